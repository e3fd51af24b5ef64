//! Removes the set operators between two relative paths, which the transducer cannot stream.

use super::budget::{Budget, GaveUp, Meter};
use super::choice::{Rewriter, translated};
use super::terms::{Measure, relative_joins};
use super::trs::{self, System};
use super::{Places, Strategy, lgq, simplified};
use crate::typeck::hir::{Expr, ExprKind, StepKind};

impl Rewriter {
    /// Removes those that TRS3 can: in filters first, and then in steps.
    pub(crate) fn without_joins(&mut self, mut query: Expr) -> Expr {
        if relative_joins(&query) == 0 {
            return query;
        }
        query = simplified(query);
        let budget = Budget::roomy(Measure::of(&query));
        _ = self.attempt(Strategy::Trs3, budget, |meter| {
            let before = relative_joins(&query);
            remove_joins_in_filters(&mut query, Places::TREE, meter);
            if relative_joins(&query) < before {
                Ok(())
            } else {
                Err(GaveUp::Stuck)
            }
        });
        query = simplified(query);
        let joins = relative_joins(&query);
        if joins == 0 {
            return query;
        }
        let whole = self.attempt(Strategy::Trs3, budget, |meter| {
            let forest = lgq::to_query(
                &trs::rewrite(&translated(&query), System::Trs3, meter)?,
                meter,
            )?;
            if relative_joins(&forest) < joins {
                Ok(forest)
            } else {
                Err(GaveUp::Stuck)
            }
        });
        whole.unwrap_or(query)
    }
}

/// Rewrites each filter with such a join on its own, innermost first.
fn remove_joins_in_filters(expr: &mut Expr, context: Places, meter: &mut Meter) {
    let ExprKind::Path(path) = &mut expr.kind else {
        let operands = expr.operands_mut().into_iter();
        return operands.for_each(|operand| remove_joins_in_filters(operand, context, meter));
    };
    let mut at = context.start_of(path);
    for step in &mut path.steps {
        let mut repeated = &mut Vec::new();
        let (from, to) = (at, at.after(step));
        match &mut step.kind {
            StepKind::Axis(..) => {}
            StepKind::Group(group) => remove_joins_in_filters(group, from, meter),
            StepKind::Plus(inner) | StepKind::Star(inner) => repeated = &mut inner.predicates,
        }
        at = to;
        for filter in repeated.iter_mut().chain(&mut step.predicates) {
            remove_joins_in_filters(filter, at, meter);
            let joins = relative_joins(filter);
            if joins > 0
                && !filter.is_positional()
                && let Ok(forest) = trs::rewrite(&lgq::from_filter(filter, at), System::Trs3, meter)
                && let Ok(new) = lgq::to_filter(&forest, meter)
                && relative_joins(&new) < joins
            {
                *filter = new;
            }
        }
    }
}
