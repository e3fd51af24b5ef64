//! The types of columns, and how text is read as each.

use std::str::FromStr;

use arrow_schema::{DataType, TimeUnit};
use xpathc_xpath3::{Moment, Type as Atomic};

/// The type of a column, or of the items in a column of lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// The text as it is.
    String,
    /// A whole number of 64 bits.
    Int,
    /// A double.
    Float,
    /// `true` or `1`, `false` or `0`.
    Bool,
    /// A day.
    Date,
    /// An instant, in microseconds. A time without a zone is taken as UTC.
    Timestamp,
}

/// Each type's name, and what an error says that its text should be.
const TYPES: [(Type, &str, &str); 6] = [
    (Type::String, "string", "a string"),
    (Type::Int, "int", "an int of 64 bits"),
    (Type::Float, "float", "a float"),
    (Type::Bool, "bool", "a bool: true, false, 1 or 0"),
    (Type::Date, "date", "a date such as 2024-01-31"),
    (
        Type::Timestamp,
        "timestamp",
        "a timestamp such as 2024-01-31T09:30:00Z",
    ),
];

impl Type {
    pub(crate) fn expected(self) -> &'static str {
        TYPES[self as usize].2
    }

    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::String => DataType::Utf8,
            Self::Int => DataType::Int64,
            Self::Float => DataType::Float64,
            Self::Bool => DataType::Boolean,
            Self::Date => DataType::Date32,
            Self::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        }
    }

    /// The bits of the value of `text`, which is not empty and has no space around it. A string has none.
    #[inline]
    pub(crate) fn parse(self, text: &[u8]) -> Option<i64> {
        if self == Self::Int && text.len() <= 18 && text.iter().all(u8::is_ascii_digit) {
            return Some(
                text.iter()
                    .fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0')),
            );
        }
        let text = str::from_utf8(text).ok()?;
        match self {
            Self::String => None,
            Self::Int => text.parse().ok(),
            Self::Float => Some(text.parse::<f64>().ok()?.to_bits().cast_signed()),
            Self::Bool if text == "1" || text.eq_ignore_ascii_case("true") => Some(1),
            Self::Bool => (text == "0" || text.eq_ignore_ascii_case("false")).then_some(0),
            // XML Schema lets a date have a zone, which does not change the day.
            Self::Date => {
                let day = Moment::parse_loosely(text.as_bytes()).filter(|day| !day.has_time())?;
                Some(day.epoch_days().into())
            }
            Self::Timestamp => Some(Moment::parse_loosely(text.as_bytes())?.epoch_microseconds()),
        }
    }

    /// The type of a column for values of XPath 3.1 that may have any of these `types`.
    pub(crate) fn of_atoms(types: &[Atomic]) -> Self {
        let is_number =
            |ty: &Atomic| matches!(ty, Atomic::Integer | Atomic::Decimal | Atomic::Double);
        match types {
            [Atomic::Boolean] => Self::Bool,
            [Atomic::Integer] => Self::Int,
            [Atomic::Date] => Self::Date,
            [Atomic::DateTime] => Self::Timestamp,
            [_, ..] if types.iter().all(is_number) => Self::Float,
            _ => Self::String,
        }
    }
}

impl FromStr for Type {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let named = TYPES.iter().find(|row| row.1 == name);
        named.map(|row| row.0).ok_or_else(|| {
            let names = TYPES.map(|row| row.1).join(", ");
            format!("`{name}` is not a type; they are {names}")
        })
    }
}
