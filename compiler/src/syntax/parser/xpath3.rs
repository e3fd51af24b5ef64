//! The expressions that only XPath 3.1 has, and the refusal of those beyond our core.

use super::{Parsed, Parser};
use crate::syntax::ast::{Binder, Expr, Kind, Later};
use crate::syntax::outside_core;

/// The kind tests that we do not have, each with what to write in its place.
const OTHER_TYPES: [(&str, &str); 6] = [
    ("element", "*"),
    ("attribute", "@*"),
    ("document-node", "/"),
    ("namespace-node", "namespace::*"),
    ("schema-element", "*"),
    ("schema-attribute", "@*"),
];

impl Parser<'_> {
    pub(super) fn keyword_or_operators(&mut self) -> Parsed<Expr> {
        match (self.peek(0).text, self.peek(1).text) {
            ("for", "$") => self.binding(Binder::For, "in", "return"),
            ("let", "$") => self.binding(Binder::Let, ":=", "return"),
            ("some", "$") => self.binding(Binder::Some, "in", "satisfies"),
            ("every", "$") => self.binding(Binder::Every, "in", "satisfies"),
            ("if", "(") => self.conditional(),
            _ => self.tighter_than(None),
        }
    }

    /// Reads from the keyword, or from the comma before a further variable.
    fn binding(&mut self, binder: Binder, before_value: &str, before_body: &str) -> Parsed<Expr> {
        let (start, name) = (self.tokens.advance().span, self.variable()?);
        self.tokens.expect(before_value)?;
        let value = self.single()?;
        let body = if self.peek(0).text == "," {
            self.nested(|parser| parser.binding(binder, before_value, before_body))?
        } else {
            self.tokens.expect(before_body)?;
            self.single()?
        };
        self.finish(
            Kind::Later(Later::Bind(binder, name)),
            vec![value, body],
            start,
        )
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let (start, mut operands) = (self.tokens.advance().span, vec![self.enclosed(")")?]);
        for keyword in ["then", "else"] {
            self.tokens.expect(keyword)?;
            operands.push(self.single()?);
        }
        self.finish(Kind::Later(Later::If), operands, start)
    }

    /// An operand, with any `=>`, `cast as` and `castable as` after it.
    pub(super) fn typed(&mut self) -> Parsed<Expr> {
        let (start, mut operand) = (self.peek(0).span, self.unary()?);
        while self.tokens.eat("=>") {
            if matches!(self.peek(0).text, "$" | "(") {
                return Err(outside_core("function items", self.peek(0).span));
            }
            let (name, mut operands) = (self.name("the name of a function")?, vec![operand]);
            operands.extend(self.arguments()?);
            operand = self.finish(Kind::Call(name), operands, start)?;
        }
        for (keyword, only_asks) in [("cast", false), ("castable", true)] {
            if self.tokens.eat(keyword) {
                self.tokens.expect("as")?;
                let (target, is_optional) = (self.name("a type")?, self.tokens.eat("?"));
                let cast = Later::Cast {
                    only_asks,
                    target,
                    is_optional,
                };
                operand = self.finish(Kind::Later(cast), vec![operand], start)?;
            }
        }
        match (self.peek(0).text, self.peek(1).text) {
            (first @ ("instance" | "treat"), second @ ("of" | "as")) => Err(outside_core(
                &format!("`{first} {second}`"),
                self.peek(0).span,
            )),
            _ => Ok(operand),
        }
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span;
        for (sign, kind) in [("-", Kind::Negate), ("+", Kind::Later(Later::Plus))] {
            if self.tokens.eat(sign) {
                let operand = self.nested(Self::unary)?;
                return self.finish(kind, vec![operand], start);
            }
        }
        let mut left = self.path()?;
        while self.tokens.eat("!") {
            let operands = vec![left, self.path()?];
            left = self.finish(Kind::Later(Later::Map), operands, start)?;
        }
        Ok(left)
    }

    pub(super) fn expect_core_step(&self) -> Parsed<()> {
        let what = match (self.peek(0).text, self.peek(1).text) {
            _ if !self.is_xpath3 => return Ok(()),
            ("map", "{") => "maps",
            ("array", "{") | ("[", _) => "arrays",
            (_, "#") | ("function", "(") => "function items",
            ("?", _) => "maps, arrays or function items",
            _ => return self.expect_core_test(),
        };
        Err(outside_core(what, self.peek(0).span))
    }

    pub(super) fn expect_core_test(&self) -> Parsed<()> {
        let (name, is_test) = (self.peek(0), self.is_xpath3 && self.peek(1).text == "(");
        match OTHER_TYPES
            .iter()
            .find(|other| is_test && other.0 == name.text)
        {
            Some((_, instead)) => Err(outside_core(&format!("test `{}()`", name.text), name.span)
                .with_help(format!("write `{instead}`"))),
            None => Ok(()),
        }
    }

    pub(super) fn expect_no_postfix(&self) -> Parsed<()> {
        let what = match self.peek(0).text {
            "(" if self.is_xpath3 => "function items, so only a name can be called",
            "?" => "maps or arrays to look into",
            _ => return Ok(()),
        };
        Err(outside_core(what, self.peek(0).span))
    }
}
