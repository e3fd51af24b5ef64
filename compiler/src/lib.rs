//! The compiler of `xpathc`: query text to plan, and plan to Rust.

#![forbid(unsafe_code)]

pub mod check;
pub mod diagnostic;
pub mod forest;
pub mod rewrite;
pub mod syntax;
