//! What a machine does at each event.

use super::circuit::{Place, Wire};

/// A machine's reactions. Each reads the frames of a node and of its parent.
#[derive(Clone, Debug, Default)]
pub struct Programs<P> {
    /// Before a node opens: whether it has to be buffered.
    pub hold: P,
    /// A node opens, with a frame of zeros.
    pub open: P,
    /// While it is open: passes what has become certain between it and its parent.
    pub learn: P,
    /// It closes.
    pub close: P,
    /// While it is open: selects the routes that it may yet match, and waits on those that a node
    /// below it may.
    pub prospects: P,
    /// For each goal, how its groups of waiting answers move.
    pub groups: Vec<GroupPrograms<P>>,
}

/// The moves of a group's condition. A node first waits in its own frame, under [`FIRST_KEY`].
#[derive(Clone, Debug, Default)]
pub struct GroupPrograms<P> {
    /// A child closes in the frame where the group waits. `None` if that changes nothing.
    pub step: Option<P>,
    /// The node where it waits closes.
    pub lift: P,
    /// Whether the condition is known to hold or to fail.
    pub verdict: P,
}

/// The bit of the condition that a node first waits under: "if the query selects me".
pub const FIRST_KEY: usize = 0;

/// Phases that run in order. The effects within one may run in any order.
pub type Effects = Vec<Vec<(Wire, Action)>>;

/// Something that a machine does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Action {
    /// Stores the node's class for this selector.
    Classify(usize),
    /// Sets a bit of the frame if this test holds.
    Test { test: usize, bit: usize },
    /// Sets a bit.
    Set(Place, usize),
    /// Clears a bit.
    Clear(Place, usize),
    /// Stores the first value of this register, with one added if so marked.
    Initialize(usize, bool),
    /// Folds the node's own value into this register of the parent.
    Offer(usize),
    /// Folds this register into the parent's.
    Merge(usize),
    /// Tells the driver what the node needs.
    Signal(Signal),
    /// The node belongs to this goal.
    Select(crate::formula::GoalId),
    /// It may belong to this goal.
    Wait(crate::formula::GoalId),
    /// Gives the program this result.
    Decide(bool),
}

impl Action {
    /// Whether doing it twice is the same as doing it once.
    pub(crate) fn is_idempotent(self) -> bool {
        !matches!(
            self,
            Self::Offer(_) | Self::Merge(_) | Self::Select(_) | Self::Wait(_)
        )
    }
}

/// What the machine needs to hear of, within a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Signal {
    /// Child elements.
    Elements,
    /// Text children.
    Text,
    /// Comments and processing instructions.
    Misc,
    /// Attributes, as nodes.
    Attributes,
    /// Namespace nodes.
    Namespaces,
    /// The pieces of its string value.
    Value,
}

impl<P> Programs<P> {
    /// Converts each program.
    pub fn map<Q>(&self, mut convert: impl FnMut(&P) -> Q) -> Programs<Q> {
        Programs {
            hold: convert(&self.hold),
            open: convert(&self.open),
            learn: convert(&self.learn),
            close: convert(&self.close),
            prospects: convert(&self.prospects),
            groups: self
                .groups
                .iter()
                .map(|group| GroupPrograms {
                    step: group.step.as_ref().map(&mut convert),
                    lift: convert(&group.lift),
                    verdict: convert(&group.verdict),
                })
                .collect(),
        }
    }
}
