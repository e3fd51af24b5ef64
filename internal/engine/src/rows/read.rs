//! Reading a row. Any reading that later input could change sets the store's `is_unsure`, which is
//! how a row is found to be settled: it is read once, and the flag stays clear.

use super::Slots;
use super::sheet::{Mark, Marked, Sheet};
use super::slots::{Slot, Take};
use super::store::{Content, Data, Store, Weak};
use super::stored::{Kept, Stored};
use super::values::{Source, Taken, Values};
use crate::tree::{Field, Place, Projection};
use crate::value::Value;

/// What rows need of a machine. Every machine has it.
pub trait Columns {
    /// [`Machine::slots`](crate::v1::Machine::slots)
    fn declare(&self, slots: &mut Slots);
    /// [`Machine::scalar`](crate::v1::Machine::scalar)
    fn compute(&self, slot: usize, row: Row<'_>) -> Value;
    /// [`Machine::field`](crate::v1::Machine::field)
    fn read<'t>(&self, slot: usize, at: Place<'t>) -> Field<'t>;
    /// [`Machine::project`](crate::v1::Machine::project)
    fn keep(&self, projection: &mut Projection);
}

/// One record, with the values of its fields.
#[derive(Clone, Copy)]
pub struct Row<'r> {
    pub(super) store: &'r Store,
    /// The row itself, or for a row on a sheet, the sheet's context.
    pub(super) data: &'r Data,
    /// A sheet, and its marks from the start of the row on.
    pub(super) sheet: Option<(&'r Sheet, &'r [Mark])>,
    machine: &'r dyn Columns,
    layout: usize,
    position: u64,
    last: Option<u64>,
}

/// What a field reads.
pub(super) enum Column<'r> {
    Nodes(Values<'r>),
    Value(Value),
}

impl Store {
    /// The row of an outermost record, which is number `position` of `last`.
    #[inline]
    pub fn row<'r>(
        &'r self,
        row: Weak,
        machine: &'r dyn Columns,
        position: u64,
        last: Option<u64>,
    ) -> Row<'r> {
        Row {
            store: self,
            data: &self.rows[row.row],
            sheet: None,
            machine,
            layout: 0,
            position,
            last,
        }
    }

    /// The record with this index on `sheet`, which is number `position`.
    #[inline(always)]
    pub fn row_of_sheet<'r>(
        &'r self,
        sheet: &'r Sheet,
        index: usize,
        machine: &'r dyn Columns,
        position: u64,
    ) -> Row<'r> {
        Row {
            store: self,
            data: &self.rows[sheet.context],
            sheet: Some((sheet, &sheet.marks[sheet.records[index] as usize..])),
            machine,
            layout: 0,
            position,
            last: None,
        }
    }

    /// What `read` gives, unless later input could change that.
    pub(super) fn surely<T>(&self, read: impl FnOnce() -> T) -> Option<T> {
        self.is_unsure.set(false);
        let was_trial = self.is_trial.replace(true);
        let value = read();
        self.is_trial.set(was_trial);
        (!self.is_unsure.get()).then_some(value)
    }

    /// Whether the reading at hand will be thrown away, so that the rest of it can be left out.
    pub(super) fn has_failed_trial(&self) -> bool {
        self.is_trial.get() && self.is_unsure.get()
    }

    pub(super) fn doubt_unless(&self, is_sure: bool) {
        if !is_sure {
            self.is_unsure.set(true);
        }
    }
}

