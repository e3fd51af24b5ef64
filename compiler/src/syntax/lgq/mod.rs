//! Reads LGQ.

mod tokens;

pub use tokens::tokens;
