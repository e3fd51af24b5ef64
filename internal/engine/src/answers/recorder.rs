//! One buffer for all open answers, which are nested and so share their content.

use alloc::vec::Vec;

#[cfg(feature = "std")]
use super::holes::Cut;
use super::holes::{Cause, Draft, Hole};
use super::queue::Slot;

/// Whose text is being recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Entry(Slot),
    /// The inner answer with this number, for which the outer one keeps the buffer.
    Part(usize),
}

/// An answer whose node is open.
#[derive(Debug)]
pub(super) struct Recording<X> {
    pub(super) owner: Owner,
    pub(super) depth: usize,
    /// Where its content starts in the buffer.
    pub(super) start: usize,
    pub(super) extra: X,
}

#[derive(Debug, Default)]
pub(super) struct Recorder<X> {
    pub(super) buffer: Vec<u8>,
    /// Outermost first.
    pub(super) open: Vec<Recording<X>>,
    /// How many of their entries have not been rejected. With none, nothing is recorded.
    pub(super) live: usize,
    /// In document order.
    pub(super) holes: Vec<Hole>,
    /// The indices of those whose nodes are open.
    open_holes: Vec<usize>,
    /// The depth of an open node that is certain to be dropped. Nothing in it is recorded.
    muted_at: Option<usize>,
}

impl<X: Default> Recorder<X> {
    pub(super) fn clear(&mut self) {
        self.forget_content();
        self.open.clear();
        self.live = 0;
    }

    fn forget_content(&mut self) {
        self.buffer.clear();
        self.holes.clear();
        self.open_holes.clear();
        self.muted_at = None;
    }

    /// Whether what is read now has to be recorded.
    #[inline(always)]
    pub(super) fn is_on(&self) -> bool {
        self.live > 0 && self.muted_at.is_none()
    }

    /// Whether a node at this depth is recorded as a part of another.
    pub(super) fn surrounds(&self, depth: usize) -> bool {
        self.is_on() && self.open[0].depth < depth
    }

    pub(super) fn bytes(&self) -> usize {
        self.buffer.len() + size_of_val(&self.holes[..])
    }

    pub(super) fn begin(&mut self, owner: Owner, depth: usize) {
        self.open.push(Recording {
            owner,
            depth,
            start: self.buffer.len(),
            extra: X::default(),
        });
        self.live += usize::from(matches!(owner, Owner::Entry(_)));
    }

    /// A recording whose node closes at `depth`.
    pub(super) fn pop(&mut self, depth: usize) -> Option<Recording<X>> {
        self.open.pop_if(|recording| recording.depth == depth)
    }

    /// The content of a live `recording` that has been popped.
    pub(super) fn take(&mut self, recording: &Recording<X>) -> Draft {
        // A small answer is copied so that the buffer can be used again; a large one would double.
        const LARGE: usize = 1 << 16;
        let (start, mut holes) = (recording.start, Vec::new());
        for hole in &self.holes[self.holes.partition_point(|hole| hole.start < start)..] {
            let cause = match hole.cause {
                _ if hole.depth <= recording.depth => continue,
                Cause::HiddenIn(slot) if recording.owner != Owner::Entry(slot) => continue,
                Cause::HiddenIn(_) => Cause::Dropped,
                _ => hole.cause.clone(),
            };
            holes.push_mut(Hole { cause, ..*hole }).shift(start, 0);
        }
        let is_all = self.live == 1 && start == 0 && self.buffer.len() > LARGE;
        let text = if is_all {
            core::mem::take(&mut self.buffer)
        } else {
            self.buffer[start..].to_vec()
        };
        self.drop_one();
        Draft { text, holes }
    }

    /// One recording is live no more.
    pub(super) fn drop_one(&mut self) {
        self.live -= 1;
        if self.live == 0 {
            self.forget_content();
        }
    }

    /// The node at `depth`, which is about to be recorded, may be left out.
    pub(super) fn begin_hole(&mut self, depth: usize, is_first: bool, cause: &Cause) {
        if self.surrounds(depth) {
            self.open_holes.push(self.holes.len());
            self.holes.push(Hole::open(
                self.buffer.len(),
                depth,
                is_first,
                cause.clone(),
            ));
            self.muted_at = matches!(cause, Cause::Dropped).then_some(depth);
        }
    }

    /// Stops recording if a verdict has just dropped an open node.
    pub(super) fn mute_if_dropped(&mut self) {
        // Looking further would take quadratic time in a deep document.
        const NEAR: usize = 8;
        let near = &self.open_holes[self.open_holes.len().saturating_sub(NEAR)..];
        let mut near = near.iter().map(|&index| &self.holes[index]);
        if let Some(hole) = near.find(|hole| hole.is_dropped() == Some(true)) {
            self.muted_at = Some(hole.depth);
        }
    }

    /// The node at `depth` has closed. Returns whether that leaves its parent's start tag last in the buffer.
    #[inline(always)]
    pub(super) fn end_holes(&mut self, depth: usize) -> bool {
        let innermost = self.open_holes.last();
        innermost.is_some_and(|&index| self.holes[index].depth == depth) && self.close_holes(depth)
    }

    fn close_holes(&mut self, depth: usize) -> bool {
        let mut is_bare = false;
        while let Some(index) = (self.open_holes).pop_if(|index| self.holes[*index].depth == depth)
        {
            let Hole {
                start, is_first, ..
            } = self.holes[index];
            let is_dropped = self.holes[index].is_dropped();
            if is_dropped == Some(true) || start == self.buffer.len() {
                self.buffer.truncate(start);
                self.holes.truncate(index);
                is_bare = is_first;
            } else if is_dropped.is_some() && index + 1 == self.holes.len() {
                self.holes.pop();
            } else {
                self.holes[index].end = self.buffer.len();
            }
        }
        self.muted_at.take_if(|muted| *muted == depth);
        is_bare
    }

    /// Takes all of the only recording that no verdict can change. `is_bare` says whether the buffer ends in a
    /// start tag, whose `>` stays, since the element may turn out to be empty.
    #[cfg(feature = "std")]
    pub(super) fn take_settled(&mut self, is_bare: &mut bool) -> Vec<u8> {
        if self.holes.is_empty() && !*is_bare {
            let room = Vec::with_capacity(self.buffer.len());
            return core::mem::replace(&mut self.buffer, room);
        }
        // To move much that waits, for the sake of little, would take quadratic time.
        let waiting = self.holes.iter().find(|hole| hole.is_dropped().is_none());
        if waiting.is_some_and(|hole| hole.start < self.buffer.len() / 2) {
            return Vec::new();
        }
        let mut cut = Cut::of(&self.buffer, &self.holes);
        self.holes.drain(..cut.holes);
        let is_first = self
            .holes
            .first_mut()
            .map_or(is_bare, |hole| &mut hole.is_first);
        *is_first |= cut.is_bare;
        let held = cut.text.pop_if(|_| *is_first);
        self.buffer.splice(..cut.len, held);
        self.open_holes.clear();
        for (index, hole) in self.holes.iter_mut().enumerate() {
            hole.shift(cut.len, held.iter().len());
            self.open_holes.extend(hole.is_open().then_some(index));
        }
        cut.text
    }
}
