//! The collector for everything but a lone count: answers in order, totals and routes.

mod collector;
#[cfg(feature = "xpath3")]
mod feeds;
mod omitting;
mod planning;
mod recording;
#[cfg(feature = "threads")]
mod resting;
mod rows;
mod sharing;
#[cfg(feature = "std")]
mod spilling;

use alloc::{boxed::Box, vec, vec::Vec};
#[cfg(feature = "threads")]
pub(crate) use resting::Sums;

use super::inner::{Outer, Released};
use super::markup::{self, Markup};
use super::path::Paths;
use super::queue::{Chain, Queue};
use super::recorder::{Owner, Recorder};
use super::records::Records;
use super::{Answer, Capture, Fields, Item, Nested};
use crate::buffer::Buffering;
use crate::machine::{Kind, Node, Role};
use crate::rows::Columns;
use crate::tree::Keep;
use crate::value::Totals;
use crate::xml::Landmarks;

pub(crate) struct Answers {
    pub(crate) ready: Released,
    /// Under [`Capture::Count`], the answers of each goal in all documents.
    pub(crate) counts: Vec<u64>,
    roles: Vec<Role>,
    capture: Capture,
    /// The queries from this one on give string values, even where others give XML.
    pub(crate) first_capture: usize,
    budget: usize,
    is_eager: bool,
    totals: Totals,
    /// The routes that have matched, in that order. Their totals are not zero.
    matched: Vec<usize>,
    queue: Queue,
    texts: Recorder<()>,
    markup: Markup,
    /// Whether markup is written, of answers or for fields, so that it has to hear of each declaration.
    writes_markup: bool,
    /// If answers are to know their lines: the line of each open node, which for a leaf is its parent's.
    pub(crate) lines: Option<Vec<u64>>,
    /// The answers that wait only for the offset of their end.
    spans: Recorder<()>,
    paths: Paths,
    outer: Option<Outer>,
    /// If nodes may be left out of what is recorded.
    omitting: Option<Box<omitting::Omitting>>,
    /// Under a policy, the size of the answers since the last pause. They share no text, and the caller can take
    /// none of them until the whole tree has been replayed.
    unread: Option<usize>,
    /// Whether a thread may start in the middle of a long answer, since each piece is used on its own.
    #[cfg(feature = "std")]
    pub(crate) splits_answers: bool,
    /// The rows, if they are asked for or the query's filter reads slots.
    records: Option<Box<Records>>,
    #[cfg(feature = "xpath3")]
    feeds: feeds::Feeds,
    /// Whether anything at all is being recorded.
    is_recording: bool,
    is_over_budget: bool,
    /// The depth of the innermost open node; 0 for the document node.
    depth: usize,
    in_text: bool,
    tag_node_end: u64,
}

impl Answers {
    /// Whether it takes the same of each answer as `capture` does.
    pub(crate) fn captures(&self, capture: Capture) -> bool {
        match (self.capture, capture) {
            (Capture::Rows { lines: own, .. }, Capture::Rows { lines, .. }) => own == lines,
            (own, _) => core::mem::discriminant(&own) == core::mem::discriminant(&capture),
        }
    }

    pub(crate) fn new(roles: &[Role], capture: Capture, budget: usize) -> Self {
        let is_eager = roles.iter().any(|role| match role {
            Role::Answers(_) => !matches!(capture, Capture::Count),
            _ => matches!(role, Role::Text | Role::Name(_)),
        });
        Self {
            ready: Released::default(),
            counts: vec![0; roles.len()],
            roles: roles.to_vec(),
            capture,
            first_capture: usize::MAX,
            budget,
            is_eager,
            totals: Totals {
                numbers: vec![0.0; roles.len()],
                strings: vec![Vec::new(); roles.len()],
                #[cfg(feature = "xpath3")]
                folded: Vec::new(),
                #[cfg(feature = "xpath3")]
                tables: Default::default(),
            },
            matched: Vec::new(),
            queue: Queue::new(roles.len()),
            texts: Recorder::default(),
            markup: Markup::default(),
            writes_markup: matches!(capture, Capture::Xml),
            lines: None,
            spans: Recorder::default(),
            paths: Paths::default(),
            outer: None,
            omitting: roles.contains(&Role::Dropped).then(Box::default),
            unread: None,
            #[cfg(feature = "std")]
            splits_answers: false,
            records: None,
            #[cfg(feature = "xpath3")]
            feeds: feeds::Feeds::default(),
            is_recording: false,
            is_over_budget: false,
            depth: 0,
            in_text: false,
            tag_node_end: 0,
        }
    }

