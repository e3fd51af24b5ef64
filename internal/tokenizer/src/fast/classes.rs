//! Loading bytes near the end of the input, and the character classes as vectors.

use crate::chars;
use crate::simd::{AsciiSet, Kernel, LANES, Simd, Vector};

/// The `N` bytes at `at`. Past the end of `input` they are zero, which no markup can match.
#[inline(always)]
pub(super) fn window<'a, const N: usize>(
    input: &'a [u8],
    at: usize,
    spare: &'a mut [u8; N],
) -> &'a [u8; N] {
    #[cold]
    #[inline(never)]
    fn pad(input: &[u8], at: usize, spare: &mut [u8]) {
        let rest = input.get(at..).unwrap_or_default();
        let (filled, padding) = spare.split_at_mut(rest.len());
        filled.copy_from_slice(rest);
        padding.fill(0);
    }
    match input.get(at..at.wrapping_add(N)).and_then(<[u8]>::as_array) {
        Some(bytes) => bytes,
        None => {
            pad(input, at, spare);
            spare
        }
    }
}

/// The vector at a constant place in a window.
#[inline(always)]
pub(crate) fn lanes(window: &[u8], at: usize) -> &[u8; LANES] {
    window[at..].first_chunk().unwrap_or(&[0; LANES])
}

/// A vector together with the means to make constants.
#[derive(Clone, Copy)]
pub(crate) struct Bytes<S: Simd>(S, S::Vector);

impl<S: Simd> Bytes<S> {
    #[inline(always)]
    pub fn load(simd: S, bytes: &[u8; LANES]) -> Self {
        Self(simd, simd.load(bytes))
    }

    #[inline(always)]
    pub fn are(self, byte: u8) -> S::Vector {
        self.1.equals(self.0.splat(byte))
    }

    #[inline(always)]
    pub fn within(self, first: u8, last: u8) -> S::Vector {
        // Shifts the range to the bottom of the signed bytes, where one comparison will do.
        let shifted = self
            .1
            .wrapping_add(self.0.splat(0x80_u8.wrapping_sub(first)));
        shifted.less_than(self.0.splat(0x81 + (last - first)))
    }

    /// Control characters, and all that is not ASCII.
    #[inline(always)]
    pub fn are_unprintable(self) -> S::Vector {
        self.1.less_than(self.0.splat(b' '))
    }

    #[inline(always)]
    pub fn are_continuations(self) -> S::Vector {
        self.1.less_than(self.0.splat(0xC0))
    }

    /// The bytes that need a closer look wherever they stand.
    #[inline(always)]
    pub fn are_unusual(self) -> S::Vector {
        self.are_unprintable().without(self.within(b'\t', b'\n'))
    }

    /// `lanes`, a comparison, without the bytes beyond ASCII. Only the top bits are meaningful.
    #[inline(always)]
    pub fn only_ascii(self, lanes: S::Vector) -> S::Vector {
        lanes.without(self.1)
    }

    /// The quotes, and all else that keeps an attribute value from being taken as it is written.
    #[inline(always)]
    pub fn value_stops(self) -> u32 {
        const PLAIN: AsciiSet = AsciiSet::of_ranges(&[*b" !", *b"#%", *b"(;", *b"=\x7F"]);
        match self.1.lookup(&PLAIN) {
            Some(plain) => !plain,
            None => self
                .are(b'"')
                .or(self.within(b'&', b'\''))
                .or(self.are(b'<'))
                .or(self.are_unprintable())
                .mask(),
        }
    }

    /// How many of the first bytes are [name characters](Self::name_characters).
    #[inline(always)]
    pub fn name_len(self) -> usize {
        self.name_characters().trailing_ones() as usize
    }

    /// The ASCII name characters other than the colon.
    #[inline(always)]
    pub fn name_characters(self) -> u32 {
        const NAME: AsciiSet = AsciiSet::of_ranges(&[*b"az", *b"AZ", *b"09", *b"-.", *b"__"]);
        if let Some(name) = self.1.lookup(&NAME) {
            return name;
        }
        let letters = Self(self.0, self.1.or(self.0.splat(0x20))).within(b'a', b'z');
        let others = self
            .within(b'-', b'9')
            .without(self.are(b'/'))
            .or(self.are(b'_'));
        letters.or(others).mask()
    }
}

/// Whether a byte that is known to be in a name may also start one.
#[inline(always)]
pub(super) fn may_start_name(byte: u8) -> bool {
    byte >= b'A'
}

/// [`chars::plain_end`] for long comments, CDATA sections and text.
pub(crate) struct PlainEnd<'a> {
    pub text: &'a [u8],
    pub at: usize,
    pub context: u8,
}

impl Kernel for PlainEnd<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self {
            text,
            mut at,
            context,
        } = self;
        let [first, second, third] = match context {
            chars::IN_CDATA => [b']'; 3],
            chars::IN_COMMENT => [b'-'; 3],
            chars::IN_INSTRUCTION => [b'?'; 3],
            _ => *b"<&]",
        };
        while let Some(chunk) = text[at..].first_chunk() {
            let bytes = Bytes::load(simd, chunk);
            let delimiters = bytes.are(first).or(bytes.are(second)).or(bytes.are(third));
            let stops = delimiters.or(bytes.are_unusual()).mask();
            if stops == 0 {
                at += LANES;
                continue;
            }
            at += stops.trailing_zeros() as usize;
            let stop = at;
            while text.get(at).is_some_and(|byte| !byte.is_ascii())
                && let Ok(end) = chars::char_end(text, at)
            {
                at = end;
            }
            if at == stop {
                return at;
            }
        }
        chars::plain_end(text, at, context)
    }
}
