//! Scalars whose type is carried at run time.

use alloc::{string::String, vec::Vec};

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

    /// Roughly its size.
    #[cfg(feature = "xpath3")]
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::String(text) => text.len(),
                Self::Numeral(text) => text.len(),
                Self::Sequence(all) => all.iter().map(Self::bytes).sum(),
                Self::Boolean(_) | Self::Number(_) | Self::Fault(_) => 0,
            }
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
