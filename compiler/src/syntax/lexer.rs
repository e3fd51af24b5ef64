//! Cuts a query into tokens.
//!
//! Whether `*` or `div` is an operator depends on where it stands, which the parser knows.

use super::hints;
use crate::diagnostic::{Diagnostic, Span};

/// The classes of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// `a`, `p:a`, `p:*`, `*:a` or `*`.
    Name,
    Number,
    Literal,
    Variable,
    Symbol,
    End,
}

/// A token. The text of a literal includes its quotes, so it never equals a symbol or keyword.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Token<'a> {
    /// The text of a literal without its quotes.
    pub fn unquoted(self) -> &'a str {
        &self.text[1..self.text.len() - 1]
    }

    /// Whether `next` follows with no space between.
    pub fn touches(self, next: Self) -> bool {
        self.span.end == next.span.start
    }

    /// The error for finding this token where `wanted` should stand.
    pub fn instead_of(self, wanted: &str) -> Diagnostic {
        let found = match self.class {
            Class::End => "the end of the query".to_owned(),
            Class::Literal => "a string".to_owned(),
            _ => format!("`{}`", self.text),
        };
        Diagnostic::new(format!("expected {wanted}, found {found}"), self.span)
    }
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 21] = [
    "//", "::", "..", "!=", "==", "<=", ">=", "/", ".", "(", ")", "[", "]", "@", ",", "|", "+",
    "-", "=", "<", ">",
];

/// The tokens of `text` from `start`, of which the last is [`Class::End`].
pub fn tokens(text: &str, start: usize) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut rest = &text[start..];
    loop {
        rest = rest.trim_start_matches(is_space);
        let token = token(rest, text.len() - rest.len())?;
        tokens.push(token);
        if token.class == Class::End {
            return Ok(tokens);
        }
        rest = &rest[token.text.len()..];
    }
}

/// The token at the start of `rest`, which is at byte `start` of the query.
pub fn token(rest: &str, start: usize) -> Result<Token<'_>, Diagnostic> {
    let span = |length| Span::new(start, start + length);
    if let Some(error) = hints::foreign_symbol(rest, start) {
        return Err(error);
    }
    let (class, length) = match rest.chars().next() {
        None => (Class::End, 0),
        Some(quote @ ('"' | '\'')) => match rest[1..].find(quote) {
            Some(inner) => (Class::Literal, inner + 2),
            None => {
                return Err(Diagnostic::new("this string never ends", span(rest.len()))
                    .with_help(format!("close it with {quote}; XPath has no escapes")));
            }
        },
        Some('$') => match name_length(&rest[1..]) {
            name if name > 0 && !rest[..=name].contains('*') => (Class::Variable, name + 1),
            _ => return Err(Diagnostic::new("expected a name after `$`", span(1))),
        },
        Some(_) if number_length(rest) > 0 => (Class::Number, number_length(rest)),
        Some(_) if name_length(rest) > 0 => (Class::Name, name_length(rest)),
        Some(other) => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => (Class::Symbol, symbol.len()),
            None => return Err(hints::stray_character(other, span(other.len_utf8()))),
        },
    };
    Ok(Token {
        class,
        text: &rest[..length],
        span: span(length),
    })
}

/// Whether `c` is white space in XML.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

pub(super) fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(text);
    match text[whole..].strip_prefix('.').map(digits) {
        Some(fraction) if whole + fraction > 0 => whole + 1 + fraction,
        _ => whole,
    }
}

pub(super) fn name_length(text: &str) -> usize {
    let first = name_part_length(text);
    match text[first..].strip_prefix(':').map(name_part_length) {
        Some(second) if first > 0 && second > 0 && !text.starts_with("*:*") => first + 1 + second,
        _ => first,
    }
}

/// The length of the `*` or the name without a colon that `text` starts with.
pub(super) fn name_part_length(text: &str) -> usize {
    match text.chars().next() {
        Some('*') => 1,
        Some(c) if starts_name(c) => text.find(|c| !continues_name(c)).unwrap_or(text.len()),
        _ => 0,
    }
}

/// `NameStartChar` of XML 1.0, without the colon.
fn starts_name(c: char) -> bool {
    matches!(c,
        'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fefe}'
        | '\u{ff00}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

/// `NameChar` of XML 1.0, without the colon.
fn continues_name(c: char) -> bool {
    starts_name(c)
        || matches!(c,
            '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}
