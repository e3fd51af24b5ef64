//! XPath's data model, built with `quick-xml`.

use std::collections::BTreeMap;
use std::error::Error;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use xpathc_compiler::typeck::XML_NAMESPACE;

/// A node's rank in document order.
pub type NodeId = usize;

/// The seven kinds of node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    #[default]
    Document,
    Element,
    Namespace,
    Attribute,
    Text,
    Comment,
    Instruction,
}

/// One node.
#[derive(Clone, Debug, Default)]
pub struct Node {
    /// What it is.
    pub kind: Kind,
    /// Its parent, which for an attribute or namespace node is its element.
    pub parent: Option<NodeId>,
    /// Its children, among which are no attributes or namespace nodes.
    pub children: Vec<NodeId>,
    /// Its namespace nodes by prefix, then its attributes as written.
    pub tag_nodes: Vec<NodeId>,
    /// The first node after it and all that it contains.
    pub end: NodeId,
    /// Its name as written, its target, or the prefix that it binds.
    pub name: String,
    /// The namespace URI of its name; empty for none.
    pub namespace: String,
    /// Its own text, unless it is an element or the document.
    pub value: String,
}

impl Node {
    /// Its name without the prefix.
    pub fn local(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or_default()
    }

    /// Whether it is an attribute or a namespace node.
    pub fn is_in_tag(&self) -> bool {
        matches!(self.kind, Kind::Attribute | Kind::Namespace)
    }
}

/// A whole document.
#[derive(Clone, Debug)]
pub struct Document {
    /// Its nodes, in document order.
    pub nodes: Vec<Node>,
}

type Bindings = BTreeMap<String, String>;
type Fallible<T> = Result<T, Box<dyn Error>>;

impl Document {
    /// The document node.
    pub const ROOT: NodeId = 0;

    /// Reads well-formed XML, stepping over any DOCTYPE.
    ///
    /// # Panics
    ///
    /// Where [`try_parse`](Self::try_parse) fails.
    pub fn parse(xml: &str) -> Self {
        Self::try_parse(xml).unwrap_or_else(|error| panic!("{error} in {xml:.300}"))
    }

