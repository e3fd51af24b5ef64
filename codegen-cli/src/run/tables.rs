//! Writes typed rows as a Parquet file, an Arrow file or an Arrow stream.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use clap::ValueEnum;
use parquet::arrow::ArrowWriter;
use parquet::basic::{self, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use xpathc_table::{Batcher, Rows, Table};

/// A row group ends with the batch that brings its encoded size to this, which bounds memory.
const ROW_GROUP_BYTES: usize = 16 << 20;
/// A page is copied several times, and should stay in the cache meanwhile.
const PAGE_BYTES: usize = 256 << 10;
/// A column with more distinct values than fit in this is written plainly, which is faster.
const DICTIONARY_BYTES: usize = 64 << 10;
/// The start of an Arrow message: the marker, and a length of 8 bytes that never come. A stream
/// that simply stopped between two messages would be read as a whole table.
const BROKEN_MESSAGE: &[u8] = b"\xff\xff\xff\xff\x08\0\0\0";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    ArrowStream,
    ArrowFile,
    Parquet,
}

/// How the pages of a Parquet file are compressed.
#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Compression {
    #[default]
    None,
    Snappy,
    Zstd,
}

pub struct TableWriter {
    batcher: Batcher,
    encoder: Encoder,
}

/// Each encoder writes to a vector, and we pass those bytes on. An error of the output, such as a broken
/// pipe, is then not wrapped in the encoder's own error type.
enum Encoder {
    ArrowStream(Box<StreamWriter<Vec<u8>>>),
    ArrowFile(Box<FileWriter<Vec<u8>>>),
    Parquet(Box<ArrowWriter<Vec<u8>>>),
}

impl TableWriter {
    pub fn new(format: TableFormat, compression: Compression, table: &Table) -> io::Result<Self> {
        let encoder = match format {
            TableFormat::ArrowStream => {
                let writer = StreamWriter::try_new(Vec::new(), &table.schema());
                Encoder::ArrowStream(writer.map_err(io::Error::other)?.into())
            }
            TableFormat::ArrowFile => {
                let writer = FileWriter::try_new(Vec::new(), &table.schema());
                Encoder::ArrowFile(writer.map_err(io::Error::other)?.into())
            }
            TableFormat::Parquet => {
                // Freeing one large block raises the threshold at which glibc returns memory to the system.
                // The pages of each row group are then used again for the next.
                drop(std::hint::black_box(Vec::<u8>::with_capacity(
                    ROW_GROUP_BYTES * 3 / 2,
                )));
                let properties = WriterProperties::builder()
                    .set_compression(match compression {
                        Compression::None => basic::Compression::UNCOMPRESSED,
                        Compression::Snappy => basic::Compression::SNAPPY,
                        Compression::Zstd => basic::Compression::ZSTD(ZstdLevel::default()),
                    })
                    // This names the items of a list `element`, as the format requires.
                    .set_coerce_types(true)
                    .set_statistics_enabled(EnabledStatistics::Chunk)
                    .set_dictionary_page_size_limit(DICTIONARY_BYTES)
                    .set_data_page_size_limit(PAGE_BYTES)
                    .build();
                let writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties));
                Encoder::Parquet(writer?.into())
            }
        };
        let batcher = Batcher::new(table);
        Ok(Self { batcher, encoder })
    }

    pub fn add(&mut self, rows: &Rows, out: &mut dyn Write) -> io::Result<()> {
        self.batcher
            .add(rows, &mut |batch| self.encoder.write(&batch, out))
    }

    /// Writes the last rows. Unless the table `is_whole`, it gets no proper end, so that readers
    /// refuse it.
    pub fn finish(mut self, is_whole: bool, out: &mut dyn Write) -> io::Result<()> {
        self.batcher
            .flush(&mut |batch| self.encoder.write(&batch, out))?;
        let rest = match self.encoder {
            Encoder::ArrowStream(writer) if !is_whole => {
                [writer.get_ref(), BROKEN_MESSAGE].concat()
            }
            _ if !is_whole => Vec::new(),
            Encoder::ArrowStream(writer) => writer.into_inner().map_err(io::Error::other)?,
            Encoder::ArrowFile(writer) => writer.into_inner().map_err(io::Error::other)?,
            Encoder::Parquet(writer) => with_type_orders(writer.into_inner()?),
        };
        out.write_all(&rest)?;
        out.flush()
    }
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

impl Encoder {
    fn write(&mut self, batch: &RecordBatch, out: &mut dyn Write) -> io::Result<()> {
        let bytes = match self {
            Self::ArrowFile(writer) => {
                writer.write(batch).map_err(io::Error::other)?;
                writer.get_mut()
            }
            Self::ArrowStream(writer) => {
                writer.write(batch).map_err(io::Error::other)?;
                writer.get_mut()
            }
            Self::Parquet(writer) => {
                writer.write(batch)?;
                if writer.in_progress_size() >= ROW_GROUP_BYTES {
                    writer.flush()?;
                }
                writer.inner_mut()
            }
        };
        out.write_all(bytes)?;
        bytes.clear();
        Ok(())
    }
}
