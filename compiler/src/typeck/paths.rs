//! Checks paths, and spells out their abbreviations.

use super::build::{call, compared};
use super::exprs::Checked;
use super::hir::{
    Axis, Comparison, Expr, Function, NameTest, NodeTest, Path, Step, StepKind, Type,
};
use super::{Checker, Scope};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Kind, Namespace};

impl Checker<'_> {
    pub(super) fn path(&self, written: &[ast::Expr]) -> Checked<Path> {
        let absolute = written[0].kind == Kind::Root;
        let steps = written.iter().enumerate().skip(absolute.into());
        let steps = steps
            .map(|(index, step)| self.step(step, index > 0))
            .collect::<Checked<_>>()?;
        Ok(Path { absolute, steps })
    }

    fn step(&self, step: &ast::Expr, follows_slash: bool) -> Checked<Step> {
        let (base, filters) = match step.kind {
            Kind::Step(..) => (step, &step.operands[..]),
            Kind::Filter => (&step.operands[0], &step.operands[1..]),
            _ => (step, &[][..]),
        };
        let kind = match &base.kind {
            Kind::Step(axis, test, span) => {
                let axis = Axis::resolve(axis)?;
                StepKind::Axis(axis, self.scope.node_test(axis, test, *span)?)
            }
            Kind::Item => StepKind::Axis(Axis::Itself, NodeTest::Node),
            Kind::Closure { reflexive } => {
                let closure = if *reflexive {
                    StepKind::Star
                } else {
                    StepKind::Plus
                };
                closure(self.step(&base.operands[0], false)?.into())
            }
            _ => {
                let group = self.nodes(base, if filters.is_empty() { "/" } else { "[" })?;
                if follows_slash && group.is_positional() {
                    let error =
                        Diagnostic::new("a step after `/` has no position of its own", base.span);
                    return Err(error.with_help("use `position()` and `last()` inside a filter"));
                }
                StepKind::Group(group.into())
            }
        };
        let mut checked = Step::new(kind, step.span);
        for filter in filters {
            checked.predicates.push(as_predicate(self.expr(filter)?));
        }
        Ok(checked)
    }
}

impl Scope {
    /// Resolves the test of a step on `axis`.
    pub(crate) fn node_test(
        &self,
        axis: Axis,
        test: &ast::NodeTest,
        span: Span,
    ) -> Checked<NodeTest> {
        let (written, local) = match test {
            ast::NodeTest::Name(namespace, local) => (namespace, local.clone()),
            ast::NodeTest::Node => return Ok(NodeTest::Node),
            ast::NodeTest::Text => return Ok(NodeTest::Text),
            ast::NodeTest::Comment => return Ok(NodeTest::Comment),
            ast::NodeTest::Instruction(target) => return Ok(NodeTest::Instruction(target.clone())),
        };
        let (prefix, namespace) = match written {
            Namespace::Any => (None, None),
            Namespace::Prefix(prefix) => {
                (Some(prefix.clone()), Some(self.namespace(prefix, span)?))
            }
            Namespace::Uri(uri) => (None, Some(&**uri)),
            Namespace::Omitted if self.ignores_namespaces && axis != Axis::Namespace => {
                (None, None)
            }
            Namespace::Omitted if matches!(axis, Axis::Attribute | Axis::Namespace) => {
                (None, Some(""))
            }
            Namespace::Omitted => (
                None,
                Some(self.default_namespace.as_deref().unwrap_or_default()),
            ),
        };
        Ok(NodeTest::Name(NameTest {
            prefix,
            namespace: namespace.map(String::from),
            local,
        }))
    }
}

/// `[n]` is `[position() = n]`.
pub(crate) fn as_predicate(expr: Expr) -> Expr {
    if expr.ty() != Type::Number {
        return expr;
    }
    let span = expr.span;
    compared(
        Comparison::Equal,
        call(Function::Position, [], span),
        expr,
        span,
    )
}
