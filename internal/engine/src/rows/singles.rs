//! Fields of one value, for which a second node is an error rather than lost.
//!
//! A path within the record keeps two nodes in each row, and reading the field finds the second. An absolute
//! path has the same nodes for every row, and no row waits to see whether a second comes. So its slots are
//! *watched*, and the run ends as soon as a second node is selected.

use alloc::{string::String, vec::Vec};

use super::slots::{Along, LIST, Slots, Take};
use super::store::Store;

/// A field with an absolute path.
#[derive(Debug)]
pub(super) struct Header {
    /// The slot of the field.
    field: usize,
    /// The slots in whose registers the path starts, at the document node.
    starts: Vec<usize>,
}

impl Slots {
    /// The field with this index, whose slots take every node, may have only one. `refusal` is the error.
    pub fn single(&mut self, field: usize, is_absolute: bool, refusal: &str) {
        let number = self.of_field(self.layouts.len() - 1, field);
        let chain = self.chain(number);
        let is_start = |slot: &usize| is_absolute && self.slots[*slot].along == Along::Ancestors;
        let starts = Vec::from_iter(chain.iter().copied().filter(is_start));
        let is_watched = !starts.is_empty();
        for slot in chain {
            let slot = &mut self.slots[slot];
            slot.limit = if matches!(slot.take, Take::Scope(_)) {
                LIST
            } else {
                2
            };
            slot.is_watched = is_watched && slot.along != Along::Ancestors;
        }
        let slot = &mut self.slots[number];
        (slot.is_list, slot.refusal) = (false, refusal.into());
        slot.has_to_be_alone = !is_watched;
        self.headers.extend(is_watched.then_some(Header {
            field: number,
            starts,
        }));
    }

    /// Whether a second node of some field is an error, which then needs its line.
    pub(crate) fn has_singles(&self) -> bool {
        self.slots.iter().any(|slot| !slot.refusal.is_empty())
    }

    /// `slot`, and all the slots that its path goes on in.
    fn chain(&self, slot: usize) -> Vec<usize> {
        let mut chain = alloc::vec![slot];
        if let Take::Scope(scope) = self.slots[slot].take {
            chain.extend(
                self.scopes[scope]
                    .slots
                    .iter()
                    .flat_map(|&next| self.chain(next)),
            );
        }
        chain
    }
}

impl Store {
    /// A node has been selected for a watched slot. Notes the error if a header now has two.
    #[cold]
    pub(super) fn count_headers(&mut self) {
        let second = self.slots.headers.iter().find_map(|header| {
            let registers = header.starts.iter().flat_map(|&slot| &self.registers[slot]);
            let mut nodes = Vec::new();
            for &(row, _) in registers {
                self.add_certain_nodes(row, &mut nodes);
            }
            nodes.sort_unstable();
            nodes.dedup_by_key(|(order, _)| *order);
            let refusal = &self.slots.slots[header.field].refusal;
            Some((nodes.get(1)?.1, String::from(&**refusal)))
        });
        self.second_header = self.second_header.take().or(second);
    }

    /// Adds the rank and the line of each node that is certain to be at the end of a path through `row`.
    fn add_certain_nodes(&self, row: usize, nodes: &mut Vec<(u64, u64)>) {
        let data = &self.rows[row];
        for list in &data.lists {
            for item in data.items_from(list.first).filter(|item| item.is_selected) {
                match item.content {
                    super::store::Content::Link(next) => self.add_certain_nodes(next, nodes),
                    _ => nodes.push((item.order, item.line)),
                }
            }
        }
    }
}
