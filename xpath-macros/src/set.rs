//! `query_set!`

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Ident, Result, Token, Visibility};
use xpathc_compiler::Unit;

use crate::arguments::{Arguments, Name, separator};
use crate::report::compile;

pub fn expand(tokens: TokenStream) -> Result<TokenStream> {
    let read = |input: ParseStream<'_>| {
        let (attributes, visibility) = (
            input.call(Attribute::parse_outer)?,
            input.parse::<Visibility>()?,
        );
        input.parse::<Token![mod]>()?;
        let name: Ident = input.parse()?;
        separator(input)?;
        Ok((
            quote!(#(#attributes)* #visibility),
            name,
            Arguments::read(input, true)?,
        ))
    };
    let (header, module, mut arguments) = read.parse2(tokens)?;
    arguments.expect_no_values("new")?;
    if arguments.named.is_empty() {
        return Err(Error::new(
            module.span(),
            "a set needs `routes(name = \"query\")` or `queries(name = \"query\")`",
        ));
    }
    arguments.named.sort_by_key(|(used_as, ..)| *used_as);
    let (mut unit, mut literals) = (
        Unit {
            settings: arguments.settings,
            ..Unit::default()
        },
        Vec::new(),
    );
    for (used_as, Name(name, span), text) in arguments.named {
        if unit
            .of(used_as)
            .any(|known| known.name.as_ref() == Some(&name))
        {
            return Err(Error::new(
                span,
                format!("there is already a {used_as} named `{name}`"),
            ));
        }
        unit.push(used_as, name, text.value());
        literals.push(text);
    }
    let (compiled, mut warnings) = compile(&unit, &literals)?;
    warnings.extend(
        arguments
            .files
            .check(&unit, &literals, &Default::default())?,
    );
    let items = arguments.site.set(&compiled);
    let functions = arguments
        .site
        .functions(&compiled, &quote!(#module::machine));
    Ok(quote!(#warnings #header mod #module { #items } #functions))
}
