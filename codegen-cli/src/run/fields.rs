//! The flags that give the answers fields.

use clap::Args;
use xpathc_compiler::{Datatype, Query, Shape, Unit};
use xpathc_table::{Edit, Rules};

use crate::exit::Stop;
use crate::flags::pair;

#[derive(Debug, Args)]
#[command(next_help_heading = "Fields")]
pub struct FieldFlags {
    /// A field of each answer: the string value of its only node, or for NAME[] of all
    #[arg(long, value_name = "NAME=QUERY", value_parser = pair)]
    field: Vec<(String, String)>,
    /// A field of a field, whose nodes are then records. Dots nest further, and NAME[] is a list
    #[arg(long, value_name = "PARENT.NAME=QUERY", value_parser = pair)]
    subfield: Vec<(String, String)>,
    /// Make a field a map, whose keys this query gives at each node. The first value of a key wins
    #[arg(long, value_name = "NAME=QUERY", value_parser = pair)]
    key: Vec<(String, String)>,
    /// The type of a field: string, int, float, bool, decimal(P,S), xml, date, timestamp or timestamp_ntz.
    /// The last three may have a strftime format, as in date:%d/%m/%Y
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = typed)]
    types: Vec<(String, Datatype)>,
    /// Take the white space off both ends of each value
    #[arg(long)]
    trim: bool,
    /// A text that stands for null. It may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null_value: Vec<String>,
}

fn typed(text: &str) -> Result<(String, Datatype), String> {
    let (name, datatype) = pair(text)?;
    Ok((name, datatype.parse()?))
}

impl FieldFlags {
    pub fn adds_fields(&self) -> bool {
        !self.field.is_empty()
    }

    /// The name of a flag that was given, and that means nothing without fields.
    pub fn needing_fields(&self) -> Option<&'static str> {
        let given = [
            ("--subfield", !self.subfield.is_empty()),
            ("--key", !self.key.is_empty()),
            ("--type", !self.types.is_empty()),
            ("--trim", self.trim),
            ("--null-value", !self.null_value.is_empty()),
        ];
        given
            .into_iter()
            .find_map(|(name, is_given)| is_given.then_some(name))
    }

    /// The rules for reading values, as far as these flags set them.
    pub fn rules(&self) -> Rules {
        Rules {
            trims: self.trim,
            null_values: self.null_value.clone(),
            ..Rules::default()
        }
    }

    /// The changes that the flags make to a mapping. A field has to be there before more is said of it.
    pub fn edits(&self) -> Vec<Edit> {
        let field = |(written, query): &(String, String)| {
            let (name, shape) = Shape::of_name(written);
            Edit::Field(Query::field(name, query, shape))
        };
        let subfields = self
            .subfield
            .iter()
            .cloned()
            .map(|(name, query)| Edit::Subfield(name, query));
        let keys = self
            .key
            .iter()
            .cloned()
            .map(|(name, query)| Edit::Key(name, query));
        let types = self
            .types
            .iter()
            .cloned()
            .map(|(name, datatype)| Edit::Type(name, datatype));
        self.field
            .iter()
            .map(field)
            .chain(subfields)
            .chain(keys)
            .chain(types)
            .collect()
    }

    /// Makes those changes. If the fields of `mapping` `are_inferred`, the flags overrule them.
    pub fn apply(&self, mapping: &mut Unit, are_inferred: bool) -> Result<(), Stop> {
        let mut edits = self.edits().into_iter();
        edits
            .try_for_each(|edit| edit.apply(mapping, are_inferred))
            .map_err(Stop::usage)
    }
}
