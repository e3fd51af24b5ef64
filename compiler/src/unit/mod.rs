//! What goes into the compiler, and what comes out.

mod logic;
mod policy;
mod xpath3;

use std::collections::BTreeMap;
use std::fmt;

use crate::diagnostic::{Diagnostic, Level, Span};

use crate::formula::variable::Variable;
use crate::plan::Plan;
use crate::plan::memory::Class;
use crate::rewrite::{self, Source, Step, Strategy, lgq};
use crate::typeck::Scope;
use crate::typeck::computed::{Check, UserFunction};
use crate::typeck::hir::{Expr, Type};
use crate::{syntax, typeck};

/// The queries of one machine: any routes, queries and captures, in that order; or one query, then any fields.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// The queries, which everything else refers to by index.
    pub queries: Vec<Query>,
    /// How to compile them.
    pub settings: Settings,
}

/// One query.
#[derive(Clone, Debug)]
pub struct Query {
    /// Its name, if it is a field or belongs to a set.
    pub name: Option<String>,
    /// Its text.
    pub text: String,
    /// What it is for.
    pub used_as: Use,
}

impl Query {
    /// Whether it is a field that takes all its nodes, which `[]` after its name says.
    pub fn is_list(&self) -> bool {
        self.used_as == Use::Field && self.name.as_ref().is_some_and(|name| name.ends_with("[]"))
    }

    /// Its name, without that mark.
    pub fn label(&self) -> Option<&str> {
        let name = self.name.as_deref()?;
        Some(if self.is_list() {
            &name[..name.len() - "[]".len()]
        } else {
            name
        })
    }
}

/// What a query is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// Whether it is true of a document.
    Route,
    /// Its nodes or its value.
    Query,
    /// Its value at each answer of the first query.
    Field,
    /// The string value of its first node in a document.
    Capture,
}

/// The languages that queries are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    /// XPath 1.0 and Conditional XPath.
    #[default]
    XPath,
    /// Datalog rules.
    Lgq,
    /// The everyday core of XPath 3.1, with the conditional axes. It needs the feature `xpath3`.
    XPath3,
    /// First-order formulas with one free variable. It needs the feature `xpath3` too.
    Logic,
}

impl std::str::FromStr for Language {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        rewrite::one_of(
            name,
            &[
                ("xpath", Self::XPath),
                ("xpath3", Self::XPath3),
                ("lgq", Self::Lgq),
                ("logic", Self::Logic),
            ],
        )
    }
}

/// What the flags and the macros' arguments say.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Prefixes and their URIs.
    pub namespaces: BTreeMap<String, String>,
    /// The namespace of element names without a prefix.
    pub default_namespace: Option<String>,
    /// The variables.
    pub variables: Vec<Variable>,
    /// Whether a string variable that spells a number is one in an order comparison of XPath 3.1. That
    /// suits a command line, where every value is a string.
    pub strings_may_be_numbers: bool,
    /// The user's own functions.
    pub functions: Vec<UserFunction>,
    /// The language of queries and routes. Under LGQ and logic, fields are XPath 1.0.
    pub language: Language,
    /// The rewrite to use, instead of the one that gives the smallest machine.
    pub rewrite: Option<Strategy>,
    /// A temporal formula that some trace of each answer has to satisfy. No rewrite runs under it.
    pub policy: Option<String>,
    /// The worst memory class that is no error.
    pub memory: Option<Class>,
    /// Whether that limit is on counting the answers, rather than returning them.
    pub counts_only: bool,
    /// How deeply a query may nest.
    pub max_nesting: usize,
    /// Whether to record each step of the rewrites.
    pub records_steps: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            namespaces: BTreeMap::new(),
            default_namespace: None,
            variables: Vec::new(),
            strings_may_be_numbers: false,
            functions: Vec::new(),
            language: Language::XPath,
            rewrite: None,
            policy: None,
            memory: None,
            counts_only: false,
            max_nesting: syntax::DEFAULT_MAX_NESTING,
            records_steps: false,
        }
    }
}

impl Settings {
    /// The names that queries may use.
    pub fn scope(&self) -> Scope {
        let typed =
            |variable: &Variable| (variable.name.clone(), variable.ty.unwrap_or(Type::String));
        Scope {
            namespaces: self.namespaces.clone(),
            default_namespace: self.default_namespace.clone(),
            variables: self.variables.iter().map(typed).collect(),
            strings_may_be_numbers: self.strings_may_be_numbers,
        }
    }

    /// Parses and checks a query.
    ///
    /// # Errors
    ///
    /// When it is malformed.
    pub fn parse(&self, text: &str) -> Result<Source, Diagnostic> {
        match self.language {
            Language::XPath => self.parse_xpath(text).map(Source::XPath),
            Language::XPath3 => {
                let query = Query {
                    name: None,
                    text: text.into(),
                    used_as: Use::Query,
                };
                Ok(Source::XPath(self.parse_xpath3(&query, None)?.0))
            }
            Language::Logic => self.parse_logic(text).map(Source::XPath),
            Language::Lgq => {
                lgq::parse(text, &self.scope(), self.max_nesting).map(rewrite::Source::Lgq)
            }
        }
    }

    pub(crate) fn parse_xpath(&self, text: &str) -> Result<Expr, Diagnostic> {
        let mut expr = typeck::check_with(
            &syntax::parse(text, self.max_nesting)?,
            &self.scope(),
            &self.functions,
        )?;
        crate::formula::variable::split_cases(&mut expr, &self.variables);
        Ok(expr)
    }
}

