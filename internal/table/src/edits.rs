//! Changes to a mapping, as flags and arguments spell them. A field within another has a dotted name.

use xpathc_compiler::{Datatype, Query, Shape, Unit};

/// One change to the fields of a mapping.
#[derive(Clone, Debug)]
pub enum Edit {
    /// Adds a field.
    Field(Query),
    /// Adds a field with this query to a field. The dotted name ends in `[]` if it is a list.
    Subfield(String, String),
    /// Makes a field a map, under the keys that this query gives.
    Key(String, String),
    /// Gives a field a type.
    Type(String, Datatype),
}

impl Edit {
    /// Makes the change. If the fields of `mapping` `are_inferred`, it overrules them: a new field takes the
    /// place of one with its name, and a type takes the place of a field's own fields.
    ///
    /// # Errors
    ///
    /// If it names a field that is not there.
    pub fn apply(&self, mapping: &mut Unit, are_inferred: bool) -> Result<(), String> {
        let add = |fields: &mut Vec<Query>, field: Query| match fields
            .iter_mut()
            .find(|known| are_inferred && known.name == field.name)
        {
            Some(known) => *known = field,
            None => fields.push(field),
        };
        let fields = &mut mapping.queries;
        match self {
            Self::Field(field) => add(fields, field.clone()),
            Self::Subfield(written, query) => {
                let (path, shape) = Shape::of_name(written);
                // A name may have dots of its own, so the longest parent that is there is meant.
                let mut splits = path
                    .rmatch_indices('.')
                    .map(|(at, _)| (&path[..at], &path[at + 1..]));
                let known = splits.find(|(parent, _)| find(fields, parent).is_some());
                let (parent, name) = known
                    .or(path.rsplit_once('.'))
                    .ok_or_else(|| format!("the subfield `{path}` has to be named PARENT.NAME"))?;
                let parent = expect(fields, parent, "a subfield")?;
                if are_inferred && parent.fields.is_empty() {
                    parent.datatype = None;
                }
                add(&mut parent.fields, Query::field(name, query, shape));
            }
            Self::Key(path, key) => expect(fields, path, "a key")?.shape = Shape::Map(key.clone()),
            Self::Type(path, datatype) => {
                let field = expect(fields, path, "a type")?;
                (field.datatype, field.is_sampled) = (Some(datatype.clone()), false);
                if are_inferred {
                    field.fields.clear();
                }
            }
        }
        Ok(())
    }
}

/// The indexes that lead to the field with this dotted `path`. A list may have `[]` after its name.
fn find(fields: &[Query], path: &str) -> Option<Vec<usize>> {
    let within = |(index, field): (usize, &Query)| {
        let rest = path.strip_prefix(field.label()?)?;
        match rest.strip_prefix("[]").unwrap_or(rest) {
            "" => Some(vec![index]),
            rest => Some([vec![index], find(&field.fields, rest.strip_prefix('.')?)?].concat()),
        }
    };
    fields
        .iter()
        .enumerate()
        .filter_map(within)
        .min_by_key(Vec::len)
}

/// The field with this dotted `path`, for which there is `what`.
fn expect<'q>(fields: &'q mut [Query], path: &str, what: &str) -> Result<&'q mut Query, String> {
    let Some(indexes) = find(fields, path) else {
        let mut names = Vec::new();
        add_names(fields, "", &mut names);
        let (path, names) = (Shape::of_name(path).0, names.join(", "));
        return Err(format!(
            "there is {what} for `{path}`, but the fields are {names}"
        ));
    };
    let inner = indexes[1..].iter();
    Ok(inner.fold(&mut fields[indexes[0]], |field, &index| {
        &mut field.fields[index]
    }))
}

fn add_names(fields: &[Query], outer: &str, names: &mut Vec<String>) {
    for (field, name) in fields
        .iter()
        .filter_map(|field| Some((field, field.label()?)))
    {
        names.push(format!("{outer}{name}"));
        add_names(&field.fields, &format!("{outer}{name}."), names);
    }
}
