//! Queries whose value is a scalar: each node-set in them becomes a goal with a total.

use super::Translator;
use super::path::DOCUMENT;
use super::scalar::{Leaves, lower};
use super::value::{Asked, negate_if};
use crate::formula::Formula;
use crate::formula::Role;
use crate::formula::reach::Reach;
use crate::formula::term::{NamePart, Term};
use crate::typeck::hir::{Comparison, Expr, ExprKind, Function, Operator, Type};

pub(super) struct Totals<'a>(pub(super) &'a mut Translator);

impl Totals<'_> {
    fn total(&mut self, formula: Formula, role: Role, source: &Expr) -> Term {
        let ty = if matches!(role, Role::Text | Role::Name(_)) {
            Type::String
        } else {
            Type::Number
        };
        Term::Total(self.0.goal(formula, role, Some(source.span)), ty)
    }

    fn any(&mut self, formula: Formula, source: &Expr) -> Term {
        self.total(formula, Role::Count, source).to(Type::Boolean)
    }

    fn first(&mut self, nodes: &Expr) -> Formula {
        let selected = self.0.select(nodes);
        self.0.first(selected)
    }

    /// Asks the first node as it passes, so that its text is never kept.
    fn answer(&mut self, (asked, negated): (Asked, bool)) -> Term {
        let first = self.first(asked.nodes);
        let own = self.0.matcher(asked.matcher.clone());
        let answer = self.total(first, Role::Sum(own.clone().to(Type::Number)), asked.nodes);
        let found = self.total(first, Role::Count, asked.nodes);
        match asked.of_nothing() {
            if_none if own.ty() == Type::Boolean => {
                let none = Term::compare(Comparison::Equal, found, Term::number(0.0));
                negate_if(
                    negated,
                    Term::Or(vec![
                        answer.to(Type::Boolean),
                        Term::And(vec![none, if_none]),
                    ]),
                )
            }
            Term::Number(_) => from_zero(answer),
            // Without a node this is 0 div 0, which is the NaN that an empty string converts to.
            _ => Term::Arithmetic(Operator::Divide, Box::new([answer, found])),
        }
    }

    fn streamed(&mut self, expr: &Expr) -> Option<Term> {
        if let Some(asked) = self.0.asked(expr) {
            return Some(self.answer(asked));
        }
        if let Some((nodes, bound)) = self.0.bound(expr) {
            let selected = self.0.select(nodes);
            let passes = self
                .0
                .own_value_test(&bound, self.0.forest.formulas.kinds(selected))?;
            let formula = self.0.forest.formulas.and([selected, passes]);
            return Some(self.any(formula, expr));
        }
        match &expr.kind {
            ExprKind::Call(Function::Position | Function::Last, _) => Some(Term::number(1.0)),
            ExprKind::Call(Function::Lang, _) => Some(Term::Boolean(false)),
            ExprKind::Call(Function::Count, operands) => {
                let selected = self.0.select(&operands[0]);
                Some(self.total(selected, Role::Count, expr))
            }
            #[cfg(feature = "xpath3")]
            _ if let Some(nodes) = super::xpath3::summed(expr) => {
                let role = Role::Sum(self.0.own_double());
                let selected = self.0.select(nodes);
                Some(from_zero(self.total(selected, role, expr)))
            }
            #[cfg(feature = "xpath3")]
            ExprKind::Compute(computation, nodes)
                if let crate::typeck::computed::Computation::Feed(feed) = &**computation =>
            {
                Some(Term::Total(
                    self.0.feed(feed, &nodes[0], Role::Text, expr.span),
                    Type::String,
                ))
            }
            ExprKind::Call(Function::Sum, operands) => {
                let role = Role::Sum(self.0.own_number());
                let selected = self.0.select(&operands[0]);
                Some(from_zero(self.total(selected, role, expr)))
            }
            ExprKind::Call(function, operands) if NamePart::of(*function).is_some() => {
                let first = self.first(&operands[0]);
                Some(self.total(first, Role::Name(NamePart::of(*function)?), expr))
            }
            ExprKind::Same(left, right) | ExprKind::Subset(left, right) => {
                let same = matches!(expr.kind, ExprKind::Same(..));
                let walk = self.0.walk_both(left, right, same, DOCUMENT)?;
                let selected = self.0.reached_from_root(&walk);
                Some(negate_if(!same, self.any(selected, expr)))
            }
            _ => lower(self, expr),
        }
    }
}

/// A goal's sum starts from -0, so that the sum of one number is that number. XPath's starts from 0.
fn from_zero(sum: Term) -> Term {
    Term::Arithmetic(Operator::Add, Box::new([sum, Term::number(0.0)]))
}

impl Leaves for Totals<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.0
    }

    #[cfg(feature = "xpath3")]
    fn table(
        &mut self,
        nodes: &Expr,
        lookup: &crate::typeck::xpath3::program::Lookup,
    ) -> Option<Term> {
        super::rows::Slots::of_document(self.0).add_table(nodes, lookup)
    }

    /// Never `None`: a comparison that cannot stream is tested on the buffered document.
    fn term(&mut self, expr: &Expr) -> Option<Term> {
        self.streamed(expr).or_else(|| {
            let operands = [self.0.root(), self.0.buffer(expr, Reach::document())];
            let holds = self.0.forest.formulas.and(operands);
            Some(self.any(holds, expr))
        })
    }

    fn term_as(&mut self, expr: &Expr, ty: Type) -> Option<Term> {
        match self.0.asked_as(expr, ty) {
            Some(asked) => Some(self.answer(asked)),
            None if expr.ty() == Type::Nodes => self.nodes_as(expr, ty),
            None => Some(self.term(expr)?.to(ty)),
        }
    }

    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term> {
        Some(if ty == Type::Boolean {
            let selected = self.0.select(nodes);
            self.any(selected, nodes)
        } else {
            let first = self.first(nodes);
            self.total(first, Role::Text, nodes).to(ty)
        })
    }
}
