//! The element names that matter to a query.

const BITS: u32 = 10;

/// A set of local names, which may seem to hold more than were put in.
///
/// A query has landmarks if it would give the same answers were each subtree without one deleted,
/// and if it asks for no text in an element that is not one. The tokenizer then checks such
/// subtrees in a loop of their own, and does not report them.
#[derive(Clone, Copy, Debug)]
pub struct Landmarks([u64; (1 << BITS) / 64]);

impl Landmarks {
    /// No name.
    pub const NONE: Self = Self([0; _]);
    /// Every name.
    #[cfg(feature = "alloc")]
    #[doc(hidden)]
    pub const ALL: Self = Self([u64::MAX; _]);

    /// The set of these names.
    pub const fn of(mut names: &[&str]) -> Self {
        let mut landmarks = Self::NONE;
        while let [name, rest @ ..] = names {
            landmarks.insert(name.as_bytes());
            names = rest;
        }
        landmarks
    }

    /// The names in either set.
    #[cfg(feature = "alloc")]
    pub fn or(self, other: &Self) -> Self {
        Self(core::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    /// Adds a local name.
    pub const fn insert(&mut self, name: &[u8]) {
        if let &[first, ..] = name {
            let bit = bit(first, name[name.len() - 1], name.len());
            self.0[bit / 64] |= 1 << (bit % 64);
        }
    }

    /// Whether a name with this first byte, last byte and length may be in the set.
    #[inline(always)]
    pub fn may_have(&self, first: u8, last: u8, len: usize) -> bool {
        let bit = bit(first, last, len);
        self.0[bit / 64] >> (bit % 64) & 1 != 0
    }
}

#[inline(always)]
const fn bit(first: u8, last: u8, len: usize) -> usize {
    (first as usize * 32 + last as usize + len * 73) % (1 << BITS)
}
