//! The slots of a record's row. The runtime's `rows` folder fills them, and explains how.

use super::term::{NamePart, Term};
use super::{Depth, GoalId, ScopeId, SlotId};
use crate::diagnostic::Span;
use crate::typeck::hir::{Comparison, Type};

/// How the fields of a record, and a filter that compares with other parts of the document, stream.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// The slots of each kind of row, by [`ScopeId`]. It is empty if the machine has no rows.
    pub scopes: Vec<Vec<Slot>>,
    /// How many of the record's first slots are its fields.
    pub fields: usize,
    /// The fields that may not have a second value.
    pub singles: Vec<(SlotId, Single)>,
    /// The fields that take the markup of their nodes, in place of the string values.
    pub markup: Vec<SlotId>,
    /// Whether the slot after them is a boolean that each answer has to pass.
    pub has_filter: bool,
    /// Whether some slot depends on nodes outside the record.
    pub looks_outside: bool,
    /// The first query, and the part of it, that may keep a row waiting after its node has closed.
    pub waits_for: Option<(usize, Span)>,
    /// The first `last()` in a field, for which every row waits until the document ends.
    pub waits_for_last: Option<(usize, Span)>,
    /// Whether the first scope is that of the document node, which has the tables of queries without records.
    pub is_of_document: bool,
    /// Each look-up in a table: its query, its place there, and whether every value is kept.
    pub lookups: Vec<(usize, Span, bool)>,
}

/// A field for which a second value is an error.
#[derive(Clone, Debug)]
pub struct Single {
    /// Whether its path starts at the document node, so that all rows share its nodes.
    pub is_absolute: bool,
    /// The error's message.
    pub refusal: String,
}

/// One step, or a run of steps, from the node of a row.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Where its nodes lie.
    pub along: Along,
    /// The goal that selects them, unless all do.
    pub goal: Option<GoalId>,
    /// What it keeps of each.
    pub take: Take,
    /// Whether it wants every node, and not only the first.
    pub is_list: bool,
    /// Whether reading it from a tree would look into nodes outside the record.
    pub leaves_record: bool,
    /// Whether its string values lack the text of the nodes that are dropped.
    pub omits: bool,
    /// Its part in a look-up by key, if it has one.
    pub filing: Option<Filing>,
    /// The number of its query, and a step that would take quadratic time on a tree.
    pub(crate) slow_step: Option<(usize, Span)>,
}

/// What a slot has to do with the rows of a [`Take::Keyed`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filing {
    /// It is a field, which gets the values in this column from the rows of this scope that have this key.
    Under(ScopeId, usize, String),
    /// It is a column of a table, which keeps only this of the values under each key.
    #[cfg(feature = "xpath3")]
    Folded(crate::typeck::xpath3::program::Fold),
}

/// Where a slot's nodes lie, as seen from the node of its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Along {
    Itself,
    /// Exactly this far below.
    Below(Depth),
    /// At least this far below.
    FarBelow(Depth),
    Parent,
    Ancestors,
    NearestAncestor,
    /// The nearest node before.
    Previous(Among),
    /// The farthest node before.
    Earliest(Among),
    /// The nearest node after.
    Next(Among),
}

/// Where a slot looks for an earlier or a later node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    Siblings,
    Document,
}

/// What a slot keeps of each node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Take {
    /// Only that it is there.
    Nothing,
    /// Its string value.
    Text,
    /// The same, of a node that is an element.
    Element,
    /// The value of its attribute with this namespace and local name.
    Attribute(String, String),
    /// The values of its attributes with this local name, in any namespace.
    Attributes(String),
    /// A part of its name.
    Name(NamePart),
    /// The number that its goal adds up.
    Weight,
    /// A row with the slots of this scope.
    Scope(ScopeId),
    /// A row with its keys in the first slot of this scope, and its values in the others, by which it is filed.
    Keyed(ScopeId),
    /// What the field of the forest with the slot's own number reads in the tree.
    Tree,
    /// No node: it has the value of this term.
    Computed(Term),
}

/// A scalar that is read from the record's slots with these numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SlotTerm {
    Exists(SlotId),
    String(SlotId),
    Number(SlotId),
    Count(SlotId),
    Sum(SlotId),
    /// The items, or the error, of a program that was run on the tree.
    #[cfg(feature = "xpath3")]
    Items(SlotId),
    /// A column of the table that the slot leads to, and what that keeps.
    #[cfg(feature = "xpath3")]
    Table(SlotId, usize, crate::typeck::xpath3::program::Fold),
    /// The number of the record.
    Position,
    /// How many records there are.
    Last,
    /// Whether some node compares so with a number or string.
    CompareValue(Comparison, SlotId, Term),
    /// Whether some pair of nodes compares so.
    CompareSlots(Comparison, SlotId, SlotId),
}

impl SlotTerm {
    /// The type of its value.
    pub fn ty(&self) -> Type {
        match self {
            Self::String(_) => Type::String,
            #[cfg(feature = "xpath3")]
            Self::Items(_) | Self::Table(..) => Type::String,
            Self::Number(_) | Self::Count(_) | Self::Sum(_) | Self::Position | Self::Last => {
                Type::Number
            }
            Self::Exists(_) | Self::CompareValue(..) | Self::CompareSlots(..) => Type::Boolean,
        }
    }
}

impl Rows {
    /// The record's slots.
    pub fn record(&self) -> &[Slot] {
        self.scopes.first().map_or(&[], Vec::as_slice)
    }

    /// Whether some slot of the record cannot stream.
    pub(crate) fn read_tree(&self) -> bool {
        self.record().iter().any(|slot| slot.take == Take::Tree)
    }
}
