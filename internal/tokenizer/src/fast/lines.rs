//! Counts lines a vector at a time: in bulk for errors, and for any place in a stretch.

use alloc::vec::Vec;

use super::classes::{Bytes, lanes};
use crate::position::Position;
use crate::simd::{Engine, Kernel, LANES, Simd, Vector};

/// A lane can count this many vectors before it overflows.
const BATCH: usize = 255;

/// [`Position::advance`]
pub(crate) struct Advance<'a>(pub &'a mut Position, pub &'a [u8]);

impl Kernel for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(position, text) = self;
        let (chunks, rest) = text.as_chunks();
        // Continuation bytes count neither as lines nor as columns.
        let mut last = [[0x80; LANES]];
        last[0][..rest.len()].copy_from_slice(rest);
        let (mut lines, mut returns) = (0, simd.splat(0));
        for batch in chunks.chunks(BATCH).chain([&last[..]]) {
            let mut counts = simd.splat(0);
            for chunk in batch {
                let bytes = Bytes::load(simd, chunk);
                counts = counts.wrapping_add(bytes.are(b'\n'));
                returns = returns.or(bytes.are(b'\r'));
            }
            lines += total(simd, counts);
        }
        if returns.mask() != 0 || position.after_return {
            lines = 0;
            let mut after_return = position.after_return;
            for chunk in chunks.iter().chain(&last) {
                lines += u64::from(line_ends(simd, chunk, &mut after_return).count_ones());
            }
            position.after_return = text
                .last()
                .map_or(position.after_return, |&byte| byte == b'\r');
        }
        let mut columns = 0;
        for chunk in chunks.iter().chain(&last).rev() {
            let bytes = Bytes::load(simd, chunk);
            let characters = !bytes.are_continuations().mask();
            let line_ends = bytes.are(b'\n').or(bytes.are(b'\r')).mask();
            if line_ends != 0 {
                position.columns_before = 0;
                columns += u64::from((characters >> line_ends.ilog2() >> 1).count_ones());
                break;
            }
            columns += u64::from(characters.count_ones());
        }
        position.offset += text.len() as u64;
        position.lines_before += lines;
        position.columns_before += columns;
    }
}

/// Sums lanes that were counted down from zero.
#[inline(always)]
fn total<S: Simd>(simd: S, negated: S::Vector) -> u64 {
    simd.splat(0xFF)
        .without(negated)
        .wrapping_add(simd.splat(1))
        .sum()
        .into()
}

/// The bytes that end a line. A line feed after a carriage return does not.
#[inline(always)]
fn line_ends<S: Simd>(simd: S, chunk: &[u8; LANES], after_return: &mut bool) -> u32 {
    let bytes = Bytes::load(simd, chunk);
    let returns = bytes.are(b'\r').mask();
    let feeds = bytes.are(b'\n').mask() & !(returns << 1 | u32::from(*after_return));
    *after_return = returns >> (LANES - 1) != 0;
    returns | feeds
}

const BLOCK: usize = 2 * LANES;

/// For each block of a stretch: the line that it starts on, and which of its bytes end one.
#[derive(Default)]
pub(crate) struct Lines(Vec<(u64, u64)>);

impl Lines {
    /// Indexes `text`, which starts at `position`.
    pub(super) fn fill(
        &mut self,
        engine: Engine,
        text: &[u8],
        position: Position,
        has_returns: bool,
    ) {
        self.0.resize(
            self.0
                .len()
                .max((text.len() / BLOCK + 1).next_power_of_two()),
            (0, 0),
        );
        if has_returns || position.after_return {
            engine.run(Fill::<true>(&mut self.0, text, position));
        } else {
            engine.run(Fill::<false>(&mut self.0, text, position));
        }
    }

    /// The line of the byte at this place in the stretch.
    #[inline(always)]
    pub(super) fn at(&self, place: usize) -> u64 {
        let (line, ends) = self.0.get(place / BLOCK).copied().unwrap_or_default();
        line + u64::from((ends & !(u64::MAX << (place % BLOCK))).count_ones())
    }
}

struct Fill<'a, const HAS_RETURNS: bool>(&'a mut [(u64, u64)], &'a [u8], Position);

impl<const HAS_RETURNS: bool> Kernel for Fill<'_, HAS_RETURNS> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(entries, text, position) = self;
        let (mut line, mut after_return) = (position.line(), position.after_return);
        let (blocks, rest) = text.as_chunks::<BLOCK>();
        let mut last = [[0; BLOCK]];
        last[0][..rest.len()].copy_from_slice(rest);
        let (first_entries, last_entry) = entries.split_at_mut(blocks.len());
        for (entries, blocks) in [(first_entries, blocks), (last_entry, &last)] {
            for (entry, block) in entries.iter_mut().zip(blocks) {
                let mut ends = 0;
                for half in [0, LANES] {
                    let found = if HAS_RETURNS {
                        line_ends(simd, lanes(block, half), &mut after_return)
                    } else {
                        Bytes::load(simd, lanes(block, half)).are(b'\n').mask()
                    };
                    ends |= u64::from(found) << half;
                }
                *entry = (line, ends);
                line += u64::from(ends.count_ones());
            }
        }
    }
}
