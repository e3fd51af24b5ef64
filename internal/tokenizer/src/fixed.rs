//! The tokenizer that needs no allocator.

use super::error::Excerpt;
use super::fault::Cause;
use super::parser::{Binding, Feeder, Inside, Parser, Phase, Profile, Scope, State};
use super::position::Position;
use super::slot::{Namespace, Slot};
use super::stack::{Index, Stack, part, tail};
use super::{Error, Sink};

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
/// Text, CDATA sections and comments may have any length. It refuses encodings other than UTF-8,
/// and an internal DTD subset that declares entities, attribute defaults or attribute types other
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
        let read = self.read(&mut { bytes }, false, sink);
        read.map(drop).map_err(|Failed| self.error().clone())
    }

    /// The same, but it pauses where its `Stream` says, and if the input `is_whole` after the root.
    /// It then returns the bytes that it has read and not counted, for [`pass`](Self::pass) or
    /// [`refuse`](Self::refuse), and leaves the rest in `bytes`. Lines matter only to an error.
    pub fn read<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        is_whole: bool,
        sink: &mut dyn Sink,
    ) -> Result<Option<&'a [u8]>, Failed> {
        let feeder = &mut self.feeder;
        let read_all = &mut |parser: &mut Parser<_>, input: &[u8], sink: &mut dyn Sink| match TAGS {
            0 => Feeder::read_all(parser, input, sink),
            _ => super::dfa::read_all(parser, input, sink),
        };
        feeder.parser.profile.stream.is_paused = false;
        let rest = feeder.resume(bytes, sink, read_all)?;
        let read = read_all(&mut feeder.parser, rest, sink)?;
        let Parser { state, profile, .. } = &feeder.parser;
        let is_over = (state.phase, state.inside) == (Phase::Epilog, Inside::Nothing);
        if profile.stream.is_paused || is_whole && is_over && read == rest.len() {
            *bytes = tail(rest, read);
            return Ok(Some(part(rest, 0, read)));
        }
        feeder.suspend(rest, read).and(Ok(None))
    }

    /// Moves past `uncounted`. Positions count from there.
    pub fn pass(&mut self, uncounted: &[u8]) {
        let Parser { state, profile, .. } = &mut self.feeder.parser;
        state.base += uncounted.len() as u64;
        state.position = Position {
            offset: state.base,
            ..Position::START
        };
        profile.stream.origin = state.base;
    }

    /// An error after `uncounted`. Reading can go on.
    #[cold]
    pub fn refuse(&mut self, uncounted: &[u8], refusal: Refusal<'_>) -> Failed {
        let (cause, name, number) = match refusal {
            Refusal::Value(name, bytes) => (Cause::NoRoomForValue, name, bytes),
            Refusal::Candidates(name, buffers) => (Cause::NoRoomForCandidates, name, buffers),
            Refusal::Delimiter => (Cause::EarlyDelimiter, "", 0),
        };
        let parser = &mut self.feeder.parser;
        let phase = parser.state.phase;
        parser.fail(uncounted, cause.at(uncounted.len()));
        let error = &mut parser.profile.error;
        (error.name, error.number) = (Excerpt::of_name(name.as_bytes()), number);
        parser.state.phase = phase;
        Failed
    }

    /// Why it has last [`Failed`].
    pub fn error(&self) -> &Error {
        &self.feeder.parser.profile.error
    }

    /// Ends a message, which has to be complete.
    pub fn end(&mut self, sink: &mut dyn Sink) -> Result<(), Failed> {
        self.feeder.finish(sink)
    }

    /// The state that lasts from one message of a stream to the next.
    pub fn stream(&mut self) -> &mut Stream {
        &mut self.feeder.parser.profile.stream
    }

    /// Ends the input.
    ///
    /// # Errors
    ///
    /// If the document is incomplete, or the sink halts.
    pub fn finish(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.end(sink).map_err(|Failed| self.error().clone())
    }

    /// Makes ready for another document.
    pub fn reset(&mut self) {
        self.feeder.reset();
        self.stream().origin = 0;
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

/// What a router finds wrong with a message that the parser has nothing against.
pub enum Refusal<'a> {
    /// The capture with this name does not fit so many bytes.
    Value(&'a str, usize),
    /// Its candidates do not fit so many buffers.
    Candidates(&'a str, usize),
    /// A framing delimiter stands within a message.
    Delimiter,
}

/// How the input is divided into messages.
pub struct Stream {
    /// Whether reading pauses after each message, and after each delimiter.
    pub is_framed: bool,
    /// How many elements lie around a message.
    pub outer: u8,
    pub has_delimiters: bool,
    is_paused: bool,
    /// The offset at which the message starts.
    origin: u64,
}

impl Stream {
    const NEW: Self = Self {
        is_framed: false,
        outer: 0,
        has_delimiters: false,
        is_paused: false,
        origin: 0,
    };
}

struct Fixed<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> {
    stream: Stream,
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

    fn max_depth(&self) -> usize {
        DEPTH
    }

    fn max_token(&self) -> usize {
        BYTES
    }

    fn raise(&mut self, error: Error) -> Failed {
        self.error = error;
        Failed
    }

    fn is_multi(&self) -> bool {
        self.stream.is_framed
    }

    fn counts_anew(&self) -> bool {
        self.stream.is_framed
    }

    fn begin_document(&mut self, offset: u64) {
        self.stream.origin = offset;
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

    fn explain(&self, error: &mut Error) {
        error.position.offset -= self.stream.origin;
        match error.cause {
            Cause::NoRoomForDepth => error.number = DEPTH,
            Cause::NoRoomForTag | Cause::NoRoomForNames => error.number = BYTES,
            Cause::NoRoomForAttributes => error.number = ATTRIBUTES,
            _ => {}
        }
    }
}
