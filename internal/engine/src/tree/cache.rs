//! What has been worked out about the tree as it stands.

use alloc::{boxed::Box, sync::Arc};
use core::hash::Hash;
use hashbrown::HashMap;

use super::side::Running;
use super::store::{Id, Tree};
#[cfg(feature = "xpath3")]
use crate::atoms::{Part, Worked};
use crate::value::{Numbers, Strings};

/// The number that the compiler gave a cache, and the node that its expression was evaluated from.
pub(super) type Key = (usize, Id);

/// Each machine numbers its own caches, so the machine's number is part of every key.
type Table<K, V> = HashMap<(usize, K), V>;

/// The element that has each ID.
type Ids = HashMap<Box<[u8]>, Id>;

/// Roughly what an entry of a hash table costs, besides what it points to.
pub(super) const ENTRY_BYTES: usize = 32;

#[derive(Debug, Default)]
pub(crate) struct Caches {
    pub(super) filters: Table<Key, bool>,
    pub(super) comparisons: Table<[Key; 2], bool>,
    pub(super) sets: Table<Key, Arc<[Id]>>,
    pub(super) strings: Table<Key, Arc<Strings>>,
    pub(super) numbers: Table<Key, Arc<Numbers>>,
    pub(super) joins: Table<usize, Arc<JoinIndex>>,
    pub(super) sides: Table<Key, Arc<[Running]>>,
    pub(super) ids: Table<(), Arc<Ids>>,
    /// For a query under a policy: each answer, with each state in which an accepted trace ends there.
    pub(super) trace_ends: Table<usize, Arc<[(Id, u16)]>>,
    /// For an element with many attributes, those in the order of their names.
    pub(super) attributes: Table<Id, Arc<[Id]>>,
    /// For a parent, and whether names count: the position of each child among those like it.
    #[cfg(feature = "xpath3")]
    pub(super) positions: Table<(Id, bool), Arc<HashMap<Id, usize>>>,
    /// What programs have worked out from a shared set.
    #[cfg(feature = "xpath3")]
    pub(super) programs: Table<(Key, Part), Arc<Worked>>,
    pub(super) bytes: usize,
}

/// The index of a join such as `@id = preceding::a/@ref`. Its key is a value of `@ref`, on a sibling axis
/// with the parent's id before it. Its entry is where the first `a` with that value ends, and where the
/// last one starts.
pub(super) type JoinIndex = HashMap<Box<[u8]>, (Id, Id)>;

impl Tree {
    /// Must be called between any change to the tree and the next reading of it.
    #[inline]
    pub(crate) fn forget(&mut self) {
        let caches = self.caches.get_mut();
        if caches.bytes > 0 {
            *caches = Caches::default();
            #[cfg(feature = "xpath3")]
            self.parsed.0.take();
        }
    }

    /// Looks `key` up, or stores what `work` gives along with its size.
    ///
    /// Past the budget nothing more is worked out. The run then ends in an error, before any
    /// answer that rests on the placeholder is complete.
    pub(super) fn remember<K: Hash + Eq, V: Clone + Default>(
        &self,
        table: fn(&mut Caches) -> &mut Table<K, V>,
        key: K,
        work: impl FnOnce() -> (V, usize),
    ) -> V {
        let key = (self.machine.get(), key);
        if let Some(known) = table(&mut self.caches.borrow_mut()).get(&key) {
            return known.clone();
        }
        if self.is_over_budget() {
            return V::default();
        }
        let (value, bytes) = work();
        let mut caches = self.caches.borrow_mut();
        caches.bytes += ENTRY_BYTES + bytes;
        table(&mut caches).insert(key, value.clone());
        value
    }
}

/// Gives the document node of a text, which is read within the limits and the budget of a tree.
#[cfg(feature = "xpath3")]
pub(crate) type Parser = for<'t> fn(
    &'t Tree,
    &crate::xml::Options,
    &[u8],
) -> Result<super::Place<'t>, alloc::string::String>;

/// The documents that `parse-xml()` has made since the tree last changed.
#[cfg(feature = "xpath3")]
#[derive(Default)]
pub(super) struct Parsed(core::cell::OnceCell<Box<typed_arena::Arena<Tree>>>);

#[cfg(feature = "xpath3")]
impl core::fmt::Debug for Parsed {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.debug_struct("Parsed").finish_non_exhaustive()
    }
}

#[cfg(feature = "xpath3")]
impl Tree {
    /// How many more bytes its budget allows.
    pub(crate) fn room(&self) -> usize {
        self.budget.saturating_sub(self.size())
    }

    /// Keeps `document` for as long as the caches, and gives its document node.
    pub(crate) fn adopt(&self, mut document: Self) -> super::Place<'_> {
        let all = self.parsed.0.get_or_init(Box::default);
        self.charge(size_of::<Self>() + document.size());
        // Only the run's own tree is asked whether it is over its budget, so no other may give up a cache.
        (document.number, document.budget) = (all.len() + 1, usize::MAX);
        super::Place {
            tree: all.alloc(document),
            id: 0,
        }
    }
}
