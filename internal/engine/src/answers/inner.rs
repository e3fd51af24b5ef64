//! Answers that lie within another one. They cannot go out before it, and it has all their text, so
//! each is kept as a range of that text until the caller takes it.

use alloc::{boxed::Box, collections::VecDeque, sync::Arc, vec::Vec};
use core::ops::Range;

use super::queue::Slot;
use super::{Answer, Item};

/// One inner answer. There may be millions, so it is small.
#[derive(Clone, Copy, Debug)]
struct Part {
    start: u32,
    end: u32,
    /// An index into the declarations.
    declarations: u32,
}

/// The inner answers of one outer one.
#[derive(Debug, Default)]
pub(super) struct Inner {
    /// That of the outer answer, once it is complete.
    text: Vec<u8>,
    parts: Vec<Part>,
    /// What has to be added to a start tag, and where.
    declarations: Vec<(usize, Vec<u8>)>,
    declared_bytes: usize,
}

/// The open answer whose text others share.
#[derive(Debug)]
pub(super) struct Outer {
    pub slot: Slot,
    /// Where its text starts in the recorder's buffer.
    pub start: usize,
    pub inner: Inner,
}

impl Inner {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.parts[..]) + self.declared_bytes
    }

    /// Adds an answer that starts here, and returns its number.
    pub fn begin(&mut self, start: usize) -> usize {
        let start = start as u32;
        self.parts.push(Part {
            start,
            end: start,
            declarations: u32::MAX,
        });
        self.parts.len() - 1
    }

    /// Ends the answer with this number, whose start tag lacks `declarations`.
    pub fn end(&mut self, number: usize, end: usize, declarations: Option<(usize, Vec<u8>)>) {
        /// Neighbours mostly lack the same.
        const RECENT: usize = 32;
        let Some(part) = self.parts.get_mut(number) else {
            return;
        };
        part.end = end as u32;
        if let Some(declarations) = declarations {
            let mut recent = self.declarations.iter().enumerate().rev().take(RECENT);
            let known = recent.find(|(_, known)| **known == declarations);
            let index = known.map_or(self.declarations.len(), |(index, _)| index);
            if index == self.declarations.len() {
                self.declared_bytes += size_of_val(&declarations) + declarations.1.len();
                self.declarations.push(declarations);
            }
            part.declarations = index as u32;
        }
    }

    /// Takes back the answer with this number, which has ended, if none came after it.
    pub fn reject(&mut self, number: usize) {
        if number + 1 == self.parts.len() {
            self.parts.pop();
        }
    }

    pub fn with_text(self, text: Vec<u8>) -> Arc<Self> {
        Arc::new(Self { text, ..self })
    }

    fn text_of(&self, number: usize) -> Vec<u8> {
        let part = self.parts[number];
        let text = &self.text[part.start as usize..part.end as usize];
        match self.declarations.get(part.declarations as usize) {
            Some((at, declarations)) => [&text[..*at], declarations, &text[*at..]].concat(),
            None => text.to_vec(),
        }
    }
}

/// Inner answers that follow one another.
#[derive(Debug)]
pub(super) struct Parts {
    pub numbers: Range<usize>,
    /// `None` while the outer answer is open.
    pub of: Option<Arc<Inner>>,
}

/// What is decided and complete, in order.
#[derive(Debug, Default)]
pub(crate) struct Released(VecDeque<(Item, Option<Box<Parts>>)>);

impl Released {
    pub fn push(&mut self, item: Item) {
        self.0.push_back((item, None));
    }

    /// Adds an answer, or in its place the `parts` of its query.
    pub(super) fn push_answer(&mut self, answer: Answer, parts: Option<Box<Parts>>) {
        self.0.push_back((Item::Node(answer), parts));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Item> {
        match self.0.front()? {
            (_, None) => self.0.pop_front().map(|(item, _)| item),
            _ => self.pop_part(),
        }
    }

    fn pop_part(&mut self) -> Option<Item> {
        let (Item::Node(Answer { query, .. }), Some(parts)) = self.0.front_mut()? else {
            return None;
        };
        let text = parts.of.as_ref()?.text_of(parts.numbers.next()?);
        let (query, span) = (*query, 0..0);
        if parts.numbers.is_empty() {
            self.0.pop_front();
        }
        Some(Item::Node(Answer {
            is_continued: false,
            query,
            text,
            span,
            line: 0,
        }))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
