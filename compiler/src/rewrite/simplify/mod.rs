//! Keeps terms small between rules: merges `self` steps, and drops what is repeated or impossible.
//!
//! Merging a `self` step into the step before it does the work of rare's rules 5, 10, 15, 20, 25,
//! 30, 35 and 40. Splitting filters and lifting `self` out of them is A3, A4 and A6.

mod filters;

use std::collections::HashSet;
use std::mem::take;

use super::Places;
use super::terms::{counts_positions, starts_context_free, without_self};
use crate::typeck::build::{filter, nothing};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Path, Step, StepKind};
pub(super) use filters::drop_empty_sets;
use filters::{can_narrow, is_empty, narrow, require};

/// A query in its simplest form.
pub(crate) fn simplified(mut query: Expr) -> Expr {
    simplify(&mut query, Places::TREE);
    query
}

/// Simplifies `expr`, whose context is `at`.
pub fn simplify(expr: &mut Expr, at: Places) {
    for operand in expr.operands_mut() {
        simplify(operand, at);
    }
    let span = expr.span;
    match &mut expr.kind {
        ExprKind::Path(old) => match path(old, at).and_then(pruned) {
            Some(new) => *expr = unwrapped(new, expr),
            None => *expr = nothing(span),
        },
        ExprKind::Union(all) => *expr = union(take(all), expr),
        _ => drop_empty_sets(expr),
    }
}

/// The union of `arms`, flat and without repeats, in the place of `old`.
pub fn union(arms: Vec<Expr>, old: &Expr) -> Expr {
    let mut flat: Vec<Expr> = arms.into_iter().flat_map(self::arms).collect();
    if flat.len() > 1 {
        #[allow(clippy::mutable_key_type, reason = "a pattern's cache is not hashed")]
        let mut seen = HashSet::new();
        let firsts: Vec<bool> = flat.iter().map(|arm| seen.insert(arm)).collect();
        let mut firsts = firsts.into_iter();
        flat.retain(|_| firsts.next() == Some(true));
    }
    match <[Expr; 1]>::try_from(flat) {
        Ok([only]) => only,
        Err(flat) => Expr::new(ExprKind::Union(flat), old.span),
    }
}

/// The operands of a union, or else `expr` alone.
pub fn arms(expr: Expr) -> Vec<Expr> {
    match expr.kind {
        ExprKind::Union(all) => all,
        _ => vec![expr],
    }
}

/// `path` in the place of `old`, without brackets that hold all of it.
fn unwrapped(mut path: Path, old: &Expr) -> Expr {
    match &mut path.steps[..] {
        [] if !path.absolute => Expr::context(old.span),
        [
            Step {
                kind: StepKind::Group(group),
                predicates,
                ..
            },
        ] if !path.absolute && predicates.is_empty() => std::mem::replace(group, nothing(old.span)),
        _ => Expr::new(ExprKind::Path(path), old.span),
    }
}

/// `None`, here and below, is a path that selects nothing.
fn path(old: &mut Path, context: Places) -> Option<Path> {
    let mut at = context.start_of(old);
    let mut new = Path {
        absolute: old.absolute,
        steps: Vec::new(),
    };
    let mut work = take(&mut old.steps);
    work.reverse();
    while let Some(mut step) = work.pop() {
        let is_positional = counts_positions(&step);
        if let StepKind::Group(group) = &mut step.kind {
            simplify(group, at);
            match &mut group.kind {
                ExprKind::Union(none) if none.is_empty() => return None,
                ExprKind::Path(inner)
                    if !is_positional && (!inner.absolute || new.steps.is_empty()) =>
                {
                    new.absolute |= inner.absolute;
                    at = at.start_of(inner);
                    work.push(filter(step.predicates, step.span));
                    work.extend(inner.steps.drain(..).rev());
                    continue;
                }
                _ => {}
            }
        }
        if let StepKind::Axis(axis, test) = &mut step.kind
            && !at.meets(Places::TREE)
        {
            *axis = outside_tree(*axis, test)?;
        }
        if let StepKind::Plus(inner) | StepKind::Star(inner) = &mut step.kind {
            inner
                .predicates
                .iter_mut()
                .for_each(|predicate| simplify(predicate, Places::TREE));
            // No step is ever taken, which leaves the node itself or nothing.
            if inner.predicates.iter().any(is_empty) {
                matches!(step.kind, StepKind::Star(_)).then_some(())?;
                step.kind = StepKind::Axis(Axis::Itself, NodeTest::Node);
            }
        }
        at = at.after(&step);
        for predicate in &mut step.predicates {
            simplify(predicate, at);
        }
        match is_positional {
            true if step.predicates.iter().any(is_empty) => return None,
            true => new.steps.push(step),
            false => append(&mut new.steps, step)?,
        }
    }
    Some(new)
}

