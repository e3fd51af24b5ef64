//! Feeds the parser with input that is not UTF-8, and follows each change of encoding.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::encoding::{Decoder, Encoding, REPLACEMENT};
use super::fault::Cause;
use super::heap::Heap;
use super::origins::{Located, Origins};
use super::parser::{Feeder, Inside, Parser, Phase};
use super::repair::RepairKind;
use super::{Error, Sink, Tokenizer};

/// What a tokenizer needs from its first byte in another encoding on.
pub(super) struct Transcoder {
    /// `None` while the input is UTF-8 again.
    decoder: Option<Decoder>,
    decoded: Vec<u8>,
    origins: Origins,
}

impl Transcoder {
    fn new(encoding: Encoding, sniff: bool, text_offset: u64, source_offset: u64) -> Self {
        Self {
            decoder: Decoder::new(encoding, sniff),
            decoded: Vec::new(),
            origins: Origins::new(encoding, sniff, text_offset, source_offset),
        }
    }

    /// The transcoder for an input that is all in `encoding`, if that needs one.
    pub fn forced(encoding: Encoding) -> Option<Box<Self>> {
        (encoding != Encoding::Utf8).then(|| Self::new(encoding, true, 0, 0).into())
    }

    /// The transcoder for the encoding that the parser has just found, in place of the `old` one.
    #[cold]
    pub fn switch(
        old: Option<Box<Self>>,
        feeder: &mut Feeder<Heap>,
        sink: &mut dyn Sink,
    ) -> Result<Box<Self>, Error> {
        let Parser { state, profile, .. } = &mut feeder.parser;
        profile.is_switching = false;
        // What is carried is a byte order mark, or its start, which has yet to be decoded.
        let mark = feeder.carry.to_vec();
        feeder.carry.len = 0;
        let fed = state.base + mark.len() as u64;
        let start = old.map_or(fed, |mut old| old.origins.source_len(fed)) - mark.len() as u64;
        let mut new = Self::new(profile.encoding, false, state.base, start);
        if let Some(decoder) = new.decoder.as_mut().filter(|_| !mark.is_empty()) {
            new.origins.push(&mark);
            let text = decoder.decode(&mark, &mut new.decoded).text;
            let read = read_exactly(feeder, &mut new.origins, text, sink).map(drop);
            new.settle(feeder, read)?;
        }
        Ok(new.into())
    }

