//! Cuts a query into tokens, and leaves out its comments.

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::hints;
use crate::syntax::lexer::{Class, Token, is_space, name_length, name_part_length, number_length};

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = "// :: := .. != == <= >= << >> || => / . ( ) [ ] { } @ , | + - = < > ! $ ? #";

/// The tokens of `text`, of which the last is [`Class::End`]. `$` is a token of its own.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::<Token>::new(), text);
    loop {
        rest = rest.trim_start_matches(is_space);
        let start = text.len() - rest.len();
        let span = |length| Span::new(start, start + length);
        if rest.starts_with("(:") {
            let never_ends = || {
                Diagnostic::new("this comment never ends", span(2)).with_help("close it with `:)`")
            };
            rest = &rest[comment_length(rest).ok_or_else(never_ends)?..];
            continue;
        }
        // The parser refuses what a brace starts, whatever is in it.
        let is_cut_short = tokens.last().is_some_and(|last| last.text == "{");
        let (class, length) = if is_cut_short {
            (Class::End, 0)
        } else {
            token(rest, span)?
        };
        tokens.push(Token {
            class,
            text: &rest[..length],
            span: span(length),
        });
        if class == Class::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn token(rest: &str, span: impl Fn(usize) -> Span) -> Result<(Class, usize), Diagnostic> {
    Ok(match rest.chars().next() {
        None => (Class::End, 0),
        Some(quote @ ('"' | '\'')) => {
            let mut length = 0;
            while rest[length..].starts_with(quote) {
                let Some(inner) = rest[length + 1..].find(quote) else {
                    let help = format!("close it with {quote}; a quote inside it is written twice");
                    return Err(
                        Diagnostic::new("this string never ends", span(rest.len())).with_help(help)
                    );
                };
                length += inner + 2;
            }
            (Class::Literal, length)
        }
        Some(_) if number_length(rest) > 0 => {
            let length = number_length(rest) + exponent_length(&rest[number_length(rest)..]);
            if rest[length..].starts_with(|next: char| next == '.' || next.is_alphabetic()) {
                return Err(Diagnostic::new(
                    "this number runs into what follows it",
                    span(length),
                ));
            }
            (Class::Number, length)
        }
        Some(_) if let Some(uri) = rest.strip_prefix("Q{") => {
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
        Some(_) if name_length(rest) > 0 => (Class::Name, name_length(rest)),
        Some(other) => match SYMBOLS.split(' ').find(|symbol| rest.starts_with(symbol)) {
            Some(symbol) => (Class::Symbol, symbol.len()),
            None => return Err(hints::stray_character(other, span(other.len_utf8()))),
        },
    })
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
