//! `#[derive(Record)]`

mod member;
mod values;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{
    Attribute, Data, DataStruct, DeriveInput, Error, Fields, GenericParam, Ident, LitStr, Result,
    TypeParamBound, WherePredicate,
};
use xpathc_compiler::emit::{Derive, Generics, Member};
use xpathc_compiler::{Compiled, Query, Records, Shape, Type, Unit, Use};

use crate::arguments::{Arguments, separator};
use crate::report::{compile, warnings};
use member::Declared;

/// A struct or an enum, as the user wrote it.
pub struct Record {
    pub name: Ident,
    pub arguments: Arguments,
    /// Whether it has a query of its own.
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    pub has_query: bool,
    pub is_enum: bool,
    /// Its query and its fields.
    pub unit: Unit,
    /// The literal of each query of the unit.
    pub literals: Vec<LitStr>,
    /// For each field of the unit, whether it can do without a node.
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    pub is_optional: Vec<bool>,
    members: Vec<Member>,
    takes_span: bool,
}

pub fn expand(tokens: TokenStream) -> Result<TokenStream> {
    let input: DeriveInput = syn::parse2(tokens)?;
    let generics = generics(&input)?;
    let impls = match &input.data {
        Data::Enum(data) if values::are_values(data) => own_attribute(&input.attrs)
            .and_then(|(_, arguments)| values::expand(&input, data, &arguments.site.runtime)),
        _ => Record::read(&input).and_then(|record| record.impls(&generics, &input.attrs)),
    };
    impls.or_else(|error| {
        let (error, stand_in) = (error.into_compile_error(), stand_in(&input, &generics));
        Ok(quote!(#error #stand_in))
    })
}

impl Record {
    pub fn read(input: &DeriveInput) -> Result<Self> {
        let (name, records) = (input.ident.clone(), generic_records(&input.generics));
        let refuse = |message| Err(Error::new(name.span(), message));
        let declared: Vec<Declared> = match &input.data {
            Data::Struct(DataStruct {
                fields: Fields::Named(fields),
                ..
            }) => fields
                .named
                .iter()
                .map(|field| Declared::field(field, &records))
                .collect(),
            Data::Enum(data) => data
                .variants
                .iter()
                .map(|variant| Declared::variant(variant, &records))
                .collect(),
            _ => refuse("a record is a struct with named fields, or an enum"),
        }?;
        let read = || declared.iter().filter(|one| one.field.is_some());
        if read().next().is_none() {
            return Err(Error::new(
                name.span(),
                "a record reads at least one field or variant",
            ));
        }
        let ((query, arguments), is_enum) = (
            own_attribute(&input.attrs)?,
            matches!(input.data, Data::Enum(_)),
        );
        let has_query = query.is_some();
        let mut literals = vec![query.unwrap_or_else(|| LitStr::new("/*", name.span()))];
        let mut unit = Unit {
            settings: arguments.settings.clone(),
            ..Unit::query(literals[0].value())
        };
        if is_enum && !has_query {
            (unit.records, unit.queries[0].text) = (Records::Variants, name.to_string());
        }
        for (field, literal) in read().filter_map(|one| one.field.clone()) {
            unit.queries.push(field);
            literals.push(literal);
        }
        for text in &arguments.drops {
            unit.push_drop(text.value());
            literals.push(text.clone());
        }
        Ok(Self {
            is_optional: read().map(|one| one.is_optional).collect(),
            takes_span: declared.iter().any(|one| one.takes_span),
            members: declared.into_iter().map(|one| one.member).collect(),
            name,
            arguments,
            has_query,
            is_enum,
            unit,
            literals,
        })
    }

    /// For each field of the unit: its name, and if it may be a record, its type and the last name in that.
    pub fn types(&self) -> impl Iterator<Item = (&Ident, Option<(&TokenStream, Ident)>)> {
        let named = |ty: &TokenStream| {
            let name = member::arguments(&syn::parse2(ty.clone()).ok()?)?.0.clone();
            Some(if name == "Self" {
                self.name.clone()
            } else {
                name
            })
        };
        self.members.iter().filter_map(move |member| {
            let ty = member.reader.as_ref()?.record_type();
            Some((&member.name, ty.and_then(|ty| Some((ty, named(ty)?)))))
        })
    }

    fn impls(&self, generics: &Generics, attributes: &[Attribute]) -> Result<TokenStream> {
        let (unit, literals) = (&self.unit, &self.literals);
        let (mut compiled, _) = compile(unit, literals)?;
        // An enum with a relative variant is meant to be a field, so it may match nothing in a document.
        if unit.records == Records::Variants && !unit.of(Use::Field).all(is_absolute) {
            compiled.warnings.retain(|warning| warning.index > 0);
        }
        let warnings = warnings(&compiled.warnings, literals);
        if compiled.forward[0].ty() != Type::Nodes {
            let message = "the query of a record has to select nodes";
            return Err(Error::new(literals[0].span(), message));
        }
        let nested = unit.settings.variables.is_empty();
        let nested = nested.then(|| compile(&unit.as_nested(), literals));
        let nested = nested.transpose()?.map(|(nested, _)| nested);
        let derive = Derive {
            site: &self.arguments.site,
            name: &self.name,
            generics,
            is_enum: self.is_enum,
            takes_span: self.takes_span,
            members: &self.members,
            entries: self.entries(&mut compiled)?,
        };
        let checks = match self.arguments.neighbours {
            Some(_) => TokenStream::new(),
            None => crate::schema::check_records(std::slice::from_ref(self)),
        };
        let (variants, unchecked) = (
            self.variant_warnings(&compiled),
            self.unchecked_warnings(&derive),
        );
        let allowed = attributes.iter().filter(|one| one.path().is_ident("allow"));
        let impls = derive.impls(&compiled, nested.as_ref());
        Ok(quote!(#(#allowed)* const _: () = { #warnings #variants #checks #unchecked }; #impls))
    }

    /// The machine of the entries of each map. Like any nested record, it has no variables.
    fn entries(&self, compiled: &mut Compiled) -> Result<BTreeMap<usize, Compiled>> {
        let entry = |(index, mut entry): (usize, Compiled)| {
            if !std::mem::take(&mut entry.unit.settings.variables).is_empty() {
                entry = compile(
                    &entry.unit,
                    &vec![self.literals[index].clone(); entry.unit.queries.len()],
                )?
                .0;
            }
            Ok((index - 1, entry))
        };
        std::mem::take(&mut compiled.nested)
            .into_iter()
            .map(entry)
            .collect()
    }

    /// The warnings for each absolute variant alone, since their union matches if any does.
    fn variant_warnings(&self, compiled: &Compiled) -> TokenStream {
        let variants = self.unit.queries.iter().zip(&self.literals).enumerate();
        let silent = variants.filter(|(index, (variant, _))| {
            let is_warned = compiled
                .warnings
                .iter()
                .any(|warning| [0, *index].contains(&warning.index));
            variant.shape == Shape::Variant && is_absolute(variant) && !is_warned
        });
        let alone = silent.filter_map(|(_, (variant, literal))| {
            let unit = Unit {
                settings: self.unit.as_nested().settings,
                ..Unit::query(&variant.text)
            };
            Some(warnings(
                &xpathc_compiler::compile(&unit).ok()?.warnings,
                std::slice::from_ref(literal),
            ))
        });
        alone.collect()
    }

    /// Warns of each nested record that the schema does not reach. A derive sees only its own type, and only
    /// rustc knows which fields are records. So the warning is on a function that it picks only for those.
    fn unchecked_warnings(&self, derive: &Derive<'_>) -> TokenStream {
        let (
            Arguments {
                files,
                neighbours,
                site,
                ..
            },
            own,
        ) = (&self.arguments, &self.name);
        let xpathc = &site.runtime;
        let warn = |(field, ty): (&Ident, Option<(&TokenStream, Ident)>)| {
            let (ty, _) = ty.filter(|(_, name)| {
                name != own && !neighbours.iter().flatten().any(|other| other == name)
            })?;
            let is_record = derive.ask(ty, "IS_RECORD")?;
            let note = format!(
                "the record in `{field}` is not checked at this place in the schema; put both records in one module, and give that `#[xpathc::defaults(schema(..))]`"
            );
            Some(quote_spanned! {field.span()=>
                const _: () = {
                    #[allow(unused_imports)]
                    use #xpathc::__private::Silent as _;
                    struct Field<const IS_RECORD: bool>;
                    #[allow(dead_code)]
                    impl Field<true> { #[deprecated(note = #note)] const CHECK: () = (); }
                    #[allow(dead_code)]
                    impl Field<false> { const CHECK: () = (); }
                    Field::<{ #is_record }>::CHECK
                };
            })
        };
        self.types()
            .filter(|_| files.first().is_some())
            .filter_map(warn)
            .collect()
    }
}

/// Impls for a record with an error, so that its uses raise none of their own.
fn stand_in(input: &DeriveInput, generics: &Generics) -> Option<TokenStream> {
    let (_, Arguments { settings, site, .. }) = own_attribute(&input.attrs).unwrap_or_default();
    let mut unit = Unit::query("/*");
    unit.queries.push(Query::field("text", ".", Shape::One));
    (unit.settings.variables, unit.settings.functions) = (settings.variables, settings.functions);
    let compiled = xpathc_compiler::compile(&unit).ok()?;
    let derive = Derive {
        site: &site,
        name: &input.ident,
        generics,
        is_enum: false,
        takes_span: false,
        members: &[],
        entries: BTreeMap::new(),
    };
    let nested = xpathc_compiler::compile(&unit.as_nested()).ok();
    Some(
        derive.impls(
            &compiled,
            nested
                .as_ref()
                .filter(|_| unit.settings.variables.is_empty()),
        ),
    )
}

fn generics(input: &DeriveInput) -> Result<Generics> {
    let mut generics = Generics {
        clause: input.generics.where_clause.to_token_stream(),
        ..Generics::default()
    };
    for mut parameter in input.generics.params.clone() {
        generics.names.push(match &mut parameter {
            GenericParam::Lifetime(own) if generics.lifetime.is_none() => {
                generics.lifetime = Some(own.lifetime.to_token_stream());
                continue;
            }
            GenericParam::Lifetime(second) => {
                return Err(Error::new_spanned(
                    second,
                    "a record has one lifetime at most, which is that of its input",
                ));
            }
            GenericParam::Type(ty) => {
                ty.default = None;
                ty.ident.clone()
            }
            GenericParam::Const(constant) => {
                constant.default = None;
                constant.ident.clone()
            }
        });
        generics.declared.push(parameter.into_token_stream());
    }
    Ok(generics)
}

/// The generic parameters that are bound by `Record`.
fn generic_records(generics: &syn::Generics) -> Vec<Ident> {
    let is_record = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(bound) if bound.path.segments.last().is_some_and(|last| last.ident == "Record"));
    let predicates = generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    let later = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(one) => Some((member::arguments(&one.bounded_ty)?.0, &one.bounds)),
        _ => None,
    });
    let all = generics
        .type_params()
        .map(|one| (&one.ident, &one.bounds))
        .chain(later);
    all.filter(|(_, bounds)| bounds.iter().any(is_record))
        .map(|(name, _)| name.clone())
        .collect()
}

/// The query and the arguments in the attributes of the type itself.
fn own_attribute(attributes: &[Attribute]) -> Result<(Option<LitStr>, Arguments)> {
    let (mut query, mut all) = (None, TokenStream::new());
    for attribute in attributes.iter().filter(|attribute| is_ours(attribute)) {
        attribute.parse_args_with(|input: ParseStream<'_>| {
            if query.is_none() && input.peek(LitStr) {
                query = input.parse()?;
                separator(input)?;
            }
            all = crate::defaults::append(std::mem::take(&mut all), input.parse()?);
            Ok(())
        })?;
    }
    let arguments = (|input: ParseStream<'_>| Arguments::read(input, false)).parse2(all)?;
    arguments.expect_no_values("query")?;
    Ok((query, arguments))
}

fn is_ours(attribute: &Attribute) -> bool {
    attribute.path().is_ident("xpath")
}

fn is_absolute(variant: &Query) -> bool {
    variant.text.trim_start().starts_with('/')
}
