//! Scalars that are worked out as the stream passes: from the start tag, by matchers, by folds.

use super::path::relative_steps;
use super::position::Positions;
use super::scalar::{Leaves, lower};
use super::truth::{is_itself, named_attribute};
use super::{Context, Translator};
use crate::formula::Kinds;
use crate::formula::term::{Closing, NamePart, Opening, Term};
use crate::formula::{Matcher, Question, Register};
use crate::sorted::number_in;
use crate::typeck::hir::{Comparison, Expr, ExprKind, Function, Type};
#[cfg(feature = "xpath3")]
use crate::typeck::{computed::Computation, xpath3::program::Scan};

/// A question about the string value of the first node of a set.
pub(super) struct Asked<'a> {
    pub(super) nodes: &'a Expr,
    pub(super) matcher: Matcher,
}

impl<'a> Asked<'a> {
    /// `None` unless `text` is a string value, perhaps with its spaces normalised.
    fn about(text: &'a Expr, question: Question) -> Option<Self> {
        let (nodes, normalized) = text_of(text)?;
        let matcher = Matcher {
            question,
            normalized,
        };
        Some(Self { nodes, matcher })
    }

    /// The answer for the empty string, and so for an empty set.
    pub(super) fn of_nothing(&self) -> Term {
        let nothing = Term::String(String::new());
        match &self.matcher.question {
            Question::Equals(text) | Question::StartsWith(text) | Question::Contains(text) => {
                Term::compare(Comparison::Equal, text.clone(), nothing)
            }
            Question::Number => nothing.to(Type::Number),
            Question::Length => Term::number(0.0),
            Question::Text => nothing,
            #[cfg(feature = "xpath3")]
            Question::Scan(scan) if let Computation::Scan(Scan::Matches(table, _)) = &**scan => {
                Term::Boolean(table.matches_empty())
            }
            Question::Scan(_) => nothing.to(Type::Number),
        }
    }
}

/// `nodes`, `string(nodes)` or `normalize-space(nodes)`, and whether it is the last.
fn text_of(expr: &Expr) -> Option<(&Expr, bool)> {
    match &expr.kind {
        ExprKind::Call(Function::String, operands) => text_of(&operands[0]),
        ExprKind::Call(Function::NormalizeSpace, operands) => {
            Some((text_of(&operands[0])?.0, true))
        }
        _ => (expr.ty() == Type::Nodes).then_some((expr, false)),
    }
}

