//! Node-sets, and the steps from one to the next.

use alloc::{borrow::Cow, boxed::Box, sync::Arc, vec::Vec};
use hashbrown::{HashMap, HashSet};

use super::axis::{Axis, Test};
use super::cache::{ENTRY_BYTES, Key};
use super::place::Place;
use super::store::{Id, Mark, Tree};
#[cfg(feature = "xpath3")]
use crate::atoms::{Part, Worked};
use crate::value::Value;
use crate::value::string::is_space;
use crate::xml::NamePart;

/// A set of nodes. Their ids are distinct and ascending, which is document order.
#[derive(Clone, Debug)]
pub struct Nodes<'t> {
    pub(super) tree: &'t Tree,
    ids: Ids,
}

#[derive(Clone, Debug)]
enum Ids {
    One(Id),
    Many(Vec<Id>),
    Shared(Key, Arc<[Id]>),
}

/// What a field of a record reads.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Field<'t> {
    Nodes(Nodes<'t>),
    Value(Value),
}

#[allow(clippy::return_self_not_must_use)]
impl<'t> Nodes<'t> {
    pub(super) fn one(place: Place<'t>) -> Self {
        Self {
            tree: place.tree,
            ids: Ids::One(place.id),
        }
    }

    pub(super) fn with(&self, ids: impl IntoIterator<Item = Id>) -> Self {
        let mut ids: Vec<Id> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        Self {
            tree: self.tree,
            ids: Ids::Many(ids),
        }
    }

    pub(super) fn ids(&self) -> &[Id] {
        match &self.ids {
            Ids::One(id) => core::slice::from_ref(id),
            Ids::Many(ids) => ids,
            Ids::Shared(_, ids) => ids,
        }
    }

    /// Where it is cached, if many nodes share it.
    pub(super) fn key(&self) -> Option<Key> {
        if let Ids::Shared(key, _) = self.ids {
            Some(key)
        } else {
            None
        }
    }

