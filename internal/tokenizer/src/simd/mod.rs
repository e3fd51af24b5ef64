//! Vectors of 32 bytes, on each instruction set. All of the crate's `unsafe` is in this folder.
//!
//! An algorithm is a [`Kernel`], written once in safe code against [`Simd`]. A value of a `Simd`
//! type is the proof that the processor has its instructions, and vectors come only from one.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(
    target_arch = "aarch64",
    target_endian = "little",
    target_feature = "neon"
))]
mod neon;
mod portable;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod sse2;

/// The bytes in a vector.
pub(crate) const LANES: usize = 32;

/// An instruction set that this processor has.
pub(crate) trait Simd: Copy {
    type Vector: Vector;

    fn load(self, bytes: &[u8; LANES]) -> Self::Vector;

    fn splat(self, byte: u8) -> Self::Vector;

    /// Runs `kernel` in a function of its own, in which these instructions are enabled.
    #[inline(never)]
    fn outlined<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }
}

/// Comparisons give 0xFF in the lanes where they hold, and zero in the others.
pub(crate) trait Vector: Copy {
    fn equals(self, other: Self) -> Self;

    /// Compares as signed bytes.
    fn less_than(self, other: Self) -> Self;

    fn wrapping_add(self, other: Self) -> Self;

    /// The lesser, as unsigned bytes.
    fn min(self, other: Self) -> Self;

    /// The greater, as unsigned bytes.
    fn max(self, other: Self) -> Self;

    fn and(self, other: Self) -> Self;

    fn or(self, other: Self) -> Self;

    /// `self & !other`.
    fn without(self, other: Self) -> Self;

    /// Which lanes are in `set`, as a mask, if this back end can look that up in a few instructions.
    #[inline(always)]
    fn lookup(self, _set: &AsciiSet) -> Option<u32> {
        None
    }

    /// The lanes that equal the entry of `table` for their low four bits, if this back end can look that
    /// up in one instruction.
    #[inline(always)]
    fn equals_entry(self, _table: &[u8; 16]) -> Option<Self> {
        None
    }

    /// The top bit of each lane, with the first lane lowest.
    fn mask(self) -> u32;

    /// The sum of the lanes, unsigned.
    fn sum(self) -> u32;
}

/// For each low half of a byte, a bit for each high half that makes it a member.
pub(crate) struct AsciiSet(#[allow(dead_code, reason = "not every back end reads it")] [u8; 16]);

impl AsciiSet {
    pub const fn of_ranges(mut ranges: &[[u8; 2]]) -> Self {
        let mut table = [0; 16];
        while let &[[mut byte, last], ref rest @ ..] = ranges {
            while byte <= last {
                table[byte as usize % 16] |= 1 << (byte / 16);
                byte += 1;
            }
            ranges = rest;
        }
        Self(table)
    }
}

/// Code to be compiled once for each back end. Implementations are `#[inline(always)]`, so that
/// they land inside the function that enables the instructions.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// A set of vector instructions to read XML with. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// x86-64 with AVX2, BMI and POPCNT.
    Avx2,
    /// Any x86-64.
    Sse2,
    /// AArch64.
    Neon,
    /// Any processor.
    Portable,
}

impl Backend {
    /// The back ends that this processor can run, fastest first.
    ///
    /// Without the `std` feature, AVX2 counts only if the build enables it.
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        let all = [Self::Avx2, Self::Sse2, Self::Neon, Self::Portable];
        all.into_iter()
            .filter(|&backend| Engine::new(backend).is_some())
    }
}

core::cfg_select! {
    all(target_arch = "x86_64", target_feature = "sse2") => {
        pub(crate) use sse2::Sse2 as Baseline;
    }
    all(target_arch = "aarch64", target_endian = "little", target_feature = "neon") => {
        pub(crate) use neon::Neon as Baseline;
    }
    _ => {
        pub(crate) use portable::Portable as Baseline;
    }
}

/// Asks for the cache line `distance` bytes past `from`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch(from: &[u8], distance: usize) {
    let _address = from.as_ptr().wrapping_add(distance);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: the target has SSE2, and a prefetch is only a hint: it cannot fault.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}

