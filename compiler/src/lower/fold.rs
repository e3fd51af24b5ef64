//! `count`, `sum`, "the first node" and "the greatest" in predicates, as folds on the frame.

use super::Translator;
use crate::formula::term::{Closing, Opening, Term};
use crate::formula::timing::Timing;
use crate::formula::walk::{Move, leads_to};
use crate::formula::{Direction, Formula, Kinds};
use crate::formula::{Fold, Register};
use crate::typeck::hir::{Expr, ExprKind, Type};

/// One step down, and the test of the nodes that it reaches.
#[derive(PartialEq)]
pub(super) struct Descent {
    pub deep: bool,
    pub test: Formula,
}

impl Translator {
    pub(super) fn count(&mut self, nodes: &Expr, from: Kinds) -> Option<Term> {
        match &self.walk(nodes, from)?[..] {
            [go, Move::Test(counted)] if *go == Move::far(Direction::Up) => {
                self.count_ancestors(*counted)
            }
            _ => self.sum(nodes, Term::number(1.0), from),
        }
    }

    /// The sum of `value` over `nodes`, which lie below the context node or before it.
    pub(super) fn sum(&mut self, nodes: &Expr, value: Term, from: Kinds) -> Option<Term> {
        let (descents, is_before) = self.below_or_before(nodes, from)?;
        let Some(&Descent { deep, .. }) = descents.first() else {
            return Some(value);
        };
        let register = self.sum_below(&descents, value)?;
        // What lies before a node is what its parent has folded so far.
        let in_parent = Term::Opening(Opening::ParentRegister(register));
        Some(match (is_before, deep) {
            (false, _) => Term::Closing(Closing::Register(register)),
            (true, false) => in_parent,
            (true, true) => self
                .inherited(in_parent.clone(), Formula::FALSE)
                .plus(in_parent),
        })
    }

    /// The greatest `value` of such `nodes`, or NaN.
    pub(super) fn greatest(&mut self, nodes: &Expr, mut value: Term, from: Kinds) -> Option<Term> {
        let (descents, is_before) = self.below_or_before(nodes, from)?;
        for (index, &Descent { deep, test }) in descents.iter().enumerate().rev() {
            if !self.decided_by(test, Timing::Close) {
                return None;
            }
            let is_in_parent = is_before && index == 0;
            let fold = Fold {
                first: false,
                deep,
                guard: test,
                value,
            };
            let inherits = is_in_parent && deep;
            let register = self.register(Register::Greatest { fold, inherits });
            value = match is_in_parent {
                true => Term::Opening(Opening::ParentGreatest(register)),
                false => Term::Closing(Closing::First(
                    register,
                    Box::new(Term::String(String::new()).to(Type::Number)),
                )),
            };
        }
        Some(value)
    }

    /// `nodes` as steps straight down, and whether the first of those goes to earlier nodes instead.
    fn below_or_before(&mut self, nodes: &Expr, from: Kinds) -> Option<(Vec<Descent>, bool)> {
        let walk = self.walk(nodes, from)?;

        let preceding = [
            Move::or_self(Direction::Up),
            Move::far(Direction::Left),
            Move::or_self(Direction::Down),
        ];
        let (deep, rest) = match (
            walk.strip_prefix(&preceding[1..2]),
            walk.strip_prefix(&preceding),
        ) {
            (Some(rest), _) => (false, rest),
            (_, Some(rest)) => (true, rest),
            _ => return Some((self.descents(nodes, from)?, false)),
        };
        let test = Formula::TRUE;
        Some((
            self.descents_along(rest, Some(Descent { deep, test }), from)?,
            true,
        ))
    }

    /// How many earlier siblings are `counted`; if `deep`, with their descendants.
    pub(super) fn count_before(&mut self, counted: Formula, deep: bool) -> Option<Term> {
        let register = self.fold(Fold {
            first: false,
            deep,
            guard: counted,
            value: Term::number(1.0),
        })?;
        Some(Term::Opening(Opening::ParentRegister(register)))
    }

    pub(super) fn count_ancestors(&mut self, counted: Formula) -> Option<Term> {
        self.decided_by(counted, Timing::Open)
            .then(|| self.inherited(Term::number(0.0), counted))
    }

    pub(super) fn count_preceding(&mut self, counted: Formula) -> Option<Term> {
        let in_parent = self.count_before(counted, true)?;
        Some(
            self.inherited(in_parent.clone(), Formula::FALSE)
                .plus(in_parent),
        )
    }

