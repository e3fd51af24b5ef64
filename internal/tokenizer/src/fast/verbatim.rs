//! A [skip](super::skip) for a sink that writes XML. It passes over whole elements for as long as
//! they are spelt just as the sink would write them, so that the input can be copied.

use core::ops::Range;

use super::classes::{Bytes, window};
use super::gather::Gathered;
use super::references::Reference;
use super::skip::{self, Skipper, Visitor};
use crate::Landmarks;
use crate::heap::Heap;
use crate::parser::Parser;
use crate::simd::{Baseline, Kernel, LANES, Simd, Vector};
use crate::slot::Namespace;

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
    let name = parser.scope.innermost().unwrap_or_default();
    let len = name
        .iter()
        .position(|&byte| byte == b':')
        .map_or(0, |colon| colon + 1);
    let mut prefix = [0; LANES];
    if len > LANES || !skip::is_clear_of_limits(parser) {
        return whole;
    }
    prefix[..len].copy_from_slice(&name[..len]);
    let checker = Checker {
        input,
        prefix: &prefix[..len],
        takes_unprefixed: len == 0 || parser.scope.default == Namespace::NONE,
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
        // The text after the last whole element comes along.
        let after = checker.whole.end
            ..marks
                .get(checker.whole.passed)
                .map_or(0, |&mark| mark.into());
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
    /// That of the open element, with its colon. Any other might need a declaration.
    prefix: &'a [u8],
    takes_unprefixed: bool,
    /// The end of the last token.
    at: usize,
    is_after_start_tag: bool,
    /// Where no element was last open.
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
    fn is_plain(&self, tag: &[u8]) -> bool {
        let name_len = |text: &[u8]| {
            text.iter()
                .position(|&byte| byte <= b' ' || b"/>=:".contains(&byte))
        };
        let mut rest = match tag[1..].strip_prefix(self.prefix) {
            Some(rest) => rest,
            None if self.takes_unprefixed => &tag[1..],
            None => return false,
        };
        rest = &rest[name_len(rest).unwrap_or(0)..];
        while let [b' ', name @ ..] = rest {
            let name = name.strip_prefix(b"xml:").unwrap_or(name);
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
                is_bare && self.takes_unprefixed || self.is_plain(text)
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
