//! The tokenizer that needs no allocator.

use super::fault::Cause;
use super::parser::{Binding, Feeder, Parser, Profile, Scope, State};
use super::slot::{Namespace, Slot};
use super::stack::{Index, Stack};
use super::{Error, Sink};

/// A push tokenizer whose size is fixed at compile time, for firmware.
///
/// It checks all that `Tokenizer` checks, with the same code. Its capacities are:
///
/// - `DEPTH` open elements;
/// - `BYTES` for one tag, and `BYTES` again for the names and namespaces of the open elements,
///   so the whole takes a little over `2 * BYTES`;
/// - `ATTRIBUTES` on one tag, counting `xmlns`, and as many namespace declarations in scope.
///
/// Text, CDATA sections and comments may have any length. It refuses encodings other than UTF-8,
/// and an internal DTD subset that declares entities, attribute defaults or attribute types other
/// than `CDATA`, with [`ErrorKind::Unsupported`](super::ErrorKind::Unsupported).
pub struct FixedTokenizer<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize = 12> {
    feeder: Feeder<Fixed<DEPTH, BYTES, ATTRIBUTES>>,
}

impl<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize>
    FixedTokenizer<DEPTH, BYTES, ATTRIBUTES>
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
            profile: Fixed,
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
        self.feeder.feed_exactly(bytes, sink)
    }

    /// Ends the input.
    ///
    /// # Errors
    ///
    /// If the document is incomplete, or the sink halts.
    pub fn finish(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.feeder.finish(sink)
    }

    /// Makes ready for another document.
    pub fn reset(&mut self) {
        self.feeder.reset();
    }
}

impl<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> Default
    for FixedTokenizer<DEPTH, BYTES, ATTRIBUTES>
{
    fn default() -> Self {
        Self::new()
    }
}

impl<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> core::fmt::Debug
    for FixedTokenizer<DEPTH, BYTES, ATTRIBUTES>
{
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("FixedTokenizer").finish_non_exhaustive()
    }
}

struct Fixed<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize>;

impl<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> Profile
    for Fixed<DEPTH, BYTES, ATTRIBUTES>
{
    type Bytes = [u8; BYTES];
    type Names = [Index; DEPTH];
    type Bindings = [Binding; ATTRIBUTES];
    type Slots = [Slot; ATTRIBUTES];
    type Prefixes = ();
    type Extended = [u8; 0];

    const TOO_DEEP: Cause = Cause::NoRoomForDepth;
    const TOO_LONG: Cause = Cause::NoRoomForTag;

    fn max_depth(&self) -> usize {
        DEPTH
    }

    fn max_token(&self) -> usize {
        BYTES
    }

    fn explain(&self, error: &mut Error) {
        match error.cause {
            Cause::NoRoomForDepth => error.number = DEPTH,
            Cause::NoRoomForTag | Cause::NoRoomForNames => error.number = BYTES,
            Cause::NoRoomForAttributes => error.number = ATTRIBUTES,
            _ => {}
        }
    }
}
