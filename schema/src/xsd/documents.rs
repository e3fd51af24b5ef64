//! The documents of an XML Schema as trees, with all that they include and import.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use xpathc_compiler::typeck::XML_NAMESPACE;

use super::XSD;
use crate::error::{Error, Result};
use crate::files::{Files, Location, identity};
use crate::xml::{self, Flow, Tag, Visitor};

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
    pub line: usize,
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

pub(super) struct Document {
    pub path: PathBuf,
    /// Its target namespace, or that of the document that includes it.
    pub target: String,
    pub root: Node,
}

#[derive(Default)]
pub(super) struct Documents {
    pub all: Vec<Document>,
    /// The namespaces whose definitions are not all at hand.
    pub missing: BTreeSet<String>,
    /// Each file that has been read, with the target namespace that it was read for.
    known: BTreeSet<(PathBuf, String)>,
    /// Each imported file that has yet to be read, its namespace, and the fault if it has another.
    imports: Vec<(PathBuf, String, Error)>,
    /// Each imported namespace without a file, and the warning if no other file has it.
    wanted: BTreeMap<String, Error>,
    nodes: usize,
}

impl Documents {
    pub fn read(paths: &[&Path], files: &mut Files<'_>) -> Result<Self> {
        let mut documents = Self::default();
        for path in paths {
            documents.load(path, None, &mut Vec::new(), files)?;
        }
        while let Some((path, namespace, mismatch)) = documents.imports.pop() {
            if !documents
                .known
                .contains(&(identity(&path), namespace.clone()))
                && documents.load(&path, None, &mut Vec::new(), files)? != namespace
            {
                return Err(mismatch);
            }
        }
        let is_absent = |namespace: &str| {
            documents
                .all
                .iter()
                .all(|document| document.target != namespace)
        };
        for (namespace, warning) in &documents.wanted {
            if is_absent(namespace) {
                files.warn(warning.clone());
                documents.missing.insert(namespace.clone());
            }
        }
        // Validators know these without an import.
        let known = [XML_NAMESPACE, super::XSI]
            .into_iter()
            .filter(|uri| is_absent(uri));
        documents.missing.extend(known.map(String::from));
        Ok(documents)
    }

    /// Reads a file and those that it includes, and gives its target namespace. A file without one
    /// takes that of its `includer`. `chain` has the files that include it.
    fn load(
        &mut self,
        path: &Path,
        includer: Option<&str>,
        chain: &mut Vec<PathBuf>,
        files: &mut Files<'_>,
    ) -> Result<String> {
        let mut tree = Tree {
            document: self.all.len(),
            nodes: self.nodes,
            includer,
            ..Tree::default()
        };
        xml::read(path, files.text(path)?.as_bytes(), &mut tree)?;
        let (root, target) = (tree.root, tree.target);
        self.nodes = tree.nodes;
        if !self.known.insert((identity(path), target.clone())) {
            return Ok(target);
        }
        let mut includes = Vec::new();
        for node in &root.children {
            let fault = |cause: String| Error::new(path, Some(node.line), cause);
            let reference = node.get("schemaLocation");
            match (&*node.tag, reference) {
                ("import", _) => {
                    let namespace = node.get("namespace").unwrap_or_default().to_owned();
                    let why = match reference
                        .map(|reference| (reference, Location::of(path, reference)))
                    {
                        Some((reference, Location::Found(file))) => {
                            let mismatch = fault(format!(
                                "{reference} is imported for `{namespace}`, which is not its target namespace"
                            ));
                            self.imports.push((file, namespace, mismatch));
                            continue;
                        }
                        Some((_, Location::Absent(why))) => why,
                        Some((_, Location::Remote)) => "nothing is fetched".to_owned(),
                        None => "its import has no location".to_owned(),
                    };
                    let warning = fault(format!(
                        "the namespace `{namespace}` allows anything, since {why}; give its schema too"
                    ));
                    self.wanted.entry(namespace).or_insert(warning);
                }
                ("include" | "redefine" | "override", None) => {
                    return Err(fault(format!("<{}> needs a `schemaLocation`", node.tag)));
                }
                ("include" | "redefine" | "override", Some(reference)) => {
                    match files.locate(path, reference) {
                        Location::Found(file) => includes.push((file, node.line)),
                        Location::Absent(why) => return Err(fault(why)),
                        Location::Remote => {
                            files.warn(fault(format!("the namespace `{target}` allows anything that {reference} might declare, since nothing is fetched; give a copy of it too")));
                            self.missing.insert(target.clone());
                        }
                    }
                }
                _ => {}
            }
        }
        self.all.push(Document {
            path: path.to_owned(),
            target: target.clone(),
            root,
        });
        chain.push(identity(path));
        for (file, line) in includes {
            let fault = |cause: &str| {
                Err(Error::new(
                    path,
                    Some(line),
                    format!("{} {cause}", file.display()),
                ))
            };
            if chain.contains(&identity(&file)) {
                return fault("includes this file in turn, so the includes are circular");
            } else if chain.len() > MOST_NESTING {
                return fault("is at the end of too long a chain of includes");
            } else if !self.known.contains(&(identity(&file), target.clone()))
                && self.load(&file, Some(&target), chain, files)? != target
            {
                return fault(
                    "has another target namespace, so it has to be imported and not included",
                );
            }
        }
        chain.pop();
        Ok(target)
    }
}

