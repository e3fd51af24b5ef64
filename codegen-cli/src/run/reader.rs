//! Runs the query over each document in one input.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::channel;

use xpathc_compiler::plan::memory::Class;
use xpathc_engine::inspect::{Failure, Format, Framing, Printer, Tally, Threads};
use xpathc_engine::{ErrorKind, Options};
use xpathc_interpreter::Query;
use xpathc_notes::{Head, Outcome, Tap};
use xpathc_table::Job;
use xpathc_unpack::inputs;

use super::doc_ns::{self, Queries};
use super::joined::{self, Current};
use super::naming::Naming;
use super::notes::{PipeNotes, Report};
use super::parallel::Console;
use crate::exit::{Message, Status, say};
use crate::input::{self, Event, Input, Walker};

/// The queries, the options and the format, which are the same for every input.
pub struct Reader<'a> {
    /// The query, or that of each table.
    pub queries: &'a [Query],
    /// Under `--doc-ns`, the queries that take their place, by each document's namespaces.
    pub by_document: Option<Queries<'a>>,
    pub options: Options,
    pub walker: Walker,
    pub format: Format,
    pub framing: Framing,
    /// The tables, if rows are written in place of answers.
    pub job: Option<&'a Job>,
    /// Whether the last field is no column, but names the file of each answer.
    pub names_files: bool,
    pub has_inferred_fields: bool,
    /// The threads for one input.
    pub threads: Threads,
    /// Whether those threads may read ahead in a pipe too. Answers then come late if the pipe trickles.
    pub reads_ahead: bool,
    pub with_filename: bool,
    /// Under `--keep-going`, what is set by a bad document among several.
    pub has_bad_document: Option<Arc<AtomicBool>>,
}

