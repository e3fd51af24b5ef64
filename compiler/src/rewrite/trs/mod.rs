//! TRS1, TRS2 and TRS3, the term rewriting systems of Olteanu's thesis.
//!
//! Each rule of a program is rewritten on its own, one disjunct at a time. Input need not be
//! absolute or connected: a variable that nothing leads to ranges over the whole tree.

mod attributes;
mod rules;
mod tidy;

use super::Places;
use super::budget::{GaveUp, Meter};
use super::lgq::{Body, Conjunction, Edge, HEAD, Program, Relation, Rule, Times, Var, Way};
use super::terms::Measure;
use rules::Outcome;

pub use rules::RULES;

/// How far to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    /// Turn each reverse atom round.
    Trs1,
    /// Resolve each reverse atom against a forward one.
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    Trs2,
    /// Resolve reverse atoms, and also remove every join.
    Trs3,
}

/// `program` without reverse atoms, and each body in disjunctive normal form.
pub(super) fn rewrite(
    program: &Program,
    system: System,
    meter: &mut Meter,
) -> Result<Program, GaveUp> {
    let mut rules = Vec::new();
    for rule in &program.rules {
        let body = rewrite_rule(program, rule, system, meter)?;
        rules.push(Rule {
            body,
            ..rule.clone()
        });
    }
    Ok(Program {
        rules,
        ..Program::default()
    })
}

/// `child*`
pub(super) const BELOW: Relation = Relation::Move(Way::Child, Times::Star);

fn rewrite_rule(
    program: &Program,
    rule: &Rule,
    system: System,
    meter: &mut Meter,
) -> Result<Body, GaveUp> {
    let owner = rule.variables.len();
    let mut pending = by_place_of_head(rule, owner).disjuncts(meter)?;
    pending.reverse();
    let mut done: Vec<Conjunction> = Vec::new();
    let body = |done: &[Conjunction], pending: &[Conjunction]| {
        let all = Body::Any(
            done.iter()
                .chain(pending.iter().rev())
                .map(Conjunction::body)
                .collect(),
        );
        match all.mentions(HEAD) || done.len() + pending.len() == 0 {
            true => all,
            false => Body::All(vec![
                Body::edge(Relation::Itself, HEAD, HEAD, rule.span),
                all,
            ]),
        }
    };
    meter.record(if pending.len() > 1 { "4.26" } else { "lgq" }, || {
        program.line(rule, &body(&[], &pending))
    });
    let mut size: usize = pending.iter().map(Conjunction::size).sum();
    while let Some(mut conjunction) = pending.pop() {
        size -= conjunction.size();
        meter.spend(conjunction.size())?;
        tidy::tidy(&mut conjunction);
        match step(&conjunction, system, owner + 1)? {
            Some(Outcome {
                rule: number,
                results,
            }) => {
                size += results.iter().map(Conjunction::size).sum::<usize>();
                pending.extend(results.into_iter().rev());
                meter.record(number, || program.line(rule, &body(&done, &pending)));
            }
            None if done.contains(&conjunction) => {
                meter.record("4.39", || program.line(rule, &body(&done, &pending)));
            }
            None => {
                size += conjunction.size();
                done.push(conjunction);
            }
        }
        meter.allow(Measure::flat(size))?;
    }
    Ok(body(&done, &[]))
}

/// The body of `rule`, with one case for each place where its head may be.
fn by_place_of_head(rule: &Rule, owner: Var) -> Body {
    let in_tree = rule
        .places
        .meets(Places::TREE)
        .then(|| Body::All(Vec::new()));
    let attribute = rule
        .places
        .side_axes()
        .map(|axis| Body::edge(Relation::along(axis), owner, HEAD, rule.span));
    Body::All(vec![
        Body::Any(in_tree.into_iter().chain(attribute).collect()),
        rule.body.clone(),
    ])
}

