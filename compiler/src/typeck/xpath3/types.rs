//! Static types.

use std::fmt;

use xpathc_xpath3::Type as Atomic;

/// A set of kinds of item: a bit for each atomic type, and one for nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Items(u16);

impl Items {
    pub const NONE: Self = Self(0);
    pub(crate) const NODE: Self = Self(1 << Atomic::ALL.len());
    pub(crate) const ATOMS: Self = Self(Self::NODE.0 - 1);
    pub(crate) const UNTYPED: Self = Self::of(Atomic::Untyped);
    pub(crate) const STRING: Self = Self::of(Atomic::String);
    pub const TEXT: Self = Self::UNTYPED.or(Self::STRING);
    pub(crate) const BOOLEAN: Self = Self::of(Atomic::Boolean);
    pub(crate) const INTEGER: Self = Self::of(Atomic::Integer);
    pub(crate) const DOUBLE: Self = Self::of(Atomic::Double);
    pub const NUMBERS: Self = Self::INTEGER.or(Self::of(Atomic::Decimal)).or(Self::DOUBLE);

    pub const fn of(ty: Atomic) -> Self {
        Self(1 << ty as u16)
    }

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.and(other) != Self::NONE
    }

    pub fn within(self, other: Self) -> bool {
        self.and(other) == self
    }

    /// With `new` in the place of `old`.
    pub(crate) fn replacing(self, old: Self, new: Self) -> Self {
        if self.meets(old) {
            Self(self.0 & !old.0).or(new)
        } else {
            self
        }
    }

    pub(crate) fn atomized(self) -> Self {
        self.replacing(Self::NODE, Self::UNTYPED)
    }

    /// The types of its values.
    pub fn atoms(self) -> impl Iterator<Item = Atomic> + Clone {
        Atomic::ALL
            .into_iter()
            .filter(move |&ty| self.atomized().meets(Self::of(ty)))
    }
}

impl FromIterator<Atomic> for Items {
    fn from_iter<I: IntoIterator<Item = Atomic>>(types: I) -> Self {
        types.into_iter().map(Self::of).fold(Self::NONE, Self::or)
    }
}

impl fmt::Display for Items {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atoms = self.and(Self::ATOMS).atoms().map(|ty| format!("an {ty}"));
        match Vec::from_iter(
            self.meets(Self::NODE)
                .then(|| "a node".to_owned())
                .into_iter()
                .chain(atoms),
        ) {
            none if none.is_empty() => formatter.write_str("the empty sequence"),
            all => formatter.write_str(&all.join(" or ")),
        }
    }
}

/// A length of two or more.
pub(crate) const MANY: u8 = 2;

/// What a sequence may hold, and its least and greatest length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SequenceType {
    pub items: Items,
    pub least: u8,
    pub most: u8,
}

impl SequenceType {
    pub const EMPTY: Self = Self::new(Items::NONE, 0, 0);

    pub const fn new(items: Items, least: u8, most: u8) -> Self {
        let is_empty = items.0 == 0 || most == 0;
        Self {
            items: if is_empty { Items::NONE } else { items },
            least: if is_empty {
                0
            } else if least < MANY {
                least
            } else {
                MANY
            },
            most: if is_empty {
                0
            } else if most < MANY {
                most
            } else {
                MANY
            },
        }
    }

    pub const fn one(items: Items) -> Self {
        Self::new(items, 1, 1)
    }

    /// A type as the function table writes it, where `$1` has the items of `first`.
    pub fn parse(text: &str, first: Items) -> Self {
        let (name, least, most) = match text.split_at(text.len() - 1) {
            (name, "?") => (name, 0, 1),
            (name, "*") => (name, 0, MANY),
            _ => (text, 1, 1),
        };
        let number = first.atomized().replacing(Items::UNTYPED, Items::DOUBLE);
        let items = match name {
            "item()" => Items::NODE.or(Items::ATOMS),
            "node()" => Items::NODE,
            "xs:anyAtomicType" => Items::ATOMS,
            "xs:numeric" => Items::NUMBERS,
            "$1" => first,
            "data($1)" => first.atomized(),
            "number($1)" => number,
            _ => Items::from_iter(Atomic::ALL.into_iter().filter(|ty| ty.name() == name)),
        };
        Self::new(items, least, most)
    }

    pub(crate) fn is_one(self) -> bool {
        (self.least, self.most) == (1, 1)
    }

    pub fn is_nodes(self) -> bool {
        self.items.within(Items::NODE)
    }

    /// `self, other`
    pub fn then(self, other: Self) -> Self {
        Self::new(
            self.items.or(other.items),
            self.least + other.least,
            self.most + other.most,
        )
    }

    /// One or the other.
    pub fn or(self, other: Self) -> Self {
        Self::new(
            self.items.or(other.items),
            self.least.min(other.least),
            self.most.max(other.most),
        )
    }

    /// `each` for every item.
    pub fn times(self, each: Self) -> Self {
        Self::new(each.items, self.least * each.least, self.most * each.most)
    }

    /// The items of `found` as a parameter of this type sees them, and those that it may accept.
    fn takes(self, found: Items) -> (Items, Items) {
        match self.items {
            wanted if wanted.meets(Items::NODE) => (found, wanted),
            Items::DOUBLE => (found.atomized(), Items::NUMBERS.or(Items::UNTYPED)),
            wanted => (found.atomized(), wanted.or(Items::UNTYPED)),
        }
    }

    /// Why no value of the type `found` suits a parameter of this type, if none does.
    pub fn mismatch(self, found: Self) -> Option<String> {
        let (items, allowed) = self.takes(found.items);
        if found.least > self.most {
            Some("at most one item, but this has more".into())
        } else if found.most < self.least && self.items == Items::ATOMS.or(self.items) {
            Some("one item, but this is the empty sequence".into())
        } else {
            let is_wrong = if found.most == 0 {
                self.least > 0
            } else {
                !items.meets(allowed)
            };
            is_wrong.then(|| format!("{}, but this is {}", self.items, found.items))
        }
    }

    /// Whether every value of that type does.
    pub fn accepts(self, found: Self) -> bool {
        let (items, allowed) = self.takes(found.items);
        let casts = items.meets(Items::UNTYPED) && !self.items.meets(Items::TEXT);
        items.within(allowed) && !casts && self.least <= found.least && found.most <= self.most
    }
}
