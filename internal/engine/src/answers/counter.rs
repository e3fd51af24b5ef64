//! Counting, where a waiting group is one integer.

use crate::buffer::Lender;
use crate::dfa::Worth;
use crate::driver::Collector;
use crate::machine::{Machine, Node};
use crate::xml::{Halt, Options};

/// Counts the answers of one query, or stops at the first.
#[derive(Debug)]
pub(crate) struct Counter {
    pub(crate) count: u64,
    /// The count at which to stop reading.
    pub(crate) enough: u64,
}

impl Counter {
    pub(crate) const ALL: Self = Self {
        count: 0,
        enough: u64::MAX,
    };
    pub(crate) const ANY: Self = Self {
        count: 0,
        enough: 1,
    };

    #[inline]
    pub(crate) fn has_enough(&self) -> bool {
        self.count >= self.enough
    }
}

/// The goals after the first are those of fields, and of what is dropped.
#[inline(always)]
fn is_counted<M: Machine>(goal: usize) -> bool {
    !(M::HAS_SLOTS || M::DROPS) || goal == 0
}

impl<M: Machine> Collector<M> for Counter {
    type Members = u64;

    const READS_NODES: bool = false;

    #[inline]
    fn is_eager(&self) -> bool {
        self.enough != u64::MAX
    }

    #[inline]
    fn select(&mut self, _: &M, goal: usize, _: &Node<'_>) {
        self.count += u64::from(is_counted::<M>(goal));
    }

    #[inline]
    fn wait(&mut self, _: &M, goal: usize, _: &Node<'_>) -> Option<u64> {
        is_counted::<M>(goal).then_some(1)
    }

    #[inline]
    fn merge(&mut self, members: &mut u64, more: u64) {
        *members += more;
    }

    #[inline]
    fn resolve(&mut self, _: usize, members: u64, selected: bool) {
        self.count += if selected { members } else { 0 };
    }

    #[inline]
    fn proceed(&self) -> Result<(), Halt> {
        if self.has_enough() { Err(Halt) } else { Ok(()) }
    }
}

impl<M: Machine> Lender<M> for Counter {
    type Others = ();

    /// Trusted input that nobody wants is not even checked, which is quicker still.
    fn dfa_worth(&self, options: &Options) -> Option<Worth> {
        (!options.is_trusted()).then_some(Worth::COUNT)
    }
}
