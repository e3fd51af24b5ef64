//! The forms of answer whose type is known only at run time.

use xpathc_engine::Error;
use xpathc_engine::form::Form;
use xpathc_engine::inspect::{Capture, Datum, Item};
use xpathc_engine::v1 as rt;

use crate::tables::Tables;

/// The value of a field, or of a query that does not select nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The field selects no node, or one that is marked `xsi:nil`.
    Missing,
    /// A boolean.
    Boolean(bool),
    /// A number.
    Number(f64),
    /// A string, or the string value of a node.
    String(String),
    /// The values of a field whose name ends in `[]`.
    List(Vec<Value>),
}

impl Value {
    fn of(datum: Datum<'_>) -> Self {
        match datum {
            Datum::Null => Self::Missing,
            Datum::Boolean(value) => Self::Boolean(value),
            Datum::Number(value) => Self::Number(value),
            Datum::Numeral(text) => Self::Number(text.parse().unwrap_or(f64::NAN)),
            Datum::Text(text) => Self::String(rt::Value::string(text).into()),
        }
    }
}

impl From<rt::Value> for Value {
    fn from(value: rt::Value) -> Self {
        match value {
            rt::Value::Boolean(value) => Self::Boolean(value),
            rt::Value::Number(value) => Self::Number(value),
            #[cfg(feature = "xpath3")]
            numeral @ rt::Value::Numeral(_) => Self::Number(numeral.into()),
            text => Self::String(text.into()),
        }
    }
}

/// The string value of each node, or of each document's scalar.
#[derive(Debug)]
pub enum Strings {}

impl Form<Tables> for Strings {
    type Item = String;
    type Output = String;
    type Borrowed = ();
    const CAPTURE: Capture = Capture::Text;

    fn convert(item: Item) -> Option<String> {
        match item {
            Item::Node(answer) => Some(rt::Value::String(answer.text).into()),
            Item::Value(_, value) => Some(value.into()),
            _ => None,
        }
    }

    fn flatten(item: String) -> Result<String, Error> {
        Ok(item)
    }
}

/// The fields of each answer.
#[derive(Debug)]
pub(crate) enum Rows {}

impl Form<Tables> for Rows {
    type Item = Result<Vec<Value>, Error>;
    type Output = Vec<Value>;
    type Borrowed = ();
    const CAPTURE: Capture = Capture::Rows {
        nested: |_| None,
        lines: false,
    };

    fn from_row(row: rt::Row<'_>, (): ()) -> Option<Self::Item> {
        let read = |field| {
            if !row.is_list(field) {
                return row.one(field, |cell| Ok(Value::of(cell.datum)));
            }
            let mut all = Vec::new();
            row.each(field, |cell| {
                all.push(Value::of(cell.datum));
                Ok(())
            })?;
            Ok(Value::List(all))
        };
        Some(
            (0..row.fields())
                .map(|field| read(field).map_err(|error| *error))
                .collect(),
        )
    }

    fn flatten(item: Self::Item) -> Result<Vec<Value>, Error> {
        item
    }
}
