//! How text is read as each type, and how a typed value is written as text again.

use std::io::Write;

use arrow_schema::{DataType, TimeUnit};
use chrono::format::{Item, Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use xpathc_compiler::Datatype;
use xpathc_xpath3::Moment;

use crate::reader::Value;

const MICROSECONDS_IN_DAY: i64 = 86_400_000_000;
/// Any decimal number with so many digits is told from all others by its nearest double.
pub(crate) const EXACT_DIGITS: usize = 15;

pub(crate) fn in_arrow(datatype: &Datatype) -> DataType {
    match *datatype {
        Datatype::String | Datatype::Xml => DataType::Utf8,
        Datatype::Int => DataType::Int64,
        Datatype::Float => DataType::Float64,
        Datatype::Bool => DataType::Boolean,
        Datatype::Decimal(digits, scale) => DataType::Decimal128(digits, scale.cast_signed()),
        Datatype::Date(_) => DataType::Date32,
        Datatype::Timestamp(_) => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        Datatype::LocalTimestamp(_) => DataType::Timestamp(TimeUnit::Microsecond, None),
    }
}

/// What an error says that a text should be.
pub(crate) fn expected(datatype: &Datatype) -> String {
    match datatype {
        Datatype::Int => "an int of 64 bits",
        Datatype::Bool => "a bool: true, false, 1 or 0",
        Datatype::Date(None) => "a date such as 2024-01-31",
        Datatype::Timestamp(None) => "a timestamp such as 2024-01-31T09:30:00Z",
        Datatype::LocalTimestamp(None) => "a timestamp without a zone, such as 2024-01-31T09:30:00",
        Datatype::Decimal(..) => return format!("exactly a {datatype}"),
        _ => return format!("a {datatype}"),
    }
    .to_owned()
}

pub(crate) fn expect_valid_format(datatype: &Datatype) -> Result<(), String> {
    match datatype.format() {
        Some(format)
            if format.is_empty() || StrftimeItems::new(format).any(|item| item == Item::Error) =>
        {
            Err(format!(
                "`{format}` is not a strftime format, such as %d/%m/%Y"
            ))
        }
        _ => Ok(()),
    }
}

/// The value of `text`, which is not empty and has no space around it.
#[inline]
pub(crate) fn parse<'c, 'r>(datatype: &Datatype, text: &[u8]) -> Option<Value<'c, 'r>> {
    let as_str = || str::from_utf8(text).ok();
    Some(match datatype {
        Datatype::Int => Value::Int(as_str()?.parse().ok()?),
        Datatype::Float => Value::Float(as_str()?.parse().ok()?),
        Datatype::Bool if text == b"1" || text.eq_ignore_ascii_case(b"true") => Value::Bool(true),
        Datatype::Bool if text == b"0" || text.eq_ignore_ascii_case(b"false") => Value::Bool(false),
        &Datatype::Decimal(digits, scale) => {
            Value::Decimal(decimal(as_str()?, digits, scale)?, scale)
        }
        Datatype::Date(format) => Value::Date(time(text, format.as_deref())?.day),
        Datatype::Timestamp(format) => {
            Value::Timestamp(time(text, format.as_deref())?.instant, true)
        }
        Datatype::LocalTimestamp(format) => {
            let time = time(text, format.as_deref()).filter(|time| !time.has_zone)?;
            Value::Timestamp(time.instant, false)
        }
        Datatype::Bool | Datatype::String | Datatype::Xml => return None,
    })
}

/// The digits of `text` and how many follow its point, if it is a short number with nothing else in it. The
/// digits and their power of ten are then exact as floats, so their quotient is rounded as a parser would round it.
#[inline(always)]
pub(crate) fn short_number(text: &[u8]) -> Option<(i64, Option<usize>)> {
    (text.len() <= EXACT_DIGITS && text.first()?.is_ascii_digit()).then_some(())?;
    let (digits, places) = xpathc_engine::inspect::plain_decimal(text)?;
    Some((digits.cast_signed(), places))
}

/// The start of `text` that is just how JSON and CSV would write its value, if it has such a start and the
/// rest adds nothing. Most numbers need not be parsed and printed again.
#[inline]
pub(crate) fn as_printed<'c>(datatype: &Datatype, text: &'c [u8]) -> Option<&'c [u8]> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let whole = unsigned
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    match (datatype, unsigned.split_at(whole)) {
        (Datatype::Int, ([b'1'..=b'9', ..], [])) if whole <= 18 => Some(text),
        // Far below 1, a float is printed with an exponent.
        (
            Datatype::Float,
            ([b'1'..=b'9', ..], [b'.', fraction @ ..]) | ([b'0'], [b'.', fraction @ ..]),
        ) if unsigned.len() <= EXACT_DIGITS + 1
            && !fraction.is_empty()
            && !unsigned.starts_with(b"0.000")
            && fraction.iter().all(u8::is_ascii_digit) =>
        {
            let zeros = fraction[1..]
                .iter()
                .rev()
                .take_while(|&&digit| digit == b'0');
            Some(&text[..text.len() - zeros.count()])
        }
        _ => None,
    }
}

