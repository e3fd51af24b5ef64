//! The tokenizer that needs no allocator.

mod stream;

pub use stream::{Refusal, Resume, Stream};

use super::fault::{self, Cause};
use super::parser::{Binding, Feeder, Parser, Profile, Scope, State};
use super::position::{Offset, Position};
use super::slot::{Namespace, Slot};
use super::stack::{Index, Stack, part};
use super::{Chunks, Error, Sink};

/// A push tokenizer whose size is fixed at compile time, for firmware.
///
/// It checks all that `Tokenizer` checks, with the same code. Its capacities are:
///
/// - `DEPTH` open elements;
/// - `BYTES` for one tag, and `BYTES` again for the names and namespaces of the open elements,
///   so the whole takes a little over `2 * BYTES`;
/// - `ATTRIBUTES` on one tag, counting `xmlns`, and as many namespace declarations in scope;
/// - `TAGS` is not zero if the sink has a lazy DFA. Otherwise the code for that is left out.
///
/// Text, CDATA sections and comments may have any length. It refuses all but ASCII in encodings other
/// than UTF-8, and an internal DTD subset that declares entities, attribute defaults or attribute types other
/// than `CDATA`, with [`ErrorKind::Unsupported`](super::ErrorKind::Unsupported). Without
/// `DOCTYPE` it refuses any, and has no code for DTDs.
pub struct FixedTokenizer<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize = 12,
    const TAGS: usize = 0,
    const DOCTYPE: bool = true,
