//! NEON, two registers to a vector. This file is compiled only for targets that always have it.

use core::arch::aarch64::*;

use super::{Backend, LANES, Simd, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon;

impl Neon {
    pub const BACKEND: Backend = Backend::Neon;
}

#[derive(Clone, Copy)]
pub(crate) struct Bytes([uint8x16_t; 2]);

impl Simd for Neon {
    type Vector = Bytes;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Bytes {
        // SAFETY: any 32 bytes are two valid vectors.
        Bytes(unsafe { core::mem::transmute::<[u8; LANES], [uint8x16_t; 2]>(*bytes) })
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Bytes {
        // SAFETY: the target has NEON.
        Bytes([unsafe { vdupq_n_u8(byte) }; 2])
    }
}

macro_rules! lanewise {
    ($($method:ident($a:ident, $b:ident) = $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: the target has NEON, and the intrinsic touches no memory.
            let half = |$a, $b| unsafe { $intrinsic };
            Self([half(self.0[0], other.0[0]), half(self.0[1], other.0[1])])
        }
    )*};
}

impl Vector for Bytes {
    lanewise! {
        equals(a, b) = vceqq_u8(a, b);
        less_than(a, b) = vcltq_s8(vreinterpretq_s8_u8(a), vreinterpretq_s8_u8(b));
        wrapping_add(a, b) = vaddq_u8(a, b);
        min(a, b) = vminq_u8(a, b);
        max(a, b) = vmaxq_u8(a, b);
        and(a, b) = vandq_u8(a, b);
        or(a, b) = vorrq_u8(a, b);
        without(a, b) = vbicq_u8(a, b);
    }

    /// NEON has no instruction for it. Each lane keeps its own bit, and pairs are added thrice.
    #[inline(always)]
    fn mask(self) -> u32 {
        // SAFETY: the target has NEON, and the intrinsics touch no memory.
        unsafe {
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let weigh = |half| vandq_u8(vcltzq_s8(vreinterpretq_s8_u8(half)), weights);
            let pairs = vpaddq_u8(weigh(self.0[0]), weigh(self.0[1]));
            let quads = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(quads, quads)))
        }
    }

    #[inline(always)]
    fn sum(self) -> u32 {
        // SAFETY: the target has NEON.
        u32::from(unsafe { vaddlvq_u8(self.0[0]) + vaddlvq_u8(self.0[1]) })
    }
}
