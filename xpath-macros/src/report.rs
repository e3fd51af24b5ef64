//! Compiles, and shows the compiler's errors and warnings at the literals that they are about.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::LitStr;

use xpathc_compiler::{Compiled, Located, Unit};

/// The machine of `unit`, whose queries come from `literals`, and items that raise its warnings.
pub fn compile(unit: &Unit, literals: &[LitStr]) -> syn::Result<(Compiled, TokenStream)> {
    let compiled = xpathc_compiler::compile(unit).map_err(|fault| error(&fault, literals))?;
    let warnings = warnings(&compiled.warnings, literals);
    Ok((compiled, warnings))
}

pub fn error(fault: &Located, literals: &[LitStr]) -> syn::Error {
    syn::Error::new(literals[fault.index].span(), fault.unlabelled())
}

pub fn warnings(all: &[Located], literals: &[LitStr]) -> TokenStream {
    all.iter()
        .map(|one| warning(&one.unlabelled(), &literals[one.index]))
        .collect()
}

pub fn warning(note: &str, literal: &LitStr) -> TokenStream {
    // A stable macro cannot warn, but it can use something deprecated.
    quote_spanned! {literal.span()=>
        const _: () = {
            #[deprecated(note = #note)]
            const XPATH_QUERY: () = ();
            XPATH_QUERY
        };
    }
}
