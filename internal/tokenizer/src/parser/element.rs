//! Start tags and end tags: attributes and namespaces.

use super::cursor::Cursor;
use super::{Binding, Parser, Phase, Profile, Token};
use crate::fault::{Cause, Result, heed};
use crate::slot::{Namespace, Slot, Texts, XML_NAMESPACE, XMLNS_NAMESPACE, same};
use crate::stack::{Index, Span, part, tail};
use crate::{Name, Sink, Tag, Want};

/// A start tag whose syntax is sound, with its attributes in the parser's slots.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lexed {
    pub len: usize,
    pub name_len: usize,
    /// The index in the name of the part after the prefix.
    pub local: usize,
    pub is_empty: bool,
}

impl<P: Profile> Parser<P> {
    pub fn start_tag(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        if let Some(lexed) = P::lex_quickly(self, tail(input, at)) {
            return self.open(input, at, lexed, sink);
        }
        let tag = tail(self.through(input, at, 1, Token::Tag)?, at);
        let lexed = self.lex(tag).map_err(|fault| fault.after(at))?;
        self.open(input, at, lexed, sink)
    }

    fn lex(&mut self, tag: &[u8]) -> Result<Lexed> {
        let mut cursor = Cursor::new(tag, 1);
        let (name, local) = cursor.qualified_name(Cause::ExpectedTagName)?;
        self.slots.len = 0;
        loop {
            let is_spaced = cursor.spaces();
            let is_empty = cursor.eat(b"/>");
            if is_empty || cursor.eat(b">") {
                return Ok(Lexed {
                    len: cursor.at,
                    name_len: name.len(),
                    local,
                    is_empty,
                });
            } else if !is_spaced {
                return Err(cursor.fault(Cause::ExpectedAttribute));
            }
            let start = cursor.at;
            let (name, local) = cursor.qualified_name(Cause::ExpectedAttribute)?;
            cursor.equals()?;
            let (value, is_raw) = cursor.any_value(self.profile.recovers())?;
            let slot = Slot {
                name: Span::new(start, start + name.len()),
                local: local as Index,
                value: Span::new(cursor.at - 1 - value.len(), cursor.at - 1),
                flags: if is_raw { Slot::RAW } else { 0 },
                ..Slot::EMPTY
            };
            self.slots
                .push(slot)
                .ok_or(Cause::NoRoomForAttributes.at(start))?;
        }
    }

    /// Opens the element whose lexed tag is at `at`, and returns where the tag ends.
    pub fn open(
        &mut self,
        input: &[u8],
        at: usize,
        mut lexed: Lexed,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        let end = at + lexed.len;
        let tag = part(input, at, end);
        let qualified = part(tag, 1, 1 + lexed.name_len);
        self.state.set_mark(self.end_offset(end));
        let extended =
            P::apply_definitions(self, tag, qualified).map_err(|fault| fault.after(at))?;
        let tag = extended.as_ref().map_or(tag, AsRef::as_ref);
        let (namespace, kept) =
            self.resolve(tag, qualified, &mut lexed.local)
                .map_err(|fault| {
                    // A default has no place in the input, so the element stands in for it.
                    fault.cause().at(at
                        + if fault.at() < lexed.len {
                            fault.at()
                        } else {
                            1
                        })
                })?;
        P::place_repairs(self, input, at);
        self.state.phase = Phase::Content;
        if self.state.want.has(Want::ELEMENTS) {
            let line = if sink.wants_lines() {
                self.locate(input, at)
            } else {
                0
            };
            let arena = &*self.scope.arena;
            let name = Name {
                qualified,
                local: tail(qualified, lexed.local),
                namespace: namespace.uri(arena),
            };
            let tag = Tag::parsed(
                name,
                Texts { tag, arena },
                &self.slots,
                self.start_offset(at),
                line,
            );
            self.state.want = heed(sink.start(&tag), at)?;
        } else {
            self.state.hidden += 1;
        }
        self.scope.arena.len = kept;
        if let Some(extended) = extended {
            self.profile.recycle(extended);
        }
        if lexed.is_empty {
            self.close(end, sink)?;
        }
        Ok(end)
    }

