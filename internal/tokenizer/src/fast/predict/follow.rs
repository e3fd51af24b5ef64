//! Follows the index through the tags that have been learnt.
//!
//! The index has vouched for the characters between tags, and lists each `<` and `&`. A tag is
//! sound because its text is, so only its values are checked here.

use super::super::classes::Bytes;
use super::super::index::{self, MOST_BYTES};
use super::super::references;
use super::super::skip::MOST_DEPTH;
use super::super::tag::long_value_end;
use super::steps::{Key, Step, Steps, Then};
use super::tape::{Entry, Source, Tape, Text};
use crate::heap::Heap;
use crate::simd::{Kernel, LANES, Simd};

pub(super) struct Follow<'a> {
    pub heap: &'a Heap,
    pub steps: &'a Steps,
    pub tape: &'a mut Tape,
    /// From the start of the index on.
    pub input: &'a [u8],
    pub marks: &'a [u16],
    pub has_carriage_returns: bool,
    /// Whether a new index would reach further.
    pub may_grow: bool,
    pub key: Key,
    pub progress: &'a mut Progress,
}

/// Where no element was last open, and which are open now.
#[derive(Default)]
pub(super) struct Progress {
    /// The index of the first mark that is not read.
    pub next: usize,
    pub at: usize,
    entries: usize,
    open: [Open; MOST_DEPTH],
    depth: usize,
}

impl Progress {
    pub fn new(next: usize, at: usize) -> Self {
        Self {
            next,
            at,
            ..Self::default()
        }
    }

    /// The marks of the open elements, outermost first.
    pub fn open(&self) -> impl DoubleEndedIterator<Item = u16> {
        self.open[..self.depth].iter().map(|element| element.mark)
    }
}

#[derive(Clone, Copy, Default)]
struct Open {
    mark: u16,
    end_tag: u16,
    /// The index that its entry has, if it has one.
    entry: u16,
    outside: Key,
}

#[derive(Clone, Copy)]
pub(super) enum Stop {
    NoMoreMarks,
    /// The next element would hardly fit the index, if it is like the last.
    FewMarks,
    /// A start tag that has not been seen under this key.
    Unknown(u16, Key),
    Obstacle(u16),
}

#[inline(always)]
fn vector(input: &[u8], at: usize) -> Option<&[u8; LANES]> {
    input.get(at..at + LANES)?.as_array()
}

impl Kernel for Follow<'_> {
    type Output = Stop;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Stop {
        let first_entry = self.tape.entries.len();
        // No tag can then be longer than the limit.
        self.input = &self.input[..self.input.len().min(2 * MOST_BYTES)];
        self.progress.depth = 0;
        let stop = self.elements(simd);
        self.tape.entries.truncate(self.progress.entries);
        for index in first_entry..self.tape.entries.len() {
            let entry = &mut self.tape.entries[index];
            entry.line = self.heap.lines.at(entry.start as usize);
            if entry.takes_text && (entry.text.source != Source::Input || self.has_carriage_returns)
            {
                self.tape.gather(index, self.input);
            }
        }
        stop
    }
}

