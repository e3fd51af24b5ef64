//! XPath compiled to streaming Rust.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "alloc")]
mod simd;
#[doc(hidden)]
pub mod xml;