impl Reader<'_> {
    /// Whether `--limit` has been reached.
    fn has_enough(&self) -> bool {
        match self.job {
            Some(job) => job.has_enough(),
            None => self
                .framing
                .limit
                .as_ref()
                .is_some_and(|limit| limit.left() == 0),
        }
    }

    pub fn input(&self, input: &Input, console: &mut dyn Console) -> io::Result<()> {
        let count = match input.length {
            _ if self.has_enough() => return Ok(()),
            _ if self.framing.limit.is_some() => 1,
            None if self.reads_ahead => self.threads.count,
            length => self.threads.count_for(length),
        };
        let walked = self.walker.walk(input, count, &mut |event| {
            let report = match event {
                Event::Message(message) => Some(message.into()),
                Event::Document(name, document) => doc_ns::with_queries(
                    (self.queries, self.by_document.as_ref()),
                    (name, document),
                    &self.options,
                    |queries, document| self.document(queries, name, document, count, console),
                )?
                .map(Report::Message),
            };
            report.map_or(Ok(()), |report| console.report(report))?;
            // The rest of an archive is not to be read either.
            match self.has_enough() {
                true => Err(Failure::Output(io::ErrorKind::QuotaExceeded.into())),
                false => Ok(()),
            }
        });
        match walked {
            Err(error)
                if error.kind() == io::ErrorKind::QuotaExceeded
                    && error.raw_os_error().is_none() =>
            {
                Ok(())
            }
            walked => walked,
        }
    }

    /// Prints the answers in all `inputs` as one document. No head of that is ever seen, so it gets no notes.
    pub fn joined(&self, inputs: &[Input], console: &mut dyn Console) -> io::Result<()> {
        let walk = |visit: inputs::Visit<'_>| {
            let count = |input: &Input| self.threads.count_for(input.length);
            _ = inputs
                .iter()
                .try_for_each(|input| self.walker.walk(input, count(input), visit));
        };
        let (current, mut tallies) = (Current::default(), Vec::new());
        let (read, messages) = joined::read(walk, &current, |input| {
            let queries = (self.queries, self.by_document.as_ref());
            doc_ns::with_queries(
                queries,
                (inputs.first().map_or("", |first| &first.name), input),
                &self.options,
                |queries, input| {
                    tallies = self.answers(queries, &current, input, 1, console)?;
                    Ok(())
                },
            )
        })?;
        let fault = match read {
            Err(Failure::Output(error)) => return Err(error),
            Err(Failure::Input(error)) => {
                let name = match error.kind() {
                    ErrorKind::Record | ErrorKind::Query => self.source_of_values(&current),
                    _ => current.name(),
                };
                Some(Message::Error(
                    Status::BadDocument,
                    format!("{name}: {error}"),
                ))
            }
            Ok(message) => message,
        };
        let reports = messages
            .into_iter()
            .map(Report::from)
            .chain(fault.map(Report::Message));
        reports
            .chain(tallies.into_iter().map(Report::Done))
            .try_for_each(|report| console.report(report))
    }

    /// The name of the input that the answers now are from.
    fn source_of_values(&self, current: &Current) -> String {
        match self
            .queries
            .iter()
            .any(|query| query.memory() > Class::Depth)
        {
            true => current.name_or_earlier(),
            false => current.name(),
        }
    }

    /// Prints the answers in one document, and passes on what there is to say about it.
    fn document(
        &self,
        queries: &[Query],
        name: &str,
        input: &mut dyn Read,
        threads: usize,
        console: &mut dyn Console,
    ) -> Result<(), Failure> {
        let is_piped = name == input::STANDARD_NAME;
        let outcome = Outcome {
            reads_text: self.job.is_none() && matches!(self.format, Format::Text | Format::Json),
            is_empty: false,
            has_inferred_fields: self.has_inferred_fields,
        };
        let mut pipe_notes = PipeNotes::new(&self.options);
        let on_growth: &mut dyn FnMut(&Head) = &mut |head| {
            queries
                .iter()
                .for_each(|query| pipe_notes.examine(query, head, outcome));
        };
        let mut input = Tap::new(input, (is_piped && self.options.multi).then_some(on_growth));
        let tallies = self.answers(queries, &Current::named(name), &mut input, threads, console)?;
        let head = input.into_head();
        let with_outcome = |(query, tally): (&Query, &Tally)| {
            let is_empty = !(tally.has_content || tally.found && query.selects_nodes());
            (
                query.clone(),
                Outcome {
                    is_empty,
                    ..outcome
                },
            )
        };
        let queries = Vec::from_iter(queries.iter().zip(&tallies).map(with_outcome));
        if is_piped {
            console.flush()?;
            queries
                .iter()
                .for_each(|(query, outcome)| pipe_notes.examine(query, &head, *outcome));
        } else {
            let input = name.to_owned();
            console.report(Report::Head {
                input,
                head,
                queries,
            })?;
        }
        Ok(tallies
            .into_iter()
            .try_for_each(|tally| console.report(Report::Done(tally)))?)
    }

    /// Gives what each of the `queries` has come to.
    fn answers(
        &self,
        queries: &[Query],
        current: &Current,
        input: &mut dyn Read,
        threads: usize,
        console: &mut dyn Console,
    ) -> Result<Vec<Tally>, Failure> {
        let ((sender, repairs), repaired, name) = (channel(), current.clone(), &*current.name());
        let mut options = self
            .options
            .clone()
            .on_repair(move |repair| _ = sender.send(format!("{}: {repair}", repaired.name())));
        if let Some(has_bad_document) = self.has_bad_document.clone() {
            // The stream may never end, so this cannot wait for its turn among the reports.
            let name = name.to_owned();
            options = options.on_bad_document(move |fault| {
                has_bad_document.store(true, Relaxed);
                say(Message::Error(
                    Status::BadDocument,
                    format!("{name}: {fault}"),
                ));
            });
        }
        let threads = Threads {
            count: threads,
            ..self.threads
        };
        let mut tallies = vec![Tally::default(); queries.len()];
        let read = match self.job {
            _ if self.names_files => {
                let naming = Naming {
                    rows: self.job.map(|job| job.writer([0], name)),
                    format: self.format,
                    framing: &self.framing,
                };
                naming.read(&queries[0], input, (options, threads), &mut |mut part| {
                    tallies[0].found = true;
                    part.send(&self.source_of_values(current), console)
                })
            }
            Some(job) => job.read(
                queries,
                (name, input),
                (&options, threads),
                &mut |table, rows| {
                    tallies[table].found |= !rows.is_empty();
                    console.rows(&self.source_of_values(current), table, rows)
                },
            ),
            None => self
                .print(&queries[0], (name, input), (options, threads), console)
                .map(|tally| tallies[0] = tally),
        };
        for repair in repairs.try_iter() {
            console.report(Report::Message(Message::Warning(repair)))?;
        }
        read.and(Ok(tallies))
    }

    fn print(
        &self,
        query: &Query,
        (name, input): (&str, &mut dyn Read),
        (options, mut threads): (Options, Threads),
        mut console: &mut dyn Console,
    ) -> Result<Tally, Failure> {
        let printer = Printer {
            machine: query.machine(),
            options,
            format: self.format,
        };
        let framing = Framing {
            file: self.with_filename.then(|| name.to_owned()),
            ..self.framing.clone()
        };
        if !query.compiled().plan.may_split() {
            threads.count = 1;
        }
        let tally = printer.print_on(threads, &framing, input, &mut console)?;
        if self.with_filename {
            printer.conclude_framed(&framing, &tally, &mut console)?;
        }
        Ok(tally)
    }
}

impl From<inputs::Message> for Report {
    fn from(message: inputs::Message) -> Self {
        match message {
            inputs::Message::PassedOver(name) => Self::PassedOver(name),
            message => Self::Message(message.into()),
        }
    }
}
