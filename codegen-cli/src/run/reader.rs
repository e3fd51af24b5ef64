//! Runs the query over each document in one file.

use std::io::{self, Read};
use std::path::Path;

use xpathc::__v1::{Failure, Format, Printer};
use xpathc::Options;
use xpathc::inspect::Framing;
use xpathc_interpreter::Query;

use super::doc_ns::Queries;
use super::notes::{self, Report};
use super::parallel::Console;
use super::rows::Rows;
use crate::exit::Status;
use crate::input::{self, Event, Progress};

/// All that is the same for every file.
pub struct Reader<'a> {
    pub query: &'a Query,
    /// Under `--doc-ns`, what takes the place of `query`.
    pub by_document: Option<Queries<'a>>,
    pub options: Options,
    pub format: Format,
    /// How fields are written, if there are any.
    pub rows: Option<Rows>,
    pub with_filename: bool,
    pub ends_in_nul: bool,
    pub progress: &'a Progress,
}

impl Reader<'_> {
    pub fn file(&self, path: &Path, console: &mut dyn Console<Report>) -> io::Result<()> {
        input::walk(
            path,
            &self.options,
            self.progress,
            &mut |event| match event {
                Event::Message(status, message) => {
                    Ok(console.report(Report::Message(status, message))?)
                }
                Event::Document(name, input) => {
                    let Some(queries) = &self.by_document else {
                        return self.document(self.query, name, input, console);
                    };
                    let found = queries.for_document(input, &self.options);
                    let (query, head) = found.map_err(|error| Failure::Input(error.into()))?;
                    match query.transpose() {
                        Ok(query) => self.document(
                            query.as_ref().unwrap_or(self.query),
                            name,
                            &mut head.chain(input),
                            console,
                        ),
                        Err(error) => {
                            let message = format!(
                                "error: {name}: with the namespaces of its root element, {}",
                                error.trim_start_matches("error: ")
                            );
                            Ok(console.report(Report::Message(Status::BadUsage, message))?)
                        }
                    }
                }
            },
        )
    }

    fn document(
        &self,
        query: &Query,
        name: &str,
        input: &mut dyn Read,
        mut console: &mut dyn Console<Report>,
    ) -> Result<(), Failure> {
        let is_piped = name == input::name(input::STANDARD_INPUT.as_ref());
        let (options, reports) = notes::listen(&self.options, name, is_piped);
        let file = self.with_filename.then(|| name.to_owned());
        let printer = Printer {
            machine: query.machine(),
            options,
            format: self.format,
        };
        let framing = Framing {
            file,
            ends_in_nul: self.ends_in_nul,
        };
        let printed = match &self.rows {
            Some(rows) => {
                let in_file = self.with_filename.then(|| rows.in_file(name));
                let rows = in_file.as_ref().unwrap_or(rows);
                printer.print_rows(input, &mut console, &|row, line| rows.write(row, line))
            }
            None => printer.print_framed(&framing, input, &mut console),
        };
        reports
            .try_iter()
            .try_for_each(|report| console.report(report))?;
        let tally = printed?;
        if self.with_filename {
            printer.conclude_framed(&framing, &tally, &mut console)?;
        }
        Ok(console.report(Report::Done(tally))?)
    }
}
