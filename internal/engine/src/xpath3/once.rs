//! The parts of a program that do not depend on a loop around them, and the indexes over those.
//!
//! In `for $w in //way return //node[@id = $w/@ref]` the nodes, and which of them has which id, are the same
//! for each way. The compiler gives such a part a [`Once`] outside the loop. A program may itself be run for
//! each record. Then the part is kept at a *home* that outlives the run: the tree, or the row of the node that
//! its input starts from.

use alloc::{sync::Arc, vec::Vec};
use core::cell::OnceCell;

use xpathc_xpath3::{Atom, Outcome, Type};

use super::{Focus, Item, Sequence};
use crate::atoms::{Detached, Index, Memo, Sought, Worked};
use crate::rows::Values;
use crate::tree::{Nodes, Place};

/// An input that many runs share. It costs nothing until it is read.
#[derive(Debug)]
pub(super) enum Shared<'t> {
    Nodes(Nodes<'t>),
    Slot(Values<'t>),
}

/// Gives the items of an expression that has no focus of its own.
type Work<'w, 't> = &'w mut dyn FnMut() -> Outcome<Sequence<'t>>;

/// A part of a program that is worked out at most once, when it is first needed.
#[derive(Debug, Default)]
pub struct Once<'i, 't> {
    /// The input whose home it shares, and its number among the parts that do.
    home: Option<(&'i Shared<'t>, usize)>,
    items: OnceCell<Outcome<Sequence<'t>>>,
    indexes: Memo,
}

impl Detached {
    fn of(item: &Item<'_>) -> Self {
        match item {
            Item::Node(place) => Self::Node(place.id),
            Item::Text(atom) => Self::Text(atom.clone().into_owned()),
            _ => Self::Atom(item.atom().into_owned()),
        }
    }

    fn attached<'t>(&self, home: &Shared<'t>) -> Item<'t> {
        match (self, home) {
            (&Self::Node(id), Shared::Nodes(nodes)) => Item::Node(Place {
                tree: nodes.tree(),
                id,
            }),
            (Self::Node(_), Shared::Slot(_)) => unreachable!("a program on slots has no tree"),
            (Self::Text(atom), _) => Item::Text(atom.clone()),
            (Self::Atom(atom), _) => Item::Atom(atom.clone()),
        }
    }
}

impl<'i, 't> Once<'i, 't> {
    /// One that lasts for this run.
    pub fn new() -> Self {
        Self::default()
    }

