//! Runs a machine over the tokenizer's events.
//!
//! The driver keeps a frame for each open node, and calls the machine to fill it and to pass what
//! it has learnt to its parent. The machine selects a node at once, or makes it wait under a
//! condition. Waiting nodes with the same condition form a group, which moves outwards as elements
//! close, until its condition is decided. A [`Collector`] says what becomes of the nodes.
//!
//! This folder is compiled anew for each query. It prefers loops to iterator adaptors and closures,
//! which a debug build would instantiate each time as well.

mod collector;
mod faults;
mod goals;
mod groups;
#[cfg(feature = "std")]
mod inspect;
mod plan;
mod rehearsal;
mod settle;
mod stack;

pub(crate) use collector::Collector;
pub(crate) use plan::{Need, Plan, Planner, Planning};
pub(crate) use rehearsal::{Call, GroupId, MOST_GROUPS, Rehearsal};
pub(crate) use stack::{FixedStack, Level, Stack};

use crate::machine::{Kind, Machine, Node, Signals};
use crate::xml::{Halt, Landmarks, Leaf, Name, Sink, Tag, Want};
use goals::{Matching, Opening};

/// The level of the document node. Level 0 is a frame of zeros above it.
const DOCUMENT: usize = 1;
const NOBODY: usize = usize::MAX;
/// Whether the build is for firmware, where flash counts for more than speed.
pub const SAVES_FLASH: bool = cfg!(any(target_os = "none", not(feature = "alloc")));
/// Firmware has no flash to spare for a second copy of the machine, and a debug build no time.
const INLINES_ELEMENTS: bool = cfg!(not(any(target_os = "none", debug_assertions)));

type GroupOf<M, C> = groups::Group<<M as Machine>::Key, <C as Collector<M>>::Members>;

