//! Several tables from one pass.
//!
//! The machine of each table after the first runs beside the query's own, as that of a nested record does,
//! and fills rows in the same store. But its first goal opens outermost records. Each table keeps its own
//! order, so the row of an `<rss><channel>` does not hold back those of the items within it.

use super::Columns;
use super::puts::Sighting;
use super::store::{State, Store, Weak};
use super::verdicts::Tickets;
use crate::node::Node;

impl Store {
    /// Opens the row of `node`, if `goal` is that of a further table's records.
    #[inline(never)]
    pub(super) fn open_further(
        &mut self,
        goal: usize,
        node: &Node<'_>,
        is_selected: bool,
    ) -> Option<Tickets> {
        let scope = self
            .slots
            .records_of_goal(goal)
            .filter(|&scope| scope > 0)?;
        let row = self.open_row(scope, 0, node, None);
        let (row, tickets) = self.record(row, is_selected);
        self.enqueue_further(scope, row);
        tickets
    }

    /// The same for a selected record of this `scope`, whose slots the lazy DFA fills.
    #[inline(never)]
    pub fn open_empty_further(&mut self, scope: usize, seen: Sighting) {
        self.move_to(seen);
        self.newest = self.open_empty_row(scope, 0, None);
        let (row, _) = self.record(self.newest, true);
        self.enqueue_further(scope, row);
    }

    fn enqueue_further(&mut self, scope: usize, row: Weak) {
        let table = self.slots.scopes[scope].layout - 1;
        // Rejected rows would otherwise pile up behind one that waits.
        while self.further[table]
            .back()
            .is_some_and(|&last| !self.is_alive(last))
        {
            self.further[table].pop_back();
        }
        self.further[table].push_back(row);
    }

    /// Whether some record of a further table is not settled.
    #[inline]
    pub fn has_further_records(&self) -> bool {
        self.further.iter().any(|queue| !queue.is_empty())
    }

    /// Takes a record of some further table that is settled, and has none of that table before it.
    pub fn settle_further(&mut self, machine: &dyn Columns) -> Option<Weak> {
        for table in 0..self.further.len() {
            while let Some(&row) = self.further[table].front() {
                match self.state(row) {
                    State::Rejected => _ = self.further[table].pop_front(),
                    State::Selected
                        if self.row(row, machine, 0, None).in_own_table().is_settled() =>
                    {
                        return self.further[table].pop_front();
                    }
                    _ => break,
                }
            }
        }
        None
    }

    /// Drops the records that an unfinished document has left.
    pub(super) fn discard_further(&mut self) {
        for table in 0..self.further.len() {
            while let Some(row) = self.further[table].pop_front() {
                self.discard(row);
            }
        }
    }
}
