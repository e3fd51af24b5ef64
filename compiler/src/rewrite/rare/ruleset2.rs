//! RuleSet2: a reverse step is resolved against the forward step before it.
//!
//! Each rule removes the reverse step or moves it towards the start of the path. At the root it
//! vanishes, and at the start of a filter it meets the step that carries the filter.

use super::rules::{Contact, Rule};
use super::{Change, Rules, Spot};
use crate::rewrite::Places;
use crate::rewrite::terms::{moved, plain, without_self};
use crate::typeck::build::{bare, relative};
use crate::typeck::hir::{Axis, Expr, ExprKind, Path, Step};

pub struct RuleSet2;

impl Rules for RuleSet2 {
    fn at_axis(&self, spot: Spot) -> Option<Change> {
        let mut so_far = (0..=spot.index).map(|index| Spot { index, ..spot });
        if let Some(change) = so_far.find_map(Spot::distribute) {
            return Some(change);
        }
        let (reverse, _) = plain(spot.step()).filter(|(axis, _)| axis.is_reverse())?;
        spot.split_self().or_else(|| {
            let host = spot.previous()?;
            let rule = match rule_for(host, Contact::Step, reverse) {
                Ok(rule) => rule,
                Err(preparation) => return preparation,
            };
            Some(Change {
                rule: rule.number(),
                steps: host.index..spot.index + 1,
                arms: rule.right_side(host.step(), spot.step()),
            })
        })
    }

    fn at_filters(&self, spot: Spot) -> Option<Change> {
        let (axis, _) = plain(spot.step())?;
        let is_root = axis == Axis::Itself && spot.is_at_root();
        if !is_root && let Err(preparation) = rule_for(spot, Contact::Filter, Axis::Parent) {
            return preparation.filter(|_| spot.step().predicates.iter().any(looks_back));
        }
        let index = spot.step().predicates.iter().position(looks_back)?;
        let mut host = spot.step().clone();
        let predicate = host.predicates.remove(index);
        let with = |predicate| {
            let mut host = host.clone();
            host.predicates.insert(index, predicate);
            vec![host]
        };
        let span = predicate.span;
        let (rule, alternatives) = match predicate.kind {
            ExprKind::Or(all) => (
                "3.1.5",
                apart(all, |rest| Expr::new(ExprKind::Or(rest), span)),
            ),
            ExprKind::Union(all) => (
                "A5",
                apart(all, |rest| Expr::new(ExprKind::Union(rest), span)),
            ),
            ExprKind::Path(_) if is_root => ("A2", Vec::new()),
            ExprKind::Path(Path { mut steps, .. }) if steps.len() > 1 => {
                let rest = relative(steps.split_off(1), span);
                steps[0].predicates.push(rest);
                ("3.1.6", vec![relative(steps, span)])
            }
            ExprKind::Path(Path { steps, .. }) => {
                let (reverse, _) = plain(&steps[0])?;
                let rule = rule_for(spot, Contact::Filter, reverse).ok()?;
                return Some(spot.becomes(rule.number(), rule.right_side(&host, &steps[0])));
            }
            _ => return None,
        };
        Some(spot.becomes(rule, alternatives.into_iter().map(with).collect()))
    }
}

/// The rule between the step at `host` and `reverse`; or else the change that leads to one, if any.
fn rule_for(host: Spot, contact: Contact, reverse: Axis) -> Result<Rule, Option<Change>> {
    let (forward, _) = plain(host.step()).ok_or(None)?;
    if without_self(forward).is_some() {
        return Err(host.split_self());
    }
    if forward == Axis::Following && host.start().may_be_attribute_like() {
        return Err(leave_attribute(host));
    }
    Rule::find(forward, contact, reverse, host.is_at_root()).ok_or(None)
}

/// B7: from an attribute, `foll::n` is `../desc::n | ../foll::n`.
fn leave_attribute(spot: Spot) -> Option<Change> {
    let step = spot.step();
    let arms = [Axis::Descendant, Axis::Following]
        .map(|axis| vec![bare(Axis::Parent, step.span), moved(step, axis)]);
    (!spot.start().meets(Places::TREE)).then(|| spot.becomes("B7", arms.into()))
}

/// Whether a filter starts, in some branch, with a reverse step that the rules can move.
fn looks_back(predicate: &Expr) -> bool {
    use Axis::{Ancestor, Parent, Preceding, PrecedingSibling};
    let starts_back = |step: &Step| {
        matches!(
            plain(step),
            Some((Parent | Ancestor | PrecedingSibling | Preceding, _))
        )
    };
    match &predicate.kind {
        ExprKind::Or(all) | ExprKind::And(all) | ExprKind::Union(all) => all.iter().any(looks_back),
        ExprKind::Path(Path {
            absolute: false,
            steps,
        }) => match &steps[..] {
            [first, rest @ ..] if matches!(plain(first), Some((Axis::Itself, _))) => {
                first.predicates.iter().any(looks_back) || rest.first().is_some_and(starts_back)
            }
            _ => steps.first().is_some_and(starts_back),
        },
        _ => false,
    }
}

/// Each operand that looks back on its own, and the others still together.
fn apart(operands: Vec<Expr>, join: impl Fn(Vec<Expr>) -> Expr) -> Vec<Expr> {
    let (mut separate, rest): (Vec<_>, Vec<_>) = operands.into_iter().partition(looks_back);
    separate.extend((!rest.is_empty()).then(|| join(rest)));
    separate
}
