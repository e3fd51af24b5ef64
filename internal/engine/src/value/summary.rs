//! What comparisons need to know of many string values.

use alloc::boxed::Box;
use hashbrown::HashSet;

use super::Comparison;
use super::number::number;

/// The distinct strings and numbers of a node-set, so that a comparison with it is one lookup.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    strings: HashSet<Box<[u8]>>,
    numbers: HashSet<u64>,
    /// The least and the greatest, unless all are NaN.
    range: Option<(f64, f64)>,
    has_nan: bool,
}

/// Equal numbers have equal keys, the two zeros included.
fn key(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl Summary {
    pub fn add(&mut self, text: &[u8]) {
        if self.strings.contains(text) {
            return;
        }
        self.strings.insert(text.into());
        let value = number(text);
        self.has_nan |= value.is_nan();
        if !value.is_nan() {
            let (least, greatest) = self.range.unwrap_or((value, value));
            self.range = Some((least.min(value), greatest.max(value)));
            self.numbers.insert(key(value));
        }
    }

    /// `nodes = value` or `nodes != value`.
    pub fn compare_string(&self, comparison: Comparison, value: &[u8]) -> bool {
        let found = self.strings.contains(value);
        match comparison {
            Comparison::Equal => found,
            _ => self.strings.len() > usize::from(found),
        }
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(&self, comparison: Comparison, value: f64) -> bool {
        match comparison {
            Comparison::Equal => self.numbers.contains(&key(value)),
            Comparison::NotEqual if self.has_nan => true,
            _ => self.range.is_some_and(|(least, greatest)| {
                comparison.holds(least, value) || comparison.holds(greatest, value)
            }),
        }
    }
}
