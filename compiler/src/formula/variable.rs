//! Variables, including those whose type only `rustc` knows.
//!
//! In `vars(min = limit)` the macro cannot see the type of `limit`. XPath looks at a variable's
//! type in two places, comparisons and predicates, so there the query is split into one case per
//! type. Everywhere else the variable is converted, which needs no case.

use crate::typeck::as_predicate;
use crate::typeck::build::compared;
use crate::typeck::hir::{Expr, ExprKind, Function, Step, StepKind, Type};

/// A value that is bound at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name, without the `$`.
    pub name: String,
    /// Its type, if that is known at compile time. Otherwise it is checked as a string.
    pub ty: Option<Type>,
}

/// What a variable can be bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// Any number.
    Number,
    /// An integer that a double cannot tell from its neighbours. It equals a text only digit for digit.
    Long,
    /// A string.
    String,
    /// A boolean.
    Boolean,
}

/// A test for a case is a boolean variable with one of these suffixes, which no real name has.
const SUFFIXES: [(Case, &str); 4] = [
    (Case::Number, " is a number"),
    (Case::Long, " is a long integer"),
    (Case::String, " is a string"),
    (Case::Boolean, " is a boolean"),
];

/// The variable and the case that `name` asks about, if [`split_cases`] made it.
pub(crate) fn case_of(name: &str) -> Option<(&str, Case)> {
    SUFFIXES
        .iter()
        .find_map(|&(case, suffix)| Some((name.strip_suffix(suffix)?, case)))
}

/// Splits `expr` by the type of each variable whose type is not known.
pub(crate) fn split_cases(expr: &mut Expr, variables: &[Variable]) {
    for operand in expr.operands_mut() {
        split_cases(operand, variables);
    }
    if let ExprKind::Path(path) = &mut expr.kind {
        for step in &mut path.steps {
            split_step(step, variables);
        }
    }
    if let ExprKind::Compare(comparison, left, right) = &expr.kind
        && (untyped(left, variables).is_some() || untyped(right, variables).is_some())
    {
        let at = |kind| Expr::new(kind, expr.span);
        let mut alternatives = Vec::new();
        let is_equality = comparison.is_equality();
        for (left_case, left) in cases(left, variables, is_equality) {
            for (right_case, right) in cases(right, variables, is_equality) {
                let test = compared(*comparison, left.clone(), right, expr.span);
                let all = left_case.iter().cloned().chain(right_case).chain([test]);
                alternatives.push(at(ExprKind::And(all.collect())));
            }
        }
        expr.kind = ExprKind::Or(alternatives);
    }
}

fn split_step(step: &mut Step, variables: &[Variable]) {
    match &mut step.kind {
        StepKind::Axis(..) => {}
        StepKind::Group(group) => split_cases(group, variables),
        StepKind::Plus(inner) | StepKind::Star(inner) => split_step(inner, variables),
    }
    for predicate in &mut step.predicates {
        if untyped(predicate, variables).is_none() {
            split_cases(predicate, variables);
            continue;
        }
        let span = predicate.span;
        let at = |kind| Expr { kind, span };
        let alternatives = cases(predicate, variables, false)
            .into_iter()
            .map(|(case, value)| {
                at(ExprKind::And(
                    case.into_iter().chain([as_predicate(value)]).collect(),
                ))
            });
        predicate.kind = ExprKind::Or(alternatives.collect());
    }
}

fn untyped<'a>(expr: &'a Expr, variables: &[Variable]) -> Option<&'a str> {
    let ExprKind::Variable(name, _) = &expr.kind else {
        return None;
    };
    variables
        .iter()
        .any(|variable| variable.name == *name && variable.ty.is_none())
        .then_some(name)
}

/// The ways to read `expr`, each with the condition for it.
fn cases(expr: &Expr, variables: &[Variable], is_equality: bool) -> Vec<(Option<Expr>, Expr)> {
    let Some(name) = untyped(expr, variables) else {
        return vec![(None, expr.clone())];
    };
    let variable = |name: String, ty| Expr::new(ExprKind::Variable(name, ty), expr.span);
    let [mut number, long, mut string, boolean] =
        SUFFIXES.map(|(_, suffix)| variable(format!("{name}{suffix}"), Type::Boolean));
    if is_equality {
        let short = Expr::call(Function::Not, vec![long.clone()], expr.span);
        number = Expr::new(ExprKind::And(vec![number, short]), expr.span);
        string = Expr::new(ExprKind::Or(vec![string, long]), expr.span);
    }
    [
        (number, Type::Number),
        (string, Type::String),
        (boolean, Type::Boolean),
    ]
    .map(|(case, ty)| (Some(case), variable(name.to_owned(), ty)))
    .into()
}
