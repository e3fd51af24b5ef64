//! Lexes start tags with vectors. Anything out of the ordinary gives `None`.

use super::classes::{Bytes, lanes, may_start_name, window};
use crate::chars;
use crate::fault::Cause;
use crate::heap::Heap;
use crate::parser::{Cursor, Lexed, Parser};
use crate::simd::{Baseline, Engine, Kernel, LANES, Simd, Vector};
use crate::slot::{Namespace, Slot};
use crate::stack::{Index, Span, Stack, part};
use alloc::vec::Vec;

/// Beyond this many attributes, duplicates are left to the exact parser, which sorts.
pub(super) const FEW: usize = 24;

/// Lexes the tag at the start of `text` into the parser's slots.
pub(crate) fn lex(parser: &mut Parser<Heap>, text: &[u8]) -> Option<Lexed> {
    let (name_len, local) = name(Baseline, text, 1)?;
    let text = &text[..text.len().min(parser.profile.options.max_tag_bytes)];
    let Ending { len, is_empty, .. } =
        attributes(parser.profile.engine, text, 1 + name_len, &mut parser.slots)?;
    Some(Lexed {
        len: len as usize,
        name_len,
        local,
        is_empty,
    })
}

#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// The length of the whole tag.
    pub len: Index,
    pub is_empty: bool,
    /// The slots are final: no namespaces, no duplicates and nothing to normalise.
    pub is_plain: bool,
}

/// Lexes the tag at the start of `text`, from the end of its name at `at`.
#[inline(always)]
pub(super) fn attributes(
    engine: Engine,
    text: &[u8],
    at: usize,
    slots: &mut Stack<Vec<Slot>>,
) -> Option<Ending> {
    engine.run(Attributes { text, at, slots })
}

struct Attributes<'a> {
    text: &'a [u8],
    at: usize,
    slots: &'a mut Stack<Vec<Slot>>,
}

impl Kernel for Attributes<'_> {
    type Output = Option<Ending>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Ending> {
        let Self { text, at, slots } = self;
        let mut list = List {
            at: at as Index,
            count: 0,
            names: 0,
            is_plain: true,
        };
        loop {
            list.add_usual(simd, text, &mut slots.room);
            let at = list.at as usize;
            let start = if text.get(at) > Some(&b' ') {
                at
            } else {
                chars::space_end(text, at)
            };
            let is_empty = match text.get(start..)? {
                [b'>', ..] => false,
                [b'/', b'>', ..] => true,
                _ if start == at => return None,
                _ => {
                    list = list.with_any(text, start, slots)?;
                    continue;
                }
            };
            slots.len = list.count;
            let len = (start + 1 + usize::from(is_empty)) as Index;
            return Some(Ending {
                len,
                is_empty,
                is_plain: list.is_plain,
            });
        }
    }
}

/// The attributes so far.
#[derive(Clone, Copy)]
struct List {
    at: Index,
    count: usize,
    /// A Bloom filter of their names.
    names: u64,
    is_plain: bool,
}

impl List {
    /// Adds each ` name="value"` whose syntax needs no further check. It calls nothing, so that all of its
    /// state stays in registers.
    #[inline(always)]
    fn add_usual<S: Simd>(&mut self, simd: S, text: &[u8], room: &mut [Slot]) {
        while let at = self.at as usize
            && let Some(head @ [b' ', first, ..]) = text.get(at..at + LANES + 1)
            && let Some(slot) = room.get_mut(self.count)
        {
            let bytes = Bytes::load(simd, lanes(head, 1));
            let members = bytes.name_characters();
            let (mut len, mut local) = (members.trailing_ones() as usize, 0);
            if let Some(&[b':', after]) = head.get(len + 1..len + 3) {
                local = len + 1;
                len = (members | 1 << len).trailing_ones() as usize;
                if len == local || !may_start_name(after) || head.starts_with(b" xml:") {
                    return;
                }
            }
            let Some(&[b'=', quote @ (b'"' | b'\'')]) =
                head.get(len + 1..len + 3).filter(|_| len > 0)
            else {
                return;
            };
            // The closing quote is not sought from `len`, so the next attribute need not wait for it.
            let stops = bytes.value_stops();
            let close = match stops & stops.wrapping_sub(1) {
                0 => long_value_end(simd, text, at + 1 + LANES, quote),
                closers => at + 1 + closers.trailing_zeros() as usize,
            };
            if text.get(close) != Some(&quote) {
                return;
            }
            let bit = name_bit(*first, head[len], len);
            let may_be_xmlns = *first == b'x' && len == "xmlns".len();
            if self.names & bit != 0 || !may_start_name(*first) || may_be_xmlns {
                return;
            }
            *slot = Slot {
                name: Span::new(at + 1, at + 1 + len),
                local: local as Index,
                value: Span::new(at + len + 3, close),
                ..Slot::EMPTY
            };
            self.is_plain &= local == 0;
            (self.at, self.count, self.names) =
                (slot.value.end + 1, self.count + 1, self.names | bit);
        }
    }

