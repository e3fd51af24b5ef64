//! Leaves out of answers and fields the nodes that are dropped, and those that a policy hides.
//!
//! A query to drop is a goal of the machine, whose nodes are selected or wait like any others. A policy can
//! hide a node in one answer and show it in another, so it is asked as each answer opens, on the buffered tree.
//! Either way the node becomes a hole in the recordings around it, which `holes.rs` cuts out.

use alloc::{sync::Arc, vec::Vec};

use super::Answers;
use crate::answers::holes::{Cause, Cut, Draft, Verdict};
use crate::answers::queue::{Chain, NONE, Slot};
use crate::machine::{Kind, Node};
use crate::rows::Awaiting;
use crate::tree::{Id, Nodes};

#[derive(Debug, Default)]
pub(super) struct Omitting {
    undecided: Vec<Undecided>,
    free: Vec<usize>,
    /// The size of the drafts that wait.
    draft_bytes: usize,
    /// For each open answer under a policy: its slot, its depth, and the nodes still to hide in it, last first.
    hidden: Vec<(Slot, usize, Vec<Id>)>,
}

/// A node that may be dropped.
#[derive(Debug)]
struct Undecided {
    verdict: Arc<Verdict>,
    /// The next in its waiting group.
    fellow: usize,
    /// The drafts in which it is the first undecided hole, each with the index of that hole.
    drafts: Vec<(Target, Draft, usize)>,
}

/// Who gets a draft once it is cut.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Answer(Slot),
    Cell(Awaiting),
}

impl Omitting {
    /// The size of what waits for verdicts.
    pub fn bytes(&self) -> usize {
        self.draft_bytes + (self.undecided.len() - self.free.len()) * size_of::<Undecided>()
    }

    pub fn join(&mut self, chain: &mut Chain, more: Chain) {
        (self.undecided[chain.last].fellow, chain.last) = (more.first, more.last);
    }

    fn add_undecided(&mut self) -> (Cause, Chain) {
        let (verdict, drafts) = (Arc::<Verdict>::default(), Vec::new());
        let index = self.free.pop().unwrap_or(self.undecided.len());
        let cause = Cause::Undecided(verdict.clone(), index);
        let node = Undecided {
            verdict,
            fellow: NONE,
            drafts,
        };
        match self.undecided.get_mut(index) {
            Some(reused) => *reused = node,
            None => self.undecided.push(node),
        }
        (cause, Chain::one(index))
    }
}

impl Answers {
    /// Takes a node that is dropped, or else may be. Returns its group, if its verdict matters.
    #[inline(never)]
    pub(super) fn take_dropped(&mut self, node: &Node<'_>, is_certain: bool) -> Option<Chain> {
        let is_recorded = match node.kind {
            // Without a declaration, the names that use it would not be well-formed.
            Kind::Document | Kind::Namespace => false,
            Kind::Attribute => self.markup.recorder.is_on(),
            _ => self.texts.surrounds(self.depth) || self.markup.recorder.surrounds(self.depth),
        };
        let omitting = self.omitting.as_mut().filter(|_| is_recorded)?;
        let (cause, chain) = (!is_certain).then(|| omitting.add_undecided()).unzip();
        self.add_hole(node, &cause.unwrap_or(Cause::Dropped));
        chain
    }

    fn add_hole(&mut self, node: &Node<'_>, cause: &Cause) {
        if node.kind != Kind::Attribute {
            self.texts.begin_hole(self.depth, false, cause);
            self.markup.begin_hole(self.depth, cause);
        } else if self.markup.recorder.is_on() {
            self.markup
                .add_hole_in_tag(node.name.qualified, self.depth, cause);
        }
    }

