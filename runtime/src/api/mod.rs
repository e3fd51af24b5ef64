//! What users call, given an allocator.

pub(crate) mod engine;
pub mod form;
pub(crate) mod input;
mod query;
pub(crate) mod record;
mod scalar;
mod set;
mod stream;

pub use input::Input;
pub use query::Query;
pub use scalar::Scalar;
pub use set::QuerySet;
pub use stream::{Answers, Count, Ready, Stream};
