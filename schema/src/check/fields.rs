//! How many nodes a record's field can have, against what its type can hold.
//!
//! A path is counted from its end: a vertex's *weight* is how many nodes the rest of the path selects
//! from one of its nodes. Steps upwards are taken on trust, since any global element can be a root.

use xpathc_compiler::Query;
use xpathc_compiler::diagnostic::Diagnostic;
use xpathc_compiler::typeck::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NodeTest, Path, Step, StepKind, Type,
};

use super::nodes::Nodes;
use crate::graph::{DOCUMENT, Graph, Id, Kind, Occurs, Vertex, members};

type Weights = Vec<Occurs>;

pub(super) struct Record<'a> {
    graph: &'a Graph,
    nodes: Nodes,
    /// The paths that the record's filters require to have a node.
    required: Vec<&'a Path>,
}

/// Only a declaration says how often its children occur.
fn is_declared(_: Id, vertex: &Vertex) -> bool {
    !vertex.is_sampled
        && (vertex.local.is_some() || !matches!(vertex.kind, Kind::Element | Kind::Attribute))
}

impl<'a> Record<'a> {
    /// The record at `nodes`, or at those of them where each of `clues` can select something.
    pub fn new(
        graph: &'a Graph,
        query: &'a Expr,
        nodes: Nodes,
        clues: impl Iterator<Item = &'a Expr>,
    ) -> Self {
        let mut record = Self {
            graph,
            nodes: nodes.filter(graph, is_declared),
            required: Vec::new(),
        };
        if let ExprKind::Path(Path { steps, .. }) = &query.kind {
            let filters = steps.last().into_iter().flat_map(|step| &step.predicates);
            filters.for_each(|filter| record.require(filter));
        }
        for clue in clues {
            if let Some(weights) = record.weights(clue) {
                record.nodes = record.nodes.filter(graph, |id, _| weights[id].max > 0);
            }
        }
        record
    }

    fn require(&mut self, filter: &'a Expr) {
        match &filter.kind {
            ExprKind::Path(path) => self.required.push(path),
            ExprKind::And(all) => all.iter().for_each(|operand| self.require(operand)),
            ExprKind::Compare(_, left, right)
                if ![left.ty(), right.ty()].contains(&Type::Boolean) =>
            {
                [left, right]
                    .into_iter()
                    .for_each(|operand| self.require(operand));
            }
            _ => {}
        }
    }

    pub fn warning(&self, field: &Expr, query: &Query, is_optional: bool) -> Option<Diagnostic> {
        let weights = self.weights(field).filter(|_| !query.is_list())?;
        let count = members(&self.nodes.set)
            .map(|id| weights[id])
            .reduce(Occurs::or)?;
        let is_required = matches!(&field.kind, ExprKind::Path(path) if self.required.iter().any(|known| implies(known, path)));
        let (fault, help) = match (
            count.min == 0 && !is_required && !is_optional,
            count.max > 1,
        ) {
            (false, false) => return None,
            (true, false) => (
                "be absent, but it is not an `Option`",
                "make it one, or give it a `default`",
            ),
            (false, true) => (
                "repeat, but it is not a `Vec`",
                "make it one, or ask for the first node with `[1]`",
            ),
            (true, true) => (
                "be absent or repeat, but it is not a `Vec`",
                "make it one, or an `Option` of the first node, `[1]`",
            ),
        };
        Some(Diagnostic::new(format!("the schema lets this {fault}"), field.span).with_help(help))
    }

    /// `None` for an expression that is not counted.
    fn weights(&self, field: &Expr) -> Option<Weights> {
        self.expr(
            field,
            &self.nodes,
            vec![Occurs::ONCE; self.graph.vertices.len()],
        )
    }

    fn expr(&self, expr: &Expr, from: &Nodes, rest: Weights) -> Option<Weights> {
        let graph = self.graph;
        let path = match &expr.kind {
            ExprKind::Path(path) => path,
            // The branches of `a | b` are counted together, so that a choice of the two gives one.
            ExprKind::Union(branches) => {
                let found = branches.iter().map(|branch| match &branch.kind {
                    ExprKind::Path(Path {
                        absolute: false,
                        steps,
                    }) if let [
                        Step {
                            kind: StepKind::Axis(axis @ (Axis::Child | Axis::Attribute), test),
                            predicates,
                            ..
                        },
                    ] = &steps[..]
                        && predicates.is_empty() =>
                    {
                        Some(from.along(graph, *axis).matching(graph, *axis, test))
                    }
                    _ => None,
                });
                let found = found
                    .collect::<Option<Vec<_>>>()?
                    .into_iter()
                    .reduce(|one, other| one.or(&other))?;
                return Some(self.below(&only(&found, &rest)));
            }
            _ => return None,
        };
        let start = if path.absolute {
            Nodes::document(graph)
        } else {
            from.clone()
        };
        let weights = match &path.steps[..] {
            [
                Step {
                    kind: StepKind::Group(group),
                    predicates,
                    ..
                },
            ] => {
                let weights = self.expr(group, &start, rest)?;
                weights
                    .into_iter()
                    .map(|weight| filtered(weight, predicates))
                    .collect()
            }
            steps => self.steps(steps, start, rest)?,
        };
        Some(if path.absolute {
            vec![weights[DOCUMENT]; weights.len()]
        } else {
            weights
        })
    }

