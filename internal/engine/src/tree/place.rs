//! One node of the tree.

use alloc::{borrow::Cow, sync::Arc, vec::Vec};

use super::axis::Axis;
use super::cache::{ENTRY_BYTES, JoinIndex};
use super::nodes::Nodes;
use super::store::{Id, Mark, Tree};
use crate::value::number::number;
use crate::value::number_key;
use crate::xml::Kind;

/// A node of the buffered tree.
#[derive(Clone, Copy, Debug)]
pub struct Place<'t> {
    pub(crate) tree: &'t Tree,
    pub(crate) id: Id,
}

impl<'t> Place<'t> {
    /// The set of this node alone.
    pub fn nodes(self) -> Nodes<'t> {
        Nodes::one(self)
    }

    /// Its kind.
    pub fn kind(self) -> Kind {
        self.tree.kind(self.id)
    }

    /// Its parent, or the owner of an attribute.
    pub fn parent(self) -> Option<Self> {
        self.tree.parent(self.id).map(|id| Self { id, ..self })
    }

    /// A number that tells it from the other nodes in the tree.
    pub fn index(self) -> usize {
        self.id as usize
    }

    /// Its place in the order of the nodes of all documents.
    #[cfg(feature = "xpath3")]
    pub(crate) fn order(self) -> (usize, Id) {
        (self.tree.number, self.id)
    }

    /// Its position among the siblings of its kind, which if `by_name` have its name too.
    #[cfg(feature = "xpath3")]
    pub(crate) fn position_among_like(self, by_name: bool) -> usize {
        use hashbrown::HashMap;
        let (tree, parent) = (self.tree, self.tree.parent(self.id).unwrap_or(0));
        let number_children = || {
            let (mut counts, mut positions) = (HashMap::new(), HashMap::new());
            for child in tree.along(parent, Axis::Child, super::Test::Node) {
                let name = by_name
                    .then(|| tree.name(child))
                    .map(|name| (name.namespace, name.local));
                let count = counts.entry((tree.kind(child) as u8, name)).or_insert(0);
                *count += 1;
                positions.insert(child, *count);
            }
            let bytes = positions.len() * ENTRY_BYTES;
            (Arc::new(positions), bytes)
        };
        let positions = tree.remember(
            |caches| &mut caches.positions,
            (parent, by_name),
            number_children,
        );
        positions.get(&self.id).copied().unwrap_or(1)
    }

    /// Its string value.
    pub fn string(self) -> Cow<'t, [u8]> {
        self.tree.string_value(self.id)
    }

    /// `position()` in a field.
    pub fn record_position(self) -> f64 {
        self.tree.has_told_position.set(true);
        self.tree.record.get().0 as f64
    }

    /// `last()` in a field of a nested record.
    pub fn record_count(self) -> f64 {
        self.tree.record.get().1 as f64
    }

    /// The same node, from now on read by the machine with this number.
    pub(crate) fn read_as(self, machine: usize) -> Self {
        self.tree.machine.set(machine);
        self
    }

    /// Its namespace nodes and attributes, each with the offset of its end.
    pub(crate) fn tag_nodes(self) -> impl Iterator<Item = (Self, u64)> {
        let ids = self
            .tree
            .tag_nodes(self.id)
            .filter(move |&id| self.tree.mark(id) != Mark::Declaration);
        ids.map(move |id| (Self { id, ..self }, self.tree.source(id).span.end))
    }

    /// The values of `keys` from each of the `owners` that lie on `axis` from here.
    pub fn join(
        self,
        cache: usize,
        axis: Axis,
        owners: impl FnOnce(Nodes<'t>) -> Nodes<'t>,
        keys: impl Fn(Nodes<'t>) -> Nodes<'t>,
    ) -> Join<'t> {
        self.join_by(Place::string, cache, axis, owners, keys)
    }

    /// The same, for looking up numbers.
    pub fn join_numbers(
        self,
        cache: usize,
        axis: Axis,
        owners: impl FnOnce(Nodes<'t>) -> Nodes<'t>,
        keys: impl Fn(Nodes<'t>) -> Nodes<'t>,
    ) -> Join<'t> {
        let value = |key: Self| {
            number_key(number(&key.string()))
                .to_le_bytes()
                .to_vec()
                .into()
        };
        self.join_by(value, cache, axis, owners, keys)
    }

    fn join_by(
        self,
        value: fn(Self) -> Cow<'t, [u8]>,
        cache: usize,
        axis: Axis,
        owners: impl FnOnce(Nodes<'t>) -> Nodes<'t>,
        keys: impl Fn(Nodes<'t>) -> Nodes<'t>,
    ) -> Join<'t> {
        let index = self.tree.remember(
            |caches| &mut caches.joins,
            cache,
            || {
                let (mut index, mut bytes) = (JoinIndex::new(), 0);
                'owners: for owner in owners(self.nodes().root()).places() {
                    let end = self.tree.end(owner.id);
                    for key in keys(owner.nodes()).places() {
                        let key = owner.join_key(axis, &value(key)).into_boxed_slice();
                        let size = key.len() + ENTRY_BYTES;
                        let entry = index.entry(key).or_insert_with(|| {
                            bytes += size;
                            (end, owner.id)
                        });
                        *entry = (entry.0.min(end), owner.id);
                        if !self.tree.has_room(bytes) {
                            break 'owners;
                        }
                    }
                }
                (Arc::new(index), bytes)
            },
        );
        Join {
            at: self,
            axis,
            index,
        }
    }

    fn join_key(self, axis: Axis, value: &[u8]) -> Vec<u8> {
        let parent = self
            .tree
            .parent(self.id)
            .filter(|_| matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling));
        [&parent.unwrap_or(0).to_le_bytes(), value].concat()
    }
}

/// The values on one side of a node.
#[derive(Debug)]
pub struct Join<'t> {
    at: Place<'t>,
    axis: Axis,
    index: Arc<JoinIndex>,
}

impl Join<'_> {
    /// Whether `value` is among them.
    pub fn has(&self, value: &[u8]) -> bool {
        let Place { tree, id } = self.at;
        self.index
            .get(&self.at.join_key(self.axis, value)[..])
            .is_some_and(|&(first_end, last_start)| match self.axis {
                Axis::FollowingSibling
                    if matches!(tree.kind(id), Kind::Attribute | Kind::Namespace) =>
                {
                    false
                }
                Axis::Following | Axis::FollowingSibling => last_start >= tree.end(id),
                _ => first_end <= id,
            })
    }

    /// Whether `value` is among their numbers.
    pub fn has_number(&self, value: f64) -> bool {
        !value.is_nan() && self.has(&number_key(value).to_le_bytes())
    }

    /// Whether the string value of one of `nodes` is.
    pub fn has_any(&self, nodes: &Nodes<'_>) -> bool {
        nodes.places().any(|place| self.has(&place.string()))
    }
}
