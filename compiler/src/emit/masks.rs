//! Named constants for the bits of frames and of conditions.

use proc_macro2::TokenStream;
use quote::quote;

use super::frame::{Emitter, word_type};
use super::tokens::{Binding, Code, doc, integer, parsed, quoted};
use crate::automaton::circuit::Place;
use crate::automaton::layout::{Bit, Taken};
use crate::formula::Formula;
use crate::plan::statement::{Bits, WORD_BITS};
use crate::sorted::SortedMap;

/// A mask with more bits than this gets a constant of its own.
const MAX_LISTED: usize = 4;

/// What tells one constant from another. The constants are declared in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity {
    has_several_bits: bool,
    /// The formula of the goal, if the bits are those of a waiting condition.
    goal: Option<Formula>,
    word: usize,
    mask: u64,
}

/// The constants that the code so far has used.
pub(super) struct Masks {
    pub(super) taken: Taken,
    /// The name and declaration of each.
    pub(super) declared: SortedMap<Identity, (String, TokenStream)>,
}

impl Emitter<'_> {
    /// The word of `bits` within `owner`.
    pub(super) fn word(&self, owner: &str, bits: Bits) -> TokenStream {
        match self.width(bits) > WORD_BITS {
            true => parsed(&format!("{owner}[{}]", bits.word)),
            false => parsed(owner),
        }
    }

    pub(super) fn mask(&self, bits: Bits) -> Code {
        let names: Vec<String> = numbers(bits).map(|bit| self.bit_name(bits, bit)).collect();
        let all = parsed(&names.join(" | "));
        match &names[..] {
            [_] => Code::atom(all),
            [first, .., last] if names.len() > MAX_LISTED => {
                let about = format!("Set if any of these {} is.", names.len());
                let name = |taken: &mut Taken| taken.claim(&format!("{first}_THROUGH_{last}"));
                Code::atom(parsed(&self.constant(bits, name, &about, &all)))
            }
            _ => Code(Binding::BIT_OR, all),
        }
    }

    /// What `bits` say, for a comment.
    pub(super) fn meaning(&self, bits: Bits) -> String {
        let mut all = numbers(bits).map(|bit| quoted(&self.bit(bits.place, bit).meaning));
        let first = all.next().unwrap_or_default();
        match all.count() {
            0 => first,
            others => format!("{first}, and {others} more"),
        }
    }

    fn bit_name(&self, bits: Bits, number: usize) -> String {
        let (bit, shift) = (self.bit(bits.place, number), integer(number % WORD_BITS));
        let name = |taken: &mut Taken| match bits.place {
            Place::Key => taken.claim(&bit.name),
            Place::Parent | Place::Frame => bit.name.clone(),
        };
        let about = format!("Set if {}.", quoted(&bit.meaning));
        self.constant(
            Bits::one(bits.place, number),
            name,
            &about,
            &quote!(1 << #shift),
        )
    }

    fn constant(
        &self,
        bits: Bits,
        name: impl FnOnce(&mut Taken) -> String,
        about: &str,
        value: &TokenStream,
    ) -> String {
        // The first two bits of a condition mean the same for every goal.
        let is_shared = bits.word == 0 && bits.mask < 4;
        let goal = (bits.place == Place::Key).then(|| {
            if is_shared {
                Formula::FALSE
            } else {
                self.goal_formula.get()
            }
        });
        let Masks { taken, declared } = &mut *self.masks.borrow_mut();
        let key = Identity {
            has_several_bits: !bits.mask.is_power_of_two(),
            goal,
            word: bits.word,
            mask: bits.mask,
        };
        if let Some((name, _)) = declared.get(&key) {
            return name.clone();
        }
        let name = name(taken);
        let (doc, constant, ty) = (doc(about), parsed(&name), word_type(self.width(bits)));
        let declaration = quote!(#doc const #constant: #ty = #value;);
        declared.or(key, (name, declaration)).0.clone()
    }

    fn bit(&self, place: Place, number: usize) -> &Bit {
        match place {
            Place::Key => &self.plan.layout.key_names[&(self.goal_formula.get(), number)],
            Place::Parent | Place::Frame => &self.plan.layout.bits[number],
        }
    }

    fn width(&self, bits: Bits) -> usize {
        match bits.place {
            Place::Key => self.plan.layout.key_bits,
            Place::Parent | Place::Frame => self.plan.layout.bits.len(),
        }
    }
}

fn numbers(bits: Bits) -> impl Iterator<Item = usize> {
    let set = (0..WORD_BITS).filter(move |bit| bits.mask >> bit & 1 == 1);
    set.map(move |bit| bits.word * WORD_BITS + bit)
}
