//! The nodes of a slot, whether its row is in the store or on a sheet. Computed fields read these.

use core::ops::Range;

use super::sheet::{Mark, Sheet};
use super::stored::{FEW, Kept, Stored};
use crate::value::number::number;
use crate::value::{Comparison, Summary};
#[cfg(feature = "xpath3")]
use {
    crate::atoms::{Fold, Lookup, Part, Worked},
    alloc::sync::Arc,
};

/// The nodes of a slot, with what was taken of each.
#[derive(Clone, Copy)]
pub struct Values<'r>(pub(super) Source<'r>);

#[derive(Clone, Copy)]
pub(super) enum Source<'r> {
    Stored(Stored<'r>),
    /// The first mark of the slot. All its nodes are there, and all are decided.
    Marked(&'r Sheet, &'r Mark),
}

/// One node of a slot.
#[derive(Clone, Copy)]
pub(crate) enum Taken<'r> {
    Kept(Kept<'r>),
    Marked(&'r Sheet, &'r Mark),
}

impl<'r> Values<'r> {
    /// The first node in document order.
    #[inline]
    pub(super) fn first(self) -> Option<Taken<'r>> {
        match self.0 {
            Source::Stored(stored) => stored.first().map(Taken::Kept),
            Source::Marked(sheet, mark) => (mark.len > 0).then_some(Taken::Marked(sheet, mark)),
        }
    }

    /// The nodes in document order, once each. The reading is doubted unless they are all there.
    pub(crate) fn nodes(self) -> impl ExactSizeIterator<Item = Taken<'r>> {
        let (mut kept, mut marks, len) = match self.0 {
            Source::Stored(stored) => {
                stored.check_final();
                let nodes = (!stored.store.has_failed_trial()).then(|| stored.nodes());
                let len = nodes.as_ref().map_or(0, ExactSizeIterator::len);
                (nodes, None, len)
            }
            Source::Marked(sheet, first) => {
                let marks = sheet.chain(first).map(|mark| Taken::Marked(sheet, mark));
                (None, Some(marks), first.len as usize)
            }
        };
        (0..len).map(move |_| {
            let kept = kept.as_mut().and_then(Iterator::next).map(Taken::Kept);
            kept.or_else(|| marks.as_mut()?.next())
                .expect("a slot knows its length")
        })
    }

    /// Whether there is a node.
    #[inline]
    pub fn exists(self) -> bool {
        self.first().is_some()
    }

    /// The string value of the first node, or the empty string.
    #[inline]
    pub fn string(self) -> &'r [u8] {
        self.first().map(Taken::text).unwrap_or_default()
    }

    /// The number of the first node, or NaN.
    pub fn number(self) -> f64 {
        self.first().map_or(f64::NAN, Taken::number)
    }

    /// What a program has given, in a slot that was read from the tree.
    #[cfg(feature = "xpath3")]
    pub fn value(self) -> crate::value::Value {
        match self.first() {
            Some(Taken::Kept(kept)) if let Some(value) = kept.value() => value.clone(),
            _ => crate::value::Value::Sequence(alloc::vec::Vec::new()),
        }
    }

    /// `count()`
    pub fn count(self) -> f64 {
        self.nodes().len() as f64
    }

    /// `sum()`
    pub fn sum(self) -> f64 {
        self.nodes().fold(0.0, |sum, node| sum + node.number())
    }

    /// `nodes = value` or `nodes != value`.
    pub fn compare_string(self, comparison: Comparison, value: &[u8]) -> bool {
        match self.0 {
            Source::Stored(stored) => stored.compare_string(comparison, value),
            Source::Marked(..) => self
                .nodes()
                .any(|node| comparison.strings(node.text(), value)),
        }
    }

    /// `nodes < value` and its kin.
    pub fn compare_number(self, comparison: Comparison, value: f64) -> bool {
        match self.0 {
            Source::Stored(stored) => stored.compare_number(comparison, value),
            Source::Marked(..) => self
                .nodes()
                .any(|node| comparison.holds(node.number(), value)),
        }
    }

    /// `nodes < other` and its kin.
    pub fn compare(self, comparison: Comparison, other: Self) -> bool {
        let (mirrored, is_equality) = (
            comparison.mirrored(),
            matches!(comparison, Comparison::Equal | Comparison::NotEqual),
        );
        match (self.0, other.0) {
            (Source::Stored(one), Source::Stored(other)) => one.compare(comparison, other),
            (Source::Stored(_), Source::Marked(..)) => other.compare(mirrored, self),
            (_, Source::Marked(_, first)) if first.len > FEW => {
                let mut summary = Summary::default();
                other.nodes().for_each(|node| summary.add(node.text()));
                self.nodes().any(|node| match is_equality {
                    true => summary.compare_string(mirrored, node.text()),
                    false => summary.compare_number(mirrored, node.number()),
                })
            }
            _ => self.nodes().any(|node| match is_equality {
                true => other.compare_string(mirrored, node.text()),
                false => other.compare_number(mirrored, node.number()),
            }),
        }
    }
}

