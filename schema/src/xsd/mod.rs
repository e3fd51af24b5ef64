//! XML Schema: a vertex for each declaration of an element or an attribute.
//!
//! A name may have several definitions, by `redefine` or from two versions of one schema. All of them
//! count. `block` and `final` only rule things out, and are not looked at.

mod builtin;
mod documents;
mod particles;
mod tree;
mod types;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;

use xpathc_compiler::diagnostic::{Diagnostic, Span};

use crate::error::{Error, Result};
use crate::files::Files;
use crate::graph::{Doubt, Graph, Id, Kind, Namespaces, Particle};
use documents::Documents;
use tree::{MOST_NESTING, Node, QName};
use types::Type;

pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema";
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Adds the schema that the files at `paths` make together.
pub(crate) fn add(paths: &[&Path], files: &mut Files, graph: &mut Graph) -> Result<()> {
    if paths.is_empty() {
        return Ok(());
    }
    let documents = Documents::read(paths, files)?;
    let mut builder = Builder {
        documents: &documents,
        graph,
        definitions: HashMap::new(),
        redefinitions: BTreeSet::new(),
        declarations: Vec::new(),
        vertices: HashMap::new(),
        derived: HashMap::new(),
        substitutes: HashMap::new(),
        nested_groups: HashMap::new(),
        types: HashMap::new(),
        particles: HashMap::new(),
        open: Vec::new(),
        undeclared: Vec::new(),
    };
    builder.index()?;
    builder.build()
}

/// The kinds of definition, each of which has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Element,
    Attribute,
    Type,
    Group,
    AttributeGroup,
}

/// The key of a particle that is made once, and then shared by all who need it.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    /// An element and those that can stand in for it.
    Substitutes(QName),
    /// The content of a type, or of any that `xsi:type` can put in its place.
    Derived(QName),
    Wildcard(Kind, Namespaces, Option<Doubt>),
}

struct Builder<'a> {
    documents: &'a Documents,
    graph: &'a mut Graph,
    definitions: HashMap<(Space, QName), Vec<&'a Node>>,
    /// The definitions that may refer to an earlier one of their own name, by their nodes.
    redefinitions: BTreeSet<usize>,
    /// Each element and attribute, global or local.
    declarations: Vec<(&'a Node, Id)>,
    /// The vertex of each declaration, by the id of its node.
    vertices: HashMap<usize, Id>,
    /// For each type, the types that are directly derived from it, or are members of its union.
    derived: HashMap<QName, Vec<QName>>,
    /// For each element, those that name it as their substitution group.
    substitutes: HashMap<QName, Vec<QName>>,
    /// The attribute groups that each one refers to. XSD 1.1 lets them form a circle.
    nested_groups: HashMap<QName, Vec<QName>>,
    /// What each type or group comes to, by its node.
    types: HashMap<usize, Rc<Type>>,
    particles: HashMap<Shared, Particle>,
    /// The definitions that are being worked out, by their nodes.
    open: Vec<usize>,
    /// The vertices for elements that only a wildcard allows, and the doubt about what is in each.
    undeclared: Vec<(Id, Doubt)>,
}

impl<'a> Builder<'a> {
    fn fault(&self, node: &Node, cause: impl std::fmt::Display) -> Error {
        Error::new(
            &self.documents.all[node.document].path,
            Some(node.line),
            cause,
        )
    }

