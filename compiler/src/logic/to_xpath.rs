//! Makes a query of a formula.
//!
//! The conjuncts under `∃` are a graph on their variables. Where that graph is made of parts in
//! series and in parallel, it is a path with `intersect` and `except`, which the rewrites know. Any
//! other graph of axes is LGQ, for TRS3. What is left goes to [`quantifiers`](super::quantifiers).

use std::collections::BTreeSet;

use super::conjunction::{cases, components, conjuncts, rename, variables};
use super::reading::Reader;
use super::steps::{Ranges, Steps, filtered};
use super::until::{Between, Line};
use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::rewrite::{self, Source, lgq};
use crate::sorted::number_in;
use crate::syntax::ast;
use crate::typeck::build::{group, not, same};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Step};

/// The conjuncts that the search for paths may look at.
const FUEL: usize = 200_000;

/// Checks a query in XPath 3.1, with the node-sets that it is [given](ast::Later::Given).
pub type CheckXPath3<'a> = &'a dyn Fn(&ast::Expr, &[Expr]) -> Result<Expr, Diagnostic>;

/// The query that selects the nodes at which `formula` holds. Its parts point at their quantifiers, or else at `whole`.
pub fn to_xpath(
    (formula, reader): (Formula, Reader),
    check: CheckXPath3<'_>,
    whole: Span,
) -> Result<Expr, Diagnostic> {
    let formula = formula.normal(true);
    let ranges = Ranges::of(&formula, whole);
    let mut writer = Writer {
        ranges,
        check,
        reader,
        fuel: FUEL,
        error: None,
    };
    let query = writer.all_nodes(&conjuncts(&[formula], &[HEAD]), HEAD);
    writer.error.map_or(Ok(query), Err)
}

pub(super) struct Writer<'a> {
    pub ranges: Ranges,
    pub check: CheckXPath3<'a>,
    reader: Reader,
    pub fuel: usize,
    /// The first error of `check`. The search goes on without that part, and its result is dropped.
    pub error: Option<Diagnostic>,
}

