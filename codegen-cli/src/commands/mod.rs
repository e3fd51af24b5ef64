//! The commands that compile a query and print something about it.

pub mod explain;
pub mod generate;
pub mod outline;
mod output_file;
pub mod rewrite;
