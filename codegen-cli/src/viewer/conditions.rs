//! The condition of a waiting group, in words.

use xpathc_compiler::automaton::layout::Requirement;
use xpathc_compiler::automaton::program::FIRST_KEY;
use xpathc_compiler::formula::Forest;
use xpathc_compiler::formula::{Direction, Formula, Shape};
use xpathc_compiler::plan::Plan;
use xpathc_compiler::plan::statement::WORD_BITS;

use super::wording::{pattern, predicate};

/// The condition, in words, of the answers of `goal` that wait under `key`. `owner` names the node
/// in whose frame they wait.
pub fn explain(plan: &Plan, goal: usize, key: &[u64], owner: &str) -> Vec<String> {
    let forest = &plan.forest;
    let is_set = |bit: usize| key[bit / WORD_BITS] >> (bit % WORD_BITS) & 1 == 1;
    let keys = &plan.layout.keys[&forest.goals[goal].formula];
    if is_set(FIRST_KEY) {
        if keys.open.is_empty() {
            return vec!["its value is complete".to_owned()];
        }
        let has = |&conjunct| format!("it has {}", predicate(forest, conjunct));
        return keys.open.iter().map(has).collect();
    }
    let requirement = |requirement: &Requirement| {
        let present = requirement
            .alternatives
            .iter()
            .filter(|(bit, _)| is_set(*bit));
        let present: Vec<_> = present.map(|(_, clause)| clause).collect();
        // With no alternative left, or one that needs nothing, this part is settled.
        if present.is_empty() || present.iter().any(|clause| clause.is_empty()) {
            return None;
        }
        let all = |clause: &&Vec<(Formula, bool)>| {
            let words = clause.iter().map(|&one| unknown(forest, one, owner));
            Vec::from_iter(words).join(", and ")
        };
        let any = present.iter().map(all).collect::<Vec<_>>().join("; or ");
        Some(if requirement.holds {
            any
        } else {
            format!("it is not so that {any}")
        })
    };
    keys.requirements.iter().filter_map(requirement).collect()
}

fn unknown(forest: &Forest, (formula, holds): (Formula, bool), owner: &str) -> String {
    let Shape::Until(direction, target, guard) = *forest.formulas.shape(formula) else {
        unreachable!("unknowns are until formulas")
    };
    let who = match (direction, guard == Formula::FALSE, holds) {
        (Direction::Up, true, true) => format!("{owner} is"),
        (Direction::Up, true, false) => format!("{owner} is not"),
        (Direction::Up, false, true) => format!("{owner} or an ancestor is"),
        (Direction::Up, false, false) => format!("neither {owner} nor an ancestor is"),
        (_, true, true) => format!("the next child of {owner} is"),
        (_, true, false) => format!("the next child of {owner} is not"),
        (_, false, true) => format!("a later child of {owner} is"),
        (_, false, false) => format!("no later child of {owner} is"),
    };
    match guard {
        Formula::TRUE | Formula::FALSE => format!("{who} {}", pattern(forest, target)),
        _ => format!(
            "{who} {}, with {} between",
            pattern(forest, target),
            pattern(forest, guard)
        ),
    }
}
