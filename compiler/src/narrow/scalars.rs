//! Strings and numbers that XPath 1.0 computes alike.

use super::programs::Site;
use super::{Narrower, call, compute, itself, number};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{self, ExprKind, Function, Operator, Type};
use crate::typeck::xpath3::program::{Expr, Kind, Reading, Scan};
use crate::typeck::xpath3::types::Items;

/// A double stays exact in sums of counts and of literals below this.
const SMALL: i64 = 1 << 31;

/// A number as a double, which is NaN in place of the empty sequence.
pub(super) struct Numeric {
    pub value: hir::Expr,
    pub kind: Exactness,
    /// The node-sets without which it is the empty sequence.
    pub needs: Vec<hir::Expr>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Exactness {
    /// An integer that a double holds exactly.
    Small,
    /// A double, or the integer 0 that is the sum of nothing.
    Sum,
    /// A decimal literal. The double is right only once XPath would promote it.
    Decimal,
    Double,
}

impl Narrower {
    /// A string or a node-set whose string is that of `expr`, and empty if `expr` is.
    pub(super) fn string(&mut self, expr: &Expr) -> Option<hir::Expr> {
        let function = match (&expr.kind, expr.name()) {
            _ if expr.ty.is_nodes() => return self.single(expr),
            (Kind::String(text), _) => {
                return Some(hir::Expr::new(ExprKind::String(text.clone()), expr.span));
            }
            (Kind::Variable(name, Some(Type::String)), _) => {
                return Some(variable(name, Type::String, expr));
            }
            (_, "data") => return self.string(&expr.operands[0]),
            (_, "string") => Function::String,
            (_, "concat") => Function::Concat,
            (_, "substring") => Function::Substring,
            (_, "substring-before") => Function::SubstringBefore,
            (_, "substring-after") => Function::SubstringAfter,
            (_, "normalize-space") => Function::NormalizeSpace,
            (_, "translate") => Function::Translate,
            (_, "name") => Function::Name,
            (_, "local-name") => Function::LocalName,
            (_, "namespace-uri") => Function::NamespaceUri,
            _ => return None,
        };
        self.same_call(function, expr)
    }

    /// `expr`, which calls the namesake of `function`.
    pub(super) fn same_call(&mut self, function: Function, expr: &Expr) -> Option<hir::Expr> {
        let narrow = |(index, operand): (usize, &Expr)| match expr.parameter(index)? {
            wanted if operand.ty.least < wanted.least => None,
            wanted if wanted.is_nodes() => self.single(operand),
            wanted if wanted.items == Items::DOUBLE => Some(self.number(operand)?.value),
            _ => self.string(operand),
        };
        let operands = expr
            .operands
            .iter()
            .enumerate()
            .map(narrow)
            .collect::<Option<_>>()?;
        Some(hir::Expr::call(function, operands, expr.span))
    }

