//! Fills rows from the elements that the lazy DFA has read.
//!
//! What `fill.rs` works out for each node is worked out here once for each edge, as a list of [`Put`]s.
//! Such an element arrives with its whole text, so nothing has to be recorded. Only the usual cases are
//! planned: a selected element that goes into rows above it, and a row that takes from its own start tag.

use alloc::vec::Vec;

use super::slots::{Along, Slot, Slots, Take};
use super::store::{Content, Item, MAX_NESTING, RowId, Store};
use crate::xml::Tag;

/// An element goes into one slot of the rows that are open at some distance above it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Put {
    /// The scope of its row in the high half, and in the low half the depth of that row below the parent of
    /// the elements that the DFA reads. All ones if the distance may vary.
    pub target: u32,
    pub(super) slot: u16,
    pub(super) scope: u16,
    pub(super) index: u16,
    /// The least and the most levels from the row down to the element. At 0 it is the newest row.
    least: u16,
    most: u16,
    /// The slot takes no more once it has this many selected nodes.
    pub(super) limit: u8,
    /// Whether it opens a keyed row, which only the store can file.
    pub is_keyed: bool,
}

/// What is put.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Putting {
    /// No slot is meant: the row of an outermost record opens, which has this scope.
    Record(u16),
    /// The row of a nested record, or links to the rows in the slot's register.
    Rows,
    Nothing,
    Text,
    /// The value of the attribute with this index.
    Attribute(usize),
}

/// Where a node is: its depth, its rank in document order, and the line and offset at which it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub depth: usize,
    pub order: u64,
    pub line: u64,
    pub offset: u64,
}

impl Sighting {
    /// A selected item at the node.
    #[inline(always)]
    pub(super) fn item(self, content: Content) -> Item {
        Item {
            span: self.offset..self.offset,
            ..Item::new(content, self.order, self.line)
        }
    }
}

/// What taking a node for a slot, or opening a row at it, leads to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effects {
    pub takes_text: bool,
    pub takes_markup: bool,
    /// A bit for the layout of each nested record that opens.
    pub wakes: u64,
    pub is_seen_by_siblings: bool,
}

impl Slots {
    /// The slot of `goal`, if it has one.
    pub(crate) fn of_goal(&self, goal: usize) -> Option<usize> {
        self.goals
            .get(goal)
            .copied()
            .filter(|&slot| slot != usize::MAX)
    }

    /// Adds what comes of a node that goes into the slot with this number.
    pub(crate) fn add_effects(&self, number: usize, effects: &mut Effects) {
        let slot = &self.slots[number];
        effects.is_seen_by_siblings |= slot.along.is_sideways();
        match (&slot.take, slot.nested) {
            (&Take::Scope(scope) | &Take::Keyed(scope), _) => {
                self.add_effects_of_row(scope, effects)
            }
            (Take::Text | Take::Element, None) if slot.is_markup => effects.takes_markup = true,
            (Take::Text | Take::Element, None) => effects.takes_text = true,
            (Take::Text | Take::Element, Some(layout)) if effects.wakes >> layout & 1 == 0 => {
                effects.wakes |= 1 << layout;
                self.add_effects_of_row(self.layouts[layout].scope, effects);
            }
            _ => {}
        }
    }

    /// Adds what comes of a row of `scope` that opens.
    pub(crate) fn add_effects_of_row(&self, scope: usize, effects: &mut Effects) {
        effects.is_seen_by_siblings |= !self.scopes[scope].ahead.is_empty();
        for &slot in &self.scopes[scope].at_open {
            if self.slots[slot].along == Along::Itself {
                self.add_effects(slot, effects);
            }
        }
    }

    /// The puts for an outermost record of this `scope` at `tag`, if they can do all that it needs.
    pub(crate) fn plan_record(&self, scope: usize, tag: &Tag<'_>) -> Option<Vec<(Put, Putting)>> {
        let mut puts = alloc::vec![(Put::default(), Putting::Record(scope.try_into().ok()?))];
        self.plan_row(scope, tag, &mut puts).and(Some(puts))
    }

