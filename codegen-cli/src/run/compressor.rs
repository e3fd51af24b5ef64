//! Compresses an output file whose name asks for that.

use std::io::{self, Write};

use crate::output_file::OutputFile;

/// A format of compression.
#[derive(Clone, Copy, Debug)]
pub enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "gz" | "gzip" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "zst" | "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// The bytes of an output, on their way through any compression.
pub type Out = io::BufWriter<Compressor>;

/// An output file, behind any compression.
pub enum Compressor {
    Plain(OutputFile),
    Gzip(Box<flate2::write::GzEncoder<OutputFile>>),
    Bzip2(bzip2::write::BzEncoder<OutputFile>),
    Xz(Box<lzma_rust2::XzWriter<OutputFile>>),
    Zstd(zstd::Encoder<'static, OutputFile>),
}

impl Compressor {
    /// Each codec works at its usual level.
    pub fn new(file: OutputFile, codec: Option<Codec>) -> io::Result<Self> {
        Ok(match codec {
            None => Self::Plain(file),
            Some(Codec::Gzip) => {
                Self::Gzip(flate2::write::GzEncoder::new(file, Default::default()).into())
            }
            Some(Codec::Bzip2) => {
                Self::Bzip2(bzip2::write::BzEncoder::new(file, Default::default()))
            }
            Some(Codec::Xz) => {
                Self::Xz(lzma_rust2::XzWriter::new(file, Default::default())?.into())
            }
            Some(Codec::Zstd) => Self::Zstd(zstd::Encoder::new(file, 0)?),
        })
    }

    /// Ends the compressed stream.
    pub fn finish(self) -> io::Result<OutputFile> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
        }
    }
}

impl Write for Compressor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
            Self::Bzip2(encoder) => encoder.write(bytes),
            Self::Xz(encoder) => encoder.write(bytes),
            Self::Zstd(encoder) => encoder.write(bytes),
        }
    }

    /// An encoder is not flushed. That would end a block after each batch of answers, and nobody
    /// sees the file before it is whole.
    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.flush(),
            _ => Ok(()),
        }
    }
}
