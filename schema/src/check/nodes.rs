//! Where the axes lead in the graph.

use std::rc::Rc;

use xpathc_compiler::typeck::hir::{Axis, NodeTest};

use crate::graph::{DOCUMENT, Graph, Id, Kind, Set, Vertex, members};

/// The vertices that some nodes may be at.
#[derive(Clone)]
pub(super) struct Nodes {
    pub set: Set,
    /// Where their parents may be, if the way here tells more than the graph does.
    pub parents: Option<Rc<Nodes>>,
}

impl From<Set> for Nodes {
    fn from(set: Set) -> Self {
        Self { set, parents: None }
    }
}

impl Nodes {
    pub fn document(graph: &Graph) -> Self {
        graph.set(|id, _| id == DOCUMENT).into()
    }

    pub fn is_empty(&self) -> bool {
        !self.set.contains(&true)
    }

    pub fn vertices<'g>(&self, graph: &'g Graph) -> impl Iterator<Item = &'g Vertex> + Clone {
        members(&self.set).map(|id| &graph.vertices[id])
    }

    pub fn filter(&self, graph: &Graph, keep: impl Fn(Id, &Vertex) -> bool) -> Self {
        Self {
            set: graph.set(|id, vertex| self.set[id] && keep(id, vertex)),
            parents: self.parents.clone(),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        let set = self
            .set
            .iter()
            .zip(&other.set)
            .map(|(one, other)| one | other);
        let is_shared = matches!((&self.parents, &other.parents), (Some(one), Some(other)) if one.set == other.set);
        let parents = self.parents.as_ref().filter(|_| is_shared);
        Self {
            set: set.collect(),
            parents: parents.map(|parents| Rc::new(parents.set.clone().into())),
        }
    }

    /// Those that pass `test` on `axis`.
    pub fn matching(&self, graph: &Graph, axis: Axis, test: &NodeTest) -> Self {
        self.filter(graph, |_, vertex| match test {
            NodeTest::Node => true,
            NodeTest::Text => vertex.kind == Kind::Text,
            NodeTest::Comment | NodeTest::Instruction(_) => vertex.kind == Kind::Misc,
            NodeTest::Name(name) => {
                vertex.kind == principal(axis)
                    && (name.local.is_none()
                        || vertex.local.is_none()
                        || name.local == vertex.local)
                    && name
                        .namespace
                        .as_ref()
                        .is_none_or(|uri| vertex.namespaces.has(uri))
            }
        })
    }

    /// All that is on `axis` from these. The order of siblings is not known, so any may come first.
    pub fn along(&self, graph: &Graph, axis: Axis) -> Self {
        let of_kind = |kind| {
            self.below(graph)
                .filter(graph, |_, vertex| vertex.kind == kind)
        };
        match axis {
            Axis::Itself => self.clone(),
            Axis::Child | Axis::FirstChild => self.below(graph).filter(graph, is_child),
            Axis::Attribute => of_kind(Kind::Attribute),
            Axis::Namespace => of_kind(Kind::Namespace),
            Axis::Descendant => {
                let found = Self::from(graph.below(&self.set, true)).filter(graph, is_child);
                Self {
                    parents: Some(Rc::new(found.or(self))),
                    ..found
                }
            }
            Axis::Parent => {
                let all = Self::from(graph.above(&self.set));
                self.parents.as_ref().map_or(all.clone(), |known| {
                    known.filter(graph, |id, _| all.set[id])
                })
            }
            Axis::Ancestor => {
                let mut level = self.along(graph, Axis::Parent);
                let mut known = level.clone();
                while level.parents.is_some() {
                    level = level.along(graph, Axis::Parent);
                    known = known.or(&level);
                }
                known.or(&level.closure(|nodes| nodes.along(graph, Axis::Parent)))
            }
            Axis::FollowingSibling
            | Axis::PrecedingSibling
            | Axis::FirstFollowingSibling
            | Axis::FirstPrecedingSibling => {
                let parents = self.filter(graph, is_child).along(graph, Axis::Parent);
                let siblings = parents.along(graph, Axis::Child);
                // A document has one element.
                let has_misc = self.vertices(graph).any(|vertex| vertex.kind == Kind::Misc);
                let is_at_top = !has_misc && members(&parents.set).eq([DOCUMENT]);
                siblings.filter(graph, |_, vertex| !is_at_top || vertex.kind == Kind::Misc)
            }
            Axis::Following | Axis::Preceding => {
                let has_misc = self.vertices(graph).any(|vertex| vertex.kind == Kind::Misc);
                let above = self
                    .along(graph, Axis::Ancestor)
                    .filter(graph, |id, _| has_misc || id != DOCUMENT);
                let misc = graph.set(|_, vertex| vertex.kind == Kind::Misc);
                above.along(graph, Axis::Descendant).or(&misc.into())
            }
            Axis::DescendantOrSelf => self.or(&self.along(graph, Axis::Descendant)),
            Axis::AncestorOrSelf => self.or(&self.along(graph, Axis::Ancestor)),
            Axis::FollowingSiblingOrSelf | Axis::PrecedingSiblingOrSelf => {
                self.or(&self.along(graph, Axis::FollowingSibling))
            }
        }
    }

    /// These, and all that any number of `step`s lead to.
    pub fn closure(&self, step: impl Fn(&Self) -> Self) -> Self {
        let mut all = Self::from(self.set.clone());
        loop {
            let more = all.or(&step(&all));
            if more.set == all.set {
                return all;
            }
            all = more;
        }
    }

    fn below(&self, graph: &Graph) -> Self {
        Self {
            set: graph.below(&self.set, false),
            parents: Some(Rc::new(self.clone())),
        }
    }
}

/// The kind of node that a name means on `axis`.
pub(super) fn principal(axis: Axis) -> Kind {
    match axis {
        Axis::Attribute => Kind::Attribute,
        Axis::Namespace => Kind::Namespace,
        _ => Kind::Element,
    }
}

pub(super) fn is_child(_: Id, vertex: &Vertex) -> bool {
    matches!(vertex.kind, Kind::Element | Kind::Text | Kind::Misc)
}
