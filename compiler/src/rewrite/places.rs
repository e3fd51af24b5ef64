//! Whether a node may be an attribute or a namespace node.
//!
//! The papers' trees have neither. Such a node has a parent without being its child, so a rule
//! that turns an axis round must know when it may start from one.

use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Path, Step, StepKind};

/// The places in the tree where a node may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Places(u8);

impl Places {
    pub(crate) const NOWHERE: Self = Self(0);
    /// The document node and its descendants.
    pub const TREE: Self = Self(1);
    pub(crate) const ATTRIBUTE: Self = Self(2);
    pub const NAMESPACE: Self = Self(4);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// The axes that lead to those of these places that are outside the tree.
    pub(crate) fn side_axes(self) -> impl Iterator<Item = Axis> {
        let axes = [Axis::Attribute, Axis::Namespace].into_iter();
        axes.filter(move |&axis| self.meets(Self::on(axis)))
    }

    pub(crate) fn may_be_attribute_like(self) -> bool {
        self.meets(Self::ATTRIBUTE.or(Self::NAMESPACE))
    }

    /// Where `axis` leads, apart from the node that it starts at.
    pub fn on(axis: Axis) -> Self {
        match axis {
            Axis::Attribute => Self::ATTRIBUTE,
            Axis::Namespace => Self::NAMESPACE,
            _ => Self::TREE,
        }
    }

    /// Where `path` starts, with the context here.
    pub fn start_of(self, path: &Path) -> Self {
        if path.absolute { Self::TREE } else { self }
    }

    /// Where `step` leads from here.
    pub fn after(self, step: &Step) -> Self {
        match &step.kind {
            StepKind::Axis(Axis::Itself, NodeTest::Node) => self,
            StepKind::Axis(axis, NodeTest::Node) if super::terms::without_self(*axis).is_some() => {
                self.or(Self::TREE)
            }
            StepKind::Axis(axis, _) => Self::on(*axis),
            StepKind::Group(group) => self.of(group),
            StepKind::Plus(_) => Self::TREE,
            StepKind::Star(_) => self.or(Self::TREE),
        }
    }

    /// Where the nodes are that `expr` selects from here.
    pub fn of(self, expr: &Expr) -> Self {
        match &expr.kind {
            ExprKind::Path(path) => path.steps.iter().fold(self.start_of(path), Self::after),
            ExprKind::Union(all) => all
                .iter()
                .map(|arm| self.of(arm))
                .fold(Self::NOWHERE, Self::or),
            ExprKind::Intersect(left, right) => self.of(left).and(self.of(right)),
            ExprKind::Except(left, _) => self.of(left),
            _ => Self::TREE,
        }
    }
}
