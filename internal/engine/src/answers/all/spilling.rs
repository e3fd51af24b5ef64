//! Hands on a long answer in pieces as it is read, so that to copy a whole document takes no memory.

use super::Answers;
use crate::answers::queue::Slot;
use crate::answers::recorder::{Owner, Recorder};
use crate::answers::{Answer, Item};
use crate::machine::Role;

/// The slot and the depth of the only recording, if there is one.
fn only<X>(recorder: &Recorder<X>) -> Option<(Slot, usize)> {
    match &recorder.open[..] {
        [only] if let Owner::Entry(slot) = only.owner => Some((slot, only.depth)),
        _ => None,
    }
}

impl Answers {
    /// The slot and the depth of the only open answer, if it is certain and has nothing before it.
    pub(super) fn due_answer(&self) -> Option<(Slot, usize)> {
        // Another query's answers would land in the middle of it.
        let is_alone = matches!(&self.roles[..], [Role::Answers(_), rest @ ..] if rest.iter().all(|role| *role == Role::Dropped));
        let is_plain = self.outer.is_none() && !self.has_feeds() && !self.is_hiding();
        let (slot, depth) = only(&self.texts).or(only(&self.markup.recorder))?;
        (is_alone && is_plain && self.queue.is_due(slot)).then_some((slot, depth))
    }

    /// Hands on what is settled of such an answer, once it is long. `is_long` judges that by the offset at which
    /// it starts, and by the length of its recording.
    pub(crate) fn spill(&mut self, is_long: impl FnOnce(u64, usize) -> bool) {
        let recorded = self.texts.buffer.len() + self.markup.recorder.buffer.len();
        let answer = self
            .due_answer()
            .and_then(|(slot, _)| self.queue.entries[slot].answer.as_mut());
        let Some(answer) = answer else { return };
        if !answer.is_continued && !is_long(answer.span.start, recorded) {
            return;
        }
        let text = match self.texts.open.is_empty() {
            true => self.markup.take_settled(),
            false => self.texts.take_settled(&mut false),
        };
        let is_continued = core::mem::replace(&mut answer.is_continued, true);
        if !is_continued || !text.is_empty() {
            let piece = Answer {
                text,
                is_continued,
                span: 0..0,
                ..*answer
            };
            self.ready.push(Item::Piece(piece));
        }
    }
}
