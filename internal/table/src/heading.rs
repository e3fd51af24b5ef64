//! The tree of fields of a compiled mapping, with all that is known of each before a row is read.

use std::collections::HashSet;
use std::sync::Arc;

use arrow_schema::{DataType, Field};
use xpathc_compiler::typeck::hir::{Expr, ExprKind, Type};
use xpathc_compiler::{Compiled, Datatype, Shape, Use};

use crate::{Encoding, Rules, json, types};

/// The fields of a row, or of a record that is nested in it.
#[derive(Debug, Default)]
pub(crate) struct Record {
    pub headings: Vec<Heading>,
    /// The fields without names, which inference adds to a mapping from a sample. For each list of nodes that
    /// have no column, this has its index, and whether the next field is the name of the first. Text has none.
    pub strays: Vec<(usize, bool)>,
    /// Its dotted name, which is empty for the row itself.
    pub path: String,
}

/// One field.
#[derive(Debug)]
pub(crate) struct Heading {
    pub name: String,
    /// Its name after those of the fields around it, with dots between.
    pub path: String,
    /// What stands before its value in a JSON object.
    pub json_key: Vec<u8>,
    /// Its index among the fields of its row in the engine.
    pub index: usize,
    pub is_list: bool,
    /// Whether its text is its value, with nothing to take off, compare or parse.
    pub is_plain: bool,
    /// Whether it is a number for Arrow, and no text stands for null.
    pub is_plain_number: bool,
    pub content: Content,
}

/// What each value of a field is.
#[derive(Debug)]
pub(crate) enum Content {
    /// Whatever its query gives, which is how JSON and CSV take a field without a type.
    Untyped,
    Typed(Datatype),
    /// The same, but the type was inferred from a sample, so a value must not lose by it.
    Sampled(Datatype),
    Record(Record),
    /// An entry of a map: its key and its value.
    Entry(Box<[Heading; 2]>),
}

impl Record {
    /// The record of `compiled`, which has this dotted `path`.
    pub fn new(compiled: &Compiled, path: &str, rules: &Rules) -> Result<Self, String> {
        let mut record = Self {
            path: path.to_owned(),
            ..Self::default()
        };
        let mut names = HashSet::new();
        for (index, field) in compiled.unit.queries.iter().skip(1).enumerate() {
            let Some(name) = field.label() else {
                match (field.used_as, field.is_list(), record.strays.last_mut()) {
                    (Use::Field, true, _) => record.strays.push((index, false)),
                    (Use::Field, false, Some((_, has_name))) => *has_name = true,
                    _ => {}
                }
                continue;
            };
            let path = [path, name].join(if path.is_empty() { "" } else { "." });
            if name.is_empty() {
                return Err("a field needs a name".to_owned());
            } else if !names.insert(name) {
                return Err(format!("there are two fields named `{path}`"));
            }
            record
                .headings
                .push(Heading::new(compiled, index, &path, rules)?);
        }
        Ok(record)
    }

    /// Whether some value can be bad in another way than by being a second, so that lines are needed.
    pub fn may_be_bad(&self) -> bool {
        let may_be_bad = |heading: &Heading| match &heading.content {
            Content::Untyped | Content::Typed(Datatype::String | Datatype::Xml) => false,
            Content::Record(record) => record.may_be_bad(),
            _ => true,
        };
        !self.strays.is_empty() || self.headings.iter().any(may_be_bad)
    }
}

impl Heading {
    fn new(compiled: &Compiled, index: usize, path: &str, rules: &Rules) -> Result<Self, String> {
        let (field, expr) = (
            &compiled.unit.queries[index + 1],
            &compiled.forward[index + 1],
        );
        let content = match (compiled.nested.get(&(index + 1)), &field.datatype) {
            (Some(entry), _) if matches!(field.shape, Shape::Map(_)) => {
                let mut key = Self::new(entry, 0, path, rules)?;
                key.content = Content::Typed(Datatype::String);
                Content::Entry([key, Self::new(entry, 1, path, rules)?].into())
            }
            (Some(record), None) => Content::Record(Record::new(record, path, rules)?),
            (Some(_), Some(_)) => {
                return Err(format!(
                    "`{path}` has fields of its own, so it cannot have a type"
                ));
            }
            (None, Some(datatype)) => {
                types::expect_valid_format(datatype)
                    .map_err(|fault| format!("in the type of `{path}`: {fault}"))?;
                match field.is_sampled {
                    true => Content::Sampled(datatype.clone()),
                    false => Content::Typed(datatype.clone()),
                }
            }
            (None, None) if matches!(rules.encoding, Encoding::Arrow) => {
                Content::Typed(datatype_of(expr))
            }
            (None, None) => Content::Untyped,
        };
        let is_text = matches!(
            content,
            Content::Untyped | Content::Typed(Datatype::String | Datatype::Xml)
        );
        Ok(Self {
            path: path.to_owned(),
            index,
            is_list: field.is_list(),
            is_plain: is_text && !rules.trims && rules.null_values.is_empty(),
            is_plain_number: matches!(content, Content::Typed(Datatype::Int | Datatype::Float))
                && matches!(rules.encoding, Encoding::Arrow)
                && rules.null_values.is_empty(),
            content,
            ..Self::leading(field.label().unwrap_or_default(), Datatype::String)
        })
    }

    /// A column that is no field of the engine's row.
    pub fn leading(name: &str, datatype: Datatype) -> Self {
        Self {
            name: name.to_owned(),
            path: name.to_owned(),
            json_key: json::key(name.as_bytes()),
            index: 0,
            is_list: false,
            is_plain: false,
            is_plain_number: false,
            content: Content::Typed(datatype),
        }
    }

    /// Its name and type in Arrow.
    pub fn field(&self) -> Field {
        let item = match &self.content {
            Content::Untyped => DataType::Utf8,
            Content::Typed(datatype) | Content::Sampled(datatype) => types::in_arrow(datatype),
            Content::Record(record) => {
                DataType::Struct(record.headings.iter().map(Self::field).collect())
            }
            Content::Entry(entry) => {
                let parts = vec![entry[0].field().with_nullable(false), entry[1].field()];
                let entries = Arc::new(Field::new_struct("entries", parts, false));
                return Field::new(&self.name, DataType::Map(entries, false), true);
            }
        };
        let whole = if self.is_list {
            DataType::new_list(item, true)
        } else {
            item
        };
        Field::new(&self.name, whole, true)
    }
}

/// The type of what `expr` computes, where nodes are strings.
fn datatype_of(expr: &Expr) -> Datatype {
    use xpathc_xpath3::Type as Atomic;
    let is_number = |ty: &Atomic| matches!(ty, Atomic::Integer | Atomic::Decimal | Atomic::Double);
    match (expr.ty(), &expr.kind) {
        (Type::Number, _) => Datatype::Float,
        (Type::Boolean, _) => Datatype::Bool,
        (Type::String, ExprKind::Compute(computation, _)) => match &computation.item_types()[..] {
            [Atomic::Boolean] => Datatype::Bool,
            [Atomic::Integer] => Datatype::Int,
            [Atomic::Date] => Datatype::Date(None),
            [Atomic::DateTime] => Datatype::Timestamp(None),
            types @ [_, ..] if types.iter().all(is_number) => Datatype::Float,
            _ => Datatype::String,
        },
        _ => Datatype::String,
    }
}
