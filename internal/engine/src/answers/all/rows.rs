//! Joins the records to the other answers. A query whose filter reads slots has a row for each
//! candidate, and that row's verdict is the candidate's.

use super::Answers;
use super::omitting::Target;
use crate::answers::Capture;
use crate::answers::holes::Draft;
use crate::answers::queue::{Chain, NONE};
use crate::answers::recorder::Owner;
use crate::machine::Node;
use crate::rows::{Columns, Rendering, Row, Tickets};

impl From<Tickets> for Chain {
    fn from(Tickets { first, last }: Tickets) -> Self {
        Self { first, last }
    }
}

impl From<Chain> for Tickets {
    fn from(Chain { first, last }: Chain) -> Self {
        Self { first, last }
    }
}

impl Answers {
    /// The next row that is settled.
    #[inline(always)]
    pub(crate) fn next_row<'r>(&'r mut self, machine: &'r dyn Columns) -> Option<Row<'r>> {
        self.records.as_mut()?.next(machine)
    }

    /// The rows that are not settled, as they are so far.
    #[cfg(feature = "std")]
    pub(crate) fn unsettled_rows<'r>(
        &'r self,
        machine: &'r dyn Columns,
    ) -> impl Iterator<Item = Row<'r>> {
        self.records
            .iter()
            .flat_map(move |records| records.unsettled(machine))
    }

    /// Drops the row that has been read last.
    #[cfg(feature = "threads")]
    pub(crate) fn take_back_row(&mut self) {
        self.records
            .iter_mut()
            .for_each(|records| records.take_back_row());
    }

    /// Starts to record the current node, if a field has just asked for that.
    pub(super) fn begin_cells(&mut self) {
        let Some(records) = &mut self.records else {
            return;
        };
        if records.store.starts_awaiting(Rendering::Text) {
            self.texts.begin(Owner::Entry(NONE), self.depth);
            self.is_recording = true;
        }
        if records.store.starts_awaiting(Rendering::Markup) {
            self.markup.recorder.begin(Owner::Entry(NONE), self.depth);
            self.is_recording = true;
        }
    }

    /// Hands the recordings of the closing node to the fields that have asked for them.
    pub(super) fn end_cells(&mut self) {
        if let Some(recording) = self.texts.pop(self.depth) {
            let draft = self.texts.take(&recording);
            self.deliver_to_cells(Rendering::Text, draft);
        }
        self.markup.end(self.depth);
        if let Some(recording) = self.markup.recorder.pop(self.depth) {
            let draft = self.markup.recorder.take(&recording);
            self.deliver_to_cells(Rendering::Markup, recording.extra.complete(draft));
        }
    }

    fn deliver_to_cells(&mut self, rendering: Rendering, draft: Draft) {
        while let Some(records) = &mut self.records
            && let Some(cell) = records.store.pop_awaiting(rendering)
        {
            match draft.holes.is_empty() {
                true => records.store.supply(cell, &draft.text),
                false => self.deliver(Target::Cell(cell), draft.clone()),
            }
        }
    }

    /// Opens the row of a node that is selected, or else waits.
    #[inline(never)]
    pub(super) fn take_record(
        &mut self,
        machine: &dyn Columns,
        node: &Node<'_>,
        is_selected: bool,
    ) -> Option<Chain> {
        let answer = match self.capture {
            Capture::Rows { .. } => NONE,
            _ => self.take(0, node, false).first,
        };
        let records = self.records.as_mut()?;
        let tickets = records.open(machine, node, is_selected, answer);
        // Records within one another can fill the store before any of them closes.
        self.is_over_budget |= records.is_over_budget();
        tickets.map(Chain::from)
    }

    #[inline(never)]
    pub(super) fn settle_records(&mut self, machine: &dyn Columns) {
        if let Some(records) = &mut self.records {
            self.is_over_budget =
                self.is_over_budget || records.settle_within_budget(machine).is_err();
        }
        self.pass_on_verdicts();
    }

    pub(super) fn pass_on_verdicts(&mut self) {
        while let Some((answer, is_selected)) = self
            .records
            .as_mut()
            .and_then(|records| records.decided.pop())
        {
            if answer != NONE {
                self.resolve_chain(0, Chain::one(answer), is_selected);
            } else if is_selected {
                self.add(0, 1.0);
            }
        }
    }
}
