//! The rows of a query as typed Arrow batches.
//!
//! A [`Table`] parses each field into its column, on whichever thread reads the row. A [`Batcher`]
//! joins those [`Rows`] into batches whose bounds depend on the rows alone, so that a file is the
//! same however many threads wrote it.
//!
//! The command line and the Python package share it. It may change in any release.

#![forbid(unsafe_code)]

mod batcher;
mod column;
mod types;

use std::sync::Arc;

use arrow_schema::{Field, Schema, SchemaRef};
use xpathc_compiler::typeck::hir;
use xpathc_compiler::{Compiled, Use};
use xpathc_engine::Error;
use xpathc_engine::inspect::{Datum, RowWriter};
use xpathc_engine::v1::Row;

pub use batcher::Batcher;
use column::Column;
pub use types::Type;

/// How much of a text that does not parse an error quotes.
const MOST_QUOTED: usize = 80;

/// The columns of a query's fields.
#[derive(Clone, Debug)]
pub struct Table {
    headings: Vec<Heading>,
    /// The value of a first column, `file`, if there is one.
    file: Option<String>,
}

#[derive(Clone, Debug)]
struct Heading {
    name: String,
    ty: Type,
    is_list: bool,
}

/// Some rows of a table.
#[derive(Debug)]
pub struct Rows {
    columns: Vec<Column>,
    /// Roughly the size of each row.
    sizes: Vec<usize>,
}

impl Table {
    /// The table of the fields of `compiled`. A field without one of the `types` has that of its
    /// query, where nodes are strings.
    ///
    /// # Errors
    ///
    /// If a type is for no field, or two fields have one name.
    pub fn new(compiled: &Compiled, types: &[(String, Type)]) -> Result<Self, String> {
        let queries = compiled.unit.queries.iter().zip(&compiled.forward);
        let mut headings: Vec<Heading> = Vec::new();
        for (field, expr) in queries.filter(|(query, _)| query.used_as == Use::Field) {
            let name = field.label().filter(|name| !name.is_empty());
            let name = name.ok_or("a field needs a name")?;
            if headings.iter().any(|known| known.name == name) {
                return Err(format!("there are two fields named `{name}`"));
            }
            headings.push(Heading {
                name: name.to_owned(),
                ty: match expr.ty() {
                    hir::Type::Number => Type::Float,
                    hir::Type::Boolean => Type::Bool,
                    hir::Type::String
                        if let hir::ExprKind::Compute(computation, _) = &expr.kind =>
                    {
                        Type::of_atoms(&computation.item_types())
                    }
                    _ => Type::String,
                },
                is_list: field.is_list(),
            });
        }
        for (written, ty) in types {
            let name = written.strip_suffix("[]").unwrap_or(written);
            let Some(index) = headings.iter().position(|known| known.name == name) else {
                let names = Vec::from_iter(headings.iter().map(|known| &*known.name)).join(", ");
                return Err(format!(
                    "there is a type for `{name}`, but the fields are {names}"
                ));
            };
            headings[index].ty = *ty;
        }
        Ok(Self {
            headings,
            file: None,
        })
    }

    /// The same, with `file` in a first column.
    #[must_use]
    pub fn in_file(&self, file: &str) -> Self {
        Self {
            headings: self.headings.clone(),
            file: Some(file.to_owned()),
        }
    }

    /// The names and types of its columns.
    pub fn schema(&self) -> SchemaRef {
        let (names, empty) = (self.headings.iter(), self.batch());
        let names = names.map(|heading| &*heading.name);
        let names = self.file.iter().map(|_| "file").chain(names);
        let field = |(name, column): (&str, &Column)| Field::new(name, column.data_type(), true);
        let fields = Vec::from_iter(names.zip(&empty.columns).map(field));
        Arc::new(Schema::new(fields))
    }

    /// Adds the fields of `row` to their columns, and returns the size of their text.
    fn add_fields(&self, row: Row<'_>, columns: &mut [Column]) -> Result<usize, Error> {
        let mut size = 0;
        for (index, (heading, column)) in self.headings.iter().zip(columns).enumerate() {
            let added = row.cells(index, |cell| {
                let text = match cell.datum {
                    datum if heading.is_null(datum) => {
                        column.push_null();
                        return Ok(());
                    }
                    datum => datum.text(),
                };
                size += text.len() + size_of::<u64>();
                let added = column.push_text(&text);
                added.ok_or_else(|| heading.refusal(&text, cell.line()).into())
            });
            added.map_err(|error| *error)?;
            column.end_row();
        }
        Ok(size)
    }
}

impl Heading {
    /// NaN is how XPath says that a number is missing.
    #[inline]
    fn is_null(&self, datum: Datum<'_>) -> bool {
        match datum {
            Datum::Null => true,
            Datum::Number(number) => number.is_nan() && self.ty != Type::String,
            Datum::Numeral(text) => text == "NaN" && self.ty != Type::String,
            Datum::Text(_) | Datum::Boolean(_) => false,
        }
    }

    #[cold]
    fn refusal(&self, text: &[u8], line: u64) -> Error {
        let text = String::from_utf8_lossy(text);
        let quoted = String::from_iter(text.chars().take(MOST_QUOTED));
        let more = if quoted.len() < text.len() { "…" } else { "" };
        let (name, expected) = (&self.name, self.ty.expected());
        let message = format!("the field `{name}` is {quoted:?}{more}, which is not {expected}");
        Error::record(Some(line), message)
    }
}

impl RowWriter for Table {
    type Batch = Rows;

    fn needs_lines(&self) -> bool {
        self.headings.iter().any(|one| one.ty != Type::String)
    }

    fn batch(&self) -> Rows {
        let file = self.file.iter().map(|_| Column::new(Type::String, false));
        let fields = self.headings.iter();
        let fields = fields.map(|heading| Column::new(heading.ty, heading.is_list));
        Rows {
            columns: file.chain(fields).collect(),
            sizes: Vec::new(),
        }
    }

    fn write(&self, row: Row<'_>, rows: &mut Rows) -> Result<usize, Error> {
        let (file, fields) = rows.columns.split_at_mut(self.file.iter().len());
        let added = self.add_fields(row, fields);
        let mut size = added.inspect_err(|_| {
            let whole = rows.sizes.len();
            fields.iter_mut().for_each(|column| column.truncate(whole));
        })?;
        for (column, name) in file.iter_mut().zip(&self.file) {
            column.push_text(name.as_bytes());
            column.end_row();
            size += name.len();
        }
        // A null takes room too.
        size += rows.columns.len() * size_of::<u64>();
        rows.sizes.push(size);
        Ok(size)
    }
}

impl Rows {
    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty()
    }

    /// Drops the rows, and keeps their memory for the next.
    pub fn clear(&mut self) {
        self.sizes.clear();
        self.columns
            .iter_mut()
            .for_each(|column| column.truncate(0));
    }
}