impl Translator {
    /// Reads `expr` as a question that a matcher can answer, and whether to negate the answer.
    pub(super) fn asked<'a>(&mut self, expr: &'a Expr) -> Option<(Asked<'a>, bool)> {
        let mut needle = |expr| Some(self.constant(expr)?.to(Type::String));
        let (text, question, negated) = match &expr.kind {
            ExprKind::Call(Function::Contains, both) => {
                (&both[0], Question::Contains(needle(&both[1])?), false)
            }
            ExprKind::Call(Function::StartsWith, both) => {
                (&both[0], Question::StartsWith(needle(&both[1])?), false)
            }
            #[cfg(feature = "xpath3")]
            ExprKind::Compute(scan, one) if matches!(**scan, Computation::Scan(_)) => {
                (&one[0], Question::Scan(scan.clone()), false)
            }
            ExprKind::Call(Function::StringLength, one) => (&one[0], Question::Length, false),
            ExprKind::Compare(
                comparison @ (Comparison::Equal | Comparison::NotEqual),
                left,
                right,
            ) if left.ty() == Type::String && right.ty() == Type::String => {
                let (text, other) = if text_of(left).is_some() {
                    (left, right)
                } else {
                    (right, left)
                };
                (
                    &**text,
                    Question::Equals(needle(other)?),
                    *comparison == Comparison::NotEqual,
                )
            }
            _ => return None,
        };
        Some((Asked::about(text, question)?, negated))
    }

    /// Reads the conversion of `expr` to `ty` as such a question.
    pub(super) fn asked_as<'a>(&mut self, expr: &'a Expr, ty: Type) -> Option<(Asked<'a>, bool)> {
        let (question, negated) = match ty {
            Type::Number => (Question::Number, false),
            Type::Boolean if expr.ty() == Type::String => {
                (Question::Equals(Term::String(String::new())), true)
            }
            _ => return None,
        };
        Some((Asked::about(expr, question)?, negated))
    }

    /// The verdict of `matcher` on the node's own string value.
    pub(super) fn matcher(&mut self, matcher: Matcher) -> Term {
        let ty = match &matcher.question {
            Question::Number | Question::Length => Type::Number,
            Question::Text => Type::String,
            Question::Scan(scan) => scan.ty(),
            _ => Type::Boolean,
        };
        Term::Closing(Closing::Matcher(
            number_in(&mut self.forest.matchers, matcher),
            ty,
        ))
    }

    pub(super) fn own_number(&mut self) -> Term {
        self.matcher(Matcher {
            question: Question::Number,
            normalized: false,
        })
    }

    /// `. < value` and its kin, for a number or string.
    pub(super) fn compare_own_value(
        &mut self,
        comparison: Comparison,
        value: Term,
        kinds: Kinds,
    ) -> Option<Term> {
        if is_attribute_like(kinds) {
            return Some(Term::compare(
                comparison,
                Term::Opening(Opening::Value),
                value,
            ));
        }
        if value.ty() == Type::Number || !comparison.is_equality() {
            return Some(Term::compare(comparison, self.own_number(), value));
        }
        let equals = value.is_constant().then(|| {
            self.matcher(Matcher {
                question: Question::Equals(value),
                normalized: false,
            })
        })?;
        Some(negate_if(comparison == Comparison::NotEqual, equals))
    }

    /// Makes `term` fit to be read at the end tag, by sampling what it needs of the start tag.
    pub(super) fn at_close(&mut self, mut term: Term) -> Option<Term> {
        if term.is_constant() {
            return Some(term);
        }
        if !term.is_closing() {
            let ty = Some(term.ty()).filter(|&ty| ty != Type::String)?;
            let sample = self.register(Register::Sample(term.to(Type::Number)));
            return Some(Term::Closing(Closing::Register(sample)).to(ty));
        }
        for operand in term.operands_mut() {
            *operand = self.at_close(operand.clone())?;
        }
        Some(term)
    }

    pub(super) fn register(&mut self, register: Register) -> usize {
        number_in(&mut self.forest.registers, register)
    }
}

fn is_attribute_like(kinds: Kinds) -> bool {
    kinds.and(Kinds::ATTRIBUTE_LIKE) == kinds
}

pub(super) fn negate_if(negated: bool, term: Term) -> Term {
    if negated {
        Term::Call(Function::Not, vec![term])
    } else {
        term
    }
}

/// Lowers scalars in a predicate.
pub(super) struct Streamed<'a> {
    pub(super) translator: &'a mut Translator,
    pub(super) context: Context,
}

impl Streamed<'_> {
    /// For a set of at most one node whose value is in the start tag: whether it is there, and
    /// the value.
    fn in_tag(&self, nodes: &Expr) -> Option<(Term, Term)> {
        match relative_steps(nodes)? {
            [] if is_attribute_like(self.context.kinds) => {
                Some((Term::Boolean(true), Term::Opening(Opening::Value)))
            }
            [step] => {
                let (namespace, local) = named_attribute(step)?;
                let has = Opening::HasAttribute(namespace.to_owned(), local.to_owned());
                Some((
                    Term::Opening(has),
                    Term::Opening(Opening::Attribute(namespace.to_owned(), local.to_owned())),
                ))
            }
            _ => None,
        }
    }

    fn answer(&mut self, (asked, negated): (Asked, bool)) -> Option<Term> {
        if self.in_tag(asked.nodes).is_some() {
            return None;
        }
        let own = self.translator.matcher(asked.matcher.clone());
        let term = if is_itself(asked.nodes) {
            own
        } else {
            self.translator
                .fold_first(asked.nodes, own, asked.of_nothing(), self.context.kinds)?
        };
        Some(negate_if(negated, term))
    }

    /// A comparison in which each node-set has at most one node.
    fn compare(&mut self, comparison: Comparison, nodes: &Expr, other: &Expr) -> Option<Term> {
        let (other_present, other) = if other.ty() == Type::Nodes {
            self.in_tag(other)?
        } else {
            (Term::Boolean(true), self.term(other)?)
        };
        let (present, compared) = match self.in_tag(nodes) {
            Some((present, value)) => (present, Term::compare(comparison, value, other)),
            None if is_itself(nodes) => (
                Term::Boolean(true),
                self.translator
                    .compare_own_value(comparison, other, self.context.kinds)?,
            ),
            None => return None,
        };
        Some(Term::And(
            [present, other_present, compared]
                .into_iter()
                .filter(|term| *term != Term::Boolean(true))
                .collect(),
        ))
    }
}

