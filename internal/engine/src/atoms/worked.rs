//! What the programs for many records work out only once. `xpath3/once.rs` says when.

use alloc::{sync::Arc, vec::Vec};
use core::cell::RefCell;

use xpathc_xpath3::{Atom, Outcome, Type};

use super::index::{Index, Mismatch};

/// The number of a part of a program, and which of the things about it: its items, or their index for a type.
pub(crate) type Part = (usize, Option<Type>);

/// Something that has been worked out, and that borrows nothing.
#[derive(Debug)]
pub(crate) enum Worked {
    Items(Outcome<Vec<Detached>>),
    Index(Result<Index, Mismatch>),
}

/// What stands in for work that was given up. Whoever gives up sees to it that no answer rests on this.
impl Default for Worked {
    fn default() -> Self {
        Self::Items(Ok(Vec::new()))
    }
}

/// An item without its tree.
#[derive(Debug)]
pub(crate) enum Detached {
    /// The node with this id.
    Node(u32),
    Text(Atom<'static>),
    Atom(Atom<'static>),
}

/// What has been worked out at one place.
#[derive(Debug, Default)]
pub(crate) struct Memo(RefCell<Vec<(Part, Arc<Worked>)>>);

impl Worked {
    /// Roughly its size.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Items(Ok(items)) => {
                size_of_val(&items[..]) + items.iter().map(Detached::text_bytes).sum::<usize>()
            }
            Self::Index(Ok(index)) => index.bytes(),
            _ => 0,
        }
    }
}

impl Detached {
    fn text_bytes(&self) -> usize {
        match self {
            Self::Node(_) => 0,
            Self::Text(atom) | Self::Atom(atom) => super::text_bytes(atom),
        }
    }
}

impl Memo {
    pub fn get(&self, part: Part) -> Option<Arc<Worked>> {
        let all = self.0.borrow();
        all.iter()
            .find(|known| known.0 == part)
            .map(|known| known.1.clone())
    }

    pub fn keep(&self, part: Part, worked: Worked) -> Arc<Worked> {
        let worked = Arc::new(worked);
        self.0.borrow_mut().push((part, worked.clone()));
        worked
    }

    pub fn is_empty(&mut self) -> bool {
        self.0.get_mut().is_empty()
    }
}
