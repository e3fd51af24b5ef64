//! Reads text, end tags and the start tags whose forms are known, up to anything else.

use super::words::{has_start, plain_end};
use super::{DOCUMENT, Form, Forms, Id};
use crate::fault::{Cause, Result, heed};
use crate::parser::{Binding, Parser, Phase, Profile};
use crate::slot::{Slot, Texts};
use crate::stack::{Index, Span, part, tail};
use crate::{Name, Sink, Tag, Want, chars};

impl<const N: usize> Forms<N> {
    /// The text of `form`, and that of all later ones.
    #[inline(always)]
    fn text_from(&self, form: &Form) -> &[u8] {
        tail(self.text.as_flattened(), form.text.start as usize)
    }

    /// Where the end tag at `at` ends, if it is just `</`, the name of `form` and `>`.
    #[inline(always)]
    fn end_tag(&self, form: &Form, input: &[u8], at: usize, longest: usize) -> Option<usize> {
        let (name, len) = (tail(self.text_from(form), 1), usize::from(form.name_len));
        let end = at + len + "</>".len();
        let is_there = matches!(input.get(at..end), Some([b'<', b'/', .., b'>']));
        (is_there && end - at <= longest && has_start(input, at + 2, name, len)).then_some(end)
    }

    /// Returns where it has got to.
    #[inline(never)]
    pub(super) fn follow<P: Profile>(
        &mut self,
        parser: &mut Parser<P>,
        input: &[u8],
        mut at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        loop {
            if input.get(at) != Some(&b'<') {
                let end = match parser.state.phase {
                    // A branch is predicted, where a search would hold up all that follows.
                    _ if matches!(input.get(at..), Some([b'\n', b'<', ..])) => at + 1,
                    Phase::Content => plain_end(input, at, chars::IN_TEXT),
                    _ => chars::space_end(input, at),
                };
                if end > at && parser.state.wants(Want::TEXT) && self.depth > 0 {
                    parser.emit(part(input, at, end), at, sink)?;
                }
                at = end;
            }
            let Some(&[b'<', next, ..]) = input.get(at..) else {
                return Ok(at);
            };
            if parser.state.in_leaf && next != b'!' {
                parser.end_leaf(parser.state.base + at as u64, at, sink)?;
            }
            if next == b'/' {
                let end = self.end_tag(self.form(self.open), input, at, parser.profile.max_token());
                let Some(end) = end.filter(|_| self.depth > 0) else {
                    return Ok(at);
                };
                at = end;
                self.leave();
            } else {
                let Some((id, len)) = self.find(parser, tail(input, at)) else {
                    return Ok(at);
                };
                let (form, start) = (self.form(id), at);
                let tag = part(input, start, start + len);
                at += len;
                if let Some(end) = self.passed_over(parser, form, tag, input, at, sink) {
                    (at, self.closed) = (end, id);
                    continue;
                }
                open(parser, form, tag, start, sink)?;
                if !form.is_empty {
                    self.enter(id);
                    continue;
                }
                self.closed = id;
            }
            parser.close(at, sink)?;
            if self.depth == 0 || parser.profile.must_pause() {
                return Ok(at);
            }
        }
    }

    /// The form of the tag at the start of `text`, and its length. Its slots are the parser's then.
    #[inline(always)]
    fn find<P: Profile>(&mut self, parser: &mut Parser<P>, text: &[u8]) -> Option<(Id, usize)> {
        let (before, which) = self.before();
        let mut id = self.form(before).predicted[which];
        let mut next = None;
        loop {
            if id != DOCUMENT
                && let Some(len) = self.fit(self.form(id), parser, text)
            {
                if next.is_some() {
                    self.predict_from_now(id);
                }
                return (len <= parser.profile.max_token()).then_some((id, len));
            }
            id = next.unwrap_or(self.form(self.open).child);
            if id == DOCUMENT {
                return None;
            }
            next = Some(self.form(id).sibling);
        }
    }

