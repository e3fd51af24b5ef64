//! A run's state between two events, for the viewer.

use super::{Collector, DOCUMENT, Run, Stack};
use crate::machine::Machine;

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    /// The frames, from the document node's inwards.
    pub(crate) fn frames(&self) -> impl Iterator<Item = &M::Frame> {
        (DOCUMENT..=self.top).map(|level| &self.stack.level(level).frame)
    }

    /// For each waiting group: the index of its frame among those, its goal, condition and members.
    pub(crate) fn waiting(&self) -> impl Iterator<Item = (usize, usize, &M::Key, &C::Members)> {
        self.groups
            .iter()
            .map(|(level, goal, key, members)| (level.saturating_sub(DOCUMENT), goal, key, members))
    }
}