#[cfg(feature = "xpath3")]
impl<'r> Values<'r> {
    /// Whether other records have the same nodes.
    pub(crate) fn is_shared(self) -> bool {
        matches!(self.0, Source::Stored(stored) if stored.home().is_some())
    }

    /// What `work` makes of shared nodes. Once no later input can change that, it is kept for the other records.
    pub(crate) fn remember(self, part: Part, work: &mut dyn FnMut() -> Worked) -> Arc<Worked> {
        let Source::Stored(stored) = self.0 else {
            return work().into();
        };
        match stored
            .home()
            .map(|home| (&home.worked, home.worked.get(part)))
        {
            Some((_, Some(known))) => known,
            _ if stored.store.has_failed_trial() => Arc::default(),
            home => match (work(), home) {
                (worked, Some((memo, _))) if !stored.store.has_failed_trial() => {
                    memo.keep(part, worked)
                }
                (worked, _) => worked.into(),
            },
        }
    }

    pub(crate) fn table(self, column: (usize, Fold)) -> Lookup<'r> {
        match self.0 {
            Source::Stored(stored) => stored.table(column),
            Source::Marked(..) => unreachable!("a table lies outside the record"),
        }
    }
}

impl core::fmt::Debug for Values<'_> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.debug_struct("Values").finish_non_exhaustive()
    }
}

impl<'r> Taken<'r> {
    #[inline(always)]
    pub fn text(self) -> &'r [u8] {
        match self {
            Self::Kept(kept) => kept.text(),
            Self::Marked(sheet, mark) => sheet.text(mark).as_bytes(),
        }
    }

    /// The same as a string. A sheet has checked all its text at once.
    #[inline(always)]
    pub fn as_str(self) -> &'r str {
        match self {
            Self::Kept(kept) => kept.as_str(),
            Self::Marked(sheet, mark) => sheet.text(mark),
        }
    }

    fn number(self) -> f64 {
        match self {
            Self::Kept(kept) => kept.number(),
            Self::Marked(..) => number(self.text()),
        }
    }

    /// A sheet has no element with `xsi:nil`.
    #[inline(always)]
    pub fn is_nil(self) -> bool {
        matches!(self, Self::Kept(kept) if kept.item.is_nil)
    }

    pub fn line(self) -> u64 {
        match self {
            Self::Kept(kept) => kept.item.line,
            Self::Marked(sheet, mark) => sheet.line(mark),
        }
    }

    pub fn offset(self) -> u64 {
        match self {
            Self::Kept(kept) => kept.item.span.start,
            Self::Marked(sheet, mark) => sheet.offset(mark),
        }
    }

    /// The part of the input in which its text is to be sought.
    #[inline]
    pub fn span(self) -> Range<u64> {
        match self {
            Self::Kept(kept) => kept.item.span.clone(),
            Self::Marked(sheet, mark) => sheet.span(mark),
        }
    }
}
