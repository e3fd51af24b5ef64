//! An ordered map in a vector.
//!
//! The compiler is built before every program that uses the macros, and it has small maps of many
//! types. A `BTreeMap` for each type made up a quarter of its machine code.

/// Pairs in the order of their keys.
#[derive(Clone, Debug, PartialEq)]
pub struct SortedMap<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Ord, V> SortedMap<K, V> {
    fn find(&self, key: &K) -> Result<usize, usize> {
        self.0.binary_search_by(|(known, _)| known.cmp(key))
    }

    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        Some(&self.0[self.find(key).ok()?].1)
    }

    /// The value of `key`, which is `value` if it had none.
    pub(crate) fn or(&mut self, key: K, value: V) -> &mut V {
        let found = self.find(&key);
        let insert = |&index: &usize| self.0.insert(index, (key, value));
        let (Ok(index) | Err(index)) = found.inspect_err(insert);
        &mut self.0[index].1
    }
}

/// The distinct ones of a few `items`, in order. `sort` and `BTreeSet` are far more code for each type.
pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    for item in items {
        if let Err(index) = all.binary_search(&item) {
            all.insert(index, item);
        }
    }
    all
}

/// The index of `one` in `all`, which gains it if need be.
pub(crate) fn number_in<T: PartialEq>(all: &mut Vec<T>, one: T) -> usize {
    let known = all.iter().position(|known| *known == one);
    all.extend(known.is_none().then_some(one));
    known.unwrap_or(all.len() - 1)
}
