//! The impls behind `#[derive(Record)]`.
//!
//! A record has two machines. One selects its nodes in a document and fills their rows. The other
//! fills a row at whichever element an outer record chooses, for when the record is a field.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};

use super::Site;
use super::frame::Emitter;
use super::tokens::integer;
use crate::{Compiled, Settings};

/// A struct or an enum that derives `Record`.
#[derive(Debug)]
pub struct Derive<'a> {
    /// Where its impls stand.
    pub site: &'a Site,
    /// Its name.
    pub name: &'a Ident,
    /// The lifetime for which it borrows from the input.
    pub lifetime: Option<TokenStream>,
    /// Whether the members are variants.
    pub is_enum: bool,
    /// Those with a reader are the fields of the unit, in order.
    pub members: &'a [Member],
}

/// A field or a variant.
#[derive(Debug)]
pub struct Member {
    /// Its name.
    pub name: Ident,
    /// Its whole type.
    pub ty: TokenStream,
    /// `None` if it is skipped.
    pub reader: Option<Reader>,
    /// Its value when it has no node, if that is no error.
    pub default: Option<TokenStream>,
}

/// How one value of a member is read.
#[derive(Debug)]
pub enum Reader {
    /// As this type, which is `FromStr` or a record.
    Parsed(TokenStream),
    /// By the user's function.
    With(TokenStream),
    /// As a `&str`.
    Borrowed,
    /// As a `Cow<str>`.
    Cow,
    /// As a `Box<str>`.
    Boxed,
    /// It is a variant without a value.
    Unit,
}

