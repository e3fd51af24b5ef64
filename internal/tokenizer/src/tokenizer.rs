//! The tokenizer for programs that have an allocator.

use alloc::vec::Vec;
use core::fmt;

use super::encoding::{Decoder, Encoding};
use super::fault::Cause;
use super::heap::Heap;
use super::parser::{Feeder, Inside, Parser, Phase};
use super::repair::RepairKind;
use super::{Error, Options, Sink, fast};

/// A push tokenizer for XML 1.0 with namespaces.
///
/// Input may be cut at any byte: the events and the error are the same. It is copied only where a
/// cut falls inside a tag, or where it has to be transcoded.
pub struct Tokenizer {
    pub(super) feeder: Feeder<Heap>,
    decoder: Option<Decoder>,
    decoded: Vec<u8>,
}

impl Tokenizer {
    /// A tokenizer at the start of its input. It allocates nothing until it is fed.
    pub fn new(options: &Options) -> Self {
        Self {
            feeder: Heap::feeder(options),
            decoder: options
                .encoding
                .and_then(|forced| Decoder::new(forced, true)),
            decoded: Vec::new(),
        }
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
            bytes = match self.decoder {
                None => Self::feed_utf8(&mut self.feeder, bytes, sink)?,
                Some(_) => match self.decodable(bytes) {
                    0 => self.feed_between_documents(bytes, sink)?,
                    len => &bytes[self.transcode(&bytes[..len], sink)?..],
                },
            };
            if self.feeder.parser.profile.is_switching {
                self.switch_encoding(sink)?;
            }
        }
        Ok(())
    }

    /// Returns the bytes after a switch of encoding.
    #[inline(never)]
    fn feed_utf8<'a>(
        feeder: &mut Feeder<Heap>,
        bytes: &'a [u8],
        sink: &mut impl Sink,
    ) -> Result<&'a [u8], Error> {
        let rest = feeder.resume(bytes, sink, &mut Feeder::read_all)?;
        #[cfg(feature = "std")]
        let rest = {
            let read = super::forms::read_start(&mut feeder.parser, rest, sink)?;
            if read > 0 {
                feeder.parser.leave(rest, read);
            }
            &rest[read..]
        };
        let read = fast::read(&mut feeder.parser, rest, sink)?;
        if feeder.parser.profile.is_switching {
            feeder.parser.leave(rest, read);
            return Ok(&rest[read..]);
        }
        feeder.suspend(rest, read)?;
        Ok(&[])
    }

    /// Decodes and reads one piece, and returns how much of `bytes` that was.
    fn transcode(&mut self, bytes: &[u8], sink: &mut impl Sink) -> Result<usize, Error> {
        let Some(decoder) = &mut self.decoder else {
            return Ok(0);
        };
        let decoded = decoder.decode(bytes, &mut self.decoded);
        Self::feed_utf8(&mut self.feeder, decoded.text, sink)?;
        let read = decoded.read;
        if decoded.is_malformed && !self.recover_from_ascii() {
            return Err(self.feeder.fail_at_end(Cause::InvalidBytes));
        }
        Ok(read)
    }

    /// Reads on as UTF-8, if the document only claimed to be ASCII.
    #[cold]
    fn recover_from_ascii(&mut self) -> bool {
        let Parser { state, profile, .. } = &mut self.feeder.parser;
        let options = &profile.options;
        if options.recovery.is_none()
            || options.encoding.is_some()
            || profile.encoding != Encoding::Ascii
        {
            return false;
        }
        (profile.encoding, self.decoder) = (Encoding::Utf8, None);
        profile
            .repairs
            .add(RepairKind::WrongEncoding, 1, self.feeder.carry.len);
        profile.repairs.place(state.position, &self.feeder.carry);
        true
    }

    fn switch_encoding(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let heap = &mut self.feeder.parser.profile;
        heap.is_switching = false;
        self.decoder = Decoder::new(heap.encoding, false);
        // What is carried is a byte order mark, or its start, which has yet to be decoded.
        if let Some(decoder) = &mut self.decoder
            && self.feeder.carry.len > 0
        {
            let mark = decoder
                .decode(&self.feeder.carry, &mut self.decoded)
                .text
                .to_vec();
            self.feeder.carry.len = 0;
            self.feeder.feed_exactly(&mark, sink)?;
        }
        Ok(())
    }

    /// How many of `bytes` certainly belong to the document that the decoder is for.
    fn decodable(&self, bytes: &[u8]) -> usize {
        let Parser { state, profile, .. } = &self.feeder.parser;
        if !profile.options.multi
            || profile.options.encoding.is_some()
            || profile.encoding.is_utf16()
        {
            bytes.len()
        } else if !matches!(state.phase, Phase::Epilog | Phase::Start)
            || state.inside != Inside::Nothing
        {
            bytes
                .iter()
                .take(Decoder::PIECE)
                .position(|&byte| byte == b'>')
                .map_or(bytes.len(), |last| last + 1)
        } else {
            // Between documents only the target of an instruction can be other than ASCII.
            let is_target = |name: &[u8]| !(b"xml".starts_with(name) && bytes[0].is_ascii());
            usize::from(self.feeder.carry.strip_prefix(b"<?").is_some_and(is_target))
        }
    }

    /// Feeds one byte undecoded, and drops the decoder if that begins another document.
    fn feed_between_documents<'a>(
        &mut self,
        bytes: &'a [u8],
        sink: &mut dyn Sink,
    ) -> Result<&'a [u8], Error> {
        self.feeder.feed_exactly(&bytes[..1], sink)?;
        if self.feeder.parser.profile.encoding == Encoding::Utf8 {
            self.decoder = None;
        }
        Ok(&bytes[1..])
    }

    /// Ends the input.
    ///
    /// # Errors
    ///
    /// If the document is incomplete, or the sink halts.
    pub fn finish(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.feeder.check_not_spent()?;
        self.transcode(&[], sink)?;
        self.feeder.finish(sink)
    }

    /// Makes ready for new input, with the same options. The buffers are kept.
    pub fn reset(&mut self) {
        self.feeder.reset();
        self.feeder.parser.scope.prefixes.clear();
        let heap = &mut self.feeder.parser.profile;
        heap.reset();
        self.decoder = Decoder::new(heap.encoding, true);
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
