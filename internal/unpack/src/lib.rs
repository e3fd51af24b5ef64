//! Reads gzip, bzip2, xz and zstd, told by their first bytes. The feature `inputs` adds archives and folders.
//!
//! The command line, the Python package and the schema checker share this crate. It may change in any release.

#![forbid(unsafe_code)]

mod beside;
mod bzip2;
mod compression;
#[cfg(feature = "inputs")]
pub mod inputs;
mod peek;

pub use beside::{Pump, Pumped, Steady, pipe};
pub use compression::{Codec, Decompressed, Resources, decompressed};
pub use peek::Peek;
