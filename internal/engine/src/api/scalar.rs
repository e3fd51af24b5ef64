//! A query whose value is a number, a string or a boolean.

use core::marker::PhantomData;

use super::form::Values;
use super::prepared::Prepared;
use super::{Answers, Input, Stream};
use crate::machine::Machine;
use crate::value::Value;
use crate::{Error, Options};

/// A compiled query whose value is a `T`: an `f64`, a `String` or a `bool`.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// let mean: f64 = xpathc::xpath!("sum(//price) div count(//price)").eval("<a><price>1</price><price>2</price></a>")?;
/// assert_eq!(mean, 1.5);
/// # }
/// # Ok::<(), xpathc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scalar<M: Machine, T>(Prepared<M>, PhantomData<T>);

impl<M: Machine, T: From<Value>> Scalar<M, T> {
    #[doc(hidden)]
    pub fn new(machine: M) -> Self {
        Self(Prepared::new(machine, Options::default()), PhantomData)
    }

    /// The same query, reading its input as `options` say.
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self(self.0.with_options(options), PhantomData)
    }

    /// Its value for one document, even under [`Options::multi`].
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn eval<K>(&self, input: impl Input<K>) -> Result<T, Error> {
        let value = Stream::<M, Values<T>>::framed(&self.0, false).only(input.into_source())?;
        Ok(value.expect("a well-formed document gives a value"))
    }

    /// Its value for each of the documents that stand back to back in `input`.
    pub fn eval_each<K, I: Input<K>>(&self, input: I) -> Answers<M, Values<T>, I::Source> {
        Stream::framed(&self.0, true).over(input.into_source())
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

    /// The push form, which gives a value at the end of each document.
    pub fn stream(&self) -> Stream<M, Values<T>> {
        Stream::new(&self.0)
    }
}
