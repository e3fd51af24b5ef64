//! Reads the cells of a row as typed values. JSON, CSV and Arrow all read so, and therefore agree on what is
//! null and what is bad.

use std::collections::HashSet;

use xpathc_compiler::Datatype;
use xpathc_engine::Error;
use xpathc_engine::inspect::{Cell, Datum, Outcome};
use xpathc_engine::v1::Row;

use crate::batch::{BadValue, Counts};
use crate::heading::{Content, Heading, Record};
use crate::{Encoding, OnBadValue, Rules, infer, types};

/// How much of a bad value its error quotes.
const MOST_QUOTED: usize = 80;

/// One value of a field.
#[derive(Clone, Copy)]
pub(crate) enum Value<'c, 'r> {
    Null,
    Text(&'c [u8]),
    /// A number as JSON and CSV write it.
    Printed(&'c [u8]),
    /// A number of XPath in a field without a type. It may be `NaN` or infinite.
    Computed(&'c [u8]),
    Bool(bool),
    Int(i64),
    Float(f64),
    /// So many units of its last place, and the digits after its point.
    Decimal(i128, u8),
    /// The days from 1970-01-01.
    Date(i32),
    /// The microseconds from that day, and whether they are in UTC or have no zone.
    Timestamp(i64, bool),
    Record(&'c Row<'r>),
}

/// Reads one row, and notes what is wrong with it.
pub(crate) struct Reader<'a> {
    pub rules: &'a Rules,
    pub bad_values: &'a mut Vec<BadValue>,
    pub counts: &'a mut Counts,
    /// Roughly how much has been added to the columns of Arrow.
    pub size: usize,
}

/// Takes a value.
pub(crate) trait Visit<'a, 'r>:
    FnMut(&mut Reader<'a>, Value<'_, 'r>) -> Outcome<()>
{
}

impl<'a, 'r, F: FnMut(&mut Reader<'a>, Value<'_, 'r>) -> Outcome<()>> Visit<'a, 'r> for F {}

impl<'a> Reader<'a> {
    /// Shows `visit` the value of a field that is no list.
    #[inline(always)]
    pub fn one<'r>(
        &mut self,
        row: &Row<'r>,
        heading: &Heading,
        mut visit: impl FnMut(&mut Self, Value<'_, 'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut has_cell = false;
        let read = row.one(
            heading.index,
            #[inline(always)]
            |cell| {
                has_cell = true;
                self.cell(heading, &cell, &mut visit)
            },
        );
        match read {
            Err(error) if !has_cell => self.without_cell(row, heading, *error, &mut visit),
            read => read,
        }
    }

    /// Shows `visit` each value of a list.
    #[inline(always)]
    pub fn each<'r>(
        &mut self,
        row: &Row<'r>,
        heading: &Heading,
        mut visit: impl FnMut(&mut Self, Value<'_, 'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut has_cell = false;
        let read = row.each(
            heading.index,
            #[inline(always)]
            |cell| {
                has_cell = true;
                self.cell(heading, &cell, &mut visit)
            },
        );
        match read {
            Err(error) if !has_cell => self.without_cell(row, heading, *error, &mut |_, _| Ok(())),
            read => read,
        }
    }

    /// Shows `visit` the key of each entry of a map, and the record whose second field is the value. Of the
    /// entries with one key, only the first is shown.
    pub fn entries<'r>(
        &mut self,
        row: &Row<'r>,
        (heading, key): (&Heading, &Heading),
        mut visit: impl FnMut(&mut Self, &[u8], &Row<'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut keys = Keys::default();
        self.each(row, heading, |reader, entry| {
            let Value::Record(entry) = entry else {
                return Ok(());
            };
            let known = reader.bad_values.len();
            reader.one(entry, key, |reader, text| match text {
                Value::Text(text) if keys.insert(text) => visit(reader, text, entry),
                Value::Text(_) => {
                    reader.counts.repeated_keys += 1;
                    Ok(())
                }
                _ if reader.bad_values.len() > known => Ok(()),
                _ => {
                    let value = entry.one(1, |cell| Ok(cell.datum.text().into_owned())).ok();
                    let message = format!("a value of the map `{}` has no key", heading.path);
                    reader.refuse(
                        &heading.path,
                        value.as_deref(),
                        Error::record(Some(entry.line()), message),
                    )
                }
            })
        })
    }

    /// Notes each node of `row` that has no column. Only a mapping from a sample looks for those.
    #[inline(always)]
    pub fn strays(&mut self, row: &Row<'_>, record: &Record) -> Outcome<()> {
        record.strays.iter().try_for_each(|&(index, has_name)| {
            row.each(index, |cell| match has_name {
                false if cell.datum.text().trim_ascii_start().is_empty() => Ok(()),
                _ => self.refuse_stray(row, record, has_name.then_some(index + 1), &cell),
            })
        })
    }

    #[cold]
    fn refuse_stray(
        &mut self,
        row: &Row<'_>,
        record: &Record,
        name_field: Option<usize>,
        cell: &Cell<'_, '_>,
    ) -> Outcome<()> {
        // Only the first node's name is at hand.
        let name = match name_field.filter(|_| cell.rank.0 == 1) {
            Some(field) => row.one(field, |name| Ok(name.datum.text().into_owned()))?,
            None => Vec::new(),
        };
        let name = String::from_utf8_lossy(&name);
        let node = match &*name {
            "" => quoted(&cell.datum.text()),
            name => format!("`{name}`"),
        };
        let within = match &*record.path {
            "" => String::new(),
            path => format!(" in `{path}`"),
        };
        let message = format!(
            "{node}{within} has no column, as the records that the columns were inferred from had nothing like it; infer them from a file, or from a fuller sample"
        );
        let parts = [&*record.path, &name]
            .into_iter()
            .filter(|part| !part.is_empty());
        let error = Error::record(Some(cell.line()), message);
        self.refuse(
            &Vec::from_iter(parts).join("."),
            Some(&cell.datum.text()),
            error,
        )
    }

    #[inline(always)]
    fn cell<'r>(
        &mut self,
        heading: &Heading,
        cell: &Cell<'_, 'r>,
        visit: &mut impl Visit<'a, 'r>,
    ) -> Outcome<()> {
        let number = match cell.datum {
            Datum::Text(text) if heading.is_plain => return visit(self, Value::Text(text)),
            Datum::Text(text) if heading.is_plain_number => types::short_number(text),
            _ => None,
        };
        match (number, &heading.content) {
            (Some((digits, None)), Content::Typed(Datatype::Int)) => {
                visit(self, Value::Int(digits))
            }
            (Some((digits, places)), Content::Typed(Datatype::Float)) => {
                let power = 10_i64.pow(places.unwrap_or(0) as u32);
                visit(self, Value::Float(digits as f64 / power as f64))
            }
            _ => self.any_cell(heading, cell, visit),
        }
    }

    #[inline(never)]
    fn any_cell<'r>(
        &mut self,
        heading: &Heading,
        cell: &Cell<'_, 'r>,
        visit: &mut impl Visit<'a, 'r>,
    ) -> Outcome<()> {
        let (record, computed);
        let value = match (&heading.content, cell.datum) {
            (Content::Record(_) | Content::Entry(_), _) => match cell.record(heading.index) {
                Some(nested) if cell.datum != Datum::Null || has_value(&nested) => {
                    record = nested;
                    Value::Record(&record)
                }
                _ => Value::Null,
            },
            (_, Datum::Null) => Value::Null,
            (_, Datum::Text(text)) => self.text(heading, text, cell)?,
            (Content::Untyped, Datum::Boolean(value)) => Value::Bool(value),
            (content, datum) => {
                computed = datum.text();
                match content {
                    Content::Untyped => Value::Computed(&computed),
                    Content::Typed(Datatype::String) => Value::Text(&computed),
                    // That is how XPath says that a number is missing.
                    _ if *computed == *b"NaN" => Value::Null,
                    _ => self.text(heading, &computed, cell)?,
                }
            }
        };
        visit(self, value)
    }

    /// The value of a `text`. Blank text is null in any type but a string.
    #[inline(always)]
    fn text<'c, 'r>(
        &mut self,
        heading: &Heading,
        text: &'c [u8],
        cell: &Cell<'_, '_>,
    ) -> Outcome<Value<'c, 'r>> {
        let trimmed = text.trim_ascii();
        let (datatype, is_sampled) = match &heading.content {
            Content::Untyped | Content::Typed(Datatype::String | Datatype::Xml) => {
                let text = if self.rules.trims { trimmed } else { text };
                return Ok(if self.is_null(text) {
                    Value::Null
                } else {
                    Value::Text(text)
                });
            }
            _ if trimmed.is_empty() || self.is_null(trimmed) => return Ok(Value::Null),
            Content::Typed(datatype) => (datatype, false),
            Content::Sampled(datatype) => (datatype, true),
            Content::Record(_) | Content::Entry(_) => return Ok(Value::Null),
        };
        if !matches!(self.rules.encoding, Encoding::Arrow)
            && let Some(printed) = types::as_printed(datatype, trimmed)
        {
            return Ok(Value::Printed(printed));
        }
        match types::parse(datatype, trimmed) {
            Some(value) if !is_sampled || infer::is_spelt_as(datatype, trimmed) => Ok(value),
            parsed => self
                .refuse_text(heading, (datatype, parsed.is_some()), text, cell.line())
                .and(Ok(Value::Null)),
        }
    }

    #[inline(always)]
    fn is_null(&self, text: &[u8]) -> bool {
        self.rules
            .null_values
            .iter()
            .any(|null| null.as_bytes() == text)
    }

    /// `text` is not of its `datatype`, or if it `parses`, is not spelt as that is inferred.
    #[cold]
    fn refuse_text(
        &mut self,
        heading: &Heading,
        (datatype, parses): (&Datatype, bool),
        text: &[u8],
        line: u64,
    ) -> Outcome<()> {
        let cause = match parses {
            true => format!("would lose by the type {datatype} that was inferred"),
            false => format!("is not {}", types::expected(datatype)),
        };
        let message = format!(
            "the field `{}` is {}, which {cause}",
            heading.path,
            quoted(text)
        );
        self.refuse(
            &heading.path,
            Some(text),
            Error::record(Some(line), message),
        )
    }

    /// The field has failed with this `error`: it has a second value, or cannot be computed.
    #[cold]
    fn without_cell<'r>(
        &mut self,
        row: &Row<'r>,
        heading: &Heading,
        error: Error,
        visit: &mut dyn Visit<'a, 'r>,
    ) -> Outcome<()> {
        let mut second = None;
        _ = row.each(heading.index, |cell| {
            second = second
                .take()
                .or((cell.rank.0 == 2).then(|| cell.datum.text().into_owned()));
            Ok(())
        });
        self.refuse(&heading.path, second.as_deref(), error)?;
        visit(self, Value::Null)
    }

    /// Notes a bad value, and fails with its `error` if the rules say so.
    #[cold]
    fn refuse(&mut self, field: &str, value: Option<&[u8]>, error: Error) -> Outcome<()> {
        self.bad_values.push(BadValue {
            line: error.line().unwrap_or(0),
            document: None,
            field: field.to_owned(),
            value: value.map(|value| String::from_utf8_lossy(value).into_owned()),
            message: error.to_string(),
        });
        match self.rules.on_bad_value {
            OnBadValue::Fail => Err(error.into()),
            OnBadValue::Null | OnBadValue::Skip => Ok(()),
        }
    }
}

/// Whether some field of `record` has a value. An element with `xsi:nil` may still have attributes.
#[cold]
fn has_value(record: &Row<'_>) -> bool {
    let mut found = false;
    for field in 0..record.fields() {
        let read = record.cells(field, |cell| {
            found |= !matches!(cell.datum, Datum::Null | Datum::Text([]))
                || cell.record(field).is_some();
            Ok(())
        });
        found |= read.is_err();
    }
    found
}

fn quoted(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(text);
    let start = String::from_iter(text.chars().take(MOST_QUOTED));
    format!(
        "{start:?}{}",
        if start.len() < text.len() { "…" } else { "" }
    )
}

/// The keys of one map so far.
#[derive(Default)]
struct Keys {
    /// The first few, each ended by a zero byte, which no XML has.
    few: Vec<u8>,
    rest: Option<HashSet<Vec<u8>>>,
}

impl Keys {
    /// Up to this length, looking through the keys is quicker than hashing.
    const FEW_BYTES: usize = 256;

    /// Adds `key`, and returns whether it is new.
    fn insert(&mut self, key: &[u8]) -> bool {
        let mut few = self.few.split_inclusive(|&byte| byte == 0);
        if few.any(|known| known[..known.len() - 1] == *key) {
            return false;
        } else if self.few.len() >= Self::FEW_BYTES {
            return self.rest.get_or_insert_default().insert(key.to_vec());
        }
        self.few.reserve(Self::FEW_BYTES);
        self.few.extend_from_slice(key);
        self.few.push(0);
        true
    }
}
