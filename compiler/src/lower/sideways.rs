//! Steps on the sibling axes, `preceding` and `following`, where they are read from a tree.
//!
//! Walking one from each node would take quadratic time, so what is wanted of it comes from an
//! index. The runtime's `tree/side.rs` has those. A step that none serves is noted for a warning.

use super::path::relative_steps;
use super::position::within_an_end;
use super::tree::Tree;
use crate::formula::set::{Ask, Join, Set, Side, Stage};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};

/// The axis and test of a step that an index can serve.
fn sideways(step: &Step) -> Option<(Axis, &NodeTest)> {
    use Axis::{Following, FollowingSibling, Preceding, PrecedingSibling};
    match &step.kind {
        StepKind::Axis(
            axis @ (Following | FollowingSibling | Preceding | PrecedingSibling),
            test,
        ) => Some((*axis, test)),
        _ => None,
    }
}

fn is_among_siblings(axis: Axis) -> bool {
    use Axis as A;
    matches!(
        axis,
        A::FollowingSibling
            | A::PrecedingSibling
            | A::FollowingSiblingOrSelf
            | A::PrecedingSiblingOrSelf
    )
}

fn descends(axis: Axis) -> bool {
    matches!(axis, Axis::Child | Axis::FirstChild | Axis::Descendant)
}

/// Whether `step`, after `before`, may pass any number of nodes outside the path's context node.
pub(super) fn roams(before: &[Step], step: &Step) -> bool {
    let mut axes = before.iter().rev().map_while(Step::axis);
    let is_inside = axes
        .find(|&axis| descends(axis) || axis.is_reverse() && !is_among_siblings(axis))
        .is_some_and(descends)
        && before
            .first()
            .and_then(Step::axis)
            .is_some_and(|axis| !axis.is_reverse());
    match step.axis() {
        Some(Axis::Following | Axis::Preceding) => true,
        axis => axis.is_some_and(is_among_siblings) && !is_inside,
    }
}

impl Tree<'_> {
    /// Some of `nodes`, which give the same answer to `ask` as all of them would.
    pub(super) fn asked(&mut self, nodes: &Expr, ask: Ask) -> Set {
        let set = match &nodes.kind {
            ExprKind::Union(all)
                if !all.is_empty() && !ask.is_total() && !super::path::is_absolute(nodes) =>
            {
                Some(vec![Stage::Union(
                    all.iter().map(|one| self.asked(one, ask)).collect(),
                )])
            }
            _ => relative_steps(nodes).and_then(|steps| self.side(steps, ask)),
        };
        set.unwrap_or_else(|| match &self.set(nodes)[..] {
            // The axis need not be followed beyond its first node.
            [Stage::Step(axis, test), filters @ ..] if ask == Ask::First && !axis.is_reverse() => {
                let plain = |filter: &Stage| match filter {
                    Stage::Filter(term, None) => Some(term.clone()),
                    _ => None,
                };
                match filters.iter().map(plain).collect() {
                    Some(terms) => vec![Stage::Nth(*axis, test.clone(), terms, 1)],
                    None => [&[Stage::Step(*axis, test.clone())], filters].concat(),
                }
            }
            // What many nodes share is cut down once, for all of them.
            [before @ .., Stage::Shared(cache, shared)] if !ask.is_total() => {
                let shared = [&shared[..], &[Stage::Asked(ask)]].concat();
                [before, &[Stage::Shared(*cache, shared)]].concat()
            }
            set => set.to_vec(),
        })
    }

    /// `steps` with an index for the first that roams, if the rest is cheap from each of its nodes.
    fn side(&mut self, steps: &[Step], ask: Ask) -> Option<Set> {
        let is_indexed = |&index: &usize| {
            let step = &steps[index];
            roams(&steps[..index], step) && !step.predicates.iter().any(Expr::is_positional)
        };
        let index = (0..steps.len()).find(is_indexed)?;
        let (before, step, rest) = (&steps[..index], &steps[index], &steps[index + 1..]);
        let (axis, test) = sideways(step)?;
        let all_along = |steps: &[Step], fits: &dyn Fn(Axis) -> bool| {
            steps.iter().all(|step| step.axis().is_some_and(fits))
        };
        let climbs = |axis| matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
        let stays = |axis| matches!(axis, Axis::Itself | Axis::Attribute);
        let suits = if ask.is_total() {
            // No node may be reached in two ways.
            let may_go_deep = is_among_siblings(axis);
            all_along(before, &|axis| matches!(axis, Axis::Parent | Axis::Itself))
                && all_along(rest, &|axis| {
                    stays(axis)
                        || axis == Axis::Child
                        || may_go_deep && matches!(axis, Axis::Descendant | Axis::DescendantOrSelf)
                })
        } else {
            let first_climb = rest.iter().position(|step| step.axis().is_none_or(climbs));
            all_along(&rest[first_climb.unwrap_or(rest.len())..], &|axis| {
                climbs(axis) || stays(axis)
            })
        };
        if !suits {
            return None;
        }
        let mut set = self.steps(before);
        let side = Side {
            cache: self.cache(),
            axis,
            ask,
            owners: self.owners(is_among_siblings(axis), test, &step.predicates, step),
            keys: self.side(rest, ask).unwrap_or_else(|| self.steps(rest)),
        };
        set.push(Stage::Side(Box::new(side)));
        Some(set)
    }

    /// The children or the descendants that pass `test` and `predicates`.
    fn owners(
        &mut self,
        are_children: bool,
        test: &NodeTest,
        predicates: &[Expr],
        step: &Step,
    ) -> Set {
        let axis = if are_children {
            Axis::Child
        } else {
            Axis::Descendant
        };
        self.step(&Step {
            predicates: predicates.to_vec(),
            ..Step::along(axis, test.clone(), step.span)
        })
    }

    /// The few nodes of `step` that its first positional predicate can keep, and how many
    /// predicates lie before that.
    pub(super) fn window(&mut self, step: &Step) -> Option<(Stage, usize)> {
        let (axis, test) = sideways(step)?;
        let plain = step.predicates.iter().position(Expr::is_positional)?;
        let (count, from_end) = within_an_end(&step.predicates[plain])?;
        let window = Stage::Window {
            cache: self.cache(),
            axis,
            count,
            is_nearest: !from_end,
            owners: self.owners(
                is_among_siblings(axis),
                test,
                &step.predicates[..plain],
                step,
            ),
        };
        Some((window, plain))
    }

    /// `probe = nodes`, if `nodes` starts sideways.
    pub(super) fn join(&mut self, nodes: &Expr, probe: &Expr) -> Option<Join> {
        let (first, rest) = relative_steps(nodes)?.split_first()?;
        let (axis, test) = sideways(first)?;
        if first.predicates.iter().any(Expr::is_positional) {
            return None;
        }
        Some(Join {
            cache: self.cache(),
            axis,
            owners: self.owners(false, test, &first.predicates, first),
            keys: self.steps(rest),
            probe: self.reading(probe, true),
        })
    }
}
