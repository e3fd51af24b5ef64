//! The nodes of a slot whose row is in the store. Some may be undecided, open, or in rows that it links to.
//! Any reading that later input could change sets the store's `is_unsure`.

use alloc::vec::Vec;

use super::slots::{Along, Slot};
use super::store::{Content, Data, Item, NO_ITEM, Store};
use crate::value::number::number;
use crate::value::{Comparison, Summary};

/// Up to this many nodes, looking at each is quicker than keeping a summary.
pub(super) const FEW: u32 = 8;

/// The slot with this index in a row.
#[derive(Clone, Copy)]
pub(super) struct Stored<'r> {
    pub store: &'r Store,
    pub data: &'r Data,
    pub index: usize,
}

/// One of its nodes, and the row that has it.
#[derive(Clone, Copy)]
pub(crate) struct Kept<'r> {
    data: &'r Data,
    pub(super) item: &'r Item,
}

impl<'r> Stored<'r> {
    #[inline]
    pub fn slot(self) -> &'r Slot {
        let slots = &self.store.slots;
        &slots.slots[slots.scopes[self.data.scope].slots[self.index]]
    }

    #[inline]
    fn items(self) -> impl Iterator<Item = &'r Item> {
        self.data.items_from(self.data.lists[self.index].first)
    }

    #[inline]
    fn has_links(self) -> bool {
        self.items()
            .next()
            .is_some_and(|item| matches!(item.content, Content::Link(_)))
    }

    /// Whether no more items can come.
    #[inline]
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
    pub fn ends(self, is_certain: bool, each: &mut dyn FnMut(Self, bool)) -> bool {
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
    pub fn check_final(self) {
        self.store.doubt_unless(self.is_complete());
    }

    /// It stops at the first doubt, as a long list that many rows share is asked for each of them.
    fn is_complete(self) -> bool {
        let is_sure = |item: &Item| match item.content {
            Content::Link(row) => {
                let data = &self.store.rows[row];
                let mut slots = (0..data.lists.len()).map(|index| Self {
                    data,
                    index,
                    ..self
                });
                slots
                    .all(|next| next.is_complete() && (item.is_selected || next.nodes().len() == 0))
            }
            _ => item.is_sure(),
        };
        self.is_final()
            && (self.data.unsettled == 0 && !self.has_links() || self.items().all(is_sure))
    }

    /// The row above the record that has all of its nodes, if there is one. Other records link to it too.
    #[cfg(feature = "xpath3")]
    pub fn home(self) -> Option<&'r Data> {
        let climbs = matches!(
            self.slot().along,
            Along::Parent | Along::Ancestors | Along::NearestAncestor
        );
        let only = self
            .items()
            .next()
            .filter(|_| climbs && self.data.lists[self.index].len == 1)?;
        let Content::Link(row) = only.content else {
            return None;
        };
        let data = Some(&self.store.rows[row]).filter(|data| data.lists.len() == 1)?;
        Self {
            data,
            index: 0,
            ..self
        }
        .home()
        .or(Some(data))
    }

    /// The first node in document order. Any that comes later in the input is later in that order.
    #[inline]
    pub(crate) fn first(self) -> Option<Kept<'r>> {
        let (mut data, mut index) = (self.data, self.index);
        // Mostly there is just one way to it: a header's row is the only one in its slot, with one slot itself.
        while let Some(item) = data
            .items
            .get(data.lists[index].first as usize)
            .filter(|item| item.is_selected)
        {
            match item.content {
                Content::Text(..) => return Some(Kept { data, item }),
                Content::Link(row)
                    if data.lists[index].len == 1 && self.store.rows[row].lists.len() == 1 =>
                {
                    (data, index) = (&self.store.rows[row], 0);
                }
                _ => break,
            }
        }
        self.first_of_all()
    }

    /// Its node, if that is plain to see: it is the only one, it has its text, and no other can come. That is
    /// the usual case of a field, also of one such as `../../@id`.
    #[inline]
    pub(super) fn only(mut self) -> Option<Kept<'r>> {
        loop {
            let (data, list) = (self.data, self.data.lists.get(self.index)?);
            let item = data.items.get(list.first as usize)?;
            (list.len == 1 && item.is_selected && self.is_final()).then_some(())?;
            match item.content {
                Content::Text(..) => return Some(Kept { data, item }),
                Content::Link(row) if self.store.rows[row].lists.len() == 1 => {
                    (self.data, self.index) = (&self.store.rows[row], 0);
                }
                _ => return None,
            }
        }
    }

    fn first_of_all(self) -> Option<Kept<'r>> {
        let mut first: Option<(Kept<'r>, bool)> = None;
        let is_final = self.ends(true, &mut |end, is_certain| {
            if let Some(item) = end.items().next()
                && first.is_none_or(|(first, _)| item.order < first.item.order)
            {
                first = Some((
                    Kept {
                        data: end.data,
                        item,
                    },
                    is_certain && item.is_sure(),
                ));
            }
        });
        self.store
            .doubt_unless(first.map_or(is_final, |(_, is_sure)| is_sure));
        first.map(|(node, _)| node)
    }

    /// The first node, but only once it is decided and complete.
    fn sure_first(self) -> Option<Kept<'r>> {
        let was_unsure = self.store.is_unsure.get();
        let first = self.store.surely(|| self.first());
        self.store.doubt_unless(!was_unsure);
        first.flatten()
    }

    /// Visits the nodes in document order, once each.
    #[cfg(feature = "xpath3")]
    #[inline]
    pub fn each(self, visit: impl FnMut(Kept<'r>)) {
        match self.has_links() {
            true => self.nodes().for_each(visit),
            false => self
                .items()
                .map(|item| Kept {
                    data: self.data,
                    item,
                })
                .for_each(visit),
        }
    }

    /// The nodes in document order, once each.
    pub(crate) fn nodes(self) -> impl ExactSizeIterator<Item = Kept<'r>> {
        let (list, mut linked) = (self.data.lists[self.index], Vec::new());
        let mut own = self.items();
        if self.has_links() {
            self.ends(true, &mut |end, _| {
                linked.extend(end.items().map(|item| Kept {
                    data: end.data,
                    item,
                }))
            });
            linked.sort_by_key(|node| node.item.order);
            linked.dedup_by_key(|node| node.item.order);
        }
        let len = if self.has_links() {
            linked.len()
        } else {
            list.len as usize
        };
        (0..len).map(move |index| match linked.get(index) {
            Some(&node) => node,
            None => Kept {
                data: self.data,
                item: own.next().expect("a list knows its length"),
            },
        })
    }

    /// Whether some node `passes`. A long list is asked by its summary instead, since many records
    /// may share it. A yes is final at once, but a no only once the list is.
    fn any(
        self,
        passes: &dyn Fn(Kept<'_>) -> bool,
        summary_passes: &dyn Fn(&Summary) -> bool,
    ) -> bool {
        if !self.slot().is_list {
            return self.sure_first().is_some_and(passes);
        }
        let mut found = false;
        self.ends(true, &mut |end, is_certain| {
            let node = |item| Kept {
                data: end.data,
                item,
            };
            let any_from = |first| {
                end.data
                    .items_from(first)
                    .any(|item| item.is_sure() && passes(node(item)))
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
        found
    }

    /// Doubts the reading unless no later input can change what a comparison has `found`.
    fn concluded(self, found: bool) -> bool {
        if !found && self.slot().is_list {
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
                Kept {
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
        self.concluded(self.any_string(comparison, value))
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(self, comparison: Comparison, value: f64) -> bool {
        self.concluded(self.any_number(comparison, value))
    }

    fn any_string(self, comparison: Comparison, value: &[u8]) -> bool {
        self.any(&|node| comparison.strings(node.text(), value), &|summary| {
            summary.compare_string(comparison, value)
        })
    }

    fn any_number(self, comparison: Comparison, value: f64) -> bool {
        self.any(&|node| comparison.holds(node.number(), value), &|summary| {
            summary.compare_number(comparison, value)
        })
    }

    /// Whether `visit` gives true for some node that is certain and complete.
    fn any_sure(self, visit: &mut dyn FnMut(Kept<'r>) -> bool) -> bool {
        let mut found = false;
        self.ends(true, &mut |Self { data, index, .. }, is_certain| {
            let mut items = data.items_from(data.lists[index].first);
            found = found
                || is_certain && items.any(|item| item.is_sure() && visit(Kept { data, item }));
        });
        found
    }

    /// How many nodes it has, and in how many lists.
    fn size(self) -> (u64, u64) {
        let (mut nodes, mut lists) = (0, 0);
        self.ends(true, &mut |end, _| {
            (nodes, lists) = (nodes + u64::from(end.data.lists[end.index].len), lists + 1);
        });
        (nodes, lists)
    }

    /// `nodes < other` and its kin.
    pub fn compare(self, comparison: Comparison, other: Self) -> bool {
        let (fewer, probes, more, (nodes, lists), comparison) = match (self.size(), other.size()) {
            (own, theirs) if own.0 <= theirs.0 => {
                (self, own.0, other, theirs, comparison.mirrored())
            }
            (own, theirs) => (other, theirs.0, self, own, comparison),
        };
        // To ask each of many short lists, for each of many nodes, would take quadratic time.
        let is_scattered = probes > FEW.into() && probes * lists > nodes && more.slot().is_list;
        let summary = is_scattered.then(|| {
            let mut summary = Summary::default();
            more.any_sure(&mut |node| {
                summary.add(node.text());
                false
            });
            summary
        });
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let mut passes = |node: Kept<'r>| match (&summary, is_equality) {
            (Some(summary), true) => summary.compare_string(comparison, node.text()),
            (Some(summary), false) => summary.compare_number(comparison, node.number()),
            (None, true) => more.any_string(comparison, node.text()),
            (None, false) => more.any_number(comparison, node.number()),
        };
        if !fewer.slot().is_list {
            return fewer
                .sure_first()
                .is_some_and(|node| more.concluded(passes(node)));
        }
        let was_unsure = self.store.is_unsure.get();
        let found = fewer.any_sure(&mut passes);
        if found {
            self.store.is_unsure.set(was_unsure);
        } else if probes > 0 {
            more.concluded(found);
        }
        fewer.concluded(found)
    }
}

impl Item {
    fn is_sure(&self) -> bool {
        self.is_selected && !matches!(self.content, Content::Open)
    }
}

impl<'r> Kept<'r> {
    #[inline]
    pub fn text(self) -> &'r [u8] {
        match self.item.content {
            Content::Text(start, end) => self.data.text_in(start, end),
            _ => &[],
        }
    }

    /// The tokenizer has checked every text, so it is never the empty default that is taken.
    #[inline]
    pub fn as_str(self) -> &'r str {
        simdutf8::basic::from_utf8(self.text()).unwrap_or_default()
    }

    pub fn number(self) -> f64 {
        match self.item.content {
            Content::Number(number) => number,
            _ => number(self.text()),
        }
    }

    #[cfg(feature = "xpath3")]
    pub fn value(self) -> Option<&'r crate::value::Value> {
        match self.item.content {
            Content::Value(index) => self.data.values.get(index),
            _ => None,
        }
    }
}
