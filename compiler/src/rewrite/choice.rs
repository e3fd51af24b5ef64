//! Which rewrite a query gets, and what happens when that one gives up.

use std::mem::take;

use super::budget::{Budget, GaveUp, Meter};
use super::lgq::{self, Expose, Program};
use super::rare::{self, RuleSet1, RuleSet2, Rules};
use super::terms::{
    Measure, anchor, has_reverse, has_set_operator, relative_joins, reverse_steps, set_operators,
};
use super::trs::{self, System};
use super::{Rewritten, Source, Step, Strategy, simplified};
use crate::diagnostic::Diagnostic;
use crate::typeck::build::not;
use crate::typeck::hir::{Expr, ExprKind, Function, Type};

pub(super) type Attempt<T> = Result<T, GaveUp>;

/// Collects what the attempts at a rewrite have done.
#[derive(Default)]
pub struct Rewriter {
    /// The rules of the attempts that succeeded.
    pub rules: Vec<(Strategy, String)>,
    /// Why the others failed.
    pub gave_up: Vec<(Strategy, GaveUp)>,
    record_steps: bool,
    ran: Vec<Strategy>,
    steps: Vec<Step>,
}

type Rewrite<'a> = dyn FnMut(&mut Rewriter, &Expr) -> Result<Expr, Diagnostic> + 'a;

impl Rewriter {
    pub fn new(record_steps: bool) -> Self {
        Self {
            record_steps,
            ..Self::default()
        }
    }

    /// See [`super::forward`].
    pub fn forward(
        &mut self,
        source: &Source,
        forced: Option<Strategy>,
    ) -> Result<Rewritten, Diagnostic> {
        let done = self.run(source, |rewriter, query| rewriter.choose(query, forced))?;
        // Steps that cancel out need no numbered rule.
        let hard_parts = |expr| reverse_steps(expr) + set_operators(expr) + relative_joins(expr);
        if let (Source::XPath(query), []) = (source, &self.rules[..])
            && hard_parts(&done.expr) < hard_parts(query)
        {
            let rewrite = done.ran.first().unwrap_or(&Strategy::Trs3);
            self.rules.push((*rewrite, "simplify".into()));
        }
        Ok(done)
    }

    pub(super) fn finish(&mut self, expr: Expr) -> Rewritten {
        let (ran, steps) = (take(&mut self.ran), take(&mut self.steps));
        Rewritten { expr, ran, steps }
    }

    /// Applies `rewrite` to each outermost node-set of `source`, anchored at the root.
    pub(super) fn run(
        &mut self,
        source: &Source,
        mut rewrite: impl FnMut(&mut Self, &Expr) -> Result<Expr, Diagnostic>,
    ) -> Result<Rewritten, Diagnostic> {
        let query = match source {
            Source::Lgq(program) => self
                .graph(program)
                .map_err(|why| why.error("trs3", program.span()))?,
            Source::XPath(query) => {
                let mut query = query.clone();
                self.each_node_set(&mut query, &mut rewrite)?;
                query
            }
        };
        Ok(self.finish(query))
    }

    fn each_node_set(&mut self, expr: &mut Expr, rewrite: &mut Rewrite) -> Result<(), Diagnostic> {
        let set = |kind| Expr::new(kind, expr.span);
        match &expr.kind {
            ExprKind::Same(p, q) => {
                let shared = set(ExprKind::Intersect(p.clone(), q.clone()));
                *expr = Expr::call(Function::Boolean, vec![shared], expr.span);
            }
            ExprKind::Subset(p, q) => *expr = not(set(ExprKind::Except(p.clone(), q.clone()))),
            _ => {}
        }
        if expr.ty() != Type::Nodes {
            for operand in expr.operands_mut() {
                self.each_node_set(operand, rewrite)?;
            }
            super::simplify::drop_empty_sets(expr);
            return Ok(());
        }
        let mut anchored = expr.clone();
        anchor(&mut anchored);
        let rewritten = rewrite(self, &anchored)?;
        if rewritten != anchored {
            *expr = rewritten;
        }
        Ok(())
    }

