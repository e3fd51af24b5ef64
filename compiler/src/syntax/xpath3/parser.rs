//! Recursive descent over the tokens: keywords and operators here, paths in `steps`.

use super::{Expr, Kind, outside_core};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::Name;
use crate::syntax::lexer::{Class, Token};
use crate::syntax::nesting::too_deep;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// How many operators or steps count as one level of brackets.
const LEVEL: usize = 4;

/// The binary operators, loosest first, and whether one may follow another of its row.
const OPERATORS: [(&str, bool); 9] = [
    ("or", true),
    ("and", true),
    ("= != < <= > >= eq ne lt le gt ge is << >> ==", false),
    ("||", true),
    ("to", false),
    ("+ -", true),
    ("* div idiv mod", true),
    ("| union", true),
    ("intersect except", true),
];

pub(super) struct Parser<'a> {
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

    pub fn query(mut self) -> Parsed<Expr> {
        if self.peek(0).class == Class::End {
            return Err(Diagnostic::new("the query is empty", self.peek(0).span)
                .with_help("`/*` selects the root element"));
        }
        let query = self.expr()?;
        match self.peek(0).class {
            Class::End => Ok(query),
            _ => Err(self
                .peek(0)
                .instead_of("an operator or the end of the query")),
        }
    }

    pub fn expr(&mut self) -> Parsed<Expr> {
        let (start, mut all) = (self.peek(0).span, self.list()?);
        match all.len() {
            1 => Ok(all.remove(0)),
            _ => self.finish(Kind::Operator(","), all, start),
        }
    }

    pub fn list(&mut self) -> Parsed<Vec<Expr>> {
        let mut all = vec![self.single()?];
        while self.eat(",") {
            all.push(self.single()?);
        }
        Ok(all)
    }

    /// An expression without a comma. All recursion passes through here, or through `nested`.
    fn single(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let binds = ["for", "let", "some", "every"]
                .into_iter()
                .find(|word| *word == parser.peek(0).text);
            match (binds, parser.peek(0).text, parser.peek(1).text) {
                (Some(keyword), _, "$") => parser.binding(keyword),
                (_, "if", "(") => parser.conditional(),
                _ => parser.binary(0),
            }
        })
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.depth > self.max_depth {
            return Err(too_deep(self.max_depth, self.peek(0).span));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// From the keyword, or from the comma before a further variable.
    fn binding(&mut self, keyword: &'static str) -> Parsed<Expr> {
        let start = self.advance().span;
        let name = self.variable()?;
        self.expect(if keyword == "let" { ":=" } else { "in" })?;
        let value = self.single()?;
        let body = if self.peek(0).text == "," {
            self.nested(|parser| parser.binding(keyword))?
        } else {
            self.expect(if matches!(keyword, "for" | "let") {
                "return"
            } else {
                "satisfies"
            })?;
            self.single()?
        };
        self.finish(Kind::Bind(keyword, name), vec![value, body], start)
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let (start, open) = (self.advance().span, self.advance());
        let condition = self.expr()?;
        self.close(open, ")")?;
        self.expect("then")?;
        let then = self.single()?;
        self.expect("else")?;
        let otherwise = self.single()?;
        self.finish(
            Kind::Operator("if"),
            vec![condition, then, otherwise],
            start,
        )
    }

    /// The next operator, and its row.
    pub fn operator(&self, ahead: usize) -> Option<(&'static str, usize)> {
        let find = |(row, &(symbols, _)): (usize, &(&'static str, bool))| {
            Some((
                symbols
                    .split(' ')
                    .find(|symbol| *symbol == self.peek(ahead).text)?,
                row,
            ))
        };
        OPERATORS.iter().enumerate().find_map(find)
    }

    /// An expression whose operators are all in the row `floor` or a later one.
    fn binary(&mut self, floor: usize) -> Parsed<Expr> {
        let (start, mut left, mut previous) = (self.peek(0).span, self.typed()?, None);
        while let Some((symbol, row)) = self.operator(0).filter(|&(_, row)| row >= floor) {
            let (token, follows_kin) = (self.advance(), previous.replace(row) == Some(row));
            if follows_kin && !OPERATORS[row].1 {
                return Err(
                    Diagnostic::new(format!("`{symbol}` cannot be chained"), token.span)
                        .with_help("add brackets"),
                );
            }
            let is_list = follows_kin && matches!(symbol, "or" | "and" | "||" | "|" | "union");
            let mut operands = if is_list { left.operands } else { vec![left] };
            operands.push(self.binary(row + 1)?);
            left = self.finish(
                Kind::Operator(if symbol == "union" { "|" } else { symbol }),
                operands,
                start,
            )?;
        }
        Ok(left)
    }

    /// An operand, with any `=>`, `cast as` and `castable as` after it.
    fn typed(&mut self) -> Parsed<Expr> {
        let (start, mut operand) = (self.peek(0).span, self.unary()?);
        while self.eat("=>") {
            if matches!(self.peek(0).text, "$" | "(") {
                return Err(outside_core("function items", self.peek(0).span));
            }
            let (name, mut operands) = (self.name("the name of a function")?, vec![operand]);
            operands.extend(self.arguments()?);
            operand = self.finish(Kind::Call(name), operands, start)?;
        }
        for keyword in ["cast", "castable"] {
            if self.eat(keyword) {
                self.expect("as")?;
                let (only_asks, target) = (keyword == "castable", self.name("a type")?);
                let kind = Kind::Cast {
                    only_asks,
                    target,
                    is_optional: self.eat("?"),
                };
                operand = self.finish(kind, vec![operand], start)?;
            }
        }
        match (self.peek(0), self.peek(1).text) {
            (
                first @ Token {
                    text: "instance" | "treat",
                    ..
                },
                second @ ("of" | "as"),
            ) => Err(outside_core(
                &format!("`{} {second}`", first.text),
                first.span,
            )),
            _ => Ok(operand),
        }
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span;
        for (sign, operator) in [("-", "unary -"), ("+", "unary +")] {
            if self.eat(sign) {
                let operand = self.nested(Self::unary)?;
                return self.finish(Kind::Operator(operator), vec![operand], start);
            }
        }
        let mut left = self.path()?;
        while self.eat("!") {
            let operands = vec![left, self.path()?];
            left = self.finish(Kind::Operator("!"), operands, start)?;
        }
        Ok(left)
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let open = self.peek(0);
        self.expect("(")?;
        let all = if self.peek(0).text == ")" {
            Vec::new()
        } else {
            self.list()?
        };
        self.close(open, ")").and(Ok(all))
    }

    pub fn variable(&mut self) -> Parsed<Name> {
        let dollar = self.peek(0).span;
        self.expect("$")?;
        let name = self.name("a name after `$`")?;
        Ok(Name {
            span: dollar.to(name.span),
            ..name
        })
    }

    pub fn name(&mut self, wanted: &str) -> Parsed<Name> {
        match self.advance() {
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

    pub fn close(&mut self, open: Token, bracket: &str) -> Parsed<()> {
        match self.peek(0) {
            _ if self.eat(bracket) => Ok(()),
            Token {
                class: Class::End, ..
            } => Err(
                Diagnostic::new(format!("this `{}` is never closed", open.text), open.span)
                    .with_help(format!("add `{bracket}`")),
            ),
            other => Err(other.instead_of(&format!("an operator or `{bracket}`"))),
        }
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.peek(0).instead_of(&format!("`{text}`")))
        }
    }

    /// An expression that runs from `start` to the last token taken.
    pub fn finish(&self, kind: Kind, operands: Vec<Expr>, start: Span) -> Parsed<Expr> {
        let (span, depths) = (
            start.to(self.previous().span),
            operands.iter().map(|operand| operand.depth),
        );
        // Each filter of a step is one level deeper than the one before it, in every later stage.
        let filters = if matches!(kind, Kind::Step(..)) {
            operands.len()
        } else {
            0
        };
        match depths.max().unwrap_or(0) + 1 + filters {
            depth if depth > self.max_depth.saturating_mul(LEVEL) => {
                Err(too_deep(self.max_depth, span))
            }
            depth => Ok(Expr {
                kind,
                operands,
                span,
                depth,
            }),
        }
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn previous(&self) -> Token<'a> {
        self.tokens[self.at.saturating_sub(1)]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.at += usize::from(token.class != Class::End);
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.at += usize::from(found);
        found
    }
}
