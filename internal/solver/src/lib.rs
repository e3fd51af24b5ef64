//! Decides satisfiability, containment and equivalence of queries.
//!
//! Each is a `search` for a document where one query selects a node that another does not.
//! `problem` states that as one formula over a finite alphabet of `labels` and `values`, with the
//! `laws` that make a tree XML. `reachability` proves that no tree satisfies the formula, or builds a
//! `sample` that does. The formula leaves some value tests open, so a sample counts only once the
//! interpreter has run the queries on it.
//!
//! `xpathc check` calls this crate. It may change in any release.

#![forbid(unsafe_code)]

mod labels;
mod laws;
mod problem;
mod reachability;
mod sample;
mod search;
mod subject;
mod values;

pub use search::{Finding, find};
pub use subject::{Subject, Variables, answers, compile};

/// The stack that a search needs. Diagrams are walked by recursion, three levels for each step of a query.
pub const STACK_BYTES: usize = 256 << 20;
