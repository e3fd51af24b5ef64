//! The tables behind look-ups such as `/osm/node[@id = current()/@ref]/@lat`: keys and values, and no tree.
//!
//! A table belongs to the row of the node that its path starts from, and is complete when that node closes.
//! It has a *column* for each thing that is asked of its nodes. A column keeps all the values under a key, or
//! only their count, sum or extreme, so that a few groups take little memory however many nodes they have.

use alloc::{borrow::Cow, format, string::String, vec::Vec};
use core::cell::Cell;
use core::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use xpathc_xpath3::{Atom, Outcome};

use super::slots::{Slots, Take};
use super::store::{RowId, Store};
use super::stored::{Kept, Stored};
use crate::xpath3::{Accumulator, Fold, Item, Sequence};

const NO_VALUE: u32 = u32::MAX;

/// The tables of one row, each with the index of its slot.
#[derive(Debug, Default)]
pub(crate) struct Tables(Vec<(usize, Table)>);

#[derive(Debug, Default)]
struct Table {
    /// The index of each key in `keys`.
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
    keys: Vec<Text>,
    /// The first is that of the keys, and stays empty.
    columns: Vec<Column>,
    text: String,
    /// The keys of the node at hand.
    own_keys: Vec<u32>,
}

/// A key or a value: its part of the table's text, and the rank of its node in document order.
#[derive(Clone, Copy, Debug)]
struct Text {
    start: usize,
    end: usize,
    order: u64,
}

#[derive(Debug, Default)]
struct Column {
    /// By key, the index of its latest value.
    latest: Vec<u32>,
    values: Vec<Value>,
    /// By key, what is folded from its values instead.
    totals: Vec<Outcome<Accumulator>>,
}

#[derive(Debug)]
struct Value {
    text: Text,
    line: u64,
    /// The index of the one before it under its key.
    previous: u32,
    /// Whether a row has taken it for the only one, and may have left.
    is_read_alone: Cell<bool>,
}

/// How many of the values a look-up needs. Unless that is all, it can be sure before the table is complete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    All,
    First,
    /// A second one is an error, which ends the run if it comes only after the row has left.
    Only,
}

/// One column of a table, as a program reads it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lookup<'t> {
    /// `None` as long as no node has come.
    table: Option<&'t Table>,
    column: u32,
    fold: Fold,
    /// The store's `is_unsure`, unless the table is complete.
    doubt: Option<&'t Cell<bool>>,
    /// Whether one of its nodes is open, whose values may come before those that it has.
    is_filling: bool,
}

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

impl Tables {
    fn get(&self, slot: usize) -> Option<&Table> {
        self.0
            .iter()
            .find(|entry| entry.0 == slot)
            .map(|entry| &entry.1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A column of the table in this slot, now that the document has ended.
    pub fn finished(&self, slot: usize, (column, fold): (usize, Fold)) -> Lookup<'_> {
        Lookup {
            table: self.get(slot),
            column: column as u32,
            fold,
            doubt: None,
            is_filling: false,
        }
    }
}

impl Table {
    fn text(&self, text: Text) -> &str {
        &self.text[text.start..text.end]
    }

    fn keep(&mut self, node: Kept<'_>) -> Text {
        let start = self.text.len();
        self.text.push_str(node.as_str());
        Text {
            start,
            end: self.text.len(),
            order: node.item.order,
        }
    }

    fn find(&self, key: &[u8]) -> Option<usize> {
        let is_it = |&index: &u32| self.text(self.keys[index as usize]).as_bytes() == key;
        self.index
            .find(self.hasher.hash_one(key), is_it)
            .map(|&index| index as usize)
    }

    /// The index of `key`, which is added if it is new.
    fn intern(&mut self, key: Kept<'_>) -> u32 {
        if let Some(index) = self.find(key.text()) {
            self.keys[index].order = self.keys[index].order.min(key.item.order);
            return index as u32;
        }
        let (index, text) = (self.keys.len() as u32, self.keep(key));
        self.keys.push(text);
        let hash = |&index: &u32| {
            let Text { start, end, .. } = self.keys[index as usize];
            self.hasher.hash_one(&self.text.as_bytes()[start..end])
        };
        self.index.insert_unique(hash(&index), index, hash);
        index
    }

    /// Adds a value under the key with this index. It is refused if a row has relied on there being no other.
    fn add(&mut self, key: usize, (column, fold): (usize, Fold), node: Kept<'_>) -> bool {
        if fold != Fold::All {
            let totals = &mut self.columns[column].totals;
            totals.resize_with(totals.len().max(key + 1), || Ok(Accumulator::new(fold)));
            let value = Atom::Untyped(node.as_str().into(), node.item.line);
            if let Ok(Err(fault)) = totals[key].as_mut().map(|total| total.add(value)) {
                totals[key] = Err(fault);
            }
            return true;
        }
        let text = self.keep(node);
        let Column { latest, values, .. } = &mut self.columns[column];
        latest.resize(latest.len().max(key + 1), NO_VALUE);
        let is_relied_on = |only: &Value| only.is_read_alone.get() && only.text.order != text.order;
        if values.get(latest[key] as usize).is_some_and(is_relied_on) {
            return false;
        }
        let previous = core::mem::replace(&mut latest[key], values.len() as u32);
        values.push(Value {
            text,
            line: node.item.line,
            previous,
            is_read_alone: Cell::new(false),
        });
        true
    }

