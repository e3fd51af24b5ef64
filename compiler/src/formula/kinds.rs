//! The kinds of node, and sets of them.

/// The kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Document,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    Instruction,
}

/// A set of [`Kind`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

impl Kinds {
    /// No kind.
    pub const NONE: Self = Self(0);
    /// Every kind.
    pub const ALL: Self = Self(0x7f);
    /// The kinds that have children.
    pub const PARENTS: Self = Self::of(Kind::Document).or(Self::of(Kind::Element));
    /// Attributes and namespace nodes, which only their own axes enter.
    pub const ATTRIBUTE_LIKE: Self = Self::of(Kind::Attribute).or(Self::of(Kind::Namespace));
    /// The kinds on the child axis.
    pub const CONTENT: Self = Self::ATTRIBUTE_LIKE
        .or(Self::of(Kind::Document))
        .complement();

    /// The set of one kind.
    pub const fn of(kind: Kind) -> Self {
        Self(1 << kind as u8)
    }

    /// The union.
    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The intersection.
    #[must_use]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// All the other kinds.
    #[must_use]
    pub const fn complement(self) -> Self {
        Self(!self.0 & Self::ALL.0)
    }

    /// Whether `kind` is in the set.
    pub const fn has(self, kind: Kind) -> bool {
        self.0 & Self::of(kind).0 != 0
    }

    /// The members.
    pub fn iter(self) -> impl Iterator<Item = Kind> {
        use Kind as K;
        [
            K::Document,
            K::Element,
            K::Attribute,
            K::Namespace,
            K::Text,
            K::Comment,
            K::Instruction,
        ]
        .into_iter()
        .filter(move |&kind| self.has(kind))
    }
}
