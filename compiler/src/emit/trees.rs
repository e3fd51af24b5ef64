//! Terms over the buffered tree, as chains of calls. `at` is the context node.

use proc_macro2::TokenStream;
use quote::quote;

use super::frame::Emitter;

use super::tokens::{Binding, Code, integer};
use crate::formula::set::{Join, Reading, Set, SetTerm, Side, Stage};
use crate::formula::term::Term;
use crate::typeck::hir::{Comparison, Type};

impl Emitter<'_> {
    pub(super) fn set_term(&self, term: &SetTerm) -> Code {
        if let Some((before, side)) = term.indexed_total() {
            let (before, side) = (self.stages(before), self.side(side));
            return Code::atom(quote!(at.nodes() #before #side.total()));
        }
        let (set, call) = match term {
            SetTerm::Exists(set) => (set, quote!(exists())),
            SetTerm::Count(set) => (set, quote!(count())),
            SetTerm::Sum(set) => (set, quote!(sum())),
            SetTerm::Rank(set) => (set, quote!(position_of(at))),
            SetTerm::RecordPosition => return Code::atom(quote!(at.record_position())),
            SetTerm::RecordCount => return Code::atom(quote!(at.record_count())),
            SetTerm::String(set) => {
                let set = self.set(set);
                return Code(Binding::UNARY, quote!(&#set.string()));
            }
            SetTerm::Nodes(_) => unreachable!("only a program reads this term"),
            SetTerm::Name(part, set) => (set, quote!(name(#part))),
            SetTerm::CompareValue(comparison, set, value) => {
                (set, self.compare_with(*comparison, value))
            }
            SetTerm::CompareSets(comparison, set, other) => {
                let other = self.set(other);
                (set, quote!(compare(#comparison, &#other)))
            }
            SetTerm::Same(set, other) => {
                let other = self.set(other);
                (set, quote!(meets(&#other)))
            }
            SetTerm::Subset(set, other) => {
                let other = self.set(other);
                (set, quote!(is_subset(&#other)))
            }
            SetTerm::Join(join) => return Code::atom(self.join(join)),
        };
        let set = self.set(set);
        Code::atom(quote!(#set.#call))
    }

    /// The call that compares each of some nodes with a number or a string.
    pub(super) fn compare_with(&self, comparison: Comparison, value: &Term) -> TokenStream {
        match (value.ty(), self.term(value)) {
            (Type::String, value) => quote!(compare_string(#comparison, #value)),
            (_, value) => quote!(compare_number(#comparison, #value)),
        }
    }

    fn join(&self, join @ Join { cache, axis, .. }: &Join) -> TokenStream {
        let (owners, keys) = (self.function(&join.owners), self.function(&join.keys));
        let lookup = match &join.probe {
            Reading::Nodes(set) => {
                let set = self.set(set);
                quote!(has_any(&#set))
            }
            Reading::Scalar(value) if value.ty() == Type::Number => {
                let Code(_, value) = self.term(value);
                return quote!(at.join_numbers(#cache, #axis, #owners, #keys).has_number(#value));
            }
            Reading::Scalar(value) => {
                let Code(_, value) = self.term(value);
                quote!(has(#value))
            }
        };
        quote!(at.join(#cache, #axis, #owners, #keys).#lookup)
    }

    fn side(&self, side: &Side) -> TokenStream {
        let (cache, axis, ask) = (side.cache, side.axis, side.ask);
        let (owners, keys) = (self.function(&side.owners), self.function(&side.keys));
        quote!(.side(#cache, (#axis, #ask), #owners, #keys))
    }

    /// The set from the context node.
    pub(super) fn set(&self, set: &Set) -> TokenStream {
        let stages = self.stages(set);
        quote!(at.nodes() #stages)
    }

    fn stages(&self, set: &[Stage]) -> TokenStream {
        set.iter().map(|stage| self.stage(stage)).collect()
    }

    /// The set as a closure from nodes to nodes.
    fn function(&self, set: &Set) -> TokenStream {
        let stages = self.stages(set);
        match set[..] {
            [Stage::Root] => quote!(rt::Nodes::root),
            _ => quote!(|nodes| nodes #stages),
        }
    }

    fn predicate(&self, term: &Term) -> TokenStream {
        let Code(_, body) = self.term(term);
        quote!(|at| #body)
    }

    fn stage(&self, stage: &Stage) -> TokenStream {
        match stage {
            Stage::Root => quote!(.root()),
            Stage::Step(axis, test) => quote!(.step(#axis, #test)),
            Stage::Filter(term, cache) => {
                let passes = self.predicate(term);
                match cache {
                    Some(cache) => quote!(.filter_once(#cache, #passes)),
                    None => quote!(.filter(#passes)),
                }
            }
            Stage::Rank { term, reverse } => {
                let Code(_, body) = self.term(term);
                quote!(.rank(#reverse, |at, position, last| #body))
            }
            Stage::Nth(axis, test, terms, position) => {
                let (position, passes) = (
                    integer(*position),
                    self.predicate(&Term::And(terms.clone())),
                );
                quote!(.nth(#axis, #test, #position, #passes))
            }
            Stage::Each(set) => {
                let set = self.function(set);
                quote!(.each(#set))
            }
            Stage::Shared(cache, set) => {
                let set = self.function(set);
                quote!(.shared(#cache, #set))
            }
            Stage::Union(sets) if sets.is_empty() => quote!(.filter(|_| false)),
            Stage::Union(sets) => {
                let sets = sets.iter().map(|set| self.stages(set));
                quote!(.branch(|nodes| [#(nodes.clone() #sets),*]))
            }
            Stage::Intersect(left, right) | Stage::Except(left, right) => {
                let method = if matches!(stage, Stage::Intersect(..)) {
                    quote!(intersect)
                } else {
                    quote!(except)
                };
                let (left, right) = (self.stages(left), self.stages(right));
                quote!(.each(|nodes| nodes.clone() #left.#method(&nodes #right)))
            }
            Stage::Closure { step, reflexive } => {
                let step = self.function(step);
                quote!(.closure(#reflexive, #step))
            }
            Stage::Asked(ask) => quote!(.asked(#ask)),
            Stage::Side(side) => {
                let side = self.side(side);
                quote!(#side.nodes())
            }
            Stage::Window {
                cache,
                axis,
                count,
                is_nearest,
                owners,
            } => {
                let (count, owners) = (integer(*count), self.function(owners));
                quote!(.window(#cache, #axis, (#count, #is_nearest), #owners))
            }
            Stage::Policed(policed) => {
                let tables = super::policy::tables(policed);
                quote!(.policed(#tables))
            }
            Stage::Forbidden(cache, policed) => {
                let tables = super::policy::tables(policed);
                quote!(.forbidden(#cache, #tables))
            }
            Stage::IdOfNodes => quote!(.id(|at| at.string().into_owned())),
            Stage::IdOf(text) => {
                let Code(_, text) = self.term(text);
                quote!(.id(|at| rt::concat(&[#text])))
            }
        }
    }
}
