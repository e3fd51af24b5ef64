//! From the text in a row to the fields of a struct. The derive's code calls this.

use alloc::{borrow::Cow, boxed::Box, collections::BTreeMap, format, string::String, vec::Vec};
use core::any::{TypeId, type_name};
use core::fmt::Display;
use core::marker::PhantomData;
use core::ops::Range;
use core::str::FromStr;

use crate::Error;
use crate::answers::Nested;
use crate::error::Cause;
pub use crate::rows::Outcome;
use crate::rows::{Cell, Datum, MAX_NESTING, Row};

/// How much of an unparsable text an error quotes.
const MAX_QUOTED: usize = 80;

/// Why a text does not parse as some type, if the type's error can say.
pub type Reason = fn(&str) -> Option<Cause>;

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

    /// The line on which the record starts.
    pub fn line(&self) -> u64 {
        self.row.line()
    }

    /// Where the record lies in the input.
    pub fn span(&self) -> Range<u64> {
        self.row.span()
    }

    /// The error of an enum whose node none of its variants selects.
    #[cold]
    pub fn no_variant(&self, name: &str) -> Box<Error> {
        self.error(format!("no variant of `{name}` selects this node"))
    }

    fn error(&self, message: String) -> Box<Error> {
        Error::record_at(self.row.line(), self.row.offset(), message)
    }
}

/// Reads one value. It gives `None` for blank text where that is allowed.
pub trait Read<'r, 'a, T>: Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>> {}

impl<'r, 'a, T, F: Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>> Read<'r, 'a, T> for F {}

/// Gives the closures of all fields of one type the same type in a debug build, which then compiles the rest of
/// the way once for them.
#[cfg(debug_assertions)]
fn shared<'f, 'r, 'a, T>(read: &'f impl Read<'r, 'a, T>) -> &'f dyn Read<'r, 'a, T> {
    read
}

/// A reference to a closure would do, but the call through that is not always inlined.
#[cfg(not(debug_assertions))]
#[inline(always)]
fn shared<'r, 'a, T>(read: &impl Read<'r, 'a, T>) -> impl Read<'r, 'a, T> {
    #[inline(always)]
    move |found: Found<'_, 'r, 'a>| (*read)(found)
}

impl<'r, 'a> Field<'_, 'r, 'a> {
    /// The field as a `T`, an `Option<T>` or a `Vec<T>`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<S: Shape<T>, T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<S> {
        match S::gather(self, S::IS_OPTIONAL, shared(&read))?.or_else(S::none) {
            Some(value) => Ok(value),
            None => Err(self.missing()),
        }
    }

    /// The same, or `None` if it has no value, so that it can take a default.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn given<S: Shape<T>, T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<Option<S>> {
        S::gather(self, true, shared(&read))
    }

    /// A variant of an enum, if it selects the node.
    #[inline(always)]
    pub fn variant<T>(
        self,
        read: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<T>>,
    ) -> Outcome<Option<T>> {
        self.first(false, read)
    }

    /// A map, or `None` if it has no entry. Each entry is a nested record with a key and a value.
    pub fn map<M: Map<K, V>, K, V>(
        self,
        key: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<K>>,
        value: impl Fn(Found<'_, 'r, 'a>) -> Outcome<Option<V>>,
    ) -> Outcome<Option<M>> {
        let mut map = None::<M>;
        let add = |found: Found<'_, 'r, 'a>, map: &mut M| {
            found.record(|entry| {
                let (keys, values) = (entry.field(0, "key"), entry.field(1, "value"));
                let key = keys.only(false, &key);
                let Some(key) = key.map_err(|error| error.within("key", "[..]"))? else {
                    return Err(entry.error(format!(
                        "the field `{}` has a value without a key",
                        self.name
                    )));
                };
                let value = values.only(false, &value).map_err(|error| {
                    let text =
                        keys.only(false, |found: Found<'_, 'r, 'a>| found.copied::<String>());
                    error.within(
                        "value",
                        &format!("[{:?}]", text.ok().flatten().unwrap_or_default()),
                    )
                })?;
                value
                    .into_iter()
                    .zip([key])
                    .for_each(|(value, key)| map.add(key, value));
                Ok(())
            })
        };
        let read = self.fields.row.each(self.index, |cell| {
            add(
                Found {
                    field: self,
                    text: "",
                    cell,
                    may_be_blank: false,
                },
                map.get_or_insert_default(),
            )
            .map(drop)
        });
        read.map(|()| map)
            .map_err(|error| error.within(self.name, self.name))
    }

    /// The one value. A nil element has none if the field `may_be_blank`, and otherwise has its text.
    #[inline(always)]
    fn first<T>(self, may_be_blank: bool, read: impl Read<'r, 'a, T>) -> Outcome<Option<T>> {
        self.only(may_be_blank, read)
            .map_err(|error| error.within(self.name, self.name))
    }

    /// The same, with errors that leave the field out of their path.
    #[inline(always)]
    fn only<T>(self, may_be_blank: bool, read: impl Read<'r, 'a, T>) -> Outcome<Option<T>> {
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
        self.fields.error(message).within(self.name, self.name)
    }

    /// Adds the field to the path of an error in the value with this `position`, from 1.
    #[cold]
    fn in_list(self, error: Box<Error>, position: usize) -> Box<Error> {
        error.within(self.name, &format!("{}[{}]", self.name, position - 1))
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
    #[cfg_attr(not(debug_assertions), inline(always))]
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

    #[cfg_attr(not(debug_assertions), inline(always))]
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
                    .map_err(|error| field.in_list(error, cell.rank.0))
            },
        )?;
        Ok(all)
    }
}