/// Builds the tree of one document, without annotations.
#[derive(Default)]
struct Tree<'a> {
    document: usize,
    nodes: usize,
    includer: Option<&'a str>,
    target: String,
    /// What a reference to no namespace stands for.
    adopted: String,
    open: Vec<Node>,
    /// How many of the open elements are left out.
    skipped: usize,
    root: Node,
}

impl Visitor for Tree<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> std::result::Result<Flow, String> {
        let (namespace, local) = tag.resolve(tag.name, true)?;
        if self.open.is_empty() && (namespace, local) != (XSD, "schema") {
            return Err(format!(
                "expected <schema> in the namespace {XSD}, found <{}>",
                tag.name
            ));
        } else if self.skipped > 0 || (namespace, local) == (XSD, "annotation") {
            self.skipped += 1;
            return Ok(Flow::Continue(()));
        } else if namespace != XSD || !ELEMENTS.split(' ').any(|known| known == local) {
            return Err(format!("<{}> is not an element of XML Schema", tag.name));
        } else if self.open.len() > MOST_NESTING {
            return Err(format!("elements nest more than {MOST_NESTING} deep"));
        }
        self.nodes += 1;
        let attributes = tag
            .attributes
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string()));
        let mut node = Node {
            tag: local.to_owned(),
            document: self.document,
            id: self.nodes,
            line: tag.line,
            attributes: attributes.collect(),
            ..Node::default()
        };
        if self.open.is_empty() {
            let own = node.get("targetNamespace");
            self.target = own.or(self.includer).unwrap_or_default().to_owned();
            self.adopted = if own.is_none() {
                self.target.clone()
            } else {
                String::new()
            };
        }
        for (name, value) in tag.attributes {
            let references = [
                "ref",
                "type",
                "base",
                "itemType",
                "memberTypes",
                "substitutionGroup",
                "defaultAttributes",
            ];
            let Some(attribute) = references.into_iter().find(|known| known == name) else {
                continue;
            };
            for name in value.split_ascii_whitespace() {
                let (namespace, local) = tag.resolve(name, true)?;
                let namespace = if namespace.is_empty() {
                    &self.adopted
                } else {
                    namespace
                };
                node.references
                    .push((attribute, (namespace.to_owned(), local.to_owned())));
            }
        }
        self.open.push(node);
        Ok(Flow::Continue(()))
    }

    fn end(&mut self) {
        if self.skipped > 0 {
            self.skipped -= 1;
        } else if let Some(node) = self.open.pop() {
            match self.open.last_mut() {
                Some(parent) => parent.children.push(node),
                None => self.root = node,
            }
        }
    }
}
