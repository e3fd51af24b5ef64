//! Recursive descent over the tokens. Operators and primary expressions are here, paths are in `paths`,
//! and the keywords of XPath 3.1 are in `xpath3`.

mod paths;
#[cfg(feature = "xpath3")]
mod xpath3;

use super::ast::{Expr, Kind, Name, Operator, Precedence};
use super::lexer::{Class, Token, Tokens};
use super::{Dialect, hints, too_deep};
use crate::diagnostic::{Diagnostic, Span};

type Parsed<T> = Result<T, Diagnostic>;

/// The depth of one level of nesting, where an operator has a depth of one.
const LEVEL: usize = 4;

pub struct Parser<'a> {
    tokens: Tokens<'a>,
    is_xpath3: bool,
    /// How many calls of [`nested`](Self::nested) are under way. All recursion passes through it.
    levels: usize,
    max_levels: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: Vec<Token<'a>>, dialect: Dialect, max_levels: usize) -> Self {
        let (tokens, is_xpath3) = (Tokens::new(tokens), dialect != Dialect::XPath1);
        Self {
            tokens,
            is_xpath3,
            levels: 0,
            max_levels,
        }
    }

    /// The whole text, as one expression.
    pub fn query(mut self) -> Parsed<Expr> {
        if self.peek(0).class == Class::End {
            return Err(Diagnostic::new("the query is empty", self.peek(0).span)
                .with_help("`/*` selects the root element"));
        }
        let query = self.expr()?;
        match self.peek(0).class {
            Class::End => Ok(query),
            _ => Err(self.after_operand("an operator or the end of the query")),
        }
    }

    fn expr(&mut self) -> Parsed<Expr> {
        if !self.is_xpath3 {
            return self.single();
        }
        let (start, mut all) = (self.peek(0).span, self.list()?);
        match all.len() {
            1 => Ok(all.remove(0)),
            _ => self.finish(Kind::Sequence, all, start),
        }
    }

    fn list(&mut self) -> Parsed<Vec<Expr>> {
        let mut all = vec![self.single()?];
        while self.tokens.eat(",") {
            all.push(self.single()?);
        }
        Ok(all)
    }

    /// An expression without a comma.
    fn single(&mut self) -> Parsed<Expr> {
        self.nested(|parser| match parser.is_xpath3 {
            #[cfg(feature = "xpath3")]
            true => parser.keyword_or_operators(),
            _ => parser.tighter_than(None),
        })
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.levels > self.max_levels {
            return Err(too_deep(self.max_levels, self.tokens.previous().span));
        }
        self.levels += 1;
        let parsed = parse(self);
        self.levels -= 1;
        parsed
    }

    /// The operator so many tokens `ahead`, if there is one, and how tightly it binds.
    fn operator(&self, ahead: usize) -> Option<(Operator, Precedence)> {
        let operator = Operator::spelled(self.peek(ahead).text, self.is_xpath3)?;
        Some(match operator.precedence() {
            Precedence::Order if self.is_xpath3 => (operator, Precedence::Equality),
            level => (operator, level),
        })
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn tighter_than(&mut self, floor: Option<Precedence>) -> Parsed<Expr> {
        let (start, mut previous) = (self.peek(0).span, None);
        let mut left = match self.is_xpath3 {
            #[cfg(feature = "xpath3")]
            true => self.typed()?,
            _ if floor < Some(Precedence::Union) && self.tokens.eat("-") => {
                let operand =
                    self.nested(|parser| parser.tighter_than(Some(Precedence::Negation)))?;
                self.finish(Kind::Negate, vec![operand], start)?
            }
            _ => self.path()?,
        };
        while let Some((operator, level)) =
            self.operator(0).filter(|&(_, level)| Some(level) > floor)
        {
            let (token, follows_kin) = (
                self.tokens.advance(),
                previous.replace(level) == Some(level),
            );
            if follows_kin
                && self.is_xpath3
                && matches!(level, Precedence::Equality | Precedence::Range)
            {
                let error =
                    Diagnostic::new(format!("`{}` cannot be chained", token.text), token.span);
                return Err(error.with_help("add brackets"));
            }
            let mut operands = vec![left, self.tighter_than(Some(level))?];
            while operator.is_list() && self.operator(0) == Some((operator, level)) {
                self.tokens.advance();
                operands.push(self.tighter_than(Some(level))?);
            }
            left = self.finish(Kind::Operator(operator), operands, start)?;
        }
        Ok(left)
    }

    /// A literal, a variable, a call or a bracket, which the caller has seen the start of.
    fn primary(&mut self) -> Parsed<Expr> {
        let first = self.peek(0);
        let (kind, operands) = match first.class {
            Class::Number => (Kind::Number(self.tokens.advance().text.into()), Vec::new()),
            Class::Literal => {
                let (quote, text) = (&first.text[..1], self.tokens.advance().unquoted());
                (
                    Kind::String(text.replace(&quote.repeat(2), quote)),
                    Vec::new(),
                )
            }
            Class::Name => (
                Kind::Call(self.name("the name of a function")?),
                self.arguments()?,
            ),
            _ if first.text == "$" => (Kind::Variable(self.variable()?), Vec::new()),
            _ if self.peek(1).text == ")" => (Kind::Sequence, self.arguments()?),
            _ => (Kind::Bracketed, vec![self.enclosed(")")?]),
        };
        self.finish(kind, operands, first.span)
    }

    /// The expression between the next token and the `bracket` that closes it.
    fn enclosed(&mut self, bracket: &str) -> Parsed<Expr> {
        let (open, inner) = (self.tokens.advance(), self.expr()?);
        self.close(open, bracket).and(Ok(inner))
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let open = self.peek(0);
        self.tokens.expect("(")?;
        let all = if self.peek(0).text == ")" {
            Vec::new()
        } else {
            self.list()?
        };
        self.close(open, ")").and(Ok(all))
    }

    fn variable(&mut self) -> Parsed<Name> {
        let dollar = self.peek(0);
        self.tokens.expect("$")?;
        if !self.is_xpath3 && !dollar.touches(self.peek(0)) {
            return Err(Diagnostic::new("expected a name after `$`", dollar.span));
        }
        let Name { text, span } = self.name("a name after `$`")?;
        Ok(Name {
            text,
            span: dollar.span.to(span),
        })
    }

    /// A name without a wildcard.
    fn name(&mut self, wanted: &str) -> Parsed<Name> {
        match self.tokens.advance() {
            Token {
                class: Class::Name,
                text,
                span,
            } if !text.starts_with('*') && !text.ends_with('*') => Ok(Name {
                text: text.into(),
                span,
            }),
            other => Err(other.instead_of(wanted)),
        }
    }

    fn close(&mut self, open: Token, bracket: &str) -> Parsed<()> {
        if self.tokens.eat(bracket) {
            Ok(())
        } else if self.peek(0).class == Class::End {
            let message = format!("this `{}` is never closed", open.text);
            Err(Diagnostic::new(message, open.span).with_help(format!("add `{bracket}`")))
        } else {
            Err(self.after_operand(&format!("an operator or `{bracket}`")))
        }
    }

    fn after_operand(&self, wanted: &str) -> Diagnostic {
        let found = self.peek(0);
        let help = hints::after_operand(self.tokens.previous(), found).filter(|_| !self.is_xpath3);
        Diagnostic {
            help,
            ..found.instead_of(wanted)
        }
    }

    /// An expression that runs from `start` to the last token taken, unless it is too deep.
    fn finish(&self, kind: Kind, operands: Vec<Expr>, start: Span) -> Parsed<Expr> {
        let deepest = |all: &[Expr]| all.iter().map(|one| one.depth).max().unwrap_or(0);
        let (inner, span) = (deepest(&operands), self.tokens.since(start));
        let depth = match (&kind, self.is_xpath3) {
            // The later stages of XPath 3.1 nest each step and each filter in the next.
            (Kind::Path | Kind::Filter, true) => inner + operands.len() - 1,
            (Kind::Step(..), true) => inner + operands.len() + 1,
            (Kind::Bracketed, true) | (Kind::Path, false) => inner,
            (_, true) => inner + 1,
            (Kind::Operator(operator), false) => inner + usize::from(!operator.is_list()),
            (Kind::Filter, false) => inner.max(deepest(&operands[1..]) + LEVEL),
            _ if operands.is_empty() => 0,
            _ => inner + LEVEL,
        };
        if depth > self.max_levels.saturating_mul(LEVEL) {
            return Err(too_deep(self.max_levels, span));
        }
        Ok(Expr {
            kind,
            operands,
            span,
            depth,
        })
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.peek(ahead)
    }
}
