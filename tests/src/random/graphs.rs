//! Random LGQ programs, with cycles, negation and disjunction.

use super::Rng;
use crate::reference::Document;
use crate::reference::graphs::{Body, Graph, Property, RELATIONS};

/// A program of up to three rules, each a connected graph of up to five variables.
///
/// Most drafts that select nothing in a sample document are dropped, since they test little.
pub fn graph(rng: &mut Rng) -> Graph {
    let sample = Document::parse(&super::document_of(rng, 8));
    loop {
        let rules = (0..rng.pick(&[1, 1, 2, 2, 3])).map(|earlier| rule(rng, earlier));
        let draft = Graph {
            rules: rules.collect(),
        };
        if !draft.select(&sample).is_empty() || rng.chance(10) {
            return draft;
        }
    }
}

fn rule(rng: &mut Rng, earlier_rules: usize) -> Body {
    let variables = 2 + rng.below(3);
    let mut atoms = Vec::new();
    for new in 1..variables {
        let old = rng.below(new);
        atoms.push(edge(rng, old, new));
    }
    for _ in 0..rng.below(3) {
        let (x, y) = (rng.below(variables), rng.below(variables));
        atoms.push(edge(rng, x, y));
    }
    for _ in 0..1 + rng.below(2) {
        let mut atom = fact(rng, variables, earlier_rules);
        if rng.chance(20) {
            atom = Body::Any(vec![atom, fact(rng, variables, earlier_rules)]);
        }
        atoms.push(atom);
    }
    if rng.chance(60) {
        atoms.insert(0, Body::Is(true, Property::Root, variables));
        atoms.insert(
            1,
            Body::Edge(rng.pick(&[0, 1, 1, 2]), variables, rng.below(variables)),
        );
    }
    Body::All(atoms)
}

fn edge(rng: &mut Rng, a: usize, b: usize) -> Body {
    let (x, y) = if rng.chance(50) { (a, b) } else { (b, a) };
    let edge = Body::Edge(rng.below(RELATIONS.len()), x, y);
    match rng.chance(12) {
        true => Body::Any(vec![edge, self::edge(rng, a, b)]),
        false => edge,
    }
}

fn fact(rng: &mut Rng, variables: usize, earlier_rules: usize) -> Body {
    let property = match rng.below(20) {
        0 => Property::Root,
        1 => Property::Text(rng.pick(&["x", "1"])),
        2..=11 if earlier_rules > 0 => Property::Rule(rng.below(earlier_rules)),
        _ => Property::Element(rng.pick(&["a", "b", "c"])),
    };
    let negated = if matches!(property, Property::Rule(_)) {
        60
    } else {
        15
    };
    Body::Is(!rng.chance(negated), property, rng.below(variables))
}
