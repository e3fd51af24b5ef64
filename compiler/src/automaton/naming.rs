//! Names and short descriptions of formulas, for emitted code and for `explain`.

use super::condition::Clause;
use crate::formula::Forest;
use crate::formula::{Atom, Direction, Formula, Kind, Kinds, Shape};

/// The most characters of a description; a formula may be as long as its query.
const MAX_BRIEF: usize = 72;

/// A short description of a formula.
pub fn describe(forest: &Forest, formula: Formula) -> String {
    Names(forest).brief(formula)
}

pub(super) struct Names<'a>(pub(super) &'a Forest);

impl Names<'_> {
    /// A name in capitals, such as `HAS_CHILD_PAYMENT`.
    pub(super) fn constant(&self, formula: Formula) -> String {
        let Shape::Until(direction, target, guard) = *self.0.formulas.shape(formula) else {
            return "PASSES_TEST".to_owned();
        };
        let relation = match (direction, guard == Formula::FALSE) {
            (Direction::Up, true) => "IS",
            (Direction::Up, false) => "WITHIN",
            (Direction::Down, true) => "HAS_CHILD",
            (Direction::Down, false) => "HAS_DESCENDANT",
            (Direction::Left, _) => "AFTER",
            (Direction::Right, _) => "BEFORE",
        };
        let capitals = |text: &str| {
            text.chars()
                .take(24)
                .map(|letter| {
                    if letter.is_ascii_alphanumeric() {
                        letter.to_ascii_uppercase()
                    } else {
                        'X'
                    }
                })
                .collect::<String>()
        };
        let words: Vec<String> = self
            .noun(target)
            .unwrap_or("node")
            .split(['-', '_', '.'])
            .filter(|word| !word.is_empty())
            .take(3)
            .map(capitals)
            .collect();
        [vec![relation.to_owned()], words].concat().join("_")
    }

    fn noun(&self, formula: Formula) -> Option<&str> {
        match self.0.formulas.shape(formula) {
            Shape::Atom(Atom::Name(_, _, local) | Atom::Local(local)) => Some(local),
            Shape::Atom(Atom::Kind(kinds)) if *kinds == Kinds::of(Kind::Document) => Some("root"),
            Shape::And(all) | Shape::Or(all) => all.iter().find_map(|&one| self.noun(one)),
            _ => None,
        }
    }

    /// What a frame says with the bit of an until formula.
    pub(super) fn meaning(&self, until: Formula) -> String {
        let whose = match self.0.formulas.shape(until) {
            Shape::Until(Direction::Down, ..) => "the node has",
            Shape::Until(Direction::Up, ..) => "its children have",
            Shape::Until(Direction::Left, ..) => "its next child has",
            _ => "its last closed child has",
        };
        format!("{whose} {}", self.brief(until))
    }

    pub(super) fn meaning_if(&self, until: Formula, clause: &Clause) -> String {
        let literals: Vec<String> = clause
            .iter()
            .map(|&(unknown, holds)| {
                format!("{}{}", if holds { "" } else { "not " }, self.brief(unknown))
            })
            .collect();
        let meaning = self.meaning(until);
        if literals.is_empty() {
            meaning
        } else {
            format!("{meaning}, if {}", literals.join(" and "))
        }
    }

    pub(super) fn brief(&self, formula: Formula) -> String {
        let mut text = String::new();
        self.write(formula, &mut text);
        match text.char_indices().nth(MAX_BRIEF) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    fn write(&self, formula: Formula, text: &mut String) {
        if text.len() > 4 * MAX_BRIEF {
            return;
        }
        let mut list = |opening: &str, all: &[Formula], separator: &str| {
            text.push_str(opening);
            for (index, &one) in all.iter().enumerate().take(MAX_BRIEF) {
                text.push_str(if index == 0 { "" } else { separator });
                self.write(one, text);
            }
            text.push_str(if opening.ends_with('(') { ")" } else { "" });
        };
        match self.0.formulas.shape(formula) {
            _ if formula == Formula::TRUE || formula == Formula::FALSE => {
                list(&(formula == Formula::TRUE).to_string(), &[], "")
            }
            Shape::Atom(atom) => text.push_str(&self.atom(atom)),
            Shape::Not(operand) => list("not(", &[*operand], ""),
            Shape::And(all) => list("", all, " and "),
            Shape::Or(all) => list("(", all, " or "),
            Shape::Until(direction, target, guard) => {
                list(&format!("{direction:?}("), &[*target, *guard], ", ")
            }
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Kind(kinds) if kinds.complement().iter().count() < 3 => {
                format!("not {}", self.atom(&Atom::Kind(kinds.complement())))
            }
            Atom::Kind(kinds) => kinds
                .iter()
                .map(|kind| format!("{kind:?}").to_lowercase() + "()")
                .collect::<Vec<_>>()
                .join("|"),
            Atom::Name(Kind::Attribute, _, local) => format!("attribute({local})"),
            Atom::Name(_, _, local) => local.clone(),
            Atom::Local(local) => format!("*:{local}"),
            Atom::Namespace(namespace) => format!("{{{namespace}}}*"),
            Atom::Attribute {
                local, value: None, ..
            } => format!("@{local}"),
            Atom::Attribute {
                local,
                value: Some(value),
                ..
            } => format!("@{local} = '{value}'"),
            Atom::Test(test) => format!("[{}]", self.0.tests[*test].source),
        }
    }
}
