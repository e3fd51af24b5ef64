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
    match &expr.kind {
        _ if expr.ty() == Type::Nodes => return replace(expr),
        ExprKind::Call(Function::Position | Function::Last | Function::Lang, _) => return None,
        ExprKind::Compute(computation, _) if !computation.footprint().is_empty() => return None,
        ExprKind::Same(..) | ExprKind::Subset(..) => return None,
        _ => {}
    }
    let mut replaced = expr.clone();
    for operand in replaced.operands_mut() {
        *operand = with_node_sets(operand, replace)?;
    }
    Some(replaced)
}

/// `../steps` as `steps`.
fn from_parent(nodes: &Expr) -> Option<Expr> {
    let (first, rest) = relative_steps(nodes)?.split_first()?;
    let below = || Expr::path(false, rest.to_vec(), nodes.span);
    first.is_bare(Axis::Parent).then(below)
}
