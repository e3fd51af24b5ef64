//! One copy of the tokenizer for every sink, so that a query adds little to a debug build.

use super::dfa::Ahead;
use super::{Error, Halt, Landmarks, Leaf, Sink, Tag, Tokenizer, Want};

impl Tokenizer {
    /// [`feed`](Self::feed), compiled here rather than for each sink.
    pub fn feed_erased(&mut self, bytes: &[u8], sink: &mut dyn Sink) -> Result<(), Error> {
        self.feed(bytes, &mut Erased(sink))
    }

    /// [`finish`](Self::finish), likewise.
    pub fn finish_erased(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        self.finish(&mut Erased(sink))
    }
}

struct Erased<'a>(&'a mut dyn Sink);

impl Sink for Erased<'_> {
    fn wants_lines(&self) -> bool {
        self.0.wants_lines()
    }

    fn wants_offsets(&self) -> bool {
        self.0.wants_offsets()
    }

    fn landmarks(&self) -> Option<&Landmarks> {
        self.0.landmarks()
    }

    fn text_landmarks(&self) -> Option<&Landmarks> {
        self.0.text_landmarks()
    }

    fn markup_landmarks(&self) -> Option<&Landmarks> {
        self.0.markup_landmarks()
    }

    fn markup(&mut self, xml: &[u8]) -> Result<(), Halt> {
        self.0.markup(xml)
    }

    fn reads_ahead(&self, offset: u64) -> bool {
        self.0.reads_ahead(offset)
    }

    fn read_ahead(&mut self, ahead: &mut Ahead<'_>) -> Result<(), Halt> {
        self.0.read_ahead(ahead)
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.0.start_document(offset)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.0.start(tag)
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.0.end(offset)
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.0.start_leaf(leaf, offset)
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.0.content(piece)
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.0.end_leaf(offset)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.0.end_document(offset)
    }
}
