//! The columns of one mapping, and how its rows are written.

use std::str::FromStr;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef};
use xpathc_compiler::{Compiled, Datatype};
use xpathc_engine::Error;
use xpathc_engine::inspect::{Limit, Outcome};
use xpathc_engine::v1::Row;

use crate::column::Column;
use crate::heading::{Heading, Record};
use crate::reader::{Reader, Value};
use crate::{Batch, CsvStyle, column, json};

/// What becomes of a value that does not fit its column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnBadValue {
    /// It is an error.
    #[default]
    Fail,
    /// Its cell is null.
    Null,
    /// Its row is left out.
    Skip,
}

impl FromStr for OnBadValue {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "fail" => Ok(Self::Fail),
            "null" => Ok(Self::Null),
            "skip" => Ok(Self::Skip),
            _ => Err(format!("`{name}` has to be fail, null or skip")),
        }
    }
}

/// A column before the fields, which says where its row comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The name of the input.
    File,
    /// The number of the document, among many that are given at once.
    Row,
    /// The line of the record's start tag.
    Line,
}

impl Origin {
    /// The name of its column.
    pub fn name(self) -> &'static str {
        ["file", "row", "line"][self as usize]
    }

    fn datatype(self) -> Datatype {
        match self {
            Self::File => Datatype::String,
            Self::Row | Self::Line => Datatype::Int,
        }
    }
}

/// What rows are written as.
#[derive(Clone, Debug, Default)]
pub enum Encoding {
    /// Typed columns.
    #[default]
    Arrow,
    /// An object for each row, with this byte after it.
    Json(u8),
    /// Separated cells.
    Csv(CsvStyle),
}

/// How values are read, in all the tables of a job.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// What rows are written as.
    pub encoding: Encoding,
    /// The columns before the fields.
    pub origins: Vec<Origin>,
    /// Whether white space is taken off both ends of each value.
    pub trims: bool,
    /// The texts that stand for null.
    pub null_values: Vec<String>,
    /// What becomes of a bad value.
    pub on_bad_value: OnBadValue,
    /// How many rows each table takes, if not all.
    pub limit: Option<u64>,
}

/// The columns of one compiled mapping.
#[derive(Debug)]
pub struct Table {
    rules: Rules,
    origins: Vec<Heading>,
    pub(crate) record: Record,
    schema: SchemaRef,
    pub(crate) limit: Option<Limit>,
}

impl Table {
    /// The table of the fields of `compiled`.
    ///
    /// # Errors
    ///
    /// If two columns have one name, or a type does not suit its field.
    pub fn new(compiled: &Compiled, rules: &Rules) -> Result<Self, String> {
        let record = Record::new(compiled, "", rules)?;
        let origins = Vec::from_iter(
            rules
                .origins
                .iter()
                .map(|one| Heading::leading(one.name(), one.datatype())),
        );
        for origin in &origins {
            if record
                .headings
                .iter()
                .any(|field| field.name == origin.name)
            {
                return Err(format!(
                    "a column named `{}` is added, so no field can have that name",
                    origin.name
                ));
            }
        }
        let fields = Vec::from_iter(origins.iter().chain(&record.headings).map(Heading::field));
        Ok(Self {
            rules: rules.clone(),
            origins,
            record,
            schema: Arc::new(Schema::new(fields)),
            limit: rules.limit.map(Limit::new),
        })
    }

    /// The names and types of its columns.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Refuses two columns whose names differ only in letter case, which Spark cannot tell apart.
    ///
    /// # Errors
    ///
    /// If there are such.
    pub fn expect_distinct_in_any_case(&self) -> Result<(), String> {
        distinct_in_any_case(self.schema.fields())
    }

    /// What stands before its rows: in CSV, the line of names.
    pub fn header(&self) -> Vec<u8> {
        match &self.rules.encoding {
            Encoding::Csv(style) => style.header(self.origins.iter().chain(&self.record.headings)),
            _ => Vec::new(),
        }
    }

