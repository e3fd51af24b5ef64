//! Keeps answers in document order while some are undecided or still being read.
//!
//! Each goal has a linked list, so that a rejected answer is freed at once, wherever it stands.

use alloc::{boxed::Box, sync::Arc, vec::Vec};

use super::Answer;
use super::inner::Parts;
use super::path::Path;

/// The index of an entry.
pub(super) type Slot = usize;
pub(super) const NONE: Slot = Slot::MAX;

/// The entries of one waiting group, linked by `fellow`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chain {
    pub(super) first: Slot,
    pub(super) last: Slot,
}

impl Chain {
    pub(super) const EMPTY: Self = Self {
        first: NONE,
        last: NONE,
    };

    pub(super) fn one(slot: Slot) -> Self {
        Self {
            first: slot,
            last: slot,
        }
    }
}

#[derive(Debug)]
pub(super) struct Entry {
    /// `None` once it is rejected.
    pub(super) answer: Option<Answer>,
    /// If it stands for answers within another one.
    pub(super) parts: Option<Box<Parts>>,
    /// Its path, if that is what is taken of it.
    pub(super) path: Option<Arc<Path>>,
    pub(super) goal: usize,
    pub(super) is_selected: bool,
    /// Its node has not closed, so a recorder still refers to it.
    pub(super) is_open: bool,
    /// Its node has closed, but it counts as open until the holes in its text are decided.
    pub(super) is_drafted: bool,
    pub(super) fellow: Slot,
    previous: Slot,
    next: Slot,
    bytes: usize,
}

#[derive(Debug)]
pub(super) struct Queue {
    pub(super) entries: Vec<Entry>,
    free: Vec<Slot>,
    lists: Vec<Chain>,
    /// The size of the entries in use.
    pub(super) bytes: usize,
}

impl Queue {
    pub(super) fn new(goals: usize) -> Self {
        Self {
            entries: Vec::new(),
            free: Vec::new(),
            lists: alloc::vec![Chain::EMPTY; goals],
            bytes: 0,
        }
    }

    /// Drops what an unfinished document left.
    pub(super) fn clear(&mut self) {
        if self.free.len() < self.entries.len() {
            *self = Self::new(self.lists.len());
        }
    }

    pub(super) fn push(
        &mut self,
        goal: usize,
        answer: Answer,
        is_selected: bool,
        is_open: bool,
    ) -> Slot {
        let previous = self.lists[goal].last;
        let entry = Entry {
            answer: Some(answer),
            parts: None,
            path: None,
            goal,
            is_selected,
            is_open,
            is_drafted: false,
            fellow: NONE,
            previous,
            next: NONE,
            bytes: 0,
        };
        let slot = self.free.pop().unwrap_or(self.entries.len());
        match self.entries.get_mut(slot) {
            Some(reused) => *reused = entry,
            None => self.entries.push(entry),
        }
        self.link(goal, previous, slot);
        self.lists[goal].last = slot;
        self.charge(slot, size_of::<Entry>());
        slot
    }

    /// Counts `bytes` against the budget for as long as the entry waits.
    pub(super) fn charge(&mut self, slot: Slot, bytes: usize) {
        self.entries[slot].bytes += bytes;
        self.bytes += bytes;
    }

    fn link(&mut self, goal: usize, previous: Slot, next: Slot) {
        *self
            .entries
            .get_mut(previous)
            .map_or(&mut self.lists[goal].first, |entry| &mut entry.next) = next;
    }

    pub(super) fn join(&mut self, chain: &mut Chain, more: Chain) {
        if let Some(last) = self.entries.get_mut(chain.last) {
            (last.fellow, chain.last) = (more.first, more.last);
        }
    }

    /// Takes an entry out of its list. If it is open, [`release`](Self::release) has to follow.
    pub(super) fn remove(&mut self, slot: Slot) -> Option<(Answer, Option<Box<Parts>>)> {
        let Entry {
            goal,
            previous,
            next,
            bytes,
            is_open,
            ..
        } = self.entries[slot];
        self.link(goal, previous, next);
        *self
            .entries
            .get_mut(next)
            .map_or(&mut self.lists[goal].last, |entry| &mut entry.previous) = previous;
        self.bytes -= bytes;
        if !is_open {
            self.release(slot);
        }
        let entry = &mut self.entries[slot];
        Some((entry.answer.take()?, entry.parts.take()))
    }

    pub(super) fn last(&self, goal: usize) -> Slot {
        self.lists[goal].last
    }

    /// Visits the entries that follow `slot`.
    pub(super) fn after(&mut self, slot: Slot, mut visit: impl FnMut(&mut Entry)) {
        let mut next = self.entries[slot].next;
        while let Some(entry) = self.entries.get_mut(next) {
            visit(entry);
            next = entry.next;
        }
    }

    pub(super) fn release(&mut self, slot: Slot) {
        self.free.push(slot);
    }

    /// Whether nothing stands before `slot`, and it is selected.
    #[cfg(feature = "std")]
    pub(super) fn is_due(&self, slot: Slot) -> bool {
        self.entries[slot].is_selected && self.entries[slot].previous == NONE
    }

    /// Whether it has exactly one entry.
    #[cfg(feature = "threads")]
    pub(super) fn has_one(&self) -> bool {
        self.entries.len() == self.free.len() + 1
    }

    /// The goal's next answer, if it is selected and complete.
    pub(super) fn pop(&mut self, goal: usize) -> Option<(Answer, Option<Box<Parts>>)> {
        let slot = self.lists[goal].first;
        self.entries
            .get(slot)
            .filter(|entry| entry.is_selected && !entry.is_open)?;
        let (mut answer, parts) = self.remove(slot)?;
        if let Some(path) = self.entries[slot].path.take() {
            answer.text = path.written();
        }
        Some((answer, parts))
    }
}
