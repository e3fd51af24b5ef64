//! Reads a formula with one free variable.
//!
//! ```text
//! query   := '{' variable '|' formula '}' | formula
//! formula := any (('→' | '↔') formula)?
//! any     := all ('∨' all)*
//! all     := unary ('∧' unary)*
//! unary   := '¬' unary | ('∃' | '∀') variables (unary | (':' | '.') formula) | '(' formula ')'
//!          | '⊤' | '⊥' | variable (comparison variable)+ | test '(' variables ')'
//! ```

use super::reading::Reader;
use super::{Formula, HEAD, Property, Relation, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::rewrite::terms::plain;
use crate::syntax::lexer::{Class, Token, Tokens};
use crate::syntax::{self, ast, lgq};
use crate::typeck::computed::UserFunction;
use crate::typeck::hir::{Axis, Expr, NodeTest};
use crate::typeck::{Scope, check_bracket};

type Parsed<T> = Result<T, Diagnostic>;

const EXISTS: &[&str] = &["∃", "exists"];
const FORALL: &[&str] = &["∀", "forall"];
const NOT: &[&str] = &["¬", "not", "!", "~"];
const AND: &[&str] = &["∧", "and", "&", "&&", "/\\"];
const OR: &[&str] = &["∨", "or", "|", "||", "\\/"];
const IMPLIES: &[&str] = &["→", "implies", "->", "=>"];
const IFF: &[&str] = &["↔", "iff", "<->", "<=>"];
const COMPARISONS: &[&str] = &["=", "≠", "!=", "<", "≺", "≪", "<<"];

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 32] = [
    "<->", "<=>", "<<", "≪", "<", "≺", "->", "=>", "!=", "&&", "||", "/\\", "\\/", "∃", "∀", "¬",
    "∧", "∨", "→", "↔", "⊤", "⊥", "≠", "!", "~", "&", "|", "{", "}", ":", ".", "=",
];

/// `↔` doubles its operands. They may come to so many more atoms than the text has tokens.
const MAX_GROWTH: usize = 5_000;
/// The variables in scope at once, on each of which later stages recurse.
const MAX_VARIABLES: usize = 1_000;

/// The formula, in which [`HEAD`] is free, and a supply of variables that it does not use.
pub fn parse(
    text: &str,
    scope: &Scope,
    functions: &[UserFunction],
    max_nesting: usize,
) -> Parsed<(Formula, Reader)> {
    let mut parser = Parser {
        text,
        scope,
        functions,
        max_nesting,
        tokens: Tokens::new(lgq::tokens(text, &SYMBOLS)?),
        head: None,
        bound: Vec::new(),
        reader: Reader::default(),
        atoms: 0,
    };
    let is_set = parser.eat(&["{"]);
    if is_set {
        parser.head = Some(parser.name()?.text);
        parser.expect(&["|", ":"])?;
    }
    let formula = parser.formula(0)?;
    if is_set {
        parser.expect(&["}"])?;
    }
    if parser.peek(0).class != Class::End {
        return Err(parser.peek(0).instead_of("`and`, `or`, `->` or the end"));
    }
    if parser.head.is_none() {
        let error = Diagnostic::new("the formula has no free variable", Span::new(0, text.len()));
        return Err(error.with_help("to ask whether it is true, write `{ x | root(x) and … }`"));
    }
    Ok((formula, parser.reader))
}

struct Parser<'a> {
    text: &'a str,
    scope: &'a Scope,
    functions: &'a [UserFunction],
    max_nesting: usize,
    tokens: Tokens<'a>,
    /// The name of the free variable.
    head: Option<&'a str>,
    bound: Vec<(&'a str, Var)>,
    reader: Reader,
    atoms: usize,
}

impl<'a> Parser<'a> {
    fn formula(&mut self, depth: usize) -> Parsed<Formula> {
        let start = self.tokens.at;
        let left = self.any(depth)?;
        if self.eat(IMPLIES) {
            return Ok(Formula::Any(vec![left.not(), self.formula(depth + 1)?]));
        }
        if !self.eat(IFF) {
            return Ok(left);
        }
        let right = self.formula(depth + 1)?;
        // Both sides are read again, so that their second use has variables of its own.
        self.tokens.at = start;
        let not_left = self.any(depth)?.not();
        self.eat(IFF);
        let neither = Formula::All(vec![not_left, self.formula(depth + 1)?.not()]);
        Ok(Formula::Any(vec![Formula::All(vec![left, right]), neither]))
    }

