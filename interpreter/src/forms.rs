//! The forms of answer whose type is known only at run time.

use xpathc_engine::Error;
use xpathc_engine::form::Form;
use xpathc_engine::inspect::{Capture, Column, Item};
use xpathc_engine::v1::{self as rt};

use crate::tables::Tables;

/// The value of a field, or of a query that does not select nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The field selects no node.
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
        let text = |bytes| rt::Value::string(bytes).into();
        let read = |field| {
            Ok(match (row.column(field), row.is_list(field)) {
                (Column::Nodes(nodes), true) => Value::List(nodes.strings().map(text).collect()),
                (Column::Nodes(nodes), false) => nodes.first_string().map_or(Value::Missing, text),
                #[cfg(feature = "xpath3")]
                (Column::Value(rt::Value::Fault(fault)), _) => return Err(Error::query(*fault)),
                #[cfg(feature = "xpath3")]
                (Column::Value(rt::Value::Sequence(all)), true) => {
                    Value::List(all.into_iter().map(Value::from).collect())
                }
                #[cfg(feature = "xpath3")]
                (Column::Value(rt::Value::Sequence(all)), false) => {
                    all.into_iter().next().map_or(Value::Missing, Value::from)
                }
                (Column::Value(value), true) => Value::List(vec![value.into()]),
                (Column::Value(value), false) => value.into(),
            })
        };
        Some((0..row.fields()).map(read).collect())
    }

    fn flatten(item: Self::Item) -> Result<Vec<Value>, Error> {
        item
    }
}
