//! Routing messages in memory that is fixed at link time.
//!
//! A route asks only whether a message matches, so no answer has to wait, and nothing needs a heap.
//! The router joins the tokenizer's fixed profile to a driver whose frames are an array, and keeps
//! one bit for each route. A message that outgrows an array is an error, never a wrong route.

mod framing;
mod messages;
mod route_set;
mod rows;
#[cfg(feature = "embedded-io")]
mod serial;
mod values;

use core::fmt;

pub use framing::Framing;
pub use route_set::RouteSet;
pub use rows::{Entry, Part, Rows};
#[cfg(feature = "embedded-io")]
pub use serial::{Port, ReadError};

use crate::driver::Collector;
use crate::machine::Machine;
use crate::value::Spelt;
use crate::xml::{Chunks, Failed, FixedTokenizer, LONGEST_INPUT};
use crate::{Error, Variable};
use framing::{Delimiter, Step};
use messages::Messages;
use rows::{OnRow, WithRows};

/// How many tags a generated router remembers, unless it is told. Bare metal has no room to spare.
pub const TAGS: usize = if cfg!(target_os = "none") { 0 } else { 128 };

/// The machine of a query set. Its routes are numbered from 0, and its queries after them.
pub trait Set: Machine {
    /// The enum of its routes.
    type Route: Copy + fmt::Debug + Into<usize> + 'static;
    /// The enum of its queries.
    type Query: Copy + 'static;
    /// A bit for each route.
    type Words: Copy + Eq + AsRef<[u32]> + AsMut<[u32]>;

    /// The routes, in order.
    const ROUTES: &'static [Self::Route];
    /// The queries, in order.
    const QUERIES: &'static [Self::Query];
    /// No bit set.
    const NO_WORDS: Self::Words;
    /// The machine, with no variable bound.
    const NEW: Self;
    /// A frame of zeros.
    const FRAME: Self::Frame;
    /// Why it cannot run in a [`Router`], if it cannot.
    const NEEDS_HEAP: Option<&'static str> = None;

    /// The local names that its routes expect of a root element.
    const ROOTS: &'static [&'static str] = &[];
    /// What each goal after those of the queries is to the rows.
    const PARTS: &'static [Part] = &[];
    /// How each variable is read from a text. Any that is not listed is a string.
    const VARIABLES: &'static [Spelt] = &[];

    /// The query with this number.
    fn query(number: usize) -> Self::Query {
        Self::QUERIES[number - Self::ROUTES.len()]
    }

    /// Its variables.
    fn variables(&mut self) -> &mut [Variable] {
        &mut []
    }
}

/// A set that has captures.
pub trait Captures: Set {
    /// The enum of its captures. Its numbers count from the first.
    type Capture: Into<usize>;
}

/// A value for one of the variables of `M`.
pub trait Binding<M> {
    /// The variable's number, and the value unless that does not fit.
    fn into_parts(self) -> (usize, Option<Variable>);
}

/// Says which routes a message matches, without a heap. It can be a `static`.
///
/// | Parameter | Is |
/// |---|---|
/// | `DEPTH` | how deeply elements nest |
/// | `BYTES` | the room for one tag; also for the open elements' names and namespace declarations together |
/// | `ATTRIBUTES` | the most attributes of one tag; also of namespace prefixes in scope |
/// | `TAGS` | about how many kinds of tag the lazy DFA remembers; 0 leaves the DFA out |
/// | `DOCTYPE` | whether a message may have one; `false` leaves the code for DTDs out |
/// | `VALUE` | the room for the value of a capture, or of a row's field |
/// | `VALUES` | how many such values, rows, and candidates for either, are held at once |
///
/// The alias that is generated with a set has defaults that suit it.
#[cfg_attr(target_os = "none", repr(C))]
pub struct Router<
    M: Set,
    const DEPTH: usize = 16,
    const BYTES: usize = 512,
    const ATTRIBUTES: usize = 12,
    const TAGS: usize = 0,
    const DOCTYPE: bool = true,
    const VALUE: usize = 0,
    const VALUES: usize = 0,
