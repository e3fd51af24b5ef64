//! Opens a file or standard input, and undoes any compression.

mod progress;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::exit::{Status, Stop};
pub use progress::Progress;

pub const STANDARD_INPUT: &str = "-";

const GZIP: &[u8] = b"\x1f\x8b";
const BZIP2: &[u8] = b"BZh";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// Parallel compressors begin with a frame that decoders skip.
const ZSTD_SKIPPABLE: &[u8] = b"\x50\x2a\x4d\x18";

pub fn name(path: &Path) -> Cow<'_, str> {
    if path == STANDARD_INPUT {
        "<stdin>".into()
    } else {
        path.to_string_lossy()
    }
}

/// Ends the command for a fault in this document.
pub fn bad(path: &Path, error: impl std::fmt::Display) -> Stop {
    Stop::new(Status::BadDocument, format!("{}: {error}", name(path)))
}

/// The same as [`open`], with no progress bar.
pub fn open_quietly(path: &Path) -> io::Result<Box<dyn Read>> {
    static HIDDEN: Progress = Progress::HIDDEN;
    open(path, &HIDDEN)
}

pub fn open<'a>(path: &Path, progress: &'a Progress) -> io::Result<Box<dyn Read + 'a>> {
    let raw: Box<dyn Read> = if path == STANDARD_INPUT {
        Box::new(io::stdin().lock())
    } else {
        Box::new(File::open(path)?)
    };
    let mut raw = progress.watch(raw);
    // No more is read than it takes to tell, since the rest of a live stream may be slow to come.
    let mut start = Vec::new();
    let may_be_magic = |start: &[u8]| {
        [GZIP, BZIP2, ZSTD, ZSTD_SKIPPABLE]
            .iter()
            .any(|magic| magic.len() > start.len() && magic.starts_with(start))
    };
    while may_be_magic(&start) && raw.by_ref().take(1).read_to_end(&mut start)? > 0 {}
    let whole = Cursor::new(start.clone()).chain(raw);
    Ok(match &start[..] {
        GZIP => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        BZIP2 => Box::new(bzip2::read::MultiBzDecoder::new(whole)),
        ZSTD | ZSTD_SKIPPABLE => Box::new(zstd::Decoder::new(whole)?),
        _ => Box::new(whole),
    })
}
