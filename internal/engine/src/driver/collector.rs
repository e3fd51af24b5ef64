//! What a run does with the nodes that it selects.

use super::Plan;
use crate::machine::{Machine, Node};
#[cfg(feature = "alloc")]
use crate::rows::{SheetWriter, Sighting, Store};
use crate::xml::{Halt, Landmarks, Want};

/// One way to take answers. Each pays only for what it overrides: counting never builds a string.
#[allow(unused_variables)]
pub(crate) trait Collector<M: Machine> {
    /// The nodes of one waiting group.
    type Members;

    /// Whether it ever [wants](Self::want) more than the machine does, or lines.
    const READS_NODES: bool = true;

    /// Whether it takes the nodes that are dropped. The machine of a nested record leaves that to the outermost.
    const MAKES_HOLES: bool = true;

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

    /// Why it cannot take the answers of its machine, if it cannot.
    #[cfg(feature = "alloc")]
    fn refusal(&self) -> Option<&'static str> {
        None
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

    /// A piece of the open nodes' content, as it would write it.
    #[cfg(feature = "alloc")]
    fn markup(&mut self, xml: &[u8]) {}

    /// Whether the lazy DFA may tell it of whole elements here. Within a recording it has to copy them.
    fn can_replay(&self) -> bool {
        true
    }

    /// What it needs in order to take `node` for `goal`. The DFA asks once for all like nodes.
    fn plan(&self, machine: &M, goal: usize, node: &Node<'_>, is_selected: bool) -> Plan {
        Plan::default()
    }

    /// Whether it has to hear of every element that declares a namespace.
    fn needs_declarations(&self) -> bool {
        false
    }

    /// Its rows, if it has any.
    #[cfg(feature = "alloc")]
    fn store(&mut self) -> Option<&mut Store> {
        None
    }

    /// Has `fill` write a sheet of whole records, if it can take one now.
    #[cfg(feature = "alloc")]
    fn add_sheet(&mut self, machine: &M, fill: &mut dyn FnMut(&mut SheetWriter<'_>)) {}

    /// Opens an empty row for a node, as a plan has said. Returns its group, if it waits.
    #[cfg(feature = "alloc")]
    fn open_record(&mut self, seen: Sighting, is_selected: bool) -> Option<Self::Members> {
        None
    }

    /// The node at this depth closes. Only the rows have heard of it.
    #[cfg(feature = "alloc")]
    fn close_rows(&mut self, machine: &M, depth: usize) {}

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
