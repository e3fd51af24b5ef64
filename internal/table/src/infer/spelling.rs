//! Which types a text is spelt as, so plainly that it loses nothing by them.

use xpathc_compiler::Datatype;
use xpathc_xpath3::Moment;

use crate::types::EXACT_DIGITS;

/// The types that are inferred, each with a bit by its index. Of those that all values have, the first wins.
const TYPES: [Datatype; 6] = [
    Datatype::Int,
    Datatype::Float,
    Datatype::Bool,
    Datatype::Date(None),
    Datatype::Timestamp(None),
    Datatype::LocalTimestamp(None),
];
const INT: u8 = 1;
const FLOAT: u8 = 1 << 1;
const BOOL: u8 = 1 << 2;
const DATE: u8 = 1 << 3;
const TIMESTAMP: u8 = 1 << 4;
const LOCAL_TIMESTAMP: u8 = 1 << 5;

/// The type for values that all have these `spellings`, unless that is a string. With all bits still set,
/// there has been no value.
pub(super) fn datatype(spellings: u8) -> Option<Datatype> {
    let first = (spellings != u8::MAX).then_some(spellings.trailing_zeros())?;
    TYPES.get(first as usize).cloned()
}

/// Whether `datatype` would have been inferred from `text`, too.
pub(crate) fn is_spelt_as(datatype: &Datatype, text: &[u8]) -> bool {
    let index = TYPES.iter().position(|known| known == datatype);
    index.is_none_or(|index| spellings(text, 1 << index) != 0)
}

/// The bits of those of the `wanted` types that `text` is spelt as.
pub(super) fn spellings(text: &[u8], wanted: u8) -> u8 {
    wanted
        & match text {
            b"true" | b"false" => BOOL,
            [_, _, _, _, b'-', _, _, b'-', _, _, time @ ..] => moment(text, time),
            _ => number(text),
        }
}

fn digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn number(text: &[u8]) -> u8 {
    let (whole, rest) = digits(text.strip_prefix(b"-").unwrap_or(text));
    let (fraction, exponent) = rest.strip_prefix(b".").map_or((&[][..], rest), digits);
    let float = match (whole, exponent) {
        // A leading zero is part of a code, and so is a point without digits after it.
        ([] | [b'0', _, ..], _) => return 0,
        _ if rest.starts_with(b".") && fraction.is_empty() => return 0,
        _ if whole.len() + fraction.len() > EXACT_DIGITS + usize::from(whole == b"0") => false,
        (_, []) => true,
        (_, [b'e' | b'E', ..]) => {
            let is_zero = whole.iter().chain(fraction).all(|&digit| digit == b'0');
            let parsed = str::from_utf8(text)
                .ok()
                .and_then(|text| text.parse::<f64>().ok());
            parsed.is_some_and(|number| number.is_normal() || is_zero)
        }
        _ => false,
    };
    let fits = || str::from_utf8(text).is_ok_and(|text| text.parse::<i64>().is_ok());
    let int = rest.is_empty() && text != b"-0" && (whole.len() <= 18 || fits());
    (INT * u8::from(int)) | (FLOAT * u8::from(float))
}

/// `time` is what follows the day in `text`.
fn moment(text: &[u8], time: &[u8]) -> u8 {
    let is_exact = match time {
        [] => return DATE * u8::from(Moment::parse(text, false).is_some()),
        // A timestamp has microseconds. It has no leap second, and 24:00 would be another day.
        [
            b'T' | b' ',
            _,
            _,
            b':',
            _,
            _,
            b':',
            b'0'..=b'5',
            _,
            rest @ ..,
        ] => {
            let fraction = digits(rest.strip_prefix(b".").unwrap_or_default()).0;
            time[1..3] != *b"24" && fraction.iter().skip(6).all(|&digit| digit == b'0')
        }
        _ => false,
    };
    match is_exact.then(|| Moment::parse_loosely(text)).flatten() {
        Some(moment) if moment.has_zone() => TIMESTAMP,
        Some(_) => LOCAL_TIMESTAMP,
        None => 0,
    }
}
