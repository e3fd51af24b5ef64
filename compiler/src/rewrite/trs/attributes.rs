//! Our rules for attributes and namespace nodes, which the thesis's trees lack.
//!
//! They come first, and move every edge at such a node to its element. The thesis's rules then
//! meet only nodes of the tree.

use std::sync::Arc;

use super::rules::{self, Outcome};
use crate::rewrite::Places;
use crate::rewrite::budget::GaveUp;
use crate::rewrite::lgq::{Conjunction, Edge, Relation, Times, Var, Way};
use crate::rewrite::terms::meet;
use crate::typeck::hir::{Axis, Step, StepKind};

/// Applies a rule at an attribute or namespace node, if one fits.
pub fn step(conjunction: &Conjunction, reserved: Var) -> Result<Option<Outcome>, GaveUp> {
    let edges = &conjunction.edges;
    for (index, edge) in edges.iter().enumerate() {
        let others = || {
            edges
                .iter()
                .enumerate()
                .filter(move |&(other, _)| other != index)
        };
        match &edge.relation {
            Relation::AttributeLike(..) => {
                let in_the_way = |other: &Edge| {
                    other.to == edge.to || other.from == edge.to && !other.relation.is_opaque()
                };
                if let Some((other, _)) = others().find(|(_, other)| in_the_way(other)) {
                    return resolve(conjunction, index, other, reserved)
                        .map(Some)
                        .ok_or(GaveUp::Stuck);
                }
            }
            Relation::Opaque(step) => {
                let start = edges.iter().find_map(|before| match before.relation {
                    Relation::AttributeLike(axis, _) if before.to == edge.from => {
                        Some(Places::on(axis))
                    }
                    _ => None,
                });
                let may_be_attribute_like = start
                    .unwrap_or(Places::TREE)
                    .after(step)
                    .may_be_attribute_like();
                if may_be_attribute_like && others().any(|(_, other)| other.touches(edge.to)) {
                    return split_closure(conjunction, index, step)
                        .map(Some)
                        .ok_or(GaveUp::Stuck);
                }
            }
            _ => {}
        }
    }
    Ok(None)
}

/// The edge at `attribute` leads to a node that the edge at `other` touches.
fn resolve(
    conjunction: &Conjunction,
    attribute: usize,
    other: usize,
    reserved: Var,
) -> Option<Outcome> {
    let (owner, edge) = (&conjunction.edges[attribute], &conjunction.edges[other]);
    let from_owner = |axis, to| Edge {
        from: owner.from,
        to,
        relation: Relation::along(axis),
        span: edge.span,
    };
    let becomes = |rule, axes: &[Axis]| {
        let alternatives = axes.iter().map(|&axis| vec![from_owner(axis, edge.to)]);
        Outcome::replacing(rule, conjunction, &[other], alternatives.collect())
    };
    Some(match (&owner.relation, &edge.relation) {
        (_, Relation::Opaque(_)) => return None,
        (_, Relation::Move(_, Times::Star)) => rules::apply(conjunction, &[other], reserved)?,
        (Relation::AttributeLike(axis, a), Relation::AttributeLike(same, b))
            if axis == same && edge.to == owner.to =>
        {
            let merged = meet(a, b).map(|test| {
                let relation = Relation::AttributeLike(*axis, Arc::new(test));
                vec![
                    Edge {
                        relation,
                        ..owner.clone()
                    },
                    from_owner(Axis::Itself, edge.from),
                ]
            });
            Outcome::replacing(
                "B8",
                conjunction,
                &[attribute, other],
                Vec::from_iter(merged),
            )
        }
        _ if edge.to == owner.to => Outcome::contradiction("B9"),
        (_, Relation::Move(Way::Parent, Times::Once)) => becomes("B1", &[Axis::Itself]),
        (_, Relation::Move(Way::Parent, Times::Plus)) => becomes("B3", &[Axis::AncestorOrSelf]),
        (_, Relation::Preceding) => becomes("B5", &[Axis::Preceding]),
        (_, Relation::Following) => becomes("B7", &[Axis::Descendant, Axis::Following]),
        _ => Outcome::contradiction("B9"),
    })
}

/// 4.4 for `(step)*`, which is at an attribute after it only if it takes no step.
fn split_closure(conjunction: &Conjunction, index: usize, star: &Step) -> Option<Outcome> {
    let (StepKind::Star(inner), []) = (&star.kind, &star.predicates[..]) else {
        return None;
    };
    let plus = Relation::of_step(Step::new(StepKind::Plus(inner.clone()), star.span));
    let with = |relation| {
        vec![Edge {
            relation,
            ..conjunction.edges[index].clone()
        }]
    };
    Some(Outcome::replacing(
        "4.4",
        conjunction,
        &[index],
        vec![with(plus), with(Relation::Itself)],
    ))
}
