//! What a forest has only for XPath 3.1.

use super::Forest;
use super::term::Term;
use crate::diagnostic::Span;
use crate::typeck::computed::Computation;
use crate::typeck::xpath3::program::{Fold, Reading};

/// The feeds and the dynamic errors of a machine.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    /// The goals whose nodes give items.
    pub feeds: Vec<Feed>,
    /// The places in filters that can fail. Each has two of the last goals.
    pub faults: Vec<Fault>,
}

/// A goal whose nodes each give some items, which are the answers or are folded into its total.
#[derive(Clone, Debug)]
pub struct Feed {
    /// The goal.
    pub goal: super::GoalId,
    /// What the program reads.
    pub source: Source,
    /// What is kept of the items.
    pub fold: Fold,
    /// The program.
    pub items: Term,
    /// The part of the query that folds, as errors name it.
    pub place: String,
    /// The number of that query, and that part.
    pub query: (usize, Span),
}

/// What a feed's program reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Each node as it opens: its start tag, or its place in the tree.
    Start,
    /// The string value of each node, which stands where an attribute has its value.
    Text,
    /// The totals, at the end of the document.
    Totals,
}

/// A place in a filter that can fail.
#[derive(Clone, Debug)]
pub struct Fault {
    /// The code, the message and the place in the query.
    pub error: [String; 3],
    /// The program that fails there and can say more, if any.
    pub program: Option<Term>,
    /// Whether the node's start tag may leave open whether the query reaches it.
    pub is_deferred: bool,
}

impl Term {
    /// Whether its value is the runtime's `Value` itself, whatever type it passes for.
    pub(crate) fn gives_value(&self) -> bool {
        match self {
            Self::Compute(computation, _) => matches!(
                **computation,
                Computation::Program(_, Reading::Scalar(_) | Reading::Items)
            ),
            Self::Slot(slot) => matches!(**slot, super::slot::SlotTerm::Items(_)),
            _ => false,
        }
    }

    /// Whether its outermost operation is a program.
    pub(crate) fn is_program(&self) -> bool {
        matches!(self, Self::Compute(computation, _) if matches!(**computation, Computation::Program(..)))
    }
}

impl Forest {
    /// Whether an error may be raised only after the node at fault has closed.
    pub fn defers_faults(&self) -> bool {
        self.xpath3.faults.iter().any(|fault| fault.is_deferred)
    }

    /// Whether errors need the lines of start tags, since the tokenizer may have read on by then.
    pub fn counts_lines(&self) -> bool {
        let reads_tree =
            self.tests.iter().any(|test| test.reach.is_some()) || !self.holds.is_empty();
        let mut scalars = self
            .rows
            .record()
            .iter()
            .filter_map(|slot| match &slot.take {
                super::slot::Take::Computed(term) => Some(term),
                _ => None,
            });
        let gives_items = scalars.any(Term::gives_value);
        self.defers_faults()
            || reads_tree && !self.xpath3.faults.is_empty()
            || !self.xpath3.feeds.is_empty()
            || gives_items
    }
}
