//! What a sink may do with the input that it has not heard of yet.

use super::edge::{Edge, End, Entry, Tape};
use super::follow::{Cursor, Follow, Judge, Scanned, Stop};
#[cfg(feature = "alloc")]
use super::vectors as scanner;
#[cfg(not(feature = "alloc"))]
use super::words as scanner;
use crate::fault::{Result, heed};
use crate::parser::{self, Inside, Parser, Phase, Profile, State, Token};
use crate::stack::tail;
use crate::{Sink, Want};

/// The input from a start tag on, lent to a sink that reads whole elements with a lazy DFA.
pub struct Ahead<'a> {
    /// All of the slice that is being read. It is shorter than 2³¹ bytes.
    pub input: &'a [u8],
    /// The index of the start tag. The sink moves it past the elements that it takes.
    pub at: usize,
    /// The offset of the slice in the whole input.
    pub base: u64,
    /// What the sink wants after those elements.
    pub want: Want,
    /// Whether the sink may take only this element, since a message or document ends with it.
    pub is_root: bool,
    context: u64,
    longest_tag: usize,
    has_fixed_room: bool,
    parser: &'a mut dyn Exact,
    saved: Option<Saved>,
}

/// The parser from before the first tag was checked.
#[derive(Clone, Copy)]
struct Saved {
    state: State,
    depth: usize,
    arena_len: usize,
}

/// Whether `sink` wants to be offered an element at `at`, and one may start there.
#[inline]
pub(crate) fn is_due<P: Profile>(
    parser: &Parser<P>,
    input: &[u8],
    at: usize,
    sink: &dyn Sink,
) -> bool {
    let state = &parser.state;
    let is_copying = || {
        core::cfg_select! {
            feature = "alloc" => !state.in_leaf && sink.markup_landmarks().is_some(),
            _ => false,
        }
    };
    matches!(tail(input, at), [b'<', next, ..] if !matches!(next, b'/' | b'!' | b'?'))
        && state.inside == Inside::Nothing
        && state.wants(Want::ELEMENTS)
        && (state.phase == Phase::Prolog
            || state.phase == Phase::Content && (!state.wants(Want::TEXT) || is_copying()))
        && sink.reads_ahead(state.offset(at) as u64)
        // After a declaration, the bytes may be in another encoding.
        && !parser.profile.must_pause()
}

/// Reads as much of `input` as is complete, by the sink's DFA where it can and by the exact parser
/// elsewhere. Returns how much that is.
pub(crate) fn read_all<P: Profile>(
    parser: &mut Parser<P>,
    input: &[u8],
    sink: &mut dyn Sink,
) -> core::result::Result<usize, P::Failure> {
    let mut at = 0;
    loop {
        if is_due(parser, input, at, sink) {
            at = offer(parser, input, at, sink).map_err(|fault| parser.fail(input, fault))?;
        }
        let progress = parser.read(input, at, sink, |_, at| input.get(at) == Some(&b'<'))?;
        if progress.is_stalled {
            return Ok(progress.at);
        }
        at = progress.at;
    }
}

/// Lets `sink` take whole elements from the start tag at `at`, and returns where they end.
#[inline(never)]
pub(crate) fn offer<P: Profile>(
    parser: &mut Parser<P>,
    input: &[u8],
    at: usize,
    sink: &mut dyn Sink,
) -> Result<usize> {
    let (Some(context), ..=0x7FFF_FFFF) = (parser.profile.dfa_context(), input.len()) else {
        return Ok(at);
    };
    let depth = parser.scope.depth();
    let mut ahead = Ahead {
        input,
        at,
        base: parser.state.base as u64,
        want: parser.state.want,
        is_root: depth <= parser.profile.outer_depth(),
        context,
        longest_tag: parser.profile.max_token(),
        has_fixed_room: P::HAS_FIXED_ROOM,
        parser,
        saved: None,
    };
    let taken = sink.read_ahead(&mut ahead);
    ahead.rewind();
    let (end, want) = (ahead.at, ahead.want);
    if end > at {
        parser.state.want = want;
        parser.state.set_mark(parser.state.offset(end) as u64);
        parser.profile.closed(depth);
        if depth == 0 {
            parser.state.phase = Phase::Epilog;
        }
    }
    heed(taken, end).and(Ok(end))
}

