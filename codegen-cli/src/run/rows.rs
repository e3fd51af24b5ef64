//! The fields of an answer, as a line of JSON or CSV.

use std::io::{self, Write};

use xpathc_engine::Error;
use xpathc_engine::inspect::{Column, RowWriter};
use xpathc_engine::v1::{Row, Value};

use crate::exit::Stop;

/// How rows are written.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    columns: Vec<Heading>,
    is_csv: bool,
    guards_formulas: bool,
    /// What stands before the first field of each row, and what ends the row.
    lead: Vec<u8>,
    end: u8,
}

/// Some rows, as text.
#[derive(Debug, Default)]
pub struct Lines {
    pub text: Vec<u8>,
    /// How many cells the formula guard has changed.
    pub guarded_cells: u64,
}

#[derive(Clone, Debug)]
struct Heading {
    name: String,
    /// What stands before its value in a JSON object.
    key: Vec<u8>,
    is_list: bool,
}

impl Rows {
    pub(super) fn new(
        fields: &[(String, String)],
        is_csv: bool,
        guards_formulas: bool,
        end: u8,
    ) -> Result<Self, Stop> {
        let mut columns: Vec<Heading> = Vec::new();
        for (written, _) in fields {
            let name = written.strip_suffix("[]").unwrap_or(written);
            if name.is_empty() {
                return Err(Stop::usage("a field needs a name before its `[]`"));
            } else if columns.iter().any(|known| known.name == name) {
                return Err(Stop::usage(format!("there are two fields named `{name}`")));
            }
            let mut key = Vec::from_iter((!columns.is_empty()).then_some(b','));
            json_string(name.as_bytes(), &mut key);
            key.push(b':');
            columns.push(Heading {
                name: name.to_owned(),
                key,
                is_list: name != written,
            });
        }
        Ok(Self {
            columns,
            is_csv,
            guards_formulas,
            lead: Vec::from(if is_csv { "" } else { "{" }),
            end,
        })
    }

    pub(super) fn has_column(&self, name: &str) -> bool {
        self.columns.iter().any(|known| known.name == name)
    }

    /// The same, with `file` in a first column.
    pub(super) fn in_file(&self, file: &str) -> Self {
        let mut lead = Vec::new();
        if self.is_csv {
            self.csv_cell(file.as_bytes(), &mut lead);
        } else {
            lead.extend_from_slice(b"{\"file\":");
            json_string(file.as_bytes(), &mut lead);
        }
        lead.push(b',');
        Self {
            lead,
            ..self.clone()
        }
    }

    pub(super) fn write_header(&self, with_file: bool, out: &mut impl Write) -> io::Result<()> {
        if self.is_csv {
            let mut line = Vec::from(if with_file { "file," } else { "" });
            for (index, heading) in self.columns.iter().enumerate() {
                self.csv_cell(heading.name.as_bytes(), &mut line);
                line.push(self.after_cell(index));
            }
            out.write_all(&line)?;
        }
        out.flush()
    }

    /// Appends `row` and the end of its line, unless a field has a dynamic error. Returns how many
    /// cells the formula guard changed.
    fn write_line(&self, row: Row<'_>, line: &mut Vec<u8>) -> Result<u64, Error> {
        let mut guarded_cells = 0;
        line.extend_from_slice(&self.lead);
        for (index, heading) in self.columns.iter().enumerate() {
            match row.column(index) {
                Column::Value(Value::Fault(fault)) => return Err(Error::query(*fault)),
                column if self.is_csv => {
                    guarded_cells += u64::from(self.csv_values(column, heading.is_list, line));
                    line.push(self.after_cell(index));
                }
                column => {
                    line.extend_from_slice(&heading.key);
                    line.extend(heading.is_list.then_some(b'['));
                    json_values(column, heading.is_list, line);
                    line.extend(heading.is_list.then_some(b']'));
                }
            }
        }
        if !self.is_csv {
            line.extend_from_slice(&[b'}', self.end]);
        }
        Ok(guarded_cells)
    }

    fn after_cell(&self, index: usize) -> u8 {
        if index + 1 == self.columns.len() {
            self.end
        } else {
            b','
        }
    }

    fn csv_values(&self, column: Column<'_>, is_list: bool, line: &mut Vec<u8>) -> bool {
        match column {
            Column::Nodes(nodes) if is_list => {
                self.csv_cell(&Vec::from_iter(nodes.strings()).join(&b'\n'), line)
            }
            Column::Nodes(nodes) => self.csv_cell(nodes.string(), line),
            Column::Value(Value::Sequence(all)) if is_list => self.csv_cell(
                &Vec::from_iter(all.into_iter().map(Value::into_bytes)).join(&b'\n'),
                line,
            ),
            Column::Value(value) => self.csv_cell(&value.into_bytes(), line),
        }
    }

    /// Appends a cell, and returns whether the formula guard changed it.
    fn csv_cell(&self, cell: &[u8], line: &mut Vec<u8>) -> bool {
        let guard = (self.guards_formulas && is_formula(cell)).then_some(b'\'');
        // Without an early exit the search is done on vectors.
        let is_special = |byte: &u8| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n');
        let needs_quotes = cell
            .iter()
            .fold(false, |found, byte| found | is_special(byte));
        // A row of one blank cell would be a blank line, which readers skip.
        let is_alone = self.columns.len() == 1 && self.lead.is_empty();
        if !(needs_quotes || is_alone && cell.trim_ascii().is_empty()) {
            line.extend(guard);
            line.extend_from_slice(cell);
            return guard.is_some();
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
        guard.is_some()
    }
}

impl RowWriter for Rows {
    type Batch = Lines;

    fn needs_lines(&self) -> bool {
        false
    }

    fn batch(&self) -> Lines {
        Lines::default()
    }

    fn write(&self, row: Row<'_>, lines: &mut Lines) -> Result<usize, Error> {
        let whole = lines.text.len();
        let written = self.write_line(row, &mut lines.text);
        lines.guarded_cells += written.inspect_err(|_| lines.text.truncate(whole))?;
        Ok(lines.text.len() - whole)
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

/// The value of a field, or the inside of its array.
fn json_values(column: Column<'_>, is_list: bool, line: &mut Vec<u8>) {
    match column {
        Column::Nodes(nodes) if is_list => {
            for (index, text) in nodes.strings().enumerate() {
                line.extend((index > 0).then_some(b','));
                json_string(text, line);
            }
        }
        Column::Nodes(nodes) if let Some(text) = nodes.first_string() => json_string(text, line),
        Column::Nodes(_) => line.extend_from_slice(b"null"),
        Column::Value(Value::Number(number)) if !number.is_finite() => {
            line.extend_from_slice(b"null")
        }
        Column::Value(Value::Numeral(text)) if text.ends_with(char::is_alphabetic) => {
            line.extend_from_slice(b"null")
        }
        Column::Value(Value::Sequence(all)) if all.is_empty() && !is_list => {
            line.extend_from_slice(b"null")
        }
        Column::Value(Value::Sequence(all)) => {
            for (index, item) in all
                .into_iter()
                .take(if is_list { usize::MAX } else { 1 })
                .enumerate()
            {
                line.extend((index > 0).then_some(b','));
                json_values(Column::Value(item), false, line);
            }
        }
        Column::Value(Value::String(text)) => json_string(&text, line),
        Column::Value(value) => line.extend(value.into_bytes()),
    }
}

fn json_string(text: &[u8], line: &mut Vec<u8>) {
    xpathc_engine::inspect::write_json_string(line, text).expect("a vector takes any bytes");
}
