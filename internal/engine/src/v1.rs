//! Version 1 of all that the code from `xpathc gen` may name.
//!
//! Users commit generated files, so nothing here is ever removed or given another meaning. Traits
//! may gain methods with defaults. Anything more needs a `__v2` beside this module.

pub use crate::driver::SAVES_FLASH;
pub use crate::machine::{Goals, Machine, Role, Signals, View};
pub use crate::node::Node;
pub use crate::router::{Binding, Captures, Entry, Part, Rows, Set, TAGS};
pub use crate::value::held::*;
pub use crate::value::number::*;
pub use crate::value::string::*;
pub use crate::value::{Comparison, Digits, First, Length, Prefix, Search, Spaces, Spelt};
pub use crate::xml::{Kind, Landmarks, NamePart};
pub use crate::{
    __v1_c_faults as c_faults, __v1_c_interface as c_interface, __v1_c_messages as c_messages,
    __v1_c_rows as c_rows, __v1_needs_heap as needs_heap, __v1_with_alloc as with_alloc,
    c::{CRouter, Exported, OnRow, tags_that_fit},
};

#[cfg(feature = "alloc")]
pub use crate::{
    rows::{Along, Among, Row, Slots, Take},
    tree::{Ask, Axis, Field, Instruction, Nodes, Place, Policy, Projection, Test},
    value::{Totals, Value},
};
#[cfg(feature = "alloc")]
pub use alloc::string::String;

#[cfg(feature = "std")]
pub use crate::program::main;

/// What queries in XPath 3.1 need.
#[cfg(feature = "xpath3")]
pub mod xpath3 {
    pub use crate::xpath3::*;
}

/// Brackets for part of a long condition.
#[inline(always)]
pub const fn group(condition: bool) -> bool {
    condition
}

/// Tells `word` each of `words` that is not zero, after its index, and then an index that none has.
pub fn sparse_words(words: &[u64], word: &mut dyn FnMut(u64)) {
    for (number, &bits) in (1..).zip(words).filter(|(_, bits)| **bits != 0) {
        word(number);
        word(bits);
    }
    word(0);
}

/// The field of a packed frame that has `width` bits from bit `shift` on.
pub fn unpack<T: TryFrom<u64> + Default>(packed: u64, shift: u32, width: u32) -> T {
    T::try_from(packed >> shift & u64::MAX >> (u64::BITS - width)).unwrap_or_default()
}

/// Its items, if the runtime has an allocator.
#[cfg(feature = "alloc")]
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_with_alloc {
    ($($item:item)*) => { $($item)* };
}

/// Its items, if the runtime has an allocator.
#[cfg(not(feature = "alloc"))]
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_with_alloc {
    ($($item:item)*) => {};
}

/// Fails the build with this reason, unless the runtime has an allocator.
#[cfg(feature = "alloc")]
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_needs_heap {
    ($reason:literal) => {};
}

/// Fails the build with this reason, unless the runtime has an allocator.
#[cfg(not(feature = "alloc"))]
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_needs_heap {
    ($reason:literal) => {
        ::core::compile_error!(::core::concat!(
            $reason,
            "; xpathc is built without its `alloc` feature"
        ));
    };
}
