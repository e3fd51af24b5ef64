//! Nodes that have gone into rows before the machine has decided on them.
//!
//! The driver keeps a *ticket* for each such node in its waiting group. When the group is decided,
//! each ticket leads to the items and rows that hang on the verdict.

use super::slots::{Slot, Take};
use super::store::{Content, NO_ITEM, RowId, State, Store, Weak};

const NONE: usize = usize::MAX;

/// The tickets of one waiting group, linked by `next`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tickets {
    pub first: usize,
    pub last: usize,
}

impl Tickets {
    pub(super) fn one(ticket: usize) -> Self {
        Self {
            first: ticket,
            last: ticket,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ticket {
    slot: usize,
    /// An item, or a whole row.
    watcher: Option<Weak>,
    /// A further ticket of the same node, which is in several rows.
    also: usize,
    next: usize,
}

impl Store {
    /// How many tickets are out.
    #[inline]
    pub fn undecided(&self) -> usize {
        self.tickets.len() - self.free_tickets.len() + self.unsupplied
    }

    pub(super) fn ticket(&mut self, slot: usize) -> usize {
        let ticket = Ticket {
            slot,
            watcher: None,
            also: NONE,
            next: NONE,
        };
        let id = self.free_tickets.pop().unwrap_or(self.tickets.len());
        match self.tickets.get_mut(id) {
            Some(reused) => *reused = ticket,
            None => self.tickets.push(ticket),
        }
        id
    }

    pub(super) fn watch(&mut self, ticket: usize, watcher: Weak) {
        if let Some(earlier) = self.tickets[ticket].watcher.replace(watcher) {
            let further = self.ticket(self.tickets[ticket].slot);
            self.tickets[further].watcher = Some(earlier);
            self.tickets[further].also =
                core::mem::replace(&mut self.tickets[ticket].also, further);
        }
    }

    /// Leaves `row` undecided, if there is a ticket.
    pub(super) fn await_verdict(&mut self, row: RowId, ticket: Option<usize>) {
        if let Some(ticket) = ticket {
            self.rows[row].state = State::Waiting;
            self.watch(ticket, self.weak(row, NO_ITEM));
        }
    }

    /// Takes back a ticket that nothing hangs on, and says whether it did.
    pub(super) fn return_if_unwatched(&mut self, ticket: usize) -> bool {
        let Ticket { watcher, also, .. } = self.tickets[ticket];
        let is_unwatched = also == NONE && watcher.is_none_or(|watcher| !self.is_alive(watcher));
        if is_unwatched {
            self.free_tickets.push(ticket);
        }
        is_unwatched
    }

    /// Two groups have come to wait under one condition.
    pub fn merge(&mut self, tickets: &mut Tickets, more: Tickets) {
        if more.first != more.last || !self.return_if_unwatched(more.first) {
            self.tickets[tickets.last].next = more.first;
            tickets.last = more.last;
        }
    }

    /// Whether the one node of `tickets` needs its weight.
    pub fn is_weighed(&self, tickets: Tickets) -> bool {
        let slot = self.slots.slots.get(self.tickets[tickets.first].slot);
        slot.is_some_and(|slot| slot.take == Take::Weight)
    }

    /// The one node of `tickets` closes with this weight.
    pub fn weigh(&mut self, tickets: Tickets, weight: f64) {
        let mut id = tickets.first;
        while let Some(&Ticket { watcher, also, .. }) = self.tickets.get(id) {
            if let Some(Weak { row, item, .. }) = watcher.filter(|&watcher| self.is_alive(watcher))
            {
                self.rows[row].items[item as usize].content = Content::Number(weight);
                self.rows[row].unsettled -= 1;
            }
            id = also;
        }
    }

    /// A group is decided. An outermost record that is rejected is dropped at once.
    pub fn resolve(&mut self, tickets: Tickets, is_selected: bool) {
        let mut first = tickets.first;
        while let Some(&Ticket { next, .. }) = self.tickets.get(first) {
            for wanted in self
                .wanted_here
                .iter_mut()
                .filter(|wanted| wanted.ticket == Some(first))
            {
                (wanted.slot, wanted.ticket) = (if is_selected { wanted.slot } else { NONE }, None);
            }
            let mut id = core::mem::replace(&mut first, next);
            while let Some(&Ticket {
                slot,
                watcher,
                also,
                ..
            }) = self.tickets.get(id)
            {
                self.free_tickets.push(core::mem::replace(&mut id, also));
                let Some(watcher) = watcher.filter(|&watcher| self.is_alive(watcher)) else {
                    continue;
                };
                let row = &mut self.rows[watcher.row];
                if watcher.item == NO_ITEM {
                    row.state = if is_selected {
                        State::Selected
                    } else {
                        State::Rejected
                    };
                    if !is_selected && slot == NONE {
                        self.release(watcher.row);
                    }
                    continue;
                }
                row.unsettled -= 1;
                row.items[watcher.item as usize].is_selected = is_selected;
                let Slot {
                    index, is_watched, ..
                } = self.slots.slots[slot];
                row.lists[index].count_selected(is_selected);
                if !is_selected {
                    self.remove(watcher, index);
                } else if is_watched {
                    self.count_headers();
                }
            }
        }
    }
}
