//! What the driver calls. This is compiled for each query, so it only passes the work on.

use super::Answers;
use crate::answers::queue::Chain;
use crate::answers::{Capture, Item, Payload};
use crate::driver::Collector;
use crate::machine::{Kind, Machine, Node, Role};
use crate::xml::{Halt, Want};

/// A waiting group.
#[derive(Debug)]
pub(crate) struct Members {
    /// Its size, or the sum of its weights.
    total: f64,
    chain: Chain,
}

impl<M: Machine, T: Payload<M>> Collector<M> for Answers<T> {
    type Members = Members;

    #[inline]
    fn is_eager(&self) -> bool {
        self.is_eager
    }

    #[inline(always)]
    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        node.lend(|node| self.take(machine, goal, node, true));
    }

    fn match_route(&mut self, route: usize) {
        self.add(route, 1.0);
    }

    #[inline(always)]
    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<Members> {
        let chain = node.lend(|node| self.take(machine, goal, node, false));
        Some(Members { total: 1.0, chain })
    }

    #[inline]
    fn weigh(&mut self, goal: usize, members: &mut Members, weight: impl FnOnce() -> f64) {
        if self.roles[goal] == Role::Sum {
            members.total = weight();
        }
    }

    #[inline]
    fn merge(&mut self, members: &mut Members, more: Members) {
        members.total += more.total;
        self.queue.join(&mut members.chain, more.chain);
    }

    #[inline]
    fn resolve(&mut self, goal: usize, members: Members, selected: bool) {
        if self.capture_for(goal) != Capture::Count {
            self.resolve_chain(goal, members.chain, selected);
        } else if selected {
            self.add(goal, members.total);
        }
    }

    #[inline]
    fn want(&self) -> Want {
        Want::ELEMENTS
            .or(Want::TEXT)
            .when(self.texts.live > 0)
            .or(Want::EVERYTHING.when(self.markup.recorder.live > 0))
    }

    #[inline]
    fn counts_siblings(&self) -> bool {
        self.capture == Capture::Path
    }

    #[inline]
    fn proceed(&self) -> Result<(), Halt> {
        if self.is_over_budget {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    fn start_document(&mut self) {
        self.restart();
    }

    #[inline(always)]
    fn before(&mut self, node: &Node<'_>) {
        self.depth += 1;
        self.in_text = node.kind == Kind::Text;
        if self.capture == Capture::Path {
            self.paths.enter(node.kind, self.depth);
        }
    }

    #[inline(always)]
    fn after(&mut self, node: &Node<'_>) {
        if self.markup.recorder.live > 0 {
            node.lend(|node| self.markup.start(node, self.depth));
            self.check_budget();
        }
    }

    #[inline]
    fn before_tag_node(&mut self, end: u64) {
        self.tag_node_end = end;
    }

    #[inline]
    fn content(&mut self, piece: &[u8]) {
        if self.is_recording {
            self.record(piece);
        }
    }

    #[inline]
    fn end(&mut self, offset: u64) {
        self.leave(offset);
    }

    fn end_document(&mut self, machine: &M) {
        self.report_routes();
        for &query in machine.scalars() {
            let value = machine.value(query, &self.totals);
            self.ready.push_back(Item::Value(query, value));
        }
    }
}
