//! Policies: formulas of linear temporal logic with past, as automata that read a trace's nodes.
//!
//! A trace is the list of nodes that a query visits on its way to an answer, and a policy says which
//! traces are allowed. `parse` reads the formula, and `automaton` makes a finite automaton of it.
//! `walk` restates the query as single moves, and `program` as instructions. The runtime runs the
//! instructions and the automaton side by side, and keeps the answers that an accepted trace reaches.

mod automaton;
#[cfg(feature = "report")]
mod ltl;
mod parse;
pub mod program;
mod temporal;
mod walk;

use crate::diagnostic::{Diagnostic, Span};
use crate::typeck::{Scope, hir::Step};
use automaton::{Automaton, MAX_STATES};
pub(crate) use walk::refusal;
pub use walk::{PolicyQuery, Walk};

/// The letter of a node that the policy does not name.
const OTHER: usize = 0;
/// The letter of the document node. Those of the names follow.
const DOCUMENT: usize = OTHER + 1;

/// The moves, in the order of their columns.
const MOVES: [&str; 4] = ["up", "down", "left", "right"];

/// The smallest deterministic automaton for a policy. It starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Policy {
    /// The namespace URIs and local names of the elements that it tells apart.
    pub names: Vec<(String, String)>,
    /// A row for each state: where it goes at any other node, the document node, and each name.
    /// If the policy speaks of moves, those columns are for a node that no move has reached, and they come
    /// again for one that is reached by a move up, down, left and right.
    pub next: Vec<u16>,
    /// For each state, whether a trace may end in it.
    pub accepts: Vec<bool>,
    /// A child step for each name that has to be an element's, with its place in the policy.
    pub steps: Vec<Step>,
}

/// A formula, with its operands by their indices in a list where they come before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Formula {
    Letter(usize),
    /// The node was reached by the move with this index.
    Move(usize),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    /// `X`, or with `is_past` `Y`.
    Adjacent {
        is_past: bool,
        operand: usize,
    },
    /// `U`, or with `is_past` `S`.
    Until {
        is_past: bool,
        guard: usize,
        target: usize,
    },
}

impl Policy {
    /// Compiles a policy, whose names mean what they would in a query.
    ///
    /// It fails when it is malformed, or its automaton is past its budget.
    pub fn new(text: &str, scope: &Scope, max_nesting: usize) -> Result<Self, Diagnostic> {
        let parse::Parsed {
            formulas,
            root,
            names,
            steps,
        } = parse::parse(text, scope, max_nesting)?;
        let has_moves = formulas.iter().any(|one| matches!(one, Formula::Move(_)));
        let mut builder = Builder {
            formulas: &formulas,
            letters: [
                DOCUMENT + 1 + names.len(),
                1 + MOVES.len() * usize::from(has_moves),
            ],
            work_left: MAX_WORK,
        };
        let Automaton { next, accepts, .. } = builder.automaton(root).ok_or_else(|| {
            let message = format!("its automaton is past the budget of {MAX_STATES} states and {MAX_WORK} steps to build");
            Diagnostic::new(message, Span::new(0, text.len())).with_help("`G p & G q` is far cheaper to build than `G(p & q)`")
        })?;
        Ok(Self {
            names,
            next,
            accepts,
            steps,
        })
    }
}

const MAX_WORK: usize = 50_000_000;

struct Builder<'a> {
    formulas: &'a [Formula],
    /// How many kinds of node it tells apart, and how many ways to reach one.
    letters: [usize; 2],
    work_left: usize,
}

impl Builder<'_> {
    /// The outermost connectives are products, so that the costly part sees few operators at once.
    fn automaton(&mut self, formula: usize) -> Option<Automaton> {
        match &self.formulas[formula] {
            Formula::Not(operand) => Some(self.automaton(*operand)?.complement()),
            Formula::And(all) | Formula::Or(all) if !all.is_empty() => {
                let is_conjunction = matches!(self.formulas[formula], Formula::And(_));
                let first = self.automaton(all[0])?;
                all[1..].iter().try_fold(first, |so_far, &one| {
                    so_far.product(&self.automaton(one)?, is_conjunction)
                })
            }
            _ => temporal::automaton(self.formulas, formula, self.letters, &mut self.work_left),
        }
    }
}
