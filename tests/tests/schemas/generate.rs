//! Random documents from a DTD or an XSD. It shares nothing with the product's readers, and need not be
//! exact: `xmllint` says which of its documents are valid.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use quick_xml::events::Event;
use xpathc_tests::random::Rng;

/// An element of a schema or of a document. In a document, names have the prefixes of [`PREFIXES`].
#[derive(Clone, Default, Debug)]
pub struct Element {
    pub name: String,
    pub attributes: BTreeMap<String, String>,
    pub children: Vec<Element>,
    pub text: String,
}

pub const PREFIXES: &[(&str, &str)] = &[
    ("db", "http://docbook.org/ns/docbook"),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("saml", "urn:oasis:names:tc:SAML:2.0:assertion"),
    ("samlp", "urn:oasis:names:tc:SAML:2.0:protocol"),
    ("md", "urn:oasis:names:tc:SAML:2.0:metadata"),
    ("ds", "http://www.w3.org/2000/09/xmldsig#"),
    ("xenc", "http://www.w3.org/2001/04/xmlenc#"),
    ("xml", "http://www.w3.org/XML/1998/namespace"),
    ("xs", "http://www.w3.org/2001/XMLSchema"),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
];

impl Element {
    fn new(name: &str, attributes: &[(&str, &str)], children: Vec<Self>) -> Self {
        let attributes = attributes
            .iter()
            .map(|&(name, value)| (name.into(), value.into()))
            .collect();
        Self {
            name: name.into(),
            attributes,
            children,
            text: String::new(),
        }
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }

    pub fn xml(&self) -> String {
        let attributes = String::from_iter(
            self.attributes
                .iter()
                .map(|(name, value)| format!(" {name}=\"{value}\"")),
        );
        let children = String::from_iter(self.children.iter().map(Self::xml));
        format!("<{0}{attributes}>{1}{children}</{0}>", self.name, self.text)
    }
}

/// Definitions in the form of XSD, by their tag and name.
#[derive(Default)]
pub struct Grammar {
    definitions: BTreeMap<(String, String), Element>,
    /// The local names of all elements and attributes.
    pub names: BTreeSet<String>,
}

