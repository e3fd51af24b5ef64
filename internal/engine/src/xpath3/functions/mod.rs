//! The body of each function and operator. Its row in the compiler's table has its name in a query.

#![allow(missing_docs)]

mod nodes;
mod operators;
mod sequences;
mod strings;
mod tables;
mod values;

pub use {nodes::*, operators::*, sequences::*, strings::*, tables::*, values::*};
