//! Lists where markup starts in a stretch of input, and checks that all its characters are legal.

use super::classes::{Bytes, lanes, window};
use crate::simd::{Engine, Kernel, LANES, Simd, Vector, prefetch};
use crate::xml::chars;

const BLOCK: usize = 2 * LANES;
/// The stretch and its marks should still be in the first-level cache when they are walked.
const MOST_BYTES: usize = 8 << 10;
const MOST_MARKS: usize = 512;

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
    pub fn marks(&self) -> &[u16] {
        &self.marks[..self.len]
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
        } else if found.has_unusual_bytes {
            self.has_carriage_returns = engine
                .run(Audit {
                    text: stretch,
                    has_controls: found.has_controls,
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
    has_unusual_bytes: bool,
    /// Whether any of those is a control character, such as a carriage return.
    has_controls: bool,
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
        let (mut at, mut count, mut unusual) = (0, 0, simd.splat(0));
        let mut controls = unusual;
        let mut spare;
        while at < reach && count < MOST_MARKS {
            let block: &[u8; BLOCK + 1] = match input[at..].first_chunk() {
                Some(block) => block,
                None => {
                    spare = [b' '; BLOCK + 1];
                    spare[..input.len() - at].copy_from_slice(&input[at..]);
                    &spare
                }
            };
            prefetch(block, MOST_BYTES);
            let mut bits = 0;
            for half in [0, LANES] {
                let (bytes, next) = (
                    Bytes::load(simd, lanes(block, half)),
                    Bytes::load(simd, lanes(block, half + 1)),
                );
                let found = bytes
                    .are(b'<')
                    .or(bytes.are(b'&'))
                    .or(bytes.are(b']').and(next.are(b'>')));
                bits |= u64::from(found.mask()) << half;
                unusual = unusual.or(bytes.are_unusual());
                controls = controls.or(bytes.only_ascii(bytes.are_unusual()));
            }
            // Writing in fours, wanted or not, spares a branch that could not be predicted.
            let (fours, _) = marks[count..count + BLOCK].as_chunks_mut::<4>();
            count += bits.count_ones() as usize;
            for four in fours {
                for mark in four {
                    *mark = at as u16 + bits.trailing_zeros() as u16;
                    bits &= bits.wrapping_sub(1);
                }
                if bits == 0 {
                    break;
                }
            }
            at += BLOCK;
        }
        Marked {
            bytes: at.min(input.len()),
            marks: count,
            has_unusual_bytes: unusual.mask() != 0,
            has_controls: controls.mask() != 0,
        }
    }
}

/// If every character is legal, says whether one is a carriage return.
struct Audit<'a> {
    text: &'a [u8],
    has_controls: bool,
}

impl Kernel for Audit<'_> {
    type Output = Option<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<bool> {
        let Self { text, has_controls } = self;
        let (mut controls, mut returns, mut suspects) =
            (simd.splat(0), simd.splat(0), simd.splat(0));
        let (chunks, rest) = text.as_chunks();
        let mut last = [b' '; LANES];
        last[..rest.len()].copy_from_slice(rest);
        for chunks in [chunks, &[last]] {
            for chunk in chunks {
                suspects = suspects.or(Bytes::load(simd, chunk).are(0xEF));
            }
            for chunk in if has_controls { chunks } else { &[] } {
                let bytes = Bytes::load(simd, chunk);
                controls =
                    controls.or(bytes.only_ascii(bytes.are_unusual().without(bytes.are(b'\r'))));
                returns = returns.or(bytes.are(b'\r'));
            }
        }
        let is_legal = controls.mask() == 0
            && simdutf8::basic::from_utf8(text).is_ok()
            && (suspects.mask() == 0 || !has_noncharacter(simd, text));
        is_legal.then_some(returns.mask() != 0)
    }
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
