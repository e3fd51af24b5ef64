//! The sibling axes, `preceding` and `following`, from an index.
//!
//! Walking such an axis from each of n nodes takes n² steps. But the nodes on it are a prefix or a
//! suffix of one list: the *owners*, which pass the step's test and filters. So a position is a
//! binary search, and whatever folds over the list is worked out once for every prefix.

use alloc::{sync::Arc, vec::Vec};

use super::axis::Axis;
use super::nodes::Nodes;
use super::place::Place;
use super::store::{Id, Tree};
use crate::value::number::number;

/// What is wanted of a node-set, where that is less than all of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ask {
    /// The first node.
    First,
    /// Nodes with the least number, with the greatest, and with none.
    Extremes,
    /// Two nodes whose strings differ, or else any one.
    Difference,
    /// How many there are.
    Count,
    /// The sum of their numbers.
    Sum,
}

/// What is asked, over the owners from the far end of the axis up to and including one of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Running {
    /// Where that owner ends, or on a forward axis where it starts.
    edge: Id,
    nodes: [Option<Id>; 3],
    total: f64,
}

impl Running {
    /// Takes `node` in. `range` is the least and the greatest number so far.
    fn add(&mut self, ask: Ask, node: Place<'_>, range: &mut (f64, f64)) {
        let ([first, second, third], id) = (&mut self.nodes, node.id);
        match ask {
            Ask::First => *first = Some(first.map_or(id, |first| first.min(id))),
            Ask::Count => self.total += 1.0,
            Ask::Sum => self.total += number(&node.string()),
            Ask::Difference => {
                let id = *first.get_or_insert(id);
                if second.is_none() && (Place { id, ..node }).string() != node.string() {
                    *second = Some(node.id);
                }
            }
            Ask::Extremes => {
                let value = number(&node.string());
                *range = (range.0.min(value), range.1.max(value));
                let reasons = [value == range.0, value == range.1, value.is_nan()];
                for (known, is_it) in [first, second, third].into_iter().zip(reasons) {
                    *known = is_it.then_some(id).or(*known);
                }
            }
        }
    }
}

fn is_forward(axis: Axis) -> bool {
    matches!(axis, Axis::Following | Axis::FollowingSibling)
}

impl Tree {
    /// The node below which the owners lie, for `axis` from `id`.
    fn top(&self, id: Id, axis: Axis) -> Option<Place<'_>> {
        let id = match axis {
            Axis::Following | Axis::Preceding => 0,
            _ => self.parent(id).filter(|_| !self.is_in_tag(id))?,
        };
        Some(Place { tree: self, id })
    }
}

/// The result of a path that starts with a sideways step, such as `preceding::a/@price`.
#[derive(Debug)]
pub struct Side<'t> {
    nodes: Nodes<'t>,
    total: f64,
}

impl<'t> Side<'t> {
    /// The nodes that were asked for.
    pub fn nodes(self) -> Nodes<'t> {
        self.nodes
    }

    /// The count or the sum.
    pub fn total(&self) -> f64 {
        self.total
    }
}

impl<'t> Nodes<'t> {
    /// What is `asked` of the `keys` of those `owners` that lie on `axis` from these nodes.
    /// `owners` starts at the parent on a sibling axis, and otherwise at the document node.
    pub fn side(
        self,
        cache: usize,
        (axis, asked): (Axis, Ask),
        owners: impl Fn(Self) -> Self,
        keys: impl Fn(Self) -> Self,
    ) -> Side<'t> {
        let (tree, is_forward) = (self.tree, is_forward(axis));
        let fold = |top: Place<'t>| {
            let mut owners = Vec::from_iter(owners(top.nodes()).places());
            if is_forward {
                owners.reverse();
            } else {
                owners.sort_by_key(|owner| tree.end(owner.id));
            }
            let (mut running, mut range) = (Running::default(), (f64::NAN, f64::NAN));
            let all = Arc::<[Running]>::from_iter(owners.into_iter().map(|owner| {
                running.edge = if is_forward {
                    owner.id
                } else {
                    tree.end(owner.id)
                };
                for key in keys(owner.nodes()).places() {
                    running.add(asked, key, &mut range);
                }
                running
            }));
            let bytes = size_of_val(&*all);
            (all, bytes)
        };
        let (mut nodes, mut total) = (Vec::new(), 0.0);
        for &id in self.ids() {
            let Some(top) = tree.top(id, axis) else {
                continue;
            };
            let all = tree.remember(|caches| &mut caches.sides, (cache, top.id), || fold(top));
            let on_axis = all.partition_point(|one| match is_forward {
                true => one.edge >= tree.end(id),
                false => one.edge <= id,
            });
            if let Some(running) = all[..on_axis].last() {
                nodes.extend(running.nodes.into_iter().flatten());
                total += running.total;
            }
        }
        let nodes = self.with(nodes);
        Side { nodes, total }
    }

    /// Those of these nodes that are `asked` for.
    pub fn asked(self, asked: Ask) -> Self {
        let (mut running, mut range) = (Running::default(), (f64::NAN, f64::NAN));
        self.places()
            .for_each(|node| running.add(asked, node, &mut range));
        self.with(running.nodes.into_iter().flatten())
    }

    /// From each node, up to `count` of the `owners` on `axis`: the nearest, or else the farthest.
    pub fn window(
        self,
        cache: usize,
        axis: Axis,
        (count, is_nearest): (usize, bool),
        owners: impl Fn(Self) -> Self,
    ) -> Self {
        let (tree, mut found) = (self.tree, Vec::new());
        for &id in self.ids() {
            let Some(top) = tree.top(id, axis) else {
                continue;
            };
            let owners = top.nodes().shared(cache, &owners);
            let all = owners.ids();
            let side = match is_forward(axis) {
                true => &all[all.partition_point(|&owner| owner < tree.end(id))..],
                false => &all[..all.partition_point(|&owner| owner < id)],
            };
            let is_no_ancestor = |owner: &&Id| **owner > id || tree.end(**owner) <= id;
            let side = side.iter().filter(is_no_ancestor);
            if is_nearest == is_forward(axis) {
                found.extend(side.take(count));
            } else {
                found.extend(side.rev().take(count));
            }
        }
        self.with(found)
    }
}
