//! Reads a query: from text to the [`ast`].
//!
//! One lexer and one parser read both dialects. The grammar of each has closures, `==` and `*:name`
//! added, and that of XPath 1.0 also `intersect`, `except`, `()` and bracketed steps. What XPath 3.1 has
//! beyond our core is refused here by name. Axes, functions and prefixes are only names here, and
//! `typeck` resolves them.

pub mod ast;
pub(crate) mod hints;
pub(crate) mod lexer;
pub(crate) mod lgq;
mod parser;

use std::ops::Range;

use crate::diagnostic::{Diagnostic, Span};

/// How deep a query may nest unless the user says otherwise.
///
/// Every pass recurses over the query, and this keeps them all within a small stack. A bracket is
/// one level, and so are four operators in a row other than `or`, `and` and `|`.
pub const DEFAULT_MAX_NESTING: usize = 100;

/// The versions of XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// XPath 1.0.
    XPath1,
    /// The core of XPath 3.1.
    #[cfg(feature = "xpath3")]
    XPath3,
}

/// Parses a query in XPath 1.0.
///
/// It fails at the first fault of syntax, or where the query nests deeper than `max_nesting`.
pub fn parse(text: &str, max_nesting: usize) -> Result<ast::Expr, Diagnostic> {
    parse_part(text, 0..text.len(), Dialect::XPath1, max_nesting)
}

/// Parses a query that is `part` of a text, in which its spans are.
pub(crate) fn parse_part(
    text: &str,
    part: Range<usize>,
    dialect: Dialect,
    max_nesting: usize,
) -> Result<ast::Expr, Diagnostic> {
    let tokens = lexer::tokens(&text[..part.end], part.start, dialect)?;
    parser::Parser::new(tokens, dialect, max_nesting).query()
}

/// The error for a query that passes `limit` at `span`.
pub(crate) fn too_deep(limit: usize, span: Span) -> Diagnostic {
    let message = format!("the query nests deeper than the limit of {limit} levels");
    Diagnostic::new(message, span).with_help("raise the limit with --max-query-nesting")
}

/// The error for a part of XPath 3.1 that we do not have.
#[cfg(feature = "xpath3")]
pub(crate) fn outside_core(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("xpathc's core of XPath 3.1 has no {what}"), span)
}
