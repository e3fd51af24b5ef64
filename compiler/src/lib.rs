//! The compiler of `xpathc`: query text to plan, and plan to Rust.

#![forbid(unsafe_code)]

pub mod automaton;
pub mod check;
pub mod plan;
pub mod diagnostic;
pub mod forest;
pub mod rewrite;
pub mod syntax;
