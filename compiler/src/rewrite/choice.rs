//! Which rewrite a query gets, and what happens when that one gives up.

use std::mem::take;

use super::budget::{Budget, GaveUp, Meter};
use super::lgq::{self, Expose, Program};
use super::rare::{self, RuleSet1, RuleSet2, Rules};
use super::terms::{
    Measure, anchor, has_reverse, has_set_operator, relative_joins, reverse_steps, set_operators,
};
use super::trs::{self, System};
use super::{Rewritten, RuleSet, Source, Step, Strategy, simplified};
use crate::diagnostic::Diagnostic;
use crate::typeck::build::not;
use crate::typeck::hir::{Expr, ExprKind, Function, Type};

type Attempt<T> = Result<T, GaveUp>;

/// As [`super::forward`], but a forced rare goes as far as it can without `==`, to stay in XPath 1.0.
pub(crate) fn for_reading(
    source: &Source,
    forced: Option<Strategy>,
    record_steps: bool,
) -> Result<Rewritten, Diagnostic> {
    Rewriter::new(record_steps).run(source, |rewriter, query| match forced {
        Some(Strategy::Rare) if has_reverse(query) => rewriter
            .rare(query, &RuleSet2, Budget::last_resort)
            .or_else(|_| rewriter.rare(query, &RuleSet1, Budget::last_resort))
            .map_err(|why| why.error("rare", query.span)),
        _ => rewriter.choose(query, forced),
    })
}

/// Applies `rules` alone. With a TRS and a node-set query, the result also comes as LGQ.
pub(crate) fn by_rules(
    source: &Source,
    rules: RuleSet,
    record_steps: bool,
) -> Result<(Rewritten, Option<Program>), Diagnostic> {
    let system = match rules {
        RuleSet::Trs1 => System::Trs1,
        RuleSet::Trs2 => System::Trs2,
        RuleSet::Trs3 => System::Trs3,
        RuleSet::RuleSet1 | RuleSet::RuleSet2 => {
            let rules: &dyn Rules = if rules == RuleSet::RuleSet1 {
                &RuleSet1
            } else {
                &RuleSet2
            };
            let rewritten = Rewriter::new(record_steps).run(source, |rewriter, query| {
                rewriter
                    .rare(query, rules, Budget::last_resort)
                    .map_err(|why| why.error("rare", query.span))
            });
            return Ok((rewritten?, None));
        }
    };
    let mut last = None;
    let mut apply = |rewriter: &mut Rewriter, program: &Program| {
        let (query, program) = rewriter.system(program, system)?;
        last = Some(program);
        Ok(query)
    };
    let rewritten =
        match source {
            Source::XPath(_) => Rewriter::new(record_steps).run(source, |rewriter, query| {
                match apply(
                    rewriter,
                    &lgq::from_query(&simplified(query.clone()), Expose::All),
                ) {
                    Err(GaveUp::Stuck) => Ok(query.clone()),
                    result => result.map_err(|why| why.error("trs", query.span)),
                }
            })?,
            Source::Lgq(program) => {
                let mut rewriter = Rewriter::new(record_steps);
                let query = apply(&mut rewriter, program)
                    .map_err(|why| why.error("trs", program.span()))?;
                rewriter.finish(query)
            }
        };
    let is_node_set = rewritten.expr.ty() == Type::Nodes;
    Ok((rewritten, last.filter(|_| is_node_set)))
}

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

    fn finish(&mut self, expr: Expr) -> Rewritten {
        let (ran, steps) = (take(&mut self.ran), take(&mut self.steps));
        Rewritten { expr, ran, steps }
    }

    /// Applies `rewrite` to each outermost node-set of `source`, anchored at the root.
    fn run(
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
            return expr
                .operands_mut()
                .into_iter()
                .try_for_each(|operand| self.each_node_set(operand, rewrite));
        }
        let mut anchored = expr.clone();
        anchor(&mut anchored);
        let rewritten = rewrite(self, &anchored)?;
        if rewritten != anchored {
            *expr = rewritten;
        }
        Ok(())
    }

    fn choose(&mut self, query: &Expr, forced: Option<Strategy>) -> Result<Expr, Diagnostic> {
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

    fn rare(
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

    fn forest(&mut self, program: &Program, system: System, budget: Budget) -> Attempt<Expr> {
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

    /// The result of `system` as LGQ, and as XPath, for which it may have to go on to a forest.
    fn system(&mut self, program: &Program, system: System) -> Attempt<(Expr, Program)> {
        let budget = Budget::last_resort(program.measure());
        let rewritten = self.attempt(Strategy::Trs3, budget, |meter| {
            let in_place = (system == System::Trs1).then(|| trs::trs1_in_place(program, meter));
            in_place
                .flatten()
                .map_or_else(|| trs::rewrite(program, system, meter), Ok)
        })?;
        let mut quiet = Self::new(false);
        let query = quiet
            .forest(program, system, budget)
            .or_else(|_| quiet.forest(program, System::Trs3, budget))?;
        Ok((query, rewritten))
    }
}

/// The LGQ of `query`, with only as much of it in atoms as TRS3 has to see.
pub(crate) fn translated(query: &Expr) -> Program {
    lgq::from_query(&simplified(query.clone()), Expose::Needed)
}
