//! A stream of messages in the fixed tokenizer: pausing after each, and going on after a bad one.
//!
//! After a fault the parser is *lost*. It stands at the fault, with any bytes from there on that it was
//! carrying, and drops input until a message starts. The fault itself may be that start: in
//! `<m><a</m><?xml …` and in `<m><hea<m>…`, a message is cut short by the next.

use super::{Failed, Fixed, FixedTokenizer};
use crate::fault::{self, Cause};
use crate::parser::{Feeder, Inside, Opener, Parser, Phase, State, Token};
use crate::position::{Offset, Position};
use crate::stack::{part, tail};
use crate::{Chunks, ErrorKind, Sink};

/// What a router finds wrong with a message that the parser has nothing against.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Refusal {
    /// The value of a capture does not fit. No refusal is zero, so that a new router is all zero bytes.
    Value = 1,
    /// Its candidates do not fit.
    Candidates,
    /// The value of a field does not fit.
    Field,
    /// The rows that are open or undecided do not fit.
    Rows,
    /// A field has a second node.
    SecondNode,
    /// A row lies within another, and a field could belong to either.
    NestedRow,
    /// NETCONF's delimiter stands within a message.
    Delimiter,
    /// The header of a chunk is malformed.
    Chunk,
    /// The stream ends among the chunks of a message.
    UnfinishedChunks,
}

/// Where a lost parser goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resume {
    /// Only after a reset, since the framing says where the message ends.
    Never,
    /// After a delimiter, at a declaration, or at a start tag that the sink takes for a root.
    AtRoot,
    /// The same, but the first such tag is the root of the bad message.
    AtSecondRoot,
}

/// How the input is divided into messages. It is all zero bytes at the start.
pub struct Stream {
    /// Whether reading pauses after each message, and after each delimiter.
    pub is_framed: bool,
    /// How many elements lie around a message.
    pub outer: u8,
    pub has_delimiters: bool,
    /// Whether a chunk may start between two messages. Reading then pauses, and `chunks` is in its header.
    pub awaits_chunks: bool,
    pub has_chunks: bool,
    pub chunks: Chunks,
    /// How many bytes have been dropped. It wraps around.
    pub lost: usize,
    pub(super) is_paused: bool,
    /// The offset at which the message starts.
    pub(super) origin: Offset,
    resume: Resume,
}

impl Stream {
    pub(super) const NEW: Self = Self {
        is_framed: false,
        outer: 0,
        has_delimiters: false,
        awaits_chunks: false,
        has_chunks: false,
        chunks: Chunks::NEW,
        lost: 0,
        is_paused: false,
        origin: 0,
        resume: Resume::Never,
    };

