//! Other encodings, turned into UTF-8 before the parser sees them.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

/// A label that names no known encoding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownEncoding(pub(super) String);

impl fmt::Display for UnknownEncoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hint = if cfg!(feature = "encodings") {
            "try a name such as utf-8, utf-16le, iso-8859-1, windows-1252 or shift_jis"
        } else {
            "without the `encodings` feature only utf-8 is known"
        };
        write!(f, "unknown encoding `{}`; {hint}", self.0)
    }
}

impl core::error::Error for UnknownEncoding {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "encodings"), allow(dead_code))]
pub(super) enum Encoding {
    Utf8,
    /// Under `recover`, what claims to be ASCII. It is read as UTF-8 from its first other byte on.
    Ascii,
    #[cfg(feature = "encodings")]
    Other(&'static encoding_rs::Encoding),
    #[cfg(feature = "encodings")]
    Page(&'static super::labels::CodePage),
}

impl Encoding {
    #[cfg(not(feature = "encodings"))]
    pub fn labelled(label: &[u8]) -> Option<Self> {
        let is_utf8 = |known: &[u8]| label.eq_ignore_ascii_case(known);
        (is_utf8(b"utf-8") || is_utf8(b"utf8") || is_utf8(b"utf_8")).then_some(Self::Utf8)
    }

    #[cfg(feature = "encodings")]
    pub fn labelled(label: &[u8]) -> Option<Self> {
        if label.eq_ignore_ascii_case(b"utf-8") {
            return Some(Self::Utf8);
        }
        super::labels::lookup(label)
    }

    pub fn utf16(big_endian: bool) -> Option<Self> {
        Self::labelled(if big_endian { b"utf-16be" } else { b"utf-16le" })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "US-ASCII",
            #[cfg(feature = "encodings")]
            Self::Other(encoding) => encoding.name(),
            #[cfg(feature = "encodings")]
            Self::Page(page) => page.name,
        }
    }

    pub fn is_utf16(self) -> bool {
        self.name().starts_with("UTF-16")
    }
}

/// Decodes a stream that may be cut inside a character.
pub(super) enum Decoder {
    Ascii,
    #[cfg(feature = "encodings")]
    Other(encoding_rs::Decoder),
    #[cfg(feature = "encodings")]
    Page(&'static super::labels::CodePage),
}

/// What stands for invalid bytes under `recover`.
pub(super) const REPLACEMENT: &str = "\u{fffd}";

/// A piece of UTF-8, and how it came to end.
pub(super) struct Decoded<'a> {
    pub text: &'a [u8],
    /// How many bytes of the source it took.
    pub read: usize,
    /// Whether invalid bytes follow the text. They count as read, unless the encoding is ASCII.
    pub is_malformed: bool,
    /// How many bytes after those it has read too, in order to find that they are invalid.
    pub ahead: u8,
}

impl Decoder {
    /// Bytes of source per piece, so that the piece is still in cache when it is parsed.
    pub const PIECE: usize = 16 << 10;

    /// `None` for UTF-8, which needs no decoding. With `sniff`, a byte order mark overrules the
    /// byte order of UTF-16, and is dropped.
    #[cfg_attr(not(feature = "encodings"), allow(unused_variables))]
    pub fn new(encoding: Encoding, sniff: bool) -> Option<Self> {
        match encoding {
            Encoding::Utf8 => None,
            Encoding::Ascii => Some(Self::Ascii),
            #[cfg(feature = "encodings")]
            Encoding::Page(page) => Some(Self::Page(page)),
            #[cfg(feature = "encodings")]
            Encoding::Other(other) if sniff && encoding.is_utf16() => {
                Some(Self::Other(other.new_decoder()))
            }
            #[cfg(feature = "encodings")]
            Encoding::Other(other) => Some(Self::Other(other.new_decoder_without_bom_handling())),
        }
    }

    /// Decodes the next piece of `source`. An empty `source` is the end of the stream.
    #[cfg_attr(not(feature = "encodings"), allow(unused_variables, clippy::ptr_arg))]
    pub fn decode<'a>(&mut self, source: &'a [u8], buffer: &'a mut Vec<u8>) -> Decoded<'a> {
        let source = &source[..source.len().min(Self::PIECE)];
        #[cfg(feature = "encodings")]
        let whole = |text| Decoded {
            text,
            read: source.len(),
            is_malformed: false,
            ahead: 0,
        };
        match self {
            Self::Ascii => {
                let read = source.iter().take_while(|byte| byte.is_ascii()).count();
                Decoded {
                    text: &source[..read],
                    read,
                    is_malformed: read < source.len(),
                    ahead: 0,
                }
            }
            #[cfg(feature = "encodings")]
            Self::Other(decoder) if decoder.encoding().is_single_byte() && source.is_ascii() => {
                whole(source)
            }
            #[cfg(feature = "encodings")]
            Self::Page(page) => {
                buffer.clear();
                let mut read = 0;
                for run in source.split_inclusive(|byte| !byte.is_ascii()) {
                    buffer.extend_from_slice(run);
                    read += run.len();
                    if let Some(high) = buffer.pop_if(|byte| !byte.is_ascii()) {
                        let Some(character) = (page.high)(high) else {
                            return Decoded {
                                text: buffer,
                                read,
                                is_malformed: true,
                                ahead: 0,
                            };
                        };
                        buffer.extend(character.encode_utf8(&mut [0; 4]).bytes());
                    }
                }
                whole(buffer)
            }
            #[cfg(feature = "encodings")]
            Self::Other(decoder) => {
                let most = decoder.max_utf8_buffer_length_without_replacement(source.len());
                buffer.resize(buffer.len().max(most.unwrap_or(4 * Self::PIECE)), 0);
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(source, buffer, source.is_empty());
                let (is_malformed, ahead) = match result {
                    encoding_rs::DecoderResult::Malformed(_, ahead) => (true, ahead),
                    _ => (false, 0),
                };
                Decoded {
                    text: &buffer[..written],
                    read,
                    is_malformed,
                    ahead,
                }
            }
        }
    }
}
