//! What users see of one query: an expression, a named type, or a whole program.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Site;
use super::frame::Emitter;
use super::tokens::{distinct, doc, quoted};
use crate::Compiled;
use crate::automaton::words;
use crate::formula::Output;
use crate::typeck::hir::Type;

impl Site {
    /// The struct `name` for one query, with `header` before the word `struct`.
    pub fn item(&self, compiled: &Compiled, header: &TokenStream, name: &Ident) -> TokenStream {
        let module_name = format_ident!("xpathc_{}", words(&name.to_string()).join("_"));
        let policy = compiled.unit.settings.policy.iter();
        let doc = doc(&format!(
            "The query {}{}.\n\nIts memory class is `{}`.",
            quoted(&compiled.unit.queries[0].text),
            String::from_iter(
                policy.map(|policy| format!(", under the policy {}", quoted(policy)))
            ),
            compiled.memory()
        ));
        let named = self.named(compiled, &quote!(#doc #header), name, &module_name);
        let module = Emitter::new(self, &compiled.plan).module(compiled, &module_name, &quote!());
        quote!(#named #module)
    }

    /// An expression whose value is the query, with `values` for its variables.
    #[doc(hidden)]
    pub fn expression(&self, compiled: &Compiled, values: &[TokenStream]) -> TokenStream {
        let name = format_ident!("xpathc_machine");
        let module = Emitter::new(self, &compiled.plan).module(compiled, &name, &quote!());
        let (wrapper, machine) = (self.wrapper(compiled, &name), machine(&name, values));
        quote!({ #module #wrapper::new(#machine) })
    }

    /// A program that prints what `xpathc run` would, with these strings for the variables.
    #[cfg(feature = "files")]
    pub fn main(&self, compiled: &Compiled, values: &[String]) -> TokenStream {
        let (name, xpathc) = (format_ident!("machine"), &self.runtime);
        let typed = |(variable, text): (&crate::Variable, &String)| match variable.ty {
            Some(Type::Boolean) => {
                let value = matches!(text.trim(), "true" | "1");
                quote!(#value)
            }
            Some(Type::Number) => quote!(#xpathc::__v1::number(#text.as_bytes())),
            _ => quote!(#text),
        };
        let values = compiled.plan.forest.variables.iter().zip(values);
        let machine = machine(&name, &Vec::from_iter(values.map(typed)));
        let module = Emitter::new(self, &compiled.plan).module(compiled, &name, &quote!());
        let doc = match &compiled.unit.queries[..] {
            [only, ..] if !compiled.unit.is_set() => doc(&format!("Runs {}.", quoted(&only.text))),
            all => doc(&format!("Runs a set of {} queries.", all.len())),
        };
        quote! {
            #doc
            fn main() -> ::std::process::ExitCode { #xpathc::__v1::main(#machine) }
            #module
        }
    }

    pub(super) fn scalar_type(&self, ty: Type) -> TokenStream {
        let xpathc = &self.runtime;
        match ty {
            Type::Boolean => quote!(bool),
            Type::Number => quote!(f64),
            _ => quote!(#xpathc::__v1::String),
        }
    }

    /// The runtime's type around the machine in `module`.
    fn wrapper(&self, compiled: &Compiled, module: &Ident) -> TokenStream {
        let xpathc = &self.runtime;
        match &compiled.plan.forest.outputs[..] {
            _ if compiled.unit.is_set() => quote!(#xpathc::QuerySet::<#module::Machine>),
            [Output::Scalar(term)] => {
                let ty = self.scalar_type(term.ty());
                quote!(#xpathc::Scalar::<#module::Machine, #ty>)
            }
            _ => quote!(#xpathc::Query::<#module::Machine>),
        }
    }

    /// A parameter for each variable, and the machine in `module` that takes them.
    pub(super) fn constructor(
        &self,
        compiled: &Compiled,
        module: &Ident,
    ) -> (TokenStream, TokenStream) {
        let (variables, xpathc) = (&compiled.plan.forest.variables, &self.runtime);
        let names = variables.iter().map(|variable| {
            [vec!["var".to_owned()], words(&variable.name)]
                .concat()
                .join("_")
        });
        let names = distinct(names, "_");
        let types = variables.iter().map(|variable| match variable.ty {
            Some(Type::String) => quote!(&str),
            Some(ty) => self.scalar_type(ty),
            None => quote!(impl ::core::convert::Into<#xpathc::Variable>),
        });
        let values: Vec<TokenStream> = names.iter().map(|name| quote!(#name)).collect();
        (quote!(#(#names: #types),*), machine(module, &values))
    }

    /// A struct that stands for the runtime's type, and whose `new` takes the variables.
    pub(super) fn named(
        &self,
        compiled: &Compiled,
        header: &TokenStream,
        name: &Ident,
        module: &Ident,
    ) -> TokenStream {
        let variables = &compiled.plan.forest.variables;
        let ((parameters, machine), wrapper) = (
            self.constructor(compiled, module),
            self.wrapper(compiled, module),
        );
        let default = variables.is_empty().then(|| quote!(impl ::core::default::Default for #name { fn default() -> Self { Self::new() } }));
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
}

/// The machine in `module`, with `values` for its variables.
fn machine(module: &Ident, values: &[TokenStream]) -> TokenStream {
    if values.is_empty() {
        quote!(#module::Machine)
    } else {
        quote!(#module::Machine { variables: [#(::core::convert::Into::into(#values)),*] })
    }
}
