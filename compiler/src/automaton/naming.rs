//! Names and short descriptions of formulas, for emitted code and for `explain`.

use super::condition::Clause;
use crate::formula::Forest;
use crate::formula::{Atom, Direction, Formula, Kind, Kinds, Shape};

/// The most characters of a description; a formula may be as long as its query.
const MAX_BRIEF: usize = 72;

/// How many operators deep a name may look, and how many words it may have.
const MAX_NAME_DEPTH: usize = 4;
const MAX_WORDS: usize = 12;

/// How the comparisons in a value test read in a name.
const SIGNS: [(&str, &str); 5] = [
    (">=", " from "),
    ("<=", " to "),
    ("!=", " not "),
    (">", " over "),
    ("<", " under "),
];

/// The ASCII words of a name, split at other characters and at humps.
pub(crate) fn words(name: &str) -> Vec<String> {
    words_of(name, |character| character.is_ascii_alphanumeric())
}

/// The same in any script, for names that users will write.
pub(crate) fn unicode_words(name: &str) -> Vec<String> {
    words_of(name, |character| {
        character != '_' && unicode_ident::is_xid_continue(character)
    })
}

fn words_of(name: &str, is_letter: fn(char) -> bool) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for character in name.chars() {
        spaced.extend((character.is_uppercase() && previous.is_lowercase()).then_some(' '));
        spaced.push(character);
        previous = character;
    }
    let words = spaced.split(|character| !is_letter(character));
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// The first words of `text`, as the name of a constant.
pub(crate) fn capitals(text: &str) -> String {
    let mut words = words(text);
    words.truncate(MAX_WORDS);
    words.iter_mut().for_each(|word| word.truncate(24));
    words.join("_").to_uppercase()
}

fn preposition(way: Direction, guard: Formula) -> &'static str {
    match (way, guard) {
        (Direction::Up, Formula::FALSE) => "in",
        (Direction::Up, _) => "within",
        (Direction::Down, Formula::FALSE) => "with",
        (Direction::Down, _) => "above",
        (Direction::Left, _) => "after",
        (Direction::Right, _) => "before",
    }
}

/// A short description of a formula.
pub fn describe(forest: &Forest, formula: Formula) -> String {
    Names(forest).brief(formula)
}

pub(super) struct Names<'a>(pub(super) &'a Forest);

impl Names<'_> {
    /// Names in capitals, such as `HAS_CHILD_PAYMENT`, each saying more than the one before.
    pub(super) fn constants(&self, formula: Formula) -> impl Iterator<Item = String> {
        let (relation, about) = match *self.0.formulas.shape(formula) {
            Shape::Until(Direction::Up, target, Formula::FALSE) => ("is", target),
            Shape::Until(Direction::Down, target, Formula::FALSE) => ("has child", target),
            Shape::Until(Direction::Down, target, _) => ("has descendant", target),
            Shape::Until(way, target, guard) => (preposition(way, guard), target),
            _ => ("passes", formula),
        };
        let phrases = (0..MAX_NAME_DEPTH).filter_map(move |depth| self.phrase(about, depth));
        let fullest = self.phrase(about, MAX_NAME_DEPTH).unwrap_or("node".into());
        // A narrower formula may have taken the name of the plain one.
        let phrases = phrases.chain([fullest.clone(), format!("any {fullest}")]);
        phrases.map(move |phrase| capitals(&format!("{relation} {phrase}")))
    }

    /// `formula` in words, such as "item with price", looking through `depth` operators.
    fn phrase(&self, formula: Formula, depth: usize) -> Option<String> {
        let inner = |operand| self.phrase(operand, depth.checked_sub(1)?);
        let phrase = match self.0.formulas.shape(formula) {
            Shape::Atom(Atom::Name(_, _, local) | Atom::Local(local)) => local.clone(),
            Shape::Atom(Atom::Kind(kinds)) if *kinds == Kinds::of(Kind::Document) => "root".into(),
            Shape::Atom(_) if depth == 0 => return None,
            Shape::Atom(atom) => {
                let spell = |text: String, &(sign, word): &(&str, &str)| text.replace(sign, word);
                SIGNS.iter().fold(self.atom(atom), spell)
            }
            Shape::Not(operand) => format!("not {}", inner(*operand)?),
            Shape::Until(way, target, guard) => {
                format!("{} {}", preposition(*way, *guard), inner(*target)?)
            }
            shape @ (Shape::And(all) | Shape::Or(all)) => {
                // The node's name comes first.
                let (mut all, rest): (Vec<Formula>, Vec<_>) =
                    (all.iter().take(3)).partition(|&&one| {
                        matches!(self.0.formulas.shape(one), Shape::Atom(Atom::Name(..)))
                    });
                all.extend(rest);
                let part = |&one: &Formula| match self.0.formulas.shape(one) {
                    Shape::And(_) | Shape::Or(_) => inner(one),
                    _ => self.phrase(one, depth),
                };
                let parts: Vec<String> = all.iter().filter_map(part).collect();
                parts.join(if matches!(shape, Shape::Or(_)) {
                    " or "
                } else {
                    " "
                })
            }
        };
        (!phrase.is_empty()).then_some(phrase)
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
        let meaning = self.meaning(until);
        match clause.is_empty() {
            true => meaning,
            false => format!("{meaning}, if {}", self.clause(clause)),
        }
    }

    pub(super) fn clause(&self, clause: &Clause) -> String {
        let literal = |&(unknown, holds): &_| {
            format!("{}{}", if holds { "" } else { "not " }, self.brief(unknown))
        };
        clause.iter().map(literal).collect::<Vec<_>>().join(" and ")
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
