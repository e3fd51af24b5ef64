//! rare, the reverse axis removal of Olteanu, Meuss, Furche and Bry.
//!
//! The driver applies one rule at a time, leftmost and innermost first, and simplifies after each.

mod rules;
mod ruleset1;
mod ruleset2;

use std::ops::Range;

use super::Places;
use super::budget::{GaveUp, Meter};
use super::simplify::{arms, simplified, union};
use super::terms::{
    Measure, counts_positions, has_reverse, localised, moved, plain, step_has_reverse, without_self,
};
use crate::typeck::build::{filter, group};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, Path, Step, StepKind, Type};

pub use rules::{AXES, RULES};
pub(super) use ruleset1::RuleSet1;
pub(super) use ruleset2::RuleSet2;

/// A rule's number.
type Number = &'static str;

/// A step of a path, with all that a rule may need to know about its surroundings.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    path: &'a Path,
    index: usize,
    /// Where each step of the path starts from.
    starts: &'a [Places],
}

/// What a rule does to a path: it becomes one path for each of `arms`, put in place of `steps`.
pub(super) struct Change {
    rule: Number,
    steps: Range<usize>,
    arms: Vec<Vec<Step>>,
}

/// The three places where a rule set can act.
pub(super) trait Rules {
    /// On the axis of a step.
    fn at_axis(&self, spot: Spot) -> Option<Change>;

    /// On the filters of a step, once nothing more can be done inside them.
    fn at_filters(&self, _: Spot) -> Option<Change> {
        None
    }

    /// On an expression of which only the truth is used.
    fn at_condition(&self, _: &Expr, _context: Places) -> Option<(Number, Expr)> {
        None
    }
}

/// Applies `rules` to an anchored query until none fits.
pub(super) fn rewrite(query: &Expr, rules: &dyn Rules, meter: &mut Meter) -> Result<Expr, GaveUp> {
    let start = simplified(query.clone());
    if start != *query {
        meter.record("simplify", || start.to_string());
    }
    let mut size = Measure::of(&start).size;
    let (mut done, mut pending) = (Vec::new(), arms(start));
    pending.reverse();
    while let Some(mut arm) = pending.pop() {
        let before = Measure::of(&arm);
        // The search for a rule looks through each level again on its way in.
        meter.spend(before.size * (1 + before.depth / 4))?;
        let Some(rule) = once(&mut arm, Places::TREE, false, rules) else {
            done.push(arm);
            continue;
        };
        let whole = |arm: &Expr| {
            let all = done.iter().chain([arm]).chain(pending.iter().rev());
            union(all.cloned().collect(), query).to_string()
        };
        meter.record(rule, || whole(&arm));
        let raw = meter.is_recording().then(|| arm.to_string());
        let arm = simplified(arm);
        if raw.is_some_and(|raw| raw != arm.to_string()) {
            meter.record("simplify", || whole(&arm));
        }
        let mut depth = 0;
        size -= before.size;
        for arm in arms(arm).into_iter().rev() {
            let measure = Measure::of(&arm);
            (size, depth) = (size + measure.size, measure.depth.max(depth));
            pending.push(arm);
        }
        meter.allow(Measure { size, depth })?;
    }
    Ok(union(done, query))
}

/// Applies the first rule that fits in `expr`. If `tested`, only its truth has to be kept.
fn once(expr: &mut Expr, at: Places, tested: bool, rules: &dyn Rules) -> Option<Number> {
    if !has_reverse(expr) {
        return None;
    }
    let local = || Some(("3.1.11", localised(expr)?));
    if tested && let Some((rule, new)) = local().or_else(|| rules.at_condition(expr, at)) {
        *expr = new;
        return Some(rule);
    }
    let tests_operands = match &expr.kind {
        ExprKind::Path(_) => return once_in_path(expr, at, rules),
        ExprKind::Or(_) | ExprKind::And(_) => true,
        ExprKind::Call(Function::Not | Function::Boolean, _) => true,
        ExprKind::Union(_) => tested,
        _ => false,
    };
    let mut operands = expr.operands_mut().into_iter();
    let rule = operands.find_map(|operand| once(operand, at, tests_operands, rules))?;
    if let ExprKind::Union(all) = &mut expr.kind
        && all.iter().any(|arm| arm.ty() != Type::Nodes)
    {
        expr.kind = ExprKind::Or(std::mem::take(all));
    }
    Some(rule)
}

