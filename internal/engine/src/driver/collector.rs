//! What a run does with the nodes that it selects.

use crate::machine::{Machine, Node};
use crate::xml::{Halt, Landmarks, Want};
#[cfg(feature = "alloc")]
use crate::{rows::Stance, xml::Tag, xml::predict::Ahead};

/// One way to take answers. Each pays only for what it overrides: counting never builds a string.
#[allow(unused_variables)]
pub(crate) trait Collector<M: Machine> {
    /// The nodes of one waiting group.
    type Members;

    /// Whether it ever [wants](Self::want) more than the machine does, or lines.
    const READS_NODES: bool = true;

    /// Whether answers are worth having as early as they can be had.
    fn is_eager(&self) -> bool;

    /// `node` belongs to `goal`.
    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>);

    /// A route matches.
    fn match_route(&mut self, route: usize) {}

    /// `node` may belong to `goal`. Returns a group of it alone, if it is of interest.
    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<Self::Members> {
        None
    }

    /// The one node of `members` closes, and has this weight.
    fn weigh(&mut self, goal: usize, members: &mut Self::Members, weight: impl FnOnce() -> f64) {}

    /// Two groups have come to wait under one condition.
    fn merge(&mut self, members: &mut Self::Members, more: Self::Members) {}

    /// A group is decided.
    fn resolve(&mut self, goal: usize, members: Self::Members, selected: bool) {}

    /// What it needs of the open nodes' content.
    fn want(&self) -> Want {
        Want::NOTHING
    }

    /// The part of that which machines of its own want, and which they want as nodes.
    fn other_machines_want(&self) -> Want {
        Want::NOTHING
    }

    /// The landmarks of `machine` and of those machines together.
    fn landmarks<'a>(&'a self, machine: &'a M) -> Option<&'a Landmarks> {
        machine.landmarks()
    }

    /// Whether it has to hear of elements that mean nothing to the machine.
    fn counts_siblings(&self) -> bool {
        false
    }

    /// Whether it takes the places of answers in the input.
    #[cfg(feature = "alloc")]
    fn takes_spans(&self) -> bool {
        false
    }

    /// Drops the answers that have not been taken, since they may be wrong.
    #[cfg(all(feature = "alloc", feature = "xpath3"))]
    fn withdraw(&mut self) {}

    /// Whether to read on.
    fn proceed(&self) -> Result<(), Halt> {
        Ok(())
    }

    /// Whether it is writing the open nodes as XML, and needs nothing else of them.
    #[cfg(feature = "alloc")]
    fn wants_only_markup(&self) -> bool {
        false
    }

    /// Whole nodes, as it would write them.
    #[cfg(feature = "alloc")]
    fn markup(&mut self, xml: &[u8]) {}

    /// Whether it may [`predict`](Self::predict).
    #[cfg(feature = "alloc")]
    fn predicts(&self) -> bool {
        false
    }

    /// Takes whole elements, if the machine has a `stance`. `see` hears of each new form of tag.
    #[cfg(feature = "alloc")]
    fn predict(
        &mut self,
        machine: &M,
        stance: Option<Stance>,
        ahead: &mut Ahead<'_>,
        see: &mut dyn FnMut(&Tag<'_>),
    ) {
    }

    /// The dynamic error that ends the run, if it has met one.
    #[cfg(feature = "xpath3")]
    fn fault(&self) -> Option<&crate::xpath3::Fault> {
        None
    }

    #[cfg(feature = "xpath3")]
    fn forget_fault(&mut self) {}

    fn start_document(&mut self) {}

    /// An element or leaf is about to be judged.
    fn before(&mut self, node: &Node<'_>) {}

    /// It has been judged.
    fn after(&mut self, node: &Node<'_>) {}

    /// An attribute or namespace node that ends at `end` is about to be judged.
    fn before_tag_node(&mut self, end: u64) {}

    /// It has closed.
    fn after_tag_node(&mut self, machine: &M) {}

    /// A piece of the open leaf.
    fn content(&mut self, piece: &[u8]) {}

    /// The innermost open node has closed.
    fn end(&mut self, machine: &M, offset: u64) {}

    /// How much input to read before the caller gets to take answers.
    #[cfg(feature = "alloc")]
    fn window(&mut self) -> usize {
        usize::MAX
    }

    /// A piece of input has been read, and the caller is about to ask for answers.
    #[cfg(feature = "alloc")]
    fn pause(&mut self, machine: &M) {}

    /// The document node has closed, and every group is decided.
    fn end_document(&mut self, machine: &M) {}
}
