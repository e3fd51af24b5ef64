//! One document of an XML Schema as a tree, without its annotations.

use std::path::Path;

use xpathc_compiler::typeck::XML_NAMESPACE;
use xpathc_tokenizer::{Halt, Tag, Tokenizer};

use super::{XSD, builtin};
use crate::error::{Error, Result};
use crate::read::{self, Tags, string};

/// The namespace of the attributes that make a part of a schema conditional.
const VERSIONING: &[u8] = b"http://www.w3.org/2007/XMLSchema-versioning";

/// The attributes whose values are the names of definitions.
const REFERENCES: [&str; 7] = [
    "ref",
    "type",
    "base",
    "itemType",
    "memberTypes",
    "substitutionGroup",
    "defaultAttributes",
];

/// How deeply the elements of a schema, its includes or its definitions may nest.
pub(super) const MOST_NESTING: usize = 200;

const ELEMENTS: &str = "all alternative annotation any anyAttribute assert assertion attribute attributeGroup \
    choice complexContent complexType defaultOpenContent element enumeration explicitTimezone extension field \
    fractionDigits group import include key keyref length list maxExclusive maxInclusive maxLength minExclusive \
    minInclusive minLength notation openContent override pattern redefine restriction schema selector sequence \
    simpleContent simpleType totalDigits union unique whiteSpace";

/// A namespace and a local name.
pub(super) type QName = (String, String);

/// An element of a schema document.
#[derive(Default)]
pub(super) struct Node {
    /// Its local name, such as `complexType`.
    pub tag: String,
    pub children: Vec<Node>,
    /// The index of its document.
    pub document: usize,
    /// Different for each node of all documents.
    pub id: usize,
    pub line: u64,
    attributes: Vec<(String, String)>,
    /// The names in those of its attributes that refer to definitions.
    references: Vec<(&'static str, QName)>,
}

impl Node {
    pub fn get(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|attribute| attribute.0 == name);
        found.map(|attribute| attribute.1.trim_ascii())
    }

    pub fn is(&self, flag: &str) -> bool {
        matches!(self.get(flag), Some("true" | "1"))
    }

    pub fn references(&self, attribute: &'static str) -> impl Iterator<Item = &QName> {
        let all = self.references.iter();
        all.filter(move |reference| reference.0 == attribute)
            .map(|reference| &reference.1)
    }

    pub fn reference(&self, attribute: &'static str) -> Option<&QName> {
        self.references(attribute).next()
    }

    pub fn all(&self, tag: &'static str) -> impl Iterator<Item = &Node> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// Its first child with one of these tags.
    pub fn child(&self, tags: &[&str]) -> Option<&Node> {
        self.children
            .iter()
            .find(|child| tags.contains(&&*child.tag))
    }
}

/// The tree of the file `path`, and its target namespace. Without one of its own, it takes that of its
/// `includer`. It is the `document` with that index, and `nodes` counts the nodes of all documents.
pub(super) fn read(
    path: &Path,
    document: usize,
    nodes: &mut usize,
    includer: Option<&str>,
) -> Result<(Node, String)> {
    let mut builder = Builder {
        document,
        nodes: *nodes,
        includer,
        ..Builder::default()
    };
    let mut refusal = None;
    let sink = &mut Tags(&mut |tag| {
        match tag {
            Some(tag) => {
                refusal = builder
                    .start(tag)
                    .err()
                    .map(|cause| Error::new(path, Some(tag.line()), cause))
            }
            None => builder.end(),
        }
        refusal.as_ref().map_or(Ok(()), |_| Err(Halt))
    });
    let read = read::tokenize(path, &mut Tokenizer::new(&read::lenient()), sink)?;
    read.map_err(|error| refusal.unwrap_or_else(|| Error::of_xml(path, &error)))?;
    *nodes = builder.nodes;
    Ok((builder.root, builder.target))
}

#[derive(Default)]
struct Builder<'a> {
    document: usize,
    nodes: usize,
    includer: Option<&'a str>,
    target: String,
    /// What a reference to no namespace stands for.
    adopted: String,
    open: Vec<Node>,
    /// For each open element, the prefixes that it declares and their URIs.
    bindings: Vec<Vec<(String, String)>>,
    /// How many of the open elements are left out.
    skipped: usize,
    root: Node,
}

