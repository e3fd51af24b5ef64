//! The tokenizer for programs that have an allocator.

use alloc::boxed::Box;
use core::fmt;

use super::encoding::Encoding;
use super::heap::Heap;
use super::parser::Feeder;
use super::transcode::Transcoder;
use super::{Error, Options, Sink, fast};

/// A push tokenizer for XML 1.0 with namespaces.
///
/// Input may be cut at any byte: the events and the error are the same. It is copied only where a
/// cut falls inside a tag, or where it has to be transcoded.
pub struct Tokenizer {
    pub(super) feeder: Feeder<Heap>,
    /// `None` as long as all the input has been UTF-8.
    pub(super) transcoder: Option<Box<Transcoder>>,
}

impl Tokenizer {
    /// A tokenizer at the start of its input. It allocates nothing until it is fed.
    pub fn new(options: &Options) -> Self {
        Self {
            feeder: Heap::feeder(options),
            transcoder: options.encoding.and_then(Transcoder::forced),
        }
    }

    /// Reads this input as UTF-8 whatever it declares, as it was text before it came here. That
    /// holds until the next [`reset`](Self::reset).
    pub fn assume_utf8(&mut self) {
        let heap = &mut self.feeder.parser.profile;
        (heap.forced, heap.encoding) = (Some(Encoding::Utf8), Encoding::Utf8);
        self.transcoder = None;
    }

    /// Reads the next bytes, cut anywhere, and reports all that they determine.
    ///
    /// # Errors
    ///
    /// If the document is ill-formed, a limit is reached, or the sink halts. The tokenizer then
    /// needs a [`reset`](Self::reset).
    pub fn feed(&mut self, bytes: &[u8], sink: &mut impl Sink) -> Result<(), Error> {
        // Lines are counted when a piece is left, so it should still be in the cache then.
        const PIECE: usize = 1 << 17;
        self.feeder.check_not_spent()?;
        bytes
            .chunks(PIECE)
            .try_for_each(|piece| self.feed_piece(piece, sink))
    }

    fn feed_piece(&mut self, mut bytes: &[u8], sink: &mut impl Sink) -> Result<(), Error> {
        while !bytes.is_empty() {
            bytes = match &mut self.transcoder {
                None => Self::feed_utf8(&mut self.feeder, bytes, sink)?,
                Some(transcoder) => transcoder.feed(&mut self.feeder, bytes, sink)?,
            };
            if self.feeder.parser.profile.is_switching {
                let old = self.transcoder.take();
                self.transcoder = Some(Transcoder::switch(old, &mut self.feeder, sink)?);
            }
        }
        Ok(())
    }

    /// Returns the bytes after a switch of encoding.
    #[inline(never)]
    pub(super) fn feed_utf8<'a>(
        feeder: &mut Feeder<Heap>,
        bytes: &'a [u8],
        sink: &mut impl Sink,
    ) -> Result<&'a [u8], Error> {
        let rest = feeder.resume(bytes, sink, &mut Feeder::read_all)?;
        let read = fast::read(&mut feeder.parser, rest, sink)?;
        feeder.pause_or_suspend(rest, read)
    }

    /// Ends the input.
    ///
    /// # Errors
    ///
    /// If the document is incomplete, or the sink halts.
    pub fn finish(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.feeder.check_not_spent()?;
        match &mut self.transcoder {
            None => self.feeder.finish(sink),
            Some(transcoder) => transcoder.finish(&mut self.feeder, sink),
        }
    }

    /// Makes ready for new input, with the same options. The buffers are kept.
    pub fn reset(&mut self) {
        self.feeder.reset();
        self.feeder.parser.scope.prefixes.clear();
        let heap = &mut self.feeder.parser.profile;
        heap.reset();
        self.transcoder = heap.forced.and_then(Transcoder::forced);
    }
}

impl fmt::Debug for Tokenizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parser = &self.feeder.parser;
        f.debug_struct("Tokenizer")
            .field("options", &parser.profile.options)
            .field("position", &parser.state.position)
            .finish_non_exhaustive()
    }
}
