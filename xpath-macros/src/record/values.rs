//! An enum that is read from a value. It implements `FromStr`, and so is a field like any number.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{DataEnum, DeriveInput, Error, Fields, Result};

use super::member::Options;

/// Whether no variant has a query, and all are plain or some have a `value` or are the `other`.
pub fn are_values(data: &DataEnum) -> bool {
    let all = Vec::from_iter(data.variants.iter().flat_map(Options::of_variant));
    let are_plain = data
        .variants
        .iter()
        .all(|one| matches!(one.fields, Fields::Unit));
    let is_marked = all.iter().any(|one| one.has("value") || one.has("other"));
    !all.iter().any(Options::has_query) && (are_plain || is_marked)
}

pub fn expand(input: &DeriveInput, data: &DataEnum, xpathc: &TokenStream) -> Result<TokenStream> {
    let (mut values, mut names, mut other) = (Vec::new(), Vec::new(), None);
    for variant in &data.variants {
        let (name, options) = (&variant.ident, Options::of_variant(variant)?);
        let refuse = |message: &str| Err(Error::new(name.span(), message));
        let value = options.value.as_ref();
        let value = value.map_or_else(|| name.unraw().to_string(), syn::LitStr::value);
        match (&variant.fields, options.has("other")) {
            _ if options.has("skip") => {}
            (_, true) if other.is_some() => return refuse("there is an `other` already"),
            (Fields::Unit, true) => other = Some(quote!(Self::#name)),
            (Fields::Unnamed(fields), true) if fields.unnamed.len() == 1 => {
                other = Some(quote!(Self::#name(::core::convert::From::from(text))));
            }
            (_, true) => {
                return refuse(
                    "the `other` variant holds the text, as in `Other(String)`, or nothing",
                );
            }
            _ if values.contains(&value) => {
                return refuse(&format!("there is a variant for {value:?} already"));
            }
            _ if value.trim_ascii() != value => {
                return refuse("white space around a value does not count; leave it out");
            }
            (Fields::Unit, _) => {
                values.push(value);
                names.push(name);
            }
            _ => return refuse("a variant that stands for a value holds nothing"),
        }
    }
    let expected = Vec::from_iter(values.iter().map(|value| format!("{value:?}"))).join(", ");
    let result = quote!(::core::result::Result);
    let other = other.map_or(
        quote!(#result::Err(#xpathc::UnknownValue(#expected))),
        |other| quote!(#result::Ok(#other)),
    );
    let (name, (declared, arguments, clause)) = (&input.ident, input.generics.split_for_impl());
    Ok(quote! {
        impl #declared ::core::str::FromStr for #name #arguments #clause {
            type Err = #xpathc::UnknownValue;

            fn from_str(text: &str) -> #result<Self, #xpathc::UnknownValue> {
                let text = text.trim_ascii();
                match text {
                    #(#values => #result::Ok(Self::#names),)*
                    _ => #other,
                }
            }
        }
    })
}
