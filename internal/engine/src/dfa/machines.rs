//! The machines behind a DFA, with their types erased: the query's own, and those of nested records.

use super::frames::{Frames, Occasion, Test};
use super::memory::Memory;
use super::symbols::Key;
use super::tape::Pieces;
use crate::driver::{Call, Collector, GroupId, MOST_GROUPS, Rehearsal, Run, Stack};
use crate::machine::{Kind, Machine, Node, Signals};

/// A run, and the frames that the DFA has saved of it.
pub(crate) trait Player<Y: Memory> {
    /// [`Frames::describe`]
    fn describe(&mut self, key: &mut Key<'_, Y>) -> Option<()>;
    /// [`Frames::save`]
    fn save(&mut self, occasion: Occasion) -> Option<u32>;
    /// [`Frames::judge`]
    fn judge(&mut self, guard: u32, test: Test<'_>, outcome: &mut Key<'_, Y>) -> Option<()>;
}

/// A rehearsal of a run, which the learner leads through one element.
pub(crate) trait Understudy<Y: Memory>: Player<Y> {
    fn visits(&self, kind: Kind) -> bool;
    fn heeds(&self, local: &[u8]) -> bool;
    fn probe(&mut self, node: &Node<'_>);
    fn waiting(&self) -> u8;
    fn open(&mut self, node: &Node<'_>, taken: u8) -> Signals;
    fn close(&mut self, text: Pieces<'_>);
    fn next_call(&mut self) -> Option<Call>;
    fn is_faithful(&self) -> bool;
}

/// Where a machine stands, at a depth counted from the parent of the elements that the DFA reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    /// It is inside an element whose content it does not want.
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "only nested records are")
    )]
    Absent,
    /// It is that of a nested record, and waits for one.
    Asleep,
    /// It has heard of all nodes from this depth on.
    AwakeFrom(u8),
}

impl Presence {
    pub(crate) fn number(self) -> u64 {
        match self {
            Self::Absent => 0,
            Self::Asleep => 1,
            Self::AwakeFrom(depth) => 2 + u64::from(depth),
        }
    }
}

/// A machine that takes part in a rehearsal.
pub(crate) struct Part<'a, Y: Memory> {
    pub understudy: &'a mut dyn Understudy<Y>,
    pub presence: Presence,
    /// What has to be added to its goals to give the collector's.
    pub first_goal: u32,
}

/// The machines that run beside the query's own. No group of theirs may wait at a rest.
pub(crate) trait Others<Y: Memory> {
    /// Adds each one's presence and state to `key`.
    fn describe(&mut self, _key: &mut Key<'_, Y>) -> Option<()> {
        Some(())
    }

    /// Saves the frames of each, at a rest.
    fn save(&mut self) -> Option<()> {
        Some(())
    }

    /// Gives each the frames of this rest.
    fn restore(&mut self, _rest: u32) {}

    /// Makes each forget its saved frames.
    fn clear(&mut self) {}

    /// [`Frames::judge`] for the one with this number, which counts from 1.
    fn judge(
        &mut self,
        _machine: usize,
        _guard: u32,
        _: Test<'_>,
        _outcome: &mut Key<'_, Y>,
    ) -> Option<()> {
        None
    }

    /// Calls `learn` with `first` and a rehearsal of each.
    fn rehearse(&mut self, first: Part<'_, Y>, learn: &mut dyn FnMut(&mut [Part<'_, Y>])) {
        learn(&mut [first]);
    }
}

impl<Y: Memory> Others<Y> for () {}

/// A run together with its saved frames.
pub(crate) struct Cast<'a, R, M: Machine, Y: Memory> {
    pub run: R,
    pub frames: &'a mut Frames<M, Y>,
}

/// The groups of a true run are numbered by their order.
impl<M: Machine, S: Stack<M>, C: Collector<M>, Y: Memory> Player<Y>
    for Cast<'_, &mut Run<M, S, C>, M, Y>
{
    fn describe(&mut self, key: &mut Key<'_, Y>) -> Option<()> {
        const DEEPEST: usize = 64;
        let is_simple = !self.run.is_matching()
            && self.run.levels().0 < DEEPEST
            && self.run.groups().iter().nth(MOST_GROUPS).is_none();
        is_simple.then(|| {
            self.frames
                .describe(self.run, |index, _| index as GroupId, key)
        })?
    }

    fn save(&mut self, occasion: Occasion) -> Option<u32> {
        self.frames
            .save(self.run, |index, _| index as GroupId, occasion)
    }

    #[inline]
    fn judge(&mut self, guard: u32, test: Test<'_>, outcome: &mut Key<'_, Y>) -> Option<()> {
        self.frames.judge(&self.run.machine, guard, test, outcome)
    }
}

impl<M: Machine, S: Stack<M>, Y: Memory> Player<Y> for Cast<'_, Rehearsal<'_, M, S>, M, Y> {
    fn describe(&mut self, key: &mut Key<'_, Y>) -> Option<()> {
        self.frames.describe(&mut self.run, |_, &id| id, key)
    }

    fn save(&mut self, occasion: Occasion) -> Option<u32> {
        self.frames.save(&mut self.run, |_, &id| id, occasion)
    }

    fn judge(&mut self, guard: u32, test: Test<'_>, outcome: &mut Key<'_, Y>) -> Option<()> {
        self.frames.judge(&self.run.machine, guard, test, outcome)
    }
}

impl<M: Machine, S: Stack<M>, Y: Memory> Understudy<Y> for Cast<'_, Rehearsal<'_, M, S>, M, Y> {
    fn visits(&self, kind: Kind) -> bool {
        self.run.visits(kind)
    }

    fn heeds(&self, local: &[u8]) -> bool {
        self.run.heeds(local)
    }

    fn probe(&mut self, node: &Node<'_>) {
        self.run.probe(node);
    }

    fn waiting(&self) -> u8 {
        self.run.group_numbers()
    }

    fn open(&mut self, node: &Node<'_>, taken: u8) -> Signals {
        self.run.open_alone(node, taken)
    }

    fn close(&mut self, text: Pieces<'_>) {
        self.run.close_with(text);
    }

    fn next_call(&mut self) -> Option<Call> {
        self.run.next_call()
    }

    fn is_faithful(&self) -> bool {
        self.run.is_faithful()
    }
}