    /// The same for an element that is selected for the slot with this number.
    pub(crate) fn plan_slot(&self, number: usize, tag: &Tag<'_>) -> Option<Vec<(Put, Putting)>> {
        let levels = self.slots[number]
            .along
            .levels()
            .filter(|&(least, _)| least > 0)?;
        let mut puts = Vec::new();
        self.plan(number, levels, tag, &mut puts).and(Some(puts))
    }

    fn plan_row(&self, scope: usize, tag: &Tag<'_>, puts: &mut Vec<(Put, Putting)>) -> Option<()> {
        let scope = &self.scopes[scope];
        // Such a slot may have been offered the node before the row opens.
        let takes_own_node = |slot: &Slot| slot.has_goal && slot.along.includes_itself();
        let mut slots = scope.slots.iter().map(|&slot| &self.slots[slot]);
        if slots.any(takes_own_node) || self.layouts[scope.layout].takes_span {
            return None;
        }
        for &number in &scope.at_open {
            match &self.slots[number] {
                slot if slot.along != Along::Itself => {
                    puts.push((self.put(number, (0, 0))?, Putting::Rows))
                }
                Slot { nested: None, .. } => self.plan(number, (0, 0), tag, puts)?,
                _ => return None,
            }
        }
        Some(())
    }

    fn plan(
        &self,
        number: usize,
        levels: (usize, usize),
        tag: &Tag<'_>,
        puts: &mut Vec<(Put, Putting)>,
    ) -> Option<()> {
        let (slot, put) = (&self.slots[number], self.put(number, levels)?);
        let position = |namespace: &[u8], local: &[u8]| {
            let mut names = tag.attributes().map(|attribute| attribute.name);
            names.position(|name| (name.namespace, name.local) == (namespace, local))
        };
        let putting = match (&slot.take, slot.nested) {
            (Take::Attribute(namespace, local), _) => {
                position(namespace, local).map(Putting::Attribute)
            }
            (Take::Attributes(local), _) => {
                let all = tag.attributes().enumerate();
                let mut named = all.filter(|(_, one)| *one.name.local == **local);
                let first = named.next().map(|(index, _)| Putting::Attribute(index));
                // Puts of one tag share a rank in document order.
                named.next().is_none().then_some(first)?
            }
            (Take::Nothing, _) => Some(Putting::Nothing),
            (&Take::Keyed(scope), _) => {
                puts.push((put, Putting::Rows));
                return self.plan_row(scope, tag, puts);
            }
            _ if slot.is_markup => return None,
            _ if position(super::SCHEMA_INSTANCE, b"nil").is_some() => return None,
            (Take::Text | Take::Element, None) => Some(Putting::Text),
            (Take::Element, Some(layout)) => {
                puts.push((put, Putting::Rows));
                return self.plan_row(self.layouts[layout].scope, tag, puts);
            }
            _ => return None,
        };
        puts.extend(putting.map(|putting| (put, putting)));
        Some(())
    }

    fn put(&self, number: usize, (least, most): (usize, usize)) -> Option<Put> {
        let slot = &self.slots[number];
        Some(Put {
            target: 0,
            slot: number.try_into().ok()?,
            scope: slot.scope.try_into().ok()?,
            index: slot.index.try_into().ok()?,
            least: least.try_into().ok()?,
            most: most.try_into().unwrap_or(u16::MAX),
            limit: slot.limit,
            is_keyed: matches!(slot.take, Take::Keyed(_)),
        })
        .filter(|_| !slot.is_watched)
    }
}

impl Put {
    /// The same, for a node at this depth below some fixed level.
    pub fn at(self, depth: u8) -> Self {
        let row = u16::from(depth).wrapping_sub(self.most);
        let target = if self.least == self.most {
            u32::from(self.scope) << 16 | u32::from(row)
        } else {
            u32::MAX
        };
        Self { target, ..self }
    }

    /// Whether a node at `depth` goes into the row with this [`target`](Self::target).
    pub fn reaches(&self, target: u32, depth: usize) -> bool {
        let levels = depth.wrapping_sub(usize::from(target as u16));
        target >> 16 == self.scope.into() && (self.least.into()..=self.most()).contains(&levels)
    }

