//! Hartel's temporal formula of a query, whose models are its traces.

use super::walk::{Leg, Walk};
use crate::typeck::hir::{Axis, NameTest, NodeTest};

/// Each alternative repeats the rest of the query, so a rest this long gets a name.
const LONG: usize = 60;

impl Walk {
    /// Its formula in linear temporal logic, and a line for each part that it names.
    pub(crate) fn to_ltl(&self) -> String {
        let mut printer = Printer {
            definitions: Vec::new(),
        };
        let formula = printer.walk(self, "Stop".to_owned());
        let definitions = printer.definitions.iter().enumerate().rev();
        definitions.fold(formula, |text, (index, rest)| {
            format!("{text}\n  where ${} = {rest}", index + 1)
        })
    }
}

/// Each method takes the formula for what comes afterwards, which is never a bare disjunction.
struct Printer {
    definitions: Vec<String>,
}

impl Printer {
    fn walk(&mut self, walk: &Walk, rest: String) -> String {
        walk.0.iter().rfold(rest, |rest, leg| match leg {
            Leg::Root => format!("Start & X(Root & {rest})"),
            Leg::Filter(inside) => {
                let inside = self.walk(inside, go("Pop", &rest));
                go("Push", &inside)
            }
            Leg::Either(walks) if walks.is_empty() => "false".to_owned(),
            Leg::Either(walks) => {
                let rest = self.shared(rest);
                let all: Vec<String> = walks
                    .iter()
                    .map(|one| self.walk(one, rest.clone()))
                    .collect();
                format!("({})", all.join(" | "))
            }
            Leg::Step(axis, test) => self.step(*axis, tested(*axis, test, rest)),
        })
    }

    fn step(&mut self, axis: Axis, rest: String) -> String {
        let mut or_here = |direction| {
            let rest = self.shared(rest.clone());
            format!("({} | {})", go("Here", &rest), far(direction, &rest))
        };
        let beyond = |side| format!("({})", until("Up", &far(side, &until("Down", &rest))));
        match axis {
            Axis::Itself => go("Here", &rest),
            Axis::Child | Axis::Attribute => go("Down", &rest),
            Axis::Parent => go("Up", &rest),
            Axis::Descendant => far("Down", &rest),
            Axis::Ancestor => far("Up", &rest),
            Axis::DescendantOrSelf => or_here("Down"),
            Axis::AncestorOrSelf => or_here("Up"),
            Axis::FollowingSibling => far("Right", &rest),
            Axis::PrecedingSibling => far("Left", &rest),
            Axis::Following => beyond("Right"),
            Axis::Preceding => beyond("Left"),
            _ => unreachable!("a walk has no other axes"),
        }
    }

    fn shared(&mut self, rest: String) -> String {
        if rest.len() < LONG {
            return rest;
        }
        self.definitions.push(rest);
        format!("${}", self.definitions.len())
    }
}

fn tested(axis: Axis, test: &NodeTest, rest: String) -> String {
    const RESERVED: [&str; 20] = [
        "Start", "Here", "Up", "Down", "Left", "Right", "Push", "Pop", "Stop", "Root", "true",
        "false", "X", "F", "G", "U", "Y", "O", "H", "S",
    ];
    match test {
        _ if axis == Axis::Attribute => format!("@{test} & {rest}"),
        NodeTest::Node
        | NodeTest::Name(NameTest {
            namespace: None,
            local: None,
            ..
        }) => rest,
        _ if RESERVED.contains(&&*test.to_string()) => format!("'{test}' & {rest}"),
        _ => format!("{test} & {rest}"),
    }
}

fn operand(formula: &str) -> String {
    if formula.contains(' ') {
        format!("({formula})")
    } else {
        formula.to_owned()
    }
}

fn go(direction: &str, rest: &str) -> String {
    let space = if rest.contains(' ') { "" } else { " " };
    format!("{direction} & X{space}{}", operand(rest))
}

fn until(direction: &str, rest: &str) -> String {
    format!("{direction} U {}", operand(rest))
}

/// One move or more.
fn far(direction: &str, rest: &str) -> String {
    go(direction, &until(direction, rest))
}