impl Builder<'_> {
    /// An element begins. An error is the cause of a fault at its line.
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), String> {
        let declared = tag
            .declarations()
            .map(|(prefix, uri)| (string(prefix), string(uri)));
        self.bindings.push(declared.collect());
        let (local, written) = (string(tag.name().local), string(tag.name().qualified));
        let is_xsd = tag.name().namespace == XSD.as_bytes();
        if self.open.is_empty() {
            if !is_xsd || local != "schema" {
                return Err(format!(
                    "expected <schema> in the namespace {XSD}, found <{written}>"
                ));
            }
        } else if self.skipped > 0 || is_xsd && local == "annotation" || self.is_excluded(tag) {
            self.skipped += 1;
            return Ok(());
        } else if !is_xsd || !ELEMENTS.split(' ').any(|known| known == local) {
            return Err(format!("<{written}> is not an element of XML Schema"));
        } else if self.open.len() > MOST_NESTING {
            return Err(format!("elements nest more than {MOST_NESTING} deep"));
        }
        self.nodes += 1;
        let attributes = tag
            .attributes()
            .map(|one| (string(one.name.qualified), string(one.value)));
        let mut node = Node {
            tag: local,
            document: self.document,
            id: self.nodes,
            line: tag.line(),
            attributes: attributes.collect(),
            ..Node::default()
        };
        if self.open.is_empty() {
            let own = node.get("targetNamespace");
            self.target = own.or(self.includer).unwrap_or_default().to_owned();
            self.adopted = own.map_or_else(|| self.target.clone(), |_| String::new());
        }
        let mut references = Vec::new();
        for attribute in REFERENCES {
            for name in node
                .get(attribute)
                .unwrap_or_default()
                .split_ascii_whitespace()
            {
                let unbound = || format!("the prefix of `{name}` is not declared");
                references.push((attribute, self.resolve(name).ok_or_else(unbound)?));
            }
        }
        node.references = references;
        self.open.push(node);
        Ok(())
    }

    fn end(&mut self) {
        self.bindings.pop();
        if self.skipped > 0 {
            self.skipped -= 1;
        } else if let Some(node) = self.open.pop() {
            match self.open.last_mut() {
                Some(parent) => parent.children.push(node),
                None => self.root = node,
            }
        }
    }

    /// What a `name` in an attribute's value means, unless its prefix is not declared.
    fn resolve(&self, name: &str) -> Option<QName> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let bound = self
            .bindings
            .iter()
            .flatten()
            .rfind(|binding| binding.0 == prefix);
        let namespace = match (prefix, bound) {
            (_, Some((_, uri))) if !uri.is_empty() => uri,
            ("", _) => &self.adopted,
            ("xml", _) => XML_NAMESPACE,
            _ => return None,
        };
        Some((namespace.to_owned(), local.to_owned()))
    }

    /// Whether `vc:typeAvailable` or its kin leave the element out, in both XSD 1.0 and 1.1.
    fn is_excluded(&self, tag: &Tag<'_>) -> bool {
        let mut conditions = tag
            .attributes()
            .filter(|one| one.name.namespace == VERSIONING);
        conditions.any(|condition| {
            let value = string(condition.value);
            let version = value.trim_ascii().parse::<f64>();
            let has_all = |is_known: fn(&str) -> bool| {
                let mut names = value
                    .split_ascii_whitespace()
                    .map(|name| self.resolve(name));
                names.all(|name| name.is_some_and(|(uri, local)| uri == XSD && is_known(&local)))
            };
            let is_type = |name: &str| name == "anyType" || builtin::spelling(name).is_some();
            let is_facet = |name: &str| ELEMENTS.split(' ').any(|known| known == name);
            match condition.name.local {
                b"minVersion" => version.is_ok_and(|least| least > 1.1),
                b"maxVersion" => version.is_ok_and(|limit| limit <= 1.0),
                b"typeAvailable" => !has_all(is_type),
                b"typeUnavailable" => has_all(is_type),
                b"facetAvailable" => !has_all(is_facet),
                b"facetUnavailable" => has_all(is_facet),
                _ => false,
            }
        })
    }
}
