//! The kinds of content that a machine asks the tokenizer for.

use core::ops::BitOrAssign;

use crate::xml::Want;

/// What a machine needs to hear of, within a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signals(u8);

#[allow(missing_docs)]
impl Signals {
    pub const NONE: Self = Self(0);
    pub const ELEMENTS: Self = Self(1);
    pub const TEXT: Self = Self(2);
    pub const MISC: Self = Self(4);
    pub const ATTRIBUTES: Self = Self(8);
    pub const NAMESPACES: Self = Self(16);
    /// The pieces of its string value.
    pub const VALUE: Self = Self(32);

    pub(crate) const ALL: Self = Self(63);
    pub(crate) const IN_TAG: Self = Self::ATTRIBUTES.or(Self::NAMESPACES);

    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    #[inline]
    pub(crate) fn has(self, signal: Self) -> bool {
        self.0 & signal.0 != 0
    }

    #[inline]
    pub(crate) fn children(self) -> Want {
        let (elements, text) = (
            Want::ELEMENTS.when(self.has(Self::ELEMENTS)),
            Want::TEXT.when(self.has(Self::TEXT)),
        );
        elements.or(text).or(Want::MISC.when(self.has(Self::MISC)))
    }
}

impl BitOrAssign for Signals {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
