//! `--split-by`: each answer with the name of its file.
//!
//! The name is one more field, after all others and with no name of its own, so no table makes a column of it. An
//! answer without fields is given one for its own text or markup.

use std::io::{self, Read};

use xpathc_compiler::{Datatype, Query as Field, Unit, Use};
use xpathc_engine::inspect::{
    Failure, Format, Framing, RowReader, RowWriter, Threads, write_json_string,
};
use xpathc_engine::v1::Row;
use xpathc_engine::{Error, Options};
use xpathc_interpreter::Query;
use xpathc_table::{Batch, Writer};

use super::parallel::Console;

/// Adds the field that gives the `name`. Unless `unit` has its own, they take each answer in this `format`.
pub fn add_fields(unit: &mut Unit, name: &str, format: Option<Format>) {
    let itself = |format| Field {
        datatype: (format == Format::Xml).then_some(Datatype::Xml),
        ..Field::new(Use::Field, None, ".")
    };
    unit.queries.extend(format.map(itself));
    unit.queries.push(Field::new(Use::Field, None, name));
}

/// One answer.
pub struct Part {
    name: Vec<u8>,
    /// The answer as text, or else its row.
    text: Vec<u8>,
    row: Option<Batch>,
}

impl Part {
    /// Sends it to its own file. It comes from this `input`.
    pub fn send(&mut self, input: &str, console: &mut dyn Console) -> io::Result<()> {
        // A row that is skipped for a bad value has no file, but has to be counted.
        if self.row.as_ref().is_none_or(|row| !row.is_empty()) {
            console.start_file(std::mem::take(&mut self.name))?;
        }
        match &mut self.row {
            Some(row) => console.rows(input, 0, row),
            None => console.write_all(&self.text),
        }
    }
}

pub struct Naming<'a> {
    /// What writes rows, if answers have fields.
    pub rows: Option<Writer<'a>>,
    pub format: Format,
    pub framing: &'a Framing,
}

impl Naming<'_> {
    /// Gives `emit` each answer of `query` in `input`.
    pub fn read(
        &self,
        query: &Query,
        input: &mut dyn Read,
        (options, mut threads): (Options, Threads),
        emit: &mut dyn FnMut(Part) -> io::Result<()>,
    ) -> Result<(), Failure> {
        if !query.compiled().plan.may_split() {
            threads.count = 1;
        }
        let reader = RowReader {
            machine: query.machine(),
            tables: &[query.record()],
            options,
            writer: self,
            threads,
        };
        reader.read(input, &mut |parts| parts.drain(..).try_for_each(&mut *emit))
    }
}

impl RowWriter for Naming<'_> {
    type Batch = Vec<Part>;

    fn needs_lines(&self) -> bool {
        true
    }

    fn batch(&self) -> Vec<Part> {
        Vec::new()
    }

    fn write(&self, row: Row<'_>, parts: &mut Vec<Part>) -> Result<usize, Error> {
        let value = |field| {
            row.one(field, |cell| Ok(cell.datum.text().into_owned()))
                .map_err(|error| *error)
        };
        let mut part = Part {
            name: value(row.fields() - 1)?,
            text: Vec::new(),
            row: None,
        };
        if part.name.is_empty() {
            let message = "--split-by gives this answer no name".to_owned();
            return Err(Error::record(Some(row.line()), message));
        }
        let size = match &self.rows {
            Some(writer) => {
                let mut batches = writer.batch();
                let size = writer.write(row, &mut batches)?;
                part.row = batches.pop();
                size
            }
            None => {
                match self.format {
                    Format::Json => write_json_string(&mut part.text, &value(0)?)?,
                    _ => part.text = value(0)?,
                }
                part.text.push(self.framing.end());
                self.framing.limit.iter().for_each(|limit| limit.spend(1));
                part.text.len()
            }
        };
        parts.push(part);
        Ok(size + size_of::<Part>())
    }

    fn has_enough(&self) -> bool {
        match &self.rows {
            Some(writer) => writer.has_enough(),
            None => self.framing.limit.iter().any(|limit| limit.left() == 0),
        }
    }
}
