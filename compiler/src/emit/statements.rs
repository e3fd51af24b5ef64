//! The statements of a plan, as Rust.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::frame::{Emitter, register_name};
use super::tokens::{Binding, Code, integer, parsed, variant};
use crate::automaton::circuit::Place;
use crate::automaton::program::Action;
use crate::formula::Kinds;
use crate::formula::term::Term;
use crate::formula::{Fold, Register};
use crate::plan::statement::{Bits, Check, Statement};

/// How the function at hand differs from the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    /// It has the node, and no `kind`.
    Opening,
    /// It changes the parent's bits, and reads them as they were `before`.
    Changing,
    /// It changes no frame.
    Viewing,
}

impl Emitter<'_> {
    pub(super) fn block(&self, block: &[Statement], function: Function) -> TokenStream {
        block
            .iter()
            .map(|statement| self.statement(statement, function))
            .collect()
    }

    fn statement(&self, statement: &Statement, function: Function) -> TokenStream {
        match statement {
            Statement::Let(local, check) => {
                let (local, Code(_, check)) =
                    (format_ident!("shared_{local}"), self.check(check, function));
                quote!(let #local = #check;)
            }
            Statement::If(check, block) => {
                let (Code(_, check), block) =
                    (self.check(check, function), self.block(block, function));
                quote!(if #check { #block })
            }
            Statement::Match(selector, arms) => {
                let (field, classes) = (
                    &self.selectors[*selector],
                    arms.iter()
                        .map(|(class, _)| &self.classes[*selector][*class]),
                );
                let blocks = arms.iter().map(|(_, block)| self.block(block, function));
                if arms.len() == 1 {
                    quote!(#(if frame.#field == #classes { #blocks })*)
                } else {
                    quote!(match frame.#field { #(#classes => { #blocks })* _ => {} })
                }
            }
            Statement::Set(bits) => {
                let (word, mask) = self.written(*bits);
                let Code(_, mask) = mask;
                quote!(#word |= #mask;)
            }
            Statement::Clear(bits) => {
                let (word, mask) = self.written(*bits);
                let Code(_, mask) = mask.not();
                quote!(#word &= #mask;)
            }
            Statement::Copy(bits, to) => {
                let ((word, _), read) = (
                    self.written(Bits {
                        place: *to,
                        ..*bits
                    }),
                    self.read(*bits, function),
                );
                quote!(#word |= #read;)
            }
            Statement::Do(action) => self.action(*action, function),
        }
    }

    fn written(&self, bits: Bits) -> (TokenStream, Code) {
        self.masked(
            parsed(["parent.bits", "frame.bits", "next"][bits.place as usize]),
            bits,
        )
    }

    pub(super) fn read(&self, bits: Bits, function: Function) -> TokenStream {
        let owner = match bits.place {
            Place::Parent if function == Function::Changing => quote!(before),
            Place::Parent => quote!(parent.bits),
            Place::Frame => quote!(frame.bits),
            Place::Key => quote!(key),
        };
        let (word, mask) = self.masked(owner, bits);
        let mask = mask.within(Binding::Atom);
        quote!(#word & #mask)
    }

    fn masked(&self, owner: TokenStream, bits: Bits) -> (TokenStream, Code) {
        let (word, names) = self.word_and_mask(owner, bits);
        (
            word,
            Code(
                if names.len() == 1 {
                    Binding::Atom
                } else {
                    Binding::Sum
                },
                quote!(#(#names)|*),
            ),
        )
    }

    fn action(&self, action: Action, function: Function) -> TokenStream {
        match action {
            Action::Classify(selector) => {
                let field = &self.selectors[selector];
                quote!(frame.#field = #field(node);)
            }
            Action::Test { test, bit } => self.statement(
                &Statement::If(
                    Check::Test(test),
                    vec![Statement::Set(Bits::one(Place::Frame, bit))],
                ),
                function,
            ),
            Action::Set(place, bit) => {
                self.statement(&Statement::Set(Bits::one(place, bit)), function)
            }
            Action::Clear(place, bit) => {
                self.statement(&Statement::Clear(Bits::one(place, bit)), function)
            }
            Action::Initialize(register, plus_one) => {
                let (field, Code(_, value)) = (
                    register_name(register),
                    self.term(&self.plan.forest.first_value(register, plus_one)),
                );
                quote!(frame.#field = #value;)
            }
            Action::Offer(register) | Action::Merge(register) => {
                let (field, Register::Fold(Fold { first, value, .. })) = (
                    register_name(register),
                    &self.plan.forest.registers[register],
                ) else {
                    unreachable!("only folds are offered to")
                };
                let Code(_, value) = if matches!(action, Action::Merge(_)) {
                    Code::atom(quote!(frame.#field))
                } else {
                    self.term(value)
                };
                match (first, action) {
                    (false, _) => quote!(parent.#field += #value;),
                    (true, Action::Offer(_)) => quote!(parent.#field.offer(#value);),
                    (true, _) => quote!(parent.#field.merge(#value);),
                }
            }
            Action::Signal(signal) => {
                let signal = parsed(&format!("{signal:?}").to_uppercase());
                quote!(signals |= rt::Signals::#signal;)
            }
            Action::Select(goal) | Action::Wait(goal) => {
                let (verb, goal) = (
                    if matches!(action, Action::Select(_)) {
                        quote!(select)
                    } else {
                        quote!(wait)
                    },
                    integer(goal),
                );
                quote!(goals.#verb(#goal);)
            }
            Action::Decide(verdict) => quote!(verdict = Some(#verdict);),
        }
    }

    fn check(&self, check: &Check, function: Function) -> Code {
        let compared = |negated: bool, left: TokenStream, right: TokenStream| {
            Code(
                Binding::Comparison,
                if negated {
                    quote!(#left != #right)
                } else {
                    quote!(#left == #right)
                },
            )
        };
        let (negated, check) = if let Check::Not(inner) = check {
            (true, &**inner)
        } else {
            (false, check)
        };
        let code = match check {
            Check::Any(bits) => return compared(!negated, self.read(*bits, function), quote!(0)),
            Check::Is(selector, class) => {
                let (field, class) = (&self.selectors[*selector], &self.classes[*selector][*class]);
                return compared(negated, quote!(frame.#field), quote!(#class));
            }
            Check::Kind(kinds) => {
                return kind_test(if negated { kinds.complement() } else { *kinds }, function);
            }
            Check::Test(test) => {
                let (name, arguments) = (
                    format_ident!("test_{test}"),
                    test_parameters(&self.plan.forest.tests[*test].term)
                        .into_iter()
                        .map(|(name, _)| name),
                );
                Code::atom(quote!(self.#name(#(#arguments),*)))
            }
            Check::Local(local) => Code::atom(parsed(&format!("shared_{local}"))),
            Check::Not(_) => self.check(check, function),
            Check::And(all) | Check::Or(all) => Code::join(
                matches!(check, Check::And(_)),
                all.iter().map(|one| self.check(one, function)),
            ),
        };
        if negated { code.not() } else { code }
    }
}

fn kind_test(kinds: Kinds, function: Function) -> Code {
    let kind = if function == Function::Opening {
        quote!(node.kind())
    } else {
        quote!(kind)
    };
    let negated = kinds.iter().count() > 3;
    let listed = if negated { kinds.complement() } else { kinds }
        .iter()
        .map(variant);
    let code = Code::atom(quote!(matches!(#kind, #(rt::Kind::#listed)|*)));
    if negated { code.not() } else { code }
}

/// The names and types of what the function for a value test takes.
pub(super) fn test_parameters(term: &Term) -> Vec<(TokenStream, TokenStream)> {
    use crate::formula::term::Opening::ParentRegister;
    let all = [
        (term.is_closing(), quote!(frame), quote!(&Frame)),
        (
            term.any(|term| matches!(term, Term::Opening(ParentRegister(_)))),
            quote!(parent),
            quote!(&Frame),
        ),
        (
            term.any(|term| {
                matches!(term, Term::Opening(_) | Term::Tree(_))
                    && !matches!(term, Term::Opening(ParentRegister(_)))
            }),
            quote!(node),
            quote!(&rt::Node<'_>),
        ),
    ];
    all.into_iter()
        .filter(|(is_used, ..)| *is_used)
        .map(|(_, name, ty)| (name, ty))
        .collect()
}
