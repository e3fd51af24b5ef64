//! The tokenizer alone: what it accepts, the events that it gives, and its errors.

mod common;
mod conformance;
mod encodings;
mod features;
mod limits;
mod random;
mod recovery;
