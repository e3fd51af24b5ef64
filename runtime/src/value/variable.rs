//! Scalars whose type is carried at run time.

use alloc::{borrow::Cow, string::String, vec::Vec};

use super::number::{is_true, number, number_to_string};
use super::string::{boolean_to_string, into_string};

/// A boolean, a number or a string.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Value {
    Boolean(bool),
    Number(f64),
    String(Vec<u8>),
    /// A number of XPath 3.1, as that writes it.
    #[cfg(feature = "xpath3")]
    Numeral(String),
    /// The items of a field. Converted, it is the first.
    #[cfg(feature = "xpath3")]
    Sequence(Vec<Value>),
    /// A dynamic error.
    #[cfg(feature = "xpath3")]
    Fault(alloc::boxed::Box<xpathc_xpath3::Fault>),
}

impl Value {
    /// A copy of `text`.
    pub fn string(text: &[u8]) -> Self {
        Self::String(text.to_vec())
    }

    /// `string()` of it.
    pub fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Boolean(value) => boolean_to_string(value).to_vec(),
            Self::Number(value) => number_to_string(value),
            Self::String(text) => text,
            #[cfg(feature = "xpath3")]
            Self::Numeral(text) => text.into_bytes(),
            #[cfg(feature = "xpath3")]
            Self::Sequence(all) => all
                .into_iter()
                .next()
                .map(Self::into_bytes)
                .unwrap_or_default(),
            #[cfg(feature = "xpath3")]
            Self::Fault(_) => Vec::new(),
        }
    }
}

impl From<Value> for bool {
    fn from(value: Value) -> Self {
        match value {
            Value::Boolean(value) => value,
            Value::Number(value) => is_true(value),
            Value::String(text) => !text.is_empty(),
            #[cfg(feature = "xpath3")]
            other => is_true(other.into()),
        }
    }
}

impl From<Value> for f64 {
    fn from(value: Value) -> Self {
        match value {
            Value::Boolean(value) => value.into(),
            Value::Number(value) => value,
            Value::String(text) => number(&text),
            #[cfg(feature = "xpath3")]
            other => String::from(other).parse().unwrap_or(f64::NAN),
        }
    }
}

impl From<Value> for String {
    fn from(value: Value) -> Self {
        into_string(value.into_bytes())
    }
}

/// The value of a query's variable.
///
/// It is made from a `bool`, a number of any primitive type, or a string, and keeps that type: a
/// number compares as a number and a string as a string. It never becomes part of the query's text.
#[derive(Clone, Debug)]
pub struct Variable {
    bound_as: Option<Bound>,
    boolean: bool,
    number: f64,
    string: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    Boolean,
    Number,
    String,
}

#[doc(hidden)]
impl Variable {
    pub const UNBOUND: Self = Self {
        bound_as: None,
        boolean: false,
        number: f64::NAN,
        string: Vec::new(),
    };

    /// Converts once, so that no node pays for it.
    fn new(bound_as: Bound, value: Value) -> Self {
        Self {
            bound_as: Some(bound_as),
            boolean: value.clone().into(),
            number: value.clone().into(),
            string: value.into_bytes(),
        }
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
        &self.string
    }

    #[inline]
    pub fn is_boolean(&self) -> bool {
        self.bound_as == Some(Bound::Boolean)
    }

    #[inline]
    pub fn is_number(&self) -> bool {
        self.bound_as == Some(Bound::Number)
    }

    #[inline]
    pub fn is_string(&self) -> bool {
        self.bound_as == Some(Bound::String)
    }
}

macro_rules! variables_from {
    ($variant:ident($value:ident => $converted:expr): $($source:ty),*) => {$(
        impl From<$source> for Variable {
            fn from($value: $source) -> Self {
                Self::new(Bound::$variant, Value::$variant($converted))
            }
        }

        impl From<&$source> for Variable {
            fn from(value: &$source) -> Self {
                Self::from(<$source as Clone>::clone(value))
            }
        }
    )*};
}

variables_from!(Boolean(value => value): bool);
variables_from!(Number(value => value): f64);
variables_from!(Number(value => value as f64): f32, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
variables_from!(String(value => String::from(value).into_bytes()): &str, char, Cow<'_, str>);
variables_from!(String(value => value.into_bytes()): String);
