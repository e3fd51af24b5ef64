//! Fills the tables of look-ups from keyed rows. A table belongs to the row of the node that its path starts
//! from, and is complete when that node closes.

use alloc::format;

use super::slots::{Slots, Take};
use super::store::{RowId, Store};
use super::stored::{Kept, Stored};
use crate::atoms::{Entry, Fold, Lookup};

impl Slots {
    /// The slot just added is a column of a table, which keeps only this of the values under each key.
    pub fn folded(&mut self, fold: Fold) -> &mut Self {
        self.slots
            .last_mut()
            .into_iter()
            .for_each(|slot| slot.fold = fold);
        self
    }
}

fn entry(node: Kept<'_>) -> Entry<'_> {
    Entry {
        text: node.as_str(),
        order: node.item.order,
        line: node.item.line,
    }
}

impl Store {
    /// Files the values of a `keyed` row in the table that `owner` has for this slot.
    pub(super) fn add_to_table(&mut self, keyed: RowId, owner: RowId, slot: usize) {
        let mut tables = core::mem::take(&mut self.rows[owner].tables);
        let columns = &self.slots.scopes[self.rows[keyed].scope].slots;
        let table = tables.get_or_add(self.slots.slots[slot].index, columns.len());
        let (before, mut refused) = (table.bytes(), None);
        table.start_node(self.column(keyed, 0).nodes().map(entry));
        for (column, &slot) in columns.iter().enumerate().skip(1) {
            for value in self.column(keyed, column).nodes().map(entry) {
                if let Err(key) = table.add((column, self.slots.slots[slot].fold), value) {
                    let message = format!(
                        "the key {key:?} has a second value, though an earlier row has looked it up for one; make that field a list, or ask for the first with `(…)[1]`"
                    );
                    refused.get_or_insert((value.line, message));
                }
            }
        }
        let grown = table.bytes() - before;
        self.second_header = self.second_header.take().or(refused);
        self.bytes += grown;
        self.rows[owner].value_bytes += grown;
        self.rows[owner].tables = tables;
    }
}

impl<'r> Stored<'r> {
    /// A column of the table at the end of its path.
    pub(super) fn table(self, column: (usize, Fold)) -> Lookup<'r> {
        let mut end = self;
        let is_complete = self.ends(true, &mut |found, _| end = found);
        let mut lookup = end.data.tables.finished(end.index, column);
        lookup.doubt = (!is_complete).then_some(&self.store.is_unsure);
        lookup.is_filling =
            matches!(end.slot().take, Take::Keyed(scope) if !self.store.open[scope].is_empty());
        lookup
    }
}
