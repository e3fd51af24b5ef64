//! The fields of an answer, as a line of JSON or CSV.

use std::io::{self, Write};

use xpathc_engine::Error;
use xpathc_engine::inspect::{Datum, Outcome, RowWriter, has_any};
use xpathc_engine::v1::Row;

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
            key.extend_from_slice(if name == written { b":" } else { b":[" });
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

    /// Appends `row` as a line of CSV, and returns how many cells the formula guard changed.
    fn write_csv(&self, row: Row<'_>, line: &mut Vec<u8>) -> Outcome<u64> {
        let mut guarded_cells = 0;
        for (index, heading) in self.columns.iter().enumerate() {
            let is_guarded = if heading.is_list {
                let mut lines = Vec::new();
                row.each(index, |cell| {
                    lines.extend((cell.rank.0 > 1).then_some(b'\n'));
                    lines.extend_from_slice(&cell.datum.text());
                    Ok(())
                })?;
                self.csv_cell(&lines, line)
            } else {
                row.one(index, |cell| Ok(self.csv_cell(&cell.datum.text(), line)))?
            };
            guarded_cells += u64::from(is_guarded);
            line.push(self.after_cell(index));
        }
        Ok(guarded_cells)
    }

    /// Appends the members of `row`, and the end of its line of JSON.
    fn write_json(&self, row: Row<'_>, line: &mut Vec<u8>) -> Outcome<()> {
        for (index, heading) in self.columns.iter().enumerate() {
            line.extend_from_slice(&heading.key);
            row.cells(index, |cell| {
                if cell.rank.0 > 1 {
                    line.push(b',');
                }
                json_value(cell.datum, line);
                Ok(())
            })?;
            if heading.is_list {
                line.push(b']');
            }
        }
        line.extend_from_slice(&[b'}', self.end]);
        Ok(())
    }

    fn after_cell(&self, index: usize) -> u8 {
        if index + 1 == self.columns.len() {
            self.end
        } else {
            b','
        }
    }

    /// Appends a cell, and returns whether the formula guard changed it.
    #[inline(always)]
    fn csv_cell(&self, cell: &[u8], line: &mut Vec<u8>) -> bool {
        // Nearly every cell starts with a letter or a digit, and has nothing to quote.
        if cell.first().is_some_and(u8::is_ascii_alphanumeric) && !has_any(cell, is_special_in_csv)
        {
            line.extend_from_slice(cell);
            return false;
        }
        self.unusual_csv_cell(cell, line)
    }

    #[inline(never)]
    fn unusual_csv_cell(&self, cell: &[u8], line: &mut Vec<u8>) -> bool {
        let guard = (self.guards_formulas && is_formula(cell)).then_some(b'\'');
        let needs_quotes = has_any(cell, is_special_in_csv);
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
        if !self.lead.is_empty() {
            lines.text.extend_from_slice(&self.lead);
        }
        let written = match self.is_csv {
            true => self.write_csv(row, &mut lines.text),
            false => self.write_json(row, &mut lines.text).and(Ok(0)),
        };
        lines.guarded_cells += written.map_err(|error| {
            lines.text.truncate(whole);
            *error
        })?;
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

#[inline(always)]
fn is_special_in_csv(byte: u8) -> bool {
    (byte == b',')
        | (byte == b';')
        | (byte == b'\t')
        | (byte == b'"')
        | (byte == b'\r')
        | (byte == b'\n')
}

/// JSON has no NaN and no infinity.
#[inline]
fn json_value(datum: Datum<'_>, line: &mut Vec<u8>) {
    match datum {
        Datum::Text(text) => json_string(text, line),
        Datum::Null => line.extend_from_slice(b"null"),
        Datum::Number(number) if !number.is_finite() => line.extend_from_slice(b"null"),
        Datum::Numeral(text) if text.ends_with(char::is_alphabetic) => {
            line.extend_from_slice(b"null")
        }
        datum => line.extend_from_slice(&datum.text()),
    }
}

fn json_string(text: &[u8], line: &mut Vec<u8>) {
    xpathc_engine::inspect::write_json_string(line, text).expect("a vector takes any bytes");
}
