//! Checks a value that is not plain ASCII, and normalises it while copying it, a block at a time.

use super::edge::Value;
use super::follow::{Scanned, Spare, window};
use crate::fast::{Bytes, is_legal, lanes, references};
use crate::simd::{Kernel, LANES, Simd, Vector};

const BLOCK: usize = 2 * LANES;
/// A stretch of text is copied as a whole block, from anywhere in the block being read.
const WINDOW: usize = 2 * BLOCK + references::LONGEST;
/// A block never grows, but its last copy starts near its end.
const ROOM: usize = 2 * BLOCK + references::LONGEST;

/// Reads a value, and writes it to `out` if it is
/// `KEPT`. It gives up on a fault, on a reference that needs a DTD, and at the end of either slice.
pub(crate) struct Decode<'a, const KEPT: bool> {
    pub value: Value,
    /// The input from some character of the value on.
    pub text: &'a [u8],
    pub out: &'a mut [u8],
}

impl<const KEPT: bool> Kernel for Decode<'_, KEPT> {
    type Output = Option<Scanned>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Scanned> {
        match self.value {
            Value::Plain(_) | Value::Token(_) => None,
            Value::Quoted(quote) => self.decode::<S, true>(simd, quote),
            Value::Text => self.decode::<S, false>(simd, b'<'),
            Value::Cdata => self.decode::<S, false>(simd, b']'),
            Value::Comment => self.decode::<S, false>(simd, b'-'),
        }
    }
}

impl<const KEPT: bool> Decode<'_, KEPT> {
    /// `closer` is the first byte of what ends the value.
    #[inline(always)]
    fn decode<S: Simd, const IS_QUOTED: bool>(self, simd: S, closer: u8) -> Option<Scanned> {
        let Self { text, out, .. } = self;
        // Where markup means nothing, NUL takes its place, as that is a stop anyway.
        let [less, ampersand] = if IS_QUOTED || closer == b'<' {
            *b"<&"
        } else {
            [0; 2]
        };
        let is_comment = closer == b'-';
        let doubled = if is_comment { b'-' } else { b']' };
        let any_third = simd.splat(if is_comment { 0xFF } else { 0 });
        let (mut read, mut written, mut highest) = (0, 0, simd.splat(0));
        let (mut lines, mut spare, mut unused) = (0, Spare::<WINDOW>::NEW, [0; ROOM]);
        loop {
            let window = window(text, read, &mut spare);
            let room: &mut [u8; ROOM] = match KEPT {
                true => out.get_mut(written..)?.first_chunk_mut()?,
                false => &mut unused,
            };
            let (mut stops, mut feeds) = (0, 0);
            for half in [0, LANES] {
                let bytes = Bytes::load(simd, lanes(window, half));
                let others = if IS_QUOTED {
                    (bytes.are(closer)).or(bytes.only_ascii(bytes.are_unprintable()))
                } else {
                    let second = Bytes::load(simd, lanes(window, half + 1)).are(doubled);
                    let third = Bytes::load(simd, lanes(window, half + 2)).are(b'>');
                    (bytes.are(doubled).and(second).and(third.or(any_third)))
                        .or(bytes.only_ascii(bytes.are_unusual()))
                };
                let found = bytes.are(less).or(bytes.are(ampersand)).or(others);
                stops |= u64::from(found.mask()) << half;
                if !IS_QUOTED {
                    feeds |= u64::from(bytes.are(b'\n').mask()) << half;
                }
                highest = highest.max(simd.load(lanes(window, half)));
            }
            // Both count within this block, and `to` is never beyond `from`.
            let (mut from, mut to) = (0, 0);
            while stops != 0 {
                let stop = stops.trailing_zeros() as usize;
                stops &= stops - 1;
                copy_block(window, from, room, to);
                to = (to + stop - from) % BLOCK;
                (from, to) = match window[stop] {
                    b'&' => {
                        let reference = references::decode(&window[stop..])?;
                        room[to..to + 4].copy_from_slice(&reference.bytes);
                        let (len, width) = (reference.len, reference.width);
                        (stop + usize::from(len), to + usize::from(width))
                    }
                    byte if byte == closer => {
                        let is_sound = highest.mask() == 0 || is_legal(simd, &text[..read + stop]);
                        lines += (feeds & !(u64::MAX << stop)).count_ones();
                        let (end, len) = (read + stop, written + to);
                        return is_sound.then_some(Scanned { end, len, lines });
                    }
                    b'\r' if window[stop + 1] == b'\n' => (stop + 1, to),
                    byte @ (b'\t' | b'\n' | b'\r') => {
                        lines += u32::from(byte != b'\t');
                        room[to] = if IS_QUOTED { b' ' } else { b'\n' };
                        (stop + 1, to + 1)
                    }
                    _ => return None,
                };
            }
            copy_block(window, from, room, to);
            lines += feeds.count_ones();
            read += from.max(BLOCK);
            written += to + BLOCK.saturating_sub(from);
        }
    }
}

/// Past the end of the block there is nothing to copy, so it does not matter what is.
#[inline(always)]
fn copy_block(window: &[u8; WINDOW], from: usize, room: &mut [u8; ROOM], to: usize) {
    let (from, to) = (from.min(BLOCK), to.min(ROOM - BLOCK));
    room[to..to + BLOCK].copy_from_slice(&window[from..from + BLOCK]);
}
