//! Paths, steps, node tests and primary expressions.

use super::parser::{Parsed, Parser};
use super::{Expr, Kind, outside_core};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Axis, Name, NodeTest};
use crate::syntax::lexer::{Class, Token, name_part_length};

const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

/// The other kind tests, each with what to write in its place.
const OTHER_TYPES: [(&str, &str); 6] = [
    ("element", "*"),
    ("attribute", "@*"),
    ("document-node", "/"),
    ("namespace-node", "namespace::*"),
    ("schema-element", "*"),
    ("schema-attribute", "@*"),
];

impl Parser<'_> {
    pub fn path(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span;
        let mut left = match self.peek(0).text {
            "/" if !starts_step(self.peek(1)) => {
                self.advance();
                return self.finish(Kind::Root, Vec::new(), start);
            }
            "/" | "//" => Expr {
                span: start,
                ..self.finish(Kind::Root, Vec::new(), start)?
            },
            _ => self.step(false)?,
        };
        while matches!(self.peek(0).text, "/" | "//") {
            let slash = self.advance();
            if slash.text == "//" {
                let any_depth = self.finish(
                    any_node("descendant-or-self", slash.span),
                    Vec::new(),
                    slash.span,
                )?;
                left = self.finish(Kind::Operator("/"), vec![left, any_depth], start)?;
            }
            let operands = vec![left, self.step(true)?];
            left = self.finish(Kind::Operator("/"), operands, start)?;
        }
        Ok(left)
    }

    fn step(&mut self, follows_slash: bool) -> Parsed<Expr> {
        let start = self.peek(0).span;
        if let Some(kind) = self.axis_step()? {
            let mut filters = Vec::new();
            while let Some(filter) = self.filter()? {
                filters.push(filter);
            }
            return self.finish(kind, filters, start);
        }
        let mut base = self.primary(follows_slash)?;
        while let Some(filter) = self.filter()? {
            base = self.finish(Kind::Operator("["), vec![base, filter], start)?;
        }
        match self.peek(0) {
            Token {
                text: "(", span, ..
            } => Err(outside_core(
                "function items, so only a name can be called",
                span,
            )),
            Token {
                text: "?", span, ..
            } => Err(outside_core("maps or arrays to look into", span)),
            _ => Ok(base),
        }
    }

    fn filter(&mut self) -> Parsed<Option<Expr>> {
        let open = self.peek(0);
        if !self.eat("[") {
            return Ok(None);
        }
        let filter = self.expr()?;
        self.close(open, "]").and(Ok(Some(filter)))
    }

    fn axis_step(&mut self) -> Parsed<Option<Kind>> {
        let first = self.peek(0);
        let is_type = NODE_TYPES.contains(&first.text)
            || OTHER_TYPES.iter().any(|other| other.0 == first.text);
        let axis = match (first.class, self.peek(1).text) {
            _ if self.eat("..") => return Ok(Some(any_node("parent", first.span))),
            _ if self.eat("@") => Axis::At,
            (Class::Name, "::") => {
                let name = self.name("an axis")?;
                self.advance();
                Axis::Named(name)
            }
            (Class::Name, "{") if matches!(first.text, "map" | "array") => {
                return Err(outside_core(&format!("{}s", first.text), first.span));
            }
            (Class::Name, next) if next == "#" || (first.text, next) == ("function", "(") => {
                return Err(outside_core("function items", first.span));
            }
            (Class::Name, next) if next != "(" || is_type || first.text == "*" => Axis::Omitted,
            _ => return Ok(None),
        };
        Ok(Some(Kind::Step(axis, self.node_test()?)))
    }

    fn node_test(&mut self) -> Parsed<NodeTest> {
        let (name, has_bracket) = (self.advance(), self.peek(0).text == "(");
        if name.class != Class::Name {
            return Err(name.instead_of("a name, `*` or a test such as `text()`"));
        } else if let Some((_, instead)) = OTHER_TYPES
            .iter()
            .find(|other| has_bracket && other.0 == name.text)
        {
            return Err(outside_core(&format!("test `{}()`", name.text), name.span)
                .with_help(format!("write `{instead}`")));
        } else if let Some(end) = name.text.find('}') {
            let (prefix, local) = name.text.split_at(end + 1);
            return Ok(NodeTest::Name {
                prefix: Some(prefix.into()),
                local: local.into(),
            });
        } else if !NODE_TYPES.contains(&name.text) || !self.eat("(") {
            return Ok(NodeTest::named(name.text));
        }
        let test = match (name.text, self.peek(0).class) {
            ("node", _) => NodeTest::Node,
            ("text", _) => NodeTest::Text,
            ("comment", _) => NodeTest::Comment,
            (_, class @ (Class::Literal | Class::Name)) => {
                let token = self.advance();
                let target = if class == Class::Name {
                    token.text
                } else {
                    token.unquoted().trim_ascii()
                };
                if matches!(target, "" | "*") || name_part_length(target) < target.len() {
                    return Err(Diagnostic::new(
                        "a target is a name without a colon",
                        token.span,
                    ));
                }
                NodeTest::Instruction(Some(target.into()))
            }
            _ => NodeTest::Instruction(None),
        };
        self.expect(")").and(Ok(test))
    }

    fn primary(&mut self, follows_slash: bool) -> Parsed<Expr> {
        let token = self.peek(0);
        let (kind, operands) = match (token.class, token.text) {
            (Class::Number, _) => (Kind::Number(self.advance().text.into()), Vec::new()),
            (Class::Literal, text) => {
                let quote = &text[..1];
                (
                    Kind::String(self.advance().unquoted().replace(&quote.repeat(2), quote)),
                    Vec::new(),
                )
            }
            (Class::Name, _) => (
                Kind::Call(self.name("the name of a function")?),
                self.arguments()?,
            ),
            (_, "$") => (Kind::Variable(self.variable()?), Vec::new()),
            _ if self.eat(".") => (Kind::Item, Vec::new()),
            (_, "(") => {
                let mut all = self.arguments()?;
                match self.closure(&all, follows_slash) {
                    Some(reflexive) => (Kind::Closure { reflexive }, all),
                    None if all.len() == 1 => return Ok(all.remove(0)),
                    None => (Kind::Operator(","), all),
                }
            }
            (_, "[") => return Err(outside_core("arrays", token.span)),
            (_, "?") => return Err(outside_core("maps, arrays or function items", token.span)),
            _ => {
                return Err(token.instead_of(if follows_slash {
                    "a step"
                } else {
                    "an expression"
                }));
            }
        };
        self.finish(kind, operands, token.span)
    }

    /// Takes a `+` or `*` that repeats what is `bracketed`, and says whether it is the latter.
    ///
    /// The sign is arithmetic wherever XPath 3.1 would have it so, but for `(step)+/`.
    fn closure(&mut self, bracketed: &[Expr], follows_slash: bool) -> Option<bool> {
        let [
            Expr {
                kind: Kind::Step(axis, _),
                ..
            },
        ] = bracketed
        else {
            return None;
        };
        let (sign, next, after) = (self.peek(0), self.peek(1), self.peek(2));
        let is_repeatable = match axis {
            Axis::Named(axis) => [
                "child",
                "parent",
                "first-following-sibling",
                "first-preceding-sibling",
            ]
            .contains(&&*axis.text),
            other => *other == Axis::Omitted,
        };
        let is_word =
            self.operator(1).is_some() || ["return", "satisfies", "else"].contains(&next.text);
        let repeats = match next.text {
            "/" | "//" => follows_slash || self.previous().touches(sign) && sign.touches(next),
            _ if next.class == Class::Name => {
                let has_operand =
                    (starts_step(after) || after.text.starts_with('/')) && !next.touches(after);
                is_word && self.previous().touches(sign) && has_operand
            }
            _ => !starts_step(next) && !matches!(next.text, "+" | "-"),
        };
        (is_repeatable && repeats && matches!(sign.text, "+" | "*"))
            .then(|| self.advance().text == "*")
    }
}

fn any_node(axis: &str, span: Span) -> Kind {
    Kind::Step(
        Axis::Named(Name {
            text: axis.into(),
            span,
        }),
        NodeTest::Node,
    )
}

fn starts_step(token: Token) -> bool {
    matches!(token.class, Class::Name | Class::Number | Class::Literal)
        || matches!(token.text, "." | ".." | "@" | "(" | "$")
}
