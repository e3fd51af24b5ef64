//! [`Position::advance`], a vector at a time.

use super::classes::Bytes;
use crate::simd::{Kernel, LANES, Simd, Vector};
use crate::xml::position::Position;

/// A lane can count this many vectors before it overflows.
const BATCH: usize = 255;

pub(in crate::xml) struct Advance<'a>(pub &'a mut Position, pub &'a [u8]);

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
                let bytes = Bytes::load(simd, chunk);
                let returns = bytes.are(b'\r').mask();
                let feeds = bytes.are(b'\n').mask() & !(returns << 1 | u32::from(after_return));
                lines += u64::from((returns | feeds).count_ones());
                after_return = returns >> (LANES - 1) != 0;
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