    /// Gives each answer a row, if that is asked for or the machine's filter needs it.
    pub(crate) fn add_records(&mut self, machine: &dyn Columns, landmarks: Option<&Landmarks>) {
        let fields = match self.capture {
            Capture::Rows { nested, .. } => Some(Fields::Derived(nested)),
            _ => None,
        };
        self.add_tables(machine, landmarks, fields.as_ref(), &[]);
    }

    /// The same, given the records in the `fields` if rows are asked for, and any further `tables`.
    pub(crate) fn add_tables(
        &mut self,
        machine: &dyn Columns,
        landmarks: Option<&Landmarks>,
        fields: Option<&Fields>,
        tables: &[Nested],
    ) {
        self.records = Records::new(machine, fields, tables, self.budget);
        if let Some(records) = &mut self.records {
            (self.is_eager, records.landmarks) = (true, records.nest.landmarks(landmarks));
            self.writes_markup |= records.store.slots.has_markup();
        }
    }

    /// Says that a policy may hide parts of the answers.
    pub(crate) fn expect_policy(&mut self) {
        (self.omitting, self.unread) = (Some(Box::default()), Some(0));
    }

    /// Whether it would show, or point to, nodes that are to be left out.
    pub(crate) fn would_leak(&self) -> Option<&'static str> {
        let records = self.records.as_deref();
        let layouts = records.map_or(&[][..], |records| &records.store.slots.layouts);
        Some(
            if layouts
                .iter()
                .any(|nested| nested.drops != layouts[0].drops)
            {
                "a nested record needs the same `drop(..)` as the record around it"
            } else if self.omitting.is_none() {
                return None;
            } else if matches!(self.capture, Capture::Span) {
                "a span would include what is dropped, or what the policy hides; use `xml` or `strings`"
            } else {
                records?.nest.from_tree.as_ref()?;
                "these nested fields are read from a tree, which cannot leave out what is dropped"
            },
        )
    }

    /// Whether it has rows.
    pub(crate) fn has_records(&self) -> bool {
        self.records.is_some()
    }

    /// Whether it has feeds.
    pub(crate) fn has_feeds(&self) -> bool {
        core::cfg_select! {
            feature = "xpath3" => self.feeds.are_any(),
            _ => false,
        }
    }

    /// What it needs of a buffered tree.
    pub(crate) fn buffering(&self) -> Buffering {
        let mut buffering = Buffering {
            budget: self.budget,
            ..Buffering::default()
        };
        buffering.projection.answers = Keep::Node;
        match self.capture {
            Capture::Count => {}
            Capture::Text => buffering.projection.answers = Keep::Text,
            Capture::Xml => buffering.projection.answers = Keep::Whole,
            Capture::Span => (buffering.sources, buffering.spans) = (true, true),
            // Every sibling has to be there to be counted.
            Capture::Path => buffering.projection.element(None, false, false),
            Capture::Rows { lines, .. } => (buffering.sources, buffering.lines) = (lines, lines),
        }
        buffering.lines |= self.lines.is_some();
        buffering.sources |= buffering.lines;
        if let Some(records) = &self.records {
            if records.store.slots.has_markup() {
                buffering.projection.any_element = Keep::Whole;
            }
            buffering.lines |= records.store.slots.has_singles();
            buffering.sources |= buffering.lines;
            buffering.projection.attribute(Some("nil"));
            records.nest.project(&mut buffering.projection);
            buffering.holds_answers = records.nest.from_tree.is_some();
        }
        buffering
    }

    fn capture_for(&self, goal: usize) -> Capture {
        match self.roles[goal] {
            #[cfg(feature = "xpath3")]
            _ if self.feeds.source(goal).is_some() => Capture::Text,
            Role::Answers(query)
                if query >= self.first_capture && matches!(self.capture, Capture::Xml) =>
            {
                Capture::Text
            }
            Role::Answers(_) => self.capture,
            Role::Text | Role::Name(_) => Capture::Text,
            _ => Capture::Count,
        }
    }

    fn add(&mut self, goal: usize, total: f64) {
        match self.roles[goal] {
            Role::Answers(_) => self.counts[goal] += total as u64,
            Role::Route if self.totals.numbers[goal] == 0.0 => self.matched.push(goal),
            _ => {}
        }
        self.totals.numbers[goal] += total;
    }

    /// Takes a node that is selected, or else waits. Returns its entry, if it needs one.
    #[inline(never)]
    fn take(&mut self, goal: usize, node: &Node<'_>, is_selected: bool) -> Chain {
        let capture = self.capture_for(goal);
        if matches!(capture, Capture::Count) {
            if is_selected {
                self.add(goal, 1.0);
            }
            return Chain::EMPTY;
        } else if self.is_recording
            && self.lines.is_none()
            && let Some(slot) = self.take_inner(node.kind, is_selected)
        {
            return Chain::one(slot);
        }
        let is_in_tag = matches!(node.kind, Kind::Attribute | Kind::Namespace);
        let (query, text) = match (self.roles[goal], capture) {
            (Role::Name(part), _) => (0, node.name(part).to_vec()),
            (Role::Answers(query), Capture::Path) => (query, Vec::new()),
            (Role::Answers(query), Capture::Xml) if is_in_tag => (query, markup::tag_node(node)),
            (Role::Answers(query), _) => (query, node.value.to_vec()),
            _ => (0, node.value.to_vec()),
        };
        let is_whole = is_in_tag || matches!(self.roles[goal], Role::Name(_));
        let is_open = !is_whole && matches!(capture, Capture::Text | Capture::Xml | Capture::Span);
        let size = text.len();
        let slot = self.queue.push(
            goal,
            Answer {
                query,
                text,
                span: node.offset..self.tag_node_end,
                line: self.line(),
                is_continued: false,
            },
            is_selected,
            is_open,
        );
        self.queue.charge(slot, size);
        if matches!(capture, Capture::Path) {
            self.queue.entries[slot].path = Some(self.paths.of(node));
        }
        match capture {
            _ if !is_open => self.flush(goal),
            Capture::Text => self.texts.begin(Owner::Entry(slot), self.depth),
            Capture::Xml => self.markup.recorder.begin(Owner::Entry(slot), self.depth),
            _ => self.spans.begin(Owner::Entry(slot), self.depth),
        }
        self.is_recording |= is_open;
        self.check_budget();
        Chain::one(slot)
    }

    /// The line of the current node, or 0 if lines are not counted.
    fn line(&self) -> u64 {
        let lines = self.lines.as_ref();
        lines.map_or(0, |lines| lines.get(self.depth).copied().unwrap_or(1))
    }

    /// Notes the line of `node`, which has opened.
    #[cold]
    fn note_line(&mut self, node: &Node<'_>) {
        if let Some(lines) = &mut self.lines {
            lines.resize(self.depth, 1);
            lines.push(node.tag.map_or(lines[self.depth - 1], |tag| tag.line()));
        }
    }

    fn flush(&mut self, goal: usize) {
        while let Some((answer, parts)) = self.queue.pop(goal) {
            match self.roles[goal] {
                #[cfg(feature = "xpath3")]
                _ if self.feeds.source(goal).is_some() => self.feeds.receive(goal, answer),
                Role::Answers(_) => {
                    self.unread = self.unread.map(|unread| unread + answer.text.len());
                    self.ready.push_answer(answer, parts);
                }
                _ => self.totals.strings[goal] = answer.text,
            }
        }
    }

    fn check_budget(&mut self) {
        let recorded = self.texts.bytes() + self.markup.recorder.bytes();
        let inner = self.outer.as_ref().map_or(0, |outer| outer.inner.bytes());
        let omitting = self.omitting.as_ref();
        let drafts = omitting.map_or(0, |omitting| omitting.bytes() + self.unread.unwrap_or(0));
        self.is_over_budget |= self.queue.bytes + recorded + inner + drafts > self.budget;
    }

    fn resolve_chain(&mut self, goal: usize, chain: Chain, selected: bool) {
        let mut slot = chain.first;
        while let Some(entry) = self.queue.entries.get_mut(slot) {
            let (next, is_open) = (entry.fellow, entry.is_open && !entry.is_drafted);
            entry.is_selected = selected;
            if !selected {
                self.reject_inner(slot);
                self.queue.remove(slot);
                match self.capture_for(goal) {
                    _ if !is_open => {}
                    Capture::Text => self.texts.drop_one(),
                    Capture::Xml => self.markup.recorder.drop_one(),
                    _ => self.spans.drop_one(),
                }
            }
            slot = next;
        }
        self.flush(goal);
    }

    fn restart(&mut self) {
        (self.depth, self.is_recording, self.is_over_budget) = (0, false, false);
        self.queue.clear();
        self.outer = None;
        if let Some(omitting) = &mut self.omitting {
            **omitting = Default::default();
        }
        #[cfg(feature = "xpath3")]
        self.restart_feeds();
        self.texts.clear();
        self.spans.clear();
        self.markup.clear();
        self.paths.enter(Kind::Document, 0);
        // Routes come first, and only those that matched cost anything here.
        let routes = self.roles.partition_point(|&role| role == Role::Route);
        self.matched
            .drain(..)
            .for_each(|route| self.totals.numbers[route] = 0.0);
        for goal in routes..self.roles.len() {
            self.totals.numbers[goal] = if self.roles[goal] == Role::Sum {
                -0.0
            } else {
                0.0
            };
            self.totals.strings[goal].clear();
        }
    }

    fn report_routes(&mut self) {
        if self.roles.first() == Some(&Role::Route) {
            self.matched.sort_unstable();
            self.ready.push(Item::Routes(self.matched.clone()));
        }
    }
}
