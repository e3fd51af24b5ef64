//! Fills rows from the elements that the tokenizer has read by prediction.
//!
//! What `fill.rs` works out for each node is worked out here once for each form of tag, as a list
//! of [`Put`]s. Such an element arrives with its whole text, so nothing has to be recorded.

use alloc::vec::Vec;

use super::slots::{Along, Slots, Take};
use super::store::{Content, Item, MAX_NESTING, RowId, Store};
use crate::xml::predict::{Entry, Text, Texts};
use crate::xml::{Kind, NamePart, Tag};

/// Where a machine stands towards the children of an element. A number is a packed frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stance {
    Looking(u64),
    /// It wants none of them.
    Blind,
    /// It waits for a record of its own, at which it will start from this frame.
    Asleep(u64),
}

/// An element goes into one slot of the rows that are open at some distance above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Put {
    slot: usize,
    scope: usize,
    index: usize,
    least: usize,
    most: usize,
    is_list: bool,
    what: What,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum What {
    Nothing,
    Text,
    /// The element's only child, if it has one. The distance is still the element's.
    TextNode,
    /// The value of its attribute with this index.
    Value(usize),
    /// This part of its start tag.
    Written(usize, usize),
    /// A row of its own, in this scope.
    Record(usize),
    /// Links to the rows in the slot's register.
    Links,
}

impl Put {
    pub fn takes_text(&self) -> bool {
        matches!(self.what, What::Text | What::TextNode)
    }

    /// When it is done, from 0 to 2. Rows have to open before anything is put into them.
    pub fn turn(&self) -> u8 {
        match self.what {
            What::Record(_) => 0,
            What::TextNode => 2,
            _ => 1,
        }
    }
}

impl Slots {
    /// The layout whose machine is needed once a node is selected for `goal`.
    pub(crate) fn woken_by(&self, goal: usize) -> Option<usize> {
        self.slots.get(*self.goals.get(goal)?)?.nested
    }

    /// Adds what becomes of the element `tag`, or of the text in it, when `goal` selects it.
    /// `None` if it takes more than that.
    pub(crate) fn plan(
        &self,
        goal: usize,
        kind: Kind,
        tag: &Tag<'_>,
        puts: &mut Vec<Put>,
    ) -> Option<()> {
        match self.goals.get(goal) {
            Some(&slot) if slot != usize::MAX => self.plan_slot(slot, kind, tag, puts),
            _ => Some(()),
        }
    }

    /// The same for a row of `scope` that opens at `tag`.
    pub(crate) fn plan_row(&self, scope: usize, tag: &Tag<'_>, puts: &mut Vec<Put>) -> Option<()> {
        let scope = Some(&self.scopes[scope]).filter(|scope| scope.ahead.is_empty())?;
        for &slot in &scope.at_open {
            match self.slots[slot].along {
                Along::Itself => self.plan_slot(slot, Kind::Element, tag, puts)?,
                _ => self.add_put(slot, (0, 0), What::Links, puts),
            }
        }
        Some(())
    }

    fn plan_slot(
        &self,
        number: usize,
        kind: Kind,
        tag: &Tag<'_>,
        puts: &mut Vec<Put>,
    ) -> Option<()> {
        let (slot, name) = (&self.slots[number], tag.name());
        let (least, most) = slot.along.levels()?;
        if kind == Kind::Text {
            let (Take::Text, None, 1..) = (&slot.take, slot.nested, most) else {
                return None;
            };
            self.add_put(
                number,
                (least.saturating_sub(1), most - 1),
                What::TextNode,
                puts,
            );
            return Some(());
        }
        let name_end = 1 + name.qualified.len();
        let what = match (&slot.take, slot.nested) {
            (Take::Text | Take::Element, None) => What::Text,
            (Take::Attribute(namespace, local), _) => {
                let mut names = tag.attributes().map(|attribute| attribute.name);
                match names
                    .position(|name| *name.local == **local && *name.namespace == **namespace)
                {
                    Some(index) => What::Value(index),
                    None => return Some(()),
                }
            }
            (Take::Name(NamePart::Qualified), _) => What::Written(1, name_end),
            (Take::Name(NamePart::Local), _) => {
                What::Written(name_end - name.local.len(), name_end)
            }
            (Take::Nothing, _) => What::Nothing,
            // Rows that open at one node within one another would have to open in order.
            (Take::Element, Some(layout)) if least > 0 || slot.scope == 0 => {
                self.plan_row(self.layouts[layout].scope, tag, puts)?;
                What::Record(self.layouts[layout].scope)
            }
            _ => return None,
        };
        self.add_put(number, (least, most), what, puts);
        Some(())
    }

