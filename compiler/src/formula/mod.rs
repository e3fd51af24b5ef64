//! The query as formulas of until logic, each true at exactly the nodes that it selects.
//!
//! Value tests are atoms of the formulas. They read the start tag, [`Matcher`]s on the node's
//! text and [`Register`]s that fold over its children. What none of these can answer is read from
//! a buffered tree, and carries a [`Reach`] that says how much has to be buffered.

mod arena;
mod ids;
mod kinds;
pub mod print;
pub mod projection;
pub mod reach;
pub mod set;
pub mod slot;
pub mod term;
pub mod timing;
pub mod variable;
pub(crate) mod walk;
#[cfg(feature = "xpath3")]
pub mod xpath3;

use crate::diagnostic::Span;
use crate::typeck::computed::Computation;
use crate::typeck::hir::Expr;
pub use arena::{Atom, Direction, Formula, Formulas, Shape};
pub use ids::{CacheId, Depth, GoalId, ScopeId, SlotId};
pub use kinds::{Kind, Kinds};
use projection::Projection;
use reach::Reach;
use set::Reading;
use slot::Rows;
use term::{NamePart, Term};
use timing::Timing;
use variable::Variable;

/// Everything that one machine has to work out.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    /// The arena of all formulas.
    pub formulas: Formulas,
    /// What each query gives, in the order in which they were added.
    pub outputs: Vec<Output>,
    /// The sets of nodes that the outputs are made from.
    pub goals: Vec<Goal>,
    /// The value tests that atoms refer to.
    pub tests: Vec<Test>,
    /// The numbers kept per open node.
    pub registers: Vec<Register>,
    /// The matchers fed with an open node's string value.
    pub matchers: Vec<Matcher>,
    /// Nodes to buffer besides those that tests reach for.
    pub holds: Vec<Hold>,
    /// What each slot of a record would read in a tree. The first are its fields.
    pub fields: Vec<Reading>,
    /// For goals with answers: the nodes to leave out of each answer, as a set from that answer. Either
    /// all such goals have one, or none has.
    pub omissions: Vec<(GoalId, set::Set)>,
    /// How those slots are filled.
    pub rows: Rows,
    /// The variables, in the order of their numbers.
    pub variables: Vec<Variable>,
    /// What a buffered tree has to keep.
    pub projection: Projection,
    /// Its feeds and dynamic errors.
    #[cfg(feature = "xpath3")]
    pub xpath3: xpath3::Extras,
    pub(crate) timings: Vec<Timing>,
    /// The tests that take quadratic time on a tree, each with the step that is to blame.
    pub(crate) slow_tests: Vec<(usize, Span)>,
    /// The same for the parts of programs, and the steps of feeds, each with the number of its query.
    pub(crate) slow_parts: Vec<(usize, Span)>,
    /// The elements that are buffered, in words, and whether the root element is among them.
    pub(crate) held: (String, bool),
}

/// What one query gives.
#[derive(Clone, Debug)]
pub enum Output {
    /// The nodes of this goal.
    Nodes(GoalId),
    /// One value per document.
    Scalar(Term),
    /// Whether this goal holds anywhere.
    Route(GoalId),
}

/// A set of nodes, and what becomes of them.
#[derive(Clone, Debug)]
pub struct Goal {
    /// True at the nodes.
    pub formula: Formula,
    /// What becomes of them.
    pub role: Role,
    /// The number of the query that it serves.
    pub query: usize,
    /// The first part of the query that makes an answer wait, if any does.
    pub waits_for: Option<Span>,
}

/// What becomes of a goal's nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// They are the answers.
    Answers,
    /// They are counted.
    Count,
    /// This number is added up over them.
    Sum(Term),
    /// There is at most one, and its string value is kept.
    Text,
    /// There is at most one, and this part of its name is kept.
    Name(NamePart),
    /// Any one of them makes a route match.
    Route,
    /// They are left out of the text and the markup of answers and fields.
    Dropped,
}

/// A boolean term that stands in formulas as an atom.
#[derive(Clone, Debug)]
pub struct Test {
    /// The term.
    pub term: Term,
    /// How far it looks, if it reads the buffered tree.
    pub reach: Option<Reach>,
    /// The number of the test that says that no further text can change this one, if there is one.
    pub settled_by: Option<usize>,
    /// The part of a query that it came from.
    pub source: Expr,
    /// The number of that query.
    pub query: usize,
}

/// A number in each frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    /// A term that is read when the node opens and used when it closes.
    Sample(Term),
    /// The parent's value of this register plus `extra`, plus one where `guard` holds.
    Inherit { extra: Term, guard: Formula },
    /// A fold over the nodes below.
    Fold(Fold),
    /// The greatest number of a fold's nodes, or NaN. If it `inherits`, it starts from its parent's,
    /// and so covers all nodes that have ended.
    Greatest { fold: Fold, inherits: bool },
}

impl Register {
    /// The fold that offers it numbers.
    pub fn fold(&self) -> Option<&Fold> {
        match self {
            Self::Fold(fold) | Self::Greatest { fold, .. } => Some(fold),
            Self::Sample(_) | Self::Inherit { .. } => None,
        }
    }

