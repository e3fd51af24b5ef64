//! The kinds of node, and the parts of a name.

use super::{Name, Want};

/// The kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    Document,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    Instruction,
}

impl Kind {
    /// The flag under which a child of this kind is wanted.
    #[inline]
    pub fn wanted_as(self) -> Want {
        match self {
            Self::Element => Want::ELEMENTS,
            Self::Text => Want::TEXT,
            _ => Want::MISC,
        }
    }
}

/// What `name()`, `local-name()` and `namespace-uri()` return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum NamePart {
    Qualified,
    Local,
    Namespace,
}

impl NamePart {
    /// This part of `name`.
    #[inline]
    pub fn of(self, name: Name<'_>) -> &[u8] {
        match self {
            Self::Qualified => name.qualified,
            Self::Local => name.local,
            Self::Namespace => name.namespace,
        }
    }
}
