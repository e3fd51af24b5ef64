//! LGQ, the language of graph queries in Olteanu's thesis, written as Datalog.
//!
//! ```text
//! Paid(i) :- child(i, p), payment(p).
//! Q(n) :- root(r), child+(r, i), item(i), not Paid(i), child+(i, n), (name(n) ; title(n)).
//! ```

mod complement;
mod from_xpath;
mod parse;
#[cfg(feature = "report")]
mod print;
mod relation;
mod resolve;
mod to_xpath;

use std::sync::Arc;

use super::Places;
use super::budget::{GaveUp, Meter};
use super::terms::Measure;
use crate::diagnostic::Span;
use crate::typeck::hir::{Expr, NodeTest};

pub(crate) use from_xpath::{Expose, from_filter, from_query};
pub use parse::parse;
pub(crate) use relation::{Relation, Times, Way};
pub(super) use to_xpath::{to_filter, to_query};

/// Rules, each after those that it uses. The last is the query.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(super) rules: Vec<Rule>,
    /// One for each rule that was written, and that the query does not need.
    pub warnings: Vec<crate::diagnostic::Diagnostic>,
}

/// A variable of a rule.
pub(crate) type Var = usize;

/// The names that are neither rules nor element tests.
const RESERVED: [&str; 4] = ["root", "not", "true", "false"];

/// The variable in every rule's head.
pub(super) const HEAD: Var = 0;

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub name: String,
    pub body: Body,
    /// The names of its variables. Those that rewriting adds have none.
    pub variables: Vec<String>,
    /// Where the nodes may be that it is asked about.
    pub places: Places,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Edge(Edge),
    Fact(Fact),
    /// True if empty.
    All(Vec<Body>),
    /// False if empty.
    Any(Vec<Body>),
}

/// A binary atom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub from: Var,
    pub to: Var,
    pub relation: Relation,
    pub span: Span,
}

/// A unary atom, or its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fact {
    pub of: Var,
    pub negated: bool,
    pub property: Property,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Root,
    Test(Arc<NodeTest>),
    /// A text node with this text.
    Text(Arc<str>),
    /// The rule with this index.
    Rule(usize),
    /// Any XPath filter.
    Filter(Arc<Expr>),
}

/// One disjunct of a body in disjunctive normal form.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Conjunction {
    pub edges: Vec<Edge>,
    pub facts: Vec<Fact>,
}

impl Program {
    /// The program of one rule, over the variables from 0, which is its head, to below `variables`.
    #[cfg(feature = "xpath3")]
    pub(crate) fn of(body: Body, variables: usize, span: Span) -> Self {
        let variables = (0..variables).map(|number| format!("v{number}")).collect();
        let (name, places) = ("Q".into(), Places::TREE);
        Self {
            warnings: Vec::new(),
            rules: vec![Rule {
                name,
                body,
                variables,
                places,
                span,
            }],
        }
    }

    /// Only reports record the steps of a rewrite.
    #[cfg(not(feature = "report"))]
    pub(super) fn line(&self, _: &Rule, _: &Body) -> String {
        String::new()
    }

    /// The text of the rule that is the query.
    pub fn span(&self) -> Span {
        self.rules.last().map(|rule| rule.span).unwrap_or_default()
    }

    pub(super) fn measure(&self) -> Measure {
        let mut size = 0;
        for rule in &self.rules {
            rule.body.for_each_atom(&mut |_| size += 1);
        }
        Measure::flat(size)
    }
}

impl Body {
    pub fn edge(relation: Relation, from: Var, to: Var, span: Span) -> Self {
        Self::Edge(Edge {
            from,
            to,
            relation,
            span,
        })
    }

    pub fn fact(property: Property, of: Var, negated: bool, span: Span) -> Self {
        Self::Fact(Fact {
            of,
            negated,
            property,
            span,
        })
    }

    pub fn mentions(&self, variable: Var) -> bool {
        match self {
            Self::Edge(edge) => edge.touches(variable),
            Self::Fact(fact) => fact.of == variable,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.mentions(variable)),
        }
    }

    pub(crate) fn for_each_atom<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit))
            }
            atom => visit(atom),
        }
    }

    pub(crate) fn for_each_atom_mut(&mut self, visit: &mut dyn FnMut(&mut Self)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts
                    .iter_mut()
                    .for_each(|part| part.for_each_atom_mut(visit));
            }
            atom => visit(atom),
        }
    }

    /// Rules 4.26 to 4.28 and 4.34 to 4.36: the disjunctive normal form.
    pub fn disjuncts(&self, meter: &Meter) -> Result<Vec<Conjunction>, GaveUp> {
        let mut all = vec![Conjunction::default()];
        self.conjoin(&mut all, meter)?;
        Ok(all)
    }

    fn conjoin(&self, all: &mut Vec<Conjunction>, meter: &Meter) -> Result<(), GaveUp> {
        match self {
            Self::Edge(edge) => all
                .iter_mut()
                .for_each(|each| each.edges.push(edge.clone())),
            Self::Fact(fact) => all
                .iter_mut()
                .for_each(|each| each.facts.push(fact.clone())),
            Self::All(parts) => parts.iter().try_for_each(|part| part.conjoin(all, meter))?,
            Self::Any(parts) => {
                let before = std::mem::take(all);
                for part in parts {
                    let mut branch = before.clone();
                    part.conjoin(&mut branch, meter)?;
                    all.append(&mut branch);
                    meter.allow(Measure::flat(all.iter().map(Conjunction::size).sum()))?;
                }
            }
        }
        meter.allow(Measure::flat(all.iter().map(Conjunction::size).sum()))
    }
}

impl Conjunction {
    pub fn size(&self) -> usize {
        1 + self.edges.len() + self.facts.len()
    }

    /// Its variables, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        let ends = self.edges.iter().flat_map(|edge| [edge.from, edge.to]);
        ends.chain(self.facts.iter().map(|fact| fact.of))
    }

    /// The variables that it says are the document node.
    pub fn roots(&self) -> impl Iterator<Item = Var> {
        self.facts
            .iter()
            .filter(|fact| fact.is_root())
            .map(|fact| fact.of)
    }

    /// Its atoms: the root, then each edge followed by what is first said of its sink.
    pub fn body(&self) -> Body {
        let (roots, mut facts): (Vec<_>, Vec<_>) =
            self.facts.iter().cloned().partition(Fact::is_root);
        let mut atoms: Vec<Body> = roots.into_iter().map(Body::Fact).collect();
        for edge in &self.edges {
            atoms.push(Body::Edge(edge.clone()));
            atoms.extend(
                facts
                    .extract_if(.., |fact| fact.of == edge.to)
                    .map(Body::Fact),
            );
        }
        atoms.extend(facts.into_iter().map(Body::Fact));
        Body::All(atoms)
    }
}

impl Edge {
    pub(crate) fn touches(&self, variable: Var) -> bool {
        self.from == variable || self.to == variable
    }

    /// The same atom, written from its sink.
    pub fn turned(&self) -> Option<Self> {
        let relation = self.relation.inverse()?;
        Some(Self {
            from: self.to,
            to: self.from,
            relation,
            span: self.span,
        })
    }
}

impl Fact {
    pub fn is_root(&self) -> bool {
        self.property == Property::Root && !self.negated
    }
}
