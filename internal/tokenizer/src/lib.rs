//! The push tokenizer: bytes in, checked events out.
//!
//! One exact parser (`parser`) reads all of XML and is the only source of errors. `fixed` gives it
//! arrays to work in, and `heap` gives it vectors and a DTD. `fast` runs ahead of it with SIMD, and `dfa`
//! lets a sink read markup that it has met before.
//!
//! This crate promises nothing. Programs depend on `xpathc`.

#![no_std]
#![allow(
    clippy::unnecessary_cast,
    reason = "the width of an `Offset` depends on the features"
)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod chars;
mod chunks;
pub mod dfa;
#[cfg(all(feature = "alloc", debug_assertions))]
mod erased;
mod error;
mod fault;
mod fixed;
mod kind;
mod landmarks;
mod parser;
mod position;
mod sink;
mod slot;
mod stack;
mod tag;

#[cfg(feature = "alloc")]
pub mod dtd;
#[cfg(feature = "alloc")]
mod encoding;
#[cfg(feature = "quick-xml")]
mod events;
#[cfg(feature = "alloc")]
mod fast;
#[cfg(feature = "alloc")]
mod heap;
#[cfg(feature = "encodings")]
mod labels;
#[cfg(feature = "alloc")]
mod miss;
#[cfg(feature = "alloc")]
mod options;
#[cfg(feature = "alloc")]
mod origins;
#[cfg(feature = "alloc")]
mod repair;
#[cfg(feature = "alloc")]
mod simd;
#[cfg(feature = "threads")]
mod snapshot;
#[cfg(feature = "alloc")]
mod tokenizer;
#[cfg(feature = "alloc")]
mod transcode;

pub use chunks::{Chunk, Chunks};
pub use error::{Error, ErrorKind};
#[cfg(feature = "quick-xml")]
pub use events::Events;
pub use fault::LONGEST_INPUT;
pub use fixed::FixedTokenizer;
pub use kind::{Kind, NamePart};
pub use landmarks::Landmarks;
#[cfg(feature = "alloc")]
pub use miss::split;
pub use position::Position;
pub use sink::{Halt, Leaf, Sink, Want};
pub use slot::{same, same_uri};
pub use tag::{Attribute, Attributes, Name, Tag};
#[cfg(feature = "alloc")]
pub use {
    crate::simd::Backend,
    encoding::UnknownEncoding,
    miss::NamespaceMiss,
    options::{Callback, FastPath, Options, Progress, with_flags},
    repair::{Repair, RepairKind},
    tokenizer::Tokenizer,
};
pub use {
    fixed::{Failed, Refusal, Resume},
    parser::NETCONF_END,
};
#[cfg(feature = "threads")]
pub use {heap::Sums, snapshot::Snapshot};
