//! Evaluates terms over the buffered tree.

use std::borrow::Cow;

use xpathc_compiler::formula::set::{Reading, SetTerm, Side, Stage};
use xpathc_compiler::typeck::hir::Type;
use xpathc_engine::v1::{Nodes, Place};

use super::convert;
use super::terms::{Env, given, mistyped};

impl<'t> Env<'_, 't> {
    pub(super) fn tree_boolean(&self, term: &SetTerm) -> bool {
        match term {
            SetTerm::Exists(set) => self.set(set).exists(),
            SetTerm::CompareValue(comparison, set, value) if value.ty() == Type::String => self
                .set(set)
                .compare_string(convert::comparison(*comparison), &self.string(value)),
            SetTerm::CompareValue(comparison, set, value) => self
                .set(set)
                .compare_number(convert::comparison(*comparison), self.number(value)),
            SetTerm::CompareSets(comparison, set, other) => self
                .set(set)
                .compare(convert::comparison(*comparison), &self.set(other)),
            SetTerm::Same(set, other) => self.set(set).meets(&self.set(other)),
            SetTerm::Subset(set, other) => self.set(set).is_subset(&self.set(other)),
            SetTerm::Join(join) => {
                let (at, axis) = (given(self.at), convert::axis(join.axis));
                let owners = |root| self.apply(&join.owners, root);
                let keys = |owner| self.apply(&join.keys, owner);
                match &join.probe {
                    Reading::Nodes(set) => at
                        .join(join.cache.0, axis, owners, keys)
                        .has_any(&self.set(set)),
                    Reading::Scalar(value) if value.ty() == Type::Number => at
                        .join_numbers(join.cache.0, axis, owners, keys)
                        .has_number(self.number(value)),
                    Reading::Scalar(value) => at
                        .join(join.cache.0, axis, owners, keys)
                        .has(&self.string(value)),
                }
            }
            _ => mistyped(term),
        }
    }

    pub(super) fn tree_number(&self, term: &SetTerm) -> f64 {
        match term {
            _ if let Some((before, side)) = term.indexed_total() => {
                self.side(side, self.set(before)).total()
            }
            SetTerm::Count(set) => self.set(set).count(),
            SetTerm::Sum(set) => self.set(set).sum(),
            SetTerm::Rank(set) => self.set(set).position_of(given(self.at)),
            SetTerm::RecordPosition => given(self.at).record_position(),
            SetTerm::RecordCount => given(self.at).record_count(),
            _ => mistyped(term),
        }
    }

    pub(super) fn tree_string(&self, term: &SetTerm) -> Cow<'t, [u8]> {
        match term {
            SetTerm::String(set) => self.set(set).string(),
            SetTerm::Name(part, set) => self.set(set).name(convert::name_part(*part)).into(),
            _ => mistyped(term),
        }
    }

    /// The set from the context node.
    pub(super) fn set(&self, set: &[Stage]) -> Nodes<'t> {
        self.apply(set, given(self.at).nodes())
    }

    fn at(&self, place: Place<'t>) -> Self {
        Self {
            at: Some(place),
            ..*self
        }
    }

    fn side(&self, side: &Side, nodes: Nodes<'t>) -> xpathc_engine::inspect::Side<'t> {
        nodes.side(
            side.cache.0,
            (convert::axis(side.axis), convert::ask(side.ask)),
            |top| self.apply(&side.owners, top),
            |owner| self.apply(&side.keys, owner),
        )
    }

    fn apply(&self, set: &[Stage], nodes: Nodes<'t>) -> Nodes<'t> {
        set.iter().fold(nodes, |nodes, stage| match stage {
            Stage::Root => nodes.root(),
            Stage::Step(axis, test) => nodes.step(convert::axis(*axis), convert::test(test)),
            Stage::Filter(term, None) => nodes.filter(|place| self.at(place).boolean(term)),
            Stage::Filter(term, Some(cache)) => {
                nodes.filter_once(cache.0, |place| self.at(place).boolean(term))
            }
            Stage::Rank { term, reverse } => nodes.rank(*reverse, |place, position, last| {
                Self {
                    position,
                    last,
                    ..self.at(place)
                }
                .boolean(term)
            }),
            Stage::Nth(axis, test, terms, position) => nodes.nth(
                convert::axis(*axis),
                convert::test(test),
                *position,
                |place| terms.iter().all(|term| self.at(place).boolean(term)),
            ),
            Stage::Each(set) => nodes.each(|one| self.apply(set, one)),
            Stage::Shared(cache, set) => nodes.shared(cache.0, |one| self.apply(set, one)),
            Stage::Union(sets) => nodes.branch(|all| {
                sets.iter()
                    .map(|set| self.apply(set, all.clone()))
                    .collect::<Vec<_>>()
            }),
            Stage::Intersect(left, right) => nodes.each(|one| {
                self.apply(left, one.clone())
                    .intersect(&self.apply(right, one))
            }),
            Stage::Except(left, right) => nodes.each(|one| {
                self.apply(left, one.clone())
                    .except(&self.apply(right, one))
            }),
            Stage::Closure { step, reflexive } => {
                nodes.closure(*reflexive, |newest| self.apply(step, newest))
            }
            Stage::Asked(ask) => nodes.asked(convert::ask(*ask)),
            Stage::Side(side) => self.side(side, nodes).nodes(),
            Stage::Window {
                cache,
                axis,
                count,
                is_nearest,
                owners,
            } => nodes.window(
                cache.0,
                convert::axis(*axis),
                (*count, *is_nearest),
                |top| self.apply(owners, top),
            ),
            Stage::Policed(policed) => {
                convert::with_policy(policed, |program, policy| nodes.policed(program, policy))
            }
            Stage::Forbidden(cache, policed) => convert::with_policy(policed, |program, policy| {
                nodes.forbidden(cache.0, program, policy)
            }),
            Stage::IdOfNodes => nodes.id(|place| place.string().into_owned()),
            Stage::IdOf(text) => nodes.id(|place| self.at(place).string(text).into_owned()),
        })
    }
}
