//! The attribute and the type of a record's field or variant.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{
    Attribute, Error, Field, Fields, GenericArgument, Ident, LitStr, PathArguments, Result, Token,
    Type, Variant,
};
use xpathc_compiler::emit::{Member, Reader};
use xpathc_compiler::{Query, Shape};

use crate::arguments::{expression, separator};

/// A field or a variant, as the user wrote it.
pub struct Declared {
    pub member: Member,
    /// `None` if it is skipped.
    query: Option<LitStr>,
    shape: Shape,
    is_optional: bool,
}

/// What `#[xpath(..)]` says.
#[derive(Default)]
struct Options {
    query: Option<LitStr>,
    default: Option<TokenStream>,
    with: Option<TokenStream>,
    skip: bool,
}

impl Declared {
    pub fn field(field: &Field) -> Result<Self> {
        let name = field.ident.clone().expect("the fields are named");
        let Options {
            query,
            default,
            with,
            skip,
        } = Options::of(&field.attrs, &name, "field")?;
        let list = argument_of(&field.ty, "Vec");
        let inner = list.or_else(|| argument_of(&field.ty, "Option"));
        // The user's function may give the whole `Option` or `Vec`, which is still empty without a node.
        let has_default = skip || with.is_some() && inner.is_some();
        let member = Member {
            name,
            ty: field.ty.to_token_stream(),
            reader: (!skip)
                .then(|| with.map_or_else(|| reader(inner.unwrap_or(&field.ty)), Reader::With)),
            default: default.or_else(|| has_default.then(type_default)),
        };
        Ok(Self {
            is_optional: inner.is_some() || member.default.is_some(),
            member,
            query,
            shape: list.map_or(Shape::One, |_| Shape::List),
        })
    }

    pub fn variant(variant: &Variant) -> Result<Self> {
        let name = variant.ident.clone();
        let Options {
            query,
            default,
            with,
            skip,
        } = Options::of(&variant.attrs, &name, "variant")?;
        let refuse = |message| Err(Error::new(name.span(), message));
        let reader = match &variant.fields {
            _ if default.is_some() => return refuse("a variant has no default"),
            _ if skip => None,
            Fields::Unit if with.is_none() => Some(Reader::Unit),
            Fields::Unnamed(fields) if fields.unnamed.len() == 1 => {
                Some(with.map_or_else(|| reader(&fields.unnamed[0].ty), Reader::With))
            }
            _ => {
                return refuse(
                    "a variant holds one value, as in `Way(Way)`, or nothing; put several fields in a struct that derives `Record`",
                );
            }
        };
        let member = Member {
            name,
            ty: TokenStream::new(),
            reader,
            default,
        };
        Ok(Self {
            member,
            query,
            shape: Shape::Variant,
            is_optional: true,
        })
    }

    /// Whether it can do without a node, unless it is skipped.
    pub fn is_optional(&self) -> Option<bool> {
        self.query.as_ref().map(|_| self.is_optional)
    }

    /// Its field for the compiler, and the literal that has the query, unless it is skipped.
    pub fn query(&self) -> Option<(Query, LitStr)> {
        let (name, text) = (self.member.name.unraw().to_string(), self.query.clone()?);
        Some((Query::field(name, text.value(), self.shape.clone()), text))
    }
}

impl Options {
    fn of(attributes: &[Attribute], name: &Ident, what: &str) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes
            .iter()
            .filter(|attribute| super::is_ours(attribute))
        {
            attribute.parse_args_with(|input: ParseStream<'_>| {
                while !input.is_empty() {
                    options.read_one(input)?;
                    separator(input)?;
                }
                Ok(())
            })?;
        }
        let complaint = match options {
            Self {
                skip: true,
                query: None,
                with: None,
                ..
            }
            | Self {
                skip: false,
                query: Some(_),
                ..
            } => return Ok(options),
            Self { skip: true, .. } => {
                format!("a {what} with `skip` is not read, so it takes no query and no `with`")
            }
            _ => format!(
                "this {what} needs a query, such as `#[xpath(\"{}\")]`",
                name.unraw()
            ),
        };
        Err(Error::new(name.span(), complaint))
    }

    fn read_one(&mut self, input: ParseStream<'_>) -> Result<()> {
        let span = input.span();
        let (what, is_repeat) = if input.peek(LitStr) {
            ("a query", self.query.replace(input.parse()?).is_some())
        } else {
            let keyword = Ident::parse_any(input).map_err(|_| {
                input
                    .error("expected a query as a string literal, or one of default, with and skip")
            })?;
            let value = input
                .parse::<Option<Token![=]>>()?
                .map(|_| expression(input))
                .transpose()?;
            match (&*keyword.to_string(), value) {
                ("default", value) => (
                    "`default`",
                    self.default
                        .replace(value.map_or_else(type_default, converted))
                        .is_some(),
                ),
                ("with", Some(function)) => {
                    ("`with`", self.with.replace(unquoted(function)?).is_some())
                }
                ("with", None) => {
                    return Err(Error::new(
                        span,
                        "`with` takes a function, as in `with = parse_hex`",
                    ));
                }
                ("skip", None) => ("`skip`", std::mem::replace(&mut self.skip, true)),
                ("skip", Some(_)) => return Err(Error::new(span, "`skip` takes no value")),
                (other, _) => {
                    let message = format!(
                        "`{other}` is not an attribute of a field; they are default, `default = value`, `with = function` and skip"
                    );
                    return Err(Error::new(span, message));
                }
            }
        };
        match is_repeat {
            true => Err(Error::new(span, format!("there is {what} already"))),
            false => Ok(()),
        }
    }
}

fn type_default() -> TokenStream {
    quote!(::core::default::Default::default())
}

/// A string literal is the default of a `String` too.
fn converted(value: TokenStream) -> TokenStream {
    match syn::parse2::<LitStr>(value.clone()) {
        Ok(text) => quote!(::core::convert::Into::into(#text)),
        Err(_) => value,
    }
}

/// Those who know `serde` put the path of a function in quotes.
fn unquoted(function: TokenStream) -> Result<TokenStream> {
    syn::parse2::<LitStr>(function.clone()).map_or(Ok(function), |path| path.parse())
}

/// The strings that are not `FromStr` are told by their spelling.
fn reader(ty: &Type) -> Reader {
    let is_str = |ty: &Type| ty.to_token_stream().to_string() == "str";
    match ty {
        Type::Group(group) => reader(&group.elem),
        Type::Reference(reference) if is_str(&reference.elem) => Reader::Borrowed,
        _ if argument_of(ty, "Cow").is_some_and(is_str) => Reader::Cow,
        _ if argument_of(ty, "Box").is_some_and(is_str) => Reader::Boxed,
        _ => Reader::Parsed(ty.to_token_stream()),
    }
}

/// The `T` of `wrapper<T>`.
fn argument_of<'t>(ty: &'t Type, wrapper: &str) -> Option<&'t Type> {
    let last = match ty {
        Type::Group(group) => return argument_of(&group.elem, wrapper),
        Type::Path(path) => path
            .path
            .segments
            .last()
            .filter(|last| last.ident == wrapper)?,
        _ => return None,
    };
    let PathArguments::AngleBracketed(generics) = &last.arguments else {
        return None;
    };
    generics.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(inner) => Some(inner),
        _ => None,
    })
}