impl<'a> Follow<'a> {
    #[inline(always)]
    fn elements<S: Simd>(&mut self, simd: S) -> Stop {
        let (input, all) = (self.input, &self.steps.all[..]);
        let (mut marks, mut key) = (&self.marks[self.progress.next..], self.key);
        let (mut last, mut shared_depth) = (&*self.steps.outset, 0);
        loop {
            let &[mark, ref after @ ..] = marks else {
                return Stop::NoMoreMarks;
            };
            marks = after;
            let (start, depth) = (usize::from(mark), self.progress.depth);
            let Some(head) = vector(input, start) else {
                return Stop::Obstacle(mark);
            };
            index::prefetch_beyond(head);
            let end = if head[1] == b'/' {
                let Some(&element) = self.progress.open.get(depth.wrapping_sub(1)) else {
                    return Stop::Obstacle(mark);
                };
                last = &all[usize::from(element.end_tag)];
                if !last.starts(simd, head) {
                    return Stop::Obstacle(mark);
                } else if last.made.takes_text {
                    self.tape.entries[usize::from(element.entry)].text.end = mark.into();
                }
                (key, self.progress.depth) = (element.outside, depth - 1);
                shared_depth = shared_depth.min(depth - 1);
                if depth > 1 {
                    continue;
                }
                start + usize::from(last.len)
            } else {
                let guess = all.get(usize::from(last.follower.get()));
                let mut step = match guess.filter(|step| step.fits(simd, key.0, head)) {
                    Some(step) => step,
                    None if head[0] != b'<' => match references::decode(head) {
                        Some(_) => continue,
                        None => return Stop::Obstacle(mark),
                    },
                    None => match self.steps.first(last, key, head) {
                        Some(step) => step,
                        None => return Stop::Unknown(mark, key),
                    },
                };
                let (mut end, first_value) =
                    (start + usize::from(step.len), self.tape.values.len());
                if matches!(step.then, Then::Text | Then::Value) {
                    (step, end) = match self.rest_of_tag(simd, step, end) {
                        Ok(found) => found,
                        Err(Lack::Step) => return Stop::Unknown(mark, key),
                        Err(Lack::Value) => return Stop::Obstacle(mark),
                    };
                    while let [inside, after @ ..] = marks
                        && usize::from(*inside) < end
                    {
                        marks = after;
                    }
                }
                let mut text = Text::written(end, end);
                last = step;
                if step.then != Then::End {
                    let Some(end_tag) = all.get(usize::from(step.next)) else {
                        return Stop::Obstacle(mark);
                    };
                    // Most elements have nothing but plain text in them, and need not be opened.
                    if let &[next, ref after @ ..] = marks
                        && vector(input, next.into()).is_some_and(|head| end_tag.starts(simd, head))
                    {
                        text = Text::written(end, next.into());
                        (marks, last) = (after, end_tag);
                        end = usize::from(next) + usize::from(end_tag.len);
                    } else if let Some(element) = self.progress.open.get_mut(depth) {
                        *element = Open {
                            mark,
                            end_tag: step.next,
                            entry: self.tape.entries.len() as u16,
                            outside: key,
                        };
                        (key, self.progress.depth) = (key.inside(step.made), depth + 1);
                        text.source = Source::Gathered;
                    } else {
                        return Stop::Obstacle(mark);
                    }
                }
                if let Some(number) = step.made.number {
                    self.tape.entries.push(Entry {
                        number,
                        depth: depth as u8,
                        shared_depth: shared_depth as u8,
                        takes_text: step.made.takes_text,
                        start: mark.into(),
                        first_value: first_value as u32,
                        line: 0,
                        text,
                    });
                    shared_depth = self.progress.depth;
                }
                if self.progress.depth > 0 {
                    continue;
                }
                end
            };
            let (progress, next) = (&mut *self.progress, self.marks.len() - marks.len());
            let taken = next - core::mem::replace(&mut progress.next, next);
            (progress.at, progress.entries) = (end, self.tape.entries.len());
            if marks.len() < taken && self.may_grow {
                return Stop::FewMarks;
            }
        }
    }

    /// Puts the values of a start tag on the tape, from the end of `step` at `at`. Returns the
    /// tag's last step, and its end.
    #[inline(always)]
    fn rest_of_tag<S: Simd>(
        &mut self,
        simd: S,
        mut step: &'a Step,
        mut at: usize,
    ) -> Result<(&'a Step, usize), Lack> {
        let (steps, input) = (self.steps, self.input);
        loop {
            let mut guard = 0;
            if step.then == Then::Value {
                let close =
                    match Bytes::load(simd, vector(input, at).ok_or(Lack::Value)?).value_stops() {
                        0 => long_value_end(simd, input, at + LANES, step.quote),
                        stops => at + stops.trailing_zeros() as usize,
                    };
                if input.get(close) == Some(&step.quote) && step.tested == Step::UNTESTED {
                    self.tape.values.push(Text::written(at, close));
                    at = close;
                } else {
                    (at, guard) = self.unusual_value(step, at, close).ok_or(Lack::Value)?;
                }
            } else if step.then != Then::Text {
                return Ok((step, at));
            }
            let text = vector(input, at).ok_or(Lack::Value)?;
            step = steps.find(simd, step.next, guard, text).ok_or(Lack::Step)?;
            at += usize::from(step.len);
        }
    }

    /// Puts on the tape a value that is tested, or is plain only from `at` to `stop`. Returns
    /// where its closing quote is, and its class.
    #[inline(always)]
    fn unusual_value(&mut self, step: &Step, at: usize, stop: usize) -> Option<(usize, u16)> {
        let (tape, input) = (&mut *self.tape, self.input);
        let value = if input.get(stop) == Some(&step.quote) {
            Text::written(at, stop)
        } else {
            tape.normalize(self.heap.engine, input, at, step.quote)?
        };
        tape.values.push(value);
        let class = match self.steps.tested.get(usize::from(step.tested)) {
            Some(tested) => tested.class(&tape.texts(input, 0).onward(value)[..value.len as usize]),
            None => 0,
        };
        Some((value.end as usize, class))
    }
}

/// Why a tag is not followed to its end.
enum Lack {
    Step,
    /// A value is not plainly sound, or too near the end of the input.
    Value,
}
