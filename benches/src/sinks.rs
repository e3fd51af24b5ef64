//! The least that a query can do with the tokenizer's events.

use xpathc_engine::xml::{Halt, Sink, Tag, Tokenizer, Want};

/// Feeds `document` to `sink` in windows, as a query does, and gives the sink back.
///
/// # Panics
///
/// If the document is refused.
pub fn run<S: Sink>(tokenizer: &mut Tokenizer, document: &[u8], mut sink: S) -> S {
    tokenizer.reset();
    let fed = document
        .chunks(128 << 10)
        .try_for_each(|window| tokenizer.feed(window, &mut sink));
    fed.and_then(|()| tokenizer.finish(&mut sink))
        .expect("the document is well-formed");
    sink
}

/// Counts every start tag.
#[derive(Default)]
pub struct StartTags(pub u64);

impl Sink for StartTags {
    #[inline]
    fn start(&mut self, _: &Tag<'_>) -> Result<Want, Halt> {
        self.0 += 1;
        Ok(Want::ELEMENTS)
    }
}

/// Counts the elements on a path of local names from the root, and skips all else.
pub struct Path {
    steps: &'static [&'static str],
    depth: usize,
    /// The elements found so far.
    pub count: u64,
}

impl Path {
    /// A sink that has found nothing yet.
    pub fn new(steps: &'static [&'static str]) -> Self {
        Self {
            steps,
            depth: 0,
            count: 0,
        }
    }
}

impl Sink for Path {
    #[inline]
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let is_on_path = tag.name().local == self.steps[self.depth].as_bytes();
        self.depth += 1;
        let is_last = self.depth == self.steps.len();
        self.count += u64::from(is_on_path && is_last);
        Ok(Want::ELEMENTS.when(is_on_path && !is_last))
    }

    #[inline]
    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        self.depth -= 1;
        Ok(Want::ELEMENTS)
    }
}
