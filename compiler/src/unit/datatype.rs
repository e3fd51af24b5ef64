//! The types that a field's text can be read as, and how they are spelt.

use std::fmt;
use std::str::FromStr;

/// What the values of a field are read as. The compiler heeds only [`Xml`](Self::Xml), and leaves the
/// others to whoever reads the rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datatype {
    /// The text as it is.
    String,
    /// A whole number of 64 bits.
    Int,
    /// A double.
    Float,
    /// A boolean.
    Bool,
    /// The markup of the node.
    Xml,
    /// An exact number with so many digits in all, and so many of them after the point.
    Decimal(u8, u8),
    /// A day, perhaps in a `strftime` format.
    Date(Option<String>),
    /// An instant, likewise. A time without a zone is taken as UTC.
    Timestamp(Option<String>),
    /// A day and a time of day that have no zone, likewise.
    LocalTimestamp(Option<String>),
}

/// The most digits that a decimal of 128 bits always holds.
const MOST_DIGITS: u8 = 38;

const NAMED: [(&str, Datatype); 8] = [
    ("string", Datatype::String),
    ("int", Datatype::Int),
    ("float", Datatype::Float),
    ("bool", Datatype::Bool),
    ("xml", Datatype::Xml),
    ("date", Datatype::Date(None)),
    ("timestamp", Datatype::Timestamp(None)),
    ("timestamp_ntz", Datatype::LocalTimestamp(None)),
];

impl Datatype {
    /// Its `strftime` format, if it has one.
    pub fn format(&self) -> Option<&str> {
        match self {
            Self::Date(format) | Self::Timestamp(format) | Self::LocalTimestamp(format) => {
                format.as_deref()
            }
            _ => None,
        }
    }

    /// Reads the `(18,2)` of `decimal(18,2)`.
    fn decimal(sizes: &str) -> Option<Self> {
        let sizes = sizes.trim().strip_prefix('(')?.strip_suffix(')')?;
        let (digits, scale) = sizes.split_once(',').unwrap_or((sizes, "0"));
        let (digits, scale) = (digits.trim().parse().ok()?, scale.trim().parse().ok()?);
        ((1..=MOST_DIGITS).contains(&digits) && scale <= digits)
            .then_some(Self::Decimal(digits, scale))
    }
}

impl FromStr for Datatype {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(sizes) = text.strip_prefix("decimal") {
            return Self::decimal(sizes).ok_or_else(|| {
                format!(
                    "`{text}` has to be like decimal(18,2): up to {MOST_DIGITS} digits, and how many of them follow the point"
                )
            });
        }
        let (name, format) = match text.split_once(':') {
            Some((name, format)) => (name, Some(format.to_owned())),
            None => (text, None),
        };
        match NAMED.into_iter().find(|row| row.0 == name) {
            Some((_, datatype)) if format.is_none() => Ok(datatype),
            Some((_, Self::Date(_))) => Ok(Self::Date(format)),
            Some((_, Self::Timestamp(_))) => Ok(Self::Timestamp(format)),
            Some((_, Self::LocalTimestamp(_))) => Ok(Self::LocalTimestamp(format)),
            _ => Err(format!(
                "`{text}` is not a type; they are {} and decimal(P,S), and a date or a timestamp may have :FORMAT after it",
                NAMED.map(|row| row.0).join(", ")
            )),
        }
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Decimal(digits, scale) = self {
            return write!(formatter, "decimal({digits},{scale})");
        }
        let is_alike = |other: &Self| std::mem::discriminant(other) == std::mem::discriminant(self);
        for (name, _) in NAMED.iter().filter(|row| is_alike(&row.1)) {
            formatter.write_str(name)?;
        }
        let mut formats = self.format().into_iter();
        formats.try_for_each(|format| write!(formatter, ":{format}"))
    }
}
