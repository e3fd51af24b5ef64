//! The scans, programs, feeds and dynamic errors of XPath 3.1, as Rust. `x3` is the runtime's module.
//!
//! A program is one expression of the type `Sequence`, in a closure that returns at the first error.

use std::sync::Arc;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::computed::function_name;
use super::frame::Emitter;
use super::method::{by_number, view};
use super::tokens::{Code, bytes, doc, integer, parsed, quoted, string};

use crate::formula::set::SetTerm;
use crate::formula::slot::SlotTerm;
use crate::formula::term::{Opening, Term};
use crate::formula::xpath3::{Fault, Source};
use crate::sorted::number_in;
use crate::typeck::computed::Computation;
use crate::typeck::hir::Type;
use crate::typeck::xpath3::program::{Expr, Fold, Input, Kind, Program, Reading, Scan};

macro_rules! variant_names {
    ($function:ident: $ty:ident { $($variant:ident)* }) => {
        pub(super) fn $function(value: $ty) -> TokenStream {
            parsed(match value { $($ty::$variant => stringify!(x3::$ty::$variant),)* })
        }
    };
}

crate::xpath3_folds!(variant_names);
variant_names!(source: Source { Start Text Totals });

/// An integer with its digits in threes.
fn grouped(value: i128, suffix: &str) -> TokenStream {
    let digits = value.unsigned_abs().to_string();
    let groups = Vec::from_iter(
        digits
            .as_bytes()
            .rchunks(3)
            .rev()
            .map(String::from_utf8_lossy),
    );
    parsed(&format!(
        "{}{}{suffix}",
        if value < 0 { "-" } else { "" },
        groups.join("_")
    ))
}

/// The runtime's matcher for `scan`, and its size.
pub(super) fn matcher(scan: &Computation) -> (TokenStream, usize) {
    match scan {
        Computation::Scan(Scan::Matches(..)) => (quote!(xpath3::Follower), 2),
        Computation::Scan(Scan::Double) => (quote!(xpath3::Doubles), 24),
        _ => (quote!(xpath3::Dates), 42),
    }
}