    /// A group of nodes that may be dropped is decided.
    #[inline(never)]
    pub(super) fn resolve_dropped(&mut self, chain: Chain, is_dropped: bool) {
        let Some(omitting) = &mut self.omitting else {
            return;
        };
        let (mut index, mut drafts) = (chain.first, Vec::new());
        while let Some(node) = omitting.undecided.get_mut(index) {
            node.verdict.give(is_dropped);
            drafts.append(&mut node.drafts);
            omitting.free.push(index);
            index = node.fellow;
        }
        omitting.draft_bytes -= drafts
            .iter()
            .map(|(_, draft, _)| draft.bytes())
            .sum::<usize>();
        for (target, draft, hole) in drafts {
            self.deliver_from(target, draft, hole);
        }
        if is_dropped {
            self.texts.mute_if_dropped();
            self.markup.recorder.mute_if_dropped();
        }
    }

    /// Gives `target` the text of `draft`, as soon as its holes are decided.
    #[inline]
    pub(super) fn deliver(&mut self, target: Target, draft: Draft) {
        match draft.holes.is_empty() {
            true => self.fill(target, draft.text),
            false => self.deliver_from(target, draft, 0),
        }
    }

    /// The same, given that so many holes are `decided`.
    fn deliver_from(&mut self, target: Target, draft: Draft, decided: usize) {
        let mut holes = (decided..).zip(&draft.holes[decided..]);
        let waiting = holes.find_map(|(index, hole)| match hole.cause {
            Cause::Undecided(_, node) if hole.is_dropped().is_none() => Some((index, node)),
            _ => None,
        });
        let (Some((hole, node)), Some(omitting)) = (waiting, &mut self.omitting) else {
            return self.fill(target, Cut::of(&draft.text, &draft.holes).text);
        };
        if let Target::Answer(slot) = target {
            self.queue.entries[slot].is_drafted = true;
        }
        omitting.draft_bytes += draft.bytes();
        omitting.undecided[node].drafts.push((target, draft, hole));
        self.check_budget();
    }

    #[inline]
    fn fill(&mut self, target: Target, text: Vec<u8>) {
        match (target, &mut self.records) {
            (Target::Answer(slot), _) => self.complete(slot, text),
            (Target::Cell(cell), Some(records)) => records.store.supply(cell, &text),
            (Target::Cell(_), None) => {}
        }
    }

    /// A policy hides these `nodes` in the answer that has just been put in `slot`.
    #[inline(never)]
    pub(super) fn hide(&mut self, slot: Slot, nodes: &Nodes<'_>) {
        let mut nodes = Vec::from_iter(nodes.places().map(|place| place.id));
        nodes.reverse();
        if let Some(omitting) = self.omitting.as_mut().filter(|_| !nodes.is_empty()) {
            omitting.hidden.push((slot, self.depth, nodes));
        }
    }

    /// Writes a node that has opened, with a hole for it and for each attribute wherever a policy hides them.
    #[inline(never)]
    pub(super) fn start_under_policy(&mut self, node: &Node<'_>) {
        let Some(omitting) = &mut self.omitting else {
            return;
        };
        let mut hidden = core::mem::take(&mut omitting.hidden);
        let mut add_holes = |all: &mut Self, node: &Node<'_>| {
            let id = node.place().id;
            for (slot, _, nodes) in &mut hidden {
                while let Some(next) = nodes.pop_if(|next| *next <= id) {
                    (next == id).then(|| all.add_hole(node, &Cause::HiddenIn(*slot)));
                }
            }
        };
        add_holes(self, node);
        self.start_markup(node);
        let in_tag = node.place().tag_nodes().map(|(place, _)| Node::at(place));
        for attribute in in_tag.filter(|node| node.kind == Kind::Attribute) {
            add_holes(self, &attribute);
        }
        if let Some(omitting) = &mut self.omitting {
            omitting.hidden = hidden;
        }
    }

    /// Whether a policy hides something in an open answer.
    #[inline(always)]
    pub(super) fn is_hiding(&self) -> bool {
        self.omitting
            .as_ref()
            .is_some_and(|omitting| !omitting.hidden.is_empty())
    }

    /// The node at this depth has closed.
    #[inline]
    pub(super) fn end_holes(&mut self, depth: usize) {
        if let Some(omitting) = &mut self.omitting {
            while omitting.hidden.pop_if(|last| last.1 == depth).is_some() {}
            self.texts.end_holes(depth);
            self.markup.end_holes(depth);
        }
    }
}
