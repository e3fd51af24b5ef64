//! Adds tests and filters to a step. `None` says that the step then selects nothing.

use crate::rewrite::Places;
use crate::rewrite::terms::{meet, plain};
use crate::typeck::build::{as_condition, not, nothing, relative};
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NodeTest, Number, Path, Step, StepKind, Type,
};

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

pub fn is_empty(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Union(none) if none.is_empty())
}

/// Takes the empty set out of the operands of `expr`, since XPath 1.0 cannot write it.
pub fn drop_empty_sets(expr: &mut Expr) {
    if !expr.operands().into_iter().any(is_empty) {
        return;
    }
    let span = expr.span;
    let constant = |truth| {
        Expr::call(
            [Function::False, Function::True][usize::from(truth)],
            Vec::new(),
            span,
        )
    };
    let blank = Expr::new(ExprKind::String(String::new()), span);
    let replace_by = |expr: &mut Expr, value: Expr| {
        let empty = expr.operands_mut().into_iter().filter(|one| is_empty(one));
        empty.for_each(|one| one.clone_from(&value));
    };
    *expr = match (truth(expr), &mut expr.kind) {
        (Some(truth), _) => constant(truth),
        (_, ExprKind::Or(all)) => {
            all.retain(|arm| !is_empty(arm));
            match all.len() {
                1 => Expr::call(Function::Boolean, std::mem::take(all), span),
                _ => return,
            }
        }
        (_, ExprKind::Intersect(..) | ExprKind::Call(Function::Id, _)) => nothing(span),
        (_, ExprKind::Except(left, _)) => std::mem::replace(left, nothing(span)),
        (_, ExprKind::Subset(left, _)) if is_empty(left) => constant(true),
        (_, ExprKind::Subset(left, _)) => not(std::mem::replace(left, nothing(span))),
        (_, ExprKind::Compare(_, left, right))
            if [left.ty(), right.ty()].contains(&Type::Boolean) =>
        {
            return replace_by(expr, constant(false));
        }
        (_, ExprKind::Compare(..) | ExprKind::Call(Function::Boolean, _)) => constant(false),
        (_, ExprKind::Call(Function::Count | Function::Sum, _)) => {
            Expr::new(ExprKind::Number(Number::new(0.0)), span)
        }
        (_, ExprKind::Call(Function::Name | Function::LocalName | Function::NamespaceUri, _)) => {
            blank
        }
        (_, ExprKind::Call(..) | ExprKind::Arithmetic(..) | ExprKind::Negate(_)) => {
            return replace_by(expr, blank);
        }
        _ => return,
    };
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
