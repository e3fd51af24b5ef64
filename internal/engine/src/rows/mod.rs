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
//! Nothing in this folder is generic, so it is compiled once rather than for each record.

mod fill;
mod read;
mod replay;
mod slots;
#[cfg(feature = "threads")]
mod snapshot;
mod store;
mod tree;
mod verdicts;

pub(crate) use read::Cell;
pub use read::{Column, Columns, Row, Values};
pub(crate) use replay::{Put, Stance};
pub use slots::{Along, Among, Slots, Take};
pub(crate) use store::{MAX_NESTING, State, Store, Weak};
pub(crate) use verdicts::Tickets;
