//! Reads a query: from text to the [`ast`].
//!
//! The grammar is XPath 1.0's, with closures, `intersect`, `except`, `==`, `()`, `*:name` and
//! bracketed steps. Axes, functions and prefixes are only names here; `typeck` resolves them.

pub mod ast;
pub(crate) mod hints;
pub(crate) mod lexer;
pub(crate) mod lgq;
pub(crate) mod nesting;
mod parser;
pub(crate) mod print;
#[cfg(feature = "xpath3")]
pub(crate) mod xpath3;

use std::ops::Range;

use crate::diagnostic::Diagnostic;

/// How deep a query may nest unless the user says otherwise.
///
/// Every pass recurses over the query, and this keeps them all within a small stack. A bracket is
/// one level, and so are four operators in a row other than `or`, `and` and `|`.
pub const DEFAULT_MAX_NESTING: usize = 100;

/// Parses a query.
///
/// # Errors
///
/// At the first fault of syntax, or where the query nests deeper than `max_nesting`.
pub fn parse(text: &str, max_nesting: usize) -> Result<ast::Expr, Diagnostic> {
    parse_part(text, 0..text.len(), max_nesting)
}

/// Parses a query that is `part` of a longer text, in which its spans are.
pub(crate) fn parse_part(
    text: &str,
    part: Range<usize>,
    max_nesting: usize,
) -> Result<ast::Expr, Diagnostic> {
    let tokens = lexer::tokens(&text[..part.end], part.start)?;
    let query = parser::Parser::new(tokens, max_nesting).query()?;
    nesting::check(&query, max_nesting)?;
    Ok(query)
}
