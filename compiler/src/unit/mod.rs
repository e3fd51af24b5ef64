//! What goes into the compiler, and what comes out.

mod datatype;
mod front_end;
mod maps;
mod policy;
mod rows;

use std::collections::BTreeMap;
use std::fmt;

use crate::diagnostic::{Diagnostic, Level, Span};
use crate::formula::variable::Variable;
use crate::plan::Plan;
use crate::plan::memory::Class;
use crate::rewrite::{self, Step, Strategy};
use crate::typeck::computed::UserFunction;
use crate::typeck::hir::Expr;
use crate::{syntax, typeck};
pub use datatype::Datatype;
pub(crate) use rows::Levels;

/// The queries of one machine: any routes, queries, captures and rows, in that order; or one query, then any fields.
/// Any queries to drop come last.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// The queries, which everything else refers to by index.
    pub queries: Vec<Query>,
    /// Which nodes the fields are read at.
    pub records: Records,
    /// How to compile them.
    pub settings: Settings,
}

/// Which nodes the fields of a unit are read at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Records {
    /// The answers of the first query.
    #[default]
    Answers,
    /// The nodes that its [variants](Shape::Variant) select. The text of the first query is not read.
    Variants,
    /// Any element that a field of another record selects. The text of the first query is not read.
    Nested,
}

/// One query. A field is the root of a tree of fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    /// Its name, if it is a field or belongs to a set.
    pub name: Option<String>,
    /// Its text.
    pub text: String,
    /// What it is for.
    pub used_as: Use,
    /// How many values it has, if it is a field.
    pub shape: Shape,
    /// If there are any, each of its nodes is a nested record with these fields.
    pub fields: Vec<Query>,
    /// What the values of a field without fields are read as, if that is not left to its query.
    pub datatype: Option<Datatype>,
    /// Whether that type was inferred from a sample, so that a value which would lose by it is bad.
    pub is_sampled: bool,
}

/// How many values a field has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    /// One at most.
    #[default]
    One,
    /// One for each node or item.
    List,
    /// One for each node, under the value that this query has at the node.
    Map(String),
    /// The record's own node, if the query selects it. The query starts at the document node under
    /// [`Records::Variants`], and otherwise at any node.
    Variant,
}

impl Query {
    /// A query of one value, without fields.
    pub fn new(used_as: Use, name: Option<String>, text: impl Into<String>) -> Self {
        Self {
            name,
            text: text.into(),
            used_as,
            shape: Shape::One,
            fields: Vec::new(),
            datatype: None,
            is_sampled: false,
        }
    }

    /// A field without fields of its own.
    pub fn field(name: impl Into<String>, text: impl Into<String>, shape: Shape) -> Self {
        Self {
            shape,
            ..Self::new(Use::Field, Some(name.into()), text)
        }
    }

    /// Whether it is a field that takes all its nodes.
    pub fn is_list(&self) -> bool {
        matches!(self.shape, Shape::List | Shape::Map(_))
    }

