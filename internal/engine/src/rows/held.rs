//! Sheets of nested records that belong to a row in the store.
//!
//! A document that is read as one record never fits the lazy DFA's tape, but the records in it do. They go
//! onto sheets as outermost records would, and the large row gets one item for each.

use alloc::vec::Vec;

use super::sheet::Sheet;
use super::store::{Content, MAX_NESTING, Store};
use super::{Columns, SheetWriter};

/// A sheet has all the entries of its elements. With more than this for each mark, the store takes less room.
const MOST_ENTRIES_PER_MARK: usize = 3;
/// The records on a sheet nest no deeper than this.
const MOST_NESTING_ON_SHEET: usize = 64;
const MOST_SPARE_SHEETS: usize = 32;

#[derive(Default)]
pub(super) struct Held {
    /// Each with the number of the items that refer to it.
    pub sheets: Vec<(Sheet, usize)>,
    free: Vec<usize>,
}

impl Store {
    /// Has `fill` write a sheet, and gives its records to the open rows that they are in. Says whether it has.
    #[inline(never)]
    pub fn hold_sheet(
        &mut self,
        machine: &dyn Columns,
        fill: &mut dyn FnMut(&mut SheetWriter<'_>),
    ) -> bool {
        let looks_outside = self.slots.layouts[1..]
            .iter()
            .any(|layout| layout.looks_outside);
        if looks_outside
            || self.has_far_reaching_row()
            || self.closing.len() + MOST_NESTING_ON_SHEET >= MAX_NESTING
        {
            return false;
        }
        let id = self.held.free.pop().unwrap_or_else(|| {
            self.held.sheets.push(Default::default());
            self.held.sheets.len() - 1
        });
        let mut sheet = core::mem::take(&mut self.held.sheets[id].0);
        fill(&mut self.writer_of_nested(&mut sheet, machine));
        let is_dense = sheet.entries.len() <= MOST_ENTRIES_PER_MARK * sheet.marks.len();
        let mut references = 1;
        for (put, seen, first_mark) in sheet.nested.drain(..).filter(|_| is_dense) {
            let scope = usize::from(put.scope);
            for index in (0..self.open[scope].len()).rev() {
                let (row, depth) = self.open[scope][index];
                if seen.depth - depth > put.most() {
                    break;
                } else if seen.depth - depth == put.most()
                    && self.rows[row].takes(put.index.into(), put.limit)
                {
                    self.push(
                        row,
                        put.index.into(),
                        seen.item(Content::OnSheet(id, first_mark)),
                    );
                    (self.rows[row].has_links, references) = (true, references + 1);
                }
            }
        }
        self.bytes += sheet.bytes();
        self.held.sheets[id] = (sheet, references);
        self.release_sheet(id);
        is_dense
    }

    /// Gives up one reference to the sheet with this index.
    pub(super) fn release_sheet(&mut self, id: usize) {
        let (sheet, references) = &mut self.held.sheets[id];
        *references -= 1;
        if *references == 0 {
            self.bytes -= sheet.bytes();
            if id >= MOST_SPARE_SHEETS {
                *sheet = Sheet::default();
            }
            self.held.free.push(id);
        }
    }
}
