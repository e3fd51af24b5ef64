//! What is certain of a node that is still open: the formulas in three-valued logic.
//!
//! This is what lets `//item[payment]/name` release its answers at `<payment>`.

use std::collections::{BTreeMap, HashMap};

use super::TooLarge;
use super::circuit::{Input, Place, Wire};
use super::condition::{Clause, Literal};
use super::moves::Moves;
use crate::formula::{Atom, Direction, Formula, Kinds, Shape};
use crate::sorted::SortedMap;

/// The two bits in which a frame notes what it knows of an unknown.
///
/// A frame of zeros stands above the document node, so zeros have to mean "false" for an `Up`.
/// For a `Right` they mean "not known".
#[derive(Clone, Copy, Debug)]
pub(super) struct Knowledge {
    /// The bit that says that the unknown is certain to hold.
    pub(super) yes: usize,
    /// For an `Up`, the bit that says that it may hold. For a `Right`, that it is certain to fail.
    pub(super) other: usize,
}

/// Gives each unknown its two bits.
pub(super) fn knowledge(moves: &mut Moves) -> SortedMap<Formula, Knowledge> {
    let mut all = SortedMap::default();
    for formula in moves.order.clone() {
        let Shape::Until(direction @ (Direction::Up | Direction::Right), ..) =
            *moves.forest.formulas.shape(formula)
        else {
            continue;
        };
        if !moves.is_open(formula) {
            let meaning = moves.names().meaning(formula);
            let (suffix, other) = if direction == Direction::Up {
                ("_MAYBE", "it may be")
            } else {
                ("_NEVER", "it cannot be")
            };
            let yes = moves.add_bit(formula, "", format!("it is certain that {meaning}"));
            let other = moves.add_bit(formula, suffix, format!("{other} that {meaning}"));
            if direction == Direction::Right {
                moves.about_next_sibling.extend([yes, other]);
            }
            all.or(formula, Knowledge { yes, other });
        }
    }
    all
}

/// For each formula, the wires that are on when it is certain to hold and to fail.
pub(super) struct Earliest<'a> {
    knowledge: &'a SortedMap<Formula, Knowledge>,
    certain: HashMap<Formula, [Wire; 2]>,
}

impl<'a> Earliest<'a> {
    /// What is certain at the node's start tag if it is `fresh`, and otherwise at any later moment.
    pub(super) fn new(
        moves: &mut Moves,
        knowledge: &'a SortedMap<Formula, Knowledge>,
        fresh: bool,
    ) -> Result<Self, TooLarge> {
        let mut sight = Self {
            knowledge,
            certain: HashMap::new(),
        };
        for formula in moves.order.clone() {
            let both = [
                sight.work_out(moves, formula, false, fresh)?,
                sight.work_out(moves, formula, true, fresh)?,
            ];
            sight.certain.insert(formula, both);
        }
        Ok(sight)
    }

    /// On when `formula` is certain to hold, or to fail.
    pub(super) fn certain(&self, formula: Formula, holds: bool) -> Wire {
        self.certain[&formula][usize::from(holds)]
    }

    /// The same for `unfold(until)`.
    pub(super) fn unfolded(&self, moves: &mut Moves, until: Formula, holds: bool) -> Wire {
        let (_, target, guard) = moves.parts(until);
        let further = moves.circuit.join(
            holds,
            [self.certain(guard, holds), self.certain(until, holds)],
        );
        moves
            .circuit
            .join(!holds, [self.certain(target, holds), further])
    }

    /// The same for a condition that is stored in the node's frame, or waits there.
    pub(super) fn stored(
        &self,
        moves: &mut Moves,
        bits: &BTreeMap<Clause, usize>,
        place: Place,
        holds: bool,
    ) -> Wire {
        Self::clauses(moves, bits, place, holds, |moves, literal| {
            self.noted(moves, Place::Frame, literal)
        })
    }

    fn clauses(
        moves: &mut Moves,
        bits: &BTreeMap<Clause, usize>,
        place: Place,
        holds: bool,
        certain: impl Fn(&mut Moves, Literal) -> Wire,
    ) -> Wire {
        let mut clauses = Vec::new();
        for (clause, &bit) in bits {
            let present = moves.circuit.bit(place, bit);
            let mut parts = vec![moves.circuit.signed(present, holds)];
            parts.extend(
                clause
                    .iter()
                    .map(|&(unknown, positive)| certain(moves, (unknown, positive == holds))),
            );
            clauses.push(moves.circuit.join(holds, parts));
        }
        moves.circuit.join(!holds, clauses)
    }

    /// On when the frame at `place` knows the literal to be true.
    fn noted(&self, moves: &mut Moves, place: Place, (unknown, holds): Literal) -> Wire {
        let Knowledge { yes, other } = *self.knowledge.get(&unknown).expect("an unknown has bits");
        let bit = moves.circuit.bit(place, if holds { yes } else { other });
        let as_stored = holds || moves.parts(unknown).0 == Direction::Right;
        moves.circuit.signed(bit, as_stored)
    }

    fn work_out(
        &self,
        moves: &mut Moves,
        formula: Formula,
        holds: bool,
        fresh: bool,
    ) -> Result<Wire, TooLarge> {
        if moves.is_open(formula) {
            let wire = moves.wire(formula)?;
            return Ok(moves.circuit.signed(wire, holds));
        }
        Ok(match moves.forest.formulas.shape(formula).clone() {
            Shape::Atom(Atom::Test(test))
                if let Some(settled) = moves.forest.tests[test].settled_by.filter(|_| !fresh) =>
            {
                let [settled, so_far] =
                    [settled, test].map(|test| moves.circuit.input(Input::Test(test)));
                let so_far = moves.circuit.signed(so_far, holds);
                moves.circuit.and([settled, so_far])
            }
            Shape::Atom(_) | Shape::Until(Direction::Right, ..) => Wire::FALSE,
            Shape::Not(operand) => self.certain(operand, !holds),
            Shape::And(all) => moves
                .circuit
                .join(holds, all.iter().map(|&one| self.certain(one, holds))),
            Shape::Or(all) => moves
                .circuit
                .join(!holds, all.iter().map(|&one| self.certain(one, holds))),
            Shape::Until(Direction::Up, ..) => self.noted(moves, Place::Parent, (formula, holds)),
            Shape::Until(Direction::Down, ..) if !holds => {
                let mut reasons = vec![
                    moves
                        .circuit
                        .input(Input::Kind(Kinds::PARENTS.complement())),
                ];
                if let Some(&bit) = moves.finished.get(&formula).filter(|_| !fresh) {
                    let bits = moves.stored[&formula].bits.clone();
                    let both = [
                        moves.circuit.bit(Place::Frame, bit),
                        self.stored(moves, &bits, Place::Frame, false),
                    ];
                    reasons.push(moves.circuit.and(both));
                }
                moves.circuit.or(reasons)
            }
            Shape::Until(Direction::Down, ..) if fresh => Wire::FALSE,
            Shape::Until(Direction::Down, ..) => self.stored(
                moves,
                &moves.stored[&formula].bits.clone(),
                Place::Frame,
                true,
            ),
            Shape::Until(Direction::Left, ..) => Self::clauses(
                moves,
                &moves.stored[&formula].bits.clone(),
                Place::Parent,
                holds,
                |moves, (unknown, holds)| match moves.parts(unknown).0 {
                    Direction::Right => self.unfolded(moves, unknown, holds),
                    _ => self.certain(unknown, holds),
                },
            ),
        })
    }
}
