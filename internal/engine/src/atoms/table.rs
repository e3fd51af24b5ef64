//! The tables behind look-ups such as `/osm/node[@id = current()/@ref]/@lat`: keys and values, and no tree.
//!
//! A table has a *column* for each thing that is asked of its nodes. A column keeps all the values under a key, or
//! only their count, sum or extreme, so that a few groups take little memory however many nodes they have.

use alloc::{borrow::Cow, vec::Vec};
use core::cell::Cell;
use core::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use xpathc_xpath3::{Atom, Outcome};

use super::{Accumulator, Fold};

const NO_VALUE: u32 = u32::MAX;

/// The tables of one row, each with the index of its slot.
#[derive(Debug, Default)]
pub(crate) struct Tables(Vec<(usize, Table)>);

#[derive(Debug, Default)]
pub(crate) struct Table {
    /// The hash of each key, and its index in `keys`. With the hash at hand, to grow reads no key again.
    index: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    keys: Vec<Text>,
    /// The first is that of the keys, and stays empty.
    columns: Vec<Column>,
    text: Vec<u8>,
    /// Roughly its size.
    pub bytes: usize,
    /// The keys of the node at hand.
    own_keys: Vec<u32>,
}

/// A key or a value as it comes: the text of its node, that node's rank in document order, and its line.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub text: &'a [u8],
    pub order: u64,
    pub line: u64,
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
    /// Unless the table is complete, the flag to set if later input could change what is read.
    pub doubt: Option<&'t Cell<bool>>,
    /// Whether one of its nodes is open, whose values may come before those that it has.
    pub is_filling: bool,
}

impl Tables {
    fn get(&self, slot: usize) -> Option<&Table> {
        self.0
            .iter()
            .find(|entry| entry.0 == slot)
            .map(|entry| &entry.1)
    }

    pub fn get_or_add(&mut self, slot: usize, columns: usize) -> &mut Table {
        let known = self.0.iter().position(|entry| entry.0 == slot);
        let index = known.unwrap_or_else(|| {
            let columns = (0..columns).map(|_| Column::default()).collect();
            self.0.push((
                slot,
                Table {
                    columns,
                    ..Table::default()
                },
            ));
            self.0.len() - 1
        });
        &mut self.0[index].1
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
        as_str(&self.text[text.start..text.end])
    }

    fn keep(&mut self, node: Entry<'_>) -> Text {
        let start = self.text.len();
        self.text.extend_from_slice(node.text);
        self.bytes += node.text.len() + size_of::<Value>();
        Text {
            start,
            end: self.text.len(),
            order: node.order,
        }
    }

    fn find(&self, key: &[u8]) -> Option<usize> {
        self.find_hashed(key, self.hasher.hash_one(key) as u32)
    }

    #[inline]
    fn find_hashed(&self, key: &[u8], hash: u32) -> Option<usize> {
        let is_it = |&(known, index): &(u32, u32)| {
            let Text { start, end, .. } = &self.keys[index as usize];
            known == hash && self.text[*start..*end] == *key
        };
        Some(self.index.find(widened(hash), is_it)?.1 as usize)
    }

    /// The index of `key`, which is added if it is new.
    #[inline]
    fn intern(&mut self, key: Entry<'_>) -> u32 {
        let hash = self.hasher.hash_one(key.text) as u32;
        if let Some(index) = self.find_hashed(key.text, hash) {
            self.keys[index].order = self.keys[index].order.min(key.order);
            return index as u32;
        }
        let (index, text) = (self.keys.len() as u32, self.keep(key));
        self.keys.push(text);
        self.index
            .insert_unique(widened(hash), (hash, index), |entry| widened(entry.0));
        index
    }

    /// Starts a node, which has no keys so far.
    pub fn start_node(&mut self) {
        self.own_keys.clear();
    }

    /// Adds a key that the values of that node go under.
    #[inline]
    pub fn add_key(&mut self, key: Entry<'_>) {
        let index = self.intern(key);
        self.own_keys.push(index);
    }