    /// Roughly its size.
    fn bytes(&self) -> usize {
        let column = |column: &Column| {
            size_of_val(&column.latest[..])
                + size_of_val(&column.values[..])
                + size_of_val(&column.totals[..])
        };
        self.text.len()
            + size_of_val(&self.keys[..])
            + self.columns.iter().map(column).sum::<usize>()
    }
}

impl Store {
    /// Files the values of a `keyed` row in the table that `owner` has for this slot.
    pub(super) fn add_to_table(&mut self, keyed: RowId, owner: RowId, slot: usize) {
        let (index, columns) = (
            self.slots.slots[slot].index,
            &self.slots.scopes[self.rows[keyed].scope].slots,
        );
        let mut tables = core::mem::take(&mut self.rows[owner].tables);
        let place = tables
            .0
            .iter()
            .position(|entry| entry.0 == index)
            .unwrap_or_else(|| {
                let columns = columns.iter().map(|_| Column::default()).collect();
                tables.0.push((
                    index,
                    Table {
                        columns,
                        ..Table::default()
                    },
                ));
                tables.0.len() - 1
            });
        let table = &mut tables.0[place].1;
        let (before, mut keys, mut refused) =
            (table.bytes(), core::mem::take(&mut table.own_keys), None);
        keys.extend(self.column(keyed, 0).nodes().map(|key| table.intern(key)));
        keys.sort_unstable();
        keys.dedup();
        for key in keys.drain(..).map(|key| key as usize) {
            for (column, &slot) in columns.iter().enumerate().skip(1) {
                for node in self.column(keyed, column).nodes() {
                    if !table.add(key, (column, self.slots.slots[slot].fold), node) {
                        refused.get_or_insert((node.item.line, key));
                    }
                }
            }
        }
        table.own_keys = keys;
        if let Some((line, key)) = refused {
            let message = format!(
                "the key {:?} has a second value, though an earlier row has looked it up for one; make that field a list, or ask for the first with `(…)[1]`",
                table.text(table.keys[key])
            );
            self.second_header.get_or_insert((line, message));
        }
        let grown = table.bytes() - before;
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
        Lookup {
            doubt: (!is_complete).then_some(&self.store.is_unsure),
            is_filling: matches!(end.slot().take, Take::Keyed(scope) if !self.store.open[scope].is_empty()),
            ..end.data.tables.finished(end.index, column)
        }
    }
}

impl<'t> Lookup<'t> {
    fn doubt_unless(self, is_sure: bool) {
        self.doubt
            .filter(|_| !is_sure)
            .inspect(|doubt| doubt.set(true));
    }

    /// The values under any of the `keys`, in document order.
    pub fn values<'k>(self, keys: impl Iterator<Item = Cow<'k, str>>, need: Need) -> Sequence<'t> {
        let Some(table) = self.table else {
            self.doubt_unless(false);
            return Sequence::EMPTY;
        };
        let Column { latest, values, .. } = &table.columns[self.column as usize];
        let value = |index: u32| values.get(index as usize);
        let under = |key: Cow<'_, str>| value(*latest.get(table.find(key.as_bytes())?)?);
        let chain =
            |last| core::iter::successors(Some(last), |later: &&Value| value(later.previous));
        let keys = Vec::from_iter(keys);
        let is_one_key = keys.len() == 1;
        let mut found = Vec::from_iter(keys.into_iter().filter_map(under).flat_map(chain));
        found.sort_unstable_by_key(|value| value.text.order);
        found.dedup_by_key(|value| value.text.order);
        match (need, &found[..]) {
            (Need::First, [_, ..]) => self.doubt_unless(!self.is_filling),
            (Need::Only, [_, _, ..]) => {}
            (Need::Only, [only]) if is_one_key => only.is_read_alone.set(true),
            _ => self.doubt_unless(false),
        }
        found.truncate(if need == Need::First { 1 } else { usize::MAX });
        let item =
            |value: &Value| Item::Text(Atom::Untyped(table.text(value.text).into(), value.line));
        found.into_iter().map(item).collect()
    }

    /// What is folded from the values under `key`.
    pub fn total(self, key: Option<&str>) -> Outcome<Option<Atom<'static>>> {
        self.doubt_unless(false);
        let known = self.table.zip(key).and_then(|(table, key)| {
            table.columns[self.column as usize]
                .totals
                .get(table.find(key.as_bytes())?)
        });
        match known {
            Some(Ok(total)) => total.total(),
            Some(Err(fault)) => Err(fault.clone()),
            None => Accumulator::new(self.fold).total(),
        }
    }

    /// The distinct keys, in the order in which they first came.
    pub fn keys(self) -> Sequence<'t> {
        self.doubt_unless(false);
        let Some(table) = self.table else {
            return Sequence::EMPTY;
        };
        let mut keys = table.keys.clone();
        keys.sort_by_key(|key| key.order);
        keys.into_iter()
            .map(|key| Atom::Untyped(table.text(key).into(), 0))
            .collect()
    }
}
