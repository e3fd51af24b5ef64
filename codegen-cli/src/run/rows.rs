//! The fields of an answer, as a line of JSON or CSV.

use std::io::{self, Write};

use xpathc::__v1::{self as rt, Field, Machine, Node, Payload, Value};

use crate::exit::Stop;
use xpathc_interpreter::tables::Tables;

/// How rows are written.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// Each name, and whether the field takes all its nodes.
    columns: Vec<(String, bool)>,
    is_csv: bool,
    guards_formulas: bool,
}

impl Rows {
    pub(super) fn new(
        fields: &[(String, String)],
        is_csv: bool,
        guards_formulas: bool,
    ) -> Result<Self, Stop> {
        let mut columns: Vec<(String, bool)> = Vec::new();
        for (written, _) in fields {
            let name = written.strip_suffix("[]").unwrap_or(written);
            if columns.iter().any(|(known, _)| known == name) {
                return Err(Stop::usage(format!("there are two fields named `{name}`")));
            }
            columns.push((name.to_owned(), name != written));
        }
        Ok(Self {
            columns,
            is_csv,
            guards_formulas,
        })
    }

    pub(super) fn write_header(&self, out: &mut impl Write) -> io::Result<()> {
        if self.is_csv {
            self.write_csv(
                self.columns
                    .iter()
                    .map(|(name, _)| name.clone().into_bytes()),
                out,
            )?;
            out.write_all(b"\n")?;
        }
        out.flush()
    }

    fn write<'t>(
        &self,
        fields: impl Iterator<Item = Field<'t>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let fields = fields.zip(&self.columns);
        if self.is_csv {
            let cells = fields.map(|(field, (_, takes_all))| match field {
                Field::Nodes(nodes) if *takes_all => nodes
                    .places()
                    .map(rt::Place::string)
                    .collect::<Vec<_>>()
                    .join(&b'\n'),
                Field::Nodes(nodes) => nodes.string().into_owned(),
                Field::Value(value) => value.into_bytes(),
            });
            return self.write_csv(cells, out);
        }
        for (index, (field, (name, takes_all))) in fields.enumerate() {
            out.write_all(if index == 0 { b"{" } else { b"," })?;
            rt::write_json_string(out, name.as_bytes())?;
            out.write_all(b":")?;
            write_json(field, *takes_all, out)?;
        }
        out.write_all(b"}")
    }

    fn write_csv(
        &self,
        cells: impl Iterator<Item = Vec<u8>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        for (index, mut cell) in cells.enumerate() {
            out.write_all(if index == 0 { b"" } else { b"," })?;
            if self.guards_formulas && is_formula(&cell) {
                cell.insert(0, b'\'');
            }
            // A row of one empty cell would be an empty line, which readers skip.
            if cell.iter().any(|byte| b",;\t\"\r\n".contains(byte))
                || cell.is_empty() && self.columns.len() == 1
            {
                out.write_all(
                    &[
                        b"\"",
                        &*cell
                            .split(|&byte| byte == b'"')
                            .collect::<Vec<_>>()
                            .join(&b"\"\""[..]),
                        b"\"",
                    ]
                    .concat(),
                )?;
            } else {
                out.write_all(&cell)?;
            }
        }
        Ok(())
    }
}

/// Whether a spreadsheet might run `cell`. A signed number is only a number.
fn is_formula(cell: &[u8]) -> bool {
    let text = cell.trim_ascii();
    let is_number =
        || str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok_and(f64::is_finite));
    matches!(cell, [b'\t' | b'\r', ..])
        || matches!(text, [b'=' | b'+' | b'-' | b'@', ..]) && !is_number()
}

fn write_json(field: Field<'_>, takes_all: bool, out: &mut impl Write) -> io::Result<()> {
    match field {
        Field::Nodes(nodes) if takes_all => {
            out.write_all(b"[")?;
            for (index, place) in nodes.places().enumerate() {
                out.write_all(if index == 0 { b"" } else { b"," })?;
                rt::write_json_string(out, &place.string())?;
            }
            out.write_all(b"]")
        }
        Field::Nodes(nodes) if nodes.exists() => rt::write_json_string(out, &nodes.string()),
        Field::Nodes(_) => out.write_all(b"null"),
        Field::Value(Value::Number(number)) if !number.is_finite() => out.write_all(b"null"),
        Field::Value(Value::String(text)) => rt::write_json_string(out, &text),
        Field::Value(value) => out.write_all(&value.into_bytes()),
    }
}

/// One line, without its end.
pub(super) struct Row(Vec<u8>);

impl Payload<Tables> for Row {
    fn read(machine: &Tables, node: &Node<'_>) -> Self {
        let (rows, mut line) = (machine.rows::<Rows>(), Vec::new());
        rows.write(
            (0..rows.columns.len()).map(|field| machine.field(field, node.place())),
            &mut line,
        )
        .expect("a vector takes any bytes");
        Self(line)
    }

    fn size(&self) -> usize {
        self.0.len()
    }
}

impl AsRef<[u8]> for Row {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}
