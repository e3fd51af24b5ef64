//! Runs the steps of a query over the graph.
//!
//! Filters are checked, but narrow nothing. So the set after a step has the vertex of every node that
//! the step can select, and if it is empty the step selects nothing in any document.

mod fields;
mod messages;
mod nodes;
mod values;

use std::cell::RefCell;

use xpathc_compiler::diagnostic::{Diagnostic, Span};
use xpathc_compiler::rewrite::{self, Source, Strategy};
use xpathc_compiler::typeck::hir::{
    Axis, Comparison, Expr, ExprKind, NodeTest, Path, Step, StepKind, Type,
};
use xpathc_compiler::{Located, Records, Settings, Unit, Use};

use crate::graph::{Doubt, Graph};
use messages::Miss;
use nodes::Nodes;

/// Where a query starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Context {
    /// At the document node.
    Document,
    /// At any node, as in a record that is a field of others.
    Unknown,
}

type Checked<T> = Result<T, Diagnostic>;

/// A record, among others that it may be nested in.
#[derive(Clone, Debug)]
pub struct Record {
    /// Its query and its fields.
    pub unit: Unit,
    /// Where its query starts, or `None` if it is checked only as a field. One that is the field of another is
    /// no longer taken to be anywhere.
    pub context: Option<Context>,
    /// For each field, whether it can do without a node. If it is empty, no type is too narrow.
    pub is_optional: Vec<bool>,
    /// For each field that is a record, the index of that.
    pub nested: Vec<Option<usize>>,
}

type Verdict = Result<Vec<Located>, Located>;

/// Checks each record. A schema is mostly for one version of a format, so one default namespace of several will do.
pub(crate) fn records(graph: &Graph, all: &[Record]) -> Vec<Verdict> {
    let counts = all
        .iter()
        .map(|record| record.unit.settings.other_default_namespaces.len());
    let in_version = |version: usize| {
        let mut all = all.to_vec();
        for settings in all.iter_mut().map(|record| &mut record.unit.settings) {
            let others = std::mem::take(&mut settings.other_default_namespaces);
            let other = version.checked_sub(1).and_then(|index| others.get(index));
            settings.default_namespace = other.cloned().or(settings.default_namespace.take());
        }
        in_place(graph, &all)
    };
    // The wrong namespace fails in the first query, and so hides the mistakes in the fields.
    let faults = |verdicts: &Vec<Verdict>| {
        let errors = verdicts.iter().filter_map(|verdict| verdict.as_ref().err());
        (
            errors.clone().filter(|error| error.index == 0).count(),
            errors.count(),
        )
    };
    let versions = (0..=counts.max().unwrap_or(0)).map(in_version);
    versions.min_by_key(faults).unwrap_or_default()
}

/// Checks each record at all the places where it is used, which grow until no field reaches a new one.
fn in_place(graph: &Graph, all: &[Record]) -> Vec<Verdict> {
    let mut contexts = Vec::from_iter(all.iter().map(|record| record.context));
    for (outer, record) in all
        .iter()
        .enumerate()
        .filter(|(_, record)| record.context.is_some())
    {
        for &inner in record
            .nested
            .iter()
            .flatten()
            .filter(|&&inner| inner != outer)
        {
            contexts[inner].take_if(|context| *context == Context::Unknown);
        }
    }
    let (mut places, mut verdicts) = (vec![None::<Nodes>; all.len()], vec![None; all.len()]);
    let mut left = Vec::from_iter((0..all.len()).filter(|&index| contexts[index].is_some()));
    while let Some(index) = left.pop() {
        let (record, own) = (&all[index], places[index].clone());
        let reach = &mut |field: usize, nodes: Nodes| {
            let Some(&Some(inner)) = record.nested.get(field).filter(|_| !nodes.is_empty()) else {
                return;
            };
            let known = places[inner].as_ref();
            let more = known.map_or_else(|| nodes.clone(), |known| known.or(&nodes));
            if known.is_none_or(|known| known.set != more.set) {
                left.push(inner);
            }
            places[inner] = Some(more);
        };
        verdicts[index] = Some(unit(graph, record, (contexts[index], own), reach));
    }
    verdicts
        .into_iter()
        .map(|verdict| verdict.unwrap_or(Ok(Vec::new())))
        .collect()
}