impl Derive<'_> {
    /// The impls. Unless the record has variables, it can be `nested` with that machine.
    pub fn impls(&self, compiled: &Compiled, nested: Option<&Compiled>) -> TokenStream {
        let (name, lifetime, xpathc) = (self.name, &self.lifetime, &self.site.runtime);
        let (input, this) = (self.input_lifetime(), quote!(#name<#lifetime>));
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
        let machine = self.machine(compiled, "xpathc_machine");
        let (numbers, types): (Vec<_>, Vec<_>) = self
            .parsed()
            .map(|(index, _, ty)| (integer(index), ty))
            .unzip();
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
        quote! {
            const _: () = {
                #[allow(unused_imports)]
                use #xpathc::__private::{Explains as _, Silent as _};
                #machine
                #functions
                #checks

                impl<#lifetime> #this {
                    #[inline]
                    fn xpathc_convert<#own_lifetime>(fields: #xpathc::__private::Fields<'_, #input>) -> #xpathc::__private::Outcome<Self> { #convert }
                }

                impl<#lifetime> #xpathc::__private::FromRow for #this {
                    type Machine = xpathc_machine::Machine;
                    type Borrowed = #borrowed;

                    fn nested(field: usize) -> ::core::option::Option<#xpathc::__private::Nested> {
                        match field {
                            #(#numbers => <#types as #xpathc::__private::FromField<'_>>::nested(),)*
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
        self.lifetime.clone().unwrap_or(quote!('input))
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

    /// Those that may be records, which only rustc can tell.
    fn parsed(&self) -> impl Iterator<Item = (usize, &Member, &TokenStream)> {
        self.fields()
            .filter_map(|(index, member, reader)| match reader {
                Reader::Parsed(ty) => Some((index, member, ty)),
                _ => None,
            })
    }

    fn machine(&self, compiled: &Compiled, name: &str) -> TokenStream {
        let (name, xpathc) = (format_ident!("{name}"), &self.site.runtime);
        let emitter = Emitter {
            is_derived: true,
            ..Emitter::new(self.site, &compiled.plan)
        };
        let module = emitter.module(compiled, &name, &quote!());
        let types = self.parsed().map(|(_, _, ty)| self.outside_impl(ty));
        quote! {
            #module
            impl #name::Machine {
                #[allow(dead_code)]
                const HAS_NESTED_RECORDS: bool = false #(| <#types as #xpathc::__private::FromField<'static>>::IS_RECORD)*;
            }
        }
    }

    /// `ty` without `Self`, and with `'static` for its lifetimes.
    fn outside_impl(&self, ty: &TokenStream) -> TokenStream {
        let mut follows_quote = false;
        let replace = |token: TokenTree| {
            let is_quote = matches!(&token, TokenTree::Punct(sign) if sign.as_char() == '\'');
            match token {
                _ if std::mem::replace(&mut follows_quote, is_quote) => {
                    Ident::new("static", Span::call_site()).into()
                }
                TokenTree::Ident(name) if name == "Self" => self.name.clone().into(),
                TokenTree::Group(group) => {
                    Group::new(group.delimiter(), self.outside_impl(&group.stream())).into()
                }
                other => other,
            }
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
            let (value, read) = reader.closure(&self.site.runtime, name.span());
            let field = quote!(fields.field(#index, #label));
            match default {
                _ if self.is_enum => {
                    let (pattern, content) = match reader {
                        Reader::Unit => (quote!(()), quote!()),
                        _ => (quote!(value), quote!((value))),
                    };
                    quote!(if let ::core::option::Option::Some(#pattern) = #field.variant(#read)? { return ::core::result::Result::Ok(Self::#name #content); })
                }
                Some(default) => {
                    quote!(#name: match #field.given::<#ty, #value>(#read)? { ::core::option::Option::Some(value) => value, ::core::option::Option::None => #default },)
                }
                None => quote!(#name: #field.get::<#ty, #value>(#read)?,),
            }
        };
        let read = self.fields().map(read);
        if self.is_enum {
            let label = self.name.to_string();
            return quote!(#(#read)* ::core::result::Result::Err(fields.no_variant(#label)));
        }
        let skipped = self.members.iter().filter(|member| member.reader.is_none());
        let skipped = skipped.map(|Member { name, default, .. }| quote!(#name: #default,));
        quote!(::core::result::Result::Ok(Self { #(#read)* #(#skipped)* }))
    }

    /// What makes it usable as a field of another record.
    fn as_field(&self, compiled: &Compiled) -> TokenStream {
        let (machine, xpathc) = (self.machine(compiled, "xpathc_nested"), &self.site.runtime);
        // Any further fields only raise the errors of filters.
        let probes = (self.fields().count()..compiled.plan.forest.rows.fields).map(integer);
        let (name, lifetime, input) = (self.name, &self.lifetime, self.input_lifetime());
        let lacks_default_ns = compiled.unit.lacks_default_namespace();
        quote! {
            #machine
            impl<#input> #xpathc::__private::FromField<#input> for #name<#lifetime> {
                const IS_RECORD: bool = true;
                const LACKS_DEFAULT_NS: bool = #lacks_default_ns;

                #[inline]
                fn nested() -> ::core::option::Option<#xpathc::__private::Nested> {
                    let fields = <Self as #xpathc::__private::FromRow>::nested;
                    ::core::option::Option::Some(#xpathc::__private::Nested::new(&xpathc_nested::Machine, fields))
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
        let (name, lifetime, xpathc) = (self.name, &self.lifetime, &self.site.runtime);
        let input = match lifetime {
            Some(_) => quote!(#xpathc::__private::Lend<K, #borrowed>),
            None => quote!(#xpathc::Input<K>),
        };
        let answers = quote!(#xpathc::Answers<xpathc_machine::Machine, #xpathc::form::Records<Self>, I::Source>);
        let query = quote!(<Self as #xpathc::Record>::query());

        quote! {
            impl<#lifetime> #xpathc::Record for #name<#lifetime> {
                #[inline]
                fn query() -> #xpathc::RecordQuery<Self> { #xpathc::RecordQuery::new(xpathc_machine::Machine) }
            }

            #[allow(dead_code)]
            impl<#lifetime> #name<#lifetime> {
                /// The records in `input`, in document order. After a record's error, reading can go on.
                pub fn read<K, I: #input>(input: I) -> #answers { #query.read(input) }


            }
        }
    }

    /// The way to read a record with variables.
    fn query(&self, compiled: &Compiled) -> TokenStream {
        let (name, lifetime, xpathc) = (self.name, &self.lifetime, &self.site.runtime);
        let (parameters, machine) = self
            .site
            .constructor(compiled, &format_ident!("xpathc_machine"));
        quote! {
            #[allow(dead_code, clippy::too_many_arguments)]
            impl<#lifetime> #name<#lifetime> {
                /// Its query, with these values for the variables.
                #[must_use]
                pub fn query(#parameters) -> #xpathc::RecordQuery<Self> { #xpathc::RecordQuery::new(#machine) }
            }
        }
    }

    /// Refuses each nested record that says nothing of a default namespace, if this one has one.
    fn namespace_checks(&self, settings: &Settings) -> Option<TokenStream> {
        let uri = settings
            .default_namespace
            .as_ref()
            .filter(|uri| !uri.is_empty())?;
        let checks = self.parsed().map(|(_, member, ty)| {
            let (name, ty, xpathc) = (&member.name, self.outside_impl(ty), &self.site.runtime);
            let message = format!(
                "the record in `{name}` has no `default_ns`, so its names without a prefix are in no namespace; give it `default_ns({uri:?})`, or `default_ns(\"\")` if that is meant"
            );
            quote_spanned!(name.span()=> const _: () = ::core::assert!(!<#ty as #xpathc::__private::FromField<'static>>::LACKS_DEFAULT_NS, "{}", #message);)
        });
        Some(checks.collect())
    }
}

impl Reader {
    /// The type of one value, and the closure that reads it. Errors of type point at `span`.
    fn closure(&self, xpathc: &TokenStream, span: Span) -> (TokenStream, TokenStream) {
        match self {
            Self::Parsed(ty) => (
                ty.clone(),
                quote!(|found| <#ty as #xpathc::__private::FromField<'_>>::from_field(found, (&#xpathc::__private::Parser::<#ty>::NEW).reason())),
            ),
            Self::With(function) => (
                quote!(_),
                quote_spanned!(span=> |found| found.with(#function)),
            ),
            Self::Borrowed => (quote!(&str), quote!(|found| found.borrowed())),
            Self::Cow => (
                quote!(#xpathc::__private::Cow<'_, str>),
                quote!(|found| found.cow()),
            ),
            Self::Boxed => (
                quote!(#xpathc::__private::Box<str>),
                quote!(|found| found.copied()),
            ),
            Self::Unit => (
                quote!(()),
                quote!(|_| ::core::result::Result::Ok(::core::option::Option::Some(()))),
            ),
        }
    }
}
