//! A start tag, as a sink sees it.

use core::fmt;
use core::ops::Range;

use super::slot::{Slot, Texts};

/// The name of an element or attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Name<'a> {
    /// The name as written, with its prefix.
    pub qualified: &'a [u8],
    /// The part after the prefix.
    pub local: &'a [u8],
    /// The namespace URI, empty for none.
    pub namespace: &'a [u8],
}

impl<'a> Name<'a> {
    /// The prefix, empty for none.
    #[inline]
    pub fn prefix(&self) -> &'a [u8] {
        &self.qualified[..(self.qualified.len() - self.local.len()).saturating_sub(1)]
    }
}

/// An attribute. Namespace declarations are not attributes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute<'a> {
    /// Its name.
    pub name: Name<'a>,
    /// Its normalised value.
    pub value: &'a [u8],
    /// Whether the DTD declares it as an `ID`.
    pub is_id: bool,
    /// From its name to its closing quote. A default from the DTD has an empty span.
    pub span: Range<u64>,
}

/// A start tag.
#[derive(Clone, Copy, Debug)]
pub struct Tag<'a> {
    name: Name<'a>,
    parts: Parts<'a>,
    offset: u64,
    line: u64,
}

#[derive(Clone, Copy)]
enum Parts<'a> {
    Given(&'a dyn Attributes),
    Parsed(Texts<'a>, &'a [Slot]),
}

impl fmt::Debug for Parts<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("..")
    }
}

/// The attributes and namespace declarations of a tag that does not come straight from the parser.
pub trait Attributes {
    /// The attribute with this index.
    fn attribute(&self, index: usize) -> Option<Attribute<'_>>;

    /// The prefix and the URI of the declaration with this index.
    fn declaration(&self, index: usize) -> Option<(&[u8], &[u8])>;

    /// The attribute with this namespace URI and local name.
    fn named(&self, namespace: &[u8], local: &[u8]) -> Option<Attribute<'_>> {
        let mut all = (0..).map_while(|index| self.attribute(index));
        all.find(|found| {
            found.name.local == local && super::same_uri(found.name.namespace, namespace)
        })
    }

    /// The value of that attribute.
    fn value(&self, namespace: &[u8], local: &[u8]) -> Option<&[u8]> {
        Some(self.named(namespace, local)?.value)
    }
}

/// The attributes, and the prefix and URI of each declaration.
#[cfg(feature = "alloc")]
impl Attributes
    for (
        alloc::vec::Vec<Attribute<'_>>,
        alloc::vec::Vec<(&[u8], &[u8])>,
    )
{
    fn attribute(&self, index: usize) -> Option<Attribute<'_>> {
        self.0.get(index).cloned()
    }

    fn declaration(&self, index: usize) -> Option<(&[u8], &[u8])> {
        self.1.get(index).copied()
    }
}

impl<'a> Tag<'a> {
    /// A tag from parts that are already checked, for sources other than the tokenizer.
    #[inline]
    pub fn new(name: Name<'a>, attributes: &'a dyn Attributes, offset: u64, line: u64) -> Self {
        Self {
            name,
            parts: Parts::Given(attributes),
            offset,
            line,
        }
    }

    #[inline]
    pub(super) fn parsed(
        name: Name<'a>,
        texts: Texts<'a>,
        slots: &'a [Slot],
        offset: u64,
        line: u64,
    ) -> Self {
        Self {
            name,
            parts: Parts::Parsed(texts, slots),
            offset,
            line,
        }
    }

    /// The element's name.
    #[inline]
    pub fn name(&self) -> Name<'a> {
        self.name
    }

    /// The value of the attribute with this namespace URI and local name.
    #[cfg_attr(feature = "alloc", inline(always))]
    #[cfg_attr(not(feature = "alloc"), inline)]
    pub fn attribute(&self, namespace: &[u8], local: &[u8]) -> Option<&'a [u8]> {
        match self.parts {
            Parts::Given(attributes) => attributes.value(namespace, local),
            Parts::Parsed(texts, slots) => {
                // Not `find`, which would be outlined, and then call `memcmp` for a constant.
                for slot in slots {
                    if texts.is_named(slot, namespace, local) {
                        return Some(texts.value(slot));
                    }
                }
                None
            }
        }
    }

    /// The same, and the offset after its closing quote.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn attribute_and_end(&self, namespace: &[u8], local: &[u8]) -> Option<(&'a [u8], u64)> {
        let found = match self.parts {
            Parts::Given(attributes) => attributes.named(namespace, local)?,
            Parts::Parsed(texts, slots) => texts.attribute(
                slots
                    .iter()
                    .find(|slot| texts.is_named(slot, namespace, local))?,
                self.offset,
            ),
        };
        Some((found.value, found.span.end))
    }

    /// The attributes as written, then the DTD's defaults.
    #[inline]
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        let (mut parts, mut indexes, offset) = (self.parts, 0.., self.offset);
        core::iter::from_fn(move || match &mut parts {
            &mut Parts::Given(attributes) => attributes.attribute(indexes.next()?),
            Parts::Parsed(texts, slots) => core::iter::from_fn(|| slots.split_off_first())
                .find(|slot| !slot.is_declaration())
                .map(|slot| texts.attribute(slot, offset)),
        })
    }

    /// The namespaces declared on this tag, as prefix and URI. Either may be empty.
    #[inline]
    pub fn declarations(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> + use<'a> {
        let (mut parts, mut indexes) = (self.parts, 0..);
        core::iter::from_fn(move || match &mut parts {
            &mut Parts::Given(attributes) => attributes.declaration(indexes.next()?),
            Parts::Parsed(texts, slots) => core::iter::from_fn(|| slots.split_off_first())
                .find(|slot| slot.is_declaration())
                .map(|slot| texts.declaration(slot)),
        })
    }

    /// Whether the DTD gives the attribute with this index a type in which spaces collapse.
    pub fn collapses_spaces(&self, index: usize) -> bool {
        let Parts::Parsed(_, slots) = self.parts else {
            return false;
        };
        let mut attributes = slots.iter().filter(|slot| !slot.is_declaration());
        attributes
            .nth(index)
            .is_some_and(|slot| slot.has(Slot::TOKENS))
    }

    /// The offset of its `<`.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The line of its `<`, from 1, if the sink [wants lines](super::Sink::wants_lines).
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }
}
