//! Where documents come from.

use alloc::{string::String, vec::Vec};

use crate::Error;
use crate::xml::{Options, Sink, Tokenizer};

/// The most that is read before a lazy iterator looks for answers.
pub(crate) const WINDOW: usize = 1 << 17;

/// A document: a `&[u8]`, a `&str`, a `Vec<u8>` or `String` or a reference to one, or with the
/// `std` feature any reader. A reader needs no buffering. A string is UTF-8, whatever encoding it declares.
///
/// The parameter only tells readers from the rest, and is always inferred.
pub trait Input<Kind> {
    #[doc(hidden)]
    type Source: Source;

    #[doc(hidden)]
    fn into_source(self) -> Self::Source;
}

/// An [`Input`] for records that borrow a `B` from it: `()` for nothing, or else its bytes.
///
/// With `std` a slice is a reader, and stable Rust cannot treat one reader differently from all the
/// rest. So for records that borrow, the readers are listed.
pub trait Lend<Kind, B>: Input<Kind> {
    /// The whole document, if it is in memory for that long.
    fn lend(&self) -> B;
}

impl<K, I: Input<K>> Lend<K, ()> for I {
    fn lend(&self) {}
}

macro_rules! lend {
    ($kind:ty, $input:pat => $bytes:expr; $([$($generics:tt)*] $ty:ty),*) => {$(
        impl<'a, $($generics)*> Lend<$kind, &'a [u8]> for $ty {
            fn lend(&self) -> &'a [u8] {
                let $input = self;
                $bytes
            }
        }
    )*};
}

lend!(InMemory<()>, &bytes => bytes.as_ref(); [] &'a str, [] &'a String, [] &'a Vec<u8>, [const N: usize] &'a [u8; N]);
lend!(InMemory<()>, _ => &[]; [] String, [] Vec<u8>);
#[cfg(not(feature = "std"))]
lend!(InMemory<()>, &bytes => bytes; [] &'a [u8]);

pub trait Source {
    /// Lends the next bytes to `feed`, up to `most`, and returns whether there were any.
    fn next(&mut self, most: usize, feed: &mut dyn FnMut(&[u8])) -> Result<bool, Error>;

    /// Whether it is a string, and so UTF-8 whatever encoding it declares.
    fn is_text(&self) -> bool {
        false
    }

    /// Copies the next bytes into `buffer`, and returns how many they are.
    #[cfg(feature = "threads")]
    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let mut len = 0;
        self.next(buffer.len(), &mut |bytes| {
            len = bytes.len();
            buffer[..len].copy_from_slice(bytes);
        })?;
        Ok(len)
    }
}

/// Lends the window of `bytes` that follows the first `read`, and moves past it.
fn lend_window(bytes: &[u8], read: &mut usize, most: usize, feed: &mut dyn FnMut(&[u8])) -> bool {
    let window = bytes[*read..].chunks(most).next();
    *read += window.map_or(0, <[u8]>::len);
    window.map(feed).is_some()
}

#[derive(Debug)]
pub struct InMemory<T> {
    bytes: T,
    read: usize,
    is_text: bool,
}

impl<T: AsRef<[u8]>> Source for InMemory<T> {
    fn next(&mut self, most: usize, feed: &mut dyn FnMut(&[u8])) -> Result<bool, Error> {
        Ok(lend_window(self.bytes.as_ref(), &mut self.read, most, feed))
    }

    fn is_text(&self) -> bool {
        self.is_text
    }
}

macro_rules! in_memory {
    (is_text: $is_text:literal; $([$($generics:tt)*] $bytes:ty),*) => {$(
        impl<$($generics)*> Input<InMemory<()>> for $bytes {
            type Source = InMemory<Self>;

            fn into_source(self) -> InMemory<Self> {
                InMemory { bytes: self, read: 0, is_text: $is_text }
            }
        }
    )*};
}

in_memory!(is_text: true; [] &str, [] String, [] &String);
in_memory!(is_text: false; [] Vec<u8>, [] &Vec<u8>, [const N: usize] &[u8; N]);
// With `std` a slice is a reader, and cannot be both.
#[cfg(not(feature = "std"))]
in_memory!(is_text: false; [] &[u8]);

#[cfg(feature = "std")]
pub(crate) mod reader {
    use alloc::vec::Vec;
    use std::io::{self, Read, Write};

