//! What a frame holds.

use std::collections::HashMap;

use crate::formula::{Formula, Kind};

/// The fields of a frame.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Its bits.
    pub bits: Vec<Bit>,
    /// Its small integers, each the class of a name or of an attribute's value.
    pub selectors: Vec<Selector>,
    /// The registers in use, by number.
    pub registers: Vec<usize>,
    /// The matchers in use, by number, each with the bit that switches it on.
    pub matchers: Vec<(usize, usize)>,
    /// The width of a waiting group's condition, in bits.
    pub key_bits: usize,
    /// What those bits mean, by the formula of the goal.
    pub keys: HashMap<Formula, Key>,
    /// The name and meaning of each of those bits, by the formula of the goal.
    pub(crate) key_names: HashMap<(Formula, usize), Bit>,
    pub(crate) names_taken: Taken,
    selector_numbers: HashMap<Subject, usize>,
    class_numbers: HashMap<(usize, Class), usize>,
}

/// What the conditions of one goal's waiting answers say.
#[derive(Clone, Debug, Default)]
pub struct Key {
    /// The conjuncts of the goal that a start tag leaves open, and so the first condition.
    pub open: Vec<Formula>,
    /// The conjuncts that the end tag leaves open too.
    pub requirements: Vec<Requirement>,
}

/// One conjunct of a condition.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// Whether one of the alternatives has to come true, rather than none.
    pub holds: bool,
    /// For each bit, the `Up` and `Right` formulas that have to hold or fail together.
    pub alternatives: Vec<(usize, Vec<(Formula, bool)>)>,
}

/// One bit of a frame.
#[derive(Clone, Debug)]
pub struct Bit {
    /// A unique name in capitals.
    pub name: String,
    /// What it says when it is set.
    pub meaning: String,
}

/// Sorts nodes into classes, numbered from 0, by one comparison.
#[derive(Clone, Debug)]
pub struct Selector {
    /// What it compares.
    pub subject: Subject,
    /// The classes. The first takes what the others do not.
    pub classes: Vec<Class>,
}

/// What a selector compares.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// Kind, namespace URI and local name together.
    Name,
    /// The local name.
    Local,
    /// The namespace URI.
    Namespace,
    /// The value of the attribute with this namespace URI and local name.
    Attribute(String, String),
}

/// A class of a selector.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// No other class fits; for an attribute, it is absent.
    Other,
    /// The attribute is there, with a value that has no class.
    Present,
    /// This kind, namespace URI and local name.
    Name(Kind, String, String),
    /// This text.
    Text(String),
}

impl Class {
    /// The kind of its nodes, if it fixes that.
    pub fn kind(&self) -> Option<Kind> {
        if let Self::Name(kind, ..) = self {
            Some(*kind)
        } else {
            None
        }
    }
}

/// The names of constants that are in use, each with the last number that was put after it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Taken(HashMap<String, usize>);

impl Taken {
    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Takes `name`, or as a last resort `name` with a number.
    pub(crate) fn claim(&mut self, name: &str) -> String {
        let mut unique = name.to_owned();
        while self.has(&unique) {
            let uses = self.0.entry(name.to_owned()).or_default();
            *uses += 1;
            unique = format!("{name}_{uses}");
        }
        self.0.insert(unique.clone(), 1);
        unique
    }
}

impl Layout {
    pub(super) fn add_bit(&mut self, name: &str, meaning: String) -> usize {
        let name = self.names_taken.claim(name);
        self.bits.push(Bit { name, meaning });
        self.bits.len() - 1
    }

    pub(super) fn selector(&mut self, subject: Subject) -> usize {
        let selectors = &mut self.selectors;
        *self
            .selector_numbers
            .entry(subject)
            .or_insert_with_key(|subject| {
                let present = matches!(subject, Subject::Attribute(..)).then_some(Class::Present);
                selectors.push(Selector {
                    subject: subject.clone(),
                    classes: [Class::Other].into_iter().chain(present).collect(),
                });
                selectors.len() - 1
            })
    }

    pub(super) fn class(&mut self, selector: usize, class: Class) -> usize {
        let classes = &mut self.selectors[selector].classes;
        *self
            .class_numbers
            .entry((selector, class))
            .or_insert_with_key(|(_, class)| {
                classes.push(class.clone());
                classes.len() - 1
            })
    }
}