impl Ahead<'_> {
    /// Tells `add` all that the meaning of markup depends on here, as byte strings, until that fails.
    pub fn describe_scope(&self, add: &mut dyn FnMut(&[u8]) -> Option<()>) -> Option<()> {
        add_number(add, self.context)?;
        self.parser.describe_scope(add)
    }

    /// Whether an attribute's value can be too long for the parser once it has to be normalised, so that
    /// an edge may take only [one that is plain](super::Value::Plain).
    pub fn has_fixed_room(&self) -> bool {
        self.has_fixed_room
    }

    /// Follows `edges` from `cursor`, until an element ends at `enough` or later. Also gives how many lines
    /// end in the whole elements.
    pub fn follow(
        &self,
        edges: &[Edge],
        cursor: &mut Cursor,
        tape: &mut Tape<'_>,
        enough: usize,
        judge: &mut Judge<'_>,
    ) -> (Stop, u32) {
        let follow = Follow {
            edges,
            input: self.input,
            cursor,
            tape,
            judge,
            enough,
            longest_tag: self.longest_tag,
        };
        core::cfg_select! {
            feature = "alloc" => scanner::follow(self.parser.engine(), follow),
            _ => scanner::follow(follow),
        }
    }

    /// Does for one edge, whose run ends at `at`, what the loop does. Returns where its value ends.
    pub fn take(&self, edge: &Edge, at: usize, tape: &mut Tape<'_>) -> Option<usize> {
        let Scanned {
            end, len: text_len, ..
        } = match edge.end {
            End::Value(kind) => {
                let out = tape.text.get_mut(tape.text_len..)?;
                scanner::one_value(edge, kind, self.input, at, out)?
            }
            _ => Scanned {
                end: at,
                len: 0,
                lines: 0,
            },
        };
        *tape.entries.get_mut(tape.len)? = Entry {
            note: edge.note,
            lines: 0,
            run_end: at as u32,
            value_end: end as u32,
            text_start: tape.text_len as u32,
            text_len: text_len as u32,
        };
        tape.len += usize::from(edge.is_noted);
        tape.text_len += if edge.keeps_value { text_len } else { 0 };
        Some(end)
    }

    /// Has the exact parser check the tag at `at`, and show it to `sink` if it is a start tag. Returns
    /// where it ends, if it is sound without repairs or entities. Tags have to be checked in order.
    pub fn check_tag(&mut self, at: usize, sink: &mut dyn Sink) -> Option<usize> {
        if self.saved.is_none() {
            self.saved = Some(self.parser.save());
        }
        self.parser.check_tag(self.input, at, sink)
    }

    /// Makes the parser forget the tags that it has checked.
    pub fn rewind(&mut self) {
        if let Some(saved) = self.saved.take() {
            self.parser.restore(saved);
        }
    }

    /// The line at [`at`](Self::at), or 0 for a parser that counts lines only for its errors.
    pub fn line(&mut self) -> u64 {
        match self.has_fixed_room {
            true => 0,
            false => self.parser.position(self.input, self.at).line(),
        }
    }

    /// Moves to `end`, past so many line ends as the loop has counted.
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    pub fn pass(&mut self, end: usize, lines: u32) {
        #[cfg(feature = "alloc")]
        if lines > 0
            && !self.has_fixed_room
            && let Some(last) = memchr::memrchr2(b'\n', b'\r', &self.input[self.at..end])
        {
            let position = self.parser.position(self.input, self.at);
            position.offset += last as u64 + 1;
            position.lines_before += u64::from(lines);
            (position.columns_before, position.after_return) = (0, false);
        }
        self.at = end;
    }
}

/// Tells `add` the bytes of `number` without the leading zeros, which a router would hash for each message.
fn add_number(add: &mut dyn FnMut(&[u8]) -> Option<()>, number: u64) -> Option<()> {
    add(number
        .to_be_bytes()
        .get(number.leading_zeros() as usize / 8..)?)
}

/// The exact parser, whatever its profile.
trait Exact {
    fn describe_scope(&self, add: &mut dyn FnMut(&[u8]) -> Option<()>) -> Option<()>;
    fn save(&self) -> Saved;
    fn restore(&mut self, saved: Saved);
    fn check_tag(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Option<usize>;
    #[cfg(feature = "alloc")]
    fn engine(&self) -> crate::simd::Engine;
    fn position(&mut self, input: &[u8], at: usize) -> &mut crate::Position;
}

impl<P: Profile> Exact for Parser<P> {
    fn describe_scope(&self, add: &mut dyn FnMut(&[u8]) -> Option<()>) -> Option<()> {
        let scope = &self.scope;
        // The names of the open elements matter only by their number and the room that they take.
        add_number(add, scope.depth() as u64)?;
        if P::HAS_FIXED_ROOM {
            add_number(add, scope.arena.len as u64)?;
        }
        for binding in scope.bindings.iter() {
            add(binding.prefix(&scope.arena))?;
            add(binding.uri.of(&scope.arena))?;
        }
        Some(())
    }

    fn save(&self) -> Saved {
        Saved {
            state: self.state,
            depth: self.scope.depth(),
            arena_len: self.scope.arena.len,
        }
    }

    fn restore(&mut self, saved: Saved) {
        self.state = saved.state;
        self.scope.truncate(saved.depth, saved.arena_len);
        self.profile.closed(usize::MAX);
    }

    fn check_tag(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Option<usize> {
        let tag = tail(self.through(input, at, 1, Token::Tag).ok()?, at);
        for (index, _) in tag.iter().enumerate().filter(|(_, byte)| **byte == b'&') {
            parser::Cursor::new(tag, index)
                .reference(false)
                .ok()?
                .resolve()
                .ok()?;
        }
        (self.state.phase, self.state.want) = (Phase::Content, Want::ELEMENTS);
        self.state.in_leaf = false;
        P::strictly(self, |parser| match tag {
            [_, b'/', ..] => parser.end_tag(input, at, sink),
            _ => parser.start_tag(input, at, sink),
        })
    }

    #[cfg(feature = "alloc")]
    fn engine(&self) -> crate::simd::Engine {
        self.profile.engine()
    }

    fn position(&mut self, input: &[u8], at: usize) -> &mut crate::Position {
        self.locate(input, at);
        &mut self.state.position
    }
}
