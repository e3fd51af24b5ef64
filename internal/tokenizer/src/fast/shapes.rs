//! Remembers how each element has spelt its attributes, since it will mostly do so again.
//!
//! A shape is the text between the values of tags that were found sound. A tag that repeats those
//! pieces in order, perhaps leaving some out, has sound and distinct names too. So each of its
//! attributes costs one comparison, and a search for the closing quote.

use alloc::vec::Vec;

use super::classes::Bytes;
use super::tag::{self, Ending, long_value_end};
use crate::dfa::{Decode, Scanned, Value};
use crate::heap::{Heap, Prefixes};
use crate::parser::Parser;
use crate::simd::{Kernel, LANES, Simd, Vector};
use crate::slot::{Namespace, Slot, Texts};
use crate::stack::{Index, Span};

const KEYS: u8 = 128;
const MOST_ATTRIBUTES: usize = 24;
/// One small message should not pay for learning.
const TAGS_BEFORE_LEARNING: u8 = 16;

/// Which shape an element has. Elements that share one only cost each other time.
#[derive(Clone, Copy)]
pub(super) struct Key(u8);

impl Key {
    #[inline(always)]
    pub fn new(first: u8, last: u8, name_len: usize) -> Self {
        Self((usize::from(first) * 9 + usize::from(last) + name_len * 32) as u8 % KEYS)
    }
}

/// The text from the end of a value, or of the element's name, through the next opening quote.
pub(super) struct Opening {
    text: [u8; LANES],
    /// The lanes that it fills.
    lanes: u32,
    quote: u8,
    /// The attribute as if the tag began with this text, and its value were empty.
    slot: Slot,
}

impl Opening {
    /// The opening of `slot`, which starts at `at` in `tag`.
    fn of(tag: &[u8], at: Index, slot: &Slot) -> Option<Self> {
        let len = slot.value.start - at;
        Some(Self {
            text: *tag.get(at as usize..)?.first_chunk()?,
            lanes: 1_u32.checked_shl(len)? - 1,
            quote: tag[slot.value.end as usize],
            slot: Slot {
                name: Span {
                    start: slot.name.start - at,
                    end: slot.name.end - at,
                },
                value: Span {
                    start: len,
                    end: len,
                },
                flags: 0,
                ..*slot
            },
        })
    }

    fn local(&self) -> &[u8] {
        Texts {
            tag: &self.text,
            arena: &[],
        }
        .local(&self.slot)
    }

    #[inline(always)]
    fn starts<S: Simd>(&self, simd: S, text: &[u8; LANES]) -> bool {
        !simd.load(text).equals(simd.load(&self.text)).mask() & self.lanes == 0
    }
}

#[derive(Default)]
struct Shape {
    openings: Vec<Opening>,
    /// It holds until the bindings of prefixes have changed more often than this.
    last_change: u64,
}

pub(crate) struct Shapes {
    /// For each key, an index into `all`, or one past any.
    numbers: [u8; KEYS as usize],
    all: Vec<Shape>,
    tags_lexed: u8,
}

