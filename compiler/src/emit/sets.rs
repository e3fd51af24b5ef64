//! What users see of a query set: enums of its names, a router, and the set itself.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Site;
use super::frame::Emitter;
use super::heap::spelt_type;
use super::tokens::{distinct, doc, integer, quoted, string};
use crate::automaton::unicode_words;
use crate::formula::Goal;
use crate::typeck::hir::{Axis, ExprKind, NodeTest, Step, StepKind, Type};
use crate::unit::Levels;
use crate::{Compiled, Query, Use};

impl Site {
    /// The items of a set: `Route`, `Router`, `RouteSet`, `Query`, `Set`, and any `Capture`, `Variable` and `Row`.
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
            let numbers = 0..compiled.plan.forest.variables.len();
            let spelt = numbers.map(|number| match spelt_type(&compiled.plan, number) {
                Type::Number => quote!(rt::Spelt::Number),
                Type::Boolean => quote!(rt::Spelt::Boolean),
                _ => quote!(rt::Spelt::String),
            });
            quote!(
                const VARIABLES: &'static [rt::Spelt] = &[#(#spelt),*];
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
        let roots = roots(compiled).into_iter().map(string);
        let (rows, parts) = self.rows(compiled).unzip();
        // The lazy DFA does not read rows.
        let tags = rows
            .as_ref()
            .map_or(quote!({ #xpathc::__v1::TAGS }), |_| quote!(0));
        let emitter = Emitter {
            is_set: true,
            ..Emitter::new(self, &compiled.plan)
        };
        let module = emitter.module(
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
                    const ROOTS: &'static [&'static str] = &[#(#roots),*];
                    #parts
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
                const TAGS: usize = #tags, const DOCTYPE: bool = true, const VALUE: usize = BYTES, const VALUES: usize = #values,
            > = #xpathc::Router<machine::Machine, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES>;
            /// A set of routes.
            #[allow(dead_code, unreachable_pub)]
            pub type RouteSet = #xpathc::RouteSet<machine::Machine>;
            #query_enum
            #captures
            #bindings
            #rows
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

    /// The enum of the rows, and the constant that says what their goals are.
    fn rows(&self, compiled: &Compiled) -> Option<(TokenStream, TokenStream)> {
        let (xpathc, unit, name) = (&self.runtime, &compiled.unit, format_ident!("Row"));
        let labels = unit.of(Use::Row).filter_map(Query::label);
        let variants = distinct(labels.map(|label| camel_case(label, &name)), "N");
        let (mut declared, mut arms, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for (row, variant) in unit.rows().zip(&variants) {
            let (about, cells) = (doc(&quoted(&row[0].text)), &row[1..]);
            let start = row[0].label().map_or(0, |label| label.len() + 1);
            let fields = cells.iter().filter_map(Query::label);
            let fields = distinct(fields.map(|label| field_name(&label[start..])), "_");
            let docs = cells.iter().map(|cell| doc(&quoted(&cell.text)));
            let indexes = (0..cells.len()).map(integer);
            let is_last = Some(variant) == variants.last();
            let pattern = if is_last {
                quote!(_)
            } else {
                integer(parts.len()).into_token_stream()
            };
            declared.push(quote!(#about #variant { #(#docs #fields: Option<&'a str>,)* }));
            arms.push(quote!(#pattern => Row::#variant { #(#fields: entry.field(#indexes),)* },));
            parts.push(quote!(rt::Part::Row));
            parts.extend(cells.iter().map(|cell| match unit.levels(cell) {
                Ok(Levels::Exactly(levels)) => {
                    let levels = integer(levels);
                    quote!(rt::Part::Field(#levels))
                }
                _ => quote!(rt::Part::DeepField),
            }));
        }
        let (lifetime, elided) = (parts.len() > variants.len())
            .then(|| (quote!(<'a>), quote!(<'_>)))
            .unzip();
        let items = quote! {
            /// A row, for a router's `next_message_with`. A field that has no node is `None`.
            #[allow(dead_code, unreachable_pub, clippy::enum_variant_names, clippy::upper_case_acronyms, clippy::empty_enum_variants_with_brackets)]
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub enum Row #lifetime { #(#declared,)* }
            #[allow(clippy::match_single_binding, clippy::single_match_else)]
            impl #xpathc::__v1::Rows for machine::Machine {
                type Row<'a> = Row #lifetime;
                fn row(entry: #xpathc::__v1::Entry<'_>) -> Row #elided {
                    match entry.part { #(#arms)* }
                }
            }
        };
        (!variants.is_empty()).then(|| {
            (
                items,
                quote!(const PARTS: &'static [rt::Part] = &[#(#parts),*];),
            )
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
    let first = compiled
        .unit
        .queries
        .iter()
        .position(|query| uses.contains(&query.used_as));
    let label = match first {
        None => quote!(match self {}),
        Some(0) => quote!(machine::LABELS[self as usize]),
        Some(first) => {
            let first = integer(first);
            quote!(machine::LABELS[#first + self as usize])
        }
    };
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
                    #label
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

/// The name of a field in snake case, with `_` after a keyword.
fn field_name(text: &str) -> String {
    const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum \
        extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref \
        return self static struct super trait true try type typeof unsafe unsized use virtual where while yield";
    let name = unicode_words(text).join("_");
    match name.starts_with(unicode_ident::is_xid_start) {
        true if KEYWORDS.split(' ').any(|keyword| keyword == name) => name + "_",
        true => name,
        false => format!("field_{name}"),
    }
}

/// The local names that the queries of a set ask of the root element.
fn roots(compiled: &Compiled) -> BTreeSet<&str> {
    let (mut exprs, mut names) = (Vec::from_iter(&compiled.forward), BTreeSet::new());
    while let Some(expr) = exprs.pop() {
        let ExprKind::Path(path) = &expr.kind else {
            exprs.extend(expr.operands());
            continue;
        };
        for step in &path.steps {
            match &step.kind {
                StepKind::Axis(Axis::Itself, _) => {
                    exprs.extend(&step.predicates);
                    continue;
                }
                StepKind::Axis(Axis::Child, NodeTest::Name(name)) => {
                    names.extend(name.local.as_deref())
                }
                StepKind::Group(group) => exprs.push(group),
                _ => {}
            }
            break;
        }
    }
    names
}

/// How many values a router has to hold: one for each capture, and more where candidates wait. A row takes
/// one for itself and one for each field, and there is room for more rows where they can nest or wait.
pub(super) fn buffers(compiled: &Compiled) -> usize {
    const CANDIDATES: usize = 3;
    const ROWS: usize = 3;
    let (plan, unit) = (&compiled.plan, &compiled.unit);
    let waits = |goal: &Goal| {
        let key = plan.layout.keys.get(&goal.formula);
        key.is_some_and(|key| !key.open.is_empty())
    };
    let is_child = |step: &Step| matches!(step.kind, StepKind::Axis(Axis::Child, _));
    let (mut total, mut rows) = (0, 1);
    for goal in plan.forest.goals_with_roles() {
        match unit.queries[goal.query].used_as {
            Use::Capture => total += 1 + CANDIDATES * usize::from(waits(goal)),
            Use::Row => {
                let is_flat = matches!(&compiled.forward[goal.query].kind,
                    ExprKind::Path(path) if path.steps.iter().all(is_child));
                rows = if is_flat && !waits(goal) { 1 } else { ROWS };
                // One more shows that a field has a second node.
                total += rows + 1;
            }
            Use::Cell => total += rows + usize::from(waits(goal)),
            _ => {}
        }
    }
    total
}
