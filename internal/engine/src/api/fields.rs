//! From the text in a row to the fields of a struct. The derive's code calls this.

use alloc::{borrow::Cow, boxed::Box, format, string::String, string::ToString, vec::Vec};
use core::any::{TypeId, type_name};
use core::fmt::Display;
use core::marker::PhantomData;
use core::str::FromStr;

use crate::Error;
use crate::answers::Nested;
pub use crate::rows::Outcome;
use crate::rows::{Cell, Datum, MAX_NESTING, Row};

/// How much of an unparsable text an error quotes.
const MAX_QUOTED: usize = 80;

/// Why a text does not parse as some type, if the type's error can say.
pub type Reason = fn(&str) -> Option<String>;

/// A row on its way into a struct that may borrow for `'a`.
#[derive(Clone, Copy)]
pub struct Fields<'r, 'a> {
    row: Row<'r>,
    input: &'a [u8],
}

/// One field of it.
#[derive(Clone, Copy)]
pub struct Field<'f, 'r, 'a> {
    fields: &'f Fields<'r, 'a>,
    index: usize,
    name: &'static str,
}

/// One value of a field.
pub struct Found<'f, 'r, 'a> {
    field: Field<'f, 'r, 'a>,
    text: &'f str,
    cell: Cell<'f, 'r>,
    /// Whether blank text that does not parse stands for no value, rather than being an error.
    may_be_blank: bool,
}

impl<'r, 'a> Fields<'r, 'a> {
    /// `input` is the whole document, or empty.
    #[inline]
    pub fn new(row: Row<'r>, input: &'a [u8]) -> Self {
        Self { row, input }
    }

    /// The field with this index.
    #[inline]
    pub fn field(&self, index: usize, name: &'static str) -> Field<'_, 'r, 'a> {
        Field {
            fields: self,
            index,
            name,
        }
    }

    /// The error of an enum whose node none of its variants selects.
    #[cold]
    pub fn no_variant(&self, name: &str) -> Box<Error> {
        Error::record(
            Some(self.row.line()),
            format!("no variant of `{name}` selects this node"),
        )
        .into()
    }
}

/// Reads one value. It gives `None` for blank text where that is allowed.
pub trait Read<'r, 'a, T>: Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>> {}

impl<'r, 'a, T, F: Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>> Read<'r, 'a, T> for F {}

impl<'r, 'a> Field<'_, 'r, 'a> {
    /// The field as a `T`, an `Option<T>` or a `Vec<T>`.
    #[inline(always)]
    pub fn get<S: Shape<T>, T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<S> {
        match S::gather(self, S::IS_OPTIONAL, read)?.or_else(S::none) {
            Some(value) => Ok(value),
            None => Err(self.missing()),
        }
    }

    /// The same, or `None` if it has no value, so that it can take a default.
    #[inline(always)]
    pub fn given<S: Shape<T>, T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<Option<S>> {
        S::gather(self, true, read)
    }

    /// A variant of an enum, if it selects the node.
    #[inline(always)]
    pub fn variant<T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<Option<T>> {
        self.first(false, read)
    }

    /// The one value. A nil element has none if the field `may_be_blank`, and otherwise has its text.
    #[inline(always)]
    fn first<T>(self, may_be_blank: bool, read: impl Read<'r, 'a, T>) -> Outcome<Option<T>> {
        self.fields.row.one(
            self.index,
            #[inline(always)]
            |cell| match cell.datum {
                Datum::Null if may_be_blank || cell.node.is_none() => Ok(None),
                _ => self.read(cell, may_be_blank, &read),
            },
        )
    }

    #[inline(always)]
    fn read<T>(
        self,
        cell: Cell<'_, 'r>,
        may_be_blank: bool,
        read: &impl Read<'r, 'a, T>,
    ) -> Outcome<Option<T>> {
        let computed;
        let text = match cell.node {
            Some(node) => node.as_str(),
            None => {
                computed = cell.datum.text();
                str::from_utf8(&computed).unwrap_or_default()
            }
        };
        read(Found {
            field: self,
            text,
            cell,
            may_be_blank,
        })
    }

