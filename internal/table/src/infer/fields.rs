//! From the paths within some records to their fields, by the table in `docs/tables.md`.

use std::collections::HashSet;

use xpathc_compiler::{Datatype, Query, Settings, Shape, Unit};
use xpathc_engine::xml::split;
use xpathc_schema::OutlinePath;

use super::strays::{self, SCHEMA_INSTANCE, Strays};
use super::{Inference, MOST_COLUMNS, TOO_MANY, spelling};

const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// What a mapping is inferred for.
#[derive(Clone, Debug, Default)]
pub struct Inferring<'a> {
    /// The names that columns before the fields have taken.
    pub taken_names: &'a [&'a str],
    /// Whether other records than those that were seen will be read. The mapping then looks out for nodes
    /// that have no column, and for values that would lose by their type.
    pub is_sample: bool,
    /// Whether each document is going to say what the default namespace is, so that names cannot rely on it.
    pub has_unknown_default: bool,
    /// Whether the items of a list cannot be null, so that a list with blank items has to be of strings.
    pub has_solid_lists: bool,
}

impl Inference {
    /// The mapping for the records that have been seen, which the query of `rows` has selected.
    ///
    /// # Errors
    ///
    /// If they have too many columns.
    pub fn mapping(&self, rows: &Unit, purpose: &Inferring<'_>) -> Result<Unit, String> {
        let (mut unit, none) = (rows.clone(), [OutlinePath::default()]);
        let paths = if self.paths.is_empty() {
            &none[..]
        } else {
            &self.paths
        };
        let mut below = vec![Vec::new(); paths.len()];
        for (number, path) in paths.iter().enumerate() {
            let is_nil = split(&path.written).1 == "nil" && path.namespace == SCHEMA_INSTANCE;
            path.parent
                .filter(|_| !is_nil)
                .inspect(|&parent| below[parent].push(number));
        }
        let mut mapper = Mapper {
            paths,
            below: &below,
            settings: &mut unit.settings,
            purpose,
            columns: 0,
        };
        let fields = mapper.record(0, purpose.taken_names);
        if self.has_too_many || mapper.columns > MOST_COLUMNS {
            return Err(TOO_MANY.to_owned());
        }
        unit.queries.splice(1.., fields);
        Ok(unit)
    }
}

struct Mapper<'a> {
    paths: &'a [OutlinePath],
    /// For each path, those of its attributes and children. `xsi:nil` is not among them, as it means null.
    below: &'a [Vec<usize>],
    /// It gains a prefix for each namespace that has none.
    settings: &'a mut Settings,
    purpose: &'a Inferring<'a>,
    columns: usize,
}

