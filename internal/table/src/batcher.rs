//! Joins rows into Arrow batches of a steady size.

use std::io;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use crate::column::Column;
use crate::{Batch, Table};

/// A batch ends with the row that brings it to this size.
const BATCH_BYTES: usize = 512 << 10;
/// A wide table gets larger batches, since each column of each costs much whatever its length.
const BYTES_PER_COLUMN: usize = 8 << 10;

/// The rows that are not yet a whole batch.
#[derive(Debug)]
pub struct Batcher {
    schema: SchemaRef,
    columns: Vec<Column>,
    size: usize,
    full_size: usize,
}

impl Batcher {
    /// A batcher for the columns of `table`, with no rows yet.
    pub fn new(table: &Table) -> Self {
        let schema = table.schema();
        Self {
            full_size: BATCH_BYTES.max(BYTES_PER_COLUMN * schema.flattened_fields().len()),
            schema,
            columns: table.batch().columns,
            size: 0,
        }
    }

    /// Moves the `rows` out of their batch, and gives the Arrow batches that they complete.
    ///
    /// # Errors
    ///
    /// If one value is too long for Arrow.
    pub fn add(&mut self, rows: &mut Batch) -> io::Result<Vec<RecordBatch>> {
        let (mut start, mut complete) = (0, Vec::new());
        for (end, size) in (1..).zip(&rows.sizes) {
            self.size += size;
            if self.size >= self.full_size || end == rows.sizes.len() {
                for (column, more) in self.columns.iter_mut().zip(&rows.columns) {
                    column.extend(more, start..end);
                }
                start = end;
            }
            if self.size >= self.full_size {
                complete.extend(self.flush()?);
            }
        }
        rows.clear();
        Ok(complete)
    }

    /// The rows that are left, if there are any.
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add).
    pub fn flush(&mut self) -> io::Result<Option<RecordBatch>> {
        if std::mem::take(&mut self.size) == 0 {
            return Ok(None);
        }
        let columns = self.columns.iter_mut().zip(self.schema.fields());
        let arrays: Result<_, _> = columns
            .map(|(column, field)| column.take_array(field.data_type()))
            .collect();
        let batch = arrays.and_then(|arrays| RecordBatch::try_new(self.schema.clone(), arrays));
        batch.map(Some).map_err(io::Error::other)
    }
}
