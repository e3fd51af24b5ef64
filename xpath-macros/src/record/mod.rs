//! `#[derive(Record)]`

mod member;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Attribute, Data, DataStruct, DeriveInput, Error, Fields, GenericParam, LitStr, Result};
use xpathc_compiler::emit::Derive;
use xpathc_compiler::typeck::hir;
use xpathc_compiler::{Settings, Unit, Use};

use crate::arguments::{Arguments, separator};
use crate::report::{compile, message};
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
    let fields: Vec<(String, LitStr)> = declared
        .iter()
        .filter_map(Declared::name_and_query)
        .collect();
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
            functions,
            files,
            ..
        },
    ) = own_attribute(&input.attrs)?;
    let fallback = LitStr::new(".", input.ident.span());
    let mut literals = vec![query.clone().unwrap_or(fallback)];
    literals.extend(fields.iter().map(|(_, text)| text.clone()));

    let unit = |query: String, field: fn(String) -> String| {
        let mut unit = Unit {
            settings: settings.clone(),
            ..Unit::query(query)
        };
        fields
            .iter()
            .for_each(|(name, text)| unit.push(Use::Field, name, field(text.value())));
        unit
    };
    let mut warnings = TokenStream::new();
    let (outermost, as_field) = if is_enum {
        for (_, text) in &fields {
            warnings.extend(check_variant(text, &settings)?);
        }
        let as_field = unit(literals[0].value(), |text| {
            format!(". intersect //({text})")
        });
        let union = Vec::from_iter(fields.iter().map(|(_, text)| format!("({})", text.value())))
            .join(" | ");
        match query {
            Some(_) => (as_field.clone(), as_field),
            None => (
                unit(union, |text| format!(". intersect /({text})")),
                as_field,
            ),
        }
    } else {
        let unit = unit(literals[0].value(), |text| text);
        (unit.clone(), unit)
    };
    let (compiled, own_warnings) = compile(&outermost, &literals)?;
    expect_nodes(&compiled.forward[0], &literals[0], "a record")?;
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
        files.check(&outermost, &literals, &record)?
    };
    let members = Vec::from_iter(declared.into_iter().map(|declared| declared.member));
    let derive = Derive {
        name: &input.ident,
        lifetime,
        is_enum,
        members: &members,
    };
    let impls = derive
        .impls(&compiled, &as_field)
        .map_err(|error| Error::new(literals[error.index].span(), message(&error)))?;
    let warnings = if is_enum { warnings } else { own_warnings };
    Ok(functions.fill_in(quote!(#warnings #checks #impls)))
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

/// Compiles a variant's query alone, so that errors and warnings quote the user's own text.
fn check_variant(text: &LitStr, settings: &Settings) -> Result<TokenStream> {
    let unit = Unit {
        settings: settings.clone(),
        ..Unit::query(text.value())
    };
    let (compiled, warnings) = compile(&unit, std::slice::from_ref(text))?;
    expect_nodes(&compiled.forward[0], text, "a variant")?;
    // A relative path may be meant for where the enum is a field, and not for the document node.
    Ok(if text.value().starts_with('/') {
        warnings
    } else {
        TokenStream::new()
    })
}

fn expect_nodes(query: &hir::Expr, text: &LitStr, owner: &str) -> Result<()> {
    match query.ty() {
        hir::Type::Nodes => Ok(()),
        _ => Err(Error::new(
            text.span(),
            format!("the query of {owner} has to select nodes"),
        )),
    }
}
