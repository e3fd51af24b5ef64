//! The state of a run between two records, in a form that can be compared.
//!
//! Each part of a run adds all that could change what it does with later input. A part that is in
//! the middle of something, such as an answer, gives `None` instead. What only adds up, and affects
//! nothing until the end, is left out and kept apart as sums.

use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

/// Two runs of one machine with equal snapshots do the same with any input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Snapshot(Vec<u8>);

impl Snapshot {
    /// Appends a part of the state.
    pub fn add(&mut self, value: impl Hash) {
        value.hash(self);
    }

    /// Its size.
    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

/// It keeps every byte, so there are no collisions.
impl Hasher for Snapshot {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("a snapshot is compared whole")
    }
}
