//! How much memory a plan needs, and which part of the query is to blame.

use std::fmt;
use std::str::FromStr;

use super::Plan;
use crate::diagnostic::Span;
use crate::formula::Kind;
use crate::formula::timing::Timing;
use crate::formula::{Atom, Direction, Forest, Formula, Formulas, Goal, Hold, Kinds, Role, Shape};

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
            Class::Document if !self.uses_tree && !self.forest.rows.lookups.is_empty() => {
                "the keys and the values that are looked up".into()
            }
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
    let all = crate::sorted::sorted(all);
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
    let depth = Memory {
        class: Class::Depth,
        cause: None,
    };
    let (mut counting, mut returning) = (depth, depth);
    for hold in holds {
        let is_whole = forest.formulas.kinds(hold.at).has(Kind::Document);
        let class = if is_whole {
            Class::Document
        } else {
            Class::Subtree
        };
        counting.raise(class, Some((hold.query, hold.span)));
    }
    #[cfg(feature = "xpath3")]
    for feed in forest.xpath3.feeds.clone() {
        use crate::typeck::xpath3::program::Fold;
        let goal = forest.goals[feed.goal].clone();
        match feed.fold {
            Fold::All if goal.role != Role::Answers => {
                counting.raise(Class::Document, Some(feed.query))
            }
            Fold::Distinct => counting.raise(Class::Pending, Some(feed.query)),
            _ => counting.raise(Class::Pending, wait(forest, &goal)),
        }
    }
    for &(query, span, keeps_values) in &forest.rows.lookups {
        counting.raise(
            if keeps_values {
                Class::Document
            } else {
                Class::Pending
            },
            Some((query, span)),
        );
    }
    if forest.rows.has_filter {
        let filter = forest.goals[0].waits_for.map(|span| (0, span));
        counting.raise(Class::Pending, forest.rows.waits_for.or(filter));
    }
    returning.raise(counting.class, counting.cause);
    // Answers wait for these too, but are not to blame.
    for goal in forest
        .goals
        .clone()
        .iter()
        .filter(|goal| goal.role == Role::Dropped)
    {
        returning.raise(Class::Pending, wait(forest, goal));
    }
    returning.raise(Class::Pending, forest.rows.waits_for);
    for goal in forest.goals.clone() {
        let is_scalar = matches!(goal.role, Role::Text | Role::Name(_));
        let cause = wait(forest, &goal).filter(|_| is_scalar || goal.role == Role::Answers);
        returning.raise(Class::Pending, cause);
        counting.raise(Class::Pending, cause.filter(|_| is_scalar));
    }
    returning.raise(Class::Pending, forest.rows.waits_for_last);
    [counting, returning]
}

/// The query and the part of it that keep a node of `goal` undecided at its start tag, if any do.
fn wait(forest: &mut Forest, goal: &Goal) -> Option<(usize, Span)> {
    let span = goal.waits_for?;
    (forest.timing(goal.formula) > Timing::Open).then_some((goal.query, span))
}

impl Memory {
    /// Makes it at least `class`, if there is a `cause`. The first cause of a class is the one reported.
    fn raise(&mut self, class: Class, cause: Option<(usize, Span)>) {
        if class > self.class && cause.is_some() {
            *self = Self { class, cause };
        }
    }
}
