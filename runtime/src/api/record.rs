//! What `#[derive(Record)]` builds on: each field is read from the tree of the record's node.

use alloc::{format, string::String, vec::Vec};
use core::any::type_name;
use core::marker::PhantomData;
use core::str::FromStr;

use super::form::Form;
use super::{Answers, Input, Stream};
use crate::answers::{Capture, Item, Payload};
use crate::machine::{Machine, Node};
use crate::tree::{Field, Place, Projection};
use crate::{Error, Options};

/// A record that contains its own type takes stack for each level.
const MAX_NESTING: usize = 200;
/// How much of an unparsable text an error quotes.
const MAX_QUOTED: usize = 80;

/// A struct that derives `Record`.
pub trait Record: FromField {
    /// Selects its nodes, and reads its fields.
    type Machine: Machine + Default;
}

/// A type that a field can have, inside any `Option` or `Vec`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of a record",
    note = "a field is a `FromStr` type or a `Record`, or an `Option` or `Vec` of one"
)]
pub trait FromField: Sized {
    /// Reads it from a node.
    fn from_node(at: Place<'_>, field: &str, reading: &mut Reading) -> Result<Self, Error> {
        Self::from_text(&at.string(), at, field, reading)
    }

    /// Reads it from a string.
    fn from_text(_: &[u8], at: Place<'_>, field: &str, _: &mut Reading) -> Result<Self, Error> {
        Err(Error::record(
            Some(at.line()),
            format!("the field `{field}` is a record, so its query has to select nodes"),
        ))
    }

    /// Says what it needs of the tree as a field.
    fn project(_: &mut Projection) {}

    /// Says what its own fields need.
    fn project_fields(_: &mut Projection) {}
}

impl<T: FromStr> FromField for T {
    fn from_text(
        text: &[u8],
        at: Place<'_>,
        field: &str,
        reading: &mut Reading,
    ) -> Result<Self, Error> {
        reading.bytes += text.len();
        let text = String::from_utf8_lossy(text);
        // Indented documents put white space around numbers, which `FromStr` does not expect.
        text.parse()
            .or_else(|_| text.trim_ascii().parse())
            .map_err(|_| {
                let (quoted, cut) = text
                    .char_indices()
                    .nth(MAX_QUOTED)
                    .map_or((&*text, ""), |(end, _)| (&text[..end], "…"));
                Error::record(
                    Some(at.line()),
                    format!(
                        "the field `{field}` is {quoted:?}{cut}, which does not parse as `{}`",
                        type_name::<T>()
                    ),
                )
            })
    }
}

/// Says what the nested record `T` needs; `is_local` if it looks into nothing above its own node.
pub fn project_record<T: Record>(projection: &mut Projection, is_local: bool) {
    if projection.meets_record(type_name::<T>()) {
        T::Machine::default().project(projection);
        T::project_fields(projection);
        if !is_local {
            projection.whole_document();
        }
    }
}

/// The state of reading one outermost record.
#[derive(Debug, Default)]
pub struct Reading {
    nesting: usize,
    bytes: usize,
}

impl Reading {
    /// A field that has to be there. Of several nodes it takes the first.
    pub fn one<T: FromField>(
        &mut self,
        name: &str,
        at: Place<'_>,
        field: Field<'_>,
    ) -> Result<T, Error> {
        self.optional(name, at, field)?
            .ok_or_else(|| Error::record(Some(at.line()), format!("the field `{name}` is missing")))
    }

    /// An `Option` field.
    pub fn optional<T: FromField>(
        &mut self,
        name: &str,
        at: Place<'_>,
        field: Field<'_>,
    ) -> Result<Option<T>, Error> {
        match field {
            Field::Nodes(nodes) => nodes
                .places()
                .next()
                .map(|place| self.node(name, place))
                .transpose(),
            Field::Value(value) => T::from_text(&value.into_bytes(), at, name, self).map(Some),
        }
    }

    /// A `Vec` field.
    pub fn many<T: FromField>(
        &mut self,
        name: &str,
        at: Place<'_>,
        field: Field<'_>,
    ) -> Result<Vec<T>, Error> {
        match field {
            Field::Nodes(nodes) => nodes.places().map(|place| self.node(name, place)).collect(),
            value => self.optional(name, at, value).map(Vec::from_iter),
        }
    }

    fn node<T: FromField>(&mut self, name: &str, at: Place<'_>) -> Result<T, Error> {
        if self.nesting == MAX_NESTING {
            return Err(Error::record(
                Some(at.line()),
                format!("the field `{name}` nests records more than {MAX_NESTING} deep"),
            ));
        }
        self.nesting += 1;
        self.bytes += size_of::<T>();
        let value = T::from_node(at, name, self);
        self.nesting -= 1;
        value
    }
}

/// Structs that derive [`Record`](derive@crate::Record).
#[derive(Debug)]
pub struct Records<T>(PhantomData<T>);

/// A record, and roughly its size.
pub struct Read<T>(Result<T, Error>, usize);

impl<T: Record> Payload<T::Machine> for Read<T> {
    fn read(_: &T::Machine, node: &Node<'_>) -> Self {
        let mut reading = Reading::default();
        Self(reading.node("", node.place()), reading.bytes)
    }

    fn size(&self) -> usize {
        self.1
    }

    fn project(projection: &mut Projection) {
        T::project_fields(projection);
    }
}

impl<T: Record> Form<T::Machine> for Records<T> {
    type Item = Result<T, Error>;
    type Output = T;
    type Payload = Read<T>;
    const CAPTURE: Capture = Capture::Record;

    fn convert(item: Item<Read<T>>) -> Option<Self::Item> {
        if let Item::Node(answer) = item {
            Some(answer.payload.0)
        } else {
            None
        }
    }

    fn flatten(item: Self::Item) -> Result<T, Error> {
        item
    }
}

/// The push form for records.
pub fn record_stream<T: Record>(options: &Options) -> Stream<T::Machine, Records<T>> {
    Stream::new(&T::Machine::default(), options)
}

/// The records in `input`.
pub fn read_records<T: Record, K, I: Input<K>>(
    input: I,
    options: &Options,
) -> Answers<T::Machine, Records<T>, I::Source> {
    record_stream(options).over(input.into_source())
}
