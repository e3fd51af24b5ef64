//! What users call, given an allocator.

#[cfg(feature = "tokio")]
mod asynchronous;
pub(crate) mod engine;
pub(crate) mod fields;
pub mod form;
pub(crate) mod input;
mod namespaces;
pub(crate) mod prepared;
mod query;
pub(crate) mod record;
mod scalar;
mod set;
mod spare;
mod stream;

#[cfg(feature = "tokio")]
pub use asynchronous::AsyncAnswers;
pub use fields::UnknownValue;
pub use input::Input;
pub use query::Query;
pub use record::{Record, RecordQuery, RecordStream};
pub use scalar::Scalar;
pub use set::QuerySet;
pub use stream::{Answers, Count, Ready, Stream};