/// A field that has a value for each key.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot take a `key`",
    note = "a field with a `key` is a `BTreeMap` or a `HashMap`"
)]
pub trait Map<K, V>: Default {
    /// Adds an entry, unless there is one with that key.
    fn add(&mut self, key: K, value: V);
}

impl<K: Ord, V> Map<K, V> for BTreeMap<K, V> {
    fn add(&mut self, key: K, value: V) {
        self.entry(key).or_insert(value);
    }
}

#[cfg(feature = "std")]
impl<K, V, S> Map<K, V> for std::collections::HashMap<K, V, S>
where
    K: Eq + core::hash::Hash,
    S: core::hash::BuildHasher + Default,
{
    fn add(&mut self, key: K, value: V) {
        self.entry(key).or_insert(value);
    }
}

impl<'r, 'a> Found<'_, 'r, 'a> {
    /// Without the white space around its text.
    #[inline]
    #[must_use]
    pub fn trimmed(self) -> Self {
        let text = self.text.trim_ascii();
        Self { text, ..self }
    }

    /// Without the tags around its markup.
    #[must_use]
    pub fn inner(self) -> Self {
        let text = match self
            .text
            .strip_prefix('<')
            .and_then(|rest| rest.split_once('>'))
        {
            Some((_, rest)) => rest.rsplit_once('<').map_or("", |(inner, _)| inner),
            None => self.text,
        };
        Self { text, ..self }
    }

    /// Shows `read` the same value without the input, so that it can borrow for any lifetime.
    pub fn unborrowed<'b, T>(self, read: impl FnOnce(Found<'_, 'r, 'b>) -> T) -> T {
        let Self {
            field,
            text,
            cell,
            may_be_blank,
        } = self;
        let fields = Fields::new(field.fields.row, &[]);
        let field = fields.field(field.index, field.name);
        read(Found {
            field,
            text,
            cell,
            may_be_blank,
        })
    }

    /// By the user's function, whose error `explain` keeps.
    pub fn with<T, E>(
        self,
        parse: impl Fn(&str) -> Result<T, E>,
        explain: impl Fn(Parser<E>) -> fn(E) -> Cause,
    ) -> Outcome<Option<T>> {
        match parse(self.text) {
            Ok(value) => Ok(Some(value)),
            Err(_) if self.stands_for_none() => Ok(None),
            Err(error) => Err(self.unparsed(type_name::<T>(), Some(explain(Parser::NEW)(error)))),
        }
    }

    /// As a `bool`. An empty element such as `<skipped/>` mostly means yes, so blank text never takes the default.
    #[inline]
    pub fn flag(self, query: &str) -> Outcome<Option<bool>> {
        match self.text.trim_ascii() {
            "" => Err(self.error(&format!(
                "is blank, which is no `bool`; to ask whether the node is there, write `boolean({query})`"
            ))),
            _ => bool::from_field(self, (&&&Parser::<bool>::NEW).reason()),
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

    /// As a variant without a value.
    pub fn unit(self) -> Outcome<Option<()>> {
        Ok(Some(()))
    }

    /// As a nested record.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    fn unparsed(&self, ty: &str, cause: Option<Cause>) -> Box<Error> {
        let end = self.text.char_indices().nth(MAX_QUOTED);
        let (quoted, cut) = end.map_or((self.text, ""), |(end, _)| (&self.text[..end], "…"));
        let reason = cause
            .as_ref()
            .map(|reason| format!(": {reason}"))
            .unwrap_or_default();
        self.error(&format!(
            "is {quoted:?}{cut}, which does not parse as `{ty}`{reason}"
        ))
        .caused_by(cause)
    }

    #[cold]
    fn error(&self, what: &str) -> Box<Error> {
        let message = format!("the field `{}` {what}", self.field.name);
        Error::record_at(self.cell.line(), self.cell.offset(), message)
    }
}

