//! The bytes' side of the lazy DFA: its edges, and the loop that follows them.
//!
//! A document is runs of markup with values between them. In `<a k="1"><b>x</b></a>` the runs are
//! `<a k="`, `"><b>` and `</b></a>`, and the values are `1` and `x`. An [`Edge`] holds one run, which
//! the exact parser has checked once, in the same open elements. Meeting that run again costs one
//! comparison, and the value after it one search, which also checks its characters.
//!
//! The loop changes nothing but a [`Tape`], and only whole elements count. So wherever it stops, the
//! exact parser can take over at the start of the unfinished element, and stays the only source of
//! errors. What the states mean, and how edges are learnt, is up to the sink: see the engine's `dfa`.

mod ahead;
#[cfg(feature = "alloc")]
mod decode;
mod edge;
mod follow;
#[cfg(feature = "alloc")]
mod vectors;
#[cfg(not(feature = "alloc"))]
mod words;

pub use ahead::Ahead;
pub(crate) use ahead::read_all;
#[cfg(feature = "alloc")]
pub(crate) use ahead::{is_due, offer};
pub use edge::{Edge, End, Entry, LONGEST_RUN, Note, Tape, Value};
pub use follow::{Cursor, Judge, Stop};
#[cfg(not(feature = "alloc"))]
pub(crate) use words::advance;
#[cfg(feature = "alloc")]
pub(crate) use {decode::Decode, follow::Scanned};
