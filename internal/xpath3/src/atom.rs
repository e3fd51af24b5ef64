//! Atomic values, their lexical forms, and the casts between them.

use alloc::{borrow::Cow, format, string::String, string::ToString};
use core::fmt;

use rust_decimal::{Decimal, prelude::ToPrimitive};

use crate::{Moment, Outcome, fail, is_space};

/// How much of a text an error quotes.
const MAX_QUOTED: usize = 60;

/// An atomic value.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Atom<'t> {
    /// Text from a document, and its line there if that is known.
    Untyped(Cow<'t, str>, u64),
    String(Cow<'t, str>),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Double(f64),
    Moment(Moment),
    /// An `xs:dayTimeDuration`, in seconds.
    Duration(Decimal),
}

/// The type of an atomic value. Numbers are in the order of their promotion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Type {
    Untyped,
    String,
    Boolean,
    Integer,
    Decimal,
    Double,
    Date,
    DateTime,
    Duration,
}

impl Type {
    /// Every type.
    pub const ALL: [Self; 9] = [
        Self::Untyped,
        Self::String,
        Self::Boolean,
        Self::Integer,
        Self::Decimal,
        Self::Double,
        Self::Date,
        Self::DateTime,
        Self::Duration,
    ];

    /// Its name in a query.
    pub fn name(self) -> &'static str {
        match self {
            Self::Untyped => "xs:untypedAtomic",
            Self::String => "xs:string",
            Self::Boolean => "xs:boolean",
            Self::Integer => "xs:integer",
            Self::Decimal => "xs:decimal",
            Self::Double => "xs:double",
            Self::Date => "xs:date",
            Self::DateTime => "xs:dateTime",
            Self::Duration => "xs:dayTimeDuration",
        }
    }

    /// Whether it is one of the three types of number.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal | Self::Double)
    }

    /// Whether it is a string, or untyped.
    pub fn is_text(self) -> bool {
        self <= Self::String
    }

    /// Whether some value of this type can be cast to `target`.
    pub fn casts_to(self, target: Self) -> bool {
        let family = |ty| match ty {
            Self::Integer | Self::Decimal | Self::Double => Self::Boolean,
            Self::DateTime => Self::Date,
            other => other,
        };
        self.is_text() || target.is_text() || family(self) == family(target)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl<'t> Atom<'t> {
    /// Its type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Untyped(..) => Type::Untyped,
            Self::String(_) => Type::String,
            Self::Boolean(_) => Type::Boolean,
            Self::Integer(_) => Type::Integer,
            Self::Decimal(_) => Type::Decimal,
            Self::Double(_) => Type::Double,
            Self::Moment(moment) if moment.has_time() => Type::DateTime,
            Self::Moment(_) => Type::Date,
            Self::Duration(_) => Type::Duration,
        }
    }

    /// The same, borrowing its text.
    pub fn as_ref(&self) -> Atom<'_> {
        match self {
            Self::Untyped(text, line) => Atom::Untyped(Cow::Borrowed(text), *line),
            Self::String(text) => Atom::String(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    /// The same, owning its text.
    pub fn into_owned(self) -> Atom<'static> {
        match self {
            Self::Untyped(text, line) => Atom::Untyped(text.into_owned().into(), line),
            Self::String(text) => Atom::String(text.into_owned().into()),
            Self::Boolean(value) => Atom::Boolean(value),
            Self::Integer(value) => Atom::Integer(value),
            Self::Decimal(value) => Atom::Decimal(value),
            Self::Double(value) => Atom::Double(value),
            Self::Moment(value) => Atom::Moment(value),
            Self::Duration(value) => Atom::Duration(value),
        }
    }

    /// Its canonical form.
    pub fn into_string(self) -> Cow<'t, str> {
        match self {
            Self::Untyped(text, _) | Self::String(text) => text,
            Self::Boolean(value) => if value { "true" } else { "false" }.into(),
            Self::Integer(value) => value.to_string().into(),
            Self::Decimal(value) => value.normalize().to_string().into(),
            Self::Double(value) => double_to_string(value),
            Self::Moment(value) => value.to_string().into(),
            Self::Duration(seconds) => duration_to_string(seconds).into(),
        }
    }

    /// Whether it is the double NaN.
    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Double(value) if value.is_nan())
    }

    /// The nearest double, if it is a number.
    pub fn double(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Decimal(value) => Some(decimal_to_double(value)),
            Self::Double(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(value) => Some(value.into()),
            Self::Decimal(value) => Some(value),
            Self::Double(value) => Decimal::from_f64_retain(value),
            _ => None,
        }
    }

    /// Casts it to `target` if it is untyped.
    ///
    /// # Errors
    ///
    /// If its text is no value of that type.
    pub fn typed_as(self, target: Type) -> Outcome<Self> {
        match self {
            Self::Untyped(..) => self.cast(target),
            typed => Ok(typed),
        }
    }

    /// `cast as`
    ///
    /// # Errors
    ///
    /// If it has no value of the type `target`.
    pub fn cast(self, target: Type) -> Outcome<Self> {
        let source = self.ty();
        Ok(match (self, target) {
            (same, _) if source == target => same,
            (any, Type::String) => Self::String(any.into_string()),
            (any, Type::Untyped) => Self::Untyped(any.into_string(), 0),
            (Self::String(text), _) => parse(&text, target)?,
            (Self::Untyped(text, line), _) => parse(&text, target).map_err(|mut fault| {
                fault.line = line;
                fault
            })?,
            _ if !source.casts_to(target) => {
                return fail(
                    "XPTY0004",
                    format!("an {source} cannot be cast to {target}"),
                );
            }
            (Self::Moment(moment), _) => Self::Moment(moment.with_time(target == Type::DateTime)),
            (Self::Boolean(value), _) => Self::Integer(value.into()).cast(target)?,
            (number, _) => number.cast_number(target)?,
        })
    }

    fn cast_number(self, target: Type) -> Outcome<Self> {
        let double = self.double().unwrap_or(f64::NAN);
        let (cast, code) = match target {
            Type::Boolean => return Ok(Self::Boolean(double != 0.0 && !double.is_nan())),
            Type::Double => return Ok(Self::Double(double)),
            _ if !double.is_finite() => (None, "FOCA0002"),
            Type::Decimal => (self.decimal().map(Self::Decimal), "FOCA0001"),
            _ => {
                let whole = self.decimal().and_then(|value| value.trunc().to_i64());
                (whole.map(Self::Integer), "FOCA0003")
            }
        };
        match cast {
            Some(cast) => Ok(cast),
            None => fail(
                code,
                format!("{} does not fit an {target}", self.into_string()),
            ),
        }
    }
}

