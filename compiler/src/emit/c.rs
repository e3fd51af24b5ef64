//! A router's interface for C: the exported functions, and the header that declares them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Site;
use super::frame::Emitter;
use super::sets::buffers;
use super::tokens::{distinct, integer};
use crate::automaton::{unicode_words, words};
use crate::{Compiled, Query, Use};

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
    /// The size of its lazy DFA.
    pub tags: usize,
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
    fn storage_bytes(&self, compiled: &Compiled) -> usize {
        let tokenizer = 2 * self.bytes + 4 * self.depth + 64 * self.attributes + 320;
        let key = 8 * compiled.plan.layout.key_bits.div_ceil(64);
        let values =
            buffers(compiled) * (self.bytes + key + 96) + 80 * compiled.plan.forest.variables.len();
        let level = Emitter::new(&Site::default(), &compiled.plan).frame_bytes() + 8;
        let levels = (self.depth + 3) * level + self.tags * (1500 + level + key);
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
    pub fn functions(&self, site: &Site, compiled: &Compiled) -> TokenStream {
        let (size, xpathc) = (integer(self.storage_bytes(compiled)), &site.runtime);
        let capacities = [self.depth, self.bytes, self.attributes, self.tags].map(integer);
        let name = |verb| format_ident!("{}_{verb}", self.prefix());
        let basic = ["reset", "feed", "finish"].map(name);
        let more = ["start", "next_message", "captured", "bind"].map(name);
        quote! {
            #xpathc::__v1::c_interface!(Router<#(#capacities),*>, #size, #(#basic),*);
            #xpathc::__v1::c_messages!(Router<#(#capacities),*>, #(#more),*);
        }
    }

    /// The text of the header.
    pub fn header(&self, compiled: &Compiled) -> String {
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
            .replace("@STORAGE@", &(self.storage_bytes(compiled) / 8).to_string())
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
