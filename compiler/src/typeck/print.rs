//! Prints a checked query so that it parses back, in the same scope, to the same meaning.

use std::fmt::{self, Display, Formatter};

use super::exprs::{ARITHMETIC, COMPARISONS};
use super::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NameTest, NodeTest, Path, Step, StepKind, Type,
};
use crate::syntax::ast::{self, Precedence};

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(operator) = self.operator() {
            return chain(f, operator, &self.operands());
        }
        match &self.kind {
            ExprKind::Number(number) => match number.get() {
                value if value.is_nan() => f.write_str("(0 div 0)"),
                value if value.is_infinite() => write!(f, "({} div 0)", value.signum()),
                // Without a point, a comparison with such a number would be refused.
                value if super::is_long(value) => write!(f, "{value}.0"),
                value => write!(f, "{value}"),
            },
            ExprKind::String(text) if text.contains('\'') && text.contains('"') => {
                write!(f, "concat('{}')", text.replace('\'', "', \"'\", '"))
            }
            ExprKind::String(text) => literal(f, text),
            ExprKind::Variable(name, _) => write!(f, "${name}"),
            ExprKind::Call(function, _) => call(f, function.name(), &self.operands()),
            ExprKind::Compute(computation, operands) => computation.print(f, operands),
            ExprKind::Subset(..) => call(f, "subset", &self.operands()),
            ExprKind::Negate(operand) => {
                f.write_str("-")?;
                bracket_if(f, operand.precedence() < Precedence::Negation, operand)
            }
            ExprKind::Path(path) => path.fmt(f),
            ExprKind::Or(none) if none.is_empty() => f.write_str("false()"),
            ExprKind::And(none) if none.is_empty() => f.write_str("true()"),
            ExprKind::Or(_) | ExprKind::And(_) => call(f, "boolean", &self.operands()),
            _ => call(f, "", &self.operands()),
        }
    }
}

impl Expr {
    /// The operator between its operands, if it has two or more.
    pub(crate) fn operator(&self) -> Option<ast::Operator> {
        use ast::Operator as O;
        Some(match &self.kind {
            ExprKind::Or(all) if all.len() > 1 => O::Or,
            ExprKind::And(all) if all.len() > 1 => O::And,
            ExprKind::Union(all) if all.len() > 1 => O::Union,
            ExprKind::Compare(comparison, ..) => COMPARISONS[*comparison as usize].0,
            ExprKind::Arithmetic(operator, ..) => ARITHMETIC[*operator as usize].0,
            ExprKind::Intersect(..) => O::Intersect,
            ExprKind::Except(..) => O::Except,
            ExprKind::Same(..) => O::Same,
            _ => return None,
        })
    }

    fn precedence(&self) -> Precedence {
        match (&self.kind, self.operator()) {
            (_, Some(operator)) => operator.precedence(),
            (ExprKind::Negate(_), _) => Precedence::Negation,
            _ => Precedence::Path,
        }
    }

    /// The path that its text ends with, if it ends with one.
    fn last_path(&self) -> Option<&Path> {
        match &self.kind {
            ExprKind::Path(path) => Some(path),
            ExprKind::Negate(operand) => operand.last_path(),
            _ => self.operator().and(self.operands().pop())?.last_path(),
        }
    }
}

impl Path {
    /// Whether its end would take this operator after it for a step, or for the sign of a closure.
    fn swallows(&self, symbol: &str) -> bool {
        let reads_as_operand = symbol.starts_with(|c: char| c.is_alphabetic() || "*-".contains(c));
        let Some(last) = self.steps.last() else {
            return self.absolute && reads_as_operand;
        };
        last.predicates.is_empty()
            && match last.kind {
                StepKind::Plus(_) | StepKind::Star(_) => reads_as_operand,
                StepKind::Group(_) => {
                    matches!(symbol, "+" | "*") && (self.absolute || self.steps.len() > 1)
                }
                StepKind::Axis(..) => false,
            }
    }
}

