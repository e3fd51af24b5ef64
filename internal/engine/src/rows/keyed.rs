//! Nodes that are filed under their keys, so that many tests of one key are one look-up.
//!
//! For `c[n = 'k1']/v`, `c[n = 'k2']/v` and so on, each `c` gets a small row with its keys in the first slot
//! and its values in the others. When the `c` closes, its values go to the fields that ask for those keys, and
//! its row is dropped. Where the keys that will be asked for are not known, they go into a table instead.

use alloc::vec::Vec;

use super::slots::{Slots, Take};
use super::store::{Content, Data, Item, NO_ITEM, RowId, State, Store};
use super::stored::Stored;

impl Slots {
    /// The slot just added gets the values in this `column` of each row of `scope` that has this `key`.
    pub fn under(&mut self, scope: usize, column: usize, key: &str) -> &mut Self {
        let (scope, slot) = (self.layout().scope + scope, self.slots.len() - 1);
        let fields = &mut self.scope_mut(scope).fields_by_key;
        fields
            .entry(key.as_bytes().into())
            .or_default()
            .push((column, slot));
        self
    }
}

impl Store {
    /// The node of a `keyed` row closes. Files it in each row that has the node in this `slot`.
    pub(super) fn file(&mut self, keyed: RowId, slot: usize) {
        let (scope, levels) = (
            self.slots.slots[slot].scope,
            self.slots.slots[slot].along.levels(),
        );
        let (least, most) = levels.unwrap_or_default();
        for index in (0..self.open[scope].len()).rev() {
            let (owner, depth) = self.open[scope][index];
            if self.depth - depth > most || self.rows[keyed].state != State::Selected {
                break;
            } else if self.depth - depth < least || self.rows[owner].references == 0 {
                continue;
            }
            #[cfg(feature = "xpath3")]
            if self.slots.scopes[self.rows[keyed].scope]
                .fields_by_key
                .is_empty()
            {
                self.add_to_table(keyed, owner, slot);
                continue;
            }
            // The keyed row has no link to its owner, so that can be taken out while the row is read.
            let mut data = core::mem::take(&mut self.rows[owner]);
            self.bytes += self.add_to_fields(keyed, &mut data);
            self.rows[owner] = data;
        }
        self.release(keyed);
    }

    pub(super) fn column(&self, row: RowId, index: usize) -> Stored<'_> {
        Stored {
            store: self,
            data: &self.rows[row],
            index,
        }
    }

    /// Returns how many bytes that adds.
    fn add_to_fields(&self, keyed: RowId, owner: &mut Data) -> usize {
        let by_key = &self.slots.scopes[self.rows[keyed].scope].fields_by_key;
        let asking = self
            .column(keyed, 0)
            .nodes()
            .filter_map(|key| by_key.get(key.text()));
        let mut fields = Vec::from_iter(asking.flatten().copied());
        fields.sort_unstable();
        fields.dedup();
        let mut bytes = 0;
        for (column, slot) in fields {
            let slot = &self.slots.slots[slot];
            for node in self.column(keyed, column).nodes() {
                if slot.take == Take::Tree || !owner.takes(slot.index, slot.limit) {
                    break;
                }
                let start = owner.text.len();
                owner.text.extend_from_slice(node.text());
                let content = Content::Text(start, owner.text.len());
                owner.push(
                    slot.index,
                    Item {
                        content,
                        next: NO_ITEM,
                        ..node.item.clone()
                    },
                );
                bytes += size_of::<Item>() + node.text().len();
            }
        }
        bytes
    }
}
