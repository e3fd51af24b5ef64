//! Plain Rust, eight lanes to an integer.

use super::{Backend, LANES, Simd, Vector};

const TOP: u64 = 0x8080_8080_8080_8080;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Portable {
    #[allow(dead_code, reason = "used where this is the baseline")]
    pub const BACKEND: Backend = Backend::Portable;
}

#[derive(Clone, Copy)]
pub(crate) struct Bytes([u64; 4]);

impl Simd for Portable {
    type Vector = Bytes;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Bytes {
        Bytes(core::array::from_fn(|word| {
            u64::from_le_bytes(bytes.as_chunks().0[word])
        }))
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Bytes {
        Bytes([u64::from_le_bytes([byte; 8]); 4])
    }
}

/// Fills each lane with its top bit.
#[inline(always)]
fn spread(word: u64) -> u64 {
    ((word & TOP) >> 7) * 0xFF
}

/// Compares lanes as unsigned bytes.
#[inline(always)]
fn below(a: u64, b: u64) -> u64 {
    spread((!a & b) | (!(a ^ b) & !((a | TOP) - (b & !TOP))))
}

// Arithmetic is done on the low seven bits of each lane, so that nothing carries into the next.
macro_rules! lanewise {
    ($($method:ident($a:ident, $b:ident) = $word:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            let word = |$a: u64, $b: u64| $word;
            Self(core::array::from_fn(|index| word(self.0[index], other.0[index])))
        }
    )*};
}

impl Vector for Bytes {
    lanewise! {
        equals(a, b) = spread(!((((a ^ b) & !TOP) + !TOP) | (a ^ b)));
        less_than(a, b) = below(a ^ TOP, b ^ TOP);
        wrapping_add(a, b) = ((a & !TOP) + (b & !TOP)) ^ ((a ^ b) & TOP);
        min(a, b) = b ^ (below(a, b) & (a ^ b));
        max(a, b) = a ^ (below(a, b) & (a ^ b));
        and(a, b) = a & b;
        or(a, b) = a | b;
        without(a, b) = a & !b;
    }

    #[inline(always)]
    fn mask(self) -> u32 {
        // The product has the eight top bits side by side in its highest byte.
        u32::from_le_bytes(
            self.0
                .map(|word| ((word & TOP).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8),
        )
    }

    #[inline(always)]
    fn sum(self) -> u32 {
        self.0
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .map(u32::from)
            .sum()
    }
}
