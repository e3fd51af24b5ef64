//! A query that was compiled at run time.

use std::ops::Range;

use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::formula::Output;
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::{Compiled, Unit, Use};
use xpathc_engine::form::Form;
use xpathc_engine::private::Nested;
use xpathc_engine::v1::Value as Scalar;
use xpathc_engine::{Count, Error, Input, Options, Stream};

use crate::forms::{Rows, Strings};
use crate::tables::Tables;
use crate::{Builder, Value};

/// A query that was compiled at run time. Threads can share it, and it is cheap to clone.
///
/// It has the methods of both `xpathc::Query` and `xpathc::Scalar`. One that does not suit its
/// [type](Self::selects_nodes) fails with [`ErrorKind::Usage`](xpathc_engine::ErrorKind::Usage).
/// [`strings`](Self::strings) and [`first`](Self::first) suit every query.
#[derive(Clone, Debug)]
pub struct Query {
    tables: Tables,
    record: Nested,
    /// The two ways to run the tables, each of which keeps an engine between small documents.
    any: xpathc_engine::Query<Tables>,
    scalar: xpathc_engine::Scalar<Tables, Scalar>,
}

impl Query {
    /// Compiles `text`, which has no prefixes or variables.
    ///
    /// # Errors
    ///
    /// If it is malformed.
    pub fn new(text: impl Into<String>) -> Result<Self, crate::Error> {
        Self::builder(text).build()
    }

    /// Starts a query that needs namespaces, variables or fields.
    pub fn builder(text: impl Into<String>) -> Builder {
        Unit::query(text).into()
    }

    pub(crate) fn of(tables: Tables, record: Nested) -> Self {
        Self {
            any: xpathc_engine::Query::new(tables.clone()),
            scalar: xpathc_engine::Scalar::new(tables.clone()),
            tables,
            record,
        }
    }

