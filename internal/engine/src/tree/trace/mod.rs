//! Runs a query one move at a time, with a policy's automaton reading each node that it visits.
//!
//! Traces can be exponentially many, but they pass through few [`Point`]s, and each is worked out
//! once. That holds inside filters too: a filter returns to where it began, so all that matters of
//! it is the set of states that it can leave the policy in.

#[cfg(feature = "std")]
mod list;

use alloc::{rc::Rc, vec, vec::Vec};
use hashbrown::{HashMap, HashSet};

use super::axis::{Axis, Test};
use super::cache::ENTRY_BYTES;
use super::nodes::Nodes;
use super::store::{Id, Tree};
use crate::xml::Kind;
#[cfg(feature = "std")]
pub use list::{Traces, Visit};

/// One state of a query's automaton. Unless it says otherwise, the next one follows it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Instruction<'a> {
    /// Visits any of these nodes.
    Go(Axis, Test<'a>),
    /// Visits the document node.
    Root,
    /// Goes on only if the node passes.
    Check(Test<'a>),
    /// Goes on only at an attribute.
    OnAttribute,
    /// Goes on both here and at this instruction.
    Fork(usize),
    /// Goes on at this instruction.
    Jump(usize),
    /// Runs up to the matching `End`, then visits this node again and goes on at this instruction.
    Filter(usize),
    /// The end of a filter or of the query.
    End,
}

/// A deterministic automaton that starts in state 0.
#[derive(Clone, Copy, Debug)]
pub struct Policy<'a> {
    /// The namespace URIs and local names of the elements that it tells apart.
    pub names: &'a [(&'a str, &'a str)],
    /// A row for each state: where it goes at any other node, the document node, and each name.
    pub next: &'a [u16],
    /// For each state, whether a trace may end in it.
    pub accepts: &'a [bool],
}

/// How far a trace has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Point {
    instruction: usize,
    node: Id,
    /// The policy's, once it has read the node.
    state: u16,
}

#[derive(Debug)]
struct Walker<'a, 't> {
    program: &'a [Instruction<'a>],
    policy: Policy<'a>,
    tree: &'t Tree,
    exits: HashMap<Point, Rc<[u16]>>,
}

impl Nodes<'_> {
    /// The last nodes of those traces of `program` that `policy` accepts.
    #[must_use]
    pub fn policed(self, program: &[Instruction<'_>], policy: Policy<'_>) -> Self {
        let mut walker = Walker::new(program, policy, self.tree);
        let mut work: Vec<Point> = self
            .ids()
            .iter()
            .map(|&id| walker.visit(0, id, 0))
            .collect();
        let (mut seen, mut answers) = (HashSet::new(), Vec::new());
        while let Some(point) = work.pop().filter(|_| !self.tree.is_over_budget()) {
            if !seen.insert(point) {
                continue;
            }
            walker.charge();
            let is_end = matches!(program[point.instruction], Instruction::End);
            answers
                .extend((is_end && policy.accepts[usize::from(point.state)]).then_some(point.node));
            work.extend(walker.successors(point));
        }
        self.with(answers)
    }
}

impl<'a, 't> Walker<'a, 't> {
    fn new(program: &'a [Instruction<'a>], policy: Policy<'a>, tree: &'t Tree) -> Self {
        Self {
            program,
            policy,
            tree,
            exits: HashMap::new(),
        }
    }

    /// Counts a remembered point against the tree's budget. Past that, the run ends in an error.
    fn charge(&self) {
        self.tree.caches.borrow_mut().bytes += ENTRY_BYTES;
    }

    /// The point after visiting `node` in `state`.
    fn visit(&self, instruction: usize, node: Id, state: u16) -> Point {
        let (names, name) = (self.policy.names, self.tree.name(node));
        let is_named = |(namespace, local): &(&str, &str)| {
            local.as_bytes() == name.local && namespace.as_bytes() == name.namespace
        };
        let column = match self.tree.kind(node) {
            Kind::Document => 1,
            Kind::Element => names
                .iter()
                .position(is_named)
                .map_or(0, |number| 2 + number),
            _ => 0,
        };
        Point {
            instruction,
            node,
            state: self.policy.next[usize::from(state) * (2 + names.len()) + column],
        }
    }

    /// Where `point` leads in one instruction, taking a filter as a whole.
    fn successors(&mut self, point: Point) -> Vec<Point> {
        let Point {
            instruction,
            node,
            state,
        } = point;
        let (tree, next) = (self.tree, instruction + 1);
        let at = |instruction| Point {
            instruction,
            ..point
        };
        let next_if = |passes: bool| Vec::from_iter(passes.then(|| at(next)));
        match self.program[instruction] {
            Instruction::Go(axis, test) => tree
                .along(node, axis, test)
                .map(|to| self.visit(next, to, state))
                .collect(),
            Instruction::Root => vec![self.visit(next, 0, state)],
            Instruction::Check(test) => {
                next_if(tree.along(node, Axis::Itself, test).next().is_some())
            }
            Instruction::OnAttribute => next_if(tree.kind(node) == Kind::Attribute),
            Instruction::Fork(other) => vec![at(next), at(other)],
            Instruction::Jump(to) => vec![at(to)],
            Instruction::Filter(after) => self
                .exits(at(next))
                .iter()
                .map(|&state| self.visit(after, node, state))
                .collect(),
            Instruction::End => Vec::new(),
        }
    }

    /// The policy's states in which a trace from `start` can reach the `End` of its filter.
    ///
    /// Points form no cycle, but a chain as long as the document, so this keeps its own stack.
    fn exits(&mut self, start: Point) -> Rc<[u16]> {
        let mut stack = vec![(start, None)];
        while let Some((point, successors)) = stack.pop() {
            if self.tree.is_over_budget() {
                return Rc::default();
            }
            let Some(successors): Option<Vec<Point>> = successors else {
                if !self.exits.contains_key(&point) {
                    let successors = self.successors(point);
                    stack.push((point, Some(successors.clone())));
                    stack.extend(successors.into_iter().map(|next| (next, None)));
                }
                continue;
            };
            let mut states: Vec<u16> = successors
                .iter()
                .flat_map(|next| self.exits[next].iter().copied())
                .collect();
            states.extend(
                matches!(self.program[point.instruction], Instruction::End).then_some(point.state),
            );
            states.sort_unstable();
            states.dedup();
            // Most points have the set of a successor, and share it.
            let same = successors
                .iter()
                .map(|next| &self.exits[next])
                .find(|known| known[..] == states);
            let states = same.cloned().unwrap_or_else(|| states.into());
            self.exits.insert(point, states);
            self.charge();
        }
        self.exits[&start].clone()
    }
}
