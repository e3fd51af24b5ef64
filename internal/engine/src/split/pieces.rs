//! Cuts the input where a record seems to start. Nothing here parses, so each cut is a guess.

use alloc::{sync::Arc, vec::Vec};

use memchr::memmem;

use crate::Error;
use crate::api::input::Source;
use crate::xml::Position;

/// Pieces grow to this many times the usual length, while records are long.
const MOST_GROWTH: usize = 8;

pub(super) struct Piece {
    buffer: Vec<u8>,
    len: usize,
    pub start: Position,
    pub end: Position,
}

impl Piece {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

fn ends_name(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b'>' | b'/' | b'<')
}

/// The cut for a start tag whose name is at `name`, if it is this long. The white space before the
/// tag goes with it, or the cut would fall in a text node that has not ended.
fn cut_for(bytes: &[u8], name: usize, len: usize) -> Option<usize> {
    let is_tag = name > 0 && bytes[name - 1] == b'<' && ends_name(*bytes.get(name + len)?);
    let cut = is_tag.then(|| bytes[..name - 1].trim_ascii_end().len());
    cut.filter(|&cut| cut > 0)
}

/// The cut before the first start tag with this `name`, from `from` on. It is never 0.
pub(super) fn find_cut(bytes: &[u8], from: usize, name: &[u8]) -> Option<usize> {
    cuts(bytes, from, name).next()
}

fn cuts(bytes: &[u8], from: usize, name: &[u8]) -> impl Iterator<Item = usize> {
    let names = memmem::find_iter(bytes.get(from..).unwrap_or_default(), name);
    names.filter_map(move |at| cut_for(bytes, from + at, name.len()))
}

/// The same for a start tag of any name, with that name.
pub(super) fn next_tag(bytes: &[u8], from: usize) -> Option<(usize, &[u8])> {
    memchr::memchr_iter(b'<', bytes.get(from..)?).find_map(|at| {
        let start = from + at + 1;
        let name = bytes[start..].split(|&byte| ends_name(byte)).next()?;
        name.first().filter(|first| !matches!(first, b'!' | b'?'))?;
        Some((cut_for(bytes, start, name.len())?, name))
    })
}

/// The input, read ahead.
pub(super) struct Cutter<'a> {
    source: &'a mut dyn Source,
    /// `Some` once the source has ended, or failed.
    ending: Option<Result<(), Error>>,
    piece_bytes: usize,
    growth: usize,
    /// It stays initialised, and the input that is in no piece yet lies between these two.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    spare: Vec<Vec<u8>>,
}

impl<'a> Cutter<'a> {
    pub fn new(source: &'a mut dyn Source, piece_bytes: usize) -> Self {
        Self {
            source,
            ending: None,
            piece_bytes: piece_bytes.max(1),
            growth: 1,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            spare: Vec::new(),
        }
    }

    /// Reads until it has `len` bytes at the start of the buffer, or there are no more.
    fn fill(&mut self, len: usize) {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < len && self.ending.is_none() {
            if self.buffer.len() < len {
                self.buffer.resize(len, 0);
            }
            match self.source.fill(&mut self.buffer[self.end..len]) {
                Ok(read @ 1..) => self.end += read,
                other => self.ending = Some(other.map(drop)),
            }
        }
    }

    /// The next piece, which is at `start` and ends before a start tag with this `name`.
    pub fn cut(&mut self, name: &[u8], start: Position) -> Option<Piece> {
        self.fill(self.growth * self.piece_bytes);
        // Only a search forwards uses vectors.
        let (bytes, tails) = (&self.buffer[..self.end], [256, 16, 1]);
        let last_cut = |part: usize| cuts(bytes, self.end - self.end / part, name).last();
        let Some(len) = tails.into_iter().find_map(last_cut) else {
            self.growth = MOST_GROWTH.min(2 * self.growth);
            return None;
        };
        if self.end - len < len / 16 {
            self.growth = self.growth.div_ceil(2);
        }
        let mut next = self.spare.pop().unwrap_or_default();
        self.end -= len;
        next.resize(self.end.max(next.len()), 0);
        next[..self.end].copy_from_slice(&self.buffer[len..len + self.end]);
        let buffer = core::mem::replace(&mut self.buffer, next);
        Some(Piece {
            end: start.after(&buffer[..len]),
            buffer,
            len,
            start,
        })
    }

    /// The input that follows the last piece. It is empty only at the end.
    pub fn uncut(&mut self) -> &[u8] {
        if self.start == self.end {
            self.fill(self.piece_bytes);
        }
        &self.buffer[self.start..self.end]
    }

    /// Gives the error with which the source has ended, if it has.
    pub fn expect_no_fault(&mut self) -> Result<(), Error> {
        self.ending.take().unwrap_or(Ok(()))
    }

    pub fn consume(&mut self, len: usize) {
        self.start += len;
    }

    pub fn recycle(&mut self, piece: Arc<Piece>) {
        self.spare
            .extend(Arc::into_inner(piece).map(|piece| piece.buffer));
    }
}

/// All that is in no piece.
impl Source for Cutter<'_> {
    fn next(&mut self, most: usize, feed: &mut dyn FnMut(&[u8])) -> Result<bool, Error> {
        if let Some(window) = self.buffer[self.start..self.end].chunks(most).next() {
            feed(window);
            self.start += window.len();
            return Ok(true);
        }
        match self.ending.take() {
            Some(ending) => ending.and(Ok(false)),
            None => self.source.next(most, feed),
        }
    }
}