    /// Counts so many bytes as lost.
    pub const fn lose(&mut self, bytes: usize) {
        self.lost = self.lost.wrapping_add(bytes);
    }
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>
{
    /// As [`feed`](Self::feed), but it pauses where its `Stream` says, and if the input `is_whole` after
    /// the root. It then returns the bytes that it has read and not counted, for
    /// [`refuse`](Self::refuse), and leaves the rest in `bytes`. Lines matter only to an error.
    ///
    /// # Errors
    ///
    /// As `feed`. What is then left in `bytes` follows the fault, or the bytes that are carried.
    pub fn read<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        is_whole: bool,
        sink: &mut dyn Sink,
    ) -> Result<Option<&'a [u8]>, Failed> {
        let (all, start) = (*bytes, self.fed());
        self.read_or_fail(bytes, is_whole, sink)
            .inspect_err(|Failed| {
                let Feeder { parser, carry } = &mut self.feeder;
                let State { position, base, .. } = &mut parser.state;
                carry.drop_first((position.offset.wrapping_sub(*base) as usize).min(carry.len));
                *base = position.offset;
                *bytes = all
                    .get(self.fed().wrapping_sub(start) as usize..)
                    .unwrap_or_default();
            })
    }

    fn read_or_fail<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        is_whole: bool,
        sink: &mut dyn Sink,
    ) -> Result<Option<&'a [u8]>, Failed> {
        let feeder = &mut self.feeder;
        let read_all = &mut |parser: &mut Parser<_>, input: &[u8], sink: &mut dyn Sink| match TAGS {
            0 => Feeder::read_all(parser, input, sink),
            _ => crate::dfa::read_all(parser, input, sink),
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

    /// The offset after all that it has read or is carrying.
    fn fed(&self) -> Offset {
        self.feeder.parser.state.offset(self.feeder.carry.len)
    }

    /// Goes on after a pause. Positions and offsets count from there.
    pub fn pass(&mut self) {
        let Parser { state, profile, .. } = &mut self.feeder.parser;
        (state.base, state.position, profile.stream.origin) = (0, Position::START, 0);
    }

    /// An error after `uncounted`, about what has this `name` and this `capacity`. Reading can go on.
    #[cold]
    pub fn refuse(
        &mut self,
        uncounted: &[u8],
        refusal: Refusal,
        name: &str,
        capacity: usize,
    ) -> Failed {
        let cause = match refusal {
            Refusal::Value => Cause::NoRoomForValue,
            Refusal::Candidates => Cause::NoRoomForCandidates,
            Refusal::Field => Cause::NoRoomForField,
            Refusal::Rows => Cause::NoRoomForRows,
            Refusal::SecondNode => Cause::SecondNode,
            Refusal::NestedRow => Cause::NestedRow,
            Refusal::Delimiter => Cause::EarlyDelimiter,
            Refusal::Chunk => Cause::BadChunk,
            Refusal::UnfinishedChunks => Cause::UnfinishedChunks,
        };
        let parser = &mut self.feeder.parser;
        let phase = parser.state.phase;
        parser.fail(uncounted, cause.at(uncounted.len()));
        let error = &mut parser.profile.error;
        error.name.set(name.as_bytes());
        error.number = capacity;
        parser.state.phase = phase;
        Failed
    }

    /// The state that lasts from one message of a stream to the next.
    pub const fn stream(&mut self) -> &mut Stream {
        &mut self.feeder.parser.profile.stream
    }

    /// How many bytes have been dropped.
    pub fn lost(&self) -> usize {
        self.feeder.parser.profile.stream.lost
    }

    /// Whether it is dropping input.
    pub fn is_lost(&self) -> bool {
        self.feeder.parser.state.phase == Phase::Lost
    }

    /// Whether it is within a tag, a comment or the like.
    pub fn is_in_markup(&self) -> bool {
        self.feeder.parser.state.inside != Inside::Nothing
            || self.feeder.carry.first() == Some(&b'<')
    }

    /// Whether it has read nothing of a message.
    pub fn is_idle(&self) -> bool {
        self.feeder.parser.state.phase == Phase::Start && self.feeder.carry.len == 0
    }

    /// Drops the message so far, with all that is carried, and then the input up to where it can `resume`.
    pub fn lose(&mut self, resume: Resume) {
        let carried = core::mem::take(&mut self.feeder.carry.len);
        self.stream().lose(carried);
        self.lose_up_to_fault(resume);
    }

    /// The same after [`read`](Self::read) has failed and left `bytes`, where no framing ends the message.
    pub fn lose_unframed(&mut self, bytes: &mut &[u8]) {
        let error = self.error();
        let (cause, kind) = (error.cause, error.kind());
        // A tag that does not fit is a part of the bad message, whatever its name.
        if kind == ErrorKind::Capacity || error.offset() == 0 {
            let carry = &mut self.feeder.carry;
            match carry.len {
                0 => _ = bytes.split_off_first(),
                _ => carry.drop_first(1),
            }
            self.stream().lose(1);
        }
        // The root that follows a refused DOCTYPE or encoding may mean something else without that.
        let is_in_prolog = matches!(cause, Cause::NoDoctype | Cause::WrongLabel)
            || DOCTYPE && (cause == Cause::NeedsHeap || kind == ErrorKind::Dtd);
        self.lose_up_to_fault(match is_in_prolog {
            true => Resume::AtSecondRoot,
            false => Resume::AtRoot,
        });
    }

    fn lose_up_to_fault(&mut self, resume: Resume) {
        let (was_lost, carried) = (self.is_lost(), self.feeder.carry.len);
        let Parser { state, profile, .. } = &mut self.feeder.parser;
        if !was_lost {
            let read = state.base.wrapping_sub(profile.stream.origin);
            profile.stream.lose(read as usize);
        }
        profile.stream.resume = resume;
        self.reset();
        (self.feeder.parser.state.phase, self.feeder.carry.len) = (Phase::Lost, carried);
    }
}

impl<
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
> Parser<Fixed<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>>
{
    /// Drops some bytes at `at`, unless a message starts there.
    pub(super) fn seek(
        &mut self,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> fault::Result<usize> {
        let resume = self.profile.stream.resume;
        if resume == Resume::Never {
            self.profile.stream.lose(input.len() - at);
            return Ok(input.len());
        }
        let opener = self.opener(input, at)?;
        let resumes = match opener {
            Opener::StartTag => match self.through(input, at, 1, Token::Word) {
                Err(fault) if fault.is(Cause::Starved) => return Err(fault),
                Ok(tag) if sink.is_root(tail(tag, at + 1)) => {
                    self.profile.stream.resume = Resume::AtRoot;
                    resume == Resume::AtRoot
                }
                _ => false,
            },
            _ => matches!(opener, Opener::Declaration | Opener::Delimiter),
        };
        if resumes {
            return Ok(self.pass_between(opener, at));
        }
        self.profile.stream.lose(1);
        Ok(at + 1)
    }
}