/// `text` in units of its last place, unless it has more than so many `digits` at this `scale`.
fn decimal(text: &str, digits: u8, scale: u8) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all = || whole.bytes().chain(fraction.bytes());
    (all().next().is_some() && all().all(|byte| byte.is_ascii_digit())).then_some(())?;
    let zeros = all().rev().take_while(|&digit| digit == b'0').count();
    let mut significant = all().take(whole.len() + fraction.len() - zeros);
    let units = significant.try_fold(0_i128, |sum, digit| {
        sum.checked_mul(10)?.checked_add((digit - b'0').into())
    })?;
    let shift = i64::from(exponent.parse::<i32>().ok()?) + i64::from(scale) + zeros as i64
        - fraction.len() as i64;
    let units = match units {
        0 => 0,
        _ => units.checked_mul(10_i128.checked_pow(shift.try_into().ok()?)?)?,
    };
    (units < 10_i128.pow(digits.into())).then_some(if text.starts_with('-') {
        -units
    } else {
        units
    })
}

/// A date, perhaps with a time of day and a zone.
struct Time {
    /// The day as written, counted from 1970-01-01.
    day: i32,
    /// The microseconds from that day in UTC.
    instant: i64,
    has_zone: bool,
}

fn time(text: &[u8], format: Option<&str>) -> Option<Time> {
    if format.is_none()
        && let Some(moment) = Moment::parse_loosely(text)
    {
        return Some(Time {
            day: moment.epoch_days(),
            instant: moment.epoch_microseconds(),
            has_zone: moment.has_zone(),
        });
    }
    let text = str::from_utf8(text).ok()?;
    let (local, offset) = match format {
        Some(format) => formatted(text, format)?,
        None => {
            // Feeds often write `UTC`, which the standard has only as `UT`.
            let text = text
                .strip_suffix(" UTC")
                .map_or(text, |_| &text[..text.len() - 1]);
            let time = DateTime::parse_from_rfc2822(text).ok()?;
            (time.naive_local(), Some(time.offset().local_minus_utc()))
        }
    };
    Some(Time {
        day: local.date().to_epoch_days(),
        instant: local.and_utc().timestamp_micros() - i64::from(offset.unwrap_or(0)) * 1_000_000,
        has_zone: offset.is_some(),
    })
}

/// The local time that `text` spells in a `strftime` format, and its offset in seconds if it has one. What the
/// format lacks after its last part is as early as can be, so `%Y-%m` is the first of the month.
fn formatted(text: &str, format: &str) -> Option<(NaiveDateTime, Option<i32>)> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(format)).ok()?;
    let offset = parsed.offset();
    if parsed.timestamp().is_some() {
        return Some((
            parsed
                .to_naive_datetime_with_offset(offset.unwrap_or(0))
                .ok()?,
            offset,
        ));
    }
    if parsed.day().is_none() && parsed.to_naive_date().is_err() {
        // Each of these fails, and changes nothing, if the text has given another value.
        _ = (parsed.set_month(1), parsed.set_day(1));
    }
    _ = parsed.set_minute(0);
    let time = match parsed.hour_mod_12() {
        Some(_) => parsed.to_naive_time().ok()?,
        None => NaiveTime::MIN,
    };
    Some((parsed.to_naive_date().ok()?.and_time(time), offset))
}

/// Appends `number` with at least so many digits.
#[inline(always)]
fn write_digits<const DIGITS: usize>(out: &mut Vec<u8>, mark: &[u8], mut number: u32) {
    let mut digits = [0; DIGITS];
    for digit in digits.iter_mut().rev() {
        (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
    }
    out.extend_from_slice(mark);
    out.extend_from_slice(&digits);
}

/// Appends a day as ISO 8601 has it.
pub(crate) fn write_date(out: &mut Vec<u8>, day: i32) {
    let date = NaiveDate::from_epoch_days(day).unwrap_or(if day < 0 {
        NaiveDate::MIN
    } else {
        NaiveDate::MAX
    });
    match date.year() {
        year @ 0..=9999 => write_digits::<4>(out, b"", year.unsigned_abs()),
        year => _ = write!(out, "{year:+05}"),
    }
    write_digits::<2>(out, b"-", date.month());
    write_digits::<2>(out, b"-", date.day());
}

/// Appends a timestamp likewise. It has a fraction only as far as it needs one.
pub(crate) fn write_timestamp(out: &mut Vec<u8>, instant: i64, is_utc: bool) {
    write_date(out, instant.div_euclid(MICROSECONDS_IN_DAY) as i32);
    let time = instant.rem_euclid(MICROSECONDS_IN_DAY);
    let (seconds, fraction) = ((time / 1_000_000) as u32, (time % 1_000_000) as u32);
    write_digits::<2>(out, b"T", seconds / 3600);
    write_digits::<2>(out, b":", seconds / 60 % 60);
    write_digits::<2>(out, b":", seconds % 60);
    if fraction > 0 {
        write_digits::<6>(out, b".", fraction);
        while out.pop_if(|digit| *digit == b'0').is_some() {}
    }
    out.extend(is_utc.then_some(b'Z'));
}

/// Appends a decimal of so many `units` of its last place, with `scale` digits after the point.
pub(crate) fn write_decimal(out: &mut Vec<u8>, units: i128, scale: u8) {
    out.extend((units < 0).then_some(b'-'));
    let (mut buffer, scale) = (itoa::Buffer::new(), usize::from(scale));
    let digits = buffer.format(units.unsigned_abs());
    out.extend(std::iter::repeat_n(
        b'0',
        (scale + 1).saturating_sub(digits.len()),
    ));
    out.extend_from_slice(digits.as_bytes());
    if scale > 0 {
        out.insert(out.len() - scale, b'.');
    }
}