    use super::{Input, Lend, Source, WINDOW, lend_window};
    use crate::Error;

    #[derive(Debug)]
    pub struct Reader<R> {
        reader: R,
        /// If the reader is a slice that can be borrowed, how much of it has been read.
        read_in_place: Option<usize>,
        /// It grows while reads fill it, so that a small message never pays for a large buffer.
        buffer: Vec<u8>,
        was_filled: bool,
    }

    impl<R: Read> Input<Reader<()>> for R {
        type Source = Reader<R>;

        fn into_source(self) -> Reader<R> {
            let is_slice = typeid::of::<R>() == core::any::TypeId::of::<&[u8]>();
            Reader {
                reader: self,
                read_in_place: (is_slice && can_borrow_slices()).then_some(0),
                buffer: Vec::new(),
                was_filled: true,
            }
        }
    }

    lend!(Reader<()>, &bytes => bytes; [] &'a [u8]);
    lend!(Reader<()>, _ => &[];
        [R: Read + ?Sized] &mut R, [R: Read + ?Sized] alloc::boxed::Box<R>, [R: Read] io::BufReader<R>,
        [R: Read] io::Take<R>, [A: Read, B: Read] io::Chain<A, B>, [T: AsRef<[u8]>] io::Cursor<T>,
        [] std::fs::File, [] &std::fs::File, [] io::Stdin, [] io::StdinLock<'_>,
        [] std::net::TcpStream, [] std::process::ChildStdout
    );

    impl<R: Read> Source for Reader<R> {
        fn next(&mut self, most: usize, feed: &mut dyn FnMut(&[u8])) -> Result<bool, Error> {
            if let Some(read) = &mut self.read_in_place {
                let mut has_fed = false;
                borrow(&mut self.reader, &mut |all| {
                    has_fed = lend_window(all, read, most, feed)
                });
                return Ok(has_fed);
            }
            if self.was_filled || self.buffer.len() > most {
                self.buffer
                    .resize((4 * self.buffer.len()).clamp(WINDOW / 64, most), 0);
            }
            let length = read(&mut self.reader, &mut self.buffer)?;
            self.was_filled = length == self.buffer.len();
            Ok(lend_window(&self.buffer[..length], &mut 0, most, feed))
        }

        #[cfg(feature = "threads")]
        fn fill(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
            // This moves a slice on, so whatever is left of it is still borrowed from its start.
            Ok(read(&mut self.reader, buffer)?)
        }
    }

    fn read(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => return read,
            }
        }
    }

    /// Shows `look` the bytes of a reader that is a slice.
    ///
    /// No trait can tell a slice from other readers, but `io::copy` can: it offers the writer the
    /// slice itself, and leaves it unread if the writer refuses.
    fn borrow(slice: &mut impl Read, look: &mut dyn FnMut(&[u8])) {
        _ = io::copy(slice, &mut Refuser(look));
    }

    /// `std` does not promise what [`borrow`] relies on. Without it, slices are copied like the rest.
    fn can_borrow_slices() -> bool {
        let probe = [0; 2];
        let (mut slice, mut is_lent) = (&probe[..], false);
        borrow(&mut slice, &mut |all| {
            is_lent = core::ptr::eq(all, &probe[..])
        });
        is_lent && slice.len() == probe.len()
    }

    struct Refuser<'a>(&'a mut dyn FnMut(&[u8]));

    impl Write for Refuser<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0(bytes);
            Err(io::ErrorKind::Other.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn a_slice_is_read_in_place() {
        let bytes = alloc::vec![7; 2 * WINDOW + 1];
        let (mut source, mut lent) = (bytes.as_slice().into_source(), Vec::new());
        while source
            .next(WINDOW, &mut |piece| lent.push(piece.as_ptr_range()))
            .unwrap()
        {}
        assert!(bytes.chunks(WINDOW).map(<[u8]>::as_ptr_range).eq(lent));
    }
}

/// Shows `sink` all of `source`, without a machine.
pub(crate) fn tokenize(
    mut source: impl Source,
    options: &Options,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let (mut tokenizer, mut fed) = (Tokenizer::new(options), Ok(()));
    if source.is_text() {
        tokenizer.assume_utf8();
    }
    while fed.is_ok() && source.next(WINDOW, &mut |bytes| fed = tokenizer.feed(bytes, sink))? {}
    fed.and_then(|()| tokenizer.finish(sink))
        .map_err(Error::document)
}
