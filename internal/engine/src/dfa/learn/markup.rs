//! Cuts an element into runs of markup and values.
//!
//! A run goes on for as long as it can: through any tags, and through blanks that nobody wants. It ends
//! at a value, at a guard, after the outermost element, or before a tag that would make it too long.

use super::{Failure, Kind, Learner, Result};
use crate::dfa::memory::Memory;
use crate::dfa::replay::Deed;
use crate::dfa::tape::{Forms, Place};
use crate::machine::Kind as NodeKind;
use crate::xml::dfa::{End, LONGEST_RUN, Value};
use crate::xml::{Halt, Leaf, Sink, Tag, Want};

impl<Y: Memory> Learner<'_, '_, '_, '_, Y> {
    /// Reads up to the end of the next element.
    pub(super) fn element(&mut self) -> Result {
        loop {
            let rest = self.input.get(self.at..).unwrap_or_default();
            let skips_blanks = !self.innermost().keeps_text && !self.opens_text();
            // A return is not written as it stands, so in a copy it has to be in a value.
            let blanks: &[u8] = match self.innermost().is_copied() {
                true => b" \t\n",
                false => b" \t\n\r",
            };
            let blanks = (rest.iter()).take_while(|byte| skips_blanks && blanks.contains(byte));
            let start = self.at + blanks.count();
            match self.input.get(start..).unwrap_or_default() {
                [] | [b'<'] => return Err(Failure::Obstacle),
                [b'<', b'!', b'[', ..] => self.cdata(start)?,
                [b'<', b'!', ..] => self.comment(start)?,
                [b'<', b'/', ..] if self.depth > 0 => self.end_tag(start)?,
                [b'<', b'/' | b'?', ..] => {
                    self.begin(start, start + 2)?;
                    self.extend(start + 2, false)?;
                    return Err(Failure::Refused);
                }
                [b'<', ..] => self.start_tag(start)?,
                _ => self.characters(Value::Text, self.at)?,
            }
            if self.depth == 0 && self.pending.closes == 1 {
                if self.waiting_from(1) != 0 {
                    return Err(Failure::Refused);
                }
                // Without a heap even a node that is rejected can be one too many.
                let may_be_void = !self.ahead.has_fixed_room() && !self.innermost().is_copied();
                let end = core::mem::take(&mut self.fate).end(may_be_void);
                return self.finish(end);
            }
        }
    }

    /// Reads text that is there, for a text node that would start at `start`.
    fn characters(&mut self, value: Value, start: usize) -> Result {
        if self.opens_text() {
            // An empty value is no node, and only an edge without a run insists on a value.
            if self.at > self.pending.start {
                self.finish(End::Markup)?;
            }
            let (spot, kind) = (self.spot(start), NodeKind::Text);
            let place = Place {
                spot,
                kind,
                ..Place::NOWHERE
            };
            self.open_node(place, spot, false)?;
        }
        self.finish(End::Value(value))
    }

    /// Reads the first part of a token, which lies from `start` to `end` and may have blanks before it.
    fn begin(&mut self, start: usize, end: usize) -> Result {
        if end - self.pending.start > LONGEST_RUN && start > self.pending.start {
            self.finish(if self.opens_text() {
                End::Markup
            } else {
                End::Value(Value::Text)
            })?;
        }
        (self.at, self.unfinished) = (start, self.innermost().scope);
        Ok(())
    }

    /// Reads on within a token, up to `end`. `is_noted` says whether actions may refer to its parts.
    fn extend(&mut self, end: usize, is_noted: bool) -> Result {
        loop {
            let next = end.min(self.pending.start + LONGEST_RUN);
            let mut key = self.cache.symbols.key();
            key.number(Kind::Spelling as u64);
            key.number(self.unfinished.into());
            key.string(self.input.get(self.at..next).ok_or(Failure::Obstacle)?);
            let symbol = key.finish().and_then(|key| self.cache.symbols.intern(key));
            (self.at, self.unfinished) = (next, symbol.ok_or(Failure::Full)?);
            if next == end {
                return Ok(());
            }
            self.pending.is_noted |= is_noted;
            self.finish(End::Markup)?;
        }
    }

    fn expect(&self, at: usize, text: &[u8]) -> Result<usize> {
        let is_there = self
            .input
            .get(at..)
            .is_some_and(|rest| rest.starts_with(text));
        is_there.then_some(at + text.len()).ok_or(Failure::Obstacle)
    }

    fn cdata(&mut self, start: usize) -> Result {
        let inside = self.expect(start, b"<![CDATA[")?;
        self.begin(start, inside)?;
        self.if_copied(Deed::Copy, self.spot(start))?;
        self.extend(inside, false)?;
        if self.expect(inside, b"]]>").is_err() || !self.opens_text() {
            self.characters(Value::Cdata, start)?;
        }
        self.extend(self.expect(self.at, b"]]>")?, false)?;
        self.unfinished = 0;
        self.if_copied(Deed::Pass, self.spot(self.at))
    }

    fn comment(&mut self, start: usize) -> Result {
        let inside = self.expect(start, b"<!--")?;
        self.begin(start, inside)?;
        self.extend(inside, false)?;
        if self.notices_comments() {
            return Err(Failure::Refused);
        }
        self.finish(End::Value(Value::Comment))?;
        self.extend(self.expect(self.at, b"-->")?, false)?;
        self.unfinished = 0;
        Ok(())
    }

