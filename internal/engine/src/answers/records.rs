//! Keeps the rows of records in document order, and lets each go when it is settled.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};

use super::nested::{Nest, NestedFields};
use super::predicted::Predictions;
use super::queue::{NONE, Slot};
use crate::machine::Node;
use crate::rows::{Columns, Row, Slots, State, Store, Tickets, Weak};
use crate::xml::{Halt, Landmarks, Want};

const LEAST_WINDOW: usize = 32 << 10;

pub(crate) struct Records {
    pub(super) store: Box<Store>,
    pub(super) nest: Nest,
    pub(super) landmarks: Option<Landmarks>,
    /// `None` unless rows are wanted, and no tree is.
    pub(super) predictions: Option<Box<Predictions>>,
    /// The rows that are settled, and after them those that are not.
    queue: VecDeque<Entry>,
    settled: usize,
    /// The row that the caller is reading.
    lent: Option<Weak>,
    /// Whether rows are wanted. If not, they are there only for the query's filter.
    gives_rows: bool,
    /// Then these are the answers that have been decided, each with its verdict.
    pub(super) decided: Vec<(Slot, bool)>,
    /// Whether a row is settled as soon as its node has closed and nothing is undecided.
    is_local: bool,
    reads_tree: bool,
    /// How many records of this document are settled.
    pub(super) position: u64,
    /// The size of the last window, and the position before it.
    window: (usize, u64),
    budget: usize,
    /// Settled rows do not count against the budget. This is what the store held with them in it.
    excused: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    row: Weak,
    answer: Slot,
    position: u64,
    last: Option<u64>,
}

impl Records {
    /// `None` if `machine` has no filter on slots, and no rows are wanted.
    pub(super) fn new(
        machine: &dyn Columns,
        fields: Option<NestedFields>,
        budget: usize,
    ) -> Option<Box<Self>> {
        let mut slots = Slots::default();
        slots.declare(machine);
        if fields.is_none() && !slots.layouts[0].has_filter {
            return None;
        }
        let nest = Nest::new(&mut slots, fields.unwrap_or(|_| None));
        let store = Box::new(Store::new(slots));
        Some(Box::new(Self {
            is_local: store
                .slots
                .layouts
                .iter()
                .all(|layout| !layout.looks_outside),
            reads_tree: store.reads_tree(),
            predictions: (fields.is_some() && !store.reads_tree())
                .then(|| Box::new(Predictions::new(&store.slots))),
            store,
            nest,
            landmarks: None,
            queue: VecDeque::new(),
            settled: 0,
            lent: None,
            gives_rows: fields.is_some(),
            decided: Vec::new(),
            position: 0,
            window: (LEAST_WINDOW, 0),
            budget,
            excused: 0,
        }))
    }

    /// Drops what an unfinished document left, but no settled row.
    pub(super) fn start_document(&mut self) {
        for entry in self.queue.drain(self.settled..) {
            self.store.discard(entry.row);
        }
        self.position = 0;
        self.store.restart();
        if let Some(predictions) = &mut self.predictions {
            predictions.clear();
        }
        self.nest.start_document(&mut self.store);
    }

    #[cfg(feature = "threads")]
    pub(super) fn snapshot(&self, snapshot: &mut crate::xml::Snapshot) -> Option<()> {
        (self.queue.is_empty() && self.lent.is_none()).then_some(())?;
        self.store.snapshot(snapshot)?;
        self.nest.snapshot(snapshot)
    }

    /// Opens the row of `node`, which is selected or else waits. It decides on `answer`.
    pub(super) fn open(
        &mut self,
        machine: &dyn Columns,
        node: &Node<'_>,
        is_selected: bool,
        answer: Slot,
    ) -> Option<Tickets> {
        self.drop_rejected();
        let (row, tickets) = self.store.open_record(node, is_selected);
        if self.reads_tree {
            let position = self.position + (self.queue.len() - self.settled) as u64 + 1;
            self.store.read_tree(
                row,
                machine,
                (node.place(), position),
                self.excused + self.budget,
            );
        }
        self.enqueue(row, answer);
        tickets
    }

    /// Opens the row of a selected record whose slots the caller fills.
    #[inline]
    pub(super) fn open_empty(&mut self) {
        self.drop_rejected();
        let row = self.store.open_empty_record();
        self.enqueue(row, NONE);
    }