    /// Pushes the element and completes its slots. Returns its namespace, and the length of the
    /// arena without the values that only this tag needs.
    fn resolve(
        &mut self,
        tag: &[u8],
        name: &[u8],
        local: &mut usize,
    ) -> Result<(Namespace, usize)> {
        if self.scope.depth() >= self.profile.max_depth() {
            return Err(P::TOO_DEEP.at(0));
        }
        self.update_slots(tag, Self::declare)?;
        let stored = self.scope.store(name, 0)?;
        self.scope
            .names
            .push(stored.start)
            .ok_or(P::TOO_DEEP.at(0))?;
        let namespace = match *local {
            0 => self.scope.default,
            start => match self.scope.lookup(part(name, 0, start - 1)) {
                Some(namespace) => namespace,
                None => {
                    P::recover_prefix(self, 1)?;
                    *local = 0;
                    Namespace::NONE
                }
            },
        };
        self.update_slots(tag, Self::complete)?;
        let texts = Texts {
            tag,
            arena: &self.scope.arena,
        };
        match self.profile.duplicate(texts, &self.slots) {
            Some(slot) => Err(Cause::DuplicateAttribute.at(slot.name.start as usize)),
            None => Ok((namespace, stored.end as usize)),
        }
    }

    #[inline]
    fn update_slots(
        &mut self,
        tag: &[u8],
        update: impl Fn(&mut Self, &[u8], &mut Slot) -> Result,
    ) -> Result {
        let mut index = 0;
        while let Some(&(mut slot)) = self.slots.get(index) {
            update(self, tag, &mut slot)?;
            if let Some(stored) = self.slots.room.as_mut().get_mut(index) {
                *stored = slot;
            }
            index += 1;
        }
        Ok(())
    }

    /// Binds the prefix, if `slot` is a namespace declaration.
    #[cfg_attr(target_os = "none", inline(never))]
    fn declare(&mut self, tag: &[u8], slot: &mut Slot) -> Result {
        let Some([] | [b':', ..]) = slot.name.of(tag).strip_prefix(b"xmlns") else {
            return Ok(());
        };
        let prefix = slot.declared_prefix(tag);
        let at = slot.name.start as usize;
        let stored = self.scope.store(prefix, at)?;
        self.normalize_slot(tag, slot)?;
        slot.namespace = Namespace::XMLNS;
        let uri = slot.value.of(&self.scope.arena);
        if same(prefix, b"xmlns")
            || same(uri, XMLNS_NAMESPACE)
            || same(prefix, b"xml") != same(uri, XML_NAMESPACE)
        {
            return Err(Cause::ReservedNamespace.at(at));
        } else if uri.is_empty() && !prefix.is_empty() {
            return Err(Cause::EmptyNamespace.at(at));
        }
        let binding = Binding {
            prefix: stored.start,
            uri: slot.value,
        };
        self.scope
            .bind(binding)
            .ok_or(Cause::NoRoomForAttributes.at(at))
    }

    /// Gives an attribute its namespace and its final value.
    fn complete(&mut self, tag: &[u8], slot: &mut Slot) -> Result {
        if self.profile.expanding().is_some() {
            slot.flags |= Slot::IMPLIED;
        }
        if slot.is_declaration() {
            return Ok(());
        }
        if slot.is_prefixed() {
            let prefix = part(slot.name.of(tag), 0, slot.local as usize - 1);
            match self.scope.lookup(prefix) {
                Some(namespace) => slot.namespace = namespace,
                None => {
                    P::recover_prefix(self, slot.name.start as usize)?;
                    slot.local = 0;
                }
            }
        }
        if slot.has(Slot::RAW | Slot::TOKENS) {
            self.normalize_slot(tag, slot)?;
        }
        Ok(())
    }

    pub fn end_tag(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        let text = self.through(input, at, 2, Token::Tag)?;
        let mut cursor = Cursor::new(text, at + 2);
        let name = cursor.name(Cause::ExpectedName)?;
        cursor.close()?;
        match self.scope.innermost() {
            None => return Err(Cause::StrayEndTag.at(at + 2)),
            Some(_) if self.scope.depth() <= self.profile.floor() => {
                return Err(Cause::UnbalancedEntity.at(at));
            }
            Some(open) if !same(open, name) => return Err(Cause::MismatchedTag.at(at + 2)),
            Some(_) => self.close(cursor.at, sink)?,
        }
        Ok(cursor.at)
    }

    /// Closes the innermost element, which ends at `end`.
    #[inline]
    pub fn close(&mut self, end: usize, sink: &mut dyn Sink) -> Result {
        self.scope.pop();
        self.profile.closed(self.scope.depth());
        if self.scope.depth() == 0 {
            self.state.phase = Phase::Epilog;
        }
        self.report_end(end, sink)
    }

    #[inline(never)]
    pub fn report_end(&mut self, end: usize, sink: &mut dyn Sink) -> Result {
        match self.state.hidden {
            0 => self.state.want = heed(sink.end(self.end_offset(end)), end)?,
            _ => self.state.hidden -= 1,
        }
        Ok(())
    }
}
