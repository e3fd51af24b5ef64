//! `--schema` and `--sample`

use std::path::PathBuf;

use clap::Args;
use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::{Located, Unit};
use xpathc_engine::Options;
use xpathc_engine::inspect::tokenize;
use xpathc_schema::{Outline, Schema};

use crate::exit::{Stop, say};
use crate::input;

/// The files that a query is checked against.
#[derive(Clone, Debug, Args)]
pub struct SchemaFiles {
    /// Refuse a query that this XSD or DTD rules out. It may be repeated
    #[arg(long = "schema", value_name = "FILE")]
    pub schemas: Vec<PathBuf>,
    /// Refuse a query with a path that this document does not have, and infer the fields of a pipe from it. It may be repeated
    #[arg(long = "sample", value_name = "FILE")]
    pub samples: Vec<PathBuf>,
}

impl SchemaFiles {
    /// Reads the files, with `options` for the samples, and shows any warnings.
    pub fn read(&self, options: &Options) -> Result<Checker, Stop> {
        if self.schemas.is_empty() && self.samples.is_empty() {
            return Ok(Checker(None));
        }
        let mut outline = Outline::new();
        for path in &self.samples {
            input::for_each_document(path, options, |options, document| {
                tokenize(document, &options, &mut outline)
            })?;
        }
        let schema = Schema::new(&self.schemas, &outline).map_err(Stop::usage)?;
        schema
            .warnings()
            .iter()
            .for_each(|warning| say(format!("warning: {warning}")));
        Ok(Checker(Some(schema)))
    }
}

/// Checks queries against the schemas and samples. Without any such files, every query passes.
pub struct Checker(Option<Schema>);

impl Checker {
    /// Checks the queries of `unit`, and shows any warnings.
    pub fn check(&self, unit: &Unit) -> Result<(), Located> {
        if let Some(schema) = &self.0 {
            schema
                .check(unit)?
                .iter()
                .for_each(|warning| say(warning.render(Level::Warning)));
        }
        Ok(())
    }
}
