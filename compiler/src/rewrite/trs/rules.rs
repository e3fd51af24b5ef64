//! The thesis's rules for pairs of atoms, as data.

use std::sync::OnceLock;

use crate::rewrite::lgq::{self, Body, Conjunction, Edge, Var};
use crate::syntax::DEFAULT_MAX_NESTING;
use crate::typeck::Scope;

/// Each rule's number, left side and right side. `a` and `b` are fresh.
#[rustfmt::skip]
pub const RULES: [(&str, &str, &str); 26] = [
    ("4.2",  "foll(x,y)",                      "par*(x,a), nextSibl+(a,b), child*(b,y)"),
    ("4.3",  "prec(x,y)",                      "par*(x,a), prevSibl+(a,b), child*(b,y)"),

    ("4.4",  "child*(x,y)",                    "child+(x,y) ; self(x,y)"),
    ("4.4",  "par*(x,y)",                      "par+(x,y) ; self(x,y)"),
    ("4.4",  "nextSibl*(x,y)",                 "nextSibl+(x,y) ; self(x,y)"),
    ("4.4",  "prevSibl*(x,y)",                 "prevSibl+(x,y) ; self(x,y)"),

    ("4.5",  "fstChild(x,y), par(y,z)",        "self(x,z), fstChild(z,y)"),
    ("4.6",  "child(x,y), par(y,z)",           "self(x,z), child(z,y)"),
    ("4.7",  "child+(x,y), par(y,z)",          "child*(x,z), child(z,y)"),
    ("4.8",  "nextSibl(x,y), par(y,z)",        "nextSibl(x,y), par(x,z)"),
    ("4.9",  "nextSibl+(x,y), par(y,z)",       "nextSibl+(x,y), par(x,z)"),

    ("4.10", "fstChild(x,y), par+(y,z)",       "fstChild(x,y), par+(x,z) ; fstChild(x,y), self(x,z)"),
    ("4.11", "child(x,y), par+(y,z)",          "child(x,y), par+(x,z) ; child(x,y), self(x,z)"),
    ("4.12", "child+(x,y), par+(y,z)",         "child+(x,y), par+(x,z) ; child*(x,z), child+(z,y)"),
    ("4.13", "nextSibl(x,y), par+(y,z)",       "nextSibl(x,y), par+(x,z)"),
    ("4.14", "nextSibl+(x,y), par+(y,z)",      "nextSibl+(x,y), par+(x,z)"),

    ("4.15", "fstChild(x,y), prevSibl(y,z)",   "false"),
    ("4.16", "child(x,y), prevSibl(y,z)",      "child(x,z), nextSibl(z,y)"),
    ("4.17", "child+(x,y), prevSibl(y,z)",     "child+(x,z), nextSibl(z,y)"),
    ("4.18", "nextSibl(x,y), prevSibl(y,z)",   "self(x,z), nextSibl(z,y)"),
    ("4.19", "nextSibl+(x,y), prevSibl(y,z)",  "nextSibl*(x,z), nextSibl(z,y)"),

    ("4.20", "fstChild(x,y), prevSibl+(y,z)",  "false"),
    ("4.21", "child(x,y), prevSibl+(y,z)",     "child(x,z), nextSibl+(z,y)"),
    ("4.22", "child+(x,y), prevSibl+(y,z)",    "child+(x,z), nextSibl+(z,y)"),
    ("4.23", "nextSibl(x,y), prevSibl+(y,z)",  "nextSibl(x,y), prevSibl+(x,z) ; nextSibl(x,y), self(x,z)"),
    ("4.24", "nextSibl+(x,y), prevSibl+(y,z)", "nextSibl+(x,y), prevSibl+(x,z) ; nextSibl*(x,z), nextSibl+(z,y)"),
];

/// What a rule makes of a conjunction: the disjunction of `results`.
pub struct Outcome {
    pub rule: &'static str,
    pub results: Vec<Conjunction>,
}

impl Outcome {
    /// `conjunction` with each of `alternatives` in place of the edges at `indices`.
    pub(crate) fn replacing(
        rule: &'static str,
        conjunction: &Conjunction,
        indices: &[usize],
        alternatives: Vec<Vec<Edge>>,
    ) -> Self {
        let with = |mut new: Vec<Edge>| {
            let mut edges = Vec::new();
            for (index, old) in conjunction.edges.iter().enumerate() {
                match indices.contains(&index) {
                    true => edges.append(&mut new),
                    false => edges.push(old.clone()),
                }
            }
            Conjunction {
                edges,
                facts: conjunction.facts.clone(),
            }
        };
        Self {
            rule,
            results: alternatives.into_iter().map(with).collect(),
        }
    }

    pub(crate) fn contradiction(rule: &'static str) -> Self {
        Self {
            rule,
            results: Vec::new(),
        }
    }
}

/// Applies the rule whose left side is the edges at `indices`, if there is one.
///
/// The variables below `reserved` are not fresh, even if `conjunction` has lost them.
pub(super) fn apply(
    conjunction: &Conjunction,
    indices: &[usize],
    reserved: Var,
) -> Option<Outcome> {
    let edges: Vec<&Edge> = indices
        .iter()
        .map(|&index| &conjunction.edges[index])
        .collect();
    let atom = |(edge, ends): (&&Edge, &str)| Some(format!("{}({ends})", edge.relation.name()?));
    let left: Vec<String> = edges
        .iter()
        .zip(["x,y", "y,z"])
        .map(atom)
        .collect::<Option<_>>()?;
    let left = left.join(", ");
    let row = RULES.iter().position(|rule| rule.1 == left)?;

    let fresh = conjunction
        .variables()
        .max()
        .map_or(0, |last| last + 1)
        .max(reserved);
    let last = edges[edges.len() - 1];
    let value = [edges[0].from, edges[0].to, last.to, fresh, fresh + 1];
    let instance = |template: &Edge| Edge {
        from: value[template.from],
        to: value[template.to],
        relation: template.relation.clone(),
        span: last.span,
    };
    let alternatives = right_side(row)
        .iter()
        .map(|all| all.iter().map(instance).collect());
    Some(Outcome::replacing(
        RULES[row].0,
        conjunction,
        indices,
        alternatives.collect(),
    ))
}

/// The disjuncts of a right side, with `x`, `y`, `z`, `a` and `b` numbered in that order.
fn right_side(row: usize) -> &'static [Vec<Edge>] {
    static PARSED: [OnceLock<Vec<Vec<Edge>>>; RULES.len()] = [const { OnceLock::new() }; _];
    let parse = |disjunct| {
        let text = format!("R(x) :- root(x), root(y), root(z), root(a), root(b), {disjunct}.");
        let program = lgq::parse(&text, &Scope::default(), DEFAULT_MAX_NESTING);
        let mut edges = Vec::new();
        program.expect("the rules are valid").rules[0]
            .body
            .for_each_atom(&mut |atom| {
                if let Body::Edge(edge) = atom {
                    edges.push(edge.clone());
                }
            });
        edges
    };
    PARSED[row].get_or_init(|| {
        RULES[row]
            .2
            .split(';')
            .filter(|&d| d != "false")
            .map(parse)
            .collect()
    })
}
