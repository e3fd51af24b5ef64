//! Evaluates terms. The compiler has made their types agree, and put each where its inputs are.

use std::borrow::Cow;

use xpathc_compiler::formula::Question;
#[cfg(feature = "xpath3")]
use xpathc_compiler::formula::slot::SlotTerm;
use xpathc_compiler::formula::term::{Closing, Opening, Term};
use xpathc_compiler::formula::variable::Case;
use xpathc_compiler::typeck::computed::Computation;
use xpathc_compiler::typeck::hir::{Operator, Type};
use xpathc_engine::v1::{Node, Place, Row, Totals, Value};

use super::{Frame, Shared, convert};

/// The environment of a term: what it can read where it runs.
#[derive(Clone, Copy)]
pub(super) struct Env<'a, 't> {
    pub(super) shared: &'a Shared,
    pub(super) node: Option<&'a Node<'a>>,
    pub(super) parent: Option<&'a Frame>,
    pub(super) frame: Option<&'a Frame>,
    pub(super) totals: Option<&'a Totals>,
    pub(super) at: Option<Place<'t>>,
    pub(super) row: Option<Row<'a>>,
    pub(super) position: f64,
    pub(super) last: f64,
}

pub(super) fn given<T>(input: Option<T>) -> T {
    input.expect("a term runs only where its inputs are at hand")
}

pub(super) fn mistyped(term: &dyn std::fmt::Debug) -> ! {
    unreachable!("{term:?} is of another type")
}

impl<'a, 't> Env<'a, 't> {
    pub(super) fn new(shared: &'a Shared) -> Self {
        Self {
            shared,
            node: None,
            parent: None,
            frame: None,
            totals: None,
            at: None,
            row: None,
            position: 1.0,
            last: 1.0,
        }
    }

    pub(super) fn value(&self, term: &Term) -> Value {
        match term.ty() {
            _ if let Term::Compute(computation, operands) = term => {
                self.compute(computation, operands)
            }
            #[cfg(feature = "xpath3")]
            _ if let Term::Slot(slot) = term
                && let SlotTerm::Items(slot) = **slot =>
            {
                given(self.row).slot(slot.0).value()
            }
            Type::Boolean => Value::Boolean(self.boolean(term)),
            Type::Number => Value::Number(self.number(term)),
            _ => Value::String(self.string(term).into_owned()),
        }
    }

    fn compute(&self, computation: &Computation, operands: &[Term]) -> Value {
        match computation {
            Computation::User(number, _) => {
                let arguments = Vec::from_iter(operands.iter().map(|operand| self.value(operand)));
                self.shared.functions[*number].call(&arguments)
            }
            #[cfg(feature = "xpath3")]
            other => self.xpath3_value(other, operands),
            #[cfg(not(feature = "xpath3"))]
            #[allow(unreachable_patterns)]
            _ => panic!("XPath 3.1 needs the feature `xpath3` of xpathc-interpreter"),
        }
    }

    pub(super) fn boolean(&self, term: &Term) -> bool {
        match term {
            Term::Boolean(value) => *value,
            Term::Variable(variable, _) => self.shared.variables[*variable].boolean(),
            Term::VariableIs(variable, case) => {
                let variable = &self.shared.variables[*variable];
                match case {
                    Case::Boolean => variable.is_boolean(),
                    Case::Number => variable.is_number(),
                    Case::Long => variable.is_long(),
                    Case::String => variable.is_string(),
                }
            }
            Term::Or(all) => all.iter().any(|one| self.boolean(one)),
            Term::And(all) => all.iter().all(|one| self.boolean(one)),
            Term::Compare(comparison, both) => {
                let (comparison, [left, right]) = (convert::comparison(*comparison), &**both);
                match left.ty() {
                    Type::Boolean => comparison.holds(self.boolean(left), self.boolean(right)),
                    Type::Number => comparison.holds(self.number(left), self.number(right)),
                    _ => comparison.strings(&self.string(left), &self.string(right)),
                }
            }
            Term::Call(function, operands) => self.call(*function, operands).into(),
            Term::Opening(Opening::HasAttribute(namespace, local)) => given(self.node)
                .attribute(namespace.as_bytes(), local.as_bytes())
                .is_some(),
            Term::Closing(Closing::Matcher(matcher, _)) => {
                let matchers = &given(self.frame).matchers[*matcher];
                match &self.shared.compiled.plan.forest.matchers[*matcher].question {
                    Question::Equals(text) => matchers.prefix.equals(&self.string(text)),
                    Question::StartsWith(text) => matchers.prefix.starts_with(&self.string(text)),
                    Question::Contains(text) => matchers.search.contains(&self.string(text)),
                    #[cfg(feature = "xpath3")]
                    Question::Scan(scan) => given(self.frame).extras[*matcher]
                        .scanners
                        .verdict(scan)
                        .into(),
                    _ => mistyped(term),
                }
            }
            Term::Closing(Closing::Settled(matcher)) => {
                let frame = given(self.frame);
                let (prefix, search) = (
                    frame.matchers[*matcher].prefix,
                    frame.matchers[*matcher].search,
                );
                match &self.shared.compiled.plan.forest.matchers[*matcher].question {
                    Question::Equals(_) => prefix.has_strayed(),
                    Question::StartsWith(text) => prefix.is_settled(&self.string(text)),
                    Question::Contains(text) => search.contains(&self.string(text)),
                    #[cfg(feature = "xpath3")]
                    Question::Scan(_) => frame.extras[*matcher].scanners.is_settled(),
                    _ => mistyped(term),
                }
            }
            Term::Compute(..) => self.value(term).into(),
            Term::Tree(term) => self.tree_boolean(term),
            Term::Slot(term) => self.slot_boolean(term),
            _ => mistyped(term),
        }
    }

