//! `schema(..)` and `sample(..)`

#[cfg(feature = "schema")]
mod cache;

use proc_macro2::TokenStream;
use syn::{LitStr, Result};
use xpathc_compiler::Unit;

/// The files that a macro's queries are checked against, relative to the crate.
#[derive(Default)]
pub struct Files {
    pub schemas: Vec<LitStr>,
    pub samples: Vec<LitStr>,
}

/// What a record adds to its queries.
#[derive(Default)]
#[cfg_attr(not(feature = "schema"), allow(dead_code))]
pub struct Record<'a> {
    /// It can stand at any node.
    pub is_nested: bool,
    /// For each field, whether it can do without a node.
    pub is_optional: &'a [bool],
}

impl Files {
    /// Checks `unit`, whose queries come from `literals`. Gives items that raise its warnings, and
    /// that make Cargo watch the files.
    pub fn check(
        &self,
        unit: &Unit,
        literals: &[LitStr],
        record: &Record<'_>,
    ) -> Result<TokenStream> {
        let Some(first) = self.schemas.first().or(self.samples.first()) else {
            return Ok(TokenStream::new());
        };
        cfg_select! {
            feature = "schema" => {
                use crate::report::{error, warnings};
                use xpathc_schema::Context;

                let (schema, mut items) = cache::read(self, first)?;
                let context = if record.is_nested { Context::Unknown } else { Context::Document };
                let checked = schema.check_record(unit, context, record.is_optional);
                items.extend(warnings(&checked.map_err(|fault| error(&fault, literals))?, literals));
                Ok(items)
            }
            _ => {
                _ = (unit, literals, record);
                let help = "schemas and samples need a feature; add `features = [\"schema\"]` to the dependency on `xpathc`";
                Err(syn::Error::new(first.span(), help))
            }
        }
    }
}
