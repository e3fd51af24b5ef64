//! Recursive descent over the tokens: operators and primary expressions here, paths in `paths`.

mod paths;

use super::ast::{Expr, ExprKind, Name, Operator, Precedence};
use super::lexer::{Class, Token};
use super::{hints, nesting};
use crate::diagnostic::{Diagnostic, Span};

type Parsed<T> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    max_depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: Vec<Token<'a>>, max_depth: usize) -> Self {
        Self {
            tokens,
            at: 0,
            depth: 0,
            max_depth,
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
        self.tighter_than(None)
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn tighter_than(&mut self, floor: Option<Precedence>) -> Parsed<Expr> {
        let mut left = match self.peek(0).text {
            "-" if floor < Some(Precedence::Union) => self.negation()?,
            _ => self.path()?,
        };
        while let Some(level) = self.operator().map(Operator::precedence)
            && Some(level) > floor
        {
            let mut rest = Vec::new();
            while let Some(operator) = self.operator().filter(|next| next.precedence() == level) {
                self.advance();
                rest.push((operator, self.tighter_than(Some(level))?));
            }
            let start = left.span;
            left = self.finish(ExprKind::Chain(Box::new(left), rest), start);
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        Operator::spelled(self.peek(0).text)
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let minus = self.descend()?;
        let operand = self.tighter_than(Some(Precedence::Negation))?;
        self.depth -= 1;
        Ok(self.finish(ExprKind::Negate(Box::new(operand)), minus.span))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek(0);
        let kind = match token.class {
            Class::Number => ExprKind::Number(self.advance().text.into()),
            Class::Literal => ExprKind::Literal(self.advance().unquoted().into()),
            Class::Variable => ExprKind::Variable(self.advance().text[1..].into()),
            Class::Name => ExprKind::Call(self.name(), self.arguments()?),
            _ => self.bracketed()?,
        };
        Ok(self.finish(kind, token.span))
    }

    fn bracketed(&mut self) -> Parsed<ExprKind> {
        let open = self.descend()?;
        let kind = match self.peek(0).text {
            ")" => ExprKind::Empty,
            _ => ExprKind::Bracketed(Box::new(self.expr()?)),
        };
        self.close(open, ")")?;
        Ok(kind)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let open = self.descend()?;
        let mut arguments = Vec::new();
        if self.peek(0).text != ")" {
            arguments.push(self.expr()?);
            while self.eat(",") {
                arguments.push(self.expr()?);
            }
        }
        self.close(open, ")")?;
        Ok(arguments)
    }

    fn name(&mut self) -> Name {
        let Token { text, span, .. } = self.advance();
        let text = text.into();
        Name { text, span }
    }

    /// Takes a token that opens one level of nesting.
    fn descend(&mut self) -> Parsed<Token<'a>> {
        self.depth += 1;
        if self.depth > self.max_depth {
            return Err(nesting::too_deep(self.max_depth, self.peek(0).span));
        }
        Ok(self.advance())
    }

    fn close(&mut self, open: Token, bracket: &str) -> Parsed<()> {
        self.depth -= 1;
        if self.eat(bracket) {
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
        Diagnostic {
            help: hints::after_operand(self.previous(), found),
            ..found.instead_of(wanted)
        }
    }

    /// An expression that runs from `start` to the last token taken.
    fn finish(&self, kind: ExprKind, start: Span) -> Expr {
        let span = start.to(self.previous().span);
        Expr { kind, span }
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token<'a> {
        self.tokens[self.at.saturating_sub(1)]
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.at += usize::from(token.class != Class::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.at += usize::from(found);
        found
    }
}
