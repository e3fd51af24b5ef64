//! Writes typed rows as a Parquet file, an Arrow file or an Arrow stream.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use arrow_array::RecordBatch;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::ArrowError;
use xpathc_table::{Batch, Batcher, Table};

use super::compressor::Out;
use super::parquet::{Compression, ParquetWriter};

/// The start of an Arrow message: the marker, and a length of 8 bytes that never come. A stream
/// that simply stopped between two messages would be read as a whole table.
const BROKEN_MESSAGE: &[u8] = b"\xff\xff\xff\xff\x08\0\0\0";
/// The rows of a live stream wait for between one and two of these before they are sent as a short batch.
const PATIENCE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    ArrowStream,
    ArrowFile,
    Parquet,
}

/// How a table is written.
#[derive(Clone, Copy, Debug)]
pub struct TableStyle {
    pub format: TableFormat,
    pub compression: Compression,
    /// How many threads may encode.
    pub threads: usize,
    /// Whether the input may pause, as a pipe does.
    pub is_live: bool,
}

/// A table that is being written. A live one is shared with the thread that flushes it.
pub struct TableWriter(Arc<Shared>);

/// It is an error once writing has failed or ended.
type Shared = Mutex<io::Result<Writing>>;

struct Writing {
    batcher: Batcher,
    encoder: Encoder,
    /// Whether a batch has been written since the thread that flushes last looked.
    is_busy: bool,
}

enum Encoder {
    ArrowStream(Box<StreamWriter<Out>>),
    ArrowFile(Box<FileWriter<Out>>),
    Parquet(Box<ParquetWriter>, Box<Out>),
}

/// An error of the output, such as a broken pipe, has to keep its kind.
fn unwrapped(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, error) => error,
        other => io::Error::other(other),
    }
}

fn lock(shared: &Shared) -> MutexGuard<'_, io::Result<Writing>> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the writing, or why there is none.
fn take(state: &mut io::Result<Writing>) -> io::Result<Writing> {
    std::mem::replace(state, Err(io::ErrorKind::BrokenPipe.into()))
}

impl TableWriter {
    pub fn new(style: TableStyle, table: &Table, out: Out) -> io::Result<Self> {
        let schema = table.schema();
        let encoder = match style.format {
            TableFormat::ArrowStream => Encoder::ArrowStream(
                StreamWriter::try_new(out, &schema)
                    .map_err(unwrapped)?
                    .into(),
            ),
            TableFormat::ArrowFile => {
                Encoder::ArrowFile(FileWriter::try_new(out, &schema).map_err(unwrapped)?.into())
            }
            TableFormat::Parquet => Encoder::Parquet(
                ParquetWriter::new(schema, style.compression, style.threads)?.into(),
                out.into(),
            ),
        };
        let shared = Arc::new(Mutex::new(Ok(Writing {
            batcher: Batcher::new(table),
            encoder,
            is_busy: false,
        })));
        if style.is_live && style.format == TableFormat::ArrowStream {
            let shared = Arc::downgrade(&shared);
            thread::Builder::new().spawn(move || flush_in_pauses(&shared))?;
        }
        Ok(Self(shared))
    }

    pub fn add(&mut self, rows: &mut Batch) -> io::Result<()> {
        let mut state = lock(&self.0);
        let Ok(writing) = &mut *state else {
            return take(&mut state).map(drop);
        };
        for batch in writing.batcher.add(rows)? {
            writing.is_busy = true;
            writing.encoder.write(batch)?;
        }
        Ok(())
    }

    /// Writes rows that are a whole batch already.
    pub fn write(&mut self, rows: RecordBatch) -> io::Result<()> {
        match &mut *lock(&self.0) {
            Ok(writing) => writing.encoder.write(rows),
            state => take(state).map(drop),
        }
    }

    /// Writes the last rows. Unless the table `is_whole`, it gets no proper end, so that readers
    /// refuse it.
    pub fn finish(self, is_whole: bool) -> io::Result<Option<Out>> {
        let mut writing = take(&mut lock(&self.0))?;
        writing.flush()?;
        Ok(Some(match writing.encoder {
            Encoder::ArrowStream(mut writer) if !is_whole => {
                writer.get_mut().write_all(BROKEN_MESSAGE)?;
                return writer.get_mut().flush().and(Ok(None));
            }
            _ if !is_whole => return Ok(None),
            Encoder::ArrowStream(writer) => writer.into_inner().map_err(unwrapped)?,
            Encoder::ArrowFile(writer) => writer.into_inner().map_err(unwrapped)?,
            Encoder::Parquet(writer, mut out) => writer.finish(&mut out).and(Ok(*out))?,
        }))
    }
}

/// A temporary file has to go now, although the thread that flushes may be holding the table.
impl Drop for TableWriter {
    fn drop(&mut self) {
        _ = take(&mut lock(&self.0));
    }
}

/// Sends the rows that have been waiting for a whole batch, until the table ends. The thread that reads cannot,
/// since it is blocked while the input pauses.
fn flush_in_pauses(shared: &Weak<Shared>) {
    while let Some(shared) = shared.upgrade() {
        let mut state = lock(&shared);
        if let Ok(writing) = &mut *state
            && !std::mem::take(&mut writing.is_busy)
            && let Err(error) = writing.flush()
        {
            *state = Err(error);
        }
        drop(state);
        thread::sleep(PATIENCE);
    }
}

impl Writing {
    fn flush(&mut self) -> io::Result<()> {
        self.batcher
            .flush()?
            .map_or(Ok(()), |batch| self.encoder.write(batch))
    }
}

impl Encoder {
    fn write(&mut self, batch: RecordBatch) -> io::Result<()> {
        match self {
            Self::ArrowFile(writer) => writer.write(&batch).map_err(unwrapped),
            Self::ArrowStream(writer) => writer
                .write(&batch)
                .and_then(|()| writer.flush())
                .map_err(unwrapped),
            Self::Parquet(writer, out) => writer.write(batch, out),
        }
    }
}
