//! The parameters and the dispatch of a machine's methods.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::tokens::{integer, mentions, parameter};

/// `name: type` for each parameter, with `_` for those that `body` does not use.
pub(super) fn signature<const N: usize>(
    body: &TokenStream,
    parameters: [(&str, TokenStream); N],
) -> TokenStream {
    let parameters = parameters.map(|(name, ty)| {
        let name = parameter(name, body);
        quote!(#name: #ty)
    });
    quote!(&self, #(#parameters),*)
}

/// The parameter that takes a `View` apart.
pub(super) fn view(body: &TokenStream) -> TokenStream {
    let used: Vec<Ident> = ["kind", "parent", "frame"]
        .into_iter()
        .filter(|name| mentions(body, name))
        .map(|name| format_ident!("{name}"))
        .collect();
    let pattern = match used.len() {
        0 => quote!(_),
        3 => quote!(rt::View { #(#used),* }),
        _ => quote!(rt::View { #(#used,)* .. }),
    };
    quote!(#pattern: rt::View<'_, Frame>)
}

/// Chooses among `arms` by `subject`. The runtime never asks for another, so the last takes the rest.
pub(super) fn by_number(subject: &str, mut arms: Vec<(usize, TokenStream)>) -> Option<TokenStream> {
    let (_, last) = arms.pop()?;
    let text = (!arms.is_empty()).then(|| last.to_string());
    arms.retain(|(_, body)| Some(body.to_string()) != text);
    let (subject, numbers, bodies) = (
        format_ident!("{subject}"),
        arms.iter().map(|(number, _)| integer(*number)),
        arms.iter().map(|(_, body)| body),
    );
    Some(match arms.len() {
        0 => last,
        1 => quote!(#(if #subject == #numbers { #bodies })* else { #last }),
        _ => quote!(match #subject { #(#numbers => { #bodies })* _ => { #last } }),
    })
}
