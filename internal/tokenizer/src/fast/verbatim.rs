//! A [skip](super::skip) for a sink that writes XML. It passes over nodes for as long as they are
//! spelt just as the sink would write them, so that the input can be copied.
//!
//! It may stop within elements, whose start tags the sink then has to hear of. What lies between those tags can
//! still be copied. With the landmark `c`, the input `<x/><a><y/><b><z/><c>` has the *passages* `<x/>`, `<y/>` and
//! `<z/>`, and the walk reports `<a>`, `<b>` and `<c>` after them.

use core::ops::Range;

use super::classes::{Bytes, lanes, window};
use super::skip::{self, MOST_DEPTH, Skipper, Token, Visitor};
use crate::heap::Heap;
use crate::parser::Parser;
use crate::simd::{Kernel, LANES, Simd, Vector};
use crate::{FastPath, Landmarks};

/// Whole nodes that can be copied, if there are any. Its places count from the start of the index.
#[derive(Clone, Copy, Default)]
pub(super) struct Passage {
    start: u16,
    pub end: u16,
    /// The index of the first mark after it.
    pub next: u16,
}

/// The passages that the last search found, outermost first.
#[derive(Default)]
pub(super) struct Passages {
    found: [Passage; MOST_DEPTH + 1],
    /// Those that the walk has not come to.
    left: Range<usize>,
}

impl Passages {
    /// The passage from `at`, if the last search has found it.
    #[inline(always)]
    pub fn known(&mut self, at: usize) -> Option<Passage> {
        let next = self.found[self.left.next()?];
        (usize::from(next.start) == at).then_some(next)
    }

    /// Finds the passage from `at`, where `marks[next]` is the first mark after that and `input` starts with the index.
    #[inline(always)]
    pub fn search(
        &mut self,
        parser: &mut Parser<Heap>,
        landmarks: &Landmarks,
        input: &[u8],
        at: usize,
        (marks, next): (&[u16], usize),
    ) -> Passage {
        let empty = Passage {
            start: at as u16,
            end: at as u16,
            next: next as u16,
        };
        if !skip::may_take(parser, FastPath::Verbatim) {
            return empty;
        }
        self.found[0] = empty;
        let engine = parser.profile.engine;
        let skipper = Skipper {
            parser,
            landmarks,
            input,
        };
        let depth = engine.run(Verbatim(skipper, marks, &mut self.found));
        self.left = 1..depth + 1;
        self.found[0]
    }
}

/// Extends the first passage and adds the others. Gives the number of elements that it leaves open.
struct Verbatim<'a>(Skipper<'a>, &'a [u16], &'a mut [Passage; MOST_DEPTH + 1]);

impl Kernel for Verbatim<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self(skipper, marks, found) = self;
        let (input, first) = (skipper.input, usize::from(found[0].next));
        let mut checker = Checker {
            simd,
            input,
            at: found[0].start.into(),
            first,
            next: first,
            depth: 0,
            found,
        };
        skipper.follow(simd, &marks[first..], &mut checker);
        // The text after the last token comes along, unless the exact parser has to see it:
        // before a `]>` it may end with the first `]` of a `]]>`.
        let mark = usize::from(marks[checker.next]);
        let is_plain = input[mark] != b']' && !checker.has_bracket_before(mark);
        checker.end_passage(if is_plain { mark } else { checker.at });
        checker.depth
    }
}

struct Checker<'a, S> {
    simd: S,
    input: &'a [u8],
    /// The end of the last token.
    at: usize,
    /// The index of the mark at which the search began, and that of the first after the last token.
    first: usize,
    next: usize,
    /// How many elements are open, which is also the index of the current passage.
    depth: usize,
    found: &'a mut [Passage; MOST_DEPTH + 1],
}

impl<S: Simd> Checker<'_, S> {
    #[inline(always)]
    fn end_passage(&mut self, end: usize) {
        let passage = &mut self.found[self.depth];
        (passage.end, passage.next) = (end as u16, self.next as u16);
    }

    /// Whether there is a `>`, which the sink would escape, between the last token and `end`.
    #[inline(always)]
    fn has_bracket_before(&self, end: usize) -> bool {
        let (mut start, mut spare) = (self.at, [0; 2 * LANES]);
        loop {
            // Most texts fit two vectors, so that the loop's branch is predictable.
            let block = window(self.input, start, &mut spare);
            let brackets = |at| Bytes::load(self.simd, lanes(block, at)).are(b'>').mask();
            let found = u64::from(brackets(0)) | u64::from(brackets(LANES)) << LANES;
            start += found.trailing_zeros() as usize;
            if found != 0 || start >= end {
                return start < end;
            }
        }
    }

    /// Whether the attributes of a sound tag have single spaces, double quotes and only the references they need.
    /// They end at the tag's `>`.
    #[inline(always)]
    fn are_plain(&self, Range { mut start, end }: Range<usize>) -> bool {
        let (mut spare, mut is_quoted) = ([0; LANES + 3], false);
        while start < end {
            let block = window(self.input, start, &mut spare);
            let bytes = Bytes::load(self.simd, lanes(block, 0));
            let after = Bytes::load(self.simd, lanes(block, 1));
            let own = u32::MAX >> LANES.saturating_sub(end - start);
            let quoted = odd_so_far(bytes.are(b'"').mask()) ^ u32::from(is_quoted).wrapping_neg();
            let is_no_name = (after.within(b' ', b'/')).or(after.within(b'=', b'>'));
            let loose = bytes.are(b' ').and(is_no_name).or(bytes.are(b'\''));
            let controls = bytes.only_ascii(bytes.are_unprintable());
            if (loose.mask() & !quoted | controls.mask()) & own != 0 {
                return false;
            }
            let mut references = bytes.are(b'&').mask() & own;
            while references != 0 {
                let name = &block[references.trailing_zeros() as usize + 1..];
                if !matches!(name, [b'a', b'm', ..] | [b'l' | b'g' | b'q', ..]) {
                    return false;
                }
                references &= references - 1;
            }
            (start, is_quoted) = (start + LANES, quoted >> (LANES - 1) != 0);
        }
        true
    }
}

/// Each bit says whether an odd number of `bits` are set up to and including it.
#[inline(always)]
fn odd_so_far(bits: u32) -> u32 {
    ([1, 2, 4, 8, 16].iter()).fold(bits, |odd, shift| odd ^ odd << shift)
}

impl<S: Simd> Visitor for Checker<'_, S> {
    #[inline(always)]
    fn pass(&mut self, span: Range<usize>, token: Token, depth: usize, passed: usize) -> bool {
        let is_plain = match token {
            Token::Reference(_) => {
                matches!(&self.input[span.clone()], b"&amp;" | b"&lt;" | b"&gt;")
            }
            // An element without content is written as one tag.
            Token::EndTag => span.start != self.found[self.depth].start.into(),
            Token::BareStartTag => true,
            Token::StartTag { name_end } => self.are_plain(span.start + name_end..span.end - 1),
        };
        if !is_plain || self.has_bracket_before(span.end - 1) {
            return false;
        }
        if depth > self.depth {
            self.end_passage(span.start);
            self.found[depth].start = span.end as u16;
        }
        (self.at, self.next, self.depth) = (span.end, self.first + passed, depth);
        true
    }
}
