//! What each goal has added up to.

use alloc::vec::Vec;

/// The totals of one document, by goal.
#[derive(Debug, Default)]
pub struct Totals {
    pub(crate) numbers: Vec<f64>,
    pub(crate) strings: Vec<Vec<u8>>,
    #[cfg(feature = "xpath3")]
    pub(crate) folded: Vec<xpathc_xpath3::Outcome<Vec<xpathc_xpath3::Atom<'static>>>>,
    #[cfg(feature = "xpath3")]
    pub(crate) tables: crate::atoms::Tables,
}

impl Totals {
    /// A count or a sum.
    pub fn number(&self, goal: usize) -> f64 {
        self.numbers[goal]
    }

    /// A string value or a name.
    pub fn string(&self, goal: usize) -> &[u8] {
        &self.strings[goal]
    }
}
