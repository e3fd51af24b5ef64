//! What users see of a query set: enums of its names, a router, and the set itself.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Site;
use super::frame::Emitter;
use super::tokens::{distinct, doc, integer, quoted, string};
use crate::automaton::unicode_words;
use crate::formula::Goal;
use crate::typeck::hir::Type;
use crate::{Compiled, Use};

impl Site {
    /// The items of a set: `Route`, `Router`, `RouteSet`, `Query`, `Set`, and any `Capture` and `Variable`.
    pub fn set(&self, compiled: &Compiled) -> TokenStream {
        let xpathc = &self.runtime;
        let module_name = format_ident!("machine");
        let (route_enum, routes) = names(
            compiled,
            &[Use::Route],
            &format_ident!("Route"),
            "The routes, in the order in which they were declared.",
        );
        let (query_enum, queries) = names(
            compiled,
            &[Use::Query, Use::Capture],
            &format_ident!("Query"),
            if compiled.unit.first_capture().is_some() {
                "The queries, and then the captures."
            } else {
                "The queries."
            },
        );
        let words = integer(routes.len().div_ceil(32));
        let variables = integer(compiled.plan.forest.variables.len());
        let new = if compiled.plan.forest.variables.is_empty() {
            quote!(Self)
        } else {
            quote!(Self { variables: [#xpathc::Variable::UNBOUND; #variables] })
        };
        let reason = super::why_heap(compiled).map(|located| located.unlabelled());
        let (needs_heap, guard) = reason
            .map(|reason| {
                (
                    quote!(const NEEDS_HEAP: Option<&'static str> = Some(#reason);),
                    quote!(#xpathc::__v1::needs_heap!(#reason);),
                )
            })
            .unzip();
        let variables = (!compiled.plan.forest.variables.is_empty()).then(|| {
            quote!(
                fn variables(&mut self) -> &mut [#xpathc::Variable] {
                    &mut self.variables
                }
            )
        });
        let (captures, bindings, values) = (
            self.captures(compiled),
            self.bindings(compiled),
            integer(buffers(compiled)),
        );
        let module = Emitter::new(self, &compiled.plan).module(
            compiled,
            &module_name,
            &quote! {
                impl rt::Set for Machine {
                    type Route = super::Route;
                    type Query = super::Query;
                    type Words = [u32; #words];
                    const ROUTES: &'static [super::Route] = &[#(super::Route::#routes),*];
                    const QUERIES: &'static [super::Query] = &[#(super::Query::#queries),*];
                    const NO_WORDS: [u32; #words] = [0; #words];
                    const NEW: Self = #new;
                    const FRAME: Frame = FRAME;
                    #needs_heap
                    #variables
                }
            },
        );
        let number = if routes.is_empty() {
            quote!(match route {})
        } else {
            quote!(route as Self)
        };
        let doc = doc("All the routes and queries, for programs that have an allocator.");
        let set = self.named(
            compiled,
            &quote!(#doc pub),
            &format_ident!("Set"),
            &module_name,
        );
        quote! {
            #guard
            #route_enum
            impl ::core::convert::From<Route> for usize {
                fn from(route: Route) -> Self { #number }
            }
            /// Says which routes a message matches, without a heap.
            #[allow(dead_code, unreachable_pub)]
            pub type Router<const DEPTH: usize = 16, const BYTES: usize = 512, const ATTRIBUTES: usize = 12,
                const TAGS: usize = { #xpathc::__v1::TAGS }, const DOCTYPE: bool = true, const VALUE: usize = BYTES, const VALUES: usize = #values,
            > = #xpathc::Router<machine::Machine, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES>;
            /// A set of routes.
            #[allow(dead_code, unreachable_pub)]
            pub type RouteSet = #xpathc::RouteSet<machine::Machine>;
            #query_enum
            #captures
            #bindings
            #xpathc::__v1::with_alloc! { #set }
            #module
        }
    }

    fn captures(&self, compiled: &Compiled) -> Option<TokenStream> {
        let xpathc = &self.runtime;
        compiled.unit.first_capture()?;
        let about = "The captures, in the order in which they were declared.";
        let (capture_enum, _) = names(compiled, &[Use::Capture], &format_ident!("Capture"), about);
        Some(quote! {
            #capture_enum
            impl ::core::convert::From<Capture> for usize {
                fn from(capture: Capture) -> Self { capture as Self }
            }
            impl #xpathc::__v1::Captures for machine::Machine { type Capture = Capture; }
        })
    }

    /// The enum that gives a router the value of a variable, if each has a type.
    fn bindings(&self, compiled: &Compiled) -> Option<TokenStream> {
        let xpathc = &self.runtime;
        let (variables, name) = (&compiled.plan.forest.variables, format_ident!("Variable"));
        let types: Vec<Type> = variables.iter().map(|one| one.ty).collect::<Option<_>>()?;
        let variants = distinct(
            variables.iter().map(|one| camel_case(&one.name, &name)),
            "N",
        );
        let docs = variables
            .iter()
            .map(|one| doc(&quoted(&format!("${}", one.name))));
        let (fields, values): (Vec<_>, Vec<_>) = types
            .iter()
            .map(|&ty| match ty {
                Type::String => (quote!(&'a str), quote!(#xpathc::Variable::of_string(value))),
                _ => (self.scalar_type(ty), quote!(Some(value.into()))),
            })
            .unzip();
        let (declared, elided) = types
            .contains(&Type::String)
            .then(|| (quote!(<'a>), quote!(<'_>)))
            .unzip();
        let numbers = (0..variables.len()).map(integer);
        (!variables.is_empty()).then(|| quote! {
        /// A variable and its value, for a router's `bind`.
        #[allow(dead_code, unreachable_pub, clippy::enum_variant_names, clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, Debug)]
        pub enum Variable #declared { #(#docs #variants(#fields),)* }
        impl #xpathc::__v1::Binding<machine::Machine> for Variable #elided {
            fn into_parts(self) -> (usize, Option<#xpathc::Variable>) {
                match self { #(Self::#variants(value) => (#numbers, #values),)* }
            }
        }
    })
    }
}

/// The enum of the queries of these uses, and its variants.
fn names(
    compiled: &Compiled,
    uses: &[Use],
    name: &Ident,
    about: &str,
) -> (TokenStream, Vec<Ident>) {
    let queries = || uses.iter().flat_map(|&used_as| compiled.unit.of(used_as));
    let texts: Vec<&str> = queries()
        .filter_map(|query| query.name.as_deref())
        .collect();
    let variants = distinct(texts.iter().map(|text| camel_case(text, name)), "N");
    let (about, docs) = (doc(about), queries().map(|query| doc(&quoted(&query.text))));
    let texts = texts.into_iter().map(string);
    let code = quote! {
    #about
            #[allow(dead_code, unreachable_pub, clippy::enum_variant_names, clippy::upper_case_acronyms)]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub enum #name { #(#docs #variants,)* }

            #[allow(dead_code, unreachable_pub, clippy::too_many_lines)]
            impl #name {
                /// Its name as it was declared.
                #[must_use]
                pub const fn name(self) -> &'static str {
                    match self { #(Self::#variants => #texts,)* }
                }
            }
        };
    (code, variants)
}

fn camel_case(text: &str, fallback: &Ident) -> String {
    let name: String = unicode_words(text)
        .iter()
        .map(|word| word.split_at(word.ceil_char_boundary(1)))
        .map(|(first, rest)| first.to_uppercase() + rest)
        .collect();
    if name.starts_with(unicode_ident::is_xid_start) && name != "Self" {
        name
    } else {
        format!("{fallback}{name}")
    }
}

/// How many values a router has to hold: one for each capture, and more where candidates wait.
pub(super) fn buffers(compiled: &Compiled) -> usize {
    const CANDIDATES: usize = 3;
    let (plan, first) = (&compiled.plan, compiled.unit.first_capture());
    let captures = plan.forest.goals_with_roles().iter();
    let captures = captures.filter(|goal| first.is_some_and(|first| goal.query >= first));
    let waits = |goal: &Goal| {
        let key = plan.layout.keys.get(&goal.formula);
        key.is_some_and(|key| !key.open.is_empty())
    };
    captures
        .map(|goal| 1 + CANDIDATES * usize::from(waits(goal)))
        .sum()
}
