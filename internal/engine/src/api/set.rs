//! Many queries and routes that read the input once.

use alloc::vec::Vec;

use super::form::{Form, Routes, Strings, Tagged, Xml};
use super::prepared::Prepared;
use super::{Answers, Input, Stream};
use crate::answers::Capture;
use crate::machine::Machine;
use crate::machine::Role;
use crate::router::Set;
use crate::{Error, Options, RouteSet};

/// Named queries and routes, compiled into one machine.
///
/// Each query's answers come in document order. Those of different queries come as they are decided.
#[derive(Clone, Debug)]
pub struct QuerySet<M: Machine>(Prepared<M>);

impl<M: Set> QuerySet<M> {
    #[doc(hidden)]
    pub fn new(machine: M) -> Self {
        Self(Prepared::new(machine, Options::default()))
    }

    /// The same set, reading its input as `options` say.
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self(self.0.with_options(options))
    }

    /// The routes that one document matches. A [`Router`](crate::Router) is the push form that
    /// needs no heap, and tells the verdict early.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn routes<K>(&self, input: impl Input<K>) -> Result<RouteSet<M>, Error> {
        let stream = Stream::<M, Routes>::framed(&self.0, false);
        stream
            .only(input.into_source())
            .map(Option::unwrap_or_default)
    }

    /// The string value of each answer, with the name of its query.
    pub fn strings<K, I: Input<K>>(&self, input: I) -> Answers<M, Tagged<Strings>, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// Each answer as XML, with the name of its query.
    pub fn xml<K, I: Input<K>>(&self, input: I) -> Answers<M, Tagged<Xml>, I::Source> {
        self.stream_as().over(input.into_source())
    }

    /// How many answers each query that selects nodes has.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn counts<K>(&self, input: impl Input<K>) -> Result<Vec<(M::Query, u64)>, Error> {
        let mut engine = self.0.capturing(Capture::Count, self.0.options.multi);
        engine.read(input.into_source())?;
        let counts = self
            .0
            .machine
            .roles()
            .iter()
            .zip(&engine.collector().counts);
        Ok(counts
            .filter_map(|(role, &count)| {
                if let Role::Answers(query) = *role {
                    Some((M::query(query), count))
                } else {
                    None
                }
            })
            .collect())
    }

    /// Its names that `input` has only in other namespaces. Ask this when it finds nothing.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn namespace_misses<K>(
        &self,
        input: impl Input<K>,
    ) -> Result<Vec<crate::NamespaceMiss>, Error> {
        self.0.namespace_misses(input.into_source())
    }

    /// The push form, which gives string values with the names of their queries.
    pub fn stream(&self) -> Stream<M, Tagged<Strings>> {
        self.stream_as()
    }

    /// The push form, for [`Routes`] or any [`Tagged`] form.
    pub fn stream_as<F: Form<M>>(&self) -> Stream<M, F> {
        Stream::new(&self.0)
    }
}
