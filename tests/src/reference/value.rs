//! The four types, their conversions and their comparisons.

use xpathc_compiler::typeck::hir::{Comparison, Type};

use super::{Document, NodeId};

/// The characters that XPath counts as white space.
pub(super) const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// The value of an expression.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Value {
    /// In document order, each once.
    Nodes(Vec<NodeId>),
    Boolean(bool),
    Number(f64),
    String(String),
}

impl Value {
    /// Its type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Nodes(_) => Type::Nodes,
            Self::Boolean(_) => Type::Boolean,
            Self::Number(_) => Type::Number,
            Self::String(_) => Type::String,
        }
    }

    /// The nodes of a node-set.
    ///
    /// # Panics
    ///
    /// On a scalar.
    pub fn nodes(&self) -> &[NodeId] {
        match self {
            Self::Nodes(nodes) => nodes,
            scalar => panic!("{scalar:?} is not a node-set"),
        }
    }

    /// `boolean(self)`
    pub fn boolean(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(truth) => *truth,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::String(text) => !text.is_empty(),
        }
    }

    /// `number(self)`
    pub fn number(&self, document: &Document) -> f64 {
        match self {
            Self::Boolean(truth) => f64::from(*truth),
            Self::Number(number) => *number,
            _ => parse_number(&self.string(document)),
        }
    }

    /// `string(self)`
    pub fn string(&self, document: &Document) -> String {
        match self {
            Self::Nodes(nodes) => nodes
                .first()
                .map_or(String::new(), |&id| document.string_value(id)),
            Self::Boolean(truth) => truth.to_string(),
            Self::Number(number) if *number == 0.0 => "0".into(),
            Self::Number(number) => number.to_string().replace("inf", "Infinity"),
            Self::String(text) => text.clone(),
        }
    }

    /// One line for each node, its path; or one line, the string form of a scalar.
    pub fn lines(&self, document: &Document) -> Vec<String> {
        match self {
            Self::Nodes(nodes) => nodes.iter().map(|&id| document.path(id)).collect(),
            scalar => vec![scalar.string(document)],
        }
    }

    /// The scalars that stand for it in a comparison with `other`.
    fn comparands(&self, other: &Self, document: &Document) -> Vec<Self> {
        match (self, other) {
            (Self::Nodes(_), Self::Boolean(_)) => vec![Self::Boolean(self.boolean())],
            (Self::Nodes(nodes), _) => {
                let string = |&id| Self::String(document.string_value(id));
                nodes.iter().map(string).collect()
            }
            _ => vec![self.clone()],
        }
    }
}

pub(super) fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(SPACE);
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    match unsigned.chars().all(|c| c.is_ascii_digit() || c == '.') {
        true => text.parse().unwrap_or(f64::NAN),
        false => f64::NAN,
    }
}

/// Section 3.4 of XPath 1.0.
pub(super) fn compare(document: &Document, how: Comparison, left: &Value, right: &Value) -> bool {
    let (lefts, rights) = (
        left.comparands(right, document),
        right.comparands(left, document),
    );
    let number = |value: &Value| value.number(document);
    let equal = |a: &Value, b: &Value| match (a, b) {
        (Value::Boolean(_), _) | (_, Value::Boolean(_)) => a.boolean() == b.boolean(),
        (Value::Number(_), _) | (_, Value::Number(_)) => number(a) == number(b),
        _ => a == b,
    };
    let holds = |a, b| match how {
        Comparison::Equal => equal(a, b),
        Comparison::NotEqual => !equal(a, b),
        Comparison::Less => number(a) < number(b),
        Comparison::LessOrEqual => number(a) <= number(b),
        Comparison::Greater => number(a) > number(b),
        Comparison::GreaterOrEqual => number(a) >= number(b),
    };
    lefts.iter().any(|a| rights.iter().any(|b| holds(a, b)))
}
