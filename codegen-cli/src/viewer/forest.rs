//! The forest as a graph, from each goal down to its atoms.

use std::collections::BTreeMap;

use xpathc_compiler::Compiled;
use xpathc_compiler::formula::{self, Goal};
use xpathc_compiler::formula::{Formula, Shape};

use super::graph::{Graph, Role};
use super::wording::{axis, predicate};

pub fn graph(compiled: &Compiled) -> Graph {
    let (forest, mut graph, mut nodes) = (&compiled.plan.forest, Graph::default(), BTreeMap::new());
    let mut work = Vec::new();
    for goal in &forest.goals {
        let node = graph.add(
            Role::Output,
            purpose(compiled, goal),
            compiled.unit.queries[goal.query].text.clone(),
        );
        work.push((node, goal.formula, None));
    }
    work.reverse();
    while let Some((user, formula, label)) = work.pop() {
        let node = *nodes.entry(formula).or_insert_with(|| {
            let (note, shape) = (predicate(forest, formula), forest.formulas.shape(formula));
            let (role, label) = match *shape {
                Shape::Until(direction, _, guard) => {
                    (Role::State, format!("has {}", axis(direction, guard)))
                }
                Shape::Not(_) => (Role::Connective, "not".to_owned()),
                Shape::And(_) if formula != Formula::TRUE => (Role::Connective, "and".to_owned()),
                Shape::Or(_) if formula != Formula::FALSE => (Role::Connective, "or".to_owned()),
                _ => (Role::Input, note.trim_start_matches("self::").to_owned()),
            };
            let node = graph.add(role, label, note);
            match *shape {
                Shape::Until(_, target, Formula::TRUE | Formula::FALSE) => {
                    work.push((node, target, None))
                }
                Shape::Until(_, target, guard) => {
                    work.extend([(node, guard, Some("between")), (node, target, None)])
                }
                _ => work.extend(
                    forest
                        .formulas
                        .operands(formula)
                        .into_iter()
                        .rev()
                        .map(|operand| (node, operand, None)),
                ),
            }
            node
        });
        graph.link(user, node, label);
    }
    graph
}

/// What becomes of a goal's nodes, in a word or two.
pub fn purpose(compiled: &Compiled, goal: &Goal) -> String {
    let role = match goal.role {
        formula::Role::Answers => "answer",
        formula::Role::Count => "count",
        formula::Role::Sum(_) => "sum",
        formula::Role::Text => "string",
        formula::Role::Name(_) => "name",
        formula::Role::Route => "route",
        formula::Role::Dropped => "drop",
    };
    compiled.unit.queries[goal.query]
        .name
        .iter()
        .fold(role.to_owned(), |role, name| format!("{role} {name}"))
}
