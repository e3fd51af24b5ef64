//! Rows: the values of a record's fields, gathered as the document streams past.
//!
//! A record's start tag opens a *row*, with a *slot* for each field. The compiler makes each
//! field's path a goal of the record's machine, so the machine says which nodes a slot wants, with
//! all their filters. What is left to do here is to put each such node into the right row, which
//! its depth tells, and to copy its text.
//!
//! A path that leaves the record is a chain of slots. For `../title` the parent has a small row of
//! its own that takes the title, and the record's slot links to that row. For
//! `preceding-sibling::h[1]` each `h` has one, and a register holds the latest. Linked rows are
//! shared and counted, so a header is kept once however many records refer to it.
//!
//! A row is *settled* when no later input can change what its fields read. Until then it waits.
//!
//! The lazy DFA reads whole records, and puts those that are settled at once on a *sheet* instead. A row that
//! is too large for that *holds* the sheets of the records nested in it.
//!
//! Nothing in this folder is generic, so it is compiled once rather than for each record.

mod awaiting;
mod cells;
mod fill;
mod held;
mod keyed;
#[cfg(feature = "xpath3")]
mod lookup;
mod puts;
mod read;
mod sheet;
mod singles;
mod slots;
#[cfg(feature = "threads")]
mod snapshot;
mod store;
mod stored;
mod tables;
mod tree;
mod values;
mod verdicts;
mod writer;

pub(crate) use awaiting::{Awaiting, Rendering};
pub use cells::{Cell, Datum, Outcome};
pub(crate) use puts::{Effects, Put, Putting, Sighting};
pub use read::{Columns, Row};
pub(crate) use sheet::{Marked, Sheet, TagStart};
pub(crate) use slots::Layout;
pub use slots::{Along, Among, Slots, Take};
pub(crate) use store::{MAX_NESTING, State, Store, Weak};
#[cfg(feature = "xpath3")]
pub(crate) use values::Taken;
#[cfg(any(feature = "std", feature = "xpath3"))]
pub use values::Values;
pub(crate) use verdicts::Tickets;
pub(crate) use writer::SheetWriter;

const SCHEMA_INSTANCE: &[u8] = b"http://www.w3.org/2001/XMLSchema-instance";

/// Whether this value of `xsi:nil` says that its element is null.
fn says_nil(value: Option<&[u8]>) -> bool {
    matches!(value.map(<[u8]>::trim_ascii), Some(b"true" | b"1"))
}