    fn any(&mut self, depth: usize) -> Parsed<Formula> {
        let mut alternatives = Vec::new();
        loop {
            let mut all = vec![self.unary(depth)?];
            while self.eat(AND) {
                all.push(self.unary(depth)?);
            }
            alternatives.push(Formula::All(all));
            if !self.eat(OR) {
                return Ok(Formula::Any(alternatives));
            }
        }
    }

    fn unary(&mut self, depth: usize) -> Parsed<Formula> {
        // A filter of XPath is up to three levels here: `¬(∃z (…))`.
        if depth > self.max_nesting.saturating_mul(3) {
            return Err(syntax::too_deep(self.max_nesting, self.peek(0).span));
        }
        // An element may be called `not`.
        let is_test = self.peek(1).text == "(" && self.peek(3).text == ")";
        let is_test = is_test && self.peek(0).class == Class::Name;
        if is_test && !matches!(self.peek(2).text, "true" | "false" | "⊤" | "⊥") {
            self.atom()
        } else if self.eat(NOT) {
            Ok(self
                .unary(depth + usize::from(self.peek(0).text != "("))?
                .not())
        } else if self.eat(EXISTS) {
            let (variables, body) = self.quantified(depth)?;
            Ok(Formula::exists(variables, body))
        } else if self.eat(FORALL) {
            let (variables, body) = self.quantified(depth)?;
            Ok(Formula::exists(variables, body.not()).not())
        } else if self.eat(&["("]) {
            let inner = self.formula(depth + 1)?;
            self.expect(&[")"]).map(|()| inner)
        } else if self.eat(&["⊤", "true"]) {
            self.count_atom().map(|()| Formula::All(Vec::new()))
        } else if self.eat(&["⊥", "false"]) {
            self.count_atom().map(|()| Formula::Any(Vec::new()))
        } else {
            self.atom()
        }
    }

    fn quantified(&mut self, depth: usize) -> Parsed<(Vec<Var>, Formula)> {
        let (outer, keyword) = (self.bound.len(), self.tokens.all[self.tokens.at - 1].span);
        while self.bound.len() == outer || self.eat(&[","]) {
            let (name, variable) = (self.name()?, self.reader.fresh());
            if self.bound.len() == MAX_VARIABLES {
                let message = format!("more than {MAX_VARIABLES} variables are in scope");
                return Err(Diagnostic::new(message, name.span));
            }
            self.bound.push((name.text, variable));
        }
        let body = match self.eat(&[":", "."]) {
            true => self.formula(depth + 1)?,
            false => self.unary(depth + usize::from(self.peek(0).text != "("))?,
        };
        let variables = self.bound.drain(outer..).map(|(_, variable)| variable);
        let (variables, span) = (Vec::from_iter(variables), self.tokens.since(keyword));
        self.reader
            .quantifiers
            .extend(variables.iter().map(|&variable| (variable, span)));
        Ok((variables, body))
    }

    fn count_atom(&mut self) -> Parsed<()> {
        self.atoms += 1;
        let message = "each `<->` doubles its operands, and these nest too deeply";
        match self.atoms > self.tokens.all.len() + MAX_GROWTH {
            true => Err(Diagnostic::new(message, self.peek(0).span)),
            false => Ok(()),
        }
    }

    fn atom(&mut self) -> Parsed<Formula> {
        self.count_atom()?;
        if COMPARISONS.contains(&self.peek(1).text) {
            return self.comparisons();
        }
        let (is_in_tag, name) = (self.eat(&["@"]), self.tokens.advance());
        let is_xpath = name.text.starts_with('[') && !is_in_tag;
        if name.class != Class::Name && !is_xpath {
            return Err(name.instead_of("an atom such as `child(x, y)` or `item(x)`"));
        }
        self.expect(&["("])?;
        let x = self.variable()?;
        let y = (!is_in_tag && self.eat(&[","]))
            .then(|| self.variable())
            .transpose()?;
        self.expect(&[")"])?;
        let test = |axis| {
            self.scope
                .node_test(axis, &ast::NodeTest::named(name.text), name.span)
        };
        Ok(match y {
            Some(y) if is_xpath => self.reader.path(&self.xpath(name, true)?, x, y),
            Some(y) => Formula::Binary(relation(name)?, x, y),
            None if is_xpath => Formula::Unary(property(self.xpath(name, false)?), x),
            None if is_in_tag => Formula::Unary(Property::InTag(test(Axis::Attribute)?), x),
            None if name.text == "root" => Formula::Unary(Property::Root, x),
            None => Formula::Unary(Property::Test(test(Axis::Child)?), x),
        })
    }

