//! The axes and node tests.

use alloc::vec::Vec;
use hashbrown::HashSet;

use super::store::{Id, Mark, Tree};
use crate::xml::Kind;

/// The thirteen axes of XPath 1.0, and five of Conditional XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
    FirstChild,
    FirstFollowingSibling,
    FirstPrecedingSibling,
    FollowingSiblingOrSelf,
    PrecedingSiblingOrSelf,
}

/// What a step asks of a node. `None` stands for any.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Test<'a> {
    /// The axis's principal kind, with this namespace URI and local name.
    Name(Option<&'a str>, Option<&'a str>),
    Node,
    Text,
    Comment,
    Instruction(Option<&'a str>),
}

impl Tree {
    /// The nodes on `axis` that pass `test`, nearest first.
    pub(super) fn along(&self, from: Id, axis: Axis, test: Test<'_>) -> impl Iterator<Item = Id> {
        let nearest_only = matches!(
            axis,
            Axis::FirstChild | Axis::FirstFollowingSibling | Axis::FirstPrecedingSibling
        );
        let elements_only = nearest_only && matches!(test, Test::Name(..));
        let indexed = self.attribute_among_many(from, axis, test);
        let counted = self
            .all_along(from, axis)
            .filter(move |&id| !elements_only || self.kind(id) == Kind::Element);
        let most = if indexed.is_some() {
            0
        } else if nearest_only {
            1
        } else {
            usize::MAX
        };
        let walked = counted
            .take(most)
            .filter(move |&id| self.passes(id, axis, test));
        indexed.flatten().into_iter().chain(walked)
    }

    /// The attribute that a step names, if `from` has so many that each of them must not search the others.
    #[inline]
    fn attribute_among_many(&self, from: Id, axis: Axis, test: Test<'_>) -> Option<Option<Id>> {
        const MANY: Id = 64;
        let (Axis::Attribute, Test::Name(Some(namespace), Some(local))) = (axis, test) else {
            return None;
        };
        let last = from + MANY;
        (last < self.end(from) && self.is_in_tag(last) && self.parent(last) == Some(from))
            .then_some(())?;
        let name = |&id: &Id| (self.name(id).local, self.name(id).namespace);
        let sort = || {
            let mut all = Vec::from_iter(
                self.tag_nodes(from)
                    .filter(|&id| self.kind(id) == Kind::Attribute),
            );
            all.sort_unstable_by_key(name);
            let bytes = size_of_val(&all[..]);
            (all.into(), bytes)
        };
        let all = self.remember(|caches| &mut caches.attributes, from, sort);
        let found = all.binary_search_by_key(&(local.as_bytes(), namespace.as_bytes()), name);
        Some(found.ok().map(|index| all[index]))
    }

    /// The same from many nodes, in no order, meeting no node more than a few times.
    pub(super) fn along_from_all(&self, from: &[Id], axis: Axis, test: Test<'_>) -> Vec<Id> {
        use Axis as A;
        let from_one = |one: Option<&Id>| {
            one.into_iter()
                .flat_map(|&one| self.along(one, axis, test))
                .collect()
        };
        match axis {
            _ if from.len() == 1 => from_one(from.first()),
            A::Following => from_one(from.iter().min_by_key(|&&id| self.end(id))),
            A::Preceding => from_one(from.last()),
            A::Descendant | A::DescendantOrSelf => {
                let mut covered = 0;
                let outermost = from.iter().filter(|&&id| {
                    let is_new = id >= covered || self.is_in_tag(id);
                    covered = covered.max(self.end(id));
                    is_new
                });
                outermost
                    .flat_map(|&id| self.along(id, axis, test))
                    .collect()
            }
            A::Ancestor
            | A::AncestorOrSelf
            | A::FollowingSibling
            | A::PrecedingSibling
            | A::FollowingSiblingOrSelf
            | A::PrecedingSiblingOrSelf => {
                let (mut seen, mut found) = (HashSet::new(), Vec::new());
                for &id in from {
                    found.extend(
                        self.all_along(id, axis)
                            .take_while(|&next| seen.insert(next))
                            .filter(|&next| self.passes(next, axis, test)),
                    );
                }
                found
            }
            _ => from
                .iter()
                .flat_map(|&id| self.along(id, axis, test))
                .collect(),
        }
    }

    fn all_along(&self, from: Id, axis: Axis) -> impl Iterator<Item = Id> {
        use Axis as A;
        let is_content = move |&id: &Id| !self.is_in_tag(id);
        let next = move |at: Id| match axis {
            A::Itself => None,
            A::Parent => self.parent(at).filter(|_| at == from),
            A::Ancestor | A::AncestorOrSelf => self.parent(at),
            A::Attribute | A::Namespace => {
                Some(at + 1).filter(|&id| id < self.end(from) && self.is_in_tag(id))
            }
            A::Child | A::FirstChild if at == from => {
                Some(self.tag_nodes(from).end).filter(|&id| id < self.end(from))
            }
            A::Child
            | A::FirstChild
            | A::FollowingSibling
            | A::FollowingSiblingOrSelf
            | A::FirstFollowingSibling => self.next_sibling(at),
            A::PrecedingSibling | A::PrecedingSiblingOrSelf | A::FirstPrecedingSibling => {
                self.previous_sibling(at)
            }
            A::Descendant | A::DescendantOrSelf => (at + 1..self.end(from)).find(is_content),
            A::Following => (self.end(from).max(at + 1)..self.len()).find(is_content),
            A::Preceding => (0..at).rfind(|&id| is_content(&id) && self.end(id) <= from),
        };
        let with_self = matches!(
            axis,
            A::Itself
                | A::AncestorOrSelf
                | A::DescendantOrSelf
                | A::FollowingSiblingOrSelf
                | A::PrecedingSiblingOrSelf
        );
        core::iter::successors(
            if with_self { Some(from) } else { next(from) },
            move |&at| next(at),
        )
    }

    fn next_sibling(&self, id: Id) -> Option<Id> {
        let parent = self.parent(id).filter(|_| !self.is_in_tag(id))?;
        Some(self.end(id)).filter(|&next| next < self.end(parent))
    }

    fn previous_sibling(&self, id: Id) -> Option<Id> {
        let parent = self.parent(id)?;
        let before = core::iter::successors(Some(id - 1), |&inner| self.parent(inner));
        before
            .take_while(|&outer| outer > parent)
            .last()
            .filter(|&sibling| !self.is_in_tag(sibling))
    }

    fn passes(&self, id: Id, axis: Axis, test: Test<'_>) -> bool {
        let kind = self.kind(id);
        let principal = match axis {
            Axis::Attribute => Kind::Attribute,
            Axis::Namespace => Kind::Namespace,
            _ => Kind::Element,
        };
        if principal != Kind::Element && (kind != principal || self.mark(id) == Mark::Declaration) {
            return false;
        }
        let fits = |wanted: Option<&str>, found: &[u8]| {
            wanted.is_none_or(|wanted| wanted.as_bytes() == found)
        };
        match test {
            Test::Node => true,
            Test::Text => kind == Kind::Text,
            Test::Comment => kind == Kind::Comment,
            Test::Instruction(target) => {
                kind == Kind::Instruction && fits(target, self.name(id).local)
            }
            Test::Name(namespace, local) => {
                kind == principal
                    && fits(local, self.name(id).local)
                    && fits(namespace, self.name(id).namespace)
            }
        }
    }
}