impl Streamed<'_> {
    /// Some number of `left` is less than one of `right` if its least is less than their greatest.
    fn compare_extremes(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
    ) -> Option<Term> {
        let wants_less = match comparison {
            Comparison::Less | Comparison::LessOrEqual => true,
            Comparison::Greater | Comparison::GreaterOrEqual => false,
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let (left, right) = (
            self.extreme(left, wants_less)?,
            self.extreme(right, !wants_less)?,
        );
        Some(Term::compare(comparison, left, right))
    }

    fn extreme(&mut self, expr: &Expr, is_least: bool) -> Option<Term> {
        if expr.ty() != Type::Nodes || self.in_tag(expr).is_some() {
            return self.term_as(expr, Type::Number);
        }
        let signed = |term| {
            if is_least {
                Term::Negate(Box::new(term))
            } else {
                term
            }
        };
        let own = signed(self.translator.own_number());
        self.translator
            .greatest(expr, own, self.context.kinds)
            .map(signed)
    }
}

impl Leaves for Streamed<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.translator
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        if let Some(term) = self
            .translator
            .asked(expr)
            .and_then(|asked| self.answer(asked))
        {
            return Some(term);
        }
        let Context { kinds, positions } = self.context;
        match &expr.kind {
            ExprKind::Call(Function::Position, _) => self.translator.position(positions),
            ExprKind::Call(Function::Last, _) => {
                matches!(positions, Positions::Alone).then(|| Term::number(1.0))
            }
            ExprKind::Call(Function::Count, operands) => self.translator.count(&operands[0], kinds),
            #[cfg(feature = "xpath3")]
            _ if let Some(nodes) = super::xpath3::summed(expr) => {
                let number = self.translator.own_double();
                self.translator.sum(nodes, number, kinds)
            }
            ExprKind::Call(Function::Sum, operands) => {
                let number = self.translator.own_number();
                self.translator.sum(&operands[0], number, kinds)
            }
            ExprKind::Call(function, operands)
                if NamePart::of(*function).is_some() && is_itself(&operands[0]) =>
            {
                NamePart::of(*function).map(|part| Term::Opening(Opening::Name(part)))
            }
            ExprKind::Compare(comparison, left, right) => match (left.ty(), right.ty()) {
                (Type::Boolean, _) | (_, Type::Boolean) => lower(self, expr),
                (Type::Nodes, _) if !is_itself(right) => self
                    .compare(*comparison, left, right)
                    .or_else(|| self.compare_extremes(*comparison, left, right)),
                (_, Type::Nodes) => self
                    .compare(comparison.mirrored(), right, left)
                    .or_else(|| self.compare_extremes(*comparison, left, right)),
                _ => lower(self, expr),
            },
            _ => lower(self, expr),
        }
    }

    fn term_as(&mut self, expr: &Expr, ty: Type) -> Option<Term> {
        match self
            .translator
            .asked_as(expr, ty)
            .and_then(|asked| self.answer(asked))
        {
            None if expr.ty() == Type::Nodes => self.nodes_as(expr, ty),
            None => Some(self.term(expr)?.to(ty)),
            answered => answered,
        }
    }

    fn input(&mut self, nodes: &Expr, _: bool, needs_tree: bool) -> Option<Term> {
        self.in_tag(nodes)
            .filter(|_| !needs_tree)
            .map(|(_, value)| value)
    }

    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term> {
        match self.in_tag(nodes) {
            Some((present, _)) if ty == Type::Boolean => Some(present),
            Some((_, value)) => Some(value.to(ty)),
            None if ty == Type::Boolean => {
                Some(self.translator.count(nodes, self.context.kinds)?.to(ty))
            }
            None => None,
        }
    }
}
