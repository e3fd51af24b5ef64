//! MONA decides, for all documents, claims that are made from the compiler's own tables and output.
//!
//! `proofs/check` runs this, and `docs/rewrites.md` says what it shows.

mod faulty;
mod instances;
mod mona;
mod tables;
mod until;
mod verdicts;
