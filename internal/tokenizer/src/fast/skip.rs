//! Checks whole elements that the sink need not hear of, so that the walk can leave them out.
//!
//! A skip opens nothing in the parser. It follows the index until it meets a landmark, the end
//! of the element that it began in, or anything that it cannot prove sound. The elements that it
//! has then opened and not closed do matter after all, so it hands their marks back to the walk.
//!
//! The index has vouched for every character up to its last mark, and lists each `<` and `&`. So
//! only the quotes of a tag are sought, and its values are checked by the marks that lie in it.

use core::ops::Range;

use super::classes::{Bytes, lanes, may_start_name};
use super::elements::{Head, LastPrefix};
use super::index;
use super::references::{self, Reference};
use super::shapes::{self, Key};
use super::tag::Ending;
use crate::heap::Heap;
use crate::parser::Parser;
use crate::simd::{Kernel, LANES, Simd, Vector};
use crate::slot::{Slot, Texts};
use crate::{FastPath, Landmarks};

/// How many elements a skip can have open.
pub(super) const MOST_DEPTH: usize = 16;

/// Skips from `marks[first]`, where `input` starts with the index. Returns the range of marks that
/// the walk has to take next: those of the elements left open, and the one that stopped the skip.
#[inline(always)]
pub(super) fn skip(
    parser: &mut Parser<Heap>,
    landmarks: &Landmarks,
    input: &[u8],
    marks: &mut [u16],
    first: usize,
) -> (usize, usize) {
    if !may_take(parser, FastPath::Skip) {
        return (first, marks.len());
    }
    let engine = parser.profile.engine;
    let skipper = Skipper {
        parser,
        landmarks,
        input,
    };
    let (start, stop) = engine.run(Skip(skipper, &mut marks[first..]));
    (first + start, first + stop + 1)
}

/// A skip checks no limit, so it has to be out of their reach.
#[inline(always)]
pub(super) fn may_take(parser: &Parser<Heap>, path: FastPath) -> bool {
    let options = &parser.profile.options;
    options.allows(path)
        && parser.scope.depth() + MOST_DEPTH < options.max_depth
        && options.max_tag_bytes > 2 * index::MOST_BYTES
}

struct Skip<'a>(Skipper<'a>, &'a mut [u16]);

impl Kernel for Skip<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        let Self(skipper, marks) = self;
        let Stop {
            passed,
            open,
            depth,
        } = skipper.follow(simd, marks, &mut ());
        for (mark, &(start, _)) in marks[passed - depth..passed].iter_mut().zip(&open) {
            *mark = start;
        }
        (passed - depth, passed)
    }
}

/// What lies at a mark.
#[derive(Clone, Copy)]
pub(super) enum Token {
    /// Just a name in angle brackets.
    BareStartTag,
    /// Any other start tag, or an empty element. `name_end` counts from its `<`.
    StartTag {
        name_end: usize,
    },
    EndTag,
    Reference(Reference),
}

/// Hears of each sound token.
pub(super) trait Visitor {
    /// Whether to go past the `token` at `span`, after which `depth` elements are open. `passed` marks
    /// then lie behind.
    fn pass(&mut self, span: Range<usize>, token: Token, depth: usize, passed: usize) -> bool;
}

impl Visitor for () {
    #[inline(always)]
    fn pass(&mut self, _: Range<usize>, _: Token, _: usize, _: usize) -> bool {
        true
    }
}

pub(super) struct Skipper<'a> {
    pub parser: &'a mut Parser<Heap>,
    pub landmarks: &'a Landmarks,
    pub input: &'a [u8],
}

pub(super) struct Stop {
    /// How many marks lie behind.
    pub passed: usize,
    /// The mark and the length of the name of each open element.
    open: [(u16, u16); MOST_DEPTH],
    depth: usize,
}

impl Skipper<'_> {
    #[inline(always)]
    pub fn follow<S: Simd>(self, simd: S, marks: &[u16], visitor: &mut impl Visitor) -> Stop {
        let Self {
            parser,
            landmarks,
            input,
        } = self;
        let mut last_prefix = LastPrefix::NONE;
        let (mut open, mut depth) = ([(0_u16, 0_u16); MOST_DEPTH], 0_usize);
        let (mut rest, last) = (marks, marks.last().copied().unwrap_or(0));
        while let &[mark, next, ..] = rest
            && let Some(head) = head_at(input, mark.into())
        {
            index::prefetch_beyond(head);
            let mut after = &rest[1..];
            let (token, len) = if head[..2] == *b"</" {
                match open.get(depth.wrapping_sub(1)) {
                    Some(&(start, len)) if closes(simd, head, input, start.into(), len.into()) => {
                        depth -= 1;
                        (Token::EndTag, usize::from(len) + "</>".len())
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
                    (Token::BareStartTag, end + 1)
                } else {
                    let (tag, limit) = (&input[mark.into()..], usize::from(last - mark));
                    let key = Key::new(head[1], head[end - 1], end - 1);
                    let shape = parser.profile.shapes.get(key, &parser.scope.prefixes);
                    let ending = match shapes::pass(simd, shape, tag, end, limit) {
                        None => {
                            unexpected_tag(parser, key, &tag[..tag.len().min(limit + LANES)], end)
                        }
                        ending => ending,
                    };
                    let Some(Ending { len, is_empty, .. }) = ending else {
                        break;
                    };
                    if len > (next - mark).into() {
                        match past_references(input, after, usize::from(mark) + len as usize) {
                            Some(marks) => after = marks,
                            None => break,
                        }
                    }
                    depth += usize::from(!is_empty);
                    (Token::StartTag { name_end: end }, len as usize)
                }
            } else if let Some(reference) = references::decode(head) {
                (Token::Reference(reference), reference.len.into())
            } else {
                break;
            };
            if !visitor.pass(
                mark.into()..usize::from(mark) + len,
                token,
                depth,
                marks.len() - after.len(),
            ) {
                break;
            }
            rest = after;
        }
        Stop {
            passed: marks.len() - rest.len(),
            open,
            depth,
        }
    }
}

/// The marks from `end` on, if there are any, and all before it are sound references.
#[inline(never)]
fn past_references<'a>(input: &[u8], mut marks: &'a [u16], end: usize) -> Option<&'a [u16]> {
    while let mark = usize::from(*marks.first()?)
        && mark < end
    {
        references::decode(&input[mark..])?;
        marks = &marks[1..];
    }
    Some(marks)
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
    let is_bound = |slot: &Slot| {
        !slot.is_prefixed() || parser.scope.lookup(texts.name(slot).prefix()).is_some()
    };
    (ending.is_plain || shapes::has_sound_names(texts, slots) && slots.iter().all(is_bound))
        .then_some(ending)
}
