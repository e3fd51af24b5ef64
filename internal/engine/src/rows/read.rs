//! Reading a row. Any reading that later input could change sets the store's `is_unsure`, which is
//! how a row is found to be settled: it is read once, and the flag stays clear.

use alloc::vec::Vec;
use core::ops::Range;

use super::Slots;
use super::slots::{Along, Slot, Take};
use super::store::{Content, Data, Item, NO_ITEM, Store, Weak};
use crate::node::Node;
use crate::signals::Signals;
use crate::tree::{Field, Place, Projection};
use crate::value::number::number;
use crate::value::{Comparison, Summary, Value};

/// Up to this many nodes, looking at each is quicker than keeping a summary.
const FEW: u32 = 8;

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
    /// The packed frame and the signals of `node` under a `parent` that is packed, and its `goals`.
    /// `None` if it waits, needs more than its start tag and children, or changes the parent.
    fn transition(
        &self,
        parent: u64,
        node: &Node<'_>,
        goals: &mut Vec<usize>,
    ) -> Option<(u64, Signals)>;
}

/// One record, with the values of its fields.
#[derive(Clone, Copy)]
pub struct Row<'r> {
    pub(super) store: &'r Store,
    pub(super) data: &'r Data,
    machine: &'r dyn Columns,
    layout: usize,
    position: u64,
    last: Option<u64>,
}

/// What a field reads.
#[allow(missing_docs)]
pub enum Column<'r> {
    Nodes(Values<'r>),
    Value(Value),
}

/// The nodes of a slot, with what was taken of each.
#[derive(Clone, Copy)]
pub struct Values<'r> {
    store: &'r Store,
    data: &'r Data,
    index: usize,
}

/// One of them.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'r> {
    data: &'r Data,
    item: &'r Item,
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
            machine,
            layout: 0,
            position,
            last,
        }
    }

    /// What `read` gives, unless later input could change that.
    fn surely<T>(&self, read: impl FnOnce() -> T) -> Option<T> {
        self.is_unsure.set(false);
        let was_trial = self.is_trial.replace(true);
        let value = read();
        self.is_trial.set(was_trial);
        (!self.is_unsure.get()).then_some(value)
    }

    fn doubt_unless(&self, is_sure: bool) {
        if !is_sure {
            self.is_unsure.set(true);
        }
    }
}

impl<'r> Row<'r> {
    /// The slot with this index.
    #[inline]
    pub fn slot(self, index: usize) -> Values<'r> {
        Values {
            store: self.store,
            data: self.data,
            index,
        }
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
        self.slot(field).slot().is_list
    }

    /// The field with this index.
    #[inline]
    pub fn column(self, field: usize) -> Column<'r> {
        let values = self.slot(field);
        match values.slot().take {
            Take::Computed => Column::Value(match self.machine.compute(field, self) {
                #[cfg(feature = "xpath3")]
                Value::Fault(mut fault) => {
                    fault.locate(self.line());
                    Value::Fault(fault)
                }
                value => value,
            }),
            _ => Column::Nodes(values),
        }
    }

    /// The first node of a field and where its text is, if that is in the row itself.
    #[inline(always)]
    pub(crate) fn own_first(self, field: usize) -> Option<(Cell<'r>, Range<usize>)> {
        let data = self.data;
        let item = data.items.get(data.lists.get(field)?.first as usize)?;
        match item.content {
            Content::Text(start, end) if item.is_selected => {
                Some((Cell { data, item }, start..end))
            }
            _ => None,
        }
    }

    /// Whether a field of a settled row has no value.
    #[inline]
    pub(crate) fn lacks(self, field: usize) -> bool {
        self.data.lists[field].len == 0 && !matches!(self.slot(field).slot().take, Take::Computed)
    }

    /// The line on which its node starts, if lines are counted.
    pub fn line(self) -> u64 {
        self.data.line
    }

    /// The text of its own slots, of which [`Cell::range_in`] gives ranges.
    pub(crate) fn text(self) -> &'r [u8] {
        &self.data.text
    }

    /// The record that `cell` of `field` stands for, unless it nests too deep.
    pub(crate) fn nested(
        self,
        field: usize,
        cell: Cell<'r>,
        position: usize,
        last: usize,
    ) -> Option<Self> {
        let (Content::Record(row), Some(layout)) =
            (cell.item.content, self.slot(field).slot().nested)
        else {
            return None;
        };
        Some(Self {
            store: self.store,
            data: &self.store.rows[row],
            machine: self.store.slots.layouts[layout].columns?,
            layout,
            position: position as u64,
            last: Some(last as u64),
        })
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
        self.store.surely(|| self.read_all()).is_some()
    }

    /// Whether its node has closed, and no verdict at all is outstanding.
    pub(crate) fn is_complete(self) -> bool {
        self.data.is_closed && self.store.undecided() == 0
    }

    fn read_all(self) {
        for field in 0..self.fields() {
            let Column::Nodes(values) = self.column(field) else {
                continue;
            };
            let slot = values.slot();
            let first = if slot.is_list {
                values.check_final();
                None
            } else {
                values.first()
            };
            if self.store.is_unsure.get() {
                return;
            } else if slot.nested.is_some() {
                let all = slot.is_list.then(|| values.cells()).into_iter().flatten();
                for (index, cell) in all.chain(first).enumerate() {
                    self.nested(field, cell, index + 1, index + 1)
                        .into_iter()
                        .for_each(Self::read_all);
                }
            }
        }
    }
}

