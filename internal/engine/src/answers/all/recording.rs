//! Takes down the content of the answers whose nodes are open.

use alloc::vec::Vec;

use super::Answers;
use super::omitting::Target;
use crate::answers::Capture;
use crate::answers::holes::Draft;
use crate::answers::queue::Slot;
use crate::answers::recorder::Owner;
use crate::machine::Node;

impl Answers {
    /// Writes the start of a node that has opened, if its markup is wanted.
    #[inline(always)]
    pub(super) fn start_markup(&mut self, node: &Node<'_>) {
        if self.markup.recorder.is_on() {
            node.lend(|node| self.markup.start(node, self.depth));
            self.check_budget();
        }
    }

    pub(super) fn record(&mut self, piece: &[u8]) {
        if self.texts.is_on() && self.in_text {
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
                if let Owner::Entry(slot) = recording.owner
                    && let Some(entry) = self.queue.entries.get_mut(slot)
                    && let Some(answer) = &mut entry.answer
                {
                    answer.text.extend_from_slice(piece);
                    self.queue.charge(slot, piece.len());
                }
            }
        }
        if self.markup.recorder.is_on() {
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
            match recording.owner {
                Owner::Entry(slot) => self.end_answer(slot, offset, |all| {
                    let draft = all.texts.take(&recording);
                    all.share(slot, &draft.text);
                    draft
                }),
                Owner::Part(number) => self.end_inner(number, self.texts.buffer.len(), None),
            }
        }
        while let Some(recording) = self.spans.pop(self.depth)
            && let Owner::Entry(slot) = recording.owner
        {
            self.end_answer(slot, offset, |all| all.spans.take(&recording));
        }
        if matches!(self.capture, Capture::Xml) {
            self.markup.end(self.depth);
            while let Some(recording) = self.markup.recorder.pop(self.depth) {
                match recording.owner {
                    Owner::Entry(slot) => self.end_answer(slot, offset, |all| {
                        let draft = all.markup.recorder.take(&recording);
                        all.share(slot, &draft.text);
                        recording.extra.complete(draft)
                    }),
                    Owner::Part(number) => {
                        let end = self.markup.recorder.buffer.len();
                        self.end_inner(number, end, recording.extra.declarations());
                    }
                }
            }
        }
        self.is_recording =
            !(self.texts.open.is_empty() && self.spans.open.is_empty() && self.markup.is_idle());
    }

    /// The node of the entry in `slot` ends at `offset`.
    fn end_answer(&mut self, slot: Slot, offset: u64, content: impl FnOnce(&mut Self) -> Draft) {
        let draft = match &mut self.queue.entries[slot].answer {
            Some(answer) => {
                answer.span.end = offset;
                content(self)
            }
            None => Draft::default(),
        };
        self.deliver(Target::Answer(slot), draft);
    }

    /// The entry in `slot` has all its `content`.
    pub(super) fn complete(&mut self, slot: Slot, content: Vec<u8>) {
        let entry = &mut self.queue.entries[slot];
        entry.is_open = false;
        let (Some(answer), goal, len) = (&mut entry.answer, entry.goal, content.len()) else {
            return self.queue.release(slot);
        };
        if answer.text.is_empty() {
            answer.text = content;
        }
        self.queue.charge(slot, len);
        self.flush(goal);
        self.check_budget();
    }
}
