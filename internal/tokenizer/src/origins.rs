//! Turns offsets in transcoded text into offsets in the input.
//!
//! The parser reads only UTF-8, so its offsets count the *text* that a decoder makes. Users slice
//! their own bytes, the *source*. A second decoder, the *shadow*, trails the first through the source.
//! It passes in bulk over what the parser has left behind, and goes byte by byte only when an offset
//! is asked for. That is at an error, at a repair, or for a sink that wants offsets.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::iter::repeat_n;

use super::encoding::{Decoder, Encoding, REPLACEMENT};
use super::{Attribute, Halt, Leaf, Sink, Tag, Want};

/// How far behind the parser an offset may lie. The start of a CDATA section is reported late.
const MARGIN: u64 = 64;

pub(super) struct Origins {
    /// `None` in UTF-8 that follows a document in another encoding. Offsets are then just shifted.
    shadow: Option<Decoder>,
    /// In UTF-16, where the first unit starts in the source.
    first_unit: Option<u64>,
    /// The source that the shadow has yet to decode, and the offset of its first byte.
    unread: VecDeque<u8>,
    unread_offset: u64,
    /// For each byte of the text from `text_offset` on, where its character starts in the source.
    starts: VecDeque<u64>,
    text_offset: u64,
    /// Where the character after those starts in the source.
    next_start: u64,
    room: Vec<u8>,
}

impl Origins {
    /// The origins of text in `encoding`, which starts at these offsets of the text and the source.
    pub fn new(encoding: Encoding, sniff: bool, text_offset: u64, source_offset: u64) -> Self {
        Self {
            shadow: Decoder::new(encoding, sniff).filter(|_| encoding != Encoding::Ascii),
            first_unit: encoding.is_utf16().then_some(source_offset),
            unread: VecDeque::new(),
            unread_offset: source_offset,
            starts: VecDeque::new(),
            text_offset,
            next_start: source_offset,
            room: Vec::new(),
        }
    }

    /// Takes the source of the text that the parser is about to read.
    pub fn push(&mut self, source: &[u8]) {
        if self.shadow.is_some() {
            self.unread.extend(source);
        }
    }

    /// The length of the source so far, given that of the text.
    pub fn source_len(&mut self, text_len: u64) -> u64 {
        match self.shadow {
            Some(_) => self.unread_offset + self.unread.len() as u64,
            None => self.locate(text_len),
        }
    }

    /// Decodes up to `most` bytes, and returns the length of their text and where that ends in the source.
    fn advance(&mut self, most: usize) -> Option<(usize, u64)> {
        let source = self.unread.as_slices().0.chunks(most).next()?;
        let decoded = self.shadow.as_mut()?.decode(source, &mut self.room);
        let len = decoded.text.len() + REPLACEMENT.len() * usize::from(decoded.is_malformed);
        let (read, ahead) = (decoded.read, decoded.ahead);
        self.unread.drain(..read);
        self.unread_offset += read as u64;
        let end = self.unread_offset - u64::from(ahead);
        Some((
            len,
            end - self.first_unit.map_or(0, |first| (end - first) % 2),
        ))
    }

    /// The offset in the source of the character at `offset` in the text.
    pub fn locate(&mut self, offset: u64) -> u64 {
        if self.shadow.is_none() || offset < self.text_offset {
            let start = self.starts.front().unwrap_or(&self.next_start);
            return (start + offset).saturating_sub(self.text_offset);
        }
        let index = (offset - self.text_offset) as usize;
        while self.starts.len() <= index
            && let Some((len, end)) = self.advance(1)
        {
            if len > 0 {
                // A byte order mark that gave no text is no part of the first character.
                let longest = if self.first_unit.is_some() && len < 4 {
                    2
                } else {
                    u64::MAX
                };
                let start = end.saturating_sub(longest);
                self.starts
                    .extend(repeat_n(start.max(self.next_start), len));
                self.next_start = end;
            }
        }
        self.starts.get(index).copied().unwrap_or(self.next_start)
    }

    /// Drops what is known of the text well before `offset`.
    pub fn forget(&mut self, offset: u64) {
        let mut distance = offset.saturating_sub(self.text_offset + MARGIN) as usize;
        let known = distance.min(self.starts.len());
        self.starts.drain(..known);
        self.text_offset += known as u64;
        distance -= known;
        // No byte gives more than three of text, so the shadow never overshoots.
        while distance >= 3
            && let Some((len, end)) = self.advance(distance / 3)
        {
            (self.text_offset, self.next_start) = (self.text_offset + len as u64, end);
            distance = distance.saturating_sub(len);
        }
    }
}

/// Passes each event on, with offsets in the source.
pub(super) struct Located<'a> {
    pub sink: &'a mut dyn Sink,
    pub origins: &'a mut Origins,
}

impl Sink for Located<'_> {
    fn wants_lines(&self) -> bool {
        self.sink.wants_lines()
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.sink.start_document(self.origins.locate(offset))
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let mut locate = |offset| self.origins.locate(offset);
        let attributes = Vec::from_iter(tag.attributes().map(|attribute| Attribute {
            span: locate(attribute.span.start)..locate(attribute.span.end),
            ..attribute
        }));
        let (parts, offset) = (
            (attributes, Vec::from_iter(tag.declarations())),
            locate(tag.offset()),
        );
        let tag = Tag::new(tag.name(), &parts, offset, tag.line());
        self.sink.start(&tag)
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.sink.end(self.origins.locate(offset))
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.sink.start_leaf(leaf, self.origins.locate(offset))
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.sink.content(piece)
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.sink.end_leaf(self.origins.locate(offset))
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.sink.end_document(self.origins.locate(offset))
    }
}
