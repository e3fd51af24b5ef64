//! How much of the document an expression looks at, from its context node.
//!
//! The start tags of a node's ancestors are always at hand. Only looking *into* a node, at its
//! children or its text, needs that node buffered.

use super::{Kind, Kinds};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Path, Step, StepKind, Type};

/// The nodes that have to be buffered whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reach {
    /// The ancestor this many levels up; 0 is the context node.
    pub levels: Option<usize>,
    /// Every ancestor that passes one of these tests.
    pub ancestors: Vec<NodeTest>,
    /// The document node.
    pub document: bool,
}

/// How high a step can have got.
#[derive(Clone, Debug)]
enum Height {
    /// At least this far below the context node; above it if negative.
    Depth(isize),
    /// At least this far below an ancestor that passes the test.
    Below(NodeTest, isize),
    /// Anywhere.
    Top,
    /// On an attribute of a node at this height.
    AttributeLike(Box<Height>),
}

impl Height {
    fn down(&self, levels: isize) -> Self {
        match self {
            Self::Depth(depth) => Self::Depth(depth + levels),
            Self::Below(test, depth) if depth + levels >= 0 => {
                Self::Below(test.clone(), depth + levels)
            }
            Self::AttributeLike(owner) if levels < 0 => (**owner).clone(),
            Self::AttributeLike(_) => self.clone(),
            _ => Self::Top,
        }
    }

    fn highest(self, other: Self) -> Self {
        match (self, other) {
            (Self::Depth(one), Self::Depth(other)) => Self::Depth(one.min(other)),
            (Self::AttributeLike(one), Self::AttributeLike(other)) => {
                Self::AttributeLike(Box::new(one.highest(*other)))
            }
            (Self::AttributeLike(owner), other) | (other, Self::AttributeLike(owner)) => {
                owner.down(1).highest(other)
            }
            _ => Self::Top,
        }
    }
}

impl Reach {
    /// The whole document.
    pub fn document() -> Self {
        Self {
            document: true,
            ..Self::default()
        }
    }

    /// The context node alone.
    pub(crate) fn itself() -> Self {
        Self {
            levels: Some(0),
            ..Self::default()
        }
    }

    /// The reach of `expr` from nodes of these kinds; `valued` if string values are read too.
    pub(crate) fn of(expr: &Expr, from: Kinds, valued: bool) -> Self {
        let is_within_root = [Kind::Document, Kind::Comment, Kind::Instruction]
            .iter()
            .all(|&kind| !from.has(kind));
        let mut search = Search {
            reach: Self::default(),
            is_within_root,
        };
        search.operand(expr, &Height::Depth(0), valued);
        search.reach
    }

    /// Whether `steps` select only within the context node, and look into nothing outside it.
    pub(crate) fn stays_inside(steps: &[Step]) -> bool {
        let mut search = Search::default();
        let end = search.steps(steps, Height::Depth(0));
        search.enter(&if let Height::AttributeLike(owner) = end {
            *owner
        } else {
            end
        });
        search.reach.is_local()
    }

    /// Whether nothing above the context node is buffered.
    pub(crate) fn is_local(&self) -> bool {
        self.levels.unwrap_or(0) == 0 && self.ancestors.is_empty() && !self.document
    }
}

#[derive(Default)]
struct Search {
    reach: Reach,
    /// Whether the root element is the context node or above it.
    is_within_root: bool,
}

impl Search {
    fn enter(&mut self, height: &Height) {
        match height {
            Height::Depth(depth) => {
                self.reach.levels = self.reach.levels.max(Some((-depth).max(0).unsigned_abs()))
            }
            Height::Below(test, _) if !self.reach.ancestors.contains(test) => {
                self.reach.ancestors.push(test.clone())
            }
            Height::Top => self.reach.document = true,
            Height::Below(..) | Height::AttributeLike(_) => {}
        }
    }

    fn operand(&mut self, expr: &Expr, from: &Height, valued: bool) {
        if expr.ty() == Type::Nodes {
            let end = self.nodes(expr, from);
            if valued {
                self.enter(&end);
            }
        } else {
            let valued = reads_values(expr);
            expr.reads()
                .into_iter()
                .for_each(|operand| self.operand(operand, from, valued));
        }
    }

    fn nodes(&mut self, expr: &Expr, from: &Height) -> Height {
        match &expr.kind {
            // The root element is then an ancestor, and can be stepped on without looking for it.
            ExprKind::Path(Path {
                absolute: true,
                steps,
            }) if self.is_within_root && steps.first().is_some_and(is_root_element) => {
                self.steps(&steps[1..], Height::Top)
            }
            ExprKind::Path(Path { absolute, steps }) => {
                self.steps(steps, if *absolute { Height::Top } else { from.clone() })
            }
            ExprKind::Call(..) => {
                self.reach.document = true;
                Height::Top
            }
            _ => {
                let ends: Vec<Height> = expr
                    .operands()
                    .into_iter()
                    .map(|operand| self.nodes(operand, from))
                    .collect();
                ends.into_iter()
                    .reduce(Height::highest)
                    .unwrap_or_else(|| from.clone())
            }
        }
    }

    fn steps(&mut self, steps: &[Step], from: Height) -> Height {
        steps.iter().fold(from, |from, step| self.step(step, &from))
    }

    fn step(&mut self, step: &Step, from: &Height) -> Height {
        let end = match &step.kind {
            StepKind::Axis(axis, test) => self.axis(*axis, test, from),
            StepKind::Group(group) => self.nodes(group, from),
            StepKind::Plus(inner) | StepKind::Star(inner) => {
                let climbs = matches!(inner.kind, StepKind::Axis(Axis::Parent, _));
                let from = if climbs { Height::Top } else { from.clone() };
                self.step(inner, &from).highest(from)
            }
        };
        step.predicates
            .iter()
            .for_each(|predicate| self.operand(predicate, &end, false));
        end
    }

    fn axis(&mut self, axis: Axis, test: &NodeTest, from: &Height) -> Height {
        match axis {
            Axis::Itself => from.clone(),
            Axis::Attribute | Axis::Namespace => Height::AttributeLike(Box::new(from.clone())),
            Axis::Parent => from.down(-1),
            Axis::Ancestor | Axis::AncestorOrSelf => match test {
                NodeTest::Name(_) => Height::Below(test.clone(), 0),
                _ => Height::Top,
            },
            Axis::Child | Axis::FirstChild | Axis::Descendant | Axis::DescendantOrSelf => {
                self.enter(from);
                from.down(isize::from(axis != Axis::DescendantOrSelf))
            }
            Axis::Following | Axis::Preceding => {
                self.reach.document = true;
                Height::Top
            }
            _ => {
                self.enter(&from.down(-1));
                from.clone()
            }
        }
    }
}

/// Whether a scalar expression reads the string values of its node-set operands.
pub(crate) fn reads_values(expr: &Expr) -> bool {
    use Function as F;
    match &expr.kind {
        ExprKind::Call(function, _) => !matches!(
            function,
            F::Boolean | F::Not | F::Count | F::Name | F::LocalName | F::NamespaceUri
        ),
        ExprKind::Compare(..)
        | ExprKind::Arithmetic(..)
        | ExprKind::Negate(_)
        | ExprKind::Compute(..) => true,
        _ => false,
    }
}

fn is_root_element(step: &Step) -> bool {
    matches!(step.kind, StepKind::Axis(Axis::Child, NodeTest::Name(_)))
        && step.predicates.is_empty()
}
