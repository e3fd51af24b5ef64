//! Declares a record's slots, and evaluates terms over them.

use xpathc_compiler::formula::slot::{Along, Filing, Rows, SlotTerm, Take};
use xpathc_compiler::typeck::hir::Type;
use xpathc_engine::inspect::Values;
use xpathc_engine::v1::{self as rt};

use super::convert;
use super::terms::{Env, given, mistyped};

pub(super) fn declare(rows: &Rows, slots: &mut rt::Slots) {
    for (scope, all) in rows.scopes.iter().enumerate() {
        for slot in all {
            slots.add(
                scope,
                along(slot.along),
                slot.goal.map(|goal| goal.0),
                take(&slot.take),
            );
            slot.is_list.then(|| slots.list());
            slot.omits.then(|| slots.omitting());
            match &slot.filing {
                Some(Filing::Under(scope, column, key)) => _ = slots.under(scope.0, *column, key),
                #[cfg(feature = "xpath3")]
                Some(Filing::Folded(fold)) => _ = slots.folded(super::xpath3::fold(*fold)),
                _ => {}
            }
        }
    }
    slots.fields(rows.fields);
    for (field, single) in &rows.singles {
        slots.single(field.0, single.is_absolute, &single.refusal);
    }
    rows.markup.iter().for_each(|field| slots.markup(field.0));
    rows.has_filter.then(|| slots.filter());
    rows.is_of_document.then(|| slots.of_document());
    rows.looks_outside.then(|| slots.looks_outside());
}

fn along(along: Along) -> rt::Along {
    match along {
        Along::Itself => rt::Along::Itself,
        Along::Below(levels) => rt::Along::Below(levels.0),
        Along::FarBelow(levels) => rt::Along::FarBelow(levels.0),
        Along::Parent => rt::Along::Parent,
        Along::Ancestors => rt::Along::Ancestors,
        Along::NearestAncestor => rt::Along::NearestAncestor,
        Along::Previous(among) => rt::Along::Previous(convert::among(among)),
        Along::Earliest(among) => rt::Along::Earliest(convert::among(among)),
        Along::Next(among) => rt::Along::Next(convert::among(among)),
    }
}

fn take(take: &Take) -> rt::Take<&str> {
    match take {
        Take::Nothing => rt::Take::Nothing,
        Take::Text => rt::Take::Text,
        Take::Element => rt::Take::Element,
        Take::Attribute(namespace, local) => rt::Take::Attribute(namespace, local),
        Take::Attributes(local) => rt::Take::Attributes(local),
        Take::Name(part) => rt::Take::Name(convert::name_part(*part)),
        Take::Weight => rt::Take::Weight,
        Take::Scope(scope) => rt::Take::Scope(scope.0),
        Take::Keyed(scope) => rt::Take::Keyed(scope.0),
        Take::Tree => rt::Take::Tree,
        Take::Computed(_) => rt::Take::Computed,
    }
}

impl<'a> Env<'a, '_> {
    fn slot(&self, slot: usize) -> Values<'a> {
        given(self.row).slot(slot)
    }

    pub(super) fn slot_boolean(&self, term: &SlotTerm) -> bool {
        match *term {
            SlotTerm::Exists(slot) => self.slot(slot.0).exists(),
            SlotTerm::CompareValue(comparison, slot, ref value) => {
                let (comparison, values) = (convert::comparison(comparison), self.slot(slot.0));
                match value.ty() {
                    Type::String => values.compare_string(comparison, &self.string(value)),
                    _ => values.compare_number(comparison, self.number(value)),
                }
            }
            SlotTerm::CompareSlots(comparison, slot, other) => self
                .slot(slot.0)
                .compare(convert::comparison(comparison), self.slot(other.0)),
            _ => mistyped(term),
        }
    }

    pub(super) fn slot_number(&self, term: &SlotTerm) -> f64 {
        match *term {
            SlotTerm::Number(slot) => self.slot(slot.0).number(),
            SlotTerm::Count(slot) => self.slot(slot.0).count(),
            SlotTerm::Sum(slot) => self.slot(slot.0).sum(),
            SlotTerm::Position => given(self.row).position(),
            SlotTerm::Last => given(self.row).last(),
            _ => mistyped(term),
        }
    }

    pub(super) fn slot_string(&self, term: &SlotTerm) -> &'a [u8] {
        match *term {
            SlotTerm::String(slot) => self.slot(slot.0).string(),
            _ => mistyped(term),
        }
    }
}
