//! Why a document was refused, and where.

use core::fmt;

use super::chars;
use super::fault::Cause;
use super::position::Position;

/// The broad reason for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ended too soon.
    Truncated,
    /// A character or a piece of markup is malformed.
    Syntax,
    /// The tags do not form one tree.
    Structure,
    /// A name or a declaration breaks the rules of XML namespaces.
    Namespace,
    /// A declaration in the DTD is malformed.
    Dtd,
    /// An entity is unknown, external, recursive or unbalanced.
    Entity,
    /// The bytes do not fit the encoding, or the encoding is unknown.
    Encoding,
    /// An adjustable limit was reached.
    Limit,
    /// A fixed buffer is full.
    Capacity,
    /// The document may be sound, but needs an allocator or a feature that is turned off.
    Unsupported,
    /// The sink returned [`Halt`](super::Halt).
    Halted,
    /// The tokenizer was used after an error or after `finish`, without a `reset`.
    Spent,
}

/// A refused document: the cause and its position.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    pub(super) cause: Cause,
    pub(super) position: Position,
    pub(super) in_external_dtd: bool,
    /// The limit or the character code that the message mentions.
    pub(super) number: usize,
    pub(super) name: Excerpt,
    /// The innermost open element, or the file of the external DTD.
    pub(super) open: Excerpt,
    pub(super) advice: Advice,
}

/// The end of a message, which depends on the reader's options. The error is the same without it.
#[derive(Clone, Copy, Default, Eq)]
pub(super) enum Advice {
    #[default]
    None,
    #[cfg(feature = "alloc")]
    Recover,
    #[cfg(feature = "alloc")]
    RecoverDtd,
    #[cfg(feature = "alloc")]
    RecoverEntity,
}

impl PartialEq for Advice {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Error {
    /// All zero, for a `static` to start with.
    pub(super) const BLANK: Self = Self {
        cause: Cause::Starved,
        position: Position::START,
        in_external_dtd: false,
        number: 0,
        name: Excerpt::EMPTY,
        open: Excerpt::EMPTY,
        advice: Advice::None,
    };

    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind()
    }

    /// The line, from 1. LF, CRLF and CR each end a line.
    pub fn line(&self) -> u64 {
        self.position.line()
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> u64 {
        self.position.column()
    }

    /// The offset in bytes, from 0.
    pub fn offset(&self) -> u64 {
        self.position.offset as u64
    }

    /// The cause and its fix, without the position.
    pub fn message(&self) -> impl fmt::Display + use<'_> {
        Message(self)
    }
}

struct Message<'a>(&'a Error);

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(error) = self;
        for part in error.cause.template().split(['{', '}']) {
            match part {
                "name" => error.name.fmt(f)?,
                "open" => error.open.fmt(f)?,
                "limit" => write!(f, "{}", error.number)?,
                "code" => write!(f, "U+{:04X}", error.number)?,
                text => f.write_str(text)?,
            }
        }
        match error.advice {
            Advice::None => Ok(()),
            #[cfg(feature = "alloc")]
            Advice::Recover => f.write_str("; `Options::recover` reads on"),
            #[cfg(feature = "alloc")]
            Advice::RecoverDtd => {
                f.write_str("; `Options::recover` passes over the malformed parts of a DTD")
            }
            #[cfg(feature = "alloc")]
            Advice::RecoverEntity => f.write_str("; `Options::recover` knows those of HTML"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.in_external_dtd {
            let space = if self.open.len > 0 { " " } else { "" };
            write!(f, "in the external DTD{space}{}, ", self.open)?;
        }
        let (line, column, offset) = (self.line(), self.column(), self.offset());
        write!(
            f,
            "line {line}, column {column} (byte {offset}): {}",
            self.message()
        )
    }
}

/// The cause is sent as an interned name, so that the messages stay out of flash.
#[cfg(feature = "defmt")]
impl defmt::Format for Error {
    fn format(&self, f: defmt::Formatter<'_>) {
        let (line, column, offset) = (self.line(), self.column(), self.offset());
        defmt::write!(
            f,
            "line {=u64}, column {=u64} (byte {=u64}): {}",
            line,
            column,
            offset,
            self.cause
        );
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({self})", self.kind())
    }
}

impl core::error::Error for Error {}

/// The start of a name, kept inline because there may be no allocator.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Excerpt {
    bytes: [u8; 32],
    len: u8,
    shortened: bool,
}

impl Excerpt {
    const EMPTY: Self = Self {
        bytes: [0; _],
        len: 0,
        shortened: false,
    };

    /// The name that `text` starts with.
    #[cfg(feature = "alloc")]
    pub fn of_name(text: &[u8]) -> Self {
        let mut excerpt = Self::EMPTY;
        excerpt.set(text);
        excerpt
    }

    /// Makes it the name that `text` starts with.
    #[inline(never)]
    pub fn set(&mut self, text: &[u8]) {
        let end = chars::name_end(text, 0);
        for (index, kept) in self.bytes.iter_mut().enumerate() {
            *kept = text
                .get(index)
                .filter(|_| index < end)
                .map_or(0, |&byte| byte);
        }
        (self.len, self.shortened) = (end.min(self.bytes.len()) as u8, end > self.bytes.len());
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chunks = self.bytes[..usize::from(self.len)].utf8_chunks();
        f.write_str(chunks.next().map_or("", |chunk| chunk.valid()))?;
        f.write_str(if self.shortened { "…" } else { "" })
    }
}
