//! Reads a policy. From loosest to tightest: `->`, `|`, `&`, `U` and `S`, the unary operators.

use std::collections::HashMap;

use super::{DOCUMENT, Formula, MOVES};
use crate::diagnostic::{Diagnostic, Span};
use crate::sorted::number_in;
use crate::syntax;
use crate::typeck::hir::{Axis, NodeTest, Step, StepKind};
use crate::typeck::{Scope, check};

const UNARY: &str = "XFGYOH";

pub(super) struct Parsed {
    pub formulas: Vec<Formula>,
    pub root: usize,
    pub names: Vec<(String, String)>,
    /// The step for each name that is written, with its place in the policy.
    pub steps: Vec<Step>,
}

type Read = Result<usize, Diagnostic>;

pub(super) fn parse(text: &str, scope: &Scope, max_nesting: usize) -> Result<Parsed, Diagnostic> {
    let mut parser = Parser {
        text,
        at: 0,
        depth: 0,
        scope,
        max_nesting,
        formulas: Vec::new(),
        numbers: HashMap::new(),
        names: Vec::new(),
        steps: Vec::new(),
    };
    let root = parser.implication()?;
    if !parser.peek().0.is_empty() {
        return Err(parser.expected("`&`, `|`, `->`, `U` or `S`"));
    }
    Ok(Parsed {
        formulas: parser.formulas,
        root,
        names: parser.names,
        steps: parser.steps,
    })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    scope: &'a Scope,
    max_nesting: usize,
    formulas: Vec<Formula>,
    numbers: HashMap<Formula, usize>,
    steps: Vec<Step>,
    names: Vec<(String, String)>,
}

impl<'a> Parser<'a> {
    /// The next token, which is empty at the end.
    fn peek(&self) -> (&'a str, Span) {
        let rest = self.text[self.at..].trim_start();
        let ends_word = |at: usize| {
            rest[at..].starts_with("->")
                || rest[at..]
                    .starts_with(|next: char| next.is_whitespace() || "!&|()".contains(next))
        };
        let word = rest
            .char_indices()
            .map(|(at, _)| at)
            .find(|&at| ends_word(at))
            .unwrap_or(rest.len());
        let length = if rest.starts_with("->") {
            2
        } else {
            word.max(1).min(rest.len())
        };
        let start = self.text.len() - rest.len();
        (&rest[..length], Span::new(start, start + length))
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let (token, span) = self.peek();
        self.at = if token == wanted { span.end } else { self.at };
        token == wanted
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let (token, span) = self.peek();
        let found = if token.is_empty() {
            "the end".to_owned()
        } else {
            format!("`{token}`")
        };
        let error = Diagnostic::new(format!("expected {what}, found {found}"), span);
        let previous = self.text[..self.at]
            .rsplit(|letter: char| !letter.is_alphanumeric())
            .next()
            .unwrap_or_default();
        if previous.len() > 1 && previous.chars().all(|letter| UNARY.contains(letter)) {
            return error.with_help(format!(
                "`{previous}` is a name; put spaces between operators, as in `G F a`"
            ));
        }
        if previous.len() == 1 && UNARY.contains(previous) || matches!(token, "U" | "S") {
            return error.with_help(
                "an element with the name of an operator is written in quotes, as in `'X'`",
            );
        }
        error
    }

    fn add(&mut self, formula: Formula) -> usize {
        *self.numbers.entry(formula).or_insert_with_key(|new| {
            self.formulas.push(new.clone());
            self.formulas.len() - 1
        })
    }

    fn nested(&mut self, read: fn(&mut Self) -> Read) -> Read {
        if self.depth >= self.max_nesting {
            let message = format!("this nests more than {} deep", self.max_nesting);
            let help =
                "raise the limit with `--max-query-nesting`, or `max_nesting(..)` in the macro";
            return Err(Diagnostic::new(message, self.peek().1).with_help(help));
        }
        self.depth += 1;
        let formula = read(self);
        self.depth -= 1;
        formula
    }

    fn implication(&mut self) -> Read {
        let premise = self.list("|", Formula::Or, |parser| {
            parser.list("&", Formula::And, Self::binary)
        })?;
        if !self.eat("->") {
            return Ok(premise);
        }
        let cases = vec![
            self.add(Formula::Not(premise)),
            self.nested(Self::implication)?,
        ];
        Ok(self.add(Formula::Or(cases)))
    }

