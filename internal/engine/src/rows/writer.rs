//! Adds records to a sheet, and keeps only those that are answers and that no later input can change.

use super::Columns;
use super::puts::Put;
use super::sheet::{Sheet, TagStart};
use super::slots::{Along, Take};
use super::store::Store;

/// A sheet that is being filled, an element at a time.
pub(crate) struct SheetWriter<'a> {
    pub sheet: &'a mut Sheet,
    store: &'a Store,
    machine: &'a dyn Columns,
    /// How many records come before the sheet. What a field waits for can depend on its `position()`.
    before: u64,
    /// How many records of the sheet are from earlier elements.
    whole: usize,
    doubt: Doubt,
}

/// Which records have to be read in order to know that they are settled.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    None,
    /// They look at headers, but all in the same way.
    First,
    /// What they look at may depend on their own values.
    Each,
}

impl Store {
    /// Gives `sheet` its context, for records that are children of the current node.
    pub fn open_sheet(&mut self, sheet: &mut Sheet) {
        self.depth += 1;
        sheet.context = self.allocate(0, 0);
        if !self.slots.outward.is_empty() {
            for index in 0..self.slots.scopes[0].at_open.len() {
                let slot = self.slots.scopes[0].at_open[index];
                let along = self.slots.slots[slot].along;
                (along != Along::Itself).then(|| self.link_to_register(sheet.context, slot, along));
            }
        }
        self.close(sheet.context);
        self.depth -= 1;
    }

    /// Whether a node could go into a row that is open now, by a path of any length.
    pub fn has_far_reaching_row(&self) -> bool {
        let is_far = |&slot: &usize| matches!(self.slots.slots[slot].along, Along::FarBelow(_));
        let mut scopes = self.slots.scopes.iter().zip(&self.open);
        scopes.any(|(scope, open)| !open.is_empty() && scope.slots.iter().any(is_far))
    }

    pub fn close_sheet(&mut self, sheet: &Sheet) {
        self.release(sheet.context);
    }

    /// One for records that are nested in open rows, and that look at nothing outside themselves.
    pub(super) fn writer_of_nested<'a>(
        &'a self,
        sheet: &'a mut Sheet,
        machine: &'a dyn Columns,
    ) -> SheetWriter<'a> {
        SheetWriter {
            doubt: Doubt::None,
            ..self.sheet_writer(sheet, machine, 0)
        }
    }

    pub fn sheet_writer<'a>(
        &'a self,
        sheet: &'a mut Sheet,
        machine: &'a dyn Columns,
        before: u64,
    ) -> SheetWriter<'a> {
        let (slots, own) = (&self.slots, &self.slots.scopes[0].slots);
        let is_computed = |&slot: &usize| slots.slots[slot].take == Take::Computed;
        let doubt = match slots.layouts.iter().position(|layout| layout.looks_outside) {
            _ if slots.layouts[0].has_filter => Doubt::Each,
            None => Doubt::None,
            Some(0) if slots.layouts.len() == 1 && !own.iter().any(is_computed) => Doubt::First,
            Some(_) => Doubt::Each,
        };
        SheetWriter {
            sheet,
            store: self,
            machine,
            before,
            whole: 0,
            doubt,
        }
    }
}

impl SheetWriter<'_> {
    /// Adds an outermost record of this `scope`, and gives where its row starts.
    #[inline(always)]
    pub fn add_record(&mut self, scope: usize, tag: TagStart) -> u32 {
        let slots = self.store.slots.scopes[scope].slots.len();
        let row = self.sheet.add_row(tag, scope, slots);
        self.sheet.records.push(row);
        row
    }

    /// Adds a row for a record in the slot of `put`. Gives its scope, and where it starts.
    #[inline]
    pub fn add_nested(&mut self, put: &Put, tag: TagStart) -> (u32, u32) {
        let slots = &self.store.slots;
        let scope = slots.slots[usize::from(put.slot)]
            .nested
            .map_or(0, |layout| slots.layouts[layout].scope);
        (
            scope as u32,
            self.sheet
                .add_row(tag, scope, slots.scopes[scope].slots.len()),
        )
    }

    /// The machine has found that this record is no answer.
    pub fn reject(&mut self, row: u32) {
        let records = &mut self.sheet.records;
        records
            .iter()
            .rposition(|&known| known == row)
            .map(|index| records.remove(index));
    }

    /// Keeps the records of the element that has ended if they are settled, and says whether they are.
    #[inline(always)]
    pub fn end_element(&mut self) -> bool {
        if self.doubt != Doubt::None && !self.settle() {
            self.sheet.records.truncate(self.whole);
            return false;
        }
        self.whole = self.sheet.records.len();
        true
    }

    #[inline(never)]
    fn settle(&mut self) -> bool {
        let mut index = self.whole;
        while index < self.sheet.records.len() {
            let position = self.before + index as u64 + 1;
            let row = self
                .store
                .row_of_sheet(self.sheet, index, self.machine, position)
                .in_own_table();
            match row.passes_filter() {
                Some(false) => _ = self.sheet.records.remove(index),
                Some(true) if row.is_settled() => index += 1,
                _ => return false,
            }
            if self.doubt == Doubt::First {
                self.doubt = Doubt::None;
            }
        }
        true
    }
}