    #[inline(always)]
    fn fit<P: Profile>(&self, form: &Form, parser: &mut Parser<P>, text: &[u8]) -> Option<usize> {
        let (known, len) = (
            self.text_from(form),
            (form.text.end - form.text.start) as usize,
        );
        // How much of the form has been compared, and how long the values in that part were.
        let (mut done, mut shift): (usize, Index) = (0, 0);
        parser.slots.len = 0;
        for slot in part(
            &self.slots,
            form.slots.start as usize,
            form.slots.end as usize,
        ) {
            let mut slot = *slot;
            slot.name = Span {
                start: slot.name.start + shift,
                end: slot.name.end + shift,
            };
            if slot.is_declaration() {
                slot.quote += shift;
            } else {
                let hole = slot.value.start as usize;
                has_start(text, done + shift as usize, tail(known, done), hole - done)
                    .then_some(())?;
                let start = hole + shift as usize;
                let end = plain_end(text, start, chars::IN_VALUE);
                (end < parser.profile.max_token()).then_some(())?;
                (slot.value, done, shift) = (Span::new(start, end), hole, (end - hole) as Index);
            }
            parser.slots.push(slot)?;
        }
        let is_whole = has_start(text, done + shift as usize, tail(known, done), len - done);
        is_whole.then_some(len + shift as usize)
    }

    /// Where the element ends, if the sink has no use for it and it has only plain text after `at`.
    #[inline(always)]
    fn passed_over<P: Profile>(
        &self,
        parser: &Parser<P>,
        form: &Form,
        tag: &[u8],
        input: &[u8],
        at: usize,
        sink: &dyn Sink,
    ) -> Option<usize> {
        // The end of a message has to be seen.
        if form.child != DOCUMENT || parser.scope.depth() <= parser.profile.outer_depth() {
            return None;
        }
        let name = part(tag, 1, 1 + usize::from(form.name_len));
        if parser.state.want.has(Want::ELEMENTS) {
            let local = tail(name, form.local.into());
            let (&first, &last) = local.first().zip(local.last())?;
            (!parser.state.want.has(Want::TEXT)).then_some(())?;
            (!sink.landmarks()?.may_have(first, last, local.len())).then_some(())?;
        }
        if form.is_empty {
            return Some(at);
        }
        let end = plain_end(input, at, chars::IN_TEXT);
        self.end_tag(form, input, end, parser.profile.max_token())
    }
}

/// Does what the exact parser does with a start tag that it has checked.
#[inline(always)]
fn open<P: Profile>(
    parser: &mut Parser<P>,
    form: &Form,
    tag: &[u8],
    at: usize,
    sink: &mut dyn Sink,
) -> Result {
    // There was room when the form was learnt, and the scope around it is the same.
    let no_room = Cause::NoRoomForNames.at(at);
    if form.declares {
        bind(parser, tag).ok_or(no_room)?;
    }
    let (scope, qualified) = (
        &mut parser.scope,
        part(tag, 1, 1 + usize::from(form.name_len)),
    );
    scope.names.push(scope.arena.top()).ok_or(no_room)?;
    scope.arena.extend(qualified).ok_or(no_room)?;
    parser.state.phase = Phase::Content;
    if !parser.state.want.has(Want::ELEMENTS) {
        parser.state.hidden += 1;
        return Ok(());
    }
    let arena = &*scope.arena;
    let name = Name {
        qualified,
        local: tail(qualified, form.local.into()),
        namespace: form.namespace.uri(arena),
    };
    let offset = parser.state.base + at as u64;
    let tag = Tag::parsed(name, Texts { tag, arena }, &parser.slots, offset, 0);
    parser.state.want = heed(sink.start(&tag), at)?;
    Ok(())
}

fn bind<P: Profile>(Parser { scope, slots, .. }: &mut Parser<P>, tag: &[u8]) -> Option<()> {
    for slot in slots.iter().filter(|slot| slot.is_declaration()) {
        let Slot {
            quote, value: uri, ..
        } = *slot;
        let (start, written) = (scope.arena.top(), quote - (uri.end - uri.start));
        scope.arena.extend(slot.declared_prefix(tag))?;
        scope
            .arena
            .extend(part(tag, written as usize, quote as usize))?;
        scope.bind(Binding { prefix: start, uri })?;
    }
    Some(())
}
