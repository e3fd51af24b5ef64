//! Matchers for patterns, doubles and dates. Each follows a text piece by piece, with no heap.

use xpathc_xpath3::Moment;

use crate::value::Digits;
use crate::value::string::is_space;

/// The NaN of a text that is no value at all. The text `NaN` is one.
const INVALID: f64 = f64::from_bits(f64::NAN.to_bits() | 1);

/// Whether [`Doubles`] or [`Dates`] gave this for a text that does not cast.
#[inline]
pub fn is_invalid(verdict: f64) -> bool {
    verdict.to_bits() == INVALID.to_bits()
}

/// A pattern as a deterministic automaton. State 0 has failed and state 1 has matched, whatever
/// follows, and state 2 is the start.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    /// The column of each byte.
    pub classes: &'a [u8; 256],
    /// How many columns there are. The last is for the end of the text.
    pub width: usize,
    /// The next state, by state and column.
    pub next: &'a [u16],
}

/// Follows a [`Table`].
#[derive(Clone, Copy, Debug)]
pub struct Follower(u16);

impl Follower {
    /// Nothing has been read.
    pub const NEW: Self = Self(2);

    /// Reads the next piece.
    #[inline]
    pub fn feed(&mut self, table: Table<'_>, piece: &[u8]) {
        for &byte in piece {
            if self.0 < Self::NEW.0 {
                break;
            }
            let column = usize::from(table.classes[usize::from(byte)]);
            self.0 = table.next[usize::from(self.0) * table.width + column];
        }
    }

    /// Reads a whole text.
    #[inline]
    #[must_use]
    pub fn fed(mut self, table: Table<'_>, text: &[u8]) -> Self {
        self.feed(table, text);
        self
    }

    /// Whether no further text can change the verdict.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.0 < Self::NEW.0
    }

    /// Whether the text has a match.
    #[inline]
    pub fn verdict(&self, table: Table<'_>) -> bool {
        table.next[(usize::from(self.0) + 1) * table.width - 1] == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Before,
    Signed,
    Mantissa,
    Mark,
    ExponentSign,
    Exponent,
    After,
    /// So many letters of `INF`, or of `NaN`.
    Infinity(u8),
    Nan(u8),
    Invalid,
}

/// Reads an `xs:double`: a number of XPath 1.0 with perhaps a `+` and an exponent, or a word.
#[derive(Clone, Copy, Debug)]
pub struct Doubles {
    digits: Digits,
    exponent: i16,
    stage: Stage,
    /// Of the number, and of its exponent.
    is_negative: [bool; 2],
}

impl Doubles {
    /// Nothing has been read.
    pub const NEW: Self = Self {
        digits: Digits::NEW,
        exponent: 0,
        stage: Stage::Before,
        is_negative: [false; 2],
    };

    /// Reads the next piece.
    #[inline]
    pub fn feed(&mut self, piece: &[u8]) {
        let is_plain = piece.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        if is_plain && !piece.is_empty() && matches!(self.stage, Stage::Before | Stage::Mantissa) {
            self.digits.feed(piece);
            self.stage = Stage::Mantissa;
        } else {
            self.follow(piece);
        }
    }

    fn follow(&mut self, piece: &[u8]) {
        use Stage::{
            After, Before, Exponent, ExponentSign, Infinity, Invalid, Mantissa, Mark, Nan, Signed,
        };
        for &byte in piece {
            self.stage = match (self.stage, byte) {
                (Invalid, _) => return,
                (Before | Signed | Mantissa, b'0'..=b'9' | b'.') => {
                    self.digits.feed(&[byte]);
                    Mantissa
                }
                (Before | Mark, b'+' | b'-') => {
                    self.is_negative[usize::from(self.stage == Mark)] = byte == b'-';
                    if self.stage == Mark {
                        ExponentSign
                    } else {
                        Signed
                    }
                }
                (Mantissa, b'e' | b'E') => Mark,
                (Mark | ExponentSign | Exponent, b'0'..=b'9') => {
                    self.exponent = self.exponent.min(1000) * 10 + i16::from(byte - b'0');
                    Exponent
                }
                (Before | Signed, b'I') => Infinity(1),
                (Before, b'N') => Nan(1),
                (Infinity(read @ 1), b'N') | (Infinity(read @ 2), b'F') => Infinity(read + 1),
                (Nan(read @ 1), b'a') | (Nan(read @ 2), b'N') => Nan(read + 1),
                (Before | Infinity(3) | Nan(3), _) if is_space(byte) => self.stage,
                (Mantissa | Exponent | After, _) if is_space(byte) => After,
                _ => Invalid,
            };
        }
    }

