//! XPath's scalars. Strings are bytes of UTF-8, as the tokenizer gives them.

pub(crate) mod digits;
mod fold;
pub(crate) mod held;
mod matchers;
pub(crate) mod number;

#[cfg(feature = "alloc")]
mod scalar;
pub(crate) mod string;
#[cfg(feature = "alloc")]
mod summary;
#[cfg(feature = "alloc")]
mod totals;
mod variable;

pub use digits::Digits;
pub use fold::First;
pub use matchers::{Length, Prefix, Search, Spaces};
#[cfg(feature = "alloc")]
pub(crate) use summary::{Numbers, Strings, Summary, number_key};
pub use variable::{Spelt, Variable};
#[cfg(feature = "alloc")]
pub use {scalar::Value, totals::Totals};

/// `=`, `!=`, `<`, `<=`, `>`, `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// Compares two numbers, strings or booleans.
    #[inline]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }

    /// The same for numbers. Firmware compares their bits, and needs no routines for doubles.
    #[inline]
    pub fn numbers(self, left: f64, right: f64) -> bool {
        if cfg!(feature = "alloc") {
            return self.holds(left, right);
        }
        let rank = |number: f64| {
            let size = number.abs().to_bits().cast_signed();
            let rank = if number.is_sign_negative() {
                -size
            } else {
                size
            };
            (size <= f64::INFINITY.to_bits().cast_signed()).then_some(rank)
        };
        match (rank(left), rank(right)) {
            (Some(left), Some(right)) => self.holds(left, right),
            _ => self == Self::NotEqual,
        }
    }

    /// The comparison with its operands swapped.
    #[cfg(feature = "alloc")]
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    /// The same for strings, with the coercions that generated code relies on.
    #[inline]
    pub fn strings(self, left: &[u8], right: &[u8]) -> bool {
        self.holds(left, right)
    }
}
