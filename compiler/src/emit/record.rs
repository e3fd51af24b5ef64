//! A record whose fields need no attributes, for code generators other than the derive macro.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::derive::{Derive, Member, Reader};
use crate::{Compiled, Query, compile};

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
    let mut unit = compiled.unit.clone();
    let member = |(field, query): (&RecordField, &mut Query)| {
        let (RecordField { name, ty, shape }, label) = (field, query.label().unwrap_or_default());
        let (whole, mark) = match shape {
            FieldShape::One => (ty.clone(), ""),
            FieldShape::Optional => (quote!(::core::option::Option<#ty>), ""),
            FieldShape::Many => (quote!(::xpathc::__v1::Vec<#ty>), "[]"),
        };
        query.name = Some(format!("{label}{mark}"));
        Member {
            name: name.clone(),
            ty: whole,
            reader: Some(Reader::Parsed(ty.clone())),
            default: None,
        }
    };
    let members: Vec<Member> = fields
        .iter()
        .zip(&mut unit.queries[1..])
        .map(member)
        .collect();
    let impls = compile(&unit).and_then(|compiled| {
        let derive = Derive {
            name,
            lifetime: None,
            is_enum: false,
            members: &members,
        };
        derive.impls(&compiled, &unit)
    });
    impls.unwrap_or_else(|error| {
        let message = error.to_string();
        quote!(::core::compile_error!(#message);)
    })
}
