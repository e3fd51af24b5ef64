//! The tables against the reference and the public suites.

mod indexes;
mod random;
mod rows;
mod shapes;
mod strangers;
mod suites;
