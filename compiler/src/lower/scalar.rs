//! The operators and functions that mean the same wherever node-sets come from.

use super::Translator;
use crate::formula::term::Term;
use crate::formula::variable::case_of;
use crate::typeck::hir::{Expr, ExprKind, Function, Type};

/// A way to read node-sets: as the stream passes, from totals, or from a tree.
pub(super) trait Leaves {
    fn translator(&mut self) -> &mut Translator;

    /// The term of `expr`. It handles what it knows of, and passes the rest to [`lower`].
    fn term(&mut self, expr: &Expr) -> Option<Term>;

    /// A node-set converted to a scalar.
    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term>;

    /// Any expression converted to a scalar.
    fn term_as(&mut self, expr: &Expr, ty: Type) -> Option<Term> {
        if expr.ty() == Type::Nodes {
            self.nodes_as(expr, ty)
        } else {
            Some(self.term(expr)?.to(ty))
        }
    }
}

/// The term of `expr`, unless its outermost operation looks at the document.
pub(super) fn lower(leaves: &mut impl Leaves, expr: &Expr) -> Option<Term> {
    let mut all_as = |all: &[Expr], ty: &dyn Fn(usize) -> Type| -> Option<Vec<Term>> {
        all.iter()
            .enumerate()
            .map(|(index, one)| leaves.term_as(one, ty(index)))
            .collect()
    };
    Some(match &expr.kind {
        ExprKind::Number(number) => Term::Number(*number),
        ExprKind::String(text) => Term::String(text.clone()),
        ExprKind::Variable(name, ty) => {
            let variables = &leaves.translator().forest.variables;
            let number = |name: &str| variables.iter().position(|variable| variable.name == name);
            match case_of(name) {
                Some((name, ty)) => Term::VariableIs(number(name)?, ty),
                None => Term::Variable(number(name)?, *ty),
            }
        }
        ExprKind::Or(all) => Term::Or(all_as(all, &|_| Type::Boolean)?),
        ExprKind::And(all) => Term::And(all_as(all, &|_| Type::Boolean)?),
        ExprKind::Negate(operand) => Term::Negate(Box::new(leaves.term_as(operand, Type::Number)?)),
        ExprKind::Arithmetic(operator, left, right) => Term::Arithmetic(
            *operator,
            Box::new([
                leaves.term_as(left, Type::Number)?,
                leaves.term_as(right, Type::Number)?,
            ]),
        ),
        ExprKind::Compare(comparison, left, right) => {
            let mut operand = |expr: &Expr, other: &Expr| match (expr.ty(), other.ty()) {
                (Type::Nodes, Type::Boolean) => leaves.nodes_as(expr, Type::Boolean),
                (Type::Nodes, _) => None,
                _ => leaves.term(expr),
            };
            Term::compare(*comparison, operand(left, right)?, operand(right, left)?)
        }
        ExprKind::Call(function, operands) => {
            use Function as F;
            let operands = match function {
                F::True | F::False => return Some(Term::Boolean(*function == F::True)),
                F::Boolean | F::Number | F::String => {
                    return leaves.term_as(&operands[0], function.result());
                }
                F::Not => all_as(operands, &|_| Type::Boolean),
                F::Floor | F::Ceiling | F::Round => all_as(operands, &|_| Type::Number),
                F::Substring => all_as(operands, &|index| {
                    if index == 0 {
                        Type::String
                    } else {
                        Type::Number
                    }
                }),
                F::Concat
                | F::StartsWith
                | F::Contains
                | F::SubstringBefore
                | F::SubstringAfter
                | F::StringLength
                | F::NormalizeSpace
                | F::Translate => all_as(operands, &|_| Type::String),
                _ => None,
            };
            Term::Call(*function, operands?)
        }
        _ => return None,
    })
}