    fn end_tag(&mut self, start: usize) -> Result {
        let end = self
            .ahead
            .check_tag(start, &mut FormTaker::<Y>(None, 0, None));
        let end = end.ok_or(Failure::Obstacle)?;
        if start > self.at {
            self.has_copied_content();
        }
        self.begin(start, end)?;
        let first = self.spot(start);
        self.extend(end, true)?;
        if self.is_misspelt(start, end) {
            return Err(Failure::Refused);
        }
        self.unfinished = 0;
        let last = self.spot(end);
        self.close_text(first)?;
        self.close_node(first, last)
    }

    fn start_tag(&mut self, start: usize) -> Result {
        let mut taker = FormTaker(Some(&mut self.cache.forms), self.ahead.base, None);
        let end = self
            .ahead
            .check_tag(start, &mut taker)
            .ok_or(Failure::Obstacle)?;
        let form = taker.2.ok_or(Failure::Full)?;
        let read = self.attributes(form, start, end);
        let (first, form) = match read.and_then(|first| Ok((first, self.form_of_spelling(form)?))) {
            Ok((first, known)) if known == form => (first, form),
            other => {
                self.cache.forms.remove_last();
                other?
            }
        };
        (self.unfinished, self.tag_start) = (0, None);
        let last = self.spot(end);
        self.close_text(first)?;
        let place = Place {
            spot: first,
            form,
            kind: NodeKind::Element,
            ..Place::NOWHERE
        };
        self.open_node(place, last, self.is_misspelt(start, end))?;
        if self.input.get(end.wrapping_sub(2)) != Some(&b'/') {
            return Ok(());
        }
        self.has_copied_content();
        self.close_node(last, last)
    }

    /// The first form that was spelt as the tag just read, which may be its `own`.
    fn form_of_spelling(&mut self, own: u32) -> Result<u32> {
        let form = self
            .cache
            .symbols
            .meaning(self.unfinished)
            .ok_or(Failure::Full)?;
        if *form == 0 {
            *form = own;
        }
        Ok(*form)
    }

    /// Reads a start tag that is sound, and tells its `form` where the values are. Gives where it starts.
    fn attributes(
        &mut self,
        form: u32,
        start: usize,
        end: usize,
    ) -> Result<crate::dfa::tape::Spot> {
        let attributes = self
            .cache
            .forms
            .forms
            .get(form as usize)
            .ok_or(Failure::Full)?
            .attributes;
        let (is_noted, mut first, mut edges_before) = (self.notices_elements(), None, 0);
        for index in attributes.start as usize..=attributes.end as usize {
            let attribute = self.cache.forms.attributes.get(index).copied();
            let attribute = attribute.filter(|_| index < attributes.end as usize);
            // Namespace declarations lie between the attributes, and are part of the runs.
            let value = attribute.and_then(|attribute| {
                let mut bytes =
                    (attribute.lead as usize..).zip(self.input.get(attribute.lead as usize..)?);
                bytes.find(|(_, byte)| matches!(byte, b'"' | b'\''))
            });
            let run_end = value.map_or(end, |(quote, _)| quote + 1);
            if first.is_none() {
                self.begin(start, run_end)?;
                (first, self.tag_start) = (Some(self.spot(start)), Some(start));
                edges_before = self.edges;
            }
            self.extend(run_end, is_noted)?;
            let (Some(attribute), Some((_, &quote))) = (attribute, value) else {
                break;
            };
            if let Some(stored) = self.cache.forms.attributes.get_mut(index) {
                stored.entry = (self.edges - edges_before) as u32;
                stored.lead = run_end as u32 - attribute.lead;
            }
            self.pending.is_noted |= is_noted;
            let value = match attribute.is_token {
                true => Value::Token(quote),
                false if self.ahead.has_fixed_room() => Value::Plain(quote),
                false => Value::Quoted(quote),
            };
            self.finish(End::Value(value))?;
        }
        first.ok_or(Failure::Obstacle)
    }
}

/// Hears of one tag. If it is a start tag, it adds its form to these, whose offsets count from this base,
/// and keeps the number.
struct FormTaker<'a, Y: Memory>(Option<&'a mut Forms<Y>>, u64, Option<u32>);

impl<Y: Memory> Sink for FormTaker<'_, Y> {
    fn start(&mut self, tag: &Tag<'_>) -> core::result::Result<Want, Halt> {
        self.2 = self.0.as_mut().and_then(|forms| forms.add(tag, self.1));
        Ok(Want::ELEMENTS)
    }

    fn end(&mut self, _: u64) -> core::result::Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    fn start_document(&mut self, _: u64) -> core::result::Result<Want, Halt> {
        Err(Halt)
    }

    fn start_leaf(&mut self, _: Leaf<'_>, _: u64) -> core::result::Result<(), Halt> {
        Err(Halt)
    }

    fn content(&mut self, _: &[u8]) -> core::result::Result<(), Halt> {
        Err(Halt)
    }

    fn end_leaf(&mut self, _: u64) -> core::result::Result<Want, Halt> {
        Err(Halt)
    }

    fn end_document(&mut self, _: u64) -> core::result::Result<(), Halt> {
        Err(Halt)
    }
}