fn parse(written: &str, target: Type) -> Outcome<Atom<'static>> {
    let text = written.trim_matches(is_space);
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let is_decimal = || is_digits(whole) && is_digits(fraction) && !matches!(unsigned, "" | ".");
    let (atom, code) = match (target, text) {
        (Type::Boolean, "true" | "1") => return Ok(Atom::Boolean(true)),
        (Type::Boolean, "false" | "0") => return Ok(Atom::Boolean(false)),
        (Type::Integer, _) if is_decimal() && whole == unsigned => {
            (text.parse().ok().map(Atom::Integer), "FOCA0003")
        }
        (Type::Decimal, _) if is_decimal() => (text.parse().ok().map(Atom::Decimal), "FOCA0001"),
        // Rust's grammar is XML Schema's, but for the spelling of these words.
        (Type::Double, _)
            if text == "NaN" || unsigned == "INF" || !unsigned.starts_with(char::is_alphabetic) =>
        {
            (text.parse().ok().map(Atom::Double), "FORG0001")
        }
        (Type::Date | Type::DateTime, _) => {
            let moment = Moment::parse(text.as_bytes(), target == Type::DateTime);
            (moment.map(Atom::Moment), "FORG0001")
        }
        (Type::Duration, _) => (parse_duration(text).map(Atom::Duration), "FORG0001"),
        _ => (None, "FORG0001"),
    };
    atom.map_or_else(
        || {
            let end = written.char_indices().nth(MAX_QUOTED);
            let (quoted, cut) = end.map_or((written, ""), |(end, _)| (&written[..end], "…"));
            let why = if code == "FORG0001" {
                "is not"
            } else {
                "does not fit"
            };
            fail(code, format!("{quoted:?}{cut} {why} an {target}"))
        },
        Ok,
    )
}

/// The seconds of a duration such as `-P1DT2H3M4.5S`.
fn parse_duration(text: &str) -> Option<Decimal> {
    let parts = text.strip_prefix('-').unwrap_or(text).strip_prefix('P')?;
    let (days, mut time) = parts.split_once('T').unwrap_or((parts, ""));
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mut seconds = Decimal::ZERO;
    let mut take = |rest: &mut &str, unit: char, length: i64| {
        if let Some((count, after)) = rest.split_once(unit) {
            let (whole, fraction) = count
                .split_once('.')
                .filter(|_| unit == 'S')
                .unwrap_or((count, "0"));
            (is_digits(whole) && is_digits(fraction)).then_some(())?;
            seconds =
                seconds.checked_add(count.parse::<Decimal>().ok()?.checked_mul(length.into())?)?;
            *rest = after;
        }
        Some(())
    };
    let mut date = days;
    take(&mut date, 'D', 86_400)?;
    for (unit, length) in [('H', 3600), ('M', 60), ('S', 1)] {
        take(&mut time, unit, length)?;
    }
    let is_whole = date.is_empty() && time.is_empty() && parts.ends_with(['D', 'H', 'M', 'S']);
    is_whole.then(|| {
        if text.starts_with('-') {
            -seconds
        } else {
            seconds
        }
        .round_dp(9)
    })
}

pub(crate) fn decimal_to_double(value: Decimal) -> f64 {
    let (mantissa, scale) = (value.mantissa(), value.scale());
    // Both operands are exact here, so the one division rounds correctly.
    if mantissa.abs() < 1 << 53 && scale <= 22 {
        return mantissa as f64 / 10_i128.pow(scale) as f64;
    }
    value.to_string().parse().unwrap_or(f64::NAN)
}

fn double_to_string(value: f64) -> Cow<'static, str> {
    match value {
        f64::INFINITY => "INF".into(),
        f64::NEG_INFINITY => "-INF".into(),
        _ if value.is_nan() || value == 0.0 || (1e-6..1e6).contains(&value.abs()) => {
            value.to_string().into()
        }
        _ => match format!("{value:E}") {
            text if text.contains('.') => text.into(),
            text => text.replace('E', ".0E").into(),
        },
    }
}

fn duration_to_string(seconds: Decimal) -> String {
    if seconds.is_zero() {
        return "PT0S".into();
    }
    let mut text = String::from(if seconds.is_sign_negative() {
        "-P"
    } else {
        "P"
    });
    let mut rest = seconds.abs();
    for (length, unit) in [(86_400, "D"), (3600, "H"), (60, "M"), (1, "S")] {
        let length = Decimal::from(length);
        let count = if unit == "S" {
            rest
        } else {
            (rest / length).trunc()
        };
        rest -= count * length;
        if !count.is_zero() {
            text += &format!("{}{unit}", count.normalize());
        }
        text.extend((unit == "D" && !rest.is_zero()).then_some('T'));
    }
    text
}
