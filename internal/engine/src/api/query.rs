//! A query that selects nodes.

use alloc::string::String;

use super::form::{Form, Spans, Strings, Xml};
use super::prepared::Prepared;
use super::{Answers, Count, Input, Stream};
use crate::answers::Counter;
use crate::machine::Machine;
use crate::{Error, Options};

/// A compiled query that selects nodes. They come in document order, once each.
///
/// Keep it for many small documents: it then reuses its buffers, and what it has learnt of their markup.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// let titles = xpathc::xpath!("//book[@year > $since]/title", vars(since = 1990));
/// let xml = "<shelf><book year='1994'><title>TCP/IP</title></book><book year='1978'/></shelf>";
///
/// assert!(titles.exists(xml)?);
/// assert_eq!(titles.xml(xml).collect::<Result<Vec<_>, _>>()?, ["<title>TCP/IP</title>"]);
/// assert_eq!(titles.spans(xml).collect::<Result<Vec<_>, _>>()?, [25..46]);
/// # }
/// # Ok::<(), xpathc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query<M: Machine>(pub(crate) Prepared<M>);

impl<M: Machine> Query<M> {
    #[doc(hidden)]
    pub fn new(machine: M) -> Self {
        Self(Prepared::new(machine, Options::default()))
    }

    /// The same query, reading its input as `options` say.
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self(self.0.with_options(options))
    }

    /// How many nodes it selects.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn count<K>(&self, input: impl Input<K>) -> Result<u64, Error> {
        self.0.counting(Counter::ALL).count(input.into_source())
    }

    /// Whether it selects any. It stops at the first, so a fault after that goes unseen.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn exists<K>(&self, input: impl Input<K>) -> Result<bool, Error> {
        self.0
            .counting(Counter::ANY)
            .count(input.into_source())
            .map(|count| count > 0)
    }

    /// The string value of the first node. It stops there, so a fault after that goes unseen.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn first<K>(&self, input: impl Input<K>) -> Result<Option<String>, Error> {
        self.strings(input).next().transpose()
    }

    /// The string value of each node.
    pub fn strings<K, I: Input<K>>(&self, input: I) -> Answers<M, Strings, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// Each node as XML, with the namespace declarations that are in scope.
    pub fn xml<K, I: Input<K>>(&self, input: I) -> Answers<M, Xml, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// Where each node is, as a range of the input's own bytes.
    pub fn spans<K, I: Input<K>>(&self, input: I) -> Answers<M, Spans, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// Each element as a `T`. One that does not fit is an error, after which reading can go on.
    #[cfg(feature = "serde")]
    pub fn deserialize<T: serde::de::DeserializeOwned, K, I: Input<K>>(
        &self,
        input: I,
    ) -> Answers<M, super::form::Deserialized<T>, I::Source> {
        self.stream_as().over(input.into_source())
    }

    #[doc(hidden)]
    pub fn answers_as<F: Form<M>, K, I: Input<K>>(&self, input: I) -> Answers<M, F, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// Its names that `input` has only in other namespaces. Ask this when it finds nothing.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn namespace_misses<K>(
        &self,
        input: impl Input<K>,
    ) -> Result<alloc::vec::Vec<crate::NamespaceMiss>, Error> {
        self.0.namespace_misses(input.into_source())
    }

    /// The push form, which gives string values.
    pub fn stream(&self) -> Stream<M> {
        self.stream_as()
    }

    /// The push form, for any [form](crate::form) of answer.
    pub fn stream_as<F: Form<M>>(&self) -> Stream<M, F> {
        Stream::new(&self.0)
    }

    /// The push form of [`count`](Self::count).
    pub fn counter(&self) -> Count<M> {
        Count::new(&self.0)
    }
}
