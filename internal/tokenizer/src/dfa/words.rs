//! The loop of the lazy DFA a machine word at a time, which every target can do.

use super::edge::{Edge, LONGEST_RUN, Value};
use super::follow::{CHUNK, Follow, Scanned, Scanner, Stop, value};
use crate::chars;
use crate::position::Position;

const WORD: usize = size_of::<usize>();
const ONES: usize = usize::MAX / 0xFF;
const HIGH_BITS: usize = ONES << 7;

#[derive(Clone, Copy)]
struct Words;

/// Has the high bit of the first byte that is below `bound`, if all before it are ASCII.
#[inline(always)]
fn below(word: usize, bound: u8) -> usize {
    word.wrapping_sub(ONES * usize::from(bound))
}

#[inline(always)]
fn equal(word: usize, byte: u8) -> usize {
    below(word ^ (ONES * usize::from(byte)), 1)
}

#[inline(always)]
fn words(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let (words, _) = bytes.as_chunks::<WORD>();
    words.iter().map(|&bytes| usize::from_le_bytes(bytes))
}

impl Scanner for Words {
    #[inline(always)]
    fn starts(self, bytes: &[u8; LONGEST_RUN], edge: &Edge) -> bool {
        let mut same = 0;
        for (found, run) in words(bytes).zip(words(&edge.run)) {
            if found != run {
                same += (found ^ run).trailing_zeros() as usize / 8;
                break;
            }
            same += WORD;
        }
        same >= edge.len.into()
    }

    #[inline(always)]
    fn stop(self, bytes: &[u8; CHUNK], edge: &Edge) -> usize {
        let ([one, two, three, bound], mut plain) = (edge.stops, 0);
        for word in words(bytes) {
            let listed = equal(word, one) | equal(word, two) | equal(word, three);
            let stops = (word | below(word, bound) | listed) & HIGH_BITS;
            if stops != 0 {
                return plain + stops.trailing_zeros() as usize / 8;
            }
            plain += WORD;
        }
        plain
    }

    /// It takes only what needs no normalising: line feeds, tabs and characters beyond ASCII.
    #[inline(never)]
    fn decode(
        self,
        value: Value,
        input: &[u8],
        at: usize,
        out: Option<&mut [u8]>,
    ) -> Option<Scanned> {
        let (context, closer): (_, &[u8]) = match value {
            Value::Text => (chars::IN_TEXT, b"<"),
            Value::Cdata => (chars::IN_CDATA, b"]]>"),
            Value::Comment => (chars::IN_COMMENT, b"--"),
            Value::Quoted(_) | Value::Plain(_) | Value::Token(_) => return None,
        };
        let end = chars::plain_end(input, at, context);
        input.get(end..)?.starts_with(closer).then_some(())?;
        let text = input.get(at..end)?;
        if let Some(out) = out {
            crate::stack::copy(out.get_mut(..text.len())?, text);
        }
        // Without a heap nothing asks for the lines of nodes.
        Some(Scanned {
            end,
            len: text.len(),
            lines: 0,
        })
    }
}

pub(super) fn follow(follow: Follow<'_, '_>) -> (Stop, u32) {
    follow.follow(Words)
}

pub(super) fn one_value(
    edge: &Edge,
    kind: Value,
    input: &[u8],
    at: usize,
    out: &mut [u8],
) -> Option<Scanned> {
    value(Words, edge, kind, input, at, out)
}

/// [`Position::advance`], passing over whole words of plain ASCII.
pub(crate) fn advance(position: &mut Position, bytes: &[u8]) {
    let (whole, rest) = bytes.as_chunks::<WORD>();
    let mut plain = 0;
    for bytes in whole.iter().map(|bytes| &bytes[..]).chain([rest]) {
        if words(bytes).any(|word| (word | below(word, b' ')) & HIGH_BITS == 0) {
            plain += WORD;
            continue;
        }
        position.offset = position.offset.wrapping_add(plain);
        position.columns_before = position.columns_before.wrapping_add(plain);
        position.after_return &= core::mem::take(&mut plain) == 0;
        position.advance(bytes);
    }
}
