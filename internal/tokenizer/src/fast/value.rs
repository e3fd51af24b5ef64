//! Normalises an attribute value while copying it, a block at a time.

use super::classes::{Bytes, lanes};
use super::{index, references};
use crate::simd::{Kernel, LANES, Simd, Vector};

const BLOCK: usize = 2 * LANES;
/// A run of text is copied as a whole block, from anywhere in the block being read.
const WINDOW: usize = 2 * BLOCK + references::LONGEST;
/// A block never grows, but its last copy starts near its end.
const ROOM: usize = 2 * BLOCK + references::LONGEST;

/// Gives where the closing quote is in `text`, and the length of the value in `out`. It gives up
/// on anything but plain text, white space and the references that need no DTD, and near the end
/// of either slice.
pub(super) struct Normalize<'a> {
    /// From the first byte of the value on.
    pub text: &'a [u8],
    pub quote: u8,
    pub out: &'a mut [u8],
}

impl Kernel for Normalize<'_> {
    type Output = Option<(usize, usize)>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<(usize, usize)> {
        let Self { text, quote, out } = self;
        let (mut read, mut written, mut highest) = (0, 0, simd.splat(0));
        loop {
            let window: &[u8; WINDOW] = text.get(read..)?.first_chunk()?;
            let room: &mut [u8; ROOM] = out.get_mut(written..)?.first_chunk_mut()?;
            let mut stops = 0;
            for half in [0, LANES] {
                let bytes = Bytes::load(simd, lanes(window, half));
                let markup = bytes.are(quote).or(bytes.are(b'&')).or(bytes.are(b'<'));
                stops |=
                    u64::from(markup.or(bytes.only_ascii(bytes.are_unprintable())).mask()) << half;
                highest = highest.max(simd.load(lanes(window, half)));
            }
            // Both count within this block, and `to` is never beyond `from`.
            let (mut from, mut to) = (0, 0);
            while stops != 0 {
                let stop = stops.trailing_zeros() as usize;
                stops &= stops - 1;
                copy_block(window, from, room, to);
                to = (to + stop - from) % BLOCK;
                match window[stop] {
                    b'&' => {
                        let reference = references::decode(&window[stop..])?;
                        room[to..to + 4].copy_from_slice(&reference.bytes);
                        (from, to) = (
                            stop + usize::from(reference.len),
                            to + usize::from(reference.width),
                        );
                    }
                    byte if byte == quote => {
                        let is_legal =
                            highest.mask() == 0 || index::is_legal(simd, &text[..read + stop]);
                        return is_legal.then_some((read + stop, written + to));
                    }
                    b'\r' if window[stop + 1] == b'\n' => from = stop + 1,
                    b'\t' | b'\n' | b'\r' => {
                        room[to] = b' ';
                        (from, to) = (stop + 1, to + 1);
                    }
                    _ => return None,
                }
            }
            copy_block(window, from, room, to);
            (read, written) = (
                read + from.max(BLOCK),
                written + to + BLOCK.saturating_sub(from),
            );
        }
    }
}

/// Past the end of the block there is nothing to copy, so it does not matter what is.
#[inline(always)]
fn copy_block(window: &[u8; WINDOW], from: usize, room: &mut [u8; ROOM], to: usize) {
    let (from, to) = (from.min(BLOCK), to.min(ROOM - BLOCK));
    room[to..to + BLOCK].copy_from_slice(&window[from..from + BLOCK]);
}
