//! Lexes start tags with vectors. Anything out of the ordinary gives `None`.

use super::classes::{Bytes, lanes, may_start_name, window};
use crate::simd::{Engine, Kernel, LANES, Simd, Vector};
use crate::xml::chars;
use crate::xml::fault::Cause;
use crate::xml::heap::Heap;
use crate::xml::parser::{Cursor, Lexed, Parser};
use crate::xml::slot::{Namespace, Slot};
use crate::xml::stack::{Index, Span, Stack, part};
use alloc::vec::Vec;

/// Beyond this many attributes, duplicates are left to the exact parser, which sorts.
const FEW: usize = 24;

/// Lexes the tag at the start of `text` into the parser's slots.
pub(in crate::xml) fn lex(parser: &mut Parser<Heap>, text: &[u8]) -> Option<Lexed> {
    let (name_len, local) = name(crate::simd::Baseline, text, 1)?;
    let text = &text[..text.len().min(parser.profile.options.max_tag_bytes)];
    let Ending { len, is_empty, .. } =
        attributes(parser.profile.engine, text, 1 + name_len, &mut parser.slots)?;
    Some(Lexed {
        len,
        name_len,
        local,
        is_empty,
    })
}

#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// The length of the whole tag.
    pub len: usize,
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
        let Self {
            text,
            mut at,
            slots,
        } = self;
        let (mut count, mut is_plain, mut seen) = (0, true, 0_u64);
        let mut spare = [0; LANES + 3];
        loop {
            let head = window(text, at, &mut spare);
            let (slot, hash) = if head[0] == b' '
                && may_start_name(head[1])
                && let Some(found) = usual(simd, text, at + 1, head)
            {
                found
            } else {
                let start = if head[0] > b' ' {
                    at
                } else {
                    chars::space_end(text, at)
                };
                let (len, is_empty) = match &text[start..] {
                    [b'>', ..] => (start + 1, false),
                    [b'/', b'>', ..] => (start + 2, true),
                    _ => (0, false),
                };
                if len > 0 {
                    slots.len = count;
                    return Some(Ending {
                        len,
                        is_empty,
                        is_plain,
                    });
                } else if start == at {
                    return None;
                }
                let slot = unusual(simd, text, start)?;
                let name = slot.name.of(text);
                is_plain &= slot.flags == 0 && !slot.is_prefixed() && name != b"xmlns";
                (slot, name_bit(name[0], name[name.len() - 1], name.len()))
            };
            if seen & hash != 0 && is_plain {
                is_plain = is_new(text, &slots.room[..count], slot.name);
            }
            seen |= hash;
            match slots.room.get_mut(count) {
                Some(room) => *room = slot,
                None => {
                    slots.len = count;
                    slots.push(slot)?;
                }
            }
            count += 1;
            at = slot.end as usize;
        }
    }
}

#[inline(always)]
fn name_bit(first: u8, last: u8, len: usize) -> u64 {
    1 << ((usize::from(first) + 5 * usize::from(last) + 9 * len) % 64)
}

#[inline(never)]
fn is_new(text: &[u8], earlier: &[Slot], name: Span) -> bool {
    let name = name.of(text);
    let is_same = |other: &[u8]| other.len() == name.len() && other.iter().eq(name);
    earlier.len() < FEW && !earlier.iter().any(|slot| is_same(slot.name.of(text)))
}

/// `name="value"` at `start`, with no prefix and nothing to normalise. `head` starts a byte earlier.
#[inline(always)]
fn usual<S: Simd>(
    simd: S,
    text: &[u8],
    start: usize,
    head: &[u8; LANES + 3],
) -> Option<(Slot, u64)> {
    let bytes = Bytes::load(simd, lanes(head, 1));
    let len = bytes.name_len();
    if len > LANES - 3 || head[len + 1..len + 3] != *b"=\"" || head.starts_with(b" xmlns") {
        return None;
    }
    // Not derived from `len`, so that the search for the next attribute need not wait for it.
    let stops = value_stops(bytes, b'"');
    let closers = stops & stops.wrapping_sub(1);
    let close = match closers {
        0 => value_end(simd, text, start + LANES, b'"'),
        _ => start + closers.trailing_zeros() as usize,
    };
    let slot = Slot {
        name: Span::new(start, start + len),
        local: start as Index,
        value: Span::new(start + len + 2, close),
        end: (close + 1) as Index,
        namespace: Namespace::NONE,
        flags: 0,
    };
    (text.get(close) == Some(&b'"')).then_some((slot, name_bit(head[1], head[len], len)))
}

/// Any attribute at `start`.
#[inline(always)]
fn unusual<S: Simd>(simd: S, text: &[u8], start: usize) -> Option<Slot> {
    let (len, local) = name(simd, text, start)?;
    let mut cursor = Cursor::new(text, start + len);
    let quick = match part(text, cursor.at, text.len()) {
        &[b'=', quote @ (b'"' | b'\''), ..] => {
            let close = value_end(simd, text, cursor.at + 2, quote);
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
        local: (start + local) as Index,
        value: Span::new(open, close),
        end: (close + 1) as Index,
        namespace: Namespace::NONE,
        flags: if is_raw { Slot::RAW } else { 0 },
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

#[inline(always)]
fn value_stops<S: Simd>(bytes: Bytes<S>, quote: u8) -> u32 {
    bytes
        .are(quote)
        .or(bytes.are(b'<'))
        .or(bytes.are(b'&'))
        .or(bytes.are_unprintable())
        .mask()
}

/// The first byte from `at` on that is `quote` or needs a closer look, or the end of `text`.
#[inline(always)]
fn value_end<S: Simd>(simd: S, text: &[u8], mut at: usize, quote: u8) -> usize {
    let mut spare = [0; LANES];
    loop {
        let stops = value_stops(Bytes::load(simd, window(text, at, &mut spare)), quote);
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += LANES;
    }
}
