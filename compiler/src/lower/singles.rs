//! Which fields of one value treat a second node as an error, and what that error says.
//!
//! A row never waits to see whether a second node comes. So only nodes within the record count, and those
//! of an absolute path, which are the same for every row. Any other path takes its first node.

use super::path::is_absolute;
use super::rows::may_be_several;
use crate::formula::slot::Single;
use crate::typeck::hir::{Axis, Expr, ExprKind, StepKind, Type};

/// What a second value of the field `name` is, unless it cannot have one or takes its first.
pub(crate) fn single(name: &str, text: &str, field: &Expr) -> Option<Single> {
    let is_absolute = is_absolute(field);
    match field.kind {
        ExprKind::Compute(..) if field.ty() != Type::Nodes => {}
        _ if field.ty() != Type::Nodes || !may_be_several(field) => return None,
        _ if is_absolute || least_depth(field, 0).is_some() => {}
        _ => return None,
    }
    let text = text.trim();
    let first = match &field.kind {
        ExprKind::Path(path) if !is_absolute && path.steps.len() == 1 && !text.contains('|') => {
            format!("{text}[1]")
        }
        _ => format!("({text})[1]"),
    };
    let mut refusal = format!(
        "the field `{name}` has a second value; make it a list, as `{name}[]` or a `Vec`, or ask for the first with `{first}`"
    );
    if text.starts_with("//") {
        refusal +=
            &format!("; `{text}` searches the whole document, and `.{text}` only the record");
    }
    Some(Single {
        is_absolute,
        refusal,
    })
}

/// How far at least `nodes` lie below the record, if their context does so by `depth`. `None` if they may
/// lie outside it.
fn least_depth(nodes: &Expr, depth: usize) -> Option<usize> {
    match &nodes.kind {
        ExprKind::Path(path) if !path.absolute => path
            .steps
            .iter()
            .try_fold(depth, |depth, step| after_step(&step.kind, depth)),
        ExprKind::Union(all) => all.iter().map(|one| least_depth(one, depth)).min()?,
        ExprKind::Intersect(one, other) => least_depth(one, depth).max(least_depth(other, depth)),
        ExprKind::Except(kept, _) => least_depth(kept, depth),
        _ => None,
    }
}

fn after_step(step: &StepKind, depth: usize) -> Option<usize> {
    match step {
        StepKind::Axis(axis, _) => match axis {
            Axis::Child
            | Axis::FirstChild
            | Axis::Descendant
            | Axis::Attribute
            | Axis::Namespace => Some(depth + 1),
            Axis::Itself | Axis::DescendantOrSelf => Some(depth),
            Axis::Parent => depth.checked_sub(1),
            Axis::FollowingSibling
            | Axis::PrecedingSibling
            | Axis::FirstFollowingSibling
            | Axis::FirstPrecedingSibling => Some(depth).filter(|&depth| depth > 0),
            _ => None,
        },
        StepKind::Group(group) => least_depth(group, depth),
        StepKind::Plus(inner) | StepKind::Star(inner) => after_step(&inner.kind, depth)
            .filter(|&after| after >= depth)
            .and(Some(depth)),
    }
}
