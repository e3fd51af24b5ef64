//! What a type allows: children, attributes and values.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::builtin::{self, Spelling};
use super::particles::doubt;
use super::tree::{Node, QName};
use super::{Builder, Shared, Space, XSD, closure};
use crate::error::Result;
use crate::graph::{Doubt, Group, Id, Kind, Namespaces, Occurs, Particle, Values};

const MODELS: &[&str] = &["sequence", "choice", "all", "group"];
const DERIVATIONS: &[&str] = &["restriction", "extension"];
const INLINE_TYPES: &[&str] = &["complexType", "simpleType"];

type Wildcard = (Namespaces, Option<Doubt>);

/// A type, a group or an attribute group.
#[derive(Clone, Default)]
pub(super) struct Type {
    pub children: Particle,
    /// Its children, attributes and text together.
    pub content: Particle,
    /// The declarations of each attribute, and whether it is required.
    attributes: BTreeMap<QName, (Vec<Id>, bool)>,
    /// The namespaces of its attribute wildcards, and the doubt about undeclared names there.
    wildcards: Vec<Wildcard>,
    has_text: bool,
    /// It comes from a schema that is not at hand, and may have any attribute.
    is_unknown: bool,
    values: Option<Vec<String>>,
    spelling: Spelling,
}

impl Type {
    fn add_attributes(&mut self, other: &Self) {
        self.attributes.extend(other.attributes.clone());
        other
            .wildcards
            .iter()
            .for_each(|wildcard| self.add_wildcard(wildcard.clone()));
    }

    fn add_wildcard(&mut self, wildcard: Wildcard) {
        if !self.wildcards.contains(&wildcard) {
            self.wildcards.push(wildcard);
        }
    }
}

/// The element of a type's definition that says what it is derived from, if it is.
fn derivation(node: &Node) -> Option<&Node> {
    node.child(&["simpleContent", "complexContent"])
        .unwrap_or(node)
        .child(DERIVATIONS)
}

/// The nearest type with a name that this one is derived from.
pub(super) fn base(node: &Node) -> Option<&QName> {
    let derivation = derivation(node)?;
    derivation
        .reference("base")
        .or_else(|| base(derivation.child(INLINE_TYPES)?))
}

impl<'a> Builder<'a> {
    /// Gives the `vertex` of a declaration its values, and an element's its content.
    pub(super) fn fill(&mut self, node: &'a Node, vertex: Id, instance: Particle) -> Result<()> {
        let (ty, mut content) = self.declared(node)?;
        let mut values = ty.values.clone();
        if node.tag == "element" {
            let mut choices = vec![content];
            for alternative in node.all("alternative") {
                choices.push(self.declared(alternative)?.1);
            }
            content = self.graph.group(Group::Choice, choices, Occurs::ONCE);
            if node.is("nillable") {
                let nil = self.assemble(Type {
                    children: Particle::default(),
                    ..(*ty).clone()
                });
                content = self
                    .graph
                    .group(Group::Choice, vec![content, nil.content], Occurs::ONCE);
            }
            self.graph.fill(vertex, vec![content, instance]);
            if node.is("nillable") || node.get("default").or(node.get("fixed")).is_some() {
                values
                    .iter_mut()
                    .for_each(|texts| texts.push(String::new()));
            }
        }
        let are_numbers = ty.spelling == Spelling::Number;
        self.graph.vertices[vertex].values = values.map(|texts| Values { texts, are_numbers });
        Ok(())
    }

    /// The type of a declaration, and the content of it or of any that can take its place.
    fn declared(&mut self, node: &'a Node) -> Result<(Rc<Type>, Particle)> {
        let mut heads = Vec::new();
        for head in node.references("substitutionGroup") {
            heads.extend(self.lookup(Space::Element, head, node)?);
        }
        if let Some(name) = node.reference("type") {
            let ty = self.named(Space::Type, name, node)?;
            let content = self.derived_content(name, ty.content)?;
            return Ok((ty, content));
        }
        let ty = match (node.child(INLINE_TYPES), &heads[..]) {
            (Some(inline), _) => self.defined(inline)?,
            (None, [head]) => return self.inside(node, |this| this.declared(head)),
            (None, _) => self.anything(Doubt::IfMisspelt).into(),
        };
        let content = ty.content;
        Ok((ty, content))
    }

