//! Adds tests and filters to a step. `None` says that the step then selects nothing.

use crate::rewrite::Places;
use crate::rewrite::terms::{meet, plain};
use crate::typeck::build::{as_condition, relative};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Path, Step, StepKind};

/// Whether `step/self::test` can be one step. On the `first-` axes the test decides what is first.
pub(crate) fn can_narrow(step: &Step, test: &NodeTest) -> bool {
    *test == NodeTest::Node || plain(step).is_some_and(|(axis, _)| !axis.is_nearest())
}

/// Makes `step` pass `test` too.
pub fn narrow(step: &mut Step, test: &NodeTest) -> Option<()> {
    match &mut step.kind {
        _ if *test == NodeTest::Node => {}
        StepKind::Axis(axis, old) if Places::on(*axis) == Places::TREE => *old = meet(old, test)?,
        _ => return None,
    }
    Some(())
}

/// Adds a filter to `host`.
pub fn require(host: &mut Step, mut predicate: Expr) -> Option<()> {
    if let Some(truth) = truth(&predicate).or_else(|| excluded(host, &predicate)) {
        return truth.then_some(());
    }
    if let ExprKind::Or(all) = &mut predicate.kind {
        all.retain(|arm| truth(arm).is_none());
    }
    match predicate.kind {
        ExprKind::And(all) => all.into_iter().try_for_each(|each| require(host, each)),
        ExprKind::Or(mut only) | ExprKind::Call(Function::Boolean, mut only) if only.len() == 1 => {
            require(host, only.pop()?)
        }
        ExprKind::Path(Path {
            absolute: false,
            mut steps,
        }) if matches!(plain(&steps[0]), Some((Axis::Itself, test)) if can_narrow(host, test)) => {
            let first = steps.remove(0);
            narrow(host, plain(&first)?.1)?;
            let mut rest = first
                .predicates
                .into_iter()
                .chain([relative(steps, predicate.span)]);
            rest.try_for_each(|each| require(host, each))
        }
        _ => {
            let predicate = as_condition(predicate);
            if !host.predicates.contains(&predicate) {
                host.predicates.push(predicate);
            }
            Some(())
        }
    }
}

/// The truth of a `predicate` of the form `not(self::t)`, if the test of `host` decides it.
fn excluded(host: &Step, predicate: &Expr) -> Option<bool> {
    if let ExprKind::Call(Function::Not, operand) = &predicate.kind
        && let Some(step) = operand[0].only_step()
        && let StepKind::Axis(Axis::Itself, unwanted) = &step.kind
        && let StepKind::Axis(axis, known) = &host.kind
        && Places::on(*axis) == Places::TREE
    {
        return match meet(known, unwanted) {
            None => Some(true),
            Some(both) => (both == *known && step.predicates.is_empty()).then_some(false),
        };
    }
    None
}

/// The truth of `expr`, if its form decides it.
fn truth(expr: &Expr) -> Option<bool> {
    let decided_by = |all: &[Expr], decisive: bool| {
        let truths: Vec<_> = all.iter().map(truth).collect();
        match truths.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!truths.contains(&None)).then_some(!decisive),
        }
    };
    match &expr.kind {
        ExprKind::Call(Function::True, _) => Some(true),
        ExprKind::Call(Function::False, _) => Some(false),
        ExprKind::Call(Function::Not, operand) => truth(&operand[0]).map(|truth| !truth),
        ExprKind::Or(all) | ExprKind::Union(all) => decided_by(all, true),
        ExprKind::And(all) => decided_by(all, false),
        ExprKind::Same(p, q) => [truth(p), truth(q)].contains(&Some(false)).then_some(false),
        ExprKind::Path(path) => path
            .steps
            .iter()
            .all(|step| step.is_bare(Axis::Itself))
            .then_some(true),
        _ => None,
    }
}