/// A back end that is known to be available.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Engine {
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    /// What every processor of the target has, and so what can be inlined anywhere.
    Baseline,
    Portable,
}

impl Engine {
    fn new(backend: Backend) -> Option<Self> {
        match backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => avx2::Avx2::detect().map(Self::Avx2),
            Backend::Portable => Some(Self::Portable),
            _ => (backend == Baseline::BACKEND).then_some(Self::Baseline),
        }
    }

    /// `preferred` if it is available, or else the fastest.
    pub fn choose(preferred: Option<Backend>) -> Self {
        preferred
            .and_then(Self::new)
            .or_else(|| Self::new(Backend::Avx2))
            .unwrap_or(Self::Baseline)
    }

    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.outlined(kernel),
            Self::Baseline => Baseline.outlined(kernel),
            Self::Portable => portable::Portable.outlined(kernel),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct EveryOperation([u8; LANES], [u8; LANES]);

    impl Kernel for EveryOperation {
        type Output = [(u32, u32); 9];

        fn run<S: Simd>(self, simd: S) -> Self::Output {
            let (a, b) = (simd.load(&self.0), simd.load(&self.1));
            [
                a.equals(b),
                a.less_than(b),
                a.wrapping_add(b),
                a.min(b),
                a.max(b),
                a.and(b),
                a.or(b),
                a.without(b),
                simd.splat(self.0[0]),
            ]
            .map(|vector| (vector.mask(), vector.sum()))
        }
    }

    #[test]
    fn every_back_end_agrees_with_scalar_arithmetic() {
        let mut seed = 1_u32;
        let mut byte = || {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 24) as u8
        };
        for _ in 0..2000 {
            let a: [u8; LANES] = core::array::from_fn(|_| byte());
            let b = a.map(|same| if byte() < 64 { same } else { byte() });
            let operations: [&dyn Fn(u8, u8) -> u8; 9] = [
                &|a, b| if a == b { 0xFF } else { 0 },
                &|a, b| if (a as i8) < (b as i8) { 0xFF } else { 0 },
                &u8::wrapping_add,
                &u8::min,
                &u8::max,
                &|a, b| a & b,
                &|a, b| a | b,
                &|a, b| a & !b,
                &|_, _| a[0],
            ];
            let expected = operations.map(|operation| {
                let lanes = (0..LANES).map(|lane| (lane, u32::from(operation(a[lane], b[lane]))));
                lanes.fold((0, 0), |(mask, sum), (lane, value)| {
                    (mask | (value >> 7) << lane, sum + value)
                })
            });
            for backend in Backend::available() {
                let found = Engine::choose(Some(backend)).run(EveryOperation(a, b));
                assert_eq!(found, expected, "{backend:?}");
            }
        }
    }

    struct Lookup([u8; LANES]);

    impl Kernel for Lookup {
        type Output = Option<u32>;

        fn run<S: Simd>(self, simd: S) -> Option<u32> {
            simd.load(&self.0)
                .lookup(&AsciiSet::of_ranges(&[*b"\0\x02", *b"Mm", *b"~\x7F"]))
        }
    }

    #[test]
    fn a_lookup_finds_the_members_of_its_set() {
        for (backend, byte) in
            Backend::available().flat_map(|backend| (0..=255).map(move |byte| (backend, byte)))
        {
            let expected = if matches!(byte, 0..=2 | b'M'..=b'm' | b'~'..=0x7F) {
                !0
            } else {
                0
            };
            let found = Engine::choose(Some(backend)).run(Lookup([byte; LANES]));
            assert_eq!(found, (backend == Backend::Avx2).then_some(expected));
        }
    }

    #[test]
    fn the_target_has_its_own_back_end() {
        let has = |backend| Backend::available().any(|available| available == backend);
        assert_eq!(has(Backend::Sse2), cfg!(target_arch = "x86_64"));
        assert_eq!(has(Backend::Neon), cfg!(target_arch = "aarch64"));
    }
}
