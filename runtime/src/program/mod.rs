//! What `xpathc run` and the programs from `xpathc gen --main` have in common.

mod json;
mod main;
mod printer;

pub use json::write_json_string;
pub use main::main;
pub use printer::{Failure, Format, Printer, Tally};