impl Grammar {
    pub fn add_xsd(&mut self, path: &Path) {
        let text = std::fs::read_to_string(path).unwrap();
        let mut reader = quick_xml::Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        let mut open = vec![Element::default()];
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => {
                    let attributes = tag
                        .attributes()
                        .flatten()
                        .map(|one| (one.key.0.to_owned(), one.value.into_owned()));
                    open.push(Element {
                        name: tag.local_name().into_inner().into(),
                        attributes: attributes.collect(),
                        ..Element::default()
                    });
                }
                Event::End(_) => {
                    let mut node = open.pop().unwrap();
                    let schema = open.get(1).unwrap_or(&node).attributes.clone();
                    self.qualify(&mut node, &schema, open.len() == 2);
                    if open.len() == 2
                        && let Some(name) = node.get("name")
                    {
                        self.definitions
                            .insert((node.name.replace("simple", "complex"), name.into()), node);
                    } else if node.name != "annotation" {
                        open.last_mut().unwrap().children.push(node);
                    }
                }
                Event::Eof => return,
                _ => {}
            }
        }
    }

    fn qualify(&mut self, node: &mut Element, schema: &BTreeMap<String, String>, is_global: bool) {
        let prefix = |key: &str| {
            PREFIXES
                .iter()
                .find(|known| schema.get(key).is_some_and(|uri| uri == known.1))
                .map_or("xml", |known| known.0)
        };
        for (key, value) in &mut node.attributes {
            if key == "name" {
                self.names.insert(value.clone());
                if is_global
                    || node.name == "element"
                        && schema
                            .get("elementFormDefault")
                            .is_some_and(|form| form == "qualified")
                {
                    *value = format!("{}:{value}", prefix("targetNamespace"));
                }
            } else if ["ref", "type", "base"].contains(&&**key) {
                *value = match value.split_once(':') {
                    Some((own, local)) => format!("{}:{local}", prefix(&format!("xmlns:{own}"))),
                    None => format!("{}:{value}", prefix("xmlns")),
                };
            }
        }
    }

    /// Reads declarations as `xmllint` prints them, without parameter entities.
    pub fn add_dtd(&mut self, text: &str) {
        let text = String::from_iter(
            text.split("<!--")
                .map(|part| part.split_once("-->").map_or(part, |(_, rest)| rest)),
        );
        let declarations = |keyword| {
            text.split(keyword)
                .skip(1)
                .map(|rest| rest.split('>').next().unwrap().split_once(' ').unwrap())
        };
        for (name, model) in declarations("<!ELEMENT ") {
            let spaced = String::from_iter(model.chars().map(|c| {
                if "()|,?*+".contains(c) {
                    format!(" {c} ")
                } else {
                    c.into()
                }
            }));
            let ty = Element::new(
                "complexType",
                &[],
                vec![particle(&mut spaced.split_whitespace().peekable())],
            );
            self.names.insert(name.into());
            self.definitions.insert(
                ("element".into(), name.into()),
                Element::new("element", &[("name", name)], vec![ty]),
            );
        }
        for (element, rest) in declarations("<!ATTLIST ") {
            let (name, rest) = rest.split_once(' ').unwrap();
            let values = rest
                .split_once('(')
                .map_or("", |(_, list)| list.split(')').next().unwrap());
            let values = values
                .split_terminator('|')
                .map(|value| Element::new("enumeration", &[("value", value.trim())], vec![]));
            let ty = format!("xs:{}", rest.split(' ').next().unwrap());
            let used = if rest.contains("#REQUIRED") {
                "required"
            } else if rest.contains("#FIXED") {
                "prohibited"
            } else {
                "optional"
            };
            let attribute = Element::new(
                "attribute",
                &[("name", name), ("type", &ty), ("use", used)],
                values.collect(),
            );
            self.names.insert(name.rsplit(':').next().unwrap().into());
            if let Some(element) = self
                .definitions
                .get_mut(&("element".into(), element.into()))
            {
                element.children[0].children.push(attribute);
            }
        }
    }

    pub fn elements(&self) -> Vec<&str> {
        self.definitions
            .keys()
            .filter(|key| key.0 == "element")
            .map(|key| &*key.1)
            .collect()
    }

    fn find(&self, tag: &str, name: &str) -> Option<&Element> {
        self.definitions
            .get(&(tag.replace("simple", "complex"), name.into()))
    }

    pub fn document(&self, root: &str, random: &mut Rng) -> Option<Element> {
        let mut holder = Element::default();
        Maker {
            grammar: self,
            random,
            fuel: 20_000,
        }
        .add(self.find("element", root)?, &mut holder, 0)?;
        holder.children.pop()
    }
}

fn particle<'a>(tokens: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>) -> Element {
    let mut node = match tokens.next().unwrap() {
        "(" => {
            let mut group = Element::new("sequence", &[], vec![particle(tokens)]);
            while let Some(separator @ ("|" | ",")) = tokens.next() {
                group.name = if separator == "|" {
                    "choice"
                } else {
                    "sequence"
                }
                .into();
                group.children.push(particle(tokens));
            }
            group
        }
        "EMPTY" | "ANY" | "#PCDATA" => Element::new("sequence", &[], vec![]),
        name => Element::new("element", &[("ref", name)], vec![]),
    };
    let mark = tokens.next_if(|token| "?*+".contains(token)).unwrap_or("1");
    node.attributes.extend(
        "?*".contains(mark)
            .then(|| ("minOccurs".into(), "0".into())),
    );
    node.attributes.extend(
        "+*".contains(mark)
            .then(|| ("maxOccurs".into(), "unbounded".into())),
    );
    node
}

struct Maker<'a> {
    grammar: &'a Grammar,
    random: &'a mut Rng,
    fuel: usize,
}

impl<'a> Maker<'a> {
    /// Adds to `parent` what `node` calls for, or gives up.
    fn add(&mut self, node: &'a Element, parent: &mut Element, depth: usize) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| depth < 12)?;
        let is_optional = node.get("minOccurs") == Some("0")
            || node.name == "attribute" && node.get("use") != Some("required");
        let chance = if node.name == "attribute" {
            15
        } else {
            90_usize.saturating_sub(17 * depth)
        };
        let more =
            usize::from(node.get("maxOccurs") == Some("unbounded") && self.random.chance(chance));
        let times = if is_optional && !self.random.chance(chance) {
            0
        } else {
            1 + more
        };
        for _ in 0..times {
            if self.once(node, parent, depth).is_none()
                && !(is_optional && ["attribute", "any", "element"].contains(&&*node.name))
            {
                return None;
            }
        }
        Some(())
    }

