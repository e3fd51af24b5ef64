//! `query_set!`

use std::collections::HashSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Ident, Result, Token, Visibility};
use xpathc_compiler::{Unit, Use};

use crate::arguments::{Arguments, Name, Row, separator};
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
    if arguments.named.is_empty() && arguments.rows.is_empty() {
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
    let mut declared = HashSet::new();
    let mut declare = |used_as: Use, name: String, span: Span| match declared
        .insert((used_as as u8, name.clone()))
    {
        true => Ok(()),
        false => Err(Error::new(
            span,
            format!("there is already a {used_as} named `{name}`"),
        )),
    };
    for (used_as, Name(name, span), text) in arguments.named {
        declare(used_as, name.clone(), span)?;
        unit.push(used_as, name, text.value());
        literals.push(text);
    }
    for Row {
        own: (Name(name, span), text),
        fields,
    } in arguments.rows
    {
        declare(Use::Row, name.clone(), span)?;
        for (Name(field, span), _) in &fields {
            declare(Use::Cell, format!("{name}.{field}"), *span)?;
        }
        let texts = Vec::from_iter(fields.iter().map(|(_, text)| text.value()));
        let named = fields.iter().zip(&texts);
        unit.push_row(
            &name,
            &text.value(),
            named.map(|((field, _), text)| (&*field.0, &**text)),
        );
        literals.push(text);
        literals.extend(fields.into_iter().map(|(_, text)| text));
    }
    for text in arguments.drops {
        unit.push_drop(text.value());
        literals.push(text);
    }
    let (compiled, mut warnings) = compile(&unit, &literals)?;
    warnings.extend(arguments.files.check(&unit, &literals)?);
    let items = arguments.site.set(&compiled);
    let functions = arguments
        .site
        .functions(&compiled, &quote!(#module::machine));
    Ok(quote!(#warnings #header mod #module { #items } #functions))
}