    /// Whether, for a node at this depth in an element, it is for just the rows around that element.
    #[inline(always)]
    pub fn leaves(&self, depth: u8) -> bool {
        self.most >= depth.into() && self.target != u32::MAX
    }

    /// Whether it is for the rows of outermost records.
    pub fn is_of_record(&self) -> bool {
        self.scope == 0
    }

    /// The most levels from the row down to the element.
    #[inline(always)]
    pub fn most(&self) -> usize {
        if self.most == u16::MAX {
            usize::MAX
        } else {
            self.most.into()
        }
    }
}

impl Store {
    /// The depth of the innermost open node, and the rank of the latest.
    #[inline]
    pub fn whereabouts(&self) -> (usize, u64) {
        (self.depth, self.nodes)
    }

    /// Makes this the current node.
    #[inline(always)]
    pub fn move_to(&mut self, seen: Sighting) {
        (self.depth, self.order, self.nodes) = (seen.depth, seen.order, seen.order);
        (self.line, self.offset) = (seen.line, seen.offset);
    }

    /// Makes the open node at this depth the current one.
    #[inline(always)]
    pub fn move_up_to(&mut self, depth: usize) {
        self.depth = depth;
    }

    /// Puts a text, which has ended by the offset `end` of the input.
    pub fn put<'t>(
        &mut self,
        put: &Put,
        seen: Sighting,
        end: u64,
        text: impl Iterator<Item = &'t [u8]> + Clone,
    ) {
        for &(row, depth) in self.open[usize::from(put.scope)].iter().rev() {
            let (levels, data) = (seen.depth - depth, &mut self.rows[row]);
            let is_meant = levels >= put.least.into() && (put.most > 0 || row == self.newest);
            if levels > put.most() {
                break;
            } else if is_meant && data.takes(put.index.into(), put.limit) {
                let start = data.text.len();
                text.clone()
                    .for_each(|piece| data.text.extend_from_slice(piece));
                let item = seen.item(Content::Text(start, data.text.len()));
                data.push(
                    put.index.into(),
                    Item {
                        span: seen.offset..end,
                        ..item
                    },
                );
                self.bytes += data.text.len() - start + size_of::<Item>();
            } else if put.most() == usize::MAX && data.is_full(put.index.into(), put.limit) {
                break;
            }
        }
    }

    /// Opens a nested record at a node, or links the newest row to the rows in a register.
    #[inline(never)]
    pub fn put_rows(&mut self, put: &Put, seen: Sighting) {
        self.move_to(seen);
        let (slot, scope) = (usize::from(put.slot), usize::from(put.scope));
        if put.most == 0 {
            if self.newest != RowId::MAX {
                self.link_to_register(self.newest, slot, self.slots.slots[slot].along);
            }
            return;
        }
        if let Take::Keyed(keyed) = self.slots.slots[slot].take {
            self.newest = self.open_empty_row(keyed, 0, Some(slot));
            return;
        }
        self.newest = RowId::MAX;
        let inner = self.slots.slots[slot]
            .nested
            .map_or(0, |layout| self.slots.layouts[layout].scope);
        for index in (0..self.open[scope].len()).rev() {
            let (row, depth) = self.open[scope][index];
            let (levels, nesting) = (self.depth - depth, self.rows[row].nesting + 1);
            let content = match levels {
                _ if levels > put.most() => break,
                _ if levels < put.least.into()
                    || !self.rows[row].takes(put.index.into(), put.limit) =>
                {
                    continue;
                }
                _ if nesting >= MAX_NESTING => Content::TooDeep,
                // Rows that nest in one another share the row of the node.
                _ if self.newest != RowId::MAX => Content::Record(self.newest),
                _ => {
                    self.newest = self.open_empty_row(inner, nesting, None);
                    self.rows[self.newest].references -= 1;
                    Content::Record(self.newest)
                }
            };
            self.push(row, put.index.into(), seen.item(content));
        }
    }
}
