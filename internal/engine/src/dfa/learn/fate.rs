//! What the actions of an outermost element come to as a whole.
//!
//! Some undo themselves, as those of a record do that fails its filter. The loop takes such an element off
//! the tape again, so it costs no more than its markup. Others only fill rows that open and close within the
//! element, and can go into a sheet.

use crate::dfa::replay::{Action, Deed};
use crate::dfa::tape::STARTS_GENERAL;
use crate::xml::dfa::End;

/// The verdict on the actions so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Fate {
    /// Whether one of them has an effect whatever comes later.
    is_lasting: bool,
    /// Whether one of them needs more than a sheet has.
    needs_store: bool,
    /// Whether one of them opens an outermost record, and whether one opens a record in a row around the element.
    has_record: bool,
    has_nested: bool,
    /// A bit for each group of its own that still waits.
    waiting: u8,
}

impl Fate {
    /// Fates with the same number lead to the same end.
    pub fn number(self) -> u32 {
        let waiting = if self.is_lasting && self.needs_store {
            0
        } else {
            self.waiting
        };
        let kinds = u32::from(self.has_record) << 1 | u32::from(self.has_nested);
        let kinds = if self.needs_store { 0 } else { kinds };
        u32::from(waiting) << 4
            | kinds << 2
            | u32::from(self.is_lasting) << 1
            | u32::from(self.needs_store)
    }

    /// How the element's last edge ends. It may be dropped only if that `may_be_void`.
    pub fn end(self, may_be_void: bool) -> End {
        match self {
            Self {
                is_lasting: false,
                waiting: 0,
                ..
            } if may_be_void => End::Void,
            #[cfg(feature = "alloc")]
            Self {
                needs_store: false,
                waiting: 0,
                ..
            } if !self.has_nested => End::Rest(crate::dfa::tape::STARTS_SHEET),
            #[cfg(feature = "alloc")]
            Self {
                needs_store: false,
                has_record: false,
                waiting: 0,
                ..
            } => End::Rest(crate::dfa::tape::STARTS_HELD),
            _ => End::Rest(STARTS_GENERAL),
        }
    }

    /// The element cannot go into a sheet.
    #[cfg(feature = "alloc")]
    pub fn need_store(&mut self) {
        self.needs_store = true;
    }

    pub fn add(&mut self, action: &Action) {
        let waiting = self.waiting;
        let is_own = |group: u8| waiting >> group & 1 == 1;
        let (is_lasting, needs_store) = match action.deed {
            Deed::Enter | Deed::Judged | Deed::Leave => (false, true),
            Deed::Copy | Deed::Pass | Deed::CopyValues => (false, true),
            Deed::Decide(_, group) => (self.wait(group), true),
            Deed::Weigh(_, group, _) => (!is_own(group), true),
            Deed::Merge(into, from) => {
                self.waiting &= !(1 << from);
                (!is_own(into) || !is_own(from), true)
            }
            Deed::Resolve(_, group, is_selected) => {
                self.waiting &= !(1 << group);
                (is_selected || !is_own(group), !is_own(group))
            }
            Deed::Route(_) => (true, true),
            #[cfg(feature = "alloc")]
            Deed::OpenRecord(_, group) => {
                self.has_record = true;
                (self.wait(group), false)
            }
            #[cfg(feature = "alloc")]
            Deed::PutRows(put) if put.is_keyed => (true, true),
            // A sheet's context has the links of records that are outermost elements.
            #[cfg(feature = "alloc")]
            Deed::PutRows(put) if put.most() == 0 => {
                (false, action.place.depth > 1 || !put.is_of_record())
            }
            #[cfg(feature = "alloc")]
            Deed::PutRows(put) if put.leaves(action.place.depth) => {
                self.has_nested = true;
                (true, false)
            }
            // A row within the element goes with its record. A put of any reach stays within the element
            // too where a sheet is made, as no row around it wants such nodes then.
            #[cfg(feature = "alloc")]
            Deed::Put(put, _) | Deed::PutRows(put) => (
                put.most() >= action.place.depth.into(),
                put.leaves(action.place.depth),
            ),
            #[cfg(feature = "alloc")]
            Deed::CloseRows => (false, false),
        };
        self.is_lasting |= is_lasting;
        self.needs_store |= needs_store;
    }

    /// A node waits in this group, or else is selected. Returns whether it is selected.
    fn wait(&mut self, group: Option<u8>) -> bool {
        self.waiting |= group.map_or(0, |group| 1 << group);
        group.is_none()
    }
}