    /// Its name.
    pub fn label(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether each of its nodes is a nested record.
    pub(crate) fn nests(&self) -> bool {
        !self.fields.is_empty() || matches!(self.shape, Shape::Map(_))
    }

    /// Whether its slots take the markup of their nodes, in place of the string values.
    pub(crate) fn takes_markup(&self) -> bool {
        self.datatype == Some(Datatype::Xml) && !self.nests()
    }

    pub(crate) fn whole(&self) -> Span {
        Span::new(0, self.text.len())
    }
}

impl Shape {
    /// Reads the name of a field as users write it, where `[]` at its end makes it a list.
    pub fn of_name(written: &str) -> (&str, Self) {
        written
            .strip_suffix("[]")
            .map_or((written, Self::One), |name| (name, Self::List))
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
    /// Each of its nodes is a row of a router.
    Row,
    /// The string value of its node in each row of the query before.
    Cell,
    /// Its nodes are left out of the answers and the fields.
    Drop,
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
    /// Further namespaces that such names may be in, as where each version of a format has its own. They count
    /// only in XPath, and not in a policy.
    pub other_default_namespaces: Vec<String>,
    /// Whether names without a prefix match in any namespace instead, those of attributes too.
    pub ignores_namespaces: bool,
    /// The variables.
    pub variables: Vec<Variable>,
    /// Whether a string variable that spells a number is one in an order comparison of XPath 3.1. That
    /// suits a command line, where every value is a string.
    pub strings_may_be_numbers: bool,
    /// The user's own functions.
    #[doc(hidden)]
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
            other_default_namespaces: Vec::new(),
            ignores_namespaces: false,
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

impl Unit {
    /// One query, with the default settings.
    pub fn query(text: impl Into<String>) -> Self {
        Self {
            queries: vec![Query::new(Use::Query, None, text)],
            ..Self::default()
        }
    }

    /// Adds a named query, keeping routes first. A field whose `name` ends in `[]` is a list.
    pub fn push(&mut self, used_as: Use, name: impl Into<String>, text: impl Into<String>) {
        let name = name.into();
        let query = match (used_as, Shape::of_name(&name)) {
            (Use::Field, (name, shape)) => Query::field(name, text, shape),
            _ => Query::new(used_as, Some(name), text),
        };
        let at = self
            .queries
            .partition_point(|query| query.used_as <= used_as);
        self.queries.insert(at, query);
    }

    /// Adds a query whose nodes are left out of the answers and the fields.
    pub fn push_drop(&mut self, text: impl Into<String>) {
        self.queries.push(Query::new(Use::Drop, None, text));
    }

    /// The same fields, for a record that is nested in another.
    #[must_use]
    pub fn as_nested(&self) -> Self {
        let mut unit = Self {
            records: Records::Nested,
            ..self.clone()
        };
        // Both speak of a whole run.
        (unit.settings.memory, unit.settings.policy) = (None, None);
        unit
    }

    /// The record that each node of `field` is, if it is one. That of a map has the key first.
    pub(crate) fn nested_in(&self, field: &Query) -> Option<Self> {
        let fields = match &field.shape {
            _ if !field.nests() => return None,
            Shape::Map(key) => self.entry_of(field, key).into(),
            _ => field.fields.clone(),
        };
        let mut unit = self.as_nested();
        unit.queries.splice(1.., fields);
        unit.queries.extend(self.of(Use::Drop).cloned());
        Some(unit)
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

    /// The index of its first capture, if it has any.
    pub fn first_capture(&self) -> Option<usize> {
        let mut queries = self.queries.iter();
        queries.position(|query| query.used_as == Use::Capture)
    }

    /// Ties `diagnostic` to the query with this index.
    pub fn locate(&self, index: usize, mut diagnostic: Diagnostic) -> Located {
        if index == 0 && self.records != Records::Answers {
            // The span is in the text of some variant.
            diagnostic.span = self.queries[0].whole();
        }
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
    /// The same as [`render`](Self::render) without the level, for whoever puts a label of their own before it.
    pub fn unlabelled(&self) -> String {
        self.labelled().show(&self.query.text)
    }
    /// The message, and the query with carets under the place.
    pub fn render(&self, level: Level) -> String {
        self.labelled().render(&self.query.text, level)
    }

    fn labelled(&self) -> Diagnostic {
        let mut diagnostic = self.diagnostic.clone();
        if let Some(name) = self.query.label() {
            let noun = match self.query.shape {
                Shape::Variant => "variant".into(),
                _ => self.query.used_as.to_string(),
            };
            diagnostic.message = format!("in the {noun} `{name}`: {}", diagnostic.message);
        } else if self.query.used_as == Use::Drop {
            diagnostic.message = format!("in the query to drop: {}", diagnostic.message);
        }
        diagnostic
    }
}

impl fmt::Display for Use {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            ["route", "query", "field", "capture", "row", "field", "drop"][*self as usize],
        )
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
    /// For each field with fields and each map, by the index of its query: the machine of its records.
    pub nested: BTreeMap<usize, Compiled>,
    /// Each query as it was lowered: after rare or TRS3, if one of them was kept.
    #[doc(hidden)]
    pub forward: Vec<Expr>,
    /// The rewrites whose rules shaped the machine, in the order in which they run.
    pub rewrites: Vec<Strategy>,
    /// For each query, which rules shaped it.
    #[doc(hidden)]
    pub choices: Vec<Choice>,
    /// For each query, the rules that were applied, if the settings asked for them.
    #[doc(hidden)]
    pub steps: Vec<Vec<Step>>,
    /// The machine.
    #[doc(hidden)]
    pub plan: Plan,
    /// What is probably not meant.
    pub warnings: Vec<Located>,
}

impl Compiled {
    /// How much of a document its own machine may have to hold.
    pub fn memory(&self) -> Class {
        self.plan.memory.class
    }
    /// The name of the field that causes its memory class, if a field does.
    pub fn costly_field(&self) -> Option<&str> {
        let query = self.unit.queries.get(self.plan.memory.cause?.0)?;
        query.label().filter(|_| query.used_as == Use::Field)
    }

    /// The names in its queries: each as written, with `@` for an attribute, and its namespace.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<(String, String)> {
        typeck::visit::names(&self.forward)
    }
}
