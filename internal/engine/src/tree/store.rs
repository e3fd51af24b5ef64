//! Nodes in document order in one array, and their text in another.

use alloc::{borrow::Cow, string::String, vec::Vec};
use core::cell::{Cell, OnceCell, RefCell};
use core::ops::Range;

use super::cache::Caches;
use crate::xml::Kind;
use crate::xml::Name;

/// A node's index. An element is followed by its namespace nodes, attributes and descendants.
pub(crate) type Id = u32;

/// The most bytes that the indices can address.
pub(crate) const MAX_BYTES: usize = i32::MAX as usize;
const STILL_OPEN: Id = Id::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    None,
    /// An attribute that is its element's ID.
    Id,
    /// Not a node but an `xmlns` attribute, kept so that the element can be printed.
    Declaration,
}

/// One node. Its bytes begin at `start`: its namespace URI, its qualified name, and its value up to the
/// next node's `start`. The URI is left out if the parent or the previous node has the same one.
#[derive(Clone, Debug)]
struct Entry {
    kind: Kind,
    mark: Mark,
    parent: Id,
    /// One past its last descendant.
    end: Id,
    namespace: Range<u32>,
    start: u32,
    name: u32,
    local: u32,
    value: u32,
}

/// Where a node was in the input.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub(crate) span: Range<u64>,
    pub(crate) line: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
    /// Empty unless `keeps_sources`.
    sources: Vec<Source>,
    pub(crate) keeps_sources: bool,
    pub(crate) budget: usize,
    pub(crate) caches: RefCell<Caches>,
    /// The number of the machine that is reading it: 0, or that of a nested record.
    pub(crate) machine: Cell<usize>,
    /// `position()` and `last()` of the record whose fields are being read. Only a nested one has a `last()`.
    pub(crate) record: Cell<(u64, u64)>,
    /// Whether a field has asked for that position.
    pub(crate) has_told_position: Cell<bool>,
    /// Why the run has to end before it gives any answer from this tree.
    pub(crate) refusal: OnceCell<String>,
    /// What makes the documents of `parse-xml()`, and within which limits.
    #[cfg(feature = "xpath3")]
    pub(crate) parser: Option<(super::cache::Parser, crate::xml::Options)>,
    #[cfg(feature = "xpath3")]
    pub(super) parsed: super::cache::Parsed,
    /// Its place in the order of documents: 0 for the input, and from 1 on for those that were parsed.
    #[cfg(feature = "xpath3")]
    pub(super) number: usize,
}

impl Tree {
    pub(crate) fn len(&self) -> Id {
        self.entries.len() as Id
    }

    pub(super) fn size(&self) -> usize {
        let own =
            size_of_val(&self.entries[..]) + self.bytes.len() + size_of_val(&self.sources[..]);
        own + self.caches.borrow().bytes
    }

    pub(crate) fn is_over_budget(&self) -> bool {
        self.size() > self.budget || self.bytes.len() > MAX_BYTES
    }

    /// Counts what has been worked out from it against its budget. Past that, the run ends in an error.
    pub(crate) fn charge(&self, bytes: usize) {
        self.caches.borrow_mut().bytes += bytes;
    }

