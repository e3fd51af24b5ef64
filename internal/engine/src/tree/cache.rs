//! What has been worked out about the tree as it stands.

use alloc::{boxed::Box, sync::Arc};
use core::hash::Hash;
use hashbrown::{HashMap, HashSet};

use super::side::Running;
use super::store::{Id, Tree};

/// A place in the query, and the node that it was evaluated from.
pub(super) type Key = (usize, Id);

/// Each machine numbers the places in its own query, so its number is part of every key.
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
    pub(super) strings: Table<Key, Arc<HashSet<Box<[u8]>>>>,
    pub(super) numbers: Table<Key, Arc<Numbers>>,
    pub(super) joins: Table<usize, Arc<JoinIndex>>,
    pub(super) sides: Table<Key, Arc<[Running]>>,
    pub(super) ids: Table<(), Arc<Ids>>,
    /// For a query under a policy: each answer, with each state in which an accepted trace ends there.
    pub(super) trace_ends: Table<usize, Arc<[(Id, u16)]>>,
    pub(super) bytes: usize,
}

/// The numbers of a set of nodes.
#[derive(Debug, Default)]
pub(super) struct Numbers {
    /// The least and the greatest, unless all are NaN.
    pub(super) range: Option<(f64, f64)>,
    pub(super) sum: f64,
    pub(super) has_nan: bool,
    /// The bits of each, if the set is shared.
    pub(super) bits: HashSet<u64>,
}

/// For each value, prefixed with its owners' parent on a sibling axis: where the first owner ends,
/// and where the last starts.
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
