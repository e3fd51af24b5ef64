//! Matchers that follow a string value piece by piece, and keep none of it.

use super::string::{contains, count_characters, is_space};

/// Compares the text with the start of an expected string.
#[derive(Clone, Copy, Debug)]
pub struct Prefix {
    matched: u32,
    /// The text has gone on with something else, or past the end.
    strayed: bool,
}

impl Prefix {
    /// Nothing has been read.
    pub const NEW: Self = Self {
        matched: 0,
        strayed: false,
    };

    /// Reads the next piece.
    #[inline]
    pub fn feed(&mut self, expected: &[u8], piece: &[u8]) {
        if !self.strayed {
            let rest = expected.iter().skip(self.matched as usize);
            let common = rest
                .zip(piece)
                .take_while(|(expected, found)| expected == found)
                .count();
            self.matched += common as u32;
            self.strayed = common < piece.len();
        }
    }

    /// Whether the text starts with `expected`.
    #[inline]
    pub fn starts_with(self, expected: &[u8]) -> bool {
        self.matched as usize == expected.len()
    }

    /// Whether the text cannot be the expected one, whatever follows.
    #[inline]
    pub fn has_strayed(self) -> bool {
        self.strayed
    }

    /// Whether no further text can change [`starts_with`](Self::starts_with).
    #[inline]
    pub fn is_settled(self, expected: &[u8]) -> bool {
        self.strayed || self.starts_with(expected)
    }

    /// Whether it is `expected`.
    #[inline]
    pub fn equals(self, expected: &[u8]) -> bool {
        self.starts_with(expected) && !self.strayed
    }
}

/// Looks for a needle.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// The longest start of the needle that ends the text so far; all of it, once it was found.
    matched: u32,
}

impl Search {
    /// Nothing has been read.
    pub const NEW: Self = Self { matched: 0 };

    /// Reads the next piece.
    pub fn feed(&mut self, needle: &[u8], piece: &[u8]) {
        // Only a match that crosses an edge of the piece has to be followed byte by byte.
        let is_short = piece.len() <= needle.len();
        if is_short || self.matched > 0 {
            self.follow(needle, piece.get(..needle.len()).unwrap_or(piece));
        }
        if is_short || self.contains(needle) {
            return;
        }
        if contains(piece, needle) {
            self.matched = needle.len() as u32;
        } else {
            self.matched = 0;
            self.follow(
                needle,
                piece.get(piece.len() - needle.len()..).unwrap_or(piece),
            );
        }
    }

    fn follow(&mut self, needle: &[u8], bytes: &[u8]) {
        for &byte in bytes {
            if self.contains(needle) {
                return;
            }
            // Firmware must have no path to a panic, so nothing is indexed.
            let seen = needle.get(..self.matched as usize).unwrap_or_default();
            let longest = (0..=seen.len()).rfind(|&length| {
                matches!(needle.get(..=length), Some([start @ .., last]) if *last == byte && seen.ends_with(start))
            });
            self.matched = longest.map_or(0, |length| length as u32 + 1);
        }
    }

    /// Whether the text contains `needle`.
    #[inline]
    pub fn contains(self, needle: &[u8]) -> bool {
        self.matched as usize == needle.len()
    }
}

/// Counts characters.
#[derive(Clone, Copy, Debug)]
pub struct Length(u64);

impl Length {
    /// Nothing has been read.
    pub const NEW: Self = Self(0);

    /// Reads the next piece.
    pub fn feed(&mut self, piece: &[u8]) {
        self.0 += count_characters(piece) as u64;
    }

    /// `string-length()` of the text.
    #[inline]
    pub fn number(self) -> f64 {
        self.0 as f64
    }
}

/// Applies `normalize-space()` on the way to another matcher.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spaces {
    has_word: bool,
    owes_space: bool,
}

impl Spaces {
    /// Nothing has been read.
    pub const NEW: Self = Self {
        has_word: false,
        owes_space: false,
    };

    /// Passes the next piece on to `next`.
    pub fn feed(&mut self, piece: &[u8], mut next: impl FnMut(&[u8])) {
        for (index, word) in piece.split(|&byte| is_space(byte)).enumerate() {
            self.owes_space |= index > 0 && self.has_word;
            if !word.is_empty() {
                if core::mem::take(&mut self.owes_space) {
                    next(b" ");
                }
                next(word);
                self.has_word = true;
            }
        }
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::vec::Vec;

    use super::*;

    /// Every string of `a` and `b` up to this length.
    fn words(longest: u32) -> impl Iterator<Item = Vec<u8>> {
        (0..=longest).flat_map(|length| {
            (0..1u32 << length).map(move |bits| {
                (0..length)
                    .map(|index| b'a' + (bits >> index & 1) as u8)
                    .collect()
            })
        })
    }

    #[test]
    fn matchers_do_not_depend_on_the_cuts() {
        for (needle, text) in
            words(4).flat_map(|needle| words(8).map(move |text| (needle.clone(), text)))
        {
            let occurs = (0..=text.len()).any(|start| text[start..].starts_with(&needle));
            for size in 1..=6 {
                let (mut search, mut prefix) = (Search::NEW, Prefix::NEW);
                for piece in text.chunks(size) {
                    search.feed(&needle, piece);
                    prefix.feed(&needle, piece);
                }
                let found = (
                    search.contains(&needle),
                    prefix.starts_with(&needle),
                    prefix.equals(&needle),
                );
                assert_eq!(
                    found,
                    (occurs, text.starts_with(&needle), text == needle),
                    "{needle:?} in {text:?} by {size}"
                );
            }
        }
    }
}
