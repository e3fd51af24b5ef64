//! Fields that select whatever has no column, for a mapping that was inferred from a sample.
//!
//! They have no names, and any node in one is a bad value. For a record with the fields `@id` and `title`, they
//! select the other attributes, the other children, text beside the children, and any markup within `title`.
//! A field streams best if all its nodes lie equally deep, so there is one for each depth.

use xpathc_compiler::{Query, Shape, Use};

pub(super) const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The paths to the nodes of one record that have no column.
#[derive(Default)]
pub(super) struct Strays {
    /// The steps to the children that have been seen with nothing but text.
    leaves: Vec<String>,
    /// The paths that go down one, two and three levels.
    by_depth: [Vec<String>; 3],
    /// The paths that go down any number.
    others: Vec<String>,
    /// The paths to text that goes down one and two levels, and to any other. Blank text is passed over as it is
    /// read, since a filter on it would keep the lazy DFA out of nested records.
    texts: [Vec<String>; 3],
}

/// The test that an attribute has this name, where `None` is any namespace.
pub(super) fn is_attribute(namespace: Option<&str>, local: &str) -> String {
    match namespace {
        Some("") => format!("name() = '{local}'"),
        Some(uri) if !uri.contains('\'') => {
            format!("local-name() = '{local}' and namespace-uri() = '{uri}'")
        }
        Some(uri) if !uri.contains('"') => {
            format!("local-name() = '{local}' and namespace-uri() = \"{uri}\"")
        }
        _ => format!("local-name() = '{local}'"),
    }
}

/// The attributes that pass none of the `known` tests. `xsi:nil` needs no column.
fn other_attributes(known: &[String]) -> String {
    let tests = [known, &[is_attribute(Some(SCHEMA_INSTANCE), "nil")]].concat();
    format!("@*[not({})]", tests.join(" or "))
}

/// The test that an element is one of the `children`.
fn is_among(children: &[String]) -> String {
    let tests = Vec::from_iter(children.iter().map(|step| format!("self::{step}")));
    if tests.is_empty() {
        "false()".to_owned()
    } else {
        tests.join(" or ")
    }
}

impl Strays {
    /// The record itself has fields for the attributes that pass these tests, for the `children` with these
    /// names, and perhaps for its text.
    pub fn add_record(&mut self, attributes: &[String], children: &[String], has_text: bool) {
        self.by_depth[0].push(other_attributes(attributes));
        self.by_depth[0].push(format!("*[not({})]", is_among(children)));
        match (has_text, !children.is_empty()) {
            (false, _) => self.texts[0].push("text()".to_owned()),
            (true, true) => self.texts[2].push("self::*[*]/text()".to_owned()),
            (true, false) => {}
        }
    }

    /// The child `wrapper` has nothing but children that are `item`s.
    pub fn add_wrapper(&mut self, wrapper: &str, item: &str) {
        let others = [other_attributes(&[]), format!("*[not(self::{item})]")];
        self.texts[1].push(format!("{wrapper}/text()"));
        self.by_depth[1].extend(others.map(|other| format!("{wrapper}/{other}")));
    }

    /// The elements at the end of one or two `steps` have nothing but text.
    pub fn add_leaf(&mut self, steps: &[String]) {
        match steps {
            [child] => self.leaves.push(child.clone()),
            _ => self.add_markup_within(&steps.join("/"), 2),
        }
    }

    /// The elements of `path` have mixed content, and no attributes in it but their own `attributes`.
    pub fn add_mixed(&mut self, path: &str, attributes: &[String]) {
        self.others
            .push(format!("{path}/{}", other_attributes(attributes)));
        self.others
            .push(format!("{path}/descendant::*/{}", other_attributes(&[])));
    }

    fn add_markup_within(&mut self, path: &str, depth: usize) {
        let markup = ["*".to_owned(), other_attributes(&[])];
        self.by_depth[depth].extend(markup.map(|step| format!("{path}/{step}")));
    }

    /// For each path to markup, a list of its nodes and then the name of the first. For text there is only the list.
    pub fn into_fields(mut self) -> impl Iterator<Item = Query> {
        if !self.leaves.is_empty() {
            self.add_markup_within(&format!("*[{}]", is_among(&self.leaves)), 1);
        }
        let unions = |all: [Vec<String>; 3]| {
            let filled = all.into_iter().filter(|paths| !paths.is_empty());
            filled.map(|paths| paths.join(" | "))
        };
        let list = |path| Query {
            shape: Shape::List,
            ..Query::new(Use::Field, None, path)
        };
        let markup = unions(self.by_depth)
            .chain(self.others)
            .flat_map(move |path| {
                let name = Query::new(Use::Field, None, format!("name(({path})[1])"));
                [list(path), name]
            });
        markup.chain(unions(self.texts).map(list))
    }
}
