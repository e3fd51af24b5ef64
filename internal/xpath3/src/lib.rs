//! The atomic values and regular expressions of XPath 3.1.
//!
//! This is a part of `xpathc`, and has no stable interface of its own. The compiler checks a
//! query's constants with it and the runtime computes with it, so the two cannot disagree.
//! Without the feature `alloc` it has only dates and errors, which is what routes need.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
mod atom;
mod fault;
mod moment;
#[cfg(feature = "alloc")]
mod operators;
#[cfg(feature = "alloc")]
mod pattern;
#[cfg(feature = "tables")]
mod table;

pub use fault::Fault;
pub use moment::Moment;
#[cfg(feature = "tables")]
pub use table::Table;
#[cfg(feature = "alloc")]
pub use {
    atom::{Atom, Type},
    fault::{Outcome, fail},
    operators::{Arithmetic, Rounding},
    pattern::Pattern,
    regex_automata::util::lazy::Lazy,
    unicode_normalization::UnicodeNormalization,
};

/// Whether `c` is white space in XML.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}
