//! The pushdown transducer, worked out as boolean circuits over the bits of a frame.
//!
//! A frame belongs to an open node, and holds what its closed children have shown so far. When a node
//! closes, each formula has a value there that depends only on its frame, its parent's frame, and
//! some formulas about later input that are still unknown. `moves` has those equations. `earliest`
//! reads them in three-valued logic, so that an answer is released at the tag that settles it, and
//! `waiting` gives the conditions of the answers that are not settled. `relevance` finds what need not
//! be read at all. `effects` gathers all of this into one list of guarded actions for each event.

pub mod circuit;
mod condition;
mod earliest;
mod effects;
mod firsts;
pub mod layout;
mod moves;
mod naming;
mod prepare;
pub mod program;
mod relevance;
mod settling;
mod waiting;

use crate::formula::Formula;
use crate::formula::{Forest, Hold};
use circuit::Circuit;
use layout::Layout;
use moves::Moves;
pub use naming::describe;
pub(crate) use naming::{capitals, unicode_words, words};
use program::{Effects, Programs};
use relevance::Relevance;

/// The gates that the machine of one query may have, besides [`GATES_PER_FORMULA`].
pub(crate) const BASE_GATES: usize = 20_000;
/// The further gates allowed for each subformula, so that long queries are no problem in themselves.
pub(crate) const GATES_PER_FORMULA: usize = 40;

/// A machine would have more gates than its budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// A machine, before its effects are put in order.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// The guards of all effects.
    pub circuit: Circuit,
    /// What a frame holds.
    pub layout: Layout,
    /// What happens at each event.
    pub programs: Programs<Effects>,
    /// The reasons to buffer that can arise, each `at` the nodes to be buffered.
    pub holds: Vec<Hold>,
    /// The value tests that are ever evaluated.
    pub tests: Vec<usize>,
}

/// Works out the machine of `forest`, within `gates` and `GATES_PER_FORMULA`.
pub fn build(forest: &mut Forest, gates: usize) -> Result<Automaton, TooLarge> {
    prepare::prepare(forest);
    settling::add_tests(forest);
    let relevance = Relevance::of(forest);
    let goals = forest.goals.iter().map(|goal| goal.formula);
    let roots: Vec<Formula> = goals.chain(relevance.formulas(forest)).collect();
    let mut moves = Moves::new(forest, &roots, gates)?;
    let programs = effects::programs(&mut moves, &relevance)?;
    Ok(Automaton {
        circuit: moves.circuit,
        layout: moves.layout,
        programs,
        tests: relevance.tests,
        holds: relevance.holds,
    })
}