impl Writer<'_> {
    /// An absolute path to the nodes `y` at which `parts` hold.
    fn all_nodes(&mut self, parts: &[Formula], y: Var) -> Expr {
        self.select(parts, y).unwrap_or_else(|| {
            let step = filtered(self.ranges.everywhere(y), self.conditions(parts, y));
            self.ranges.path(vec![step])
        })
    }
    /// An absolute path to `y`, if the conjuncts lead to it from the root or from another variable.
    fn select(&mut self, parts: &[Formula], y: Var) -> Option<Expr> {
        let (mut anchored, start) = (parts.to_vec(), self.reader.fresh());
        let mut groups = components(parts, &[y]);
        groups.retain(|group| variables(group).contains(&y));
        let leads_to_y = |part: &&mut Formula| groups.iter().any(|group| group.contains(part));
        if anchored
            .iter_mut()
            .filter(leads_to_y)
            .any(|part| anchor(part, start))
        {
            return self
                .path(&anchored, start, y)
                .map(|steps| self.ranges.rooted(steps));
        }
        let mut chain = vec![y];
        while let Some(source) = parts.iter().find_map(|part| match *part {
            Formula::Binary(_, x, to) if Some(&to) == chain.last() && x != ROOT => {
                (!chain.contains(&x)).then_some(x)
            }
            _ => None,
        }) {
            chain.push(source);
        }
        let first = chain.pop().filter(|&first| first != y)?;
        let steps = [
            vec![self.ranges.everywhere(first)],
            self.path(parts, first, y)?,
        ];
        Some(self.ranges.path(steps.concat()))
    }

    /// The filters that `parts` put on `x`.
    pub fn conditions(&mut self, parts: &[Formula], x: Var) -> Vec<Expr> {
        let groups = components(&conjuncts(parts, &[x]), &[x]);
        groups
            .iter()
            .map(|group| {
                let outermost = variables(group).into_iter().find(|&z| z != x);
                self.pointing_at(outermost, |writer| writer.condition(group, x))
            })
            .collect()
    }

    /// What `write` gives, with its parts pointing at the quantifier of `variable`.
    fn pointing_at<T>(&mut self, variable: Option<Var>, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.ranges.span;
        let own = variable.and_then(|variable| self.reader.quantifiers.get(&variable));
        self.ranges.span = own.copied().unwrap_or(outer);
        let written = write(self);
        self.ranges.span = outer;
        written
    }

    fn truth(&mut self, formula: &Formula, x: Var) -> Expr {
        let all = self.conditions(std::slice::from_ref(formula), x);
        self.joined(ExprKind::And, all, Function::True)
    }

    /// `all` in a conjunction or a disjunction, which is the constant `unit` if there are none.
    fn joined(&self, join: fn(Vec<Expr>) -> ExprKind, mut all: Vec<Expr>, unit: Function) -> Expr {
        match all.len() {
            0 => Expr::call(unit, all, self.ranges.span),
            1 => all.remove(0),
            _ => Expr::new(join(all), self.ranges.span),
        }
    }

    /// The filter of one component.
    fn condition(&mut self, parts: &[Formula], x: Var) -> Expr {
        let mut bound = variables(parts);
        let mentions_x = bound.remove(&x);
        let Some(&last) = bound.last() else {
            return self.simple(&parts[0], x);
        };
        if !mentions_x {
            return self.all_nodes(parts, last);
        }
        let mut at_x = parts.iter().filter(|part| part.free().contains(&x));
        let is_sink = at_x
            .clone()
            .all(|part| matches!(part, Formula::Binary(_, _, y) if *y == x));
        let has_anchor = || parts.iter().any(|part| anchor(&mut part.clone(), x));
        let is_opaque = at_x.any(|part| matches!(part, Formula::Binary(Relation::Path(_), ..)));
        if is_sink
            && (is_opaque || has_anchor())
            && let Some(nodes) = self.select(parts, x)
        {
            return same(Expr::context(self.ranges.span), nodes);
        }
        // A path that ends where two others meet need read none of them backwards.
        let arrivals = |z: &Var| {
            parts
                .iter()
                .filter(|part| matches!(part, Formula::Binary(_, _, y) if y == z))
                .count()
        };
        let mut ends = Vec::from_iter(bound);
        let is_near = |z: &Var| {
            parts
                .iter()
                .any(|part| part.free() == BTreeSet::from([x, *z]))
        };
        ends.sort_by_cached_key(|z| (arrivals(z) < 2, !is_near(z)));
        let path = ends.into_iter().find_map(|z| self.path(parts, x, z));
        path.map(|steps| self.ranges.path(steps))
            .or_else(|| self.graph(parts, x))
            .unwrap_or_else(|| self.on_tree(parts, x))
    }

    /// The filter of a conjunct in which only `x` is free.
    fn simple(&mut self, formula: &Formula, x: Var) -> Expr {
        let ranges = &self.ranges;
        let from = |variable, steps| Expr::path(variable == ROOT, steps, ranges.span);
        match *formula {
            Formula::Unary(ref property, ROOT) => {
                from(ROOT, vec![ranges.here(vec![ranges.test(property, ROOT)])])
            }
            Formula::Unary(ref property, of) => ranges.test(property, of),
            Formula::Binary(ref relation, start, end) => {
                let stays = Vec::from_iter((end != ROOT).then(|| ranges.any(Axis::Itself)));
                same(
                    from(start, vec![ranges.forwards(relation)]),
                    from(end, stays),
                )
            }
            Formula::Not(ref operand) => not(self.truth(operand, x)),
            _ => {
                let arms = formula
                    .operands()
                    .iter()
                    .map(|arm| self.truth(arm, x))
                    .collect();
                self.joined(ExprKind::Or, arms, Function::False)
            }
        }
    }

    /// The step that takes any of `arms`, unless one is missing.
    fn union(&self, arms: Vec<Option<Steps>>) -> Option<Steps> {
        let arms: Option<Vec<_>> = arms
            .into_iter()
            .map(|arm| Some(self.ranges.path(arm?)))
            .collect();
        Some(vec![self.ranges.union(arms?)])
    }

    /// The relative path from `x` to `y`.
    fn path(&mut self, parts: &[Formula], x: Var, y: Var) -> Option<Steps> {
        self.fuel = self.fuel.checked_sub(1 + parts.len())?;
        let mut parts = conjuncts(parts, &[x, y]);
        if parts
            .iter()
            .any(|part| [Some((x, y)), Some((y, x))].contains(&part.equality()))
        {
            rename(&mut parts, y, x);
            let filters = self.conditions(&parts, x);
            return Some(vec![self.ranges.here(filters)]);
        }
        let (mut before, mut after, mut links, mut forbidden) = (vec![], vec![], vec![], vec![]);
        for group in components(&parts, &[x, y]) {
            let free = variables(&group);
            match (free.contains(&x), free.contains(&y), &group[..]) {
                (true, true, [Formula::Not(operand)]) if free.len() == 2 => {
                    forbidden.push((**operand).clone());
                }
                (true, true, _) => links.push(group),
                (true, false, _) => before.extend(group),
                _ => after.extend(group),
            }
        }
        let is_quantified = |one: &Formula| matches!(one, Formula::Exists(..));
        let (mut moves, has_quantifier) = (Vec::new(), forbidden.iter().any(is_quantified));
        for link in &links {
            let line = Line::of(&link[0]).filter(|_| link.len() == 1);
            moves.push(match (line, &link[..]) {
                (Some(line), _) if has_quantifier && line.or_self => {
                    let (same, apart) = (
                        Formula::equal(x, y),
                        Formula::along(line.axis, line.from, line.to),
                    );
                    parts.retain(|part| *part != link[0]);
                    let arms =
                        [same, apart].map(|case| self.path(&[&[case], &parts[..]].concat(), x, y));
                    return self.union(arms.into());
                }
                (Some(line), _) if has_quantifier => {
                    let (mut all, count) = (Between::default(), forbidden.len());
                    forbidden.retain(|one| self.between(line, one, &mut all).is_none());
                    match forbidden.len() < count {
                        true => self.closure(line, all, x)?,
                        false => self.link(link, x, y)?,
                    }
                }
                (
                    _,
                    &[
                        Formula::Binary(
                            Relation::Axis(axis @ (Axis::Attribute | Axis::Namespace)),
                            from,
                            _,
                        ),
                    ],
                ) if from == x => {
                    vec![Step::along(
                        axis,
                        take_name(&mut after, y),
                        self.ranges.span,
                    )]
                }
                _ => self.link(link, x, y)?,
            });
        }
        if forbidden.iter().any(is_quantified)
            && let Some(steps) = self.by_regions(&parts, x, y)
        {
            return Some(steps);
        }
        let combine = |ranges: &Ranges, kind: fn(_, _) -> ExprKind, both: [Steps; 2]| {
            let [left, right] = both.map(|steps| Box::new(ranges.path(steps)));
            vec![group(Expr::new(kind(left, right), ranges.span))]
        };
        let shared = moves
            .into_iter()
            .reduce(|one, other| combine(&self.ranges, ExprKind::Intersect, [one, other]));
        let mut steps = shared.unwrap_or_else(|| vec![self.ranges.everywhere(y)]);
        steps
            .last_mut()?
            .predicates
            .extend(self.conditions(&after, y));
        for one in forbidden {
            let bound = match &one {
                Formula::Exists(bound, _) => bound.first().copied(),
                _ => None,
            };
            steps = self.pointing_at(bound, |writer| {
                let excluded = writer.path(&[one], x, y)?;
                Some(combine(&writer.ranges, ExprKind::Except, [steps, excluded]))
            })?;
        }
        let filters = self.conditions(&before, x);
        steps.splice(
            ..0,
            (!filters.is_empty()).then(|| self.ranges.here(filters)),
        );
        Some(steps)
    }

    /// The path of a component that mentions both `x` and `y`.
    fn link(&mut self, parts: &[Formula], x: Var, y: Var) -> Option<Steps> {
        let mut bound = variables(parts);
        bound.retain(|&z| z != x && z != y);
        let alternatives = match parts {
            [Formula::Binary(relation, from, _)] if *from == x => {
                return Some(vec![self.ranges.forwards(relation)]);
            }
            [Formula::Binary(relation, ..)] => return self.ranges.backwards(relation, y, x),
            [Formula::Any(arms)] => Some(arms.iter().map(|arm| vec![arm.clone()]).collect()),
            _ => None,
        };
        for z in bound.into_iter().filter(|_| alternatives.is_none()) {
            self.fuel = self.fuel.checked_sub(parts.len())?;
            let (far, near): (Vec<_>, Vec<_>) = components(parts, &[x, y, z])
                .into_iter()
                .partition(|group| variables(group).contains(&y));
            let (far, near) = (far.concat(), near.concat());
            if !variables(&far).contains(&x) {
                return Some([self.path(&near, x, z)?, self.path(&far, z, y)?].concat());
            }
        }
        let alternatives: Vec<Vec<Formula>> = alternatives.or_else(|| cases(parts))?;
        let arms = alternatives
            .iter()
            .map(|arm| self.path(arm, x, y).map(Some));
        let arms = arms.collect::<Option<_>>()?;
        self.union(arms)
    }

    /// The filter of a component that is LGQ, if TRS3 can make a forest of it.
    fn graph(&mut self, parts: &[Formula], x: Var) -> Option<Expr> {
        let (mut numbered, span) = (vec![x], self.ranges.span);
        let body = self.datalog(&Formula::All(parts.to_vec()), &mut numbered)?;
        let root = lgq::Body::fact(
            lgq::Property::Root,
            number_in(&mut numbered, ROOT),
            false,
            span,
        );
        let program = lgq::Program::of(lgq::Body::All(vec![body, root]), numbered.len(), span);
        let forest = rewrite::forward(&Source::Lgq(program), None, false).ok()?;
        Some(same(Expr::context(span), forest.expr))
    }

    /// `formula` as the body of a rule whose variables are the indices of `numbered`.
    fn datalog(&mut self, formula: &Formula, numbered: &mut Vec<Var>) -> Option<lgq::Body> {
        let (free, span) = (formula.free(), self.ranges.span);
        // LGQ's variables range over the tree.
        if free
            .iter()
            .any(|&z| self.ranges.places(z).may_be_attribute_like())
        {
            return None;
        }
        let join = match *formula {
            Formula::Binary(Relation::Axis(axis), from, to) => {
                let relation = Some(lgq::Relation::along(axis))
                    .filter(|relation| relation.name().is_some())?;
                return Some(lgq::Body::edge(
                    relation,
                    number_in(numbered, from),
                    number_in(numbered, to),
                    span,
                ));
            }
            Formula::All(ref all) if all.len() > 1 => lgq::Body::All,
            _ if free.len() < 2 => {
                let z = free.first().copied().unwrap_or(numbered[0]);
                let filter = lgq::Property::Filter(self.truth(formula, z).into());
                return Some(lgq::Body::fact(filter, number_in(numbered, z), false, span));
            }
            Formula::All(_) | Formula::Exists(..) => lgq::Body::All,
            Formula::Any(_) => lgq::Body::Any,
            _ => return None,
        };
        let operands = formula
            .operands()
            .iter()
            .map(|one| self.datalog(one, numbered));
        operands.collect::<Option<_>>().map(join)
    }
}

/// Makes `formula` start at `start` where it starts at the root. Says whether it does anywhere.
fn anchor(formula: &mut Formula, start: Var) -> bool {
    match formula {
        Formula::Binary(_, from @ ROOT, to) if *to != ROOT => {
            *from = start;
            true
        }
        Formula::Exists(_, body) => anchor(body, start),
        Formula::All(parts) => parts.iter_mut().any(|part| anchor(part, start)),
        Formula::Any(arms) => {
            let mut anchored = arms.clone();
            let all_are = anchored.iter_mut().all(|arm| anchor(arm, start));
            if all_are {
                *arms = anchored;
            }
            all_are && !arms.is_empty()
        }
        _ => false,
    }
}

/// Takes out the name that `parts` give to the attribute or namespace node `y`.
fn take_name(parts: &mut Vec<Formula>, y: Var) -> NodeTest {
    let is_name =
        |part: &mut Formula| matches!(part, Formula::Unary(Property::InTag(_), of) if *of == y);
    match parts.extract_if(.., is_name).next() {
        Some(Formula::Unary(Property::InTag(test), _)) => test,
        _ => NodeTest::Node,
    }
}
