//! The functions on numbers.

use super::Digits;

/// From here on, every double is a whole number.
const WHOLE: f64 = (1u64 << 52) as f64;

/// The value of a few digits, with or without a point. Both operands of the division are exact.
#[cfg(feature = "alloc")]
pub(crate) fn short_decimal(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    if text.len() > POWERS.len() {
        return None;
    }
    let (mantissa, decimals) = super::digits::plain_decimal(text)?;
    Some(mantissa as f64 / POWERS[decimals.unwrap_or(0)])
}

/// `number()` of a string.
pub fn number(text: &[u8]) -> f64 {
    #[cfg(feature = "alloc")]
    if let Some(value) = short_decimal(text) {
        return value;
    }
    let mut digits = Digits::NEW;
    digits.feed(text);
    let value = digits.number();
    // The library's parser reads any number of digits, but its tables are too large for firmware.
    #[cfg(feature = "alloc")]
    if digits.is_truncated() && !value.is_nan() {
        return core::str::from_utf8(text)
            .ok()
            .and_then(|text| text.trim().parse().ok())
            .unwrap_or(value);
    }
    value
}

/// `boolean()` of a number.
#[inline]
pub fn is_true(number: f64) -> bool {
    number != 0.0 && !number.is_nan()
}

macro_rules! arithmetic {
    ($($name:ident $sign:tt)*) => {$(
        #[doc = concat!("`left ", stringify!($sign), " right`")]
        #[inline(always)]
        pub const fn $name(left: f64, right: f64) -> f64 {
            left $sign right
        }
    )*};
}

arithmetic!(add + subtract - multiply * divide / modulo %);

/// `floor()`
pub fn floor(number: f64) -> f64 {
    if number.is_nan() || number.abs() >= WHOLE {
        return number;
    }
    let truncated = (number as i64 as f64).copysign(number);
    if truncated > number {
        truncated - 1.0
    } else {
        truncated
    }
}

/// `ceiling()`
pub fn ceiling(number: f64) -> f64 {
    -floor(-number)
}

/// `round()`, which takes halves upwards and keeps the sign of zero.
pub fn round(number: f64) -> f64 {
    let below = floor(number);
    if number - below >= 0.5 {
        (below + 1.0).copysign(number)
    } else {
        below
    }
}

/// `string()` of a number.
#[cfg(feature = "alloc")]
pub fn number_to_string(number: f64) -> alloc::vec::Vec<u8> {
    use alloc::string::ToString;
    match number {
        f64::INFINITY => b"Infinity".to_vec(),
        f64::NEG_INFINITY => b"-Infinity".to_vec(),
        // Integers print several times faster as such, and a negative zero loses its sign.
        _ if f64::from(number as i32) == number => (number as i32).to_string().into_bytes(),
        _ => number.to_string().into_bytes(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_follows_the_specification() {
        for (input, down, up, nearest) in [
            (2.5, 2.0, 3.0, 3.0),
            (-2.5, -3.0, -2.0, -2.0),
            (-0.2, -1.0, -0.0, -0.0),
            (0.499_999_999_999_999_94, 0.0, 1.0, 0.0),
            (1e300, 1e300, 1e300, 1e300),
        ] {
            assert_eq!(
                [floor(input), ceiling(input), round(input)].map(f64::to_bits),
                [down, up, nearest].map(f64::to_bits),
                "{input}"
            );
        }
        assert!(round(f64::NAN).is_nan());
        assert_eq!(round(f64::NEG_INFINITY), f64::NEG_INFINITY);
    }
}
