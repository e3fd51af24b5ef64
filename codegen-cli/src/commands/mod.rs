//! The commands that compile a query and print something about it.

pub mod explain;
pub mod generate;
pub mod outline;
pub mod rewrite;
