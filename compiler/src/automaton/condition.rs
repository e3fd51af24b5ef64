//! Conditions: what a formula still depends on, as alternatives of unknowns.
//!
//! A stored condition is a set of [`Clause`]s with a bit each, as the states of an NFA are. A chain
//! of `n` steps therefore costs `n` bits, where numbering whole conditions could take 2ⁿ states.

use std::collections::BTreeMap;

use super::TooLarge;
use super::circuit::{Circuit, Wire};
use crate::formula::Formula;

/// The most alternatives that one condition may have.
const MAX_CLAUSES: usize = 4096;

/// An unknown `Up` or `Right` formula, and whether it has to hold or to fail.
pub(super) type Literal = (Formula, bool);

/// Literals that are all required, in order. With none it is true.
pub(super) type Clause = Vec<Literal>;

/// True if some clause is, among those whose wire is on.
#[derive(Clone, Debug, Default)]
pub(super) struct Condition(BTreeMap<Clause, Wire>);

impl Condition {
    pub(super) fn known(wire: Wire) -> Self {
        Self::of(Clause::new(), wire)
    }

    pub(super) fn of(clause: Clause, wire: Wire) -> Self {
        Self(
            (wire != Wire::FALSE)
                .then_some((clause, wire))
                .into_iter()
                .collect(),
        )
    }

    pub(super) fn clauses(&self) -> impl Iterator<Item = (&Clause, Wire)> {
        self.0.iter().map(|(clause, &wire)| (clause, wire))
    }

    /// Its value if every unknown is false, as all are above the document node.
    pub(super) fn without_unknowns(&self, circuit: &mut Circuit) -> Wire {
        let holding = self
            .clauses()
            .filter(|(clause, _)| clause.iter().all(|&(_, positive)| !positive));
        circuit.or(holding.map(|(_, wire)| wire))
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
        let mut wires: BTreeMap<Clause, Vec<Wire>> = BTreeMap::new();
        for (clause, wire) in clauses.into_iter().filter(|&(_, wire)| wire != Wire::FALSE) {
            wires.entry(clause).or_default().push(wire);
        }
        let mut joined: BTreeMap<Clause, Wire> = wires
            .into_iter()
            .map(|(clause, wires)| (clause, circuit.or(wires)))
            .collect();
        if joined.get(&Clause::new()) == Some(&Wire::TRUE) {
            joined.retain(|clause, _| clause.is_empty());
        }
        Self(joined)
    }
}
