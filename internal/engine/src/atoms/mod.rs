//! Collections of the atomic values of XPath 3.1. They borrow nothing, so a tree, a row or the totals of a
//! document can keep them.

mod fold;
mod index;
mod table;
mod worked;

pub(crate) use fold::Accumulator;
pub use fold::Fold;
pub(crate) use index::Index;
pub use index::Sought;
pub(crate) use table::{Entry, Lookup, Need, Tables};
pub(crate) use worked::{Detached, Memo, Part, Worked};

use alloc::borrow::Cow;

use xpathc_xpath3::Atom;

/// The bytes that `atom` owns besides itself.
pub(crate) fn text_bytes(atom: &Atom<'_>) -> usize {
    match atom {
        Atom::String(Cow::Owned(text)) | Atom::Untyped(Cow::Owned(text), _) => text.len(),
        _ => 0,
    }
}
