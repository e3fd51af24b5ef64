//! A router's interface for C: the exported functions, and the header that declares them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::frame::Emitter;
use super::sets::buffers;
use super::tokens::{distinct, integer};
use crate::automaton::{unicode_words, words};
use crate::diagnostic::{Diagnostic, Span};
use crate::formula::term::Term;
use crate::formula::variable::Variable;
use crate::typeck::hir::Type;
use crate::{Compiled, Located, Query, Use};

/// The name and capacities of an exported router.
#[derive(Clone, Debug)]
pub struct Interface {
    /// What its C names start with.
    pub prefix: String,
    /// How deeply elements may nest.
    pub depth: usize,
    /// The room for a cut tag, and for open names.
    pub bytes: usize,
    /// The most attributes in a tag.
    pub attributes: usize,
}

/// The first reason that the set cannot run without a heap.
pub fn why_heap(compiled: &Compiled) -> Option<Located> {
    let (unit, plan, forest) = (&compiled.unit, &compiled.plan, &compiled.plan.forest);
    let because = |index: usize, span: Option<Span>, reason: &str| {
        let span = span.unwrap_or(Span::new(0, unit.queries[index].text.len()));
        Some(unit.locate(
            index,
            Diagnostic::new(format!("this needs a heap, because {reason}"), span),
        ))
    };
    if let Some((index, span)) = plan.memory_to_count.cause {
        let reason = format!("it has to hold {}", plan.memory_to_count.class.holds());
        return because(index, Some(span), &reason);
    }
    let allocates =
        |term: &Term| term.any(Term::allocates) || spells_number(term, &forest.variables);
    let listeners = plan
        .layout
        .listeners
        .iter()
        .filter_map(|&(listener, _)| forest.listeners[listener].question.needle());
    let registers = plan.layout.registers.iter();
    let registers = registers.map(|&register| forest.registers[register].term());
    let hidden: Vec<&Term> = listeners.chain(registers).collect();
    for test in plan.tests.iter().map(|&test| &forest.tests[test]) {
        if test.reach.is_some() {
            let reason = "it reads the start tags of open elements again";
            return because(test.query, Some(test.source.span), reason);
        }
        if allocates(&test.term)
            || test.term.is_closing() && hidden.iter().any(|term| allocates(term))
        {
            return because(test.query, Some(test.source.span), "it builds a new string");
        }
    }
    match forest
        .outputs
        .iter()
        .position(|output| matches!(output, crate::formula::Output::Scalar(_)))
    {
        Some(index) => because(index, None, "it gives a value"),
        None if plan.uses_tree => because(0, None, "the set uses the namespace axis"),
        None if forest.variables.iter().any(|one| one.ty.is_none()) => {
            because(0, None, "a variable of the set has no type")
        }
        None => None,
    }
}

/// Whether `term` reads a variable that is a number as a string.
fn spells_number(term: &Term, variables: &[Variable]) -> bool {
    matches!(*term, Term::Variable(number, Type::String) if variables[number].ty == Some(Type::Number))
        || term
            .operands()
            .iter()
            .any(|operand| spells_number(operand, variables))
}

impl Interface {
    fn prefix(&self) -> String {
        let words = words(&self.prefix);
        let is_usable = words
            .first()
            .is_some_and(|first| first.starts_with(|letter: char| letter.is_ascii_alphabetic()));
        let lead = (!is_usable).then(|| "router".to_owned());
        Vec::from_iter(lead.into_iter().chain(words)).join("_")
    }

    /// An upper bound on the router's size, on any target. The generated code asserts it.
    fn storage_bytes(&self, compiled: &Compiled, tags: usize) -> usize {
        let tokenizer = 2 * self.bytes + 4 * self.depth + 64 * self.attributes + 120 * tags + 320;
        let key = 8 * compiled.plan.layout.key_bits.div_ceil(64);
        let values =
            buffers(compiled) * (self.bytes + key + 96) + 80 * compiled.plan.forest.variables.len();
        let levels = (self.depth + 3) * (Emitter::new(&compiled.plan).frame_bytes() + 8);
        let fault = if matches!(
            compiled.unit.settings.language,
            crate::Language::XPath3 | crate::Language::Logic
        ) {
            96
        } else {
            0
        };
        (tokenizer + values + levels + 4 * route_words(compiled) + 160 + fault).next_multiple_of(8)
    }

    /// The exported functions, to follow the items of the [`set`](super::set).
    pub fn functions(&self, compiled: &Compiled) -> TokenStream {
        self.functions_with(compiled, 0)
    }

    /// The same for a router that remembers so many `tags`.
    pub fn functions_with(&self, compiled: &Compiled, tags: usize) -> TokenStream {
        let size = integer(self.storage_bytes(compiled, tags));
        let capacities = [self.depth, self.bytes, self.attributes, tags].map(integer);
        let name = |verb| format_ident!("{}_{verb}", self.prefix());
        let basic = ["reset", "feed", "finish"].map(name);
        let more = ["start", "next_message", "captured", "bind"].map(name);
        quote! {
            ::xpathc::__v1::c_interface!(Router<#(#capacities),*>, #size, #(#basic),*);
            ::xpathc::__v1::c_messages!(Router<#(#capacities),*>, #(#more),*);
        }
    }

    /// The text of the header.
    pub fn header(&self, compiled: &Compiled) -> String {
        self.header_with(compiled, 0)
    }

    /// The same for a router that remembers so many `tags`.
    pub fn header_with(&self, compiled: &Compiled, tags: usize) -> String {
        let (lower, upper) = (self.prefix(), self.prefix().to_uppercase());
        let constants = |kind: &str, names: &mut dyn Iterator<Item = &str>| -> String {
            let names = names.map(|name| {
                let words = [vec![format!("{lower}_{kind}")], unicode_words(name)];
                words.concat().join("_").to_uppercase()
            });
            let names = distinct(names, "_").into_iter().enumerate();
            names
                .map(|(number, name)| format!("    {name} = {number},\n"))
                .collect()
        };
        let of = |used_as| compiled.unit.of(used_as).filter_map(Query::label);
        let mut variables = compiled.plan.forest.variables.iter().map(|one| &*one.name);
        include_str!("header.h.in")
            .replace("@ROUTES@", &constants("route", &mut of(Use::Route)))
            .replace("@CAPTURES@", &constants("capture", &mut of(Use::Capture)))
            .replace("@VARIABLES@", &constants("variable", &mut variables))
            .replace("@WORDS@", &route_words(compiled).to_string())
            .replace(
                "@STORAGE@",
                &(self.storage_bytes(compiled, tags) / 8).to_string(),
            )
            .replace(
                "@LIMITS@",
                &format!(
                    "{} levels, {} bytes and {} attributes",
                    self.depth, self.bytes, self.attributes
                ),
            )
            .replace("@NAME@", &upper)
            .replace("@name@", &lower)
    }
}

fn route_words(compiled: &Compiled) -> usize {
    compiled.unit.of(Use::Route).count().div_ceil(32)
}
