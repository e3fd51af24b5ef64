//! The exact parser: all of XML, one token at a time, with no allocator of its own.
//!
//! It is the only source of errors. The fast path handles the tokens that it can prove sound and
//! leaves every other one to [`Parser::step`], so no error depends on a SIMD back end.

mod content;
mod cursor;
mod declaration;
mod element;
mod extent;
mod feed;
mod opener;
mod profile;
mod prolog;
mod scope;
mod skim;
mod value;

#[cfg(feature = "alloc")]
pub(super) use self::{
    cursor::Reference,
    element::Lexed,
    profile::first_duplicate,
    prolog::{is_encoding_name, is_version},
};
pub(super) use cursor::Cursor;
pub(super) use declaration::{AttributeDefinition, EntityValue};
pub(super) use extent::Token;
pub(super) use feed::Feeder;
pub(super) use opener::Opener;
pub(super) use profile::Profile;
pub use prolog::NETCONF_END;
pub(super) use scope::{Binding, PrefixMap, Scope};

use super::fault::{Cause, Fault, Result};
use super::position::{Offset, Position};
use super::stack::{Stack, part, tail};
use super::{Sink, Want, chars};
use extent::Extent;

/// Which part of a document is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Nothing has been read.
    Start,
    /// Only here may the XML declaration stand.
    Head,
    Prolog,
    /// Between the brackets of the DOCTYPE.
    Subset,
    /// Between its `]` and its `>`.
    AfterSubset,
    AfterDoctype,
    /// Inside the root element.
    Content,
    Epilog,
    /// After a bad message of a stream, until the next one is found.
    Lost,
    /// After an error or the end of input.
    Spent,
}

/// Which construct of unbounded length is open. These are passed on in pieces, never collected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Inside {
    Nothing,
    Cdata,
    Comment,
    /// A processing instruction, straight after its target.
    Target,
    /// The white space after the target.
    Gap,
    Instruction,
}

/// Where the parser stands. All zero at the start, so that a `static` takes no flash.
#[derive(Clone, Copy)]
#[cfg_attr(target_os = "none", repr(C))]
pub(super) struct State {
    pub phase: Phase,
    pub inside: Inside,
    /// What the sink wants in the innermost element that it has been told of.
    pub want: Want,
    /// Whether the sink has been told of a leaf that has not ended.
    pub in_leaf: bool,
    pub after_bom: bool,
    /// Whether only comments and the like have come since NETCONF's delimiter. A session may end so.
    pub after_delimiter: bool,
    /// How far the search got that last ran out of input.
    pub awaited: Extent,
    /// How many open elements the sink has not been told of.
    pub hidden: usize,
    /// The offset of the first byte of the slice being read.
    pub base: Offset,
    /// The offset of the open CDATA section, or else of the end of the last token. It is for spans and
    /// for entities, which need an allocator.
    #[cfg(feature = "alloc")]
    pub mark: u64,
    /// Lags behind, and catches up when a line is needed or the slice is left.
    pub position: Position,
}

impl State {
    pub const START: Self = Self {
        phase: Phase::Start,
        inside: Inside::Nothing,
        want: Want::NOTHING,
        hidden: 0,
        in_leaf: false,
        after_bom: false,
        after_delimiter: false,
        base: 0,
        #[cfg(feature = "alloc")]
        mark: 0,
        position: Position::START,
        awaited: Extent::LOOKAHEAD,
    };

    /// The offset of the byte with this index.
    #[inline(always)]
    pub fn offset(&self, at: usize) -> Offset {
        self.base.wrapping_add(at as Offset)
    }

    #[inline(always)]
    pub fn set_mark(&mut self, _offset: u64) {
        #[cfg(feature = "alloc")]
        {
            self.mark = _offset;
        }
    }

    #[inline]
    pub fn wants(&self, kind: Want) -> bool {
        self.want.has(kind) && self.hidden == 0
    }
}

#[cfg_attr(target_os = "none", repr(C))]
pub(super) struct Parser<P: Profile> {
    pub state: State,
    pub profile: P,
    pub scope: Scope<P>,
    /// The attributes of the start tag being read.
    pub slots: Stack<P::Slots>,
}