/// What `axis` comes to at an attribute or namespace node.
fn outside_tree(axis: Axis, test: &NodeTest) -> Option<Axis> {
    use Axis::{Ancestor, AncestorOrSelf, Following, Itself, Parent, Preceding};
    match axis {
        Parent | Ancestor | AncestorOrSelf | Following | Preceding => Some(axis),
        _ if axis == Itself || without_self(axis).is_some() => {
            (*test == NodeTest::Node).then_some(Itself)
        }
        _ => None,
    }
}

fn append(steps: &mut Vec<Step>, mut step: Step) -> Option<()> {
    let predicates = take(&mut step.predicates);
    match (steps.last_mut(), &step.kind) {
        (Some(last), StepKind::Axis(Axis::Itself, test)) if can_narrow(last, test) => {
            narrow(last, test)?;
        }
        (Some(last), StepKind::Axis(Axis::Child | Axis::Descendant, test))
            if last.is_bare(Axis::DescendantOrSelf) =>
        {
            *last = Step::along(Axis::Descendant, test.clone(), step.span);
        }
        (Some(last), StepKind::Axis(Axis::DescendantOrSelf, _))
            if last.is_bare(Axis::DescendantOrSelf) =>
        {
            *last = step
        }
        _ => steps.push(step),
    }
    let host = steps.last_mut()?;
    predicates
        .into_iter()
        .try_for_each(|predicate| require(host, predicate))?;
    steps.pop_if(|last| last.is_bare(Axis::Itself));
    Some(())
}

/// Applies what each step says about the next, once merging has settled their tests.
fn pruned(mut path: Path) -> Option<Path> {
    use Axis::{
        Ancestor, Attribute, Child, Descendant, DescendantOrSelf, Itself, Namespace, Parent,
    };
    path.absolute &= !starts_context_free(&path.steps);
    let (mut at_root, mut at_leaf) = (path.absolute, false);
    for index in 0..path.steps.len() {
        let (before, rest) = path.steps.split_at_mut(index);
        let step = &mut rest[0];
        if let Some(last) = before.last_mut().filter(|last| !counts_positions(last)) {
            last.predicates
                .retain(|predicate| !only_tests_for(predicate, step));
        }
        let StepKind::Axis(axis, test) = &mut step.kind else {
            (at_root, at_leaf) = (false, false);
            continue;
        };
        let wants_leaf = !matches!(test, NodeTest::Node | NodeTest::Name(_));
        match axis {
            Parent | Ancestor | Attribute | Namespace if wants_leaf => return None,
            Child | Descendant | Attribute | Namespace if at_leaf => return None,
            Attribute | Namespace | Axis::Following | Axis::FollowingSibling if at_root => {
                return None;
            }
            Itself if at_root && *test != NodeTest::Node => return None,
            DescendantOrSelf if at_root && *test != NodeTest::Node => *axis = Descendant,
            _ => {}
        }
        (at_root, at_leaf) = (at_root && *axis == Itself, wants_leaf);
    }
    Some(path)
}

/// Whether `predicate` is `[step]`, which is idle just before `/step`.
fn only_tests_for(predicate: &Expr, step: &Step) -> bool {
    matches!(&predicate.kind, ExprKind::Path(path) if !path.absolute && path.steps == std::slice::from_ref(step))
}
