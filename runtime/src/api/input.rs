//! Where documents come from.

use alloc::{string::String, vec::Vec};

use crate::Error;

/// The most that is read before a lazy iterator looks for answers.
const WINDOW: usize = 1 << 17;

/// A document: a `&[u8]`, a `&str`, a `Vec<u8>` or `String` or a reference to one, or with the
/// `std` feature any reader. A reader needs no buffering.
///
/// The parameter only tells readers from the rest, and is always inferred.
pub trait Input<Kind> {
    #[doc(hidden)]
    type Source: Source;

    #[doc(hidden)]
    fn into_source(self) -> Self::Source;
}

pub trait Source: Sized {
    /// The next bytes; none at the end.
    fn next(&mut self) -> Result<&[u8], Error>;

    /// Gives all the bytes to `feed`, in pieces of any size.
    fn pour(self, feed: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error>;
}

#[derive(Debug)]
pub struct InMemory<T> {
    bytes: T,
    read: usize,
}

impl<T: AsRef<[u8]>> Source for InMemory<T> {
    fn next(&mut self) -> Result<&[u8], Error> {
        let window = self.bytes.as_ref()[self.read..]
            .chunks(WINDOW)
            .next()
            .unwrap_or_default();
        self.read += window.len();
        Ok(window)
    }

    fn pour(self, mut feed: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
        feed(&self.bytes.as_ref()[self.read..])
    }
}

macro_rules! in_memory {
    ($([$($generics:tt)*] $bytes:ty),*) => {$(
        impl<$($generics)*> Input<InMemory<()>> for $bytes {
            type Source = InMemory<Self>;

            fn into_source(self) -> InMemory<Self> {
                InMemory { bytes: self, read: 0 }
            }
        }
    )*};
}

in_memory!([] &str, [] String, [] &String, [] Vec<u8>, [] &Vec<u8>, [const N: usize] &[u8; N]);
// With `std` a slice is a reader, and cannot be both.
#[cfg(not(feature = "std"))]
in_memory!([] & [u8]);

#[cfg(feature = "std")]
pub(crate) mod reader {
    use alloc::vec::Vec;
    use std::io::{self, Read, Write};

    use super::{Input, Source, WINDOW};
    use crate::Error;

    #[derive(Debug)]
    pub struct Reader<R> {
        reader: R,
        /// It grows while reads fill it, so that a small message never pays for a large buffer.
        buffer: Vec<u8>,
        was_filled: bool,
    }

    impl<R: Read> Input<Reader<()>> for R {
        type Source = Reader<R>;

        fn into_source(self) -> Reader<R> {
            Reader {
                reader: self,
                buffer: Vec::new(),
                was_filled: true,
            }
        }
    }

    impl<R: Read> Source for Reader<R> {
        fn next(&mut self) -> Result<&[u8], Error> {
            if self.was_filled {
                self.buffer
                    .resize((4 * self.buffer.len()).clamp(WINDOW / 64, WINDOW), 0);
            }
            let length = loop {
                match self.reader.read(&mut self.buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => break read?,
                }
            };
            self.was_filled = length == self.buffer.len();
            Ok(&self.buffer[..length])
        }

        fn pour(mut self, mut feed: impl FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
            // `io::copy` lends a slice to its writer without copying it. It is right for every
            // reader, but gives the others too small a buffer.
            if core::any::type_name::<R>() == core::any::type_name::<&[u8]>() {
                let mut writer = Feeder {
                    feed,
                    result: Ok(()),
                };
                let copied = io::copy(&mut self.reader, &mut writer);
                return writer.result.and(copied.map(drop).map_err(Error::from));
            }
            loop {
                match self.next()? {
                    [] => return Ok(()),
                    bytes => feed(bytes)?,
                }
            }
        }
    }

    struct Feeder<F> {
        feed: F,
        result: Result<(), Error>,
    }

    impl<F: FnMut(&[u8]) -> Result<(), Error>> Write for Feeder<F> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.result = (self.feed)(bytes);
            if self.result.is_ok() {
                Ok(bytes.len())
            } else {
                Err(io::ErrorKind::Other.into())
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
}
