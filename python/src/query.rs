//! A compiled query with its columns.

use std::cell::Cell;
use std::collections::HashMap;
use std::io;

use arrow_array::RecordBatch;
use pyo3::prelude::*;
use xpathc_compiler::plan::splitting::Splitting;
use xpathc_engine::inspect::{Cut, CutParts, Failure, RowReader, Threads};
use xpathc_engine::{Options, Variable};
use xpathc_interpreter::tables::Tables;
use xpathc_notes::{Notes, Outcome, Tap};
use xpathc_table::{Batcher, Table};
use xpathc_unpack::{Resources, decompressed};

use crate::background::{Event, Found, Input, Outbox};

#[derive(FromPyObject)]
enum Value {
    Boolean(bool),
    /// It comes before `Number`, which would round a long id to one of its neighbours.
    Integer(i128),
    Number(f64),
    String(String),
}

/// The attributes of `xpathc._query.Settings`.
#[derive(FromPyObject)]
struct Settings {
    query: String,
    fields: Vec<(String, String)>,
    types: Vec<(String, String)>,
    namespaces: HashMap<String, String>,
    variables: HashMap<String, Value>,
    lang: String,
    recover: bool,
}

#[pyclass(frozen)]
pub struct Query {
    machine: Tables,
    table: Table,
    options: Options,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Query {
    fn compile(settings: Settings) -> Result<Self, String> {
        let builder = xpathc_interpreter::Query::builder(settings.query);
        let mut builder = builder.language(settings.lang.parse()?);
        for (name, query) in settings.fields {
            builder = builder.field(name, query);
        }
        for (prefix, uri) in settings.namespaces {
            builder = match prefix.is_empty() {
                true => builder.default_namespace(uri),
                false => builder.namespace(prefix, uri),
            };
        }
        for (name, value) in settings.variables {
            let value: Variable = match value {
                Value::Boolean(value) => value.into(),
                Value::Integer(value) => (i64::try_from(value).map(Variable::from))
                    .or_else(|_| u64::try_from(value).map(Variable::from))
                    .map_err(|_| format!("`{name}` does not fit 64 bits; pass it as a string"))?,
                Value::Number(value) => value.into(),
                Value::String(value) => value.into(),
            };
            builder = builder.variable(name, value);
        }
        let query = builder.build().map_err(|error| error.to_string())?;
        if !query.selects_nodes() {
            return Err("the query has to select nodes, one for each row".into());
        }
        let types = settings.types.into_iter();
        let types = types.map(|(name, ty)| Ok((name, ty.parse()?)));
        let types: Vec<_> = types.collect::<Result<_, String>>()?;
        Ok(Self {
            table: Table::new(query.compiled(), &types)?,
            machine: query.machine(),
            options: Options::default().recover(settings.recover),
            warnings: query.warnings().collect(),
        })
    }

    /// Runs `work` in the background, with a reader for this query.
    fn start(
        &self,
        source: &Bound<'_, PyAny>,
        threads: Threads,
        work: impl FnOnce(Reader<'_>, Input, &Outbox) -> Result<bool, Failure> + Send + 'static,
    ) -> PyResult<Found> {
        let (machine, options) = (self.machine.clone(), self.options.clone());
        let table = self.table.clone();
        Found::start(source, move |input, outbox| {
            let reader = RowReader {
                machine,
                tables: &[],
                options,
                writer: &table,
                threads,
            };
            work(reader, input, outbox)
        })
    }
}

type Reader<'a> = RowReader<'a, Tables, Table>;

#[pymethods]
impl Query {
    #[new]
    fn new(py: Python<'_>, settings: Settings) -> PyResult<Self> {
        py.detach(|| Self::compile(settings)).or_else(|message| {
            let (errors, message) = (
                py.import("xpathc._errors")?,
                message.trim_start_matches("error: "),
            );
            Err(PyErr::from_value(
                errors.call_method1("QueryError", (message,))?,
            ))
        })
    }

    #[getter]
    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        crate::arrow::to_python(py, RecordBatch::new_empty(self.table.schema()))?.getattr("schema")
    }

    fn splits(&self, exactly: bool) -> bool {
        match self.machine.plan().splitting() {
            Splitting::BetweenRecords => true,
            Splitting::BetweenParents(_) => exactly,
            _ => false,
        }
    }

    fn read(&self, source: &Bound<'_, PyAny>, jobs: usize) -> PyResult<Found> {
        let threads = Threads::new(if self.splits(true) { jobs } else { 1 });
        self.start(source, threads, move |mut reader, input, outbox| {
            let repairs = outbox.clone();
            reader.options = (reader.options.clone())
                .on_repair(move |repair| _ = repairs.send(Event::Warning(repair.to_string())));
            let has_trailer = Cell::new(false);
            let resources = Resources {
                window: reader.options.buffer_budget(),
                threads: jobs,
            };
            let input = decompressed(input, resources, &has_trailer);
            let input = input.map_err(|error| Failure::Input(error.into()))?;
            let (mut input, mut is_empty) = (Tap::new(input, None), true);
            in_batches(reader.writer, outbox, |emit| {
                reader.read(&mut input, &mut |rows| {
                    is_empty &= rows.is_empty();
                    emit(rows)
                })
            })?;
            let (mut notes, reads_text) = (Notes::new(&reader.options), false);
            let outcome = Outcome {
                reads_text,
                is_empty,
            };
            notes.examine(reader.machine.compiled(), "", &input.into_head(), outcome);
            for note in notes.all() {
                outbox.send(Event::Warning(note.to_string()))?;
            }
            if has_trailer.get() {
                outbox.send(Event::Warning(
                    "ignored the bytes after the compressed stream".into(),
                ))?;
            }
            Ok(true)
        })
    }

    fn read_range(
        &self,
        source: &Bound<'_, PyAny>,
        start: Option<CutParts>,
        end: Option<CutParts>,
        is_guess: bool,
    ) -> PyResult<Found> {
        let cuts = [start, end].map(|parts| parts.map(Cut::from));
        self.start(
            source,
            Threads::new(1),
            move |mut reader, mut input, outbox| {
                let repairs = outbox.clone();
                reader.options = (reader.options.clone())
                    .on_repair(move |repair| _ = repairs.send(Event::Warning(repair.to_string())));
                in_batches(reader.writer, outbox, |emit| {
                    reader.read_range(
                        cuts.each_ref().map(Option::as_ref),
                        is_guess,
                        &mut input,
                        emit,
                    )
                })
            },
        )
    }

    fn find_cuts(
        &self,
        source: &Bound<'_, PyAny>,
        apart: u64,
        piece_bytes: usize,
        jobs: usize,
    ) -> PyResult<Found> {
        let mut threads = Threads::new(jobs);
        threads.piece_bytes = threads.piece_bytes.min(piece_bytes);
        self.start(source, threads, move |reader, mut input, outbox| {
            let found = &mut |cut: Cut, name: &[u8]| {
                outbox.send(Event::Cut(cut.into(), name.into())).is_ok()
            };
            let read = reader.find_cuts(&mut input, apart, found);
            read.map_err(Failure::Input).and(Ok(true))
        })
    }
}

/// Sends the rows that `read` gives, and those before an error too.
fn in_batches<T>(
    table: &Table,
    outbox: &Outbox,
    read: impl FnOnce(&mut dyn FnMut(&mut xpathc_table::Rows) -> io::Result<()>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (mut batcher, send) = (Batcher::new(table), &mut |batch| {
        outbox.send(Event::Batch(batch))
    });
    let outcome = read(&mut |rows| batcher.add(rows, send).map(|()| rows.clear()));
    batcher.flush(send)?;
    outcome
}
