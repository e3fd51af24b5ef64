//! The forms of answer whose type is known only at run time.

use xpathc::__v1::{self as rt, Field, Machine, NoPayload, Node, Payload};
use xpathc::Error;
use xpathc::form::Form;
use xpathc::inspect::{Capture, Item};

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
            text => Self::String(text.into()),
        }
    }
}

impl Value {
    fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::String(text) => text.len(),
                Self::List(all) => all.iter().map(Self::size).sum(),
                _ => 0,
            }
    }
}

/// The string value of each node, or of each document's scalar.
#[derive(Debug)]
pub enum Strings {}

impl Form<Tables> for Strings {
    type Item = String;
    type Output = String;
    type Payload = NoPayload;
    const CAPTURE: Capture = Capture::Text;

    fn convert(item: Item<NoPayload>) -> Option<String> {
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

/// The fields of one answer.
pub(crate) struct Row(Vec<Value>);

impl Payload<Tables> for Row {
    fn read(tables: &Tables, node: &Node<'_>) -> Self {
        let text = |place: rt::Place<'_>| rt::Value::string(&place.string()).into();
        let read = |(field, name): (usize, &str)| match (
            tables.field(field, node.place()),
            name.ends_with("[]"),
        ) {
            (Field::Nodes(nodes), true) => Value::List(nodes.places().map(text).collect()),
            (Field::Nodes(nodes), false) => nodes.places().next().map_or(Value::Missing, text),
            (Field::Value(value), true) => Value::List(vec![value.into()]),
            (Field::Value(value), false) => value.into(),
        };
        Self(tables.field_names().enumerate().map(read).collect())
    }

    fn size(&self) -> usize {
        self.0.iter().map(Value::size).sum()
    }
}

impl Form<Tables> for Row {
    type Item = Vec<Value>;
    type Output = Vec<Value>;
    type Payload = Self;
    const CAPTURE: Capture = Capture::Record;

    fn convert(item: Item<Self>) -> Option<Vec<Value>> {
        match item {
            Item::Node(answer) => Some(answer.payload.0),
            _ => None,
        }
    }

    fn flatten(item: Vec<Value>) -> Result<Vec<Value>, Error> {
        Ok(item)
    }
}