    /// The content of an element of the type `name`: either `own`, which is that type's content, or the
    /// content of any type that `xsi:type` can put in its place.
    fn derived_content(&mut self, name: &QName, own: Particle) -> Result<Particle> {
        let key = Shared::Derived(name.clone());
        if let Some(&particle) = self.particles.get(&key) {
            return Ok(particle);
        }
        let (mut choices, mut is_abstract) = (Vec::new(), false);
        for other in closure([name.clone()], &self.derived) {
            let is_own = other == *name;
            for node in self
                .definitions
                .get(&(Space::Type, other))
                .cloned()
                .unwrap_or_default()
            {
                if node.is("abstract") {
                    is_abstract |= is_own;
                } else if node.tag == "complexType" {
                    choices.push(self.defined(node)?.content);
                }
            }
        }
        choices.extend((!is_abstract || choices.is_empty()).then_some(own));
        let particle = self.graph.group(Group::Choice, choices, Occurs::ONCE);
        self.particles.insert(key, particle);
        Ok(particle)
    }

    /// `anyType`, with this `doubt` about the undeclared names in it.
    pub(super) fn anything(&mut self, doubt: Doubt) -> Type {
        let element = self.wildcard(Kind::Element, Namespaces::ANY, Some(doubt));
        let children = self.graph.repeat(element, Occurs::ANY);
        self.assemble(Type {
            children,
            wildcards: vec![(Namespaces::ANY, Some(doubt))],
            has_text: true,
            ..Type::default()
        })
    }

    /// What `node` means by `name`.
    pub(super) fn named(&mut self, space: Space, name: &QName, node: &Node) -> Result<Rc<Type>> {
        if (space, &*name.0) == (Space::Type, XSD) {
            if name.1 == "anyType" {
                return Ok(self.anything(Doubt::IfMisspelt).into());
            } else if let Some(spelling) = builtin::spelling(&name.1) {
                let values = (name.1 == "boolean")
                    .then(|| ["true", "false", "1", "0"].map(String::from).into());
                let content = self.graph.text;
                return Ok(Type {
                    content,
                    has_text: true,
                    values,
                    spelling,
                    ..Type::default()
                }
                .into());
            }
        }
        let definitions = self.lookup(space, name, node)?.into_iter();
        let types = definitions
            .map(|definition| self.defined(definition))
            .collect::<Result<Vec<_>>>()?;
        Ok(match &types[..] {
            [] => Type {
                is_unknown: true,
                ..self.anything(Doubt::IfMisspelt)
            }
            .into(),
            [only] => only.clone(),
            several => self.any_of(several).into(),
        })
    }

    /// A type that allows all that any of `types` does.
    fn any_of(&mut self, types: &[Rc<Type>]) -> Type {
        let children = types.iter().map(|ty| ty.children).collect();
        let mut all = Type {
            children: self.graph.group(Group::Choice, children, Occurs::ONCE),
            ..union(types)
        };
        for ty in types {
            ty.wildcards
                .iter()
                .for_each(|wildcard| all.add_wildcard(wildcard.clone()));
            for (name, (vertices, _)) in &ty.attributes {
                let is_required = types
                    .iter()
                    .all(|ty| ty.attributes.get(name).is_some_and(|found| found.1));
                let known = &mut all
                    .attributes
                    .entry(name.clone())
                    .or_insert((Vec::new(), is_required))
                    .0;
                known.extend(vertices);
                known.sort();
                known.dedup();
            }
        }
        all.has_text = types.iter().any(|ty| ty.has_text);
        self.assemble(all)
    }

    /// The children, attributes and values that the definition `node` allows.
    pub(super) fn defined(&mut self, node: &'a Node) -> Result<Rc<Type>> {
        if let Some(known) = self.types.get(&node.id) {
            return Ok(known.clone());
        }
        let ty = self.inside(node, |this| match &*node.tag {
            "simpleType" => this.simple(node),
            _ => this.complex(node),
        })?;
        let ty = Rc::new(self.assemble(ty));
        self.types.insert(node.id, ty.clone());
        Ok(ty)
    }

