//! Checks operators and calls.

use super::Checker;
use super::computed::{Computation, UserFunction};
use super::functions::{Dialect, Parameter, Presence, Signature};
use super::hir::{self, Comparison, Expr, ExprKind, Function, Number, Type};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Operator};

pub(super) type Checked<T> = Result<T, Diagnostic>;

impl Checker<'_> {
    pub(super) fn expr(&self, expr: &ast::Expr) -> Checked<Expr> {
        let span = expr.span;
        let kind = match &expr.kind {
            ast::ExprKind::Number(digits) => {
                ExprKind::Number(Number::new(digits.parse().unwrap_or(f64::NAN)))
            }
            ast::ExprKind::Literal(text) => ExprKind::String(text.clone()),
            ast::ExprKind::Variable(name) => {
                ExprKind::Variable(name.clone(), self.scope.variable(name, span)?)
            }
            ast::ExprKind::Call(name, arguments) => self.call(name, arguments, span)?,
            ast::ExprKind::Chain(first, rest) => self.chain(first, rest)?,
            ast::ExprKind::Negate(operand) => ExprKind::Negate(Box::new(self.expr(operand)?)),
            ast::ExprKind::Bracketed(inner) => self.expr(inner)?.kind,
            ast::ExprKind::Empty => ExprKind::Union(Vec::new()),
            ast::ExprKind::Root => Expr::path(true, Vec::new(), span).kind,
            ast::ExprKind::Path(steps) => ExprKind::Path(self.path(steps)?),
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

    fn chain(&self, first: &ast::Expr, rest: &[(Operator, ast::Expr)]) -> Checked<ExprKind> {
        let operand = |operator: Operator, expr| match operator {
            Operator::Union | Operator::Intersect | Operator::Except => {
                self.nodes(expr, operator.symbol())
            }
            _ => self.expr(expr),
        };
        let mut left = operand(rest[0].0, first)?;
        for (index, (operator, written)) in rest.iter().enumerate() {
            let right = operand(*operator, written)?;
            if matches!(operator, Operator::Equal | Operator::NotEqual) {
                expect_no_long_integer(&left, written)?;
                (index == 0)
                    .then(|| expect_no_long_integer(&right, first))
                    .transpose()?;
            }
            left = combine(left, *operator, right)?;
        }
        Ok(left.kind)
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
        let function = Function::resolve(name, Dialect::XPath1)?;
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
        ast::ExprKind::Number(digits) => expect_short(digits, other.span),
        ast::ExprKind::Negate(inner) if let ast::ExprKind::Number(digits) = &inner.kind => {
            expect_short(&format!("-{digits}"), other.span)
        }
        ast::ExprKind::Bracketed(inner) => expect_no_long_integer(text, inner),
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

fn combine(left: Expr, operator: Operator, right: Expr) -> Checked<Expr> {
    use ExprKind as E;
    let span = left.span.to(right.span);
    if operator == Operator::Same
        && let Some(scalar) = [&left, &right].iter().find(|side| side.ty() != Type::Nodes)
    {
        return Err(not_nodes(scalar, "=="));
    }
    let (left, right) = (Box::new(left), Box::new(right));
    let kind = match operator {
        Operator::Or | Operator::And | Operator::Union => flat(*left, operator, *right),
        Operator::Equal => E::Compare(Comparison::Equal, left, right),
        Operator::NotEqual => E::Compare(Comparison::NotEqual, left, right),
        Operator::Less => E::Compare(Comparison::Less, left, right),
        Operator::LessOrEqual => E::Compare(Comparison::LessOrEqual, left, right),
        Operator::Greater => E::Compare(Comparison::Greater, left, right),
        Operator::GreaterOrEqual => E::Compare(Comparison::GreaterOrEqual, left, right),
        Operator::Add => E::Arithmetic(hir::Operator::Add, left, right),
        Operator::Subtract => E::Arithmetic(hir::Operator::Subtract, left, right),
        Operator::Multiply => E::Arithmetic(hir::Operator::Multiply, left, right),
        Operator::Divide => E::Arithmetic(hir::Operator::Divide, left, right),
        Operator::Modulo => E::Arithmetic(hir::Operator::Modulo, left, right),
        Operator::Same => E::Same(left, right),
        Operator::Intersect => E::Intersect(left, right),
        Operator::Except => E::Except(left, right),
    };
    Ok(Expr { kind, span })
}

/// Joins by an associative operator, extending `left` if it is such a list already.
fn flat(left: Expr, operator: Operator, right: Expr) -> ExprKind {
    let mut all = match (operator, left.kind) {
        (Operator::Or, ExprKind::Or(all)) | (Operator::And, ExprKind::And(all)) => all,
        (Operator::Union, ExprKind::Union(all)) if !all.is_empty() => all,
        (_, kind) => vec![Expr::new(kind, left.span)],
    };
    all.push(right);
    match operator {
        Operator::Or => ExprKind::Or(all),
        Operator::And => ExprKind::And(all),
        _ => ExprKind::Union(all),
    }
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
