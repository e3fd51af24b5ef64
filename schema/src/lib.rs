//! Checks queries against an XML Schema, a DTD or a sample document.
//!
//! Each of those is reduced to a graph: which element, in which context, can have which children and
//! attributes. A query's steps then run over the graph with sets of vertices, and a step that is left
//! with none is an error. The graph may allow too much, but never too little.
//!
//! The macros and the command line call this crate. So can a `build.rs`, or a program that takes
//! queries at run time:
//!
//! ```
//! use xpathc_compiler::Unit;
//! use xpathc_schema::{Outline, Schema};
//!
//! let mut sample = Outline::new();
//! sample.read("../examples/data/auctions.xml".as_ref())?;
//! let schema = Schema::new(&[], &sample)?;
//! let error = schema.check(&Unit::query("//item/nmae")).unwrap_err();
//! assert_eq!(error.diagnostic.message, "<item> has no child <nmae>");
//! # Ok::<(), xpathc_schema::Error>(())
//! ```

#![forbid(unsafe_code)]

mod check;
mod dtd;
mod error;
mod files;
mod graph;
mod outline;
mod read;
mod xsd;

use std::path::PathBuf;

use xpathc_compiler::{Located, Unit};

pub use check::{Context, Record};
pub use error::Error;
use files::{Files, Language};
use graph::Graph;
pub use outline::Outline;
#[doc(hidden)]
pub use outline::{Content, OutlinePath, Survey};

/// What some schemas and samples allow. A step is allowed if any of them allows it.
#[derive(Debug)]
pub struct Schema {
    graph: Graph,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Schema {
    /// Reads `schemas` and the local files that they name, and adds the paths in `samples`.
    ///
    /// A schema is an XSD, a DTD, or a document with a DOCTYPE.
    ///
    /// # Errors
    ///
    /// When a file cannot be read, or is malformed.
    pub fn new(schemas: &[PathBuf], samples: &Outline) -> Result<Self, Error> {
        let (mut graph, mut files) = (Graph::new(), Files::new(schemas));
        let mut xsds = Vec::new();
        for path in schemas {
            // The modules of a DTD may be given after it, and make no sense on their own.
            if files.is_module(path) {
                continue;
            }
            let dtd = match files.language(path)? {
                Language::Xsd => {
                    xsds.push(&**path);
                    continue;
                }
                Language::Dtd(as_document) => dtd::of_file(path, &as_document, &mut files)?,
                Language::Document(error) => dtd::of_document(path, &mut files)?.ok_or(error)?,
            };
            dtd.add_to(&mut graph, path)?;
        }
        xsd::add(&xsds, &mut files, &mut graph)?;
        samples.add_to(&mut graph);
        graph.finish();
        if let (Some(path), true) = (schemas.first(), graph.roots.is_empty()) {
            return Err(Error::new(path, None, "this declares no element"));
        }
        let (files, warnings) = files.finish();
        Ok(Self {
            graph,
            files,
            warnings,
        })
    }

    /// The schemas that were read, with those that they name.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Each part of a schema that was not at hand, so that anything is allowed in its place.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Checks each query of `unit`, and gives any warnings.
    ///
    /// # Errors
    ///
    /// At the first step that can select nothing, or value that a node cannot have. Also when a
    /// query is malformed.
    pub fn check(&self, unit: &Unit) -> Result<Vec<Located>, Located> {
        self.check_record(unit, Context::Document, &[])
    }

    /// The same for a record, which also gets a warning for each field whose type is too narrow.
    /// `is_optional` says for each field whether it can do without a node.
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check).
    pub fn check_record(
        &self,
        unit: &Unit,
        context: Context,
        is_optional: &[bool],
    ) -> Result<Vec<Located>, Located> {
        let record = Record {
            unit: unit.clone(),
            context: Some(context),
            is_optional: is_optional.into(),
            nested: Vec::new(),
        };
        self.check_records(&[record]).remove(0)
    }

    /// The same for records that may be nested in one another. Each is checked at the places where it is used.
    pub fn check_records(&self, records: &[Record]) -> Vec<Result<Vec<Located>, Located>> {
        check::records(&self.graph, records)
    }
}
