//! The impls behind `#[derive(Record)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::machine::module;
use super::tokens::integer;
use crate::Compiled;

/// How many values a field has.
#[derive(Clone, Copy, Debug)]
pub enum FieldShape {
    /// `T`
    One,
    /// `Option<T>`
    Optional,
    /// `Vec<T>`
    Many,
}

/// A field of the user's struct.
#[derive(Clone, Debug)]
pub struct RecordField {
    /// Its name.
    pub name: Ident,
    /// The type of each of its values.
    pub ty: TokenStream,
    /// How many it has.
    pub shape: FieldShape,
}

/// The impls for the struct `name`, whose `fields` are those of the compiled unit.
pub fn record(compiled: &Compiled, name: &Ident, fields: &[RecordField]) -> TokenStream {
    let module = module(compiled, &format_ident!("xpathc_machine"), &quote!());
    let is_local = compiled
        .plan
        .forest
        .holds
        .iter()
        .filter(|hold| hold.query > 0)
        .all(|hold| hold.reach.is_local());
    let types = fields.iter().map(|field| &field.ty);
    let values = fields.iter().enumerate().map(|(index, RecordField { name, ty, shape })| {
        let (index, label) = (integer(index), name.to_string().trim_start_matches("r#").to_owned());
        let method = format_ident!("{}", format!("{shape:?}").to_lowercase());
        quote!(#name: reading.#method::<#ty>(#label, at, ::xpathc::__v1::Machine::field(&xpathc_machine::Machine, #index, at))?)
    });
    quote! {
        const _: () = {
            #module

            impl ::xpathc::__v1::Record for #name {
                type Machine = xpathc_machine::Machine;
            }

            impl ::xpathc::__v1::FromField for #name {
                fn from_node(at: ::xpathc::__v1::Place<'_>, _: &str, reading: &mut ::xpathc::__v1::Reading) -> ::core::result::Result<Self, ::xpathc::Error> {
                    ::core::result::Result::Ok(Self { #(#values,)* })
                }

                fn project(projection: &mut ::xpathc::__v1::Projection) {
                    ::xpathc::__v1::project_record::<Self>(projection, #is_local);
                }

                fn project_fields(projection: &mut ::xpathc::__v1::Projection) {
                    #(<#types as ::xpathc::__v1::FromField>::project(projection);)*
                }
            }

            #[allow(dead_code)]
            impl #name {
                /// The records in `input`, in document order. After a record's error, reading can go on.
                pub fn read<K, I: ::xpathc::Input<K>>(input: I) -> ::xpathc::Answers<xpathc_machine::Machine, ::xpathc::form::Records<Self>, I::Source> {
                    Self::read_with(input, &::core::default::Default::default())
                }

                /// The same, reading the input as `options` say.
                pub fn read_with<K, I: ::xpathc::Input<K>>(input: I, options: &::xpathc::Options) -> ::xpathc::Answers<xpathc_machine::Machine, ::xpathc::form::Records<Self>, I::Source> {
                    ::xpathc::__v1::read_records(input, options)
                }

                /// The push form.
                pub fn stream(options: &::xpathc::Options) -> ::xpathc::Stream<xpathc_machine::Machine, ::xpathc::form::Records<Self>> {
                    ::xpathc::__v1::record_stream(options)
                }
            }
        };
    }
}
