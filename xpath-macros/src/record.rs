//! `#[derive(Record)]`

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{
    Attribute, Data, DataStruct, DeriveInput, Error, Fields, GenericArgument, LitStr,
    PathArguments, Result, Type,
};
use xpathc_compiler::emit::{self, FieldShape, RecordField};
use xpathc_compiler::typeck::hir;
use xpathc_compiler::{Unit, Use};

use crate::arguments::{Arguments, separator};
use crate::report::compile;

pub fn expand(tokens: TokenStream) -> Result<TokenStream> {
    let input: DeriveInput = syn::parse2(tokens)?;
    let Data::Struct(DataStruct {
        fields: Fields::Named(named),
        ..
    }) = &input.data
    else {
        return Err(Error::new(
            input.ident.span(),
            "a record is a struct with named fields",
        ));
    };
    if named.named.is_empty() || !input.generics.params.is_empty() {
        return Err(Error::new(
            input.ident.span(),
            "a record has at least one field, and no generic parameters",
        ));
    }
    let read = |input: ParseStream<'_>| {
        let query: Option<LitStr> = input.parse()?;
        query.iter().try_for_each(|_| separator(input))?;
        Ok((query, Arguments::read(input, false)?))
    };
    let (query, arguments) = xpath_attribute(&input.attrs)
        .map(|attribute| attribute.parse_args_with(read))
        .transpose()?
        .unwrap_or_default();
    if let Some((span, _)) = arguments.values.first() {
        return Err(Error::new(
            *span,
            "a record takes no variables; filter the records as you read them",
        ));
    }
    let mut literals = vec![query.unwrap_or_else(|| LitStr::new(".", input.ident.span()))];
    let (mut unit, mut fields) = (
        Unit {
            settings: arguments.settings,
            ..Unit::query(literals[0].value())
        },
        Vec::new(),
    );
    for (field, name) in named
        .named
        .iter()
        .filter_map(|field| Some((field, field.ident.clone()?)))
    {
        let missing = || {
            Error::new(
                name.span(),
                format!("this field needs a query, such as `#[xpath(\"{name}\")]`"),
            )
        };
        let text: LitStr = xpath_attribute(&field.attrs)
            .ok_or_else(missing)?
            .parse_args()?;
        let (shape, ty) = shape(&field.ty);
        unit.push(Use::Field, name.to_string(), text.value());
        fields.push(RecordField {
            name,
            ty: ty.to_token_stream(),
            shape,
        });
        literals.push(text);
    }
    let (compiled, warnings) = compile(&unit, &literals)?;
    if compiled.forward[0].ty() != hir::Type::Nodes {
        return Err(Error::new(
            literals[0].span(),
            "the query of a record has to select nodes",
        ));
    }
    let impls = emit::record(&compiled, &input.ident, &fields);
    Ok(quote!(#warnings #impls))
}

fn xpath_attribute(attributes: &[Attribute]) -> Option<&Attribute> {
    attributes
        .iter()
        .find(|attribute| attribute.path().is_ident("xpath"))
}

/// Looks inside `Option<T>` and `Vec<T>`.
fn shape(ty: &Type) -> (FieldShape, &Type) {
    if let Type::Group(group) = ty {
        return shape(&group.elem);
    }
    if let Type::Path(path) = ty
        && let Some(last) = path.path.segments.last()
        && let PathArguments::AngleBracketed(generics) = &last.arguments
        && let Some(GenericArgument::Type(inner)) = generics.args.first()
        && (last.ident == "Option" || last.ident == "Vec")
    {
        return (
            if last.ident == "Vec" {
                FieldShape::Many
            } else {
                FieldShape::Optional
            },
            inner,
        );
    }
    (FieldShape::One, ty)
}
