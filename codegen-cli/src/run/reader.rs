//! Runs the query over each document in one input.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::channel;

use xpathc_compiler::plan::splitting::Splitting;
use xpathc_engine::Options;
use xpathc_engine::inspect::{Failure, Format, Framing, Printer, Tally, Threads};
use xpathc_interpreter::Query;
use xpathc_notes::{Head, Outcome, Tap};
use xpathc_table::Job;
use xpathc_unpack::inputs;

use super::doc_ns::{self, Queries};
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
                Event::Message(inputs::Message::PassedOver(name)) => Some(Report::PassedOver(name)),
                Event::Message(message) => Some(Report::Message(message.into())),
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
        let tallies = self.answers(queries, name, &mut input, threads, console)?;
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
        name: &str,
        input: &mut dyn Read,
        threads: usize,
        console: &mut dyn Console,
    ) -> Result<Vec<Tally>, Failure> {
        let (sender, repairs) = channel();
        let mut options = self
            .options
            .clone()
            .on_repair(move |repair| _ = sender.send(*repair));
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
            Some(job) => job.read(
                queries,
                (name, input),
                (&options, threads),
                &mut |table, rows| {
                    tallies[table].found |= !rows.is_empty();
                    console.rows(name, table, rows)
                },
            ),
            None => self
                .print(&queries[0], (name, input), (options, threads), console)
                .map(|tally| tallies[0] = tally),
        };
        for repair in repairs.try_iter() {
            let warning = Message::Warning(format!("{name}: {repair}"));
            console.report(Report::Message(warning))?;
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
        if matches!(query.compiled().plan.splitting(), Splitting::Never(_)) {
            threads.count = 1;
        }
        let tally = printer.print_on(threads, &framing, input, &mut console)?;
        if self.with_filename {
            printer.conclude_framed(&framing, &tally, &mut console)?;
        }
        Ok(tally)
    }
}