    /// Adds the attribute at `start`, whatever its form.
    #[inline(never)]
    fn with_any(self, text: &[u8], start: usize, slots: &mut Stack<Vec<Slot>>) -> Option<Self> {
        let mut slot = any_attribute(Baseline, text, start)?;
        let name = slot.name.of(text);
        let bit = name_bit(name[0], name[name.len() - 1], name.len());
        // The prefix `xml` cannot be rebound, and no other can share its namespace.
        if name.starts_with(b"xml:") {
            slot.namespace = Namespace::XML;
        }
        let is_plain = self.is_plain
            && slot.flags == 0
            && (slot.namespace == Namespace::XML || !slot.is_prefixed() && name != b"xmlns")
            && (self.names & bit == 0 || is_new(text, &slots.room[..self.count], slot.name));
        slots.len = self.count;
        slots.push(slot)?;
        Some(Self {
            at: slot.value.end + 1,
            count: self.count + 1,
            names: self.names | bit,
            is_plain,
        })
    }
}

#[inline(always)]
fn name_bit(first: u8, last: u8, len: usize) -> u64 {
    1 << ((usize::from(first) + 5 * usize::from(last) + 8 * len) % 64)
}

fn is_new(text: &[u8], earlier: &[Slot], name: Span) -> bool {
    let name = name.of(text);
    let is_same = |other: &[u8]| other.len() == name.len() && other.iter().eq(name);
    earlier.len() < FEW && !earlier.iter().any(|slot| is_same(slot.name.of(text)))
}

#[inline(always)]
fn any_attribute<S: Simd>(simd: S, text: &[u8], start: usize) -> Option<Slot> {
    let (len, local) = name(simd, text, start)?;
    let mut cursor = Cursor::new(text, start + len);
    let quick = match part(text, cursor.at, text.len()) {
        &[b'=', quote @ (b'"' | b'\''), ..] => {
            let close = long_value_end(simd, text, cursor.at + 2, quote);
            (text.get(close) == Some(&quote)).then_some((cursor.at + 2, close, false))
        }
        _ => None,
    };
    let (open, close, is_raw) = quick.or_else(|| {
        cursor.equals().ok()?;
        let (value, is_raw) = cursor.value().ok()?;
        Some((cursor.at - 1 - value.len(), cursor.at - 1, is_raw))
    })?;
    Some(Slot {
        name: Span::new(start, start + len),
        local: local as Index,
        value: Span::new(open, close),
        flags: if is_raw { Slot::RAW } else { 0 },
        ..Slot::EMPTY
    })
}

/// The length of the qualified name at `start`, and the index in it of the part after the prefix.
#[inline(always)]
pub(super) fn name<S: Simd>(simd: S, text: &[u8], start: usize) -> Option<(usize, usize)> {
    let (mut spare, mut local) = ([0; LANES + 1], 0);
    loop {
        let head = window(text, start + local, &mut spare);
        let len = Bytes::load(simd, lanes(head, 0)).name_len();
        match head[len] {
            _ if len == 0 || len == LANES || !may_start_name(head[0]) => break,
            b':' if local == 0 => local = len + 1,
            b':' | 0x80.. => break,
            _ => return Some((local + len, local)),
        }
    }
    let (name, local) = Cursor::new(text, start)
        .qualified_name(Cause::ExpectedName)
        .ok()?;
    Some((name.len(), local))
}

/// The first byte from `at` on that is `quote` or needs a closer look, if whole vectors reach it.
/// If not, the end of `text`.
#[inline(always)]
pub(super) fn long_value_end<S: Simd>(simd: S, text: &[u8], mut at: usize, quote: u8) -> usize {
    while let Some(chunk) = text.get(at..).and_then(<[u8]>::first_chunk) {
        let bytes = Bytes::load(simd, chunk);
        let stops = bytes.value_stops() & !bytes.are(quote ^ b'"' ^ b'\'').mask();
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += LANES;
    }
    text.len()
}
