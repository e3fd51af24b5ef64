//! The limit on a query's depth.
//!
//! The parser counts brackets as it goes. Chains of operators are flat there, but `a + b + c` is
//! two levels deep in every later stage, so they are measured here.

use super::ast::{Expr, ExprKind, Operator, Step, StepKind};
use crate::diagnostic::{Diagnostic, Span};

/// The cost of a bracket, where an operator costs one.
const LEVEL: usize = 4;

/// The error for a query that passes `limit` at `span`.
pub fn too_deep(limit: usize, span: Span) -> Diagnostic {
    let message = format!("the query nests deeper than the limit of {limit} levels");
    Diagnostic::new(message, span).with_help("raise the limit with --max-query-nesting")
}

/// Refuses a query that is deeper than `limit`.
pub fn check(query: &Expr, limit: usize) -> Result<(), Diagnostic> {
    fits(query, limit.saturating_mul(LEVEL), 0).map_err(|span| too_deep(limit, span))
}

fn fits(expr: &Expr, room: usize, cost: usize) -> Result<(), Span> {
    let room = room.checked_sub(cost).ok_or(expr.span)?;
    match &expr.kind {
        ExprKind::Call(_, all) => all.iter().try_for_each(|each| fits(each, room, LEVEL)),
        ExprKind::Bracketed(inner) | ExprKind::Negate(inner) => fits(inner, room, LEVEL),
        ExprKind::Path(steps) => steps.iter().try_for_each(|step| step_fits(step, room)),
        ExprKind::Chain(first, rest) => {
            let cost = match rest[0].0 {
                Operator::Or | Operator::And | Operator::Union => 0,
                _ => rest.len(),
            };
            fits(first, room, cost)?;
            rest.iter().try_for_each(|(_, each)| fits(each, room, cost))
        }
        _ => Ok(()),
    }
}

fn step_fits(step: &Step, room: usize) -> Result<(), Span> {
    match &step.kind {
        StepKind::Primary(primary) => fits(primary, room, 0)?,
        StepKind::Plus(inner) | StepKind::Star(inner) => {
            step_fits(inner, room.checked_sub(LEVEL).ok_or(step.span)?)?;
        }
        _ => {}
    }
    let mut predicates = step.predicates.iter();
    predicates.try_for_each(|predicate| fits(predicate, room, LEVEL))
}