impl<'r> Values<'r> {
    #[inline]
    fn slot(self) -> &'r Slot {
        let slots = &self.store.slots;
        &slots.slots[slots.scopes[self.data.scope].slots[self.index]]
    }

    #[inline]
    fn items_from(self, first: u32) -> impl Iterator<Item = &'r Item> {
        let items = &self.data.items;
        core::iter::successors(items.get(first as usize), |item| {
            items.get(item.next as usize)
        })
    }

    #[inline]
    fn items(self) -> impl Iterator<Item = &'r Item> {
        self.items_from(self.data.lists[self.index].first)
    }

    #[inline]
    fn has_links(self) -> bool {
        self.items()
            .next()
            .is_some_and(|item| matches!(item.content, Content::Link(_)))
    }

    /// Whether no more items can come.
    fn is_final(self) -> bool {
        self.data.lists[self.index].is_final
            || match self.slot().along {
                Along::Below(_) | Along::FarBelow(_) => self.data.is_closed,
                Along::Next(_) => false,
                _ => true,
            }
    }

    /// Follows the links to the slots in which the path ends. `each` also hears whether the way
    /// there is certain. Returns whether no more nodes can come.
    fn ends(self, is_certain: bool, each: &mut dyn FnMut(Self, bool)) -> bool {
        let mut is_final = self.is_final();
        if !self.has_links() {
            each(self, is_certain);
            return is_final;
        }
        for item in self.items() {
            if let Content::Link(row) = item.content {
                let data = &self.store.rows[row];
                for index in 0..data.lists.len() {
                    is_final &= Self {
                        data,
                        index,
                        ..self
                    }
                    .ends(is_certain && item.is_selected, each);
                }
            }
        }
        is_final
    }

    /// Doubts the reading unless every node is there, decided and complete.
    fn check_final(self) {
        let mut is_sure = true;
        let is_final = self.ends(true, &mut |end, is_certain| {
            is_sure = is_sure
                && end.is_final()
                && (is_certain && end.data.unsettled == 0
                    || end.items().all(|item| is_certain && item.is_sure()));
        });
        self.store.doubt_unless(is_final && is_sure);
    }

    /// The first node in document order. Any that comes later in the input is later in that order.
    #[inline]
    pub(crate) fn first(self) -> Option<Cell<'r>> {
        match self.items().next() {
            Some(item) if item.is_selected && matches!(item.content, Content::Text(..)) => {
                Some(Cell {
                    data: self.data,
                    item,
                })
            }
            _ => self.first_of_all(),
        }
    }

    fn first_of_all(self) -> Option<Cell<'r>> {
        let mut first: Option<(Cell<'r>, bool)> = None;
        let is_final = self.ends(true, &mut |end, is_certain| {
            if let Some(item) = end.items().next()
                && first.is_none_or(|(first, _)| item.order < first.item.order)
            {
                first = Some((
                    Cell {
                        data: end.data,
                        item,
                    },
                    is_certain && item.is_sure(),
                ));
            }
        });
        self.store
            .doubt_unless(first.map_or(is_final, |(_, is_sure)| is_sure));
        first.map(|(cell, _)| cell)
    }

    /// The first node, but only once it is decided and complete.
    fn sure_first(self) -> Option<Cell<'r>> {
        let was_unsure = self.store.is_unsure.get();
        let first = self.store.surely(|| self.first());
        self.store.doubt_unless(!was_unsure);
        first.flatten()
    }

    /// The nodes in document order, once each.
    pub(crate) fn cells(self) -> impl ExactSizeIterator<Item = Cell<'r>> {
        let (list, mut linked) = (self.data.lists[self.index], Vec::new());
        let mut own = self.items();
        if self.has_links() {
            self.ends(true, &mut |end, _| {
                linked.extend(end.items().map(|item| Cell {
                    data: end.data,
                    item,
                }))
            });
            linked.sort_by_key(|cell| cell.item.order);
            linked.dedup_by_key(|cell| cell.item.order);
        }
        let len = if self.has_links() {
            linked.len()
        } else {
            list.len as usize
        };
        (0..len).map(move |index| match linked.get(index) {
            Some(&cell) => cell,
            None => Cell {
                data: self.data,
                item: own.next().expect("a list knows its length"),
            },
        })
    }

    /// The string value of the first node, if there is one.
    #[inline]
    pub fn first_string(self) -> Option<&'r [u8]> {
        self.first().map(Cell::text)
    }

    /// The string value of each node, with its line if lines are counted.
    pub fn strings_and_lines(self) -> impl Iterator<Item = (&'r [u8], u64)> {
        self.cells().map(|cell| (cell.text(), cell.line()))
    }

    /// The line of the first node, if lines are counted.
    pub fn line(self) -> Option<u64> {
        self.first().map(Cell::line)
    }

    /// The string value of each node.
    pub fn strings(self) -> impl ExactSizeIterator<Item = &'r [u8]> {
        self.check_final();
        self.cells().map(Cell::text)
    }

    /// Whether there is a node.
    pub fn exists(self) -> bool {
        self.first().is_some()
    }

    /// The string value of the first node, or the empty string.
    pub fn string(self) -> &'r [u8] {
        self.first_string().unwrap_or_default()
    }

    /// The number of the first node, or NaN.
    pub fn number(self) -> f64 {
        self.first().map_or(f64::NAN, Cell::number)
    }

    /// What a program has given, in a slot that was read from the tree.
    #[cfg(feature = "xpath3")]
    pub fn value(self) -> Value {
        match self.first().map(|cell| (cell.data, cell.item.content)) {
            Some((data, Content::Value(index))) => data.values[index].clone(),
            _ => Value::Sequence(Vec::new()),
        }
    }

    /// `count()`
    pub fn count(self) -> f64 {
        self.strings().len() as f64
    }

    /// `sum()`
    pub fn sum(self) -> f64 {
        self.check_final();
        self.cells().fold(0.0, |sum, cell| sum + cell.number())
    }

    /// Whether some node `passes`. A long list is asked by its summary instead, since many records
    /// may share it. A yes is final at once.
    fn any(
        self,
        passes: &dyn Fn(Cell<'_>) -> bool,
        summary_passes: &dyn Fn(&Summary) -> bool,
    ) -> bool {
        if !self.slot().is_list {
            return self.sure_first().is_some_and(passes);
        }
        let mut found = false;
        self.ends(true, &mut |end, is_certain| {
            let cell = |item| Cell {
                data: end.data,
                item,
            };
            let any_from = |first| {
                end.items_from(first)
                    .any(|item| item.is_sure() && passes(cell(item)))
            };
            let list = end.data.lists[end.index];
            if found || !is_certain {
            } else if list.len <= FEW {
                found = any_from(list.first);
            } else {
                let rest = end.summarise();
                let summaries = end.data.summaries.borrow();
                // The node that settled the row may lie beyond one that is still undecided.
                found = summaries
                    .iter()
                    .any(|(index, _, summary)| *index == end.index && summary_passes(summary))
                    || !self.store.is_trial.get() && any_from(rest);
            }
        });
        if !found {
            self.check_final();
        }
        found
    }

    /// Brings the summary up to the first item that is not yet sure, and returns that.
    fn summarise(self) -> u32 {
        let mut summaries = self.data.summaries.borrow_mut();
        let known = summaries.iter().position(|entry| entry.0 == self.index);
        let known = known.unwrap_or_else(|| {
            summaries.push((self.index, NO_ITEM, Summary::default()));
            summaries.len() - 1
        });
        let (_, last, summary) = &mut summaries[known];
        let items = &self.data.items;
        let mut next = items
            .get(*last as usize)
            .map_or(self.data.lists[self.index].first, |last| last.next);
        while let Some(item) = items.get(next as usize).filter(|item| item.is_sure()) {
            summary.add(
                Cell {
                    data: self.data,
                    item,
                }
                .text(),
            );
            *last = core::mem::replace(&mut next, item.next);
        }
        next
    }

    /// `nodes = value` or `nodes != value`.
    pub fn compare_string(self, comparison: Comparison, value: &[u8]) -> bool {
        self.any(&|cell| comparison.strings(cell.text(), value), &|summary| {
            summary.compare_string(comparison, value)
        })
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(self, comparison: Comparison, value: f64) -> bool {
        self.any(&|cell| comparison.holds(cell.number(), value), &|summary| {
            summary.compare_number(comparison, value)
        })
    }

    /// `nodes < other` and its kin.
    pub fn compare(self, comparison: Comparison, other: Self) -> bool {
        let len = |values: Self| {
            let mut len = 0;
            values.ends(true, &mut |end, _| len += end.data.lists[end.index].len);
            len
        };
        let (fewer, more, comparison) = if len(self) <= len(other) {
            (self, other, comparison.mirrored())
        } else {
            (other, self, comparison)
        };
        let passes = |cell: Cell<'_>| match comparison {
            Comparison::Equal | Comparison::NotEqual => {
                more.compare_string(comparison, cell.text())
            }
            _ => more.compare_number(comparison, cell.number()),
        };
        if !fewer.slot().is_list {
            return fewer.sure_first().is_some_and(passes);
        }
        let (was_unsure, mut found) = (self.store.is_unsure.get(), false);
        fewer.ends(true, &mut |end, is_certain| {
            found = found
                || is_certain
                    && end.items().any(|item| {
                        item.is_sure()
                            && passes(Cell {
                                data: end.data,
                                item,
                            })
                    });
        });
        if found {
            self.store.is_unsure.set(was_unsure);
        } else {
            fewer.check_final();
        }
        found
    }
}

impl Item {
    fn is_sure(&self) -> bool {
        self.is_selected && !matches!(self.content, Content::Open)
    }
}

impl<'r> Cell<'r> {
    #[inline]
    pub fn text(self) -> &'r [u8] {
        match self.item.content {
            Content::Text(start, end) => &self.data.text[start..end],
            _ => &[],
        }
    }

    /// Where its text is in [`Row::text`], if it is in `row` itself.
    #[inline]
    pub fn range_in(self, row: Row<'_>) -> Option<Range<usize>> {
        match self.item.content {
            Content::Text(start, end) if core::ptr::eq(self.data, row.data) => Some(start..end),
            _ => None,
        }
    }

    fn number(self) -> f64 {
        match self.item.content {
            Content::Number(number) => number,
            _ => number(self.text()),
        }
    }

    pub fn line(self) -> u64 {
        self.item.line
    }

    /// The part of the input in which its text is to be sought.
    pub fn span(self) -> Range<u64> {
        self.item.span.clone()
    }
}
