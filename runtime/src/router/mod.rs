//! Routing messages in memory that is fixed at link time.
//!
//! A route asks only whether a message matches, so no answer has to wait, and nothing needs a heap.
//! The router joins the tokenizer's fixed profile to a driver whose frames are an array, and keeps
//! one bit for each route. A message that outgrows an array is an error, never a wrong route.

mod route_set;

use core::fmt;

pub use route_set::RouteSet;

use crate::Error;
use crate::driver::{Collector, FixedStack, Level, Run};
use crate::machine::{Kind, Machine, Node};
use crate::xml::FixedTokenizer;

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
}

/// Says which routes a message matches, without a heap. It can be a `static`.
///
/// | Capacity | Bounds |
/// |---|---|
/// | `DEPTH` | how deeply elements nest |
/// | `BYTES` | a tag that is cut between two pieces; also the open elements' names and namespace declarations together |
/// | `ATTRIBUTES` | the attributes of one tag; also the namespace prefixes in scope |
///
/// After any error the router is ready for the start of the next message, so drop the rest of the
/// one that failed.
pub struct Router<
    M: Set,
    const DEPTH: usize = 16,
    const BYTES: usize = 512,
    const ATTRIBUTES: usize = 12,
> {
    tokenizer: FixedTokenizer<DEPTH, BYTES, ATTRIBUTES>,
    run: Run<M, FixedStack<M::Frame, DEPTH>, Matches<M>>,
}

impl<M: Set, const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize>
    Router<M, DEPTH, BYTES, ATTRIBUTES>
{
    /// A router that waits for its first message.
    pub const fn new() -> Self {
        const {
            if let Some(reason) = M::NEEDS_HEAP {
                panic!("{}", reason);
            }
        }
        let stack = FixedStack {
            first: [const { Level::new(M::FRAME) }; 3],
            rest: [const { Level::new(M::FRAME) }; DEPTH],
        };
        Self {
            tokenizer: FixedTokenizer::new(),
            run: Run::new(M::NEW, stack, Matches::NONE),
        }
    }

    /// Reads the next piece of the message, which may be cut anywhere.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let read = self.tokenizer.feed(bytes, &mut self.run);
        let sound = self.run.expect_no_fault(&read);
        sound
            .and_then(|()| read.map_err(Error::document))
            .inspect_err(|_| self.reset())
    }

    /// Ends the message, and makes ready for the next.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn finish(&mut self) -> Result<RouteSet<M>, Error> {
        let finished = self
            .tokenizer
            .finish(&mut self.run)
            .map(|()| self.matched());
        let sound = self.run.expect_no_fault(&finished);
        self.reset();
        sound.and_then(|()| finished.map_err(Error::document))
    }

    /// Reads a whole message.
    ///
    /// # Errors
    ///
    /// If the message is not well-formed, or exceeds a capacity.
    pub fn route(&mut self, message: &[u8]) -> Result<RouteSet<M>, Error> {
        self.reset();
        self.feed(message)?;
        self.finish()
    }

    /// Abandons the message.
    pub fn reset(&mut self) {
        self.tokenizer.reset();
        self.run.collector = Matches::NONE;
        self.run.forget_faults();
    }

    /// The routes that have matched so far.
    pub fn matched(&self) -> RouteSet<M> {
        self.run.collector.routes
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
        let mut possible = self.run.collector.has_root.then(|| self.matched())?;
        self.run.prospects(|route| {
            if !M::IS_XPATH3 || route < M::ROUTES.len() {
                possible.insert(route);
            }
        });
        Some(possible)
    }
}

impl<M: Set, const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> Default
    for Router<M, DEPTH, BYTES, ATTRIBUTES>
{
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Set, const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> fmt::Debug
    for Router<M, DEPTH, BYTES, ATTRIBUTES>
{
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Router")
            .field("matched", &self.matched())
            .finish_non_exhaustive()
    }
}

struct Matches<M: Set> {
    routes: RouteSet<M>,
    has_root: bool,
}

impl<M: Set> Matches<M> {
    const NONE: Self = Self {
        routes: RouteSet::EMPTY,
        has_root: false,
    };
}

impl<M: Set> Collector<M> for Matches<M> {
    type Members = ();

    fn is_eager(&self) -> bool {
        true
    }

    fn select(&mut self, _: &M, goal: usize, _: &Node<'_>) {
        self.match_route(goal);
    }

    fn match_route(&mut self, route: usize) {
        if route < M::ROUTES.len() {
            self.routes.insert(route);
        }
    }

    /// The root element is always wanted, since the verdict waits for it.
    fn want(&self) -> crate::xml::Want {
        crate::xml::Want::ELEMENTS.when(!self.has_root)
    }

    fn before(&mut self, node: &Node<'_>) {
        self.has_root |= node.kind == Kind::Element;
    }
}