    /// The term that it evaluates.
    pub fn term(&self) -> &Term {
        match self {
            Self::Sample(term) | Self::Inherit { extra: term, .. } => term,
            Self::Fold(fold) | Self::Greatest { fold, .. } => &fold.value,
        }
    }

    /// Whether it starts without a number, rather than with zero.
    pub fn is_optional(&self) -> bool {
        matches!(
            self,
            Self::Greatest { .. } | Self::Fold(Fold { first: true, .. })
        )
    }
}

/// Combines a number over the children or descendants where a formula holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fold {
    /// Whether it takes the first number in document order, rather than the sum.
    pub first: bool,
    /// Whether it ranges over descendants, rather than children.
    pub deep: bool,
    /// The nodes that count. It is decided when they close.
    pub guard: Formula,
    /// The number of each.
    pub value: Term,
}

/// Follows a string value piece by piece, without keeping it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matcher {
    /// What it finds out.
    pub question: Question,
    /// Whether the text passes through `normalize-space()` first.
    pub normalized: bool,
}

/// What a matcher finds out. The terms are constant strings.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    Equals(Term),
    StartsWith(Term),
    Contains(Term),
    Number,
    Length,
    /// The text itself, which takes a heap.
    Text,
    /// What a scan of XPath 3.1 makes of it.
    Scan(std::sync::Arc<Computation>),
}

/// A reason to buffer.
#[derive(Clone, Debug)]
pub struct Hold {
    /// The nodes at which the tree is read.
    pub at: Formula,
    /// How far from them it is read.
    pub reach: Reach,
    /// The part of a query that reads it.
    pub span: Span,
    /// The number of that query, or of the field after the queries.
    pub query: usize,
}

impl Forest {
    /// The goals that the runtime knows the roles of. Those that raise dynamic errors follow them.
    pub fn goals_with_roles(&self) -> &[Goal] {
        let faults = core::cfg_select! {
            feature = "xpath3" => self.xpath3.faults.len(),
            _ => 0,
        };
        &self.goals[..self.goals.len() - 2 * faults]
    }

    /// Each goal with its id.
    pub(crate) fn numbered_goals(&self) -> impl Iterator<Item = (GoalId, &Goal)> {
        (0..).map(GoalId).zip(&self.goals)
    }

    /// Asserts what the runtime relies on, and what lowering has to leave true.
    pub(crate) fn assert_invariants(&self) {
        // The runtime takes the number of a route's goal for that of the route.
        let mut routes = self.outputs.iter().enumerate();
        debug_assert!(
            routes.all(|(route, output)| !matches!(output, Output::Route(goal) if goal.0 != route))
        );
        // A goal past those with roles raises an error, and the driver decides it like a route.
        debug_assert!(
            self.goals[self.goals_with_roles().len()..]
                .iter()
                .all(|goal| goal.role == Role::Route)
        );
        // The runtime asks for the omissions of every goal with answers, or of none.
        let answers = self
            .numbered_goals()
            .filter(|(_, goal)| goal.role == Role::Answers);
        debug_assert!(
            self.omissions.is_empty()
                || answers
                    .map(|(id, _)| id)
                    .eq(self.omissions.iter().map(|omission| omission.0))
        );
        // Any slot of the record can be read from the tree, as those of a nested record may have to be.
        debug_assert_eq!(self.fields.len(), self.rows.record().len());
        debug_assert!(self.rows.fields + usize::from(self.rows.has_filter) <= self.fields.len());
        // The first goal selects the records, and each slot's goal is another.
        let mut goals = self
            .rows
            .scopes
            .iter()
            .flatten()
            .filter_map(|slot| slot.goal);
        let first = usize::from(!self.rows.is_of_document);
        debug_assert!(goals.all(|goal| (first..self.goals_with_roles().len()).contains(&goal.0)));
    }

    /// Whether the program of some feed reads the tree.
    pub(crate) fn feeds_read_tree(&self) -> bool {
        core::cfg_select! {
            feature = "xpath3" => self.xpath3.feeds.iter().any(|feed| feed.items.reads_tree()),
            _ => false,
        }
    }

    /// Whether the nodes of `goal` stand for items of XPath 3.1.
    #[allow(unused_variables)]
    pub(crate) fn is_feed(&self, goal: GoalId) -> bool {
        core::cfg_select! {
            feature = "xpath3" => self.xpath3.feeds.iter().any(|feed| feed.goal == goal),
            _ => false,
        }
    }

    /// What a register holds when its node opens.
    pub fn first_value(&self, register: usize, plus_one: bool) -> Term {
        let value = match &self.registers[register] {
            Register::Sample(term) => term.clone(),
            Register::Inherit { extra, .. } => {
                Term::Opening(term::Opening::ParentRegister(register)).plus(extra.clone())
            }
            Register::Fold(_) | Register::Greatest { .. } => Term::number(0.0),
        };
        if plus_one {
            value.plus(Term::number(1.0))
        } else {
            value
        }
    }
}

impl Question {
    /// The string that the text is compared with.
    pub fn needle(&self) -> Option<&Term> {
        match self {
            Self::Equals(needle) | Self::StartsWith(needle) | Self::Contains(needle) => {
                Some(needle)
            }
            Self::Number | Self::Length | Self::Text | Self::Scan(_) => None,
        }
    }
}
