//! Warnings for tests that are legal XPath 1.0, but cannot mean what they say.

use super::hir::{Comparison, Expr, ExprKind, Function, Type};
use super::visit::Part;
use crate::diagnostic::Diagnostic;

/// The warnings for `query`, whose text is `text`.
pub(crate) fn warnings(query: &Expr, text: &str) -> Vec<Diagnostic> {
    let mut all: Vec<Diagnostic> = Vec::new();
    let written = |expr: &Expr| {
        text.get(expr.span.start..expr.span.end)
            .unwrap_or("…")
            .to_owned()
    };
    Part::Expr(query).walk(0, &mut |part, _| {
        let Part::Expr(expr) = part else { return };
        let found = match &expr.kind {
            ExprKind::Compare(comparison, left, right) => {
                let sides = [(left, right), (right, left)].into_iter();
                let mut found = sides
                    .filter_map(|(one, other)| comparing(expr, *comparison, one, other, &written));
                found.next()
            }
            ExprKind::Or(all) | ExprKind::And(all) => lone_string(all),
            _ => None,
        };
        // A comparison with a variable of unknown type stands there once for each type.
        let is_new = |new: &Diagnostic| {
            !all.iter()
                .any(|old| old.span.start == new.span.start && old.message == new.message)
        };
        if let Some(new) = found.filter(is_new) {
            all.push(new);
        }
    });
    all
}

/// What is wrong with `whole`, which compares `one` and `other`, because of what `other` is.
fn comparing(
    whole: &Expr,
    comparison: Comparison,
    one: &Expr,
    other: &Expr,
    written: &dyn Fn(&Expr) -> String,
) -> Option<Diagnostic> {
    let is_order = !comparison.is_equality();
    let warn = |message: String| Diagnostic::new(message, whole.span);
    let is_variable = matches!(one.kind, ExprKind::Variable(..));
    match &other.kind {
        ExprKind::String(text)
            if !is_number(text) && (is_order || one.ty() == Type::Number && !is_variable) =>
        {
            let verdict = if comparison == Comparison::NotEqual {
                "always"
            } else {
                "never"
            };
            let warning = warn(format!(
                "this is {verdict} true: XPath 1.0 compares these as numbers, and {} is not one",
                written(other)
            ));
            let digits = text.replace('-', "");
            Some(match text.as_bytes() {
                _ if !is_order => warning,
                [_, _, _, _, b'-', _, _, b'-', _, _] if is_number(&digits) => {
                    let side = |side: &Expr| match std::ptr::eq(side, other) {
                        true => digits.clone(),
                        false => format!("translate({}, '-', '')", written(side)),
                    };
                    let [left, right] = [0, 1].map(|index| side(whole.operands()[index]));
                    let sign = ["=", "!=", "<", "<=", ">", ">="][comparison as usize];
                    warning.with_help(format!("`--lang xpath3` orders strings; or for dates without a time, write `{left} {sign} {right}`"))
                }
                _ => warning.with_help(
                    "`--lang xpath3` orders strings, and its numbers may have an exponent",
                ),
            })
        }
        ExprKind::Call(truth @ (Function::True | Function::False), _)
            if !is_order && !is_variable =>
        {
            let (operand, value) = (written(one), truth.row().name);
            let tests = match one.ty() {
                Type::Nodes => "exists",
                Type::String => "is empty",
                _ => return None,
            };
            let sign = if comparison == Comparison::Equal {
                "="
            } else {
                "!="
            };
            let warning = warn(format!(
                "this only tests whether `{operand}` {tests}, whatever its text says"
            ));
            Some(warning.with_help(format!(
                "to compare the text, write `{operand} {sign} '{value}'`"
            )))
        }
        // With brackets, the chain is meant.
        ExprKind::Compare(..)
            if is_order && one.ty() != Type::Boolean && !written(other).starts_with('(') =>
        {
            let warning = warn(format!(
                "this compares the truth of `{}`, as 0 or 1",
                written(other)
            ));
            Some(warning.with_help("comparisons do not chain; write `a < b and b < c`"))
        }
        _ => None,
    }
}

/// The string in `kind = 'a' or 'b'`.
fn lone_string(operands: &[Expr]) -> Option<Diagnostic> {
    operands
        .windows(2)
        .find_map(|pair| match (&pair[0].kind, &pair[1].kind) {
            (ExprKind::Compare(..), ExprKind::String(text)) if !text.is_empty() => {
                let warning = Diagnostic::new("a string on its own is always true", pair[1].span);
                Some(warning.with_help("repeat the comparison, as in `a = 'x' or a = 'y'`"))
            }
            _ => None,
        })
}

/// Whether `number()` of it is other than NaN.
fn is_number(text: &str) -> bool {
    let text = text.trim_matches([' ', '\t', '\r', '\n']);
    let digits = text.strip_prefix('-').unwrap_or(text).replacen('.', "", 1);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
