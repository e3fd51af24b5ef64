//! Lists where markup starts in a stretch of input, and checks that all its characters are legal.

use super::classes::{Bytes, lanes, window};
use crate::chars;
use crate::simd::{Engine, Kernel, LANES, Simd, Vector, prefetch};

const BLOCK: usize = 2 * LANES;
/// The stretch and its marks should still be in the first-level cache when they are walked.
pub(super) const MOST_BYTES: usize = 16 << 10;
const MOST_MARKS: usize = 512;
const AFTER_FEED: u8 = b'\n' + 1;

/// Asks for input that will be indexed later, so that memory is not idle while marks are followed.
#[inline(always)]
pub(super) fn prefetch_beyond(mark: &[u8]) {
    prefetch(mark, MOST_BYTES + MOST_BYTES / 2);
    prefetch(mark, MOST_BYTES + MOST_BYTES / 2 + BLOCK);
}

pub(super) struct Index {
    /// Each `<`, each `&`, and each `]` before a `>`, counted from `start`.
    marks: [u16; MOST_MARKS + BLOCK],
    len: usize,
    /// The first mark that the walk has not passed.
    pub next: usize,
    pub start: usize,
    /// Text can be cut here: not inside a character, a CRLF or a `]]>`.
    pub end: usize,
    pub has_carriage_returns: bool,
    /// How many bytes to take next time.
    reach: usize,
}

impl Index {
    #[inline]
    pub fn new() -> Self {
        Self {
            marks: [0; _],
            len: 0,
            next: 0,
            start: 0,
            end: 0,
            has_carriage_returns: false,
            reach: MOST_BYTES,
        }
    }

    #[inline]
    pub fn marks(&mut self) -> &mut [u16] {
        &mut self.marks[..self.len]
    }

    /// After a long skim the next stretches are short, since another may soon follow.
    pub fn skipped(&mut self, bytes: usize) {
        if bytes > 8 * BLOCK {
            self.reach = 2 * BLOCK;
        }
    }

    /// Indexes a stretch from `start`, or says up to where the exact parser has to read instead.
    pub fn fill(&mut self, engine: Engine, input: &[u8], start: usize) -> Result<(), usize> {
        let rest = &input[start..];
        let found = engine.run(Mark {
            input: rest,
            reach: self.reach.min(rest.len()),
            marks: &mut self.marks,
        });
        let stretch = cut_for_text(&rest[..found.bytes]);
        self.reach = (2 * self.reach).min(MOST_BYTES);
        self.end = 0;
        self.has_carriage_returns = false;
        if stretch.is_empty() {
            return Err(start + 1);
        } else if found.unusual != Unusual::default() {
            self.has_carriage_returns = engine
                .run(Validate {
                    text: stretch,
                    unusual: found.unusual,
                })
                .ok_or(start + stretch.len())?;
        }
        let beyond = self.marks[..found.marks]
            .iter()
            .rev()
            .take_while(|&&mark| usize::from(mark) >= stretch.len());
        (self.next, self.len) = (0, found.marks - beyond.count());
        (self.start, self.end) = (start, start + stretch.len());
        Ok(())
    }
}

/// `bytes` without the last few, if their meaning depends on what follows.
fn cut_for_text(mut bytes: &[u8]) -> &[u8] {
    let mut last_three = (bytes.len().saturating_sub(3)..bytes.len()).rev();
    if let Some(lead) = last_three.find(|&at| !chars::is_continuation(bytes[at]))
        && bytes[lead].leading_ones() as usize > bytes.len() - lead
    {
        bytes = &bytes[..lead];
    }
    for _ in 0..2 {
        if let [rest @ .., b']' | b'\r'] = bytes {
            bytes = rest;
        }
    }
    bytes
}

struct Mark<'a> {
    input: &'a [u8],
    reach: usize,
    marks: &'a mut [u16; MOST_MARKS + BLOCK],
}

struct Marked {
    bytes: usize,
    marks: usize,
    unusual: Unusual,
}

/// What a stretch has that needs a closer look.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Unusual {
    /// Control characters other than tabs and line feeds.
    has_controls: bool,
    is_beyond_ascii: bool,
    /// It has a byte as high as the first of U+FFFE.
    may_have_noncharacters: bool,
}

impl Kernel for Mark<'_> {
    type Output = Marked;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Marked {
        let Self {
            input,
            reach,
            marks,
        } = self;
        let mut marker = Marker {
            simd,
            marks,
            count: 0,
            at: 0,
            lowest: simd.splat(0xFF),
            lowest_after_feed: simd.splat(0xFF),
            highest: simd.splat(0),
        };
        // A block is read with the byte after it.
        let within = &input[..input.len().min(reach.next_multiple_of(BLOCK) + 1)];
        for block in within.array_windows().step_by(BLOCK) {
            if marker.count >= MOST_MARKS {
                break;
            }
            prefetch(block, MOST_BYTES / 2);
            marker.block(block);
        }
        if marker.at < reach && marker.count < MOST_MARKS {
            let (mut last, rest) = ([b' '; _], &input[marker.at..]);
            last[..rest.len()].copy_from_slice(rest);
            marker.block(&last);
        }
        let Marker {
            lowest,
            lowest_after_feed,
            highest,
            ..
        } = marker;
        let has_controls =
            any_below(simd, lowest, b'\t') || any_below(simd, lowest_after_feed, b' ' - AFTER_FEED);
        Marked {
            bytes: marker.at.min(input.len()),
            marks: marker.count,
            unusual: Unusual {
                has_controls,
                is_beyond_ascii: highest.mask() != 0,
                may_have_noncharacters: highest.max(simd.splat(0xEF)).equals(highest).mask() != 0,
            },
        }
    }
}