impl Mapper<'_> {
    fn is_attribute(&self, path: usize) -> bool {
        self.paths[path].written.starts_with('@')
    }

    /// Whether some element below the one of `path` has an attribute.
    fn has_attributes_within(&self, path: usize) -> bool {
        let mut children = self.below[path]
            .iter()
            .filter(|&&child| !self.is_attribute(child));
        children.any(|&child| {
            self.below[child].iter().any(|&one| self.is_attribute(one))
                || self.has_attributes_within(child)
        })
    }

    /// The paths below `path` that get fields. Those of the elements in mixed content do not.
    fn members(&self, path: usize) -> Vec<usize> {
        let content = self.paths[path].content;
        let is_member = |&member: &usize| {
            !content.is_recursive && (!content.is_mixed || self.is_attribute(member))
        };
        self.below[path].iter().copied().filter(is_member).collect()
    }

    /// The fields of the elements of `path`. They get none of the `taken` names.
    fn record(&mut self, path: usize, taken: &[&str]) -> Vec<Query> {
        let (content, members) = (self.paths[path].content, self.members(path));
        let mut names = Names::from(taken);
        let (mut fields, mut strays) = (Vec::new(), Strays::default());
        let (mut attributes, mut children) = (Vec::new(), Vec::new());
        for &member in &members {
            let OutlinePath {
                written, namespace, ..
            } = &self.paths[member];
            let (local, namespace) = (
                split(written).1,
                (!self.settings.ignores_namespaces).then_some(&**namespace),
            );
            match self.is_attribute(member) {
                true => attributes.push(strays::is_attribute(namespace, local)),
                false => children.push(self.step(member)),
            }
            fields.push(self.field(member, names.unique(local), &mut strays));
        }
        let has_text = content.has_text || members.is_empty();
        if has_text {
            // Such elements have either text or children, and the text of the children has its own columns.
            let query = if children.is_empty() {
                "."
            } else {
                "self::*[not(*)]"
            };
            fields.push(self.leaf(path, Query::field(names.unique("text"), query, Shape::One)));
        }
        if self.purpose.is_sample {
            match content.is_mixed {
                // The text is markup then, which leaves nothing out.
                true if self.has_attributes_within(path) => {}
                true => strays.add_mixed(".", &attributes),
                false => strays.add_record(&attributes, &children, has_text),
            }
            fields.extend(strays.into_fields());
        }
        fields
    }

    /// The field for the nodes of `path`. What may come within them and has no column goes into `strays`.
    fn field(&mut self, path: usize, name: String, strays: &mut Strays) -> Query {
        let (content, members) = (self.paths[path].content, self.members(path));
        let (mut item, mut steps) = (path, vec![self.step(path)]);
        // An element that is only there to hold a list gives that list its name.
        if let [only] = members[..]
            && self.paths[only].content.repeats
            && !(self.is_attribute(only) || content.repeats || content.has_text)
        {
            item = only;
            steps.push(self.step(only));
            strays.add_wrapper(&steps[0], &steps[1]);
        }
        let shape = if self.paths[item].content.repeats {
            Shape::List
        } else {
            Shape::One
        };
        let mut field = Query::field(name, steps.join("/"), shape);
        if self.members(item).is_empty() {
            field = self.leaf(item, field);
            match field.datatype {
                Some(Datatype::Xml) => {}
                _ if self.is_attribute(item) => {}
                _ if self.paths[item].content.is_mixed => strays.add_mixed(&field.text, &[]),
                _ => strays.add_leaf(&steps),
            }
        } else {
            field.fields = self.record(item, &[]);
        }
        field
    }

    /// Gives `field` the type of the text of `path`.
    fn leaf(&mut self, path: usize, mut field: Query) -> Query {
        let content = self.paths[path].content;
        self.columns += 1;
        if content.is_recursive || content.is_mixed && self.has_attributes_within(path) {
            field.datatype = Some(Datatype::Xml);
        } else if content.has_text
            && !(self.purpose.has_solid_lists && field.is_list() && content.has_blank)
        {
            field.datatype = spelling::datatype(content.spellings);
            field.is_sampled = self.purpose.is_sample && field.datatype.is_some();
        }
        field
    }

    /// The last step of `path`, as a query spells it.
    fn step(&mut self, path: usize) -> String {
        let OutlinePath {
            written, namespace, ..
        } = &self.paths[path];
        let (at, (prefix, local)) = (
            if self.is_attribute(path) { "@" } else { "" },
            split(written),
        );
        let default = match at {
            "" if self.purpose.has_unknown_default => None,
            "" => Some(
                self.settings
                    .default_namespace
                    .as_deref()
                    .unwrap_or_default(),
            ),
            _ => Some(""),
        };
        if self.settings.ignores_namespaces || default == Some(namespace) {
            return format!("{at}{local}");
        }
        format!("{at}{}:{local}", self.prefix_for(namespace, prefix))
    }

    /// A prefix that is bound to `namespace`. A new one is like the one that was `written`, if it can be.
    fn prefix_for(&mut self, namespace: &str, written: &str) -> String {
        let bindings = &mut self.settings.namespaces;
        if namespace == XML {
            return "xml".to_owned();
        } else if let Some((prefix, _)) = bindings.iter().find(|(_, uri)| *uri == namespace) {
            return prefix.clone();
        }
        // XPath 3.1 has a meaning for some prefixes, which the query may rely on.
        let bound = bindings.keys().map(String::as_str).chain(["fn", "xs"]);
        let prefix = Names::from(&Vec::from_iter(bound)[..]).unique(if written.is_empty() {
            "n"
        } else {
            written
        });
        bindings.insert(prefix.clone(), namespace.to_owned());
        prefix
    }
}

/// The names that are taken, in lower case, since many readers of tables cannot tell `ID` from `id`.
struct Names(HashSet<String>);

impl From<&[&str]> for Names {
    fn from(taken: &[&str]) -> Self {
        Self(taken.iter().map(|name| name.to_lowercase()).collect())
    }
}

impl Names {
    /// Takes `wanted`, with `_2` or a higher number after it if it is taken.
    fn unique(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while !self.0.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }
}
