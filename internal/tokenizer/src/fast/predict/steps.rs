//! The tags that have been learnt, as a trie whose edges are up to a vector of text.

use alloc::{boxed::Box, vec::Vec};
use core::cell::Cell;

use super::super::classes::Bytes;
use super::super::{shapes, tag};
use super::{Judge, Move, State};
use crate::heap::Heap;
use crate::parser::{Lexed, Parser};
use crate::simd::{Baseline, LANES, Simd, Vector};
use crate::slot::{Slot, Texts};
use crate::{Name, Tag};

const BUCKETS: usize = 1 << 10;
const MOST_STEPS: usize = 4096;
/// Tags that differ in more ways than this at one place are not worth the search.
const MOST_ALTERNATIVES: usize = 24;
const NO_STEP: u16 = u16::MAX;

/// An attribute whose value a move may depend on.
#[derive(Clone, Debug)]
pub struct Tested {
    pub local: Box<[u8]>,
    /// The texts that it is compared with, if nothing else is asked of it.
    pub among: Option<Vec<Box<[u8]>>>,
}

impl Tested {
    /// Zero for any other value.
    #[inline(never)]
    pub(super) fn class(&self, value: &[u8]) -> u16 {
        let mut among = self.among.iter().flatten();
        among
            .position(|known| **known == *value)
            .map_or(0, |index| index as u16 + 1)
    }
}

/// All that the meaning of a tag depends on besides its text.
#[derive(Clone, Copy, Default)]
pub(super) struct Key(pub u16);

impl Key {
    /// `scope` is the number of the namespace bindings.
    pub fn new(scope: u8, state: State) -> Self {
        Self(u16::from_le_bytes([state, scope]))
    }

    #[inline(always)]
    pub fn inside(self, made: Move) -> Self {
        Self(self.0 & 0xFF00 | u16::from(made.inside))
    }
}

/// What follows the text of a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    /// More of the tag.
    Text,
    Value,
    /// The element's content. The next step is its end tag.
    Content,
    /// Nothing: the element is empty.
    End,
    /// The tag is complete, and has to be left to the walk.
    Refusal,
}

#[repr(C, align(64))]
pub(super) struct Step {
    text: [u8; LANES],
    /// The lanes that the text fills.
    lanes: u32,
    pub len: u8,
    pub then: Then,
    /// The last byte of the text, which ends a value too.
    pub quote: u8,
    /// An index into the tested attributes.
    pub tested: u16,
    /// The [`Key`] for a tag's first step, and after a tested value the class of that.
    guard: u16,
    /// The next step that may stand in its place.
    other: u16,
    pub next: u16,
    /// For a tag's last step: the first step of the start tag that came after it last time.
    pub follower: Cell<u16>,
    pub made: Move,
}

impl Default for Step {
    fn default() -> Self {
        Self::new(b">", 0, Then::End)
    }
}

impl Step {
    pub const UNTESTED: u16 = u16::MAX;

    fn new(piece: &[u8], guard: u16, then: Then) -> Self {
        let mut text = [0; LANES];
        text[..piece.len()].copy_from_slice(piece);
        Self {
            text,
            lanes: u32::MAX >> (LANES - piece.len()),
            len: piece.len() as u8,
            then,
            quote: piece[piece.len() - 1],
            tested: Self::UNTESTED,
            follower: Cell::new(NO_STEP),
            guard,
            other: NO_STEP,
            next: NO_STEP,
            made: Move::default(),
        }
    }

    /// Whether it is the step for `text` after this key or class.
    #[inline(always)]
    pub fn fits<S: Simd>(&self, simd: S, guard: u16, text: &[u8; LANES]) -> bool {
        self.guard == guard && self.starts(simd, text)
    }

    #[inline(always)]
    pub fn starts<S: Simd>(&self, simd: S, text: &[u8; LANES]) -> bool {
        !simd.load(text).equals(simd.load(&self.text)).mask() & self.lanes == 0
    }
}

#[derive(Default)]
pub(super) struct Steps {
    pub all: Vec<Step>,
    /// Stands for whatever came before a run of predictions.
    pub outset: Box<Step>,
    /// The first steps, by their [`bucket`]. It is empty until something is learnt.
    first: Vec<u16>,
    pub tested: Vec<Tested>,
}

/// A hash of the key and of the name in `head`, which starts with a `<`.
fn bucket(key: Key, head: &[u8; LANES]) -> usize {
    let bytes = Bytes::load(Baseline, head);
    let ends = bytes.are(b'>').or(bytes.within(0, b' ')).mask() >> 1;
    let len = (ends | 1 << (LANES - 1)).trailing_zeros() as usize % LANES;
    let name = usize::from(head[1]) + 8 * usize::from(head[len]) + 128 * len;
    (name + 37 * usize::from(key.0)) % BUCKETS
}

/// Where the number of the next step is kept.
#[derive(Clone, Copy)]
enum Link {
    First(usize),
    Next(u16),
    Other(u16),
}