impl<P: Profile> Parser<P> {
    /// Reads one token or one run of characters at `at`, and returns where it ends.
    ///
    /// If `input` ends too soon to tell, the fault is [`Cause::Starved`], and the same call can be
    /// made again with more.
    pub fn step(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        self.state.awaited = Extent::LOOKAHEAD;
        let stepped = match (self.state.inside, self.state.phase) {
            (Inside::Nothing, Phase::Content) => self.content(input, at, sink),
            (Inside::Nothing, Phase::Start) => self.begin_document(input, at, sink),
            (Inside::Nothing, Phase::Lost) => P::seek(self, input, at, sink),
            (Inside::Nothing, Phase::Subset | Phase::AfterSubset) if P::READS_DOCTYPE => {
                self.subset(input, at, sink)
            }
            (Inside::Nothing, _) => self.outside_root(input, at, sink),
            _ => self.continue_construct(input, at, sink),
        };
        stepped.or_else(|fault| P::recover_step(self, input, at, fault, sink))
    }

    /// The offset of something that starts at `at`. All of an entity stands where its reference does.
    fn start_offset(&self, at: usize) -> u64 {
        self.profile
            .expanding()
            .map_or(self.state.offset(at) as u64, |(start, _)| start)
    }

    /// The offset of something that ends at `at`.
    fn end_offset(&self, at: usize) -> u64 {
        self.profile
            .expanding()
            .map_or(self.state.offset(at) as u64, |(_, end)| end)
    }

    /// Whether `expected` stands at `at`.
    pub fn sees(&self, input: &[u8], at: usize, expected: &[u8]) -> Result<bool> {
        let rest = tail(input, at);
        if rest
            .iter()
            .zip(expected)
            .any(|(found, expected)| found != expected)
        {
            Ok(false)
        } else if rest.len() >= expected.len() {
            Ok(true)
        } else if self.profile.expanding().is_some() {
            Ok(false)
        } else {
            Err(Cause::Starved.at(at))
        }
    }

    /// `input` up to the end of the token at `at`, whose first `opener` bytes are known.
    pub fn through<'a>(
        &mut self,
        input: &'a [u8],
        at: usize,
        opener: usize,
        token: Token,
    ) -> Result<&'a [u8]> {
        let limit = at.saturating_add(self.profile.max_token());
        let reach = input.len().min(limit);
        self.state.awaited = Extent::new(token);
        let body = input.get(at + opener..reach).unwrap_or_default();
        match self.state.awaited.find(body) {
            Some(len) => {
                let end = at + opener + len;
                self.state.set_mark(self.end_offset(end));
                self.profile.expect_readable(input, at, end)?;
                Ok(part(input, 0, end))
            }
            None if reach == limit => Err(P::TOO_LONG.at(at)),
            None => Err(Cause::Starved.at(at)),
        }
    }

    /// Brings the position up to `at`, and returns the line there.
    pub fn locate(&mut self, input: &[u8], at: usize) -> u64 {
        let State { position, base, .. } = &mut self.state;
        if self.profile.expanding().is_none()
            && let Some(passed) = input.get(position.offset.wrapping_sub(*base) as usize..at)
        {
            self.profile.advance(position, passed);
        }
        position.line()
    }

    /// Leaves `input`, of which `len` bytes have been read.
    pub fn leave(&mut self, input: &[u8], len: usize) {
        self.locate(input, len);
        self.state.base = self.state.offset(len);
    }

    /// Turns a fault in `input` into an error, after which the parser is spent.
    #[cold]
    pub fn fail(&mut self, input: &[u8], fault: Fault) -> P::Failure {
        let (cause, at) = (fault.cause(), fault.at());
        self.locate(input, at);
        let phase = core::mem::replace(&mut self.state.phase, Phase::Spent);
        let advice = self.profile.advice(cause, phase);
        let open = match cause {
            Cause::MismatchedTag | Cause::UnclosedElement => self.scope.innermost(),
            _ => None,
        };
        let named = input.get(at..).filter(|_| cause.mentions_name());
        let code = chars::decode(input, at)
            .ok()
            .filter(|_| cause == Cause::IllegalCharacter);
        self.profile.raise(|error| {
            (error.cause, error.position, error.advice) = (cause, self.state.position, advice);
            error.number = code.map_or(0, |code| code as usize);
            error.open.set(open.unwrap_or_default());
            error.name.set(named.unwrap_or_default());
        })
    }
}