impl Emitter<'_> {
    /// The static with the table of a pattern, as the argument that its matcher takes.
    pub(super) fn table(&self, scan: &Arc<Computation>) -> Option<TokenStream> {
        let Computation::Scan(Scan::Matches(..)) = **scan else {
            return None;
        };
        let number = number_in(&mut self.tables.borrow_mut(), scan.clone());
        let name = format_ident!("PATTERN_{number}");
        Some(quote!(#name))
    }

    /// The arguments of the `verdict` of its matcher.
    pub(super) fn verdict_arguments(&self, scan: &Arc<Computation>) -> Option<TokenStream> {
        match **scan {
            Computation::Scan(Scan::Date {
                has_time, instant, ..
            }) => {
                let instant = grouped(instant, "");
                Some(quote!(#has_time, #instant))
            }
            _ => self.table(scan),
        }
    }

    /// The import and the statics that the code so far needs.
    pub(super) fn xpath3_items(&self) -> TokenStream {
        let tables = self.tables.borrow();
        let statics = tables.iter().enumerate().filter_map(|(number, scan)| {
            let Computation::Scan(Scan::Matches(table, pattern)) = &**scan else {
                return None;
            };
            let (about, name) = (doc(&format!("The automaton for {}.", quoted(pattern))), format_ident!("PATTERN_{number}"));
            let (classes, width) = (Literal::byte_string(&table.classes), integer(table.width));
            let next = table.next.iter().map(|&state| integer(state.into()));
            Some(quote!(#about static #name: x3::Table<'static> = x3::Table { classes: #classes, width: #width, next: &[#(#next),*] };))
        });
        let statics = TokenStream::from_iter(statics);
        let import = (self.uses_xpath3.get() || !statics.is_empty()).then(|| {
            quote!(
                use rt::xpath3 as x3;
            )
        });
        quote!(#import #statics)
    }

    pub(super) fn xpath3_term(
        &self,
        computation: &Arc<Computation>,
        operands: &[Term],
    ) -> TokenStream {
        let is_matcher = matches!(
            **computation,
            Computation::Scan(Scan::Matches(..) | Scan::Date { .. })
        );
        self.uses_xpath3.update(|uses| uses || !is_matcher);
        let only = || self.term(&operands[0]).1;
        let (reading, outcome) = match &**computation {
            Computation::Program(program, reading) => (reading, self.outcome(program, operands)),
            Computation::Scan(Scan::Double) => return call("x3::double", &only()),
            Computation::Scan(_) => {
                let (ty, table, arguments, text) = (
                    matcher(computation).0,
                    self.table(computation).into_iter(),
                    self.verdict_arguments(computation),
                    only(),
                );
                return quote!(rt::#ty::NEW.fed(#(#table,)* #text).verdict(#arguments));
            }
            Computation::IsInvalid => return call("x3::is_invalid", &only()),
            _ => unreachable!("lowering leaves no feed in a term"),
        };
        let read = match reading {
            Reading::Holds => "x3::holds",
            Reading::Fails => "x3::fails",
            Reading::Sum => "x3::sum",
            Reading::Scalar(_) => "x3::scalar",
            Reading::Items => "x3::items",
        };
        call(read, &outcome)
    }

    fn outcome(&self, program: &Program, operands: &[Term]) -> TokenStream {
        let inputs = program
            .inputs
            .iter()
            .zip(operands)
            .map(|(&kind, operand)| self.input(kind, operand));
        let body = self.fallible(program, &program.body);
        self.uses_xpath3.set(true);
        quote!(x3::run([#(#inputs),*], |inputs| #body))
    }

    fn outcome_of(&self, term: &Term) -> TokenStream {
        match term {
            Term::Compute(computation, operands)
                if let Computation::Program(program, _) = &**computation =>
            {
                self.outcome(program, operands)
            }
            _ => unreachable!("only a program has an outcome"),
        }
    }

    fn input(&self, kind: Input, operand: &Term) -> TokenStream {
        let term = || self.term(operand).1;
        let made = match (kind, operand) {
            (Input::Boolean | Input::Double, _) => call("from", &term()),
            (Input::Integer, _) => call("integer", &term()),
            (Input::String, _) => call("string", &term()),
            (Input::Variable, Term::Variable(number, _)) => {
                parsed(&format!("variable(&self.variables[{number}])"))
            }
            (Input::Folded { are_nodes }, Term::Total(goal, _)) => {
                quote!(folded(totals, #goal, #are_nodes))
            }
            (_, Term::Boolean(_)) => quote!(EMPTY),
            (_, Term::Opening(Opening::Attribute(namespace, local))) => {
                let (namespace, local) = (bytes(namespace), bytes(local));
                quote!(text(node.attribute(#namespace, #local)))
            }
            (_, Term::Slot(slot)) if let SlotTerm::Table(slot, column, kept) = **slot => {
                let (column, kept) = (integer(column), fold(kept));
                match self.plan.forest.rows.is_of_document {
                    true => quote!(total_table(totals, #slot, (#column, #kept))),
                    false => quote!(table(row.slot(#slot), (#column, #kept))),
                }
            }
            (Input::Shared, Term::Slot(slot)) if let SlotTerm::String(slot) = **slot => {
                quote!(shared_slot(row.slot(#slot)))
            }
            (_, Term::Slot(slot)) if let SlotTerm::String(slot) = **slot => {
                quote!(slot(row.slot(#slot)))
            }
            (_, Term::Tree(set)) if let SetTerm::Nodes(set) = &**set => {
                let set = self.set(set);
                if kind == Input::Shared {
                    quote!(shared_nodes(&#set))
                } else {
                    quote!(nodes(&#set))
                }
            }
            _ => call("text", &call("Some", &term())),
        };
        quote!(x3::Sequence::#made)
    }

    /// `expr` as a `Sequence`.
    fn sequence(&self, program: &Program, expr: &Expr) -> TokenStream {
        let from = |value: TokenStream| quote!(x3::Sequence::from(#value));
        match &expr.kind {
            Kind::Boolean(value) => from(quote!(#value)),
            Kind::Integer(value) => from(grouped((*value).into(), "_i64")),
            Kind::Double(value) => from(self.term(&Term::Number(*value)).1),
            Kind::String(text) => from(string(text)),
            Kind::Decimal(digits) => call("x3::Sequence::decimal", &string(digits)),
            Kind::Pattern(regex) => {
                let (pattern, flags) = (string(&regex.pattern), string(&regex.flags));
                from(
                    quote!({ static PATTERN: x3::Lazy<x3::Pattern> = x3::Lazy::new(|| x3::pattern(#pattern, #flags)); &*PATTERN }),
                )
            }
            Kind::Local(local) => parsed(&format!("local_{local}.clone()")),
            Kind::Item => quote!(focus.item()),
            Kind::Position => quote!(focus.position()),
            Kind::Last => quote!(focus.last()),
            Kind::And | Kind::Or => {
                let all = expr
                    .operands
                    .iter()
                    .map(|operand| Code::atom(self.condition(program, operand)));
                from(Code::join(expr.kind == Kind::And, all).1)
            }
            _ => {
                let outcome = self.fallible(program, expr);
                match expr.kind {
                    Kind::If | Kind::Let(_) | Kind::Cell(..) => quote!((#outcome)?),
                    _ => quote!(#outcome?),
                }
            }
        }
    }

    fn condition(&self, program: &Program, expr: &Expr) -> TokenStream {
        let sequence = self.sequence(program, expr);
        quote!(#sequence.is_true())
    }

    /// `expr` as an `Outcome<Sequence>`.
    fn fallible(&self, program: &Program, expr: &Expr) -> TokenStream {
        let (first, place) = (
            || self.sequence(program, &expr.operands[0]),
            || string(&program.origin.place(expr.span)),
        );
        let fallible = |index: usize| self.fallible(program, &expr.operands[index]);
        let closure = |index: usize| {
            let body = fallible(index);
            match expr.operands[index].uses_focus() {
                true => quote!(|focus| #body),
                false => quote!(|_| #body),
            }
        };
        let bound = |local: usize, value: TokenStream| {
            let (body, name) = (fallible(1), format_ident!("local_{local}"));

            quote!({ let #name = #value; #body })
        };
        let for_each = |local| {
            let body = bound(local, quote!(each.item()));
            quote!(|each| #body)
        };
        let (method, arguments) = match &expr.kind {
            Kind::Input(index) => return parsed(&format!("inputs[{index}].read()")),
            Kind::Step(axis, test) => return quote!(focus.step(#axis, #test)),
            Kind::Closure { reflexive } => {
                let step = closure(0);
                return quote!(focus.closure(#reflexive, #step));
            }
            Kind::Call(_) | Kind::User(..) => {
                let (body, place) = (body(&expr.kind), place());
                let arguments = match &expr.operands[..] {
                    [only] if let Kind::Local(local) = only.kind => {
                        parsed(&format!("::core::slice::from_ref(&local_{local})"))
                    }
                    all => {
                        let all = all.iter().map(|operand| self.sequence(program, operand));
                        quote!(&[#(#all),*])
                    }
                };
                return quote!(x3::call(#body, #arguments, #place));
            }
            Kind::If => {
                let (condition, then, otherwise) = (
                    self.condition(program, &expr.operands[0]),
                    fallible(1),
                    fallible(2),
                );
                self.has_branches.set(true);
                return quote!(if #condition { #then } else { #otherwise });
            }
            Kind::Cell(cell, home) => {
                let (name, number, body) = (cell_name(*cell), integer(*cell), fallible(0));
                let made = home.map(integer).map_or(
                    quote!(new()),
                    |input| quote!(shared(&inputs[#input], #number)),
                );
                return quote!({ let #name = x3::Once::#made; #body });
            }
            Kind::Once(cell) => {
                let (name, work) = (cell_name(*cell), fallible(0));
                return quote!(#name.get(|| #work));
            }
            Kind::Candidates { cell, sought } => {
                let sought = quote::format_ident!("{sought:?}");
                let (name, base, key, probe) =
                    (cell_name(*cell), fallible(0), closure(1), fallible(2));
                return quote!(#name.candidates(x3::Sought::#sought, || #base, #key, || #probe));
            }
            Kind::Nth { cell, by_parent } => {
                let (name, base, position) = (cell_name(*cell), fallible(0), fallible(1));
                return quote!(#name.nth(#by_parent, || #base, || #position));
            }
            Kind::Let(local) => return bound(*local, first()),
            Kind::For(local) => (quote!(map), vec![for_each(*local)]),
            Kind::Quantified(local, is_some) => {
                (quote!(quantify), vec![quote!(#is_some), for_each(*local)])
            }
            Kind::Map => (quote!(map), vec![closure(1)]),
            Kind::Path => (quote!(path), vec![place(), closure(1)]),
            Kind::Filter {
                by_parent: true, ..
            } => (quote!(filter_children), vec![closure(1)]),
            Kind::Filter { reverse, .. } => (quote!(filter), vec![quote!(#reverse), closure(1)]),
            Kind::Variable(..) | Kind::Root | Kind::Given(_) | Kind::Tree => {
                unreachable!("a program has inputs in their place")
            }
            _ => return call("x3::Outcome::Ok", &self.sequence(program, expr)),
        };
        let first = first();
        quote!(#first.#method(#(#arguments),*))
    }

    /// Whether the machine needs the driver's code for XPath 3.1.
    pub(super) fn is_xpath3(&self) -> bool {
        let forest = &self.plan.forest;
        let computes_value = forest.outputs.iter().any(
            |output| matches!(output, crate::formula::Output::Scalar(term) if term.is_program()),
        );
        !forest.xpath3.faults.is_empty() || forest.counts_lines() || computes_value
    }

    /// The methods for feeds and dynamic errors.
    pub(super) fn xpath3_methods(&self) -> TokenStream {
        let forest = &self.plan.forest;
        let (feeds, faults) = (&forest.xpath3.feeds, &forest.xpath3.faults);
        if !self.is_xpath3() {
            return quote!();
        }
        let with_place = |program: &Term| {
            let (at, outcome) = (
                program.reads_tree().then(|| quote!(let at = node.place();)),
                self.outcome_of(program),
            );
            quote!(#at #outcome)
        };
        self.uses_xpath3.update(|uses| uses || !faults.is_empty());
        let items = by_number("goal", feeds.iter().map(|feed| (feed.goal.0, with_place(&feed.items))).collect()).map(|body| {
            let declared = feeds.iter().map(|feed| {
                let (goal, source, fold, place) = (integer(feed.goal.0), source(feed.source), fold(feed.fold), string(&feed.place));
                quote!(add(x3::Feed { goal: #goal, source: #source, fold: #fold, place: #place });)
            });

            quote! {
                fn feeds(&self, add: &mut dyn FnMut(x3::Feed<'_>)) { #(#declared)* }
                /// The items that a node of a feed gives.
                fn items<'t>(&'t self, goal: usize, node: &rt::Node<'t>, totals: &'t rt::Totals) -> x3::Outcome<x3::Sequence<'t>> { #body }
            }
        });
        let describe = |Fault { error, program, .. }: &Fault| {
            let error = error.each_ref().map(|text| string(text));
            let plain = quote!(x3::Fault::new(#(#error),*));
            let Some(program) = program else {
                return plain;
            };
            let outcome = with_place(program);
            let failure = match program.reads_node() {
                true => quote!(node.and_then(|node| { #outcome.err() })),
                false => quote!(#outcome.err()),
            };
            quote!(#failure.map_or_else(|| #plain, |fault| *fault))
        };
        let fault =
            by_number("site", faults.iter().map(describe).enumerate().collect()).map(|body| {
                let view = view();
                quote!(fn fault(&self, site: usize, #view, node: Option<&rt::Node<'_>>) -> x3::Fault { #body })
            });
        let flags = [
            (forest.counts_lines(), quote!(counts_lines)),
            (forest.defers_faults(), quote!(defers_faults)),
        ];
        let flags = flags
            .into_iter()
            .filter_map(|(is_set, name)| is_set.then_some(name));
        quote!(const IS_XPATH3: bool = true; #(#[inline] fn #flags(&self) -> bool { true })* #items #fault)
    }
}

fn cell_name(cell: usize) -> proc_macro2::Ident {
    format_ident!("once_{cell}")
}

fn call(function: &str, argument: &TokenStream) -> TokenStream {
    let function = parsed(function);
    quote!(#function(#argument))
}

fn body(kind: &Kind) -> TokenStream {
    match kind {
        Kind::User(number, function) => {
            let argument = |(index, ty): (usize, &Type)| match ty {
                Type::Boolean => parsed(&format!("given.boolean({index})?")),
                Type::Number => parsed(&format!("given.double({index})?")),
                _ => parsed(&format!("&given.string({index})?")),
            };
            let (name, arguments) = (
                function_name(*number),
                function.parameters.iter().enumerate().map(argument),
            );
            quote!(|given| Ok(Self::#name(#(#arguments),*).into()))
        }
        Kind::Call(function) => parsed(&format!("x3::functions::{}", function.body())),
        _ => unreachable!("only a call has a body"),
    }
}
