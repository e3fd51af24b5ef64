//! `xs:date` and `xs:dateTime`. The calendar is `chrono`'s; the lexical forms are XML Schema's.

use core::fmt;

use chrono::{Datelike, NaiveDate};

const NANOSECONDS: u64 = 1_000_000_000;
const DAY: u64 = 86_400 * NANOSECONDS;

/// A date, perhaps with a time of day and a time zone.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    date: NaiveDate,
    /// Nanoseconds since midnight.
    time: Option<u64>,
    /// Minutes east of UTC.
    zone: Option<i16>,
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn eat(&mut self, byte: u8) -> bool {
        let rest = self.0.strip_prefix(&[byte]);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn digits(&mut self) -> &'a [u8] {
        let length = self.0.iter().take_while(|byte| byte.is_ascii_digit());
        let digits;
        (digits, self.0) = self.0.split_at(length.count());
        digits
    }

    /// Two digits after `mark`, up to `most`.
    fn field(&mut self, mark: u8, most: u32) -> Option<u32> {
        let digits = self.eat(mark).then(|| self.digits())?;
        (digits.len() == 2)
            .then(|| value(digits))
            .filter(|&field| field <= most)
    }

    fn date(&mut self) -> Option<NaiveDate> {
        let (sign, year) = (if self.eat(b'-') { -1 } else { 1 }, self.digits());
        if !matches!(
            year,
            [_, _, _, _] | [b'1'..=b'9', _, _, _, _] | [b'1'..=b'9', _, _, _, _, _]
        ) {
            return None;
        }
        let (month, day) = (self.field(b'-', 12)?, self.field(b'-', 31)?);
        NaiveDate::from_ymd_opt(sign * value(year) as i32, month, day)
    }

    fn time(&mut self) -> Option<u64> {
        let minutes = 60 * self.field(b'T', 24)? + self.field(b':', 59)?;
        let time = u64::from(60 * minutes) * NANOSECONDS + self.seconds(59)?;
        (time <= DAY).then_some(time)
    }

    /// A colon and up to `most` seconds, with any fraction, in nanoseconds.
    fn seconds(&mut self, most: u32) -> Option<u64> {
        let mut time = u64::from(self.field(b':', most)?) * NANOSECONDS;
        if self.eat(b'.') {
            let digits = Some(self.digits()).filter(|digits| !digits.is_empty())?;
            let kept = &digits[..digits.len().min(9)];
            time += u64::from(value(kept)) * 10_u64.pow(9 - kept.len() as u32);
        }
        Some(time)
    }

    fn zone(&mut self) -> Option<Option<i16>> {
        let Some(&sign @ (b'+' | b'-')) = self.0.first() else {
            return Some(self.eat(b'Z').then_some(0));
        };
        let minutes = (60 * self.field(sign, 14)? + self.field(b':', 59)?) as i16;
        (minutes <= 14 * 60).then_some(Some(if sign == b'-' { -minutes } else { minutes }))
    }
}

fn value(digits: &[u8]) -> u32 {
    digits
        .iter()
        .fold(0, |value, digit| 10 * value + u32::from(digit - b'0'))
}

impl Moment {
    /// Reads a date, or if `has_time` a dateTime, with no space around it.
    pub fn parse(text: &[u8], has_time: bool) -> Option<Self> {
        let mut reader = Reader(text);
        let mut date = reader.date()?;
        let mut time = if has_time { Some(reader.time()?) } else { None };
        if time == Some(DAY) {
            (date, time) = (date.succ_opt()?, Some(0));
        }
        let zone = reader.zone()?;
        reader.0.is_empty().then_some(Self { date, time, zone })
    }

