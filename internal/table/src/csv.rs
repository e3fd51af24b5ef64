//! A row as a line of CSV.
//!
//! The fields of a nested record are columns with dotted names. A list of values has a line for each in its
//! cell, and a map or a list of records is JSON text.

use xpathc_engine::inspect::{Outcome, has_any};
use xpathc_engine::v1::Row;

use crate::heading::{Content, Heading, Record};
use crate::json;
use crate::reader::{Reader, Value};

/// How CSV is spelt.
#[derive(Clone, Copy, Debug)]
pub struct CsvStyle {
    /// What stands between two cells.
    pub delimiter: u8,
    /// What ends a row.
    pub end: u8,
    /// Whether a cell that a spreadsheet would run as a formula gets an apostrophe before it.
    pub guards_formulas: bool,
}

impl CsvStyle {
    /// The line with the names of these columns.
    pub(crate) fn header<'h>(self, headings: impl Iterator<Item = &'h Heading>) -> Vec<u8> {
        let mut line = Vec::new();
        for heading in headings {
            for_each_column(heading, &mut |column| {
                self.write_text(column.path.as_bytes(), &mut line, &mut 0);
                line.push(self.delimiter);
            });
        }
        self.end_line(0, &mut line);
        line
    }

    /// Appends a line with the `leading` cells, and then the fields of `row`.
    #[inline(always)]
    pub(crate) fn write_row<'h, 'r: 'h>(
        self,
        reader: &mut Reader<'_>,
        leading: impl Iterator<Item = (&'h Heading, Value<'h, 'r>)>,
        record: &Record,
        row: &Row<'r>,
        line: &mut Vec<u8>,
    ) -> Outcome<()> {
        let start = line.len();
        for (heading, value) in leading {
            self.write_value(reader, heading, value, line)?;
        }
        self.write_fields(reader, record, row, line)?;
        self.end_line(start, line);
        Ok(())
    }

    /// Each cell is written with a delimiter after it. This ends the line from `start` on in place of the last.
    #[inline(always)]
    fn end_line(self, start: usize, line: &mut Vec<u8>) {
        line.pop();
        // A row of one blank cell would be a blank line, which readers skip.
        if line[start..]
            .iter()
            .all(|&byte| byte == b' ' && byte != self.delimiter)
        {
            line.insert(start, b'"');
            line.push(b'"');
        }
        line.push(self.end);
    }

    fn write_fields(
        self,
        reader: &mut Reader<'_>,
        record: &Record,
        row: &Row<'_>,
        line: &mut Vec<u8>,
    ) -> Outcome<()> {
        for heading in &record.headings {
            match heading.is_list {
                true => self.write_list(reader, heading, row, line)?,
                false => reader.one(
                    row,
                    heading,
                    #[inline(always)]
                    |reader, value| self.write_value(reader, heading, value, line),
                )?,
            }
        }
        reader.strays(row, record)
    }

    #[inline(never)]
    fn write_list(
        self,
        reader: &mut Reader<'_>,
        heading: &Heading,
        row: &Row<'_>,
        line: &mut Vec<u8>,
    ) -> Outcome<()> {
        let mut cell = Vec::new();
        if matches!(heading.content, Content::Record(_) | Content::Entry(_)) {
            json::write_field(reader, heading, row, &mut cell)?;
        } else {
            reader.each(row, heading, |_, value| {
                json::write_bare(value, &mut cell);
                cell.push(b'\n');
                Ok(())
            })?;
            cell.pop();
        }
        self.write_value(reader, heading, Value::Text(&cell), line)
    }

    /// Appends the cells of one value.
    #[inline(always)]
    fn write_value(
        self,
        reader: &mut Reader<'_>,
        heading: &Heading,
        value: Value<'_, '_>,
        line: &mut Vec<u8>,
    ) -> Outcome<()> {
        match (value, &heading.content) {
            (Value::Text(text), _) => self.write_text(text, line, &mut reader.counts.guarded_cells),
            (Value::Record(row), Content::Record(record)) => {
                return self.write_fields(reader, record, row, line);
            }
            (Value::Null, _) => {
                for_each_column(heading, &mut |_| line.push(self.delimiter));
                return Ok(());
            }
            // No number or date has a quote or a line end, but an odd delimiter may be in one.
            _ => {
                let start = line.len();
                json::write_bare(value, line);
                if !b",;\t|".contains(&self.delimiter) && line[start..].contains(&self.delimiter) {
                    line.insert(start, b'"');
                    line.push(b'"');
                }
            }
        }
        line.push(self.delimiter);
        Ok(())
    }

    /// Appends a cell, and counts it among the `guarded` if the formula guard changes it.
    #[inline(always)]
    fn write_text(self, cell: &[u8], line: &mut Vec<u8>, guarded: &mut u64) {
        // Nearly every cell starts with a letter or a digit, and has nothing to quote.
        if cell.first().is_some_and(u8::is_ascii_alphanumeric) && !self.may_need_quotes(cell) {
            return line.extend_from_slice(cell);
        }
        self.write_unusual_text(cell, line, guarded);
    }

    #[inline(always)]
    fn may_need_quotes(self, cell: &[u8]) -> bool {
        has_any(cell, |byte| {
            (byte == self.delimiter)
                | (byte == b';')
                | (byte == b'\t')
                | (byte == b'"')
                | (byte == b'\r')
                | (byte == b'\n')
        })
    }

    #[inline(never)]
    fn write_unusual_text(self, cell: &[u8], line: &mut Vec<u8>, guarded: &mut u64) {
        let guard = (self.guards_formulas && is_formula(cell)).then_some(b'\'');
        *guarded += u64::from(guard.is_some());
        // Where commas separate decimals, a spreadsheet splits a `.csv` at semicolons or tabs. What follows
        // one of those within a cell would then be a cell of its own, which the guard has not seen.
        let needs_quotes = match self.delimiter {
            b',' => self.may_need_quotes(cell),
            delimiter => has_any(cell, |byte| [delimiter, b'"', b'\r', b'\n'].contains(&byte)),
        };
        if !needs_quotes {
            line.extend(guard);
            return line.extend_from_slice(cell);
        }
        line.push(b'"');
        line.extend(guard);
        let mut start = 0;
        for quote in memchr::memchr_iter(b'"', cell) {
            line.extend_from_slice(&cell[start..=quote]);
            start = quote;
        }
        line.extend_from_slice(&cell[start..]);
        line.push(b'"');
    }
}

/// Shows `visit` the heading of each column that the field of `heading` has.
fn for_each_column(heading: &Heading, visit: &mut impl FnMut(&Heading)) {
    match &heading.content {
        Content::Record(record) if !heading.is_list => {
            record
                .headings
                .iter()
                .for_each(|inner| for_each_column(inner, visit));
        }
        _ => visit(heading),
    }
}

/// Whether a spreadsheet might run `cell`. Numbers with only white space or commas between them, such
/// as `+44 20 7946` and `-122.08,37.42`, can call nothing. Nor can `-Infinity`.
fn is_formula(cell: &[u8]) -> bool {
    let text = cell.trim_ascii();
    let is_number =
        |part: &[u8]| str::from_utf8(part).is_ok_and(|part| part.parse::<f64>().is_ok());
    let mut parts = text.split(|&byte| byte == b',' || byte.is_ascii_whitespace());
    matches!(cell, [b'\t' | b'\r', ..])
        || matches!(text, [b'=' | b'+' | b'-' | b'@', ..])
            && !parts.all(|part| part.is_empty() || is_number(part))
}