impl Shapes {
    pub const fn new() -> Self {
        Self {
            numbers: [u8::MAX; _],
            all: Vec::new(),
            tags_lexed: 0,
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, Key(key): Key, prefixes: &Prefixes) -> &[Opening] {
        match self.all.get(usize::from(self.numbers[usize::from(key)])) {
            Some(shape) if prefixes.changes <= shape.last_change => &shape.openings,
            _ => &[],
        }
    }

    /// Learns from a tag whose attributes have sound names, and whose own name ends at `at`.
    fn learn(&mut self, Key(key): Key, tag: &[u8], mut at: Index, slots: &[Slot], changes: u64) {
        if self.tags_lexed < TAGS_BEFORE_LEARNING {
            self.tags_lexed += 1;
            return;
        }
        let number = &mut self.numbers[usize::from(key)];
        if *number == u8::MAX {
            *number = self.all.len() as u8;
            self.all.push(Shape::default());
        }
        let shape = &mut self.all[usize::from(*number)];
        let mut place = 0;
        for slot in slots.iter().take(MOST_ATTRIBUTES) {
            if let Some(opening) = Opening::of(tag, at, slot) {
                place = shape.insert(opening, place, changes);
            }
            at = slot.value.end + 1;
        }
    }
}

impl Shape {
    /// Makes sure that `opening` comes at `place` or later, and returns the place after it. The
    /// others stay where they can, since they may only be optional.
    fn insert(&mut self, opening: Opening, mut place: usize, changes: u64) -> usize {
        if changes > self.last_change || self.openings.len() >= 2 * MOST_ATTRIBUTES {
            (place, self.last_change) = (0, u64::MAX);
            self.openings.clear();
        }
        if opening.slot.is_prefixed() && opening.slot.namespace != Namespace::XML {
            self.last_change = changes;
        }
        match self
            .openings
            .iter()
            .position(|known| known.local() == opening.local())
        {
            Some(known) if known >= place => place = known,
            Some(known) => {
                place -= 1;
                self.openings[known..=place].rotate_left(1);
            }
            None => {
                self.openings.insert(place, opening);
                return place + 1;
            }
        }
        self.openings[place] = opening;
        place + 1
    }
}

/// Passes the attributes from `at` on, if they have this `shape`, without looking at their
/// values. It gives up on a value that goes beyond `limit`.
#[inline(always)]
pub(super) fn pass<S: Simd>(
    simd: S,
    shape: &[Opening],
    text: &[u8],
    mut at: usize,
    limit: usize,
) -> Option<Ending> {
    for opening in shape {
        let chunk = text.get(at..at + LANES)?.as_array()?;
        if opening.starts(simd, chunk) {
            let mut quotes = Bytes::load(simd, chunk).are(opening.quote).mask() & !opening.lanes;
            while quotes == 0 {
                at += LANES;
                let chunk = text
                    .get(at..at + LANES)
                    .filter(|_| at < limit)?
                    .as_array()?;
                quotes = Bytes::load(simd, chunk).are(opening.quote).mask();
            }
            at += quotes.trailing_zeros() as usize + 1;
        }
    }
    ending(text, at)
}

/// Lexes the tag at the start of `text` into the parser's slots, from the end of its name at `at`.
#[inline(always)]
pub(super) fn attributes(
    parser: &mut Parser<Heap>,
    key: Key,
    text: &[u8],
    at: usize,
) -> Option<Ending> {
    let fill = Fill {
        parser,
        key,
        text,
        at,
    };
    fill.parser.profile.engine.run(fill)
}

/// The same, for a tag that does not have its shape.
#[inline(never)]
pub(super) fn unexpected_attributes(
    parser: &mut Parser<Heap>,
    key: Key,
    text: &[u8],
    at: usize,
) -> Option<Ending> {
    let mut ending = tag::attributes(parser.profile.engine, text, at, &mut parser.slots)?;
    if ending.is_plain || resolve_prefixes(parser, text).is_some() {
        ending.is_plain = parser.slots.iter().all(|slot| slot.flags == 0);
        let (shapes, changes) = (&mut parser.profile.shapes, parser.scope.prefixes.changes);
        shapes.learn(key, text, at as Index, &parser.slots, changes);
    }
    Some(ending)
}

/// Gives the slots the namespaces of their prefixes, if their names are sound.
pub(super) fn resolve_prefixes(parser: &mut Parser<Heap>, tag: &[u8]) -> Option<()> {
    let (texts, slots) = (Texts { tag, arena: &[] }, &mut *parser.slots);
    if !has_sound_names(texts, slots) {
        return None;
    }
    for slot in slots.iter_mut().filter(|slot| slot.is_prefixed()) {
        slot.namespace = parser.scope.lookup(texts.name(slot).prefix())?;
    }
    Some(())
}

/// Whether the attributes are few, declare nothing, and differ in their local names. Local names
/// that repeat are left to the parser, whatever their prefixes.
pub(super) fn has_sound_names(texts: Texts<'_>, slots: &[Slot]) -> bool {
    let is_sound = |(index, slot): (usize, &Slot)| {
        let local = texts.local(slot);
        !slot.name.of(texts.tag).starts_with(b"xmlns")
            && slots[..index]
                .iter()
                .all(|earlier| texts.local(earlier) != local)
    };
    slots.len() <= tag::FEW && slots.iter().enumerate().all(is_sound)
}

struct Fill<'a> {
    parser: &'a mut Parser<Heap>,
    key: Key,
    text: &'a [u8],
    at: usize,
}

impl Kernel for Fill<'_> {
    type Output = Option<Ending>;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Option<Ending> {
        match self.by_shape(simd) {
            None => unexpected_attributes(self.parser, self.key, self.text, self.at),
            ending => ending,
        }
    }
}

impl Fill<'_> {
    #[inline(always)]
    fn by_shape<S: Simd>(&mut self, simd: S) -> Option<Ending> {
        let Parser {
            slots,
            profile,
            scope,
            ..
        } = &mut *self.parser;
        let (text, mut at, mut room) = (self.text, self.at, slots.room.iter_mut());
        // Normalised values go beyond the top of the arena, past the room for the element's name.
        let mut written = scope.arena.len + LANES;
        for opening in profile.shapes.get(self.key, &scope.prefixes) {
            let chunk = text.get(at..at + LANES)?.as_array()?;
            if !opening.starts(simd, chunk) {
                continue;
            }
            let mut close = match Bytes::load(simd, chunk).value_stops() & !opening.lanes {
                0 => long_value_end(simd, text, at + LANES, opening.quote),
                stops => at + stops.trailing_zeros() as usize,
            };
            let (Slot { name, value, .. }, start) = (opening.slot, at as Index);
            let slot = room.next()?;
            *slot = Slot {
                name: Span {
                    start: start + name.start,
                    end: start + name.end,
                },
                value: Span {
                    start: start + value.start,
                    end: close as Index,
                },
                ..opening.slot
            };
            if text.get(close) != Some(&opening.quote) {
                let (open, out) = (
                    slot.value.start as usize,
                    scope.arena.room.get_mut(written..)?,
                );
                let Scanned {
                    end: quote, len, ..
                } = profile.engine.run(Decode::<true> {
                    text: &text[open..],
                    value: Value::Quoted(opening.quote),
                    out,
                })?;
                close = open + quote;
                (slot.quote, slot.flags) = (close as Index, Slot::VALUE_IN_ARENA);
                slot.value = Span::new(written, written + len);
                written += len;
            }
            at = close + 1;
        }
        let unused = room.len();
        slots.len = slots.room.len() - unused;
        ending(text, at)
    }
}

/// The usual ends of a tag.
#[inline(always)]
fn ending(text: &[u8], at: usize) -> Option<Ending> {
    let (len, is_empty) = match text.get(at..)? {
        [b'/', b'>', ..] => (2, true),
        [b'>', ..] => (1, false),
        [b' ', b'/', b'>', ..] => (3, true),
        _ => return None,
    };
    Some(Ending {
        len: (at + len) as Index,
        is_empty,
        is_plain: true,
    })
}
