//! Runs the query over each document in one file.

use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::channel;

use xpathc_compiler::plan::splitting::Splitting;
use xpathc_engine::Options;
use xpathc_engine::inspect::{
    Failure, Format, Framing, Printer, RowReader, RowWriter, Tally, Threads,
};
use xpathc_interpreter::Query;
use xpathc_interpreter::tables::Tables;
use xpathc_notes::{Head, Outcome, Tap};
use xpathc_table::Table;

use super::doc_ns::Queries;
use super::notes::{PipeNotes, Report};
use super::parallel::Console;
use super::rows::Rows;
use crate::exit::{Message, Status};
use crate::input::{self, Event, Progress};

/// The query, the options and the format, which are the same for every file.
pub struct Reader<'a> {
    pub query: &'a Query,
    /// Under `--doc-ns`, the queries that take the place of `query`, by each document's namespaces.
    pub by_document: Option<Queries<'a>>,
    pub options: Options,
    pub format: Format,
    pub fields: Option<Fields>,
    /// The threads for one file.
    pub threads: Threads,
    /// Whether those threads may read ahead in a pipe too. Answers then come late if the pipe trickles.
    pub reads_ahead: bool,
    pub with_filename: bool,
    pub ends_in_nul: bool,
    pub progress: &'a Progress,
}

/// How fields are written.
pub enum Fields {
    Lines(Rows),
    Table(Table),
}

impl Reader<'_> {
    pub fn file(&self, path: &Path, console: &mut dyn Console) -> io::Result<()> {
        let count = match input::length(path) {
            Some(length) if length > self.threads.piece_bytes as u64 / 4 => self.threads.count,
            None if self.reads_ahead => self.threads.count,
            _ => 1,
        };
        input::walk(
            path,
            &self.options,
            count,
            self.progress,
            &mut |event| match event {
                Event::Message(message) => Ok(console.report(Report::Message(message))?),
                Event::Document(name, input) => {
                    let Some(queries) = &self.by_document else {
                        return self.document(self.query, name, input, count, console);
                    };
                    let found = queries.for_document(input, &self.options);
                    let (query, head) = found.map_err(|error| Failure::Input(error.into()))?;
                    match query.transpose() {
                        Ok(query) => self.document(
                            query.as_ref().unwrap_or(self.query),
                            name,
                            &mut head.chain(input),
                            count,
                            console,
                        ),
                        Err(error) => {
                            let cause =
                                format!("{name}: with the namespaces of its root element, {error}");
                            let error = Message::Error(Status::BadUsage, cause);
                            Ok(console.report(Report::Message(error))?)
                        }
                    }
                }
            },
        )
    }

    /// Prints the answers in one document, and passes on what there is to say about it.
    fn document(
        &self,
        query: &Query,
        name: &str,
        input: &mut dyn Read,
        threads: usize,
        console: &mut dyn Console,
    ) -> Result<(), Failure> {
        let is_piped = name == input::name(input::STANDARD_INPUT.as_ref());
        let mut outcome = Outcome {
            reads_text: self.fields.is_none() && matches!(self.format, Format::Text | Format::Json),
            is_empty: false,
        };
        let mut pipe_notes = PipeNotes::new(&self.options);
        let on_growth: &mut dyn FnMut(&Head) = &mut |head| pipe_notes.examine(query, head, outcome);
        let mut input = Tap::new(input, (is_piped && self.options.multi).then_some(on_growth));
        let tally = self.answers(query, name, &mut input, threads, console)?;
        let head = input.into_head();
        outcome.is_empty = !(tally.has_content || tally.found && query.selects_nodes());
        if is_piped {
            console.flush()?;
            pipe_notes.examine(query, &head, outcome);
        } else {
            console.report(Report::Head {
                input: name.to_owned(),
                query: query.clone().into(),
                head,
                outcome,
            })?;
        }
        Ok(console.report(Report::Done(tally))?)
    }

    fn answers(
        &self,
        query: &Query,
        name: &str,
        input: &mut dyn Read,
        threads: usize,
        mut console: &mut dyn Console,
    ) -> Result<Tally, Failure> {
        let (sender, repairs) = channel();
        let options = self.options.clone();
        let options = options.on_repair(move |repair| _ = sender.send(*repair));
        let file = self.with_filename.then(|| name.to_owned());
        let printer = Printer {
            machine: query.machine(),
            options,
            format: self.format,
        };
        let framing = Framing {
            file,
            ends_in_nul: self.ends_in_nul,
            ..Framing::default()
        };
        let is_whole = matches!(query.compiled().plan.splitting(), Splitting::Never(_));
        let threads = Threads {
            count: if is_whole { 1 } else { threads },
            ..self.threads
        };
        let printed = match &self.fields {
            Some(Fields::Lines(rows)) => {
                let in_file = self.with_filename.then(|| rows.in_file(name));
                let rows = in_file.as_ref().unwrap_or(rows);
                let mut guarded_cells = 0;
                let read = read_rows(&printer, rows, threads, input, |lines| {
                    console.write_all(&lines.text)?;
                    let has_rows = !lines.text.is_empty();
                    lines.text.clear();
                    guarded_cells += std::mem::take(&mut lines.guarded_cells);
                    console.flush().and(Ok(has_rows))
                });
                console.report(Report::Guarded(guarded_cells))?;
                read
            }
            Some(Fields::Table(table)) => {
                let in_file = self.with_filename.then(|| table.in_file(name));
                let table = in_file.as_ref().unwrap_or(table);
                read_rows(&printer, table, threads, input, |rows| {
                    let has_rows = !rows.is_empty();
                    let rows = std::mem::replace(rows, table.batch());
                    console.rows(rows).and(Ok(has_rows))
                })
            }
            None => printer.print_on(threads, &framing, input, &mut console),
        };
        for repair in repairs.try_iter() {
            let warning = Message::Warning(format!("{name}: {repair}"));
            console.report(Report::Message(warning))?;
        }
        let tally = printed?;
        if self.with_filename {
            printer.conclude_framed(&framing, &tally, &mut console)?;
        }
        Ok(tally)
    }
}

/// Reads the rows of `input` into batches. `emit` empties each batch, and returns whether it had rows.
fn read_rows<W: RowWriter>(
    printer: &Printer<Tables>,
    writer: &W,
    threads: Threads,
    input: &mut dyn Read,
    mut emit: impl FnMut(&mut W::Batch) -> io::Result<bool>,
) -> Result<Tally, Failure> {
    let reader = RowReader {
        machine: printer.machine.clone(),
        tables: &[],
        options: printer.options.clone(),
        writer,
        threads,
    };
    let mut tally = Tally::default();
    reader.read(input, &mut |batch| {
        emit(batch).map(|has_rows| tally.found |= has_rows)
    })?;
    Ok(tally)
}
