//! The `Frame` struct, the names of its bits and classes, and the functions that classify.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::masks::Masks;
use super::tokens::{bytes, distinct, integer, parsed};
use crate::automaton::capitals;
use crate::automaton::layout::{Class, Selector, Subject};
use crate::formula::{Formula, Question};
use crate::plan::Plan;
use crate::plan::statement::WORD_BITS;
use crate::sorted::SortedMap;

/// Knows what everything in the generated module is called.
pub(super) struct Emitter<'a> {
    pub(super) site: &'a super::Site,
    pub(super) plan: &'a Plan,
    pub(super) selectors: Vec<Ident>,
    pub(super) classes: Vec<Vec<Ident>>,
    pub(super) masks: RefCell<Masks>,
    /// The formula of the goal whose condition is at hand.
    pub(super) goal_formula: Cell<Formula>,
    /// Whether a literal has been written that clippy may take for π or its kin.
    pub(super) has_fraction: Cell<bool>,
    /// Whether an `if` of XPath 3.1 has been written.
    pub(super) has_branches: Cell<bool>,
    /// Whether the machine is that of a `#[derive(Record)]`.
    pub(super) is_derived: bool,
    /// Whether such a record has a field for its span.
    pub(super) takes_span: bool,
    /// Whether it is that of a set, which may be a router.
    pub(super) is_set: bool,
    /// Whether the runtime's module for XPath 3.1 has been named. A crate without it may lack that feature.
    #[cfg(feature = "xpath3")]
    pub(super) uses_xpath3: Cell<bool>,
    /// The scans of XPath 3.1 whose tables have been named.
    #[cfg(feature = "xpath3")]
    pub(super) tables: RefCell<Vec<std::sync::Arc<crate::typeck::computed::Computation>>>,
}

