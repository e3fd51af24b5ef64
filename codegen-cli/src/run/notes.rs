//! What `run` has to say beside its answers, and its exit status.

use std::sync::mpsc::{Receiver, channel};

use xpathc_compiler::Compiled;
use xpathc_engine::v1::Tally;
use xpathc_engine::{NamespaceMiss, Options};

use crate::exit::{Status, say};

/// How many different misses are kept, however many documents there are.
const MOST_MISSES: usize = 16;

/// What reading an input has to tell the thread that prints.
pub enum Report {
    /// A line for standard error, and the exit status that it calls for.
    Message(Status, String),
    /// A miss in the document with this name.
    Miss(String, NamespaceMiss),
    /// Text with an exponent became NaN.
    Exponent,
    /// A document has been read to its end.
    Done(Tally),
}

/// Options for the document `name`, and the reports that reading with them gives rise to. A stream
/// that `may_never_end` has its misses noted at once.
pub fn listen(options: &Options, name: &str, may_never_end: bool) -> (Options, Receiver<Report>) {
    let (sender, reports) = channel();
    let (repairs, warning, name) = (sender.clone(), format!("warning: {name}"), name.to_owned());
    let noted = std::sync::Mutex::new(Vec::new());
    let options = options.clone().on_repair(move |repair| {
        _ = repairs.send(Report::Message(
            Status::Success,
            format!("{warning}: {repair}"),
        ))
    });
    let options = options.on_namespace_miss(move |miss| {
        // One flag mends all the names that have the same prefix.
        let Ok(mut noted) = noted.lock() else { return };
        if noted.iter().any(|earlier| is_alike(earlier, miss)) {
            return;
        }
        noted.push(miss.clone());
        match may_never_end {
            true => note(miss, ""),
            false => _ = sender.send(Report::Miss(name.clone(), miss.clone())),
        }
    });
    (options, reports)
}

/// Says so if the whole document is going to be held, and what for.
pub fn note_holding(compiled: &Compiled) {
    let Some((index, span)) = compiled
        .plan
        .memory
        .cause
        .filter(|_| compiled.plan.holds_document())
    else {
        return;
    };
    let query = &compiled.unit.queries[index];
    let cause = match query.label() {
        Some(name) => format!("the {} `{name}`", query.used_as),
        None => format!(
            "`{}`",
            query.text.get(span.start..span.end).unwrap_or(&query.text)
        ),
    };
    say(format!(
        "note: for {cause}, the needed parts of the whole document are held in memory"
    ));
}

fn is_alike(one: &NamespaceMiss, other: &NamespaceMiss) -> bool {
    (one.prefix(), &one.expected, &one.found) == (other.prefix(), &other.expected, &other.found)
}

fn note(miss: &NamespaceMiss, place: &str) {
    say(format!("note: {place}{miss}\nhelp: {}", miss.help()));
}

/// The sum of all reports.
#[derive(Default)]
pub struct Summary {
    pub tally: Tally,
    pub failure: Option<Status>,
    met_exponent: bool,
    /// Each miss, the first document that has it, and how many others do.
    misses: Vec<(NamespaceMiss, String, u64)>,
}

impl Summary {
    pub fn add(&mut self, report: Report) {
        match report {
            Report::Done(tally) => self.tally.add(&tally),
            Report::Exponent => self.met_exponent = true,
            Report::Message(status, message) => {
                self.failure = self
                    .failure
                    .max((status != Status::Success).then_some(status));
                say(message);
            }
            Report::Miss(name, miss) => match self
                .misses
                .iter()
                .position(|(known, ..)| is_alike(known, &miss))
            {
                Some(index) => self.misses[index].2 += 1,
                None if self.misses.len() < MOST_MISSES => self.misses.push((miss, name, 0)),
                None => {}
            },
        }
    }

    /// Prints the notes, and gives the exit status. If the output `is_cut_short`, there was some.
    pub fn conclude(&self, is_cut_short: bool) -> Status {
        for (miss, name, others) in &self.misses {
            match others {
                0 => note(miss, &format!("{name}: ")),
                _ => note(miss, &format!("{name} and {others} more: ")),
            }
        }
        if self.met_exponent {
            say(
                "note: text with an exponent, such as 1.5e3, became NaN, since numbers in XPath 1.0 have none\nhelp: add --lang xpath3",
            );
        }
        self.failure
            .unwrap_or(Status::of(self.tally.found || is_cut_short))
    }
}
