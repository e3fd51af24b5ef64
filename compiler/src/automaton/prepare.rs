//! Restates goals in the forms that make the smallest machines.

use crate::formula::timing::Timing;
use crate::formula::walk::anywhere;
use crate::formula::{Direction, Formula, Shape};
use crate::formula::{Forest, Role};

/// With more undecided filters than this on one step, their subsets are too many to list.
const MAX_JOINT_FILTERS: usize = 3;
/// How many steps above the answer such filters are looked for.
const MAX_STEPS_UP: usize = 16;

pub(super) fn prepare(forest: &mut Forest) {
    for index in 0..forest.goals.len() {
        let formula = forest.goals[index].formula;
        if forest.timing(formula) <= Timing::Close {
            continue;
        }
        forest.goals[index].formula = if forest.goals[index].role == Role::Route {
            // A router has no heap for undecided nodes. So the route is restated as "some node below the document
            // node matches", whose progress is kept in the bits of the frames.
            anywhere(&mut forest.formulas, formula)
        } else {
            let conjuncts = conjuncts(forest, formula, MAX_STEPS_UP);
            forest.formulas.and(conjuncts)
        };
    }
}

/// The conjuncts of `formula`, where "the parent has A and B" counts as two if there are many.
fn conjuncts(forest: &mut Forest, formula: Formula, steps_up: usize) -> Vec<Formula> {
    match forest.formulas.shape(formula).clone() {
        Shape::And(all) => all
            .into_iter()
            .flat_map(|one| conjuncts(forest, one, steps_up))
            .collect(),
        Shape::Until(Direction::Up, target, Formula::FALSE) if steps_up > 0 => {
            let parts = conjuncts(forest, target, steps_up - 1);
            let (mut late, decided): (Vec<Formula>, Vec<Formula>) = parts
                .into_iter()
                .partition(|&part| forest.timing(part) > Timing::Close);
            if late.len() <= MAX_JOINT_FILTERS {
                return vec![formula];
            }
            late.push(forest.formulas.and(decided));
            late.into_iter()
                .map(|part| forest.formulas.until(Direction::Up, part, Formula::FALSE))
                .collect()
        }
        _ => vec![formula],
    }
}