/// A type that a field can have, inside any `Option` or `Vec`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of a record",
    note = "a field is a `FromStr` type, a string or a `Record` without variables, or an `Option`, `Vec`, `Box` or map of one; for any other type, add `with = function`"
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
    #[cfg_attr(not(debug_assertions), inline(always))]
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

/// The error of an enum that is read from a value, when no variant has that value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnknownValue(#[doc(hidden)] pub &'static str);

impl Display for UnknownValue {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(formatter, "expected one of {}", self.0)
    }
}

impl core::error::Error for UnknownValue {}

/// Answers questions about any type `T`, with as much as its traits allow.
///
/// An item of its own comes before one of [`Silent`]. So a type that cannot be a field fails the build only
/// once, where it is read. Among the traits, method lookup takes that which needs the fewest derefs:
/// `(&&&Parser::<T>::NEW).reason()` is that of [`Explains`], [`Describes`] or [`Silent`], in this order.
pub struct Parser<T>(PhantomData<T>);

impl<T> Parser<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

#[expect(missing_docs, reason = "they are those of `FromField`")]
impl<'a, T: FromField<'a>> Parser<T> {
    pub const IS_RECORD: bool = T::IS_RECORD;
    pub const LACKS_DEFAULT_NS: bool = T::LACKS_DEFAULT_NS;

    pub fn nested() -> Option<Nested> {
        T::nested()
    }
}

/// For the types whose parser gives an error.
pub trait Explains {
    /// That error.
    fn reason(&self) -> Reason;
}

impl<T: FromStr<Err: Into<Cause>>> Explains for &&Parser<T> {
    fn reason(&self) -> Reason {
        |text| text.parse::<T>().err().map(Into::into)
    }
}

/// For those whose parser gives something else that can be printed.
pub trait Describes {
    /// Its words.
    fn reason(&self) -> Reason;
}

impl<T: FromStr<Err: Display>> Describes for &Parser<T> {
    fn reason(&self) -> Reason {
        |text| Some(format!("{}", text.parse::<T>().err()?).into())
    }
}

/// For all other types.
#[expect(missing_docs, reason = "they are those of `Parser`")]
pub trait Silent {
    const IS_RECORD: bool = false;
    const LACKS_DEFAULT_NS: bool = false;

    fn nested() -> Option<Nested> {
        None
    }

    fn reason(&self) -> Reason {
        |_| None
    }
}

impl<T> Silent for Parser<T> {}

/// The same choice for the error `E` of a user's function, if that is an error.
pub trait Keeps<E> {
    /// What boxes it.
    fn keeper(&self) -> fn(E) -> Cause;
}

impl<E: Into<Cause>> Keeps<E> for &Parser<E> {
    fn keeper(&self) -> fn(E) -> Cause {
        Into::into
    }
}

/// If it can only be printed.
pub trait Prints<E> {
    /// What boxes its words.
    fn keeper(&self) -> fn(E) -> Cause;
}

impl<E: Display> Prints<E> for Parser<E> {
    fn keeper(&self) -> fn(E) -> Cause {
        |error| format!("{error}").into()
    }
}
