//! Takes down the content of the answers whose nodes are open.

use alloc::vec::Vec;

use super::Answers;
use crate::answers::Capture;
use crate::answers::queue::Slot;
#[cfg(feature = "std")]
use crate::{answers::Item, machine::Role};

impl Answers {
    pub(super) fn record(&mut self, piece: &[u8]) {
        if self.texts.live > 0 && self.in_text {
            self.texts.buffer.extend_from_slice(piece);
        } else {
            // A comment's content is its own string value, but no part of its ancestors'.
            for recording in self
                .texts
                .open
                .iter()
                .rev()
                .take_while(|recording| recording.depth == self.depth)
            {
                if let Some(answer) = &mut self.queue.entries[recording.slot].answer {
                    answer.text.extend_from_slice(piece);
                    self.queue.charge(recording.slot, piece.len());
                }
            }
        }
        if self.markup.recorder.live > 0 {
            self.markup.content(piece);
        }
        self.check_budget();
    }

    /// The innermost open node has closed.
    #[inline]
    pub(super) fn leave(&mut self, offset: u64) {
        // Most nodes that close during a recording are only part of its text.
        let is_part = self.spans.open.is_empty()
            && self
                .texts
                .open
                .last()
                .is_some_and(|last| last.depth < self.depth);
        if self.is_recording && (!is_part || matches!(self.capture, Capture::Xml)) {
            self.end_recordings(offset);
        }
        self.depth = self.depth.wrapping_sub(1);
    }

    fn end_recordings(&mut self, offset: u64) {
        while let Some(recording) = self.texts.pop(self.depth) {
            self.complete(recording.slot, offset, |all| {
                all.texts.take(recording.start)
            });
        }
        while let Some(recording) = self.spans.pop(self.depth) {
            self.complete(recording.slot, offset, |all| all.spans.take(0));
        }
        if matches!(self.capture, Capture::Xml) {
            self.markup.end(self.depth);
            while let Some(mut recording) = self.markup.recorder.pop(self.depth) {
                self.complete(recording.slot, offset, |all| {
                    recording
                        .extra
                        .complete(all.markup.recorder.take(recording.start))
                });
            }
        }
        self.is_recording =
            !(self.texts.open.is_empty() && self.spans.open.is_empty() && self.markup.is_idle());
    }

    fn complete(&mut self, slot: Slot, offset: u64, content: impl FnOnce(&mut Self) -> Vec<u8>) {
        self.queue.entries[slot].is_open = false;
        if self.queue.entries[slot].answer.is_none() {
            return self.queue.release(slot);
        }
        let content = content(self);
        self.queue.charge(slot, content.len());
        let entry = &mut self.queue.entries[slot];
        if let Some(answer) = &mut entry.answer {
            answer.span.end = offset;
            if answer.text.is_empty() {
                answer.text = content;
            }
        }
        let goal = entry.goal;
        self.flush(goal);
        self.check_budget();
    }

    /// Hands on what there is of a long answer that is certain and has nothing before it.
    #[cfg(feature = "std")]
    pub(crate) fn spill(&mut self, longer_than: usize) {
        // Another query's answers would land in the middle of it.
        let [Role::Answers(query)] = self.roles[..] else {
            return;
        };
        let piece = match (&self.texts.open[..], &mut self.markup.recorder.open[..]) {
            ([only], [])
                if self.texts.buffer.len() > longer_than && self.queue.is_due(only.slot) =>
            {
                core::mem::take(&mut self.texts.buffer)
            }
            ([], [only])
                if self.markup.recorder.buffer.len() > longer_than
                    && self.queue.is_due(only.slot) =>
            {
                only.extra
                    .complete(core::mem::take(&mut self.markup.recorder.buffer))
            }
            _ => return,
        };
        self.ready.push_back(Item::Piece(query, piece));
    }
}
