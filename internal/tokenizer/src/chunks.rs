//! The chunked framing of NETCONF 1.1, from RFC 6242.
//!
//! A message is one or more chunks, and then `\n##\n`. A chunk is `\n#`, its size in decimal, `\n`, and
//! so many bytes. `<rpc/>` may thus come as `\n#4\n<rpc\n#2\n/>\n##\n`.

use crate::{LONGEST_INPUT, chars};

/// What the next bytes of a chunked stream are.
#[derive(Debug)]
pub enum Chunk<'a> {
    /// A part of the message.
    Data(&'a [u8]),
    /// One byte of a header, or of the end.
    Framing,
    /// The last byte of the end of the message.
    End,
    /// One byte that the framing does not allow. Reading goes on at the next header or end.
    Malformed,
}

/// What comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// The `#` of a message's first header. Peers differ in the white space that they put before it.
    Message,
    LineFeed,
    Hash,
    /// The first digit of a size, or the second `#` of the end.
    FirstDigit,
    Digit,
    Data,
    LastLineFeed,
}

/// Takes a chunked stream apart, wherever it is cut.
#[derive(Clone, Copy, Debug)]
pub struct Chunks {
    stage: Stage,
    /// The size so far in a header, and then what is left of the chunk.
    size: u32,
}

impl Chunks {
    /// Between two messages.
    pub const NEW: Self = Self {
        stage: Stage::Message,
        size: 0,
    };

    /// Within a header.
    pub(crate) const AFTER_HASH: Self = Self {
        stage: Stage::FirstDigit,
        size: 0,
    };

    /// Whether it stands between two messages.
    pub fn is_between(&self) -> bool {
        self.stage == Stage::Message
    }

    /// Takes some bytes off the start of `input`, unless that is empty.
    pub fn take<'a>(&mut self, input: &mut &'a [u8]) -> Option<Chunk<'a>> {
        use Stage::{Data, Digit, FirstDigit, Hash, LastLineFeed, LineFeed, Message};
        let &byte = input.first()?;
        if self.stage == Data {
            let data = input.split_off(..input.len().min(self.size as usize).min(LONGEST_INPUT))?;
            self.size -= data.len() as u32;
            if self.size == 0 {
                self.stage = LineFeed;
            }
            return Some(Chunk::Data(data));
        }
        input.split_off_first();
        let longer = self.size.checked_mul(10);
        let longer = longer.and_then(|size| size.checked_add(byte.wrapping_sub(b'0').into()));
        let (stage, chunk) = match (self.stage, byte) {
            (Message, _) if chars::is_space(byte) => (Message, Chunk::Framing),
            (LineFeed, b'\n') => (Hash, Chunk::Framing),
            (Message | Hash, b'#') => (FirstDigit, Chunk::Framing),
            (FirstDigit, b'#') => (LastLineFeed, Chunk::Framing),
            (FirstDigit, b'1'..=b'9') => {
                self.size = (byte - b'0').into();
                (Digit, Chunk::Framing)
            }
            (Digit, b'0'..=b'9') if let Some(size) = longer => {
                self.size = size;
                (Digit, Chunk::Framing)
            }
            (Digit, b'\n') => (Data, Chunk::Framing),
            (LastLineFeed, b'\n') => (Message, Chunk::End),
            (_, b'\n') => (Hash, Chunk::Malformed),
            _ => (LineFeed, Chunk::Malformed),
        };
        self.stage = stage;
        Some(chunk)
    }
}
