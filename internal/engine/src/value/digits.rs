//! `number()` of a string that arrives in pieces, in sixteen bytes and without tables.

use super::string::is_space;

/// Another digit fits while the top limb is below this, which leaves room for 28 or more.
const ROOM: u32 = u32::MAX / 10;
/// Further out than this, every number is infinite or zero.
const MAX_EXPONENT: i16 = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Before,
    AfterSign,
    Whole,
    LonePoint,
    Fraction,
    After,
    Invalid,
}

/// A decimal number, read so far.
#[derive(Clone, Copy, Debug)]
pub struct Digits {
    /// The leading digits, least significant limb first.
    mantissa: [u32; 3],
    exponent: i16,
    stage: Stage,
    flags: u8,
}

const NEGATIVE: u8 = 1;
/// A digit other than zero did not fit.
const TRUNCATED: u8 = 2;

/// The digits of a short text that has nothing else but at most one point, as nearly all numbers do.
/// It also gives how many of them follow the point, if there is one.
#[inline]
pub fn plain_decimal(text: &[u8]) -> Option<(u64, Option<usize>)> {
    if text.len() > u64::MAX.ilog10() as usize || matches!(text, b"" | b".") {
        return None;
    }
    let (mut mantissa, mut decimals) = (0, None);
    for (index, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => mantissa = 10 * mantissa + u64::from(byte - b'0'),
            b'.' if decimals.is_none() => decimals = Some(text.len() - 1 - index),
            _ => return None,
        }
    }
    Some((mantissa, decimals))
}

impl Digits {
    /// Nothing has been read.
    pub const NEW: Self = Self {
        mantissa: [0; 3],
        exponent: 0,
        stage: Stage::Before,
        flags: 0,
    };

    /// Reads the next piece.
    pub fn feed(&mut self, piece: &[u8]) {
        use Stage::{After, AfterSign, Before, Fraction, Invalid, LonePoint, Whole};
        if cfg!(not(target_os = "none"))
            && self.stage == Before
            && let Some((mantissa, decimals)) = plain_decimal(piece)
        {
            self.mantissa = [mantissa as u32, (mantissa >> 32) as u32, 0];
            self.exponent = -(decimals.unwrap_or(0) as i16);
            self.stage = decimals.map_or(Whole, |_| Fraction);
            return;
        }
        for &byte in piece {
            self.stage = match (self.stage, byte) {
                (Before | AfterSign | Whole, b'0'..=b'9') => self.push(byte - b'0', Whole),
                (LonePoint | Fraction, b'0'..=b'9') => self.push(byte - b'0', Fraction),
                (Before, b'-') => {
                    self.flags |= NEGATIVE;
                    AfterSign
                }
                (Before | AfterSign, b'.') => LonePoint,
                (Whole, b'.') => Fraction,
                (Before, _) if is_space(byte) => Before,
                (Whole | Fraction | After, _) if is_space(byte) => After,
                _ => {
                    self.stage = Invalid;
                    return;
                }
            };
        }
    }

    fn push(&mut self, digit: u8, stage: Stage) -> Stage {
        let fits = self.mantissa[2] < ROOM;
        if fits {
            multiply_by_ten(&mut self.mantissa, digit.into());
        } else if digit != 0 {
            self.flags |= TRUNCATED;
        }
        let shift = i16::from(!fits) - i16::from(stage == Stage::Fraction);
        self.exponent = (self.exponent + shift).clamp(-MAX_EXPONENT, MAX_EXPONENT);
        stage
    }

    /// The same times ten to the power of `exponent`.
    #[cfg(feature = "xpath3")]
    pub(crate) fn scaled(self, exponent: i16) -> Self {
        let exponent = self
            .exponent
            .saturating_add(exponent)
            .clamp(-MAX_EXPONENT, MAX_EXPONENT);
        Self { exponent, ..self }
    }

    pub(super) fn is_truncated(&self) -> bool {
        self.flags & TRUNCATED != 0
    }

    /// The nearest double, or NaN if the text is not a number.
    pub fn number(&self) -> f64 {
        if !matches!(self.stage, Stage::Whole | Stage::Fraction | Stage::After) {
            return f64::NAN;
        }
        let [low, middle, high] = self.mantissa;
        // Both operands are exact here, so the one division rounds correctly. Firmware would have to
        // link a routine for it.
        let size = if cfg!(not(target_os = "none"))
            && high == 0
            && middle < 1 << 21
            && (-22..=0).contains(&self.exponent)
        {
            (u64::from(middle) << 32 | u64::from(low)) as f64
                / (self.exponent..0).fold(1.0, |power, _| power * 10.0)
        } else {
            self.by_long_arithmetic()
        };
        if self.flags & NEGATIVE == 0 {
            size
        } else {
            -size
        }
    }

