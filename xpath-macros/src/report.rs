//! Compiles, and shows the compiler's errors and warnings at the literals that they are about.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::LitStr;
use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::{Compiled, Located, Unit};

/// The machine of `unit`, whose queries come from `literals`, and items that raise its warnings.
pub fn compile(unit: &Unit, literals: &[LitStr]) -> syn::Result<(Compiled, TokenStream)> {
    let compiled = xpathc_compiler::compile(unit)
        .map_err(|error| syn::Error::new(literals[error.index].span(), message(&error)))?;
    let warnings = compiled.warnings.iter().map(|warning| {
        let note = message(warning);
        // A stable macro cannot warn, but it can use something deprecated.
        quote_spanned! {literals[warning.index].span()=>
            const _: () = {
                #[deprecated(note = #note)]
                const XPATH_QUERY: () = ();
                XPATH_QUERY
            };
        }
    });
    let warnings = warnings.collect();
    Ok((compiled, warnings))
}

pub fn message(located: &Located) -> String {
    located
        .render(Level::Error)
        .trim_start_matches("error: ")
        .to_owned()
}
