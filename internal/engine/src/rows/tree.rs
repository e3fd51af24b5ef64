//! Fills the slots that cannot stream, from the buffered tree.

use super::slots::{LIST, Take};
use super::store::{Content, Item, MAX_NESTING, RowId, Store, Weak};
use super::{Columns, SCHEMA_INSTANCE, says_nil};
use crate::tree::{Field, Place};
use crate::value::Value;

impl Store {
    /// Whether an outermost record has such a slot.
    pub fn reads_tree(&self) -> bool {
        self.slots
            .slots
            .iter()
            .any(|slot| slot.scope == 0 && slot.take == Take::Tree)
    }

    /// Fills those slots of the outermost record at `at`, which has this `position` unless an earlier
    /// record is undecided. It gives up past `budget`.
    pub fn read_tree(
        &mut self,
        row: Weak,
        machine: &dyn Columns,
        (at, position): (Place<'_>, u64),
        budget: usize,
    ) {
        self.read_slots(row.row, (0, machine), (at, (position, 0)), budget);
        at.read_as(0);
    }

    /// `None` once records nest too deep, which spoils the outermost one anyway.
    fn read_slots(
        &mut self,
        row: RowId,
        (layout, machine): (usize, &dyn Columns),
        (at, rank): (Place<'_>, (u64, u64)),
        budget: usize,
    ) -> Option<()> {
        for index in 0..self.rows[row].lists.len() {
            let slot = &self.slots.slots[self.slots.scopes[self.rows[row].scope].slots[index]];
            if slot.take == Take::Computed || layout == 0 && slot.take != Take::Tree {
                continue;
            }
            let (most, nested) = (
                if slot.limit == LIST {
                    usize::MAX
                } else {
                    slot.limit.into()
                },
                slot.nested,
            );
            at.tree.record.set(rank);
            let field = machine.read(index, at.read_as(layout));
            #[cfg(feature = "threads")]
            if at.tree.has_told_position.take() && layout == 0 {
                self.carries.set(true);
            }
            let content = match field {
                Field::Value(Value::Boolean(false)) => continue,
                Field::Value(Value::Boolean(true)) => Content::Text(0, 0),
                Field::Value(Value::Number(number)) => Content::Number(number),
                #[cfg(feature = "xpath3")]
                Field::Value(items @ (Value::Sequence(_) | Value::Fault(_))) => {
                    let bytes = size_of::<Value>() + items.bytes();
                    self.bytes += bytes;
                    self.rows[row].value_bytes += bytes;
                    self.rows[row].values.push(items);
                    Content::Value(self.rows[row].values.len() - 1)
                }
                Field::Value(text) => self.keep(row, &text.into_bytes()),
                Field::Nodes(nodes) => {
                    let last = nodes.places().len().min(most) as u64;
                    for (position, place) in (1..=last).zip(nodes.places()) {
                        self.read_node(row, index, nested, (place, (position, last)), budget)?;
                    }
                    continue;
                }
            };
            self.push(row, index, self.item(content));
        }
        Some(())
    }

    fn read_node(
        &mut self,
        row: RowId,
        index: usize,
        nested: Option<usize>,
        (at, rank): (Place<'_>, (u64, u64)),
        budget: usize,
    ) -> Option<()> {
        let (source, nesting) = (at.tree.source(at.id), self.rows[row].nesting + 1);
        let slot = self.slots.scopes[self.rows[row].scope].slots[index];
        let is_markup = self.slots.slots[slot].is_markup && !at.tree.is_in_tag(at.id);
        let content = match nested {
            // The string values of nodes within one another add up to far more than the tree.
            None if self.bytes() > budget => {
                at.tree.charge(self.bytes());
                return None;
            }
            None if is_markup => self.keep(row, &self.markup_in_tree?(at)),
            None => self.keep(row, &at.string()),
            Some(_) if nesting >= MAX_NESTING || self.bytes() > budget => Content::TooDeep,
            Some(layout) => {
                Content::Record(self.allocate(self.slots.layouts[layout].scope, nesting))
            }
        };
        self.push(
            row,
            index,
            Item {
                line: source.line,
                span: source.span.clone(),
                is_nil: !is_markup
                    && at.tree.tag_nodes(at.id).any(|id| {
                        let name = at.tree.name(id);
                        (name.namespace, name.local) == (SCHEMA_INSTANCE, b"nil")
                            && says_nil(Some(at.tree.own_value(id)))
                    }),
                ..self.item(content)
            },
        );
        match (content, nested) {
            (Content::Record(inner), Some(layout)) => {
                let data = &mut self.rows[inner];
                (data.line, data.is_closed, data.references) = (source.line, true, 1);
                data.span = source.span;
                data.lists.iter_mut().for_each(|list| list.is_final = true);
                let machine = self.slots.machines[layout - 1].clone();
                self.read_slots(inner, (layout, &*machine), (at, rank), budget)
            }
            (Content::TooDeep, _) => None,
            _ => Some(()),
        }
    }
}
