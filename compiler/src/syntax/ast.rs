//! A query as it was written, with its brackets and abbreviations.

use crate::diagnostic::Span;

/// An expression and its place in the query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Its text.
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// The digits of a number.
    Number(String),
    /// A string, without its quotes.
    Literal(String),
    /// `$name`
    Variable(String),
    /// `name(arguments)`
    Call(Name, Vec<Expr>),
    /// `a + b - c`: operators of one precedence, kept flat so that a long chain is not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// `-a`
    Negate(Box<Expr>),
    /// `(a)`
    Bracketed(Box<Expr>),
    /// `()`
    Empty,
    /// `/` on its own.
    Root,
    /// One or more steps.
    Path(Vec<Step>),
}

/// The name of a function or an axis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// As written, with any prefix.
    pub text: String,
    /// Where.
    pub span: Span,
}

/// One step, with the slashes before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// What precedes it.
    pub separator: Separator,
    /// Where it goes.
    pub kind: StepKind,
    /// Its filters.
    pub predicates: Vec<Expr>,
    /// Its text, without the separator.
    pub span: Span,
}

/// What stands before a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Nothing: the step begins a relative path.
    None,
    /// `/`
    Slash,
    /// `//`
    DoubleSlash,
}

/// The forms of step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// `axis::test`, `@test` or `test`, and where the test stands.
    Axis(Axis, NodeTest, Span),
    /// `.`
    Dot,
    /// `..`
    DotDot,
    /// A bracketed expression, or at the start of a path any primary expression.
    Primary(Box<Expr>),
    /// `(step)+`
    Plus(Box<Step>),
    /// `(step)*`
    Star(Box<Step>),
}

/// How a step names its axis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Not at all, which means `child`.
    Omitted,
    /// `@`
    At,
    /// `name::`
    Named(Name),
}

/// What a step asks of a node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NodeTest {
    /// `local` or `prefix:local`, where either may be `*`.
    #[allow(missing_docs)]
    Name {
        prefix: Option<String>,
        local: String,
    },
    /// `node()`
    Node,
    /// `text()`
    Text,
    /// `comment()`
    Comment,
    /// `processing-instruction()`, with an optional target.
    Instruction(Option<String>),
}

impl NodeTest {
    /// The test that is written `name`.
    pub fn named(name: &str) -> Self {
        let (prefix, local) = match name.split_once(':') {
            Some((prefix, local)) => (Some(prefix.into()), local.into()),
            None => (None, name.into()),
        };
        Self::Name { prefix, local }
    }
}

/// The binary operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Same,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Union,
    Intersect,
    Except,
}

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Precedence {
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
    Negation,
    Union,
    Intersection,
    Path,
}

const OPERATORS: [(Operator, &str, Precedence); 17] = [
    (Operator::Or, "or", Precedence::Or),
    (Operator::And, "and", Precedence::And),
    (Operator::Equal, "=", Precedence::Equality),
    (Operator::NotEqual, "!=", Precedence::Equality),
    (Operator::Same, "==", Precedence::Equality),
    (Operator::Less, "<", Precedence::Order),
    (Operator::LessOrEqual, "<=", Precedence::Order),
    (Operator::Greater, ">", Precedence::Order),
    (Operator::GreaterOrEqual, ">=", Precedence::Order),
    (Operator::Add, "+", Precedence::Sum),
    (Operator::Subtract, "-", Precedence::Sum),
    (Operator::Multiply, "*", Precedence::Product),
    (Operator::Divide, "div", Precedence::Product),
    (Operator::Modulo, "mod", Precedence::Product),
    (Operator::Union, "|", Precedence::Union),
    (Operator::Intersect, "intersect", Precedence::Intersection),
    (Operator::Except, "except", Precedence::Intersection),
];

impl Operator {
    /// The operator that is spelled `text`.
    pub fn spelled(text: &str) -> Option<Self> {
        let row = OPERATORS.iter().find(|row| row.1 == text)?;
        Some(row.0)
    }

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    /// How tightly it binds.
    pub fn precedence(self) -> Precedence {
        OPERATORS[self as usize].2
    }
}

impl Step {
    /// Whether `(step)+` and `(step)*` may repeat it.
    pub fn is_repeatable(&self) -> bool {
        match &self.kind {
            StepKind::DotDot | StepKind::Axis(Axis::Omitted, ..) => true,
            StepKind::Axis(Axis::Named(axis), ..) => matches!(
                axis.text.as_str(),
                "child" | "parent" | "first-following-sibling" | "first-preceding-sibling"
            ),
            _ => false,
        }
    }
}
