//! What no path can say, by the quantifiers of XPath 3.1, which run on the tree.

use std::collections::BTreeSet;

use super::conjunction::conjuncts;
use super::steps::forwards;
use super::to_xpath::Writer;
use super::{Formula, Property, ROOT, Relation, Var};
use crate::typeck::hir::{Axis, Expr, ExprKind};

/// The filters of XPath 1.0 in a formula, each with the variable that it tests.
///
/// They would mean something else in 3.1, so each comes in as the set `$t0`, `$t1`, … where it holds.
pub type Sets = Vec<(Expr, Var)>;

/// A variable that may be anywhere.
const UNKNOWN: Var = Var::MAX;

impl Writer<'_> {
    /// The condition that `parts` hold, given the `known` variables.
    pub(super) fn quantified(
        &self,
        parts: &[Formula],
        known: &BTreeSet<Var>,
        sets: &mut Sets,
    ) -> String {
        let mut rest = conjuncts(parts, &Vec::from_iter(known.iter().copied()));
        let ready = Vec::from_iter(rest.extract_if(.., |part| part.free().is_subset(known)));
        let mut all = Vec::from_iter(ready.iter().map(|part| self.closed(part, known, sets)));
        let is_known = |variable| variable == ROOT || known.contains(&variable);
        // A variable that an axis leads to ranges over that axis, not over the document.
        let reached = rest
            .iter()
            .enumerate()
            .find_map(|(index, part)| match *part {
                Formula::Binary(ref relation, x, y) if is_known(x) => Some((
                    Some(index),
                    y,
                    format!("{}/{}", node(x), step(relation, sets)),
                )),
                Formula::Binary(ref relation, x, y) if is_known(y) => {
                    let back = self.ranges.backwards(relation, x, y)?;
                    Some((Some(index), x, format!("{}/{back}", node(y))))
                }
                _ => None,
            });
        let any = || {
            let z = rest
                .iter()
                .flat_map(Formula::free)
                .find(|&z| !is_known(z))?;
            let test = rest.iter().find_map(|part| match part {
                Formula::Unary(Property::Test(test), of) if *of == z => Some(test),
                _ => None,
            });
            let range = test.map(|test| format!("/descendant::{test}"));
            Some((None, z, range.unwrap_or_else(|| self.ranges.everywhere(z))))
        };
        if let Some((used, z, range)) = reached.or_else(any) {
            used.inspect(|&index| drop(rest.remove(index)));
            let body = self.quantified(&rest, &(known | &BTreeSet::from([z])), sets);
            all.push(format!("(some {} in {range} satisfies {body})", node(z)));
        }
        if all.is_empty() {
            "true()".into()
        } else {
            all.join(" and ")
        }
    }

    fn closed(&self, formula: &Formula, known: &BTreeSet<Var>, sets: &mut Sets) -> String {
        let mut operands = || {
            let each = formula.operands().iter();
            Vec::from_iter(each.map(|one| self.quantified(std::slice::from_ref(one), known, sets)))
        };
        match *formula {
            Formula::Unary(Property::Filter(ref filter), x) => member(&node(x), filter, x, sets),
            Formula::Unary(ref property, x) => {
                format!("exists({}[{}])", node(x), self.ranges.test(property, x))
            }
            Formula::Binary(Relation::Axis(Axis::Itself), x, y) => {
                format!("({} is {})", node(x), node(y))
            }
            Formula::Binary(ref relation, x, y) => {
                format!(
                    "exists({}/{} intersect {})",
                    node(x),
                    step(relation, sets),
                    node(y)
                )
            }
            Formula::Not(_) => format!("not({})", operands().concat()),
            _ if formula.operands().is_empty() => "false()".into(),
            _ => format!("({})", operands().join(" or ")),
        }
    }
}

pub fn node(variable: Var) -> String {
    match variable {
        ROOT => "(/)".into(),
        _ => format!("$v{variable}"),
    }
}

fn member(node: &str, filter: &Expr, variable: Var, sets: &mut Sets) -> String {
    sets.push((filter.clone(), variable));
    format!("exists({node} intersect $t{})", sets.len() - 1)
}

fn step(relation: &Relation, sets: &mut Sets) -> String {
    let Relation::Path(Expr {
        kind: ExprKind::Path(path),
        ..
    }) = relation
    else {
        return forwards(relation);
    };
    let mut step = path.steps[0].clone();
    let filter = |filter: Expr| match filter.is_positional() {
        true => format!("[{filter}]"),
        false => format!("[{}]", member(".", &filter, UNKNOWN, sets)),
    };
    let filters: String = std::mem::take(&mut step.predicates)
        .into_iter()
        .map(filter)
        .collect();
    match step.is_bare(Axis::Itself) || step.is_bare(Axis::Parent) {
        true => format!("({step}){filters}"),
        false => format!("{step}{filters}"),
    }
}
