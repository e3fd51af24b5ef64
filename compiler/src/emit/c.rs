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
        // The rest of the router, and the latest error.
        let rest = 4 * route_words(compiled) + 448 + 2 * fault;
        (tokenizer + values + levels + rest).next_multiple_of(8)
    }

    /// The exported functions, to follow the items of the [`set`](super::set).
    pub fn functions(&self, site: &Site, compiled: &Compiled) -> TokenStream {
        let (size, xpathc) = (integer(self.storage_bytes(compiled)), &site.runtime);
        let capacities = [self.depth, self.bytes, self.attributes, self.tags].map(integer);
        let name = |verb| format_ident!("{}_{verb}", self.prefix());
        let basic = ["reset", "feed", "finish"].map(name);
        let more = ["start", "next_message", "captured", "bind"].map(name);
        let faults = ["error", "error_offset", "discard", "lost"].map(name);
        let rows = ["next_message_with", "field"].map(name);
        let rows =
            (compiled.unit.rows().next()).map(|_| quote!(#xpathc::__v1::c_rows!(#(#rows),*);));
        quote! {
            #xpathc::__v1::c_interface!(Router<#(#capacities),*>, #size, #(#basic),*, extras = 1);
            #xpathc::__v1::c_messages!(Router<#(#capacities),*>, #(#more),*);
            #xpathc::__v1::c_faults!(#(#faults),*);
            #rows
        }
    }

    /// The text of the header.
    pub fn header(&self, compiled: &Compiled) -> String {
        let (lower, upper) = (self.prefix(), self.prefix().to_uppercase());
        let numbered = |kind: &str, names: &mut dyn Iterator<Item = (usize, &str)>| -> String {
            let (numbers, names): (Vec<_>, Vec<_>) = names.unzip();
            let names = names.into_iter().map(|name| {
                let words = [vec![format!("{lower}_{kind}")], unicode_words(name)];
                words.concat().join("_").to_uppercase()
            });
            let names = distinct(names, "_").into_iter().zip(numbers);
            names
                .map(|(name, number)| format!("    {name} = {number},\n"))
                .collect()
        };
        let constants =
            |kind, names: &mut dyn Iterator<Item = &str>| numbered(kind, &mut names.enumerate());
        // Rows and fields have the numbers of their goals, so no field can be asked of another kind of row.
        let parts = |kind, used_as| {
            let parts = compiled.unit.rows().flatten().enumerate();
            let mut parts = parts.filter_map(|(number, part)| {
                Some((number, part.label().filter(|_| part.used_as == used_as)?))
            });
            numbered(kind, &mut parts)
        };
        let rows = compiled.unit.rows().next().map(|_| {
            include_str!("rows.h.in")
                .replace("@KINDS@", &parts("row", Use::Row))
                .replace("@FIELDS@", &parts("field", Use::Cell))
        });
        let of = |used_as| compiled.unit.of(used_as).filter_map(Query::label);
        let mut variables = compiled.plan.forest.variables.iter().map(|one| &*one.name);
        include_str!("header.h.in")
            .replace("@ROWS@", &rows.unwrap_or_default())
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
