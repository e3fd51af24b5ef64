//! The table of slots that a machine declares.

use alloc::{boxed::Box, sync::Arc, vec::Vec};

use super::Columns;
use crate::xml::NamePart;

/// The [limit](Slot::limit) of a slot that takes every node. No list counts that far.
pub(super) const LIST: u8 = 3;

/// Where a slot's nodes lie, seen from the node of its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Along {
    /// The node itself.
    Itself,
    /// Exactly this many levels down.
    Below(usize),
    /// This many levels down, or more.
    FarBelow(usize),
    /// The parent.
    Parent,
    /// Every ancestor.
    Ancestors,
    /// The nearest ancestor.
    NearestAncestor,
    /// The nearest of the nodes that have ended.
    Previous(Among),
    /// The first of the nodes that have ended.
    Earliest(Among),
    /// The nearest of the nodes that start after its end.
    Next(Among),
}

impl Along {
    /// The least and the most levels that the nodes lie below, if they are in the row's subtree.
    #[inline]
    pub(super) fn levels(self) -> Option<(usize, usize)> {
        match self {
            Self::Itself => Some((0, 0)),
            Self::Below(levels) => Some((levels, levels)),
            Self::FarBelow(levels) => Some((levels, usize::MAX)),
            _ => None,
        }
    }

    pub(super) fn is_sideways(self) -> bool {
        matches!(self, Self::Previous(_) | Self::Earliest(_) | Self::Next(_))
    }

    pub(super) fn includes_itself(self) -> bool {
        matches!(self, Self::Itself | Self::FarBelow(0))
    }
}

/// Which earlier or later nodes count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Among {
    Siblings,
    Document,
}

/// What a slot keeps of each node. `S` is a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Take<S> {
    /// Only that it is there.
    Nothing,
    /// Its string value.
    Text,
    /// The same of a node that is an element, and so could be a nested record instead.
    Element,
    /// The value of its attribute with this namespace and local name, if it has one.
    Attribute(S, S),
    /// The values of its attributes with this local name, in any namespace.
    Attributes(S),
    /// A part of its name.
    Name(NamePart),
    /// The number that [`Machine::weight`](crate::v1::Machine::weight) gives when it closes.
    Weight,
    /// A row of its own, with the slots of this scope. The path goes on there.
    Scope(usize),
    /// A row of its own, with the keys in the first slot of this scope and the values in the others. It is
    /// filed under those keys as the node closes.
    Keyed(usize),
    /// No node streams into it: [`Machine::field`](crate::v1::Machine::field) reads the tree.
    Tree,
    /// It stays empty: [`Machine::scalar`](crate::v1::Machine::scalar) works from other slots.
    Computed,
}

#[derive(Debug)]
pub(super) struct Slot {
    pub scope: usize,
    /// Its place in the rows of that scope.
    pub index: usize,
    pub along: Along,
    pub take: Take<Box<[u8]>>,
    /// Whether every node is read, and not only the first.
    pub is_list: bool,
    /// It takes no more once it has this many selected nodes: 1, 2 or [`LIST`].
    pub limit: u8,
    pub has_goal: bool,
    /// The error for a second value, if it is a field that may not have one.
    pub refusal: Box<str>,
    /// Whether that is found as the field is read, and so each row waits until no second can come.
    pub has_to_be_alone: bool,
    /// Whether it is on an absolute path, whose second node ends the run.
    pub is_watched: bool,
    /// The layout of the record that each node stands for, if the field is a nested record.
    pub nested: Option<usize>,
    /// Whether it takes the markup of each node, in place of the string value.
    pub is_markup: bool,
    /// Whether its string values lack the text of the nodes that are dropped.
    pub omits: bool,
    /// Whether reading it from a tree looks into nodes outside the record.
    pub leaves_record: bool,
    /// What is kept of its values under each key, if it is a column of a table.
    #[cfg(feature = "xpath3")]
    pub fold: crate::atoms::Fold,
}

