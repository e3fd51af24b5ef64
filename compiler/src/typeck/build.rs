//! Short ways to build and take apart the [`hir`](super::hir).

use super::hir::{Axis, Expr, ExprKind, Function, NameTest, NodeTest, Path, Step, StepKind};
use crate::diagnostic::Span;

impl Expr {
    /// An expression of this kind.
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// A location path.
    pub fn path(absolute: bool, steps: Vec<Step>, span: Span) -> Self {
        Self::new(ExprKind::Path(Path { absolute, steps }), span)
    }

    /// `.`
    pub fn context(span: Span) -> Self {
        let step = Step::along(Axis::Itself, NodeTest::Node, span);
        Self::path(false, vec![step], span)
    }

    /// A call of a core function.
    pub fn call(function: Function, arguments: Vec<Self>, span: Span) -> Self {
        Self::new(ExprKind::Call(function, arguments), span)
    }

    /// Whether it is `.`.
    pub(crate) fn is_context(&self) -> bool {
        let stays = |step: &Step| step.is_bare(Axis::Itself);
        matches!(&self.kind, ExprKind::Path(path) if !path.absolute && path.steps.iter().all(stays))
    }
}

impl NodeTest {
    /// `*`
    pub(crate) const ANY_NAME: Self = Self::Name(NameTest {
        prefix: None,
        namespace: None,
        local: None,
    });
}

impl Step {
    /// A step without predicates.
    pub fn new(kind: StepKind, span: Span) -> Self {
        Self {
            kind,
            predicates: Vec::new(),
            span,
        }
    }

    /// `axis::test`
    pub fn along(axis: Axis, test: NodeTest, span: Span) -> Self {
        Self::new(StepKind::Axis(axis, test), span)
    }

    /// The namespace and the local name, if it asks for one attribute.
    pub(crate) fn attribute_name(&self) -> Option<(&str, &str)> {
        match &self.kind {
            StepKind::Axis(Axis::Attribute, NodeTest::Name(name)) => {
                name.namespace.as_deref().zip(name.local.as_deref())
            }
            _ => None,
        }
    }

    /// Whether it is `axis::node()` without predicates.
    pub(crate) fn is_bare(&self, axis: Axis) -> bool {
        self.predicates.is_empty() && self.kind == StepKind::Axis(axis, NodeTest::Node)
    }
}
