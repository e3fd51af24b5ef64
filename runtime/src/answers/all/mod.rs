//! The collector for everything but a lone count: answers in order, totals and routes.

mod collector;
mod recording;

use alloc::{collections::VecDeque, vec, vec::Vec};

use super::markup::{self, Markup};
use super::path::Paths;
use super::queue::{Chain, Queue, Slot};
use super::recorder::Recorder;
use super::{Answer, Capture, Item, Payload};
use crate::machine::{Kind, Machine, Node, Role};
use crate::value::Totals;

#[derive(Debug)]
pub(crate) struct Answers<T> {
    /// What is decided and complete, in order.
    pub(crate) ready: VecDeque<Item<T>>,
    /// Under [`Capture::Count`], the answers of each goal in all documents.
    pub(crate) counts: Vec<u64>,
    roles: Vec<Role>,
    capture: Capture,
    budget: usize,
    is_eager: bool,
    totals: Totals,
    /// The routes that have matched, in that order. Their totals are not zero.
    matched: Vec<usize>,
    queue: Queue<T>,
    texts: Recorder<()>,
    markup: Markup,
    /// The answers that wait only for the offset of their end.
    spans: Recorder<()>,
    paths: Paths,
    /// Whether anything at all is being recorded.
    is_recording: bool,
    is_over_budget: bool,
    /// The depth of the innermost open node; 0 for the document node.
    depth: usize,
    in_text: bool,
    tag_node_end: u64,
}

impl<T> Answers<T> {
    pub(crate) fn new(roles: &[Role], capture: Capture, budget: usize) -> Self {
        let is_eager = roles.iter().any(|role| match role {
            Role::Answers(_) => capture != Capture::Count,
            _ => matches!(role, Role::Text | Role::Name(_)),
        });
        Self {
            ready: VecDeque::new(),
            counts: vec![0; roles.len()],
            roles: roles.to_vec(),
            capture,
            budget,
            is_eager,
            totals: Totals {
                numbers: vec![0.0; roles.len()],
                strings: vec![Vec::new(); roles.len()],
            },
            matched: Vec::new(),
            queue: Queue::new(roles.len()),
            texts: Recorder::default(),
            markup: Markup::default(),
            spans: Recorder::default(),
            paths: Paths::default(),
            is_recording: false,
            is_over_budget: false,
            depth: 0,
            in_text: false,
            tag_node_end: 0,
        }
    }

    fn capture_for(&self, goal: usize) -> Capture {
        match self.roles[goal] {
            Role::Answers(_) => self.capture,
            Role::Text => Capture::Text,
            Role::Name(_) => Capture::Record,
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
    fn take<M: Machine>(
        &mut self,
        machine: &M,
        goal: usize,
        node: &Node<'_>,
        is_selected: bool,
    ) -> Chain
    where
        T: Payload<M>,
    {
        if self.capture_for(goal) == Capture::Count {
            if is_selected {
                self.add(goal, 1.0);
            }
            return Chain::EMPTY;
        }
        let payload = T::read(machine, node);
        let size = payload.size();
        let slot = self.begin(goal, node, is_selected, payload, size);
        Chain {
            first: slot,
            last: slot,
        }
    }

    /// Queues `node`, and starts to record it if it is not complete already.
    fn begin(
        &mut self,
        goal: usize,
        node: &Node<'_>,
        is_selected: bool,
        payload: T,
        payload_size: usize,
    ) -> Slot {
        let capture = self.capture_for(goal);
        let is_in_tag = matches!(node.kind, Kind::Attribute | Kind::Namespace);
        let (query, text) = match (self.roles[goal], capture) {
            (Role::Name(part), _) => (0, node.name(part).to_vec()),
            (Role::Answers(query), Capture::Path) => (query, self.paths.of(node)),
            (Role::Answers(query), Capture::Xml) if is_in_tag => (query, markup::tag_node(node)),
            (Role::Answers(query), _) => (query, node.value.to_vec()),
            _ => (0, node.value.to_vec()),
        };
        let is_open = !is_in_tag && matches!(capture, Capture::Text | Capture::Xml | Capture::Span);
        let size = text.len() + payload_size;
        let slot = self.queue.push(
            goal,
            Answer {
                query,
                text,
                span: node.offset..self.tag_node_end,
                payload,
            },
            is_selected,
            is_open,
        );
        self.queue.charge(slot, size);
        match capture {
            _ if !is_open => self.flush(goal),
            Capture::Text => self.texts.begin(slot, self.depth),
            Capture::Xml => self.markup.recorder.begin(slot, self.depth),
            _ => self.spans.begin(slot, self.depth),
        }
        self.is_recording |= is_open;
        self.check_budget();
        slot
    }

    fn flush(&mut self, goal: usize) {
        while let Some(answer) = self.queue.pop(goal) {
            match self.roles[goal] {
                Role::Answers(_) => self.ready.push_back(Item::Node(answer)),
                _ => self.totals.strings[goal] = answer.text,
            }
        }
    }

    fn check_budget(&mut self) {
        self.is_over_budget |=
            self.queue.bytes + self.texts.buffer.len() + self.markup.recorder.buffer.len()
                > self.budget;
    }

    fn resolve_chain(&mut self, goal: usize, chain: Chain, selected: bool) {
        let mut slot = chain.first;
        while let Some(entry) = self.queue.entries.get_mut(slot) {
            let (next, is_open) = (entry.fellow, entry.is_open);
            entry.is_selected = selected;
            if !selected {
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
            self.ready.push_back(Item::Routes(self.matched.clone()));
        }
    }
}
