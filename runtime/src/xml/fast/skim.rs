//! Passes trusted content by counting `<`, `</` and `/>`, 64 bytes at a time.
//!
//! In well-formed content every `<` starts markup, so only `>` can deceive: it may also stand in a
//! value or in text. That matters only where there are several between one `<` and the next, and
//! one of them follows a `/`. There, and at `<!` and `<?`, the skim stops for the exact parser.

use super::classes::{Bytes, lanes, window};
use super::index::cut_for_text;
use crate::simd::{Kernel, LANES, Simd, Vector, prefetch};

const BLOCK: usize = 2 * LANES;

/// Starts between tags, `depth` elements below the one whose end tag is sought. Gives the place of
/// that tag or of an earlier one, or the end of the input, and the depth there.
pub(super) struct Skim<'a> {
    pub input: &'a [u8],
    pub at: usize,
    pub depth: usize,
}

/// One bit per byte of a block.
#[derive(Default)]
struct Masks {
    less: u64,
    greater: u64,
    before_slash: u64,
    before_bang_or_query: u64,
}

impl Masks {
    #[inline(always)]
    fn of<S: Simd>(simd: S, block: &[u8; BLOCK + 1]) -> Self {
        let mut masks = Self::default();
        for half in [0, LANES] {
            let (bytes, next) = (
                Bytes::load(simd, lanes(block, half)),
                Bytes::load(simd, lanes(block, half + 1)),
            );
            masks.less |= u64::from(bytes.are(b'<').mask()) << half;
            masks.greater |= u64::from(bytes.are(b'>').mask()) << half;
            masks.before_slash |= u64::from(next.are(b'/').mask()) << half;
            masks.before_bang_or_query |=
                u64::from(next.are(b'!').or(next.are(b'?')).mask()) << half;
        }
        masks
    }
}

/// The first of `targets` after each of `starts`. The carry of an addition does the searching.
#[inline(always)]
fn first_after(starts: u64, targets: u64, carry: &mut bool) -> u64 {
    let sum;
    (sum, *carry) = (!targets | starts).carrying_add(starts, *carry);
    sum & targets
}

/// What the tags in a block do to the depth.
#[derive(Clone, Copy)]
struct Tags {
    all: u64,
    end_tags: u64,
    /// At the `>` of each `/>`.
    empties: u64,
}

impl Tags {
    #[inline(always)]
    fn change(self, within: u64) -> isize {
        let count = |bits: u64| (bits & within).count_ones() as isize;
        count(self.all) - 2 * count(self.end_tags) - count(self.empties)
    }
}

/// The bits below the lowest one.
#[inline(always)]
fn before_first(bits: u64) -> u64 {
    !bits & bits.wrapping_sub(1)
}

impl Kernel for Skim<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        let Self {
            input,
            mut at,
            depth,
        } = self;
        let (start, mut spare) = (at, [0; BLOCK + 1]);
        loop {
            if at >= input.len() {
                return (start + cut_for_text(&input[start..]).len(), depth);
            }
            let less = Bytes::load(simd, lanes(window(input, at, &mut spare), 0))
                .are(b'<')
                .mask();
            at += less.trailing_zeros() as usize;
            if less != 0 {
                break;
            }
        }
        let mut depth = depth as isize;
        let (mut in_tag, mut after_empty, mut last_slashes) = (false, false, 0);
        while at < input.len() {
            let block = window(input, at, &mut spare);
            prefetch(block, 2048);
            let Masks {
                less,
                greater,
                before_slash,
                before_bang_or_query,
            } = Masks::of(simd, block);
            let after_slash = before_slash << 2 | last_slashes;
            last_slashes = before_slash >> (BLOCK - 2);
            let tag_ends = first_after(less, greater, &mut in_tag);
            let tags = Tags {
                all: less,
                end_tags: less & before_slash,
                empties: tag_ends & after_slash,
            };
            let doubtful = greater
                & !tag_ends
                & (after_slash | first_after(tags.empties, less | greater, &mut after_empty));
            let mut stops = less & before_bang_or_query | doubtful;
            if tags.end_tags.count_ones() as isize >= depth {
                let mut end_tags = tags.end_tags;
                while end_tags != 0 && depth + tags.change(before_first(end_tags)) > 0 {
                    end_tags &= end_tags - 1;
                }
                stops |= end_tags;
            }
            if stops != 0 {
                depth += tags.change(before_first(stops));
                at += stops.trailing_zeros() as usize;
                if input[at] == b'<' {
                    return (at, depth.max(0) as usize);
                }
                break;
            }
            depth += tags.change(!0);
            at += BLOCK;
        }
        back_to_last_tag(&input[..at.min(input.len())], depth)
    }
}

/// Takes back the last tag of `passed`, which may not be what it seemed.
fn back_to_last_tag(passed: &[u8], depth: isize) -> (usize, usize) {
    let start = passed.iter().rposition(|&byte| byte == b'<').unwrap_or(0);
    let tag = passed[start..]
        .split_inclusive(|&byte| byte == b'>')
        .next()
        .unwrap_or_default();
    let counted = if tag.starts_with(b"</") {
        -1
    } else {
        isize::from(!tag.ends_with(b"/>"))
    };
    (start, (depth - counted).max(0) as usize)
}
