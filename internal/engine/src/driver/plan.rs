//! What a collector needs of a node, so that the lazy DFA tells it no more than that.

use super::Collector;
use crate::machine::{Machine, Node};
#[cfg(feature = "alloc")]
use crate::rows::{Put, Putting};

/// What a collector needs in order to take a node for some goal.
#[derive(Debug, Default)]
pub(crate) enum Need {
    /// Only to be told the goal.
    #[default]
    Nothing,
    /// The node's start and its end.
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "a router takes text or nothing")
    )]
    Node,
    /// Those, and the text in it.
    Text,
    /// Those, and everything in it.
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "a router takes text or nothing")
    )]
    Markup,
    /// The same, but what is in it may come as [markup](Collector::markup), whatever children it has.
    #[cfg(feature = "alloc")]
    Copy,
    /// The node's start and its end if it is being recorded, so that it can be left out.
    #[cfg(feature = "alloc")]
    Hole,
    /// These changes to its rows, in place of being told.
    #[cfg(feature = "alloc")]
    Puts(alloc::vec::Vec<(Put, Putting)>),
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub need: Need,
    /// A bit for each nested record's machine that has to read the node, by the number of its layout.
    pub wakes: u64,
    /// Whether rows can look at the node from beside it, until its parent closes.
    #[cfg(feature = "alloc")]
    pub is_seen_by_siblings: bool,
}

/// The part of a [`Collector`] that the DFA asks while it learns.
pub(crate) trait Planner {
    fn plan(&self, goal: usize, node: &Node<'_>, is_selected: bool) -> Plan;
    fn needs_declarations(&self) -> bool;
}

pub(crate) struct Planning<'a, M, C> {
    pub machine: &'a M,
    pub collector: &'a C,
}

impl<M: Machine, C: Collector<M>> Planner for Planning<'_, M, C> {
    fn plan(&self, goal: usize, node: &Node<'_>, is_selected: bool) -> Plan {
        self.collector.plan(self.machine, goal, node, is_selected)
    }

    fn needs_declarations(&self) -> bool {
        self.collector.needs_declarations()
    }
}