    /// Reads a date or a dateTime as data files spell them. Beyond XML Schema, that is with a space
    /// or `t` for the `T`, without seconds, with a leap second, or with a zone such as ` +0100`.
    pub fn parse_loosely(text: &[u8]) -> Option<Self> {
        let mut reader = Reader(text);
        let (date, mut time) = (reader.date()?, None);
        if let [mark @ (b'T' | b't' | b' '), b'0'..=b'9', ..] = *reader.0 {
            let minutes = u64::from(60 * reader.field(mark, 24)? + reader.field(b':', 59)?);
            let has_seconds = reader.0.starts_with(b":");
            let seconds = if has_seconds { reader.seconds(60)? } else { 0 };
            time = Some(60 * minutes * NANOSECONDS + seconds);
            // Only 24:00:00 and a leap second reach the end of the day.
            (minutes < 24 * 60 || time == Some(DAY)).then_some(())?;
        }
        reader.eat(b' ');
        let zone = match *reader.0 {
            [] => None,
            [b'Z' | b'z'] => Some(0),
            [sign @ (b'+' | b'-'), h, hh, b':', m, mm] | [sign @ (b'+' | b'-'), h, hh, m, mm] => {
                Reader(&[sign, h, hh, b':', m, mm]).zone()?
            }
            _ => return None,
        };
        Some(Self { date, time, zone })
    }

    /// Its day as written, counted from 1970-01-01.
    pub fn epoch_days(self) -> i32 {
        self.date.to_epoch_days()
    }

    /// When it starts, in microseconds from 1970-01-01T00:00:00Z. Without a zone it is in UTC.
    pub fn epoch_microseconds(self) -> i64 {
        let minutes = i64::from(self.epoch_days()) * 1440 - i64::from(self.zone.unwrap_or(0));
        minutes * 60_000_000 + (self.time.unwrap_or(0) / 1000) as i64
    }

    /// Whether it is a dateTime.
    pub fn has_time(self) -> bool {
        self.time.is_some()
    }

    /// Whether it has a time zone.
    pub fn has_zone(self) -> bool {
        self.zone.is_some()
    }

    /// The same as a dateTime, or as a date.
    #[must_use]
    pub fn with_time(self, has_time: bool) -> Self {
        let time = has_time.then(|| self.time.unwrap_or(0));
        Self { time, ..self }
    }

    /// When it starts, in nanoseconds on one time line. Without a zone it is in UTC.
    pub fn instant(self) -> i128 {
        let minutes = i64::from(self.date.num_days_from_ce()) * 1440;
        let minutes = minutes - i64::from(self.zone.unwrap_or(0));
        i128::from(minutes) * i128::from(60 * NANOSECONDS) + i128::from(self.time.unwrap_or(0))
    }

    /// The moment so many nanoseconds later, in the same zone. A date stays a date.
    pub fn plus(self, nanoseconds: i128) -> Option<Self> {
        let time = nanoseconds.checked_add(self.time.unwrap_or(0).into())?;
        let days = i128::from(self.epoch_days()) + time.div_euclid(DAY.into());
        Some(Self {
            date: NaiveDate::from_epoch_days(days.try_into().ok()?)?,
            time: self.time.map(|_| time.rem_euclid(DAY.into()) as u64),
            ..self
        })
    }

    /// Its year, month and day, as written.
    pub fn parts(self) -> [i64; 3] {
        let date = self.date;
        [date.year().into(), date.month().into(), date.day().into()]
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [year, month, day] = self.parts();
        let sign = if year < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}-{month:02}-{day:02}", year.abs())?;
        if let Some(time) = self.time {
            let (seconds, mut fraction, mut width) = (time / NANOSECONDS, time % NANOSECONDS, 9);
            write!(
                f,
                "T{:02}:{:02}:{:02}",
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60
            )?;
            if fraction > 0 {
                while fraction % 10 == 0 {
                    (fraction, width) = (fraction / 10, width - 1);
                }
                write!(f, ".{fraction:0width$}")?;
            }
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => {
                let sign = if zone < 0 { '-' } else { '+' };
                write!(f, "{sign}{:02}:{:02}", zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
