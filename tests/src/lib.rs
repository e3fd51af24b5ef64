//! Oracles and generators for the tests in `tests/tests`.

pub mod command;
pub mod corpus;
pub mod product;
pub mod random;
pub mod reference;
pub mod rules;
pub mod scratch;
pub mod serve;
pub mod shared;
pub mod xpath3;

/// The Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/applications.md")]
#[doc = include_str!("../../docs/dumps.md")]
#[doc = include_str!("../../docs/firmware.md")]
#[doc = include_str!("../../docs/recipes.md")]
#[doc = include_str!("../../docs/tutorial.md")]
#[doc = include_str!("../../docs/reshaping.md")]
#[doc = include_str!("../../docs/xpath3.md")]
#[doc = include_str!("../../docs/schemas.md")]
#[doc = include_str!("../../docs/traces.md")]
mod manual {}
