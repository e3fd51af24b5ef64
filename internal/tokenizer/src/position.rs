//! Lines and columns, counted after the fact so that the parser only deals in offsets.

use super::chars;

/// A count of bytes, lines or characters. Without an allocator it counts within one message, and a
/// word is enough. It wraps around.
#[cfg(feature = "alloc")]
pub(crate) type Offset = u64;
#[cfg(not(feature = "alloc"))]
pub(crate) type Offset = usize;

/// A place in the input. All zero at the start.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    /// The bytes before it.
    pub offset: Offset,
    /// The line ends before it.
    pub lines_before: Offset,
    /// The characters before it in its line.
    pub columns_before: Offset,
    /// A line feed here would complete a CRLF rather than end another line.
    pub after_return: bool,
}

impl Position {
    /// The start of the input.
    pub const START: Self = Self {
        offset: 0,
        lines_before: 0,
        columns_before: 0,
        after_return: false,
    };

    /// Its line, from 1.
    pub fn line(&self) -> u64 {
        self.lines_before as u64 + 1
    }

    /// Its column, from 1.
    pub fn column(&self) -> u64 {
        self.columns_before as u64 + 1
    }

    /// The position after `bytes`, which start here.
    #[cfg(feature = "alloc")]
    pub fn after(mut self, bytes: &[u8]) -> Self {
        crate::simd::Engine::choose(None).run(super::fast::Advance(&mut self, bytes));
        self
    }

    /// Moves past `bytes`.
    pub fn advance(&mut self, bytes: &[u8]) {
        self.offset = self.offset.wrapping_add(bytes.len() as Offset);
        for &byte in bytes {
            match byte {
                b'\n' if self.after_return => {}
                b'\n' | b'\r' => {
                    self.lines_before = self.lines_before.wrapping_add(1);
                    self.columns_before = 0;
                }
                _ if chars::is_continuation(byte) => {}
                _ => self.columns_before = self.columns_before.wrapping_add(1),
            }
            self.after_return = byte == b'\r';
        }
    }
}

impl PartialEq for Position {
    fn eq(&self, other: &Self) -> bool {
        (self.offset, self.line(), self.column()) == (other.offset, other.line(), other.column())
    }
}

impl Eq for Position {}