/// A machine at work.
pub(crate) struct Run<M: Machine, S: Stack<M>, C: Collector<M>> {
    pub(crate) machine: M,
    pub(crate) collector: C,
    faults: faults::Faults,
    stack: S,
    /// The level of the innermost node that has a frame.
    top: usize,
    /// How many open nodes inside that one are read only for their text or markup.
    ignored: usize,
    /// The outermost level whose string value is fed to matchers.
    matching: usize,
    /// Whether the open leaf is a text node.
    in_text: bool,
    groups: groups::Groups<S::List<GroupOf<M, C>>>,
}

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    pub(crate) const fn new(machine: M, stack: S, collector: C) -> Self {
        Self {
            machine,
            collector,
            faults: faults::Faults::NONE,
            stack,
            top: 0,
            ignored: 0,
            matching: 0,
            in_text: false,
            groups: groups::Groups::NEW,
        }
    }

    /// Whether some nodes may be reported that the machine has not asked for. The tree builder asks
    /// for its own.
    const MAY_IGNORE: bool = M::LISTENS || M::USES_TREE || C::READS_NODES;

    #[inline(always)]
    pub(crate) fn is_ignoring(&self) -> bool {
        Self::MAY_IGNORE && self.ignored > 0
    }

    /// What the machine, the text matchers and the collector want in the innermost open node.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(any(target_os = "none", debug_assertions)), inline(always))]
    pub(crate) fn want(&self) -> Want {
        self.machine_wants().or(self.content_wanted())
    }

    #[inline(always)]
    fn machine_wants(&self) -> Want {
        self.stack.level(self.top).want.when(!self.is_ignoring())
    }

    /// What is wanted for the sake of enclosing nodes, whatever the machine thinks of it.
    #[inline(always)]
    pub(crate) fn content_wanted(&self) -> Want {
        Want::ELEMENTS
            .or(Want::TEXT)
            .when(M::LISTENS && self.matching != NOBODY)
            .or(self.collector.want())
    }

    /// Whether a child of this kind gets a frame.
    #[inline(always)]
    pub(crate) fn visits(&self, kind: Kind) -> bool {
        !Self::MAY_IGNORE
            || M::SIGNALS.children().has(kind.wanted_as())
                && self.ignored == 0
                && self.stack.level(self.top).want.has(kind.wanted_as())
    }

    /// Whether a group waits in the innermost frame, and any child might move it.
    #[inline(always)]
    fn has_stepping_groups(&self) -> bool {
        self.machine.steps() && self.groups.any_at(self.top)
    }

    /// Forgets any unfinished document.
    pub(crate) fn restart(&mut self) {
        (self.top, self.ignored, self.matching) = (0, 0, NOBODY);
        self.stack.reserve(&self.machine, DOCUMENT);
        self.stack.pair(DOCUMENT).0.frame = self.machine.frame();
        if M::WAITS {
            self.groups.clear();
        }
        self.collector.start_document();
    }

    /// Opens the document node, after [`restart`](Self::restart).
    pub(crate) fn enter_document(&mut self, node: &Node<'_>) -> Result<Want, Halt> {
        self.open_rare(node);
        self.proceed()?;
        Ok(self.want())
    }

    /// Opens an element or a leaf.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn enter(&mut self, node: &Node<'_>) -> Result<Want, Halt> {
        if node.kind != Kind::Element {
            self.in_text = node.kind == Kind::Text;
        }
        self.collector.before(node);
        if self.visits(node.kind) {
            let signals = if INLINES_ELEMENTS && node.kind == Kind::Element {
                self.open(node)
            } else {
                self.open_rare(node)
            };
            self.collector.after(node);
            if M::SIGNALS.has(Signals::IN_TAG) && signals.has(Signals::IN_TAG) {
                node.lend(|node| self.visit_attributes(node, signals));
            }
        } else {
            self.ignored += 1;
            self.collector.after(node);
        }
        self.proceed()?;
        Ok(self.want())
    }

    /// Closes the innermost open node, which is an element if `is_element`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(any(target_os = "none", debug_assertions)), inline(always))]
    pub(crate) fn leave(&mut self, is_element: bool, offset: u64) -> Result<Want, Halt> {
        if self.is_ignoring() {
            self.ignored -= 1;
        } else if INLINES_ELEMENTS && is_element {
            self.close(Kind::Element);
        } else {
            self.close_rare();
        }
        self.collector.end(&self.machine, offset);
        self.proceed()?;
        Ok(self.want())
    }

    #[inline(never)]
    fn visit_attributes(&mut self, element: &Node<'_>, signals: Signals) {
        // Tests on the tree need each attribute's place, and only the tree has namespace nodes.
        #[cfg(feature = "alloc")]
        if M::USES_TREE
            && let Some(place) = element.place
        {
            for (place, end) in place.tag_nodes() {
                let node = Node::at(place);
                if signals.has(if node.kind == Kind::Attribute {
                    Signals::ATTRIBUTES
                } else {
                    Signals::NAMESPACES
                }) {
                    self.visit_whole(&node, end);
                }
            }
            return;
        }
        let (Some(tag), true) = (element.tag, signals.has(Signals::ATTRIBUTES)) else {
            return;
        };
        for attribute in tag.attributes() {
            if !self.machine.heeds_attribute(attribute.name.local) && !self.has_stepping_groups() {
                continue;
            }
            self.visit_whole(&Node::attribute_node(&attribute), attribute.span.end);
        }
    }

    fn visit_whole(&mut self, node: &Node<'_>, end: u64) {
        self.collector.before_tag_node(end);
        if self.open_rare(node).has(Signals::VALUE) {
            self.machine
                .text(&mut self.stack.pair(self.top).1.frame, node.value);
        }
        self.close_rare();
        self.collector.after_tag_node(&self.machine);
    }

    /// Elements have the machine inlined; all other kinds share this one copy.
    #[inline(never)]
    fn open_rare(&mut self, node: &Node<'_>) -> Signals {
        self.open(node)
    }

    #[inline(never)]
    fn close_rare(&mut self) {
        self.close(self.stack.level(self.top).kind);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open(&mut self, node: &Node<'_>) -> Signals {
        self.top += 1;
        self.stack.reserve(&self.machine, self.top);
        let (parent, level) = self.stack.pair(self.top);
        let mut goals = Opening {
            machine: &self.machine,
            collector: &mut self.collector,
            faults: &mut self.faults,
            node,
            groups: (&mut self.groups, self.top),
        };
        let signals = self
            .machine
            .open(&parent.frame, &mut level.frame, node, &mut goals);
        (level.kind, level.want) = (node.kind, signals.children());
        if signals.has(Signals::VALUE) {
            self.matching = self.matching.min(self.top);
        }
        if self.is_eager() {
            self.settle_top(node.kind, false);
        }
        self.note_faults(Some(node));
        signals
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, kind: Kind) {
        let moved = self
            .groups
            .carry(&self.machine, &mut self.collector, self.top, || {
                self.stack.view(self.top)
            });
        let (parent, level) = self.stack.pair(self.top);
        let changed = self.machine.close(
            kind,
            &mut parent.frame,
            &level.frame,
            &mut Matching::new(&self.machine, &mut self.collector, &mut self.faults),
        );
        self.note_faults(None);
        if M::LISTENS && self.matching == self.top {
            self.matching = NOBODY;
        }
        self.top -= 1;
        if moved {
            self.review(self.top);
        }
        if changed && self.is_eager() && self.top >= DOCUMENT {
            self.settle_top(self.stack.level(self.top).kind, true);
            self.note_faults(None);
        }
    }

    /// Resolves the groups from `level` inwards whose conditions are known.
    #[inline]
    fn review(&mut self, level: usize) {
        self.groups
            .review(&self.machine, &mut self.collector, level, |level| {
                self.stack.view(level)
            });
    }

    /// How much text the matchers of the open nodes keep.
    #[cfg(feature = "alloc")]
    pub(crate) fn held_bytes(&self) -> usize {
        let frames = (self.matching..self.top + 1).map(|level| &self.stack.level(level).frame);
        frames.map(|frame| self.machine.held_bytes(frame)).sum()
    }

    /// Whether `node`, which is about to open, has to be buffered first.
    #[cfg(feature = "alloc")]
    pub(crate) fn holds(&mut self, node: &Node<'_>) -> bool {
        self.stack.reserve(&self.machine, self.top + 1);
        let (parent, scratch) = self.stack.pair(self.top + 1);
        self.machine.holds(&parent.frame, &mut scratch.frame, node)
    }

    /// Whether `node`, which is about to open, may belong to the first goal.
    #[cfg(feature = "alloc")]
    pub(crate) fn may_select(&mut self, node: &Node<'_>) -> bool {
        let (parent, scratch) = self.stack.pair(self.top + 1);
        let mut probe = goals::Probe(false);
        self.machine
            .open(&parent.frame, &mut scratch.frame, node, &mut probe);
        probe.0
    }

    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn is_at_document(&self) -> bool {
        self.top == DOCUMENT
    }

    /// Whether the root element has closed, given that it has opened, and nothing after it matters.
    #[cfg(feature = "alloc")]
    pub(crate) fn needs_no_epilogue(&self) -> bool {
        self.is_at_document() && self.ignored == 0 && !self.want().has(Want::MISC)
    }
}

