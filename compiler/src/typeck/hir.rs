//! A checked query: names resolved, abbreviations spelled out, types known.
//!
//! Conversions between types stay implicit, as in XPath, with two exceptions. A numeric predicate
//! `[n]` is `[position() = n]`, and an argument that defaults to the context node is `.`.

use std::sync::Arc;

use super::computed::Computation;
pub use super::functions::Function;
use crate::diagnostic::Span;

/// The four types of XPath 1.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    String,
}

/// An expression and its place in the query.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// The text that it came from.
    pub span: Span,
}

/// The kinds of expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    /// A number literal.
    Number(Number),
    /// A string literal.
    String(String),
    /// `$name`, which is never a node-set.
    Variable(String, Type),
    /// A core function.
    Call(Function, Vec<Expr>),
    /// `a or b or …`
    Or(Vec<Expr>),
    /// `a and b and …`
    And(Vec<Expr>),
    /// `a < b` and its kin.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `a + b` and its kin.
    Arithmetic(Operator, Box<Expr>, Box<Expr>),
    /// `-a`
    Negate(Box<Expr>),
    /// A location path.
    Path(Path),
    /// `p | q | …`; with no operands, `()`.
    Union(Vec<Expr>),
    /// `p intersect q`
    Intersect(Box<Expr>, Box<Expr>),
    /// `p except q`
    Except(Box<Expr>, Box<Expr>),
    /// `p == q`: the two share a node.
    Same(Box<Expr>, Box<Expr>),
    /// `subset(p, q)`: every node of `p` is in `q`.
    Subset(Box<Expr>, Box<Expr>),
    /// A user's function, or a part of a query in XPath 3.1.
    Compute(Arc<Computation>, Vec<Expr>),
}

/// A double that is compared by its bits, so that terms can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number(u64);

impl Number {
    /// Wraps `value`.
    pub fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    /// The double.
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A sequence of steps. With none, it selects where it starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// Whether it starts at the document node rather than the context node.
    pub absolute: bool,
    /// The steps, with `//` as `descendant-or-self::node()`.
    pub steps: Vec<Step>,
}

/// One step of a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Where it goes.
    pub kind: StepKind,
    /// Its filters, none of type number.
    pub predicates: Vec<Expr>,
    /// The text that it came from.
    pub span: Span,
}

/// The kinds of step. In predicates on all but [`Axis`](Self::Axis), positions count in document
/// order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StepKind {
    /// `axis::test`
    Axis(Axis, NodeTest),
    /// Any node-set expression: `(//a)[2]`, `a/(b | c)`, `id('x')/a`.
    Group(Box<Expr>),
    /// `(step)+`, on `child`, `parent` or one of the two nearest-sibling axes.
    Plus(Box<Step>),
    /// `(step)*`, on the same axes.
    Star(Box<Step>),
}

/// The thirteen axes of XPath 1.0, and five of Conditional XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
    FirstChild,
    FirstFollowingSibling,
    FirstPrecedingSibling,
    FollowingSiblingOrSelf,
    PrecedingSiblingOrSelf,
}

/// What a step asks of a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeTest {
    /// A node of the axis's principal type, by name.
    Name(NameTest),
    /// `node()`
    Node,
    /// `text()`
    Text,
    /// `comment()`
    Comment,
    /// `processing-instruction()`, with an optional target.
    Instruction(Option<String>),
}

/// `name`, `p:name`, `p:*`, `*:name` or `*`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NameTest {
    /// The prefix as written, for printing.
    pub prefix: Option<String>,
    /// The namespace URI, empty for no namespace; `None` for any.
    pub namespace: Option<String>,
    /// The local name; `None` for any.
    pub local: Option<String>,
}

/// `=`, `!=`, `<`, `<=`, `>`, `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// `+`, `-`, `*`, `div`, `mod`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

/// The operands of a shared or a unique reference to an [`ExprKind`].
macro_rules! operands {
    ($kind:expr) => {{
        use ExprKind as E;
        match $kind {
            E::Number(_) | E::String(_) | E::Variable(..) | E::Path(_) => Vec::new(),
            E::Call(_, all) | E::Compute(_, all) | E::Or(all) | E::And(all) | E::Union(all) => {
                Vec::from_iter(all)
            }
            E::Negate(operand) => vec![operand],
            E::Compare(_, left, right) | E::Arithmetic(_, left, right) => vec![left, right],
            E::Intersect(left, right) | E::Except(left, right) => vec![left, right],
            E::Same(left, right) | E::Subset(left, right) => vec![left, right],
        }
    }};
}

impl Expr {
    /// The type of its value.
    pub fn ty(&self) -> Type {
        use ExprKind as E;
        match &self.kind {
            E::Number(_) | E::Arithmetic(..) | E::Negate(_) => Type::Number,
            E::String(_) => Type::String,
            E::Variable(_, ty) => *ty,
            E::Call(function, _) => function.result(),
            E::Compute(computation, _) => computation.ty(),
            E::Or(_) | E::And(_) | E::Compare(..) | E::Same(..) | E::Subset(..) => Type::Boolean,
            E::Path(_) | E::Union(_) | E::Intersect(..) | E::Except(..) => Type::Nodes,
        }
    }

    /// Its direct operands. The steps of a path are not among them.
    pub fn operands(&self) -> Vec<&Expr> {
        operands!(&self.kind)
    }

    /// The same, and what it reads beyond them if it is a program.
    pub(crate) fn reads(&self) -> Vec<&Expr> {
        let mut all = self.operands();
        if let ExprKind::Compute(computation, _) = &self.kind {
            all.extend(computation.footprint());
        }
        all
    }

    /// Its direct operands, to change them.
    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Expr> {
        operands!(&mut self.kind)
    }

    /// Whether its value depends on the context position or size.
    pub fn is_positional(&self) -> bool {
        match &self.kind {
            ExprKind::Call(Function::Position | Function::Last, _) => true,
            ExprKind::Path(path) => matches!(
                path.steps.first().map(|step| &step.kind),
                Some(StepKind::Group(group)) if !path.absolute && group.is_positional()
            ),
            _ => self.operands().into_iter().any(Self::is_positional),
        }
    }
}
