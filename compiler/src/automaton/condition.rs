//! Conditions: what a formula still depends on, as alternatives of unknowns.
//!
//! A stored condition is a set of [`Clause`]s with a bit each, as the states of an NFA are. A chain
//! of `n` steps therefore costs `n` bits, where numbering whole conditions could take 2ⁿ states.

use std::collections::{BTreeMap, BTreeSet};

use super::TooLarge;
use super::circuit::{Circuit, Wire};
use crate::formula::Formula;
use crate::sorted::SortedMap;

/// The most alternatives that one condition may have.
const MAX_CLAUSES: usize = 4096;

/// An unknown `Up` or `Right` formula, and whether it has to hold or to fail.
pub(super) type Literal = (Formula, bool);

/// Literals that are all required, in order. With none it is true.
pub(super) type Clause = Vec<Literal>;

/// True if some clause is, among those whose wire is on. The clauses are in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Condition(Vec<(Clause, Wire)>);

impl Condition {
    pub(super) fn known(wire: Wire) -> Self {
        Self::of(Clause::new(), wire)
    }

    pub(super) fn of(clause: Clause, wire: Wire) -> Self {
        let may_hold = wire != Wire::FALSE;
        Self(Vec::from_iter(may_hold.then_some((clause, wire))))
    }

    pub(super) fn clauses(&self) -> impl Iterator<Item = (&Clause, Wire)> {
        self.0.iter().map(|(clause, wire)| (clause, *wire))
    }

    /// Its value if every unknown is false, as all are above the document node.
    pub(super) fn without_unknowns(&self, circuit: &mut Circuit) -> Wire {
        let holding = self
            .clauses()
            .filter(|(clause, _)| clause.iter().all(|&(_, positive)| !positive));
        circuit.or(holding.map(|(_, wire)| wire))
    }

    /// On when it holds whatever the unknowns turn out to be.
    pub(super) fn whatever_follows(&self) -> Wire {
        let empty = self.clauses().find(|(clause, _)| clause.is_empty());
        empty.map_or(Wire::FALSE, |(_, wire)| wire)
    }

    pub(super) fn any(circuit: &mut Circuit, all: impl IntoIterator<Item = Self>) -> Self {
        Self::collect(circuit, all.into_iter().flat_map(|one| one.0))
    }

    pub(super) fn and(&self, circuit: &mut Circuit, other: &Self) -> Result<Self, TooLarge> {
        if self.0.len() * other.0.len() > MAX_CLAUSES {
            return Err(TooLarge);
        }
        let mut products = Vec::new();
        for (clause, wire) in self.clauses() {
            for (other_clause, other_wire) in other.clauses() {
                let mut both = [&clause[..], other_clause].concat();
                both.sort_unstable();
                both.dedup();
                if both.windows(2).all(|pair| pair[0].0 != pair[1].0) {
                    products.push((both, circuit.and([wire, other_wire])));
                }
            }
        }
        Ok(Self::collect(circuit, products))
    }

    pub(super) fn not(&self, circuit: &mut Circuit) -> Result<Self, TooLarge> {
        self.clauses()
            .try_fold(Self::known(Wire::TRUE), |all, (clause, wire)| {
                let off = (Clause::new(), circuit.not(wire));
                let broken = clause
                    .iter()
                    .map(|&(unknown, positive)| (vec![(unknown, !positive)], Wire::TRUE));
                let fails = Self::collect(circuit, broken.chain([off]));
                all.and(circuit, &fails)
            })
    }

    fn collect(circuit: &mut Circuit, clauses: impl IntoIterator<Item = (Clause, Wire)>) -> Self {
        let mut wires = SortedMap::default();
        for (clause, wire) in clauses.into_iter().filter(|&(_, wire)| wire != Wire::FALSE) {
            wires.or(clause, Vec::new()).push(wire);
        }
        let join = |(clause, wires)| (clause, circuit.or(wires));
        let mut joined = Vec::from_iter(wires.0.into_iter().map(join));
        if joined.first() == Some(&(Clause::new(), Wire::TRUE)) {
            joined.truncate(1);
        }
        debug_assert!(joined.iter().all(|(clause, _)| clause.is_sorted()));
        Self(joined)
    }
}

/// Adds to `work` each clause of `conditions` that has none of the `bits` yet.
pub(super) fn add_new_clauses(
    work: &mut BTreeSet<Clause>,
    conditions: &[Condition],
    bits: &BTreeMap<Clause, usize>,
) {
    for (clause, _) in conditions.iter().flat_map(Condition::clauses) {
        if !bits.contains_key(clause) {
            work.insert(clause.clone());
        }
    }
}
