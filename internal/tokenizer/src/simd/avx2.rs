//! AVX2, together with the bit instructions that every processor with it has.

use core::arch::x86_64::*;

use super::{AsciiSet, Kernel, LANES, Simd, Vector};

/// Exists only on a processor that has the features named in its [`outlined`](Simd::outlined).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        #[cfg(feature = "std")]
        use std::is_x86_feature_detected as has;
        #[cfg(not(feature = "std"))]
        macro_rules! has {
            ($feature:literal) => {
                cfg!(target_feature = $feature)
            };
        }
        let features = [
            has!("avx2"),
            has!("bmi1"),
            has!("bmi2"),
            has!("lzcnt"),
            has!("popcnt"),
        ];
        (features == [true; 5]).then_some(Self(()))
    }
}

/// Made only by an [`Avx2`].
#[derive(Clone, Copy)]
pub(crate) struct Bytes(__m256i);

impl Simd for Avx2 {
    type Vector = Bytes;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Bytes {
        // SAFETY: `self` proves AVX2. The load needs no alignment and reads exactly `bytes`.
        Bytes(unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) })
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Bytes {
        // SAFETY: `self` proves AVX2.
        Bytes(unsafe { _mm256_set1_epi8(byte.cast_signed()) })
    }

    #[inline(always)]
    fn outlined<K: Kernel>(self, kernel: K) -> K::Output {
        #[inline(never)]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<K: Kernel>(avx2: Avx2, kernel: K) -> K::Output {
            kernel.run(avx2)
        }
        // SAFETY: `self` exists, so `detect` found these features.
        unsafe { enabled(self, kernel) }
    }
}

macro_rules! lanewise {
    ($($method:ident($a:ident, $b:ident) = $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            let ($a, $b) = (self.0, other.0);
            // SAFETY: `self` proves AVX2, and the intrinsic touches no memory.
            Self(unsafe { $intrinsic })
        }
    )*};
}

impl Vector for Bytes {
    lanewise! {
        equals(a, b) = _mm256_cmpeq_epi8(a, b);
        less_than(a, b) = _mm256_cmpgt_epi8(b, a);
        wrapping_add(a, b) = _mm256_add_epi8(a, b);
        min(a, b) = _mm256_min_epu8(a, b);
        max(a, b) = _mm256_max_epu8(a, b);
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
        without(a, b) = _mm256_andnot_si256(b, a);
    }

    #[inline(always)]
    fn lookup(self, set: &AsciiSet) -> Option<u32> {
        // SAFETY: `self` proves AVX2. The load needs no alignment and reads exactly the table.
        let outside = unsafe {
            let table = _mm256_broadcastsi128_si256(_mm_loadu_si128(set.0.as_ptr().cast()));
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(self.0), _mm256_set1_epi8(0x0F));
            let row = _mm256_shuffle_epi8(
                _mm256_set1_epi64x(0x8040_2010_0804_0201_u64.cast_signed()),
                high,
            );
            // A shuffle gives zero for bytes beyond ASCII.
            let found = _mm256_and_si256(_mm256_shuffle_epi8(table, self.0), row);
            _mm256_cmpeq_epi8(found, _mm256_setzero_si256())
        };
        Some(!Self(outside).mask())
    }

    #[inline(always)]
    fn equals_entry(self, table: &[u8; 16]) -> Option<Self> {
        // SAFETY: `self` proves AVX2. The load needs no alignment and reads exactly the table.
        let entries = unsafe {
            let table = _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast()));
            _mm256_shuffle_epi8(table, self.0)
        };
        Some(self.equals(Self(entries)))
    }

    #[inline(always)]
    fn mask(self) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_movemask_epi8(self.0) }.cast_unsigned()
    }

    #[inline(always)]
    fn sum(self) -> u32 {
        // SAFETY: `self` proves AVX2, and any 32 bytes are four valid integers.
        let sums: [u64; 4] =
            unsafe { core::mem::transmute(_mm256_sad_epu8(self.0, _mm256_setzero_si256())) };
        sums.iter().sum::<u64>() as u32
    }
}
