//! Short ways to build and take apart the [`hir`](super::hir).

// Only `narrow`, `logic` and `report` call some of them.
#![cfg_attr(not(feature = "xpath3"), allow(dead_code))]

use super::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NameTest, NodeTest, Number, Operator, Path, Step,
    StepKind, Type,
};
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
        relative(vec![bare(Axis::Itself, span)], span)
    }

    /// A call of a core function.
    pub fn call(function: Function, arguments: Vec<Self>, span: Span) -> Self {
        Self::new(ExprKind::Call(function, arguments), span)
    }

    /// Its step, if it is a relative path of one step.
    pub(crate) fn only_step(&self) -> Option<&Step> {
        match &self.kind {
            ExprKind::Path(path) if !path.absolute && path.steps.len() == 1 => path.steps.first(),
            _ => None,
        }
    }

    /// Whether it is `.`.
    pub(crate) fn is_context(&self) -> bool {
        let stays = |step: &Step| step.is_bare(Axis::Itself);
        matches!(&self.kind, ExprKind::Path(path) if !path.absolute && path.steps.iter().all(stays))
    }
}

impl Comparison {
    /// Whether it is `=` or `!=`.
    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// The comparison with its operands swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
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

    /// Its axis, unless it is a group or a closure.
    pub(crate) fn axis(&self) -> Option<Axis> {
        match self.kind {
            StepKind::Axis(axis, _) => Some(axis),
            _ => None,
        }
    }

    /// Whether it is on `child`, `descendant`, `descendant-or-self` or `self`.
    pub(crate) fn stays_below(&self) -> bool {
        use Axis::{Child, Descendant, DescendantOrSelf, Itself};
        matches!(
            self.axis(),
            Some(Child | Descendant | DescendantOrSelf | Itself)
        )
    }

    /// How many of its predicates come before the first that counts positions.
    pub(crate) fn plain_predicates(&self) -> usize {
        let positional = self.predicates.iter().position(Expr::is_positional);
        positional.unwrap_or(self.predicates.len())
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

/// `axis::node()`
pub(crate) fn bare(axis: Axis, span: Span) -> Step {
    Step::along(axis, NodeTest::Node, span)
}

/// `self::node()[predicates]`
pub(crate) fn filter(predicates: Vec<Expr>, span: Span) -> Step {
    let predicates = predicates.into_iter().map(as_condition).collect();
    Step {
        predicates,
        ..bare(Axis::Itself, span)
    }
}

/// `(expr)` as a step.
pub(crate) fn group(expr: Expr) -> Step {
    let span = expr.span;
    Step::new(StepKind::Group(Box::new(expr)), span)
}

/// A relative path.
pub(crate) fn relative(steps: Vec<Step>, span: Span) -> Expr {
    Expr::path(false, steps, span)
}

/// `not(expr)`
pub(crate) fn not(expr: Expr) -> Expr {
    let span = expr.span;
    Expr::call(Function::Not, vec![expr], span)
}

/// `left == right`
pub(crate) fn same(left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(ExprKind::Same(Box::new(left), Box::new(right)), span)
}

/// `()`
pub(crate) fn nothing(span: Span) -> Expr {
    Expr::new(ExprKind::Union(Vec::new()), span)
}

/// `expr`, in a form that means its truth when it is a predicate.
pub(crate) fn as_condition(expr: Expr) -> Expr {
    let span = expr.span;
    match expr.ty() {
        Type::Number => Expr::call(Function::Boolean, vec![expr], span),
        _ => expr,
    }
}

/// `/`
pub(crate) fn root(span: Span) -> Expr {
    Expr::path(true, Vec::new(), span)
}

pub(crate) fn number(value: f64, span: Span) -> Expr {
    Expr::new(ExprKind::Number(Number::new(value)), span)
}

/// `true()` or `false()`
pub(crate) fn constant(value: bool, span: Span) -> Expr {
    call(
        if value {
            Function::True
        } else {
            Function::False
        },
        [],
        span,
    )
}

pub(crate) fn call<const N: usize>(function: Function, operands: [Expr; N], span: Span) -> Expr {
    Expr::call(function, operands.into(), span)
}

pub(crate) fn compared(comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
    Expr::new(
        ExprKind::Compare(comparison, left.into(), right.into()),
        span,
    )
}

pub(crate) fn arithmetic(operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
    Expr::new(
        ExprKind::Arithmetic(operator, left.into(), right.into()),
        span,
    )
}
