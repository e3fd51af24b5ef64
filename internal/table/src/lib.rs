//! Documents as tables: JSON Lines, CSV or typed Arrow batches.
//!
//! A *mapping* is a compiler's `Unit`: a query for the rows, and a tree of fields. It comes from flags, a
//! query file, Python or [`Inference`], and [`Edit`]s change it. A [`Table`] has the columns of one compiled
//! mapping, and a [`Job`] reads several in one pass. Whichever thread reads a row parses its cells and
//! writes it into a [`Batch`]. A [`Batcher`] joins those into Arrow batches whose bounds depend on the rows
//! alone, so that a file is the same however many threads wrote it.
//!
//! The command line and the Python package share this crate. It may change in any release.

#![forbid(unsafe_code)]

mod batch;
mod batcher;
mod column;
mod csv;
mod edits;
mod heading;
mod infer;
mod job;
mod json;
mod losses;
mod passes;
mod reader;
mod table;
mod types;

pub use batch::Batch;
pub use batcher::Batcher;
pub use csv::CsvStyle;
pub use edits::Edit;
pub use infer::{FirstPass, Inference, Inferring, SAMPLED_RECORDS, Surveyed, Surveyor};
pub use job::{Job, Writer};
pub use losses::Losses;
pub use table::{Encoding, OnBadValue, Origin, Rules, Table};
pub use xpathc_schema::{Content, OutlinePath};
