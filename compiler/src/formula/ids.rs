//! The numbers by which the parts of a forest refer to one another.
//!
//! Generated code and the runtime's traits have each of them as a plain `usize`.

use std::ops::{Index, IndexMut};

use super::Goal;
use super::slot::Slot;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $(of $item:ty)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub usize);

        $(impl Index<$name> for Vec<$item> {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self[id.0]
            }
        }

        impl IndexMut<$name> for Vec<$item> {
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self[id.0]
            }
        })?
    )*};
}

ids! {
    /// A goal, by its index in the forest.
    GoalId of Goal;
    /// A slot of the record's own row.
    SlotId of Slot;
    /// A kind of row, which has its own slots.
    ScopeId of Vec<Slot>;
    /// A place in a query whose results the buffered tree remembers. No two places share one.
    CacheId;
    /// How many levels a node is below the node of a row.
    Depth;
}

impl ScopeId {
    /// The record's own row. The other scopes are those of headers that its fields read.
    pub(crate) const RECORD: Self = Self(0);
}
