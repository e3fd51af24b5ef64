//! Checks paths, and spells out their abbreviations.

use super::exprs::Checked;
use super::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NameTest, NodeTest, Path, Step, StepKind, Type,
};
use super::{Checker, Scope};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Separator};

impl Checker<'_> {
    pub(super) fn path(&self, written: &[ast::Step]) -> Checked<Path> {
        let mut steps = Vec::new();
        for step in written {
            if step.separator == Separator::DoubleSlash {
                let slashes = Span::new(step.span.start.saturating_sub(2), step.span.start);
                steps.push(Step::along(Axis::DescendantOrSelf, NodeTest::Node, slashes));
            }
            steps.push(self.step(step)?);
        }
        let absolute = written[0].separator != Separator::None;
        Ok(Path { absolute, steps })
    }

    fn step(&self, step: &ast::Step) -> Checked<Step> {
        let kind = match &step.kind {
            ast::StepKind::Axis(axis, test, span) => {
                let axis = match axis {
                    ast::Axis::Omitted => Axis::Child,
                    ast::Axis::At => Axis::Attribute,
                    ast::Axis::Named(name) => Axis::resolve(name)?,
                };
                StepKind::Axis(axis, self.scope.node_test(axis, test, *span)?)
            }
            ast::StepKind::Dot => StepKind::Axis(Axis::Itself, NodeTest::Node),
            ast::StepKind::DotDot => StepKind::Axis(Axis::Parent, NodeTest::Node),
            ast::StepKind::Primary(primary) => self.group(primary, step)?,
            ast::StepKind::Plus(inner) => StepKind::Plus(Box::new(self.step(inner)?)),
            ast::StepKind::Star(inner) => StepKind::Star(Box::new(self.step(inner)?)),
        };
        let mut checked = Step::new(kind, step.span);
        for predicate in &step.predicates {
            checked.predicates.push(as_predicate(self.expr(predicate)?));
        }
        Ok(checked)
    }

    fn group(&self, primary: &ast::Expr, step: &ast::Step) -> Checked<StepKind> {
        let user = if step.predicates.is_empty() { "/" } else { "[" };
        let group = self.nodes(primary, user)?;
        if step.separator != Separator::None && group.is_positional() {
            let message = "a step after `/` has no position of its own";
            return Err(Diagnostic::new(message, primary.span)
                .with_help("use `position()` and `last()` inside a filter"));
        }
        Ok(StepKind::Group(Box::new(group)))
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
        let (prefix, local) = match test {
            ast::NodeTest::Name { prefix, local } => (prefix.as_deref(), local.as_str()),
            ast::NodeTest::Node => return Ok(NodeTest::Node),
            ast::NodeTest::Text => return Ok(NodeTest::Text),
            ast::NodeTest::Comment => return Ok(NodeTest::Comment),
            ast::NodeTest::Instruction(target) => return Ok(NodeTest::Instruction(target.clone())),
        };
        let namespace = match (prefix, local) {
            (Some("*"), _) | (None, "*") => None,
            (Some(prefix), _) => Some(self.namespace(prefix, span)?),
            (None, _) if matches!(axis, Axis::Attribute | Axis::Namespace) => Some(""),
            (None, _) => Some(self.default_namespace.as_deref().unwrap_or_default()),
        };
        Ok(NodeTest::Name(NameTest {
            prefix: prefix.filter(|&prefix| prefix != "*").map(String::from),
            namespace: namespace.map(String::from),
            local: (local != "*").then(|| local.into()),
        }))
    }
}

/// `[n]` is `[position() = n]`.
pub(crate) fn as_predicate(expr: Expr) -> Expr {
    if expr.ty() != Type::Number {
        return expr;
    }
    let span = expr.span;
    let position = Expr::call(Function::Position, Vec::new(), span);
    let kind = ExprKind::Compare(Comparison::Equal, Box::new(position), Box::new(expr));
    Expr { kind, span }
}
