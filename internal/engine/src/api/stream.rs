//! The push form, and the lazy iterator that is built on it.

use alloc::format;
use core::fmt;
use core::iter::FusedIterator;

use super::engine::{Counting, Engine};
use super::form::{Form, Strings};
use super::input::Source;
use super::prepared::Prepared;
use super::record::{FromRow, RecordStream};
use super::spare::Lease;
use crate::Error;
use crate::answers::{self, Capture, Counter};
use crate::machine::Machine;

/// A query that is fed its input, in pieces cut anywhere.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// let mut stream = xpathc::xpath!("/log/entry[@level = 'error']").stream();
/// assert_eq!(stream.feed(b"<log><entry level='error'>disk f")?.count(), 0);
/// assert_eq!(stream.feed(b"ull</entry>")?.collect::<Vec<_>>(), ["disk full"]);
/// assert!(stream.finish().is_err(), "the root never closed");
/// # }
/// # Ok::<(), xpathc::Error>(())
/// ```
///
/// After an error it refuses input until [`finish`](Self::finish) or [`reset`](Self::reset).
pub struct Stream<M: Machine, F: Form<M> = Strings>(
    Lease<Engine<M, answers::Answers>>,
    F::Borrowed,
);

impl<M: Machine, F: Form<M>> Stream<M, F> {
    pub(super) fn new(query: &Prepared<M>) -> Self {
        Self::framed(query, query.options.multi)
    }

    /// One that reads several documents if `multi`, whatever the options say.
    pub(super) fn framed(query: &Prepared<M>, multi: bool) -> Self {
        Self(query.capturing(F::CAPTURE, multi), Default::default())
    }

    /// The same, for records that borrow from `input`, which is what it will be fed.
    pub(super) fn borrowing(self, input: F::Borrowed) -> Self {
        Self(self.0, input)
    }

    /// Reads the next piece, and returns the answers that are decided and complete.
    ///
    /// # Errors
    ///
    /// If the input is not well-formed, or passes a limit.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<Ready<'_, M, F>, Error> {
        self.0.feed(bytes).map(|()| self.ready())
    }

    /// Reads an event from your own reader instead. End with `Eof`, with [`finish`](Self::finish), or both.
    ///
    /// # Errors
    ///
    /// If the input is not well-formed, or passes a limit.
    #[cfg(feature = "quick-xml")]
    pub fn event(
        &mut self,
        event: &quick_xml::events::Event<'_>,
    ) -> Result<Ready<'_, M, F>, Error> {
        self.0.event(event).map(|()| self.ready())
    }

    /// Ends the input, and returns the last answers. The stream can then read another document,
    /// with the buffers that it has.
    ///
    /// # Errors
    ///
    /// If the input is not well-formed, or passes a limit.
    pub fn finish(&mut self) -> Result<Ready<'_, M, F>, Error> {
        self.0.finish().map(|()| self.ready())
    }

    /// The answers that have not been taken yet, such as those from just before an error.
    pub fn ready(&mut self) -> Ready<'_, M, F> {
        Ready(self)
    }

    /// Abandons the document, and the answers that have not been taken.
    pub fn reset(&mut self) {
        self.0.abandon();
    }

    /// Reads all of `source`, and returns the first item.
    pub(super) fn only(mut self, source: impl Source) -> Result<Option<F::Item>, Error> {
        self.0.read(source).map(|()| self.ready().next())
    }

    pub(super) fn over<S>(self, source: S) -> Answers<M, F, S> {
        Answers {
            stream: self,
            source: Some(source),
            failure: None,
        }
    }
}

impl<T: FromRow> RecordStream<T> {
    /// Reads all of `source`, which has to have exactly one record.
    pub(super) fn only_record(mut self, source: &mut dyn Source) -> Result<T, Error> {
        let (Self(engine, borrowed), query) = (&mut self, T::QUERY);
        let (mut record, mut has_more) = (None, true);
        while has_more {
            has_more = engine.advance(source)?;
            while let Some(row) = engine.next_row() {
                if record.is_some() {
                    let message =
                        format!("`{query}` selects a second record; `read` gives them all");
                    return Err(*Error::record_at(row.line(), row.offset(), message));
                }
                record = Some(T::from_row(row, *borrowed)?);
            }
        }
        record.ok_or_else(|| {
            let help =
                "if the document has a default namespace, give the record that as `default_ns`";
            Error::record(None, format!("`{query}` selects no record; {help}"))
        })
    }
}

/// The answers that a [`Stream`] has ready. Those not taken stay for the next time.
pub struct Ready<'a, M: Machine, F: Form<M>>(&'a mut Stream<M, F>);

impl<M: Machine, F: Form<M>> Iterator for Ready<'_, M, F> {
    type Item = F::Item;

    #[inline]
    fn next(&mut self) -> Option<F::Item> {
        let Stream(engine, borrowed) = self.0;
        if matches!(F::CAPTURE, Capture::Rows { .. }) {
            return F::from_row(engine.next_row()?, *borrowed);
        }
        loop {
            if let Some(item) = F::convert(engine.collector().ready.pop()?) {
                return Some(item);
            }
        }
    }
}

/// Answers in document order, read from the input only as they are asked for.
///
/// An error in the document comes after the answers before it, and ends the iteration.
#[must_use = "nothing is read until an answer is asked for"]
pub struct Answers<M: Machine, F: Form<M>, S> {
    stream: Stream<M, F>,
    /// `None` once it has ended or failed.
    source: Option<S>,
    failure: Option<Error>,
}

impl<M: Machine, F: Form<M>, S: Source> Iterator for Answers<M, F, S> {
    type Item = Result<F::Output, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.stream.ready().next() {
                return Some(F::flatten(item));
            }
            let Some(source) = &mut self.source else {
                return self.failure.take().map(Err);
            };
            let read = self.stream.0.advance(source);
            if !matches!(read, Ok(true)) {
                (self.source, self.failure) = (None, read.err());
            }
        }
    }
}

impl<M: Machine, F: Form<M>, S: Source> FusedIterator for Answers<M, F, S> {}

/// Counts the answers in input that it is fed. Once warm, it does not allocate.
pub struct Count<M: Machine>(Lease<Counting<M>>);

impl<M: Machine> Count<M> {
    pub(super) fn new(query: &Prepared<M>) -> Self {
        Self(query.counting(Counter::ALL))
    }

    /// Reads the next piece. After an error it refuses input until [`finish`](Self::finish).
    ///
    /// # Errors
    ///
    /// If the input is not well-formed, or passes a limit.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.0.feed(Some(bytes))
    }

    /// Ends the input, and returns the count. It then starts again from zero.
    ///
    /// # Errors
    ///
    /// If the input is not well-formed, or passes a limit.
    pub fn finish(&mut self) -> Result<u64, Error> {
        let finished = self.0.feed(None);
        let count = core::mem::take(self.0.so_far());
        finished.map(|()| count)
    }
}

macro_rules! opaque_debug {
    ($([$($generics:tt)*] $name:ident<$($parameter:tt),*>),*) => {$(
        impl<M: Machine, $($generics)*> fmt::Debug for $name<$($parameter),*> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque_debug!([F: Form<M>] Stream<M, F>, [F: Form<M>] Ready<'_, M, F>, [F: Form<M>, S] Answers<M, F, S>, [] Count<M>);
