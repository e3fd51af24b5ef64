//! Searches and comparisons a machine word at a time, which every target can do, or by vectors.

use crate::chars;
#[cfg(not(feature = "alloc"))]
use crate::position::Position;

const WORD: usize = size_of::<usize>();
const ONES: usize = usize::MAX / 0xFF;
const HIGH_BITS: usize = ONES << 7;

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(usize::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Has the high bit of the first byte that is below `bound`, if all before it are ASCII.
#[inline(always)]
fn below(word: usize, bound: u8) -> usize {
    word.wrapping_sub(ONES * usize::from(bound))
}

#[inline(always)]
fn equal(word: usize, byte: u8) -> usize {
    below(word ^ (ONES * usize::from(byte)), 1)
}

/// Whether `expected` stands at `at` in `text`.
#[inline(always)]
pub(crate) fn has_at(text: &[u8], at: usize, expected: &[u8]) -> bool {
    let Some(found) = text.get(at..at + expected.len()) else {
        return false;
    };
    let Some(last) = expected.len().checked_sub(WORD) else {
        return found.iter().zip(expected).all(|(one, other)| one == other);
    };
    let mut index = 0;
    while index < last {
        if word(found, index) != word(expected, index) {
            return false;
        }
        index += WORD;
    }
    word(found, last) == word(expected, last)
}

/// Whether the first `len` bytes of `known` stand at `at` in `text`. It may read beyond them.
#[inline(always)]
pub(super) fn has_start(text: &[u8], at: usize, known: &[u8], len: usize) -> bool {
    #[cfg(all(
        feature = "alloc",
        any(target_arch = "x86_64", target_arch = "aarch64")
    ))]
    if len <= crate::simd::LANES
        && let Some(found) = text.get(at..).and_then(<[u8]>::first_chunk)
        && let Some(known) = known.first_chunk()
    {
        use crate::simd::{Baseline, Simd, Vector};
        let same = Baseline.load(found).equals(Baseline.load(known));
        return same.mask().trailing_ones() as usize >= len;
    }
    known
        .get(..len)
        .is_some_and(|known| has_at(text, at, known))
}

/// [`chars::plain_end`], in text or in a value.
#[inline(always)]
pub(super) fn plain_end(text: &[u8], mut at: usize, context: u8) -> usize {
    #[cfg(all(
        feature = "alloc",
        any(target_arch = "x86_64", target_arch = "aarch64")
    ))]
    while let Some(bytes) = text.get(at..).and_then(<[u8]>::first_chunk) {
        use crate::simd::{Baseline, LANES, Simd, Vector};
        let bytes = Baseline.load(bytes);
        let is = |byte| bytes.equals(Baseline.splat(byte));
        // As signed bytes, those outside ASCII are small too.
        let small = bytes.less_than(Baseline.splat(b' '));
        let stops = match context {
            chars::IN_TEXT => small.without(is(b'\n')).or(is(b']')),
            _ => small.or(is(b'"')).or(is(b'\'')),
        };
        let stops = stops.or(is(b'<')).or(is(b'&')).mask();
        if stops == 0 {
            at += LANES;
            continue;
        }
        at += stops.trailing_zeros() as usize;
        return match text.get(at) {
            Some(b'\t' | 0x80..) => chars::plain_end(text, at, context),
            _ => at,
        };
    }
    while let Some(word) = word(text, at) {
        let ends = match context {
            chars::IN_TEXT => equal(word, b']'),
            _ => equal(word, b'"') | equal(word, b'\''),
        };
        let stops =
            (word | below(word, b' ') | equal(word, b'<') | equal(word, b'&') | ends) & HIGH_BITS;
        if stops == 0 {
            at += WORD;
            continue;
        }
        let before = stops.trailing_zeros() / 8;
        at += before as usize;
        match (word >> (8 * before)) as u8 {
            b'\n' | b'\t' if context == chars::IN_TEXT => at += 1,
            0x80.. => break,
            _ => return at,
        }
    }
    chars::plain_end(text, at, context)
}

/// [`Position::advance`]
#[cfg(not(feature = "alloc"))]
pub(crate) fn advance(position: &mut Position, bytes: &[u8]) {
    let (words, rest) = bytes.as_chunks::<WORD>();
    let mut plain = 0;
    for bytes in words.iter().map(|bytes| &bytes[..]).chain([rest]) {
        if word(bytes, 0).is_some_and(|word| (word | below(word, b' ')) & HIGH_BITS == 0) {
            plain += WORD;
            continue;
        }
        position.offset += plain as u64;
        position.columns_before += plain as u64;
        position.after_return &= core::mem::take(&mut plain) == 0;
        position.advance(bytes);
    }
}
