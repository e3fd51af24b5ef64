//! Comparisons with a value that an enumeration does not have.

use xpathc_compiler::diagnostic::Diagnostic;
use xpathc_compiler::typeck::hir::{Comparison, Expr, ExprKind, Function, Type};

use super::messages::list;
use super::{Checked, Checker, Nodes};
use crate::graph::{Kind, Values};

impl Checker<'_> {
    /// Checks `subject = literal` or `subject != literal`, where `subject` selects `nodes`.
    pub(super) fn comparison(
        &self,
        comparison: Comparison,
        subject: &Expr,
        nodes: &Nodes,
        literal: &Expr,
        from: &Nodes,
    ) -> Checked<()> {
        let is_empty = matches!(&literal.kind, ExprKind::String(text) if text.is_empty());
        match (&subject.kind, &literal.kind) {
            // These ask whether there is a value at all.
            _ if is_empty
                && (comparison == Comparison::NotEqual || subject.ty() != Type::Nodes) =>
            {
                Ok(())
            }
            (
                ExprKind::Call(Function::String | Function::NormalizeSpace, arguments),
                ExprKind::String(_),
            ) if let [
                argument @ Expr {
                    kind: ExprKind::Path(_),
                    ..
                },
            ] = &arguments[..] =>
            {
                self.value(argument, &self.expr(argument, from)?, literal)
            }
            _ => self.value(subject, nodes, literal),
        }
    }

    fn value(&self, subject: &Expr, nodes: &Nodes, literal: &Expr) -> Checked<()> {
        let is_text = nodes
            .vertices(self.graph)
            .all(|vertex| vertex.kind == Kind::Text);
        let holders = nodes
            .parents
            .as_deref()
            .filter(|_| is_text && !nodes.is_empty())
            .unwrap_or(nodes);
        let declared = holders
            .vertices(self.graph)
            .filter(|vertex| !vertex.is_sampled);
        let enumerations: Option<Vec<&Values>> =
            declared.map(|vertex| vertex.values.as_ref()).collect();
        let Some(enumerations @ [_, ..]) = enumerations.as_deref() else {
            return Ok(());
        };
        let number = |text: &str| text.trim_ascii().parse::<f64>().ok();
        let is_allowed = |values: &&Values| {
            values.texts.iter().any(|value| match &literal.kind {
                ExprKind::String(text) => {
                    value
                        .split_ascii_whitespace()
                        .eq(text.split_ascii_whitespace())
                        || values.are_numbers
                            && number(value).is_some_and(|value| Some(value) == number(text))
                }
                ExprKind::Number(wanted) => number(value) == Some(wanted.get()),
                _ => true,
            })
        };
        if enumerations.iter().any(is_allowed) {
            return Ok(());
        }
        let written = |expr: &Expr| {
            self.text
                .get(expr.span.start..expr.span.end)
                .unwrap_or("it")
        };
        let values = enumerations
            .iter()
            .flat_map(|values| &values.texts)
            .map(String::as_str);
        let message = format!("`{}` cannot be {}", written(subject), written(literal));
        let all = list(values.clone().map(|value| format!("'{value}'")), "or");
        let error = Diagnostic::new(message, literal.span).with_help(format!("it is {all}"));
        Err(match &literal.kind {
            ExprKind::String(text) if text.len() > 2 => {
                let values = Vec::from_iter(values.map(crate::error::printable));
                error.or_suggest(text, values.iter().map(String::as_str))
            }
            _ => error,
        })
    }
}
