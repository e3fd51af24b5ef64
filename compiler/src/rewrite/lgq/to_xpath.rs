//! From forward LGQ back to XPath.
//!
//! The atoms above the head become a path, and those that branch off it become filters. Where two
//! paths meet, one of them becomes `[. == /path]`. XPath has no form for paths that part and meet
//! again, which only TRS3 removes.

use std::collections::HashSet;

use super::{Conjunction, Edge, Fact, HEAD, Program, Property, Relation, Rule, Var};
use crate::diagnostic::Span;
use crate::rewrite::Places;
use crate::rewrite::budget::{GaveUp, Meter};
use crate::rewrite::simplify::{simplified, simplify};
use crate::rewrite::terms::{Measure, plain};
use crate::typeck::build::{bare, filter, not, relative, same};
use crate::typeck::hir::{Axis, Comparison, Expr, ExprKind, NodeTest, Step};

type Read<T> = Result<T, GaveUp>;

/// The absolute query that selects what `program` does.
pub(crate) fn to_query(program: &Program, meter: &mut Meter) -> Read<Expr> {
    let (query, helpers) = program.rules.split_last().expect("a program has a rule");
    let filters = filters(helpers, meter)?;
    let arms = read_each(query, &filters, meter, |reader| {
        let steps = reader.path_to(HEAD, 0)?;
        Ok(Expr::path(
            true,
            [reader.remainder()?, steps].concat(),
            query.span,
        ))
    })?;
    let query = simplified(Expr::new(ExprKind::Union(arms), query.span));
    meter.allow(Measure::of(&query)).map(|()| query)
}

/// The filter that is true at the nodes that `program` selects.
pub(crate) fn to_filter(program: &Program, meter: &mut Meter) -> Read<Expr> {
    Ok(filters(&program.rules, meter)?
        .pop()
        .expect("a program has a rule"))
}

fn filters(rules: &[Rule], meter: &mut Meter) -> Read<Vec<Expr>> {
    let mut filters = Vec::new();
    for rule in rules {
        let span = rule.span;
        let arms = read_each(rule, &filters, meter, |reader| {
            // A head that nothing leads to is in the tree, and a relative path would not say so.
            let is_start = rule.places == Places::TREE
                && reader.root != Some(HEAD)
                && reader.edges.iter().all(|edge| edge.to != HEAD);
            let mut steps = if is_start {
                reader.visit(HEAD)?;
                vec![reader.tests(HEAD, 0)?]
            } else {
                let selected = Expr::path(true, reader.path_to(HEAD, 0)?, span);
                vec![filter(vec![same(Expr::context(span), selected)], span)]
            };
            steps.push(filter(
                vec![Expr::path(true, reader.remainder()?, span)],
                span,
            ));
            Ok(relative(steps, span))
        })?;
        let mut filter = Expr::new(ExprKind::Union(arms), span);
        simplify(&mut filter, rule.places);
        meter.allow(Measure::of(&filter))?;
        filters.push(as_test(filter));
    }
    Ok(filters)
}

/// Reads `self::node()[x][y] | self::node()[z]` as `x and y or z`.
fn as_test(expr: Expr) -> Expr {
    let join = |mut all: Vec<Expr>, kind: fn(_) -> _| match all.len() {
        1 => all.remove(0),
        _ => Expr::new(kind(all), expr.span),
    };
    match expr.kind {
        ExprKind::Union(all) if !all.is_empty() => {
            join(all.into_iter().map(as_test).collect(), ExprKind::Or)
        }
        _ if let Some(step) = expr.only_step()
            && plain(step) == Some((Axis::Itself, &NodeTest::Node))
            && !step.predicates.is_empty() =>
        {
            join(step.predicates.clone(), ExprKind::And)
        }
        _ => expr,
    }
}

fn read_each(
    rule: &Rule,
    filters: &[Expr],
    meter: &mut Meter,
    read: impl Fn(&mut Reader) -> Read<Expr>,
) -> Read<Vec<Expr>> {
    let mut arms = Vec::new();
    for conjunction in rule.body.disjuncts(meter)? {
        let root = conjunction.roots().next();
        let Conjunction { mut edges, facts } = conjunction;
        // `self(x, x)` is only there so that the body mentions its head.
        edges.retain(|edge| edge.relation != Relation::Itself || edge.from != edge.to);
        if edges.iter().any(|edge| Some(edge.to) == root) {
            return Err(GaveUp::Stuck);
        }
        let (visited, span) = (HashSet::new(), rule.span);
        arms.push(read(&mut Reader {
            edges,
            facts,
            root,
            visited,
            filters,
            meter,
            span,
        })?);
    }
    Ok(arms)
}