impl Slot {
    /// Whether it takes text from within its row's node, and nothing else.
    #[inline]
    pub fn is_within_row(&self) -> bool {
        self.has_nodes_within_row() && self.nested.is_none()
    }

    /// The same, where the nodes may be records whose own fields look further.
    #[inline]
    pub fn has_nodes_within_row(&self) -> bool {
        let is_text = matches!(
            self.take,
            Take::Text | Take::Element | Take::Attribute(..) | Take::Attributes(_)
        );
        is_text && self.along.levels().is_some()
    }
}

/// A kind of row.
#[derive(Debug, Default)]
pub(super) struct Scope {
    pub slots: Vec<usize>,
    /// The slots that are filled as the row opens, from the start tag or from a register.
    pub at_open: Vec<usize>,
    /// The slots that are filled after the row has closed.
    pub ahead: Vec<usize>,
    /// If its rows are the records of a machine, the number of that machine's layout.
    pub layout: usize,
    /// If its rows are keyed: for each key that a field asks for, the column and the field's slot.
    pub fields_by_key: hashbrown::HashMap<Box<[u8]>, Vec<(usize, usize)>>,
}

/// Where one machine's slots are in the table.
#[derive(Clone, Copy, Default)]
pub(crate) struct Layout {
    /// The scope of its records.
    pub(super) scope: usize,
    pub first_goal: usize,
    /// The first slots of a record are its fields.
    pub fields: usize,
    /// The slot after them says whether the record counts at all.
    pub has_filter: bool,
    /// Its goals depend on nodes outside the record.
    pub looks_outside: bool,
    /// Its records are read for where they end, so none is settled before that.
    pub takes_span: bool,
    /// It has no records, but one row at the document node, for the tables that its queries read at the end.
    pub is_of_document: bool,
    /// Its slots take no node that is dropped.
    pub drops: bool,
}

/// The slots of a record, and of the records nested in it.
#[derive(Default)]
pub struct Slots {
    pub(super) slots: Vec<Slot>,
    pub(super) scopes: Vec<Scope>,
    /// The slot of each goal that has one.
    pub(super) goals: Vec<usize>,
    /// The slots that keep a register, or a list of waiting rows.
    pub(super) outward: Vec<usize>,
    /// Whether one of them looks at earlier or later nodes.
    pub(super) looks_sideways: bool,
    pub(crate) layouts: Vec<Layout>,
    /// The machine of each layout after the first.
    pub(crate) machines: Vec<Arc<dyn Columns + Send + Sync>>,
    /// How many of those are not nested, but give outermost records of further tables. They come first.
    pub(crate) further_tables: usize,
    pub(super) headers: Vec<super::singles::Header>,
}

impl Slots {
    pub(super) fn scope_mut(&mut self, scope: usize) -> &mut Scope {
        self.scopes
            .resize_with(self.scopes.len().max(scope + 1), Scope::default);
        &mut self.scopes[scope]
    }

    pub(crate) fn layout(&mut self) -> &mut Layout {
        self.layouts.last_mut().expect("`declare` has pushed one")
    }

