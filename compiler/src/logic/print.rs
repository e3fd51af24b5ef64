//! Writes a formula so that it reads back.

use std::fmt::{self, Display, Formatter};

use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::typeck::hir::{Axis, NodeTest};

fn name(variable: Var) -> String {
    match variable {
        ROOT => "r".into(),
        HEAD => "x".into(),
        _ => format!("z{}", variable - HEAD),
    }
}

fn joined(parts: &[Formula], operator: &str) -> String {
    Vec::from_iter(parts.iter().map(Formula::to_string)).join(operator)
}

/// An atom, a conjunction, or something in brackets.
impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unary(property, x) => write!(f, "{property}({})", name(*x)),
            Self::Binary(Relation::Axis(Axis::Itself), x, y) => {
                write!(f, "{} = {}", name(*x), name(*y))
            }
            Self::Binary(relation, x, y) => write!(f, "{relation}({}, {})", name(*x), name(*y)),
            Self::Not(operand) => write!(f, "¬({operand})"),
            Self::All(none) if none.is_empty() => f.write_str("⊤"),
            Self::Any(none) if none.is_empty() => f.write_str("⊥"),
            Self::All(parts) => f.write_str(&joined(parts, " ∧ ")),
            Self::Any(parts) => write!(f, "({})", joined(parts, " ∨ ")),
            Self::Exists(variables, body) => {
                let names = Vec::from_iter(variables.iter().copied().map(name));
                write!(f, "∃{} ({body})", names.join(","))
            }
            Self::Every(z, both) => write!(f, "∀{} ({} → {})", name(*z), both[0], both[1]),
        }
    }
}

impl Display for Property {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Root => f.write_str("root"),
            Self::Test(NodeTest::Name(name)) if name.to_string() != "root" => name.fmt(f),
            Self::Test(test) => write!(f, "[self::{test}]"),
            Self::InTag(test) => write!(f, "@{test}"),
            Self::Filter(filter) => write!(f, "[{filter}]"),
        }
    }
}

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Axis(axis) => f.write_str(axis.name()),
            Self::Element(axis) => write!(f, "{}-element", axis.name()),
            Self::Path(path) => write!(f, "[{path}]"),
        }
    }
}
