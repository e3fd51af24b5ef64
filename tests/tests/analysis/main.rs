//! The commands that say something about a query: `check`, `trace` and `explain`.

mod check;
mod drawings;
mod landmarks;
mod random_traces;
mod temporal;
mod traces;
mod walks;