fn once_in_path(expr: &mut Expr, at: Places, rules: &dyn Rules) -> Option<Number> {
    let ExprKind::Path(path) = &mut expr.kind else {
        return None;
    };
    let mut starts = vec![at.start_of(path)];
    for index in 0..path.steps.len() {
        starts.push(starts[index].after(&path.steps[index]));
        if !step_has_reverse(&path.steps[index]) {
            continue;
        }
        let starts = &starts[..];
        let spot = Spot {
            path,
            index,
            starts,
        };
        let mut change = spot.at_root().or_else(|| rules.at_axis(spot));
        if change.is_none() {
            if let Some(rule) = once_in_step(&mut path.steps[index], starts[index], rules) {
                return Some(rule);
            }
            change = rules.at_filters(Spot {
                path,
                index,
                starts,
            });
        }
        if let Some(Change { rule, steps, arms }) = change {
            let (before, after) = (&path.steps[..steps.start], &path.steps[steps.end..]);
            let (absolute, span) = (path.absolute, expr.span);
            let whole = |arm: Vec<Step>| Expr::path(absolute, [before, &arm, after].concat(), span);
            *expr = union(arms.into_iter().map(whole).collect(), expr);
            return Some(rule);
        }
    }
    None
}

fn once_in_step(step: &mut Step, from: Places, rules: &dyn Rules) -> Option<Number> {
    let at = from.after(step);
    let inside = match &mut step.kind {
        StepKind::Axis(..) => None,
        StepKind::Group(group) => once(group, from, false, rules),
        StepKind::Plus(inner) | StepKind::Star(inner) => once_in_step(inner, at.or(from), rules),
    };
    let mut predicates = step.predicates.iter_mut();
    inside.or_else(|| predicates.find_map(|predicate| once(predicate, at, true, rules)))
}

impl<'a> Spot<'a> {
    fn step(self) -> &'a Step {
        &self.path.steps[self.index]
    }

    fn start(self) -> Places {
        self.starts[self.index]
    }

    fn previous(self) -> Option<Self> {
        let index = self.index.checked_sub(1)?;
        Some(Self { index, ..self })
    }

    /// Whether the step starts at the document node.
    fn is_at_root(self) -> bool {
        let stays = |step: &Step| matches!(step.kind, StepKind::Axis(Axis::Itself, _));
        self.path.absolute && self.path.steps[..self.index].iter().all(stays)
    }

    fn becomes(self, rule: Number, arms: Vec<Vec<Step>>) -> Change {
        let steps = self.index..self.index + 1;
        Change { rule, steps, arms }
    }

    /// 3.2 and A1: nothing is above or before the document node.
    fn at_root(self) -> Option<Change> {
        match self.step().kind {
            StepKind::Axis(axis, _) if axis.is_reverse() && self.is_at_root() => {
                Some(match without_self(axis) {
                    Some(_) => self.becomes("A1", vec![vec![moved(self.step(), Axis::Itself)]]),
                    None => self.becomes("3.2", Vec::new()),
                })
            }
            _ => None,
        }
    }

    /// 3.1.7 and 3.1.8: `aos::n` is `anc::n | self::n`, and so on.
    fn split_self(self) -> Option<Change> {
        let (axis, _) = plain(self.step())?;
        let arms = [without_self(axis)?, Axis::Itself].map(|axis| vec![moved(self.step(), axis)]);
        let rule = if axis.is_reverse() { "3.1.7" } else { "3.1.8" };
        Some(self.becomes(rule, arms.into()))
    }

    /// `p/(x | y)/s` is `p/x/s | p/y/s`.
    fn distribute(self) -> Option<Change> {
        let step = self.step();
        match &step.kind {
            StepKind::Group(inner) if !counts_positions(step) => {
                let ExprKind::Union(all) = &inner.kind else {
                    return None;
                };
                let filters = filter(step.predicates.clone(), step.span);
                let arms = all
                    .iter()
                    .map(|arm| vec![group(arm.clone()), filters.clone()]);
                Some(self.becomes("distribute", arms.collect()))
            }
            _ => None,
        }
    }
}