> {
    feeder: Feeder<Fixed<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>>,
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>
{
    /// A tokenizer at the start of a document. It is all zero bytes, so a `static` takes no flash.
    pub const fn new() -> Self {
        const {
            assert!(
                16 <= BYTES && BYTES <= i16::MAX as usize,
                "BYTES must be from 16 to 32767"
            )
        };
        let scope = Scope {
            arena: Stack::new([0; BYTES]),
            names: Stack::new([0; DEPTH]),
            bindings: Stack::new([Binding::EMPTY; ATTRIBUTES]),
            prefixes: (),
            default: Namespace::NONE,
            bindings_end: 0,
        };
        let slots = Stack::new([Slot::EMPTY; ATTRIBUTES]);
        let parser = Parser {
            state: State::START,
            scope,
            slots,
            profile: Fixed {
                stream: Stream::NEW,
                is_ascii: false,
                error: Error::BLANK,
            },
        };
        Self {
            feeder: Feeder {
                parser,
                carry: Stack::new([0; BYTES]),
            },
        }
    }

    /// Reads the next bytes, cut anywhere, and reports all that they determine.
    ///
    /// # Errors
    ///
    /// If the document is ill-formed or does not fit, or the sink halts. The tokenizer then needs
    /// a [`reset`](Self::reset).
    pub fn feed(&mut self, bytes: &[u8], sink: &mut impl Sink) -> Result<(), Error> {
        let read = self.feeder.check_not_spent();
        read.and_then(|()| self.read(&mut { bytes }, false, sink).map(drop))
            .map_err(|Failed| self.error().clone())
    }

    /// Why it has last [`Failed`].
    pub fn error(&self) -> &Error {
        &self.feeder.parser.profile.error
    }

    /// Ends a message, which has to be complete.
    pub fn end(&mut self, sink: &mut dyn Sink) -> Result<(), Failed> {
        self.feeder.finish(sink)
    }

    /// Ends the input.
    ///
    /// # Errors
    ///
    /// If the document is incomplete, or the sink halts.
    pub fn finish(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        let ended = self.feeder.check_not_spent().and_then(|()| self.end(sink));
        ended.map_err(|Failed| self.error().clone())
    }

    /// Makes ready for another document.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn reset(&mut self) {
        self.feeder.reset();
        let profile = &mut self.feeder.parser.profile;
        (profile.stream.origin, profile.is_ascii) = (0, false);
    }
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> Default for FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>
{
    fn default() -> Self {
        Self::new()
    }
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> core::fmt::Debug for FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>
{
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("FixedTokenizer").finish_non_exhaustive()
    }
}

/// The tokenizer has an [`error`](FixedTokenizer::error).
pub struct Failed;

#[cfg_attr(target_os = "none", repr(C))]
struct Fixed<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> {
    stream: Stream,
    /// Whether the document declares an encoding other than UTF-8, of which only ASCII can be read.
    is_ascii: bool,
    error: Error,
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> Profile for Fixed<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>
{
    type Bytes = [u8; BYTES];
    type Names = [Index; DEPTH];
    type Bindings = [Binding; ATTRIBUTES];
    type Slots = [Slot; ATTRIBUTES];
    type Prefixes = ();
    type Extended = [u8; 0];
    type Failure = Failed;

    const TOO_DEEP: Cause = Cause::NoRoomForDepth;
    const TOO_LONG: Cause = Cause::NoRoomForTag;
    const READS_DOCTYPE: bool = DOCTYPE;
    const TAKES_SHORTCUTS: bool = TAGS > 0 || cfg!(not(target_os = "none"));

    fn max_depth(&self) -> usize {
        DEPTH
    }

    fn max_token(&self) -> usize {
        BYTES
    }

    fn is_multi(&self) -> bool {
        self.stream.is_framed
    }

    fn counts_anew(&self) -> bool {
        self.stream.is_framed
    }

    fn begin_document(&mut self, offset: Offset) {
        (self.stream.origin, self.is_ascii) = (offset, false);
    }

    fn declare_encoding(&mut self, name: &[u8], after_bom: bool) -> fault::Result {
        // The other forms of UTF do not spell ASCII as ASCII does.
        let form = match name {
            [u, t, f, b'-', form @ ..] if [u | 0x20, t | 0x20, f | 0x20] == *b"utf" => Some(form),
            _ => None,
        };
        self.is_ascii = !matches!(form, Some([b'8']));
        match self.is_ascii && (after_bom || form.is_some()) {
            true => Err(Cause::WrongLabel.at(0)),
            false => Ok(()),
        }
    }

    fn expect_readable(&self, input: &[u8], start: usize, end: usize) -> fault::Result {
        let checked = part(input, start, if self.is_ascii { end } else { start });
        match checked.iter().position(|byte| !byte.is_ascii()) {
            Some(index) => Err(Cause::OnlyAscii.at(start + index)),
            None => Ok(()),
        }
    }

    /// The DFA takes any UTF-8 in a value.
    fn dfa_context(&self) -> Option<u64> {
        (!self.is_ascii).then_some(0)
    }

    fn found_chunk(&mut self) -> Result<(), Cause> {
        if !self.stream.awaits_chunks {
            return Err(Cause::UnexpectedChunk);
        }
        (self.stream.chunks, self.stream.has_chunks) = (Chunks::AFTER_HASH, true);
        self.stream.is_paused = true;
        Ok(())
    }

    fn seek(
        parser: &mut Parser<Self>,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> fault::Result<usize> {
        parser.seek(input, at, sink)
    }

    fn outer_depth(&self) -> usize {
        self.stream.outer.into()
    }

    #[inline]
    fn closed(&mut self, depth: usize) {
        self.stream.is_paused = self.stream.is_framed && depth == self.outer_depth();
    }

    fn delimited(&mut self) {
        (self.stream.has_delimiters, self.stream.is_paused) = (true, true);
    }

    #[inline]
    fn must_pause(&self) -> bool {
        self.stream.is_paused
    }

    fn advance(&self, position: &mut Position, bytes: &[u8]) {
        match TAGS {
            0 => position.advance(bytes),
            #[cfg(feature = "alloc")]
            _ => *position = position.after(bytes),
            #[cfg(not(feature = "alloc"))]
            _ => super::dfa::advance(position, bytes),
        }
    }

    fn raise(&mut self, fill: impl FnOnce(&mut Error)) -> Failed {
        let error = &mut self.error;
        fill(error);
        error.position.offset = error.position.offset.wrapping_sub(self.stream.origin);
        match error.cause {
            Cause::InvalidUtf8 if self.is_ascii => error.cause = Cause::OnlyAscii,
            Cause::NoRoomForDepth => error.number = DEPTH,
            Cause::NoRoomForTag | Cause::NoRoomForNames => error.number = BYTES,
            Cause::NoRoomForAttributes => error.number = ATTRIBUTES,
            _ => {}
        }
        Failed
    }
}
