//! Checks operators and calls.

use super::Checker;
use super::computed::{Computation, UserFunction};
use super::functions::{Parameter, Presence, Signature};
use super::hir::{self, Comparison, Expr, ExprKind, Function, Number, Type};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Kind, Operator};

/// Each comparison as it is written and as it is checked, in the order of [`Comparison`].
pub(super) const COMPARISONS: [(Operator, Comparison); 6] = [
    (Operator::Equal, Comparison::Equal),
    (Operator::NotEqual, Comparison::NotEqual),
    (Operator::Less, Comparison::Less),
    (Operator::LessOrEqual, Comparison::LessOrEqual),
    (Operator::Greater, Comparison::Greater),
    (Operator::GreaterOrEqual, Comparison::GreaterOrEqual),
];

/// The same for arithmetic, in the order of [`hir::Operator`].
pub(super) const ARITHMETIC: [(Operator, hir::Operator); 5] = [
    (Operator::Add, hir::Operator::Add),
    (Operator::Subtract, hir::Operator::Subtract),
    (Operator::Multiply, hir::Operator::Multiply),
    (Operator::Divide, hir::Operator::Divide),
    (Operator::Modulo, hir::Operator::Modulo),
];

pub(super) type Checked<T> = Result<T, Diagnostic>;

impl Checker<'_> {
    pub(super) fn expr(&self, expr: &ast::Expr) -> Checked<Expr> {
        let (operands, span) = (&expr.operands[..], expr.span);
        let kind = match &expr.kind {
            Kind::Number(digits) => {
                ExprKind::Number(Number::new(digits.parse().unwrap_or(f64::NAN)))
            }
            Kind::String(text) => ExprKind::String(text.clone()),
            Kind::Variable(name) => {
                ExprKind::Variable(name.text.clone(), self.scope.variable(&name.text, span)?)
            }
            Kind::Call(name) => self.call(name, operands, span)?,
            Kind::Operator(operator) => self.operator(*operator, operands)?,
            Kind::Negate => ExprKind::Negate(Box::new(self.expr(&operands[0])?)),
            Kind::Bracketed => self.expr(&operands[0])?.kind,
            Kind::Sequence => ExprKind::Union(Vec::new()),
            Kind::Path => ExprKind::Path(self.path(operands)?),
            Kind::Root | Kind::Item | Kind::Step(..) | Kind::Filter | Kind::Closure { .. } => {
                ExprKind::Path(self.path(std::slice::from_ref(expr))?)
            }
            #[cfg(feature = "xpath3")]
            Kind::Later(_) => unreachable!("the parser gives this only for XPath 3.1"),
        };
        Ok(Expr { kind, span })
    }

    /// Checks an operand of `user`, which takes only node-sets.
    pub(super) fn nodes(&self, expr: &ast::Expr, user: &str) -> Checked<Expr> {
        let checked = self.expr(expr)?;
        match checked.ty() {
            Type::Nodes => Ok(checked),
            _ => Err(not_nodes(&checked, user)),
        }
    }

    fn operator(&self, operator: Operator, written: &[ast::Expr]) -> Checked<ExprKind> {
        use {ExprKind as E, Operator as O};
        let operand = |expr| match operator {
            O::Union | O::Intersect | O::Except | O::Same => self.nodes(expr, operator.symbol()),
            _ => self.expr(expr),
        };
        let left = operand(&written[0])?;
        if operator.is_list() {
            // A first operand that is such a list in brackets is extended.
            let mut all = match (operator, left.kind) {
                (O::Or, E::Or(all)) | (O::And, E::And(all)) => all,
                (O::Union, E::Union(all)) if !all.is_empty() => all,
                (_, kind) => vec![Expr::new(kind, left.span)],
            };
            for next in &written[1..] {
                all.push(operand(next)?);
            }
            return Ok(match operator {
                O::Or => E::Or(all),
                O::And => E::And(all),
                _ => E::Union(all),
            });
        }
        let (left, right) = (Box::new(left), Box::new(operand(&written[1])?));
        if matches!(operator, O::Equal | O::NotEqual) {
            expect_no_long_integer(&left, &written[1])?;
            expect_no_long_integer(&right, &written[0])?;
        }
        Ok(match operator {
            O::Same => E::Same(left, right),
            O::Intersect => E::Intersect(left, right),
            O::Except => E::Except(left, right),
            _ if let Some(row) = COMPARISONS.iter().find(|row| row.0 == operator) => {
                E::Compare(row.1, left, right)
            }
            _ if let Some(row) = ARITHMETIC.iter().find(|row| row.0 == operator) => {
                E::Arithmetic(row.1, left, right)
            }
            _ => unreachable!("the parser gives {operator:?} only for XPath 3.1"),
        })
    }

    fn call(&self, name: &ast::Name, written: &[ast::Expr], span: Span) -> Checked<ExprKind> {
        if let Some(number) = UserFunction::find(self.functions, name, written.len())? {
            let arguments = written.iter().map(|argument| self.expr(argument));
            let function = Computation::User(number, self.functions[number].clone());
            return Ok(ExprKind::Compute(
                function.into(),
                arguments.collect::<Checked<_>>()?,
            ));
        } else if name.text == "subset" {
            check_arity(
                name,
                Signature(&[(Parameter::Nodes, Presence::Required); 2]),
                written.len(),
                span,
            )?;
            let operand = |index| self.nodes(&written[index], "subset").map(Box::new);
            return Ok(ExprKind::Subset(operand(0)?, operand(1)?));
        }
        let function = Function::resolve(name)?;
        let signature = function.row().signature;
        check_arity(name, signature, written.len(), span)?;
        let mut arguments = Vec::new();
        for (index, argument) in written.iter().enumerate() {
            arguments.push(match signature.parameter(index) == Parameter::Nodes {
                true => self.nodes(argument, &name.text)?,
                false => self.expr(argument)?,
            });
        }
        if let Some((_, Presence::OrContext)) = signature.0.get(written.len()) {
            arguments.push(Expr::context(span));
        }
        Ok(ExprKind::Call(function, arguments))
    }
}

