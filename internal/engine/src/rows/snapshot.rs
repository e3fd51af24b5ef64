//! The rows that outlive a record: those of the open elements, and the headers in the registers.

use alloc::vec::Vec;

use super::Row;
use super::store::{Content, RowId, Store, UNKNOWN_LINE};
use crate::xml::Snapshot;

/// A header of more than this is not worth comparing for each piece.
const MOST_BYTES: usize = 1 << 20;

impl Store {
    pub fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        let is_idle = self.recordings.is_empty()
            && self.awaiting.iter().all(|items| items.is_empty())
            && !self.has_further_records()
            && self.undecided() == 0
            && !self
                .waiting
                .iter()
                .flatten()
                .any(|&(row, _)| self.is_alive(row));
        (is_idle && self.bytes <= MOST_BYTES && !self.carries.get()).then_some(())?;
        snapshot.add((self.depth, &self.needed_from, self.closing.len()));
        let orders = &mut Vec::new();
        for &(row, depth, offered_to) in &self.closing {
            snapshot.add((depth, offered_to));
            self.add_row(row, orders, snapshot)?;
        }
        for register in &self.registers {
            snapshot.add(register.len());
            for &(row, depth) in register {
                snapshot.add(depth);
                self.add_row(row, orders, snapshot)?;
            }
        }
        // The numbers differ from run to run, but which node comes first must not.
        let mut sorted = orders.clone();
        sorted.sort_unstable();
        for order in orders {
            snapshot.add(sorted.partition_point(|other| other < order));
        }
        Some(())
    }

    /// A leaf may have the line of a start tag in another thread's piece.
    pub fn forget_line(&mut self) {
        self.line = UNKNOWN_LINE;
    }

    /// The line that a leaf would have, if that is known.
    pub fn line(&self) -> Option<u64> {
        Some(self.line).filter(|&line| line != UNKNOWN_LINE)
    }

    pub fn set_line(&mut self, line: u64) {
        self.line = line;
    }

    /// Its ranks in document order go into `orders`.
    fn add_row(&self, row: RowId, orders: &mut Vec<u64>, snapshot: &mut Snapshot) -> Option<()> {
        (snapshot.bytes() <= MOST_BYTES).then_some(())?;
        let data = &self.rows[row];
        snapshot.add((data.scope, data.depth, data.nesting, data.state as u8));
        snapshot.add((data.is_closed, data.references > 0));
        if data.references == 0 {
            return Some(());
        }
        #[cfg(feature = "xpath3")]
        data.tables.is_empty().then_some(())?;
        // Only a nested record tells its line, and that of an ancestor would keep states apart.
        snapshot.add((data.nesting > 0).then_some(data.line));
        orders.push(data.order);
        for list in &data.lists {
            snapshot.add((list.len, list.is_final));
            let mut next = list.first;
            while let Some(item) = data.items.get(next as usize) {
                snapshot.add((item.line, &item.span, item.is_selected, item.is_nil));
                snapshot.add(core::mem::discriminant(&item.content));
                match item.content {
                    Content::Open | Content::OnSheet(..) => return None,
                    #[cfg(feature = "xpath3")]
                    Content::Value(_) => return None,
                    Content::Text(start, end) => snapshot.add(data.text_in(start, end)),
                    Content::Number(number) => snapshot.add(number.to_bits()),
                    Content::Link(row) | Content::Record(row) => {
                        self.add_row(row, orders, snapshot)?
                    }
                    Content::TooDeep => {}
                }
                orders.push(item.order);
                next = item.next;
            }
        }
        Some(())
    }

    /// Roughly the size of the text that `row` can read.
    fn text_bytes(&self, row: &super::store::Data) -> usize {
        let links = row.items.iter().filter(|_| row.has_links);
        let linked = links.map(|item| match item.content {
            Content::Link(row) | Content::Record(row) => self.text_bytes(&self.rows[row]),
            Content::OnSheet(sheet, _) => {
                let (sheet, references) = &self.held.sheets[sheet];
                sheet.bytes_of_record() / references
            }
            _ => 0,
        });
        row.text.len() + linked.sum::<usize>()
    }
}

impl Row<'_> {
    /// Roughly the size of what is made of it.
    pub(crate) fn bytes(self) -> usize {
        let own = self.sheet.map_or(0, |(sheet, _)| sheet.bytes_of_record());
        own + self.store.text_bytes(self.data)
    }
}
