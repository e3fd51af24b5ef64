//! Rows that are read straight from a copy of the lazy DFA's tape.
//!
//! Most records are whole when the DFA has read them, and need nothing of the store but a header. For those
//! it would be most of the cost to make items, to queue each row and to free it again. So a run of them
//! becomes a *sheet*: the entries and the text of the tape, and for each row a *mark* per slot that says
//! which entry has its value. Lines and spans are worked out only if somebody asks.

use alloc::{string::String, vec::Vec};
use core::ops::Range;

use super::puts::{Put, Sighting};
use super::store::RowId;
use crate::xml::dfa::Entry;

/// What a mark stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marked {
    /// The slot has no node.
    Nothing,
    /// The value of the entry with this index.
    Text,
    /// A nested record, whose row starts at this index of the marks.
    Record,
}

/// Where a node's start tag begins: the index of an entry, and how many lines and bytes before the end of its run.
pub(crate) type TagStart = (u16, u16, u16);

/// One node of a slot. A row is a mark for its own node, whose index is the row's scope, and then the first
/// mark of each slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub kind: Marked,
    pub index: u32,
    tag: TagStart,
    /// The index of the next mark in the slot, or 0.
    next: u32,
    /// In the first mark of a slot: how many it has, and the index of the last.
    pub len: u32,
    last: u32,
}

const EMPTY: Mark = Mark {
    kind: Marked::Nothing,
    index: 0,
    tag: (0, 0, 0),
    next: 0,
    len: 0,
    last: 0,
};

#[derive(Default)]
pub(crate) struct Sheet {
    /// The tape's, and after them one for each text that had to be joined from pieces.
    pub(super) entries: Vec<Entry>,
    text: String,
    /// Where `text` starts in the tape's text.
    text_start: u32,
    /// The offset and the line from which the entries count.
    origin: (u64, u64),
    pub(super) marks: Vec<Mark>,
    /// Where each outermost record's row starts in the marks, in document order.
    pub(crate) records: Vec<u32>,
    /// While it is filled: the records that belong to rows in the store, each with where its row starts.
    pub(crate) nested: Vec<(Put, Sighting, u32)>,
    /// A row in the store with no node of its own, but with the links to headers that each record has.
    pub(crate) context: RowId,
}

impl Sheet {
    /// Starts afresh with these `entries` and their `text`, which starts at this index of the tape's.
    pub fn start(
        &mut self,
        entries: &[Entry],
        (text, text_start): (&[u8], u32),
        origin: (u64, u64),
    ) {
        self.entries.clear();
        self.entries.extend_from_slice(entries);
        self.text.clear();
        self.push_text(text);
        self.marks.clear();
        self.records.clear();
        (self.text_start, self.origin) = (text_start, origin);
    }

    fn push_text(&mut self, text: &[u8]) {
        self.text.push_str(
            simdutf8::basic::from_utf8(text).expect("the tokenizer has checked each value"),
        );
    }

    /// Adds an entry whose value is all of `pieces`, and gives its index.
    pub fn join<'t>(&mut self, pieces: impl Iterator<Item = (&'t Entry, &'t [u8])>) -> u32 {
        let (start, mut joined) = (self.text.len(), Entry::BLANK);
        for (index, (entry, text)) in pieces.enumerate() {
            joined.run_end = if index == 0 {
                entry.run_end
            } else {
                joined.run_end
            };
            joined.value_end = entry.value_end;
            self.push_text(text);
        }
        (joined.text_start, joined.text_len) = (
            self.text_start + start as u32,
            (self.text.len() - start) as u32,
        );
        self.entries.push(joined);
        self.entries.len() as u32 - 1
    }

    /// Adds an empty row of this `scope` with so many slots, and gives where it starts.
    #[inline(always)]
    pub fn add_row(&mut self, tag: TagStart, scope: usize, slots: usize) -> u32 {
        let row = self.marks.len();
        self.marks.resize(row + 1 + slots, EMPTY);
        (self.marks[row].tag, self.marks[row].index) = (tag, scope as u32);
        row as u32
    }

    /// Adds a node to the slot of `put` in `row`, if that takes one.
    #[inline(always)]
    pub fn put(&mut self, row: u32, put: &Put, (kind, index): (Marked, u32), tag: TagStart) {
        let first = row + 1 + u32::from(put.index);
        let mark = Mark {
            kind,
            index,
            tag,
            next: 0,
            len: 1,
            last: first,
        };
        match &mut self.marks[first as usize] {
            free @ Mark {
                kind: Marked::Nothing,
                ..
            } => *free = mark,
            Mark { len, .. } if (*len).min(2) >= put.limit.into() => {}
            _ => self.append(first, mark),
        }
    }

    #[inline]
    fn append(&mut self, first: u32, mark: Mark) {
        let index = self.marks.len() as u32;
        self.marks.push(mark);
        let first = &mut self.marks[first as usize];
        first.len += 1;
        let last = core::mem::replace(&mut first.last, index);
        self.marks[last as usize].next = index;
    }

    /// The marks of the slot whose first mark this is.
    #[inline(always)]
    pub(super) fn chain<'s>(&'s self, first: &'s Mark) -> impl Iterator<Item = &'s Mark> + Clone {
        let next = |mark: &&Mark| {
            self.marks
                .get(mark.next as usize)
                .filter(|_| mark.next != 0)
        };
        core::iter::successors(Some(first).filter(|first| first.len > 0), next)
    }

    #[inline(always)]
    pub(super) fn text(&self, mark: &Mark) -> &str {
        let entry = self
            .entries
            .get(mark.index as usize)
            .filter(|_| mark.kind == Marked::Text);
        let text = entry.and_then(|entry| {
            let start = (entry.text_start - self.text_start) as usize;
            self.text.get(start..start + entry.text_len as usize)
        });
        text.unwrap_or_default()
    }

    pub(super) fn line(&self, mark: &Mark) -> u64 {
        let (entry, lines, _) = mark.tag;
        self.origin.1 + u64::from(self.entries[usize::from(entry)].lines) - u64::from(lines)
    }

    pub(super) fn offset(&self, mark: &Mark) -> u64 {
        let (entry, _, bytes) = mark.tag;
        self.origin.0 + u64::from(self.entries[usize::from(entry)].run_end) - u64::from(bytes)
    }

    /// The part of the input that has the text of `mark`.
    #[inline]
    pub(super) fn span(&self, mark: &Mark) -> Range<u64> {
        let entry = self
            .entries
            .get(mark.index as usize)
            .unwrap_or(&Entry::BLANK);
        self.origin.0 + u64::from(entry.run_end)..self.origin.0 + u64::from(entry.value_end)
    }

    /// Roughly its size.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.marks[..]) + self.text.len()
    }

    /// Roughly the size of the text of one record.
    #[cfg(feature = "threads")]
    pub(super) fn bytes_of_record(&self) -> usize {
        self.text.len() / self.records.len().max(1)
    }
}
