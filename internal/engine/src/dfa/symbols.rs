//! Gives each distinct string of bytes one number. States, scopes and tags are all known by these.

use super::memory::{Blank, Memory, Stretch, Table};

const BUCKETS: usize = 2048;
/// A document that is made to collide gains nothing beyond this.
const LONGEST_CHAIN: usize = 32;

/// A string that is being written at the end of a table of bytes.
pub(crate) struct Key<'a, Y: Memory> {
    bytes: &'a mut Y::Table<u8, 128>,
    start: u32,
    is_whole: bool,
}

impl<Y: Memory> Key<'_, Y> {
    /// Appends a number, seven bits to a byte. Most are small.
    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.add(number as u8 | 0x80);
            number >>= 7;
        }
        self.is_whole &= self.bytes.add(number as u8).is_some();
    }

    pub fn string(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.is_whole &= Stretch::store(self.bytes, bytes).is_some();
    }

    /// Where it is, unless it did not fit. It stays until it is [forgotten](Symbols::forget).
    #[inline]
    pub(super) fn finish(self) -> Option<Stretch> {
        let (start, end) = (self.start, self.bytes.end());
        self.is_whole.then_some(Stretch { start, end })
    }
}

#[derive(Clone, Copy)]
struct Symbol {
    key: Stretch,
    /// The next symbol in its bucket, or 0.
    next: u32,
    /// What it stands for, or 0 if nothing has been said yet.
    meaning: u32,
}

impl Blank for Symbol {
    const BLANK: Self = Self {
        key: Stretch::EMPTY,
        next: 0,
        meaning: 0,
    };
}

/// A hash table. Symbols are numbered from 1.
pub(super) struct Symbols<Y: Memory> {
    bytes: Y::Table<u8, 128>,
    symbols: Y::Table<Symbol, 6>,
    buckets: Y::Table<u32, 2>,
}

impl<Y: Memory> Symbols<Y> {
    pub const EMPTY: Self = Self {
        bytes: Table::EMPTY,
        symbols: Table::EMPTY,
        buckets: Table::EMPTY,
    };

    pub fn clear(&mut self) {
        self.bytes.cut(0);
        self.symbols.cut(0);
        self.buckets.room(BUCKETS).fill(0);
    }

    #[inline]
    pub fn key(&mut self) -> Key<'_, Y> {
        Key {
            start: self.bytes.end(),
            bytes: &mut self.bytes,
            is_whole: true,
        }
    }

    #[inline]
    pub fn are_equal(&self, one: Stretch, other: Stretch) -> bool {
        let (one, other) = (one.of(&self.bytes), other.of(&self.bytes));
        // The outcome of a guard is a few bytes, which are not worth a call.
        one.len() == other.len() && (one.len() > 8 && one == other || one.iter().eq(other))
    }

    /// Takes back the newest key.
    #[inline]
    pub fn forget(&mut self, key: Stretch) {
        self.bytes.cut(key.start as usize);
    }

    /// The symbol of the newest key.
    pub fn intern(&mut self, key: Stretch) -> Option<u32> {
        let (words, rest) = key.of(&self.bytes).as_chunks();
        let words = words.iter().map(|&word| u32::from_le_bytes(word));
        let hash = (words.chain(rest.iter().map(|&byte| byte.into()))).fold(0_u32, |hash, word| {
            (hash.rotate_left(5) ^ word).wrapping_mul(0x9E37_79B9)
        });
        let bucket = ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize;
        let first = *self.buckets.get(bucket)?;
        let mut number = first;
        for _ in 0..LONGEST_CHAIN {
            match self.symbols.get((number as usize).wrapping_sub(1)) {
                Some(symbol) if self.are_equal(symbol.key, key) => {
                    self.forget(key);
                    return Some(number);
                }
                Some(symbol) => number = symbol.next,
                None => {
                    let (next, meaning) = (first, 0);
                    number = self.symbols.add(Symbol { key, next, meaning })? + 1;
                    *self.buckets.get_mut(bucket)? = number;
                    return Some(number);
                }
            }
        }
        None
    }

    pub fn meaning(&mut self, symbol: u32) -> Option<&mut u32> {
        let symbol = self.symbols.get_mut((symbol as usize).wrapping_sub(1))?;
        Some(&mut symbol.meaning)
    }
}
