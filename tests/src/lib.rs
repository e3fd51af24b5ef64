//! Oracles and generators for the tests in `tests/tests`.

pub mod command;
pub mod corpus;
pub mod product;
pub mod random;
pub mod reference;
pub mod scratch;
pub mod shared;
