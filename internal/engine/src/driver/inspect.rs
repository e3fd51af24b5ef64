//! A run's state between two events, for the viewer and for comparing two runs.

use super::{Collector, DOCUMENT, Run, Stack};
use crate::machine::Machine;
#[cfg(feature = "threads")]
use crate::xml::Snapshot;

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    /// The frames, from the document node's inwards.
    pub(crate) fn frames(&self) -> impl Iterator<Item = &M::Frame> {
        (DOCUMENT..=self.top).map(|level| &self.stack.level(level).frame)
    }

    /// Adds the frames, unless an answer waits or a matcher is being fed.
    #[cfg(feature = "threads")]
    pub(crate) fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        let is_idle = self.matching == super::NOBODY && !self.groups.any_at(0);
        (is_idle && self.faults.are_none()).then_some(())?;
        snapshot.add((self.top, self.ignored));
        for level in (0..=self.top).map(|level| self.stack.level(level)) {
            snapshot.add((level.kind as u8, level.want));
            let word = &mut |word| snapshot.add(word);
            self.machine.words(&level.frame, word).then_some(())?;
        }
        Some(())
    }

    /// For each waiting group: the index of its frame among those, its goal, condition and members.
    pub(crate) fn waiting(&self) -> impl Iterator<Item = (usize, usize, &M::Key, &C::Members)> {
        self.groups
            .iter()
            .map(|(level, goal, key, members)| (level.saturating_sub(DOCUMENT), goal, key, members))
    }
}
