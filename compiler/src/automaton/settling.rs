//! Tests of a string value that its start can settle, as `starts-with(., 'x')` is by one character.
//!
//! Such a test gets a second one, which says that no further text can change it. The driver then has to
//! consult the machine after each piece of text, so this is done only where much may be waiting: on the
//! ancestors of answers, and on the root element.

use std::collections::HashSet;

use crate::formula::term::{Closing, Term};
use crate::formula::timing::Timing;
use crate::formula::walk::root;
use crate::formula::{Atom, Direction, Forest, Formula, Question, Role, Shape, Test};
use crate::typeck::hir::{Comparison, Type};

pub(super) fn add_tests(forest: &mut Forest) {
    let document = root(&mut forest.formulas);
    let is_root = forest
        .formulas
        .until(Direction::Up, document, Formula::FALSE);
    let goals = forest.goals.iter().filter(|goal| goal.role != Role::Route);
    let (mut work, mut seen) = (Vec::new(), HashSet::new());
    for formula in forest.formulas.subformulas(goals.map(|goal| goal.formula)) {
        match forest.formulas.shape(formula) {
            Shape::Until(Direction::Up, target, guard) => work.extend([target, guard]),
            Shape::And(all) if all.contains(&is_root) => work.push(formula),
            _ => {}
        }
    }
    while let Some(formula) = work.pop() {
        if !seen.insert(formula) || forest.timing(formula) == Timing::Open {
            continue;
        }
        match *forest.formulas.shape(formula) {
            Shape::Atom(Atom::Test(test)) => {
                if let Some(term) = settled(forest, &forest.tests[test].term) {
                    let second = Test {
                        term,
                        ..forest.tests[test].clone()
                    };
                    forest.tests[test].settled_by = Some(forest.tests.len());
                    forest.tests.push(second);
                }
            }
            Shape::Until(..) => {}
            _ => work.extend(forest.formulas.operands(formula)),
        }
    }
}

/// True once no further text can change `term`. `None` if any text can.
fn settled(forest: &Forest, term: &Term) -> Option<Term> {
    let is_length = |term: &Term| {
        matches!(*term, Term::Closing(Closing::Matcher(matcher, _))
            if forest.matchers[matcher].question == Question::Length)
    };
    let is_past = |length: &Term, bound: &Term| {
        Term::compare(Comparison::Greater, length.clone(), bound.clone())
    };
    Some(match term {
        Term::Closing(Closing::Matcher(matcher, Type::Boolean)) => {
            Term::Closing(Closing::Settled(*matcher))
        }
        Term::Closing(_) => return None,
        Term::Compare(_, both) if is_length(&both[0]) && both[1].is_constant() => {
            is_past(&both[0], &both[1])
        }
        Term::Compare(_, both) if is_length(&both[1]) && both[0].is_constant() => {
            is_past(&both[1], &both[0])
        }
        _ => {
            let changing = term
                .operands()
                .iter()
                .filter(|operand| operand.is_closing());
            Term::And(
                changing
                    .map(|operand| settled(forest, operand))
                    .collect::<Option<_>>()?,
            )
        }
    })
}