    /// Reads XML, failing on what `quick-xml` refuses and on entities from a DTD.
    pub fn try_parse(xml: &str) -> Fallible<Self> {
        let xml = xml.replace("\r\n", "\n").replace('\r', "\n");
        let mut reader = Reader::from_str(xml.trim_start_matches('\u{feff}'));
        reader.config_mut().expand_empty_elements = true;
        let nodes = vec![Node::default()];
        let mut document = Self { nodes };
        let predefined = Bindings::from([("xml".into(), XML_NAMESPACE.into())]);
        let mut open = vec![(Self::ROOT, predefined)];
        loop {
            let (parent, bindings) = open.last().ok_or("an end tag too many")?;
            let parent = *parent;
            match reader.read_event()? {
                Event::Start(tag) => open.push(document.element(parent, &tag, bindings.clone())?),
                Event::End(_) => _ = open.pop(),
                Event::Text(text) => document.text(parent, &text),
                Event::CData(text) => document.text(parent, &text),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    document.text(parent, &quick_xml::escape::unescape(&reference)?);
                }
                Event::Comment(text) => _ = document.add(parent, Kind::Comment, "", &text),
                Event::PI(pi) => {
                    let content = pi.content().trim_start_matches([' ', '\t', '\n']);
                    document.add(parent, Kind::Instruction, pi.target(), content);
                }
                Event::Eof => break,
                Event::Empty(_) | Event::Decl(_) | Event::DocType(_) => {}
            }
        }
        document.find_ends();
        Ok(document)
    }

    /// The string value of a node.
    pub fn string_value(&self, id: NodeId) -> String {
        let node = &self.nodes[id];
        if !matches!(node.kind, Kind::Document | Kind::Element) {
            return node.value.clone();
        }
        let inside = self.nodes[id..node.end].iter();
        let texts = inside.filter(|node| node.kind == Kind::Text);
        texts.map(|node| node.value.as_str()).collect()
    }

    /// A copy without the `dropped` nodes and all that is in them, and what has become of each node. Text nodes
    /// that come together are not merged, and no namespace node goes alone.
    pub fn without(&self, dropped: &[NodeId]) -> (Self, Vec<Option<NodeId>>) {
        let mut copy = Self {
            nodes: vec![Node::default()],
        };
        let mut ids = vec![Some(Self::ROOT).filter(|root| !dropped.contains(root))];
        for (id, node) in self.nodes.iter().enumerate().skip(1) {
            let stays = node.kind == Kind::Namespace || !dropped.contains(&id);
            let parent = ids[node.parent.unwrap()].filter(|_| stays);
            let new = parent.map(|parent| copy.add(parent, node.kind, &node.name, &node.value));
            new.inspect(|&new| copy.nodes[new].namespace.clone_from(&node.namespace));
            ids.push(new);
        }
        copy.find_ends();
        (copy, ids)
    }

    fn find_ends(&mut self) {
        for id in (0..self.nodes.len()).rev() {
            let node = &self.nodes[id];
            let last = node.children.last().or(node.tag_nodes.last());
            self.nodes[id].end = last.map_or(id + 1, |&last| self.nodes[last].end);
        }
    }

    /// Where a node is, as `--output paths` spells it.
    pub fn path(&self, id: NodeId) -> String {
        let node = &self.nodes[id];
        let Some(parent) = node.parent else {
            return "/".into();
        };
        let siblings = self.nodes[parent].children.iter();
        let rank = siblings
            .filter(|&&sibling| sibling <= id && self.nodes[sibling].kind == node.kind)
            .count();
        let step = match node.kind {
            Kind::Document | Kind::Element => format!("*[{rank}]"),
            Kind::Namespace => format!("namespace::{}", node.name),
            Kind::Attribute => format!("@{}", node.name),
            Kind::Text => format!("text()[{rank}]"),
            Kind::Comment => format!("comment()[{rank}]"),
            Kind::Instruction => format!("processing-instruction()[{rank}]"),
        };
        format!("{}/{step}", self.path(parent).trim_end_matches('/'))
    }

    /// The value of a node's attribute, by its name as written.
    pub fn attribute(&self, id: NodeId, name: &str) -> Option<&str> {
        let mut tag_nodes = self.nodes[id].tag_nodes.iter().map(|&id| &self.nodes[id]);
        let found = tag_nodes.find(|node| node.kind == Kind::Attribute && node.name == name)?;
        Some(&found.value)
    }

    fn element(
        &mut self,
        parent: NodeId,
        tag: &BytesStart,
        mut bindings: Bindings,
    ) -> Fallible<(NodeId, Bindings)> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            match (attribute.key.0, attribute.key.0.strip_prefix("xmlns:")) {
                ("xmlns", _) => _ = bindings.insert(String::new(), value.into()),
                (_, Some(prefix)) => _ = bindings.insert(prefix.into(), value.into()),
                (name, None) => attributes.push((name, value)),
            }
        }
        bindings.retain(|_, uri| !uri.is_empty());
        let resolve = |name: &str, default: Option<&String>| match name.split_once(':') {
            Some((prefix, _)) => bindings.get(prefix).cloned().ok_or("an unbound prefix"),
            None => Ok(default.cloned().unwrap_or_default()),
        };
        let element = self.add(parent, Kind::Element, tag.name().0, "");
        self.nodes[element].namespace = resolve(tag.name().0, bindings.get(""))?;
        for (prefix, uri) in &bindings {
            self.add(element, Kind::Namespace, prefix, uri);
        }
        for (name, value) in attributes {
            let attribute = self.add(element, Kind::Attribute, name, &value);
            self.nodes[attribute].namespace = resolve(name, None)?;
        }
        Ok((element, bindings))
    }

    fn text(&mut self, parent: NodeId, text: &str) {
        match self.nodes[parent].children.last() {
            _ if parent == Self::ROOT || text.is_empty() => {}
            Some(&last) if self.nodes[last].kind == Kind::Text => self.nodes[last].value += text,
            _ => _ = self.add(parent, Kind::Text, "", text),
        }
    }

    fn add(&mut self, parent: NodeId, kind: Kind, name: &str, value: &str) -> NodeId {
        let id = self.nodes.len();
        let node = Node {
            kind,
            parent: Some(parent),
            name: name.into(),
            value: value.into(),
            ..Node::default()
        };
        match node.is_in_tag() {
            true => self.nodes[parent].tag_nodes.push(id),
            false => self.nodes[parent].children.push(id),
        }
        self.nodes.push(node);
        id
    }
}
