//! Oracles and generators for the tests in `tests/tests`.

pub mod shared;
