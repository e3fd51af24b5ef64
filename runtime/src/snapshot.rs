//! The state of a run between two records, in a form that can be compared.
//!
//! Each part of a run adds all that could change what it does with later input. A part that is in
//! the middle of something, such as an answer, gives `None` instead. What only adds up, and affects
//! nothing until the end, is left out and goes into [`Sums`].

use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

/// Two runs of one machine with equal snapshots do the same with any input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Snapshot(Vec<u8>);

impl Snapshot {
    pub fn add(&mut self, value: impl Hash) {
        value.hash(self);
    }

    pub fn len(&self) -> usize {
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

/// What the answers in a piece of input add up to.
#[derive(Default)]
pub(crate) struct Sums {
    /// For each goal that counts: its answers, and its total.
    pub goals: Vec<(usize, u64, f64)>,
    pub records: u64,
    /// The line that the rows would give a leaf.
    pub row_line: Option<u64>,
    /// The line of the last start tag, for an error of XPath 3.1 that comes later.
    #[cfg(feature = "xpath3")]
    pub line: u64,
}
