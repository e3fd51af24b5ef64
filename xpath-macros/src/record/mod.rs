//! `#[derive(Record)]`

mod member;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Attribute, Data, DataStruct, DeriveInput, Error, Fields, GenericParam, LitStr, Result};
use xpathc_compiler::emit::Derive;
use xpathc_compiler::{Query, Records, Type, Unit};

use crate::arguments::{Arguments, separator};
use crate::report::compile;
use crate::schema::Record;
use member::Declared;

pub fn expand(tokens: TokenStream) -> Result<TokenStream> {
    let input: DeriveInput = syn::parse2(tokens)?;
    let refuse = |message| Err(Error::new(input.ident.span(), message));
    let declared: Result<Vec<Declared>> = match &input.data {
        Data::Struct(DataStruct {
            fields: Fields::Named(fields),
            ..
        }) => fields.named.iter().map(Declared::field).collect(),
        Data::Enum(data) => data.variants.iter().map(Declared::variant).collect(),
        _ => return refuse("a record is a struct with named fields, or an enum"),
    };
    let (declared, is_enum) = (declared?, matches!(input.data, Data::Enum(_)));
    let (fields, texts): (Vec<Query>, Vec<LitStr>) =
        declared.iter().filter_map(Declared::query).unzip();
    let lifetime = match Vec::from_iter(&input.generics.params)[..] {
        _ if fields.is_empty() => return refuse("a record reads at least one field or variant"),
        [] => None,
        [GenericParam::Lifetime(parameter)] => Some(parameter.lifetime.to_token_stream()),
        _ => return refuse("a record has no generic parameters, except for one lifetime"),
    };
    let (
        query,
        Arguments {
            settings,
            site,
            files,
            drops,
            ..
        },
    ) = own_attribute(&input.attrs)?;
    let mut literals = vec![
        query
            .clone()
            .unwrap_or(LitStr::new(".", input.ident.span())),
    ];
    literals.extend(texts);
    let mut unit = Unit {
        settings: settings.clone(),
        ..Unit::query(literals[0].value())
    };
    if is_enum && query.is_none() {
        (unit.records, unit.queries[0].text) = (Records::Variants, input.ident.to_string());
    }
    unit.queries.extend(fields);
    drops.iter().for_each(|text| unit.push_drop(text.value()));
    literals.extend(drops);
    let (compiled, warnings) = compile(&unit, &literals)?;
    if compiled.forward[0].ty() != Type::Nodes {
        return Err(Error::new(
            literals[0].span(),
            "the query of a record has to select nodes",
        ));
    }
    let nested = settings
        .variables
        .is_empty()
        .then(|| compile(&unit.as_nested(), &literals));
    let nested = nested.transpose()?.map(|(nested, _)| nested);
    let checks = if is_enum {
        // Each variant stands alone. A relative one is sought at any depth where the enum is a field.
        let check = |(index, text): (usize, &LitStr)| {
            let unit = Unit {
                settings: settings.clone(),
                ..Unit::query(text.value())
            };
            let record = Record {
                is_nested: index > 0,
                ..Record::default()
            };
            files.check(&unit, std::slice::from_ref(text), &record)
        };
        literals
            .iter()
            .enumerate()
            .map(check)
            .collect::<Result<_>>()?
    } else {
        let is_optional = Vec::from_iter(declared.iter().filter_map(Declared::is_optional));
        let record = Record {
            is_nested: query.is_none(),
            is_optional: &is_optional,
        };
        files.check(&unit, &literals, &record)?
    };
    let members = Vec::from_iter(declared.into_iter().map(|declared| declared.member));
    let derive = Derive {
        site: &site,
        name: &input.ident,
        lifetime,
        is_enum,
        members: &members,
    };
    let impls = derive.impls(&compiled, nested.as_ref());
    Ok(quote!(#warnings #checks #impls))
}

/// The query and the arguments in the attribute of the type itself.
fn own_attribute(attributes: &[Attribute]) -> Result<(Option<LitStr>, Arguments)> {
    let read = |input: ParseStream<'_>| {
        let query: Option<LitStr> = input.parse()?;
        query.iter().try_for_each(|_| separator(input))?;
        let arguments = Arguments::read(input, false)?;
        arguments.expect_no_values("query")?;
        Ok((query, arguments))
    };
    let attribute = attributes.iter().find(|attribute| is_ours(attribute));
    attribute.map_or(Ok(Default::default()), |attribute| {
        attribute.parse_args_with(read)
    })
}

fn is_ours(attribute: &Attribute) -> bool {
    attribute.path().is_ident("xpath")
}
