//! Cuts a query into tokens, and leaves out the comments of XPath 3.1.
//!
//! Whether `*` or `div` is an operator depends on where it stands, which the parser knows.

use super::{Dialect, hints};
use crate::diagnostic::{Diagnostic, Span};

/// The tokens of a text, and a place among them. The last is [`Class::End`], which is never passed.
pub struct Tokens<'a> {
    pub all: Vec<Token<'a>>,
    pub at: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(all: Vec<Token<'a>>) -> Self {
        debug_assert!(all.last().is_some_and(|last| last.class == Class::End));
        Self { all, at: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.all[(self.at + ahead).min(self.all.len() - 1)]
    }

    pub fn previous(&self) -> Token<'a> {
        self.all[self.at.saturating_sub(1)]
    }

    pub(crate) fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.at += usize::from(token.class != Class::End);
        token
    }

    /// Takes the next token if it is spelled `text`.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        match self.eat(text) {
            true => Ok(()),
            false => Err(self.peek(0).instead_of(&format!("`{text}`"))),
        }
    }

    /// The text from `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }
}

/// The classes of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// `a`, `p:a`, `p:*`, `*:a` or `*`.
    Name,
    Number,
    Literal,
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
    pub(crate) fn touches(self, next: Self) -> bool {
        self.span.end == next.span.start
    }

    /// The error for finding this token where `wanted` should stand.
    pub(crate) fn instead_of(self, wanted: &str) -> Diagnostic {
        let found = match self.class {
            Class::End => "the end of the query".to_owned(),
            Class::Literal => "a string".to_owned(),
            _ => format!("`{}`", self.text),
        };
        Diagnostic::new(format!("expected {wanted}, found {found}"), self.span)
    }
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = "// :: .. != == <= >= / . ( ) [ ] @ , | + - = < > $";
/// Those that XPath 3.1 adds. Each is tried before any other, and `!` after all.
const LATER_SYMBOLS: &str = ":= << >> || => { } ? #";

/// The tokens of `text` from `start`, of which the last is [`Class::End`].
pub fn tokens(text: &str, start: usize, dialect: Dialect) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::<Token>::new(), &text[start..]);
    loop {
        rest = rest.trim_start_matches(is_space);
        let start = text.len() - rest.len();
        if dialect != Dialect::XPath1 && rest.starts_with("(:") {
            let never_ends =
                || Diagnostic::new("this comment never ends", Span::new(start, start + 2));
            rest = &rest[comment_length(rest)
                .ok_or_else(|| never_ends().with_help("close it with `:)`"))?..];
            continue;
        }
        // The parser refuses what a brace starts, whatever is in it.
        let is_cut_short = tokens.last().is_some_and(|last| last.text == "{");
        let token = token(if is_cut_short { "" } else { rest }, start, dialect)?;
        tokens.push(token);
        if token.class == Class::End {
            return Ok(tokens);
        }
        rest = &rest[token.text.len()..];
    }
}

/// The token at the start of `rest`, which is at byte `start` of the query.
pub fn token(rest: &str, start: usize, dialect: Dialect) -> Result<Token<'_>, Diagnostic> {
    let (span, is_xpath3) = (
        |length| Span::new(start, start + length),
        dialect != Dialect::XPath1,
    );
    if !is_xpath3 && let Some(error) = hints::foreign_symbol(rest, start) {
        return Err(error);
    }
    let among = |symbols: &str| {
        symbols
            .split(' ')
            .find(|symbol| rest.starts_with(symbol))
            .map(str::len)
    };
    let (class, length) = match rest.chars().next() {
        None => (Class::End, 0),
        Some(quote @ ('"' | '\'')) => {
            let mut length = 0;
            // In XPath 3.1, a quote that is written twice stands for itself.
            while length == 0 || is_xpath3 && rest[length..].starts_with(quote) {
                let Some(inner) = rest[length + 1..].find(quote) else {
                    let inside = if is_xpath3 {
                        "a quote inside it is written twice"
                    } else {
                        "XPath has no escapes"
                    };
                    let error = Diagnostic::new("this string never ends", span(rest.len()));
                    return Err(error.with_help(format!("close it with {quote}; {inside}")));
                };
                length += inner + 2;
            }
            (Class::Literal, length)
        }
        _ if let digits @ 1.. = number_length(rest) => {
            let length = digits
                + if is_xpath3 {
                    exponent_length(&rest[digits..])
                } else {
                    0
                };
            if is_xpath3
                && rest[length..].starts_with(|next: char| next == '.' || next.is_alphabetic())
            {
                return Err(Diagnostic::new(
                    "this number runs into what follows it",
                    span(length),
                ));
            }
            (Class::Number, length)
        }
        _ if is_xpath3 && let Some(uri) = rest.strip_prefix("Q{") => {
            let end = uri
                .find(['{', '}'])
                .filter(|&end| uri[end..].starts_with('}'));
            match end.map(|end| (end + "Q{}".len(), name_part_length(&uri[end + 1..]))) {
                Some((braced, local @ 1..)) => (Class::Name, braced + local),
                _ => {
                    return Err(Diagnostic::new(
                        "a name with a URI is written `Q{uri}name`",
                        span(2),
                    ));
                }
            }
        }
        _ if let length @ 1.. = name_length(rest) => (Class::Name, length),
        _ if let Some(length) = among(LATER_SYMBOLS)
            .filter(|_| is_xpath3)
            .or(among(SYMBOLS)) =>
        {
            (Class::Symbol, length)
        }
        Some('!') if is_xpath3 => (Class::Symbol, 1),
        Some(other) => return Err(hints::stray_character(other, span(other.len_utf8()))),
    };
    Ok(Token {
        class,
        text: &rest[..length],
        span: span(length),
    })
}

/// Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"(:" => (depth + 1, at + 2),
            b":)" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else {
        return 0;
    };
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match digits.bytes().take_while(u8::is_ascii_digit).count() {
        0 => 0,
        count => text.len() - digits.len() + count,
    }
}

/// Whether `c` is white space in XML.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(text);
    match text[whole..].strip_prefix('.').map(digits) {
        Some(fraction) if whole + fraction > 0 => whole + 1 + fraction,
        _ => whole,
    }
}

fn name_length(text: &str) -> usize {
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
