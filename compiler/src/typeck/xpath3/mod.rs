//! Resolves names and checks types in XPath 3.1: from its syntax tree to a typed [`program::Expr`].
//!
//! A static type is a set of kinds of item and a range of lengths. An operand whose type allows no
//! right value fails the build; one that may be right is checked as the query runs.

mod calls;
mod check;
pub mod functions;
pub mod program;
mod scopes;
pub mod types;

pub(crate) use check::{check, leaf, path};
