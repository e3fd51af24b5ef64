//! The forms that all small documents on one thread share, so that a fresh query starts warm.

use alloc::boxed::Box;
use core::cell::Cell;

use super::Forms;
use crate::encoding::Encoding;
use crate::heap::Heap;
use crate::parser::{Parser, Phase};
use crate::{Error, Sink};

/// Longer input repays the index of the other fast path, and shorter is mostly cut in a tag.
const LENGTHS: core::ops::Range<usize> = 64..4096;
/// After so many unknown tags, the rest of a document is left to that path too.
const MOST_NEW_TAGS: usize = 8;

std::thread_local! {
    static FORMS: Cell<Option<Box<Forms<128>>>> = const { Cell::new(None) };
}

/// Reads some of `input`, if that is the start of a small document, and returns how much.
pub(crate) fn read_start(
    parser: &mut Parser<Heap>,
    input: &[u8],
    sink: &mut dyn Sink,
) -> Result<usize, Error> {
    if parser.state.phase != Phase::Start
        || !LENGTHS.contains(&input.len())
        || !parser.profile.options.are_plain_within(LENGTHS.end)
        || parser.profile.encoding != Encoding::Utf8
        || sink.wants_lines()
    {
        return Ok(0);
    }
    let kept = FORMS.try_with(Cell::take).ok().flatten();
    let mut forms = kept.unwrap_or_else(|| Box::new(Forms::new()));
    forms.restart();
    let read = forms.read(parser, input, sink, MOST_NEW_TAGS);
    _ = FORMS.try_with(|kept| kept.set(Some(forms)));
    read
}
