//! Passes a machine's decisions on to the collector.

use super::Collector;
use super::faults::Faults;
use super::groups::{Group, Groups};
use super::stack::List;
use crate::machine::{Goals, Machine, Node};

/// Takes the machine's decisions about a node that opens.
pub(super) struct Opening<'a, M, C, L> {
    pub(super) machine: &'a M,
    pub(super) collector: &'a mut C,
    pub(super) faults: &'a mut Faults,
    pub(super) node: &'a Node<'a>,
    pub(super) groups: (&'a mut Groups<L>, usize),
}

impl<M: Machine, C: Collector<M>, L: List<Item = Group<M::Key, C::Members>>> Goals
    for Opening<'_, M, C, L>
{
    #[inline(always)]
    fn select(&mut self, goal: usize) {
        if !self.faults.takes(self.machine, goal) {
            self.collector.select(self.machine, goal, self.node);
        }
    }

    #[inline(always)]
    fn wait(&mut self, goal: usize) {
        if let Some(members) = self.collector.wait(self.machine, goal, self.node) {
            self.groups
                .0
                .push(self.groups.1, goal, self.machine.first_key(), members);
        }
    }
}

/// Takes the routes that match later than at a start tag.
pub(super) struct Matching<'a, M, C> {
    machine: &'a M,
    collector: &'a mut C,
    faults: &'a mut Faults,
}

impl<'a, M, C> Matching<'a, M, C> {
    #[inline]
    pub(super) fn new(machine: &'a M, collector: &'a mut C, faults: &'a mut Faults) -> Self {
        Self {
            machine,
            collector,
            faults,
        }
    }
}

impl<M: Machine, C: Collector<M>> Goals for Matching<'_, M, C> {
    #[inline]
    fn select(&mut self, route: usize) {
        if !self.faults.takes(self.machine, route) {
            self.collector.match_route(route);
        }
    }

    fn wait(&mut self, _: usize) {}
}

/// Notes whether the first goal has any interest in a node.
pub(super) struct Probe(pub bool);

impl Goals for Probe {
    fn select(&mut self, goal: usize) {
        self.0 |= goal == 0;
    }

    fn wait(&mut self, goal: usize) {
        self.select(goal);
    }
}