    #[cold]
    fn by_long_arithmetic(&self) -> f64 {
        // A fixed-point number with room for the largest double, or below the smallest. It takes fewer
        // than four bits for each power of ten, and a quotient needs two more limbs to be rounded.
        const LIMBS: usize = 48;
        let mut limbs = [0; LIMBS];
        let further = (usize::from(self.exponent.unsigned_abs()) / 8 + 3).min(LIMBS - 3);
        let point = if self.exponent < 0 { further } else { 0 };
        let limbs = limbs.get_mut(..further + 3).unwrap_or_default();
        if let Some(whole) = limbs.get_mut(point..).and_then(<[u32]>::first_chunk_mut) {
            *whole = self.mantissa;
        }
        let mut inexact = self.is_truncated();
        (0..self.exponent).for_each(|_| multiply_by_ten(limbs, 0));
        (self.exponent..0).for_each(|_| inexact |= divide_by_ten(limbs));

        let bit = |index: i32| {
            usize::try_from(index).is_ok_and(|index| {
                limbs
                    .get(index / 32)
                    .is_some_and(|limb| limb >> (index % 32) & 1 == 1)
            })
        };
        let Some(top) = (limbs.iter().enumerate())
            .rev()
            .find_map(|(index, limb)| Some(32 * index as i32 + limb.checked_ilog2()? as i32))
        else {
            return 0.0;
        };
        let unit = 32 * point as i32;
        let lowest = (top - 52).max(unit - 1074);
        let (mut kept, mut index) = (0_u64, top);
        while index >= lowest {
            (kept, index) = (kept << 1 | u64::from(bit(index)), index - 1);
        }
        let rounds_up = bit(lowest - 1) && (inexact || kept & 1 == 1 || (0..lowest - 1).any(bit));
        // The leading bit of a normal number carries into the exponent's field.
        let bits = (((lowest - unit + 1074) as u64).min(2047) << 52) + kept + u64::from(rounds_up);
        f64::from_bits(bits.min(f64::INFINITY.to_bits()))
    }
}

fn multiply_by_ten(limbs: &mut [u32], mut carry: u32) {
    for limb in limbs {
        let product = u64::from(*limb) * 10 + u64::from(carry);
        (*limb, carry) = (product as u32, (product >> 32) as u32);
    }
}

/// Returns whether there is a remainder. It works in halves, to spare firmware a 64-bit division.
fn divide_by_ten(limbs: &mut [u32]) -> bool {
    let mut remainder = 0;
    for limb in limbs.iter_mut().rev() {
        let high = remainder << 16 | *limb >> 16;
        let low = (high % 10) << 16 | *limb & 0xffff;
        (*limb, remainder) = ((high / 10) << 16 | (low / 10), low % 10);
    }
    remainder != 0
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::{format, string::String};

    use super::*;

    fn read(text: &str) -> f64 {
        let mut digits = Digits::NEW;
        text.as_bytes()
            .chunks(3)
            .for_each(|piece| digits.feed(piece));
        let mut at_once = Digits::NEW;
        at_once.feed(text.as_bytes());
        assert_eq!(
            at_once.number().to_bits(),
            digits.number().to_bits(),
            "{text}"
        );
        digits.number()
    }

    #[test]
    fn only_plain_decimals_are_numbers() {
        for (text, number) in [
            (" 12\n", 12.0),
            ("-.5", -0.5),
            ("3.", 3.0),
            ("007.250", 7.25),
        ] {
            assert_eq!(read(text), number, "{text:?}");
        }
        for text in [
            "", " ", "-", ".", "-.", "+1", "1e3", "1 2", "- 1", "1.2.3", "Infinity",
        ] {
            assert!(read(text).is_nan(), "{text:?}");
        }
    }

    #[test]
    fn agrees_with_the_standard_parser() {
        let mut seed = 1u64;
        let mut below = |bound: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) % bound
        };
        let mut texts = std::vec![
            String::from("9007199254740993"),
            format!("9007199254740993.{}1", "0".repeat(40))
        ];
        for _ in 0..3000 {
            let digits: String = (0..=below(34))
                .map(|_| char::from(b'0' + below(10) as u8))
                .collect();
            let (zeros, point) = (
                "0".repeat(below(450) as usize),
                below(digits.len() as u64) as usize,
            );
            texts.extend([
                format!("{digits}{zeros}"),
                format!("0.{zeros}{digits}"),
                format!("{}.{}", &digits[..point], &digits[point..]),
            ]);
        }
        for text in texts {
            assert_eq!(read(&text), text.parse::<f64>().unwrap(), "{text}");
        }
    }
}