/// Takes a conjunction apart. Each atom is removed as it is read.
struct Reader<'a> {
    edges: Vec<Edge>,
    facts: Vec<Fact>,
    root: Option<Var>,
    visited: HashSet<Var>,
    /// The rules so far, as XPath.
    filters: &'a [Expr],
    meter: &'a mut Meter,
    span: Span,
}

impl Reader<'_> {
    /// The steps from the document node to `variable`.
    fn path_to(&mut self, mut variable: Var, depth: usize) -> Read<Vec<Step>> {
        let mut spine = Vec::new();
        while Some(variable) != self.root {
            self.visit(variable)?;
            let Some(edge) = self.take(|edge| edge.to == variable) else {
                spine.push((bare(Axis::DescendantOrSelf, self.span), variable));
                break;
            };
            spine.push((edge.relation.step(edge.span), variable));
            variable = edge.from;
        }
        let mut steps = Vec::new();
        for (step, variable) in spine.into_iter().rev() {
            steps.push(step);
            steps.push(self.tests(variable, depth)?);
        }
        Ok(steps)
    }

    /// The steps along `first` and on, as far as edges lead.
    fn path_from(&mut self, first: Edge, depth: usize) -> Read<Expr> {
        let (span, mut next, mut steps) = (first.span, Some(first), Vec::new());
        while let Some(edge) = next {
            self.visit(edge.to)?;
            next = self.take(|onward| onward.from == edge.to);
            steps.push(edge.relation.step(edge.span));
            steps.push(self.tests(edge.to, depth)?);
        }
        Ok(relative(steps, span))
    }

    /// A `self` step for all that is still unread about `variable`.
    fn tests(&mut self, variable: Var, depth: usize) -> Read<Step> {
        self.meter.allow(Measure { size: 0, depth })?;
        let facts: Vec<Fact> = self
            .facts
            .extract_if(.., |fact| fact.of == variable)
            .collect();
        let mut conditions = Vec::new();
        for fact in facts.iter().filter(|fact| !fact.is_root()) {
            let condition = self.condition(fact);
            self.meter.spend(Measure::of(&condition).size)?;
            conditions.push(if fact.negated {
                not(condition)
            } else {
                condition
            });
        }
        while let Some(edge) = self.take(|edge| edge.touches(variable)) {
            conditions.push(if edge.from == variable {
                self.path_from(edge, depth + 1)?
            } else {
                let mut steps = self.path_to(edge.from, depth + 1)?;
                steps.push(edge.relation.step(edge.span));
                same(Expr::context(edge.span), Expr::path(true, steps, edge.span))
            });
        }
        Ok(filter(conditions, self.span))
    }

    /// Filters on the document node for the atoms that are not connected to the head.
    fn remainder(&mut self) -> Read<Vec<Step>> {
        let mut steps = Vec::from_iter(self.root.map(|root| self.tests(root, 0)).transpose()?);
        while let Some(variable) =
            (self.edges.first().map(|edge| edge.from)).or(self.facts.first().map(|fact| fact.of))
        {
            let elsewhere = relative(self.path_to(variable, 1)?, self.span);
            steps.push(filter(vec![elsewhere], self.span));
        }
        Ok(steps)
    }

    fn condition(&self, fact: &Fact) -> Expr {
        let span = fact.span;
        let is = |test| Step::along(Axis::Itself, test, span);
        match &fact.property {
            Property::Root => same(Expr::context(span), Expr::path(true, Vec::new(), span)),
            Property::Test(test) => relative(vec![is(NodeTest::clone(test))], span),
            Property::Text(text) => {
                let text = Box::new(Expr::new(ExprKind::String(text.to_string()), span));
                let equal =
                    ExprKind::Compare(Comparison::Equal, Box::new(Expr::context(span)), text);
                let predicates = vec![Expr::new(equal, span)];
                relative(
                    vec![Step {
                        predicates,
                        ..is(NodeTest::Text)
                    }],
                    span,
                )
            }
            Property::Rule(rule) => self.filters[*rule].clone(),
            Property::Filter(filter) => Expr::clone(filter),
        }
    }

    fn take(&mut self, wanted: impl Fn(&Edge) -> bool) -> Option<Edge> {
        let index = self.edges.iter().position(wanted)?;
        Some(self.edges.remove(index))
    }

    fn visit(&mut self, variable: Var) -> Read<()> {
        self.visited
            .insert(variable)
            .then_some(())
            .ok_or(GaveUp::Stuck)
    }
}