    /// A chain such as `x << z << y`. The orders are spelt as in Marx's paper.
    fn comparisons(&mut self) -> Parsed<Formula> {
        let (mut x, mut all) = (self.variable()?, Vec::new());
        while COMPARISONS.contains(&self.peek(0).text) {
            let (sign, y) = (self.tokens.advance().text, self.variable()?);
            let along = |axis| Formula::along(axis, x, y);
            all.push(match sign {
                "=" => Formula::equal(x, y),
                "<" => along(Axis::Descendant),
                "≺" => along(Axis::FollowingSibling),
                "≪" | "<<" => Formula::Any(vec![along(Axis::Descendant), along(Axis::Following)]),
                _ => Formula::equal(x, y).not(),
            });
            x = y;
        }
        Ok(Formula::All(all))
    }

    fn xpath(&self, bracket: Token, is_relation: bool) -> Parsed<Expr> {
        let names = (self.scope, self.functions);
        check_bracket(
            self.text,
            bracket.span,
            is_relation,
            names,
            self.max_nesting,
        )
    }

    fn variable(&mut self) -> Parsed<Var> {
        let name = self.name()?;
        if let Some(&(_, variable)) = self.bound.iter().rfind(|bound| bound.0 == name.text) {
            return Ok(variable);
        }
        let head = *self.head.get_or_insert(name.text);
        if head == name.text {
            return Ok(HEAD);
        }
        let message = format!("no quantifier binds `{}`", name.text);
        Err(Diagnostic::new(message, name.span).with_help(format!(
            "only `{head}` is free; a quantifier reaches to the end of the brackets after it"
        )))
    }

    fn name(&mut self) -> Parsed<Token<'a>> {
        // To XPath's lexer, `y:child` and `y.child` are one name.
        let whole = self.peek(0);
        if let (Class::Name, Some(at @ 1..)) = (whole.class, whole.text.find([':', '.'])) {
            let piece = |class, from: usize, to: usize| Token {
                class,
                text: &whole.text[from..to],
                span: Span::new(whole.span.start + from, whole.span.start + to),
            };
            let pieces = [
                piece(Class::Name, 0, at),
                piece(Class::Symbol, at, at + 1),
                piece(Class::Name, at + 1, whole.text.len()),
            ];
            self.tokens
                .all
                .splice(self.tokens.at..=self.tokens.at, pieces);
        }
        let name = self.tokens.advance();
        match name.class != Class::Name || name.text.contains('*') {
            true => Err(name.instead_of("a variable")),
            false => Ok(name),
        }
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.peek(ahead)
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.tokens.eat(spelling))
    }

    fn expect(&mut self, spellings: &[&str]) -> Parsed<()> {
        match self.eat(spellings) {
            true => Ok(()),
            false => Err(self.peek(0).instead_of(&format!("`{}`", spellings[0]))),
        }
    }
}

/// `[self::text()]` is a test, which says more about its node than a filter does.
fn property(filter: Expr) -> Property {
    if let Some(step) = filter.only_step()
        && let Some((Axis::Itself, test)) = plain(step)
        && step.predicates.is_empty()
        && *test != NodeTest::Node
    {
        return Property::Test(test.clone());
    }
    Property::Filter(filter)
}

fn relation(name: Token) -> Parsed<Relation> {
    let all = Axis::all().flat_map(|axis| {
        let among_elements = axis.is_nearest().then_some(Relation::Element(axis));
        [Relation::Axis(axis)].into_iter().chain(among_elements)
    });
    let (names, mut all): (Vec<_>, Vec<_>) = all.map(|each| (each.to_string(), each)).unzip();
    match names.iter().position(|known| known == name.text) {
        Some(index) => Ok(all.swap_remove(index)),
        None => Err(
            Diagnostic::new(format!("unknown relation `{}`", name.text), name.span)
                .with_help("a relation is an axis, as in `descendant(x, y)`")
                .or_suggest(name.text, names.iter().map(String::as_str)),
        ),
    }
}
