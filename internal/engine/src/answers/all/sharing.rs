//! Lets the answers within a selected one share its text.

use alloc::{boxed::Box, vec::Vec};

use super::Answers;
use crate::answers::inner::{Inner, Outer, Parts};
use crate::answers::queue::{Queue, Slot};
use crate::answers::recorder::{Owner, Recorder};
use crate::answers::{Answer, Capture};
use crate::machine::{Kind, Role};

/// The outermost recording that is selected, and where it starts.
fn selected<X>(recorder: &Recorder<X>, queue: &Queue) -> Option<(Slot, usize)> {
    // Looking further would take quadratic time in a deep document.
    const NEAR: usize = 8;
    recorder
        .open
        .iter()
        .take(NEAR)
        .find_map(|open| match open.owner {
            Owner::Entry(slot) if queue.entries[slot].is_selected => Some((slot, open.start)),
            _ => None,
        })
}

impl Answers {
    /// Takes a node of this kind as a part of an answer around it, if there is one.
    pub(super) fn take_inner(&mut self, kind: Kind, is_selected: bool) -> Option<Slot> {
        let [Role::Answers(query)] = self.roles[..] else {
            return None;
        };
        let (outer, here) = match (self.capture, kind) {
            // Each answer has holes of its own.
            _ if self.omitting.is_some() => return None,
            (Capture::Text, Kind::Element | Kind::Text) => {
                (selected(&self.texts, &self.queue), self.texts.buffer.len())
            }
            (Capture::Xml, Kind::Element | Kind::Text | Kind::Comment | Kind::Instruction) => {
                let recorder = &self.markup.recorder;
                (selected(recorder, &self.queue), recorder.buffer.len())
            }
            _ => return None,
        };
        // The budget then keeps each offset within 32 bits.
        let (slot, start) = outer.filter(|_| self.budget < i32::MAX as usize)?;
        let inner = Inner::default();
        let outer = self.outer.get_or_insert(Outer { slot, start, inner });
        let number = outer.inner.begin(here - outer.start);
        let last = self.queue.last(0);
        let entry = &mut self.queue.entries[last];
        let slot = match entry
            .parts
            .as_mut()
            .filter(|_| is_selected && entry.is_selected)
        {
            Some(parts) if parts.of.is_none() && parts.numbers.end == number => {
                parts.numbers.end += 1;
                last
            }
            _ => {
                let (text, span, numbers) = (Vec::new(), 0..0, number..number + 1);
                let slot = self.queue.push(
                    0,
                    Answer {
                        query,
                        text,
                        span,
                        ..Answer::default()
                    },
                    is_selected,
                    false,
                );
                self.queue.entries[slot].parts = Some(Box::new(Parts { numbers, of: None }));
                slot
            }
        };
        match self.capture {
            Capture::Text => self.texts.begin(Owner::Part(number), self.depth),
            _ => self.markup.recorder.begin(Owner::Part(number), self.depth),
        }
        self.check_budget();
        Some(slot)
    }

    /// The inner answer with this number ends at `end` in the recorder's buffer.
    pub(super) fn end_inner(
        &mut self,
        number: usize,
        end: usize,
        declarations: Option<(usize, Vec<u8>)>,
    ) {
        if let Some(outer) = &mut self.outer {
            outer.inner.end(number, end - outer.start, declarations);
        }
    }

    /// Frees what it can of the inner answer in `slot`, which is rejected.
    pub(super) fn reject_inner(&mut self, slot: Slot) {
        let (Some(outer), Some(parts)) = (&mut self.outer, &self.queue.entries[slot].parts) else {
            return;
        };
        // If it is the last and is open, at most a comment is open within it.
        let texts = self.texts.open.iter().rev().take(2).map(|open| open.owner);
        let mut innermost = texts.chain(self.markup.recorder.open.last().map(|open| open.owner));
        if parts.of.is_none() && !innermost.any(|owner| owner == Owner::Part(parts.numbers.start)) {
            outer.inner.reject(parts.numbers.start);
        }
    }

    /// Gives the answers within the one in `slot` its `text`, which is complete.
    pub(super) fn share(&mut self, slot: Slot, text: &[u8]) {
        let Some(outer) = self.outer.take_if(|outer| outer.slot == slot) else {
            return;
        };
        let (last, bytes) = (self.queue.last(0), outer.inner.bytes());
        if last != slot {
            self.queue.charge(last, bytes);
            let inner = outer.inner.with_text(text.into());
            self.queue.after(slot, |entry| {
                if let Some(parts) = &mut entry.parts {
                    parts.of.get_or_insert_with(|| inner.clone());
                }
            });
        }
    }
}
