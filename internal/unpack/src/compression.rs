//! Undoes compression. Each format is a row of [`CODECS`].

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::bzip2::{self, Blocks};
use super::peek::Peek;

/// A format of compression.
pub struct Codec {
    /// What users call it.
    pub name: &'static str,
    is_magic: fn(&[u8]) -> bool,
    /// Starts on one stream.
    open: for<'a> fn(Peek<'a>, Resources) -> io::Result<Box<dyn Stream<'a> + 'a>>,
}

/// What decompression may use.
#[derive(Clone, Copy, Debug)]
pub struct Resources {
    /// The bytes that its window may take.
    pub window: usize,
    /// How many blocks of bzip2 are decoded at once. With more than one, the input is read ahead.
    pub threads: usize,
}

/// Any window up to this size is allowed, however small the budget for buffers.
const USUAL_WINDOW: usize = 128 << 20;

const CODECS: &[Codec] = &[
    Codec {
        name: "gzip",
        is_magic: |head| head.starts_with(b"\x1f\x8b"),
        open: |input, _| Ok(Box::new(flate2::bufread::GzDecoder::new(input))),
    },
    Codec {
        name: "bzip2",
        is_magic: bzip2::is_magic,
        open: |input, Resources { threads, .. }| Ok(Box::new(Blocks::new(input, threads))),
    },
    Codec {
        name: "xz",
        is_magic: |head| head.starts_with(b"\xfd7zXZ\0"),
        open: |input, Resources { window, .. }| {
            // The decoder needs a little beside its window.
            let kibibytes = u32::try_from((window >> 10) + 1024).unwrap_or(u32::MAX);
            Ok(Box::new(lzma_rust2::XzReader::new_mem_limit(
                input, false, kibibytes,
            )))
        },
    },
    Codec {
        name: "zstd",
        // The second kind of frame has metadata, and is skipped.
        is_magic: |head| {
            matches!(
                head,
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]
            )
        },
        open: |input, Resources { window, .. }| {
            let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
            decoder.window_log_max(window.ilog2().min(if usize::BITS > 32 { 31 } else { 30 }))?;
            Ok(Box::new(decoder))
        },
    },
];

impl Codec {
    /// Enough bytes to tell any of them.
    pub const MAGIC_BYTES: usize = 6;

    /// The format of a stream that starts with `head`.
    pub fn of(head: &[u8]) -> Option<&'static Self> {
        CODECS.iter().find(|codec| (codec.is_magic)(head))
    }
}

/// A decoder that stops at the end of one stream, and gives back what follows.
trait Stream<'a>: Read {
    fn rest(self: Box<Self>) -> Peek<'a>;
}

macro_rules! streams {
    ($($decoder:ty: $rest:ident),*) => {$(
        impl<'a> Stream<'a> for $decoder {
            fn rest(self: Box<Self>) -> Peek<'a> {
                self.$rest()
            }
        }
    )*};
}

streams!(
    flate2::bufread::GzDecoder<Peek<'a>>: into_inner,
    Blocks<'a>: into_inner,
    lzma_rust2::XzReader<Peek<'a>>: into_inner,
    zstd::Decoder<'static, Peek<'a>>: finish
);

/// The content of any number of streams of one format, back to back.
pub struct Decompressed<'a> {
    codec: &'static Codec,
    resources: Resources,
    stream: Option<Box<dyn Stream<'a> + 'a>>,
    has_trailer: &'a Cell<bool>,
}

impl<'a> Decompressed<'a> {
    /// `has_trailer` is set if other bytes follow the last stream.
    pub fn new(
        codec: &'static Codec,
        input: Peek<'a>,
        mut resources: Resources,
        has_trailer: &'a Cell<bool>,
    ) -> io::Result<Self> {
        resources.window = resources.window.max(USUAL_WINDOW);
        let stream = Some((codec.open)(input, resources)?);
        Ok(Self {
            codec,
            resources,
            stream,
            has_trailer,
        })
    }

    fn open_next(&mut self, mut rest: Peek<'a>) -> io::Result<()> {
        // Tapes and xz pad with zeros.
        let mut is_padded = false;
        while let zeros @ 1.. = rest
            .fill_buf()?
            .iter()
            .take_while(|&&byte| byte == 0)
            .count()
        {
            rest.consume(zeros);
            is_padded = self.codec.name != "xz";
        }
        match rest.peek(Codec::MAGIC_BYTES)? {
            head if (self.codec.is_magic)(head) => {
                self.stream = Some((self.codec.open)(rest, self.resources)?)
            }
            head => self.has_trailer.set(is_padded || !head.is_empty()),
        }
        Ok(())
    }

    fn explain(&self, error: io::Error) -> io::Error {
        let (name, window) = (self.codec.name, self.resources.window);
        // zstd has no kinds of error, only messages.
        if error.kind() == io::ErrorKind::OutOfMemory
            || error.to_string().contains("too much memory")
        {
            return io::Error::other(format!(
                "this {name} stream needs a window of more than {window} bytes; raise the limit with --max-buffer-bytes"
            ));
        }
        io::Error::new(error.kind(), format!("in the {name} stream: {error}"))
    }
}

impl Read for Decompressed<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = &mut self.stream {
            match stream.read(out) {
                Ok(0) if !out.is_empty() => {}
                read => return read.map_err(|error| self.explain(error)),
            }
            if let Some(ended) = self.stream.take() {
                self.open_next(ended.rest())?;
            }
        }
        Ok(0)
    }
}
