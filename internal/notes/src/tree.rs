//! The head of an input as a tree of elements, attributes and text.

use std::ops::Range;

use xpathc_compiler::typeck::hir::Axis;
use xpathc_tokenizer::{self as xml, Halt, Leaf, Options, Sink, Tag, Tokenizer, Want};

use crate::Head;

/// Entities and long namespace URIs can make a tree far larger than its head.
const MOST_BYTES: usize = 4 << 20;

/// A node's place in document order, where attributes follow their element.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Document,
    Element,
    Attribute,
    Text,
}

struct Node {
    kind: Kind,
    parent: Option<Id>,
    /// The first node after its descendants, or `None` if the head ends within it.
    end: Option<Id>,
    /// Its name as written and its namespace, in [`Tree::strings`].
    name: Range<usize>,
    local_len: usize,
    namespace: Range<usize>,
    /// Its string value: in [`Tree::strings`] for an attribute, and otherwise in [`Tree::text`].
    value: Range<usize>,
}

/// The documents in a head.
#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    strings: String,
    text: String,
    /// The namespace of the first root element, and those that it declares.
    pub vocabulary: Vec<u8>,
}

impl Tree {
    /// Reads `head` as far as it is well-formed. It gives up at the first start tag, with `None`,
    /// unless it `admits` that vocabulary.
    pub fn read(head: &Head, options: &Options, admits: &dyn Fn(&[u8]) -> bool) -> Option<Self> {
        let mut builder = Builder {
            tree: Self::default(),
            strings: Vec::new(),
            text: Vec::new(),
            open: Vec::new(),
            admits,
            is_refused: false,
        };
        // A fault is the run's to report.
        _ = Tokenizer::new(options).feed(&head.bytes, &mut builder);
        let mut tree = builder.tree;
        [tree.strings, tree.text] = [builder.strings, builder.text]
            .map(|bytes| String::from_utf8(bytes).expect("the tokenizer gives whole characters"));
        if let (Some(&unfinished), true) = (builder.open.first(), head.is_growing) {
            tree.nodes.truncate(unfinished);
        }
        (!builder.is_refused).then_some(tree)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = Id> {
        (0..self.nodes.len()).filter(move |&id| self.kind(id) == kind)
    }

    pub fn kind(&self, id: Id) -> Kind {
        self.nodes[id].kind
    }

    /// Whether the head has all of the node.
    pub fn is_whole(&self, id: Id) -> bool {
        self.nodes[id].end.is_some()
    }

    /// Whether the head ends within a document.
    pub fn is_cut(&self) -> bool {
        self.of_kind(Kind::Document).any(|id| !self.is_whole(id))
    }

    /// The name as written.
    pub fn name(&self, id: Id) -> &str {
        &self.strings[self.nodes[id].name.clone()]
    }

    pub fn local(&self, id: Id) -> &str {
        let node = &self.nodes[id];
        &self.strings[node.name.end - node.local_len..node.name.end]
    }

    pub fn namespace(&self, id: Id) -> &str {
        &self.strings[self.nodes[id].namespace.clone()]
    }

    /// The string value. It is empty unless the node [is whole](Self::is_whole).
    pub fn value(&self, id: Id) -> &str {
        let node = &self.nodes[id];
        match node.kind {
            Kind::Attribute => &self.strings[node.value.clone()],
            _ => &self.text[node.value.clone()],
        }
    }

    fn end(&self, id: Id) -> Id {
        self.nodes[id].end.unwrap_or(self.nodes.len())
    }

    pub fn document(&self, id: Id) -> Id {
        self.lineage(id).last().unwrap_or(id)
    }

    /// A node and its ancestors.
    fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self.nodes[id].parent)
    }

    /// The attributes and children of `parent`.
    fn below(&self, parent: Id) -> impl Iterator<Item = Id> {
        let within = move |id| Some(id).filter(|&id| id < self.end(parent));
        std::iter::successors(within(parent + 1), move |&id| within(self.end(id)))
    }

    /// Appends the nodes on `axis` from `id`. It may append more: `preceding` has the ancestors too,
    /// and an axis to the nearest node has all in that direction.
    pub fn along(&self, id: Id, axis: Axis, found: &mut Vec<Id>) {
        let is_child = |&other: &Id| self.kind(other) != Kind::Attribute;
        let parent = self.nodes[id].parent;
        let siblings = parent.into_iter().flat_map(|parent| self.below(parent));
        let siblings = siblings.filter(is_child);
        let has_self = matches!(
            axis,
            Axis::Itself
                | Axis::AncestorOrSelf
                | Axis::DescendantOrSelf
                | Axis::FollowingSiblingOrSelf
                | Axis::PrecedingSiblingOrSelf
        );
        found.extend(has_self.then_some(id));
        match axis {
            Axis::Itself | Axis::Namespace => {}
            Axis::Attribute => found.extend(self.below(id).take_while(|other| !is_child(other))),
            Axis::Child | Axis::FirstChild => found.extend(self.below(id).filter(is_child)),
            Axis::Descendant | Axis::DescendantOrSelf => {
                found.extend((id + 1..self.end(id)).filter(is_child));
            }
            Axis::Parent => found.extend(parent),
            Axis::Ancestor | Axis::AncestorOrSelf => found.extend(self.lineage(id).skip(1)),
            Axis::Following => {
                found.extend((self.end(id)..self.end(self.document(id))).filter(is_child));
            }
            Axis::Preceding => found.extend((self.document(id)..id).filter(is_child)),
            Axis::FollowingSibling | Axis::FirstFollowingSibling | Axis::FollowingSiblingOrSelf => {
                found.extend(siblings.filter(|&other| other > id));
            }
            Axis::PrecedingSibling | Axis::FirstPrecedingSibling | Axis::PrecedingSiblingOrSelf => {
                found.extend(siblings.take_while(|&other| other < id));
            }
        }
    }
}

