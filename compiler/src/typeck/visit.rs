//! Walks over every part of a checked query.

use std::collections::BTreeSet;

use super::hir::{Axis, Expr, ExprKind, NameTest, NodeTest, Step, StepKind};

/// An expression or a step.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Expr(&'a Expr),
    Step(&'a Step),
}

impl<'a> Part<'a> {
    /// Calls `visit` with this and all that is in it, outermost first.
    pub fn walk(self, visit: &mut dyn FnMut(Part<'a>)) {
        visit(self);
        match self {
            Self::Expr(Expr {
                kind: ExprKind::Path(path),
                ..
            }) => path
                .steps
                .iter()
                .for_each(|step| Self::Step(step).walk(visit)),
            Self::Expr(expr) => expr
                .operands()
                .into_iter()
                .for_each(|operand| Self::Expr(operand).walk(visit)),
            Self::Step(step) => {
                match &step.kind {
                    StepKind::Axis(..) => {}
                    StepKind::Group(group) => Self::Expr(group).walk(visit),
                    StepKind::Plus(inner) | StepKind::Star(inner) => Self::Step(inner).walk(visit),
                }
                step.predicates
                    .iter()
                    .for_each(|filter| Self::Expr(filter).walk(visit));
            }
        }
    }
}

#[cfg(feature = "xpath3")]
impl Expr {
    /// How many expressions and steps it has.
    pub(crate) fn size(&self) -> usize {
        let mut size = 0;
        Part::Expr(self).walk(&mut |_| size += 1);
        size
    }
}

/// The tests in `exprs` that ask for one namespace: each as written, with `@` for an attribute, and
/// that namespace.
pub(crate) fn names(exprs: &[Expr]) -> BTreeSet<(String, String)> {
    let mut names = BTreeSet::new();
    let mut visit = |part: Part<'_>| {
        if let Part::Step(Step {
            kind: StepKind::Axis(axis, NodeTest::Name(test)),
            ..
        }) = part
            && let NameTest {
                prefix,
                namespace: Some(namespace),
                local,
            } = test
            && *axis != Axis::Namespace
        {
            let at = if *axis == Axis::Attribute { "@" } else { "" };
            let prefix = prefix
                .as_ref()
                .map_or(String::new(), |prefix| format!("{prefix}:"));
            names.insert((
                format!("{at}{prefix}{}", local.as_deref().unwrap_or("*")),
                namespace.clone(),
            ));
        }
    };
    exprs
        .iter()
        .for_each(|expr| Part::Expr(expr).walk(&mut visit));
    names
}
