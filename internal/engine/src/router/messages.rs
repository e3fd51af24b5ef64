//! What stands between the tokenizer and the machine of a router: where messages start and end.

use super::captures::Values;
use super::{RouteSet, Set};
use crate::dfa::{Dfa, Fixed, Pace};
use crate::driver::{Collector, FixedStack, Level, Need, Plan, Run};
use crate::machine::Node;
use crate::xml::dfa::Ahead;
use crate::xml::{Halt, Landmarks, Leaf, Sink, Tag, Want};

/// Shows the machine each message as a document of its own.
pub(super) struct Messages<
    M: Set,
    const DEPTH: usize,
    const TAGS: usize,
    const VALUE: usize,
    const VALUES: usize,
> {
    pub run: Run<M, FixedStack<M::Frame, DEPTH, VALUES>, Matches<M, VALUE, VALUES>>,
    /// How many elements lie around a message.
    pub outer: usize,
    /// Whether a message ends with its element, rather than with the input.
    pub is_framed: bool,
    /// Whether the machine is in a document.
    pub is_busy: bool,
    /// How many elements are open, of those that it has heard of.
    depth: usize,
    pub dfa: Dfa<M, Fixed<TAGS>>,
    /// Only the first is used. A router without the DFA has none.
    pace: [Pace; TAGS],
}

impl<M: Set, const DEPTH: usize, const TAGS: usize, const VALUE: usize, const VALUES: usize>
    Messages<M, DEPTH, TAGS, VALUE, VALUES>
{
    pub const fn new() -> Self {
        let stack = FixedStack {
            first: [const { Level::new(M::FRAME) }; 3],
            rest: [const { Level::new(M::FRAME) }; DEPTH],
        };
        let matches = Matches {
            routes: RouteSet::EMPTY,
            has_root: false,
            values: Values::NEW,
        };
        Self {
            run: Run::new(M::NEW, stack, matches),
            outer: 0,
            is_framed: false,
            is_busy: false,
            depth: 0,
            dfa: Dfa::EMPTY,
            pace: [Pace::EAGER; TAGS],
        }
    }

    #[inline(never)]
    fn begin(&mut self, offset: u64) -> Result<Want, Halt> {
        self.is_busy = true;
        self.run.start_document(offset)
    }

    /// The element of a message has ended, after which the machine has this `want`.
    fn end_root(&mut self, want: Want, offset: u64) -> Result<Want, Halt> {
        if let Some(pace) = self.pace.first_mut() {
            pace.reach(offset);
        }
        match self.is_framed {
            true => self.end_document(offset).and(Ok(Want::ELEMENTS)),
            false => Ok(want),
        }
    }
}

impl<M: Set, const DEPTH: usize, const TAGS: usize, const VALUE: usize, const VALUES: usize> Sink
    for Messages<M, DEPTH, TAGS, VALUE, VALUES>
{
    fn landmarks(&self) -> Option<&Landmarks> {
        self.run.landmarks()
    }

    fn reads_ahead(&self, offset: u64) -> bool {
        self.depth >= self.outer && self.pace.first().is_some_and(|pace| pace.is_due(offset))
    }

    fn read_ahead(&mut self, ahead: &mut Ahead<'_>) -> Result<(), Halt> {
        if TAGS == 0 {
            return Ok(());
        }
        let (start, was_busy) = (ahead.at, self.is_busy);
        if !was_busy {
            self.begin(ahead.base + start as u64)?;
        }
        self.dfa
            .read(&mut self.run, &mut (), ahead, &mut self.pace[0])?;
        if ahead.at == start {
            self.is_busy = was_busy;
        } else if ahead.is_root {
            self.run.collector.has_root = true;
            ahead.want = self.end_root(self.run.want(), ahead.base + ahead.at as u64)?;
        }
        Ok(())
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.depth = 0;
        if let Some(pace) = self.pace.first_mut() {
            pace.start_document(offset);
        }
        match self.outer {
            0 => self.begin(offset),
            _ => Ok(Want::ELEMENTS),
        }
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.depth += 1;
        if !self.is_busy {
            if self.depth <= self.outer {
                return Ok(Want::ELEMENTS);
            }
            self.begin(tag.offset())?;
        }
        self.run.collector.has_root = true;
        self.run.start(tag)
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.depth -= 1;
        if !self.is_busy {
            return Ok(Want::NOTHING);
        }
        let want = self.run.end(offset)?;
        match self.depth > self.outer {
            true => Ok(want),
            false => self.end_root(want, offset),
        }
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.run.start_leaf(leaf, offset)
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.run.content(piece)
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.run.end_leaf(offset)
    }

    #[inline(never)]
    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        match core::mem::take(&mut self.is_busy) {
            true => self.run.end_document(offset),
            false => Ok(()),
        }
    }
}

/// What a message has matched, and its captures.
pub(super) struct Matches<M: Set, const VALUE: usize, const VALUES: usize> {
    pub routes: RouteSet<M>,
    pub has_root: bool,
    pub values: Values<VALUE, VALUES>,
}

impl<M: Set, const VALUE: usize, const VALUES: usize> Collector<M> for Matches<M, VALUE, VALUES> {
    /// The index of a buffer.
    type Members = usize;

    fn is_eager(&self) -> bool {
        true
    }

    #[inline]
    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        self.match_route(goal);
        if VALUES > 0 && goal >= machine.first_capture() {
            self.values.take(goal, node, true);
        }
    }

    #[inline]
    fn match_route(&mut self, route: usize) {
        if route < M::ROUTES.len() {
            self.routes.insert(route);
        }
    }

    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<usize> {
        (VALUES > 0 && goal >= machine.first_capture()).then_some(())?;
        self.values.take(goal, node, false)
    }

    /// Only one node is selected, so of two that wait for the same thing, neither is.
    fn merge(&mut self, _: &mut usize, more: usize) {
        self.values.resolve(more, false);
    }

    fn resolve(&mut self, _: usize, index: usize, selected: bool) {
        self.values.resolve(index, selected);
    }

    /// The root element is always wanted, since the verdict waits for it.
    #[inline]
    fn want(&self) -> Want {
        let for_values = Want::ELEMENTS.or(Want::TEXT).when(self.values.wants_text());
        Want::ELEMENTS.when(!self.has_root).or(for_values)
    }

    fn can_replay(&self) -> bool {
        !self.values.wants_text()
    }

    fn plan(&self, machine: &M, goal: usize, _: &Node<'_>, _: bool) -> Plan {
        let is_capture = VALUES > 0 && goal >= machine.first_capture();
        let need = if is_capture {
            Need::Text
        } else {
            Need::Nothing
        };
        Plan {
            need,
            ..Plan::default()
        }
    }

    fn start_document(&mut self) {
        (self.routes, self.has_root) = (RouteSet::EMPTY, false);
        self.values.clear();
    }

    #[inline]
    fn before(&mut self, node: &Node<'_>) {
        self.values.enter(node.kind);
    }

    #[inline]
    fn content(&mut self, piece: &[u8]) {
        self.values.content(piece);
    }

    #[inline]
    fn end(&mut self, _: &M, _: u64) {
        self.values.leave();
    }
}
