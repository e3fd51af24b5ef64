//! SSE2, two registers to a vector. This file is compiled only for targets that always have it.

use core::arch::x86_64::*;

use super::{Backend, LANES, Simd, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sse2;

impl Sse2 {
    pub const BACKEND: Backend = Backend::Sse2;
}

#[derive(Clone, Copy)]
pub(crate) struct Bytes([__m128i; 2]);

impl Simd for Sse2 {
    type Vector = Bytes;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Bytes {
        // SAFETY: any 32 bytes are two valid vectors.
        Bytes(unsafe { core::mem::transmute::<[u8; LANES], [__m128i; 2]>(*bytes) })
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Bytes {
        // SAFETY: the target has SSE2.
        Bytes([unsafe { _mm_set1_epi8(byte.cast_signed()) }; 2])
    }
}

macro_rules! lanewise {
    ($($method:ident($a:ident, $b:ident) = $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: the target has SSE2, and the intrinsic touches no memory.
            let half = |$a, $b| unsafe { $intrinsic };
            Self([half(self.0[0], other.0[0]), half(self.0[1], other.0[1])])
        }
    )*};
}

impl Vector for Bytes {
    lanewise! {
        equals(a, b) = _mm_cmpeq_epi8(a, b);
        less_than(a, b) = _mm_cmplt_epi8(a, b);
        wrapping_add(a, b) = _mm_add_epi8(a, b);
        min(a, b) = _mm_min_epu8(a, b);
        max(a, b) = _mm_max_epu8(a, b);
        and(a, b) = _mm_and_si128(a, b);
        or(a, b) = _mm_or_si128(a, b);
        without(a, b) = _mm_andnot_si128(b, a);
    }

    #[inline(always)]
    fn mask(self) -> u32 {
        // SAFETY: the target has SSE2.
        unsafe { _mm_movemask_epi8(self.0[0]) | _mm_movemask_epi8(self.0[1]) << 16 }.cast_unsigned()
    }

    #[inline(always)]
    fn sum(self) -> u32 {
        // SAFETY: the target has SSE2, and any 16 bytes are two valid integers.
        let [low, high]: [u64; 2] = unsafe {
            let zero = _mm_setzero_si128();
            core::mem::transmute(_mm_add_epi64(
                _mm_sad_epu8(self.0[0], zero),
                _mm_sad_epu8(self.0[1], zero),
            ))
        };
        (low + high) as u32
    }
}
