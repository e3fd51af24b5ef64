//! Reads a query in XPath 3.1. What the language has beyond our core is refused here by name.

mod lexer;
mod parser;
mod steps;

use super::ast::{Axis, Name, NodeTest};
use crate::diagnostic::{Diagnostic, Span};

/// An expression and its place in the query.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub operands: Vec<Expr>,
    pub span: Span,
    /// How many expressions are nested in one another here.
    depth: usize,
}

/// The forms of expression. A name may be written `Q{uri}local`; in a test, that part is its prefix.
#[derive(Clone, Debug)]
pub enum Kind {
    Number(String),
    String(String),
    Variable(Name),
    /// `.`
    Item,
    /// `/` at the start of a path.
    Root,
    Call(Name),
    /// An operator as it is written, or `if`, `unary -`, `unary +`, or `[` for a filter.
    Operator(&'static str),
    /// `for`, `let`, `some` or `every` with one variable. Its operands are the value and the body.
    Bind(&'static str, Name),
    /// `cast as` or `castable as`, and whether the type has a `?`.
    Cast {
        only_asks: bool,
        target: Name,
        is_optional: bool,
    },
    /// Its operands are its filters.
    Step(Axis, NodeTest),
    /// `(step)+`, or `(step)*` if reflexive.
    Closure {
        reflexive: bool,
    },
}

/// Parses a query.
pub fn parse(text: &str, max_nesting: usize) -> Result<Expr, Diagnostic> {
    parser::Parser::new(lexer::tokens(text)?, max_nesting).query()
}

/// The error for a part of XPath 3.1 that we do not have.
pub fn outside_core(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("xpathc's core of XPath 3.1 has no {what}"), span)
}