    pub(super) fn choose(
        &mut self,
        query: &Expr,
        forced: Option<Strategy>,
    ) -> Result<Expr, Diagnostic> {
        let (looks_back, has_sets) = (has_reverse(query), has_set_operator(query));
        let fail = |strategy: Strategy| move |why: GaveUp| why.error(strategy.name(), query.span);
        let rewritten = match forced {
            _ if !looks_back && !has_sets => return Ok(query.clone()),
            Some(Strategy::Rare) => {
                let query = self.without_joins(query.clone());
                return self.forced_rare(query).map_err(fail(Strategy::Rare));
            }
            Some(Strategy::Trs3) => match self.graph(&translated(query)) {
                Err(GaveUp::Stuck) => None,
                result => Some(result.map_err(fail(Strategy::Trs3))?),
            },
            Some(Strategy::Separation) => None,
            Some(Strategy::Off) => return Ok(query.clone()),
            None if has_sets => self
                .forest(
                    &translated(query),
                    System::Trs3,
                    Budget::tight(Measure::of(query)),
                )
                .ok(),
            None => self
                .attempt(Strategy::Rare, Budget::tight(Measure::of(query)), |meter| {
                    let forward = rare::rewrite(query, &RuleSet2, meter)?;
                    // Half a rewrite only makes more work for the next one.
                    if has_reverse(&forward) {
                        Err(GaveUp::Stuck)
                    } else {
                        Ok(forward)
                    }
                })
                .ok(),
        };
        Ok(self.without_joins(rewritten.unwrap_or_else(|| query.clone())))
    }

    /// Keeps the steps of `rewrite` only if it succeeds.
    pub(crate) fn attempt<T>(
        &mut self,
        strategy: Strategy,
        budget: Budget,
        rewrite: impl FnOnce(&mut Meter) -> Attempt<T>,
    ) -> Attempt<T> {
        let mut meter = Meter::new(budget, self.record_steps);
        let result = rewrite(&mut meter).inspect_err(|&why| self.gave_up.push((strategy, why)))?;
        self.rules
            .extend(meter.rules.into_iter().map(|rule| (strategy, rule)));
        self.steps.append(&mut meter.steps);
        if !self.ran.contains(&strategy) {
            self.ran.push(strategy);
        }
        Ok(result)
    }

    pub(super) fn rare(
        &mut self,
        query: &Expr,
        rules: &dyn Rules,
        budget: fn(Measure) -> Budget,
    ) -> Attempt<Expr> {
        self.attempt(Strategy::Rare, budget(Measure::of(query)), |meter| {
            rare::rewrite(query, rules, meter)
        })
    }

    /// RuleSet2 while it stays small, and RuleSet1 for what is left.
    fn forced_rare(&mut self, mut query: Expr) -> Attempt<Expr> {
        if has_reverse(&query)
            && let Ok(plain) = self.rare(&query, &RuleSet2, Budget::roomy)
        {
            query = plain;
        }
        match has_reverse(&query) {
            true => self.rare(&query, &RuleSet1, Budget::last_resort),
            false => Ok(query),
        }
    }

    pub(super) fn forest(
        &mut self,
        program: &Program,
        system: System,
        budget: Budget,
    ) -> Attempt<Expr> {
        self.attempt(Strategy::Trs3, budget, |meter| {
            lgq::to_query(&trs::rewrite(program, system, meter)?, meter)
        })
    }

    /// A small forest if there is one; or else joins with absolute paths; or else a large forest.
    fn graph(&mut self, program: &Program) -> Attempt<Expr> {
        let input = program.measure();
        self.forest(program, System::Trs3, Budget::roomy(input))
            .or_else(|_| self.forest(program, System::Trs1, Budget::last_resort(input)))
            .or_else(|_| self.forest(program, System::Trs3, Budget::last_resort(input)))
    }
}

/// The LGQ of `query`, with only as much of it in atoms as TRS3 has to see.
pub(crate) fn translated(query: &Expr) -> Program {
    lgq::from_query(&simplified(query.clone()), Expose::Needed)
}
