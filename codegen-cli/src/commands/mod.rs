//! The commands that compile a query and print something about it.

pub mod explain;
pub mod generate;
mod output_file;
pub mod rewrite;
