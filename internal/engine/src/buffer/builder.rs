//! Adds nodes to the tree as they open, and takes out again those that nothing needs.

use alloc::{collections::BTreeMap, vec::Vec};

use super::Buffering;
use crate::machine::{Kind, Node};
use crate::tree::{Id, Keep, Mark, Projection, Source, Tree};
use crate::xml::{Halt, Landmarks, Name, Tag, Want};

const XML_NAMESPACE: &[u8] = b"http://www.w3.org/XML/1998/namespace";

const LONG_URI: usize = 256;

pub(super) struct Builder {
    pub(super) tree: Tree,
    pub(super) projection: Projection,
    pub(super) landmarks: Option<Landmarks>,
    open: Vec<Open>,
    /// The declarations in scope whose URIs are too long to copy, or to compare, for each name.
    long_uris: Vec<Id>,
}

struct Open {
    id: Id,
    /// The length of the tree when it has nothing that counts inside it.
    bare_end: Id,
    /// What is kept of everything inside it.
    content: Keep,
}

impl Builder {
    pub(super) fn new(buffering: Buffering) -> Self {
        let (projection, mut tree) = (buffering.projection, Tree::default());
        (tree.keeps_sources, tree.budget) = (buffering.sources, buffering.budget);
        Self {
            tree,
            landmarks: projection.landmarks(),
            projection,
            open: Vec::new(),
            long_uris: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.tree.truncate(0);
        self.tree.forget();
        self.open.clear();
        self.long_uris.clear();
    }

    pub(super) fn proceed(&self) -> Result<(), Halt> {
        if self.tree.is_over_budget() {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    /// Adds the start tags of the open elements, which are all that it has between held nodes.
    #[cfg(feature = "threads")]
    pub(super) fn snapshot(&self, snapshot: &mut crate::xml::Snapshot) {
        let tree = &self.tree;
        snapshot.add((self.open.len(), tree.len()));
        for open in &self.open {
            snapshot.add((open.id, open.bare_end, open.content as u8));
        }
        for id in 0..tree.len() {
            let (name, source) = (tree.name(id), tree.source(id));
            snapshot.add((tree.kind(id) as u8, tree.mark(id) as u8, tree.own_value(id)));
            snapshot.add((name.qualified, name.namespace, source.span, source.line));
        }
    }

    pub(super) fn innermost(&self) -> Id {
        self.open.last().map_or(0, |open| open.id)
    }

    /// The children of the innermost open node that may have to be kept.
    pub(super) fn want(&self) -> Want {
        let content = self.open.last().map_or(Keep::Nothing, |open| open.content);
        let text = Want::TEXT.when(content >= Keep::Text || self.projection.text_nodes);
        Want::ELEMENTS
            .or(text)
            .or(Want::MISC.when(content == Keep::Whole || self.projection.misc))
    }

    /// Adds `node`, keeping at least `inherited` of it.
    pub(super) fn open(&mut self, node: &Node<'_>, inherited: Keep) -> Id {
        let parent = self.innermost();
        let own = match node.kind {
            Kind::Element | Kind::Document => self.projection.of_element(node.name.local),
            _ => Keep::Node,
        };
        let content = self
            .open
            .last()
            .map_or(Keep::Nothing, |open| open.content)
            .max(inherited)
            .max(own);
        let content = if content == Keep::Node {
            Keep::Nothing
        } else {
            content
        };
        let line = node
            .tag
            .map_or_else(|| self.tree.source(parent).line.max(1), Tag::line);
        let id = self.tree.push(
            parent,
            node.kind,
            Mark::None,
            (node.name, self.declaration_of(node.name, node.tag)),
            Source {
                span: node.offset..node.offset,
                line,
            },
        );
        let mut bare_end = id + 1;
        if let Some(tag) = node.tag {
            self.add_namespaces(id, parent, tag);
            bare_end = self.tree.len();
            self.add_attributes(id, tag, content == Keep::Whole);
        }
        let is_needed = own > Keep::Nothing || content == Keep::Whole;
        self.open.push(Open {
            id,
            bare_end: if is_needed { id } else { bare_end },
            content,
        });
        id
    }

    /// Closes the innermost open node, which goes again unless it is needed or `stays`.
    pub(super) fn close(&mut self, offset: u64, stays: bool) -> Id {
        let Some(Open { id, bare_end, .. }) = self.open.pop() else {
            return 0;
        };
        while self
            .long_uris
            .pop_if(|declaration| *declaration > id)
            .is_some()
        {}
        if !stays && self.tree.len() == bare_end {
            self.tree.truncate(id);
        } else {
            self.tree.close(id, offset);
        }
        id
    }

    /// The declaration of a long URI that `name` is in, unless its own `tag`, which is yet to be added, has that.
    fn declaration_of(&self, name: Name<'_>, tag: Option<&Tag<'_>>) -> Option<Id> {
        if name.namespace.len() < LONG_URI {
            return None;
        }
        let prefix = &name.qualified[..(name.qualified.len() - name.local.len()).saturating_sub(1)];
        let is_own = tag.is_some_and(|tag| tag.declarations().any(|(own, _)| own == prefix));
        let mut declarations = self.long_uris.iter().copied().filter(|_| !is_own);
        declarations.rfind(|&id| self.tree.name(id).local == prefix)
    }

    fn add_namespaces(&mut self, element: Id, parent: Id, tag: &Tag<'_>) {
        let source = Source {
            span: tag.offset()..tag.offset(),
            line: tag.line(),
        };
        if self.projection.namespaces {
            let tree = &self.tree;
            let inherited = tree
                .tag_nodes(parent)
                .filter(|&id| tree.kind(id) == Kind::Namespace && tree.mark(id) == Mark::None);
            let bindings = inherited
                .map(|id| (tree.name(id).local, tree.own_value(id)))
                .chain(tag.declarations());
            let in_scope: BTreeMap<Vec<u8>, Vec<u8>> = bindings
                .chain([(&b"xml"[..], XML_NAMESPACE)])
                .map(|(prefix, uri)| (prefix.into(), uri.into()))
                .collect();
            for (prefix, uri) in in_scope.iter().filter(|(_, uri)| !uri.is_empty()) {
                self.add_tag_node(
                    element,
                    Kind::Namespace,
                    Mark::None,
                    unprefixed(prefix),
                    uri,
                    source.clone(),
                );
            }
        }
        for (prefix, uri) in tag.declarations() {
            self.add_tag_node(
                element,
                Kind::Namespace,
                Mark::Declaration,
                unprefixed(prefix),
                uri,
                source.clone(),
            );
        }
    }

    fn add_attributes(&mut self, element: Id, tag: &Tag<'_>, all: bool) {
        for attribute in tag.attributes() {
            let is_id =
                self.projection.ids && (attribute.is_id || attribute.name.qualified == b"xml:id");
            if all || is_id || self.projection.has_attribute(attribute.name.local) {
                let (mark, source) = (
                    if is_id { Mark::Id } else { Mark::None },
                    Source {
                        span: attribute.span,
                        line: tag.line(),
                    },
                );
                self.add_tag_node(
                    element,
                    Kind::Attribute,
                    mark,
                    attribute.name,
                    attribute.value,
                    source,
                );
            }
        }
    }

    fn add_tag_node(
        &mut self,
        element: Id,
        kind: Kind,
        mark: Mark,
        name: Name<'_>,
        value: &[u8],
        source: Source,
    ) {
        let end = source.span.end;
        let id = self.tree.push(
            element,
            kind,
            mark,
            (name, self.declaration_of(name, None)),
            source,
        );
        if mark == Mark::Declaration && value.len() >= LONG_URI {
            self.long_uris.push(id);
        }
        self.tree.append(value);
        self.tree.close(id, end);
    }
}

fn unprefixed(name: &[u8]) -> Name<'_> {
    Name {
        qualified: name,
        local: name,
        namespace: &[],
    }
}
