//! An attribute as the tokenizer records it: a few spans, turned into slices on demand.

use super::stack::{Index, Span, part};
use super::{Attribute, Name};

pub(super) const XML_NAMESPACE: &[u8] = b"http://www.w3.org/XML/1998/namespace";
pub(super) const XMLNS_NAMESPACE: &[u8] = b"http://www.w3.org/2000/xmlns/";

/// `one == other`, for URIs, which are mostly empty. An empty slice may point at no page, which is
/// slow where `memcmp` uses masked loads.
#[inline(always)]
pub fn same_uri(one: &[u8], other: &[u8]) -> bool {
    core::cfg_select! {
        target_os = "none" => same(one, other),
        _ => one.len() == other.len() && (one.is_empty() || one == other),
    }
}

/// `one == other`. Firmware calls one copy of this, where the compiler would spell out each comparison.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn same(one: &[u8], other: &[u8]) -> bool {
    core::cfg_select! {
        target_os = "none" => one.len() == other.len() && one.iter().zip(other).all(|(a, b)| a == b),
        _ => one == other,
    }
}

/// A namespace URI: a span of the arena, or one of the two that are always bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Namespace(pub Span);

impl Namespace {
    pub const NONE: Self = Self(Span::EMPTY);
    // Backward spans, which no arena contains.
    pub const XML: Self = Self(Span { start: 1, end: 0 });
    pub const XMLNS: Self = Self(Span { start: 2, end: 0 });

    #[inline]
    pub fn uri(self, arena: &[u8]) -> &[u8] {
        match arena.get(self.0.start as usize..self.0.end as usize) {
            Some(uri) => uri,
            None if self == Self::XML => XML_NAMESPACE,
            None => XMLNS_NAMESPACE,
        }
    }
}

/// An attribute or a namespace declaration. Spans are into the tag, unless the value has moved.
#[derive(Clone, Copy, Debug, Default)]
// In this order, what is usually zero is written in one go.
// Being aligned, it is copied without a call.
#[repr(C, align(4))]
pub(super) struct Slot {
    pub name: Span,
    pub value: Span,
    /// The index in the name of the part after the prefix.
    pub local: Index,
    /// Where the closing quote is, once the value has moved.
    pub quote: Index,
    pub namespace: Namespace,
    pub flags: u8,
}

impl Slot {
    /// The value has references or white space that are yet to be normalised.
    pub const RAW: u8 = 1;
    pub const VALUE_IN_ARENA: u8 = 2;
    /// The DTD gives it a type other than CDATA, so spaces collapse.
    pub const TOKENS: u8 = 4;
    pub const ID: u8 = 8;
    /// It is not spelled out in the input, so it has no span there.
    pub const IMPLIED: u8 = 16;

    pub const EMPTY: Self = Self {
        name: Span::EMPTY,
        local: 0,
        value: Span::EMPTY,
        quote: 0,
        namespace: Namespace::NONE,
        flags: 0,
    };

    #[inline]
    pub fn has(&self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline]
    pub fn is_declaration(&self) -> bool {
        self.namespace == Namespace::XMLNS
    }

    #[inline]
    pub fn is_prefixed(&self) -> bool {
        self.local != 0
    }

    /// The prefix that a declaration in `tag` binds.
    #[inline]
    pub fn declared_prefix<'a>(&self, tag: &'a [u8]) -> &'a [u8] {
        self.name.of(tag).get("xmlns:".len()..).unwrap_or_default()
    }
}

/// The two places that slots point into.
#[derive(Clone, Copy, Debug)]
pub struct Texts<'a> {
    pub tag: &'a [u8],
    pub arena: &'a [u8],
}

impl<'a> Texts<'a> {
    #[inline]
    pub fn local(self, slot: &Slot) -> &'a [u8] {
        part(
            self.tag,
            (slot.name.start + slot.local) as usize,
            slot.name.end as usize,
        )
    }

    #[inline]
    pub fn name(self, slot: &Slot) -> Name<'a> {
        Name {
            qualified: slot.name.of(self.tag),
            local: self.local(slot),
            namespace: slot.namespace.uri(self.arena),
        }
    }

    /// Whether `slot` is the attribute with this name.
    #[inline(always)]
    pub fn is_named(self, slot: &Slot, namespace: &[u8], local: &[u8]) -> bool {
        (cfg!(target_os = "none")
            || (slot.name.end - slot.name.start - slot.local) as usize == local.len())
            && same(self.local(slot), local)
            && same_uri(slot.namespace.uri(self.arena), namespace)
            && !slot.is_declaration()
    }

    /// What no two attributes of a tag may share.
    #[cfg(feature = "alloc")]
    pub fn identity(self, slot: &Slot) -> (&'a [u8], &'a [u8]) {
        (self.local(slot), slot.namespace.uri(self.arena))
    }

    #[inline]
    pub fn value(self, slot: &Slot) -> &'a [u8] {
        slot.value.of(if slot.has(Slot::VALUE_IN_ARENA) {
            self.arena
        } else {
            self.tag
        })
    }

    /// The prefix and URI that a declaration binds.
    #[inline]
    pub fn declaration(self, slot: &Slot) -> (&'a [u8], &'a [u8]) {
        (slot.declared_prefix(self.tag), self.value(slot))
    }

    /// The attribute in `slot`, of a tag at `offset`.
    #[inline]
    pub fn attribute(self, slot: &Slot, offset: u64) -> Attribute<'a> {
        Attribute {
            name: self.name(slot),
            value: self.value(slot),
            is_id: slot.has(Slot::ID),
            span: if slot.has(Slot::IMPLIED) {
                offset..offset
            } else {
                let quote = if slot.has(Slot::VALUE_IN_ARENA) {
                    slot.quote
                } else {
                    slot.value.end
                };
                offset + u64::from(slot.name.start)..offset + u64::from(quote) + 1
            },
        }
    }
}
