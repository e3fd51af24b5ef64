//! A plan as Rust: a module with the machine, and the types that users see.
//!
//! The code reaches the runtime through `xpathc::__v1` alone, whose meaning never changes.

mod api;
pub mod c;
mod frame;
mod machine;
mod method;
mod policy;
mod record;
mod results;
mod sets;
mod statements;
mod terms;
mod tokens;
mod trees;

pub use api::{expression, item, main};
pub use record::{FieldShape, RecordField, record};
pub use sets::set;
