//! One buffer for all open answers, which are nested and so share their content.

use alloc::vec::Vec;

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
}

impl<X: Default> Recorder<X> {
    pub(super) fn clear(&mut self) {
        self.buffer.clear();
        self.open.clear();
        self.live = 0;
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

    /// The content of a live recording that has been popped.
    pub(super) fn take(&mut self, start: usize) -> Vec<u8> {
        // A small answer is copied so that the buffer can be used again; a large one would double.
        const LARGE: usize = 1 << 16;
        let is_all = self.live == 1 && start == 0 && self.buffer.len() > LARGE;
        let content = if is_all {
            core::mem::take(&mut self.buffer)
        } else {
            self.buffer[start..].to_vec()
        };
        self.drop_one();
        content
    }

    /// One recording is live no more.
    pub(super) fn drop_one(&mut self) {
        self.live -= 1;
        if self.live == 0 {
            self.buffer.clear();
        }
    }
}