    /// Adds a slot to `scope`, where 0 is the record. Without a `goal` every node `along` counts.
    pub fn add(
        &mut self,
        scope: usize,
        along: Along,
        goal: Option<usize>,
        take: Take<&str>,
    ) -> &mut Self {
        let Layout {
            scope: first_scope,
            first_goal,
            ..
        } = *self.layout();
        let take = match take {
            Take::Attribute(namespace, local) => {
                Take::Attribute(namespace.as_bytes().into(), local.as_bytes().into())
            }
            Take::Attributes(local) => Take::Attributes(local.as_bytes().into()),
            Take::Scope(scope) => Take::Scope(first_scope + scope),
            Take::Keyed(scope) => Take::Keyed(first_scope + scope),
            Take::Nothing => Take::Nothing,
            Take::Text => Take::Text,
            Take::Element => Take::Element,
            Take::Name(part) => Take::Name(part),
            Take::Weight => Take::Weight,
            Take::Tree => Take::Tree,
            Take::Computed => Take::Computed,
        };
        let (number, scope) = (self.slots.len(), first_scope + scope);
        self.scope_mut(scope);
        let rows = &mut self.scopes[scope];
        match along {
            Along::Below(_) | Along::FarBelow(_) => {}
            Along::Itself if goal.is_some() || matches!(take, Take::Tree | Take::Computed) => {}
            Along::Next(_) => rows.ahead.push(number),
            _ => rows.at_open.push(number),
        }
        if !matches!(along, Along::Itself | Along::Below(_) | Along::FarBelow(_)) {
            self.outward.push(number);
        }
        self.looks_sideways |= along.is_sideways();
        if let Some(goal) = goal.map(|goal| first_goal + goal) {
            self.goals
                .resize(self.goals.len().max(goal + 1), usize::MAX);
            self.goals[goal] = number;
        }
        self.slots.push(Slot {
            scope,
            index: rows.slots.len(),
            along,
            limit: if matches!(take, Take::Scope(_)) {
                LIST
            } else {
                1
            },
            take,
            is_list: false,
            has_goal: goal.is_some(),
            refusal: Box::default(),
            has_to_be_alone: false,
            is_watched: false,
            nested: None,
            is_markup: false,
            omits: false,
            leaves_record: false,
            #[cfg(feature = "xpath3")]
            fold: crate::atoms::Fold::All,
        });
        rows.slots.push(number);
        self
    }

    /// The slot just added takes every node, and not only the first.
    pub fn list(&mut self) -> &mut Self {
        self.slots
            .iter_mut()
            .rev()
            .take(1)
            .for_each(|slot| (slot.is_list, slot.limit) = (true, LIST));
        self
    }

    /// To read the slot just added from a tree, holding the record is not enough.
    pub fn leaves_record(&mut self) -> &mut Self {
        self.slots
            .iter_mut()
            .rev()
            .take(1)
            .for_each(|slot| slot.leaves_record = true);
        self
    }

    /// The string values in the slot just added lack the text of the nodes that are dropped.
    pub fn omitting(&mut self) -> &mut Self {
        let last = self.slots.iter_mut().rev().take(1);
        last.for_each(|slot| slot.omits = true);
        self
    }

    /// The first `count` slots of the record are its fields.
    pub fn fields(&mut self, count: usize) {
        self.layout().fields = count;
    }

    /// The field with this index takes the markup of its nodes. An attribute still gives its value.
    pub fn markup(&mut self, field: usize) {
        let first = self.of_field(self.layouts.len() - 1, field);
        for slot in self.ends(first).into_iter().chain([first]) {
            self.slots[slot].is_markup = true;
        }
    }

    /// Each record is asked for its [span](super::Row::span).
    pub fn span(&mut self) {
        self.layout().takes_span = true;
    }

    /// Whether some field takes markup.
    pub(crate) fn has_markup(&self) -> bool {
        self.slots.iter().any(|slot| slot.is_markup)
    }

    /// Makes all fields take whole string values, for a run in which nobody reads them.
    pub(crate) fn take_plain_text(&mut self) {
        self.slots
            .iter_mut()
            .for_each(|slot| (slot.is_markup, slot.omits) = (false, false));
    }

    /// The scope of the outermost records that `goal` selects, if it selects any.
    pub(crate) fn records_of_goal(&self, goal: usize) -> Option<usize> {
        let mut tables = self.layouts[..=self.further_tables].iter();
        Some(
            tables
                .find(|table| table.first_goal == goal && !table.is_of_document)?
                .scope,
        )
    }

    /// The slot after the fields is a boolean. Where it is false, the node is no answer.
    pub fn filter(&mut self) {
        self.layout().has_filter = true;
    }

    /// The slots are those of the document node, and no goal selects records.
    pub fn of_document(&mut self) {
        self.layout().is_of_document = true;
    }

