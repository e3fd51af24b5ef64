//! A hash index over the keys of a sequence's items, for comparisons with values of one family of types.
//!
//! It only has to find *candidates*. The comparison itself is made again on those, so keys that merely look
//! alike, as long integers do when they are read as doubles, cost time and never an answer.

use alloc::vec::Vec;
use core::cmp::Ordering;

use hashbrown::HashMap;
use xpathc_xpath3::{Atom, Type};

/// Why there is no index: some key is of this other family, or else fails or does not cast.
pub(crate) type Mismatch = Option<Type>;

/// From this size on, a double cannot tell an integer from its neighbours.
const LONG: f64 = (1_u64 << 53) as f64;

/// Which items of an index a comparison needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    /// All with a key that equals the probe.
    Equal,
    /// Any one of those. Where many share a key, to take them all would make a join quadratic.
    AnyEqual,
    /// Those with the extreme keys, which settle any comparison but `=`.
    Extremes,
}

#[derive(Debug)]
pub(crate) struct Index {
    family: Type,
    /// The indices of the items with each key.
    items: HashMap<Vec<u8>, Vec<usize>>,
    /// The indices of items with the least key, with the greatest, and with NaN.
    extremes: Vec<usize>,
    has_untyped: bool,
    /// Whether keys that look alike are equal, as strings and doubles are.
    is_exact: bool,
}

impl Index {
    /// The one type that stands for all that compare with `ty`.
    pub fn family(ty: Type) -> Type {
        if ty.is_text() {
            Type::String
        } else {
            ty.for_untyped()
        }
    }

    /// The index of the items that have these `keys`, each with the index of its item. One that is untyped is
    /// cast to `family`.
    pub fn new<'k>(
        family: Type,
        keys: impl Iterator<Item = (usize, Atom<'k>)>,
    ) -> Result<Self, Mismatch> {
        let mut items = HashMap::<_, Vec<_>>::new();
        let mut extremes: [Option<(Atom<'_>, usize)>; 3] = [None, None, None];
        let (mut has_untyped, mut is_exact) = (false, true);
        for (index, key) in keys {
            has_untyped |= key.ty() == Type::Untyped;
            let key = key.typed_as(family).or(Err(None))?;
            if Self::family(key.ty()) != family {
                return Err(Some(Self::family(key.ty())));
            }
            is_exact &= key.ty().is_text() || key.ty() == Type::Double;
            items.entry(key.key()).or_default().push(index);
            let [least, greatest, nan] = &mut extremes;
            if key.is_nan() {
                *nan = Some((key, index));
                continue;
            }
            for (known, beyond) in [(least, Ordering::Less), (greatest, Ordering::Greater)] {
                if known
                    .as_ref()
                    .is_none_or(|known| key.compare(&known.0).ok() == Some(Some(beyond)))
                {
                    *known = Some((key.clone(), index));
                }
            }
        }
        let extremes = extremes
            .into_iter()
            .flatten()
            .map(|known| known.1)
            .collect();
        Ok(Self {
            family,
            items,
            extremes,
            has_untyped,
            is_exact,
        })
    }

    /// The candidates for a comparison with `value`. `None` if every item has to be tried.
    pub fn candidates(&self, value: Atom<'_>, sought: Sought) -> Option<&[usize]> {
        // Two untyped values are ordered as strings, even where other keys make the index one of numbers.
        let is_cast = value.ty() == Type::Untyped && self.family != Type::String;
        let value = value.typed_as(self.family).ok()?;
        if sought != Sought::Extremes {
            let all = self.items.get(&value.key()).map_or(&[][..], Vec::as_slice);
            let is_one = sought == Sought::AnyEqual && self.is_exact;
            return Some(all.get(..1).filter(|_| is_one).unwrap_or(all));
        }
        let is_long = value.double().is_some_and(|number| number.abs() >= LONG);
        (!is_long && (!is_cast || !self.has_untyped)).then_some(&self.extremes)
    }

    /// Roughly its size.
    pub fn bytes(&self) -> usize {
        let entry = |(key, items): (&Vec<u8>, &Vec<usize>)| {
            2 * size_of_val(key) + key.len() + size_of_val(&items[..])
        };
        self.items.iter().map(entry).sum()
    }
}
