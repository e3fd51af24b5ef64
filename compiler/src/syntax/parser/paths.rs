//! Paths, steps, node tests and closures.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Axis, Expr, Kind, NodeTest};
use crate::syntax::hints::DIALECT;
use crate::syntax::lexer::{Class, Token, name_part_length};

const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

impl Parser<'_> {
    /// A path, or a step or a primary expression on its own.
    pub(super) fn path(&mut self) -> Parsed<Expr> {
        let first = self.peek(0);
        let root = Expr::new(Kind::Root, Vec::new(), first.span);
        let mut steps = match first.text {
            "/" if !self.starts_step(self.peek(1)) => return self.tokens.expect("/").and(Ok(root)),
            "/" | "//" => vec![root],
            _ => vec![self.step(false)?],
        };
        while matches!(self.peek(0).text, "/" | "//") {
            let slash = self.tokens.advance();
            steps.extend(
                (slash.text == "//").then(|| Expr::along("descendant-or-self", slash.span)),
            );
            steps.push(self.step(true)?);
        }
        match steps.len() {
            1 => Ok(steps.remove(0)),
            _ => self.finish(Kind::Path, steps, first.span),
        }
    }

    fn step(&mut self, follows_slash: bool) -> Parsed<Expr> {
        #[cfg(feature = "xpath3")]
        self.expect_core_step()?;
        let first = self.peek(0);
        let is_value = matches!(first.class, Class::Number | Class::Literal)
            || first.text == "$"
            || self.at_call();
        let base = match first.text {
            "." | ".." if !self.is_xpath3 && self.peek(1).text == "[" => {
                let axis = if first.text == "." { "self" } else { "parent" };
                let error = Diagnostic::new(
                    format!("`{}` takes no filter in XPath 1.0", first.text),
                    first.span,
                );
                return Err(error.with_help(format!("write `{axis}::node()[...]`. {DIALECT}")));
            }
            "." => Expr::new(Kind::Item, Vec::new(), self.tokens.advance().span),
            ".." => Expr::along("parent", self.tokens.advance().span),
            "(" => self.bracket_or_closure(follows_slash)?,
            _ if is_value && (self.is_xpath3 || !follows_slash) => self.primary()?,
            _ if first.class == Class::Name || first.text == "@" => self.axis_step()?,
            _ if !follows_slash => return Err(first.instead_of("an expression")),
            _ => {
                return Err(first.instead_of("a step").with_help(match first.text {
                    _ if first.class == Class::Number => {
                        "a name cannot start with a digit; a position goes in a filter, as `*[1]`"
                    }
                    "$" => "to test a name against a variable, write `*[name() = $v]`",
                    _ => "a slash needs a step after it, such as a name or `*`",
                }));
            }
        };
        let mut filters = Vec::new();
        while self.peek(0).text == "[" {
            filters.push(self.enclosed("]")?);
        }
        #[cfg(feature = "xpath3")]
        self.expect_no_postfix()?;
        match base.kind {
            Kind::Step(..) => self.finish(base.kind, filters, first.span),
            _ if filters.is_empty() => Ok(base),
            _ => self.finish(
                Kind::Filter,
                [base].into_iter().chain(filters).collect(),
                first.span,
            ),
        }
    }

    fn at_call(&self) -> bool {
        let name = self.peek(0);
        name.class == Class::Name
            && self.peek(1).text == "("
            && !name.text.starts_with('*')
            && !name.text.ends_with('*')
            && !NODE_TYPES.contains(&name.text)
    }

    fn axis_step(&mut self) -> Parsed<Expr> {
        let axis = if self.tokens.eat("@") {
            Axis::At
        } else if self.peek(1).text == "::" {
            let name = self.name("an axis")?;
            self.tokens.advance();
            Axis::Named(name)
        } else {
            Axis::Omitted
        };
        let (start, test) = (self.peek(0).span, self.node_test()?);
        let span = self.tokens.since(start);
        Ok(Expr::new(Kind::Step(axis, test, span), Vec::new(), span))
    }

    fn node_test(&mut self) -> Parsed<NodeTest> {
        #[cfg(feature = "xpath3")]
        self.expect_core_test()?;
        let (is_call, name) = (self.at_call(), self.tokens.advance());
        if name.class != Class::Name {
            return Err(name.instead_of("a name, `*` or a test such as `text()`"));
        } else if is_call {
            let error = Diagnostic::new(format!("`{}()` cannot be a step", name.text), name.span);
            let help = format!(
                "`--lang xpath3` applies it to each node; in XPath 1.0, select the nodes, and call `{}` in a --field",
                name.text
            );
            return Err(match name.text {
                _ if self.is_xpath3 => error.or_suggest(name.text, NODE_TYPES),
                "element" => error.with_help("write `*`"),
                "attribute" => error.with_help("write `@*`"),
                "name" => error.with_help(help),
                _ => error.with_help(help).or_suggest(name.text, NODE_TYPES),
            });
        } else if !NODE_TYPES.contains(&name.text) || !self.tokens.eat("(") {
            return Ok(NodeTest::named(name.text));
        }
        let test = match name.text {
            "node" => NodeTest::Node,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            _ => NodeTest::Instruction(self.target()?),
        };
        self.tokens.expect(")").and(Ok(test))
    }

    /// The argument of `processing-instruction`, if it has one.
    fn target(&mut self) -> Parsed<Option<String>> {
        let token = self.peek(0);
        let target = match (token.class, self.is_xpath3) {
            (Class::Literal, false) => token.unquoted(),
            (Class::Literal, true) => token.unquoted().trim_ascii(),
            (Class::Name, true) => token.text,
            _ => return Ok(None),
        };
        if self.is_xpath3 && (matches!(target, "" | "*") || name_part_length(target) < target.len())
        {
            return Err(Diagnostic::new(
                "a target is a name without a colon",
                token.span,
            ));
        }
        self.tokens.advance();
        Ok(Some(target.into()))
    }

    /// Reads a bracket, and decides whether a `+` or `*` after it repeats it or is arithmetic.
    ///
    /// The sign repeats where no operand follows, and in `(step)+/` without spaces. After a slash, where
    /// XPath 1.0 has no brackets, spaces do not matter.
    fn bracket_or_closure(&mut self, follows_slash: bool) -> Parsed<Expr> {
        let bracket = self.primary()?;
        let (sign, next, after) = (self.peek(0), self.peek(1), self.peek(2));
        let is_attached = self.tokens.previous().touches(sign);
        let is_repeatable = bracket.operands.first().is_some_and(is_repeatable);
        let is_keyword = next.class == Class::Name
            && match self.is_xpath3 {
                true => {
                    self.operator(1).is_some()
                        || ["return", "satisfies", "else"].contains(&next.text)
                }
                false => self.operator(1).is_some() && next.text != "*",
            };
        let repeats = match next.text {
            _ if !matches!(sign.text, "+" | "*") => false,
            "/" | "//" if follows_slash => is_repeatable || !self.is_xpath3,
            "/" | "//" => is_repeatable && is_attached && sign.touches(next),
            _ if is_keyword => {
                is_repeatable && is_attached && starts_operand(after) && !next.touches(after)
            }
            "-" => false,
            "+" if self.is_xpath3 => false,
            _ => !starts_operand(next) && (is_repeatable || is_attached),
        };
        if !repeats {
            return Ok(bracket);
        } else if !is_repeatable {
            return Err(Diagnostic::new(
                format!("`{}` cannot repeat this", sign.text),
                bracket.span,
            )
            .with_help(
                "a closure is one step on `child`, `parent`, `first-following-sibling` or \
                 `first-preceding-sibling`, as in `(child::a[@b])+`",
            ));
        }
        let reflexive = self.tokens.advance().text == "*";
        self.finish(Kind::Closure { reflexive }, bracket.operands, bracket.span)
    }

    /// Whether a `/` before `token` begins a longer path.
    fn starts_step(&self, token: Token) -> bool {
        let is_value = matches!(token.class, Class::Number | Class::Literal) || token.text == "$";
        starts_operand(token) && !token.text.starts_with('/') && (self.is_xpath3 || !is_value)
    }
}

/// Whether `token` begins an operand that has no sign.
fn starts_operand(token: Token) -> bool {
    matches!(token.class, Class::Name | Class::Number | Class::Literal)
        || matches!(token.text, "." | ".." | "@" | "(" | "$" | "/" | "//")
}

fn is_repeatable(step: &Expr) -> bool {
    match &step.kind {
        Kind::Step(Axis::Named(axis), ..) => matches!(
            &*axis.text,
            "child" | "parent" | "first-following-sibling" | "first-preceding-sibling"
        ),
        kind => matches!(kind, Kind::Step(Axis::Omitted, ..)),
    }
}