    /// `expr` as a number, where an untyped value is cast to a double.
    pub(super) fn number(&mut self, expr: &Expr) -> Option<Numeric> {
        use Exactness::{Decimal, Double, Small, Sum};
        let span = expr.span;
        let (value, kind) = match (&expr.kind, expr.name(), &expr.operands[..]) {
            _ if expr.ty.items.atomized() == Items::UNTYPED => {
                return self.cast(expr, Scan::Double, "xs:double");
            }
            (&Kind::Integer(value), ..) => (
                number(value as f64, span),
                if value < SMALL { Small } else { Decimal },
            ),
            (Kind::Decimal(digits), ..) if digits.len() < 16 => {
                (number(digits.parse().ok()?, span), Decimal)
            }
            (Kind::Double(value), ..) => (number(value.get(), span), Double),
            (Kind::Variable(name, Some(Type::Number)), ..) => {
                (variable(name, Type::Number, expr), Double)
            }
            (Kind::Position, ..) => (call(Function::Position, [], span), Small),
            (Kind::Last, ..) => (call(Function::Last, [], span), Small),
            (_, "count", [all]) => (call(Function::Count, [self.nodes(all, true)?], span), Small),
            (_, "string-length", _) => (self.same_call(Function::StringLength, expr)?, Small),
            (_, "number", [text]) => (
                compute(
                    Computation::Scan(Scan::Double),
                    vec![self.string(text)?],
                    span,
                ),
                Double,
            ),
            (_, "xs:double", [text]) => return self.cast(text, Scan::Double, "xs:double"),
            (_, "sum", [_]) => (self.sum(expr)?, Sum),
            (_, "+" | "-" | "*" | "div" | "mod", _) => return self.arithmetic(expr),
            (_, name @ ("unary -" | "floor" | "ceiling" | "round"), [operand]) => {
                let mut operand = self.number(operand)?;
                operand.value = match name {
                    "unary -" => hir::Expr::new(ExprKind::Negate(operand.value.into()), span),
                    "floor" => call(Function::Floor, [operand.value], span),
                    "ceiling" => call(Function::Ceiling, [operand.value], span),
                    _ => call(Function::Round, [operand.value], span),
                };
                return Some(operand);
            }
            _ => return None,
        };
        Some(Numeric {
            value,
            kind,
            needs: Vec::new(),
        })
    }

    /// `sum()` of nodes, as a double.
    pub(super) fn sum(&mut self, sum: &Expr) -> Option<hir::Expr> {
        let nodes = self.nodes(&sum.operands[0], true)?;
        self.check_each(
            &nodes,
            |node| is_invalid(Scan::Double, node),
            "the text is not an xs:double",
        );
        Some(self.over(sum, nodes, Site::Filter, Reading::Sum))
    }

    /// What `scan` makes of a text, with a check that the text is a `ty`.
    pub(super) fn cast(&mut self, text: &Expr, scan: Scan, ty: &str) -> Option<Numeric> {
        let (value, message) = (self.string(text)?, format!("the text is not an {ty}"));
        let mut needs = Vec::new();
        if value.ty() == Type::Nodes {
            self.check_each(&value, |node| is_invalid(scan.clone(), node), &message);
            needs.extend((text.ty.least == 0).then(|| value.clone()));
        } else {
            self.check(
                itself(text.span),
                is_invalid(scan.clone(), value.clone()),
                "FORG0001",
                &message,
                text.span,
            );
        }
        Some(Numeric {
            value: compute(Computation::Scan(scan), vec![value], text.span),
            kind: Exactness::Double,
            needs,
        })
    }

    fn arithmetic(&mut self, expr: &Expr) -> Option<Numeric> {
        let (left, right) = (
            self.number(&expr.operands[0])?,
            self.number(&expr.operands[1])?,
        );
        let by_literal = matches!(expr.operands[1].kind, Kind::Integer(1..1000));
        let kind = if left.kind > right.kind {
            left.kind
        } else {
            right.kind
        };
        let operator = match (expr.name(), kind) {
            (_, Exactness::Decimal) => return None,
            ("+", _) => Operator::Add,
            ("-", _) => Operator::Subtract,
            // Of integers, a product may outgrow a double, and a quotient is a decimal or an error.
            (_, Exactness::Small | Exactness::Sum) if !by_literal => return None,
            ("div", Exactness::Small) => return None,
            ("*", _) => Operator::Multiply,
            ("div", _) => Operator::Divide,
            _ => Operator::Modulo,
        };
        let value = hir::Expr::new(
            ExprKind::Arithmetic(operator, left.value.into(), right.value.into()),
            expr.span,
        );
        Some(Numeric {
            value,
            kind,
            needs: [left.needs, right.needs].concat(),
        })
    }
}

pub(super) fn variable(name: &str, ty: Type, source: &Expr) -> hir::Expr {
    hir::Expr::new(ExprKind::Variable(name.into(), ty), source.span)
}

fn is_invalid(scan: Scan, text: hir::Expr) -> hir::Expr {
    let span = text.span;
    compute(
        Computation::IsInvalid,
        vec![compute(Computation::Scan(scan), vec![text], span)],
        span,
    )
}
