//! Normalising attribute values.

use super::cursor::Cursor;
use super::{Parser, Profile};
use crate::chars;
use crate::fault::{Cause, Result};
use crate::slot::Slot;
use crate::stack::Span;

impl<P: Profile> Parser<P> {
    /// Moves the value to the top of the arena, normalised.
    pub(super) fn normalize_slot(&mut self, tag: &[u8], slot: &mut Slot) -> Result {
        let start = self.scope.arena.len;
        let (value, at) = (slot.value.of(tag), slot.value.start as usize);
        if slot.has(Slot::RAW) {
            let is_source = self.profile.expanding().is_none();
            self.normalize(value, is_source)
                .or_else(|fault| P::recover_value(self, value, at, start, fault))
                .map_err(|fault| fault.after(at))?;
        } else {
            self.scope.store(value, at)?;
        }
        if P::HAS_TOKENS && slot.has(Slot::TOKENS) {
            self.scope.collapse_spaces(start);
        }
        slot.quote = slot.value.end;
        slot.value = Span::new(start, self.scope.arena.len);
        slot.flags |= Slot::VALUE_IN_ARENA;
        Ok(())
    }

    /// Appends `value` to the arena with references expanded and white space made spaces.
    ///
    /// CRLF is one line end if the value `is_source`, and two characters in an entity's text.
    pub fn normalize(&mut self, value: &[u8], is_source: bool) -> Result {
        let mut cursor = Cursor::new(value, 0);
        while let Some(byte) = cursor.peek() {
            let start = cursor.at;
            match byte {
                b'<' => return Err(Cause::LessThanInValue.at(start)),
                b'&' => match cursor.reference(self.profile.is_version_1_1())?.resolve() {
                    Ok(character) => {
                        _ = self
                            .scope
                            .store(character.encode_utf8(&mut [0; 4]).as_bytes(), start)?
                    }
                    Err(name) => {
                        P::expand_in_value(self, name).map_err(|fault| fault.after(start + 1))?
                    }
                },
                b'\t' | b'\n' | b'\r' => {
                    if !(is_source && cursor.eat(b"\r\n")) {
                        cursor.at += 1;
                    }
                    self.scope.store(b" ", start)?;
                }
                _ => {
                    cursor.at =
                        chars::plain_end(value, chars::char_end(value, start)?, chars::IN_VALUE);
                    self.scope.store(cursor.since(start), start)?;
                }
            }
        }
        Ok(())
    }
}