    #[cold]
    fn missing(self) -> Box<Error> {
        let message = format!("the field `{}` is missing", self.name);
        Error::record(Some(self.fields.row.line()), message).into()
    }
}

/// How a field holds values of the type `T`.
pub trait Shape<T>: Sized {
    /// Whether it may have none.
    const IS_OPTIONAL: bool = false;

    /// The field without a value, if that is no error.
    fn none() -> Option<Self> {
        None
    }

    /// `None` if the field has no value.
    fn gather<'r, 'a>(
        field: Field<'_, 'r, 'a>,
        may_be_blank: bool,
        read: impl Read<'r, 'a, T>,
    ) -> Outcome<Option<Self>>;
}

impl<T> Shape<T> for T {
    #[inline(always)]
    fn gather<'r, 'a>(
        field: Field<'_, 'r, 'a>,
        may_be_blank: bool,
        read: impl Read<'r, 'a, T>,
    ) -> Outcome<Option<T>> {
        field.first(may_be_blank, read)
    }
}

impl<T> Shape<T> for Option<T> {
    const IS_OPTIONAL: bool = true;

    fn none() -> Option<Self> {
        Some(None)
    }

    #[inline(always)]
    fn gather<'r, 'a>(
        field: Field<'_, 'r, 'a>,
        may_be_blank: bool,
        read: impl Read<'r, 'a, T>,
    ) -> Outcome<Option<Self>> {
        Ok(field.first(may_be_blank, read)?.map(Some))
    }
}

impl<T> Shape<T> for Vec<T> {
    fn none() -> Option<Self> {
        Some(Self::new())
    }

    fn gather<'r, 'a>(
        field: Field<'_, 'r, 'a>,
        _: bool,
        read: impl Read<'r, 'a, T>,
    ) -> Outcome<Option<Self>> {
        let mut all = None::<Self>;
        field.fields.row.each(
            field.index,
            #[inline(always)]
            |cell| {
                let all = all.get_or_insert_with(|| Self::with_capacity(cell.rank.1));
                field
                    .read(cell, false, &read)
                    .map(|value| all.extend(value))
            },
        )?;
        Ok(all)
    }
}

impl<'r, 'a> Found<'_, 'r, 'a> {
    /// By the user's function.
    pub fn with<T, E: Display>(self, parse: impl Fn(&str) -> Result<T, E>) -> Outcome<Option<T>> {
        match parse(self.text) {
            Ok(value) => Ok(Some(value)),
            Err(_) if self.stands_for_none() => Ok(None),
            Err(error) => Err(self.unparsed(type_name::<T>(), Some(error.to_string()))),
        }
    }

    /// As a `Cow`, borrowed if the input has the text as it is.
    #[inline]
    pub fn cow(self) -> Outcome<Option<Cow<'a, str>>> {
        Ok(Some(self.in_input().map_or_else(
            || Cow::Owned(self.text.into()),
            Cow::Borrowed,
        )))
    }

    /// As a `&str`.
    #[inline]
    pub fn borrowed(self) -> Outcome<Option<&'a str>> {
        self.in_input().map(Some).ok_or_else(|| {
            self.error("cannot be borrowed, since the input is not in memory or does not have its text in one piece; make it a `Cow<str>`")
        })
    }

    /// As a `Box<str>`, or anything else that a `&str` converts to.
    #[inline]
    pub fn copied<T: for<'t> From<&'t str>>(self) -> Outcome<Option<T>> {
        Ok(Some(self.text.into()))
    }

    /// As a nested record.
    #[inline]
    pub fn record<T>(
        self,
        convert: impl FnOnce(Fields<'r, 'a>) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let (Field { fields, index, .. }, (position, last)) = (self.field, self.cell.rank);
        let Some(node) = self.cell.node else {
            return Err(self.error("is a record, so its query has to select nodes"));
        };
        match fields.row.nested(index, node, position, last) {
            Some(row) => convert(Fields::new(row, fields.input)).map(Some),
            None => Err(self.error(&format!("nests records more than {MAX_NESTING} deep"))),
        }
    }

    /// The same text, within the node's part of the input.
    #[inline]
    fn in_input(&self) -> Option<&'a str> {
        let text = self.text.as_bytes();
        if text.is_empty() {
            return Some("");
        }
        let span = self.cell.node?.span();
        let source = self
            .field
            .fields
            .input
            .get(usize::try_from(span.start).ok()?..usize::try_from(span.end).ok()?)?;
        let start = if source.ends_with(text) {
            source.len() - text.len()
        } else {
            memchr::memmem::find(source, text)?
        };
        str::from_utf8(&source[start..start + text.len()]).ok()
    }

    fn stands_for_none(&self) -> bool {
        self.may_be_blank && self.text.trim_ascii().is_empty()
    }

    #[cold]
    fn unparsed(&self, ty: &str, reason: Option<String>) -> Box<Error> {
        let end = self.text.char_indices().nth(MAX_QUOTED);
        let (quoted, cut) = end.map_or((self.text, ""), |(end, _)| (&self.text[..end], "…"));
        let reason = reason
            .map(|reason| format!(": {reason}"))
            .unwrap_or_default();
        self.error(&format!(
            "is {quoted:?}{cut}, which does not parse as `{ty}`{reason}"
        ))
    }

    #[cold]
    fn error(&self, what: &str) -> Box<Error> {
        Error::record(
            Some(self.cell.line()),
            format!("the field `{}` {what}", self.field.name),
        )
        .into()
    }
}

