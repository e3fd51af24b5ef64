//! Runs a query one move at a time, with a policy's automaton reading each node that it visits.
//!
//! Traces can be exponentially many, but they pass through few [`Point`]s, and each is worked out
//! once. That holds inside filters too: a filter returns to where it began, so all that matters of
//! it is the set of states that it can leave the policy in.

#[cfg(feature = "std")]
mod list;

use alloc::{format, rc::Rc, string::String, vec, vec::Vec};
use hashbrown::{HashMap, HashSet};

use super::axis::{Axis, Test};
use super::cache::ENTRY_BYTES;
use super::nodes::Nodes;
use super::store::{Id, Tree};
use crate::xml::{Kind, same_uri};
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
    /// If the policy speaks of moves, those columns are for a node that no move has reached, and they come
    /// again for one that is reached by a move up, down, left and right.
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
        if let Some(message) = policy.misses(self.tree) {
            self.tree.refusal.get_or_init(|| message);
            return self.with([]);
        }
        let ends = Walker::new(program, policy, self.tree).ends(self.ids());
        self.with(ends.into_iter().map(|(node, _)| node))
    }

    /// Within each of these answers of `program`, the outermost nodes that `policy` forbids: those
    /// where it accepts none of the answer's traces once they are continued down to the node.
    #[must_use]
    pub fn forbidden(self, cache: usize, program: &[Instruction<'_>], policy: Policy<'_>) -> Self {
        let (tree, mut forbidden) = (self.tree, Vec::new());
        let ends = tree.remember(
            |caches| &mut caches.trace_ends,
            cache,
            || {
                let ends = Walker::new(program, policy, tree).ends(&[0]);
                let bytes = size_of_val(&ends[..]);
                (ends.into(), bytes)
            },
        );
        for &answer in self.ids() {
            let own = ends[ends.partition_point(|end| end.0 < answer)..].iter();
            let mut states = Vec::from_iter(own.take_while(|end| end.0 == answer).map(|end| end.1));
            let traces = states.len();
            // `states` has a run of `traces` states for each node in `open`.
            let (mut open, mut id) = (vec![answer], answer + 1);
            while id < tree.end(answer) {
                while open.pop_if(|node| tree.end(*node) <= id).is_some() {}
                states.truncate(open.len() * traces);
                let (first, letter) = (states.len(), policy.letter(tree, id));
                states.extend_from_within(first - traces..);
                states[first..]
                    .iter_mut()
                    .for_each(|state| *state = policy.step(*state, Axis::Child, letter));
                if states[first..]
                    .iter()
                    .any(|&state| policy.accepts[usize::from(state)])
                {
                    open.push(id);
                    id += 1;
                } else {
                    forbidden.push(id);
                    id = tree.end(id);
                }
            }
        }
        self.with(forbidden)
    }
}

impl Policy<'_> {
    /// The column of `node` in `next`.
    fn letter(&self, tree: &Tree, node: Id) -> usize {
        let name = tree.name(node);
        let is_named = |(namespace, local): &(&str, &str)| {
            local.as_bytes() == name.local && same_uri(namespace.as_bytes(), name.namespace)
        };
        match tree.kind(node) {
            Kind::Document => 1,
            Kind::Element => self
                .names
                .iter()
                .position(is_named)
                .map_or(0, |number| 2 + number),
            _ => 0,
        }
    }

    /// The state after a node with this `letter` is reached along `axis`.
    fn step(&self, state: u16, axis: Axis, letter: usize) -> u16 {
        let (letters, columns) = (2 + self.names.len(), self.next.len() / self.accepts.len());
        let way = match axis {
            _ if columns == letters => 0,
            Axis::Parent => 1,
            Axis::Child | Axis::Attribute => 2,
            Axis::FirstPrecedingSibling => 3,
            Axis::FirstFollowingSibling => 4,
            _ => 0,
        };
        self.next[usize::from(state) * columns + way * letters + letter]
    }

    /// The complaint, if the document has one of its names only in a namespace that it does not name.
    /// The policy would then forbid nothing of what it is meant to.
    fn misses(&self, tree: &Tree) -> Option<String> {
        // `Root` is first of all the document node.
        let mut names = self
            .names
            .iter()
            .enumerate()
            .filter(|(_, name)| name.1 != "Root");
        names.find_map(|(number, &(namespace, local))| {
            let is_namesake = |&id: &Id| tree.kind(id) == Kind::Element && tree.name(id).local == local.as_bytes();
            let namesakes = || (0..tree.len()).filter(is_namesake);
            let stranger = namesakes().find(|&id| self.letter(tree, id) == 0)?;
            let found = String::from_utf8_lossy(tree.name(stranger).namespace);
            namesakes().all(|id| self.letter(tree, id) != 2 + number).then(|| {
                let [wanted, found] = [namespace, &found].map(|uri| match uri {
                    "" => "no namespace".into(),
                    _ => format!("the namespace {uri:?}"),
                });
                format!("the policy names `{local}` in {wanted}, but the document has it only in {found}; write it with a prefix for that, or set the default namespace")
            })
        })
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

    /// Each node where an accepted trace from one of the `starts` ends, with its last state, in order.
    fn ends(mut self, starts: &[Id]) -> Vec<(Id, u16)> {
        let mut work = Vec::from_iter(starts.iter().map(|&id| self.visit(0, id, 0)));
        let (mut seen, mut ends) = (HashSet::new(), Vec::new());
        while let Some(point) = work.pop().filter(|_| !self.tree.is_over_budget()) {
            if !seen.insert(point) {
                continue;
            }
            self.tree.charge(ENTRY_BYTES);
            let is_end = matches!(self.program[point.instruction], Instruction::End);
            if is_end && self.policy.accepts[usize::from(point.state)] {
                ends.push((point.node, point.state));
            }
            work.extend(self.successors(point));
        }
        ends.sort_unstable();
        ends
    }

    /// The point after visiting `node` in `state`, without a move.
    fn visit(&self, instruction: usize, node: Id, state: u16) -> Point {
        self.reach(instruction, (Axis::Itself, node), state)
    }

    /// The same for a node that is reached along `axis`.
    fn reach(&self, instruction: usize, (axis, node): (Axis, Id), state: u16) -> Point {
        let state = self
            .policy
            .step(state, axis, self.policy.letter(self.tree, node));
        Point {
            instruction,
            node,
            state,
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
                .map(|to| self.reach(next, (axis, to), state))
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
            self.tree.charge(ENTRY_BYTES);
        }
        self.exits[&start].clone()
    }
}
