//! The `Frame` struct, the names of its bits and classes, and the functions that classify.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::tokens::{bytes, distinct, doc, integer, parsed, quoted, variant, words};
use crate::automaton::circuit::Place;
use crate::automaton::layout::{Class, Selector, Subject};
use crate::formula::{Fold, Question, Register};
use crate::plan::Plan;
use crate::plan::statement::{Bits, WORD_BITS};

/// A mask with more bits than this is written as a number.
const MAX_NAMED_BITS: u32 = 6;

/// Knows what everything in the generated module is called.
pub(super) struct Emitter<'a> {
    pub(super) plan: &'a Plan,
    pub(super) selectors: Vec<Ident>,
    pub(super) classes: Vec<Vec<Ident>>,
    /// The bits whose names have been written, and so need a constant.
    named_bits: RefCell<BTreeSet<usize>>,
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

fn word_type(bits: usize) -> TokenStream {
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
    pub(super) fn new(plan: &'a Plan) -> Self {
        let short = |text: &str| {
            words(text)
                .into_iter()
                .take(3)
                .map(|word| word[..word.len().min(16)].to_owned())
                .collect::<Vec<_>>()
        };
        let field = |selector: &Selector| match &selector.subject {
            Subject::Name => "name".to_owned(),
            Subject::Local => "local_name".to_owned(),
            Subject::Namespace => "namespace".to_owned(),
            Subject::Attribute(_, local) => [vec!["attribute".to_owned()], short(local)]
                .concat()
                .join("_"),
        };
        let selectors = distinct(plan.layout.selectors.iter().map(field), "_");
        let constants =
            plan.layout
                .selectors
                .iter()
                .zip(&selectors)
                .flat_map(|(selector, field)| {
                    selector.classes.iter().map(move |class| {
                        let noun = match class {
                            Class::Other if matches!(selector.subject, Subject::Attribute(..)) => {
                                vec!["absent".to_owned()]
                            }
                            Class::Other | Class::Present => vec!["other".to_owned()],
                            Class::Name(_, _, text) | Class::Text(text) => short(text),
                        };
                        [vec![field.to_string()], noun]
                            .concat()
                            .join("_")
                            .to_uppercase()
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
            named_bits: RefCell::default(),
        }
    }

    /// The word of `bits` within `owner`, and the mask.
    pub(super) fn word_and_mask(
        &self,
        owner: TokenStream,
        bits: Bits,
    ) -> (TokenStream, Vec<TokenStream>) {
        let layout = &self.plan.layout;
        let (width, index) = (
            if bits.place == Place::Key {
                layout.key_bits
            } else {
                layout.bits.len()
            },
            integer(bits.word),
        );
        let word = if width > WORD_BITS {
            quote!(#owner[#index])
        } else {
            owner
        };
        if bits.place == Place::Key || bits.mask.count_ones() > MAX_NAMED_BITS {
            let digits: Vec<String> = (0..4)
                .rev()
                .map(|group| bits.mask >> (16 * group) & 0xffff)
                .skip_while(|&group| group == 0)
                .map(|group| format!("{group:04x}"))
                .collect();
            return (word, vec![parsed(&format!("0x{}", digits.join("_")))]);
        }
        let numbers = (0..WORD_BITS)
            .filter(|bit| bits.mask >> bit & 1 == 1)
            .map(|bit| bits.word * WORD_BITS + bit);
        self.named_bits.borrow_mut().extend(numbers.clone());
        (
            word,
            numbers.map(|bit| parsed(&layout.bits[bit].name)).collect(),
        )
    }

    /// The constants and the struct. It has to be called after all code that names bits.
    pub(super) fn frame(&self) -> TokenStream {
        let layout = &self.plan.layout;
        let word = word_type(layout.bits.len());
        let bits = self.named_bits.take().into_iter().map(|bit| {
            let (doc, name, shift) = (
                doc(&format!("Set if {}.", quoted(&layout.bits[bit].meaning))),
                parsed(&layout.bits[bit].name),
                integer(bit % WORD_BITS),
            );
            quote!(#doc const #name: #word = 1 << #shift;)
        });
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
        quote! {
            #(#bits)*
            #(#classes)*
            /// The state of one open node.
            #[derive(Clone, Copy, Debug)]
            pub struct Frame { #(#declared,)* }
            const FRAME: Frame = Frame { #(#zeroed,)* };
        }
    }

    /// An upper bound on the size of a frame, on any target.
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
        let size = |bits: usize| {
            if bits > WORD_BITS {
                8 * bits.div_ceil(WORD_BITS)
            } else {
                bits.next_power_of_two().max(8) / 8
            }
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
            fields.push(match forest.registers[register] {
                Register::Fold(Fold { first: true, .. }) => {
                    runtime(register_name(register), quote!(First), 16)
                }
                _ => (register_name(register), quote!(f64), quote!(0.0), 8),
            });
        }
        for &(listener, _) in &layout.listeners {
            let (ty, size) = match forest.listeners[listener].question {
                Question::Equals(_) | Question::StartsWith(_) => (quote!(Prefix), 8),
                Question::Contains(_) => (quote!(Search), 4),
                Question::Number => (quote!(Digits), 16),
                Question::Length => (quote!(Length), 8),
            };
            fields.push(runtime(listener_name(listener), ty, size));
            fields.extend(
                forest.listeners[listener]
                    .normalized
                    .then(|| runtime(format_ident!("spaces_{listener}"), quote!(Spaces), 2)),
            );
        }
        fields
    }

    /// A function for each selector, from a node to its class.
    pub(super) fn classifiers(&self) -> TokenStream {
        let functions = self
            .plan
            .layout
            .selectors
            .iter()
            .zip(&self.selectors)
            .zip(&self.classes)
            .map(|((selector, name), constants)| {
                let is_attribute = matches!(selector.subject, Subject::Attribute(..));
                let arms = selector
                    .classes
                    .iter()
                    .zip(constants)
                    .rev()
                    .map(|(class, constant)| {
                        let pattern = match class {
                            Class::Other if is_attribute => quote!(None),
                            Class::Other => quote!(_),
                            Class::Present => quote!(Some(_)),
                            Class::Text(text) => {
                                let text = bytes(text);
                                if is_attribute {
                                    quote!(Some(#text))
                                } else {
                                    quote!(#text)
                                }
                            }
                            Class::Name(kind, namespace, local) => {
                                let (kind, namespace, local) =
                                    (variant(kind), bytes(namespace), bytes(local));
                                quote!(#local if node.is(rt::Kind::#kind, #namespace))
                            }
                        };
                        quote!(#pattern => #constant,)
                    });
                let subject = match &selector.subject {
                    Subject::Name | Subject::Local => quote!(node.name(rt::NamePart::Local)),
                    Subject::Namespace => quote!(node.name(rt::NamePart::Namespace)),
                    Subject::Attribute(namespace, local) => {
                        let (namespace, local) = (bytes(namespace), bytes(local));
                        quote!(node.attribute(#namespace, #local))
                    }
                };
                let ty = word_type(class_bits(selector));
                // A call would make the driver build the whole node in memory.
                let is_small = self
                    .plan
                    .layout
                    .selectors
                    .iter()
                    .flat_map(|selector| &selector.classes)
                    .nth(16)
                    .is_none();
                let always = is_small.then(|| quote!((always)));
                quote! {
                    #[inline #always]
                    fn #name(node: &rt::Node<'_>) -> #ty {
                        match #subject { #(#arms)* }
                    }
                }
            });
        quote!(#(#functions)*)
    }
}

pub(super) fn register_name(register: usize) -> Ident {
    format_ident!("number_{register}")
}

pub(super) fn listener_name(listener: usize) -> Ident {
    format_ident!("text_{listener}")
}
