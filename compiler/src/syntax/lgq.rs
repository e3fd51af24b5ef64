//! Cuts LGQ, or a formula of logic, into tokens.

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::lexer::{self, Class, Token};

/// XPath's tokens, with these `symbols`, `%` comments, and XPath in brackets as one symbol.
pub fn tokens<'a>(text: &'a str, symbols: &[&str]) -> Result<Vec<Token<'a>>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(lexer::is_space);
        let start = text.len() - rest.len();
        let (class, length) = match rest.as_bytes() {
            [b'%', ..] => {
                rest = rest.trim_start_matches(|c| c != '\n');
                continue;
            }
            _ if let Some(symbol) = symbols.iter().find(|symbol| rest.starts_with(**symbol)) => {
                (Class::Symbol, symbol.len())
            }
            [b'[', ..] => (Class::Symbol, bracket_length(rest, start)?),
            _ => {
                let token = lexer::token(rest, start, super::Dialect::XPath1)?;
                // A name may hold a dot or a dash, but at its end they close a rule or begin `->`.
                let is_arrow =
                    rest[token.text.len()..].starts_with('>') && token.class == Class::Name;
                let end = if is_arrow { '-' } else { '.' };
                let length = token.text.trim_end_matches(end).len();
                // The papers have rules such as `Q'` and variables such as `v'`. After a connective, a quote starts a text.
                let primes = rest[length..]
                    .bytes()
                    .take_while(|&byte| byte == b'\'')
                    .count();
                let has_primes =
                    token.class == Class::Name && !["not", "and", "or"].contains(&token.text);
                (token.class, length + if has_primes { primes } else { 0 })
            }
        };
        let span = Span::new(start, start + length);
        tokens.push(Token {
            class,
            text: &rest[..length],
            span,
        });
        if class == Class::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn bracket_length(text: &str, start: usize) -> Result<usize, Diagnostic> {
    let (mut depth, mut quote) = (0, None);
    for (index, c) in text.char_indices() {
        match c {
            _ if quote.is_some() => quote = quote.filter(|&open| open != c),
            '\'' | '"' => quote = Some(c),
            '[' => depth += 1,
            ']' if depth == 1 => return Ok(index + 1),
            ']' => depth -= 1,
            _ => {}
        }
    }
    Err(Diagnostic::new(
        "this `[` is never closed",
        Span::new(start, start + 1),
    ))
}
