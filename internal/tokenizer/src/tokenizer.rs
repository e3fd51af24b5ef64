//! The tokenizer for programs that have an allocator.

use alloc::boxed::Box;
use core::fmt;

use super::encoding::Encoding;
use super::fault::Cause;
use super::heap::Heap;
use super::parser::{Feeder, Phase};
use super::transcode::Transcoder;
use super::{Chunk, Error, Options, Sink, fast};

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
            let chunks = self.feeder.parser.profile.chunks;
            let mut data = match chunks {
                None => core::mem::take(&mut bytes),
                Some(_) => self.unchunk(&mut bytes, sink)?,
            };
            while !data.is_empty() {
                data = match &mut self.transcoder {
                    None => Self::feed_utf8(&mut self.feeder, data, sink)?,
                    Some(transcoder) => transcoder.feed(&mut self.feeder, data, sink)?,
                };
                let heap = &mut self.feeder.parser.profile;
                if heap.is_switching && chunks.is_none() && heap.chunks.is_some() {
                    (heap.is_switching, bytes) = (false, core::mem::take(&mut data));
                } else if heap.is_switching {
                    let old = self.transcoder.take();
                    self.transcoder = Some(Transcoder::switch(old, &mut self.feeder, sink)?);
                }
            }
        }
        Ok(())
    }

    /// Takes some `bytes` of a chunked stream, and returns those of them that belong to a document.
    #[cold]
    fn unchunk<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        sink: &mut dyn Sink,
    ) -> Result<&'a [u8], Error> {
        let (before, chunks) = (*bytes, self.feeder.parser.profile.chunks.as_mut());
        match chunks.and_then(|chunks| chunks.take(bytes)) {
            Some(Chunk::Data(data)) => return Ok(data),
            Some(Chunk::Malformed) => return Err(self.feeder.fail_at_end(Cause::BadChunk)),
            Some(Chunk::End) => {
                self.feeder.finish(sink)?;
                self.feeder.parser.state.phase = Phase::Start;
            }
            Some(Chunk::Framing) | None => {}
        }
        // Positions count the framing too.
        if let Some(transcoder) = &mut self.transcoder {
            transcoder.pass_framing();
        }
        let state = &mut self.feeder.parser.state;
        state.position.advance(&before[..1]);
        state.base += 1;
        Ok(&[])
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
        let chunks = self.feeder.parser.profile.chunks;
        if chunks.is_some_and(|chunks| !chunks.is_between()) {
            return Err(self.feeder.fail_at_end(Cause::UnfinishedChunks));
        }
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
