//! Finds a tree that solves a [`Problem`], or shows that there is none.
//!
//! It works out every state that a row of siblings can be in, as one diagram: first for rows of
//! leaves, then for rows of nodes whose children are such rows, until nothing new turns up.
//! `encoding.rs` says what a state is, and `bdd.rs` has the binary decision diagrams. Each round is
//! kept as a layer, so that a tree can be read back from the last layer to the first.

mod bdd;
mod encoding;

use std::collections::BTreeSet;

use super::problem::Problem;
use super::sample::{Node, Sample};
pub use bdd::Spent;
use bdd::{Bdd, Budgeted, Diagrams, Variable};
use encoding::{Bit, Encoding};

/// What a node of the document costs, beyond the work of finding it.
const STEPS_PER_NODE: u64 = 200;

/// Gives up after `budget` steps on diagrams.
pub fn solve(problem: &Problem, budget: u64) -> Budgeted<Option<Sample>> {
    let mut bdd = Diagrams::new(budget);
    let encoding = Encoding::new(problem, &mut bdd)?;
    let mut solver = Solver {
        problem,
        bdd,
        encoding,
        layers: Vec::new(),
    };
    solver
        .search()?
        .map(|document| solver.build(&document))
        .transpose()
}

/// The variables that are true.
type Assignment = BTreeSet<Variable>;

/// All states that were known at some point. Each layer includes those before it.
#[derive(Clone, Copy)]
struct Layer {
    /// The states, over the variables for the row before a node.
    before: Bdd,
    /// The same states, over the variables for the row of a node's children.
    inside: Bdd,
}

struct Solver<'a> {
    problem: &'a Problem,
    bdd: Diagrams,
    encoding: Encoding,
    layers: Vec<Layer>,
}

impl Solver<'_> {
    /// An assignment for the document node, if there is one.
    fn search(&mut self) -> Budgeted<Option<Assignment>> {
        let bits = self.encoding.bits.iter();
        let left_behind = self.bdd.cube(
            bits.filter(|bit| bit.before != bit.after)
                .map(|bit| (bit.before, true)),
        );
        let hidden = self.schedule();
        let (mut states, mut explored) = (self.encoding.empty, Bdd::FALSE);
        let mut newest = self.add_layer(states)?;
        while newest.inside != explored {
            explored = newest.inside;
            // How one whole subtree, of those known so far, moves the state of its row.
            let mut subtrees = self.nodes_over(explored)?;
            for (&moves, &hidden) in self.encoding.moves.iter().zip(&hidden).rev() {
                subtrees = self.bdd.and_exists(subtrees, moves, hidden)?;
            }
            loop {
                let longer = self.bdd.and_exists(newest.before, subtrees, left_behind)?;
                let all = self.bdd.or(states, longer)?;
                if all == states {
                    break;
                }
                (states, newest) = (all, self.add_layer(all)?);
                let documents = self.bdd.and(self.encoding.goal, newest.inside)?;
                if documents != Bdd::FALSE {
                    return Ok(Some(self.bdd.example(documents)));
                }
            }
        }
        Ok(None)
    }

    /// For each move, the variables of the node and its children that no later one reads.
    fn schedule(&mut self) -> Vec<Bdd> {
        let mut pending: BTreeSet<Variable> = (0..self.encoding.variables).collect();
        for bit in &self.encoding.bits {
            pending.remove(&bit.before);
            pending.remove(&bit.after);
        }
        let mut hidden = Vec::new();
        for (index, &moves) in self.encoding.moves.iter().enumerate() {
            let is_first = index + 1 == self.encoding.moves.len();
            let read = if is_first {
                pending.clone()
            } else {
                self.bdd.support(moves)
            };
            let last_read = read.into_iter().filter(|variable| pending.remove(variable));
            hidden.push(self.bdd.cube(last_read.map(|variable| (variable, true))));
        }
        hidden
    }

    fn add_layer(&mut self, states: Bdd) -> Budgeted<Layer> {
        let mut copy = |to: fn(&Bit) -> Variable| {
            let mut names: Vec<Variable> = (0..self.encoding.variables).collect();
            self.encoding
                .bits
                .iter()
                .for_each(|bit| names[bit.after as usize] = to(bit));
            self.bdd.rename(states, &names)
        };
        let (before, inside) = (copy(|bit| bit.before)?, copy(|bit| bit.inside)?);
        let layer = Layer {
            before,
            inside: self.bdd.and(inside, self.encoding.complete)?,
        };
        self.layers.push(layer);
        Ok(layer)
    }

    /// The nodes whose children are in one of these states.
    fn nodes_over(&mut self, inside: Bdd) -> Budgeted<Bdd> {
        let any = self
            .bdd
            .choose(self.encoding.parent, inside, self.layers[0].inside)?;
        self.bdd.and(self.encoding.child, any)
    }

    /// Works back from the document node, and so meets each row's nodes from last to first.
    fn build(&mut self, document: &Assignment) -> Budgeted<Sample> {
        let mut postponed = vec![Part::Row(1, self.state(document, |bit| bit.inside))];
        let mut nodes = Vec::new();
        while let Some(part) = postponed.pop() {
            match part {
                Part::Node(node) => {
                    // The smallest document may be exponentially large, and all its diagrams cached.
                    self.bdd.spend(STEPS_PER_NODE)?;
                    nodes.push(node);
                }
                Part::Row(depth, state) => {
                    let Some(last) = self.last_node(state)? else {
                        continue;
                    };
                    let label = self.problem.labels[self.encoding.label.read(&last)].clone();
                    let value = self.problem.values[self.encoding.value.read(&last)].clone();
                    postponed.extend([
                        Part::Row(depth + 1, self.state(&last, |bit| bit.inside)),
                        Part::Node(Node {
                            depth,
                            label,
                            value,
                        }),
                        Part::Row(depth, self.state(&last, |bit| bit.before)),
                    ]);
                }
            }
        }
        Ok(Sample(nodes))
    }

    /// One of the three states in `assignment`, as the state after a node.
    fn state(&mut self, assignment: &Assignment, which: fn(&Bit) -> Variable) -> Bdd {
        self.bdd.cube(
            self.encoding
                .bits
                .iter()
                .map(|bit| (bit.after, assignment.contains(&which(bit)))),
        )
    }

    /// The last node of a row in `state`, unless that can be empty. The node rests on the earliest
    /// layers that it can, which keeps the document small and makes the walk back end.
    fn last_node(&mut self, state: Bdd) -> Budgeted<Option<Assignment>> {
        if self.bdd.and(state, self.encoding.empty)? != Bdd::FALSE {
            return Ok(None);
        }
        let ways = self
            .encoding
            .moves
            .iter()
            .try_rfold(state, |ways, &moves| self.bdd.and(ways, moves))?;
        for latest in 0..self.layers.len() {
            let after_row = self.bdd.and(ways, self.layers[latest].before)?;
            if self.with_children(after_row, latest)? == Bdd::FALSE {
                continue;
            }
            for earlier in 0..=latest {
                let found = self.with_children(after_row, earlier)?;
                if found != Bdd::FALSE {
                    return Ok(Some(self.bdd.example(found)));
                }
            }
        }
        unreachable!("each state in a layer came from earlier ones")
    }

    fn with_children(&mut self, ways: Bdd, layer: usize) -> Budgeted<Bdd> {
        let nodes = self.nodes_over(self.layers[layer].inside)?;
        self.bdd.and(ways, nodes)
    }
}

/// What is still to be written, with the depth of a row.
enum Part {
    Node(Node),
    Row(usize, Bdd),
}
