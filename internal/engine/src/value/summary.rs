//! What comparisons need to know of many string values.

use alloc::boxed::Box;
use hashbrown::HashSet;

use super::Comparison;
use super::number::number;

/// The distinct strings and numbers of a node-set, so that a comparison with it is one lookup.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    strings: Strings,
    numbers: Numbers,
}

impl Summary {
    pub fn add(&mut self, text: &[u8]) {
        if self.strings.add(text) {
            self.numbers.add(number(text), true);
        }
    }

    pub fn compare_string(&self, comparison: Comparison, value: &[u8]) -> bool {
        self.strings.compare(comparison, value)
    }

    pub fn compare_number(&self, comparison: Comparison, value: f64) -> bool {
        self.numbers.compare(comparison, value)
    }
}

/// The distinct string values of a node-set.
#[derive(Debug, Default)]
pub(crate) struct Strings(HashSet<Box<[u8]>>);

/// The numbers of a node-set.
#[derive(Debug, Default)]
pub(crate) struct Numbers {
    /// The least and the greatest, unless all are NaN.
    pub range: Option<(f64, f64)>,
    pub sum: f64,
    has_nan: bool,
    /// The [`number_key`] of each that was added for lookups.
    pub keys: HashSet<u64>,
}

/// Equal numbers have equal keys, the two zeros included.
pub(crate) fn number_key(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl Strings {
    /// Returns whether `text` is new.
    pub fn add(&mut self, text: &[u8]) -> bool {
        !self.0.contains(text) && self.0.insert(text.into())
    }

    /// `nodes = value` or `nodes != value`.
    pub fn compare(&self, comparison: Comparison, value: &[u8]) -> bool {
        let found = self.0.contains(value);
        match comparison {
            Comparison::Equal => found,
            _ => self.0.len() > usize::from(found),
        }
    }
}

impl Numbers {
    /// `=` finds `value` only if it is added `for_lookups`.
    pub fn add(&mut self, value: f64, for_lookups: bool) {
        self.sum += value;
        self.has_nan |= value.is_nan();
        if !value.is_nan() {
            let (least, greatest) = self.range.unwrap_or((value, value));
            self.range = Some((least.min(value), greatest.max(value)));
            self.keys.extend(for_lookups.then(|| number_key(value)));
        }
    }

    /// `nodes < value` and its kin.
    pub fn compare(&self, comparison: Comparison, value: f64) -> bool {
        match comparison {
            Comparison::Equal => self.keys.contains(&number_key(value)),
            Comparison::NotEqual if self.has_nan => true,
            _ => self.range.is_some_and(|(least, greatest)| {
                comparison.holds(least, value) || comparison.holds(greatest, value)
            }),
        }
    }
}
