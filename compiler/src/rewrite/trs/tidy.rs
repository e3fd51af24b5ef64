//! The simplification rules, 4.29 to 4.39.

use crate::rewrite::lgq::{Conjunction, Edge, Property, Relation, Var, Way};
use crate::rewrite::terms::meet;
use crate::sorted::SortedMap;
use crate::typeck::hir::NodeTest;

/// Merges the variables that are one node, and drops what is true or repeated (4.31, 4.38).
pub(crate) fn tidy(conjunction: &mut Conjunction) {
    while let Some((a, b)) = equal_pair(conjunction) {
        // The head has the lowest number, so it is never the one to go.
        let merge = |variable: &mut Var| {
            *variable = if *variable == a.max(b) {
                a.min(b)
            } else {
                *variable
            }
        };
        for edge in &mut conjunction.edges {
            merge(&mut edge.from);
            merge(&mut edge.to);
        }
        conjunction
            .facts
            .iter_mut()
            .for_each(|fact| merge(&mut fact.of));
    }
    conjunction
        .edges
        .retain(|edge| edge.from != edge.to || !edge.relation.is_reflexive());
    drop_repeats(&mut conjunction.edges, |edge| edge.to);
    drop_repeats(&mut conjunction.facts, |fact| fact.of);
}

fn equal_pair(conjunction: &Conjunction) -> Option<(Var, Var)> {
    let root = conjunction.roots().next();
    let roots = conjunction.roots().filter_map(|other| Some((root?, other)));
    let selves = conjunction
        .edges
        .iter()
        .filter(|edge| edge.relation == Relation::Itself);
    selves
        .map(|edge| (edge.from, edge.to))
        .chain(roots)
        .find(|(a, b)| a != b)
}

fn drop_repeats<T: Clone + PartialEq>(atoms: &mut Vec<T>, variable: fn(&T) -> Var) {
    let mut seen = SortedMap::default();
    atoms.retain(|atom| {
        let kept = seen.or(variable(atom), Vec::new());
        let is_new = !kept.contains(atom);
        kept.extend(is_new.then(|| atom.clone()));
        is_new
    });
}

/// The number of a rule by which a tidy conjunction is false.
pub(crate) fn contradiction(conjunction: &Conjunction) -> Option<&'static str> {
    let strict: Vec<&Edge> = (conjunction.edges.iter())
        .filter(|edge| !edge.relation.is_reflexive() && !edge.relation.is_opaque())
        .collect();
    let root = conjunction.roots().next();
    let goes_down = |edge: &Edge| {
        matches!(
            edge.relation,
            Relation::FirstChild | Relation::Move(Way::Child | Way::Parent, _)
        )
    };
    for &edge in &strict {
        let (earlier, later) = in_document_order(edge);
        if Some(later) == root || Some(earlier) == root && !goes_down(edge) {
            return Some(if Some(edge.from) == root {
                "4.32"
            } else {
                "4.33"
            });
        }
    }
    if tests_clash(conjunction) {
        return Some("4.30");
    }
    (!unordered(&strict).is_empty()).then_some("4.29")
}

fn tests_clash(conjunction: &Conjunction) -> bool {
    let mut tests = SortedMap::default();
    let root = conjunction.roots().next();
    conjunction.facts.iter().any(|fact| {
        if fact.negated {
            let mut others = conjunction.facts.iter();
            return others.any(|other| {
                other.of == fact.of && !other.negated && other.property == fact.property
            });
        }
        let test = match &fact.property {
            Property::Test(test) => test,
            Property::Text(_) => &NodeTest::Text,
            _ => return false,
        };
        let known = tests.or(fact.of, NodeTest::Node);
        Some(fact.of) == root || meet(known, test).map(|both| *known = both).is_none()
    })
}

/// The two ends of an edge that is not opaque, the earlier first.
pub(crate) fn in_document_order(edge: &Edge) -> (Var, Var) {
    match edge.relation.is_reverse() {
        true => (edge.to, edge.from),
        false => (edge.from, edge.to),
    }
}

/// The edges on or after a cycle in document order.
///
/// 4.29 speaks only of `α(x,x)`. Refuting longer cycles at once is what makes TRS3 terminate: the
/// other rules keep an order of the variables, and move the sink of an edge earlier in it.
pub(crate) fn unordered<'a>(edges: &[&'a Edge]) -> Vec<&'a Edge> {
    let ends: Vec<(Var, Var)> = edges.iter().map(|edge| in_document_order(edge)).collect();
    let variables = ends.iter().map(|&(a, b)| a.max(b) + 1).max().unwrap_or(0);
    let (mut waiting, mut onward) = (vec![0; variables], vec![Vec::new(); variables]);
    for &(earlier, later) in &ends {
        waiting[later] += 1;
        onward[earlier].push(later);
    }
    let mut ready: Vec<Var> = (0..variables)
        .filter(|&variable| waiting[variable] == 0)
        .collect();
    while let Some(variable) = ready.pop() {
        for &later in &onward[variable] {
            waiting[later] -= 1;
            ready.extend((waiting[later] == 0).then_some(later));
        }
    }
    edges
        .iter()
        .copied()
        .filter(|edge| waiting[in_document_order(edge).0] > 0)
        .collect()
}
