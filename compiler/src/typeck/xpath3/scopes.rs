//! What an expression depends on, and moving it from one scope to another.

use super::functions::Function;
use super::program::{Expr, Kind};
use super::types::{Items, SequenceType};
use crate::diagnostic::Span;

impl Expr {
    pub(crate) fn new(kind: Kind, operands: Vec<Self>, ty: SequenceType, span: Span) -> Self {
        Self {
            kind,
            operands,
            ty,
            span,
        }
    }

    /// `.`, where that is one of these `items`.
    pub(crate) fn item(items: Items, span: Span) -> Self {
        Self::new(Kind::Item, Vec::new(), SequenceType::one(items), span)
    }

    /// A call of the function `name` on it, whose result is a `ty`.
    pub(crate) fn passed_to(self, name: &str, ty: SequenceType) -> Self {
        let span = self.span;
        Self::new(Kind::Call(Function::named(name)), vec![self], ty, span)
    }

    /// The same operation on other operands.
    pub(crate) fn with(&self, operands: Vec<Self>) -> Self {
        Self::new(self.kind.clone(), operands, self.ty, self.span)
    }

    /// The name of its function or operator, or nothing.
    pub(crate) fn name(&self) -> &'static str {
        match self.kind {
            Kind::Call(function) => function.name(),
            _ => "",
        }
    }

    /// Whether the operand with this index has a focus of its own.
    pub(crate) fn refocuses(&self, index: usize) -> bool {
        index == 1
            && matches!(
                self.kind,
                Kind::Map | Kind::Path | Kind::Filter { .. } | Kind::Candidates { .. }
            )
    }

    /// Whether that operand is evaluated only on some condition.
    pub(crate) fn guards(&self, index: usize) -> bool {
        index > 0 && !matches!(self.kind, Kind::Call(_) | Kind::User(..) | Kind::Let(_))
    }

    /// How many parts it has.
    pub(crate) fn size(&self) -> usize {
        match &self.kind {
            Kind::Given(nodes) => nodes.size(),
            _ => 1 + self.operands.iter().map(Self::size).sum::<usize>(),
        }
    }

    /// Whether `wanted` holds of it or of any part.
    pub(crate) fn any(&self, wanted: &dyn Fn(&Self) -> bool) -> bool {
        wanted(self) || self.operands.iter().any(|operand| operand.any(wanted))
    }

    /// The same, of the parts that share its focus.
    fn any_in_focus(&self, wanted: fn(&Kind) -> bool) -> bool {
        let mut shared = (0..self.operands.len()).filter(|&index| !self.refocuses(index));
        wanted(&self.kind) || shared.any(|index| self.operands[index].any_in_focus(wanted))
    }

    pub(crate) fn uses_focus(&self) -> bool {
        self.any_in_focus(|kind| {
            matches!(
                kind,
                Kind::Item | Kind::Step(..) | Kind::Position | Kind::Last
            )
        })
    }

    pub(crate) fn is_positional(&self) -> bool {
        self.any_in_focus(|kind| matches!(kind, Kind::Position | Kind::Last))
    }

    /// The conditions that all have to hold for it to be true.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        match self.kind {
            Kind::And => self.operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// If it is a condition with `=` or `eq`: its two sides, in both orders.
    pub(crate) fn equal_sides(&self) -> Vec<[&Self; 2]> {
        match (self.name(), &self.operands[..]) {
            ("boolean", [only]) if only.name() == "eq" => only.equal_sides(),
            ("=" | "eq", [left, right]) => vec![[left, right], [right, left]],
            _ => Vec::new(),
        }
    }

    /// Whether it uses a variable that is bound outside it.
    pub(crate) fn has_free_local(&self) -> bool {
        fn search(expr: &Expr, bound: &mut Vec<usize>) -> bool {
            match expr.kind {
                Kind::Local(local) => return !bound.contains(&local),
                // Each variable has a number of its own, so none has to be taken off again.
                Kind::Let(local) | Kind::For(local) | Kind::Quantified(local, _) => {
                    bound.push(local)
                }
                _ => {}
            }
            expr.operands.iter().any(|operand| search(operand, bound))
        }
        search(self, &mut Vec::new())
    }

    pub(crate) fn uses(&self, local: usize) -> usize {
        let below: usize = self
            .operands
            .iter()
            .map(|operand| operand.uses(local))
            .sum();
        below + usize::from(self.kind == Kind::Local(local))
    }

    /// It with `value` in the place of a variable, unless that would give `value` another focus.
    pub(crate) fn substituted(&self, local: usize, value: &Self) -> Option<Self> {
        if self.kind == Kind::Local(local) {
            return Some(Self {
                span: if value.kind == Kind::Item {
                    self.span
                } else {
                    value.span
                },
                ..value.clone()
            });
        }
        let substitute = |(index, operand): (usize, &Self)| {
            let is_moved = self.refocuses(index) || matches!(self.kind, Kind::Closure { .. });
            let is_captured = is_moved && operand.uses(local) > 0 && value.uses_focus();
            operand.substituted(local, value).filter(|_| !is_captured)
        };
        Some(
            self.with(
                self.operands
                    .iter()
                    .enumerate()
                    .map(substitute)
                    .collect::<Option<_>>()?,
            ),
        )
    }

    /// The body of a `for` or a quantifier with `.` for its variable, if it has no other use for `.`.
    pub(crate) fn refocused(&self, local: usize, items: Items) -> Option<Self> {
        (!self.uses_focus()).then(|| self.substituted(local, &Self::item(items, self.span)))?
    }
}
