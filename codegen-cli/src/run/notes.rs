//! What `run` has to say beside its answers, and its exit status.

use xpathc_compiler::Compiled;
use xpathc_engine::Options;
use xpathc_engine::inspect::Tally;
use xpathc_interpreter::Query;
use xpathc_notes::{Head, Notes, Outcome};
use xpathc_table::Losses;

use crate::exit::{Message, Status, say};

/// What reading an input has to tell the thread that prints.
pub enum Report {
    Message(Message),
    /// The start of an input that has been read. Heads are examined in the order of the inputs, so
    /// that the notes do not depend on the number of threads.
    Head {
        input: String,
        head: Head,
        /// The query of each table, and what has come of it.
        queries: Vec<(Query, Outcome)>,
    },
    /// The file with this name is in a folder, and is not XML.
    PassedOver(String),
    /// A document has been read to its end.
    Done(Tally),
}

/// Says so if the whole document is going to be held, and what for.
pub fn note_holding(compiled: &Compiled) {
    for note in xpathc_notes::on_holding(compiled) {
        say(Message::Note(note));
    }
}

/// The notes about standard input. That may never end, so each is said as soon as it is found.
pub struct PipeNotes {
    notes: Notes,
    said: usize,
}

impl PipeNotes {
    pub fn new(options: &Options) -> Self {
        Self {
            notes: Notes::new(options),
            said: 0,
        }
    }

    pub fn examine(&mut self, query: &Query, head: &Head, outcome: Outcome) {
        self.notes.examine(query.compiled(), "", head, outcome);
        for note in &self.notes.all()[self.said..] {
            say(format!("note: {note}"));
        }
        self.said = self.notes.all().len();
    }
}

/// The sum of all reports.
pub struct Summary {
    pub tally: Tally,
    /// The worst status that a message has called for.
    pub status: Status,
    notes: Notes,
    pub losses: Losses,
    /// The first file in a folder that was not XML, and how many there have been.
    passed_over: Option<(String, u64)>,
}

impl Summary {
    pub fn new(options: &Options) -> Self {
        Self {
            tally: Tally::default(),
            status: Status::Success,
            notes: Notes::new(options),
            losses: Losses::default(),
            passed_over: None,
        }
    }

    pub fn add(&mut self, report: Report) {
        match report {
            Report::Done(tally) => self.tally.add(&tally),
            Report::PassedOver(name) => self.passed_over.get_or_insert((name, 0)).1 += 1,
            Report::Message(message) => {
                self.status = self.status.max(message.status());
                say(message);
            }
            Report::Head {
                input,
                head,
                queries,
            } => {
                for (query, outcome) in queries {
                    self.notes.examine(query.compiled(), &input, &head, outcome);
                }
            }
        }
    }

    /// Prints the notes, and gives the exit status. If the output `is_cut_short`, there was some. Bad values
    /// are counted if the run `passes_bad_values`.
    pub fn conclude(&self, is_cut_short: bool, passes_bad_values: bool) -> Status {
        let at_least = if self.notes.has_passed_over() {
            "at least "
        } else {
            ""
        };
        for note in self.notes.all() {
            say(match note.repeats {
                0 => format!("note: {}: {note}", note.input),
                more => format!("note: {} and {at_least}{more} more: {note}", note.input),
            });
        }
        match &self.passed_over {
            Some((name, 1)) => say(format!("note: {name}: passed over, as it is not XML")),
            Some((name, files)) => say(format!(
                "note: {name} and {} more: passed over, as they are not XML",
                files - 1
            )),
            None => {}
        }
        if let Some(note) = self.losses.note_on_formulas() {
            say(format!(
                "note: {note}\nhelp: add --no-formula-guard if no spreadsheet will open this"
            ));
        }
        let warnings = self.losses.warnings(passes_bad_values).into_iter();
        warnings.for_each(|warning| say(Message::Warning(warning)));
        self.status
            .max(Status::of(self.tally.found || is_cut_short))
    }
}
