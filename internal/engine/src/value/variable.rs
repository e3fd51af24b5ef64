//! The values of variables.

#[cfg(feature = "alloc")]
use alloc::{borrow::Cow, string::String, vec::Vec};

use super::number::{is_true, number};
use super::string::boolean_to_string;

/// The value of a query's variable.
///
/// It is made from a `bool`, a number of any primitive type, or a string, and keeps that type: a
/// number compares as a number and a string as a string. It never becomes part of the query's text.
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
        self.bound_as == Bound::Number
    }

    #[inline]
    pub fn is_string(&self) -> bool {
        self.bound_as == Bound::String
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
variables_from!((value => Self::numeric(value as f64)): f32, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
#[cfg(feature = "alloc")]
variables_from!((value => Self::text(&String::from(value))): &str, char, Cow<'_, str>);
#[cfg(feature = "alloc")]
variables_from!((value => Self::text(&value)): String);
