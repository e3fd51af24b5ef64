//! One output of `run`, from its first byte to its last.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use xpathc_table::{Batch, Table};

use super::compressor::{Codec, Compressor, Out};
use super::tables::{TableStyle, TableWriter};
use crate::exit::Stop;
use crate::output_file::OutputFile;

/// What is the same in all the outputs of a run.
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub codec: Option<Codec>,
    /// What comes before everything else, such as a byte order mark or the start tag of `--wrap`.
    pub opening: Vec<u8>,
    /// What ends an output that is whole.
    pub closing: Vec<u8>,
    /// What ends the header of a table, if that is not what the table ends its rows with.
    pub header_end: Option<u8>,
    /// For Arrow and Parquet, how they are written.
    pub table_style: Option<TableStyle>,
}

/// An open output.
pub enum Target {
    /// Answers, or rows as text, and what will end them.
    Text(Box<Out>, Vec<u8>),
    Table(TableWriter),
}

impl Target {
    /// Opens the file at `path`, or else standard output, for answers or for the rows of `table`.
    pub fn open(path: Option<&Path>, form: &Form, table: Option<&Table>) -> Result<Self, Stop> {
        let file = path.map_or(Ok(OutputFile::standard()), OutputFile::create)?;
        let mut out = BufWriter::with_capacity(1 << 16, Compressor::new(file, form.codec)?);
        if let Some((style, table)) = form.table_style.zip(table) {
            return Ok(Self::Table(TableWriter::new(style, table, out)?));
        }
        out.write_all(&form.opening)?;
        let mut header = table.map(Table::header).unwrap_or_default();
        if let Some((last, end)) = header.last_mut().zip(form.header_end) {
            *last = end;
        }
        out.write_all(&header)?;
        out.flush()?;
        Ok(Self::Text(out.into(), form.closing.clone()))
    }

    /// Adds some rows. As text, they can be read at once.
    pub fn add(&mut self, rows: &mut Batch) -> io::Result<()> {
        match self {
            Self::Text(out, _) => out.write_all(&rows.text).and_then(|()| out.flush()),
            Self::Table(table) => table.add(rows),
        }
    }

    /// Writes what is left. Unless the output `is_whole`, it gets no proper end, so that readers refuse it.
    /// Gives the file, which takes the place of the old one only when it is committed.
    pub fn close(self, is_whole: bool) -> io::Result<Option<OutputFile>> {
        let mut out = match self {
            Self::Text(mut out, closing) if is_whole => {
                out.write_all(&closing).and(Ok(Some(*out)))?
            }
            Self::Text(mut out, _) => out.flush().and(Ok(None))?,
            Self::Table(table) => table.finish(is_whole)?,
        };
        out.as_mut().map_or(Ok(()), Write::flush)?;
        out.map(|out| out.into_parts().0.finish()).transpose()
    }
}

/// A table takes only rows, and drops any text.
impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Text(out, _) => out.write(bytes),
            Self::Table(_) => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Text(out, _) => out.flush(),
            Self::Table(_) => Ok(()),
        }
    }
}
