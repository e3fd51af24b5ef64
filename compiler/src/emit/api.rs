//! What users see of one query: an expression, a named type, or a whole program.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::machine::module;
use super::tokens::{distinct, doc, quoted, scalar_type};
use crate::Compiled;
use crate::automaton::words;
use crate::formula::Output;
use crate::typeck::hir::Type;

/// The runtime's type around the machine `machine`.
fn wrapper(compiled: &Compiled, machine: &TokenStream) -> TokenStream {
    match &compiled.plan.forest.outputs[..] {
        _ if compiled.unit.is_set() => quote!(::xpathc::QuerySet::<#machine>),
        [Output::Scalar(term)] => {
            let ty = scalar_type(term.ty());
            quote!(::xpathc::Scalar::<#machine, #ty>)
        }
        _ => quote!(::xpathc::Query::<#machine>),
    }
}

/// The machine in `module`, with `values` for its variables.
fn machine(module: &Ident, values: &[TokenStream]) -> TokenStream {
    if values.is_empty() {
        quote!(#module::Machine)
    } else {
        quote!(#module::Machine { variables: [#(::core::convert::Into::into(#values)),*] })
    }
}

/// An expression whose value is the query, with `values` for its variables.
pub fn expression(compiled: &Compiled, values: &[TokenStream]) -> TokenStream {
    let name = format_ident!("xpathc_machine");
    let (module, wrapper, machine) = (
        module(compiled, &name, &quote!()),
        wrapper(compiled, &quote!(#name::Machine)),
        machine(&name, values),
    );
    quote!({ #module #wrapper::new(#machine) })
}

/// The struct `name` for the query, with `header` before the word `struct`.
pub fn item(compiled: &Compiled, header: &TokenStream, name: &Ident) -> TokenStream {
    let module_name = format_ident!("xpathc_{}", words(&name.to_string()).join("_"));
    let doc = doc(&format!(
        "The query {}{}.\n\nIts memory class is `{}`.",
        quoted(&compiled.unit.queries[0].text),
        compiled
            .unit
            .settings
            .policy
            .as_ref()
            .map(|policy| format!(", under the policy {}", quoted(policy)))
            .unwrap_or_default(),
        compiled.plan.memory.class
    ));
    let (named, module) = (
        named(compiled, &quote!(#doc #header), name, &module_name),
        module(compiled, &module_name, &quote!()),
    );
    quote!(#named #module)
}

/// A parameter for each variable, and the machine in `module` that takes them.
pub(super) fn constructor(compiled: &Compiled, module: &Ident) -> (TokenStream, TokenStream) {
    let variables = &compiled.plan.forest.variables;
    let names = distinct(
        variables.iter().map(|variable| {
            [vec!["var".to_owned()], words(&variable.name)]
                .concat()
                .join("_")
        }),
        "_",
    );
    let types = variables.iter().map(|variable| match variable.ty {
        Some(Type::String) => quote!(&str),
        Some(ty) => scalar_type(ty),
        None => quote!(impl ::core::convert::Into<::xpathc::Variable>),
    });
    let values: Vec<TokenStream> = names.iter().map(|name| quote!(#name)).collect();
    (quote!(#(#names: #types),*), machine(module, &values))
}

/// A struct that stands for the runtime's type, and whose `new` takes the variables.
pub(super) fn named(
    compiled: &Compiled,
    header: &TokenStream,
    name: &Ident,
    module: &Ident,
) -> TokenStream {
    let variables = &compiled.plan.forest.variables;
    let (parameters, machine) = constructor(compiled, module);
    let wrapper = wrapper(compiled, &quote!(#module::Machine));
    let default = variables.is_empty().then(
        || quote!(impl ::core::default::Default for #name { fn default() -> Self { Self::new() } }),
    );
    let many = (variables.len() > 7).then(|| quote!(clippy::too_many_arguments,));
    let booleans = variables
        .iter()
        .filter(|variable| variable.ty == Some(Type::Boolean));
    let booleans = (booleans.count() > 3).then(|| quote!(clippy::fn_params_excessive_bools));
    quote! {
        #[allow(dead_code, unreachable_pub)]
        #[derive(Clone, Debug)]
        #header struct #name(#wrapper);

        #[allow(dead_code, unreachable_pub, clippy::similar_names, #many #booleans)]
        impl #name {
            /// Takes the values of the variables, if there are any.
            #[must_use]
            pub fn new(#parameters) -> Self { Self(#wrapper::new(#machine)) }
        }
        #default
        impl ::core::ops::Deref for #name {
            type Target = #wrapper;
            fn deref(&self) -> &Self::Target { &self.0 }
        }
    }
}

/// A program that prints what `xpathc run` would, with these strings for the variables.
pub fn main(compiled: &Compiled, values: &[String]) -> TokenStream {
    let name = format_ident!("machine");
    let values: Vec<TokenStream> = values.iter().map(|value| quote!(#value)).collect();
    let (module, machine) = (module(compiled, &name, &quote!()), machine(&name, &values));
    let doc = match &compiled.unit.queries[..] {
        [only] => doc(&format!("Runs {}.", quoted(&only.text))),
        all => doc(&format!("Runs a set of {} queries.", all.len())),
    };
    quote! {
        #doc
        fn main() -> ::std::process::ExitCode { ::xpathc::__v1::main(#machine) }
        #module
    }
}