    pub(super) fn number(&self, term: &Term) -> f64 {
        match term {
            Term::Number(value) => value.get(),
            Term::Variable(variable, _) => self.shared.variables[*variable].number(),
            Term::Negate(operand) => -self.number(operand),
            Term::Arithmetic(operator, both) => {
                let (left, right) = (self.number(&both[0]), self.number(&both[1]));
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                    Operator::Modulo => left % right,
                }
            }
            Term::Call(function, operands) => self.call(*function, operands).into(),
            Term::Opening(Opening::ParentRegister(register)) => {
                given(self.parent).registers[*register].number.get()
            }
            Term::Opening(Opening::ParentGreatest(register)) => given(self.parent).registers
                [*register]
                .first
                .get()
                .or(f64::NAN),
            Term::Closing(Closing::Register(register)) => {
                given(self.frame).registers[*register].number.get()
            }
            Term::Closing(Closing::First(register, otherwise)) => given(self.frame).registers
                [*register]
                .first
                .get()
                .or_else(|| self.number(otherwise)),
            Term::Closing(Closing::Matcher(matcher, _)) => {
                let matchers = &given(self.frame).matchers[*matcher];
                match &self.shared.compiled.plan.forest.matchers[*matcher].question {
                    Question::Length => matchers.length.number(),
                    #[cfg(feature = "xpath3")]
                    Question::Scan(scan) => given(self.frame).extras[*matcher]
                        .scanners
                        .verdict(scan)
                        .into(),
                    _ => matchers.digits.number(),
                }
            }
            Term::Total(goal, _) => given(self.totals).number(goal.0),
            Term::Position => self.position,
            Term::Last => self.last,
            Term::Compute(..) => self.value(term).into(),
            Term::Tree(term) => self.tree_number(term),
            Term::Slot(term) => self.slot_number(term),
            _ => mistyped(term),
        }
    }

    pub(super) fn string<'s>(&'s self, term: &'s Term) -> Cow<'s, [u8]> {
        Cow::Borrowed(match term {
            Term::String(text) => text.as_bytes(),
            Term::Variable(variable, _) => self.shared.variables[*variable].string(),
            Term::Opening(Opening::Name(part)) => given(self.node).name(convert::name_part(*part)),
            Term::Opening(Opening::Attribute(namespace, local)) => given(self.node)
                .attribute(namespace.as_bytes(), local.as_bytes())
                .unwrap_or_default(),
            Term::Opening(Opening::Value) => given(self.node).value(),
            Term::Total(goal, _) => given(self.totals).string(goal.0),
            Term::Call(function, operands) => {
                return self.call(*function, operands).into_bytes().into();
            }
            Term::Compute(..) => return self.value(term).into_bytes().into(),
            Term::Closing(Closing::Matcher(matcher, _)) => {
                given(self.frame).extras[*matcher].held.text()
            }
            Term::Tree(term) => return self.tree_string(term),
            Term::Slot(term) => self.slot_string(term),
            _ => mistyped(term),
        })
    }
}
