//! `#[xpathc::defaults(..)]`, which hands its arguments to each record and query in a module.
//!
//! It also checks the module's records against their schemas, since it alone sees them all. It walks over
//! tokens, as parsing items would take the feature `full` of `syn`.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result};

use crate::arguments::Arguments;
use crate::record::Record;

pub fn expand(arguments: TokenStream, module: TokenStream) -> TokenStream {
    generate(&arguments, &module).unwrap_or_else(|error| {
        let error = error.into_compile_error();
        quote!(#error #module)
    })
}

fn generate(arguments: &TokenStream, module: &TokenStream) -> Result<TokenStream> {
    let read = |input: ParseStream<'_>| Arguments::read(input, false)?.expect_defaults();
    read.parse2(arguments.clone())?;
    let mut header = Vec::from_iter(module.clone());
    let body = match (header.pop(), &header[..]) {
        (Some(TokenTree::Group(body)), [.., TokenTree::Ident(keyword), _]) if keyword == "mod" => {
            body
        }
        _ => {
            let message = "`defaults` stands on a module with a body, as in `mod model { .. }`";
            return Err(Error::new(proc_macro2::Span::call_site(), message));
        }
    };
    let mut walk = Walk {
        defaults: quote!(__defaults(#arguments)),
        neighbours: TokenStream::new(),
        records: Vec::new(),
    };
    walk.rewrite(body.stream());
    let records = std::mem::take(&mut walk.records);
    let (checks, names) = (
        crate::schema::check_records(&records),
        records.iter().map(|record| &record.name),
    );
    walk.neighbours = quote!(#(#names),*);
    let items = walk.rewrite(body.stream());
    let body = with_stream(&body, quote!(#items #checks));
    Ok(quote!(#(#header)* #body))
}

struct Walk {
    /// The argument that each record and query gets.
    defaults: TokenStream,
    /// The names of all records, once they are known.
    neighbours: TokenStream,
    /// The records that have been met. One with an error is left to its derive.
    records: Vec<Record>,
}

impl Walk {
    fn rewrite(&mut self, tokens: TokenStream) -> TokenStream {
        let (tokens, mut output) = (Vec::from_iter(tokens), TokenStream::new());
        // A module with defaults of its own passes these on itself.
        let mut skips_body = false;
        for (index, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else {
                output.extend([token.clone()]);
                continue;
            };
            let (before, inside) = (&tokens[..index], Vec::from_iter(group.stream()));
            let (
                Self {
                    defaults,
                    neighbours,
                    ..
                },
                is_attribute,
            ) = (&*self, before.last().is_some_and(|last| is(last, "#")));
            output.extend(match (before, &inside[..]) {
                ([.., name, bang], _)
                    if is(bang, "!") && (is(name, "xpath") || is(name, "query_set")) =>
                {
                    with_stream(group, append(group.stream(), defaults.clone()))
                }
                (_, [path @ .., name, TokenTree::Group(own)])
                    if is_attribute && is(name, "defaults") =>
                {
                    skips_body = true;
                    let own = with_stream(own, append(own.stream(), defaults.clone()));
                    with_stream(group, quote!(#(#path)* #name #own))
                }
                (_, [name, TokenTree::Group(traits)])
                    if is_attribute
                        && is(name, "derive")
                        && traits.stream().into_iter().any(|one| is(&one, "Record")) =>
                {
                    let attribute = quote!(#[xpath(#defaults, __neighbours(#neighbours))]);
                    let rest = &tokens[index + 1..];
                    let item = &rest[..rest.iter().position(is_body).map_or(0, |body| body + 1)];
                    let record = syn::parse2(quote!(#attribute #(#item)*))
                        .and_then(|input| Record::read(&input));
                    self.records.extend(record);
                    quote!(#group #attribute)
                }
                _ if is_body(token) && std::mem::take(&mut skips_body) => quote!(#group),
                _ => with_stream(group, self.rewrite(group.stream())),
            });
        }
        output
    }
}

/// Two lists of arguments as one.
pub fn append(first: TokenStream, second: TokenStream) -> TokenStream {
    let mut first = Vec::from_iter(first);
    first.pop_if(|last| is(last, ",") || is(last, ";"));
    let comma = (!first.is_empty()).then(|| quote!(,));
    quote!(#(#first)* #comma #second)
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

fn is_body(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

/// `group` around other tokens.
fn with_stream(group: &Group, tokens: TokenStream) -> TokenStream {
    let mut other = Group::new(group.delimiter(), tokens);
    other.set_span(group.span());
    quote!(#other)
}