    /// That node has all its keys.
    #[inline]
    pub fn end_keys(&mut self) {
        if self.own_keys.len() > 1 {
            self.own_keys.sort_unstable();
            self.own_keys.dedup();
        }
    }

    /// Adds a value under each of those keys. The error is a key for which a row has relied on there being no other.
    pub fn add(&mut self, column: (usize, Fold), value: Entry<'_>) -> Result<(), &str> {
        for index in 0..self.own_keys.len() {
            let key = self.own_keys[index] as usize;
            if !self.add_under(key, column, value) {
                return Err(self.text(self.keys[key]));
            }
        }
        Ok(())
    }

    fn add_under(&mut self, key: usize, (column, fold): (usize, Fold), node: Entry<'_>) -> bool {
        if fold != Fold::All {
            let totals = &mut self.columns[column].totals;
            if key >= totals.len() {
                self.bytes += (key + 1 - totals.len()) * size_of::<Outcome<Accumulator>>();
                totals.resize_with(key + 1, || Ok(Accumulator::new(fold)));
            }
            let value = Atom::Untyped(as_str(node.text).into(), node.line);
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
            line: node.line,
            previous,
            is_read_alone: Cell::new(false),
        });
        true
    }
}

/// The tokenizer has checked every text, so it is never the empty default that is taken.
fn as_str(text: &[u8]) -> &str {
    str::from_utf8(text).unwrap_or_default()
}

/// The index reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<'t> Lookup<'t> {
    fn doubt_unless(self, is_sure: bool) {
        self.doubt
            .filter(|_| !is_sure)
            .inspect(|doubt| doubt.set(true));
    }

    /// The values under any of the `keys`, in document order.
    pub fn values<'k>(self, keys: impl Iterator<Item = Cow<'k, str>>, need: Need) -> Vec<Atom<'t>> {
        let Some(table) = self.table else {
            self.doubt_unless(false);
            return Vec::new();
        };
        let Column { latest, values, .. } = &table.columns[self.column as usize];
        let value = |index: u32| values.get(index as usize);
        let under = |key: Cow<'_, str>| value(*latest.get(table.find(key.as_bytes())?)?);
        let chain =
            |last| core::iter::successors(Some(last), |later: &&Value| value(later.previous));
        let (mut found, mut count) = (Vec::new(), 0);
        for key in keys {
            found.extend(under(key).map(chain).into_iter().flatten());
            count += 1;
        }
        found.sort_unstable_by_key(|value| value.text.order);
        found.dedup_by_key(|value| value.text.order);
        match (need, &found[..]) {
            (Need::First, [_, ..]) => self.doubt_unless(!self.is_filling),
            (Need::Only, [_, _, ..]) => {}
            (Need::Only, [only]) if count == 1 => only.is_read_alone.set(true),
            _ => self.doubt_unless(false),
        }
        found.truncate(if need == Need::First { 1 } else { usize::MAX });
        let item = |value: &Value| Atom::Untyped(table.text(value.text).into(), value.line);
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

    /// Whether anything has been counted under one of the `keys`. A yes is final at once.
    pub fn has_any<'k>(self, mut keys: impl Iterator<Item = Cow<'k, str>>) -> bool {
        let sure = Self {
            doubt: None,
            ..self
        };
        let found = keys.any(|key| !matches!(sure.total(Some(&key)), Ok(Some(Atom::Integer(0)))));
        self.doubt_unless(found);
        found
    }

    /// The distinct keys, in the order in which they first came.
    pub fn keys(self) -> Vec<Atom<'t>> {
        self.doubt_unless(false);
        let Some(table) = self.table else {
            return Vec::new();
        };
        let mut keys = table.keys.clone();
        keys.sort_by_key(|key| key.order);
        keys.into_iter()
            .map(|key| Atom::Untyped(table.text(key).into(), 0))
            .collect()
    }
}
