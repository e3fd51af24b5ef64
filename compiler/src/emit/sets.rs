//! What users see of a query set: enums of its names, a router, and the set itself.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::api::named;
use super::machine::module;
use super::tokens::{distinct, doc, integer, quoted, string};
use crate::automaton::unicode_words;
use crate::{Compiled, Use};

/// The items of a set: `Route`, `Router`, `RouteSet`, `Query` and `Set`.
pub fn set(compiled: &Compiled) -> TokenStream {
    let module_name = format_ident!("machine");
    let (route_enum, routes) = names(
        compiled,
        Use::Route,
        &format_ident!("Route"),
        "The routes, in the order in which they were declared.",
    );
    let (query_enum, queries) = names(
        compiled,
        Use::Query,
        &format_ident!("Query"),
        "The queries.",
    );
    let words = integer(routes.len().div_ceil(32));
    let variables = integer(compiled.plan.forest.variables.len());
    let new = if compiled.plan.forest.variables.is_empty() {
        quote!(Self)
    } else {
        quote!(Self { variables: [::xpathc::Variable::UNBOUND; #variables] })
    };
    let reason = super::c::why_heap(compiled).map(|located| {
        located
            .render(crate::diagnostic::Level::Error)
            .trim_start_matches("error: ")
            .to_owned()
    });
    let (needs_heap, guard) = reason
        .map(|reason| {
            (
                quote!(const NEEDS_HEAP: Option<&'static str> = Some(#reason);),
                quote!(::xpathc::__v1::needs_heap!(#reason);),
            )
        })
        .unzip();
    let module = module(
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
            }
        },
    );
    let number = if routes.is_empty() {
        quote!(match route {})
    } else {
        quote!(route as Self)
    };
    let doc = doc("All the routes and queries, for programs that have an allocator.");
    let set = named(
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
        pub type Router<const DEPTH: usize = 16, const BYTES: usize = 512, const ATTRIBUTES: usize = 12> = ::xpathc::Router<machine::Machine, DEPTH, BYTES, ATTRIBUTES>;
        /// A set of routes.
        #[allow(dead_code, unreachable_pub)]
        pub type RouteSet = ::xpathc::RouteSet<machine::Machine>;
        #query_enum
        ::xpathc::__v1::with_alloc! { #set }
        #module
    }
}

/// The enum of the queries of one use, and its variants.
fn names(
    compiled: &Compiled,
    used_as: Use,
    name: &Ident,
    about: &str,
) -> (TokenStream, Vec<Ident>) {
    let texts: Vec<&str> = compiled
        .unit
        .of(used_as)
        .filter_map(|query| query.name.as_deref())
        .collect();
    let variants = distinct(texts.iter().map(|text| camel_case(text, name)), "N");
    let (about, docs) = (
        doc(about),
        compiled
            .unit
            .of(used_as)
            .map(|query| doc(&quoted(&query.text))),
    );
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