/// The smallest integer with this many bits, or an array of words.
pub(super) fn bits_type(bits: usize) -> TokenStream {
    let words = integer(bits.div_ceil(WORD_BITS));
    if bits > WORD_BITS {
        quote!([u64; #words])
    } else {
        word_type(bits)
    }
}

pub(super) fn word_type(bits: usize) -> TokenStream {
    parsed(&format!(
        "u{}",
        bits.next_power_of_two().clamp(8, WORD_BITS)
    ))
}

pub(super) fn no_bits(bits: usize) -> TokenStream {
    let words = integer(bits.div_ceil(WORD_BITS));
    if bits > WORD_BITS {
        quote!([0; #words])
    } else {
        quote!(0)
    }
}

fn class_bits(selector: &Selector) -> usize {
    selector.classes.len().ilog2() as usize + 1
}

impl<'a> Emitter<'a> {
    pub(super) fn new(site: &'a super::Site, plan: &'a Plan) -> Self {
        let field = |selector: &Selector| match &selector.subject {
            Subject::Name => "name".to_owned(),
            Subject::Local => "local_name".to_owned(),
            Subject::Namespace => "namespace".to_owned(),
            Subject::Attribute(_, local) => capitals(&format!("attribute {local}")).to_lowercase(),
        };
        let selectors = distinct(plan.layout.selectors.iter().map(field), "_");
        let named = plan.layout.selectors.iter().zip(&selectors);
        let constants = named.flat_map(|(selector, field)| {
            selector.classes.iter().map(move |class| {
                let noun = match class {
                    Class::Other if matches!(selector.subject, Subject::Attribute(..)) => "absent",
                    Class::Other | Class::Present => "other",
                    Class::Name(_, _, text) | Class::Text(text) => text,
                };
                capitals(&format!("{field} {noun}"))
            })
        });
        let mut constants = distinct(constants, "_").into_iter();
        let classes = plan
            .layout
            .selectors
            .iter()
            .map(|selector| constants.by_ref().take(selector.classes.len()).collect())
            .collect();
        Self {
            plan,
            selectors,
            classes,
            masks: RefCell::new(Masks {
                taken: plan.layout.names_taken.clone(),
                declared: SortedMap::default(),
            }),
            goal_formula: Cell::new(Formula::FALSE),
            is_derived: false,
            takes_span: false,
            is_set: false,
            site,
            #[cfg(feature = "xpath3")]
            uses_xpath3: Cell::new(false),
            #[cfg(feature = "xpath3")]
            tables: RefCell::default(),
            has_fraction: Cell::new(false),
            has_branches: Cell::new(false),
        }
    }

    /// The constants and the struct. It has to be called after all code that names bits.
    pub(super) fn frame(&self) -> TokenStream {
        let layout = &self.plan.layout;
        let masks = self.masks.borrow();
        let bits = masks.declared.0.iter().map(|(_, (_, code))| code);
        let classes = layout
            .selectors
            .iter()
            .zip(&self.classes)
            .flat_map(|(selector, names)| {
                let ty = word_type(class_bits(selector));
                names
                    .iter()
                    .zip((0..).map(integer))
                    .map(move |(name, number)| quote!(const #name: #ty = #number;))
            });
        let fields = self.fields();
        let (declared, zeroed) = (
            fields.iter().map(|(name, ty, ..)| quote!(#name: #ty)),
            fields.iter().map(|(name, _, zero, _)| quote!(#name: #zero)),
        );
        let are_alike = layout.bits.is_empty() && fields.len() > 2;
        let allow = are_alike.then(|| quote!(#[allow(clippy::struct_field_names)]));
        quote! {
            #(#bits)*
            #(#classes)*
            /// The state of one open node.
            #[derive(Clone, Debug)]
            #allow
            pub struct Frame { #(#declared,)* }
            const FRAME: Frame = Frame { #(#zeroed,)* };
        }
    }

    /// Whether a frame has so many bits that most words of most frames are zero, as among a thousand routes.
    /// Its field `written` then says which words may have bits, and only those are carried over.
    pub(super) fn is_wide(&self) -> bool {
        self.plan.layout.bits.len() > 8 * WORD_BITS
    }

    /// The method by which frames are compared.
    pub(super) fn words(&self) -> TokenStream {
        let layout = &self.plan.layout;
        let integer = |field: TokenStream, bits: usize| match bits {
            0 => quote!(),
            1..=32 => quote!(word(frame.#field.into());),
            33..=WORD_BITS => quote!(word(frame.#field);),
            _ => quote!(frame.#field.into_iter().for_each(&mut *word);),
        };
        let bits = match self.is_wide() {
            true => quote!(rt::sparse_words(&frame.bits, word);),
            false => integer(quote!(bits), layout.bits.len()),
        };
        let classes = layout.selectors.iter().zip(&self.selectors);
        let classes = classes.map(|(selector, name)| integer(quote!(#name), class_bits(selector)));
        let registers = layout.registers.iter().copied().map(register_name);
        let body = quote!(#bits #(#classes)* #(word(frame.#registers.to_bits());)* true);

        quote!(#[inline] fn words(&self, frame: &Frame, word: &mut dyn FnMut(u64)) -> bool { #body })
    }

    /// The methods that make a word of a frame and back, if it is only bits and classes, and they and a key fit.
    pub(super) fn packing(&self) -> Option<TokenStream> {
        let (layout, fields) = (&self.plan.layout, self.fields());
        let is_plain =
            layout.registers.is_empty() && layout.matchers.is_empty() && !self.plan.uses_tree;
        #[cfg(feature = "xpath3")]
        let is_plain = is_plain && !self.is_xpath3();
        let bits = 8 * fields.iter().map(|&(.., size)| size).sum::<usize>();
        (self.is_derived && is_plain && bits.max(layout.key_bits) <= WORD_BITS).then_some(())?;
        let starts = fields.iter().scan(0, |end, &(.., size)| {
            Some(std::mem::replace(end, *end + 8 * size))
        });
        let (names, starts): (Vec<_>, Vec<_>) = fields
            .iter()
            .map(|(name, ..)| name)
            .zip(starts.map(integer))
            .unzip();
        Some(quote! {
            #[allow(clippy::identity_op, clippy::unnecessary_cast)]
            #[inline] fn pack(&self, frame: &Frame) -> Option<u64> { Some(0 #(| (frame.#names as u64) << #starts)*) }
            #[allow(clippy::identity_op)]
            #[inline] fn unpack(&self, word: u64) -> Frame { Frame { #(#names: (word >> #starts) as _,)* } }
        })
    }

    /// An upper bound on the size of a frame, on any target.
    #[cfg(feature = "files")]
    pub(super) fn frame_bytes(&self) -> usize {
        self.fields()
            .iter()
            .map(|&(.., size)| size)
            .sum::<usize>()
            .next_multiple_of(8)
    }

    /// The name, type, first value and size of each field.
    fn fields(&self) -> Vec<(Ident, TokenStream, TokenStream, usize)> {
        let (layout, forest) = (&self.plan.layout, &self.plan.forest);
        let size = |bits: usize| match bits {
            ..=WORD_BITS => bits.next_power_of_two().max(8) / 8,
            _ => 8 * bits.div_ceil(WORD_BITS),
        };
        let runtime = |name: Ident, ty: TokenStream, size| {
            (name, quote!(rt::#ty), quote!(rt::#ty::NEW), size)
        };
        let mut fields = Vec::new();
        if !layout.bits.is_empty() {
            fields.push((
                format_ident!("bits"),
                bits_type(layout.bits.len()),
                no_bits(layout.bits.len()),
                size(layout.bits.len()),
            ));
        }
        if self.is_wide() {
            fields.push((format_ident!("written"), quote!(u64), quote!(0), 8));
        }
        for ((selector, name), classes) in layout
            .selectors
            .iter()
            .zip(&self.selectors)
            .zip(&self.classes)
        {
            let other = &classes[0];
            fields.push((
                name.clone(),
                word_type(class_bits(selector)),
                quote!(#other),
                size(class_bits(selector)),
            ));
        }
        for &register in &layout.registers {
            fields.push(match forest.registers[register].is_optional() {
                true => runtime(register_name(register), quote!(First), 16),
                false => (register_name(register), quote!(f64), quote!(0.0), 8),
            });
        }
        for &(matcher, _) in &layout.matchers {
            let (ty, size) = match &forest.matchers[matcher].question {
                Question::Equals(_) | Question::StartsWith(_) => (quote!(Prefix), 8),
                Question::Contains(_) => (quote!(Search), 4),
                Question::Number => (quote!(Digits), 16),
                Question::Length => (quote!(Length), 8),
                #[cfg(feature = "xpath3")]
                Question::Scan(scan) => super::xpath3::matcher(scan),
                _ => (quote!(Held), 24),
            };
            fields.push(runtime(matcher_name(matcher), ty, size));
            fields.extend(
                forest.matchers[matcher]
                    .normalized
                    .then(|| runtime(format_ident!("spaces_{matcher}"), quote!(Spaces), 2)),
            );
        }
        fields
    }

    /// A function for each selector, from a node to its class.
    pub(super) fn classifiers(&self) -> TokenStream {
        // A call would make the driver build the whole node in memory.
        let always = (self.classes.iter().flatten().count() <= 16).then(|| quote!((always)));
        let classifier = |(number, selector): (usize, &Selector)| {
            let is_attribute = matches!(selector.subject, Subject::Attribute(..));
            let patterns = selector.classes.iter().rev().map(|class| match class {
                Class::Other if is_attribute => quote!(None),
                Class::Other => quote!(_),
                Class::Present => quote!(Some(_)),
                Class::Text(text) if is_attribute => parsed(&format!("Some({})", bytes(text))),
                Class::Text(text) => bytes(text).into_token_stream(),
                Class::Name(kind, namespace, local) => {
                    let (namespace, local) = (bytes(namespace), bytes(local));
                    quote!(#local if node.is(#kind, #namespace))
                }
            });
            let subject = match &selector.subject {
                Subject::Name | Subject::Local => quote!(node.name(rt::NamePart::Local)),
                Subject::Namespace => quote!(node.name(rt::NamePart::Namespace)),
                Subject::Attribute(namespace, local) => {
                    let (namespace, local) = (bytes(namespace), bytes(local));
                    quote!(node.attribute(#namespace, #local))
                }
            };
            let (name, constants) = (&self.selectors[number], self.classes[number].iter().rev());
            let ty = word_type(class_bits(selector));
            let listed = self.listed_names(number);
            quote! {
                #[inline #always]
                fn #name(node: &rt::Node<'_>) -> #ty {
                    #listed
                    match #subject { #(#patterns => #constants,)* }
                }
            }
        };
        self.plan
            .layout
            .selectors
            .iter()
            .enumerate()
            .map(classifier)
            .collect()
    }

    /// For a router, the names of a selector as lists. A `match` compares them byte by byte, which takes
    /// four times the flash. Searching the lists is too slow where there are many names.
    fn listed_names(&self, number: usize) -> Option<TokenStream> {
        const MOST_NAMES: usize = 64;
        let classes = &self.plan.layout.selectors[number].classes;
        let mut lists = BTreeMap::<_, (Vec<&str>, Vec<&Ident>)>::new();
        for (class, constant) in classes.iter().zip(&self.classes[number]) {
            if let Class::Name(kind, namespace, local) = class {
                let (names, constants) = lists.entry((kind, namespace)).or_default();
                names.push(local);
                constants.push(constant);
            }
        }
        let is_worthwhile = self.is_set && !lists.is_empty() && classes.len() <= MOST_NAMES;
        let lists = lists.iter().map(|((kind, namespace), (names, constants))| {
            let (namespace, names) = (bytes(namespace), bytes(&names.join(" ")));
            quote!((#kind, #namespace, #names, &[#(#constants),*]))
        });
        is_worthwhile
            .then(|| quote!(if rt::SAVES_FLASH { return node.class_among(&[#(#lists),*]); }))
    }
}

pub(super) fn register_name(register: usize) -> Ident {
    format_ident!("number_{register}")
}

pub(super) fn matcher_name(matcher: usize) -> Ident {
    format_ident!("text_{matcher}")
}