struct Builder<'a> {
    tree: Tree,
    /// What will be the tree's. They are checked to be UTF-8 once, at the end.
    strings: Vec<u8>,
    text: Vec<u8>,
    open: Vec<Id>,
    admits: &'a dyn Fn(&[u8]) -> bool,
    is_refused: bool,
}

/// Appends `bytes`, and returns where they stand.
fn append(to: &mut Vec<u8>, bytes: &[u8]) -> Range<usize> {
    let start = to.len();
    to.extend_from_slice(bytes);
    start..to.len()
}

impl Builder<'_> {
    fn open(&mut self, kind: Kind, name: xml::Name<'_>) -> Id {
        let (id, tree) = (self.tree.nodes.len(), &mut self.tree);
        tree.nodes.push(Node {
            kind,
            parent: self.open.last().copied(),
            end: None,
            name: append(&mut self.strings, name.qualified),
            local_len: name.local.len(),
            namespace: append(&mut self.strings, name.namespace),
            value: self.text.len()..self.text.len(),
        });
        self.open.push(id);
        id
    }

    fn close(&mut self) {
        let (end, text_end) = (self.tree.nodes.len(), self.text.len());
        if let Some(id) = self.open.pop() {
            let node = &mut self.tree.nodes[id];
            (node.end, node.value.end) = (Some(end), text_end);
        }
    }

    fn proceed(&self) -> Result<Want, Halt> {
        let bytes = size_of_val(&*self.tree.nodes) + self.strings.len() + self.text.len();
        let want = Want::ELEMENTS.or(Want::TEXT);
        (bytes < MOST_BYTES).then_some(want).ok_or(Halt)
    }
}

impl Sink for Builder<'_> {
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        self.open(Kind::Document, xml::Name::default());
        self.proceed()
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        if self.tree.nodes.len() == 1 {
            let declared = tag.declarations().map(|(_, uri)| uri);
            let uris = Vec::from_iter([tag.name().namespace].into_iter().chain(declared));
            self.tree.vocabulary = uris.join(&b' ');
            self.is_refused = !(self.admits)(&self.tree.vocabulary);
            if self.is_refused {
                return Err(Halt);
            }
        }
        self.open(Kind::Element, tag.name());
        for attribute in tag.attributes() {
            let id = self.open(Kind::Attribute, attribute.name);
            self.close();
            self.tree.nodes[id].value = append(&mut self.strings, attribute.value);
            self.proceed()?;
        }
        self.proceed()
    }

    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        self.close();
        // The document is whole with its root element, since comments are not kept.
        if self.open.len() == 1 {
            self.close();
        }
        self.proceed()
    }

    fn start_leaf(&mut self, _: Leaf<'_>, _: u64) -> Result<(), Halt> {
        self.open(Kind::Text, xml::Name::default());
        Ok(())
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        append(&mut self.text, piece);
        self.proceed().map(drop)
    }

    fn end_leaf(&mut self, _: u64) -> Result<Want, Halt> {
        self.close();
        self.proceed()
    }
}
