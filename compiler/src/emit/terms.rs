//! Terms as Rust. A string is always an expression that coerces to `&[u8]`.

use quote::quote;

use super::frame::{Emitter, matcher_name, register_name};

use super::tokens::{Binding, Code, bytes, integer, parsed};
use crate::formula::Question;
use crate::formula::term::{Closing, Opening, Term};
use crate::formula::variable::Case;
use crate::typeck::functions::{Body, Presence};
use crate::typeck::hir::{Function, Type};

impl Emitter<'_> {
    pub(super) fn term(&self, term: &Term) -> Code {
        Code::atom(match term {
            Term::Boolean(value) => quote!(#value),
            Term::Number(value) => return self.number(value.get()),
            Term::String(text) => {
                let text = bytes(text);
                quote!(#text)
            }
            Term::Variable(variable, ty) => {
                let variable = integer(*variable);
                match ty {
                    Type::Boolean => quote!(self.variables[#variable].boolean()),
                    Type::Number => quote!(self.variables[#variable].number()),
                    Type::String | Type::Nodes => quote!(self.variables[#variable].string()),
                }
            }
            Term::VariableIs(variable, case) => {
                let variable = integer(*variable);
                match case {
                    Case::Boolean => quote!(self.variables[#variable].is_boolean()),
                    Case::Number => quote!(self.variables[#variable].is_number()),
                    Case::Long => quote!(self.variables[#variable].is_long()),
                    Case::String => quote!(self.variables[#variable].is_string()),
                }
            }
            Term::Call(function, operands) => return self.call(term, *function, operands),
            Term::And(all) | Term::Or(all) => {
                // Clippy refuses `a && a`.
                let distinct = (0..all.len()).filter(|&at| !all[..at].contains(&all[at]));
                let parts = distinct.map(|at| self.term(&all[at]));
                return Code::join(matches!(term, Term::And(_)), parts);
            }
            Term::Compare(comparison, both) => {
                let [left, right] = both.each_ref().map(|one| self.term(one).1);

                match both[0].ty() {
                    Type::String => quote!(#comparison.strings(#left, #right)),
                    Type::Number if self.is_set => quote!(#comparison.numbers(#left, #right)),
                    _ => quote!(#comparison.holds(#left, #right)),
                }
            }
            // With operators, lints would second-guess a query's `0 div 0` or `$a - $a`.
            Term::Arithmetic(operator, both) => {
                let [left, right] = both.each_ref().map(|one| self.term(one));
                quote!(#operator(#left, #right))
            }
            Term::Negate(operand) if let Term::Negate(twice) = &**operand => {
                return self.term(twice);
            }
            Term::Negate(operand) => {
                let operand = self.term(operand).within(Binding::ATOM);
                return Code(Binding::UNARY, quote!(-#operand));
            }
            Term::Opening(opening) => opening_code(opening),
            Term::Closing(closing) => self.closing_code(closing),
            Term::Total(goal, Type::String) => quote!(totals.string(#goal)),
            Term::Total(goal, _) => quote!(totals.number(#goal)),
            Term::Position => quote!(position),
            Term::Last => quote!(last),
            Term::Compute(computation, operands) => return self.computed(computation, operands),
            Term::Tree(term) => return self.set_term(term),
            Term::Slot(term) => self.slot_term(term),
        })
    }

    fn call(&self, term: &Term, function: Function, operands: &[Term]) -> Code {
        let row = function.row();
        let name = match (row.body, operands[0].ty(), row.result) {
            (Body::Plain(name) | Body::Allocating(name), ..) => &format!("rt::{name}"),
            (Body::Negation, ..) => return self.term(&operands[0]).not(),
            (Body::Language, ..) => "rt::lang",
            (Body::Conversion, Type::Number, Type::Boolean) => "rt::is_true",
            (Body::Conversion, Type::String, Type::Boolean) => "rt::is_not_empty",
            (Body::Conversion, Type::Boolean, Type::Number) => "f64::from",
            (Body::Conversion, Type::String, Type::Number) => "rt::number",
            (Body::Conversion, Type::Boolean, Type::String) => "rt::boolean_to_string",
            (Body::Conversion, Type::Number, Type::String) => "rt::number_to_string",
            (Body::Conversion | Body::Lowered, ..) => unreachable!("lowering leaves no such call"),
        };
        let mut given = operands.iter().map(|operand| self.term(operand).1);
        let mut arguments = Vec::new();
        for (_, presence) in row.signature.0 {
            arguments.push(match presence {
                Presence::Required | Presence::OrContext => given.next().unwrap_or_default(),
                Presence::Optional => given.next().map_or(quote!(None), |one| quote!(Some(#one))),
                Presence::TwoOrMore => {
                    let rest = given.by_ref();
                    quote!(&[#(#rest),*])
                }
            });
        }
        arguments.extend(given);
        let name = parsed(name);
        let call = quote!(#name(#(#arguments),*));
        if term.allocates() {
            Code(Binding::UNARY, quote!(&#call))
        } else {
            Code::atom(call)
        }
    }

    fn number(&self, value: f64) -> Code {
        let size = match value.abs() {
            f64::INFINITY => "f64::INFINITY".to_owned(),
            size if size.is_nan() => "f64::NAN".to_owned(),
            size => literal(size),
        };
        self.has_fraction
            .update(|has| has || value.abs() < 10.0 && size.len() > "0.0_f64".len());
        let size = parsed(&size);
        match value.is_sign_negative() {
            true => Code(Binding::UNARY, quote!(-#size)),
            false => Code::atom(size),
        }
    }

    fn closing_code(&self, closing: &Closing) -> proc_macro2::TokenStream {
        match closing {
            Closing::Register(register) => {
                let field = register_name(*register);
                quote!(frame.#field)
            }
            Closing::First(register, otherwise) => {
                let is_costly = otherwise.any(|term| matches!(term, Term::Compute(..)));
                let (field, Code(_, otherwise)) = (register_name(*register), self.term(otherwise));
                match is_costly {
                    true => quote!(frame.#field.or_else(|| #otherwise)),
                    false => quote!(frame.#field.or(#otherwise)),
                }
            }
            Closing::Settled(matcher) => {
                let (field, question) = (
                    matcher_name(*matcher),
                    &self.plan.forest.matchers[*matcher].question,
                );
                let needle = question.needle().map(|needle| self.term(needle).1);
                match question {
                    Question::Equals(_) => quote!(frame.#field.has_strayed()),
                    Question::StartsWith(_) => quote!(frame.#field.is_settled(#needle)),
                    Question::Contains(_) => quote!(frame.#field.contains(#needle)),
                    _ => quote!(frame.#field.is_settled()),
                }
            }
            Closing::Matcher(matcher, _) => {
                let question = &self.plan.forest.matchers[*matcher].question;
                let method = match question {
                    Question::Equals(_) => quote!(equals),
                    Question::StartsWith(_) => quote!(starts_with),
                    Question::Contains(_) => quote!(contains),
                    Question::Number | Question::Length => quote!(number),
                    #[cfg(feature = "xpath3")]
                    Question::Scan(scan) => {
                        let (field, arguments) =
                            (matcher_name(*matcher), self.verdict_arguments(scan));
                        return quote!(frame.#field.verdict(#arguments));
                    }
                    _ => quote!(text),
                };
                let (field, needle) = (
                    matcher_name(*matcher),
                    question.needle().map(|needle| self.term(needle).1),
                );
                quote!(frame.#field.#method(#needle))
            }
        }
    }
}

fn opening_code(opening: &Opening) -> proc_macro2::TokenStream {
    match opening {
        Opening::Name(part) => quote!(node.name(#part)),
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
        Opening::ParentGreatest(register) => {
            let field = register_name(*register);
            quote!(parent.#field.or(f64::NAN))
        }
    }
}

/// A finite number that is not negative, with its digits in threes.
fn literal(size: f64) -> String {
    let text = format!("{size:?}");
    let end = text.find('e').unwrap_or(text.len());
    let (point, mut literal) = (text.find('.').unwrap_or(end), String::new());
    for (at, digit) in text.char_indices() {
        let starts_group = at > 0 && at < point && (point - at) % 3 == 0
            || at > point + 1 && at < end && (at - point) % 3 == 1;
        literal.extend(starts_group.then_some('_').into_iter().chain([digit]));
    }
    literal + "_f64"
}
