//! The user's functions, and the scans and programs of XPath 3.1, as terms.

use std::sync::Arc;

use super::Translator;
use super::scalar::{Leaves, lower};
use super::truth::is_itself;
use crate::formula::term::Term;
use crate::formula::{Matcher, Question};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{Expr, ExprKind, Type};

/// The term of a computation, if `leaves` can give its operands.
pub(super) fn compute(
    leaves: &mut impl Leaves,
    computation: &Arc<Computation>,
    operands: &[Expr],
) -> Option<Term> {
    let operand = |(index, operand): (usize, &Expr)| match &**computation {
        Computation::User(_, function) => leaves.term_as(operand, function.parameters[index]),
        #[cfg(feature = "xpath3")]
        other => super::xpath3::operand(leaves, other, index, operand),
    };
    let operands: Option<_> = operands.iter().enumerate().map(operand).collect();
    Some(Term::Compute(computation.clone(), operands?))
}

fn computes(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Compute(..)) || expr.operands().into_iter().any(computes)
}

impl Translator {
    /// A boolean that reads nothing but the node's own string value. A matcher holds that text.
    ///
    /// The functions of XPath 1.0 alone are left to the tree, which holds nested nodes only once.
    pub(super) fn of_held_text(&mut self, expr: &Expr) -> Option<Term> {
        if !(self.is_xpath3 || computes(expr)) {
            return None;
        }
        // The trial adds no matcher, which would stay even if it failed.
        let mut leaves = OwnText {
            translator: self,
            text: Term::String(String::new()),
        };
        leaves.term_as(expr, Type::Boolean)?;
        leaves.text = leaves.translator.matcher(Matcher {
            question: Question::Text,
            normalized: false,
        });
        leaves.term_as(expr, Type::Boolean)
    }
}

/// Reads no node-set but `.`, and that only for its string value.
pub(super) struct OwnText<'a> {
    pub(super) translator: &'a mut Translator,
    pub(super) text: Term,
}

impl Leaves for OwnText<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.translator
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        match &expr.kind {
            // `.` has just one node, so that is the one that is compared.
            ExprKind::Compare(comparison, left, right)
                if [left, right].iter().any(|side| is_itself(side))
                    && ![left.ty(), right.ty()].contains(&Type::Boolean) =>
            {
                let mut side = |side: &Expr| match side.ty() {
                    Type::Nodes => self.nodes_as(side, Type::String),
                    _ => self.term(side),
                };
                Some(Term::compare(*comparison, side(left)?, side(right)?))
            }
            _ => lower(self, expr),
        }
    }

    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term> {
        (is_itself(nodes) && ty != Type::Boolean).then(|| self.text.clone().to(ty))
    }

    fn input(&mut self, nodes: &Expr, is_single: bool, needs_tree: bool) -> Option<Term> {
        self.nodes_as(nodes, Type::String)
            .filter(|_| is_single && !needs_tree)
    }
}
