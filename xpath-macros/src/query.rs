//! `xpath!`, as an expression and as an item.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Ident, LitStr, Result, Token, Visibility};
use xpathc_compiler::Unit;

use crate::arguments::{Arguments, separator};
use crate::report::compile;

struct Input {
    /// For the item form: the attributes and visibility, and the name.
    item: Option<(TokenStream, Ident)>,
    query: LitStr,
    arguments: Arguments,
}

fn read(input: ParseStream<'_>) -> Result<Input> {
    let (attributes, visibility) = (
        input.call(Attribute::parse_outer)?,
        input.parse::<Visibility>()?,
    );
    let item = if input.parse::<Option<Token![struct]>>()?.is_some() {
        let name = input.parse()?;
        input.parse::<Token![=]>()?;
        Some((quote!(#(#attributes)* #visibility), name))
    } else {
        None
    };
    let query = input.parse().map_err(|error| {
        Error::new(
            error.span(),
            "expected a query as a string literal, or `struct Name = \"query\"`",
        )
    })?;
    separator(input)?;
    Ok(Input {
        item,
        query,
        arguments: Arguments::read(input, false)?,
    })
}

pub fn expand(tokens: TokenStream) -> TokenStream {
    let input = match read.parse2(tokens) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    generate(&input).unwrap_or_else(|error| {
        let error = error.into_compile_error();
        let Some((header, name)) = &input.item else {
            return error;
        };
        // With a stand-in for the type, its uses raise no errors of their own.
        let mut stand_in = Unit::query("/");
        stand_in.settings.variables = input.arguments.settings.variables.clone();
        stand_in.settings.functions = input.arguments.settings.functions.clone();
        let stand_in = xpathc_compiler::compile(&stand_in)
            .ok()
            .map(|compiled| input.arguments.site.item(&compiled, header, name));
        quote!(#error #stand_in)
    })
}

fn generate(
    Input {
        item,
        query,
        arguments,
    }: &Input,
) -> Result<TokenStream> {
    let mut unit = Unit {
        settings: arguments.settings.clone(),
        ..Unit::query(query.value())
    };
    arguments
        .drops
        .iter()
        .for_each(|text| unit.push_drop(text.value()));
    let literals = &[std::slice::from_ref(query), &arguments.drops].concat();
    let (compiled, mut warnings) = compile(&unit, literals)?;
    warnings.extend(arguments.files.check(&unit, literals)?);
    if let Some((header, name)) = item {
        arguments.expect_no_values("new")?;
        return Ok([warnings, arguments.site.item(&compiled, header, name)]
            .into_iter()
            .collect());
    }
    // As in a struct literal, `vars(min)` stands for `vars(min = min)`.
    let shorthand = |name: &str, span| {
        syn::parse_str::<Ident>(name)
            .map(|_| Ident::new(name, span).into_token_stream())
            .map_err(|_| Error::new(span, "this variable needs a value"))
    };
    let values =
        arguments
            .values
            .iter()
            .zip(&unit.settings.variables)
            .map(|((span, value), variable)| {
                value
                    .clone()
                    .map_or_else(|| shorthand(&variable.name, *span), Ok)
            });
    let expression = arguments
        .site
        .expression(&compiled, &values.collect::<Result<Vec<_>>>()?);
    Ok(if warnings.is_empty() {
        expression
    } else {
        quote!({ #warnings #expression })
    })
}
