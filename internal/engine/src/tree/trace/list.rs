//! Lists traces one by one.
//!
//! All ways of making the same visits are followed together, so no trace comes twice. A way that
//! cannot end in an accepted trace is dropped at once, so the next trace is never long in coming.

use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};

use super::{Instruction, Point, Policy, Walker};
use crate::tree::Place;
use crate::tree::store::Id;

/// One entry of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visit<N> {
    /// A move to this node.
    To(N),
    /// A filter begins.
    Push,
    /// It ends, back at this node.
    Pop(N),
}

/// One way to have made some visits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Way {
    point: Point,
    /// For each filter that it is in, where it goes on afterwards.
    returns: Vec<(usize, Id)>,
}

/// The traces of a query that a policy accepts.
#[derive(Debug)]
pub struct Traces<'a, 't> {
    walker: Walker<'a, 't>,
    trace: Vec<Visit<Place<'t>>>,
    /// The visits yet to be tried, each after so many of `trace`, with the ways to make it.
    pending: Vec<(usize, Visit<Id>, Vec<Way>)>,
}

impl<'a, 't> Traces<'a, 't> {
    /// Those that start at `from`.
    pub fn new(from: Place<'t>, program: &'a [Instruction<'a>], policy: Policy<'a>) -> Self {
        let walker = Walker::new(program, policy, from.tree);
        let start = Way {
            point: walker.visit(0, from.id, 0),
            returns: Vec::new(),
        };
        Self {
            walker,
            trace: Vec::new(),
            pending: vec![(0, Visit::To(from.id), vec![start])],
        }
    }

    fn can_succeed(&mut self, way: &Way) -> bool {
        let walker = &mut self.walker;
        let mut states = walker.exits(way.point).to_vec();
        for &(instruction, node) in way.returns.iter().rev() {
            let resume = |state| {
                walker
                    .exits(walker.visit(instruction, node, state))
                    .to_vec()
            };
            states = states.into_iter().flat_map(resume).collect();
            states.sort_unstable();
            states.dedup();
        }
        states
            .into_iter()
            .any(|state| walker.policy.accepts[usize::from(state)])
    }

    /// Queues the visits that `ways` can make next, and returns whether the trace can end instead.
    fn branch(&mut self, mut ways: Vec<Way>) -> bool {
        let (mut seen, mut can_end) = (hashbrown::HashSet::new(), false);
        let mut next: BTreeMap<Visit<Id>, Vec<Way>> = BTreeMap::new();
        while let Some(way) = ways.pop() {
            if !seen.insert(way.clone()) || !self.can_succeed(&way) {
                continue;
            }
            let Way { point, mut returns } = way;
            match self.walker.program[point.instruction] {
                Instruction::Filter(after) => {
                    returns.push((after, point.node));
                    let point = Point {
                        instruction: point.instruction + 1,
                        ..point
                    };
                    next.entry(Visit::Push)
                        .or_default()
                        .push(Way { point, returns });
                }
                Instruction::End => match returns.pop() {
                    Some((after, node)) => {
                        let point = self.walker.visit(after, node, point.state);
                        next.entry(Visit::Pop(node))
                            .or_default()
                            .push(Way { point, returns });
                    }
                    None => can_end = true,
                },
                instruction => {
                    for point in self.walker.successors(point) {
                        let moves = matches!(instruction, Instruction::Go(..) | Instruction::Root);
                        let list = if moves {
                            next.entry(Visit::To(point.node)).or_default()
                        } else {
                            &mut ways
                        };
                        list.push(Way {
                            point,
                            returns: returns.clone(),
                        });
                    }
                }
            }
        }
        let length = self.trace.len();
        self.pending.extend(
            next.into_iter()
                .rev()
                .map(|(visit, ways)| (length, visit, ways)),
        );
        can_end
    }
}

impl<'t> Iterator for Traces<'_, 't> {
    type Item = Vec<Visit<Place<'t>>>;

    fn next(&mut self) -> Option<Self::Item> {
        let tree = self.walker.tree;
        loop {
            let (length, visit, ways) = self.pending.pop()?;
            self.trace.truncate(length);
            self.trace.push(match visit {
                Visit::To(id) => Visit::To(Place { tree, id }),
                Visit::Push => Visit::Push,
                Visit::Pop(id) => Visit::Pop(Place { tree, id }),
            });
            if self.branch(ways) {
                return Some(self.trace.clone());
            }
        }
    }
}
