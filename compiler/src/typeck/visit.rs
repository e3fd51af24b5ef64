//! Walks over every part of a checked query.

use super::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};

/// An expression or a step.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Expr(&'a Expr),
    Step(&'a Step),
}

impl<'a> Part<'a> {
    /// Calls `visit` with this and all that is in it, outermost first. Each part comes with the number
    /// of brackets around it, counted from `depth`.
    pub fn walk(self, depth: usize, visit: &mut dyn FnMut(Part<'a>, usize)) {
        visit(self, depth);
        match self {
            Self::Expr(expr) if let ExprKind::Path(path) = &expr.kind => {
                for step in &path.steps {
                    Self::Step(step).walk(depth, visit);
                }
            }
            Self::Expr(expr) => {
                let depth = depth + usize::from(matches!(expr.kind, ExprKind::Call(..)));
                for operand in expr.operands() {
                    Self::Expr(operand).walk(depth, visit);
                }
            }
            Self::Step(step) => {
                match &step.kind {
                    StepKind::Axis(..) => {}
                    StepKind::Group(group) => Self::Expr(group).walk(depth + 1, visit),
                    StepKind::Plus(inner) | StepKind::Star(inner) => {
                        Self::Step(inner).walk(depth + 1, visit)
                    }
                }
                for filter in &step.predicates {
                    Self::Expr(filter).walk(depth + 1, visit);
                }
            }
        }
    }

    /// How many of those parts are `wanted`.
    pub fn count(self, wanted: &dyn Fn(Part<'_>) -> bool) -> usize {
        let mut found = 0;
        self.walk(0, &mut |part, _| found += usize::from(wanted(part)));
        found
    }
}

#[cfg(feature = "xpath3")]
impl Expr {
    /// How many expressions and steps it has.
    pub(crate) fn size(&self) -> usize {
        Part::Expr(self).count(&|_| true)
    }
}

/// The tests in `exprs` that ask for one namespace: each as written, with `@` for an attribute, and
/// that namespace.
pub(crate) fn names(exprs: &[Expr]) -> Vec<(String, String)> {
    let mut names = Vec::new();
    let mut visit = |part: Part<'_>, _| {
        if let Part::Step(step) = part
            && let StepKind::Axis(axis, NodeTest::Name(test)) = &step.kind
            && let Some(namespace) = &test.namespace
            && *axis != Axis::Namespace
        {
            let at = if *axis == Axis::Attribute { "@" } else { "" };
            names.push((format!("{at}{test}"), namespace.clone()));
        }
    };
    for expr in exprs {
        Part::Expr(expr).walk(0, &mut visit);
    }
    crate::sorted::sorted(names)
}
