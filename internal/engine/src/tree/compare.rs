//! Comparisons with node-sets, in time linear in their sizes.
//!
//! A set that many nodes share is summarised once, after which each comparison with it is a lookup.

use alloc::{boxed::Box, sync::Arc};
use hashbrown::HashSet;

use super::cache::{ENTRY_BYTES, Numbers};
use super::nodes::Nodes;
use crate::value::Comparison;
use crate::value::number::number;

/// Up to this many nodes, looking at each is quicker than hashing.
const FEW: usize = 4;

/// Equal numbers have equal keys, the two zeros included.
pub(super) fn number_key(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl Nodes<'_> {
    fn is_large(&self) -> bool {
        self.ids().len() > FEW
    }

    fn strings(&self) -> Arc<HashSet<Box<[u8]>>> {
        let work = || {
            let (mut strings, mut bytes) = (HashSet::<Box<[u8]>>::new(), 0);
            for string in self.places().map(|place| place.string()) {
                let size = string.len() + ENTRY_BYTES;
                if strings.insert(string.into()) {
                    bytes += size;
                    if !self.tree.has_room(bytes) {
                        break;
                    }
                }
            }
            (Arc::new(strings), bytes)
        };
        match self.key() {
            Some(key) => self.tree.remember(|caches| &mut caches.strings, key, work),
            None => work().0,
        }
    }

    fn numbers(&self) -> Arc<Numbers> {
        let work = || {
            let mut numbers = Numbers::default();
            for value in self.places().map(|place| number(&place.string())) {
                numbers.sum += value;
                if value.is_nan() {
                    numbers.has_nan = true;
                    continue;
                }
                let (least, greatest) = numbers.range.unwrap_or((value, value));
                numbers.range = Some((least.min(value), greatest.max(value)));
                numbers.bits.extend(self.key().map(|_| number_key(value)));
            }
            let bytes = numbers.bits.len() * ENTRY_BYTES;
            (Arc::new(numbers), bytes)
        };
        match self.key() {
            Some(key) => self.tree.remember(|caches| &mut caches.numbers, key, work),
            None => work().0,
        }
    }

    /// `sum()`
    pub fn sum(&self) -> f64 {
        self.numbers().sum
    }

    /// `nodes = value` or `nodes != value`.
    pub fn compare_string(&self, comparison: Comparison, value: &[u8]) -> bool {
        if self.key().is_none() || !self.is_large() {
            return self
                .places()
                .any(|place| comparison.strings(&place.string(), value));
        }
        let strings = self.strings();
        let found = strings.contains(value);
        if comparison == Comparison::Equal {
            found
        } else {
            strings.len() > usize::from(found)
        }
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(&self, comparison: Comparison, value: f64) -> bool {
        if self.key().is_none() || !self.is_large() {
            return self
                .places()
                .any(|place| comparison.holds(number(&place.string()), value));
        }
        let numbers = self.numbers();
        match comparison {
            Comparison::Equal => numbers.bits.contains(&number_key(value)),
            Comparison::NotEqual if numbers.has_nan => true,
            _ => numbers.range.is_some_and(|(least, greatest)| {
                comparison.holds(least, value) || comparison.holds(greatest, value)
            }),
        }
    }

    /// `nodes < other` and its kin.
    pub fn compare(&self, comparison: Comparison, other: &Self) -> bool {
        let work = || (self.compare_anew(comparison, other), 0);
        match self.key().zip(other.key()) {
            // A key is a place in the query, so it fixes the comparison too.
            Some((one, other)) => {
                self.tree
                    .remember(|caches| &mut caches.comparisons, [one, other], work)
            }
            None => work().0,
        }
    }

    fn compare_anew(&self, comparison: Comparison, other: &Self) -> bool {
        if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            let (Some(left), Some(right)) = (self.numbers().range, other.numbers().range) else {
                return false;
            };
            return comparison.holds(left.0, right.1) || comparison.holds(left.1, right.0);
        }
        let (fewer, more) = if self.ids().len() <= other.ids().len() {
            (self, other)
        } else {
            (other, self)
        };
        if comparison == Comparison::Equal && fewer.is_large() {
            let strings = more.strings();
            return fewer
                .places()
                .any(|place| strings.contains(&*place.string()));
        }
        if comparison == Comparison::NotEqual && fewer.exists() {
            let sample = fewer.string();
            return more.compare_string(comparison, &sample)
                || fewer.compare_string(comparison, &sample);
        }
        fewer
            .places()
            .any(|place| more.compare_string(comparison, &place.string()))
    }
}
