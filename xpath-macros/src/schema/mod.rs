//! `schema(..)` and `sample(..)`

#[cfg(feature = "schema")]
mod cache;

use proc_macro2::TokenStream;
use syn::{LitStr, Result};
use xpathc_compiler::Unit;

use crate::record::Record;

/// The files that a macro's queries are checked against, relative to the crate.
#[derive(Default)]
pub struct Files {
    pub schemas: Vec<LitStr>,
    pub samples: Vec<LitStr>,
}

impl Files {
    pub fn first(&self) -> Option<&LitStr> {
        self.schemas.first().or(self.samples.first())
    }

    fn names(&self) -> [Vec<String>; 2] {
        [&self.schemas, &self.samples].map(|names| names.iter().map(LitStr::value).collect())
    }

    /// Checks `unit`, whose queries come from `literals`. Gives items that raise its warnings, and
    /// that make Cargo watch the files.
    pub fn check(&self, unit: &Unit, literals: &[LitStr]) -> Result<TokenStream> {
        let Some(first) = self.first() else {
            return Ok(TokenStream::new());
        };
        cfg_select! {
            feature = "schema" => {
                use crate::report::{error, warnings};

                let (schema, mut items) = cache::read(self, first)?;
                let checked = schema.check(unit).map_err(|fault| error(&fault, literals))?;
                items.extend(warnings(&checked, literals));
                Ok(items)
            }
            _ => {
                _ = (unit, literals);
                Err(lacks_feature(first))
            }
        }
    }

    /// The same for those of `records` that name these files, and for those that are nested in them.
    fn check_records(&self, first: &LitStr, records: &[Record]) -> Result<TokenStream> {
        cfg_select! {
            feature = "schema" => {
                use crate::report::{error, warnings};
                use xpathc_schema::Context;

                let (schema, mut items) = cache::read(self, first)?;
                // Where two records have one name, only rustc knows which is meant.
                let find = |name| {
                    let mut found = (0..records.len()).filter(|&index| records[index].name == name);
                    found.next().filter(|_| found.next().is_none())
                };
                let all = Vec::from_iter(records.iter().map(|record| xpathc_schema::Record {
                    unit: if record.has_query { record.unit.clone() } else { record.unit.as_nested() },
                    context: (record.arguments.files.names() == self.names())
                        .then_some(if record.has_query { Context::Document } else { Context::Unknown }),
                    is_optional: if record.is_enum { Vec::new() } else { record.is_optional.clone() },
                    nested: record.types().map(|(_, ty)| find(ty?.1)).collect(),
                }));
                for (checked, Record { literals, unit, .. }) in schema.check_records(&all).iter().zip(records) {
                    match checked {
                        Ok(all) => items.extend(warnings(all, literals)),
                        // The derive reports a query that is malformed.
                        Err(_) if unit.sources().is_err() => {}
                        Err(fault) => items.extend(error(fault, literals).into_compile_error()),
                    }
                }
                Ok(items)
            }
            _ => {
                _ = records;
                Err(lacks_feature(first))
            }
        }
    }
}

/// Checks each of `records` at the places where the others use it. Gives items that raise the errors too.
pub fn check_records(records: &[Record]) -> TokenStream {
    let (mut seen, mut items) = (Vec::new(), TokenStream::new());
    for files in records.iter().map(|record| &record.arguments.files) {
        if let Some(first) = files.first().filter(|_| !seen.contains(&files.names())) {
            seen.push(files.names());
            items.extend(
                files
                    .check_records(first, records)
                    .unwrap_or_else(syn::Error::into_compile_error),
            );
        }
    }
    items
}

#[cfg(not(feature = "schema"))]
fn lacks_feature(file: &LitStr) -> syn::Error {
    let help = "schemas and samples need a feature; add `features = [\"schema\"]` to the dependency on `xpathc`";
    syn::Error::new(file.span(), help)
}