    /// A batch without rows.
    pub(crate) fn batch(&self) -> Batch {
        let fields = self.schema.fields().iter();
        let fields = fields.filter(|_| matches!(self.rules.encoding, Encoding::Arrow));
        Batch {
            columns: fields.map(|field| Column::new(field.data_type())).collect(),
            ..Batch::default()
        }
    }

    pub(crate) fn needs_lines(&self) -> bool {
        self.rules.origins.contains(&Origin::Line) || self.record.may_be_bad()
    }

    /// Adds `row`, which is from this `file`, and returns roughly its size. After an error, no part of it is
    /// in the batch.
    #[inline]
    pub(crate) fn write(
        &self,
        row: &Row<'_>,
        file: &str,
        batch: &mut Batch,
    ) -> Result<usize, Error> {
        if self.limit.as_ref().is_some_and(|limit| limit.left() == 0) {
            return Ok(0);
        }
        let before = (batch.text.len(), batch.bad_values.len(), batch.counts);
        let written = self.write_cells(row, file, batch);
        let (size, mut rejected) = (batch.text.len() - before.0, 0);
        for bad in &mut batch.bad_values[before.1..] {
            bad.document =
                Some(batch.document).filter(|_| self.rules.origins.contains(&Origin::Row));
            rejected += bad.size();
        }
        match written {
            Ok(cells) if rejected == 0 || self.rules.on_bad_value == OnBadValue::Null => {
                batch.rows += 1;
                batch.sizes.extend((cells > 0).then_some(cells));
                self.limit.iter().for_each(|limit| limit.spend(1));
                Ok(size + cells + rejected)
            }
            _ => {
                batch.take_back_row(before.0);
                batch.counts = before.2;
                batch.counts.skipped_rows += u64::from(written.is_ok());
                written.and(Ok(rejected)).map_err(|error| *error)
            }
        }
    }

    /// Gives the size of what it has added to the columns of Arrow.
    #[inline(always)]
    fn write_cells(&self, row: &Row<'_>, file: &str, batch: &mut Batch) -> Outcome<usize> {
        let mut reader = Reader {
            rules: &self.rules,
            bad_values: &mut batch.bad_values,
            counts: &mut batch.counts,
            size: 0,
        };
        let document = batch.document;
        let origins = self.rules.origins.iter().map(|origin| match origin {
            Origin::File => Value::Text(file.as_bytes()),
            Origin::Row => Value::Int(document),
            Origin::Line if row.line() == 0 => Value::Null,
            Origin::Line => Value::Int(row.line().cast_signed()),
        });
        let (origins, text) = (self.origins.iter().zip(origins), &mut batch.text);
        match &self.rules.encoding {
            Encoding::Csv(style) => {
                style.write_row(&mut reader, origins, &self.record, row, text)?
            }
            &Encoding::Json(end) => {
                json::write_object(&mut reader, origins, &self.record, row, text)?;
                text.push(end);
            }
            Encoding::Arrow => {
                let (leading, fields) = batch.columns.split_at_mut(self.origins.len());
                for ((heading, value), column) in origins.zip(leading) {
                    column::write_value(&mut reader, heading, value, column)?;
                }
                column::write_fields(&mut reader, &self.record, row, fields)?;
            }
        }
        Ok(reader.size)
    }
}

fn distinct_in_any_case(fields: &[Arc<Field>]) -> Result<(), String> {
    let mut names = std::collections::HashMap::new();
    for field in fields {
        if let Some(earlier) = names.insert(field.name().to_lowercase(), field.name()) {
            return Err(format!(
                "the columns `{earlier}` and `{}` differ only in letter case, and Spark refuses such a file; rename one of them",
                field.name()
            ));
        }
        match field.data_type() {
            DataType::Struct(inner) => distinct_in_any_case(inner)?,
            DataType::List(item) | DataType::Map(item, _) => {
                distinct_in_any_case(std::slice::from_ref(item))?;
            }
            _ => {}
        }
    }
    Ok(())
}
