//! The dispatch within a machine's methods.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::tokens::integer;

/// The parameter that takes a `View` apart.
pub(super) fn view() -> TokenStream {
    quote!(rt::View { kind, parent, frame }: rt::View<'_, Frame>)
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