    #[cfg(feature = "xpath3")]
    pub(crate) fn tree(&self) -> &'t Tree {
        self.tree
    }

    #[cfg(feature = "xpath3")]
    pub(crate) fn is_shared(&self) -> bool {
        self.key().is_some()
    }

    /// What `work` makes of a shared set, which is worked out once for all who share it.
    #[cfg(feature = "xpath3")]
    pub(crate) fn remember(&self, part: Part, work: &mut dyn FnMut() -> Worked) -> Arc<Worked> {
        let key = (self.key().unwrap_or_default(), part);
        self.tree.remember(
            |caches| &mut caches.programs,
            key,
            || {
                let worked = work();
                let bytes = worked.bytes();
                (worked.into(), bytes)
            },
        )
    }

    /// Its nodes.
    pub fn places(&self) -> impl ExactSizeIterator<Item = Place<'t>> {
        self.ids().iter().map(|&id| Place {
            tree: self.tree,
            id,
        })
    }

    fn has(&self, id: Id) -> bool {
        self.ids().binary_search(&id).is_ok()
    }

    /// One more than the number of its nodes before `place`.
    pub fn position_of(&self, place: Place<'_>) -> f64 {
        (self.ids().partition_point(|&id| id < place.id) + 1) as f64
    }

    /// The document node, unless the set is empty.
    pub fn root(self) -> Self {
        if self.exists() {
            Self {
                ids: Ids::One(0),
                ..self
            }
        } else {
            self
        }
    }

    /// One step from every node.
    pub fn step(self, axis: Axis, test: Test<'_>) -> Self {
        self.with(self.tree.along_from_all(self.ids(), axis, test))
    }

    /// From every node, the one at `position` among those on the axis that pass.
    pub fn nth(
        self,
        axis: Axis,
        test: Test<'_>,
        position: usize,
        passes: impl Fn(Place<'t>) -> bool,
    ) -> Self {
        self.nth_by(axis, test, position, &passes)
    }

    /// It is not generic, since each field of an attribute would have a copy.
    fn nth_by(
        self,
        axis: Axis,
        test: Test<'_>,
        position: usize,
        passes: &dyn Fn(Place<'t>) -> bool,
    ) -> Self {
        let nth = |&from: &Id| {
            self.tree
                .along(from, axis, test)
                .filter(|&id| {
                    passes(Place {
                        tree: self.tree,
                        id,
                    })
                })
                .nth(position - 1)
        };
        self.with(self.ids().iter().filter_map(nth))
    }

    /// The nodes that pass.
    pub fn filter(self, passes: impl Fn(Place<'t>) -> bool) -> Self {
        self.with(
            self.places()
                .filter(|&place| passes(place))
                .map(|place| place.id),
        )
    }

    /// The same, trying each node of the tree at most once.
    pub fn filter_once(self, cache: usize, passes: impl Fn(Place<'t>) -> bool) -> Self {
        self.filter(|place| {
            place.tree.remember(
                |caches| &mut caches.filters,
                (cache, place.id),
                || (passes(place), 0),
            )
        })
    }

    /// The nodes that pass, given their positions and the last position.
    pub fn rank(self, reverse: bool, passes: impl Fn(Place<'t>, f64, f64) -> bool) -> Self {
        let last = self.ids().len();
        let position = |index: usize| if reverse { last - index } else { index + 1 };
        self.with(
            self.places()
                .enumerate()
                .filter(|&(index, place)| passes(place, position(index) as f64, last as f64))
                .map(|(_, place)| place.id),
        )
    }

    /// The union of `set` from each node alone.
    pub fn each(self, set: impl Fn(Self) -> Self) -> Self {
        match self.ids() {
            &[id] => set(Self {
                ids: Ids::One(id),
                ..self
            }),
            _ => self.union_of(self.places().map(|place| set(place.nodes()))),
        }
    }

    /// The same, worked out once for each node of the tree.
    pub fn shared(self, cache: usize, set: impl Fn(Self) -> Self) -> Self {
        self.each(|one| {
            let (tree, key) = (one.tree, (cache, one.ids()[0]));
            let ids = tree.remember(
                |caches| &mut caches.sets,
                key,
                || {
                    let found = set(one);
                    debug_assert!(found.ids().is_sorted_by(|one, next| one < next));
                    (Arc::from(found.ids()), size_of_val(found.ids()))
                },
            );
            Self {
                tree,
                ids: Ids::Shared(key, ids),
            }
        })
    }

    /// The union of several sets from this one.
    pub fn branch<I: IntoIterator<Item = Self>>(self, sets: impl FnOnce(&Self) -> I) -> Self {
        self.union_of(sets(&self))
    }

    fn union_of(&self, sets: impl IntoIterator<Item = Self>) -> Self {
        let mut ids = Vec::new();
        for set in sets {
            ids.extend_from_slice(set.ids());
            // Sets from different nodes may overlap almost wholly.
            if ids.len() > 2 * self.tree.len() as usize {
                ids.sort_unstable();
                ids.dedup();
            }
        }
        self.with(ids)
    }

    /// The nodes that are in `other` too.
    pub fn intersect(self, other: &Self) -> Self {
        self.filter(|place| other.has(place.id))
    }

    /// The nodes that are not in `other`.
    pub fn except(self, other: &Self) -> Self {
        self.filter(|place| !other.has(place.id))
    }

    /// `step` applied once or more, or if `reflexive` any number of times.
    pub fn closure(self, reflexive: bool, step: impl Fn(Self) -> Self) -> Self {
        let mut found: HashSet<Id> = self.ids().iter().copied().filter(|_| reflexive).collect();
        let mut newest = self;
        while newest.exists() {
            let next = step(newest);
            newest = next.with(next.ids().iter().copied().filter(|&id| found.insert(id)));
        }
        newest.with(found)
    }

    /// The elements whose IDs are listed in the `text` of some node.
    pub fn id(self, text: impl Fn(Place<'t>) -> Vec<u8>) -> Self {
        let tree = self.tree;
        let index = tree.remember(
            |caches| &mut caches.ids,
            (),
            || {
                // Backwards, so that of two elements with one ID the first remains.
                let attributes = (0..tree.len())
                    .rev()
                    .filter(|&id| tree.mark(id) == Mark::Id);
                let index: HashMap<Box<[u8]>, Id> = attributes
                    .filter_map(|id| {
                        Some((tree.own_value(id).trim_ascii().into(), tree.parent(id)?))
                    })
                    .collect();
                let bytes = index.keys().map(|key| key.len() + ENTRY_BYTES).sum();
                (Arc::new(index), bytes)
            },
        );
        let mut found = Vec::new();
        for list in self.places().map(text) {
            found.extend(
                list.split(|&byte| is_space(byte))
                    .filter(|word| !word.is_empty())
                    .filter_map(|word| index.get(word)),
            );
        }
        self.with(found)
    }

    /// Whether it has a node.
    pub fn exists(&self) -> bool {
        !self.ids().is_empty()
    }

    /// `count()`
    pub fn count(&self) -> f64 {
        self.ids().len() as f64
    }

    /// The string value of its first node.
    pub fn string(&self) -> Cow<'t, [u8]> {
        self.places().next().map(Place::string).unwrap_or_default()
    }

    /// A part of the name of its first node.
    pub fn name(&self, part: NamePart) -> &'t [u8] {
        self.ids()
            .first()
            .map_or(&[], |&id| part.of(self.tree.name(id)))
    }

    /// Whether it shares a node with `other`.
    pub fn meets(&self, other: &Self) -> bool {
        let (fewer, more) = if self.ids().len() <= other.ids().len() {
            (self, other)
        } else {
            (other, self)
        };
        fewer.ids().iter().any(|&id| more.has(id))
    }

    /// Whether all its nodes are in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.ids().iter().all(|&id| other.has(id))
    }
}
