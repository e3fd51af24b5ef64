//! Where all output and reports end up, in order.

use std::io::{self, Write};

use xpathc_table::Batch;

use super::notes::{Report, Summary};
use super::parallel::Console;
use super::parts::Parts;
use super::target::Target;
use crate::exit::{self, Stop};
use crate::input::Progress;
use crate::output_file;

pub struct Destination<'a> {
    /// The output of the answers, or one for each table.
    pub targets: Vec<Target>,
    /// The files that take the place of those, if the output is split.
    pub parts: Option<Parts<'a>>,
    /// The names of the tables, if there are several.
    pub names: &'a [String],
    pub rejects: Option<Target>,
    pub summary: Summary,
    pub progress: &'a Progress,
}

impl Destination<'_> {
    /// Ends all outputs. The files take the place of the old ones only if the output `is_whole`, except that of
    /// the rejects, which also says why it is not.
    pub fn close(self, is_whole: bool) -> Result<(), Stop> {
        self.parts.map_or(Ok(()), |parts| parts.close(is_whole))?;
        let targets = self
            .targets
            .into_iter()
            .map(|target| target.close(is_whole));
        let mut files = Vec::new();
        for closed in targets.chain(self.rejects.map(|rejects| rejects.close(true))) {
            match closed {
                Ok(file) => files.extend(file),
                Err(error) => {
                    return exit::unless_unwritten(exit::Status::Success, Err(error)).map(drop);
                }
            }
        }
        output_file::commit(files)
    }

    fn answers(&mut self) -> &mut dyn Write {
        match &mut self.parts {
            Some(parts) => parts,
            None => &mut self.targets[0],
        }
    }
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.answers().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.answers().flush()
    }
}

impl Console for Destination<'_> {
    fn report(&mut self, report: Report) -> io::Result<()> {
        let flushed = self.flush();
        match report {
            Report::Message(..) => self.progress.suspend(|| self.summary.add(report)),
            _ => self.summary.add(report),
        }
        flushed
    }

    fn rows(&mut self, file: &str, table: usize, rows: &mut Batch) -> io::Result<()> {
        let name = self.names.get(table).filter(|_| self.names.len() > 1);
        let rejects = self
            .rejects
            .as_mut()
            .map(|rejects| rejects as &mut dyn Write);
        self.summary
            .losses
            .add((file, name.map(String::as_str)), rows, rejects)?;
        self.rejects.as_mut().map_or(Ok(()), Write::flush)?;
        match &mut self.parts {
            Some(parts) => parts.add(rows),
            None => self.targets[table].add(rows),
        }
    }

    fn start_file(&mut self, name: Vec<u8>) -> io::Result<()> {
        self.parts
            .as_mut()
            .map_or(Ok(()), |parts| parts.start(&name))
    }
}
