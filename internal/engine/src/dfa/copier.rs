//! Gives a collector that writes XML the input itself, as far as that is spelt as it would be written.
//!
//! The learner has seen to the runs of markup: a tag that is spelt otherwise, or that the collector has to hear of,
//! lies between a [`Deed::Copy`] and a [`Deed::Pass`]. The values differ each time, so they are checked here, and
//! those that need it are written from the tape. All else is copied only when the next such place comes.

use super::replay::{Batch, Deed};
use super::tape::{Place, text_of};
use crate::escape::{self, has_any, is_special_in_xml};
use crate::xml::dfa::Entry;

/// Takes a piece of markup.
pub(super) type Write<'a> = &'a mut dyn FnMut(&[u8]);

pub(super) struct Copier<'a> {
    batch: &'a Batch<'a>,
    /// The index in the input of the first byte that has been neither copied nor passed over.
    from: usize,
    /// Whether the batch has a `>` in a value, or a return. If not, a text is plain unless it has a reference.
    has_odd_bytes: bool,
    /// How many deeds it has done.
    pub deeds: usize,
}

impl<'a> Copier<'a> {
    /// One for a `batch`, which has nothing to copy unless the collector `writes_xml`.
    pub fn new(batch: &'a Batch<'a>, writes_xml: bool) -> Self {
        let has = |byte, bytes| memchr::memchr(byte, bytes).is_some();
        Self {
            batch,
            from: batch.range.start,
            deeds: 0,
            has_odd_bytes: writes_xml
                && (has(b'>', &batch.tape.text[..batch.text_len])
                    || has(b'\r', &batch.input[batch.range.clone()])),
        }
    }

    #[inline]
    pub fn copy_to(&mut self, end: usize, write: Write<'_>) {
        write(&self.batch.input[self.from..end]);
        self.from = end;
    }

    /// Does one of the deeds of copying, for the entry with this index.
    #[inline(never)]
    pub fn act(&mut self, deed: &Deed, place: &Place, index: usize, write: Write<'_>) {
        let tape = &self.batch.tape;
        self.deeds += 1;
        match deed {
            Deed::Copy => self.copy_to(tape.index_of(place.spot, index) as usize, write),
            Deed::Pass => self.from = tape.index_of(place.spot, index) as usize,
            _ => {
                for entry in tape.tag(place, index).values() {
                    if !self.is_plain::<true>(entry) {
                        self.respell::<true>(entry, write);
                    }
                }
            }
        }
    }

    /// Sees to it that the text of `entry` is written rightly.
    #[inline(always)]
    pub fn text(&mut self, entry: &Entry, write: Write<'_>) {
        // Where a text is empty, the collector has to see whether its element is.
        if entry.text_len == 0
            || entry.text_len != entry.value_end - entry.run_end
            || self.has_odd_bytes && !self.is_plain::<false>(entry)
        {
            self.respell::<false>(entry, write);
        }
    }

    #[inline]
    fn is_plain<const IN_ATTRIBUTE: bool>(&self, entry: &Entry) -> bool {
        let spelt = &self.batch.input[entry.run_end as usize..entry.value_end as usize];
        spelt.len() == entry.text_len as usize && !has_any(spelt, is_special_in_xml::<IN_ATTRIBUTE>)
    }

    #[inline(never)]
    fn respell<const IN_ATTRIBUTE: bool>(&mut self, entry: &Entry, write: Write<'_>) {
        self.copy_to(entry.run_end as usize, write);
        escape::xml::<IN_ATTRIBUTE>(text_of(entry, self.batch.tape.text), write);
        self.from = entry.value_end as usize;
    }
}
