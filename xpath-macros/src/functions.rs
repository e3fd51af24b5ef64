//! `functions(valid = checks::iban as fn(&str) -> bool)`

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::parse::ParseStream;
use syn::{Error, Result, ReturnType, Token, TypeBareFn};
use xpathc_compiler::typeck::computed::UserFunction;
use xpathc_compiler::typeck::hir::Type;

use crate::arguments::{NUMBERS, Name};

/// Reads `name = path as fn(..) -> ..`, adds it to `all`, and returns the Rust expression for it.
pub fn read(input: ParseStream<'_>, all: &mut Vec<UserFunction>) -> Result<TokenStream> {
    let (Name(name, span), mut path) = (input.parse()?, TokenStream::new());
    input.parse::<Token![=]>()?;
    while !(input.peek(Token![as]) && input.peek2(Token![fn])) {
        if input.is_empty() || input.peek(Token![,]) {
            return Err(Error::new(
                span,
                "a function needs its type, as in `valid = checks::iban as fn(&str) -> bool`",
            ));
        }
        path.extend([input.parse::<TokenTree>()?]);
    }
    input.parse::<Token![as]>()?;
    let declared: TypeBareFn = input.parse()?;
    let parameters: Vec<Type> = declared
        .inputs
        .iter()
        .map(|input| parameter(&input.ty))
        .collect::<Result<_>>()?;
    if all
        .iter()
        .any(|known| known.name == name && known.parameters.len() == parameters.len())
    {
        return Err(Error::new(
            span,
            format!("the function `{name}` is bound twice"),
        ));
    }
    let (result, conversion) = result(&declared)?;
    let names =
        Vec::from_iter((0..parameters.len()).map(|index| format_ident!("argument_{index}")));
    all.push(UserFunction {
        name,
        parameters,
        result,
    });
    Ok(match conversion {
        Some(conversion) => {
            quote!(|#(#names),*| { let function: #declared = #path; function(#(#names),*) #conversion })
        }
        None => path,
    })
}

fn parameter(ty: &syn::Type) -> Result<Type> {
    match &*ty.to_token_stream().to_string() {
        "bool" => Ok(Type::Boolean),
        "f64" => Ok(Type::Number),
        "& str" => Ok(Type::String),
        _ => Err(Error::new_spanned(
            ty,
            "a parameter is a `&str`, an `f64` or a `bool`",
        )),
    }
}

/// The type of the result, and what converts to that if it is written otherwise.
fn result(declared: &TypeBareFn) -> Result<(Type, Option<TokenStream>)> {
    let written = match &declared.output {
        ReturnType::Type(_, ty) => ty.to_token_stream().to_string(),
        ReturnType::Default => String::new(),
    };
    match &*written {
        "bool" => Ok((Type::Boolean, None)),
        "f64" => Ok((Type::Number, None)),
        "String" => Ok((Type::String, None)),
        "& str" | "& 'static str" => Ok((Type::String, Some(quote!(.into())))),
        _ if NUMBERS.contains(&&*written) => Ok((Type::Number, Some(quote!(as f64)))),
        _ => Err(Error::new_spanned(
            declared,
            "a function returns a `bool`, a number such as `f64`, a `String` or a `&str`",
        )),
    }
}
