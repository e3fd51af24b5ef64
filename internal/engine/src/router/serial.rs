//! Messages from the readers of `embedded-io`.

use core::fmt;
use core::ops::Range;

use embedded_io::ErrorKind::{Interrupted, TimedOut};

use super::rows::OnRow;
use super::{RouteSet, Router, Rows, Set};
use crate::Error;

/// A reader, and a buffer of `N` bytes for what it has given beyond the last message.
#[derive(Debug)]
pub struct Port<R, const N: usize = 64> {
    reader: R,
    buffer: [u8; N],
    unread: Range<usize>,
}

impl<R, const N: usize> Port<R, N> {
    /// Wraps a blocking or an async reader.
    pub const fn new(reader: R) -> Self {
        const { assert!(N > 0, "the buffer needs room") };
        Self {
            reader,
            buffer: [0; N],
            unread: 0..0,
        }
    }

    /// The reader, for writing an answer to it.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }
}

/// Why there is no next message. After either, reading can go on.
#[derive(Debug)]
#[non_exhaustive]
pub enum ReadError<E> {
    /// The reader failed. Unless it only timed out or was interrupted, bytes may be missing, so the
    /// router has [discarded](Router::discard) the message at hand.
    Io(E),
    /// The message is bad.
    Message(Error),
}

impl<E: fmt::Debug> fmt::Display for ReadError<E> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(formatter, "cannot read: {error:?}"),
            Self::Message(error) => error.fmt(formatter),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for ReadError<E> {}

#[cfg(feature = "defmt")]
impl<E: defmt::Format> defmt::Format for ReadError<E> {
    fn format(&self, formatter: defmt::Formatter<'_>) {
        match self {
            Self::Io(error) => defmt::write!(formatter, "cannot read: {}", error),
            Self::Message(error) => error.format(formatter),
        }
    }
}

type Outcome<M, E> = Result<Option<RouteSet<M>>, ReadError<E>>;

super::for_routers! {
    impl Router {
        /// Reads until a message has ended, as [`next_message`](Self::next_message) finds it.
        /// `None` is the end of the input.
        ///
        /// # Errors
        ///
        /// If the reader fails, or the message is bad or cut short.
        pub fn read_message<R: embedded_io::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
        ) -> Outcome<M, R::Error> {
            self.read_message_to(port, &mut |_| {})
        }

        /// The same, and gives each row of the message to `on_row`.
        ///
        /// # Errors
        ///
        /// If the reader fails, or the message is bad or cut short.
        pub fn read_message_with<R: embedded_io::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            mut on_row: impl FnMut(M::Row<'_>),
        ) -> Outcome<M, R::Error>
        where
            M: Rows,
        {
            self.read_message_to(port, &mut |entry| on_row(M::row(entry)))
        }

        fn read_message_to<R: embedded_io::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            on_row: OnRow<'_>,
        ) -> Outcome<M, R::Error> {
            loop {
                if let found @ Some(_) = self.take_unread(port, on_row)? {
                    return Ok(found);
                }
                let read = port.reader.read(&mut port.buffer);
                if !self.has_read(port, read)? {
                    return Ok(None);
                }
            }
        }

        /// [`read_message`](Self::read_message) from an async reader. It can be cancelled if the reader's `read` can.
        ///
        /// # Errors
        ///
        /// If the reader fails, or the message is bad or cut short.
        #[cfg(feature = "embedded-io-async")]
        pub async fn read_message_async<R: embedded_io_async::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
        ) -> Outcome<M, R::Error> {
            self.read_message_async_to(port, |_| {}).await
        }

        /// The same, and gives each row of the message to `on_row`.
        ///
        /// # Errors
        ///
        /// If the reader fails, or the message is bad or cut short.
        #[cfg(feature = "embedded-io-async")]
        pub async fn read_message_async_with<R: embedded_io_async::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            mut on_row: impl FnMut(M::Row<'_>),
        ) -> Outcome<M, R::Error>
        where
            M: Rows,
        {
            self.read_message_async_to(port, |entry| on_row(M::row(entry))).await
        }

        #[cfg(feature = "embedded-io-async")]
        async fn read_message_async_to<R: embedded_io_async::Read, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            mut on_row: impl FnMut(super::Entry<'_>),
        ) -> Outcome<M, R::Error> {
            loop {
                if let found @ Some(_) = self.take_unread(port, &mut on_row)? {
                    return Ok(found);
                }
                let read = port.reader.read(&mut port.buffer).await;
                if !self.has_read(port, read)? {
                    return Ok(None);
                }
            }
        }

        fn take_unread<R, E, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            on_row: OnRow<'_>,
        ) -> Outcome<M, E> {
            let mut rest = port.buffer.get(port.unread.clone()).unwrap_or_default();
            let next = self.next_message_to(&mut rest, on_row);
            port.unread.start = port.unread.end - rest.len();
            next.map_err(ReadError::Message)
        }

        /// Takes what has come of one `read` into the port's buffer. Gives whether the stream goes on.
        fn has_read<R, E: embedded_io::Error, const N: usize>(
            &mut self,
            port: &mut Port<R, N>,
            read: Result<usize, E>,
        ) -> Result<bool, ReadError<E>> {
            if read.as_ref().is_err_and(|error| !matches!(error.kind(), TimedOut | Interrupted)) {
                self.discard();
            }
            port.unread = 0..read.map_err(ReadError::Io)?;
            if port.unread.is_empty() {
                self.end_of_stream().map_err(ReadError::Message)?;
            }
            Ok(!port.unread.is_empty())
        }
    }
}
