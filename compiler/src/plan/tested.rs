//! Finds the attributes whose values a machine reads. Tags that differ only in other values move it
//! alike, which is what lets the runtime predict them.

use super::Plan;
use crate::automaton::layout::{Class, Subject};
use crate::formula::term::{Opening, Term};
use crate::formula::{Register, Role};

impl Plan {
    /// The local name of each, and the texts that it is compared with if nothing else is asked.
    pub fn tested_attributes(&self) -> Vec<(&str, Option<Vec<&str>>)> {
        let mut tested: Vec<(&str, Option<Vec<&str>>)> = Vec::new();
        for selector in &self.layout.selectors {
            if let Subject::Attribute(_, local) = &selector.subject {
                let texts = selector.classes.iter().filter_map(|class| match class {
                    Class::Text(text) => Some(text.as_str()),
                    _ => None,
                });
                tested.push((local.as_str(), Some(texts.collect())));
            }
        }
        let forest = &self.forest;
        let mut terms = Vec::from_iter(self.tests.iter().map(|&test| &forest.tests[test].term));
        terms.extend(forest.registers.iter().map(Register::term));
        for goal in &forest.goals {
            if let Role::Sum(term) = &goal.role {
                terms.push(term);
            }
        }
        while let Some(term) = terms.pop() {
            if let Term::Opening(Opening::Attribute(_, local)) = term {
                tested.push((local.as_str(), None));
            }
            terms.extend(term.operands());
        }
        tested.retain(|(_, among)| among.as_ref().is_none_or(|texts| !texts.is_empty()));
        tested.sort_unstable();
        tested.dedup();
        tested
    }

    /// The width of each field of a packed frame: its bits, and then the class for each selector.
    /// `None` if they do not fit a word.
    pub fn packed_widths(&self) -> Option<Vec<u32>> {
        let classes = self.layout.selectors.iter();
        let widths = classes.map(|selector| selector.classes.len().ilog2() + 1);
        let bits = u32::try_from(self.layout.bits.len()).ok()?;
        let widths = Vec::from_iter((bits > 0).then_some(bits).into_iter().chain(widths));
        (widths.iter().sum::<u32>() <= u64::BITS).then_some(widths)
    }
}
