//! Strings and numbers that XPath 1.0 computes alike.

use super::programs::Host;
use super::{Narrower, compute, itself};
use crate::diagnostic::Span;
use crate::typeck::build::{arithmetic, call, number};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{self, ExprKind, Function, Operator, Type};
use crate::typeck::is_long;
use crate::typeck::xpath3::program::{Expr, Kind, Reading, Scan};
use crate::typeck::xpath3::types::Items;

/// No count, position or length in a document is greater than this.
const MAX_COUNT: f64 = (1_u64 << 40) as f64;

/// A number as a double, which is NaN in place of the empty sequence.
pub(super) struct Numeric {
    pub value: hir::Expr,
    pub kind: Exactness,
    /// Unless it is a double, its least and its greatest value. A sum counts as 0, which is the only
    /// integer that it can be.
    pub bounds: [f64; 2],
    /// The node-sets without which it is the empty sequence.
    pub needs: Vec<hir::Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
                if is_long(value as f64) {
                    Decimal
                } else {
                    Small
                },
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
                return self.number(operand)?.unary(name, span);
            }
            _ => return None,
        };
        let bounds = match &value.kind {
            ExprKind::Number(literal) => [literal.get(); 2],
            _ if kind == Small => [0.0, MAX_COUNT],
            _ => [0.0; 2],
        };
        Some(Numeric {
            value,
            kind,
            bounds,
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
        Some(self.over(sum, nodes, (Host::Filter, Reading::Sum), None))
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
            bounds: [0.0; 2],
            needs,
        })
    }

    fn arithmetic(&mut self, expr: &Expr) -> Option<Numeric> {
        let (left, right) = (
            self.number(&expr.operands[0])?,
            self.number(&expr.operands[1])?,
        );
        let by_literal = matches!(expr.operands[1].kind, Kind::Integer(1..));
        let ([least, most], [other_least, other_most]) = (left.bounds, right.bounds);
        let kind = left.kind.max(right.kind);
        let is_double = kind == Exactness::Double;
        let (operator, bounds) = match expr.name() {
            _ if kind == Exactness::Decimal => return None,
            "+" => (Operator::Add, [least + other_least, most + other_most]),
            "-" => (Operator::Subtract, [least - other_most, most - other_least]),
            // Of integers, a quotient is a decimal or an error, and no product or remainder is -0.
            _ if !is_double && !by_literal => return None,
            "*" => (Operator::Multiply, [least * other_most, most * other_most]),
            "div" if is_double || kind == Exactness::Sum && left.bounds == [0.0; 2] => {
                (Operator::Divide, [0.0; 2])
            }
            "mod" if is_double || least >= 0.0 => (Operator::Modulo, [0.0, most.min(other_most)]),
            "mod" if kind == Exactness::Small => (Operator::Modulo, [-other_most, other_most]),
            _ => return None,
        };
        if !is_double && bounds.into_iter().any(is_long) {
            return None;
        }
        let mut value = arithmetic(operator, left.value, right.value, expr.span);
        if !is_double && operator == Operator::Modulo && least < 0.0 {
            value = without_negative_zero(value);
        }
        Some(Numeric {
            value,
            kind,
            bounds,
            needs: [left.needs, right.needs].concat(),
        })
    }
}

impl Numeric {
    /// The result of `unary -`, `floor`, `ceiling` or `round`.
    fn unary(mut self, name: &str, span: Span) -> Option<Self> {
        let [least, most] = self.bounds;
        let (is_double, may_be_zero) = (
            self.kind == Exactness::Double,
            (least..=most).contains(&0.0),
        );
        self.value = match name {
            // Only the run knows whether a sum is the integer 0, which has no negative.
            "unary -" if self.kind == Exactness::Sum => return None,
            "unary -" => {
                self.bounds = [-most, -least];
                let negated = hir::Expr::new(ExprKind::Negate(self.value.into()), span);
                if may_be_zero && !is_double {
                    without_negative_zero(negated)
                } else {
                    negated
                }
            }
            _ if self.kind == Exactness::Decimal => return None,
            "floor" => call(Function::Floor, [self.value], span),
            "ceiling" => call(Function::Ceiling, [self.value], span),
            _ => call(Function::Round, [self.value], span),
        };
        Some(self)
    }
}

/// Adding 0 turns -0, which no integer or decimal is, into 0.
fn without_negative_zero(value: hir::Expr) -> hir::Expr {
    let span = value.span;
    arithmetic(Operator::Add, value, number(0.0, span), span)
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
