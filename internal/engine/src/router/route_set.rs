//! A set of routes, at a bit each.

use core::fmt;

use super::Set;

/// The routes that a message matched, in the order in which they were declared.
pub struct RouteSet<M: Set>(M::Words);

impl<M: Set> RouteSet<M> {
    /// No route.
    pub const EMPTY: Self = Self(M::NO_WORDS);

    #[cfg(feature = "alloc")]
    pub(crate) fn of(numbers: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::EMPTY;
        numbers.into_iter().for_each(|number| set.insert(number));
        set
    }

    pub(super) fn insert(&mut self, number: usize) {
        if let Some(word) = self.0.as_mut().get_mut(number / 32) {
            *word |= 1 << (number % 32);
        }
    }

    /// Whether `route` is in the set.
    pub fn contains(&self, route: M::Route) -> bool {
        let number: usize = route.into();
        let word = self.words().get(number / 32);
        word.is_some_and(|word| word >> (number % 32) & 1 == 1)
    }

    /// The route that was declared first.
    pub fn first(&self) -> Option<M::Route> {
        self.iter().next()
    }

    /// The routes.
    pub fn iter(&self) -> impl Iterator<Item = M::Route> + '_ {
        let (mut words, mut rest, mut end) = (self.words().iter(), 0_u32, 0);
        core::iter::from_fn(move || {
            while rest == 0 {
                (rest, end) = (*words.next()?, end + 32);
            }
            let number = end - 32 + rest.trailing_zeros() as usize;
            rest &= rest - 1;
            M::ROUTES.get(number).copied()
        })
    }

    /// How many routes it has.
    pub fn len(&self) -> usize {
        self.words()
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    /// The bits: route `n` is bit `n % 32` of word `n / 32`.
    pub fn words(&self) -> &[u32] {
        self.0.as_ref()
    }
}

impl<M: Set> Clone for RouteSet<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Set> Copy for RouteSet<M> {}

impl<M: Set> PartialEq for RouteSet<M> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<M: Set> Eq for RouteSet<M> {}

impl<M: Set> Default for RouteSet<M> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<M: Set> fmt::Debug for RouteSet<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}
