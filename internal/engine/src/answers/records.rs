//! Keeps the rows of records in document order, and lets each go when it is settled.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::ops::Range;

use super::nested::{Fields, Nest, Nested};
use super::queue::{NONE, Slot};
use crate::machine::Node;
use crate::rows::{Columns, Row, Sheet, SheetWriter, Sighting, Slots, State, Store, Tickets, Weak};
use crate::xml::{Halt, Landmarks, Want};

const LEAST_WINDOW: usize = 32 << 10;
const MOST_SPARE_SHEETS: usize = 32;

pub(crate) struct Records {
    pub(super) store: Box<Store>,
    pub(super) nest: Nest,
    pub(super) landmarks: Option<Landmarks>,
    /// The rows that are settled, and after them those that are not.
    queue: VecDeque<Entry>,
    settled: usize,
    /// The sheets that entries of the queue stand for, in order, and then the spare ones.
    sheets: VecDeque<Sheet>,
    sheets_in_use: usize,
    /// The records of the first sheet that are left, if the caller is reading that, and the position before them.
    unread: (Range<usize>, u64),
    /// The row that the caller is reading.
    lent: Option<Weak>,
    /// The row of the document node, if there are no records but only tables.
    document: Option<Weak>,
    pub(super) is_of_document: bool,
    /// Whether rows are wanted. If not, they are there only for the query's filter.
    gives_rows: bool,
    /// Then these are the answers that have been decided, each with its verdict.
    pub(super) decided: Vec<(Slot, bool)>,
    /// Whether a row is settled as soon as its node has closed and nothing is undecided.
    is_local: bool,
    /// Whether such a row is then given out, too, with no filter to pass.
    is_plain: bool,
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
    /// The row of a record, or [`Weak::SHEET`] for all the records of the next sheet.
    row: Weak,
    answer: Slot,
    position: u64,
    last: Option<u64>,
}