    fn assemble(&mut self, mut ty: Type) -> Type {
        let mut parts = vec![ty.children];
        parts.extend(ty.has_text.then_some(self.graph.text));
        for (vertices, is_required) in ty.attributes.values() {
            let choices = vertices
                .iter()
                .map(|&vertex| self.graph.once(vertex))
                .collect();
            parts.push(self.graph.group(
                Group::Choice,
                choices,
                Occurs::new((*is_required).into(), 1),
            ));
        }
        for (namespaces, doubt) in &ty.wildcards {
            let wildcard = self.wildcard(Kind::Attribute, namespaces.clone(), *doubt);
            parts.push(self.graph.repeat(wildcard, Occurs::ANY));
        }
        ty.content = self.graph.sequence(parts);
        ty
    }

    /// The types that `node` names in `attribute`, or has inside it.
    fn operands(&mut self, node: &'a Node, attribute: &'static str) -> Result<Vec<Rc<Type>>> {
        let mut types = Vec::new();
        for name in node.references(attribute) {
            types.push(self.named(Space::Type, name, node)?);
        }
        for inline in node.all("simpleType") {
            types.push(self.defined(inline)?);
        }
        match types.is_empty() {
            true => Err(self.fault(node, format_args!("<{}> needs a `{attribute}`", node.tag))),
            false => Ok(types),
        }
    }

    fn simple(&mut self, node: &'a Node) -> Result<Type> {
        let ty = match node.child(&["restriction", "union", "list"]) {
            Some(inner) if inner.tag == "restriction" => {
                restricted(&self.operands(inner, "base")?[0], inner)
            }
            Some(inner) if inner.tag == "union" => union(&self.operands(inner, "memberTypes")?),
            Some(inner) => self.operands(inner, "itemType").map(|_| Type::default())?,
            None => {
                return Err(self.fault(
                    node,
                    "<simpleType> needs a <restriction>, a <list> or a <union>",
                ));
            }
        };
        Ok(Type {
            has_text: true,
            ..ty
        })
    }

    /// A complex type, a group or an attribute group.
    fn complex(&mut self, node: &'a Node) -> Result<Type> {
        let (body, mut ty) = match derivation(node) {
            Some(derivation) => (derivation, self.inherited(derivation)?),
            None => (node, Type::default()),
        };
        let schema = self.schema(node);
        let is_type = node.tag == "complexType";
        if let Some(name) = schema.reference("defaultAttributes").filter(|_| is_type) {
            self.add_groups(name, schema, &mut ty)?;
        }
        let mut children = vec![ty.children];
        let mut open_content = schema.child(&["defaultOpenContent"]).filter(|_| is_type);
        for child in &body.children {
            match (&*child.tag, child.reference("ref")) {
                (tag, _) if MODELS.contains(&tag) => children.push(self.particle(child)?),
                // Only a restriction can take an attribute away.
                ("attribute", _)
                    if child.get("use") == Some("prohibited") && body.tag != "restriction" => {}
                ("attribute", _) => self.attribute(child, &mut ty)?,
                ("attributeGroup", Some(name)) if is_type => {
                    self.add_groups(name, child, &mut ty)?
                }
                // A redefinition takes in the group that it redefines.
                ("attributeGroup", Some(name)) if self.is_redefinition_of(node, name) => {
                    ty.add_attributes(&*self.named(Space::AttributeGroup, name, child)?)
                }
                ("attributeGroup", Some(name)) if !self.nested_groups.contains_key(name) => {
                    self.lookup(Space::AttributeGroup, name, child)?;
                }
                ("attributeGroup", Some(_)) => {}
                ("anyAttribute", _) => ty.add_wildcard((self.namespaces(child), doubt(child))),
                ("openContent", _) => open_content = Some(child),
                (
                    "element" | "any" | "attributeGroup" | "complexType" | "simpleContent"
                    | "complexContent",
                    _,
                ) => {
                    let cause = format!(
                        "this <{}> cannot stand directly in <{}>, or is incomplete",
                        child.tag, body.tag
                    );
                    return Err(self.fault(child, cause));
                }
                _ => {}
            }
        }
        if let Some(any) = open_content.and_then(|open| open.child(&["any"])) {
            let wildcard = self.particle(any)?;
            children.push(self.graph.repeat(wildcard, Occurs::ANY));
        }
        let is_simple = node.child(&["simpleContent"]).is_some();
        let is_mixed = node.is("mixed")
            || node
                .all("complexContent")
                .any(|content| content.is("mixed"));
        // White space may stand between any children.
        ty.has_text |= is_simple || is_mixed || children.len() > 1;
        ty.children = self.graph.sequence(children);
        Ok(ty)
    }

