//! LGQ's binary relations, and the axes that they correspond to.

use std::sync::Arc;

use crate::diagnostic::Span;
use crate::typeck::build::bare;
use crate::typeck::hir::{Axis, NodeTest, Step, StepKind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Relation {
    Itself,
    FirstChild,
    Move(Way, Times),
    Following,
    Preceding,
    /// From an element to an attribute or namespace node that passes the test.
    AttributeLike(Axis, Arc<NodeTest>),
    /// Any other XPath step, of which the rules know nothing.
    Opaque(Arc<Step>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Child,
    Parent,
    Next,
    Previous,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Times {
    Once,
    Plus,
    Star,
}

use Relation::Move;

#[rustfmt::skip]
pub static NAMED: [(&str, Relation, Axis); 16] = [
    ("self",      Relation::Itself,                 Axis::Itself),
    ("fstChild",  Relation::FirstChild,             Axis::FirstChild),
    ("child",     Move(Way::Child, Times::Once),    Axis::Child),
    ("child+",    Move(Way::Child, Times::Plus),    Axis::Descendant),
    ("child*",    Move(Way::Child, Times::Star),    Axis::DescendantOrSelf),
    ("par",       Move(Way::Parent, Times::Once),   Axis::Parent),
    ("par+",      Move(Way::Parent, Times::Plus),   Axis::Ancestor),
    ("par*",      Move(Way::Parent, Times::Star),   Axis::AncestorOrSelf),
    ("nextSibl",  Move(Way::Next, Times::Once),     Axis::FirstFollowingSibling),
    ("nextSibl+", Move(Way::Next, Times::Plus),     Axis::FollowingSibling),
    ("nextSibl*", Move(Way::Next, Times::Star),     Axis::FollowingSiblingOrSelf),
    ("prevSibl",  Move(Way::Previous, Times::Once), Axis::FirstPrecedingSibling),
    ("prevSibl+", Move(Way::Previous, Times::Plus), Axis::PrecedingSibling),
    ("prevSibl*", Move(Way::Previous, Times::Star), Axis::PrecedingSiblingOrSelf),
    ("foll",      Relation::Following,              Axis::Following),
    ("prec",      Relation::Preceding,              Axis::Preceding),
];

impl Relation {
    /// The relation of `axis::node()`.
    pub fn along(axis: Axis) -> Self {
        match NAMED.iter().find(|row| row.2 == axis) {
            Some(row) => row.1.clone(),
            None => Self::AttributeLike(axis, Arc::new(NodeTest::Node)),
        }
    }

    /// The relation of a step that is taken as a whole.
    pub(crate) fn of_step(step: Step) -> Self {
        match step.kind {
            StepKind::Axis(axis @ (Axis::Attribute | Axis::Namespace), test)
                if step.predicates.is_empty() =>
            {
                Self::AttributeLike(axis, Arc::new(test))
            }
            _ => Self::Opaque(Arc::new(step)),
        }
    }

    /// Its name, unless it is written as XPath in brackets.
    pub fn name(&self) -> Option<&'static str> {
        NAMED.iter().find(|row| row.1 == *self).map(|row| row.0)
    }

    /// The step from its source to its sink.
    pub fn step(&self, span: Span) -> Step {
        match self {
            Self::AttributeLike(axis, test) => Step::along(*axis, NodeTest::clone(test), span),
            Self::Opaque(step) => Step::clone(step),
            named => {
                let row = NAMED.iter().find(|row| row.1 == *named);
                bare(row.expect("the other relations have names").2, span)
            }
        }
    }

    pub(crate) fn is_reverse(&self) -> bool {
        matches!(self, Move(Way::Parent | Way::Previous, _) | Self::Preceding)
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        matches!(self, Self::Itself | Move(_, Times::Star))
    }

    pub(crate) fn is_opaque(&self) -> bool {
        matches!(self, Self::Opaque(_))
    }

    /// The same relation read from sink to source, if LGQ has it.
    pub(crate) fn inverse(&self) -> Option<Self> {
        Some(match *self {
            Move(Way::Child, times) => Move(Way::Parent, times),
            Move(Way::Parent, times) => Move(Way::Child, times),
            Move(Way::Next, times) => Move(Way::Previous, times),
            Move(Way::Previous, times) => Move(Way::Next, times),
            Self::Following => Self::Preceding,
            Self::Preceding => Self::Following,
            _ => return None,
        })
    }
}
