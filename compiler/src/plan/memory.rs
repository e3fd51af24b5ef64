//! How much memory a plan needs, and which part of the query is to blame.

use std::fmt;
use std::str::FromStr;

use super::Plan;
use crate::diagnostic::Span;
use crate::formula::Kind;
use crate::formula::timing::Timing;
use crate::formula::{Atom, Direction, Forest, Formula, Formulas, Hold, Kinds, Role, Shape};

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

impl Plan {
    /// What a run holds, in words. For `subtree` they say which element that is.
    pub fn holds(&self) -> String {
        match self.memory.class {
            Class::Subtree => format!("{}: {}", Class::Subtree.holds(), self.forest.held.0),
            class => class.holds().into(),
        }
    }

    /// Whether it is certain to hold the needed parts of the document, or of its root element.
    pub fn holds_document(&self) -> bool {
        self.memory.class == Class::Document || self.forest.held.1
    }
}

/// Adds what each node where `formula` holds is called, and whether it is the root element.
fn name_held(formulas: &Formulas, formula: Formula, all: &mut Vec<(Option<String>, bool)>) {
    let mut parts = vec![formula];
    let (mut name, mut is_root, mut choice) = (None, false, None);
    while let Some(part) = parts.pop() {
        match formulas.shape(part) {
            Shape::And(operands) => parts.extend(operands),
            Shape::Or(operands) => choice = choice.or(Some(operands)),
            Shape::Atom(Atom::Name(_, _, local) | Atom::Local(local)) => name = Some(local.clone()),
            &Shape::Until(Direction::Up, parent, Formula::FALSE) => {
                is_root |= formulas.kinds(parent) == Kinds::of(Kind::Document);
            }
            _ => {}
        }
    }
    match choice.filter(|_| name.is_none() && !is_root) {
        Some(operands) => operands
            .iter()
            .for_each(|&one| name_held(formulas, one, all)),
        None => all.push((name, is_root)),
    }
}

/// The elements of `holds` in words, and whether the root element is certainly one.
fn describe(formulas: &Formulas, holds: &[Hold]) -> (String, bool) {
    let mut all = Vec::new();
    holds
        .iter()
        .for_each(|hold| name_held(formulas, hold.at, &mut all));
    all.sort_unstable();
    all.dedup();
    let words = match all.iter().find(|(_, is_root)| *is_root) {
        Some((Some(name), _)) => return (format!("<{name}>, which is the root"), true),
        Some(_) => return ("the root".into(), true),
        None if all.iter().any(|(name, _)| name.is_none()) => {
            "one of any name, which may be the root".into()
        }
        None => {
            let names = all.iter().flat_map(|(name, _)| name);
            Vec::from_iter(names.map(|name| format!("<{name}>"))).join(" or ")
        }
    };
    (words, false)
}

/// The memory when answers are only counted, and when they are returned.
pub(super) fn classify(forest: &mut Forest, holds: &[Hold]) -> [Memory; 2] {
    forest.held = describe(&forest.formulas, holds);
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
    #[cfg(feature = "xpath3")]
    for feed in forest.xpath3.feeds.clone() {
        use crate::typeck::xpath3::program::Fold;
        let goal = forest.goals[feed.goal].clone();
        let memory = match feed.fold {
            Fold::All if goal.role != Role::Answers => Memory {
                class: Class::Document,
                cause: Some(feed.query),
            },
            Fold::Distinct => pending(Some(feed.query)),
            _ => pending(
                goal.waits_for
                    .filter(|_| forest.timing(goal.formula) > Timing::Open)
                    .map(|span| (goal.query, span)),
            ),
        };
        counting = worse(counting, memory);
    }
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