fn chain(f: &mut Formatter<'_>, operator: ast::Operator, operands: &[&Expr]) -> fmt::Result {
    let (symbol, level) = (operator.symbol(), operator.precedence());
    for (index, operand) in operands.iter().enumerate() {
        if index > 0 {
            write!(f, " {symbol} ")?;
        }
        let looser = operand.precedence() < level || index > 0 && operand.precedence() == level;
        let swallows = index + 1 < operands.len()
            && operand
                .last_path()
                .is_some_and(|path| path.swallows(symbol));
        bracket_if(f, looser || swallows, operand)?;
    }
    Ok(())
}

fn bracket_if(f: &mut Formatter<'_>, needed: bool, expr: &Expr) -> fmt::Result {
    match needed {
        true => write!(f, "({expr})"),
        false => expr.fmt(f),
    }
}

pub(super) fn call(f: &mut Formatter<'_>, name: &str, arguments: &[&Expr]) -> fmt::Result {
    write!(f, "{name}(")?;
    for (index, argument) in arguments.iter().enumerate() {
        write!(f, "{}{argument}", if index > 0 { ", " } else { "" })?;
    }
    f.write_str(")")
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.steps.is_empty() {
            return f.write_str(if self.absolute { "/" } else { "." });
        }
        let mut elided = false;
        for (index, step) in self.steps.iter().enumerate() {
            let after_slash = self.absolute || index > 0;
            if after_slash {
                f.write_str("/")?;
            }
            let between_slashes = after_slash && index + 1 < self.steps.len();
            elided = !elided && between_slashes && step.is_bare(Axis::DescendantOrSelf);
            match &step.kind {
                _ if elided => {}
                StepKind::Group(id) if !after_slash && matches!(id.kind, ExprKind::Call(..)) => {
                    id.fmt(f)?;
                    predicates(f, step)?;
                }
                _ => step.fmt(f)?,
            }
        }
        Ok(())
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            _ if self.is_bare(Axis::Itself) => f.write_str("."),
            _ if self.is_bare(Axis::Parent) => f.write_str(".."),
            StepKind::Axis(Axis::Child, test) => test.fmt(f),
            StepKind::Axis(Axis::Attribute, test) => write!(f, "@{test}"),
            StepKind::Axis(axis, test) => write!(f, "{}::{test}", axis.name()),
            StepKind::Group(group) => write!(f, "({group})"),
            StepKind::Plus(step) => write!(f, "({step})+"),
            StepKind::Star(step) => write!(f, "({step})*"),
        }?;
        predicates(f, self)
    }
}

fn predicates(f: &mut Formatter<'_>, step: &Step) -> fmt::Result {
    for predicate in &step.predicates {
        match &predicate.kind {
            ExprKind::Compare(Comparison::Equal, left, right)
                if matches!(left.kind, ExprKind::Call(Function::Position, _))
                    && right.ty() == Type::Number =>
            {
                write!(f, "[{right}]")?;
            }
            _ => write!(f, "[{predicate}]")?,
        }
    }
    Ok(())
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Node => f.write_str("node()"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction(target) => {
                f.write_str("processing-instruction(")?;
                target.iter().try_for_each(|target| literal(f, target))?;
                f.write_str(")")
            }
        }
    }
}

/// Writes `text`, which holds at most one kind of quote, in the other kind.
pub fn literal(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    let quote = if text.contains('\'') { '"' } else { '\'' };
    write!(f, "{quote}{text}{quote}")
}

impl Display for NameTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (&self.prefix, &self.namespace, &self.local) {
            (Some(prefix), ..) => write!(f, "{prefix}:")?,
            (None, None, Some(_)) => f.write_str("*:")?,
            _ => {}
        }
        f.write_str(self.local.as_deref().unwrap_or("*"))
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Nodes => "node-set",
            Self::Boolean => "boolean",
            Self::Number => "number",
            Self::String => "string",
        })
    }
}