/// Refuses `text = 1580000000000000002`, which XPath compares as doubles.
fn expect_no_long_integer(text: &Expr, other: &ast::Expr) -> Checked<()> {
    let is_text = matches!(text.ty(), Type::Nodes | Type::String)
        && !matches!(text.kind, ExprKind::String(_));
    match &other.kind {
        _ if !is_text => Ok(()),
        Kind::Number(digits) => expect_short(digits, other.span),
        Kind::Negate if let Kind::Number(digits) = &other.operands[0].kind => {
            expect_short(&format!("-{digits}"), other.span)
        }
        Kind::Bracketed => expect_no_long_integer(text, &other.operands[0]),
        _ => Ok(()),
    }
}

/// Refuses an integer literal whose double is also that of a neighbour.
pub(super) fn expect_short(digits: &str, span: Span) -> Checked<()> {
    if digits.contains('.') || !digits.parse().is_ok_and(is_long) {
        return Ok(());
    }
    let message =
        "this integer is too long to compare as a number, and would match its neighbours too";
    Err(Diagnostic::new(message, span)
        .with_help(format!("compare it as text, by writing `'{digits}'`")))
}

/// Whether an integer of this size shares its double with a neighbour.
pub fn is_long(integer: f64) -> bool {
    integer.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64
}

fn check_arity(name: &ast::Name, signature: Signature, given: usize, span: Span) -> Checked<()> {
    let (least, most) = signature.arity();
    if (least..=most).contains(&given) {
        return Ok(());
    }
    let wanted = match (least, most) {
        (0, 0) => "no arguments".to_owned(),
        (1, 1) => "1 argument".to_owned(),
        (least, usize::MAX) => format!("at least {least} arguments"),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    let name = &name.text;
    let message = format!("`{name}` takes {wanted}, but is given {given}");
    Err(Diagnostic::new(message, span).with_help(format!("write `{name}({signature})`")))
}

fn not_nodes(found: &Expr, user: &str) -> Diagnostic {
    let message = format!("`{user}` needs a node-set, but this is a {}", found.ty());
    let error = Diagnostic::new(message, found.span);
    let help = match (user, &found.kind) {
        ("==", _) => "`==` asks whether two paths share a node; compare values with `=`",
        (_, ExprKind::Variable(..)) => "a variable holds a string, a number or a boolean",
        ("|", _) => "`|` joins node-sets; join conditions with `or`",
        (_, ExprKind::String(_)) => "a path is written without quotes",
        (_, ExprKind::Compare(..)) => "to select by a condition, put it in a filter: `a[b = 1]`",
        _ => return error,
    };
    error.with_help(help)
}