    /// The goals depend on nodes outside the record, so the machine has to read the whole document.
    pub fn looks_outside(&mut self) {
        self.layout().looks_outside = true;
    }

    /// Version 1 of generated code says here which attributes the machine tests. The lazy DFA sees that
    /// for itself.
    pub fn tests(&mut self, _local: &str, _among: Option<&[&str]>) {}

    /// Adds the slots of a machine, and returns the number of their layout.
    pub(crate) fn declare(&mut self, machine: &dyn Columns) -> usize {
        self.layouts.push(Layout {
            scope: self.scopes.len(),
            first_goal: self.goals.len(),
            ..Layout::default()
        });
        // The machine's first goal selects its records, and belongs to no slot.
        self.goals.push(usize::MAX);
        self.scopes.push(Scope {
            layout: self.layouts.len() - 1,
            ..Scope::default()
        });
        machine.declare(self);
        self.layouts.len() - 1
    }

    /// The slots in which the path of `slot` ends.
    fn ends(&self, slot: usize) -> Vec<usize> {
        match self.slots[slot].take {
            Take::Scope(scope) => self.scopes[scope]
                .slots
                .iter()
                .flat_map(|&next| self.ends(next))
                .collect(),
            _ => alloc::vec![slot],
        }
    }

    pub(super) fn of_field(&self, layout: usize, field: usize) -> usize {
        self.scopes[self.layouts[layout].scope].slots[field]
    }

    /// Makes each node of a field a record of the layout `nested`. Returns whether they can stream.
    /// In a `recursive` record they have to lie strictly below it, or rows would link in circles.
    pub(crate) fn nest(
        &mut self,
        layout: usize,
        field: usize,
        nested: usize,
        recursive: bool,
    ) -> bool {
        let first = self.of_field(layout, field);
        self.slots[first].nested = Some(nested);
        let mut streams = !recursive || !self.layouts[layout].looks_outside;
        for end in self.ends(first) {
            let slot = &mut self.slots[end];
            slot.nested = Some(nested);
            streams &= matches!(slot.take, Take::Element | Take::Computed);
            streams &= !recursive || !slot.along.includes_itself();
        }
        streams
    }

    /// Reads all nested records from the tree instead. Returns whether that takes the document.
    pub(crate) fn read_nested_from_tree(&mut self) -> bool {
        let mut takes_document = false;
        for field in 0..self.layouts[0].fields {
            let number = self.of_field(0, field);
            let slot = &mut self.slots[number];
            if slot.nested.is_none() || slot.take == Take::Computed {
                continue;
            }
            takes_document |= slot.leaves_record;
            self.detach(number);
            self.slots[number].has_to_be_alone = !self.slots[number].refusal.is_empty();
            if self.slots[number].limit == LIST && !self.slots[number].is_list {
                self.slots[number].limit = 1 + u8::from(self.slots[number].has_to_be_alone);
            }
            (self.slots[number].along, self.slots[number].take) = (Along::Itself, Take::Tree);
        }
        let first_nested = self
            .layouts
            .get(1)
            .map_or(usize::MAX, |layout| layout.scope);
        let mut nested = self.slots.iter().filter(|slot| slot.scope >= first_nested);
        takes_document || nested.any(|slot| slot.leaves_record)
    }

    /// Stops nodes from streaming into `slot`, and into the slots that its path goes on in.
    fn detach(&mut self, slot: usize) {
        self.goals
            .iter_mut()
            .filter(|of| **of == slot)
            .for_each(|of| *of = usize::MAX);
        let scope = &mut self.scopes[self.slots[slot].scope];
        scope.at_open.retain(|&other| other != slot);
        scope.ahead.retain(|&other| other != slot);
        if let Take::Scope(next) = self.slots[slot].take {
            self.scopes[next]
                .slots
                .clone()
                .into_iter()
                .for_each(|next| self.detach(next));
        }
    }
}