impl<'r> Row<'r> {
    /// The slot with this index.
    #[inline]
    pub fn slot(self, index: usize) -> Values<'r> {
        let (store, data) = (self.store, self.data);
        Values(match self.sheet {
            Some((sheet, marks))
                if marks[1 + index].len > 0 || self.declared(index).along.levels().is_some() =>
            {
                Source::Marked(sheet, &marks[1 + index])
            }
            _ => Source::Stored(Stored { store, data, index }),
        })
    }

    /// [`Stored::only`] of the slot with this index.
    pub(super) fn only(&self, index: usize) -> Option<Kept<'r>> {
        match self.slot(index).0 {
            Source::Stored(stored) => stored.only(),
            Source::Marked(..) => None,
        }
    }

    /// What the machine has declared of that slot.
    #[inline]
    pub(super) fn declared(&self, index: usize) -> &'r Slot {
        let slots = &self.store.slots;
        &slots.slots[slots.scopes[slots.layouts[self.layout].scope].slots[index]]
    }

    /// `position()`: its number among the records of its document, or of the field that it is in.
    pub fn position(self) -> f64 {
        #[cfg(feature = "threads")]
        if self.layout == 0 {
            self.store.carries.set(true);
        }
        self.position as f64
    }

    /// `last()`: how many those are.
    pub fn last(self) -> f64 {
        self.store.doubt_unless(self.last.is_some());
        self.last.unwrap_or(0) as f64
    }

    /// How many fields it has.
    pub fn fields(self) -> usize {
        self.store.slots.layouts[self.layout].fields
    }

    /// Whether the field with this index takes all its nodes.
    pub fn is_list(self, field: usize) -> bool {
        self.declared(field).is_list
    }

    /// The field with this index.
    #[inline]
    pub(super) fn column(self, field: usize) -> Column<'r> {
        match self.declared(field).take {
            Take::Computed => Column::Value(match self.machine.compute(field, self) {
                #[cfg(feature = "xpath3")]
                Value::Fault(mut fault) => {
                    fault.locate(self.line());
                    Value::Fault(fault)
                }
                value => value,
            }),
            _ => Column::Nodes(self.slot(field)),
        }
    }

    /// The line on which its node starts, if lines are counted.
    pub fn line(self) -> u64 {
        self.sheet
            .map_or(self.data.line, |(sheet, marks)| sheet.line(&marks[0]))
    }

    /// The offset at which its node starts.
    pub(crate) fn offset(self) -> u64 {
        let on_sheet = self.sheet.map(|(sheet, marks)| sheet.offset(&marks[0]));
        on_sheet.unwrap_or(self.data.span.start)
    }

    /// Where its node lies in the input, if the machine has [asked for that](Slots::span).
    pub fn span(self) -> core::ops::Range<u64> {
        self.data.span.clone()
    }

    /// The record that `node` of `field` stands for, unless it nests too deep.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn nested(
        &self,
        field: usize,
        node: Taken<'r>,
        position: usize,
        last: usize,
    ) -> Option<Self> {
        let layout = self.declared(field).nested?;
        let (data, sheet) = match node {
            Taken::Marked(sheet, mark) if mark.kind == Marked::Record => (
                self.data,
                Some((sheet, &sheet.marks[mark.index as usize..])),
            ),
            Taken::Kept(kept) if let Content::Record(row) = kept.item.content => {
                (&self.store.rows[row], None)
            }
            Taken::Kept(kept) if let Content::OnSheet(sheet, row) = kept.item.content => {
                let (sheet, _) = &self.store.held.sheets[sheet];
                (self.data, Some((sheet, &sheet.marks[row as usize..])))
            }
            _ => return None,
        };
        Some(Self {
            store: self.store,
            data,
            sheet,
            machine: &*self.store.slots.machines[layout - 1],
            layout,
            position: position as u64,
            last: Some(last as u64),
        })
    }

    /// The same outermost record, read as one of the table that it belongs to. A row is made as one of
    /// the first table, so that a run with only that one need not ask.
    pub(crate) fn in_own_table(self) -> Self {
        let (slots, marks) = (&self.store.slots, self.sheet.map(|(_, marks)| marks));
        let scope = marks.map_or(self.data.scope, |marks| marks[0].index as usize);
        match slots.scopes[scope].layout {
            0 => self,
            layout => Self {
                machine: &*slots.machines[layout - 1],
                layout,
                ..self
            },
        }
    }

    /// The number of the table that an outermost record belongs to.
    pub fn table(self) -> usize {
        self.layout
    }

    /// Whether it passes the query's filter, once that is certain.
    pub(crate) fn passes_filter(self) -> Option<bool> {
        let layout = &self.store.slots.layouts[0];
        if !layout.has_filter {
            return Some(true);
        }
        self.store
            .surely(|| self.machine.compute(layout.fields, self).into())
    }

    /// Whether no later input can change its fields.
    pub(crate) fn is_settled(self) -> bool {
        // A second node of a header may still come within the record, and the row would then be wrong.
        let is_safe =
            self.store.slots.headers.is_empty() || self.data.is_closed && !self.data.is_spoilt;
        is_safe && self.store.surely(|| self.read_all()).is_some()
    }

    /// Whether its node has closed, and no verdict at all is outstanding.
    pub(crate) fn is_complete(self) -> bool {
        self.data.is_closed && self.store.undecided() == 0
    }

    fn read_all(self) {
        let is_complete = self.sheet.is_some() || self.is_complete();
        let takes_span = self.store.slots.layouts[self.layout].takes_span;
        self.store.doubt_unless(!takes_span || self.data.is_closed);
        for field in 0..self.fields() {
            let slot = self.declared(field);
            if is_complete && slot.is_within_row() || self.only(field).is_some() {
                continue;
            }
            let Column::Nodes(values) = self.column(field) else {
                continue;
            };
            match values.0 {
                Source::Stored(stored) if slot.is_list || slot.has_to_be_alone => {
                    stored.check_final()
                }
                _ => {}
            }
            let first = (!slot.is_list).then(|| values.first()).flatten();
            if self.store.is_unsure.get() {
                return;
            } else if slot.nested.is_some() {
                let all = slot.is_list.then(|| values.nodes()).into_iter().flatten();
                for (index, node) in all.chain(first).enumerate() {
                    let nested = self.nested(field, node, index + 1, index + 1);
                    nested.into_iter().for_each(Self::read_all);
                }
            }
        }
    }
}
