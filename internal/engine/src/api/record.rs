//! Reading structs and enums that derive `Record`.

use core::fmt;
use core::marker::PhantomData;

use super::fields::{Found, Outcome};
use super::form::Form;
use super::input::Lend;
use super::prepared::Prepared;
use super::{Answers, Input, Stream};
use crate::answers::{Capture, Nested};
use crate::machine::Machine;
use crate::rows::Row;
use crate::{Error, Options};

/// A struct or an enum that derives it, and has no variables.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// use xpathc::{Error, Record};
///
/// fn load<T: Record>(xml: &str) -> Result<Vec<T>, Error> {
///     T::read(xml).collect()
/// }
///
/// #[derive(Record)]
/// #[xpath("//pin")]
/// struct Pin {
///     #[xpath("@h")] height: u32,
/// }
/// assert_eq!(load::<Pin>("<map><pin h='7'/></map>")?[0].height, 7);
/// # }
/// # Ok::<(), xpathc::Error>(())
/// ```
pub trait Record: FromRow {
    /// Its query, which can take [options](RecordQuery::with_options).
    fn query() -> RecordQuery<Self>;

    /// The records in `input`, in document order. After a record's error, reading can go on.
    ///
    /// It borrows nothing. For `&str` fields use the type's own `read`, or [`RecordQuery::read`].
    fn read<K, I: Input<K>>(input: I) -> Answers<Self::Machine, Records<Self>, I::Source> {
        Self::stream().over(input.into_source())
    }

    /// The one record in `input`. Like [`read`](Self::read), it borrows nothing.
    ///
    /// # Errors
    ///
    /// As for [`RecordQuery::from_xml`].
    fn from_xml<K>(input: impl Input<K>) -> Result<Self, Error> {
        Self::stream().only_record(&mut input.into_source())
    }

    /// The push form.
    fn stream() -> RecordStream<Self> {
        Self::query().stream()
    }

    /// Its type as a field of a generic record.
    #[doc(hidden)]
    fn as_field() -> Nested;

    /// Its value there.
    #[doc(hidden)]
    fn from_found(found: Found<'_, '_, '_>) -> Outcome<Option<Self>>;
}

/// What the derive implements.
pub trait FromRow: Sized {
    /// Selects its nodes, and finds its fields.
    type Machine: Machine + 'static;
    /// The document in memory, if it borrows from that.
    type Borrowed: Copy + Default;

    /// The text of its query.
    const QUERY: &'static str;

    /// The type of the records in a field, if it has any.
    fn nested(field: usize) -> Option<Nested>;

    /// Converts the fields.
    fn from_row(row: Row<'_>, input: Self::Borrowed) -> Result<Self, Error>;
}

/// The push form for records of type `T`.
pub type RecordStream<T> = Stream<<T as FromRow>::Machine, Records<T>>;

/// The query of the record `T`, with the values of its variables.
pub struct RecordQuery<T: FromRow>(pub(crate) Prepared<T::Machine>);

impl<T: FromRow> RecordQuery<T> {
    #[doc(hidden)]
    pub fn new(machine: T::Machine) -> Self {
        Self(Prepared::new(machine, Options::default()))
    }

    /// That of a record without variables, all of whose queries on a thread share their buffers.
    #[doc(hidden)]
    pub fn shared(machine: T::Machine) -> Self {
        Self(Prepared::of_type::<T>(machine))
    }

    /// The same query, reading its input as `options` say.
    #[must_use]
    pub fn with_options(&self, options: Options) -> Self {
        Self(self.0.with_options(options))
    }

    /// The records in `input`, in document order. After a record's error, reading can go on.
    ///
    /// A record with a lifetime borrows from a string or a slice. It takes the readers of `std` as
    /// they are, and any other by `&mut`.
    pub fn read<K, I: Lend<K, T::Borrowed>>(
        &self,
        input: I,
    ) -> Answers<T::Machine, Records<T>, I::Source> {
        self.stream()
            .borrowing(input.lend())
            .over(input.into_source())
    }

    /// Reads `input` to its end, and gives the one record in it.
    ///
    /// # Errors
    ///
    /// If there is no record or a second one, a field does not fit, or the input cannot be read, is not
    /// well-formed or passes a limit.
    pub fn from_xml<K, I: Lend<K, T::Borrowed>>(&self, input: I) -> Result<T, Error> {
        let stream = self.stream().borrowing(input.lend());
        stream.only_record(&mut input.into_source())
    }

    /// The records in a `tokio` reader.
    #[cfg(feature = "tokio")]
    pub fn read_async<R: tokio::io::AsyncRead>(
        &self,
        reader: R,
    ) -> crate::AsyncAnswers<T::Machine, Records<T>, R> {
        self.stream().read_async(reader)
    }

    /// The names in its query and fields that `input` has only in other namespaces. Ask this when it
    /// finds nothing.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn namespace_misses<K>(
        &self,
        input: impl crate::Input<K>,
    ) -> Result<alloc::vec::Vec<crate::NamespaceMiss>, Error> {
        self.0.namespace_misses(input.into_source())
    }

    /// The push form.
    pub fn stream(&self) -> RecordStream<T> {
        Stream::new(&self.0)
    }
}

impl<T: FromRow> Clone for RecordQuery<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: FromRow> fmt::Debug for RecordQuery<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("RecordQuery").field(&self.0).finish()
    }
}

/// Structs and enums that derive `Record`.
#[derive(Debug)]
pub struct Records<T>(PhantomData<T>);

impl<T: FromRow> Form<T::Machine> for Records<T> {
    type Item = Result<T, Error>;
    type Output = T;
    type Borrowed = T::Borrowed;
    const CAPTURE: Capture = Capture::Rows {
        nested: T::nested,
        lines: true,
    };

    #[inline]
    fn from_row(row: Row<'_>, input: T::Borrowed) -> Option<Self::Item> {
        Some(T::from_row(row, input))
    }

    fn flatten(item: Self::Item) -> Result<T, Error> {
        item
    }
}
