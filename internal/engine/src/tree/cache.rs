//! What has been worked out about the tree as it stands.

use alloc::{boxed::Box, sync::Arc};
use core::hash::Hash;
use hashbrown::HashMap;

use super::side::Running;
use super::store::{Id, Tree};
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
