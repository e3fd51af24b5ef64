//! The attribute and the type of a record's field or variant.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{
    Attribute, Error, Field, Fields, GenericArgument, Ident, LitStr, PathArguments, Result, Token,
    Type, Variant,
};
use xpathc_compiler::emit::{Member, Reader};
use xpathc_compiler::{Datatype, Query, Shape};

use crate::arguments::{expression, separator};

/// A field or a variant, as the user wrote it.
pub struct Declared {
    pub member: Member,
    /// Its field for the compiler and the literal that has the query, unless it is not read.
    pub field: Option<(Query, LitStr)>,
    /// Whether it can do without a node.
    pub is_optional: bool,
    pub takes_span: bool,
}

/// What `#[xpath(..)]` says.
#[derive(Default)]
pub struct Options {
    query: Option<LitStr>,
    default: Option<TokenStream>,
    with: Option<TokenStream>,
    key: Option<LitStr>,
    pub value: Option<LitStr>,
    /// The keyword of each option, in order.
    keywords: Vec<Ident>,
}

const OF_FIELDS: [&str; 9] = [
    "default",
    "with",
    "key",
    "trim",
    "xml",
    "inner_xml",
    "skip",
    "line",
    "span",
];
const OF_VARIANTS: [&str; 7] = ["with", "trim", "xml", "inner_xml", "skip", "value", "other"];

