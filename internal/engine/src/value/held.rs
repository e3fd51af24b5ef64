//! What the user's functions and the programs of XPath 3.1 need of a string value: all of it.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

/// The text for a user's function. Only trusted input can be invalid, and is then cut short.
pub fn text(bytes: &[u8]) -> &str {
    bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// The matcher that keeps the text.
#[cfg(feature = "alloc")]
#[derive(Clone, Debug)]
pub struct Held(Vec<u8>);

#[cfg(feature = "alloc")]
impl Held {
    /// Nothing has been read.
    pub const NEW: Self = Self(Vec::new());

    /// Reads the next piece.
    #[inline]
    pub fn feed(&mut self, piece: &[u8]) {
        self.0.extend_from_slice(piece);
    }

    /// The text.
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.0
    }
}
