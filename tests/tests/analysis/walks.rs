//! Hartel's natural semantics, rule by rule: the oracle for traces.

use std::collections::BTreeSet;

use xpathc_compiler::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};
use xpathc_tests::reference::{Document, Kind, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    Node(NodeId),
    Open,
    Close,
}

/// It always ends in a node.
pub type Trace = Vec<Entry>;
pub type Traces = BTreeSet<Trace>;

/// Past this many traces at any stage, the oracle gives up.
const MOST: usize = 400;

pub fn nodes(trace: &Trace) -> Vec<NodeId> {
    trace
        .iter()
        .filter_map(|entry| {
            if let Entry::Node(node) = entry {
                Some(*node)
            } else {
                None
            }
        })
        .collect()
}

pub fn last(trace: &Trace) -> NodeId {
    *nodes(trace).last().unwrap()
}

/// The line of `trace --output paths`.
pub fn spelled(document: &Document, trace: &Trace) -> String {
    let entries = trace.iter().map(|entry| match entry {
        Entry::Node(node) => document.path(*node),
        Entry::Open => "<".to_owned(),
        Entry::Close => ">".to_owned(),
    });
    format!(
        "[{}]",
        entries
            .collect::<Vec<_>>()
            .join(", ")
            .replace("<, ", "(")
            .replace(", >", ")")
    )
}

pub fn traces(document: &Document, query: &Expr) -> Option<Traces> {
    Oracle(document).path(query, Traces::from([vec![Entry::Node(Document::ROOT)]]))
}

struct Oracle<'a>(&'a Document);

impl Oracle<'_> {
    fn path(&self, expr: &Expr, before: Traces) -> Option<Traces> {
        match &expr.kind {
            ExprKind::Path(path) => {
                let start = if path.absolute {
                    go(&before, |_| vec![Document::ROOT])
                } else {
                    before
                };
                path.steps
                    .iter()
                    .try_fold(start, |before, step| self.step(step, before))
            }
            ExprKind::Union(all) => all.iter().try_fold(Traces::new(), |any, one| {
                Some(&any | &self.path(one, before.clone())?)
            }),
            _ => panic!("{expr} has no traces"),
        }
    }

    fn step(&self, step: &Step, before: Traces) -> Option<Traces> {
        let after = match &step.kind {
            StepKind::Axis(axis, test) => {
                let all = self.axis(*axis, test, &before).into_iter();
                all.filter(|trace| self.0.passes(last(trace), *axis, test))
                    .collect()
            }
            StepKind::Group(group) => self.path(group, before)?,
            _ => panic!("{step} has no traces"),
        };
        let after = step
            .predicates
            .iter()
            .try_fold(after, |before, predicate| self.filter(predicate, before))?;
        (after.len() <= MOST).then_some(after)
    }

    fn filter(&self, predicate: &Expr, before: Traces) -> Option<Traces> {
        let mut after = Traces::new();
        match &predicate.kind {
            ExprKind::And(all) => {
                return all
                    .iter()
                    .try_fold(before, |before, one| self.filter(one, before));
            }
            ExprKind::Or(any) => {
                for one in any {
                    after.extend(self.filter(one, before.clone())?);
                }
            }
            _ => {
                for trace in before {
                    let here = Entry::Node(last(&trace));
                    for inside in self.path(predicate, Traces::from([vec![here]]))? {
                        after.insert(
                            [
                                &trace[..],
                                &[Entry::Open],
                                &inside[1..],
                                &[Entry::Close, here],
                            ]
                            .concat(),
                        );
                    }
                }
            }
        }
        (after.len() <= MOST).then_some(after)
    }

    fn axis(&self, axis: Axis, test: &NodeTest, before: &Traces) -> Traces {
        let all = &self.0.nodes;
        let counts =
            |node: &NodeId| !matches!(test, NodeTest::Name(_)) || all[*node].kind == Kind::Element;
        let up = |node: NodeId| Vec::from_iter(all[node].parent);
        let down = |node: NodeId| all[node].children.iter().copied().filter(counts).collect();
        let siblings = |node: NodeId| {
            all[node]
                .parent
                .filter(|_| !all[node].is_in_tag())
                .map_or(Vec::new(), down)
        };
        let right =
            |node| Vec::from_iter(siblings(node).into_iter().find(|&sibling| sibling > node));
        let left =
            |node| Vec::from_iter(siblings(node).into_iter().rfind(|&sibling| sibling < node));
        let horizontal = |side: &dyn Fn(NodeId) -> Vec<NodeId>| {
            let beside = plus(&(before | &plus(before, up)), side);
            &beside | &plus(&beside, down)
        };
        let here = go(before, |node| vec![node]);
        match axis {
            Axis::Itself => here,
            Axis::Child => go(before, down),
            Axis::Parent => go(before, up),
            Axis::Attribute => go(before, |node| self.0.step(node, axis, test)),
            Axis::Descendant => plus(before, down),
            Axis::Ancestor => plus(before, up),
            Axis::DescendantOrSelf => &here | &plus(before, down),
            Axis::AncestorOrSelf => &here | &plus(before, up),
            Axis::FollowingSibling => plus(before, right),
            Axis::PrecedingSibling => plus(before, left),
            Axis::Preceding => horizontal(&left),
            Axis::Following => {
                let owners = go(before, |node| {
                    if all[node].is_in_tag() {
                        up(node)
                    } else {
                        Vec::new()
                    }
                });
                &horizontal(&right) | &plus(&owners, down)
            }
            _ => panic!("{axis:?} has no traces"),
        }
    }
}

fn go(before: &Traces, next: impl Fn(NodeId) -> Vec<NodeId>) -> Traces {
    let longer = |trace: &Trace| {
        Vec::from_iter(
            next(last(trace))
                .into_iter()
                .map(|node| [&trace[..], &[Entry::Node(node)]].concat()),
        )
    };
    before.iter().flat_map(longer).collect()
}

fn plus(before: &Traces, next: impl Fn(NodeId) -> Vec<NodeId>) -> Traces {
    let rounds = std::iter::successors(Some(go(before, &next)), |round| {
        (!round.is_empty()).then(|| go(round, &next))
    });
    rounds.flatten().collect()
}