    fn steps(&self, steps: &[Step], mut nodes: Nodes, mut weights: Weights) -> Option<Weights> {
        let graph = self.graph;
        let mut moves = Vec::new();
        for step in steps {
            let StepKind::Axis(axis, test) = &step.kind else {
                return None;
            };
            nodes = nodes.along(graph, *axis).matching(graph, *axis, test);
            moves.push((*axis, test, &step.predicates, nodes.clone()));
        }
        for (axis, test, filters, found) in moves.into_iter().rev() {
            let own = only(&found, &weights);
            let declared = found.filter(graph, is_declared);
            let one = members(&declared.set)
                .map(|id| weights[id])
                .reduce(Occurs::or);
            let everywhere = |occurs: Occurs| Some(vec![one?.times(occurs); own.len()]);
            weights = match axis {
                _ if *test == NodeTest::Text => everywhere(Occurs::ONCE)?,
                Axis::Itself => own,
                Axis::Child => self.below(&own),
                // An element has one attribute of a name, though a wildcard allows many.
                Axis::Attribute if matches!(test, NodeTest::Name(name) if name.local.is_some()) => {
                    self.below(&own)
                        .into_iter()
                        .map(|count| Occurs::new(count.min, count.max.min(1)))
                        .collect()
                }
                Axis::Attribute => self.below(&own),
                Axis::Descendant => self.beneath(&own),
                Axis::DescendantOrSelf => sum(&own, &self.beneath(&own)),
                Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => everywhere(Occurs::ONCE)?,
                Axis::FollowingSibling
                | Axis::PrecedingSibling
                | Axis::Following
                | Axis::Preceding => everywhere(Occurs::OPTIONAL)?,
                _ => return None,
            };
            weights
                .iter_mut()
                .for_each(|weight| *weight = filtered(*weight, filters));
        }
        Some(weights)
    }

    /// The sum of the weights of each vertex's children and attributes.
    fn below(&self, weights: &[Occurs]) -> Weights {
        let mut counts = self.graph.count(weights);
        // A query from the root is meant for the roots that it can match.
        let roots = self
            .graph
            .roots
            .iter()
            .filter(|&&root| !self.graph.vertices[root].is_sampled);
        let matched = roots
            .map(|&root| weights[root])
            .filter(|weight| weight.max > 0);
        counts[DOCUMENT] = matched.reduce(Occurs::or).unwrap_or(Occurs::NEVER);
        counts
    }

    /// The same for all descendants. The least count falls to its fixed point, and the greatest rises.
    fn beneath(&self, weights: &[Occurs]) -> Weights {
        let mut counts = vec![Occurs::new(1, 0); weights.len()];
        loop {
            let next = self.below(&sum(weights, &counts));
            let next = Vec::from_iter(next.iter().zip(&counts).enumerate().map(
                |(id, (new, old))| {
                    if id == DOCUMENT { *new } else { new.or(*old) }
                },
            ));
            if next == counts {
                return counts;
            }
            counts = next;
        }
    }
}

fn only(nodes: &Nodes, weights: &[Occurs]) -> Weights {
    let pairs = nodes.set.iter().zip(weights);
    pairs
        .map(|(&is_in, &weight)| if is_in { weight } else { Occurs::NEVER })
        .collect()
}

fn sum(one: &[Occurs], other: &[Occurs]) -> Weights {
    one.iter()
        .zip(other)
        .map(|(one, other)| one.plus(*other))
        .collect()
}

/// What `filters` leave of `count` nodes.
fn filtered(count: Occurs, filters: &[Expr]) -> Occurs {
    filters
        .iter()
        .fold(count, |count, filter| match &filter.kind {
            ExprKind::Compare(Comparison::Equal, left, right)
                if matches!(left.kind, ExprKind::Call(Function::Position, _)) =>
            {
                let is_at_an_end = match &right.kind {
                    ExprKind::Number(number) => number.get() == 1.0,
                    other => matches!(other, ExprKind::Call(Function::Last, _)),
                };
                Occurs::new(count.min * u8::from(is_at_an_end), count.max.min(1))
            }
            _ => Occurs::new(0, count.max),
        })
}

/// Whether `path` has a node wherever `known` has one.
fn implies(known: &Path, path: &Path) -> bool {
    let is_looser = |(strict, loose): (&Step, &Step)| {
        strict.kind == loose.kind
            && (strict.predicates.starts_with(&loose.predicates)
                || filtered(Occurs::ONCE, &loose.predicates).min > 0)
    };
    known.absolute == path.absolute
        && known.steps.len() >= path.steps.len()
        && known.steps.iter().zip(&path.steps).all(is_looser)
}
