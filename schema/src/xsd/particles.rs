//! Content models: groups, references to elements, and wildcards.

use super::tree::{Node, QName};
use super::{Builder, Shared, Space, XSI, closure};
use crate::error::Result;
use crate::graph::{Doubt, Group, Kind, Namespaces, Occurs, Particle};

/// The doubt about an undeclared name under the wildcard `node`, or `None` if it allows no such name.
pub(super) fn doubt(node: &Node) -> Option<Doubt> {
    match node.get("processContents") {
        Some("skip") => Some(Doubt::None),
        Some("lax") => Some(Doubt::IfMisspelt),
        _ => None,
    }
}

impl<'a> Builder<'a> {
    pub(super) fn particle(&mut self, node: &'a Node) -> Result<Particle> {
        let (group, parts) = match (&*node.tag, node.reference("ref")) {
            ("element", Some(name)) => (Group::Sequence, vec![self.element(name, node)?]),
            ("element", None) if let Some(&vertex) = self.vertices.get(&node.id) => {
                (Group::Sequence, vec![self.graph.once(vertex)])
            }
            ("group", Some(name)) => (
                Group::Sequence,
                vec![self.named(Space::Group, name, node)?.children],
            ),
            ("element", None) => {
                return Err(self.fault(node, "<element> needs a `name` or a `ref`"));
            }
            ("group", None) => return Err(self.fault(node, "<group> needs a `ref` here")),
            ("any", _) => (
                Group::Sequence,
                vec![self.wildcard(Kind::Element, self.namespaces(node), doubt(node))],
            ),
            (tag @ ("sequence" | "all" | "choice"), _) => {
                let parts = self.inside(node, |this| {
                    node.children
                        .iter()
                        .map(|child| this.particle(child))
                        .collect()
                })?;
                (
                    if tag == "choice" {
                        Group::Choice
                    } else {
                        Group::Sequence
                    },
                    parts,
                )
            }
            (tag, _) => {
                return Err(self.fault(
                    node,
                    format_args!("<{tag}> cannot stand in a group of elements"),
                ));
            }
        };
        let bound = |name| match node
            .get(name)
            .map(|text| (text, text.trim_start_matches('+')))
        {
            None => Ok(1),
            Some(("unbounded", _)) if name == "maxOccurs" => Ok(Occurs::MANY),
            Some((_, digits))
                if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                Ok(digits.parse().unwrap_or(Occurs::MANY))
            }
            Some((text, _)) => Err(self.fault(
                node,
                format_args!("`{name}` has to be a count, and `{text}` is not"),
            )),
        };
        let occurs = Occurs::new(bound("minOccurs")?, bound("maxOccurs")?);
        Ok(self.graph.group(group, parts, occurs))
    }

    /// The global element `name`, or any that can stand in for it.
    fn element(&mut self, name: &QName, node: &Node) -> Result<Particle> {
        let key = Shared::Substitutes(name.clone());
        if let Some(&particle) = self.particles.get(&key) {
            return Ok(particle);
        }
        let (mut heads, mut parts) = (vec![name.clone()], Vec::new());
        if self.lookup(Space::Element, name, node)?.is_empty() {
            parts.push(self.wildcard(Kind::Element, Namespaces::one(&name.0), None));
            // Any head that is not at hand may be in this one's group.
            let is_absent = |head: &&QName| {
                !self
                    .definitions
                    .contains_key(&(Space::Element, (*head).clone()))
            };
            heads.extend(self.substitutes.keys().filter(is_absent).cloned());
        }
        for member in closure(heads, &self.substitutes) {
            let declarations = self
                .definitions
                .get(&(Space::Element, member))
                .into_iter()
                .flatten();
            let concrete = declarations.filter(|declaration| !declaration.is("abstract"));
            parts.extend(
                concrete.map(|declaration| self.graph.once(self.vertices[&declaration.id])),
            );
        }
        let particle = self.graph.group(Group::Choice, parts, Occurs::ONCE);
        self.particles.insert(key, particle);
        Ok(particle)
    }

    /// The namespaces that the wildcard `node` takes.
    pub(super) fn namespaces(&self, node: &Node) -> Namespaces {
        let target = self.target(node);
        let list = |text: &str| {
            let uris = text.split_ascii_whitespace().map(|word| match word {
                "##targetNamespace" => target,
                "##local" => "",
                uri => uri,
            });
            uris.map(String::from).collect()
        };
        match (node.get("namespace"), node.get("notNamespace")) {
            (None, Some(uris)) => Namespaces::Except(list(uris)),
            (None | Some("##any"), _) => Namespaces::ANY,
            (Some("##other"), _) => Namespaces::Except(list("##targetNamespace ##local")),
            (Some(uris), _) => Namespaces::Only(list(uris)),
        }
    }

    /// One node of this `kind` in one of these `namespaces`.
    ///
    /// In a namespace that the schema describes it is one that is declared, or with that `doubt` any
    /// other. An attribute without a prefix is in no namespace that a schema describes.
    pub(super) fn wildcard(
        &mut self,
        kind: Kind,
        namespaces: Namespaces,
        doubt: Option<Doubt>,
    ) -> Particle {
        let key = Shared::Wildcard(kind, namespaces.clone(), doubt);
        if let Some(&particle) = self.particles.get(&key) {
            return particle;
        }
        let targets = self.documents.all.iter().map(|document| &document.target);
        let is_described = |uri: &&String| {
            !self.documents.missing.contains(*uri) && (kind == Kind::Element || !uri.is_empty())
        };
        let described = Vec::from_iter(targets.filter(is_described).cloned());
        let declared = self.declarations.iter().filter(|(node, id)| {
            let vertex = &self.graph.vertices[*id];
            let is_taken = |uri: &String| namespaces.has(uri) && vertex.namespaces.has(uri);
            vertex.kind == kind && !node.is("abstract") && described.iter().any(is_taken)
        });
        let mut parts = Vec::from_iter(declared.map(|&(_, id)| self.graph.once(id)));
        let own = Namespaces::Only(
            described
                .iter()
                .filter(|uri| namespaces.has(uri))
                .cloned()
                .collect(),
        );
        let others = match namespaces {
            Namespaces::Only(uris) => Namespaces::Only(
                uris.into_iter()
                    .filter(|uri| !described.contains(uri))
                    .collect(),
            ),
            Namespaces::Except(uris) => Namespaces::Except([uris, described].concat()),
        };
        // Each set of namespaces, the doubt about its names, and the doubt about the names in those.
        let foreign = (others, Doubt::None, Doubt::Always);
        let undeclared = doubt.map(|doubt| (own, doubt, doubt));
        for (namespaces, doubt, inner) in undeclared.into_iter().chain([foreign]) {
            if namespaces != Namespaces::Only(Vec::new()) {
                let vertex = self.graph.add(kind, namespaces, None);
                self.graph.vertices[vertex].doubt = doubt;
                self.undeclared
                    .extend((kind == Kind::Element).then_some((vertex, inner)));
                parts.push(self.graph.once(vertex));
            }
        }
        let particle = self.graph.group(Group::Wildcard, parts, Occurs::ONCE);
        self.particles.insert(key, particle);
        particle
    }

    /// `xsi:type` and its kin, which any element can have.
    pub(super) fn instance_attributes(&mut self) -> Particle {
        let parts = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"].map(|local| {
            let vertex = self
                .graph
                .add(Kind::Attribute, Namespaces::one(XSI), Some(local));
            self.graph.once(vertex)
        });
        self.graph
            .group(Group::Sequence, parts.into(), Occurs::OPTIONAL)
    }
}
