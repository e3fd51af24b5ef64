//! Routing messages in memory that is fixed at link time.
//!
//! A route asks only whether a message matches, so no answer has to wait, and nothing needs a heap.
//! The router joins the tokenizer's fixed profile to a driver whose frames are an array, and keeps
//! one bit for each route. A message that outgrows an array is an error, never a wrong route.

mod captures;
mod framing;
mod messages;
mod route_set;
#[cfg(feature = "embedded-io")]
mod serial;

use core::fmt;

pub use framing::Framing;
pub use route_set::RouteSet;
#[cfg(feature = "embedded-io")]
pub use serial::{Port, ReadError};

use crate::driver::Collector;
use crate::machine::Machine;
use crate::xml::{Failed, FixedTokenizer, Refusal};
use crate::{Error, Variable};
use captures::Overflow;
use framing::Delimiter;
use messages::Messages;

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
/// | `VALUE` | the room for the value of a capture |
/// | `VALUES` | how many such values, and candidates for one, are held at once |
///
/// The alias that is generated with a set has defaults that suit it.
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
    tokenizer: FixedTokenizer<DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE>,
    messages: Messages<M, DEPTH, TAGS, VALUE, VALUES>,
    pub(crate) framing: Framing,
    delimiter: Delimiter,
    /// The rest of a bad message is being dropped.
    is_dropping: bool,
}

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
            is_dropping: false,
        }
    }

    /// Gives a variable its value, from the next message on. It keeps that through a reset.
    ///
    /// # Errors
    ///
    /// In the middle of a message, or without an allocator for a string of more than 64 bytes.
    pub fn bind(&mut self, binding: impl Binding<M>) -> Result<(), Error> {
        let (number, value) = binding.into_parts();
        let variable = self.messages.run.machine.variables().get_mut(number);
        let Some(variable) = variable.filter(|_| !self.messages.is_busy) else {
            return Err(Error::usage(
                "a variable can be bound only between messages",
            ));
        };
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
    pub fn feed(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        self.prepare(false)?;
        let read = self.tokenizer.read(&mut bytes, false, &mut self.messages);
        read.map(drop).map_err(|Failed| self.abandon())
    }

    /// Ends the message, and makes ready for the next. After [`next_message`](Self::next_message)
    /// it ends the stream, and has no routes.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn finish(&mut self) -> Result<RouteSet<M>, Error> {
        if self.messages.is_framed {
            return self.end_of_stream().and(Ok(RouteSet::EMPTY));
        }
        self.finish_after(&[])
    }

    /// Reads a whole message.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn route(&mut self, mut message: &[u8]) -> Result<RouteSet<M>, Error> {
        self.reset();
        self.prepare(false)?;
        // A dynamic error at the very end would need the line.
        match self
            .tokenizer
            .read(&mut message, !M::IS_XPATH3, &mut self.messages)
        {
            Ok(uncounted) => self.finish_after(uncounted.unwrap_or_default()),
            Err(Failed) => Err(self.abandon()),
        }
    }

    /// Reads a stream up to the end of its next message, and moves `input` past that. `None` means
    /// that all of `input` is read, and more is needed. It may be cut anywhere.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity. Positions count from its start.
    /// Further calls drop the input up to the next `]]>]]>`, or until [`reset`](Self::reset). Under
    /// [`Framing::Children`] they fail until then. A capture that is too long drops nothing.
    pub fn next_message(&mut self, input: &mut &[u8]) -> Result<Option<RouteSet<M>>, Error> {
        self.prepare(true)?;
        while !input.is_empty() {
            let is_delimited =
                self.framing == Framing::Netconf || self.tokenizer.stream().has_delimiters;
            let searches = self.framing != Framing::Children && (is_delimited || self.is_dropping);
            let end = if searches {
                self.delimiter.find(input)
            } else {
                None
            };
            let (piece, after) = end
                .and_then(|end| input.split_at_checked(end))
                .unwrap_or((input, &[]));
            if self.is_dropping {
                (*input, self.is_dropping) = (after, end.is_none());
                if !searches {
                    return Err(Error::usage("the stream has failed, and needs a reset"));
                }
                self.tokenizer.stream().has_delimiters |= end.is_some();
                continue;
            }
            let mut rest = piece;
            match self.tokenizer.read(&mut rest, false, &mut self.messages) {
                Ok(Some(uncounted)) => {
                    *input = input.get(piece.len() - rest.len()..).unwrap_or_default();
                    self.delimiter = Delimiter::NEW;
                    let has_ended = self.messages.run.collector.has_root;
                    let concluded = self.conclude(uncounted);
                    self.tokenizer.pass(uncounted);
                    if has_ended {
                        return concluded.map(Some).map_err(|Failed| self.error());
                    }
                }
                Ok(None) if end.is_some() => {
                    *input = after;
                    self.tokenizer.refuse(&[], Refusal::Delimiter);
                    return Err(self.abandon());
                }
                Ok(None) => {
                    *input = after;
                    if !searches {
                        self.delimiter.follow_end_of(piece);
                    }
                }
                Err(Failed) => {
                    // Where no delimiter has been sought yet, the next call seeks it in this piece.
                    if searches {
                        *input = after;
                    }
                    self.is_dropping = end.is_none();
                    return Err(self.abandon());
                }
            }
        }
        Ok(None)
    }

    /// Abandons the message, and starts a new stream.
    pub fn reset(&mut self) {
        self.restart();
        (self.delimiter, self.is_dropping) = (Delimiter::NEW, false);
        self.tokenizer.stream().has_delimiters = false;
    }

    /// The value of a capture, once it is certain. It stays until the next message starts.
    pub fn captured(&self, capture: M::Capture) -> Option<&str>
    where
        M: Captures,
    {
        str::from_utf8(self.captured_bytes(capture.into())?).ok()
    }

    /// The same for the capture with this number, as UTF-8.
    pub(crate) fn captured_bytes(&self, capture: usize) -> Option<&[u8]> {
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

    fn prepare(&mut self, is_framed: bool) -> Result<(), Error> {
        let outer = is_framed && self.framing == Framing::Children;
        let stream = self.tokenizer.stream();
        (stream.is_framed, stream.outer) = (is_framed, outer.into());
        (self.messages.is_framed, self.messages.outer) = (is_framed, outer.into());
        let variables = self.messages.run.machine.variables();
        match variables.iter().all(Variable::is_bound) {
            true => Ok(()),
            false => Err(Error::usage(
                "each variable has to be bound before the first message",
            )),
        }
    }

    /// Why the tokenizer has failed: a dynamic error that stopped it, or its own.
    #[inline(never)]
    fn error(&self) -> Error {
        let error = self.tokenizer.error();
        let sound = self.messages.run.expect_no_fault(Some(error));
        sound
            .err()
            .unwrap_or_else(|| Error::document(error.clone()))
    }

    /// The same, after which it starts afresh.
    #[inline(always)]
    fn abandon(&mut self) -> Error {
        let error = self.error();
        self.restart();
        error
    }

    fn finish_after(&mut self, uncounted: &[u8]) -> Result<RouteSet<M>, Error> {
        let finished = self.tokenizer.end(&mut self.messages);
        let concluded = finished.and_then(|()| self.conclude(uncounted));
        let routes = concluded.map_err(|Failed| self.abandon())?;
        self.tokenizer.reset();
        Ok(routes)
    }

    /// The routes of the message that has just ended, unless one of its captures does not fit.
    fn conclude(&mut self, uncounted: &[u8]) -> Result<RouteSet<M>, Failed> {
        let run = &mut self.messages.run;
        run.collector.has_root = false;
        let routes = core::mem::take(&mut run.collector.routes);
        let name = |goal| run.machine.name(goal).unwrap_or_default();
        let refusal = match run.collector.values.overflow() {
            None => return Ok(routes),
            Some(Overflow::Value(goal)) => Refusal::Value(name(goal), VALUE),
            Some(Overflow::Candidates(goal)) => Refusal::Candidates(name(goal), VALUES),
        };
        run.collector.values.clear();
        Err(self.tokenizer.refuse(uncounted, refusal))
    }

    /// Whether the stream ends between messages.
    fn end_of_stream(&mut self) -> Result<(), Error> {
        let is_between = self.is_dropping || self.messages.outer > 0 && !self.messages.is_busy;
        let finished = match is_between {
            true => Ok(()),
            false => self.tokenizer.end(&mut self.messages),
        };
        self.reset();
        finished.map_err(|Failed| self.error())
    }

    #[inline(never)]
    fn restart(&mut self) {
        self.tokenizer.reset();
        self.messages.is_busy = false;
        self.messages.run.collector.start_document();
        self.messages.run.forget_faults();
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
