//! The impls behind `#[derive(Record)]`.
//!
//! A record has two machines. One selects its nodes in a document and fills their rows. The other
//! fills a row at whichever element an outer record chooses, for when the record is a field.
//! Each map has a machine of that second kind for its entries.

use std::collections::BTreeMap;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};

use super::Site;
use super::frame::Emitter;
use super::tokens::integer;
use crate::{Compiled, Records, Settings};

/// A struct or an enum that derives `Record`.
#[derive(Debug)]
pub struct Derive<'a> {
    /// Where its impls stand.
    pub site: &'a Site,
    /// Its name.
    pub name: &'a Ident,
    /// Its generic parameters.
    pub generics: &'a Generics,
    /// Whether the members are variants.
    pub is_enum: bool,
    /// Whether the default of some member is the record's span.
    pub takes_span: bool,
    /// Those with a reader are the fields of the unit, in order. Without any, the impls only stand in for
    /// those of a record with an error, so that its uses raise none of their own.
    pub members: &'a [Member],
    /// The machine of the entries of each map, by the number of its field.
    pub entries: BTreeMap<usize, Compiled>,
}

/// The generic parameters of a record.
#[derive(Debug, Default)]
pub struct Generics {
    /// The lifetime for which it borrows from the input.
    pub lifetime: Option<TokenStream>,
    /// The names of the others.
    pub names: Vec<Ident>,
    /// The same as an impl declares them, with their bounds.
    pub declared: Vec<TokenStream>,
    /// Any `where` clause.
    pub clause: TokenStream,
}

/// A field or a variant.
#[derive(Debug)]
pub struct Member {
    /// Its name.
    pub name: Ident,
    /// Its type, but for an `Option` around a list or a map.
    pub ty: TokenStream,
    /// `None` if it is not read.
    pub reader: Option<Reader>,
    /// Its value when it has no node, if that is no error. This may ask `fields` about the record.
    pub default: Option<TokenStream>,
}