    fn inherited(&mut self, extra: Term, guard: Formula) -> Term {
        Term::Opening(Opening::ParentRegister(
            self.register(Register::Inherit { extra, guard }),
        ))
    }

    /// The register that adds up `value` over the nodes at the end of `descents`.
    fn sum_below(&mut self, descents: &[Descent], mut value: Term) -> Option<usize> {
        // Two steps of any depth could reach one node twice.
        if descents.iter().filter(|descent| descent.deep).count() > 1 {
            return None;
        }
        let mut outermost = None;
        for &Descent { deep, test } in descents.iter().rev() {
            let register = self.fold(Fold {
                first: false,
                deep,
                guard: test,
                value,
            })?;
            (value, outermost) = (Term::Closing(Closing::Register(register)), Some(register));
        }
        outermost
    }

    /// `value` at the first of `nodes`, or else `otherwise`.
    pub(super) fn fold_first(
        &mut self,
        nodes: &Expr,
        value: Term,
        otherwise: Term,
        from: Kinds,
    ) -> Option<Term> {
        let descents = self.descents_in_order(nodes, from)?;
        let ty = value.ty();
        let (mut value, mut rest) = (value.to(Type::Number), Formula::TRUE);
        for &Descent { deep, test } in descents.iter().rev() {
            let guard = self.forest.formulas.and([test, rest]);
            let register = self.fold(Fold {
                first: true,
                deep,
                guard,
                value,
            })?;
            value = Term::Closing(Closing::First(
                register,
                Box::new(otherwise.clone().to(Type::Number)),
            ));
            rest = self
                .forest
                .formulas
                .until(Direction::Down, guard, Formula::constant(deep));
        }
        Some(value.to(ty))
    }

    /// `nodes` as steps straight down, if its first node lies in the first node of each step that has one.
    pub(super) fn descents_in_order(&mut self, nodes: &Expr, from: Kinds) -> Option<Vec<Descent>> {
        let descents = self.descents(nodes, from)?;
        // After a step of any depth, an inner match may hold an earlier node than an outer one.
        let is_attribute = |descent: &Descent| {
            !descent.deep
                && self.forest.formulas.kinds(descent.test).and(Kinds::CONTENT) == Kinds::NONE
        };
        let mut after_deep = descents.iter().skip_while(|descent| !descent.deep).skip(1);
        after_deep.all(is_attribute).then_some(descents)
    }

    fn fold(&mut self, fold: Fold) -> Option<usize> {
        self.decided_by(fold.guard, Timing::Close)
            .then(|| self.register(Register::Fold(fold)))
    }

    /// `nodes` as steps straight down.
    fn descents(&mut self, nodes: &Expr, from: Kinds) -> Option<Vec<Descent>> {
        if let ExprKind::Union(all) = &nodes.kind {
            let mut merged = Descent {
                deep: false,
                test: Formula::FALSE,
            };
            for (index, one) in all.iter().enumerate() {
                let [Descent { deep, test }] = self.descents(one, from)?[..] else {
                    return None;
                };
                if index > 0 && deep != merged.deep {
                    return None;
                }
                merged = Descent {
                    deep,
                    test: self.forest.formulas.or([merged.test, test]),
                };
            }
            return Some(vec![merged]);
        }
        let walk = self.walk(nodes, from)?;
        self.descents_along(&walk, None, from)
    }

    /// `walk` as steps straight down, which go on from `first`.
    fn descents_along(
        &mut self,
        walk: &[Move],
        first: Option<Descent>,
        from: Kinds,
    ) -> Option<Vec<Descent>> {
        let mut descents = Vec::from_iter(first);
        for step in walk.iter().cloned() {
            match (&step, descents.last_mut()) {
                (Move::Go(Direction::Down, guard @ (Formula::TRUE | Formula::FALSE)), _) => {
                    descents.push(Descent {
                        deep: *guard == Formula::TRUE,
                        test: Formula::TRUE,
                    })
                }
                (Move::Test(_), Some(last)) => {
                    last.test = leads_to(&mut self.forest.formulas, &[step], last.test)
                }
                (Move::Test(test), None)
                    if self.forest.formulas.assuming(from, *test) == Formula::TRUE => {}
                _ => return None,
            }
        }
        Some(descents)
    }
}
