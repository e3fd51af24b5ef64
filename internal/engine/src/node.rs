//! A node as a machine sees it: its start, whether that comes from the tokenizer or from a tree.

#[cfg(feature = "alloc")]
use crate::tree::Place;
use crate::xml::{Attribute, Kind, Leaf, Name, NamePart, Tag, same, same_uri};

/// A kind of node, a namespace, local names with a space between each two, and the class of each.
type NameList = (Kind, &'static [u8], &'static [u8], &'static [u8]);

/// A node as it opens.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    pub(crate) kind: Kind,
    pub(crate) name: Name<'a>,
    /// The value of an attribute or namespace node.
    pub(crate) value: &'a [u8],
    pub(crate) tag: Option<&'a Tag<'a>>,
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "only spans need it")
    )]
    pub(crate) offset: u64,
    #[cfg(feature = "alloc")]
    pub(crate) place: Option<Place<'a>>,
}

impl<'a> Node<'a> {
    #[inline]
    pub(crate) fn new(kind: Kind, name: Name<'a>, offset: u64) -> Self {
        Self {
            kind,
            name,
            value: &[],
            tag: None,
            offset,
            #[cfg(feature = "alloc")]
            place: None,
        }
    }

    #[inline]
    pub(crate) fn element(tag: &'a Tag<'a>) -> Self {
        Self {
            tag: Some(tag),
            ..Self::new(Kind::Element, tag.name(), tag.offset())
        }
    }

    #[inline]
    pub(crate) fn attribute_node(attribute: &Attribute<'a>) -> Self {
        Self {
            value: attribute.value,
            ..Self::new(Kind::Attribute, attribute.name, attribute.span.start)
        }
    }

    #[inline]
    pub(crate) fn leaf(leaf: Leaf<'a>, offset: u64) -> Self {
        match leaf {
            Leaf::Text => Self::new(Kind::Text, Name::default(), offset),
            Leaf::Comment => Self::new(Kind::Comment, Name::default(), offset),
            Leaf::Instruction(target) => Self::new(
                Kind::Instruction,
                Name {
                    qualified: target,
                    local: target,
                    namespace: &[],
                },
                offset,
            ),
        }
    }

    /// The node at `place` in the buffered tree.
    #[cfg(feature = "alloc")]
    pub(crate) fn at(place: Place<'a>) -> Self {
        let Place { tree, id } = place;
        Self {
            value: if tree.is_in_tag(id) {
                tree.own_value(id)
            } else {
                &[]
            },
            place: Some(place),
            ..Self::new(tree.kind(id), tree.name(id), tree.source(id).span.start)
        }
    }

    /// Calls `rare` with a copy. Lending the node itself to a function that is not inlined would
    /// make every node be built in memory, whether or not the call happens.
    #[inline(always)]
    pub(crate) fn lend<T>(&self, rare: impl FnOnce(&Node<'_>) -> T) -> T {
        let tag = self.tag.copied();
        rare(&Node {
            tag: tag.as_ref(),
            ..*self
        })
    }

    /// Its kind.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// A part of its name.
    #[inline]
    pub fn name(&self, part: NamePart) -> &'a [u8] {
        part.of(self.name)
    }

    /// Whether it is of this kind and in this namespace.
    #[inline]
    pub fn is(&self, kind: Kind, namespace: &[u8]) -> bool {
        self.kind == kind && same_uri(self.name.namespace, namespace)
    }

    /// The class of its name in the first list that has it, or else 0.
    #[inline(never)]
    pub fn class_among(&self, lists: &[NameList]) -> u8 {
        for &(kind, namespace, names, classes) in lists {
            if self.is(kind, namespace) {
                let mut named = names.split(|&byte| byte == b' ').zip(classes);
                let found = named.find(|(name, _)| same(name, self.name.local));
                return found.map_or(0, |(_, &class)| class);
            }
        }
        0
    }

    /// The value of one of its attributes.
    #[cfg_attr(feature = "alloc", inline(always))]
    #[cfg_attr(not(feature = "alloc"), inline)]
    pub fn attribute(&self, namespace: &[u8], local: &[u8]) -> Option<&'a [u8]> {
        self.tag?.attribute(namespace, local)
    }

    /// Its string value, if it is an attribute or a namespace node.
    #[inline]
    pub fn value(&self) -> &'a [u8] {
        self.value
    }

    /// Where it is in the buffered tree.
    ///
    /// # Panics
    ///
    /// If the machine does not say that it uses a tree.
    #[cfg(feature = "alloc")]
    pub fn place(&self) -> Place<'a> {
        self.place.expect("the machine uses a tree")
    }
}
