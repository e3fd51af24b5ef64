//! A [skip](super::skip) for a sink that writes XML. It passes over whole elements for as long as
//! they are spelt just as the sink would write them, so that the input can be copied.

use core::ops::Range;

use super::classes::{Bytes, window};
use super::gather::Gathered;
use super::references::Reference;
use super::skip::{self, Skipper, Visitor};
use crate::heap::Heap;
use crate::parser::Parser;
use crate::simd::{Baseline, Kernel, LANES, Simd, Vector};
use crate::{FastPath, Landmarks};

/// Finds how much can be copied from `first` on, which is not beyond `marks[0]`, where `input` starts with the index.
#[inline(never)]
pub(super) fn verbatim(
    parser: &mut Parser<Heap>,
    landmarks: &Landmarks,
    input: &[u8],
    first: usize,
    marks: &[u16],
) -> Gathered {
    let whole = Gathered {
        len: 0,
        end: first,
        passed: 0,
        tried: marks.len(),
    };
    if !skip::may_take(parser, FastPath::Verbatim) {
        return whole;
    }
    let checker = Checker {
        input,
        at: first,
        is_after_start_tag: false,
        whole,
    };
    let engine = parser.profile.engine;
    let skipper = Skipper {
        parser,
        landmarks,
        input,
    };
    engine.run(Verbatim(skipper, marks, checker))
}

struct Verbatim<'a>(Skipper<'a>, &'a [u16], Checker<'a>);

impl Kernel for Verbatim<'_> {
    type Output = Gathered;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Gathered {
        let Self(skipper, marks, mut checker) = self;
        let passed = skipper.follow(simd, marks, &mut checker).passed;
        // The text after the last whole element comes along, unless the exact parser has to see it:
        // before a `]>` it may end with the first `]` of a `]]>`.
        let next = marks
            .get(checker.whole.passed)
            .map(|&mark| usize::from(mark));
        let after = checker.whole.end
            ..next
                .filter(|&mark| checker.input[mark] != b']')
                .unwrap_or(0);
        if !after.is_empty() && !checker.has(after.clone(), *b">\r") {
            checker.whole.end = after.end;
        }
        Gathered {
            tried: passed + 1,
            ..checker.whole
        }
    }
}

struct Checker<'a> {
    input: &'a [u8],
    /// The end of the last token.
    at: usize,
    is_after_start_tag: bool,
    /// How much could be copied at the last point where no element was open.
    whole: Gathered,
}

impl Checker<'_> {
    /// Whether a part of the input has one of two bytes.
    #[inline(always)]
    fn has(&self, Range { mut start, end }: Range<usize>, [one, other]: [u8; 2]) -> bool {
        let mut spare = [0; LANES];
        loop {
            let bytes = Bytes::load(Baseline, window(self.input, start, &mut spare));
            let found = bytes.are(one).or(bytes.are(other)).mask();
            if found != 0 || start + LANES >= end {
                return found != 0 && start + (found.trailing_zeros() as usize) < end;
            }
            start += LANES;
        }
    }

    /// Whether a sound start tag has single spaces, double quotes and only the references it needs.
    #[inline(never)]
    fn is_plain(tag: &[u8]) -> bool {
        let name_len = |text: &[u8]| {
            text.iter()
                .position(|&byte| byte <= b' ' || b"/>=".contains(&byte))
        };
        let mut rest = &tag[name_len(tag).unwrap_or(0)..];
        while let [b' ', name @ ..] = rest {
            let Some(value) = name[name_len(name).unwrap_or(0)..].strip_prefix(b"=\"") else {
                return false;
            };
            rest = value;
            loop {
                rest = match rest {
                    [b'"', after @ ..] => break rest = after,
                    [b'&', b'a', b'm', ..] | [b'&', b'l' | b'g' | b'q', ..] => &rest[1..],
                    [] | [b'&' | b'>' | ..b' ', ..] => return false,
                    [_, after @ ..] => after,
                };
            }
        }
        matches!(rest, b">" | b"/>")
    }
}

impl Visitor for Checker<'_> {
    #[inline(always)]
    fn pass(
        &mut self,
        token: Range<usize>,
        _: Option<Reference>,
        depth: usize,
        passed: usize,
    ) -> bool {
        let text = &self.input[token.clone()];
        let is_adjacent = self.at == token.start;
        let was_after_start_tag = core::mem::take(&mut self.is_after_start_tag);
        let is_plain = match text {
            [b'&', ..] => matches!(text, b"&amp;" | b"&lt;" | b"&gt;"),
            // An element without content is written as one tag.
            [_, b'/', ..] => !(is_adjacent && was_after_start_tag),
            [.., before, _] => {
                self.is_after_start_tag = *before != b'/';
                let is_bare =
                    Bytes::load(Baseline, window(self.input, token.start + 1, &mut [0; _]))
                        .name_len()
                        + 2
                        == text.len();
                is_bare || Self::is_plain(text)
            }
            _ => false,
        };
        if !is_plain || !is_adjacent && self.has(self.at..token.start, *b">\r") {
            return false;
        }
        self.at = token.end;
        if depth == 0 {
            (self.whole.end, self.whole.passed) = (self.at, passed);
        }
        true
    }
}