impl<M: Machine, S: Stack<M>, C: Collector<M>> Sink for Run<M, S, C> {
    #[inline(always)]
    fn landmarks(&self) -> Option<&Landmarks> {
        if self.has_stepping_groups() || self.collector.counts_siblings() {
            return None;
        }
        self.collector.landmarks(&self.machine)
    }

    #[inline(always)]
    fn text_landmarks(&self) -> Option<&Landmarks> {
        let machine = self
            .machine_wants()
            .or(self.collector.other_machines_want());
        // A collector that wants comments is recording markup.
        if !Self::MAY_IGNORE
            || machine.or(self.collector.want()).has(Want::MISC)
            || machine.has(Want::TEXT)
            || self.collector.counts_siblings()
        {
            None
        } else if machine.has(Want::ELEMENTS) {
            self.landmarks()
        } else {
            Some(&Landmarks::NONE)
        }
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    fn markup_landmarks(&self) -> Option<&Landmarks> {
        let machine = self.machine_wants();
        if !self.collector.wants_only_markup()
            || machine.has(Want::TEXT)
            || M::LISTENS && self.matching != NOBODY
        {
            None
        } else if machine.has(Want::ELEMENTS) {
            // Even if every element matters, the text between the tags can be copied.
            Some(self.landmarks().unwrap_or(&Landmarks::ALL))
        } else {
            Some(&Landmarks::NONE)
        }
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.restart();
        self.enter_document(&Node::new(Kind::Document, Name::default(), offset))
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.enter(&Node::element(tag))
    }

    #[inline(always)]
    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.leave(true, offset)
    }

    #[inline]
    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.enter(&Node::leaf(leaf, offset)).map(drop)
    }

    #[inline]
    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        // A comment's content is its own string value, but no part of its ancestors'.
        let outermost = if self.in_text {
            self.matching
        } else {
            self.matching.max(self.top + self.ignored)
        };
        for level in outermost..self.top + 1 {
            self.machine
                .text(&mut self.stack.pair(level).1.frame, piece);
        }
        self.collector.content(piece);
        if self.machine.settles_on_text() && outermost <= self.top && self.is_eager() {
            self.spread_from(outermost);
            self.note_faults(None);
        }
        self.proceed()
    }

    #[inline]
    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.leave(false, offset)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.leave(false, offset)?;
        self.collector.end_document(&self.machine);
        Ok(())
    }
}