impl Steps {
    pub fn new(tested: Vec<Tested>) -> Self {
        Self {
            tested,
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.first.clear();
        self.outset.follower.set(NO_STEP);
    }

    /// The first step of the tag in `head`, which is remembered as the follower of `last`.
    #[inline(never)]
    pub fn first(&self, last: &Step, key: Key, head: &[u8; LANES]) -> Option<&Step> {
        let step = self.find(Baseline, *self.first.get(bucket(key, head))?, key.0, head)?;
        last.follower.set(self.all.element_offset(step)? as u16);
        Some(step)
    }

    /// The step that `text` starts with, among `id` and its alternatives.
    #[inline(always)]
    pub fn find<S: Simd>(
        &self,
        simd: S,
        mut id: u16,
        guard: u16,
        text: &[u8; LANES],
    ) -> Option<&Step> {
        loop {
            let step = self.all.get(usize::from(id))?;
            if step.fits(simd, guard, text) {
                return Some(step);
            }
            id = step.other;
        }
    }

    /// Learns the start tag at the start of `text`. `None` if it has to stay unknown.
    #[inline(never)]
    pub fn learn(
        &mut self,
        parser: &mut Parser<Heap>,
        text: &[u8],
        key: Key,
        judge: &mut Judge<'_>,
    ) -> Option<()> {
        let known = Some(self.all.len()).filter(|&known| known < MOST_STEPS)?;
        let lexed = tag::lex(parser, text).filter(|_| parser.slots.len() <= tag::FEW)?;
        let name = &text[1..=lexed.name_len];
        if self.first.is_empty() {
            self.first.resize(BUCKETS, NO_STEP);
            // A rare form of tag that comes late should not have to allocate.
            self.all.reserve(MOST_STEPS / 8);
        }
        let mut link = Link::First(bucket(key, text.first_chunk()?));
        let (mut at, mut guard) = (0, key.0);
        let mut is_judged = name.len() + "</>".len() <= LANES;
        let texts = Texts {
            tag: text,
            arena: &[],
        };
        for slot in &*parser.slots {
            let local = texts.local(slot);
            let tested = self.tested.iter().position(|one| *one.local == *local);
            let piece = &text[at..slot.value.start as usize];
            let id = self.insert(link, piece, guard, Then::Value)?;
            (link, at, guard) = (Link::Next(id), slot.value.end as usize, 0);
            match tested.map(|index| (index, &self.tested[index])) {
                None => {}
                Some((_, Tested { among: None, .. })) => is_judged = false,
                Some(_) if slot.has(Slot::RAW) => return None,
                Some((index, tested)) => {
                    guard = tested.class(texts.value(slot));
                    self.all[usize::from(id)].tested = index as u16;
                }
            }
        }
        let last = usize::from(self.insert(link, &text[at..lexed.len], guard, Then::Refusal)?);
        if last >= known
            && is_judged
            && let Some(made) = show(parser, text, lexed, |tag| judge(key.0 as State, tag))
        {
            let (next, step) = (self.all.len() as u16, &mut self.all[last]);
            (step.then, step.made, step.next) = (Then::End, made, next);
            if !lexed.is_empty {
                step.then = Then::Content;
                let mut end_tag = [b'>'; LANES];
                end_tag[..2].copy_from_slice(b"</");
                end_tag[2..2 + name.len()].copy_from_slice(name);
                let end_tag = Step::new(&end_tag[..name.len() + 3], 0, Then::End);
                self.all.push(Step { made, ..end_tag });
            }
        }
        (last >= known).then_some(())
    }

    /// Makes sure of the steps that spell `text` from `link` on, and returns the last one.
    fn insert(&mut self, mut link: Link, text: &[u8], mut guard: u16, then: Then) -> Option<u16> {
        let mut pieces = text.chunks(LANES).peekable();
        loop {
            let piece = pieces.next()?;
            let is_last = pieces.peek().is_none();
            let new = Step::new(piece, guard, if is_last { then } else { Then::Text });
            let id = self.find_or_add(link, new)?;
            if is_last {
                return Some(id);
            }
            (link, guard) = (Link::Next(id), 0);
        }
    }

    fn find_or_add(&mut self, mut link: Link, new: Step) -> Option<u16> {
        for _ in 0..MOST_ALTERNATIVES {
            let id = *self.at(link);
            match self.all.get(usize::from(id)) {
                Some(step) if (step.text, step.guard) == (new.text, new.guard) => return Some(id),
                Some(_) => link = Link::Other(id),
                None => {
                    let id = Some(self.all.len()).filter(|&id| id < MOST_STEPS)? as u16;
                    self.all.push(new);
                    *self.at(link) = id;
                    return Some(id);
                }
            }
        }
        None
    }

    fn at(&mut self, link: Link) -> &mut u16 {
        match link {
            Link::First(bucket) => &mut self.first[bucket],
            Link::Next(id) => &mut self.all[usize::from(id)].next,
            Link::Other(id) => &mut self.all[usize::from(id)].other,
        }
    }
}

/// Shows `judge` the tag in the parser's slots, if it is sound, declares nothing, and would mean
/// the same with other values.
fn show(
    parser: &mut Parser<Heap>,
    text: &[u8],
    lexed: Lexed,
    judge: impl FnOnce(&Tag<'_>) -> Option<Move>,
) -> Option<Move> {
    let qualified = &text[1..=lexed.name_len];
    if parser.profile.attribute_lists.may_affect(qualified) {
        return None;
    }
    shapes::resolve_prefixes(parser, text)?;
    let namespace = match lexed.local {
        0 => parser.scope.default,
        local => parser.scope.lookup(&qualified[..local - 1])?,
    };
    let texts = Texts {
        tag: text,
        arena: &parser.scope.arena.room,
    };
    let name = Name {
        qualified,
        local: &qualified[lexed.local..],
        namespace: namespace.uri(texts.arena),
    };
    judge(&Tag::parsed(name, texts, &parser.slots, 0, 0))
}