    fn once(&mut self, node: &'a Element, parent: &mut Element, depth: usize) -> Option<()> {
        let grammar = self.grammar;
        if let Some(name) = node.get("ref") {
            return self.once(grammar.find(&node.name, name)?, parent, depth);
        }
        match &*node.name {
            "attribute" if node.get("use") == Some("prohibited") => {}
            "attribute" => drop(
                parent
                    .attributes
                    .insert(node.get("name")?.into(), self.value(node)?),
            ),
            "any" => {
                let name = self.random.pick(&grammar.elements());
                let is_own = name.split(':').next() == parent.name.split(':').next();
                return self.once(
                    grammar.find("element", name).filter(|_| !is_own)?,
                    parent,
                    depth + 2,
                );
            }
            "choice" => {
                let (start, before) = (
                    self.random.below(node.children.len()),
                    parent.children.len(),
                );
                return node
                    .children
                    .iter()
                    .cycle()
                    .skip(start)
                    .take(node.children.len())
                    .find_map(|choice| {
                        parent.children.truncate(before);
                        self.add(choice, parent, depth)
                    });
            }
            "element" => {
                let mut element = Element::new(node.get("name")?, &[], vec![]);
                match node
                    .get("type")
                    .and_then(|name| grammar.find("complexType", name))
                    .or(node.children.first())
                {
                    Some(mut ty) if ty.name == "complexType" => {
                        let extends = |other: &&Element| {
                            other
                                .children
                                .iter()
                                .flat_map(|content| &content.children)
                                .any(|by| {
                                    by.name == "extension" && by.get("base") == node.get("type")
                                })
                        };
                        let derived = Vec::from_iter(
                            grammar
                                .definitions
                                .values()
                                .filter(|_| node.get("type").is_some())
                                .filter(extends),
                        );
                        if !derived.is_empty()
                            && (ty.get("abstract").is_some() || self.random.chance(20))
                        {
                            ty = self.random.pick(&derived);
                            element
                                .attributes
                                .insert("xsi:type".into(), ty.get("name")?.into());
                        }
                        if ty.get("abstract").is_some() {
                            return None;
                        }
                        self.once(ty, &mut element, depth + 1)?;
                    }
                    _ => element.text = self.value(node)?,
                }
                parent.children.push(element);
            }
            tag => {
                match node
                    .get("base")
                    .map(|name| grammar.find("complexType", name))
                {
                    Some(Some(base)) if base.name == "complexType" && tag == "extension" => {
                        self.once(base, parent, depth)?
                    }
                    Some(_) if tag == "extension" => parent.text = self.value(node)?,
                    _ => {}
                }
                node.children
                    .iter()
                    .try_for_each(|child| self.add(child, parent, depth))?;
            }
        }
        Some(())
    }

    fn value(&mut self, node: &'a Element) -> Option<String> {
        let listed = Vec::from_iter(
            node.children
                .iter()
                .filter_map(|child| child.get("value").filter(|_| child.name == "enumeration")),
        );
        let name = node.get("type").or(node.get("base"));
        let inner = name.map_or(node.children.first(), |name| {
            self.grammar.find("simpleType", name)
        });
        Some(match name.unwrap_or_default() {
            _ if !listed.is_empty() => self.random.pick(&listed).into(),
            _ if let Some(inner) = inner => return self.value(inner),
            "xs:IDREF" | "xs:IDREFS" | "xs:ENTITY" | "xs:ENTITIES" => return None,
            "xs:ID" => format!("id{}", self.random.below(1 << 30)),
            "xs:dateTime" => "2025-01-01T00:00:00Z".into(),
            "xs:duration" => "PT1S".into(),
            "xs:boolean" | "xs:integer" | "xs:nonNegativeInteger" | "xs:unsignedShort" => {
                "1".into()
            }
            _ => "abcd".into(),
        })
    }
}
