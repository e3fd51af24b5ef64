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
pub use variable::Variable;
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