impl Declared {
    /// `records` are the generic parameters that are bound by `Record`.
    pub fn field(field: &Field, records: &[Ident]) -> Result<Self> {
        let name = field.ident.clone().expect("the fields are named");
        let options = Options::of(&field.attrs, "field", &OF_FIELDS)?;
        let optional = argument_of(&field.ty, "Option");
        // An `Option` around a list or a map is `None` where that would be empty.
        let collection = optional.filter(|inner| {
            options.key.is_some() || options.with.is_none() && argument_of(inner, "Vec").is_some()
        });
        let ty = collection.unwrap_or(&field.ty);
        let list = argument_of(ty, "Vec");
        let one = list.or(optional).unwrap_or(ty);
        let map = arguments(one).filter(|(name, _)| name.to_string().ends_with("Map"));
        let parts = map.map_or(Vec::new(), |(_, all)| all);
        let text = options.query.clone();
        let text = text.unwrap_or_else(|| LitStr::new(&name.unraw().to_string(), name.span()));
        let (shape, reader) = match (&options.key, &parts[..]) {
            (Some(key), [keys, values, ..]) if list.is_none() => {
                let parts = [reader(keys, records), options.reader(values, records)];
                (Shape::Map(key.value()), Reader::Entry(parts.into()))
            }
            (Some(key), _) => {
                return Err(Error::new(
                    key.span(),
                    "a field with a `key` is a `BTreeMap<K, V>` or a `HashMap<K, V>`",
                ));
            }
            (None, [_, _, ..]) if options.with.is_none() && !options.has("skip") => {
                let message = "a map needs a `key` for each node, as in `#[xpath(\"vars/*\", key = \"local-name()\")]` or `#[xpath(\"var\", key = \"@name\")]`";
                return Err(Error::new(name.span(), message));
            }
            _ if options.with.is_none() && ty.to_token_stream().to_string() == "bool" => {
                (Shape::One, Reader::Flag(text.value()))
            }
            _ => (
                list.map_or(Shape::One, |_| Shape::List),
                options.reader(one, records),
            ),
        };
        let own = ["line", "span"].into_iter().find(|own| options.has(own));
        let own = own
            .map(|method| Ident::new(method, field.ty.span()))
            .map(|method| quote!(fields.#method()));
        let is_read = own.is_none() && !options.has("skip");
        // The user's function may give the whole `Option` or `Vec`, which is still empty without a node.
        let is_wrapped = list.or(optional).is_some();
        let has_default = !is_read
            || collection.is_some()
            || options.key.is_some()
            || options.with.is_some() && is_wrapped;
        let default = own
            .or(options.default.clone())
            .or_else(|| has_default.then(type_default));
        Ok(Self {
            field: is_read.then(|| options.field(&name, text, shape)),
            is_optional: is_wrapped || default.is_some(),
            takes_span: options.has("span"),
            member: Member {
                name,
                ty: ty.to_token_stream(),
                reader: is_read.then_some(reader),
                default,
            },
        })
    }

    /// A variant of an enum that reads nodes.
    pub fn variant(variant: &Variant, records: &[Ident]) -> Result<Self> {
        let (name, options) = (variant.ident.clone(), Options::of_variant(variant)?);
        let refuse = |message: &str| Err(Error::new(name.span(), message));
        let reader = match &variant.fields {
            _ if options.has("skip") => None,
            _ if options.has("value") || options.has("other") => {
                return refuse(
                    "the variants of one enum have either queries, or `value` and `other`",
                );
            }
            _ if options.query.is_none() => {
                return refuse(&format!(
                    "this variant needs a query, such as `#[xpath(\"{}\")]`",
                    name.unraw()
                ));
            }
            Fields::Unit if options.with.is_none() => Some(Reader::Unit),
            Fields::Unnamed(fields) if fields.unnamed.len() == 1 => {
                Some(options.reader(&fields.unnamed[0].ty, records))
            }
            _ => {
                return refuse(
                    "a variant holds one value, as in `Way(Way)`, or nothing; put several fields in a struct that derives `Record`",
                );
            }
        };
        Ok(Self {
            field: options
                .query
                .clone()
                .map(|text| options.field(&name, text, Shape::Variant)),
            is_optional: true,
            takes_span: false,
            member: Member {
                name,
                ty: TokenStream::new(),
                reader,
                default: None,
            },
        })
    }
}

impl Options {
    pub fn of_variant(variant: &Variant) -> Result<Self> {
        Self::of(&variant.attrs, "variant", &OF_VARIANTS)
    }

    /// The options of a member, which is `what` and takes the `known` keywords.
    fn of(attributes: &[Attribute], what: &str, known: &[&str]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes
            .iter()
            .filter(|attribute| super::is_ours(attribute))
        {
            attribute.parse_args_with(|input: ParseStream<'_>| {
                while !input.is_empty() {
                    options.read_one(input, what, known)?;
                    separator(input)?;
                }
                Ok(())
            })?;
        }
        for keyword in &options.keywords {
            let goes_with = |other: &Ident| match &*keyword.to_string() {
                "skip" => other == "skip" || other == "default",
                "line" | "span" | "value" | "other" => other == keyword,
                "xml" => other != "inner_xml",
                _ => true,
            };
            let stands_alone = ["skip", "line", "span", "value", "other"]
                .iter()
                .any(|alone| keyword == alone);
            let clash = match options.keywords.iter().find(|other| !goes_with(other)) {
                Some(other) => format!("`{other}`"),
                None if stands_alone && options.query.is_some() => "query".into(),
                None => continue,
            };
            return Err(Error::new(
                keyword.span(),
                format!("a {what} with `{keyword}` takes no {clash}"),
            ));
        }
        Ok(options)
    }

    fn read_one(&mut self, input: ParseStream<'_>, what: &str, known: &[&str]) -> Result<()> {
        let span = input.span();
        let refuse = |message: String| Err(Error::new(span, message));
        if input.peek(LitStr) {
            let earlier = self.query.replace(input.parse()?);
            return earlier.map_or(Ok(()), |_| refuse("there is a query already".into()));
        }
        let all = known.join(", ");
        let keyword = Ident::parse_any(input).map_err(|_| {
            input.error(format!(
                "expected a query as a string literal, or one of {all}"
            ))
        })?;
        let value = input
            .parse::<Option<Token![=]>>()?
            .map(|_| expression(input))
            .transpose()?;
        let text = value.clone().and_then(|value| syn::parse2(value).ok());
        match (&*keyword.to_string(), value) {
            (other, _) if !known.contains(&other) => {
                return refuse(format!(
                    "`{other}` is not an attribute of a {what}; they are {all}"
                ));
            }
            (again, _) if self.has(again) => return refuse(format!("there is `{again}` already")),
            ("default", value) => self.default = Some(value.map_or_else(type_default, converted)),
            ("with", Some(function)) => self.with = Some(unquoted(function)?),
            ("with", None) => {
                return refuse("`with` takes a function, as in `with = parse_hex`".into());
            }
            ("key", _) if text.is_some() => self.key = text,
            ("key", _) => return refuse("`key` takes a query, as in `key = \"@name\"`".into()),
            ("value", _) if text.is_some() => self.value = text,
            ("value", _) => {
                return refuse("`value` takes a string, as in `value = \"OPEN\"`".into());
            }
            (flag, Some(_)) => return refuse(format!("`{flag}` takes no value")),
            (_, None) => {}
        }
        self.keywords.push(keyword);
        Ok(())
    }

    pub fn has(&self, name: &str) -> bool {
        self.keywords.iter().any(|keyword| keyword == name)
    }

    pub fn has_query(&self) -> bool {
        self.query.is_some()
    }

    /// The field for the compiler, with the literal that has its query.
    fn field(&self, name: &Ident, text: LitStr, shape: Shape) -> (Query, LitStr) {
        let field = Query {
            datatype: (self.has("xml") || self.has("inner_xml")).then_some(Datatype::Xml),
            ..Query::field(name.unraw().to_string(), text.value(), shape)
        };
        (field, text)
    }

    /// How one value of the type `ty` is read.
    fn reader(&self, ty: &Type, records: &[Ident]) -> Reader {
        let plain = self
            .with
            .clone()
            .map_or_else(|| reader(ty, records), Reader::With);
        let cuts = [("trim", "trimmed"), ("inner_xml", "inner")];
        let cuts = cuts.into_iter().filter(|(keyword, _)| self.has(keyword));
        cuts.fold(plain, |reader, (_, method)| {
            Reader::Cut(method, reader.into())
        })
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

/// The types that are not `FromStr` are told by their spelling.
fn reader(ty: &Type, records: &[Ident]) -> Reader {
    let is = |ty: &Type, name: &str| ty.to_token_stream().to_string() == name;
    match (ty, argument_of(ty, "Box")) {
        (Type::Group(group), _) => reader(&group.elem, records),
        (Type::Reference(reference), _) if is(&reference.elem, "str") => Reader::Borrowed,
        _ if argument_of(ty, "Cow").is_some_and(|inner| is(inner, "str")) => Reader::Cow,
        (_, Some(inner)) if is(inner, "str") => Reader::Copied,
        (_, Some(inner)) => Reader::Boxed(reader(inner, records).into()),
        _ if records.iter().any(|record| is(ty, &record.to_string())) => {
            Reader::Generic(ty.to_token_stream())
        }
        _ => Reader::Parsed(ty.to_token_stream()),
    }
}

/// The `T` of `wrapper<T>`.
fn argument_of<'t>(ty: &'t Type, wrapper: &str) -> Option<&'t Type> {
    let (name, all) = arguments(ty)?;
    all.first().copied().filter(|_| name == wrapper)
}

/// The last name in the path of `ty`, and the types among its arguments.
pub fn arguments(ty: &Type) -> Option<(&Ident, Vec<&Type>)> {
    let last = match ty {
        Type::Group(group) => return arguments(&group.elem),
        Type::Path(path) => path.path.segments.last()?,
        _ => return None,
    };
    let PathArguments::AngleBracketed(generics) = &last.arguments else {
        return Some((&last.ident, Vec::new()));
    };
    let types = generics.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(inner) => Some(inner),
        _ => None,
    });
    Some((&last.ident, types.collect()))
}
