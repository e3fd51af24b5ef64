//! Reads LGQ.
//!
//! ```text
//! program := (name '(' variable ')' ':-' any '.')+
//! any     := all (';' all)*
//! all     := literal (',' literal)*
//! literal := '(' any ')' | 'true' | 'false' | 'not'? unary '(' variable ')'
//!          | binary '(' variable ',' variable ')'
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use super::relation::NAMED;
use super::{Body, HEAD, Program, Property, Relation, Rule, Var, resolve};
use crate::diagnostic::{Diagnostic, Span};
use crate::rewrite::Places;
use crate::syntax::lexer::{Class, Token, Tokens};
use crate::syntax::lgq::tokens;
use crate::syntax::{self, ast};
use crate::typeck::build::group;
use crate::typeck::hir::{Axis, Expr};
use crate::typeck::{Scope, check_bracket};

type Parsed<T> = Result<T, Diagnostic>;

/// The symbols of Olteanu's thesis, each with what it stands for.
const THESIS: [(&str, &str); 7] = [
    ("←", ":-"),
    ("<-", ":-"),
    ("∧", ","),
    ("∨", ";"),
    ("¬", "not"),
    ("⊤", "true"),
    ("⊥", "false"),
];

/// Parses and checks an LGQ program, whose last rule is the query.
///
/// It fails at the first fault of syntax, unknown relation, unbound prefix or recursive rule.
pub fn parse(text: &str, scope: &Scope, max_nesting: usize) -> Result<Program, Diagnostic> {
    let symbols = Vec::from_iter(
        THESIS
            .iter()
            .map(|(symbol, _)| *symbol)
            .chain([":-", ";", "."]),
    );
    let mut tokens = tokens(text, &symbols)?;
    for token in tokens
        .iter_mut()
        .filter(|token| token.class == Class::Symbol)
    {
        let same = THESIS.iter().find(|(symbol, _)| *symbol == token.text);
        token.text = same.map_or(token.text, |(_, plain)| plain);
    }
    let heads = tokens.windows(5).filter(|five| five[4].text == ":-");
    let mut rules = HashMap::new();
    for head in heads {
        let next = rules.len();
        rules.entry(head[0].text).or_insert(next);
    }
    let mut parser = Parser {
        text,
        scope,
        max_nesting,
        tokens: Tokens::new(tokens),
        rules,
        variables: Vec::new(),
    };
    let mut clauses = vec![parser.clause()?];
    while parser.tokens.peek(0).class != Class::End {
        clauses.push(parser.clause()?);
    }
    resolve::program(clauses)
}

struct Parser<'a> {
    text: &'a str,
    scope: &'a Scope,
    max_nesting: usize,
    tokens: Tokens<'a>,
    /// The rules, numbered in the order of their first clauses.
    rules: HashMap<&'a str, usize>,
    /// The variables of the clause being read.
    variables: Vec<String>,
}

impl<'a> Parser<'a> {
    fn clause(&mut self) -> Parsed<Rule> {
        let name = self.tokens.advance();
        let example = "a rule looks like `Q(x) :- root(r), child+(r, x), item(x).`";
        if name.class != Class::Name || name.text.contains('*') {
            return Err(name.instead_of("the name of a rule").with_help(example));
        }
        if super::RESERVED.contains(&name.text) {
            return Err(Diagnostic::new(
                format!("`{}` is reserved", name.text),
                name.span,
            ));
        }
        let head = self.tokens.peek(1);
        if self.arguments()?.len() != 1 {
            let message = "a rule has one variable in its head: the node that it selects";
            return Err(Diagnostic::new(message, self.tokens.since(name.span)));
        }
        self.tokens
            .expect(":-")
            .map_err(|error| error.with_help(example))?;
        let body = self.any(0)?;
        if self.tokens.peek(0).class != Class::End && !self.tokens.eat(".") && !self.is_at_head() {
            return Err(self.tokens.peek(0).instead_of("`,`, `;` or `.`"));
        }
        if self.variables.len() > 1 && !body.mentions(HEAD) {
            let error = Diagnostic::new(
                format!("the body never mentions `{}`", head.text),
                head.span,
            );
            return Err(
                error.with_help(format!("to mean any node, add `self({0}, {0})`", head.text))
            );
        }
        Ok(Rule {
            name: name.text.into(),
            body,
            variables: std::mem::take(&mut self.variables),
            places: Places::TREE,
            span: self.tokens.since(name.span),
        })
    }

    /// Whether a rule starts here. The thesis has a comma or nothing between its rules.
    fn is_at_head(&self) -> bool {
        self.tokens.peek(1).text == "(" && self.tokens.peek(4).text == ":-"
    }

    fn any(&mut self, depth: usize) -> Parsed<Body> {
        let mut alternatives = Vec::new();
        loop {
            let mut all = vec![self.literal(depth)?];
            while self.tokens.eat(",") && !self.is_at_head() {
                all.push(self.literal(depth)?);
            }
            alternatives.push(Body::All(all));
            if !self.tokens.eat(";") {
                return Ok(Body::Any(alternatives));
            }
        }
    }

