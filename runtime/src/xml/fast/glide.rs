//! Checks whole elements that the sink need not hear of, so that the walk can leave them out.
//!
//! A glide opens nothing in the parser. It follows the index until it meets a landmark, the end
//! of the element that it began in, or anything that it cannot prove sound. The elements that it
//! has then opened and not closed do matter after all, so it hands their marks back to the walk.
//!
//! The index has vouched for every character up to its last mark, and lists each `<` and `&`. So a
//! tag that ends before the next mark has neither in its values, and only its quotes are sought.

use super::classes::{Bytes, lanes, may_start_name};
use super::elements::{Head, LastPrefix};
use super::shapes::{self, Key};
use super::tag::{self, Ending};
use super::{entities, index};
use crate::simd::{Kernel, LANES, Simd, Vector};
use crate::xml::Landmarks;
use crate::xml::heap::Heap;
use crate::xml::parser::Parser;
use crate::xml::slot::{Slot, Texts};

/// How many elements a glide can have open.
const MOST_DEPTH: usize = 16;

/// Glides from `marks[first]`, where `input` starts with the index. Returns the range of marks that
/// the walk has to take next: those of the elements left open, and the one that stopped the glide.
#[inline(always)]
pub(super) fn glide(
    parser: &mut Parser<Heap>,
    landmarks: &Landmarks,
    input: &[u8],
    marks: &mut [u16],
    first: usize,
) -> (usize, usize) {
    let options = &parser.profile.options;
    // A glide checks no limit, so it has to be out of their reach.
    if parser.scope.depth() + MOST_DEPTH >= options.max_depth
        || options.max_tag_bytes <= 2 * index::MOST_BYTES
    {
        return (first, marks.len());
    }
    let marks = &mut marks[first..];
    let (start, stop) = parser.profile.engine.run(Glide {
        parser,
        landmarks,
        input,
        marks,
    });
    (first + start, first + stop + 1)
}

struct Glide<'a> {
    parser: &'a mut Parser<Heap>,
    landmarks: &'a Landmarks,
    input: &'a [u8],
    marks: &'a mut [u16],
}

impl Kernel for Glide<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        let Self {
            parser,
            landmarks,
            input,
            marks,
        } = self;
        let mut last_prefix = LastPrefix::NONE;
        let (mut open, mut depth) = ([(0_u16, 0_u16); MOST_DEPTH], 0_usize);
        let mut rest = &*marks;
        while let &[mark, next, ..] = rest
            && let Some(head) = head_at(input, mark.into())
        {
            index::prefetch_beyond(head);
            if head[..2] == *b"</" {
                match open.get(depth.wrapping_sub(1)) {
                    Some(&(start, len)) if closes(simd, head, input, start.into(), len.into()) => {
                        depth -= 1
                    }
                    _ => break,
                }
            } else if head[0] == b'<' {
                let Some((local, end)) = name(simd, parser, head, &mut last_prefix) else {
                    break;
                };
                if depth >= MOST_DEPTH
                    || landmarks.may_have(head[local], head[end - 1], end - local)
                    || parser.profile.attribute_lists.may_affect(&head[1..end])
                {
                    break;
                }
                open[depth] = (mark, end as u16 - 1);
                if head[end] == b'>' {
                    depth += 1;
                } else {
                    let (tag, limit) = (&input[mark.into()..], usize::from(next - mark));
                    let key = Key::new(head[1], head[end - 1], end - 1);
                    let ending = match parser.profile.shapes.pass(simd, key, tag, end, limit) {
                        None => {
                            unexpected_tag(parser, key, &tag[..tag.len().min(limit + LANES)], end)
                        }
                        ending => ending,
                    };
                    match ending {
                        Some(ending) if ending.len as usize <= limit => {
                            depth += usize::from(!ending.is_empty)
                        }
                        _ => break,
                    }
                }
            } else if entities::predefined(head).is_none() {
                break;
            }
            rest = &rest[1..];
        }
        let stop = marks.len() - rest.len();
        for (mark, &(start, _)) in marks[stop - depth..stop].iter_mut().zip(&open) {
            *mark = start;
        }
        (stop - depth, stop)
    }
}

#[inline(always)]
fn head_at(input: &[u8], at: usize) -> Option<&Head> {
    input.get(at..at + size_of::<Head>())?.as_array()
}

/// Whether `head` is the end tag of the start tag at `start`, whose name is `len` bytes long.
#[inline(always)]
fn closes<S: Simd>(simd: S, head: &Head, input: &[u8], start: usize, len: usize) -> bool {
    let Some(opening) = head_at(input, start) else {
        return false;
    };
    let same = simd
        .load(lanes(opening, 1))
        .equals(simd.load(lanes(head, 2)));
    len <= same.mask().trailing_ones() as usize && head[2 + len] == b'>'
}

/// Where the local part starts and ends in `head`, if the name is sound so far and its prefix is
/// bound. The caller has to check the byte at that end.
#[inline(always)]
fn name<S: Simd>(
    simd: S,
    parser: &Parser<Heap>,
    head: &Head,
    last_prefix: &mut LastPrefix,
) -> Option<(usize, usize)> {
    let members = Bytes::load(simd, lanes(head, 1)).name_characters();
    let len = members.trailing_ones() as usize;
    if len == 0 || !may_start_name(head[1]) {
        return None;
    } else if head[1 + len] != b':' {
        return Some((1, 1 + len));
    } else if len > 8 {
        return None;
    }
    last_prefix.lookup(parser, head, len)?;
    let (local, end) = (len + 2, 1 + (members | 1 << len).trailing_ones() as usize);
    (end > local && may_start_name(head[local])).then_some((local, end))
}

/// Lexes a tag that does not have its shape, if it declares nothing and its names are sound.
#[inline(never)]
fn unexpected_tag(
    parser: &mut Parser<Heap>,
    key: Key,
    tag: &[u8],
    name_end: usize,
) -> Option<Ending> {
    let ending = shapes::unexpected_attributes(parser, key, tag, name_end)?;
    let (texts, slots) = (Texts { tag, arena: &[] }, &*parser.slots);
    // Local names that repeat are left to the parser, whatever their prefixes.
    let is_sound = |(index, slot): (usize, &Slot)| {
        let name = texts.name(slot);
        name.local != b"xmlns"
            && (!slot.is_prefixed() || parser.scope.lookup(name.prefix()).is_some())
            && slots[..index]
                .iter()
                .all(|earlier| texts.local(earlier) != name.local)
    };
    (ending.is_plain || slots.len() <= tag::FEW && slots.iter().enumerate().all(is_sound))
        .then_some(ending)
}