/// How one value of a member is read.
#[derive(Debug)]
pub enum Reader {
    /// As this type, which is `FromStr` or a record.
    Parsed(TokenStream),
    /// As this generic parameter, which is a `Record`.
    Generic(TokenStream),
    /// By the user's function.
    With(TokenStream),
    /// As a `bool` that may not be blank, in a field with this query.
    Flag(String),
    /// As a `&str`.
    Borrowed,
    /// As a `Cow<str>`.
    Cow,
    /// As a `Box<str>`.
    Copied,
    /// It is a variant without a value.
    Unit,
    /// Into a `Box`.
    Boxed(Box<Self>),
    /// After this method of `Found` has cut the text.
    Cut(&'static str, Box<Self>),
    /// As the key and the value of an entry.
    Entry(Box<[Self; 2]>),
}

impl Derive<'_> {
    /// The impls. Unless the record has variables, it can be `nested` with that machine.
    pub fn impls(&self, compiled: &Compiled, nested: Option<&Compiled>) -> TokenStream {
        let (lifetime, xpathc) = (&self.generics.lifetime, &self.site.runtime);
        let input = self.input_lifetime();
        let (borrowed, bytes) = match lifetime {
            Some(_) => (quote!(&#input [u8]), quote!(input)),
            None => (
                quote!(()),
                quote!({
                    let () = input;
                    &[]
                }),
            ),
        };
        let machine = self.machine(compiled, "xpathc_machine", None);
        let entries = self.entries.iter().map(|(&field, entry)| {
            self.machine(entry, &format!("xpathc_entry_{field}"), Some(field))
        });
        let types = self.fields().filter_map(|(index, _, reader)| {
            let (number, nested) = (integer(index), reader.nested(xpathc, index)?);
            Some(quote!(#number => #nested,))
        });
        let (convert, checks) = (
            self.convert(),
            self.namespace_checks(&compiled.unit.settings),
        );
        let functions = match nested {
            Some(nested) => [self.as_field(nested), self.reading(&borrowed)]
                .into_iter()
                .collect(),
            None => self.query(compiled),
        };
        let own_lifetime = lifetime.is_none().then_some(&input);
        let (own, from_row) = (
            self.header(quote!()),
            self.header(quote!(#xpathc::__private::FromRow for)),
        );
        let query = &compiled.unit.queries[0].text;
        quote! {
            const _: () = {
                #[allow(unused_imports)]
                use #xpathc::__private::{Describes as _, Explains as _, Keeps as _, Prints as _, Silent as _};
                #machine
                #(#entries)*
                #functions
                #checks

                #own {
                    #[inline]
                    fn xpathc_convert<#own_lifetime>(fields: #xpathc::__private::Fields<'_, #input>) -> #xpathc::__private::Outcome<Self> { #convert }
                }

                #from_row {
                    type Machine = xpathc_machine::Machine;
                    type Borrowed = #borrowed;
                    const QUERY: &'static str = #query;

                    #[inline]
                    fn nested(field: usize) -> ::core::option::Option<#xpathc::__private::Nested> {
                        match field {
                            #(#types)*
                            _ => ::core::option::Option::None,
                        }
                    }

                    #[inline]
                    fn from_row(row: #xpathc::__private::Row<'_>, input: #borrowed) -> ::core::result::Result<Self, #xpathc::Error> {
                        Self::xpathc_convert(#xpathc::__private::Fields::new(row, #bytes)).map_err(|error| *error)
                    }
                }
            };
        }
    }

    fn input_lifetime(&self) -> TokenStream {
        self.generics.lifetime.clone().unwrap_or(quote!('input))
    }

    /// The start of an impl, with `what` before the type.
    fn header(&self, what: TokenStream) -> TokenStream {
        self.header_with(self.generics.lifetime.as_ref(), what)
    }

    fn header_with(&self, lifetime: Option<&TokenStream>, what: TokenStream) -> TokenStream {
        let Generics {
            names,
            declared,
            clause,
            ..
        } = self.generics;
        let (name, lifetime, own) = (
            self.name,
            lifetime.into_iter(),
            self.generics.lifetime.iter(),
        );
        quote!(impl<#(#lifetime,)* #(#declared),*> #what #name<#(#own,)* #(#names),*> #clause)
    }

    /// The members that are read, each with the number of its field.
    fn fields(&self) -> impl Iterator<Item = (usize, &Member, &Reader)> {
        let read = self
            .members
            .iter()
            .filter_map(|member| Some((member, member.reader.as_ref()?)));
        read.enumerate()
            .map(|(index, (member, reader))| (index, member, reader))
    }

    /// The module `name` with the record's machine, or with that for the entries of the field `map`.
    fn machine(&self, compiled: &Compiled, name: &str, map: Option<usize>) -> TokenStream {
        let (name, xpathc) = (format_ident!("{name}"), &self.site.runtime);
        let emitter = Emitter {
            is_derived: true,
            takes_span: self.takes_span && map.is_none(),
            ..Emitter::new(self.site, &compiled.plan)
        };
        let constructor = emitter.packing().map_or(quote!(new), |_| quote!(packed));
        let nested = (compiled.unit.records == Records::Nested).then(|| quote! {
            pub(super) fn nested<T>(fields: fn(usize) -> Option<#xpathc::__private::Nested>) -> #xpathc::__private::Nested {
                #xpathc::__private::Nested::#constructor::<T, _>(Machine, fields)
            }
        });
        let module = emitter.module(compiled, &name, &quote!(#nested));
        // Only the outermost machine has to be ready for a tree.
        let types = self.fields().filter(|_| name == "xpathc_machine");
        let nests = types.filter_map(|(.., reader)| match reader {
            Reader::Entry(_) => Some(quote!(true)),
            _ => Some(
                self.ask(reader.record_type()?, "IS_RECORD")
                    .unwrap_or(quote!(true)),
            ),
        });
        quote! {
            #module
            impl #name::Machine {
                #[allow(dead_code)]
                const HAS_NESTED_RECORDS: bool = false #(| #nests)*;
            }
        }
    }

    /// A `constant` of the type of a field, for use outside the impls. `None` if the type is generic.
    pub fn ask(&self, ty: &TokenStream, constant: &str) -> Option<TokenStream> {
        let (xpathc, constant) = (&self.site.runtime, format_ident!("{constant}"));
        let ty = self.outside_impl(ty)?;
        Some(quote!(#xpathc::__private::Parser::<#ty>::#constant))
    }

    /// `ty` without `Self`, and with `'static` for its lifetimes.
    fn outside_impl(&self, ty: &TokenStream) -> Option<TokenStream> {
        let (mut follows_quote, generic) = (false, &self.generics.names);
        let replace = |token: TokenTree| {
            let is_quote = matches!(&token, TokenTree::Punct(sign) if sign.as_char() == '\'');
            Some(match token {
                _ if std::mem::replace(&mut follows_quote, is_quote) => {
                    Ident::new("static", Span::call_site()).into()
                }
                TokenTree::Ident(name) if generic.contains(&name) => return None,
                TokenTree::Ident(name) if name == "Self" => {
                    generic.is_empty().then(|| self.name.clone())?.into()
                }
                TokenTree::Group(group) => {
                    Group::new(group.delimiter(), self.outside_impl(&group.stream())?).into()
                }
                other => other,
            })
        };
        ty.clone().into_iter().map(replace).collect()
    }

    /// The body that turns `fields` into a value.
    fn convert(&self) -> TokenStream {
        let read = |(index, member, reader): (usize, &Member, &Reader)| {
            let Member {
                name, ty, default, ..
            } = member;
            let (index, label) = (
                integer(index),
                name.to_string().trim_start_matches("r#").to_owned(),
            );
            let (value, read) = reader.call(&self.site.runtime, name.span());
            let field = quote!(fields.field(#index, #label));
            let given = match (default, reader) {
                _ if self.is_enum => {
                    let (pattern, content) = match reader {
                        Reader::Unit => (quote!(()), quote!()),
                        _ => (quote!(value), quote!((value))),
                    };
                    return quote!(if let ::core::option::Option::Some(#pattern) = #field.variant(|found| #read)? { return ::core::result::Result::Ok(Self::#name #content); });
                }
                (_, Reader::Entry(_)) => quote!(#field.map::<#ty, #value>(#read)),
                (Some(_), _) => quote!(#field.given::<#ty, #value>(|found| #read)),
                (None, _) => return quote!(#name: #field.get::<#ty, #value>(|found| #read)?,),
            };
            quote!(#name: match #given? { ::core::option::Option::Some(value) => ::core::convert::From::from(value), ::core::option::Option::None => #default },)
        };
        let read = self.fields().map(read);
        if self.members.is_empty() {
            return quote!(::core::result::Result::Err(fields.no_variant("")));
        } else if self.is_enum {
            let label = self.name.to_string();
            return quote!(#(#read)* ::core::result::Result::Err(fields.no_variant(#label)));
        }
        let skipped = self.members.iter().filter(|member| member.reader.is_none());
        let skipped = skipped.map(|Member { name, default, .. }| quote!(#name: #default,));
        quote!(::core::result::Result::Ok(Self { #(#read)* #(#skipped)* }))
    }

    /// What makes it usable as a field of another record.
    fn as_field(&self, compiled: &Compiled) -> TokenStream {
        let (machine, xpathc) = (
            self.machine(compiled, "xpathc_nested", None),
            &self.site.runtime,
        );
        // Any further fields only raise the errors of filters.
        let probes = (self.fields().count()..compiled.plan.forest.rows.fields).map(integer);
        let (input, lacks_default_ns) = (
            self.input_lifetime(),
            compiled.unit.lacks_default_namespace(),
        );
        let header = self.header_with(
            Some(&input),
            quote!(#xpathc::__private::FromField<#input> for),
        );
        quote! {
            #machine
            #header {
                const IS_RECORD: bool = true;
                const LACKS_DEFAULT_NS: bool = #lacks_default_ns;

                #[inline]
                fn nested() -> ::core::option::Option<#xpathc::__private::Nested> {
                    ::core::option::Option::Some(<Self as #xpathc::Record>::as_field())
                }

                #[inline]
                fn from_field(found: #xpathc::__private::Found<'_, '_, #input>, _: #xpathc::__private::Reason) -> #xpathc::__private::Outcome<::core::option::Option<Self>> {
                    found.record(|fields| { #(fields.field(#probes, "").variant(|found| found.cow())?;)* Self::xpathc_convert(fields) })
                }
            }
        }
    }

    /// The ways to read a record without variables.
    fn reading(&self, borrowed: &TokenStream) -> TokenStream {
        let xpathc = &self.site.runtime;
        let input = match self.generics.lifetime {
            Some(_) => quote!(#xpathc::__private::Lend<XpathcKind, #borrowed>),
            None => quote!(#xpathc::Input<XpathcKind>),
        };
        let answers = quote!(#xpathc::Answers<xpathc_machine::Machine, #xpathc::form::Records<Self>, XpathcInput::Source>);
        let query = quote!(<Self as #xpathc::Record>::query());
        let (record, own) = (
            self.header(quote!(#xpathc::Record for)),
            self.header(quote!()),
        );
        quote! {
            #record {
                #[inline]
                fn query() -> #xpathc::RecordQuery<Self> { #xpathc::RecordQuery::shared(xpathc_machine::Machine) }

                #[inline]
                fn as_field() -> #xpathc::__private::Nested {
                    xpathc_nested::nested::<Self>(<Self as #xpathc::__private::FromRow>::nested)
                }

                #[inline]
                fn from_found(found: #xpathc::__private::Found<'_, '_, '_>) -> #xpathc::__private::Outcome<::core::option::Option<Self>> {
                    found.unborrowed(|found| #xpathc::__private::FromField::from_field(found, |_| ::core::option::Option::None))
                }
            }

            #[allow(dead_code)]
            #own {
                /// The records in `input`, in document order. After a record's error, reading can go on.
                pub fn read<XpathcKind, XpathcInput: #input>(input: XpathcInput) -> #answers { #query.read(input) }

                /// Reads `input` to its end, and gives the one record in it.
                ///
                /// # Errors
                ///
                /// If there is no record or a second one, a field does not fit, or the input cannot be read.
                pub fn from_xml<XpathcKind>(input: impl #input) -> ::core::result::Result<Self, #xpathc::Error> { #query.from_xml(input) }
            }
        }
    }

    /// The way to read a record with variables.
    fn query(&self, compiled: &Compiled) -> TokenStream {
        let (own, xpathc) = (self.header(quote!()), &self.site.runtime);
        let (parameters, machine) = self
            .site
            .constructor(compiled, &format_ident!("xpathc_machine"));
        quote! {
            #[allow(dead_code, clippy::too_many_arguments)]
            #own {
                /// Its query, with these values for the variables.
                #[must_use]
                pub fn query(#parameters) -> #xpathc::RecordQuery<Self> { #xpathc::RecordQuery::new(#machine) }
            }
        }
    }

    /// Refuses each nested record that says nothing of a default namespace, if this one has one.
    fn namespace_checks(&self, settings: &Settings) -> Option<TokenStream> {
        let given = match &settings.default_namespace {
            _ if settings.ignores_namespaces => "any".into(),
            uri => {
                let all = [uri.as_ref().filter(|uri| !uri.is_empty())?]
                    .into_iter()
                    .chain(&settings.other_default_namespaces);
                Vec::from_iter(all.map(|uri| format!("{uri:?}"))).join(", ")
            }
        };
        let checks = self.fields().filter_map(|(_, Member { name, .. }, reader)| {
            let lacks = self.ask(reader.record_type()?, "LACKS_DEFAULT_NS")?;
            let message = format!(
                "the record in `{name}` has no `default_ns`, so its names without a prefix are in no namespace; give it `default_ns({given})`, or `default_ns(\"\")` if that is meant"
            );
            Some(quote_spanned!(name.span()=> const _: () = ::core::assert!(!#lacks, "{}", #message);))
        });
        Some(checks.collect())
    }
}

impl Reader {
    /// The type of its values if that may be a record, which only rustc can tell.
    pub fn record_type(&self) -> Option<&TokenStream> {
        match self {
            Self::Parsed(ty) | Self::Generic(ty) => Some(ty),
            Self::Boxed(inner) | Self::Cut(_, inner) => inner.record_type(),
            Self::Entry(parts) => parts[1].record_type(),
            _ => None,
        }
    }

    /// An expression for the optional `Nested` of the `field` with this number, unless it is surely `None`.
    fn nested(&self, xpathc: &TokenStream, field: usize) -> Option<TokenStream> {
        let option = quote!(::core::option::Option);
        Some(match self {
            Self::Parsed(ty) => quote!(#xpathc::__private::Parser::<#ty>::nested()),
            Self::Generic(ty) => quote!(#option::Some(<#ty as #xpathc::Record>::as_field())),
            Self::Boxed(inner) | Self::Cut(_, inner) => inner.nested(xpathc, field)?,
            Self::Entry(parts) => {
                let (module, value) = (
                    format_ident!("xpathc_entry_{field}"),
                    parts[1].nested(xpathc, field).into_iter(),
                );
                let fields = quote!(|field| match field { #(1 => #value,)* _ => #option::None });
                quote!(#option::Some(#module::nested::<Self>(#fields)))
            }
            _ => return None,
        })
    }

    /// The type of one value, and the expression that reads it from `found`. Errors of type point at `span`.
    ///
    /// An entry has two types, and a closure for each.
    fn call(&self, xpathc: &TokenStream, span: Span) -> (TokenStream, TokenStream) {
        let (private, found) = (quote!(#xpathc::__private), quote!(found));
        match self {
            Self::Parsed(ty) => (
                ty.clone(),
                quote!(<#ty as #private::FromField<'_>>::from_field(found, (&&&#private::Parser::<#ty>::NEW).reason())),
            ),
            Self::Generic(ty) => (
                ty.clone(),
                quote!(<#ty as #xpathc::Record>::from_found(found)),
            ),
            Self::With(function) => {
                let keeper = quote!(|parser| (&&parser).keeper());
                (
                    quote!(_),
                    quote_spanned!(span=> #found.with(#function, #keeper)),
                )
            }
            Self::Flag(query) => (quote!(bool), quote!(found.flag(#query))),
            Self::Borrowed => (quote!(&str), quote!(found.borrowed())),
            Self::Cow => (quote!(#private::Cow<'_, str>), quote!(found.cow())),
            Self::Copied => (quote!(#private::Box<str>), quote!(found.copied())),
            Self::Unit => (quote!(()), quote!(found.unit())),
            Self::Boxed(inner) => {
                let (ty, read) = inner.call(xpathc, span);
                (
                    quote!(#private::Box<#ty>),
                    quote!(#read.map(|value| value.map(#private::Box::new))),
                )
            }
            Self::Cut(method, inner) => {
                let (method, (ty, read)) = (format_ident!("{method}"), inner.call(xpathc, span));
                (ty, quote!({ let found = found.#method(); #read }))
            }
            Self::Entry(parts) => {
                let [(key, read_key), (value, read_value)] =
                    parts.each_ref().map(|part| part.call(xpathc, span));
                (
                    quote!(#key, #value),
                    quote!(|found| #read_key, |found| #read_value),
                )
            }
        }
    }
}
