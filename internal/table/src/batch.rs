//! Some rows of one table, and what went wrong in them.

use crate::column::Column;

/// Some rows of one table.
#[derive(Debug, Default)]
pub struct Batch {
    /// The rows as JSON or CSV.
    pub text: Vec<u8>,
    /// The rows for Arrow, and roughly the size of each.
    pub(crate) columns: Vec<Column>,
    pub(crate) sizes: Vec<usize>,
    pub(crate) rows: usize,
    pub(crate) bad_values: Vec<BadValue>,
    pub(crate) counts: Counts,
    /// What the column `row` says of the rows that are added next.
    pub document: i64,
}

/// What was changed or left out, besides bad values.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub skipped_rows: u64,
    /// The cells of CSV that the formula guard has changed.
    pub guarded_cells: u64,
    /// The values of maps whose key had come before.
    pub repeated_keys: u64,
}

/// A value that does not fit its column.
#[derive(Debug)]
pub(crate) struct BadValue {
    /// Its line, or 0 if that is not known.
    pub line: u64,
    /// The number of its document, if the table has a column for that.
    pub document: Option<i64>,
    /// The dotted name of its field.
    pub field: String,
    /// `None` if the field has failed to compute one.
    pub value: Option<String>,
    /// The error that it would be, with the line.
    pub message: String,
}

impl BadValue {
    pub fn size(&self) -> usize {
        size_of::<Self>() + self.message.len() + self.value.as_ref().map_or(0, String::len)
    }
}

/// A batch keeps no more memory than this for its next rows.
const MOST_SPARE: usize = 8 << 20;

impl Batch {
    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// Drops the rows, and keeps their memory for the next.
    pub fn clear(&mut self) {
        (self.rows, self.counts) = (0, Counts::default());
        self.sizes.clear();
        self.bad_values.clear();
        self.take_back_row(0);
        self.text.shrink_to(MOST_SPARE);
        self.columns
            .iter_mut()
            .for_each(|column| column.shrink_to(MOST_SPARE));
    }

    /// Moves the rows into a new batch.
    #[must_use]
    pub fn take(&mut self) -> Self {
        let empty = Self {
            columns: self.columns.iter().map(Column::blank).collect(),
            document: self.document,
            ..Self::default()
        };
        std::mem::replace(self, empty)
    }

    /// Drops what there is of an unfinished row, before which the text had this length.
    pub(crate) fn take_back_row(&mut self, text_len: usize) {
        self.text.truncate(text_len);
        self.columns
            .iter_mut()
            .for_each(|column| column.truncate(self.rows));
    }
}
