//! Queries as walks through the document, and policies on the nodes that those visit.
//!
//! This follows Pieter Hartel, "A trace semantics for Positive Core XPath". Two queries with the
//! same answers may visit different nodes, so a walk is always made from the query as written.

use super::Policy;
use super::program::Instruction;
use crate::diagnostic::{Diagnostic, Span};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind, Type};

/// A query in the fragment that has traces.
#[derive(Clone, Debug, Default)]
pub struct Walk(pub(super) Vec<Leg>);

#[derive(Clone, Debug)]
pub(super) enum Leg {
    Root,
    Step(Axis, NodeTest),
    /// There and back again.
    Filter(Walk),
    Either(Vec<Walk>),
}

/// The answers of a query that have a trace which a policy accepts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PolicyQuery {
    /// The query.
    pub program: Vec<Instruction>,
    /// The policy.
    pub policy: Policy,
}

/// The error for a construct that has no traces.
pub(crate) fn refusal(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{what} has no trace semantics"), span).with_help(
        "traces and policies take paths on the axes of XPath 1.0 but `namespace`, with `|`, and \
         filters made of such paths, `and` and `or`",
    )
}

impl Walk {
    /// The walk of a query.
    ///
    /// It fails at the first construct that has no trace semantics.
    pub fn new(query: &Expr) -> Result<Self, Diagnostic> {
        let mut walk = Self::default();
        walk.push_nodes(query)?;
        Ok(walk)
    }

    fn push_nodes(&mut self, expr: &Expr) -> Result<(), Diagnostic> {
        let what = match &expr.kind {
            ExprKind::Path(path) => {
                self.0.extend(path.absolute.then_some(Leg::Root));
                return path.steps.iter().try_for_each(|step| self.push_step(step));
            }
            ExprKind::Union(all) => return self.push_either(all, Self::push_nodes),
            ExprKind::Call(function, _) => format!("`{}()`", function.name()),
            ExprKind::Compare(..) if expr.is_positional() => "a position".to_owned(),
            ExprKind::Compare(..) => "a comparison".to_owned(),
            _ if expr.ty() == Type::Nodes => "a set operator".to_owned(),
            _ => format!("a {}", expr.ty()),
        };
        Err(refusal(&what, expr.span))
    }

    fn push_either(
        &mut self,
        all: &[Expr],
        push: fn(&mut Self, &Expr) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut walks = vec![Self::default(); all.len()];
        walks
            .iter_mut()
            .zip(all)
            .try_for_each(|(walk, one)| push(walk, one))?;
        self.0.push(Leg::Either(walks));
        Ok(())
    }

    fn push_step(&mut self, step: &Step) -> Result<(), Diagnostic> {
        use Axis as A;
        match &step.kind {
            StepKind::Axis(
                axis @ (A::Namespace
                | A::FirstChild
                | A::FirstFollowingSibling
                | A::FirstPrecedingSibling
                | A::FollowingSiblingOrSelf
                | A::PrecedingSiblingOrSelf),
                _,
            ) => return Err(refusal(&format!("the axis `{}`", axis.name()), step.span)),
            StepKind::Plus(_) | StepKind::Star(_) => return Err(refusal("a closure", step.span)),
            StepKind::Axis(axis, test) => self.0.push(Leg::Step(*axis, test.clone())),
            StepKind::Group(group) => self.push_nodes(group)?,
        }
        step.predicates
            .iter()
            .try_for_each(|predicate| self.push_filter(predicate))
    }

    /// `[p and q]` is `[p][q]`, and `[p or q]` is either filter.
    fn push_filter(&mut self, predicate: &Expr) -> Result<(), Diagnostic> {
        match &predicate.kind {
            ExprKind::And(all) => all.iter().try_for_each(|one| self.push_filter(one)),
            ExprKind::Or(any) => self.push_either(any, Self::push_filter),
            _ => Self::new(predicate).map(|walk| self.0.push(Leg::Filter(walk))),
        }
    }
}
