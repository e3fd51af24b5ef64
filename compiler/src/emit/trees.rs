//! Terms over the buffered tree, as chains of calls. `at` is the context node.

use proc_macro2::TokenStream;
use quote::quote;

use super::frame::Emitter;
use super::runtime::Runtime;
use super::tokens::{Binding, Code, integer, optional};
use crate::formula::set::{Join, Reading, Set, SetTerm, Side, Stage};
use crate::formula::term::Term;
use crate::typeck::hir::{Axis, NodeTest, Type};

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
            SetTerm::Name(part, set) => {
                let part = part.path();
                (set, quote!(name(#part)))
            }
            SetTerm::CompareValue(comparison, set, value) => {
                let method = if value.ty() == Type::String {
                    quote!(compare_string)
                } else {
                    quote!(compare_number)
                };
                let (comparison, Code(_, value)) = (comparison.path(), self.term(value));
                (set, quote!(#method(#comparison, #value)))
            }
            SetTerm::CompareSets(comparison, set, other) => {
                let (comparison, other) = (comparison.path(), self.set(other));
                (set, quote!(compare(#comparison, &#other)))
            }
            SetTerm::Same(set, other) | SetTerm::Subset(set, other) => {
                let other = self.set(other);
                (
                    set,
                    if matches!(term, SetTerm::Same(..)) {
                        quote!(meets(&#other))
                    } else {
                        quote!(is_subset(&#other))
                    },
                )
            }
            SetTerm::Join(join) => return Code::atom(self.join(join)),
        };
        let set = self.set(set);
        Code::atom(quote!(#set.#call))
    }

    fn join(&self, join: &Join) -> TokenStream {
        let (cache, axis, owners, keys) = (
            integer(join.cache.0),
            join.axis.path(),
            self.function(&join.owners),
            self.function(&join.keys),
        );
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
        let (cache, axis, ask) = (integer(side.cache.0), side.axis.path(), side.ask.path());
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
            Stage::Step(axis, test) => {
                let step = step(*axis, test);
                quote!(.step(#step))
            }
            Stage::Filter(term, cache) => {
                let passes = self.predicate(term);
                cache.map(|cache| integer(cache.0)).map_or_else(
                    || quote!(.filter(#passes)),
                    |cache| quote!(.filter_once(#cache, #passes)),
                )
            }
            Stage::Rank { term, reverse } => {
                let Code(_, body) = self.term(term);
                quote!(.rank(#reverse, |at, position, last| #body))
            }
            Stage::Nth(axis, test, terms, position) => {
                let (step, position, passes) = (
                    step(*axis, test),
                    integer(*position),
                    self.predicate(&Term::And(terms.clone())),
                );
                quote!(.nth(#step, #position, #passes))
            }
            Stage::Each(set) => {
                let set = self.function(set);
                quote!(.each(#set))
            }
            Stage::Shared(cache, set) => {
                let (cache, set) = (integer(cache.0), self.function(set));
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
            Stage::Asked(ask) => {
                let ask = ask.path();
                quote!(.asked(#ask))
            }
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
                let (cache, axis, count) = (integer(cache.0), axis.path(), integer(*count));
                let owners = self.function(owners);
                quote!(.window(#cache, #axis, (#count, #is_nearest), #owners))
            }
            Stage::Policed(policed) => {
                let tables = super::policy::tables(policed);
                quote!(.policed(#tables))
            }
            Stage::Forbidden(cache, policed) => {
                let (cache, tables) = (integer(cache.0), super::policy::tables(policed));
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

pub(super) fn step(axis: Axis, test: &NodeTest) -> TokenStream {
    let (axis, test) = (axis.path(), node_test(test));
    quote!(#axis, #test)
}

pub(super) fn node_test(test: &NodeTest) -> TokenStream {
    let test = match test {
        NodeTest::Name(name) => {
            let (namespace, local) = (
                optional(name.namespace.as_ref()),
                optional(name.local.as_ref()),
            );
            quote!(Name(#namespace, #local))
        }
        NodeTest::Instruction(target) => {
            let target = optional(target.as_ref());
            quote!(Instruction(#target))
        }
        NodeTest::Node => quote!(Node),
        NodeTest::Text => quote!(Text),
        NodeTest::Comment => quote!(Comment),
    };
    quote!(rt::Test::#test)
}
