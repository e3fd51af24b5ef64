//! Fills the tables of look-ups from keyed rows. A table belongs to the row of the node that its path starts
//! from, and is complete when that node closes.

use alloc::{format, string::String};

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
        text: node.text(),
        order: node.item.order,
        line: node.item.line,
    }
}

#[cold]
fn second_value(key: &str) -> String {
    format!(
        "the key {key:?} has a second value, though an earlier row has looked it up for one; make that field a list, or ask for the first with `(…)[1]`"
    )
}

impl Store {
    /// Files the values of a `keyed` row in the table that `owner` has for this slot.
    pub(super) fn add_to_table(&mut self, keyed: RowId, owner: RowId, slot: usize) {
        let mut tables = core::mem::take(&mut self.rows[owner].tables);
        let columns = &self.slots.scopes[self.rows[keyed].scope].slots;
        let table = tables.get_or_add(self.slots.slots[slot].index, columns.len());
        let (before, mut refused) = (table.bytes, None);
        table.start_node();
        self.column(keyed, 0).each(|key| table.add_key(entry(key)));
        table.end_keys();
        for (column, &slot) in (1..).zip(&columns[1..]) {
            self.column(keyed, column).each(|value| {
                if let Err(key) = table.add((column, self.slots.slots[slot].fold), entry(value)) {
                    refused.get_or_insert_with(|| (value.item.line, second_value(key)));
                }
            });
        }
        let grown = table.bytes - before;
        if let Some(refusal) = refused {
            self.second_header.get_or_insert(refusal);
        }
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