    fn target(&self, node: &Node) -> &'a str {
        &self.documents.all[node.document].target
    }

    fn schema(&self, node: &Node) -> &'a Node {
        &self.documents.all[node.document].root
    }

    /// The nodes at the top of each document, or of a `redefine` there, and which of the two.
    fn globals(&self) -> Vec<(&'a Node, bool)> {
        let tops = self
            .documents
            .all
            .iter()
            .flat_map(|document| &document.root.children);
        let all = tops.flat_map(|node| match &*node.tag {
            "redefine" | "override" => {
                Vec::from_iter(node.children.iter().map(|child| (child, true)))
            }
            _ => vec![(node, false)],
        });
        all.collect()
    }

    fn index(&mut self) -> Result<()> {
        let builtin = |name: &str| (XSD.to_owned(), name.to_owned());
        for (base, name) in builtin::derivations() {
            self.derived
                .entry(builtin(base))
                .or_default()
                .push(builtin(name));
        }
        for (node, is_redefinition) in self.globals() {
            let space = match &*node.tag {
                "element" => Space::Element,
                "attribute" => Space::Attribute,
                "complexType" | "simpleType" => Space::Type,
                "group" => Space::Group,
                "attributeGroup" => Space::AttributeGroup,
                "import" | "include" | "notation" | "defaultOpenContent" => continue,
                tag => {
                    return Err(self.fault(
                        node,
                        format_args!("<{tag}> cannot stand at the top of a schema"),
                    ));
                }
            };
            let local = node.get("name").ok_or_else(|| {
                self.fault(node, format_args!("a global <{}> needs a `name`", node.tag))
            })?;
            let name = (self.target(node).to_owned(), local.to_owned());
            for head in node.references("substitutionGroup") {
                self.substitutes
                    .entry(head.clone())
                    .or_default()
                    .push(name.clone());
            }
            let nested = node
                .all("attributeGroup")
                .flat_map(|one| one.references("ref"));
            if space == Space::AttributeGroup {
                self.nested_groups
                    .entry(name.clone())
                    .or_default()
                    .extend(nested.cloned());
            } else if space == Space::Type {
                let any = (node.tag == "simpleType").then(|| builtin("anySimpleType"));
                if let Some(base) = types::base(node).cloned().or(any) {
                    self.derived.entry(base).or_default().push(name.clone());
                }
                let members = node
                    .all("union")
                    .flat_map(|union| union.references("memberTypes"));
                self.derived
                    .entry(name.clone())
                    .or_default()
                    .extend(members.cloned());
            }
            self.redefinitions
                .extend(is_redefinition.then_some(node.id));
            self.definitions
                .entry((space, name))
                .or_default()
                .push(node);
            self.declare(node, true);
        }
        Ok(())
    }

    /// Adds a vertex for each declaration in `node`.
    fn declare(&mut self, node: &'a Node, is_global: bool) {
        let kind = match &*node.tag {
            "element" => Some((Kind::Element, "elementFormDefault")),
            "attribute" => Some((Kind::Attribute, "attributeFormDefault")),
            _ => None,
        };
        if let (Some((kind, default)), Some(local)) = (kind, node.get("name")) {
            let form = node.get("form").or(self.schema(node).get(default));
            let namespace = if is_global || form == Some("qualified") {
                self.target(node)
            } else {
                ""
            };
            let namespace = node.get("targetNamespace").unwrap_or(namespace);
            let vertex = self
                .graph
                .add(kind, Namespaces::one(namespace), Some(local));
            self.declarations.push((node, vertex));
            self.vertices.insert(node.id, vertex);
            if is_global && kind == Kind::Element && !node.is("abstract") {
                self.graph.roots.push(vertex);
            }
        }
        node.children
            .iter()
            .for_each(|child| self.declare(child, false));
    }

    fn build(&mut self) -> Result<()> {
        // What nothing uses is read too, for its faults.
        for (node, _) in self.globals() {
            if matches!(
                &*node.tag,
                "complexType" | "simpleType" | "group" | "attributeGroup"
            ) {
                self.defined(node)?;
            }
        }
        let instance = self.instance_attributes();
        for (node, vertex) in self.declarations.clone() {
            self.fill(node, vertex, instance)?;
        }
        while let Some((vertex, doubt)) = self.undeclared.pop() {
            let anything = self.anything(doubt).content;
            self.graph.fill(vertex, vec![anything, instance]);
        }
        Ok(())
    }

    /// The definitions that `node` means by `name`. There are none if their schema is not at hand.
    fn lookup(&self, space: Space, name: &QName, node: &Node) -> Result<Vec<&'a Node>> {
        let all = self
            .definitions
            .get(&(space, name.clone()))
            .into_iter()
            .flatten();
        let is_being_redefined =
            |one: &Node| self.redefinitions.contains(&one.id) && self.open.contains(&one.id);
        let found = Vec::from_iter(all.copied().filter(|one| !is_being_redefined(one)));
        let (namespace, local) = name;
        if !found.is_empty()
            || self.documents.missing.contains(namespace)
                && (space, &**namespace) != (Space::Type, XSD)
        {
            return Ok(found);
        }
        let what = ["element", "attribute", "type", "group", "attribute group"][space as usize];
        let known = self
            .definitions
            .keys()
            .filter(|(other, name)| *other == space && name.0 == *namespace);
        let builtin = builtin::derivations()
            .map(|derivation| derivation.1)
            .filter(|_| namespace == XSD);
        let mut known = Vec::from_iter(known.map(|(_, name)| &*name.1));
        builtin.for_each(|name| known.push(name));
        let help = Diagnostic::new("", Span::default())
            .or_suggest(local, known)
            .help;
        let help = help.map(|help| format!("; {help}")).unwrap_or_default();
        let place = if namespace.is_empty() {
            "without a namespace".to_owned()
        } else {
            format!("in the namespace {namespace}")
        };
        Err(self.fault(
            node,
            format_args!("there is no {what} `{local}` {place}{help}"),
        ))
    }

    /// Runs `work` on the definition `node`, unless that is what led here.
    fn inside<T>(&mut self, node: &Node, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.open.contains(&node.id) {
            let name = node.get("name").unwrap_or(&node.tag);
            return Err(self.fault(node, format_args!("the definition of `{name}` is circular")));
        } else if self.open.len() > MOST_NESTING {
            return Err(self.fault(
                node,
                format_args!("definitions nest more than {MOST_NESTING} deep"),
            ));
        }
        self.open.push(node.id);
        let result = work(self);
        self.open.pop();
        result
    }
}

/// `start`, and all that `next` leads to from it.
fn closure(
    start: impl IntoIterator<Item = QName>,
    next: &HashMap<QName, Vec<QName>>,
) -> BTreeSet<QName> {
    let (mut all, mut left) = (BTreeSet::new(), Vec::from_iter(start));
    while let Some(name) = left.pop() {
        if all.insert(name.clone()) {
            left.extend(next.get(&name).into_iter().flatten().cloned());
        }
    }
    all
}
