//! Paths, steps, node tests and closures.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Axis, Expr, ExprKind, NodeTest, Separator, Step, StepKind};
use crate::syntax::lexer::{Class, Token};

const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

impl Parser<'_> {
    /// A path, or a primary expression on its own.
    pub(super) fn path(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span;
        let mut separator = self.separator();
        if separator == Separator::Slash && !starts_step(self.peek(0)) {
            return Ok(self.finish(ExprKind::Root, start));
        }
        let mut steps = Vec::new();
        loop {
            steps.push(self.step(separator)?);
            separator = self.separator();
            if separator == Separator::None {
                return Ok(self.finish(path_or_primary(steps), start));
            }
        }
    }

    fn separator(&mut self) -> Separator {
        if self.eat("/") {
            Separator::Slash
        } else if self.eat("//") {
            Separator::DoubleSlash
        } else {
            Separator::None
        }
    }

    fn step(&mut self, separator: Separator) -> Parsed<Step> {
        let first = self.peek(0);
        let kind = if first.text == "(" {
            let bracketed = self.primary()?;
            self.closure_or_group(bracketed, separator)?
        } else if separator == Separator::None && self.at_value() {
            StepKind::Primary(Box::new(self.primary()?))
        } else {
            self.plain_step(separator)?
        };
        let mut predicates = Vec::new();
        while self.peek(0).text == "[" {
            let open = self.descend()?;
            predicates.push(self.expr()?);
            self.close(open, "]")?;
        }
        Ok(Step {
            separator,
            kind,
            predicates,
            span: first.span.to(self.previous().span),
        })
    }

    fn at_value(&self) -> bool {
        let class = self.peek(0).class;
        matches!(class, Class::Number | Class::Literal | Class::Variable) || self.at_call()
    }

    fn at_call(&self) -> bool {
        let name = self.peek(0);
        name.class == Class::Name
            && self.peek(1).text == "("
            && !name.text.contains('*')
            && !NODE_TYPES.contains(&name.text)
    }

    fn plain_step(&mut self, separator: Separator) -> Parsed<StepKind> {
        let first = self.peek(0);
        let axis = match first.text {
            "." => return self.dots(StepKind::Dot, "self"),
            ".." => return self.dots(StepKind::DotDot, "parent"),
            "@" => {
                self.advance();
                Axis::At
            }
            _ if first.class != Class::Name => return Err(missing_step(first, separator)),
            _ if self.peek(1).text == "::" => {
                let name = self.name();
                self.advance();
                Axis::Named(name)
            }
            _ => Axis::Omitted,
        };
        let start = self.peek(0).span;
        let test = self.node_test()?;
        Ok(StepKind::Axis(axis, test, start.to(self.previous().span)))
    }

    fn dots(&mut self, kind: StepKind, axis: &str) -> Parsed<StepKind> {
        let dots = self.advance();
        if self.peek(0).text == "[" {
            let message = format!("`{}` takes no filter in XPath 1.0", dots.text);
            let help = format!(
                "write `{axis}::node()[...]`. {}",
                crate::syntax::hints::DIALECT
            );
            return Err(Diagnostic::new(message, dots.span).with_help(help));
        }
        Ok(kind)
    }

    fn node_test(&mut self) -> Parsed<NodeTest> {
        let is_call = self.at_call();
        let name = self.advance();
        if name.class != Class::Name {
            return Err(name.instead_of("a name, `*` or a test such as `text()`"));
        }
        if is_call {
            let message = format!("`{}()` cannot be a step", name.text);
            let help = format!(
                "`--lang xpath3` applies it to each node; in XPath 1.0, select the nodes, and call `{}` in a --field",
                name.text
            );
            let error = Diagnostic::new(message, name.span).with_help(help);
            return Err(match name.text {
                "element" => error.with_help("write `*`"),
                "attribute" => error.with_help("write `@*`"),
                "name" => error,
                _ => error.or_suggest(name.text, NODE_TYPES),
            });
        }
        if !NODE_TYPES.contains(&name.text) || !self.eat("(") {
            return Ok(NodeTest::named(name.text));
        }
        let test = match name.text {
            "node" => NodeTest::Node,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            _ if self.peek(0).class == Class::Literal => {
                NodeTest::Instruction(Some(self.advance().unquoted().into()))
            }
            _ => NodeTest::Instruction(None),
        };
        match self.eat(")") {
            true => Ok(test),
            false => Err(self.peek(0).instead_of("`)`")),
        }
    }

    /// Decides whether a `+` or `*` after `bracketed` repeats it, or is arithmetic.
    ///
    /// It repeats where no operand follows, and in `(step)+/` without spaces. After a slash, where
    /// XPath 1.0 has no brackets, spaces do not matter.
    fn closure_or_group(&mut self, bracketed: Expr, separator: Separator) -> Parsed<StepKind> {
        let (close, sign, next) = (self.previous(), self.peek(0), self.peek(1));
        let step = repeatable_step(&bracketed);
        let repeats = match next.text {
            _ if !matches!(sign.text, "+" | "*") => false,
            "/" | "//" if separator != Separator::None => true,
            "/" | "//" => step.is_some() && close.touches(sign) && sign.touches(next),
            "and" | "or" | "div" | "mod" | "intersect" | "except" => {
                let after = self.peek(2);
                let is_operator = starts_operand(after) && !next.touches(after);
                step.is_some() && close.touches(sign) && is_operator && after.text != "-"
            }
            _ => !starts_operand(next) && (step.is_some() || close.touches(sign)),
        };
        if !repeats {
            return Ok(StepKind::Primary(Box::new(bracketed)));
        }
        let Some(step) = step else {
            let message = format!("`{}` cannot repeat this", sign.text);
            return Err(Diagnostic::new(message, bracketed.span).with_help(
                "a closure is one step on `child`, `parent`, `first-following-sibling` or \
                 `first-preceding-sibling`, as in `(child::a[@b])+`",
            ));
        };
        let step = Box::new(step.clone());
        Ok(match self.advance().text {
            "+" => StepKind::Plus(step),
            _ => StepKind::Star(step),
        })
    }
}

fn path_or_primary(mut steps: Vec<Step>) -> ExprKind {
    if let [only] = &mut steps[..]
        && only.separator == Separator::None
        && only.predicates.is_empty()
        && let StepKind::Primary(primary) = &mut only.kind
    {
        return std::mem::replace(&mut primary.kind, ExprKind::Empty);
    }
    ExprKind::Path(steps)
}

fn repeatable_step(bracketed: &Expr) -> Option<&Step> {
    if let ExprKind::Bracketed(inner) = &bracketed.kind
        && let ExprKind::Path(steps) = &inner.kind
        && let [step] = &steps[..]
    {
        return (step.separator == Separator::None && step.is_repeatable()).then_some(step);
    }
    None
}

fn starts_step(token: Token) -> bool {
    token.class == Class::Name || matches!(token.text, "." | ".." | "@" | "(")
}

fn starts_operand(token: Token) -> bool {
    starts_step(token)
        || matches!(
            token.class,
            Class::Number | Class::Literal | Class::Variable
        )
        || matches!(token.text, "/" | "//" | "-")
}

fn missing_step(found: Token, separator: Separator) -> Diagnostic {
    if separator == Separator::None {
        return found.instead_of("an expression");
    }
    found.instead_of("a step").with_help(match found.class {
        Class::Number => "a name cannot start with a digit; a position goes in a filter, as `*[1]`",
        Class::Variable => "to test a name against a variable, write `*[name() = $v]`",
        _ => "a slash needs a step after it, such as a name or `*`",
    })
}
