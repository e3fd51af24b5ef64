//! Hands rows, rejects and warnings to Python.
//!
//! It gives a dict with the schema of each table first. Then it gives the name of a table with a batch of
//! its rows, rejects as bytes of JSON Lines, and warnings as strings.

use std::io;
use std::sync::mpsc::{Receiver, channel};

use arrow_array::RecordBatch;
use arrow_pyarrow::PyArrowType;
use pyo3::types::IntoPyDict;
use xpathc_engine::Options;
use xpathc_engine::inspect::Failure;
use xpathc_interpreter::Query;
use xpathc_notes::{Head, Notes, Outcome};
use xpathc_table::{Batch, Batcher, Job, Losses, OnBadValue, Rules};
use xpathc_unpack::inputs::Fault;

use crate::background::{Outbox, Stop};
use crate::job::{Call, Setup, lacks_fields};

/// How many warnings about single documents are given. The rest are counted.
const MOST_WARNINGS: u64 = 100;

pub struct Sink<'a> {
    setup: &'a Setup,
    outbox: &'a Outbox,
    batchers: Vec<Batcher>,
    /// Whether each table has had a row since the last head was examined.
    have_rows: Vec<bool>,
    losses: Losses,
    passes_bad_values: bool,
    has_rejects: bool,
    notes: Notes,
    warnings: u64,
}

/// The same `options`, and what is going to be said of the repairs and the bad documents under them.
pub fn with_warnings(setup: &Setup, options: &Options) -> (Options, Receiver<String>) {
    let (repairs, warnings) = channel();
    let faults = repairs.clone();
    let mut options =
        (options.clone()).on_repair(move |repair| _ = repairs.send(repair.to_string()));
    if setup.keeps_going {
        options = options.on_bad_document(move |fault| _ = faults.send(fault.to_string()));
    }
    (options, warnings)
}

impl<'a> Sink<'a> {
    pub fn open(
        setup: &'a Setup,
        (job, rules): (&Job, &Rules),
        call: Call,
        outbox: &'a Outbox,
    ) -> io::Result<Self> {
        let schemas = job
            .tables
            .iter()
            .map(|table| PyArrowType((*table.schema()).clone()));
        let schemas = Vec::from_iter(setup.names.iter().cloned().zip(schemas));
        outbox.send(Box::new(|py| Ok(Some(schemas.into_py_dict(py)?.into()))))?;
        Ok(Self {
            setup,
            outbox,
            batchers: job.tables.iter().map(Batcher::new).collect(),
            have_rows: vec![false; job.tables.len()],
            losses: Losses::default(),
            passes_bad_values: rules.on_bad_value != OnBadValue::Fail,
            has_rejects: call.has_rejects,
            notes: Notes::new(&setup.options),
            warnings: 0,
        })
    }

    /// Takes the `rows` of the `table` with this number, which come from this `file`.
    pub fn rows(&mut self, file: &str, table: usize, rows: &mut Batch) -> io::Result<()> {
        let (names, mut rejects) = (&self.setup.names, Vec::new());
        let place = (file, (names.len() > 1).then(|| &*names[table]));
        (self.losses).add(place, rows, self.has_rejects.then_some(&mut rejects))?;
        if !rejects.is_empty() {
            self.outbox.give(rejects)?;
        }
        self.have_rows[table] |= !rows.is_empty();
        let batches = self.batchers[table].add(rows)?;
        batches
            .into_iter()
            .try_for_each(|batch| self.give(table, batch))
    }

    fn give(&self, table: usize, batch: RecordBatch) -> io::Result<()> {
        self.outbox
            .give((self.setup.names[table].clone(), PyArrowType(batch)))
    }

    pub fn warn(&mut self, warning: String) -> io::Result<()> {
        self.warnings += 1;
        match self.warnings {
            ..=MOST_WARNINGS => self.outbox.give(warning),
            _ => Ok(()),
        }
    }

    /// Stops at a bad input, unless the job keeps going.
    pub fn fault(&mut self, fault: Fault) -> Result<(), Stop> {
        match self.setup.keeps_going {
            true => Ok(self.warn(fault.message)?),
            false => Err(Stop::Input(fault)),
        }
    }

    /// The same for a `failure` in the input with this `name`.
    pub fn failure(&mut self, name: &str, failure: Failure) -> Result<(), Stop> {
        match Stop::of(name, failure) {
            Stop::Input(fault) => self.fault(fault),
            stop => Err(stop),
        }
    }

    /// Looks for near misses of the `queries` in the `head` of the document whose rows it has just been given.
    pub fn examine(&mut self, queries: &[Query], name: &str, head: &Head) {
        for (table, query) in queries.iter().enumerate() {
            let outcome = Outcome {
                reads_text: false,
                is_empty: !std::mem::take(&mut self.have_rows[table]),
                has_inferred_fields: lacks_fields(&self.setup.queries[table]),
            };
            self.notes.examine(query.compiled(), name, head, outcome);
        }
    }

    /// Gives the last rows and what is left to say, which come before the error of `outcome`.
    pub fn close(mut self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        for table in 0..self.batchers.len() {
            if let Some(batch) = self.batchers[table].flush()? {
                self.give(table, batch)?;
            }
        }
        let notes = self.notes.all().iter();
        let more = self
            .warnings
            .checked_sub(MOST_WARNINGS)
            .filter(|&more| more > 0);
        (notes.map(|note| format!("{}: {note}", note.input)))
            .chain(more.map(|more| format!("there are {more} more warnings")))
            .chain(self.losses.warnings(self.passes_bad_values))
            .try_for_each(|warning| self.outbox.give(warning))?;
        outcome
    }
}

/// Keeps a [`Stop`] while a walk or a reader is being ended, as those know only their own failures.
#[derive(Default)]
pub struct Stopper(Option<Stop>);

impl Stopper {
    pub fn check(&mut self, outcome: Result<(), Stop>) -> Result<(), Failure> {
        outcome.map_err(|stop| {
            self.0 = Some(stop);
            Failure::Output(io::ErrorKind::Other.into())
        })
    }

    pub fn explain<T>(&mut self, outcome: io::Result<T>) -> Result<T, Stop> {
        outcome.map_err(|error| self.0.take().unwrap_or(Stop::Output(error)))
    }
}
