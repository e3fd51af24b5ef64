//! The elements that were read by prediction, and matter to the sink.

use alloc::vec::Vec;

use super::super::index::MOST_BYTES;
use super::super::references;
use super::super::value::Normalize;
use crate::simd::Engine;

/// Where a text is to be found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Source {
    #[default]
    Input,
    Normalized,
    Gathered,
}

/// A string value, or the value of an attribute.
#[derive(Clone, Copy, Debug, Default)]
pub struct Text {
    pub(super) source: Source,
    pub(super) start: u32,
    pub len: u32,
    /// Where the end tag or the closing quote is in the input.
    pub(super) end: u32,
}

impl Text {
    /// A part of the input, as it stands.
    #[inline(always)]
    pub fn written(start: usize, end: usize) -> Self {
        Self {
            source: Source::Input,
            start: start as u32,
            len: (end - start) as u32,
            end: end as u32,
        }
    }
}

/// An element.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// That of its [`Move`](super::Move).
    pub number: u16,
    /// How many elements that were read along with it lie around it.
    pub depth: u8,
    /// How many of those were open at the entry before. The others have no entries.
    pub shared_depth: u8,
    pub(super) takes_text: bool,
    /// Where its start tag is in the input.
    pub start: u32,
    /// The index in [`Tape::values`] of its first attribute.
    pub first_value: u32,
    pub line: u64,
    /// Its string value, if its move takes that.
    pub text: Text,
}

#[derive(Default)]
pub struct Tape {
    /// In document order.
    pub entries: Vec<Entry>,
    pub values: Vec<Text>,
    /// Room for the values that are not written as they are, and how much of it is used.
    normalized: (Vec<u8>, usize),
    /// The string values that are not written in one piece.
    gathered: Vec<u8>,
}

impl Tape {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.values.clear();
        self.gathered.clear();
        // So that a long text that comes late need not allocate.
        self.gathered.reserve(MOST_BYTES);
        self.normalized.1 = 0;
    }

    /// Copies the attribute value that starts at `at`.
    #[inline(never)]
    pub(super) fn normalize(
        &mut self,
        engine: Engine,
        input: &[u8],
        at: usize,
        quote: u8,
    ) -> Option<Text> {
        let (room, used) = &mut self.normalized;
        room.resize(2 * MOST_BYTES, 0);
        let (close, len) = engine.run(Normalize {
            text: &input[at..],
            quote,
            out: &mut room[*used..],
        })?;
        Some(Text {
            source: Source::Normalized,
            start: core::mem::replace(used, *used + len) as u32,
            len: len as u32,
            end: (at + close) as u32,
        })
    }

    /// Makes the string value of an entry from its content, which has been found sound.
    #[inline(never)]
    pub(super) fn gather(&mut self, entry: usize, input: &[u8]) {
        let (text, out) = (&mut self.entries[entry].text, &mut self.gathered);
        let (mut at, end, first) = (text.start as usize, text.end as usize, out.len());
        while let Some(run) = memchr::memchr3(b'<', b'&', b'\r', &input[at..end]) {
            out.extend_from_slice(&input[at..at + run]);
            let rest = &input[at + run..];
            at += run
                + match rest {
                    [b'<', ..] => tag_len(rest),
                    [b'\r', b'\n', ..] => 1,
                    _ if let Some(reference) = references::decode(rest) => {
                        out.extend_from_slice(&reference.bytes[..reference.width.into()]);
                        reference.len.into()
                    }
                    _ => {
                        out.push(b'\n');
                        1
                    }
                };
        }
        out.extend_from_slice(&input[at..end]);
        (text.source, text.start, text.len) =
            (Source::Gathered, first as u32, (out.len() - first) as u32);
    }

    pub(super) fn texts<'t>(&'t self, input: &'t [u8], base: u64) -> Texts<'t> {
        Texts {
            sources: [input, &self.normalized.0, &self.gathered],
            base,
        }
    }
}

/// The length of the sound tag that `text` starts with.
fn tag_len(text: &[u8]) -> usize {
    let mut quote = None;
    let is_end = |&byte: &u8| {
        match byte {
            _ if quote == Some(byte) => quote = None,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ => {}
        }
        byte == b'>' && quote.is_none()
    };
    text.iter()
        .position(is_end)
        .map_or(text.len(), |end| end + 1)
}

/// The bytes behind a tape.
pub struct Texts<'t> {
    sources: [&'t [u8]; 3],
    base: u64,
}

impl<'t> Texts<'t> {
    /// The bytes of `text` and whatever follows them, so that a short one can be copied as a block.
    #[inline(always)]
    pub fn onward(&self, text: Text) -> &'t [u8] {
        &self.sources[text.source as usize][text.start as usize..]
    }

    /// The offsets in the document from the start of `entry` to the end of its `text`.
    #[inline(always)]
    pub fn span(&self, entry: &Entry, text: Text) -> core::ops::Range<u64> {
        self.base + u64::from(entry.start)..self.base + u64::from(text.end)
    }
}
