//! Prints the syntax tree as it was written, up to white space and the choice of quotes.

use std::fmt::{self, Display, Formatter};

use super::ast::{Axis, Expr, ExprKind, NodeTest, Separator, Step, StepKind};

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ExprKind::Number(digits) => f.write_str(digits),
            ExprKind::Literal(text) => literal(f, text),
            ExprKind::Variable(name) => write!(f, "${name}"),
            ExprKind::Call(name, arguments) => {
                write!(f, "{}(", name.text)?;
                for (index, argument) in arguments.iter().enumerate() {
                    write!(f, "{}{argument}", if index > 0 { ", " } else { "" })?;
                }
                f.write_str(")")
            }
            ExprKind::Chain(first, rest) => {
                first.fmt(f)?;
                rest.iter()
                    .try_for_each(|(operator, right)| write!(f, " {} {right}", operator.symbol()))
            }
            ExprKind::Negate(operand) => write!(f, "-{operand}"),
            ExprKind::Bracketed(inner) => write!(f, "({inner})"),
            ExprKind::Empty => f.write_str("()"),
            ExprKind::Root => f.write_str("/"),
            ExprKind::Path(steps) => steps.iter().try_for_each(|step| step.fmt(f)),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self.separator {
            Separator::None => "",
            Separator::Slash => "/",
            Separator::DoubleSlash => "//",
        })?;
        match &self.kind {
            StepKind::Axis(Axis::Omitted, test, _) => test.fmt(f),
            StepKind::Axis(Axis::At, test, _) => write!(f, "@{test}"),
            StepKind::Axis(Axis::Named(axis), test, _) => write!(f, "{}::{test}", axis.text),
            StepKind::Dot => f.write_str("."),
            StepKind::DotDot => f.write_str(".."),
            StepKind::Primary(primary) => primary.fmt(f),
            StepKind::Plus(step) => write!(f, "({step})+"),
            StepKind::Star(step) => write!(f, "({step})*"),
        }?;
        let mut predicates = self.predicates.iter();
        predicates.try_for_each(|predicate| write!(f, "[{predicate}]"))
    }
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name { prefix, local } => match prefix {
                Some(prefix) => write!(f, "{prefix}:{local}"),
                None => f.write_str(local),
            },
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
