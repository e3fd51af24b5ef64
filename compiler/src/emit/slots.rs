//! The methods that declare a record's slots, and compute its scalars. `row` is the record's row.

use proc_macro2::TokenStream;
use quote::quote;

use super::frame::Emitter;
use super::method::by_number;
use super::tokens::{integer, string};
use crate::formula::slot::{Along, Filing, Slot, SlotTerm, Take};

impl Emitter<'_> {
    pub(super) fn slots(&self) -> TokenStream {
        let rows = &self.plan.forest.rows;
        if rows.scopes.is_empty() {
            return quote!();
        }
        let scopes = rows.scopes.iter().enumerate();
        let slots = scopes
            .flat_map(|(scope, slots)| slots.iter().map(move |slot| declaration(scope, slot)));
        let fields = integer(rows.fields);
        let filter = rows.has_filter.then(|| quote!(slots.filter();));
        let document = rows.is_of_document.then(|| quote!(slots.of_document();));
        let outside = rows.looks_outside.then(|| quote!(slots.looks_outside();));
        let span = self.takes_span.then(|| quote!(slots.span();));
        let scalars = rows
            .record()
            .iter()
            .enumerate()
            .filter_map(|(index, slot)| {
                let Take::Computed(term) = &slot.take else {
                    return None;
                };
                Some((index, self.value(term)))
            });
        let scalar = by_number("slot", scalars.collect()).map(|body| {
            quote!(#[inline] fn scalar(&self, slot: usize, row: rt::Row<'_>) -> rt::Value { #body })
        });
        let singles = rows.singles.iter().map(|(field, single)| {
            let (is_absolute, refusal) = (single.is_absolute, string(&single.refusal));
            quote!(slots.single(#field, #is_absolute, #refusal);)
        });
        let markup = &rows.markup;
        quote! {
            const HAS_SLOTS: bool = true;
            /// What a row keeps: for each slot, where its nodes lie and the goal that selects them.
            fn slots(&self, slots: &mut rt::Slots) { #(#slots)* slots.fields(#fields); #filter #document #outside #span #(#singles)* #(slots.markup(#markup);)* }
            #scalar
        }
    }

    pub(super) fn slot_term(&self, term: &SlotTerm) -> TokenStream {
        let (slot, call) = match term {
            SlotTerm::Exists(slot) => (slot, quote!(exists())),
            SlotTerm::String(slot) => (slot, quote!(string())),
            SlotTerm::Number(slot) => (slot, quote!(number())),
            SlotTerm::Count(slot) => (slot, quote!(count())),
            SlotTerm::Sum(slot) => (slot, quote!(sum())),
            #[cfg(feature = "xpath3")]
            SlotTerm::Items(slot) => (slot, quote!(value())),
            #[cfg(feature = "xpath3")]
            SlotTerm::Table(..) => unreachable!("only a program reads a table"),
            SlotTerm::Position => return quote!(row.position()),
            SlotTerm::Last => return quote!(row.last()),
            SlotTerm::CompareValue(comparison, slot, value) => {
                (slot, self.compare_with(*comparison, value))
            }
            SlotTerm::CompareSlots(comparison, slot, other) => {
                (slot, quote!(compare(#comparison, row.slot(#other))))
            }
        };
        quote!(row.slot(#slot).#call)
    }
}

fn declaration(scope: usize, slot: &Slot) -> TokenStream {
    let (scope, along, take) = (integer(scope), along(slot.along), take(&slot.take));
    let goal = slot.goal.map_or(quote!(None), |goal| quote!(Some(#goal)));
    let list = slot.is_list.then(|| quote!(.list()));
    let leaves = slot.leaves_record.then(|| quote!(.leaves_record()));
    let omitting = slot.omits.then(|| quote!(.omitting()));
    let filing = slot.filing.iter().map(|filing| match filing {
        Filing::Under(scope, column, key) => {
            let (column, key) = (integer(*column), string(key));
            quote!(.under(#scope, #column, #key))
        }
        #[cfg(feature = "xpath3")]
        Filing::Folded(fold) => {
            let fold = super::xpath3::fold(*fold);
            quote!(.folded(#fold))
        }
    });
    quote!(slots.add(#scope, rt::Along::#along, #goal, rt::Take::#take) #list #leaves #omitting #(#filing)*;)
}

fn along(along: Along) -> TokenStream {
    match along {
        Along::Itself => quote!(Itself),
        Along::Below(depth) => quote!(Below(#depth)),
        Along::FarBelow(depth) => quote!(FarBelow(#depth)),
        Along::Parent => quote!(Parent),
        Along::Ancestors => quote!(Ancestors),
        Along::NearestAncestor => quote!(NearestAncestor),
        Along::Previous(among) => quote!(Previous(#among)),
        Along::Earliest(among) => quote!(Earliest(#among)),
        Along::Next(among) => quote!(Next(#among)),
    }
}

fn take(take: &Take) -> TokenStream {
    match take {
        Take::Nothing => quote!(Nothing),
        Take::Text => quote!(Text),
        Take::Element => quote!(Element),
        Take::Attribute(namespace, local) => {
            let (namespace, local) = (string(namespace), string(local));
            quote!(Attribute(#namespace, #local))
        }
        Take::Attributes(local) => {
            let local = string(local);
            quote!(Attributes(#local))
        }
        Take::Name(part) => quote!(Name(#part)),
        Take::Weight => quote!(Weight),
        Take::Scope(scope) => quote!(Scope(#scope)),
        Take::Keyed(scope) => quote!(Keyed(#scope)),
        Take::Tree => quote!(Tree),
        Take::Computed(_) => quote!(Computed),
    }
}
