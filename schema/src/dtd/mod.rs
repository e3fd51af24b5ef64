//! DTDs: their declarations, and the graph of the documents that they allow.

mod declarations;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use xpathc_compiler::typeck::XML_NAMESPACE;

use crate::error::{Error, Result};
use crate::graph::{Graph, Group, Id, Kind, Namespaces, Occurs, Particle, Values};
pub(crate) use declarations::{of_document, of_file};

/// How many vertices a DTD may need. Each element has one for each default namespace around it.
const MOST_VERTICES: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Dtd {
    /// The name in the DOCTYPE. Without one, any element can be the root.
    root: Option<String>,
    /// The content model in each declaration of an element.
    elements: BTreeMap<String, Vec<Model>>,
    /// By the name of their element.
    attributes: BTreeMap<String, Vec<Attribute>>,
    /// A module is not at hand, and might change anything.
    is_incomplete: bool,
}

/// A content model.
enum Model {
    Empty,
    Any,
    Text,
    Name(String, Occurs),
    Group(Group, Vec<Model>, Occurs),
}

struct Attribute {
    name: String,
    /// Its only value, if that is `#FIXED`.
    fixed: Option<String>,
    /// The values of its enumeration.
    values: Option<Vec<String>>,
    /// Required, or with a default that every reader applies.
    is_always_there: bool,
}

/// The prefix that an attribute with this name declares, empty for the default namespace.
fn declared_prefix(name: &str) -> Option<&str> {
    let rest = name.strip_prefix("xmlns")?;
    rest.strip_prefix(':').or(rest.is_empty().then_some(""))
}

impl Attribute {
    /// The values that it can have, if they can be listed.
    fn choices(&self) -> Option<Vec<String>> {
        let fixed = self.fixed.clone();
        fixed.map(|value| vec![value]).or(self.values.clone())
    }
}

impl Dtd {
    pub fn add_to(&self, graph: &mut Graph, path: &Path) -> Result<()> {
        if self.is_incomplete {
            let anything = graph.add_anything();
            graph.roots.push(anything);
            return Ok(());
        } else if self.elements.is_empty() {
            return Err(Error::new(path, None, "this declares no element"));
        }
        let mut prefixes = HashMap::from([("xml", Some(vec![XML_NAMESPACE.to_owned()]))]);
        for attribute in self.attributes.values().flatten() {
            if let Some(prefix) = declared_prefix(&attribute.name) {
                let uris = prefixes.entry(prefix).or_insert(Some(Vec::new()));
                *uris = union(uris.take(), attribute.choices());
            }
        }
        let mut builder = Builder {
            dtd: self,
            graph,
            prefixes,
            vertices: HashMap::new(),
            unfilled: Vec::new(),
        };
        let roots = self
            .root
            .iter()
            .chain(self.elements.keys().filter(|_| self.root.is_none()));
        for name in roots {
            let root = builder.vertex(name, &Some(vec![String::new()]));
            builder.graph.roots.push(root);
        }
        while let Some((vertex, name, default)) = builder.unfilled.pop() {
            if builder.graph.vertices.len() > MOST_VERTICES {
                return Err(Error::new(
                    path,
                    None,
                    "this has too many elements in too many namespaces",
                ));
            }
            builder.fill(vertex, name, &default);
        }
        Ok(())
    }
}

/// The URIs that a prefix may be bound to, or `None` for any.
type Uris = Option<Vec<String>>;

fn union(one: Uris, other: Uris) -> Uris {
    let mut all = [one?, other?].concat();
    all.sort();
    all.dedup();
    Some(all)
}

/// A DTD knows only prefixes. What they can be bound to is in its `xmlns` attributes.
struct Builder<'a> {
    dtd: &'a Dtd,
    graph: &'a mut Graph,
    prefixes: HashMap<&'a str, Uris>,
    /// By name and default namespace.
    vertices: HashMap<(&'a str, Uris), Id>,
    unfilled: Vec<(Id, &'a str, Uris)>,
}

impl<'a> Builder<'a> {
    fn attributes(&self, element: &str) -> &'a [Attribute] {
        self.dtd.attributes.get(element).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, kind: Kind, name: &str, default: Uris) -> Id {
        let (uris, local) = match name.split_once(':') {
            Some((prefix, local)) => (self.prefixes.get(prefix).cloned().flatten(), local),
            None => (default, name),
        };
        self.graph.add(
            kind,
            uris.map_or(Namespaces::ANY, Namespaces::Only),
            Some(local),
        )
    }

    fn vertex(&mut self, name: &'a str, inherited: &Uris) -> Id {
        let default = match self
            .attributes(name)
            .iter()
            .find(|attribute| attribute.name == "xmlns")
        {
            None => inherited.clone(),
            Some(own) if own.is_always_there => own.choices(),
            Some(own) => union(own.choices(), inherited.clone()),
        };
        let key = (name, default);
        if let Some(&vertex) = self.vertices.get(&key) {
            return vertex;
        }
        let vertex = self.add(Kind::Element, name, key.1.clone());
        self.unfilled.push((vertex, name, key.1.clone()));
        self.vertices.insert(key, vertex);
        vertex
    }

    fn fill(&mut self, vertex: Id, name: &str, default: &Uris) {
        let models = self
            .dtd
            .elements
            .get(name)
            .map_or(&[Model::Any][..], Vec::as_slice);
        let choices = models
            .iter()
            .map(|model| self.particle(model, default))
            .collect();
        let mut parts = vec![self.graph.group(Group::Choice, choices, Occurs::ONCE)];
        // White space may stand between any children.
        parts.extend((!matches!(models, [Model::Empty])).then_some(self.graph.text));
        for attribute in self.attributes(name) {
            if declared_prefix(&attribute.name).is_none() {
                let id = self.add(Kind::Attribute, &attribute.name, Some(vec![String::new()]));
                self.graph.vertices[id].values = attribute.values.clone().map(|texts| Values {
                    texts,
                    are_numbers: false,
                });
                let occurs = Occurs::new(attribute.is_always_there.into(), 1);
                parts.push(self.graph.repeat(self.graph.once(id), occurs));
            }
        }
        self.graph.fill(vertex, parts);
    }

    fn particle(&mut self, model: &'a Model, default: &Uris) -> Particle {
        let dtd = self.dtd;
        let mut once = |name| {
            let vertex = self.vertex(name, default);
            self.graph.once(vertex)
        };
        let (group, parts, occurs) = match model {
            Model::Empty | Model::Text => return Particle::default(),
            Model::Any => (
                Group::Wildcard,
                dtd.elements.keys().map(|name| once(name)).collect(),
                Occurs::ANY,
            ),
            Model::Name(name, occurs) => (Group::Sequence, vec![once(name)], *occurs),
            Model::Group(group, parts, occurs) => (
                *group,
                parts
                    .iter()
                    .map(|part| self.particle(part, default))
                    .collect(),
                *occurs,
            ),
        };
        self.graph.group(group, parts, occurs)
    }
}