impl Unit {
    /// One query, with the default settings.
    pub fn query(text: impl Into<String>) -> Self {
        Self {
            queries: vec![Query {
                name: None,
                text: text.into(),
                used_as: Use::Query,
            }],
            settings: Settings::default(),
        }
    }

    /// Adds a named query, keeping routes first.
    pub fn push(&mut self, used_as: Use, name: impl Into<String>, text: impl Into<String>) {
        let at = self
            .queries
            .partition_point(|query| query.used_as <= used_as);
        self.queries.insert(
            at,
            Query {
                name: Some(name.into()),
                text: text.into(),
                used_as,
            },
        );
    }

    /// Whether its queries have names.
    pub fn is_set(&self) -> bool {
        self.queries
            .first()
            .is_none_or(|first| first.name.is_some())
    }

    /// Its queries of one use.
    pub fn of(&self, used_as: Use) -> impl Iterator<Item = &Query> {
        self.queries
            .iter()
            .filter(move |query| query.used_as == used_as)
    }

    /// Parses and checks each query.
    ///
    /// # Errors
    ///
    /// When one is malformed.
    pub fn sources(&self) -> Result<Vec<Source>, Located> {
        Ok(self.sources_and_checks()?.0)
    }

    /// The same, and the dynamic errors that the filters of each can raise.
    pub(crate) fn sources_and_checks(&self) -> Result<(Vec<Source>, Vec<Vec<Check>>), Located> {
        let (mut sources, mut all_checks) = (Vec::new(), Vec::new());
        for (index, query) in self.queries.iter().enumerate() {
            let parsed = match (self.settings.language, query.used_as) {
                (Language::XPath3, _) => self
                    .settings
                    .parse_xpath3(query, sources.first())
                    .map(|(expr, checks)| (Source::XPath(expr), checks)),
                (_, Use::Field) => self
                    .settings
                    .parse_xpath(&query.text)
                    .map(|expr| (Source::XPath(expr), Vec::new())),
                _ => self
                    .settings
                    .parse(&query.text)
                    .map(|source| (source, Vec::new())),
            };
            let parsed =
                parsed.and_then(|parsed| self.expect_capturable(query, &parsed.0).and(Ok(parsed)));
            let (source, checks) = parsed.map_err(|error| self.locate(index, error))?;
            sources.push(source);
            all_checks.push(checks);
        }
        Ok((sources, all_checks))
    }

    fn expect_capturable(&self, query: &Query, source: &Source) -> Result<(), Diagnostic> {
        let is_value = matches!(source, Source::XPath(expr) if expr.ty() != Type::Nodes);
        let message = match query.used_as {
            Use::Capture if is_value => "a capture has to select nodes",
            Use::Capture if self.settings.policy.is_some() => "a policy cannot judge a capture",
            _ => return Ok(()),
        };
        Err(Diagnostic::new(message, Span::new(0, query.text.len())))
    }

    /// The index of its first capture, if it has any.
    pub fn first_capture(&self) -> Option<usize> {
        let mut queries = self.queries.iter();
        queries.position(|query| query.used_as == Use::Capture)
    }

    /// Ties `diagnostic` to the query with this index.
    pub fn locate(&self, index: usize, diagnostic: Diagnostic) -> Located {
        Located {
            index,
            query: Box::new(self.queries[index].clone()),
            diagnostic,
        }
    }
}

/// A diagnostic about one query of a unit.
#[derive(Clone, Debug)]
pub struct Located {
    /// The query's index.
    pub index: usize,
    /// The query.
    pub query: Box<Query>,
    /// What is wrong with it.
    pub diagnostic: Diagnostic,
}

impl Located {
    /// The message, and the query with carets under the place.
    pub fn render(&self, level: Level) -> String {
        let mut diagnostic = self.diagnostic.clone();
        if let Some(name) = self.query.label() {
            diagnostic.message = format!(
                "in the {} `{name}`: {}",
                self.query.used_as, diagnostic.message
            );
        }
        diagnostic.render(&self.query.text, level)
    }
}

impl fmt::Display for Use {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(["route", "query", "field", "capture"][*self as usize])
    }
}

impl fmt::Display for Located {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(Level::Error))
    }
}

impl std::error::Error for Located {}

/// What the rewrites did for one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The numbers of the rules that shaped its machine, or `simplify` if steps only cancelled out.
    pub rules: Vec<String>,
    /// Each rewrite that has no rule among them, and why.
    pub passed_over: Vec<(Strategy, String)>,
}

/// A machine, and how it came about.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// What was compiled.
    pub unit: Unit,
    /// Each query as it was lowered: after rare or TRS3, if one of them was kept.
    pub forward: Vec<Expr>,
    /// The rewrites whose rules shaped the machine, in the order in which they run.
    pub rewrites: Vec<Strategy>,
    /// For each query, how it came by its form.
    pub choices: Vec<Choice>,
    /// For each query, the rules that were applied, if the settings asked for them.
    pub steps: Vec<Vec<Step>>,
    /// The machine.
    pub plan: Plan,
    /// What is probably not meant.
    pub warnings: Vec<Located>,
}

impl Compiled {
    /// The name of the field that causes its memory class, if a field does.
    pub fn costly_field(&self) -> Option<&str> {
        let query = self.unit.queries.get(self.plan.memory.cause?.0)?;
        query.label().filter(|_| query.used_as == Use::Field)
    }

    /// The names in its queries: each as written, with `@` for an attribute, and its namespace.
    pub fn names(&self) -> std::collections::BTreeSet<(String, String)> {
        typeck::visit::names(&self.forward)
    }
}
