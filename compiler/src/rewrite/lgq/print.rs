//! Prints a program so that it parses back.

use std::fmt::{self, Display, Formatter};

use super::{Body, Fact, HEAD, Program, Property, RESERVED, Rule, Var};
use crate::typeck::hir::NodeTest;
use crate::typeck::print::literal;

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .rules
            .iter()
            .map(|rule| self.line(rule, &rule.body))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}

impl Program {
    /// The text of `rule`, were its body `body`.
    pub(in crate::rewrite) fn line(&self, rule: &Rule, body: &Body) -> String {
        let printer = Printer {
            program: self,
            rule,
        };
        let body = fmt::from_fn(|f| printer.body(f, body, false));
        format!("{}({}) :- {body}.", rule.name, printer.variable(HEAD))
    }
}

struct Printer<'a> {
    program: &'a Program,
    rule: &'a Rule,
}

impl Printer<'_> {
    fn body(&self, f: &mut Formatter<'_>, body: &Body, in_conjunction: bool) -> fmt::Result {
        match body {
            Body::Edge(edge) => {
                match edge.relation.name() {
                    Some(name) => f.write_str(name)?,
                    None => write!(f, "[{}]", edge.relation.step(edge.span))?,
                }
                write!(
                    f,
                    "({}, {})",
                    self.variable(edge.from),
                    self.variable(edge.to)
                )
            }
            Body::Fact(fact) => self.fact(f, fact),
            Body::All(none) if none.is_empty() => f.write_str("true"),
            Body::Any(none) if none.is_empty() => f.write_str("false"),
            Body::All(only) | Body::Any(only) if only.len() == 1 => {
                self.body(f, &only[0], in_conjunction)
            }
            Body::All(parts) => self.list(f, parts, ", ", true),
            Body::Any(parts) if in_conjunction => {
                write!(
                    f,
                    "({})",
                    fmt::from_fn(|f| self.list(f, parts, " ; ", false))
                )
            }
            Body::Any(parts) => self.list(f, parts, " ; ", false),
        }
    }

    fn list(&self, f: &mut Formatter<'_>, parts: &[Body], between: &str, all: bool) -> fmt::Result {
        for (index, part) in parts.iter().enumerate() {
            f.write_str(if index > 0 { between } else { "" })?;
            self.body(f, part, all)?;
        }
        Ok(())
    }

    fn fact(&self, f: &mut Formatter<'_>, fact: &Fact) -> fmt::Result {
        f.write_str(if fact.negated { "not " } else { "" })?;
        match &fact.property {
            Property::Root => f.write_str("root"),
            Property::Test(test) if self.stands_alone(test) => test.fmt(f),
            Property::Test(test) => write!(f, "[self::{test}]"),
            Property::Text(text) => literal(f, text),
            Property::Rule(rule) => f.write_str(&self.program.rules[*rule].name),
            Property::Filter(filter) => write!(f, "[{filter}]"),
        }?;
        write!(f, "({})", self.variable(fact.of))
    }

    /// Whether `test(x)` would be read as that test.
    fn stands_alone(&self, test: &NodeTest) -> bool {
        let name = test.to_string();
        matches!(test, NodeTest::Name(_))
            && !RESERVED.contains(&name.as_str())
            && !name.ends_with('.')
            && self.program.rules.iter().all(|rule| rule.name != name)
    }

    /// Its own name if that is unambiguous, or else one that is made up.
    fn variable(&self, variable: Var) -> String {
        let names = &self.rule.variables;
        match names.get(variable) {
            Some(name) if name != "_" && !names[..variable].contains(name) => name.clone(),
            _ => {
                let mut name = format!("w{variable}");
                while names.contains(&name) {
                    name.push('_');
                }
                name
            }
        }
    }
}
