//! RuleSet1: a reverse step becomes a search from the root, joined by `==` to where it began.

use super::{Change, Number, Rules, Spot};
use crate::rewrite::Places;
use crate::rewrite::terms::{
    counts_positions, moved, plain, starts_context_free, step_has_reverse, without_self,
};
use crate::typeck::build::{bare, filter, group, not, relative, same};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};

pub struct RuleSet1;

impl Rules for RuleSet1 {
    /// 2 and 2a: `/p/f::n/r::m` is `/dos::m[r⁻¹::n == /p/f::n]`.
    fn at_axis(&self, spot: Spot) -> Option<Change> {
        let (step, before) = (spot.step(), &spot.path.steps[..spot.index]);
        if let Some(change) = prepare(spot) {
            return Some(change);
        }
        if !spot.path.absolute && !starts_context_free(before) {
            return None;
        }
        // The right of `==` has the filters of `n`; repeating them would double the size each time.
        let n = match before.last().and_then(plain) {
            Some((_, test)) if spot.start() == Places::TREE => test.clone(),
            _ => NodeTest::Node,
        };
        let (mut search, back) = inverse(step, spot.start(), n)?;
        let source = Expr::path(spot.path.absolute, before.to_vec(), step.span);
        search
            .predicates
            .push(same(relative(back, step.span), source));
        let search = match spot.path.absolute {
            true => search,
            false => group(Expr::path(true, vec![search], step.span)),
        };
        Some(Change {
            rule: if before.len() == 1 { "2a" } else { "2" },
            steps: 0..spot.index + 1,
            arms: vec![vec![search]],
        })
    }

    /// 1: `[r::m/s]` is `[/dos::m[s]/r⁻¹::node() == .]`.
    fn at_condition(&self, condition: &Expr, at: Places) -> Option<(Number, Expr)> {
        let (ExprKind::Path(path), span) = (&condition.kind, condition.span) else {
            return None;
        };
        if path.absolute || starts_context_free(&path.steps) {
            return None;
        }
        let can_turn = |step| inverse(step, Places::TREE, NodeTest::Node).is_some();
        let (before, from) = path.steps.split_at(path.steps.iter().position(can_turn)?);
        if !before.is_empty() {
            let nested = filter(vec![relative(from.to_vec(), span)], span);
            return Some(("3.1.6", relative([before, &[nested]].concat(), span)));
        }
        let (mut search, back) = inverse(&from[0], at, NodeTest::Node)?;
        if from.len() > 1 {
            search.predicates.push(relative(from[1..].to_vec(), span));
        }
        let sources = Expr::path(true, [vec![search], back].concat(), span);
        Some(("1", same(sources, Expr::context(span))))
    }
}

/// Splits a step that has no inverse into steps that do.
fn prepare(spot: Spot) -> Option<Change> {
    let step = spot.step();
    match &step.kind {
        StepKind::Axis(axis, _) if axis.is_reverse() && spot.start().may_be_attribute_like() => {
            spot.split_self()
        }
        StepKind::Group(_) if step_has_reverse(&Step::new(step.kind.clone(), step.span)) => {
            spot.distribute()
        }
        StepKind::Star(inner) if plain(inner)?.0.is_reverse() && !counts_positions(step) => {
            let plus = Step {
                kind: StepKind::Plus(inner.clone()),
                ..step.clone()
            };
            let stay = filter(step.predicates.clone(), step.span);
            Some(spot.becomes("3.1.7", vec![vec![plus], vec![stay]]))
        }
        _ => None,
    }
}

/// For a reverse step: `dos::m`, and the forward steps from `m` back to a start that passes `n`.
fn inverse(step: &Step, start: Places, n: NodeTest) -> Option<(Step, Vec<Step>)> {
    let (once, repeats) = match &step.kind {
        StepKind::Plus(inner) if !counts_positions(step) => (&**inner, true),
        _ => (step, false),
    };
    let (axis, m) = plain(once)?;
    let forward = mirror(axis)?;
    if without_self(axis).is_some() && start.may_be_attribute_like() {
        return None;
    }
    let (mut search, mut back) = (moved(once, Axis::DescendantOrSelf), Vec::new());
    let star = |inner| Step::new(StepKind::Star(Box::new(inner)), step.span);
    if repeats {
        search.predicates.extend(step.predicates.clone());
        back.push(star(moved(once, forward)));
    }
    if axis == Axis::FirstPrecedingSibling && matches!(m, NodeTest::Name(_)) {
        // With a name test, the step passes over all that is not an element.
        let element = Step::along(Axis::Itself, NodeTest::ANY_NAME, step.span);
        let predicates = vec![not(relative(vec![element], step.span))];
        back.push(star(Step {
            predicates,
            ..bare(forward, step.span)
        }));
    }
    let n = if axis == Axis::FirstPrecedingSibling {
        NodeTest::Node
    } else {
        n
    };
    let in_tree = start
        .meets(Places::TREE)
        .then(|| vec![Step::along(forward, n, step.span)]);
    let attribute = start.side_axes().filter_map(|side| {
        let to_owner = match axis {
            Axis::Parent => Axis::Itself,
            Axis::Ancestor => Axis::DescendantOrSelf,
            Axis::Preceding => Axis::Following,
            _ => return None,
        };
        Some(vec![bare(to_owner, step.span), bare(side, step.span)])
    });
    let mut ways: Vec<Vec<Step>> = in_tree.into_iter().chain(attribute).collect();
    if ways.len() == 1 {
        back.append(&mut ways[0]);
    } else {
        let ways = ways.into_iter().map(|way| relative(way, step.span));
        back.push(group(Expr::new(ExprKind::Union(ways.collect()), step.span)));
    }
    Some((search, back))
}

fn mirror(reverse: Axis) -> Option<Axis> {
    Some(match reverse {
        Axis::Parent => Axis::Child,
        Axis::Ancestor => Axis::Descendant,
        Axis::AncestorOrSelf => Axis::DescendantOrSelf,
        Axis::Preceding => Axis::Following,
        Axis::PrecedingSibling => Axis::FollowingSibling,
        Axis::PrecedingSiblingOrSelf => Axis::FollowingSiblingOrSelf,
        Axis::FirstPrecedingSibling => Axis::FirstFollowingSibling,
        _ => return None,
    })
}