    fn add_put(
        &self,
        number: usize,
        (least, most): (usize, usize),
        what: What,
        puts: &mut Vec<Put>,
    ) {
        let slot = &self.slots[number];
        // One put serves all the rows of its scope that open at the node.
        if !puts
            .iter()
            .any(|put| (put.slot, put.what) == (number, what))
        {
            puts.push(Put {
                slot: number,
                scope: slot.scope,
                index: slot.index,
                least,
                most,
                is_list: slot.is_list,
                what,
            });
        }
    }
}

impl Store {
    /// Moves to an element at `depth`, which starts on `line`.
    #[inline(always)]
    pub fn move_to(&mut self, depth: usize, line: u64) {
        // One number is kept for a text node in it.
        self.nodes += 2;
        (self.depth, self.order, self.line) = (depth, self.nodes - 1, line);
    }

    /// Closes the rows at `depth` and below. Returns whether an outermost record was among them.
    #[inline(always)]
    pub fn close_from(&mut self, depth: usize) -> bool {
        let mut has_record = false;
        while let Some((row, ..)) = self.closing.pop_if(|entry| entry.1 >= depth) {
            let scope = self.rows[row].scope;
            has_record |= scope == 0;
            self.open[scope].pop();
            self.close(row);
        }
        has_record
    }

    /// Does `puts` for `entry`, whose attributes have `values`.
    #[inline(always)]
    pub fn put_all(&mut self, puts: &[Put], entry: &Entry, values: &[Text], texts: &Texts<'_>) {
        let depth = self.depth;
        for put in puts {
            let written;
            let text = match put.what {
                What::Value(index) => &values[entry.first_value as usize + index],
                What::Text => &entry.text,
                _ => match self.put_rarely(put, entry) {
                    Some(text) => {
                        written = text;
                        &written
                    }
                    None => continue,
                },
            };
            let mut open = &self.open[put.scope][..];
            while let [ref outer @ .., (row, at)] = *open
                && depth - at <= put.most
            {
                open = outer;
                let (data, len) = (&mut self.rows[row], text.len as usize);
                if depth - at >= put.least && data.takes(put.index, put.is_list) {
                    let item = Item::new(data.place_for(len), self.order, entry.line);
                    let span = texts.span(entry, *text);
                    data.push(put.index, Item { span, ..item });
                    data.keep(texts.onward(*text), len);
                    self.bytes += len + size_of::<Item>();
                }
            }
        }
    }

    /// Does `put`, or gives the text that it is about.
    #[inline(never)]
    fn put_rarely(&mut self, put: &Put, entry: &Entry) -> Option<Text> {
        let start = entry.start as usize;
        match put.what {
            What::TextNode => {
                // These come last, so the store can move on to the text node.
                self.order = self.nodes;
                Some(entry.text).filter(|text| text.len > 0)
            }
            What::Written(first, end) => Some(Text::written(start + first, start + end)),
            What::Record(_) | What::Links => {
                self.put_rows(put);
                None
            }
            _ => Some(Text::default()),
        }
    }

    fn put_rows(&mut self, put: &Put) {
        let mut own: Option<RowId> = None;
        for index in (0..self.open[put.scope].len()).rev() {
            let (row, at) = self.open[put.scope][index];
            let (levels, nesting) = (self.depth - at, self.rows[row].nesting + 1);
            let content = match put.what {
                _ if levels > put.most => break,
                What::Links => {
                    self.link_to_register(row, put.slot, self.slots.slots[put.slot].along);
                    continue;
                }
                _ if levels < put.least || !self.rows[row].takes(put.index, put.is_list) => {
                    continue;
                }
                What::Record(scope) if nesting < MAX_NESTING => {
                    Content::Record(*own.get_or_insert_with(|| {
                        let own = self.open_empty_row(scope, nesting, None);
                        self.rows[own].references -= 1;
                        own
                    }))
                }
                _ => Content::TooDeep,
            };
            self.push(row, put.index, self.item(content));
        }
    }
}
