//! What queries in XPath 3.1 need beyond those in 1.0. Generated code knows this module as `x3`.
//!
//! The compiler leaves all that it can to the machine. For that there are three more matchers, in
//! `scan.rs`, which need no heap. The rest of a query is a *program* over [`Sequence`]s, whose
//! inputs the machine gathers: an attribute, the text of a node, the slots of a row, or nodes of the
//! buffered tree. `functions` has a body for each row of the compiler's function table.

#[cfg(feature = "alloc")]
mod arguments;
#[cfg(feature = "alloc")]
mod feed;
#[cfg(feature = "alloc")]
pub mod functions;
#[cfg(feature = "alloc")]
mod once;
#[cfg(feature = "alloc")]
mod program;
#[cfg(feature = "alloc")]
pub(crate) mod room;
mod scan;
#[cfg(feature = "alloc")]
mod sequence;

pub use scan::{Dates, Doubles, Follower, Table, double, is_invalid};
pub use xpathc_xpath3::Fault;
#[cfg(feature = "alloc")]
pub(crate) use {crate::atoms::Accumulator, sequence::Item};
#[cfg(feature = "alloc")]
pub use {
    crate::atoms::{Fold, Sought},
    arguments::Arguments,
    feed::{Feed, Source},
    once::Once,
    program::{call, fails, holds, items, pattern, run, scalar, sum},
    sequence::{Focus, Sequence},
    xpathc_xpath3::{Atom, Lazy, Outcome, Pattern},
};