    fn list(
        &mut self,
        separator: &str,
        join: fn(Vec<usize>) -> Formula,
        item: fn(&mut Self) -> Read,
    ) -> Read {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(if let [only] = items[..] {
            only
        } else {
            self.add(join(items))
        })
    }

    fn binary(&mut self) -> Read {
        let guard = self.unary()?;
        let is_past = self.eat("S");
        if !is_past && !self.eat("U") {
            return Ok(guard);
        }
        let target = self.nested(Self::binary)?;
        Ok(self.add(Formula::Until {
            is_past,
            guard,
            target,
        }))
    }

    fn unary(&mut self) -> Read {
        let Some(operator) = ["!", "X", "F", "G", "Y", "O", "H"]
            .into_iter()
            .find(|operator| self.eat(operator))
        else {
            return self.atom();
        };
        let (operand, is_past) = (
            self.nested(Self::unary)?,
            matches!(operator, "Y" | "O" | "H"),
        );
        let formula = match operator {
            "!" => Formula::Not(operand),
            "X" | "Y" => Formula::Adjacent { is_past, operand },
            "F" | "O" => self.sometime(is_past, operand),
            _ => {
                let fails = self.add(Formula::Not(operand));
                let ever_fails = self.sometime(is_past, fails);
                Formula::Not(self.add(ever_fails))
            }
        };
        Ok(self.add(formula))
    }

    fn sometime(&mut self, is_past: bool, target: usize) -> Formula {
        Formula::Until {
            is_past,
            guard: self.add(Formula::And(Vec::new())),
            target,
        }
    }

    fn atom(&mut self) -> Read {
        if self.eat("(") {
            let inside = self.nested(Self::implication)?;
            return if self.eat(")") {
                Ok(inside)
            } else {
                Err(self.expected("`)`"))
            };
        }
        let (token, span) = self.peek();
        let formula = match token {
            "" | ")" | "&" | "|" | "->" | "U" | "S" => {
                return Err(self.expected("an element name or a formula"));
            }
            "move" if self.text[span.end..].trim_start().starts_with('(') => {
                self.at = span.end;
                self.eat("(");
                let way = MOVES.iter().position(|way| self.eat(way));
                let way = way.ok_or_else(|| self.expected("`up`, `down`, `left` or `right`"))?;
                return match self.eat(")") {
                    true => Ok(self.add(Formula::Move(way))),
                    false => Err(self.expected("`)`")),
                };
            }
            "true" => Formula::And(Vec::new()),
            "false" => Formula::Or(Vec::new()),
            // A trace spells the document node and an element of this name alike.
            "Root" => {
                let element = self.element(token, span)?;
                self.steps.pop();
                Formula::Or(vec![self.add(Formula::Letter(DOCUMENT)), self.add(element)])
            }
            _ => {
                let unquoted = ['\'', '"']
                    .into_iter()
                    .find_map(|quote| token.strip_prefix(quote)?.strip_suffix(quote));
                self.element(unquoted.unwrap_or(token), span)?
            }
        };
        self.at = span.end;
        Ok(self.add(formula))
    }

    /// Reads `name` as a query of one step, so that it means what it would there.
    fn element(&mut self, name: &str, span: Span) -> Result<Formula, Diagnostic> {
        let not_a_name = || Diagnostic::new(format!("`{name}` is not an element name"), span);
        let query = syntax::parse(name, 1)
            .ok()
            .filter(|_| !name.contains("::"))
            .ok_or_else(not_a_name)?;
        let query = check(&query, self.scope).map_err(|error| Diagnostic { span, ..error })?;
        if let Some(step) = query.only_step()
            && let StepKind::Axis(Axis::Child, NodeTest::Name(test)) = &step.kind
            && let Some(name) = test.namespace.clone().zip(test.local.clone())
            && step.predicates.is_empty()
        {
            self.steps.push(Step {
                span,
                ..step.clone()
            });
            return Ok(Formula::Letter(
                DOCUMENT + 1 + number_in(&mut self.names, name),
            ));
        }
        Err(not_a_name())
    }
}
