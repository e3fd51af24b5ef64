//! The statements of a plan, as Rust.

use std::mem::take;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::frame::{Emitter, register_name};

use super::tokens::{Binding, Code, integer, parsed};
use crate::automaton::circuit::Place;
use crate::automaton::program::{Action, Signal};
use crate::formula::Kinds;
use crate::formula::Register;
use crate::formula::term::Term;
use crate::plan::statement::{Bits, Block, Check, Statement};

/// How the function at hand differs from the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    /// It has the node, and no `kind`.
    Opening,
    /// It changes the parent's bits, and reads them as they were `before`.
    Changing,
    /// The same, and it gathers the bits that it flips in `changed`: the parent's, then the frame's.
    Tracking,
    /// It changes no frame.
    Viewing,
}

impl Emitter<'_> {
    pub(super) fn block(&self, block: &[Statement], function: Function) -> TokenStream {
        let source = |statement: &Statement| match statement {
            Statement::Copy(bits, _) if self.is_wide() && bits.place != Place::Key => {
                Some((bits.place, stretch(*bits)))
            }
            _ => None,
        };
        let runs = block.chunk_by(|one, next| source(one) == source(next));
        runs.map(|run| {
            let code = run.iter().map(|one| self.statement(one, function));
            match source(&run[0]) {
                Some((place, stretch)) => {
                    let (owner, stretch) = (owner(place), integer(stretch));
                    quote!(if #owner.written & (1 << #stretch) != 0 { #(#code)* })
                }
                None => code.collect(),
            }
        })
        .collect()
    }

    fn statement(&self, statement: &Statement, function: Function) -> TokenStream {
        match statement {
            Statement::Let(local, check) => {
                let (local, Code(_, check)) =
                    (format_ident!("shared_{local}"), self.check(check, function));
                quote!(let #local = #check;)
            }
            Statement::Match(selector, arms) if arms.len() > 1 => {
                let arms = arms.iter().map(|(class, block)| {
                    let class = &self.classes[*selector][*class];
                    let (guard, block) = self.guarded(block.clone(), function);
                    let guard = guard.iter();
                    quote!(#class #(if #guard)* => { #block })
                });
                let field = &self.selectors[*selector];
                quote!(match frame.#field { #(#arms)* _ => {} })
            }
            Statement::If(..) | Statement::Match(..) | Statement::Do(Action::Test { .. }) => {
                let (guard, block) = self.guarded(vec![statement.clone()], function);

                quote!(if #guard { #block })
            }
            Statement::Set(bits) => {
                self.write(*bits, "Now", quote!(|=), self.mask(*bits), function)
            }
            Statement::Clear(bits) => self.write(
                *bits,
                "No longer",
                quote!(&=),
                self.mask(*bits).not(),
                function,
            ),
            Statement::Copy(bits, to) => {
                let (read, place) = (Code::atom(self.read(*bits, function)), *to);
                self.write(
                    Bits { place, ..*bits },
                    "Carried over",
                    quote!(|=),
                    read,
                    function,
                )
            }
            Statement::Do(action) => {
                let (comment, code) = (self.comment(|| describe(*action)), self.action(*action));
                quote!(#comment #code)
            }
        }
    }

    /// An attribute of the next statement, which the formatter prints as a line of comment.
    fn comment(&self, text: impl FnOnce() -> String) -> Option<TokenStream> {
        let text = self.site.has_comments.then(|| format!(" {}", text()))?;
        Some(quote!(#[comment = #text]))
    }

    /// The conditions that enclose all of `block`, as one, and what they enclose.
    fn guarded(&self, mut block: Block, function: Function) -> (Option<Code>, TokenStream) {
        let mut checks = Vec::new();
        loop {
            let (check, inner) = match &mut block[..] {
                [Statement::If(check, inner)] => (check.clone(), take(inner)),
                [Statement::Match(selector, arms)] if arms.len() == 1 => {
                    (Check::Is(*selector, arms[0].0), take(&mut arms[0].1))
                }
                [Statement::Do(Action::Test { test, bit })] => (
                    Check::Test(*test),
                    vec![Statement::Set(Bits::one(Place::Frame, *bit))],
                ),
                _ => break,
            };
            match check {
                Check::And(all) => checks.extend(all),
                one => checks.push(one),
            }
            block = inner;
        }
        let guard = (!checks.is_empty()).then(|| self.check(&Check::And(checks), function));
        (guard, self.block(&block, function))
    }

    fn write(
        &self,
        bits: Bits,
        how: &str,
        operator: TokenStream,
        Code(_, mask): Code,
        function: Function,
    ) -> TokenStream {
        let (owner, whose) = match bits.place {
            Place::Parent => ("parent.bits", " in the parent"),
            Place::Frame => ("frame.bits", ""),
            Place::Key => ("next", ""),
        };
        let comment = self.comment(|| format!("{how}{whose}: {}.", self.meaning(bits)));
        let word = self.word(owner, bits);
        let flag = (self.is_wide() && bits.place != Place::Key).then(|| {
            let (frame, stretch) = (self::owner(bits.place), integer(stretch(bits)));
            quote!(#frame.written |= 1 << #stretch;)
        });
        if function != Function::Tracking {
            return quote!(#comment #word #operator #mask; #flag);
        }
        let which = integer(usize::from(bits.place == Place::Frame));
        quote!(#comment let old = #word; #word #operator #mask; changed[#which] |= old ^ #word; #flag)
    }

    pub(super) fn read(&self, bits: Bits, function: Function) -> TokenStream {
        let owner = match bits.place {
            Place::Parent if matches!(function, Function::Changing | Function::Tracking) => {
                "before"
            }
            Place::Parent => "parent.bits",
            Place::Frame => "frame.bits",
            Place::Key => "key",
        };
        let (word, mask) = (
            self.word(owner, bits),
            self.mask(bits).within(Binding::ATOM),
        );
        quote!(#word & #mask)
    }

    fn action(&self, action: Action) -> TokenStream {
        match action {
            Action::Classify(selector) => {
                let field = &self.selectors[selector];
                quote!(frame.#field = #field(node);)
            }
            Action::Test { .. } | Action::Set(..) | Action::Clear(..) => {
                unreachable!("a plan has statements for these")
            }
            Action::Initialize(register, _)
                if self.plan.forest.registers[register].is_optional() =>
            {
                let field = register_name(register);
                quote!(frame.#field = parent.#field;)
            }
            Action::Initialize(register, plus_one) => {
                let (field, Code(_, value)) = (
                    register_name(register),
                    self.term(&self.plan.forest.first_value(register, plus_one)),
                );
                quote!(frame.#field = #value;)
            }
            Action::Offer(number) | Action::Merge(number) => {
                let (field, register) =
                    (register_name(number), &self.plan.forest.registers[number]);
                let is_merge = matches!(action, Action::Merge(_));
                let value = match is_merge {
                    true => quote!(frame.#field),
                    false => self.term(register.term()).1,
                };
                match (register, is_merge) {
                    (Register::Greatest { .. }, false) => quote!(parent.#field.raise(#value);),
                    (Register::Greatest { .. }, true) => {
                        quote!(parent.#field.raise(#value.or(f64::NAN));)
                    }
                    _ if !register.is_optional() => quote!(parent.#field += #value;),
                    (_, false) => quote!(parent.#field.offer(#value);),
                    (_, true) => quote!(parent.#field.merge(#value);),
                }
            }
            Action::Signal(signal) => quote!(signals |= #signal;),
            Action::Select(goal) => quote!(goals.select(#goal);),
            Action::Wait(goal) => quote!(goals.wait(#goal);),
            Action::Decide(verdict) => quote!(verdict = Some(#verdict);),
        }
    }

    fn check(&self, check: &Check, function: Function) -> Code {
        let compared = |negated: bool, left: TokenStream, right: TokenStream| match negated {
            true => Code(Binding::COMPARISON, quote!(#left != #right)),
            false => Code(Binding::COMPARISON, quote!(#left == #right)),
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
                let (name, term) = (
                    format_ident!("test_{test}"),
                    &self.plan.forest.tests[*test].term,
                );
                let arguments = test_parameters(term).into_iter().map(|(name, _)| name);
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

fn describe(action: Action) -> String {
    match action {
        Action::Classify(_) => "Compare once, and keep the class.",
        Action::Initialize(..) => "Start this number for the node.",
        Action::Offer(_) => "The node counts towards its parent's number.",
        Action::Merge(_) => "What was counted below the node counts towards its parent's number.",
        Action::Signal(Signal::Elements) => "Ask for its child elements.",
        Action::Signal(Signal::Text) => "Ask for its text nodes.",
        Action::Signal(Signal::Misc) => "Ask for its comments and processing instructions.",
        Action::Signal(Signal::Attributes) => "Ask for its attributes as nodes.",
        Action::Signal(Signal::Namespaces) => "Ask for its namespace nodes.",
        Action::Signal(Signal::Value) => "Ask for the pieces of its string value.",
        Action::Select(_) => "The node is selected.",
        Action::Wait(_) => "Later input will decide.",
        Action::Decide(true) => "It is certain to hold.",
        Action::Decide(false) => "It can no longer hold.",
        Action::Test { .. } | Action::Set(..) | Action::Clear(..) => "Update a bit.",
    }
    .into()
}

fn kind_test(kinds: Kinds, function: Function) -> Code {
    let kind = if function == Function::Opening {
        quote!(node.kind())
    } else {
        quote!(kind)
    };
    let negated = kinds.iter().count() > 3;
    let listed = if negated { kinds.complement() } else { kinds }.iter();
    let code = Code::atom(quote!(matches!(#kind, #(#listed)|*)));
    if negated { code.not() } else { code }
}

/// The names and types of what the function for a value test takes.
pub(super) fn test_parameters(term: &Term) -> Vec<(TokenStream, TokenStream)> {
    let all = [
        (term.is_closing(), quote!(frame), quote!(&Frame)),
        (term.any(Term::is_of_parent), quote!(parent), quote!(&Frame)),
        (term.reads_node(), quote!(node), quote!(&rt::Node<'_>)),
    ];
    all.into_iter()
        .filter(|(is_used, ..)| *is_used)
        .map(|(_, name, ty)| (name, ty))
        .collect()
}

/// The number of the bit in a wide frame's `written` that stands for the word of `bits`, and for its neighbours.
fn stretch(bits: Bits) -> usize {
    const WORDS: usize = 4;
    bits.word / WORDS % 64
}

fn owner(place: Place) -> TokenStream {
    match place {
        Place::Frame => quote!(frame),
        _ => quote!(parent),
    }
}
