//! The condition of a group of waiting answers, and its moves.
//!
//! Each undecided conjunct of a goal has its own range of bits, so that thirty filters cost thirty
//! ranges rather than a clause for every subset of them.

use std::collections::{BTreeMap, BTreeSet};

use super::TooLarge;
use super::circuit::{Place, Wire};
use super::condition::{Clause, Condition, add_new_clauses};
use super::earliest::Earliest;
use super::layout::{Bit, Key, Requirement};
use super::moves::Moves;
use super::program::{Action, Effects, FIRST_KEY, GroupPrograms};
use crate::formula::timing::Timing;
use crate::formula::{Direction, Formula, Shape};

/// The bit that says that the conjuncts without unknowns held.
const ALIVE: usize = FIRST_KEY + 1;

/// The names and meanings of the two bits that every goal's condition starts with.
const IS_OPEN: (&str, &str) = ("ANSWER_IS_OPEN", "the answer waits in its own frame");
const HAS_PASSED: (&str, &str) = (
    "ANSWER_PASSED",
    "the answer has closed, and passed all that was decided by then",
);

/// The programs for the answers of `goal`. With `until_close`, none is released while it is open.
pub(super) fn group_programs(
    moves: &mut Moves,
    sight: &Earliest,
    goal: Formula,
    until_close: bool,
) -> Result<GroupPrograms<Effects>, TooLarge> {
    let conjuncts = match moves.forest.formulas.shape(goal) {
        Shape::And(all) => all.clone(),
        _ => vec![goal],
    };
    let (late, decided): (Vec<Formula>, Vec<Formula>) = conjuncts
        .iter()
        .partition(|&&one| moves.forest.timing(one) > Timing::Close);
    let mut key = Key {
        open: conjuncts,
        requirements: Vec::new(),
    };
    key.open.retain(|&one| !moves.is_open(one));
    let [first, alive] = [FIRST_KEY, ALIVE].map(|bit| moves.circuit.bit(Place::Key, bit));
    let mut survives = vec![first];
    for conjunct in decided {
        survives.push(moves.wire(conjunct)?);
    }
    let survives = moves.circuit.and(survives);
    let mut lift = vec![(
        moves.circuit.or([survives, alive]),
        Action::Set(Place::Key, ALIVE),
    )];
    let mut step = vec![
        (first, Action::Set(Place::Key, FIRST_KEY)),
        (alive, Action::Set(Place::Key, ALIVE)),
    ];
    let (mut holds, mut fails) = (vec![alive], vec![moves.circuit.not(alive)]);
    let (mut width, mut steps) = (ALIVE + 1, false);
    for conjunct in late {
        let (formula, positive) = match *moves.forest.formulas.shape(conjunct) {
            Shape::Not(inner) => (inner, false),
            _ => (conjunct, true),
        };
        let range = Range::of(moves, formula, survives, width)?;
        width += range.bits.len();
        steps |= range
            .bits
            .keys()
            .flatten()
            .any(|&(unknown, _)| moves.parts(unknown).0 == Direction::Right);
        for (condition, effects) in [(&range.lifted, &mut lift), (&range.stepped, &mut step)] {
            effects.extend(
                condition
                    .clauses()
                    .map(|(clause, wire)| (wire, Action::Set(Place::Key, range.bits[clause]))),
            );
        }
        holds.push(sight.stored(moves, &range.bits, Place::Key, positive));
        fails.push(sight.stored(moves, &range.bits, Place::Key, !positive));
        for (clause, &bit) in &range.bits {
            let (what, condition) = (moves.constant(formula), moves.condition_name(clause));
            let meaning = format!("the answer has {}", moves.names().brief(formula));
            let bit_name = match clause.is_empty() {
                true => Bit {
                    name: format!("MET_{what}"),
                    meaning,
                },
                false => Bit {
                    name: format!("PENDING{condition}"),
                    meaning: format!("{meaning}, if here {}", moves.names().clause(clause)),
                },
            };
            moves.layout.key_names.insert((goal, bit), bit_name);
        }
        let alternatives = range
            .bits
            .into_iter()
            .map(|(clause, bit)| (bit, clause))
            .collect();
        key.requirements.push(Requirement {
            holds: positive,
            alternatives,
        });
    }
    for (bit, (name, meaning)) in [(FIRST_KEY, IS_OPEN), (ALIVE, HAS_PASSED)] {
        let (name, meaning) = (name.into(), meaning.into());
        moves
            .layout
            .key_names
            .insert((goal, bit), Bit { name, meaning });
    }
    moves.layout.keys.insert(goal, key);
    moves.layout.key_bits = moves.layout.key_bits.max(width);

    let circuit = &mut moves.circuit;
    let at_once = if until_close {
        Wire::FALSE
    } else {
        sight.certain(goal, true)
    };
    let (moved, fails) = (circuit.not(first), circuit.or(fails));
    let holds = [circuit.and([first, at_once]), circuit.and(holds)];
    let fails = [
        circuit.and([first, sight.certain(goal, false)]),
        circuit.and([moved, fails]),
    ];
    let verdict = vec![
        (circuit.or(holds), Action::Decide(true)),
        (circuit.or(fails), Action::Decide(false)),
    ];
    Ok(GroupPrograms {
        step: steps.then(|| vec![step]),
        lift: vec![lift],
        verdict: vec![verdict],
    })
}

/// The bits of one conjunct.
struct Range {
    bits: BTreeMap<Clause, usize>,
    lifted: Condition,
    stepped: Condition,
}

impl Range {
    /// Finds the clauses that `formula` can come to, starting where `begins` is on.
    fn of(
        moves: &mut Moves,
        formula: Formula,
        begins: Wire,
        first_bit: usize,
    ) -> Result<Self, TooLarge> {
        let start = moves
            .value(formula, true)?
            .and(&mut moves.circuit, &Condition::known(begins))?;
        let (mut bits, mut lifted, mut stepped) = (BTreeMap::new(), vec![start], Vec::new());
        let mut work = BTreeSet::new();
        add_new_clauses(&mut work, &lifted, &bits);
        while let Some(clause) = work.pop_first() {
            let bit = first_bit + bits.len();
            let present = moves.circuit.bit(Place::Key, bit);
            let both = [moves.lift(&clause, present)?, moves.step(&clause, present)?];
            bits.insert(clause, bit);
            add_new_clauses(&mut work, &both, &bits);
            let [up, on] = both;
            lifted.push(up);
            stepped.push(on);
        }
        Ok(Self {
            bits,
            lifted: moves.join(false, lifted)?,
            stepped: moves.join(false, stepped)?,
        })
    }
}
