//! Comparisons with node-sets, in time linear in their sizes.
//!
//! A set that many nodes share is summarised once, after which each comparison with it is a lookup.

use alloc::sync::Arc;

use super::cache::ENTRY_BYTES;
use super::nodes::Nodes;
use crate::value::number::number;
use crate::value::{Comparison, Numbers, Strings};

/// Up to this many nodes, looking at each is quicker than hashing.
const FEW: usize = 4;

impl Nodes<'_> {
    fn is_large(&self) -> bool {
        self.ids().len() > FEW
    }

    fn strings(&self) -> Arc<Strings> {
        let work = || {
            let (mut strings, mut bytes) = (Strings::default(), 0);
            for string in self.places().map(|place| place.string()) {
                if strings.add(&string) {
                    bytes += string.len() + ENTRY_BYTES;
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
            for place in self.places() {
                numbers.add(number(&place.string()), self.key().is_some());
            }
            let bytes = numbers.keys.len() * ENTRY_BYTES;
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
        self.strings().compare(comparison, value)
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(&self, comparison: Comparison, value: f64) -> bool {
        if self.key().is_none() || !self.is_large() {
            return self
                .places()
                .any(|place| comparison.holds(number(&place.string()), value));
        }
        self.numbers().compare(comparison, value)
    }

    /// `nodes < other` and its kin.
    pub fn compare(&self, comparison: Comparison, other: &Self) -> bool {
        let work = || (self.compare_anew(comparison, other), 0);
        match self.key().zip(other.key()) {
            // A cache serves one operand of one comparison, so the two keys fix the operator too.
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
                .any(|place| strings.compare(comparison, &place.string()));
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
