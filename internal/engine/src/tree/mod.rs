//! A part of a document in memory, and XPath's operations on it, for what cannot stream.
//!
//! Emitted code evaluates a path here a whole node-set at a time, as a chain of calls on
//! [`Nodes`]. What many nodes share is worked out once, and kept in a cache until the tree changes.

mod axis;
mod cache;
mod compare;
mod nodes;
mod place;
mod projection;
mod side;
mod store;
mod trace;

pub use axis::{Axis, Test};
pub use nodes::{Field, Nodes};
pub use place::Place;
pub(crate) use projection::Keep;
pub use projection::Projection;
pub use side::Ask;
#[cfg(feature = "std")]
pub use side::Side;
pub(crate) use store::{Id, Mark, Source, Tree};
pub use trace::{Instruction, Policy};
#[cfg(feature = "std")]
pub use trace::{Traces, Visit};