/// Checks a record in `context` and at `places`, and tells `reach` where the nodes of each field may be.
fn unit(
    graph: &Graph,
    Record {
        unit, is_optional, ..
    }: &Record,
    (context, places): (Option<Context>, Option<Nodes>),
    reach: &mut dyn FnMut(usize, Nodes),
) -> Verdict {
    let start = match context {
        Some(Context::Document) => Nodes::document(graph),
        Some(Context::Unknown) => graph.reachable.clone().into(),
        None => graph.set(|_, _| false).into(),
    };
    let (mut warnings, mut record, mut fields) = (Vec::new(), None, Vec::new());
    let mut first_fault = None;
    for (index, (query, source)) in unit.queries.iter().zip(unit.sources()?).enumerate() {
        let locate = |diagnostic| unit.locate(index, diagnostic);
        let checker = Checker {
            graph,
            text: &query.text,
            settings: &unit.settings,
            warning: RefCell::default(),
        };
        let from = match &record {
            Some((_, nodes)) if query.used_as == Use::Field => nodes,
            _ => &start,
        };
        match (query.used_as, checker.source(source, from).map_err(locate)) {
            (Use::Field, Ok((expr, nodes))) => {
                reach(index - 1, nodes);
                fields.push((index, expr));
            }
            // The other fields still say where their records are.
            (Use::Field, Err(fault)) => first_fault = first_fault.or(Some(fault)),
            (_, checked) => {
                let (expr, nodes) = checked?;
                let own = if unit.records == Records::Nested {
                    start.clone()
                } else {
                    nodes
                };
                let all = match &places {
                    Some(places) if own.is_empty() => places.clone(),
                    Some(places) => own.or(places),
                    None => own,
                };
                record = Some((expr, all));
            }
        }
        warnings.extend(checker.warning.take().map(locate));
    }
    first_fault.map_or(Ok(()), Err)?;
    if let Some(text) = &unit.settings.policy {
        let settings = &unit.settings;
        let checker = Checker {
            graph,
            text,
            settings,
            warning: RefCell::default(),
        };
        let names = Expr::path(
            false,
            settings.compile_policy()?.steps,
            Span::new(0, text.len()),
        );
        checker
            .names(&names)
            .map_err(|error| settings.in_policy(error))?;
        warnings.extend(
            checker
                .warning
                .take()
                .map(|warning| settings.in_policy(warning)),
        );
    }
    if let (Some((query, nodes)), [_, ..]) = (record, &is_optional[..]) {
        let exprs = fields.iter().map(|(_, expr)| expr);
        let record = fields::Record::new(
            graph,
            &query,
            nodes,
            exprs.filter(|_| context == Some(Context::Unknown)),
        );
        for ((index, field), &is_optional) in fields.iter().zip(is_optional) {
            let warning = record.warning(field, &unit.queries[*index], is_optional);
            warnings.extend(warning.map(|warning| unit.locate(*index, warning)));
        }
    }
    Ok(warnings)
}

struct Checker<'a> {
    graph: &'a Graph,
    text: &'a str,
    settings: &'a Settings,
    /// For the first name that only a wildcard excuses.
    warning: RefCell<Option<Diagnostic>>,
}