    #[inline]
    fn enqueue(&mut self, row: Weak, answer: Slot) {
        self.queue.push_back(Entry {
            row,
            answer,
            position: 0,
            last: None,
        });
    }

    /// Forgets the rejected rows at the end of the queue, however long those before them wait.
    #[inline]
    pub(super) fn drop_rejected(&mut self) {
        while self.queue.len() > self.settled
            && let Some(entry) = self
                .queue
                .pop_back_if(|entry| !self.store.is_alive(entry.row))
        {
            self.decided
                .extend((!self.gives_rows).then_some((entry.answer, false)));
        }
    }

    #[inline(always)]
    pub(super) fn want(&self) -> Want {
        self.store.want().or(self.nest.want)
    }

    /// The innermost open node ends. Returns whether it had a row.
    #[inline(always)]
    pub(super) fn leave(&mut self, offset: u64) -> bool {
        if !self.nest.is_empty() {
            self.nest.leave(&mut self.store, offset);
        }
        self.store.leave(offset)
    }

    #[inline]
    pub(super) fn settle_within_budget(&mut self, machine: &dyn Columns) -> Result<(), Halt> {
        if self.store.bytes() > self.budget.saturating_add(self.excused) {
            return Err(Halt);
        }
        self.settle(machine);
        Ok(())
    }

    /// Settles the rows at the front that no later input can change.
    fn settle(&mut self, machine: &dyn Columns) {
        // The filter is worth trying on the newest row too, or a rejected one would wait its turn.
        if self.queue.len() > self.settled + 1
            && let Some(&newest) = self.queue.back()
            && self.verdict(newest, machine) == Some(false)
        {
            self.store.discard(newest.row);
            self.drop_rejected();
        }
        while let Some(&entry) = self.queue.get(self.settled) {
            let Some(is_selected) = self.verdict(entry, machine) else {
                return;
            };
            if is_selected && self.gives_rows {
                let row = self
                    .store
                    .row(entry.row, machine, self.position + 1, entry.last);
                if !(self.is_local && row.is_complete() || row.is_settled()) {
                    return;
                }
                self.position += 1;
                self.queue[self.settled].position = self.position;
                self.excused = self.store.bytes();
            } else {
                self.store.discard(entry.row);
                self.decided
                    .extend((!self.gives_rows).then_some((entry.answer, is_selected)));
            }
            if self.settled == 0 && !self.store.is_alive(entry.row) {
                self.queue.pop_front();
            } else {
                self.settled += 1;
            }
        }
    }

    /// Whether the node of `entry` is an answer, once that is certain.
    #[inline]
    fn verdict(&self, entry: Entry, machine: &dyn Columns) -> Option<bool> {
        match self.store.state(entry.row) {
            State::Waiting => None,
            State::Rejected => Some(false),
            State::Selected => self.store.row(entry.row, machine, 0, None).passes_filter(),
        }
    }

    /// How much input to read next. The rows of one window should still be in the cache when they
    /// are taken, but each edge of a window cuts a record, which then cannot be predicted.
    pub(super) fn window(&mut self) -> usize {
        let (window, position) = &mut self.window;
        match self
            .position
            .saturating_sub(core::mem::replace(position, self.position))
        {
            1..32 => *window = 4 * LEAST_WINDOW,
            256.. => *window = LEAST_WINDOW,
            _ => {}
        }
        *window
    }

    /// Everything is decided now, so the records can be counted.
    pub(super) fn end_document(&mut self, machine: &dyn Columns) {
        let waiting = self.queue.range(self.settled..);
        let selected = waiting.filter(|&&entry| self.verdict(entry, machine) == Some(true));
        let last = self.position + selected.count() as u64;
        for entry in self.queue.range_mut(self.settled..) {
            entry.last = Some(last);
        }
        self.settle(machine);
    }

    /// The next settled row. The one before it is dropped.
    #[inline]
    pub(crate) fn next<'r>(&'r mut self, machine: &'r dyn Columns) -> Option<Row<'r>> {
        if let Some(lent) = self.lent.take() {
            self.store.discard(lent);
        }
        while self.settled > 0 {
            self.settled -= 1;
            let entry = self.queue.pop_front()?;
            if self.store.is_alive(entry.row) {
                self.lent = Some(entry.row);
                return Some(
                    self.store
                        .row(entry.row, machine, entry.position, entry.last),
                );
            }
        }
        self.excused = 0;
        None
    }
}
