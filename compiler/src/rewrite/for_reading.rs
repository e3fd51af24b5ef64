//! The rewrites as `xpathc rewrite` shows them. No machine is built from these.

use std::str::FromStr;

use super::budget::{Budget, GaveUp, Meter};
use super::choice::{Attempt, Rewriter};
use super::lgq::{self, Body, Expose, Program, Property};
use super::rare::{RuleSet1, RuleSet2, Rules};
use super::terms::has_reverse;
use super::trs::{self, BELOW, System};
use super::{Places, Rewritten, Source, Strategy, one_of, simplified};
use crate::diagnostic::Diagnostic;
use crate::typeck::hir::{Expr, Type};

/// The sets of rules that can be applied on their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleSet {
    /// rare's general rules, whose output is linear and uses `==`.
    RuleSet1,
    /// rare's specific rules, whose output is plain XPath.
    RuleSet2,
    /// Turns each reverse atom round.
    Trs1,
    /// Resolves each reverse atom against a forward one.
    Trs2,
    /// TRS2, and also removes joins, which leaves a forest.
    Trs3,
}

impl FromStr for RuleSet {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = [
            ("ruleset1", Self::RuleSet1),
            ("ruleset2", Self::RuleSet2),
            ("trs1", Self::Trs1),
            ("trs2", Self::Trs2),
            ("trs3", Self::Trs3),
        ];
        one_of(name, &all)
    }
}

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

impl Rewriter {
    /// The result of `system` as LGQ, and as XPath, for which it may have to go on to a forest.
    fn system(&mut self, program: &Program, system: System) -> Attempt<(Expr, Program)> {
        let budget = Budget::last_resort(program.measure());
        let rewritten = self.attempt(Strategy::Trs3, budget, |meter| {
            let in_place = (system == System::Trs1).then(|| trs1_in_place(program, meter));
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

/// TRS1 to the letter, which keeps a body absolute and its size linear.
///
/// 4.1: `r(x,y)` is `r⁻¹(y,x), child*(z,y), root(z)`. It fails where `x` may be an attribute.
fn trs1_in_place(program: &Program, meter: &mut Meter) -> Option<Program> {
    let mut rewritten = program.clone();
    for rule in &mut rewritten.rules {
        let (mut reverse_atoms, mut in_tree) = (0, rule.places == Places::TREE);
        rule.body.for_each_atom(&mut |atom| {
            if let Body::Edge(edge) = atom {
                reverse_atoms += usize::from(edge.relation.is_reverse());
                in_tree &= !Places::TREE
                    .after(&edge.relation.step(edge.span))
                    .may_be_attribute_like();
            }
        });
        if !in_tree {
            return None;
        }
        for z in (rule.variables.len()..).take(reverse_atoms) {
            let mut turned_one = false;
            rule.body.for_each_atom_mut(&mut |atom| {
                if let Body::Edge(edge) = atom
                    && !turned_one
                    && edge.relation.is_reverse()
                    && let Some(turned) = edge.turned()
                {
                    let below = Body::edge(BELOW, z, turned.from, turned.span);
                    let root = Body::fact(Property::Root, z, false, turned.span);
                    (*atom, turned_one) = (Body::All(vec![Body::Edge(turned), below, root]), true);
                }
            });
            meter.record("4.1", || program.line(rule, &rule.body));
        }
        rule.variables
            .resize(rule.variables.len() + reverse_atoms, "_".into());
    }
    Some(rewritten)
}
