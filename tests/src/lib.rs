//! Oracles and generators for the tests in `tests/tests`.

pub mod corpus;
pub mod product;
pub mod random;
pub mod reference;
pub mod shared;
