//! Makes a query of a formula.
//!
//! The conjuncts under `∃` are a graph on their variables. Where that graph is made of parts in
//! series and in parallel, it is a path with `intersect` and `except`, which the rewrites know. Any
//! other graph of axes is LGQ, for TRS3. What is left goes to [`quantifiers`](super::quantifiers).
//!
//! The query is written as text. A filter that is already checked stands in it as a placeholder.

use std::collections::BTreeSet;

use super::conjunction::{cases, components, conjuncts, rename, variables};
use super::quantifiers::node;
use super::reading::Reader;
use super::steps::{Ranges, forwards, union};
use super::until::{Between, Line};
use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::rewrite::terms::{as_condition, filter, group};
use crate::rewrite::{self, Source, lgq};
use crate::typeck::Scope;
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, StepKind};

/// The conjuncts that the search for paths may look at.
const FUEL: usize = 200_000;
/// No language, target or query has a name that begins so.
const PLACEHOLDER: &str = "xpathc.placeholder.";

/// The front ends that read the text.
pub struct Dialects<'a> {
    pub scope: &'a Scope,
    pub xpath: &'a dyn Fn(&str) -> Result<Expr, Diagnostic>,
    pub xpath3: &'a dyn Fn(&str) -> Result<Expr, Diagnostic>,
}

/// The query that selects the nodes at which `formula` holds. Its parts point at `whole`.
pub fn to_xpath(
    (formula, reader): (Formula, Reader),
    dialects: &Dialects,
    whole: Span,
) -> Result<Expr, Diagnostic> {
    let formula = formula.normal(true);
    let mut writer = Writer {
        ranges: Ranges::of(&formula),
        dialects,
        reader,
        whole,
        fuel: FUEL,
        checked: Vec::new(),
    };
    let parts = conjuncts(&[formula], &[HEAD]);
    let text = writer
        .select(&parts, HEAD)
        .unwrap_or_else(|| writer.ranges.everywhere(HEAD) + &writer.predicate(&parts, HEAD));
    writer.check(&text, dialects.xpath)
}

pub(super) struct Writer<'a> {
    pub ranges: Ranges,
    dialects: &'a Dialects<'a>,
    reader: Reader,
    whole: Span,
    fuel: usize,
    /// What each placeholder stands for.
    checked: Vec<Result<Expr, Diagnostic>>,
}

