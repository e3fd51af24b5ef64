//! Predicates that speak only of the parent or of the document, as in `[contains(../name, 'x')]`.
//!
//! Such a predicate streams at the node that it speaks of, and its truth is handed down.

use super::path::{DOCUMENT, is_absolute, relative_steps};
use super::{Context, Translator};
use crate::formula::walk::{Move, leads_to};
use crate::formula::{Direction, Formula, Kind, Kinds};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, Type};

impl Translator {
    pub(super) fn truth_elsewhere(&mut self, expr: &Expr, kinds: Kinds) -> Option<Formula> {
        let from_root = |nodes: &Expr| is_absolute(nodes).then(|| nodes.clone());
        let (moved, there, way) = match with_node_sets(expr, &from_root) {
            Some(moved) => (moved, DOCUMENT, Move::Root),
            // The document node has no parent to ask.
            None if kinds.has(Kind::Document) => return None,
            None => (
                with_node_sets(expr, &from_parent)?,
                Kinds::PARENTS,
                Move::once(Direction::Up),
            ),
        };
        let holds = self.streamed_truth(&moved, Context::alone(there))?;
        Some(leads_to(&mut self.forest.formulas, &[way], holds))
    }
}

/// `expr` with each node-set replaced, unless it uses its context in some other way.
pub(super) fn with_node_sets(
    expr: &Expr,
    replace: &impl Fn(&Expr) -> Option<Expr>,
) -> Option<Expr> {
    let one = |operand: &Expr| with_node_sets(operand, replace).map(Box::new);
    let all = |operands: &[Expr]| {
        operands
            .iter()
            .map(|operand| with_node_sets(operand, replace))
            .collect::<Option<_>>()
    };
    let kind = match &expr.kind {
        _ if expr.ty() == Type::Nodes => return replace(expr),
        ExprKind::Number(_) | ExprKind::String(_) | ExprKind::Variable(..) => expr.kind.clone(),
        ExprKind::Call(Function::Position | Function::Last | Function::Lang, _) => return None,
        ExprKind::Call(function, operands) => ExprKind::Call(*function, all(operands)?),
        ExprKind::Compare(comparison, left, right) => {
            ExprKind::Compare(*comparison, one(left)?, one(right)?)
        }
        ExprKind::Arithmetic(operator, left, right) => {
            ExprKind::Arithmetic(*operator, one(left)?, one(right)?)
        }
        ExprKind::Compute(computation, operands) if computation.footprint().is_empty() => {
            ExprKind::Compute(computation.clone(), all(operands)?)
        }
        ExprKind::And(operands) => ExprKind::And(all(operands)?),
        ExprKind::Or(operands) => ExprKind::Or(all(operands)?),
        ExprKind::Negate(operand) => ExprKind::Negate(one(operand)?),
        _ => return None,
    };
    Some(Expr {
        kind,
        span: expr.span,
    })
}

/// `../steps` as `steps`.
fn from_parent(nodes: &Expr) -> Option<Expr> {
    let (first, rest) = relative_steps(nodes)?.split_first()?;
    let below = || Expr::path(false, rest.to_vec(), nodes.span);
    first.is_bare(Axis::Parent).then(below)
}
