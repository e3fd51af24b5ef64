//! What stands between the tokenizer and the machine of a router: where messages start and end.

use super::values::{State, Values};
use super::{Part, RouteSet, Set};
use crate::dfa::{Dfa, Fixed, Pace};
use crate::driver::{Collector, FixedStack, Level, Need, Plan, Run};
use crate::machine::{Node, Signals};
use crate::xml::dfa::Ahead;
use crate::xml::{Halt, Landmarks, Leaf, Refusal, Sink, Tag, Want};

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
    /// The [`name_key`] of the latest root element, and of the latest that has been closed.
    roots: [u32; 2],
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
            bad_row: None,
        };
        Self {
            run: Run::new(M::NEW, stack, matches),
            outer: 0,
            is_framed: false,
            is_busy: false,
            depth: 0,
            roots: [0; 2],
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
        self.roots[1] = self.roots[0];
        if let Some(pace) = self.pace.first_mut() {
            pace.reach(offset);
            // In a stream, the tokenizer counts anew after each message.
            if self.is_framed {
                pace.start_document(0);
            }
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

    fn hears_misc(&self) -> bool {
        M::SIGNALS.has(Signals::MISC)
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
            if self.is_framed {
                self.roots[0] = name_key(ahead.input.get(start + 1..).unwrap_or_default());
            }
            ahead.want = self.end_root(self.run.want(), ahead.base + ahead.at as u64)?;
        }
        Ok(())
    }

    fn is_root(&self, tag: &[u8]) -> bool {
        let key = name_key(tag);
        let is_named = |root: &&str| name_key(root.as_bytes()) == key;
        self.roots[0] == key || self.roots[1] == key || M::ROOTS.iter().any(is_named)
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
        if !core::mem::replace(&mut self.run.collector.has_root, true) {
            self.roots[0] = name_key(tag.name().local);
        }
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

/// A hash of the local part of the name that `tag` starts with. It spares a router the room for names.
fn name_key(tag: &[u8]) -> u32 {
    const FNV_BASIS: u32 = 0x811C_9DC5;
    const FNV_PRIME: u32 = 0x0100_0193;
    let mut key = FNV_BASIS;
    for &byte in tag {
        key = match byte {
            ..=b' ' | b'/' | b'>' => break,
            b':' => FNV_BASIS,
            _ => (key ^ u32::from(byte)).wrapping_mul(FNV_PRIME),
        };
    }
    key
}

/// What a message has matched, and the nodes of its captures and rows.
pub(super) struct Matches<M: Set, const VALUE: usize, const VALUES: usize> {
    pub routes: RouteSet<M>,
    pub has_root: bool,
    pub values: Values<VALUE, VALUES>,
    /// What is wrong with the first row that could not be delivered, and with which goal.
    pub bad_row: Option<(Refusal, usize)>,
}

impl<M: Set, const VALUE: usize, const VALUES: usize> Matches<M, VALUE, VALUES> {
    /// Whether the nodes of `goal` need buffers.
    fn keeps(machine: &M, goal: usize) -> bool {
        VALUES > 0 && goal >= machine.first_capture() || Self::part(goal).is_some()
    }

    fn take(&mut self, machine: &M, goal: usize, node: &Node<'_>, state: State) -> Option<usize> {
        Self::keeps(machine, goal).then_some(())?;
        let is_row = Self::part(goal) == Some(Part::Row);
        self.values.take(goal, node, state, is_row)
    }

    /// Why the message that has ended is refused, with the goal and the capacity that are at fault.
    pub fn refusal(&self) -> Option<(Refusal, usize, usize)> {
        let has_rows = !M::PARTS.is_empty();
        let mut values = self.values.all.iter();
        let long = values.find(|value| value.is_settled() && value.text().is_none());
        match self.values.refused.filter(|_| VALUES > 0 || has_rows) {
            Some(goal) if has_rows => Some((Refusal::Rows, goal, VALUES)),
            _ if has_rows && let Some((refusal, goal)) = self.bad_row => {
                Some((refusal, goal, VALUE))
            }
            _ if let Some(long) = long => Some((Refusal::Value, long.goal, VALUE)),
            refused => refused.map(|goal| (Refusal::Candidates, goal, VALUES)),
        }
    }

    /// A node starts.
    fn count_node(&mut self) {
        if !M::PARTS.is_empty() {
            self.values.number = self.values.number.wrapping_add(1);
        }
    }
}

impl<M: Set, const VALUE: usize, const VALUES: usize> Collector<M> for Matches<M, VALUE, VALUES> {
    /// The index of the buffer that stands for a group.
    type Members = usize;

    fn is_eager(&self) -> bool {
        true
    }

    #[inline]
    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        self.match_route(goal);
        self.take(machine, goal, node, State::Selected);
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn match_route(&mut self, route: usize) {
        if route < M::ROUTES.len() {
            self.routes.insert(route);
        }
    }

    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<usize> {
        self.take(machine, goal, node, State::Waiting)
    }

    fn merge(&mut self, group: &mut usize, more: usize) {
        match self
            .values
            .all
            .get(more)
            .and_then(|value| Self::part(value.goal))
        {
            Some(_) => self.values.merge(*group, more),
            // A capture selects only one node, so of two that wait for the same thing, neither is that.
            None => self.values.resolve(more, false),
        }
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
        let need = if Self::keeps(machine, goal) {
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
        self.bad_row = None;
    }

    #[inline]
    fn before(&mut self, node: &Node<'_>) {
        self.count_node();
        self.values.enter(node.kind);
    }

    #[inline]
    fn before_tag_node(&mut self, _: u64) {
        self.count_node();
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
