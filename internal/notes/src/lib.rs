//! Says why a query finds less than its author expects.
//!
//! XPath has no errors for most mistakes: a name in the wrong namespace selects nothing, and `7,25`
//! is NaN. The engine does not look for such things, since that would slow every run. Instead a
//! [`Tap`] keeps the *head* of each input, which is its first 64 KiB. [`Notes`] reads the head into a
//! small tree, follows the steps of the query over that tree, and notes each near miss.
//!
//! The command line and the Python package share this crate. It may change in any release.

#![forbid(unsafe_code)]

mod advice;
mod head;
mod tree;
mod walk;

use std::collections::BTreeMap;
use std::fmt;

use xpathc_compiler::Compiled;
use xpathc_compiler::plan::memory::Class;
use xpathc_tokenizer::Options;

pub use head::{Head, Tap};
use tree::Tree;

/// How many different notes are kept, however many inputs there are.
const MOST_NOTES: usize = 16;
/// The work that may be spent on the inputs of one vocabulary, in bytes read and nodes visited.
/// An input's *vocabulary* is the namespaces of its root element. Thousands of alike files would
/// only repeat their notes, but one in a new namespace is still looked at.
const BUDGET: usize = 4 << 20;
/// What even the smallest input counts for.
const LEAST_WORK: usize = 4 << 10;
const MOST_VOCABULARIES: usize = 64;

/// A note for each machine of `compiled` that is going to hold the whole document, which says what for.
pub fn on_holding(compiled: &Compiled) -> Vec<String> {
    let mut notes = Vec::from_iter(compiled.nested.values().flat_map(on_holding));
    let plan = &compiled.plan;
    if let Some((index, span)) = plan.memory.cause.filter(|_| plan.holds_document()) {
        let query = &compiled.unit.queries[index];
        let part = query.text.get(span.start..span.end).unwrap_or(&query.text);
        let cause = match query.label() {
            Some(name) => format!("the {} `{name}`", query.used_as),
            None => format!("`{part}`"),
        };
        let held = match plan.memory.class {
            Class::Document => plan.holds(),
            _ => Class::Document.holds().into(),
        };
        notes.push(format!("for {cause}, {held} are held in memory"));
    }
    notes
}

/// What a run did with an input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The text of the answers was asked for, and not their markup or their number.
    pub reads_text: bool,
    /// There was no answer, or only zero, `false` or an empty string.
    pub is_empty: bool,
    /// The fields were inferred from the documents, so they have no mistakes.
    pub has_inferred_fields: bool,
}

/// One probable mistake. It prints as the fact, and then a line of help.
#[derive(Debug)]
pub struct Note {
    /// Notes with one topic have one cure, so only the first of them is kept.
    topic: String,
    fact: String,
    help: String,
    /// The first input that has it.
    pub input: String,
    /// How many later inputs have it too.
    pub repeats: u64,
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Both may quote the document, which must not drive a terminal.
        let [fact, help] =
            [&self.fact, &self.help].map(|text| text.replace(char::is_control, "\u{fffd}"));
        write!(formatter, "{fact}\nhelp: {help}")
    }
}

/// The notes about all the inputs of a run.
#[derive(Debug)]
pub struct Notes {
    options: Options,
    notes: Vec<Note>,
    /// The work spent so far on each vocabulary.
    spent: BTreeMap<Vec<u8>, usize>,
    has_passed_over: bool,
}

impl Notes {
    /// No notes yet. Heads will be read with `options`.
    pub fn new(options: &Options) -> Self {
        Self {
            // A tree takes only text that has been checked.
            options: options.without_callbacks().trusted(false),
            notes: Vec::new(),
            spent: BTreeMap::new(),
            has_passed_over: false,
        }
    }

    /// Looks at the `head` of the `input` that `compiled` has run over.
    pub fn examine(&mut self, compiled: &Compiled, input: &str, head: &Head, outcome: Outcome) {
        let has_room = self.spent.len() < MOST_VOCABULARIES;
        let is_affordable = |vocabulary: &[u8]| {
            let spent = self.spent.get(vocabulary);
            spent.map_or(has_room, |&spent| spent < BUDGET)
        };
        let mut options = self.options.clone();
        if options.recovers() {
            for (name, uri) in compiled.names() {
                options.assume_prefix_of(&name, &uri);
            }
        }
        let Some(tree) = Tree::read(head, &options, &is_affordable) else {
            self.has_passed_over = true;
            return;
        };
        let (found, visits) = walk::notes(&tree, compiled, outcome);
        *self.spent.entry(tree.vocabulary).or_default() += LEAST_WORK + head.bytes.len() + visits;
        for note in found {
            match self.notes.iter().position(|old| old.topic == note.topic) {
                Some(index) => self.notes[index].repeats += 1,
                None if self.notes.len() < MOST_NOTES => self.notes.push(Note {
                    input: input.to_owned(),
                    ..note
                }),
                None => {}
            }
        }
    }

    /// The notes, in the order in which they were found.
    pub fn all(&self) -> &[Note] {
        &self.notes
    }

    /// Whether some inputs were not looked at, so that the repeats of a note may be more.
    pub fn has_passed_over(&self) -> bool {
        self.has_passed_over
    }
}