struct Marker<'a, S: Simd> {
    simd: S,
    marks: &'a mut [u16; MOST_MARKS + BLOCK],
    count: usize,
    at: usize,
    /// The extremes of the bytes so far, in each lane.
    lowest: S::Vector,
    /// Counted from the byte after the line feed, and wrapping around.
    lowest_after_feed: S::Vector,
    highest: S::Vector,
}

impl<S: Simd> Marker<'_, S> {
    #[inline(always)]
    fn block(&mut self, block: &[u8; BLOCK + 1]) {
        let mut bits = 0;
        for half in [0, LANES] {
            let bytes = Bytes::load(self.simd, lanes(block, half));
            let next = Bytes::load(self.simd, lanes(block, half + 1));
            let found = bytes
                .are(b'<')
                .or(bytes.are(b'&'))
                .or(bytes.are(b']').and(next.are(b'>')));
            bits |= u64::from(found.mask()) << half;
            let vector = self.simd.load(lanes(block, half));
            self.lowest = self.lowest.min(vector);
            let after_feed = vector.wrapping_add(self.simd.splat(AFTER_FEED.wrapping_neg()));
            self.lowest_after_feed = self.lowest_after_feed.min(after_feed);
            self.highest = self.highest.max(vector);
        }
        // Writing in fours, wanted or not, spares a branch that could not be predicted.
        let (fours, _) = self.marks[self.count..self.count + BLOCK].as_chunks_mut();
        self.count += bits.count_ones() as usize;
        take_four(&mut bits, self.at, &mut fours[0]);
        if bits != 0 {
            for four in &mut fours[1..] {
                take_four(&mut bits, self.at, four);
                if bits == 0 {
                    break;
                }
            }
        }
        self.at += BLOCK;
    }
}

#[inline(always)]
fn any_below<S: Simd>(simd: S, bytes: S::Vector, bound: u8) -> bool {
    bytes.min(simd.splat(bound - 1)).equals(bytes).mask() != 0
}

#[inline(always)]
fn take_four(bits: &mut u64, at: usize, four: &mut [u16; 4]) {
    for mark in four {
        *mark = at as u16 + bits.trailing_zeros() as u16;
        *bits &= bits.wrapping_sub(1);
    }
}

/// If every character is legal, says whether one is a carriage return.
struct Validate<'a> {
    text: &'a [u8],
    unusual: Unusual,
}

impl Kernel for Validate<'_> {
    type Output = Option<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<bool> {
        let Self { text, unusual } = self;
        let (mut controls, mut returns) = (simd.splat(0), simd.splat(0));
        if unusual.has_controls {
            let (chunks, rest) = text.as_chunks();
            let mut last = [b' '; LANES];
            last[..rest.len()].copy_from_slice(rest);
            for chunks in [chunks, &[last]] {
                for chunk in chunks {
                    let bytes = Bytes::load(simd, chunk);
                    controls = controls
                        .or(bytes.only_ascii(bytes.are_unusual().without(bytes.are(b'\r'))));
                    returns = returns.or(bytes.are(b'\r'));
                }
            }
        }
        let is_illegal = controls.mask() != 0
            || unusual.is_beyond_ascii && simdutf8::basic::from_utf8(text).is_err()
            || unusual.may_have_noncharacters && has_noncharacter(simd, text);
        (!is_illegal).then_some(returns.mask() != 0)
    }
}

/// Whether the characters of `text` that are beyond ASCII are legal.
#[inline(always)]
pub(crate) fn is_legal<S: Simd>(simd: S, text: &[u8]) -> bool {
    simdutf8::basic::from_utf8(text).is_ok() && !has_noncharacter(simd, text)
}

/// U+FFFE and U+FFFF are valid UTF-8, but not XML.
#[inline(always)]
fn has_noncharacter<S: Simd>(simd: S, text: &[u8]) -> bool {
    let (mut found, mut spare) = (simd.splat(0), [0; LANES + 2]);
    for at in (0..text.len()).step_by(LANES) {
        let bytes = window(text, at, &mut spare);
        let lead = Bytes::load(simd, lanes(bytes, 0)).are(0xEF);
        let middle = Bytes::load(simd, lanes(bytes, 1)).are(0xBF);
        found = found.or(lead
            .and(middle)
            .and(Bytes::load(simd, lanes(bytes, 2)).within(0xBE, 0xBF)));
    }
    found.mask() != 0
}
