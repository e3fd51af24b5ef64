//! What `xpathc run` and the programs from `xpathc gen --main` have in common.
//!
//! Both take their output formats from the table in `format.rs` and their flags for reading from
//! the one in `flags.rs`, so they cannot drift apart. `printer.rs` joins a machine to a format.

mod blocking;
mod flags;
mod format;
mod main;
mod printer;

pub use blocking::Blocking;
pub use flags::{Flag, Operand, READING_FLAGS};
pub use format::{Format, Framing, OUTPUTS, Output, write_json_string};
pub use main::main;
pub use printer::{Printer, Tally};

pub use crate::batch::{Failure, Limit};
