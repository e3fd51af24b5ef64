//! Joins rows into batches of a steady size.

use std::io;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use xpathc_engine::inspect::RowWriter;

use crate::column::Column;
use crate::{Rows, Table};

/// A batch ends with the row that brings it to this size.
const BATCH_BYTES: usize = 512 << 10;

/// The rows that are not yet a whole batch.
#[derive(Debug)]
pub struct Batcher {
    schema: SchemaRef,
    columns: Vec<Column>,
    size: usize,
}

impl Batcher {
    /// A batcher for the columns of `table`, with no rows yet.
    pub fn new(table: &Table) -> Self {
        Self {
            schema: table.schema(),
            columns: table.batch().columns,
            size: 0,
        }
    }

    /// Adds `rows`, and gives `emit` each batch that they complete.
    ///
    /// # Errors
    ///
    /// If `emit` fails, or one value is too long for Arrow.
    pub fn add(
        &mut self,
        rows: &Rows,
        emit: &mut dyn FnMut(RecordBatch) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut start = 0;
        for (end, size) in (1..).zip(&rows.sizes) {
            self.size += size;
            if self.size >= BATCH_BYTES || end == rows.sizes.len() {
                for (column, more) in self.columns.iter_mut().zip(&rows.columns) {
                    column.extend(more, start..end);
                }
                start = end;
            }
            if self.size >= BATCH_BYTES {
                self.flush(emit)?;
            }
        }
        Ok(())
    }

    /// Gives `emit` the rows that are left, if there are any.
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add).
    pub fn flush(&mut self, emit: &mut dyn FnMut(RecordBatch) -> io::Result<()>) -> io::Result<()> {
        if std::mem::take(&mut self.size) == 0 {
            return Ok(());
        }
        let arrays: Result<_, _> = self.columns.iter_mut().map(Column::take_array).collect();
        let batch = arrays.and_then(|arrays| RecordBatch::try_new(self.schema.clone(), arrays));
        emit(batch.map_err(io::Error::other)?)
    }
}
