//! The forms that answers can take, as the type parameter of [`Answers`](crate::Answers) and
//! [`Stream`](crate::Stream).

use alloc::string::String;
use core::marker::PhantomData;
use core::ops::Range;

pub use super::record::Records;
use crate::answers::{Answer, Capture, Item};
use crate::machine::Machine;
use crate::router::Set;
use crate::rows::Row;
use crate::value::Value;
use crate::value::string::into_string;
use crate::{Error, RouteSet};

/// A form of answer. It is implemented in this module only.
pub trait Form<M: Machine> {
    /// What a [`Stream`](crate::Stream) gives.
    type Item;
    /// What [`Answers`](crate::Answers) gives inside a `Result`. It differs from `Item` only where
    /// that is a `Result` itself.
    type Output;

    #[doc(hidden)]
    type Borrowed: Copy + Default;
    #[doc(hidden)]
    const CAPTURE: Capture;
    #[doc(hidden)]
    fn convert(_: Item) -> Option<Self::Item> {
        None
    }
    #[doc(hidden)]
    fn from_row(_: Row<'_>, _: Self::Borrowed) -> Option<Self::Item> {
        None
    }
    #[doc(hidden)]
    fn flatten(item: Self::Item) -> Result<Self::Output, Error>;
}

macro_rules! infallible_form {
    (impl[$($generics:tt)*] $form:ty: $capture:expr, $item:ty, $pattern:pat => $converted:expr) => {
        impl<$($generics)*> Form<M> for $form {
            type Item = $item;
            type Output = $item;
            type Borrowed = ();
            const CAPTURE: Capture = $capture;

            fn convert(item: Item) -> Option<$item> {
                #[allow(irrefutable_let_patterns)]
                let $pattern = item else { return None };
                $converted
            }

            fn flatten(item: $item) -> Result<$item, Error> {
                Ok(item)
            }
        }
    };
}

/// String values.
#[derive(Debug)]
pub enum Strings {}
infallible_form!(impl[M: Machine] Strings: Capture::Text, String, Item::Node(answer) => Some(into_string(answer.text)));

/// Nodes as XML, each with the namespace declarations that are in scope.
#[derive(Debug)]
pub enum Xml {}
infallible_form!(impl[M: Machine] Xml: Capture::Xml, String, Item::Node(answer) => Some(into_string(answer.text)));

/// Ranges of bytes in the input.
#[derive(Debug)]
pub enum Spans {}
infallible_form!(impl[M: Machine] Spans: Capture::Span, Range<u64>, Item::Node(answer) => Some(answer.span));

/// The value of a scalar query, one for each document.
#[derive(Debug)]
pub struct Values<T>(PhantomData<T>);
infallible_form!(impl[M: Machine, T: From<Value>] Values<T>: Capture::Count, T, Item::Value(_, value) => Some(value.into()));

/// The routes that match, one set for each document.
#[derive(Debug)]
pub enum Routes {}
infallible_form!(impl[M: Set] Routes: Capture::Count, RouteSet<M>, Item::Routes(routes) => Some(RouteSet::of(routes)));

/// [`Strings`] or [`Xml`] from a set of queries, each with the name of its query. A scalar query
/// gives its value as a string, at the end of each document.
#[derive(Debug)]
pub struct Tagged<F>(PhantomData<F>);
infallible_form!(impl[M: Set, F: Form<M, Item = String>] Tagged<F>: F::CAPTURE, (M::Query, String), item => match item {
    Item::Node(Answer { query, text, .. }) => Some((M::query(query), into_string(text))),
    Item::Value(query, value) => Some((M::query(query), value.into())),
    _ => None,
});

/// Elements deserialised by `quick-xml`.
#[cfg(feature = "serde")]
#[derive(Debug)]
pub struct Deserialized<T>(PhantomData<T>);

#[cfg(feature = "serde")]
impl<M: Machine, T: serde::de::DeserializeOwned> Form<M> for Deserialized<T> {
    type Item = Result<T, Error>;
    type Output = T;
    type Borrowed = ();
    const CAPTURE: Capture = Capture::Xml;

    fn convert(item: Item) -> Option<Self::Item> {
        let Item::Node(Answer { text, span, .. }) = item else {
            return None;
        };
        let explain = |error| {
            Error::record(
                None,
                alloc::format!(
                    "the element at byte {} does not deserialise: {error}",
                    span.start
                ),
            )
        };
        Some(quick_xml::de::from_str(&into_string(text)).map_err(explain))
    }

    fn flatten(item: Self::Item) -> Result<T, Error> {
        item
    }
}