    /// The number, or a NaN that [`is_invalid`].
    #[inline]
    pub fn verdict(&self) -> f64 {
        let exponent = if self.is_negative[1] {
            -self.exponent
        } else {
            self.exponent
        };
        let size = match self.stage {
            Stage::Mantissa | Stage::Exponent | Stage::After => {
                self.digits.scaled(exponent).number()
            }
            Stage::Infinity(3) => f64::INFINITY,
            Stage::Nan(3) => return f64::NAN,
            _ => return INVALID,
        };
        match size {
            _ if size.is_nan() => INVALID,
            _ if self.is_negative[0] => -size,
            _ => size,
        }
    }
}

/// The verdict of [`Doubles`] on a whole text.
#[inline]
pub fn double(text: &[u8]) -> f64 {
    #[cfg(feature = "alloc")]
    if let Some(value) = crate::value::number::short_decimal(text) {
        return value;
    }
    let mut doubles = Doubles::NEW;
    doubles.feed(text);
    doubles.verdict()
}

/// Room for the longest dateTime, to the nanosecond.
const DATE_BYTES: usize = 40;

/// Reads an `xs:date` or `xs:dateTime`, to compare it with a constant.
#[derive(Clone, Copy, Debug)]
pub struct Dates {
    bytes: [u8; DATE_BYTES],
    /// More than there is room for, once the text cannot be a date.
    length: u8,
    has_ended: bool,
}

impl Dates {
    /// Nothing has been read.
    pub const NEW: Self = Self {
        bytes: [0; DATE_BYTES],
        length: 0,
        has_ended: false,
    };

    /// Reads the next piece.
    pub fn feed(&mut self, piece: &[u8]) {
        for &byte in piece {
            let length = usize::from(self.length);
            let is_finer = |read: &[u8]| matches!(read.last_chunk::<10>(), Some([b'.', digits @ ..]) if digits.iter().all(u8::is_ascii_digit));
            if is_space(byte) {
                self.has_ended = length > 0;
            } else if self.has_ended || length >= DATE_BYTES {
                self.length = u8::MAX;
                break;
            } else if !(byte.is_ascii_digit() && is_finer(&self.bytes[..length])) {
                (self.bytes[length], self.length) = (byte, self.length + 1);
            }
        }
    }

    /// Reads a whole text.
    #[must_use]
    pub fn fed(mut self, text: &[u8]) -> Self {
        self.feed(text);
        self
    }

    /// The sign of its distance from `instant`, or a NaN that [`is_invalid`].
    pub fn verdict(&self, has_time: bool, instant: i128) -> f64 {
        let text = self.bytes.get(..usize::from(self.length));
        let moment = text.and_then(|text| Moment::parse(text, has_time));
        moment.map_or(INVALID, |moment| {
            f64::from(moment.instant().cmp(&instant) as i8)
        })
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::string::String;

    use xpathc_xpath3::{Atom, Type};

    use super::*;

    #[test]
    fn doubles_agree_with_the_cast_however_they_are_cut() {
        let parts = [
            "", " ", "+", "-", "1", "07", ".", "e", "E308", "INF", "NaN", "x",
        ];
        for number in 0..parts.len().pow(5) {
            let part = |place| parts[number / parts.len().pow(place) % parts.len()];
            let text = String::from_iter((0..5).map(part));
            let cast = Atom::String((&*text).into()).cast(Type::Double);
            let mut doubles = Doubles::NEW;
            text.as_bytes()
                .chunks(1 + number % 3)
                .for_each(|piece| doubles.feed(piece));
            let found = Some(doubles.verdict()).filter(|&found| !is_invalid(found));
            let expected = cast.ok().and_then(|atom| atom.double());
            assert_eq!(
                found.map(f64::to_bits),
                expected.map(f64::to_bits),
                "{text:?}"
            );
        }
    }

    #[test]
    fn dates_take_spaces_around_them_and_any_fraction() {
        let instant = Moment::parse(b"2024-02-29T12:00:00.5Z", true)
            .unwrap()
            .instant();
        let order = |text: &str| Dates::NEW.fed(text.as_bytes()).verdict(true, instant);
        assert_eq!(
            order("\n 2024-02-29T13:00:00.50000000000000000000000000+01:00 "),
            0.0
        );
        assert_eq!(order("2024-02-29T24:00:00"), 1.0);
        assert!(
            is_invalid(order("2023-02-29T12:00:00")) && is_invalid(order("2024-02-29T12:00:00 Z"))
        );
    }
}
