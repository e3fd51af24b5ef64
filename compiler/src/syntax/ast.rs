//! A query in either dialect as it was written, but with `//` and `..` spelled out.

use crate::diagnostic::Span;

/// An expression and its place in the query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: Kind,
    pub operands: Vec<Expr>,
    pub span: Span,
    /// How deep the later stages recurse for it. The parser keeps this within the limit.
    pub(super) depth: usize,
}

/// The kinds of expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The digits of a number.
    Number(String),
    /// A string, without its quotes.
    String(String),
    Variable(Name),
    /// `.`
    Item,
    /// `/`, alone or at the start of a path.
    Root,
    Call(Name),
    /// An operator with two operands, or with more if it [is a list](Operator::is_list).
    Operator(Operator),
    /// `-a`
    Negate,
    /// `(a)`
    Bracketed,
    /// `a, b, c`, or without operands `()`.
    Sequence,
    /// Two or more operands with slashes between them. The list is flat, so a long path is not deep.
    Path,
    /// `axis::test`, with the place of the test. Its operands are its filters.
    Step(Axis, NodeTest, Span),
    /// An expression that is no step, and then its filters.
    Filter,
    /// `(step)+`, or `(step)*` if reflexive.
    Closure {
        reflexive: bool,
    },
    /// A kind that only XPath 3.1 has.
    #[cfg(feature = "xpath3")]
    Later(Later),
}

/// The kinds of expression that XPath 3.1 adds.
#[cfg(feature = "xpath3")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Later {
    /// `+a`
    Plus,
    /// `a ! b`
    Map,
    /// Its operands are the condition and the two branches.
    If,
    /// One variable. Its operands are the value and the body.
    Bind(Binder, Name),
    /// `cast as`, or `castable as` if it only asks. It is optional if the type has a `?`.
    Cast {
        only_asks: bool,
        target: Name,
        is_optional: bool,
    },
    /// The node-set with this number among those that the checker is handed. No text spells it.
    Given(usize),
}

/// The keywords that bind a variable.
#[cfg(feature = "xpath3")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    For,
    Let,
    Some,
    Every,
}

/// The name of a function, a variable, a type or an axis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// As written, with any prefix or `Q{uri}`.
    pub text: String,
    pub span: Span,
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
    /// A namespace, and a local name unless that is `*`.
    Name(Namespace, Option<String>),
    Node,
    Text,
    Comment,
    /// `processing-instruction()`, with an optional target.
    Instruction(Option<String>),
}

/// How a name test gives its namespace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// `name`
    Omitted,
    /// `*:name` or `*`
    Any,
    /// `prefix:name`
    Prefix(String),
    /// `Q{uri}name`
    Uri(String),
}

impl Expr {
    /// An expression that the parser has not read, and whose depth is the caller's to answer for.
    pub fn new(kind: Kind, operands: Vec<Self>, span: Span) -> Self {
        Self {
            kind,
            operands,
            span,
            depth: 0,
        }
    }

    /// `axis::node()`
    pub fn along(axis: &str, span: Span) -> Self {
        let axis = Axis::Named(Name {
            text: axis.into(),
            span,
        });
        Self::new(Kind::Step(axis, NodeTest::Node, span), Vec::new(), span)
    }
}

impl NodeTest {
    /// The test that is written `name`.
    pub fn named(name: &str) -> Self {
        let (namespace, local) = match (split_uri(name), name.split_once(':')) {
            (Some((uri, local)), _) => (Namespace::Uri(uri), local),
            (_, Some(("*", local))) => (Namespace::Any, local),
            (_, Some((prefix, local))) => (Namespace::Prefix(prefix.into()), local),
            _ if name == "*" => (Namespace::Any, name),
            _ => (Namespace::Omitted, name),
        };
        Self::Name(namespace, (local != "*").then(|| local.into()))
    }
}

/// The URI of `Q{uri}local` with its white space collapsed, and the local name.
pub(crate) fn split_uri(name: &str) -> Option<(String, &str)> {
    let (uri, local) = name.strip_prefix("Q{")?.split_once('}')?;
    Some((
        Vec::from_iter(uri.split_ascii_whitespace()).join(" "),
        local,
    ))
}

/// How tightly an expression binds, loosest first. In XPath 3.1, all comparisons are `Equality`, and a
/// negation binds more tightly than any operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    Equality,
    Order,
    Concatenation,
    Range,
    Sum,
    Product,
    Negation,
    Union,
    Intersection,
    Path,
}

macro_rules! operators {
    ($($name:ident $symbol:literal $precedence:ident;)*) => {
        /// The binary operators. Those after `Except` are only in XPath 3.1.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
        pub enum Operator { $($name),* }

        const OPERATORS: &[(Operator, &str, Precedence)] = &[$((Operator::$name, $symbol, Precedence::$precedence)),*];
    };
}

operators! {
    Or "or" Or;
    And "and" And;
    Equal "=" Equality;
    NotEqual "!=" Equality;
    Same "==" Equality;
    Less "<" Order;
    LessOrEqual "<=" Order;
    Greater ">" Order;
    GreaterOrEqual ">=" Order;
    Add "+" Sum;
    Subtract "-" Sum;
    Multiply "*" Product;
    Divide "div" Product;
    Modulo "mod" Product;
    Union "|" Union;
    Intersect "intersect" Intersection;
    Except "except" Intersection;
    ValueEqual "eq" Equality;
    ValueNotEqual "ne" Equality;
    ValueLess "lt" Order;
    ValueLessOrEqual "le" Order;
    ValueGreater "gt" Order;
    ValueGreaterOrEqual "ge" Order;
    Is "is" Equality;
    Before "<<" Equality;
    After ">>" Equality;
    Concatenate "||" Concatenation;
    Range "to" Range;
    IntegerDivide "idiv" Product;
}

impl Operator {
    /// The operator that is spelled `text`, in XPath 1.0 unless `is_xpath3`.
    pub fn spelled(text: &str, is_xpath3: bool) -> Option<Self> {
        let text = if is_xpath3 && text == "union" {
            "|"
        } else {
            text
        };
        let row = OPERATORS.iter().find(|row| row.1 == text)?;
        (is_xpath3 || row.0 <= Self::Except).then_some(row.0)
    }

    pub fn symbol(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    pub(crate) fn precedence(self) -> Precedence {
        OPERATORS[self as usize].2
    }

    /// Whether a run of it is one expression with many operands.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Or | Self::And | Self::Union | Self::Concatenate)
    }
}
