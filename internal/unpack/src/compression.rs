//! Undoes compression. Each format is a row of [`CODECS`].

use std::cell::Cell;
use std::io::{self, Read};

use super::beside::Steady;
use super::bzip2::{self, Blocks};
use super::peek::Peek;

/// A format of compression.
pub struct Codec {
    /// What users call it.
    pub name: &'static str,
    /// The bytes that its streams start with.
    magic: &'static [u8],
    /// Whether a head is one of its streams, where `magic` alone does not decide that.
    recognises: Option<fn(&[u8]) -> bool>,
    /// Whether zeros after a stream are part of the format.
    has_padding: bool,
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
        magic: b"\x1f\x8b",
        recognises: None,
        has_padding: false,
        open: |input, _| Ok(Box::new(flate2::bufread::GzDecoder::new(input))),
    },
    Codec {
        name: "bzip2",
        magic: b"BZh",
        recognises: Some(bzip2::is_magic),
        has_padding: false,
        open: |input, Resources { threads, .. }| Ok(Box::new(Blocks::new(input, threads))),
    },
    Codec {
        name: "xz",
        magic: b"\xfd7zXZ\0",
        recognises: None,
        has_padding: true,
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
        magic: b"\x28\xb5\x2f\xfd",
        // The second kind of frame has metadata, and is skipped.
        recognises: Some(|head| {
            matches!(
                head,
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]
            )
        }),
        has_padding: false,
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
        CODECS.iter().find(|codec| codec.is_magic(head))
    }

    fn is_magic(&self, head: &[u8]) -> bool {
        self.recognises.map_or_else(
            || head.starts_with(self.magic),
            |recognises| recognises(head),
        )
    }
}

/// The content of `input`, which may be compressed. `has_trailer` is set if other bytes follow it.
pub fn decompressed<'a>(
    input: impl Read + 'a,
    resources: Resources,
    has_trailer: &'a Cell<bool>,
) -> io::Result<Peek<'a>> {
    let mut input = Peek::new(input);
    let Some(codec) = Codec::of(input.peek(Codec::MAGIC_BYTES)?) else {
        return Ok(input);
    };
    let content = Decompressed::new(codec, input, resources, has_trailer)?;
    Ok(Peek::new(Steady::new(content)))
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
        // Tapes pad any stream with zeros, so another one may follow them.
        let has_stray_zeros = rest.skip_zeros()? && !self.codec.has_padding;
        match rest.peek(Codec::MAGIC_BYTES)? {
            head if self.codec.is_magic(head) => {
                self.stream = Some((self.codec.open)(rest, self.resources)?)
            }
            head @ [_, ..] if self.codec.magic.starts_with(head) => {
                let cut = io::Error::new(io::ErrorKind::UnexpectedEof, "it is cut short");
                return Err(self.explain(cut));
            }
            head => self.has_trailer.set(has_stray_zeros || !head.is_empty()),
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