impl Checker<'_> {
    fn source(&self, source: Source, from: &Nodes) -> Checked<(Expr, Nodes)> {
        let expr = match source {
            Source::XPath(expr) => expr,
            other => {
                let expr = rewrite::forward(&other, Some(Strategy::Off), false)?.expr;
                if has_alternatives(&expr) {
                    self.names(&expr)?;
                    return Ok((expr, self.anywhere()));
                }
                expr
            }
        };
        let nodes = self.expr(&expr, from)?;
        Ok((expr, nodes))
    }

    fn anywhere(&self) -> Nodes {
        self.graph.reachable.clone().into()
    }

    /// Checks only that each name exists somewhere. The rewriting of a graph query into a union may
    /// give branches that select nothing, and those are no fault of the query.
    fn names(&self, expr: &Expr) -> Checked<()> {
        for step in steps(expr) {
            if let StepKind::Axis(axis, test) = &step.kind {
                let axis = if matches!(axis, Axis::Attribute | Axis::Namespace) {
                    *axis
                } else {
                    Axis::Descendant
                };
                self.axis(step, axis, test, &self.anywhere())?;
            }
        }
        inner(expr)
            .into_iter()
            .try_for_each(|inner| self.names(inner))
    }

    /// Checks `expr`, and gives where its nodes may be.
    fn expr(&self, expr: &Expr, from: &Nodes) -> Checked<Nodes> {
        if let ExprKind::Path(path) = &expr.kind {
            return self.path(path, from);
        }
        let operands = expr
            .operands()
            .into_iter()
            .map(|operand| self.expr(operand, from));
        let mut operands = operands.collect::<Checked<Vec<_>>>()?.into_iter();
        let nothing = || from.filter(self.graph, |_, _| false);
        Ok(match &expr.kind {
            ExprKind::Union(_) => operands
                .reduce(|one, other| one.or(&other))
                .unwrap_or_else(nothing),
            ExprKind::Intersect(..) => operands
                .reduce(|one, other| one.filter(self.graph, |id, _| other.set[id]))
                .unwrap_or_else(nothing),
            ExprKind::Except(..) => operands.next().unwrap_or_else(nothing),
            ExprKind::Compare(
                comparison @ (Comparison::Equal | Comparison::NotEqual),
                left,
                right,
            ) => {
                for ((subject, literal), nodes) in
                    [(left, right), (right, left)].into_iter().zip(operands)
                {
                    self.comparison(*comparison, subject, &nodes, literal, from)?;
                }
                nothing()
            }
            _ if expr.ty() == Type::Nodes => self.anywhere(),
            _ => nothing(),
        })
    }

    fn path(&self, path: &Path, from: &Nodes) -> Checked<Nodes> {
        let mut nodes = if path.absolute {
            Nodes::document(self.graph)
        } else {
            from.clone()
        };
        let mut steps = path.steps.iter().peekable();
        while let Some(step) = steps.next() {
            // As one step, `a//b` can say that `a` has no such descendant.
            let is_slashes = step.kind == StepKind::Axis(Axis::DescendantOrSelf, NodeTest::Node)
                && step.predicates.is_empty();
            nodes = match steps
                .next_if(|next| is_slashes && matches!(next.kind, StepKind::Axis(Axis::Child, _)))
            {
                Some(
                    next @ Step {
                        kind: StepKind::Axis(_, test),
                        ..
                    },
                ) => self.filters(next, self.axis(next, Axis::Descendant, test, &nodes)?)?,
                _ => self.step(step, &nodes)?,
            };
        }
        Ok(nodes)
    }

    fn step(&self, step: &Step, from: &Nodes) -> Checked<Nodes> {
        let nodes = match &step.kind {
            StepKind::Axis(axis, test) => self.axis(step, *axis, test, from)?,
            StepKind::Group(group) => self.expr(group, from)?,
            StepKind::Plus(inner) | StepKind::Star(inner) => {
                let all = match &inner.kind {
                    StepKind::Axis(axis, test) => from.closure(|nodes| {
                        nodes
                            .along(self.graph, *axis)
                            .matching(self.graph, *axis, test)
                    }),
                    _ => self.anywhere(),
                };
                let last = self.step(inner, &all)?;
                if matches!(step.kind, StepKind::Star(_)) {
                    all
                } else {
                    last
                }
            }
        };
        self.filters(step, nodes)
    }

    fn filters(&self, step: &Step, nodes: Nodes) -> Checked<Nodes> {
        for filter in &step.predicates {
            self.expr(filter, &nodes)?;
        }
        Ok(nodes)
    }

    fn axis(&self, step: &Step, axis: Axis, test: &NodeTest, from: &Nodes) -> Checked<Nodes> {
        let candidates = from.along(self.graph, axis);
        let mut found = candidates.matching(self.graph, axis, test);
        let miss = Miss {
            checker: self,
            step,
            axis,
            from,
            candidates: &candidates,
        };
        if let (NodeTest::Name(name), true) = (test, is_search(axis)) {
            let least = found.vertices(self.graph).map(|vertex| vertex.doubt).min();
            let is_believed = least == Some(Doubt::IfMisspelt) && miss.misspelling(name).is_none();
            let most = if is_believed {
                Doubt::IfMisspelt
            } else {
                Doubt::None
            };
            found = found.filter(self.graph, |_, vertex| vertex.doubt <= most);
        }
        match test {
            _ if from.is_empty() => {}
            NodeTest::Name(name) if found.is_empty() => return Err(miss.of_name(name)),
            NodeTest::Text if found.is_empty() => return Err(miss.of_text()),
            NodeTest::Name(name)
                if found
                    .vertices(self.graph)
                    .all(|vertex| vertex.local.is_none()) =>
            {
                let mut warning = self.warning.borrow_mut();
                *warning = warning.take().or_else(|| miss.under_wildcard(name));
            }
            _ => {}
        }
        Ok(found)
    }
}

/// Whether `axis` can reach a wildcard that lies far from what the query is about.
fn is_search(axis: Axis) -> bool {
    use Axis::*;
    matches!(
        axis,
        Descendant | DescendantOrSelf | Parent | Ancestor | AncestorOrSelf | Following | Preceding
    )
}

/// The steps of `expr`, if it is a path, with those that they repeat.
fn steps(expr: &Expr) -> impl Iterator<Item = &Step> {
    let own = match &expr.kind {
        ExprKind::Path(path) => &path.steps[..],
        _ => &[],
    };
    own.iter().flat_map(|step| {
        std::iter::successors(Some(step), |step| match &step.kind {
            StepKind::Plus(inner) | StepKind::Star(inner) => Some(inner),
            _ => None,
        })
    })
}

/// The expressions directly in `expr`.
fn inner(expr: &Expr) -> Vec<&Expr> {
    let mut all = expr.operands();
    for step in steps(expr) {
        all.extend(&step.predicates);
        if let StepKind::Group(group) = &step.kind {
            all.push(group);
        }
    }
    all
}

fn has_alternatives(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Union(_) | ExprKind::Or(_))
        || inner(expr).into_iter().any(has_alternatives)
}
