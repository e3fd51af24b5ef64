//! Calls of the user's functions.
//!
//! A path means something only where the user wrote it, which is outside the machine's module. So
//! each function is a constant of the machine that is defined out there, where rustc checks its type.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::frame::Emitter;
use super::tokens::{Binding, Code};
use crate::Compiled;
use crate::formula::term::Term;
use crate::typeck::computed::Computation;
use crate::typeck::hir::Type;

pub(super) fn function_name(number: usize) -> Ident {
    format_ident!("FUNCTION_{number}")
}

impl super::Site {
    /// Binds the user's functions for the machine in `module`.
    #[doc(hidden)]
    pub fn functions(&self, compiled: &Compiled, module: &TokenStream) -> TokenStream {
        let all = &compiled.unit.settings.functions;
        assert_eq!(
            all.len(),
            self.functions.len(),
            "each function needs an expression"
        );
        let constants =
            all.iter()
                .zip(&self.functions)
                .enumerate()
                .map(|(number, (function, path))| {
                    let parameters = function.parameters.iter().map(|&ty| {
                        if ty == Type::String {
                            quote!(&str)
                        } else {
                            self.scalar_type(ty)
                        }
                    });
                    let (name, result) = (function_name(number), self.scalar_type(function.result));
                    quote!(const #name: fn(#(#parameters),*) -> #result = #path;)
                });
        if all.is_empty() {
            quote!()
        } else {
            quote!(#[allow(dead_code)] impl #module::Machine { #(#constants)* })
        }
    }
}

impl Emitter<'_> {
    pub(super) fn computed(
        &self,
        computation: &std::sync::Arc<Computation>,
        operands: &[Term],
    ) -> Code {
        match &**computation {
            Computation::User(number, function) => {
                let arguments = operands.iter().map(|operand| match self.term(operand).1 {
                    bytes if operand.ty() == Type::String => quote!(rt::text(#bytes)),
                    scalar => scalar,
                });
                let name = function_name(*number);
                let call = quote!(Self::#name(#(#arguments),*));
                match function.result {
                    Type::String => Code(Binding::UNARY, quote!(&#call.into_bytes())),
                    _ => Code::atom(call),
                }
            }
            #[cfg(feature = "xpath3")]
            _ => Code::atom(self.xpath3_term(computation, operands)),
        }
    }
}
