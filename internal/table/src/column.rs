//! The values of one field, on their way to Arrow. Unlike Arrow's builders, a column can take back a row that
//! has failed.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Decimal128Array, Float64Array, Int64Array, ListArray,
    MapArray, StringArray, StructArray, TimestampMicrosecondArray, cast::AsArray,
};
use arrow_buffer::{Buffer, NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType};
use xpathc_engine::inspect::Outcome;
use xpathc_engine::v1::Row;

use crate::heading::{Content, Heading, Record};
use crate::reader::{Reader, Value};

/// The values of one field. Which of its parts are in use depends on its kind.
#[derive(Debug)]
pub(crate) struct Column {
    kind: Kind,
    /// For each value, whether it is not null.
    is_valid: Vec<bool>,
    /// The bits of each number, of which a decimal has two words. For a string or a list, where it ends.
    words: Vec<i64>,
    text: Vec<u8>,
    /// The fields of a struct, or the items of a list. A map is a list of structs.
    inner: Vec<Column>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Word,
    Decimal,
    Text,
    Struct,
    List,
}

/// Adds the fields of `row` to their `columns`.
pub(crate) fn write_fields(
    reader: &mut Reader<'_>,
    record: &Record,
    row: &Row<'_>,
    columns: &mut [Column],
) -> Outcome<()> {
    for (heading, column) in record.headings.iter().zip(columns) {
        match heading.is_list {
            true => write_list(reader, heading, row, column)?,
            false => reader.one(
                row,
                heading,
                #[inline(always)]
                |reader, value| write_value(reader, heading, value, column),
            )?,
        }
    }
    reader.strays(row, record)
}

#[inline(never)]
fn write_list(
    reader: &mut Reader<'_>,
    heading: &Heading,
    row: &Row<'_>,
    column: &mut Column,
) -> Outcome<()> {
    let items = &mut column.inner[0];
    match &heading.content {
        Content::Entry(entry) => {
            reader.entries(row, (heading, &entry[0]), |reader, key, row| {
                items.is_valid.push(true);
                write_value(reader, &entry[0], Value::Text(key), &mut items.inner[0])?;
                reader.one(row, &entry[1], |reader, value| {
                    write_value(reader, &entry[1], value, &mut items.inner[1])
                })
            })?
        }
        _ => reader.each(row, heading, |reader, value| {
            write_value(reader, heading, value, items)
        })?,
    }
    reader.size += size_of::<i64>();
    column.words.push(column.inner[0].is_valid.len() as i64);
    column.is_valid.push(true);
    Ok(())
}

/// Adds one value to the `column` of `heading`.
#[inline(always)]
pub(crate) fn write_value(
    reader: &mut Reader<'_>,
    heading: &Heading,
    value: Value<'_, '_>,
    column: &mut Column,
) -> Outcome<()> {
    reader.size += size_of::<i64>();
    let word = match (value, &heading.content) {
        (Value::Text(text), _) => {
            reader.size += text.len();
            column.text.extend_from_slice(text);
            column.text.len() as i64
        }
        (Value::Int(number) | Value::Timestamp(number, _), _) => number,
        (Value::Float(number), _) => number.to_bits().cast_signed(),
        (Value::Bool(value), _) => value.into(),
        (Value::Date(day), _) => day.into(),
        (Value::Decimal(units, _), _) => {
            column.words.push(units as i64);
            (units >> 64) as i64
        }
        (Value::Record(row), Content::Record(record)) => {
            column.is_valid.push(true);
            return write_fields(reader, record, row, &mut column.inner);
        }
        _ => {
            reader.size += column.push_null();
            return Ok(());
        }
    };
    column.words.push(word);
    column.is_valid.push(true);
    Ok(())
}

/// Where the entry with this index starts, given where each ends.
fn start_of(ends: &[i64], index: usize) -> usize {
    ends[..index].last().map_or(0, |&end| end as usize)
}

/// Appends a `range` of other `ends`, moved so that the first entry starts at `start`. Returns the
/// range that they covered.
fn extend_ends(
    ends: &mut Vec<i64>,
    start: usize,
    from: &[i64],
    range: Range<usize>,
) -> Range<usize> {
    let covered = start_of(from, range.start)..start_of(from, range.end);
    let shift = start as i64 - covered.start as i64;
    ends.extend(from[range].iter().map(|end| end + shift));
    covered
}

fn offsets(ends: &[i64]) -> Result<OffsetBuffer<i32>, ArrowError> {
    let len = start_of(ends, ends.len());
    i32::try_from(len).map_err(|_| ArrowError::OffsetOverflowError(len))?;
    let offsets = [0].into_iter().chain(ends.iter().map(|&end| end as i32));
    Ok(OffsetBuffer::new(offsets.collect()))
}

impl Column {
    pub fn new(data_type: &DataType) -> Self {
        let (kind, inner) = match data_type {
            DataType::Utf8 => (Kind::Text, &[][..]),
            DataType::Decimal128(..) => (Kind::Decimal, &[][..]),
            DataType::Struct(fields) => (Kind::Struct, &fields[..]),
            DataType::List(item) | DataType::Map(item, _) => {
                (Kind::List, std::slice::from_ref(item))
            }
            _ => (Kind::Word, &[][..]),
        };
        Self::of(
            kind,
            inner
                .iter()
                .map(|field| Self::new(field.data_type()))
                .collect(),
        )
    }