/// Applies the first rule that fits a tidy conjunction. Fresh variables start at `reserved`.
fn step(
    conjunction: &Conjunction,
    system: System,
    reserved: Var,
) -> Result<Option<Outcome>, GaveUp> {
    if let Some(rule) = tidy::contradiction(conjunction) {
        return Ok(Some(Outcome::contradiction(rule)));
    }
    let graph = Graph {
        conjunction,
        reserved,
    };
    Ok(attributes::step(conjunction, reserved)?
        .or_else(|| graph.collapse())
        .or_else(|| match system {
            System::Trs1 => graph.turn_reverse(),
            System::Trs2 => graph.resolve_reverse().or_else(|| graph.turn_reverse()),
            System::Trs3 => (graph.resolve_reverse().or_else(|| graph.turn_reverse()))
                .or_else(|| graph.split_join()),
        }))
}

/// A conjunction in which only opaque edges touch attributes and namespace nodes.
struct Graph<'a> {
    conjunction: &'a Conjunction,
    reserved: Var,
}

impl Graph<'_> {
    fn edges(&self) -> impl DoubleEndedIterator<Item = (usize, &Edge)> {
        let all = self.conjunction.edges.iter().enumerate();
        all.filter(|(_, edge)| !edge.relation.is_opaque())
    }

    /// The forward edges into `variable`.
    fn arrivals(&self, variable: Var) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges()
            .filter(move |(_, edge)| edge.to == variable && !edge.relation.is_reverse())
    }

    fn apply(&self, indices: &[usize]) -> Option<Outcome> {
        rules::apply(self.conjunction, indices, self.reserved)
    }

    fn replace(&self, rule: &'static str, index: usize, edges: Vec<Edge>) -> Outcome {
        Outcome::replacing(rule, self.conjunction, &[index], vec![edges])
    }

    /// Expands a closure that is on a cycle or ends at the root, where only its `self` case is true.
    fn collapse(&self) -> Option<Outcome> {
        let mut closures = self
            .edges()
            .filter(|(_, edge)| edge.relation.is_reflexive())
            .peekable();
        closures.peek()?;
        let root = self.conjunction.roots().next();
        let cyclic = tidy::unordered(&self.edges().map(|(_, edge)| edge).collect::<Vec<_>>());
        let collapses =
            |edge| Some(tidy::in_document_order(edge).1) == root || cyclic.contains(&edge);
        self.apply(&[closures.find(|&(_, edge)| collapses(edge))?.0])
    }

    /// 4.5 to 4.24, after 4.2 to 4.4 have expanded what they do not cover.
    fn resolve_reverse(&self) -> Option<Outcome> {
        let mut reverse = self.edges().filter(|(_, edge)| edge.relation.is_reverse());
        reverse.find_map(|(r, edge)| {
            let (f, _) = self
                .arrivals(edge.from)
                .min_by_key(|(_, edge)| edge.relation.is_reflexive())?;
            self.apply(&[f, r])
                .or_else(|| self.apply(&[r]))
                .or_else(|| self.apply(&[f]))
        })
    }

    /// 4.1, without the atoms that only say that the sink is in the tree.
    fn turn_reverse(&self) -> Option<Outcome> {
        let (index, edge) = self.edges().find(|(_, edge)| edge.relation.is_reverse())?;
        Some(self.replace("4.1", index, vec![edge.turned()?]))
    }

    /// 4.25: of two edges into one variable, one is turned round, for the rules above to remove.
    fn split_join(&self) -> Option<Outcome> {
        let root = self.conjunction.roots().next();
        self.edges().rev().find_map(|(index, edge)| {
            let (other, first) = self.arrivals(edge.to).find(|&(other, _)| other != index)?;
            let pair = [(index, edge), (other, first)];
            let says_nothing = |edge: &Edge| edge.relation == BELOW && Some(edge.from) == root;
            if let Some(&(idle, _)) = pair.iter().find(|(_, edge)| says_nothing(edge)) {
                return Some(self.replace("B10", idle, Vec::new()));
            }
            let turned = pair
                .iter()
                .find_map(|&(index, edge)| Some((index, edge.turned()?)));
            Some(match turned {
                Some((index, turned)) => self.replace("4.25", index, vec![turned]),
                None => {
                    let same_parent = Edge {
                        to: first.from,
                        relation: Relation::Itself,
                        ..edge.clone()
                    };
                    self.replace("4.25a", index, vec![same_parent])
                }
            })
        })
    }
}
