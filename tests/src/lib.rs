//! Oracles and generators for the tests in `tests/tests`.

pub mod corpus;
pub mod random;
pub mod reference;
pub mod shared;
