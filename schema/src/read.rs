//! Shows a file to the tokenizer, through any compression.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use xpathc_tokenizer::{self as xml, Halt, Options, Sink, Tag, Tokenizer, Want};
use xpathc_unpack::{Peek, Resources, decompressed};

use crate::error::{Error, Result};

/// The longest file of a DTD, since each is held whole.
const MOST_BYTES: u64 = 64 << 20;
const DECOMPRESSION: Resources = Resources {
    window: 1 << 30,
    threads: 1,
};

/// Calls `read` with the content of a file, decompressed.
fn with_content<T>(path: &Path, read: impl FnOnce(Peek<'_>) -> io::Result<T>) -> Result<T> {
    let has_trailer = Cell::new(false);
    let open = || {
        let mut input = decompressed(File::open(path)?, DECOMPRESSION, &has_trailer)?;
        let head = input.peek(512)?;
        if head.starts_with(b"PK\x03\x04") || head.get(257..262) == Some(b"ustar") {
            return Err(io::Error::other(
                "this is an archive; give one of its members",
            ));
        }
        Ok(input)
    };
    open()
        .and_then(read)
        .map_err(|error| Error::new(path, None, error))
}

/// All the content of a file.
pub(crate) fn bytes(path: &Path) -> Result<Vec<u8>> {
    with_content(path, |content| {
        let mut bytes = Vec::new();
        match content.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 {
            ..=MOST_BYTES => Ok(bytes),
            _ => Err(io::Error::other(format!(
                "this is longer than {MOST_BYTES} bytes"
            ))),
        }
    })
}

/// Only names matter in a schema or a sample, so damage to its text is no reason to refuse it.
pub(crate) fn lenient() -> Options {
    Options::default().recover(true)
}

/// Feeds a file to `tokenizer`. The outer error is that of reading it, and the inner one of its XML.
pub(crate) fn tokenize(
    path: &Path,
    tokenizer: &mut Tokenizer,
    sink: &mut impl Sink,
) -> Result<Result<(), xml::Error>> {
    with_content(path, |mut content| {
        while let piece @ [_, ..] = content.fill_buf()? {
            let (len, fed) = (piece.len(), tokenizer.feed(piece, sink));
            if fed.is_err() {
                return Ok(fed);
            }
            content.consume(len);
        }
        Ok(tokenizer.finish(sink))
    })
}

/// Calls a function with each start tag, and with `None` for each end tag.
pub(crate) struct Tags<'a>(pub &'a mut dyn FnMut(Option<&Tag<'_>>) -> Result<(), Halt>);

impl Sink for Tags<'_> {
    fn wants_lines(&self) -> bool {
        true
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.0(Some(tag)).and(Ok(Want::ELEMENTS))
    }

    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        self.0(None).and(Ok(Want::ELEMENTS))
    }
}

/// A name or a value from the tokenizer.
pub(crate) fn string(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