    /// The same query, reading its input as `options` say.
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self {
            tables: self.tables.clone(),
            record: self.record.clone(),
            any: self.any.with_options(options.clone()),
            scalar: self.scalar.with_options(options),
        }
    }

    /// Whether it selects nodes, rather than computing a number, a string or a boolean.
    pub fn selects_nodes(&self) -> bool {
        let is_nodes = |output| matches!(output, &Output::Nodes(_));
        self.compiled().plan.forest.outputs.iter().any(is_nodes)
    }

    /// How much of a document it may have to hold.
    pub fn memory(&self) -> Class {
        self.compiled().plan.memory.class
    }

    /// What is probably not meant, each with carets under the place.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let warnings = self.compiled().warnings.iter();
        warnings.map(|warning| warning.render(Level::Warning))
    }

    /// Every stage of its compilation.
    pub fn compiled(&self) -> &Compiled {
        self.tables.compiled()
    }

    /// Its machine, for the parts of `xpathc` that take any.
    #[doc(hidden)]
    pub fn machine(&self) -> Tables {
        self.tables.clone()
    }

    /// The same, with the machines of the records that are nested in its rows.
    #[doc(hidden)]
    pub fn record(&self) -> Nested {
        self.record.clone()
    }

    /// How many nodes it selects.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed or passes a limit, or the query selects no nodes
    /// but computes a value.
    pub fn count<K>(&self, input: impl Input<K>) -> Result<u64, Error> {
        self.nodes()?.count(input)
    }

    /// Whether it selects any. It stops at the first, so a fault after that goes unseen.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed or passes a limit, or the query selects no nodes
    /// but computes a value.
    pub fn exists<K>(&self, input: impl Input<K>) -> Result<bool, Error> {
        self.nodes()?.exists(input)
    }

    /// The first of its [`strings`](Self::strings). It stops there, so a later fault goes unseen.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed or passes a limit.
    pub fn first<K>(&self, input: impl Input<K>) -> Result<Option<String>, Error> {
        self.strings(input).next().transpose()
    }

    /// The string value of each node, or the query's value for each document as a string.
    pub fn strings<K, I: Input<K>>(
        &self,
        input: I,
    ) -> impl Iterator<Item = Result<String, Error>> + use<K, I> {
        self.any.answers_as::<Strings, K, I>(input)
    }

    /// Each node as XML, with the namespace declarations that are in scope.
    pub fn xml<K, I: Input<K>>(
        &self,
        input: I,
    ) -> impl Iterator<Item = Result<String, Error>> + use<K, I> {
        or_error(self.nodes().map(|query| query.xml(input)))
    }

    /// Where each node is, as a range of bytes of the input in UTF-8.
    pub fn spans<K, I: Input<K>>(
        &self,
        input: I,
    ) -> impl Iterator<Item = Result<Range<u64>, Error>> + use<K, I> {
        or_error(self.nodes().map(|query| query.spans(input)))
    }

    /// The values of the [fields](Builder::field) at each node, in the order they were added.
    pub fn rows<K, I: Input<K>>(
        &self,
        input: I,
    ) -> impl Iterator<Item = Result<Vec<Value>, Error>> + use<K, I> {
        let query = match self.compiled().unit.of(Use::Field).next() {
            Some(_) if self.compiled().nested.is_empty() => self.nodes(),
            Some(_) => Err(Error::usage("a `Value` cannot hold a nested record")),
            None => Err(Error::usage(
                "the query has no fields; add them with `Builder::field`",
            )),
        };
        or_error(query.map(|query| query.answers_as::<Rows, K, I>(input)))
    }

    /// Its value for one document: a [`Value`], or converted as XPath does to an `f64`, a `String`
    /// or a `bool`.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed or passes a limit, or the query selects nodes.
    pub fn eval<T: From<Scalar>, K>(&self, input: impl Input<K>) -> Result<T, Error> {
        self.scalar()?.eval(input).map(T::from)
    }

    /// Its value for each of the documents that stand back to back in `input`.
    pub fn eval_each<T: From<Scalar>, K, I: Input<K>>(
        &self,
        input: I,
    ) -> impl Iterator<Item = Result<T, Error>> + use<T, K, I> {
        or_error(
            self.scalar()
                .map(|query| query.eval_each(input).map(|value| value.map(T::from))),
        )
    }

    /// Its names that `input` has only in other namespaces. Ask this when it finds nothing.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn namespace_misses<K>(
        &self,
        input: impl Input<K>,
    ) -> Result<Vec<xpathc_engine::NamespaceMiss>, Error> {
        self.any.namespace_misses(input)
    }

    /// The push form of [`strings`](Self::strings).
    pub fn stream(&self) -> Stream<Tables, Strings> {
        self.stream_as()
    }

    /// The push form, for any [form](xpathc_engine::form) of answer that suits its type.
    pub fn stream_as<F: Form<Tables>>(&self) -> Stream<Tables, F> {
        self.any.stream_as()
    }

    /// The push form of [`count`](Self::count).
    ///
    /// # Errors
    ///
    /// If the query selects no nodes but computes a value.
    pub fn counter(&self) -> Result<Count<Tables>, Error> {
        Ok(self.nodes()?.counter())
    }

    fn nodes(&self) -> Result<&xpathc_engine::Query<Tables>, Error> {
        self.require(
            true,
            "the query computes a value and selects no nodes; use `eval` or `strings`",
        )?;
        Ok(&self.any)
    }

    fn scalar(&self) -> Result<&xpathc_engine::Scalar<Tables, Scalar>, Error> {
        self.require(false, "the query selects nodes; use `strings`, or put it in `string()`, `sum()` or `boolean()`")?;
        Ok(&self.scalar)
    }

    fn require(&self, nodes: bool, otherwise: &'static str) -> Result<(), Error> {
        if self.compiled().unit.is_set() {
            Err(Error::usage(
                "a set of queries has no one type; use `strings`",
            ))
        } else if self.selects_nodes() == nodes {
            Ok(())
        } else {
            Err(Error::usage(otherwise))
        }
    }
}

impl std::str::FromStr for Query {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self, crate::Error> {
        Self::new(text)
    }
}

/// The answers, or the error as the only item.
fn or_error<T, A>(answers: Result<A, Error>) -> impl Iterator<Item = Result<T, Error>>
where
    A: Iterator<Item = Result<T, Error>>,
{
    let (answers, error) = match answers {
        Ok(answers) => (Some(answers), None),
        Err(error) => (None, Some(Err(error))),
    };
    answers.into_iter().flatten().chain(error)
}