    /// Reads some of `bytes`, which are not empty, and returns the rest.
    pub fn feed<'a>(
        &mut self,
        feeder: &mut Feeder<Heap>,
        bytes: &'a [u8],
        sink: &mut impl Sink,
    ) -> Result<&'a [u8], Error> {
        let rest = match self.decoder.as_ref().map(|_| decodable(feeder, bytes)) {
            None => read(feeder, &mut self.origins, bytes, sink),
            Some(0) => self.feed_between_documents(feeder, bytes, sink),
            Some(len) => (self.transcode(feeder, &bytes[..len], sink)).map(|read| &bytes[read..]),
        };
        self.settle(feeder, rest)
    }

    /// Counts one byte of a chunk's header, which the parser does not see.
    pub fn pass_framing(&mut self) {
        self.origins.push(b" ");
    }

    pub fn finish(&mut self, feeder: &mut Feeder<Heap>, sink: &mut impl Sink) -> Result<(), Error> {
        let finished = self.transcode(feeder, &[], sink).and_then(|_| {
            let origins = &mut self.origins;
            match sink.wants_offsets() {
                true => feeder.finish(&mut Located { sink, origins }),
                false => feeder.finish(sink),
            }
        });
        self.settle(feeder, finished)
    }

    /// Gives the new repairs, and any error in `outcome`, their offsets in the source.
    fn settle<T>(
        &mut self,
        feeder: &mut Feeder<Heap>,
        outcome: Result<T, Error>,
    ) -> Result<T, Error> {
        let Parser { state, profile, .. } = &mut feeder.parser;
        profile
            .repairs
            .relocate(|offset| self.origins.locate(offset));
        let value = outcome.map_err(|mut error| {
            if !error.in_external_dtd {
                error.position.offset = self.origins.locate(error.position.offset);
            }
            error
        })?;
        self.origins.forget(state.base);
        Ok(value)
    }

    /// Decodes and reads one piece, and returns how much of `bytes` that was.
    fn transcode(
        &mut self,
        feeder: &mut Feeder<Heap>,
        bytes: &[u8],
        sink: &mut impl Sink,
    ) -> Result<usize, Error> {
        let Some(decoder) = &mut self.decoder else {
            return Ok(0);
        };
        let decoded = decoder.decode(bytes, &mut self.decoded);
        let len = decoded.read;
        self.origins.push(&bytes[..len]);
        read(feeder, &mut self.origins, decoded.text, sink)?;
        if decoded.is_malformed {
            self.pass_invalid_bytes(feeder, sink)?;
        }
        Ok(len)
    }

    #[cold]
    fn pass_invalid_bytes(
        &mut self,
        feeder: &mut Feeder<Heap>,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let Parser { state, profile, .. } = &mut feeder.parser;
        let kind = match profile.encoding {
            _ if !profile.options.recovers() => return Err(feeder.fail_at_end(Cause::InvalidBytes)),
            Encoding::Ascii => RepairKind::WrongEncoding,
            _ => RepairKind::InvalidBytes,
        };
        profile.repairs.add(kind, 1, feeder.carry.len);
        profile.repairs.place(state.position, &feeder.carry);
        if kind == RepairKind::WrongEncoding {
            (profile.encoding, self.decoder) = (Encoding::Utf8, None);
            return Ok(());
        }
        read_exactly(feeder, &mut self.origins, REPLACEMENT.as_bytes(), sink).map(drop)
    }

    /// Feeds one byte undecoded, and drops the decoder if that begins another document.
    fn feed_between_documents<'a>(
        &mut self,
        feeder: &mut Feeder<Heap>,
        bytes: &'a [u8],
        sink: &mut dyn Sink,
    ) -> Result<&'a [u8], Error> {
        // The byte is one of text too, as a space is in each encoding that can change.
        self.origins.push(b" ");
        let unread = read_exactly(feeder, &mut self.origins, &bytes[..1], sink)?;
        debug_assert!(
            unread.is_empty(),
            "one byte shows no encoding, so it is carried"
        );
        if feeder.parser.profile.encoding == Encoding::Utf8 {
            self.settle(feeder, Ok(()))?;
            let fed = feeder.parser.state.base + feeder.carry.len as u64;
            *self = Self::new(Encoding::Utf8, false, fed, self.origins.source_len(fed));
        }
        Ok(&bytes[1..])
    }
}

/// Reads `text`, and returns what is left of it after a switch of encoding.
fn read<'a>(
    feeder: &mut Feeder<Heap>,
    origins: &mut Origins,
    text: &'a [u8],
    sink: &mut impl Sink,
) -> Result<&'a [u8], Error> {
    match sink.wants_offsets() {
        true => read_exactly(feeder, origins, text, sink),
        false => Tokenizer::feed_utf8(feeder, text, sink),
    }
}

/// The same without the fast path, which would have to be compiled once more for [`Located`].
fn read_exactly<'a>(
    feeder: &mut Feeder<Heap>,
    origins: &mut Origins,
    text: &'a [u8],
    sink: &mut dyn Sink,
) -> Result<&'a [u8], Error> {
    let wants_offsets = sink.wants_offsets();
    let mut located = Located { sink, origins };
    let sink = if wants_offsets {
        &mut located
    } else {
        located.sink
    };
    let rest = feeder.resume(text, sink, &mut Feeder::read_all)?;
    let read = Feeder::read_all(&mut feeder.parser, rest, sink)?;
    feeder.pause_or_suspend(rest, read)
}

/// How many of `bytes` certainly belong to the document that the decoder is for.
fn decodable(feeder: &Feeder<Heap>, bytes: &[u8]) -> usize {
    let Parser { state, profile, .. } = &feeder.parser;
    if !profile.options.multi || profile.forced.is_some() || profile.encoding.is_utf16() {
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
        usize::from(feeder.carry.strip_prefix(b"<?").is_some_and(is_target))
    }
}
