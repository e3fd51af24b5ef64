//! `--doc-ns`: compiles the query with the namespaces that a document's root element declares.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::Mutex;

use xpathc_compiler::{Language, Shape, Unit};
use xpathc_engine::Options;
use xpathc_engine::inspect::Failure;
use xpathc_engine::xml::{Halt, Sink, Tag, Tokenizer, Want};
use xpathc_interpreter::Query;

use crate::exit::{Message, Status, cause};
use crate::flags::QueryFlags;
use crate::schemas::Checker;

/// URIs by prefix. The default namespace has the empty one.
type Bindings = BTreeMap<String, String>;

/// The query of each table, or why there are none.
type Built = Result<Vec<Query>, String>;

/// How many compiled queries are kept. Most sets of files need one or two.
const MOST_KEPT: usize = 64;

/// What a prefix is bound to if nothing declares it. No document has such a namespace, so the names
/// with that prefix match nothing. A note reads "`p:a` asks for" and then these words.
const UNDECLARED: &str = "a prefix that the root element does not declare";

/// The query of each table, compiled once for each set of bindings that it meets.
pub struct Queries<'a> {
    units: Vec<Unit>,
    flags: &'a QueryFlags,
    checker: &'a Checker,
    compiled: Mutex<BTreeMap<Bindings, Vec<Query>>>,
}

/// Calls `read` with the document `name` and the queries for it: those of `by_document` if there are any, and
/// otherwise the `usual` ones. Gives the error instead, if the document's bindings do not suit them.
pub fn with_queries(
    (usual, by_document): (&[Query], Option<&Queries<'_>>),
    (name, input): (&str, &mut dyn Read),
    options: &Options,
    read: impl FnOnce(&[Query], &mut dyn Read) -> Result<(), Failure>,
) -> Result<Option<Message>, Failure> {
    let Some(queries) = by_document else {
        return read(usual, input).and(Ok(None));
    };
    let found = queries.for_document(input, options);
    let (own, head) = found.map_err(|error| Failure::Input(error.into()))?;
    match own.transpose() {
        Ok(own) => read(own.as_deref().unwrap_or(usual), &mut head.chain(input)).and(Ok(None)),
        Err(error) => {
            let cause = format!("{name}: with the namespaces of its root element, {error}");
            Ok(Some(Message::Error(Status::BadUsage, cause)))
        }
    }
}

/// Adds the texts of `queries`, of their keys and of their fields.
fn add_texts<'q>(queries: &'q [xpathc_compiler::Query], texts: &mut Vec<&'q String>) {
    for query in queries {
        texts.push(&query.text);
        if let Shape::Map(key) = &query.shape {
            texts.push(key);
        }
        add_texts(&query.fields, texts);
    }
}

impl<'a> Queries<'a> {
    pub fn new(units: Vec<Unit>, flags: &'a QueryFlags, checker: &'a Checker) -> Self {
        Self {
            units,
            flags,
            checker,
            compiled: Mutex::default(),
        }
    }

    /// The units for a document without namespaces. They show the faults of the queries before any is read.
    pub fn provisional(&self) -> Vec<Unit> {
        self.units
            .iter()
            .map(|unit| Self::bind(unit, &Bindings::new()))
            .collect()
    }

    /// Every word that may be a prefix in the queries, unless the language binds it.
    fn prefixes(unit: &Unit) -> impl Iterator<Item = &str> {
        let built_in: &[&str] = match unit.settings.language {
            Language::XPath3 => &["xml", "xs", "fn"],
            _ => &["xml"],
        };
        let mut texts = Vec::from_iter(&unit.settings.policy);
        add_texts(&unit.queries, &mut texts);
        let is_in_name = |letter: char| {
            !letter.is_ascii() || letter.is_ascii_alphanumeric() || "_-.".contains(letter)
        };
        let words = texts
            .into_iter()
            .flat_map(|text| text.split(':'))
            .filter_map(move |before| before.rsplit(|letter| !is_in_name(letter)).next());
        // In `1-p:a`, the name starts in the middle of such a word.
        words
            .flat_map(|word| word.char_indices().map(move |(start, _)| &word[start..]))
            .filter(|prefix| !built_in.contains(prefix))
    }

    /// The unit with a document's `bindings`, for the prefixes that the flags leave unbound.
    fn bind(written: &Unit, bindings: &Bindings) -> Unit {
        let mut unit = written.clone();
        for (prefix, uri) in bindings {
            match &**prefix {
                "" => unit
                    .settings
                    .default_namespace
                    .get_or_insert_with(|| uri.clone()),
                _ => unit
                    .settings
                    .namespaces
                    .entry(prefix.clone())
                    .or_insert_with(|| uri.clone()),
            };
        }
        for prefix in Self::prefixes(written) {
            let binding = unit.settings.namespaces.entry(prefix.to_owned());
            binding.or_insert_with(|| UNDECLARED.to_owned());
        }
        unit
    }

    /// Reads `input` up to its root element. Gives the query for that document, and the bytes read.
    ///
    /// For an ill-formed document there is no query. The run itself then reports the fault.
    fn for_document(
        &self,
        input: &mut dyn Read,
        options: &Options,
    ) -> io::Result<(Option<Built>, Vec<u8>)> {
        let (mut tokenizer, mut root) = (Tokenizer::new(options), Root(None));
        let (mut head, mut piece) = (Vec::new(), [0; 4096]);
        loop {
            let len = input.read(&mut piece)?;
            head.extend(&piece[..len]);
            if len == 0 || tokenizer.feed(&piece[..len], &mut root).is_err() {
                return Ok((root.0.map(|bindings| self.compile(bindings)), head));
            } else if head.len() > options.buffer_budget() {
                return Err(io::Error::other(
                    "--doc-ns has to hold all that comes before the root element; raise --max-buffer-bytes",
                ));
            }
        }
    }

    fn compile(&self, bindings: Bindings) -> Built {
        let mut compiled = self.compiled.lock().expect("no thread has panicked");
        if let Some(queries) = compiled.get(&bindings) {
            return Ok(queries.clone());
        }
        let queries = self
            .units
            .iter()
            .map(|unit| self.compile_one(&Self::bind(unit, &bindings)));
        let queries: Vec<_> = queries.collect::<Result<_, _>>()?;
        if compiled.len() < MOST_KEPT {
            compiled.insert(bindings, queries.clone());
        }
        Ok(queries)
    }

    fn compile_one(&self, unit: &Unit) -> Result<Query, String> {
        let built = self.flags.builder(unit.clone()).build();
        let query = built.map_err(|error| error.to_string())?;
        // A schema would refuse the names of an extension that this document merely does without.
        if query
            .compiled()
            .names()
            .iter()
            .all(|(_, uri)| uri != UNDECLARED)
        {
            let checked = self.checker.check(unit);
            checked.map_err(|error| cause(&error))?;
        }
        Ok(query)
    }
}

/// Stops at the first start tag, with its declarations.
struct Root(Option<Bindings>);

impl Sink for Root {
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        self.0 = Some(
            tag.declarations()
                .map(|(prefix, uri)| (text(prefix), text(uri)))
                .collect(),
        );
        Err(Halt)
    }
}
