//! Reads gzip, bzip2, xz and zstd, told by their first bytes.
//!
//! The command line and the check against samples share it. It may change in any release.

#![forbid(unsafe_code)]

mod compression;
mod peek;

pub use compression::{Codec, Decompressed};
pub use peek::Peek;