> {
    framing: Framing,
    delimiter: Delimiter,
    /// Whether it was last given a stream, and not a message.
    is_stream: bool,
    /// It is called by this pointer, so that firmware with another framing has no code for chunks.
    read_chunked: Option<Reader<Self, M>>,
    tokenizer: FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>,
    messages: Messages<M, DEPTH, TAGS, VALUE, VALUES>,
}

type Reader<R, M> = fn(&mut R, &mut &[u8], OnRow<'_>) -> Step<M>;

/// An `impl` for routers of any capacity.
macro_rules! for_routers {
    (impl $($trait:ident)::+ for Router { $($body:tt)* }) => {
        $crate::router::for_routers! { @[$($trait)::+ for] $($body)* }
    };
    (impl Router { $($body:tt)* }) => {
        $crate::router::for_routers! { @[] $($body)* }
    };
    (@[$($head:tt)*] $($body:tt)*) => {
        impl<
            M: Set,
            const DEPTH: usize,
            const BYTES: usize,
            const ATTRIBUTES: usize,
            const TAGS: usize,
            const DOCTYPE: bool,
            const VALUE: usize,
            const VALUES: usize,
        > $($head)* Router<M, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES> {
            $($body)*
        }
    };
}
pub(crate) use for_routers;

impl<
    M: Set,
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
    const VALUE: usize,
    const VALUES: usize,
> Router<M, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES>
{
    /// A router that waits for its first message.
    pub const fn new() -> Self {
        Self::framed(Framing::Documents)
    }

    /// The same, for a stream in which [`next_message`](Self::next_message) finds them so.
    pub const fn framed(framing: Framing) -> Self {
        const {
            if let Some(reason) = M::NEEDS_HEAP {
                panic!("{}", reason);
            }
        }
        Self {
            tokenizer: FixedTokenizer::new(),
            messages: Messages::new(),
            framing,
            delimiter: Delimiter::NEW,
            is_stream: false,
            read_chunked: Self::chunk_reader(framing),
        }
    }

    /// Starts a new stream with this framing. A `static` that starts as [`new`](Self::new) takes no flash.
    #[inline(always)]
    pub fn set_framing(&mut self, framing: Framing) {
        (self.framing, self.read_chunked) = (framing, Self::chunk_reader(framing));
        self.reset();
    }

    #[inline(always)]
    const fn chunk_reader(framing: Framing) -> Option<Reader<Self, M>> {
        match framing {
            Framing::NetconfChunked => Some(Self::read_chunked),
            _ => None,
        }
    }

    /// Gives a variable its value, from the next message on. It keeps that through a reset.
    ///
    /// # Errors
    ///
    /// In the middle of a message, or without an allocator for a string of more than 64 bytes.
    pub fn bind(&mut self, binding: impl Binding<M>) -> Result<(), Error> {
        let (number, value) = binding.into_parts();
        if self.messages.is_busy {
            return Err(Error::usage(
                "a variable can be bound only between messages",
            ));
        }
        let variable = self.variables().get_mut(number);
        let variable = variable.ok_or(Error::usage("there is no such variable"))?;
        *variable = value.ok_or(Error::TOO_LONG)?;
        self.messages.dfa.forget();
        Ok(())
    }

    /// Reads the next piece of the message, which may be cut anywhere.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity. The router is then ready for the
    /// start of the next message, so drop the rest of this one.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.feed_to(bytes, &mut |_| {})
    }

    fn feed_to(&mut self, bytes: &[u8], on_row: OnRow<'_>) -> Result<(), Error> {
        self.prepare(false);
        self.expect_variables()?;
        for mut piece in bytes.chunks(LONGEST_INPUT) {
            self.read(&mut piece, false, on_row)
                .map_err(|Failed| self.abandon())?;
        }
        Ok(())
    }

    /// Ends the message, and makes ready for the next. After [`next_message`](Self::next_message)
    /// it ends the stream, and has no routes.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn finish(&mut self) -> Result<RouteSet<M>, Error> {
        self.finish_to(&mut |_| {})
    }

    fn finish_to(&mut self, on_row: OnRow<'_>) -> Result<RouteSet<M>, Error> {
        if self.is_stream {
            return self.end_of_stream().and(Ok(RouteSet::EMPTY));
        }
        self.end(&[], on_row).map_err(|Failed| self.abandon())
    }

    /// Reads a whole message.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn route(&mut self, message: &[u8]) -> Result<RouteSet<M>, Error> {
        self.route_to(message, &mut |_| {})
    }

    fn route_to(&mut self, mut message: &[u8], on_row: OnRow<'_>) -> Result<RouteSet<M>, Error> {
        self.reset();
        let start = message.split_off(..message.len().saturating_sub(LONGEST_INPUT));
        self.feed_to(start.unwrap_or_default(), on_row)?;
        // A dynamic error at the very end would need the line.
        let read = self.read(&mut message, !M::IS_XPATH3, on_row);
        read.and_then(|uncounted| self.end(uncounted.unwrap_or_default(), on_row))
            .map_err(|Failed| self.abandon())
    }

    /// Reads a stream up to the end of its next message, and moves `input` past that. `None` means
    /// that all of `input` is read, and more is needed. It may be cut anywhere.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity. Positions count from its start.
    /// Further calls go on with the next message that the [`Framing`] can find, and count the bytes
    /// up to there as [`lost`](Self::lost).
    pub fn next_message(&mut self, input: &mut &[u8]) -> Result<Option<RouteSet<M>>, Error> {
        self.next_message_to(input, &mut |_| {})
    }

    pub(crate) fn next_message_to(
        &mut self,
        input: &mut &[u8],
        on_row: OnRow<'_>,
    ) -> Result<Option<RouteSet<M>>, Error> {
        self.prepare(true);
        while !input.is_empty() {
            let ready = match self.framing == Framing::Children && self.tokenizer.is_lost() {
                true => Err(Error::usage("the stream has failed, and needs a reset")),
                false => self.expect_variables(),
            };
            // An error that took no input would come again for ever.
            ready.inspect_err(|_| self.tokenizer.stream().lose(core::mem::take(input).len()))?;
            let step = match self.read_chunked {
                Some(read) if self.tokenizer.stream().has_chunks => read(self, input, on_row),
                _ => self.read_plain(input, on_row),
            };
            if let found @ Some(_) = step.map_err(|Failed| self.error())? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// How many bytes of its streams it has dropped: of each message that it could not read to the
    /// end, and up to the next. Sound messages may be among them. The count wraps around.
    pub fn lost(&self) -> usize {
        self.tokenizer.lost()
    }

    /// Abandons the message, and starts a new stream. The framing and the variables stay.
    pub fn reset(&mut self) {
        self.start_stream();
        self.messages.run.collector.start_document();
    }

    /// The value of a capture, once it is certain. It stays until the next message starts, even after
    /// an error, so that a reply can quote the id of a bad message.
    pub fn captured(&self, capture: M::Capture) -> Option<&str>
    where
        M: Captures,
    {
        str::from_utf8(self.captured_bytes(capture)?).ok()
    }

    /// The same as UTF-8. It spares firmware the code that checks a `str`.
    pub fn captured_bytes(&self, capture: M::Capture) -> Option<&[u8]>
    where
        M: Captures,
    {
        self.value_of(capture.into())
    }

    /// The value of the capture with this number.
    pub(crate) fn value_of(&self, capture: usize) -> Option<&[u8]> {
        let run = &self.messages.run;
        let goal = run.machine.first_capture().checked_add(capture)?;
        run.collector.values.get(goal)
    }

    /// The routes that have matched so far.
    pub fn matched(&self) -> RouteSet<M> {
        self.messages.run.collector.routes
    }

    /// The routes that match, as soon as no well-formed rest of the message can add one.
    pub fn verdict(&self) -> Option<RouteSet<M>> {
        Some(self.matched()).filter(|matched| Some(*matched) == self.possible())
    }

    /// The first route that matches, or `Some(None)` for no route, as soon as that is certain.
    pub fn first_match(&self) -> Option<Option<M::Route>> {
        let first = self.possible()?.first();
        first
            .is_none_or(|first| self.matched().contains(first))
            .then_some(first)
    }

    /// The routes that have matched or still may, once the root element has opened.
    fn possible(&self) -> Option<RouteSet<M>> {
        let run = &self.messages.run;
        let mut possible = run.collector.has_root.then(|| self.matched())?;
        run.prospects(|route| {
            if route < M::ROUTES.len() {
                possible.insert(route);
            }
        });
        Some(possible)
    }

    fn prepare(&mut self, is_stream: bool) {
        self.is_stream = is_stream;
        self.set_framed(is_stream);
    }

    /// Says whether a message ends with its element, rather than with the input.
    fn set_framed(&mut self, is_framed: bool) {
        let outer = is_framed && self.framing == Framing::Children;
        let stream = self.tokenizer.stream();
        (stream.is_framed, stream.outer) = (is_framed, outer.into());
        stream.awaits_chunks = self.read_chunked.is_some();
        (self.messages.is_framed, self.messages.outer) = (is_framed, outer.into());
    }

    pub(crate) fn machine(&mut self) -> &mut M {
        &mut self.messages.run.machine
    }

    pub(crate) fn variables(&mut self) -> &mut [Variable] {
        self.messages.run.machine.variables()
    }

    fn expect_variables(&mut self) -> Result<(), Error> {
        match self.variables().iter().all(Variable::is_bound) {
            true => Ok(()),
            false => Err(Error::usage(
                "each variable has to be bound before the first message",
            )),
        }
    }

    /// Has the tokenizer [`read`](FixedTokenizer::read).
    fn read<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        is_whole: bool,
        on_row: OnRow<'_>,
    ) -> Result<Option<&'a [u8]>, Failed> {
        let messages = &mut self.messages;
        match const { M::PARTS.is_empty() } {
            true => self.tokenizer.read(bytes, is_whole, messages),
            false => (self.tokenizer).read(bytes, is_whole, &mut WithRows { messages, on_row }),
        }
    }

    /// Why the tokenizer has failed: a dynamic error that stopped it, or its own.
    #[inline(always)]
    fn error(&mut self) -> Error {
        let error = self.tokenizer.error();
        let sound = self.messages.run.expect_no_fault(Some(error));
        self.messages.run.forget_faults();
        sound
            .err()
            .unwrap_or_else(|| Error::document(error.clone()))
    }

    /// The same, after which it waits for the start of a message.
    #[inline(always)]
    fn abandon(&mut self) -> Error {
        self.tokenizer.reset();
        self.give_up();
        self.error()
    }

    /// Forgets the routes of the message at hand. Its captures stay, but not those of an earlier one.
    #[inline(never)]
    fn give_up(&mut self) -> Failed {
        let matches = &mut self.messages.run.collector;
        (matches.routes, matches.has_root) = (RouteSet::EMPTY, false);
        if !core::mem::take(&mut self.messages.is_busy) {
            matches.values.clear();
        }
        Failed
    }

    /// Ends a message that is a whole input, of which the bytes `uncounted` are not yet counted.
    fn end(&mut self, uncounted: &[u8], on_row: OnRow<'_>) -> Result<RouteSet<M>, Failed> {
        self.tokenizer.end(&mut self.messages)?;
        self.messages.run.collector.deliver(on_row);
        // The message has ended, but is still the one at hand if it is refused.
        let routes = self.conclude(uncounted);
        self.messages.is_busy = routes.is_err();
        routes.inspect(|_| self.tokenizer.reset())
    }

    /// The routes of the message that has just ended, unless its captures or its rows are refused.
    fn conclude(&mut self, uncounted: &[u8]) -> Result<RouteSet<M>, Failed> {
        let run = &mut self.messages.run;
        run.collector.has_root = false;
        let routes = core::mem::take(&mut run.collector.routes);
        let Some((refusal, goal, capacity)) = run.collector.refusal() else {
            return Ok(routes);
        };
        let name = run.machine.name(goal).unwrap_or_default();
        Err(self.tokenizer.refuse(uncounted, refusal, name, capacity))
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn start_stream(&mut self) {
        self.tokenizer.reset();
        let stream = self.tokenizer.stream();
        (stream.has_delimiters, stream.has_chunks) = (false, false);
        (self.delimiter, stream.chunks) = (Delimiter::NEW, Chunks::NEW);
        self.messages.is_busy = false;
    }
}

for_routers! {
    impl Default for Router {
        fn default() -> Self {
            Self::new()
        }
    }
}

for_routers! {
    impl fmt::Debug for Router {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter
                .debug_struct("Router")
                .field("matched", &self.matched())
                .finish_non_exhaustive()
        }
    }
}