impl Records {
    /// `None` if `machine` has no look-up and no filter on slots, and no rows are wanted. Those of further `tables` come
    /// among its own.
    pub(super) fn new(
        machine: &dyn Columns,
        fields: Option<&Fields>,
        tables: &[Nested],
        budget: usize,
    ) -> Option<Box<Self>> {
        let mut slots = Slots::default();
        slots.declare(machine);
        let is_of_document = slots.layouts[0].is_of_document;
        if fields.is_none() && !slots.layouts[0].has_filter && !is_of_document {
            return None;
        }
        let nest = Nest::new(
            &mut slots,
            fields.unwrap_or(&Fields::Derived(|_| None)),
            tables,
        );
        if fields.is_none() {
            slots.take_plain_text();
        }
        let mut store = Box::new(Store::new(slots));
        if store.slots.has_markup() {
            store.markup_in_tree = Some(super::from_tree::markup);
        }
        let layouts = &store.slots.layouts;
        let is_local = layouts.iter().all(|layout| !layout.looks_outside);
        Some(Box::new(Self {
            is_local,
            is_plain: is_local && !layouts[0].has_filter && tables.is_empty(),
            reads_tree: store.reads_tree(),
            store,
            nest,
            landmarks: None,
            queue: VecDeque::new(),
            settled: 0,
            sheets: VecDeque::new(),
            sheets_in_use: 0,
            unread: (0..0, 0),
            lent: None,
            document: None,
            is_of_document,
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
        self.nest.start_document(&mut self.store);
        if self.is_of_document
            && let Some(old) = self.document.replace(self.store.open_document())
        {
            self.store.discard(old);
        }
    }

    /// Whether `goal` is that of the records or of a slot. Without records, the queries have goals too.
    #[inline(always)]
    pub(super) fn has(&self, goal: usize) -> bool {
        !self.is_of_document || self.store.slots.of_goal(goal).is_some()
    }

    /// Whether such a goal is that of a slot.
    #[inline(always)]
    pub(super) fn is_of_slot(&self, goal: usize) -> bool {
        goal > 0 || self.is_of_document
    }

    /// The tables of a document that has ended.
    #[cfg(feature = "xpath3")]
    pub(super) fn take_tables(&mut self) -> crate::atoms::Tables {
        self.document
            .map(|row| self.store.take_tables(row))
            .unwrap_or_default()
    }

    /// Whether every row has been settled and taken.
    #[cfg(feature = "threads")]
    pub(super) fn has_none_left(&self) -> bool {
        self.queue.is_empty() && !self.store.has_further_records()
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

    /// The same, for a row whose slots the caller fills.
    #[inline(never)]
    pub(super) fn open_empty(&mut self, seen: Sighting, is_selected: bool) -> Option<Tickets> {
        self.store.move_to(seen);
        self.drop_rejected();
        let (row, tickets) = self.store.open_empty_record(is_selected);
        self.enqueue(row, NONE);
        tickets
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
    pub(super) fn is_over_budget(&self) -> bool {
        self.store.bytes() > self.budget.saturating_add(self.excused)
    }

    #[inline]
    pub(super) fn settle_within_budget(&mut self, machine: &dyn Columns) -> Result<(), Halt> {
        if self.is_over_budget() {
            return Err(Halt);
        }
        self.settle(machine);
        self.store
            .second_header
            .as_ref()
            .map_or(Ok(()), |_| Err(Halt))
    }

    /// Settles the one row that waits, if its closing is all that it waited for. Says whether it did.
    #[inline(always)]
    pub(super) fn settle_plainly(&mut self) -> bool {
        let (is_alone, bytes) = (self.queue.len() == self.settled + 1, self.store.bytes());
        let Some(entry) = self.queue.back_mut().filter(|_| is_alone && self.is_plain) else {
            return false;
        };
        let is_settled =
            self.store.is_whole(entry.row) && bytes <= self.budget.saturating_add(self.excused);
        if is_settled {
            self.position += 1;
            (entry.position, self.excused, self.settled) = (self.position, bytes, self.settled + 1);
        }
        is_settled
    }

    /// Settles the rows at the front that no later input can change.
    fn settle(&mut self, machine: &dyn Columns) {
        while let Some(row) = self.store.settle_further(machine) {
            let entry = Entry {
                row,
                answer: NONE,
                position: 0,
                last: None,
            };
            self.queue.insert(self.settled, entry);
            (self.settled, self.excused) = (self.settled + 1, self.store.bytes());
        }
        // The filter is worth trying on the newest row too, or a rejected one would wait its turn.
        if self.queue.len() > self.settled + 1
            && let Some(&newest) = self.queue.back()
            && !self.store.is_postponed(newest.row)
        {
            if self.verdict(newest, machine) == Some(false) {
                self.store.discard(newest.row);
                self.drop_rejected();
            } else {
                self.store.postpone(newest.row);
            }
        }
        while let Some(&entry) = self.queue.get(self.settled) {
            if entry.last.is_none() && self.store.is_postponed(entry.row) {
                return;
            }
            let Some(is_selected) = self.verdict(entry, machine) else {
                return self.store.postpone(entry.row);
            };
            if is_selected && self.gives_rows {
                let row = self
                    .store
                    .row(entry.row, machine, self.position + 1, entry.last);
                if !(self.is_local && row.is_complete() || row.is_settled()) {
                    return self.store.postpone(entry.row);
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
    /// are taken, but each edge of a window cuts a record, which the lazy DFA then cannot read.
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

    /// Has `fill` write a sheet, unless an earlier record is not settled, or an open row may want the nodes.
    #[inline(never)]
    pub(super) fn add_sheet(
        &mut self,
        machine: &dyn Columns,
        fill: &mut dyn FnMut(&mut SheetWriter<'_>),
    ) {
        self.drop_rejected();
        let waits = self.queue.len() > self.settled || self.store.has_further_records();
        if waits || self.store.has_far_reaching_row() {
            return;
        } else if self.sheets.len() == self.sheets_in_use {
            self.sheets.push_back(Sheet::default());
        }
        let sheet = &mut self.sheets[self.sheets_in_use];
        self.store.open_sheet(sheet);
        fill(&mut self.store.sheet_writer(sheet, machine, self.position));
        if sheet.records.is_empty() {
            return self.store.close_sheet(sheet);
        }
        self.queue.push_back(Entry {
            row: Weak::SHEET,
            answer: NONE,
            position: self.position,
            last: None,
        });
        self.position += sheet.records.len() as u64;
        (self.settled, self.sheets_in_use) = (self.settled + 1, self.sheets_in_use + 1);
        self.excused = self.store.bytes();
    }

    /// The rows that are not settled, as they are so far.
    #[cfg(feature = "std")]
    pub(super) fn unsettled<'r>(
        &'r self,
        machine: &'r dyn Columns,
    ) -> impl Iterator<Item = Row<'r>> {
        let entries = self.queue.iter().skip(self.settled);
        let alive = entries.filter(|entry| self.store.is_alive(entry.row));
        alive
            .zip(self.position + 1..)
            .map(move |(entry, position)| self.store.row(entry.row, machine, position, None))
    }

    /// The next settled row. The one before it is dropped.
    #[inline(always)]
    pub(crate) fn next<'r>(&'r mut self, machine: &'r dyn Columns) -> Option<Row<'r>> {
        if self.unread.0.is_empty() {
            let entry = self.next_entry()?;
            if !entry.row.is_sheet() {
                return Some(
                    self.store
                        .row(entry.row, machine, entry.position, entry.last),
                );
            }
        }
        let index = self.unread.0.next()?;
        let position = self.unread.1 + index as u64 + 1;
        Some(
            self.store
                .row_of_sheet(&self.sheets[0], index, machine, position),
        )
    }

    /// Drops the row that the caller has read, without waiting to be asked for the next.
    #[cfg(feature = "threads")]
    pub(super) fn take_back_row(&mut self) {
        if let Some(lent) = self.lent.take_if(|lent| !lent.is_sheet()) {
            self.store.discard(lent);
        }
    }

    /// Drops the row or the sheet that the caller has read, and lends it the next.
    #[inline(never)]
    fn next_entry(&mut self) -> Option<Entry> {
        match self.lent.take() {
            Some(lent) if lent.is_sheet() => {
                self.store.close_sheet(&self.sheets[0]);
                self.sheets_in_use -= 1;
                // A caller who has fed a great deal at once should not be left with all the sheets.
                let spare = self
                    .sheets
                    .pop_front()
                    .filter(|_| self.sheets.len() < self.sheets_in_use + MOST_SPARE_SHEETS);
                self.sheets.extend(spare);
            }
            Some(lent) => self.store.discard(lent),
            None => {}
        }
        while self.settled > 0 {
            self.settled -= 1;
            let entry = self.queue.pop_front()?;
            if entry.row.is_sheet() {
                self.unread = (0..self.sheets[0].records.len(), entry.position);
            } else if !self.store.is_alive(entry.row) {
                continue;
            }
            self.lent = Some(entry.row);
            return Some(entry);
        }
        self.excused = 0;
        None
    }
}
