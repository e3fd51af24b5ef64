//! Takes down the content of the answers whose nodes are open.

use alloc::vec::Vec;

use super::Answers;
use crate::answers::Capture;
use crate::answers::queue::Slot;
use crate::answers::recorder::{Owner, Recording};
#[cfg(feature = "std")]
use crate::{answers::Answer, answers::Item, machine::Role};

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
                if let Owner::Entry(slot) = recording.owner
                    && let Some(answer) = &mut self.queue.entries[slot].answer
                {
                    answer.text.extend_from_slice(piece);
                    self.queue.charge(slot, piece.len());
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
        while let Some(Recording { owner, start, .. }) = self.texts.pop(self.depth) {
            match owner {
                Owner::Entry(slot) => self.complete(slot, offset, |all| {
                    let text = all.texts.take(start);
                    all.share(slot, &text);
                    text
                }),
                Owner::Part(number) => self.end_inner(number, self.texts.buffer.len(), None),
            }
        }
        while let Some(Owner::Entry(slot)) = self.spans.pop(self.depth).map(|open| open.owner) {
            self.complete(slot, offset, |all| all.spans.take(0));
        }
        if matches!(self.capture, Capture::Xml) {
            self.markup.end(self.depth);
            while let Some(Recording {
                owner,
                start,
                extra,
                ..
            }) = self.markup.recorder.pop(self.depth)
            {
                match owner {
                    Owner::Entry(slot) => self.complete(slot, offset, |all| {
                        let markup = all.markup.recorder.take(start);
                        all.share(slot, &markup);
                        extra.complete(markup)
                    }),
                    Owner::Part(number) => {
                        self.end_inner(
                            number,
                            self.markup.recorder.buffer.len(),
                            extra.declarations(),
                        );
                    }
                }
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
        let is_alone = self.outer.is_none() && !self.has_feeds();
        let (&[Role::Answers(query)], true) = (&self.roles[..], is_alone) else {
            return;
        };
        let is_due = |owner| matches!(owner, Owner::Entry(slot) if self.queue.is_due(slot));
        let piece = match (&self.texts.open[..], &self.markup.recorder.open[..]) {
            ([only], []) if self.texts.buffer.len() > longer_than && is_due(only.owner) => {
                core::mem::take(&mut self.texts.buffer)
            }
            ([], [only])
                if self.markup.recorder.buffer.len() > longer_than && is_due(only.owner) =>
            {
                core::mem::take(&mut self.markup.recorder.buffer)
            }
            _ => return,
        };
        let depth = (self.texts.open.first().map(|only| only.depth)).or(self
            .markup
            .recorder
            .open
            .first()
            .map(|only| only.depth));
        let line = self.lines.as_ref().zip(depth);
        self.ready.push(Item::Piece(Answer {
            query,
            text: piece,
            line: line.map_or(0, |(lines, depth)| lines.get(depth).copied().unwrap_or(1)),
            ..Answer::default()
        }));
    }
}
