//! The values of variables.

#[cfg(feature = "alloc")]
use alloc::{borrow::Cow, string::String, vec::Vec};

use core::fmt::{self, Write};

use super::number::{is_true, number};
use super::string::boolean_to_string;

/// The value of a query's variable.
///
/// It is made from a `bool`, a number of any primitive type, or a string, and keeps that type: a
/// number compares as a number and a string as a string. An integer of 2⁵³ or more, which a double
/// cannot tell from its neighbours, equals a text only digit for digit. An `f32` is the number that it
/// prints as. A variable never becomes part of the query's text.
#[derive(Clone, Debug)]
pub struct Variable {
    bound_as: Bound,
    boolean: bool,
    number: f64,
    string: Text,
}

#[cfg(feature = "alloc")]
type Text = Vec<u8>;

/// Without an allocator, so much of a string is kept in place.
#[cfg(not(feature = "alloc"))]
#[derive(Clone, Debug)]
struct Text([u8; 64], u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    /// Zero, so that a `static` router takes no flash.
    Not,
    Boolean,
    Number,
    /// An integer that its double does not identify.
    Long,
    String,
}

#[doc(hidden)]
impl Variable {
    pub const UNBOUND: Self = Self {
        bound_as: Bound::Not,
        boolean: false,
        number: 0.0,
        string: core::cfg_select! {
            feature = "alloc" => Vec::new(),
            _ => Text([0; _], 0),
        },
    };

    /// Each conversion is made once, so that no node pays for it.
    fn new(bound_as: Bound, boolean: bool, number: f64, text: &[u8]) -> Self {
        let mut variable = Self {
            bound_as,
            boolean,
            number,
            ..Self::UNBOUND
        };
        core::cfg_select! {
            feature = "alloc" => variable.string.extend_from_slice(text),
            _ => {
                for (kept, &byte) in variable.string.0.iter_mut().zip(text) {
                    *kept = byte;
                    variable.string.1 += 1;
                }
            }
        }
        variable
    }

    /// `None` if there is no room for it.
    pub fn of_string(value: &str) -> Option<Self> {
        Some(Self::text(value)).filter(|kept| kept.string().len() == value.len())
    }

    fn text(value: &str) -> Self {
        let text = value.as_bytes();
        Self::new(Bound::String, !text.is_empty(), number(text), text)
    }

    /// Without an allocator it has no text. The compiler refuses a router that would read that.
    fn numeric(value: f64) -> Self {
        let text = core::cfg_select! {
            feature = "alloc" => super::number::number_to_string(value),
            _ => [],
        };
        Self::new(Bound::Number, is_true(value), value, &text)
    }

    fn integer(value: i128) -> Self {
        if value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
            return Self::numeric(value as f64);
        }
        Self::new(
            Bound::Long,
            true,
            value as f64,
            Spelling::of(value).as_bytes(),
        )
    }

    /// Widening `0.1_f32` would give 0.10000000149, which equals no text that the user has in mind.
    fn single(value: f32) -> Self {
        let spelling = Spelling::of(format_args!("{value:e}"));
        let shortest = str::from_utf8(spelling.as_bytes())
            .ok()
            .and_then(|text| text.parse().ok());
        Self::numeric(shortest.unwrap_or(value.into()))
    }

    pub(crate) fn is_bound(&self) -> bool {
        self.bound_as != Bound::Not
    }

    #[inline]
    pub fn boolean(&self) -> bool {
        self.boolean
    }

    #[inline]
    pub fn number(&self) -> f64 {
        self.number
    }

    #[inline]
    pub fn string(&self) -> &[u8] {
        core::cfg_select! {
            feature = "alloc" => &self.string,
            _ => self.string.0.get(..self.string.1.into()).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn is_boolean(&self) -> bool {
        self.bound_as == Bound::Boolean
    }

    #[inline]
    pub fn is_number(&self) -> bool {
        matches!(self.bound_as, Bound::Number | Bound::Long)
    }

    #[inline]
    pub fn is_long(&self) -> bool {
        self.bound_as == Bound::Long
    }

    #[inline]
    pub fn is_string(&self) -> bool {
        self.bound_as == Bound::String
    }
}

/// What the text for a variable has to spell, where a command line or a C program gives only text.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Spelt {
    String,
    Number,
    Boolean,
}

impl Spelt {
    /// The value that `text` spells, or `None` if there is no room for it.
    ///
    /// # Errors
    ///
    /// If it spells none. As NaN, it would silently make each comparison false.
    pub fn read(self, text: &str) -> Result<Option<Variable>, &'static str> {
        Ok(match (self, text.trim_ascii()) {
            (Self::String, _) => Variable::of_string(text),
            (Self::Number, _) => match number(text.as_bytes()) {
                value if value.is_nan() => {
                    return Err("a number has only digits, a point and a minus sign");
                }
                value => Some(value.into()),
            },
            (Self::Boolean, "true" | "1") => Some(true.into()),
            (Self::Boolean, "false" | "0") => Some(false.into()),
            (Self::Boolean, _) => return Err("a boolean is `true`, `false`, `1` or `0`"),
        })
    }
}

/// The text of a number, without a heap.
#[derive(Default)]
struct Spelling {
    bytes: [u8; 24],
    len: usize,
}

impl Spelling {
    fn of(number: impl fmt::Display) -> Self {
        let mut spelling = Self::default();
        let written = write!(spelling, "{number}");
        debug_assert!(written.is_ok(), "64 bits take at most 20 characters");
        spelling
    }

    fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl Write for Spelling {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.len + text.len();
        self.bytes
            .get_mut(self.len..end)
            .ok_or(fmt::Error)?
            .copy_from_slice(text.as_bytes());
        self.len = end;
        Ok(())
    }
}

macro_rules! variables_from {
    (($value:ident => $converted:expr): $($source:ty),*) => {$(
        impl From<$source> for Variable {
            fn from($value: $source) -> Self {
                $converted
            }
        }

        impl From<&$source> for Variable {
            fn from(value: &$source) -> Self {
                Self::from(<$source as Clone>::clone(value))
            }
        }
    )*};
}

variables_from!((value => Self::new(Bound::Boolean, value, value.into(), boolean_to_string(value))): bool);
variables_from!((value => Self::numeric(value)): f64);
variables_from!((value => Self::single(value)): f32);
variables_from!((value => Self::numeric(value.into())): i8, i16, i32, u8, u16, u32);
variables_from!((value => Self::integer(value as i128)): i64, isize, u64, usize);
#[cfg(feature = "alloc")]
variables_from!((value => Self::text(&String::from(value))): &str, char, Cow<'_, str>);
#[cfg(feature = "alloc")]
variables_from!((value => Self::text(&value)): String);
