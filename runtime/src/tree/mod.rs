//! The tree for what cannot stream.
//!
//! It always has the start tags of the open elements, and while an element is held, the needed
//! parts of that element too. When a held element closes, the machine runs over it as if it came
//! from the tokenizer, and tests that read the tree find all that they can reach.

mod axis;
mod builder;
mod cache;
mod compare;
mod hold;
mod nodes;
mod place;
mod projection;
mod replay;
mod store;
mod trace;

pub use axis::{Axis, Test};
pub(crate) use hold::{Buffering, Holder};
pub use nodes::{Field, Nodes};
pub use place::Place;
pub(crate) use projection::Keep;
pub use projection::Projection;
pub use trace::{Instruction, Policy};
#[cfg(feature = "std")]
pub use trace::{Traces, Visit};
