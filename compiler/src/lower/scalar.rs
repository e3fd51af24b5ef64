//! The operators and functions that mean the same wherever node-sets come from.

use super::Translator;
use crate::formula::term::Term;
use crate::formula::variable::case_of;
use crate::typeck::functions::{Body, Parameter};
use crate::typeck::hir::{Expr, ExprKind, Function, Type};

/// A way to read node-sets: as the stream passes, from totals, or from a tree.
pub(super) trait Leaves {
    fn translator(&mut self) -> &mut Translator;

    /// The term of `expr`. It handles what it knows of, and passes the rest to [`lower`].
    fn term(&mut self, expr: &Expr) -> Option<Term>;

    /// A node-set converted to a scalar.
    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term>;

    /// A node-set as the input of a program, which may be checked to have a single node.
    #[cfg_attr(not(feature = "xpath3"), allow(dead_code))]
    fn input(&mut self, _nodes: &Expr, _is_single: bool, _needs_tree: bool) -> Option<Term> {
        None
    }

    /// A column of the table of `nodes`, as the input of a program.
    #[cfg(feature = "xpath3")]
    fn table(&mut self, _nodes: &Expr, _: &crate::typeck::xpath3::program::Lookup) -> Option<Term> {
        None
    }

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
    let mut booleans = |all: &[Expr]| -> Option<Vec<Term>> {
        all.iter()
            .map(|one| leaves.term_as(one, Type::Boolean))
            .collect()
    };
    Some(match &expr.kind {
        ExprKind::Number(number) => Term::Number(*number),
        ExprKind::String(text) => Term::String(text.clone()),
        ExprKind::Variable(name, ty) => {
            let translator = leaves.translator();
            match case_of(name) {
                Some((name, case)) => Term::VariableIs(translator.variable(name), case),
                None => Term::Variable(translator.variable(name), *ty),
            }
        }
        ExprKind::Or(all) => Term::Or(booleans(all)?),
        ExprKind::And(all) => Term::And(booleans(all)?),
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
        ExprKind::Call(Function::True, _) => Term::Boolean(true),
        ExprKind::Call(Function::False, _) => Term::Boolean(false),
        ExprKind::Call(function, operands) => return call(leaves, *function, operands),
        ExprKind::Compute(computation, operands) => {
            return super::computed::compute(leaves, computation, operands);
        }
        ExprKind::Path(_)
        | ExprKind::Union(_)
        | ExprKind::Intersect(..)
        | ExprKind::Except(..)
        | ExprKind::Same(..)
        | ExprKind::Subset(..) => return None,
    })
}

fn call(leaves: &mut impl Leaves, function: Function, operands: &[Expr]) -> Option<Term> {
    let row = function.row();
    match row.body {
        Body::Lowered | Body::Language => return None,
        Body::Conversion => return leaves.term_as(&operands[0], row.result),
        Body::Plain(_) | Body::Allocating(_) | Body::Negation => {}
    }
    let convert = |(index, operand)| match row.signature.parameter(index) {
        Parameter::Boolean => leaves.term_as(operand, Type::Boolean),
        Parameter::Number => leaves.term_as(operand, Type::Number),
        Parameter::String => leaves.term_as(operand, Type::String),
        Parameter::Nodes | Parameter::Object => unreachable!("a body takes only scalars"),
    };
    let operands: Option<_> = operands.iter().enumerate().map(convert).collect();
    Some(Term::Call(function, operands?))
}