    /// An empty column of the same type.
    pub fn blank(&self) -> Self {
        Self::of(self.kind, self.inner.iter().map(Self::blank).collect())
    }

    fn of(kind: Kind, inner: Vec<Self>) -> Self {
        Self {
            kind,
            is_valid: Vec::new(),
            words: Vec::new(),
            text: Vec::new(),
            inner,
        }
    }

    /// Returns the room that the nulls of its fields take, if it is a struct.
    #[inline(never)]
    fn push_null(&mut self) -> usize {
        self.is_valid.push(false);
        match self.kind {
            Kind::Word | Kind::Text => self.words.push(self.text.len() as i64),
            Kind::Decimal => self.words.extend([0, 0]),
            Kind::List => self.words.push(self.inner[0].is_valid.len() as i64),
            Kind::Struct => {
                return self
                    .inner
                    .iter_mut()
                    .map(|field| field.push_null() + size_of::<i64>())
                    .sum();
            }
        }
        0
    }

    /// Keeps only so many values.
    pub fn truncate(&mut self, len: usize) {
        self.is_valid.truncate(len);
        self.words.truncate(if self.kind == Kind::Decimal {
            2 * len
        } else {
            len
        });
        match self.kind {
            Kind::Text => self.text.truncate(start_of(&self.words, len)),
            Kind::List => self.inner[0].truncate(start_of(&self.words, len)),
            _ => self.inner.iter_mut().for_each(|field| field.truncate(len)),
        }
    }

    /// Gives back the memory for text beyond so many `bytes`.
    pub fn shrink_to(&mut self, bytes: usize) {
        self.text.shrink_to(bytes);
        self.inner
            .iter_mut()
            .for_each(|inner| inner.shrink_to(bytes));
    }

    /// Appends these `values` of a column of the same type.
    pub fn extend(&mut self, from: &Self, values: Range<usize>) {
        self.is_valid.extend(&from.is_valid[values.clone()]);
        match self.kind {
            Kind::Word => self.words.extend(&from.words[values]),
            Kind::Decimal => self
                .words
                .extend(&from.words[2 * values.start..2 * values.end]),
            Kind::Text => {
                let text = extend_ends(&mut self.words, self.text.len(), &from.words, values);
                self.text.extend_from_slice(&from.text[text]);
            }
            Kind::List => {
                let items = extend_ends(
                    &mut self.words,
                    self.inner[0].is_valid.len(),
                    &from.words,
                    values,
                );
                self.inner[0].extend(&from.inner[0], items);
            }
            Kind::Struct => {
                for (field, more) in self.inner.iter_mut().zip(&from.inner) {
                    field.extend(more, values.clone());
                }
            }
        }
    }

    /// Moves all the values into an Arrow array of the type that the column was made for.
    pub fn take_array(&mut self, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
        let has_nulls = self.is_valid.contains(&false);
        let nulls = has_nulls.then(|| NullBuffer::from(&self.is_valid[..]));
        let words = self.words.iter().copied();
        let array: ArrayRef = match data_type {
            DataType::Utf8 => {
                let room = Vec::with_capacity(self.text.len().min(1 << 20));
                let text = Buffer::from_vec(std::mem::replace(&mut self.text, room));
                Arc::new(StringArray::try_new(offsets(&self.words)?, text, nulls)?)
            }
            DataType::Float64 => {
                let numbers = words.map(|bits| f64::from_bits(bits.cast_unsigned()));
                Arc::new(Float64Array::new(numbers.collect(), nulls))
            }
            DataType::Boolean => Arc::new(BooleanArray::new(
                words.map(|bit| bit != 0).collect(),
                nulls,
            )),
            DataType::Date32 => Arc::new(Date32Array::new(
                words.map(|day| day as i32).collect(),
                nulls,
            )),
            DataType::Timestamp(_, zone) => Arc::new(
                TimestampMicrosecondArray::new(words.collect(), nulls)
                    .with_timezone_opt(zone.clone()),
            ),
            &DataType::Decimal128(digits, scale) => {
                let halves = self.words.as_chunks().0.iter();
                let units = halves
                    .map(|&[low, high]| i128::from(high) << 64 | i128::from(low.cast_unsigned()));
                Arc::new(
                    Decimal128Array::new(units.collect(), nulls)
                        .with_precision_and_scale(digits, scale)?,
                )
            }
            DataType::Struct(fields) => {
                let parts = self.inner.iter_mut().zip(fields);
                let arrays = parts.map(|(column, field)| column.take_array(field.data_type()));
                Arc::new(StructArray::try_new(
                    fields.clone(),
                    arrays.collect::<Result<_, _>>()?,
                    nulls,
                )?)
            }
            DataType::List(item) => {
                let items = self.inner[0].take_array(item.data_type())?;
                Arc::new(ListArray::try_new(
                    item.clone(),
                    offsets(&self.words)?,
                    items,
                    nulls,
                )?)
            }
            DataType::Map(entry, _) => {
                let entries = self.inner[0]
                    .take_array(entry.data_type())?
                    .as_struct()
                    .clone();
                Arc::new(MapArray::try_new(
                    entry.clone(),
                    offsets(&self.words)?,
                    entries,
                    nulls,
                    false,
                )?)
            }
            _ => Arc::new(Int64Array::new(words.collect(), nulls)),
        };
        self.is_valid.clear();
        self.words.clear();
        Ok(array)
    }
}