    fn literal(&mut self, depth: usize) -> Parsed<Body> {
        let first = self.tokens.advance();
        match first.text {
            "(" if depth == self.max_nesting => Err(syntax::too_deep(depth, first.span)),
            "(" => {
                let inner = self.any(depth + 1)?;
                self.tokens.expect(")").map(|()| inner)
            }
            "true" if self.tokens.peek(0).text != "(" => Ok(Body::All(Vec::new())),
            "false" if self.tokens.peek(0).text != "(" => Ok(Body::Any(Vec::new())),
            "not" if self.tokens.peek(0).text == "(" => Err(bad_negation(first.span)),
            "not" => {
                let name = self.tokens.advance();
                self.atom(name, true)
            }
            _ => self.atom(first, false),
        }
    }

    fn atom(&mut self, name: Token, negated: bool) -> Parsed<Body> {
        if !matches!(name.class, Class::Name | Class::Literal) && !name.text.starts_with('[') {
            return Err(name.instead_of("an atom such as `child(x, y)` or `item(x)`"));
        }
        let sign = if matches!(self.tokens.peek(0).text, "+" | "*") {
            self.tokens.advance().text
        } else {
            ""
        };
        let (written, name_span) = (format!("{}{sign}", name.text), self.tokens.since(name.span));
        let (arguments, span) = (self.arguments()?, self.tokens.since(name.span));
        match arguments[..] {
            [of] if sign.is_empty() => Ok(Body::fact(self.property(name)?, of, negated, span)),
            [_, _] if negated => Err(bad_negation(span)),
            [from, to] if sign.is_empty() && name.class == Class::Symbol => {
                Ok(Body::edge(self.opaque(name)?, from, to, span))
            }
            [from, to] => Ok(Body::edge(relation(&written, name_span)?, from, to, span)),
            _ => Err(Diagnostic::new(
                "a test takes one variable, and a relation two",
                span,
            )),
        }
    }

    fn property(&self, name: Token) -> Parsed<Property> {
        Ok(match (name.class, self.rules.get(name.text)) {
            (Class::Literal, _) => Property::Text(name.unquoted().into()),
            (Class::Symbol, _) => Property::Filter(Arc::new(self.xpath(name, false)?)),
            _ if name.text == "root" => Property::Root,
            (_, Some(&rule)) => Property::Rule(rule),
            (_, None) => {
                let test = ast::NodeTest::named(name.text);
                Property::Test(Arc::new(self.scope.node_test(
                    Axis::Child,
                    &test,
                    name.span,
                )?))
            }
        })
    }

    fn opaque(&self, bracket: Token) -> Parsed<Relation> {
        let path = self.xpath(bracket, true)?;
        let step = path.only_step().cloned().unwrap_or_else(|| group(path));
        Ok(Relation::of_step(step))
    }

    fn xpath(&self, bracket: Token, is_relation: bool) -> Parsed<Expr> {
        let names = (self.scope, &[][..]);
        check_bracket(
            self.text,
            bracket.span,
            is_relation,
            names,
            self.max_nesting,
        )
    }

    fn arguments(&mut self) -> Parsed<Vec<Var>> {
        self.tokens.expect("(")?;
        let mut arguments = vec![self.variable()?];
        while self.tokens.eat(",") {
            arguments.push(self.variable()?);
        }
        self.tokens.expect(")").map(|()| arguments)
    }

    /// Each `_` is a variable of its own.
    fn variable(&mut self) -> Parsed<Var> {
        let name = self.tokens.advance();
        if name.class != Class::Name || name.text.contains(['*', ':']) {
            return Err(name.instead_of("a variable"));
        }
        let known = self
            .variables
            .iter()
            .position(|known| known == name.text && known != "_");
        Ok(known.unwrap_or_else(|| {
            self.variables.push(name.text.into());
            self.variables.len() - 1
        }))
    }
}

fn relation(name: &str, span: Span) -> Parsed<Relation> {
    if let Some(row) = NAMED.iter().find(|row| row.0 == name) {
        return Ok(row.1.clone());
    }
    let names: Vec<&str> = NAMED.iter().map(|row| row.0).collect();
    let error = Diagnostic::new(format!("unknown relation `{name}`"), span);
    Err(match NAMED.iter().find(|row| row.2.name() == name) {
        Some(row) => error.with_help(format!("LGQ calls this axis `{}`", row.0)),
        None => error
            .with_help(format!("the relations are {}", names.join(", ")))
            .or_suggest(name, names),
    })
}

fn bad_negation(span: Span) -> Diagnostic {
    Diagnostic::new(
        "`not` takes one atom with one variable, as in `not item(x)`",
        span,
    )
    .with_help("to negate more, make it a rule and write `not Rule(x)`")
}