impl Writer<'_> {
    /// An absolute path to `y`, if the conjuncts lead to it from the root or from another variable.
    fn select(&mut self, parts: &[Formula], y: Var) -> Option<String> {
        let (mut anchored, start) = (parts.to_vec(), self.reader.fresh());
        let mut groups = components(parts, &[y]);
        groups.retain(|group| variables(group).contains(&y));
        let leads_to_y = |part: &&mut Formula| groups.iter().any(|group| group.contains(part));
        if anchored
            .iter_mut()
            .filter(leads_to_y)
            .any(|part| anchor(part, start))
        {
            return Some(format!("/{}", self.path(&anchored, start, y)?));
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
        Some(format!(
            "{}/{}",
            self.ranges.everywhere(first),
            self.path(parts, first, y)?
        ))
    }

    /// The filters, each in its brackets, that `parts` put on `x`.
    pub fn predicate(&mut self, parts: &[Formula], x: Var) -> String {
        self.conditions(parts, x)
            .iter()
            .map(|each| format!("[{each}]"))
            .collect()
    }

    fn conditions(&mut self, parts: &[Formula], x: Var) -> Vec<String> {
        let groups = components(&conjuncts(parts, &[x]), &[x]);
        groups
            .iter()
            .map(|group| self.condition(group, x))
            .collect()
    }

    fn truth(&mut self, formula: &Formula, x: Var) -> String {
        match &self.conditions(std::slice::from_ref(formula), x)[..] {
            [] => "true()".into(),
            all => all.join(" and "),
        }
    }

    /// The filter of one component.
    fn condition(&mut self, parts: &[Formula], x: Var) -> String {
        let mut bound = variables(parts);
        let mentions_x = bound.remove(&x);
        let Some(&last) = bound.last() else {
            return self.simple(&parts[0], x);
        };
        if !mentions_x {
            return self
                .select(parts, last)
                .unwrap_or_else(|| self.ranges.everywhere(last) + &self.predicate(parts, last));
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
            return format!("(. == {nodes})");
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
        (ends.into_iter().find_map(|z| self.path(parts, x, z)))
            .or_else(|| self.graph(parts, x))
            .unwrap_or_else(|| self.on_tree(parts, x))
    }

    /// The filter of a conjunct in which only `x` is free.
    fn simple(&mut self, formula: &Formula, x: Var) -> String {
        let at = |variable| if variable == ROOT { "(/)" } else { "." };
        match *formula {
            Formula::Unary(ref property, of) => {
                let test = match property {
                    Property::Filter(filter) => self.placeholder(Ok(as_condition(filter.clone()))),
                    _ => self.ranges.test(property, of),
                };
                if of == ROOT {
                    format!("/self::node()[{test}]")
                } else {
                    test
                }
            }
            Formula::Binary(ref relation, from, to) => {
                format!("({}/{} == {})", at(from), forwards(relation), at(to))
            }
            Formula::Not(ref operand) => format!("not({})", self.truth(operand, x)),
            _ if formula.operands().is_empty() => "false()".into(),
            _ => {
                let arms = formula.operands().iter().map(|arm| self.truth(arm, x));
                format!("({})", Vec::from_iter(arms).join(" or "))
            }
        }
    }

    /// The relative path from `x` to `y`.
    fn path(&mut self, parts: &[Formula], x: Var, y: Var) -> Option<String> {
        self.fuel = self.fuel.checked_sub(1 + parts.len())?;
        let mut parts = conjuncts(parts, &[x, y]);
        if parts
            .iter()
            .any(|part| [Some((x, y)), Some((y, x))].contains(&part.equality()))
        {
            rename(&mut parts, y, x);
            return Some(format!("self::node(){}", self.predicate(&parts, x)));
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
        let mut moves = Vec::new();
        for link in &links {
            let line = Line::of(&link[0]).filter(|_| link.len() == 1);
            let has_quantifier = forbidden
                .iter()
                .any(|one| matches!(one, Formula::Exists(..)));
            moves.push(match (line, &link[..]) {
                (Some(line), _) if has_quantifier && line.or_self => {
                    let (same, apart) = (
                        Formula::equal(x, y),
                        Formula::along(line.axis, line.from, line.to),
                    );
                    parts.retain(|part| *part != link[0]);
                    let arms =
                        [same, apart].map(|case| self.path(&[&[case], &parts[..]].concat(), x, y));
                    return arms.into_iter().collect::<Option<Vec<_>>>().map(union);
                }
                (Some(line), _) if has_quantifier => {
                    let (mut all, count) = (Between::default(), forbidden.len());
                    forbidden.retain(|one| self.between(line, one, &mut all).is_none());
                    match forbidden.len() < count {
                        true => self.closure(line, &all, x)?,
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
                    format!("{}::{}", axis.name(), take_name(&mut after, y))
                }
                _ => self.link(link, x, y)?,
            });
        }
        let mut text = match moves.len() {
            0 => self.ranges.everywhere(y),
            1 => moves.concat(),
            _ => format!("(({}))", moves.join(") intersect (")),
        } + &self.predicate(&after, y);
        for one in forbidden {
            text = format!("(({text}) except ({}))", self.path(&[one], x, y)?);
        }
        Some(match self.predicate(&before, x) {
            none if none.is_empty() => text,
            filters => format!("self::node(){filters}/{text}"),
        })
    }

    /// The path of a component that mentions both `x` and `y`.
    fn link(&mut self, parts: &[Formula], x: Var, y: Var) -> Option<String> {
        let mut bound = variables(parts);
        bound.retain(|&z| z != x && z != y);
        let alternatives = match parts {
            [Formula::Binary(relation, from, _)] if *from == x => return Some(forwards(relation)),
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
                return Some(format!(
                    "{}/{}",
                    self.path(&near, x, z)?,
                    self.path(&far, z, y)?
                ));
            }
        }
        let alternatives: Vec<Vec<Formula>> = alternatives.or_else(|| cases(parts))?;
        let arms = alternatives.iter().map(|arm| self.path(arm, x, y));
        arms.collect::<Option<Vec<_>>>().map(union)
    }

    /// The filter of a component that is LGQ, if TRS3 can make a forest of it.
    fn graph(&mut self, parts: &[Formula], x: Var) -> Option<String> {
        let body = self.datalog(&Formula::All(parts.to_vec()), x)?;
        let text = format!("Q(v{x}) :- {body}, root(v{ROOT}).");
        let program = lgq::parse(&text, self.dialects.scope, text.len()).ok()?;
        let forest = rewrite::forward(&Source::Lgq(program), None, false).ok()?;
        Some(format!("(. == ({}))", forest.expr))
    }

    fn datalog(&mut self, formula: &Formula, x: Var) -> Option<String> {
        let free = formula.free();
        // LGQ's variables range over the tree.
        if free
            .iter()
            .any(|&z| self.ranges.places(z).may_be_attribute_like())
        {
            return None;
        }
        let separator = match *formula {
            Formula::Binary(Relation::Axis(axis), from, to) => {
                return Some(format!("{}(v{from}, v{to})", lgq::name_of(axis)?));
            }
            Formula::All(ref all) if all.len() > 1 => ", ",
            _ if free.len() < 2 => {
                let z = free.first().copied().unwrap_or(x);
                return Some(format!("[{}](v{z})", self.truth(formula, z)));
            }
            Formula::All(_) | Formula::Exists(..) => ", ",
            Formula::Any(_) => " ; ",
            _ => return None,
        };
        let operands = formula.operands().iter().map(|one| self.datalog(one, x));
        Some(format!(
            "({})",
            operands.collect::<Option<Vec<_>>>()?.join(separator)
        ))
    }

    /// The filter of any component.
    fn on_tree(&mut self, parts: &[Formula], x: Var) -> String {
        let mut sets = Vec::new();
        let body = self.quantified(parts, &BTreeSet::from([x]), &mut sets);
        let mut text = format!("//self::node()[let {} := .", node(x));
        for (number, (test, variable)) in sets.into_iter().enumerate() {
            let range = self.check(&self.ranges.everywhere(variable), self.dialects.xpath);
            let nodes = range.map(|range| {
                Expr::path(
                    true,
                    vec![group(range), filter(vec![test], self.whole)],
                    self.whole,
                )
            });
            text += &format!(
                ", $t{number} := /processing-instruction({PLACEHOLDER}{})",
                self.checked.len()
            );
            self.checked.push(nodes);
        }
        let query = self.check(&format!("{text} return {body}]"), self.dialects.xpath3);
        let filters = query.and_then(|query| match &query.kind {
            ExprKind::Path(path) if let Some(last) = path.steps.last() => Ok(Expr::new(
                ExprKind::And(last.predicates.clone()),
                self.whole,
            )),
            _ => Err(Diagnostic::new(
                "this formula is no filter in XPath 3.1",
                self.whole,
            )),
        });
        self.placeholder(filters)
    }

    /// A filter that no rewrite looks into or moves off its node.
    fn placeholder(&mut self, checked: Result<Expr, Diagnostic>) -> String {
        self.checked.push(checked);
        format!("lang('{PLACEHOLDER}{}')", self.checked.len() - 1)
    }

    fn check(
        &self,
        text: &str,
        read: &dyn Fn(&str) -> Result<Expr, Diagnostic>,
    ) -> Result<Expr, Diagnostic> {
        let mut expr = read(text).map_err(|error| Diagnostic {
            span: self.whole,
            ..error
        })?;
        self.fill(&mut expr).map(|()| expr)
    }

    /// Replaces the placeholders, and the spans, which are of text that the user has not seen.
    fn fill(&self, expr: &mut Expr) -> Result<(), Diagnostic> {
        if let Some(checked) = placeholder_number(expr).and_then(|number| self.checked.get(number))
        {
            *expr = checked.clone()?;
            return Ok(());
        }
        expr.span = self.whole;
        if let ExprKind::Path(path) = &mut expr.kind {
            for mut step in &mut path.steps {
                loop {
                    step.span = self.whole;
                    step.predicates
                        .iter_mut()
                        .try_for_each(|filter| self.fill(filter))?;
                    match &mut step.kind {
                        StepKind::Axis(..) => break,
                        StepKind::Group(group) => break self.fill(group)?,
                        StepKind::Plus(inner) | StepKind::Star(inner) => step = inner,
                    }
                }
            }
        }
        expr.operands_mut()
            .into_iter()
            .try_for_each(|operand| self.fill(operand))
    }
}

fn placeholder_number(expr: &Expr) -> Option<usize> {
    let name = match &expr.kind {
        ExprKind::Call(Function::Lang, only) if let ExprKind::String(name) = &only[0].kind => name,
        ExprKind::Path(path) if let [step] = &path.steps[..] => match &step.kind {
            StepKind::Axis(Axis::Child, NodeTest::Instruction(Some(name))) => name,
            _ => return None,
        },
        _ => return None,
    };
    name.strip_prefix(PLACEHOLDER)?.parse().ok()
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
