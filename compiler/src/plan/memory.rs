//! How much memory a plan needs, and which part of the query is to blame.

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::Span;
use crate::formula::Kind;
use crate::formula::timing::Timing;
use crate::formula::{Forest, Hold, Role};

/// What a run holds beyond one input buffer. Each class includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// One frame per open element.
    Depth,
    /// The answers that are not yet decided.
    Pending,
    /// One enclosing element at a time.
    Subtree,
    /// The needed parts of the whole input.
    Document,
}

impl Class {
    const ALL: [Self; 4] = [Self::Depth, Self::Pending, Self::Subtree, Self::Document];

    /// Its name in `memory(..)` and `--memory`.
    pub fn name(self) -> &'static str {
        ["depth", "pending", "subtree", "document"][self as usize]
    }

    /// What is held, in words.
    pub fn holds(self) -> &'static str {
        match self {
            Self::Depth => "one frame per open element",
            Self::Pending => "the answers that are not yet decided",
            Self::Subtree => "one enclosing element at a time",
            Self::Document => "the needed parts of the whole document",
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Class {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|class| class.name() == name)
            .ok_or_else(|| {
                format!(
                    "`{name}` is not a memory class; they are depth, pending, subtree and document"
                )
            })
    }
}

/// A class and its cause.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    /// The class.
    pub class: Class,
    /// The number of the query that causes it and the place in it, unless the class is `depth`.
    pub cause: Option<(usize, Span)>,
}

/// The memory when answers are only counted, and when they are returned.
pub(super) fn classify(forest: &mut Forest, holds: &[Hold]) -> [Memory; 2] {
    let worse = |worst: Memory, next: Memory| {
        if next.class > worst.class {
            next
        } else {
            worst
        }
    };
    let mut counting = Memory {
        class: Class::Depth,
        cause: None,
    };
    for hold in holds {
        let class = if forest.formulas.kinds(hold.at).has(Kind::Document) {
            Class::Document
        } else {
            Class::Subtree
        };
        counting = worse(
            counting,
            Memory {
                class,
                cause: Some((hold.query, hold.span)),
            },
        );
    }
    let pending = |cause: Option<(usize, Span)>| Memory {
        class: cause.map_or(Class::Depth, |_| Class::Pending),
        cause,
    };
    if forest.rows.has_filter {
        let filter = forest.goals[0].waits_for.map(|span| (0, span));
        counting = worse(counting, pending(forest.rows.waits_for.or(filter)));
    }
    let mut returning = worse(counting, pending(forest.rows.waits_for));
    for goal in forest.goals.clone() {
        let is_scalar = matches!(goal.role, Role::Text | Role::Name(_));
        if (is_scalar || goal.role == Role::Answers) && forest.timing(goal.formula) > Timing::Open {
            let pending = Memory {
                class: Class::Pending,
                cause: goal.waits_for.map(|span| (goal.query, span)),
            };
            returning = worse(returning, pending);
            counting = if is_scalar {
                worse(counting, pending)
            } else {
                counting
            };
        }
    }
    [
        counting,
        worse(returning, pending(forest.rows.waits_for_last)),
    ]
}
