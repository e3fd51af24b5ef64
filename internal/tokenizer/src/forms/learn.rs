//! Makes a form of the start tag that the exact parser has just read.

use super::words::has_at;
use super::{DOCUMENT, Form, Forms, Id};
use crate::chars;
use crate::parser::{Parser, Profile};
use crate::slot::{Namespace, Slot};
use crate::stack::{Index, Span, part, tail};

impl<const N: usize> Forms<N> {
    /// Follows `tag` into its form, which is added if it is new and there is room.
    #[cold]
    pub(super) fn learn<P: Profile>(&mut self, parser: &Parser<P>, tag: &[u8]) {
        let Some(id) = self.draft(parser, tag).and_then(|form| self.add(form)) else {
            self.refused = self.refused.saturating_add(1);
            return;
        };
        self.predict_from_now(id);
        match self.form(id).is_empty {
            true => self.closed = id,
            false => self.enter(id),
        }
    }

    /// The form of `tag`, with its text and slots written after those in use.
    fn draft<P: Profile>(&mut self, parser: &Parser<P>, tag: &[u8]) -> Option<Form> {
        let newest = *self.form(self.newest);
        let (first_byte, first_slot) = (newest.text.end as usize, newest.slots.end as usize);
        let text = self.text.as_flattened_mut().get_mut(first_byte..)?;
        let slots = self
            .slots
            .get_mut(first_slot..first_slot + parser.slots.len)?;
        let name = part(tag, 1, chars::name_end(tag, 1));
        let local = name
            .iter()
            .position(|&byte| byte == b':')
            .map_or(0, |colon| colon + 1);
        let prefix = part(name, 0, local.saturating_sub(1));
        // An empty element's own declarations are out of scope again, so they are asked first.
        let mut namespace = parser.scope.lookup(prefix).unwrap_or(Namespace::NONE);
        // How much of the tag has been copied, and how much of that part was left out.
        let (mut done, mut shift) = (0, 0);
        let mut copy = |from: usize, to: usize, shift: usize| {
            let room = text.get_mut(from - shift..to - shift)?;
            room.iter_mut()
                .zip(tail(tag, from))
                .for_each(|(to, from)| *to = *from);
            Some(())
        };
        for (kept, slot) in slots.iter_mut().zip(parser.slots.iter()) {
            *kept = Slot {
                name: Span::new(
                    slot.name.start as usize - shift,
                    slot.name.end as usize - shift,
                ),
                ..*slot
            };
            if slot.is_declaration() {
                (!slot.has(Slot::RAW)).then_some(())?;
                kept.quote -= shift as Index;
                if slot.declared_prefix(tag) == prefix {
                    namespace = Namespace(slot.value);
                }
                continue;
            }
            let is_quote = |byte: &u8| matches!(byte, b'"' | b'\'');
            let name_end = slot.name.end as usize;
            let start = name_end + tail(tag, name_end).iter().position(is_quote)? + 1;
            copy(done, start, shift)?;
            (kept.value, kept.flags) = (Span::new(start - shift, start - shift), 0);
            done = if slot.has(Slot::VALUE_IN_ARENA) {
                slot.quote
            } else {
                slot.value.end
            } as usize;
            shift += done - start;
        }
        copy(done, tag.len(), shift)?;
        Some(Form {
            text: Span::new(first_byte, first_byte + tag.len() - shift),
            slots: Span::new(first_slot, first_slot + parser.slots.len),
            namespace,
            name_len: name.len() as u16,
            local: local as u16,
            is_empty: tag.ends_with(b"/>"),
            declares: parser.slots.iter().any(Slot::is_declaration),
            parent: self.open,
            sibling: self.form(self.open).child,
            ..Form::NONE
        })
    }

    /// The form that has the text of `draft`. A tag whose values have references may well be known.
    fn add(&mut self, draft: Form) -> Option<Id> {
        let (all, mut id) = (self.text.as_flattened(), draft.sibling);
        let text = draft.text.of(all);
        while id != DOCUMENT {
            let known = self.form(id).text.of(all);
            if known.len() == text.len() && has_at(known, 0, text) {
                return Some(id);
            }
            id = self.form(id).sibling;
        }
        let id = self.newest + 1;
        *self.forms.get_mut(usize::from(id))? = draft;
        self.forms.get_mut(usize::from(self.open))?.child = id;
        self.newest = id;
        Some(id)
    }
}
