//! Terms as Rust. A string is always an expression that coerces to `&[u8]`.

use quote::{format_ident, quote};

use super::frame::{Emitter, listener_name, register_name};
use super::tokens::{Binding, Code, bytes, integer, parsed, variant};
use crate::formula::Question;
use crate::formula::term::{Closing, Opening, Term};
use crate::typeck::hir::{Function, Operator, Type};

impl Emitter<'_> {
    pub(super) fn term(&self, term: &Term) -> Code {
        Code::atom(match term {
            Term::Boolean(value) => quote!(#value),
            Term::Number(value) => return number(value.get()),
            Term::String(text) => {
                let text = bytes(text);
                quote!(#text)
            }
            Term::Variable(variable, ty) | Term::VariableIs(variable, ty) => {
                let prefix = if matches!(term, Term::VariableIs(..)) {
                    "is_"
                } else {
                    ""
                };
                let (index, view) = (
                    integer(*variable),
                    format_ident!("{prefix}{}", format!("{ty:?}").to_lowercase()),
                );
                quote!(self.variables[#index].#view())
            }
            Term::Call(function, operands) => return self.call(term, *function, operands),
            Term::And(all) | Term::Or(all) => {
                return Code::join(
                    matches!(term, Term::And(_)),
                    all.iter().map(|one| self.term(one)),
                );
            }
            Term::Compare(comparison, both) => {
                let (comparison, [Code(_, left), Code(_, right)]) = (
                    variant(comparison),
                    both.each_ref().map(|one| self.term(one)),
                );
                let method = if both[0].ty() == Type::String {
                    quote!(strings)
                } else {
                    quote!(holds)
                };
                quote!(rt::Comparison::#comparison.#method(#left, #right))
            }
            Term::Arithmetic(operator, both) => {
                let (sign, binding, tighter) = match operator {
                    Operator::Add => (quote!(+), Binding::Sum, Binding::Product),
                    Operator::Subtract => (quote!(-), Binding::Sum, Binding::Product),
                    Operator::Multiply => (quote!(*), Binding::Product, Binding::Unary),
                    Operator::Divide => (quote!(/), Binding::Product, Binding::Unary),
                    Operator::Modulo => (quote!(%), Binding::Product, Binding::Unary),
                };
                let (left, right) = (
                    self.term(&both[0]).within(binding),
                    self.term(&both[1]).within(tighter),
                );
                return Code(binding, quote!(#left #sign #right));
            }
            Term::Negate(operand) => {
                let operand = self.term(operand).within(Binding::Atom);
                return Code(Binding::Unary, quote!(-#operand));
            }
            Term::Opening(opening) => opening_code(opening),
            Term::Closing(closing) => self.closing_code(closing),
            Term::Total(goal, ty) => {
                let goal = integer(*goal);
                if *ty == Type::String {
                    quote!(totals.string(#goal))
                } else {
                    quote!(totals.number(#goal))
                }
            }
            Term::Position => quote!(position),
            Term::Last => quote!(last),
            Term::Tree(term) => return self.set_term(term),
        })
    }

    fn call(&self, term: &Term, function: Function, operands: &[Term]) -> Code {
        let mut codes: Vec<Code> = operands.iter().map(|operand| self.term(operand)).collect();
        if function == Function::Not {
            return codes.remove(0).not();
        }
        let arguments: Vec<_> = codes.into_iter().map(|Code(_, tokens)| tokens).collect();
        let name = match (function, operands[0].ty()) {
            (Function::Boolean, Type::Number) => "rt::is_true",
            (Function::Boolean, _) => "rt::is_not_empty",
            (Function::Number, Type::Boolean) => "f64::from",
            (Function::String, Type::Boolean) => "rt::boolean_to_string",
            (Function::String, _) => "rt::number_to_string",
            _ => &format!(
                "rt::{}",
                super::tokens::words(&format!("{function:?}")).join("_")
            ),
        };
        let name = parsed(name);
        let call = match (function, &arguments[..]) {
            (Function::Concat, _) => quote!(#name(&[#(#arguments),*])),
            (Function::Substring, [text, start]) => quote!(#name(#text, #start, None)),
            (Function::Substring, [text, start, length]) => {
                quote!(#name(#text, #start, Some(#length)))
            }
            _ => quote!(#name(#(#arguments),*)),
        };
        if term.allocates() {
            Code(Binding::Unary, quote!(&#call))
        } else {
            Code::atom(call)
        }
    }

    fn closing_code(&self, closing: &Closing) -> proc_macro2::TokenStream {
        match closing {
            Closing::Register(register) => {
                let field = register_name(*register);
                quote!(frame.#field)
            }
            Closing::First(register, otherwise) => {
                let (field, Code(_, otherwise)) = (register_name(*register), self.term(otherwise));
                quote!(frame.#field.or(#otherwise))
            }
            Closing::Listener(listener, _) => {
                let question = &self.plan.forest.listeners[*listener].question;
                let method = match question {
                    Question::Equals(_) => quote!(equals),
                    Question::StartsWith(_) => quote!(starts_with),
                    Question::Contains(_) => quote!(contains),
                    Question::Number | Question::Length => quote!(number),
                };
                let (field, needle) = (
                    listener_name(*listener),
                    question.needle().map(|needle| self.term(needle).1),
                );
                quote!(frame.#field.#method(#needle))
            }
        }
    }
}

fn opening_code(opening: &Opening) -> proc_macro2::TokenStream {
    match opening {
        Opening::Name(part) => {
            let part = variant(part);
            quote!(node.name(rt::NamePart::#part))
        }
        Opening::Attribute(namespace, local) | Opening::HasAttribute(namespace, local) => {
            let (namespace, local) = (bytes(namespace), bytes(local));
            let method = if matches!(opening, Opening::Attribute(..)) {
                quote!(unwrap_or_default)
            } else {
                quote!(is_some)
            };
            quote!(node.attribute(#namespace, #local).#method())
        }
        Opening::Value => quote!(node.value()),
        Opening::ParentRegister(register) => {
            let field = register_name(*register);
            quote!(parent.#field)
        }
    }
}

fn number(value: f64) -> Code {
    let size = if value.is_finite() {
        format!("{:?}_f64", value.abs())
    } else if value.is_nan() {
        "f64::NAN".to_owned()
    } else {
        "f64::INFINITY".to_owned()
    };
    let size = parsed(&size);
    if value.is_sign_negative() {
        Code(Binding::Unary, quote!(-#size))
    } else {
        Code::atom(size)
    }
}
