//! Passes text to a sink that wants it.

use super::gather::gather;
use crate::fault::{Result, heed};
use crate::heap::Heap;
use crate::parser::Parser;
use crate::stack::part;
use crate::{Halt, Landmarks, Leaf, Sink};

pub struct Text<'a> {
    pub input: &'a [u8],
    pub start: usize,
    pub has_carriage_returns: bool,
}

/// What text is gathered through.
pub(super) enum Through {
    References,
    /// References, and also the tags that the sink need not hear of.
    Tags,
}

impl Text<'_> {
    #[inline]
    pub fn is_reference(&self, mark: u16) -> bool {
        self.input.get(usize::from(mark)) == Some(&b'&')
    }

    /// Passes on as one piece what it can from `marks[first]`. Returns where that ends, the
    /// next mark, and the first that is worth gathering from again.
    #[inline(never)]
    pub fn gather(
        &self,
        parser: &mut Parser<Heap>,
        through: Through,
        marks: &[u16],
        first: usize,
        sink: &mut dyn Sink,
    ) -> Result<(usize, usize, usize)> {
        let landmarks = match through {
            Through::References => None,
            Through::Tags => sink.text_landmarks(),
        };
        let landmarks = landmarks.unwrap_or(&Landmarks::ALL);
        let mut room = core::mem::take(&mut parser.profile.gathered);
        let found = gather(parser, landmarks, self.input, &marks[first..], &mut room);
        if found.len > 0 {
            self.piece(parser, &room[..found.len], marks[first].into(), sink)?;
        }
        parser.profile.gathered = room;
        Ok((found.end, first + found.passed, first + found.tried))
    }

    #[inline]
    pub fn run(
        &self,
        parser: &mut Parser<Heap>,
        at: usize,
        end: usize,
        sink: &mut impl Sink,
    ) -> Result {
        if at == end {
            Ok(())
        } else {
            self.piece(parser, part(self.input, at, end), at, sink)
        }
    }

    /// Passes on nodes that are spelt as the sink would write them, but for their line ends.
    #[inline]
    pub fn markup(&self, at: usize, end: usize, sink: &mut impl Sink) -> Result {
        let outcome = match part(self.input, at, end) {
            [] => Ok(()),
            xml if self.has_carriage_returns => normalize_line_ends(xml, |xml| sink.markup(xml)),
            xml => sink.markup(xml),
        };
        heed(outcome, self.start + at)
    }

    /// Passes on text as it stands in the input.
    #[inline]
    fn piece(
        &self,
        parser: &mut Parser<Heap>,
        piece: &[u8],
        at: usize,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result {
        if self.has_carriage_returns {
            self.start_leaf(parser, at, sink)?;
            heed(
                normalize_line_ends(piece, |piece| sink.content(piece)),
                self.start + at,
            )
        } else {
            self.exact(parser, piece, at, sink)
        }
    }

    /// Passes on text whose line ends stay as they are.
    #[inline]
    pub fn exact(
        &self,
        parser: &mut Parser<Heap>,
        piece: &[u8],
        at: usize,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result {
        self.start_leaf(parser, at, sink)?;
        heed(sink.content(piece), self.start + at)
    }

    #[inline]
    fn start_leaf(
        &self,
        parser: &mut Parser<Heap>,
        at: usize,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result {
        if core::mem::replace(&mut parser.state.in_leaf, true) {
            return Ok(());
        }
        let at = self.start + at;
        heed(
            sink.start_leaf(Leaf::Text, parser.state.base + at as u64),
            at,
        )
    }
}

/// Gives `take` the pieces of `text` with each line end as a line feed. None of them is empty.
#[inline(never)]
fn normalize_line_ends(
    mut text: &[u8],
    mut take: impl FnMut(&[u8]) -> core::result::Result<(), Halt>,
) -> core::result::Result<(), Halt> {
    while let Some(end) = memchr::memchr(b'\r', text) {
        if end > 0 {
            take(&text[..end])?;
        }
        text = &text[end + 1..];
        if !text.starts_with(b"\n") {
            take(b"\n")?;
        }
    }
    if text.is_empty() { Ok(()) } else { take(text) }
}