    fn is_redefinition_of(&self, node: &Node, (namespace, local): &QName) -> bool {
        self.redefinitions.contains(&node.id)
            && (self.target(node), node.get("name")) == (namespace, Some(local))
    }

    /// Adds to `ty` the attribute group that `node` names, and all the groups that it leads to.
    fn add_groups(&mut self, name: &QName, node: &Node, ty: &mut Type) -> Result<()> {
        for name in closure([name.clone()], &self.nested_groups) {
            ty.add_attributes(&*self.named(Space::AttributeGroup, &name, node)?);
        }
        Ok(())
    }

    /// What a `restriction` or an `extension` starts from.
    fn inherited(&mut self, derivation: &'a Node) -> Result<Type> {
        let base = self.operands(derivation, "base")?.remove(0);
        if derivation.tag == "extension" {
            return Ok((*base).clone());
        }
        let wildcards = if base.is_unknown {
            base.wildcards.clone()
        } else {
            Vec::new()
        };
        Ok(Type {
            attributes: base.attributes.clone(),
            wildcards,
            is_unknown: base.is_unknown,
            ..restricted(&base, derivation)
        })
    }

    fn attribute(&mut self, node: &'a Node, ty: &mut Type) -> Result<()> {
        let (name, declarations) = match (node.reference("ref"), self.vertices.get(&node.id)) {
            (Some(name), _) => (name.clone(), self.lookup(Space::Attribute, name, node)?),
            (None, Some(&id)) => {
                let is_qualified = !self.graph.vertices[id].namespaces.has("");
                let namespace = if is_qualified { self.target(node) } else { "" };
                (
                    (
                        namespace.to_owned(),
                        node.get("name").unwrap_or_default().to_owned(),
                    ),
                    vec![node],
                )
            }
            _ => return Err(self.fault(node, "<attribute> needs a `name` or a `ref`")),
        };
        let mut vertices = Vec::from_iter(
            declarations
                .iter()
                .map(|declaration| self.vertices[&declaration.id]),
        );
        if vertices.is_empty() {
            ty.add_wildcard((Namespaces::one(&name.0), None));
            vertices.push(
                self.graph
                    .add(Kind::Attribute, Namespaces::one(&name.0), Some(&name.1)),
            );
        }
        match node.get("use").unwrap_or("optional") {
            "prohibited" => ty.attributes.remove(&name),
            word @ ("optional" | "required") => {
                ty.attributes.insert(name, (vertices, word == "required"))
            }
            word => {
                return Err(self.fault(
                    node,
                    format_args!("`use` is optional, required or prohibited, and not `{word}`"),
                ));
            }
        };
        Ok(())
    }
}

/// The values of `base` that the facets in `restriction` leave.
fn restricted(base: &Type, restriction: &Node) -> Type {
    let listed = restriction
        .all("enumeration")
        .filter_map(|facet| facet.get("value"));
    let listed = Vec::from_iter(listed.map(String::from));
    let is_exact = !listed.is_empty() && base.spelling != Spelling::Other;
    Type {
        values: if is_exact {
            Some(listed)
        } else {
            base.values.clone()
        },
        spelling: base.spelling,
        ..Type::default()
    }
}

/// The values of any of `members`.
fn union(members: &[Rc<Type>]) -> Type {
    let values: Option<Vec<_>> = members.iter().map(|member| member.values.clone()).collect();
    let has = |spelling| members.iter().any(|member| member.spelling == spelling);
    let spelling = [Spelling::Other, Spelling::Number]
        .into_iter()
        .find(|&one| has(one));
    // Without its spelling, a number could not be told from a value that is left out.
    let values = values.filter(|_| !(has(Spelling::Other) && has(Spelling::Number)));
    Type {
        values: values.map(|lists| Vec::from_iter(BTreeSet::from_iter(lists.concat()))),
        spelling: spelling.unwrap_or(Spelling::Text),
        ..Type::default()
    }
}
