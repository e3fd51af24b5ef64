//! Where all output and reports end up, in order.

use std::io::{self, BufWriter, Write};

use xpathc_table::Rows;

use super::compressor::Compressor;
use super::notes::{Report, Summary};
use super::parallel::Console;
use super::tables::TableWriter;
use crate::input::Progress;

pub struct Destination<'a> {
    pub out: BufWriter<Compressor>,
    pub table: Option<TableWriter>,
    pub summary: Summary,
    pub progress: &'a Progress,
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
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

    fn rows(&mut self, rows: Rows) -> io::Result<()> {
        let mut tables = self.table.iter_mut();
        tables.try_for_each(|table| table.add(&rows, &mut self.out))
    }
}
