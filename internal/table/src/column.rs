//! The values of one field. Unlike Arrow's builders, a column can take back a row that failed.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, ListArray, StringArray,
    TimestampMicrosecondArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field};

use crate::Type;

#[derive(Debug)]
pub struct Column {
    ty: Type,
    /// For each value, its bits as a number, or for a string the offset in `text` where it ends.
    values: Vec<i64>,
    is_valid: Vec<bool>,
    text: Vec<u8>,
    /// In a column of lists, the index in `values` where each row's list ends.
    lists: Option<Vec<i64>>,
    rows: usize,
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
    pub fn new(ty: Type, is_list: bool) -> Self {
        Self {
            ty,
            values: Vec::new(),
            is_valid: Vec::new(),
            text: Vec::new(),
            lists: is_list.then(Vec::new),
            rows: 0,
        }
    }

    pub fn data_type(&self) -> DataType {
        match self.lists {
            Some(_) => DataType::new_list(self.ty.data_type(), true),
            None => self.ty.data_type(),
        }
    }

    /// Adds a value, unless `text` does not parse. Blank text is null in any type but a string.
    #[inline]
    pub fn push_text(&mut self, text: &[u8]) -> Option<()> {
        let value = match self.ty {
            Type::String => {
                self.text.extend_from_slice(text);
                Some(self.text.len() as i64)
            }
            _ if text.trim_ascii().is_empty() => None,
            ty => Some(ty.parse(text.trim_ascii())?),
        };
        self.push(value);
        Some(())
    }

    #[inline]
    pub fn push_null(&mut self) {
        self.push(None);
    }

    #[inline]
    fn push(&mut self, value: Option<i64>) {
        self.values.push(value.unwrap_or(self.text.len() as i64));
        self.is_valid.push(value.is_some());
    }

    /// Ends the row. Without a value it has null, or an empty list.
    #[inline]
    pub fn end_row(&mut self) {
        self.rows += 1;
        match &mut self.lists {
            Some(lists) => lists.push(self.values.len() as i64),
            None if self.values.len() < self.rows => self.push(None),
            None => {}
        }
    }

    pub fn truncate(&mut self, rows: usize) {
        let values = self.lists.as_mut().map_or(rows, |lists| {
            lists.truncate(rows);
            start_of(lists, rows)
        });
        if self.ty == Type::String {
            self.text.truncate(start_of(&self.values, values));
        }
        self.values.truncate(values);
        self.is_valid.truncate(values);
        self.rows = rows;
    }

    /// Appends these `rows` of a column of the same type.
    pub fn extend(&mut self, from: &Self, rows: Range<usize>) {
        self.rows += rows.len();
        let values = match (&mut self.lists, &from.lists) {
            (Some(lists), Some(from)) => extend_ends(lists, self.values.len(), from, rows),
            _ => rows,
        };
        self.is_valid.extend(&from.is_valid[values.clone()]);
        if self.ty == Type::String {
            let text = extend_ends(&mut self.values, self.text.len(), &from.values, values);
            self.text.extend_from_slice(&from.text[text]);
        } else {
            self.values.extend(&from.values[values]);
        }
    }

    /// Moves all the rows into an Arrow array, and leaves the column empty.
    pub fn take_array(&mut self) -> Result<ArrayRef, ArrowError> {
        let has_nulls = self.is_valid.contains(&false);
        let nulls = has_nulls.then(|| NullBuffer::from(&self.is_valid[..]));
        let values = self.values.iter().copied();
        let mut array: ArrayRef = match self.ty {
            Type::String => {
                let room = Vec::with_capacity(self.text.len());
                let text = std::mem::replace(&mut self.text, room);
                Arc::new(StringArray::try_new(
                    offsets(&self.values)?,
                    text.into(),
                    nulls,
                )?)
            }
            Type::Int => Arc::new(Int64Array::new(values.collect(), nulls)),
            Type::Float => {
                let values = values.map(|bits| f64::from_bits(bits.cast_unsigned()));
                Arc::new(Float64Array::new(values.collect(), nulls))
            }
            Type::Bool => Arc::new(BooleanArray::new(
                values.map(|bit| bit != 0).collect(),
                nulls,
            )),
            Type::Date => Arc::new(Date32Array::new(
                values.map(|day| day as i32).collect(),
                nulls,
            )),
            Type::Timestamp => Arc::new(
                TimestampMicrosecondArray::new(values.collect(), nulls).with_timezone("UTC"),
            ),
        };
        if let Some(lists) = &self.lists {
            let item = Field::new_list_field(self.ty.data_type(), true);
            array = Arc::new(ListArray::try_new(
                item.into(),
                offsets(lists)?,
                array,
                None,
            )?);
        }
        self.truncate(0);
        Ok(array)
    }
}
