//! The push tokenizer: bytes in, checked events out.

mod sink;
mod tag;

pub use sink::{Halt, Leaf, Sink, Want};
pub use tag::{Attribute, Name, Tag};
