//! The parts of a recording that are left out of it, or may yet be.
//!
//! A node that may be dropped is recorded like any other, and a *hole* notes where it lies. Most holes are
//! decided by the time that they close, and vanish there. The rest are cut out once their verdicts are in.

use alloc::{sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::queue::Slot;

/// The end of a hole whose node has not closed.
const OPEN: usize = usize::MAX;

/// Whether a node is dropped, once that is known. All recordings that contain the node share it.
#[derive(Debug, Default)]
pub(super) struct Verdict(AtomicU8);

impl Verdict {
    pub fn give(&self, is_dropped: bool) {
        self.0.store(1 + u8::from(is_dropped), Relaxed);
    }

    fn get(&self) -> Option<bool> {
        Some(self.0.load(Relaxed).checked_sub(1)? == 1)
    }
}

/// Why a node may be left out.
#[derive(Clone, Debug)]
pub(super) enum Cause {
    Dropped,
    /// It may be dropped. The number is its place among the undecided nodes.
    Undecided(Arc<Verdict>, usize),
    /// A policy hides it in this answer, though perhaps not in one around that.
    HiddenIn(Slot),
}

#[derive(Clone, Debug)]
pub(super) struct Hole {
    pub start: usize,
    pub end: usize,
    pub depth: usize,
    /// Whether it follows its parent's start tag, which becomes an empty tag if nothing else is left.
    pub is_first: bool,
    pub cause: Cause,
}

impl Hole {
    pub fn open(start: usize, depth: usize, is_first: bool, cause: Cause) -> Self {
        Self {
            start,
            end: OPEN,
            depth,
            is_first,
            cause,
        }
    }

    pub fn is_open(&self) -> bool {
        self.end == OPEN
    }

    /// Whether it is left out of every recording around it. `None` if that depends on something.
    pub fn is_dropped(&self) -> Option<bool> {
        match &self.cause {
            Cause::Dropped => Some(true),
            Cause::Undecided(verdict, _) => verdict.get(),
            Cause::HiddenIn(_) => None,
        }
    }

    /// Follows its text from the offset `from` to the offset `to`.
    pub fn shift(&mut self, from: usize, to: usize) {
        self.start = self.start - from + to;
        self.end = if self.is_open() {
            OPEN
        } else {
            self.end - from + to
        };
    }
}

/// The text or the markup of a node, with its holes still in it.
#[derive(Clone, Debug, Default)]
pub(super) struct Draft {
    pub text: Vec<u8>,
    /// In document order.
    pub holes: Vec<Hole>,
}

impl Draft {
    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.holes[..])
    }
}

/// The start of a text, without the nodes that are dropped.
pub(super) struct Cut {
    pub text: Vec<u8>,
    /// How much of the text that is, and how many of the holes.
    pub len: usize,
    pub holes: usize,
    /// Whether it ends in a start tag whose children so far are all dropped.
    pub is_bare: bool,
}

impl Cut {
    /// Goes as far as the first hole that is undecided, or is dropped and still open.
    pub fn of(text: &[u8], holes: &[Hole]) -> Self {
        let mut cut = Self {
            text: Vec::with_capacity(text.len()),
            len: 0,
            holes: 0,
            is_bare: false,
        };
        for hole in holes {
            let is_dropped = hole.is_dropped();
            if hole.start >= cut.len && is_dropped != Some(false) {
                cut.copy(text, hole.start);
                cut.is_bare |= hole.is_first;
                if is_dropped.is_none() || hole.is_open() {
                    return cut;
                }
                cut.len = hole.end;
            }
            cut.holes += 1;
        }
        cut.copy(text, text.len());
        cut
    }

    fn copy(&mut self, text: &[u8], end: usize) {
        let mut part = &text[core::mem::replace(&mut self.len, end)..end];
        if !part.is_empty() && core::mem::take(&mut self.is_bare) {
            part = close_empty(&mut self.text, part);
        }
        self.text.extend_from_slice(part);
    }
}

/// `out` ends in a start tag. If `next` starts with its end tag, this makes one tag of the two. Returns the
/// rest of `next`.
pub(super) fn close_empty<'a>(out: &mut Vec<u8>, next: &'a [u8]) -> &'a [u8] {
    if next.starts_with(b"</")
        && let Some(end) = next.iter().position(|&byte| byte == b'>')
    {
        out.pop();
        out.push(b'/');
        return &next[end..];
    }
    next
}
