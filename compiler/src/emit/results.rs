//! The methods that give values, and those that read a buffered tree.

use proc_macro2::TokenStream;
use quote::quote;

use super::frame::Emitter;
use super::method::by_number;
use super::statements::Function;
use super::tokens::{Code, integer, optional};
use crate::formula::set::Reading;
use crate::formula::term::Term;
use crate::formula::{Output, Role};
use crate::typeck::hir::Type;

impl Emitter<'_> {
    pub(super) fn value(&self, term: &Term) -> TokenStream {
        let Code(_, value) = self.term(term);
        match term.ty() {
            #[cfg(feature = "xpath3")]
            _ if term.gives_value() => value,
            Type::Boolean => quote!(rt::Value::Boolean(#value)),
            Type::Number => quote!(rt::Value::Number(#value)),
            _ => quote!(rt::Value::string(#value)),
        }
    }

    pub(super) fn results(&self) -> TokenStream {
        let forest = &self.plan.forest;
        let goals = forest.goals.iter().enumerate();
        let weights = goals.filter_map(|(number, goal)| match &goal.role {
            Role::Sum(term) => Some((number, self.term(term).1)),
            _ => None,
        });
        let weight = by_number("goal", weights.collect()).map(
            |body| quote!(#[inline] fn weight(&self, goal: usize, frame: &Frame) -> f64 { #body }),
        );
        let outputs = forest.outputs.iter().enumerate();
        let values = Vec::from_iter(outputs.filter_map(|(query, output)| match output {
            Output::Scalar(term) => Some((query, self.value(term))),
            _ => None,
        }));
        let scalars: Vec<_> = values.iter().map(|(query, _)| integer(*query)).collect();
        let value = by_number("query", values).map(|body| {
            quote!(fn scalars(&self) -> &[usize] { &[#(#scalars),*] } fn value(&self, query: usize, totals: &rt::Totals) -> rt::Value { #body })
        });
        quote!(#weight #value)
    }

    pub(super) fn buffering(&self) -> TokenStream {
        if !self.plan.uses_tree && !self.is_derived {
            return quote!();
        }
        let holds = (!self.plan.programs.hold.is_empty()).then(|| {
            let body = self.decision(&self.plan.programs.hold, Function::Opening);
            quote!(fn holds(&self, parent: &Frame, frame: &mut Frame, node: &rt::Node<'_>) -> bool { #body.is_some() })
        });
        let projection = &self.plan.forest.projection;
        let elements = projection.elements.0.iter().map(|(local, need)| {
            let (local, text, answer) = (optional(local.as_ref()), need.text, need.answer);
            quote!(element(#local, #text, #answer))
        });
        let attributes = projection
            .attributes
            .0
            .iter()
            .map(|(local, ())| optional(local.as_ref()))
            .map(|local| quote!(attribute(#local)));
        let flags = [
            (projection.loose_attributes, quote!(loose_attributes())),
            (projection.text_nodes, quote!(text_nodes())),
            (projection.misc, quote!(misc())),
            (projection.namespaces, quote!(namespaces())),
            (projection.ids, quote!(ids())),
        ];
        let calls = elements.chain(attributes).chain(
            flags
                .into_iter()
                .filter_map(|(is_set, call)| is_set.then_some(call)),
        );
        let project = quote!(#(projection.#calls;)*);

        let fields = self.plan.forest.fields.iter().map(|field| match field {
            Reading::Nodes(set) => (quote!(Nodes), self.set(set)),
            Reading::Scalar(term) => (quote!(Value), self.value(term)),
        });
        let field = by_number(
            "field",
            fields
                .map(|(variant, value)| quote!(rt::Field::#variant(#value)))
                .enumerate()
                .collect(),
        )
        .map(|body| {
            quote!(#[inline] fn field<'t>(&self, field: usize, at: rt::Place<'t>) -> rt::Field<'t> { #body })
        });
        let omissions = self.plan.forest.omissions.iter();
        let omitted = by_number(
            "goal",
            omissions
                .map(|(goal, set)| (goal.0, self.set(set)))
                .collect(),
        )
        .map(|body| {
            quote! {
                fn omits(&self) -> bool { true }
                /// The nodes to leave out of an answer.
                fn omitted<'t>(&self, goal: usize, at: rt::Place<'t>) -> rt::Nodes<'t> { #body }
            }
        });
        // Nested records that cannot stream are read from a tree, which only the run finds out.
        let uses_tree = match self.plan.uses_tree {
            true => quote!(
                const USES_TREE: bool = true;
            ),
            false => quote!(
                const USES_TREE: bool = Self::HAS_NESTED_RECORDS;
                fn uses_tree(&self) -> bool {
                    false
                }
            ),
        };
        quote! {
            #uses_tree
            #holds
            #omitted
            fn project(&self, projection: &mut rt::Projection) { #project }
            #field
        }
    }
}