/// A type that a field can have, inside any `Option` or `Vec`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of a record",
    note = "a field is a `FromStr` type, a string or a `Record` without variables, or an `Option` or `Vec` of one; for any other type, add `with = function`"
)]
pub trait FromField<'a>: Sized {
    /// It derives `Record`.
    const IS_RECORD: bool = false;
    /// It is a record with names that have no prefix, and does not say which namespace they are in.
    const LACKS_DEFAULT_NS: bool = false;

    /// Its type, if it is a record.
    fn nested() -> Option<Nested> {
        None
    }

    /// Reads one value.
    fn from_field(found: Found<'_, '_, 'a>, reason: Reason) -> Outcome<Option<Self>>;
}

impl<'a, T: FromStr> FromField<'a> for T {
    #[inline(always)]
    fn from_field(found: Found<'_, '_, 'a>, reason: Reason) -> Outcome<Option<T>> {
        match found.text.parse() {
            Ok(value) => Ok(Some(value)),
            Err(_) => parse_leniently(Found { ..found }, reason),
        }
    }
}

#[cold]
fn parse_leniently<T: FromStr>(found: Found<'_, '_, '_>, reason: Reason) -> Outcome<Option<T>> {
    // Indented documents put white space around numbers, and XML Schema has digits for booleans.
    let text = match found.text.trim_ascii() {
        "1" if typeid::of::<T>() == TypeId::of::<bool>() => "true",
        "0" if typeid::of::<T>() == TypeId::of::<bool>() => "false",
        trimmed => trimmed,
    };
    match text.parse() {
        Ok(value) => Ok(Some(value)),
        Err(_) if found.stands_for_none() => Ok(None),
        Err(_) => Err(found.unparsed(type_name::<T>(), reason(text))),
    }
}

/// `(&Parser::<T>::NEW).reason()` is the [`Reason`] for any `T`. `FromStr` does not promise that
/// its error can be printed, so method lookup chooses: [`Explains`] needs one `&` fewer.
pub struct Parser<T>(PhantomData<T>);

impl<T> Parser<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

/// For the types whose parser says what is wrong.
pub trait Explains {
    /// The parser's own words.
    fn reason(&self) -> Reason;
}

impl<T: FromStr<Err: Display>> Explains for Parser<T> {
    fn reason(&self) -> Reason {
        |text| text.parse::<T>().err().map(|error| error.to_string())
    }
}

/// For all other types.
pub trait Silent {
    /// Nothing.
    fn reason(&self) -> Reason {
        |_| None
    }
}

impl<T> Silent for &Parser<T> {}