    /// One that all runs share in which `input` is the same. No other has this `number` in the program.
    pub fn shared(input: &'i Sequence<'t>, number: usize) -> Self {
        let has_home = |shared: &&Shared<'_>| match shared {
            Shared::Nodes(nodes) => nodes.is_shared(),
            Shared::Slot(values) => values.is_shared(),
        };
        Self {
            home: input
                .as_shared()
                .filter(has_home)
                .map(|home| (home, number)),
            ..Self::default()
        }
    }

    /// The items that `work` gives.
    pub fn get(&self, mut work: impl FnMut() -> Outcome<Sequence<'t>>) -> Outcome<Sequence<'t>> {
        self.all(&mut work)
    }

    /// Some items of `base` in their order, among which are all with a `key` that equals a value of `probe`.
    /// Fewer will do if less is `sought`.
    ///
    /// Where a comparison might fail it gives all of `base`, so that the test after it raises the error.
    pub fn candidates(
        &self,
        sought: Sought,
        mut base: impl FnMut() -> Outcome<Sequence<'t>>,
        mut key: impl FnMut(Focus<'_, 't>) -> Outcome<Sequence<'t>>,
        probe: impl FnOnce() -> Outcome<Sequence<'t>>,
    ) -> Outcome<Sequence<'t>> {
        let mut keys = |all: &Sequence<'t>| all.focuses(false).map(&mut key).collect();
        let found = probe()
            .ok()
            .and_then(|probe| self.find(sought, &probe, &mut base, &mut keys));
        self.pick(found, &mut base)
    }

    /// `base[position]`, where positions count among siblings if `by_parent`.
    pub fn nth(
        &self,
        by_parent: bool,
        mut base: impl FnMut() -> Outcome<Sequence<'t>>,
        position: impl FnOnce() -> Outcome<Sequence<'t>>,
    ) -> Outcome<Sequence<'t>> {
        let whole = |atom: Atom<'_>| {
            let whole = atom.as_ref().cast(Type::Integer).ok()?;
            matches!(whole.compare(&atom), Ok(Some(order)) if order.is_eq())
                .then(|| whole.into_owned())
        };
        let position = match position() {
            Ok(position) => {
                Sequence::from_iter(position.items().iter().map(Item::atom).filter_map(whole))
            }
            // With no item to filter, the position is never asked for.
            Err(fault) => {
                return self.all(&mut base).and_then(|all| {
                    all.items()
                        .first()
                        .map_or(Ok(Sequence::EMPTY), |_| Err(fault))
                });
            }
        };
        let mut keys = |all: &Sequence<'t>| {
            let focuses = if by_parent {
                all.among_siblings()
            } else {
                all.focuses(false).collect()
            };
            Ok(focuses.into_iter().map(Focus::position).collect())
        };
        let found = self.find(Sought::Equal, &position, &mut base, &mut keys);
        self.pick(found, &mut base)
    }

    fn all(&self, work: Work<'_, 't>) -> Outcome<Sequence<'t>> {
        let items = self.items.get_or_init(|| match self.home {
            Some(_) => self.at_home(work, None),
            None => work(),
        });
        items.clone()
    }

    /// The items with these indices, or else all.
    fn pick(&self, indices: Option<Vec<usize>>, work: Work<'_, 't>) -> Outcome<Sequence<'t>> {
        match indices {
            None => self.all(work),
            Some(indices) if self.home.is_some() => self.at_home(work, Some(indices)),
            Some(indices) => {
                let all = self.all(work)?;
                Ok(indices
                    .into_iter()
                    .map(|index| all.items()[index].clone())
                    .collect())
            }
        }
    }

    fn at_home(&self, work: Work<'_, 't>, indices: Option<Vec<usize>>) -> Outcome<Sequence<'t>> {
        let detach = |all: Sequence<'_>| all.items().iter().map(Detached::of).collect();
        let worked = self.remember(None, &mut || Worked::Items(work().map(detach)));
        let (Some((home, _)), Worked::Items(items)) = (self.home, &*worked) else {
            return Ok(Sequence::EMPTY);
        };
        let items = items.as_ref().map_err(Clone::clone)?;
        let indices = indices.unwrap_or_else(|| (0..items.len()).collect());
        Ok(indices
            .into_iter()
            .filter_map(|index| Some(items.get(index)?.attached(home)))
            .collect())
    }

    /// The indices of the candidates for the values of `probe`, unless a comparison might fail.
    fn find(
        &self,
        sought: Sought,
        probe: &Sequence<'t>,
        base: Work<'_, 't>,
        keys: &mut dyn FnMut(&Sequence<'t>) -> Outcome<Vec<Sequence<'t>>>,
    ) -> Option<Vec<usize>> {
        let mut index_for = |ty: Type| {
            self.remember(Some(ty), &mut || {
                let keys = self.all(base).and_then(|all| keys(&all));
                Worked::Index(
                    keys.or(Err(None))
                        .and_then(|keys| Index::new(ty, numbered(&keys))),
                )
            })
        };
        let mut found = Vec::new();
        for value in probe.items().iter().map(Item::atom) {
            let mut worked = index_for(Index::family(value.ty()));
            // An untyped value takes the type of the keys.
            if let (&Worked::Index(Err(Some(ty))), Type::Untyped) = (&*worked, value.ty()) {
                worked = index_for(ty);
            }
            let Worked::Index(Ok(index)) = &*worked else {
                return None;
            };
            found.extend(index.candidates(value, sought)?);
        }
        found.sort_unstable();
        found.dedup();
        Some(found)
    }

    fn remember(&self, ty: Option<Type>, work: &mut dyn FnMut() -> Worked) -> Arc<Worked> {
        match self.home {
            Some((Shared::Nodes(nodes), number)) => nodes.remember((number, ty), work),
            Some((Shared::Slot(values), number)) => values.remember((number, ty), work),
            None => self
                .indexes
                .get((0, ty))
                .unwrap_or_else(|| self.indexes.keep((0, ty), work())),
        }
    }
}

/// The values of each sequence, with the index of that sequence.
fn numbered<'s>(all: &'s [Sequence<'_>]) -> impl Iterator<Item = (usize, Atom<'s>)> {
    let all = all.iter().enumerate();
    all.flat_map(|(index, one)| one.items().iter().map(move |item| (index, item.atom())))
}
