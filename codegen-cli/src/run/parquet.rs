//! Writes batches as a Parquet file. Each row group is encoded and compressed on a thread of its own.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use clap::ValueEnum;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::basic::{self, Encoding, ZstdLevel};
use parquet::errors::Result;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;

/// A row group ends with the batch that brings it to this size in Arrow, which bounds memory.
const ROW_GROUP_BYTES: usize = 24 << 20;
/// A page is copied several times, and should stay in the cache meanwhile.
const PAGE_BYTES: usize = 256 << 10;
/// A column with more distinct values than fit in this is written plainly, which is faster.
const DICTIONARY_BYTES: usize = 64 << 10;

/// How the pages of a Parquet file are compressed.
#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Compression {
    None,
    #[default]
    Snappy,
    Zstd,
}

pub struct ParquetWriter {
    /// It writes to a vector, and we pass those bytes on. An error of the output, such as a broken pipe, is
    /// then not wrapped in the writer's own error type.
    file: SerializedFileWriter<Vec<u8>>,
    schema: SchemaRef,
    /// What makes the encoders of a row group, and those of one that is a single huge batch.
    usual: ArrowRowGroupWriterFactory,
    frugal: ArrowRowGroupWriterFactory,
    /// Where the batches of the last row group go while it takes more, and their size so far.
    open: Option<(Sender<RecordBatch>, usize)>,
    /// The row groups that are not yet in the file, in order.
    groups: VecDeque<JoinHandle<Result<Vec<ArrowColumnChunk>>>>,
    threads: usize,
}

impl ParquetWriter {
    /// One that has at most so many `threads` at work.
    pub fn new(schema: SchemaRef, compression: Compression, threads: usize) -> io::Result<Self> {
        // Freeing one large block raises the threshold at which glibc returns memory to the system.
        // The pages of each row group are then used again for the next.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(
            ROW_GROUP_BYTES,
        )));
        let codec = match compression {
            Compression::None => basic::Compression::UNCOMPRESSED,
            Compression::Snappy => basic::Compression::SNAPPY,
            Compression::Zstd => basic::Compression::ZSTD(ZstdLevel::default()),
        };
        // Coercing names the items of a list `element`, as the format requires.
        let properties = || {
            WriterProperties::builder()
                .set_compression(codec)
                .set_coerce_types(true)
        };
        let usual = properties()
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_dictionary_page_size_limit(DICTIONARY_BYTES)
            .set_data_page_size_limit(PAGE_BYTES);
        // Statistics, a dictionary and a page of version 1 would each copy a huge value. With no limit on a
        // page, that is compressed only after the batch has been dropped.
        let frugal = properties()
            .set_statistics_enabled(EnabledStatistics::None)
            .set_dictionary_enabled(false)
            .set_writer_version(WriterVersion::PARQUET_2_0)
            .set_encoding(Encoding::PLAIN)
            .set_data_page_size_limit(usize::MAX)
            .set_data_page_row_count_limit(usize::MAX);
        let parts = |properties| {
            ArrowWriter::try_new(Vec::new(), schema.clone(), Some(properties))?
                .into_serialized_writer()
        };
        let ((file, usual), (_, frugal)) = (parts(usual.build())?, parts(frugal.build())?);
        Ok(Self {
            file,
            schema,
            usual,
            frugal,
            open: None,
            groups: VecDeque::new(),
            threads,
        })
    }

    pub fn write(&mut self, batch: RecordBatch, out: &mut dyn Write) -> io::Result<()> {
        let sizes = batch
            .columns()
            .iter()
            .map(|column| column.to_data().get_slice_memory_size());
        let size = sizes
            .sum::<std::result::Result<usize, _>>()
            .map_err(io::Error::other)?;
        let is_huge = size >= ROW_GROUP_BYTES;
        let (batches, before) = match self.open.take().filter(|_| !is_huge) {
            Some(open) => open,
            None => (self.start_group(is_huge, out)?, 0),
        };
        // A thread that has failed says why when it is joined.
        _ = batches.send(batch);
        self.open = Some((batches, before + size)).filter(|open| open.1 < ROW_GROUP_BYTES);
        if is_huge {
            // The next value may be huge too, and should not be read while this one is held.
            self.write_groups(0, out)?;
        }
        Ok(())
    }

    fn start_group(
        &mut self,
        is_huge: bool,
        out: &mut dyn Write,
    ) -> io::Result<Sender<RecordBatch>> {
        self.write_groups(self.threads - 1, out)?;
        let number = self.file.flushed_row_groups().len() + self.groups.len();
        let encoders =
            if is_huge { &self.frugal } else { &self.usual }.create_column_writers(number)?;
        let ((sender, batches), schema) = (channel(), self.schema.clone());
        self.groups
            .push_back(thread::Builder::new().spawn(move || encode(&schema, encoders, batches))?);
        Ok(sender)
    }

    /// Writes the row groups that are ready, and waits for more until only so many are `left`. None is open.
    fn write_groups(&mut self, left: usize, out: &mut dyn Write) -> io::Result<()> {
        loop {
            let is_due = self.groups.len() > left;
            let Some(group) = self
                .groups
                .pop_front_if(|group| is_due || group.is_finished())
            else {
                return Ok(());
            };
            let chunks = group
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            let mut row_group = self.file.next_row_group()?;
            chunks
                .into_iter()
                .try_for_each(|chunk| chunk.append_to_row_group(&mut row_group))?;
            row_group.close()?;
            out.write_all(self.file.inner_mut())?;
            self.file.inner_mut().clear();
            self.file.inner_mut().shrink_to(ROW_GROUP_BYTES);
        }
    }

    /// Writes the last row groups and the footer.
    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.open = None;
        self.write_groups(0, out)?;
        out.write_all(&with_type_orders(self.file.into_inner()?))
    }
}

/// The columns of one row group, which is all the `batches` that come.
fn encode(
    schema: &SchemaRef,
    mut encoders: Vec<ArrowColumnWriter>,
    batches: Receiver<RecordBatch>,
) -> Result<Vec<ArrowColumnChunk>> {
    for batch in batches {
        let mut encoders = encoders.iter_mut();
        for (field, column) in schema.fields().iter().zip(batch.columns()) {
            for (leaf, encoder) in compute_leaves(field, column)?.iter().zip(&mut encoders) {
                encoder.write(leaf)?;
            }
        }
    }
    encoders.into_iter().map(ArrowColumnWriter::close).collect()
}

/// Makes the `end` of a Parquet file say TYPE_ORDER for each column.
///
/// The `parquet` crate gives floats IEEE_754_TOTAL_ORDER, and has no setting for that. Polars up to
/// 1.42 refuses such a file. The statistics hold under both orders, as they leave NaN out.
fn with_type_orders(mut end: Vec<u8>) -> Vec<u8> {
    // In Thrift's compact form, each order is a union whose one field is an empty struct.
    const TYPE_ORDER: [u8; 3] = [0x1c, 0, 0];
    const TOTAL_ORDER: [u8; 3] = [0x2c, 0, 0];
    // The list of orders ends the metadata. Its stop byte, its length and `PAR1` follow.
    let list_end = end.len() - 9;
    let orders = end[..list_end].rchunks_exact_mut(3);
    orders
        .take_while(|order| *order == TYPE_ORDER || *order == TOTAL_ORDER)
        .for_each(|order| order.copy_from_slice(&TYPE_ORDER));
    end
}
