//! A plan as Rust: a module with the machine, and the types that users see.
//!
//! A plan is already a small imperative program, so most of this is spelling: `statements` and
//! `terms` write its two halves, `frame` and `masks` name its data, and `machine` wraps each of its
//! programs in a method of the runtime's `Machine` trait. The result is meant to be read in review.
//!
//! The code reaches the runtime through `xpathc::__v1` alone, whose meaning never changes.

mod api;
pub mod c;
mod computed;
mod derive;
mod frame;
mod machine;
mod masks;
mod method;
mod policy;
mod record;
mod results;
mod runtime;
mod sets;
mod slots;
mod statements;
mod terms;
mod tokens;
mod trees;
#[cfg(feature = "xpath3")]
mod xpath3;

pub use api::{expression, item, main};
pub use computed::functions;
#[doc(hidden)]
pub use derive::{Derive, Member, Reader};
pub use record::{FieldShape, RecordField, record};
pub use sets::set;