    /// Whether `bytes` more are within its budget. If not, they are charged, so that the run ends.
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
        let has_room = self.size().saturating_add(bytes) <= self.budget;
        self.charge(if has_room { 0 } else { bytes });
        has_room
    }

    /// Adds a node, which stays open until [`close`](Self::close). Its `parent` has to be open, so that
    /// the descendants of each node are the ids from it up to its `end`. The `declaration` of its prefix, if
    /// that is given, has its URI.
    pub(crate) fn push(
        &mut self,
        parent: Id,
        kind: Kind,
        mark: Mark,
        (name, declaration): (Name<'_>, Option<Id>),
        source: Source,
    ) -> Id {
        debug_assert!(self.entries.is_empty() || self.entries[parent as usize].end == STILL_OPEN);
        let start = self.bytes.len() as u32;
        let neighbours = [self.entries.last(), self.entries.get(parent as usize)];
        let has_it = |entry: &&Entry| {
            crate::xml::same_uri(self.slice(entry.namespace.clone()), name.namespace)
        };
        let shared = match declaration.map(|id| self.entries[id as usize].value) {
            Some(value) => Some(value..value + name.namespace.len() as u32),
            None => neighbours
                .into_iter()
                .flatten()
                .find(has_it)
                .map(|entry| entry.namespace.clone()),
        };
        let namespace = shared.unwrap_or_else(|| start..self.append(name.namespace));
        let (name_start, value) = (self.bytes.len() as u32, self.append(name.qualified));
        let local = value - name.local.len() as u32;
        self.entries.push(Entry {
            kind,
            mark,
            parent,
            end: STILL_OPEN,
            namespace,
            start,
            name: name_start,
            local,
            value,
        });
        if self.keeps_sources {
            self.sources.push(source);
        }
        self.len() - 1
    }

    /// Adds to the value of the last node, and returns where that ends.
    pub(crate) fn append(&mut self, piece: &[u8]) -> u32 {
        self.bytes.extend_from_slice(piece);
        self.bytes.len() as u32
    }

    pub(crate) fn close(&mut self, id: Id, offset: u64) {
        debug_assert_eq!(self.entries[id as usize].end, STILL_OPEN);
        self.entries[id as usize].end = self.len();
        if let Some(source) = self.sources.get_mut(id as usize) {
            source.span.end = offset;
        }
    }

    /// Removes the node `id` and all after it.
    pub(crate) fn truncate(&mut self, id: Id) {
        if let Some(entry) = self.entries.get(id as usize) {
            self.bytes.truncate(entry.start as usize);
        }
        self.entries.truncate(id as usize);
        self.sources.truncate(id as usize);
    }

    fn slice(&self, range: Range<u32>) -> &[u8] {
        &self.bytes[range.start as usize..range.end as usize]
    }

    pub(crate) fn kind(&self, id: Id) -> Kind {
        self.entries[id as usize].kind
    }

    pub(crate) fn mark(&self, id: Id) -> Mark {
        self.entries[id as usize].mark
    }

    /// Whether only the attribute or namespace axis leads to it.
    pub(crate) fn is_in_tag(&self, id: Id) -> bool {
        matches!(self.kind(id), Kind::Attribute | Kind::Namespace)
    }

    pub(crate) fn parent(&self, id: Id) -> Option<Id> {
        (id > 0).then(|| self.entries[id as usize].parent)
    }

    /// One past its last descendant.
    pub(crate) fn end(&self, id: Id) -> Id {
        self.entries[id as usize].end.min(self.len())
    }

    /// Its namespace nodes, declarations and attributes.
    pub(crate) fn tag_nodes(&self, id: Id) -> Range<Id> {
        id + 1
            ..(id + 1..self.end(id))
                .find(|&next| !self.is_in_tag(next))
                .unwrap_or(self.end(id))
    }

    pub(crate) fn name(&self, id: Id) -> Name<'_> {
        let entry = &self.entries[id as usize];
        Name {
            qualified: self.slice(entry.name..entry.value),
            local: self.slice(entry.local..entry.value),
            namespace: self.slice(entry.namespace.clone()),
        }
    }

    /// The value of a node that has no children.
    pub(crate) fn own_value(&self, id: Id) -> &[u8] {
        let end = self
            .entries
            .get(id as usize + 1)
            .map_or(self.bytes.len() as u32, |next| next.start);
        self.slice(self.entries[id as usize].value..end)
    }

    pub(crate) fn string_value(&self, id: Id) -> Cow<'_, [u8]> {
        if !matches!(self.kind(id), Kind::Element | Kind::Document) {
            return self.own_value(id).into();
        }
        let mut texts = (id..self.end(id))
            .filter(|&below| self.kind(below) == Kind::Text)
            .map(|text| self.own_value(text));
        let mut value = Cow::Borrowed(texts.next().unwrap_or_default());
        texts.for_each(|text| value.to_mut().extend_from_slice(text));
        value
    }

    pub(crate) fn source(&self, id: Id) -> Source {
        self.sources.get(id as usize).cloned().unwrap_or_default()
    }
}
