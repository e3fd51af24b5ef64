//! A [skip](super::skip) that keeps the text, for a sink that wants only string values.
//!
//! It takes whole elements or nothing of them, so the walk goes on as if their tags had been
//! deleted, and their references written out.

use alloc::vec::Vec;
use core::ops::Range;

use super::references::Reference;
use super::skip::{self, Skipper, Token, Visitor};
use crate::heap::Heap;
use crate::parser::Parser;
use crate::simd::{Kernel, LANES, Simd};
use crate::stack::part;
use crate::{FastPath, Landmarks};

/// Text up to this long is copied as a whole block, which is faster than a call.
const BLOCK: usize = 2 * LANES;

pub(super) struct Gathered {
    /// How many bytes of text there are.
    pub len: usize,
    /// Where in the input they end.
    pub end: usize,
    /// How many marks lie before that.
    pub passed: usize,
    /// How many marks are not worth another try.
    pub tried: usize,
}

/// Gathers into `text` from `marks[0]` on, where `input` starts with the index.
#[inline(never)]
pub(super) fn gather(
    parser: &mut Parser<Heap>,
    landmarks: &Landmarks,
    input: &[u8],
    marks: &[u16],
    text: &mut Vec<u8>,
) -> Gathered {
    let (first, last) = (marks[0].into(), usize::from(marks[marks.len() - 1]));
    let whole = Gathered {
        len: 0,
        end: first,
        passed: 0,
        tried: marks.len(),
    };
    if !skip::may_take(parser, FastPath::Gather) {
        return whole;
    }
    text.resize(text.len().max(last - first + BLOCK), 0);
    let engine = parser.profile.engine;
    let skipper = Skipper {
        parser,
        landmarks,
        input,
    };
    let copier = Copier {
        input,
        text,
        len: 0,
        at: first,
        whole,
    };
    engine.run(Gather(skipper, marks, copier))
}

struct Gather<'a>(Skipper<'a>, &'a [u16], Copier<'a>);

impl Kernel for Gather<'_> {
    type Output = Gathered;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Gathered {
        let Self(skipper, marks, mut copier) = self;
        let passed = skipper.follow(simd, marks, &mut copier).passed;
        Gathered {
            tried: passed + 1,
            ..copier.whole
        }
    }
}

struct Copier<'a> {
    input: &'a [u8],
    text: &'a mut [u8],
    len: usize,
    /// The end of the last token.
    at: usize,
    /// What there was when no element was last open.
    whole: Gathered,
}

impl Visitor for Copier<'_> {
    #[inline(always)]
    fn pass(&mut self, span: Range<usize>, token: Token, depth: usize, passed: usize) -> bool {
        let run = part(self.input, self.at, span.start);
        // Line ends are normalised afterwards, so a line feed after the token would seem to
        // belong to a return before it, and a return from a reference would not stay one.
        if run.last() == Some(&b'\r')
            || matches!(token, Token::Reference(reference) if reference.bytes[0] == b'\r')
        {
            return false;
        }
        let room = &mut self.text[self.len..];
        match self.input[self.at..].first_chunk::<BLOCK>() {
            Some(block) if run.len() <= BLOCK => room[..BLOCK].copy_from_slice(block),
            _ => room[..run.len()].copy_from_slice(run),
        }
        self.len += run.len();
        if let Token::Reference(Reference { bytes, width, .. }) = token {
            room[run.len()..][..bytes.len()].copy_from_slice(&bytes);
            self.len += usize::from(width);
        }
        self.at = span.end;
        if depth == 0 {
            (self.whole.len, self.whole.end, self.whole.passed) = (self.len, self.at, passed);
        }
        true
    }
}
