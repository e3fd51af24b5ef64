//! A formula as a list of conjuncts, in which `∃` binds every variable but the given ends.

use std::collections::BTreeSet;

use super::{Formula, Property, ROOT, Relation, Var};
use crate::typeck::hir::Axis;

impl Formula {
    /// The same without `∀`, and with `¬` only before an atom, `∃` or `∧`.
    pub(super) fn normal(self, holds: bool) -> Self {
        let each = |all: Vec<Self>, holds| all.into_iter().map(|one| one.normal(holds)).collect();
        let positive = match self {
            Self::Not(operand) => return operand.normal(!holds),
            Self::All(mut only) | Self::Any(mut only) if only.len() == 1 => {
                return only.remove(0).normal(holds);
            }
            Self::Any(all) if !holds => return Self::All(each(all, false)),
            Self::Every(z, both) => {
                let [wherever, then] = *both;
                return Self::exists(vec![z], Self::All(vec![wherever, then.not()])).normal(!holds);
            }
            Self::Any(all) => Self::Any(each(all, true)),
            Self::All(all) => Self::All(each(all, true)),
            Self::Exists(variables, body) => Self::exists(variables, body.normal(true)),
            atom => atom,
        };
        if holds { positive } else { positive.not() }
    }

    pub(super) fn operands(&self) -> &[Self] {
        match self {
            Self::Unary(..) | Self::Binary(..) => &[],
            Self::Not(only) | Self::Exists(_, only) => std::slice::from_ref(only),
            Self::All(all) | Self::Any(all) => all,
            Self::Every(_, both) => &both[..],
        }
    }

    /// Its free variables, apart from [`ROOT`].
    pub fn free(&self) -> BTreeSet<Var> {
        let mut free = match *self {
            Self::Unary(_, x) => BTreeSet::from([x]),
            Self::Binary(_, x, y) => BTreeSet::from([x, y]),
            _ => variables(self.operands()),
        };
        match self {
            Self::Exists(bound, _) => free.retain(|variable| !bound.contains(variable)),
            Self::Every(bound, _) => _ = free.remove(bound),
            _ => {}
        }
        free.remove(&ROOT);
        free
    }

    pub(super) fn for_each_atom(&mut self, change: &mut dyn FnMut(&mut Self)) {
        match self {
            Self::Unary(..) | Self::Binary(..) => change(self),
            Self::Not(only) | Self::Exists(_, only) => only.for_each_atom(change),
            Self::All(all) | Self::Any(all) => {
                all.iter_mut().for_each(|one| one.for_each_atom(change))
            }
            Self::Every(_, both) => both.iter_mut().for_each(|one| one.for_each_atom(change)),
        }
    }

    /// The two variables that it says are one node.
    pub(super) fn equality(&self) -> Option<(Var, Var)> {
        match *self {
            Self::Binary(Relation::Axis(Axis::Itself), x, y) => Some((x, y)),
            Self::Unary(Property::Root, x) => Some((ROOT, x)),
            _ => None,
        }
    }
}

pub fn variables(parts: &[Formula]) -> BTreeSet<Var> {
    parts.iter().flat_map(Formula::free).collect()
}

pub fn rename(parts: &mut [Formula], old: Var, new: Var) {
    let rename = |variable: &mut Var| *variable = if *variable == old { new } else { *variable };
    for part in parts {
        part.for_each_atom(&mut |atom| match atom {
            Formula::Unary(_, x) => rename(x),
            Formula::Binary(_, x, y) => [x, y].into_iter().for_each(rename),
            _ => {}
        });
    }
}

/// `parts` with each outermost `∧` replaced by its operands. If it `unbinds`, each outermost `∃` is
/// replaced by its body too.
pub fn flattened(parts: &[Formula], unbinds: bool) -> Vec<Formula> {
    let (mut flat, mut work) = (Vec::new(), Vec::from_iter(parts.iter().rev()));
    while let Some(part) = work.pop() {
        match part {
            Formula::All(all) => work.extend(all.iter().rev()),
            Formula::Exists(_, body) if unbinds => work.push(body),
            _ => flat.push(part.clone()),
        }
    }
    flat
}

/// `parts` flattened and unbound. A bound variable that equals another is replaced by that one, so
/// `∃z (child(x, z) ∧ z = y)` becomes `child(x, y)`.
pub fn conjuncts(parts: &[Formula], ends: &[Var]) -> Vec<Formula> {
    let mut flat = flattened(parts, true);
    let is_bound = |variable| variable != ROOT && !ends.contains(&variable);
    let removable = |(index, part): (usize, &Formula)| match part.equality()? {
        (x, y) if x == y || is_bound(y) => Some((index, y, x)),
        (x, y) => is_bound(x).then_some((index, x, y)),
    };
    while let Some((index, old, new)) = flat.iter().enumerate().find_map(removable) {
        flat.remove(index);
        rename(&mut flat, old, new);
    }
    flat
}

/// Groups the conjuncts that bound variables connect, in the order of their first members.
pub fn components(parts: &[Formula], ends: &[Var]) -> Vec<Vec<Formula>> {
    let mut groups: Vec<(BTreeSet<usize>, BTreeSet<Var>)> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let (mut members, mut bound) = (BTreeSet::from([index]), part.free());
        bound.retain(|variable| !ends.contains(variable));
        let joined = Vec::from_iter(groups.extract_if(.., |group| !group.1.is_disjoint(&bound)));
        for group in joined {
            members.extend(group.0);
            bound.extend(group.1);
        }
        groups.push((members, bound));
    }
    groups.sort();
    let members =
        |group: (BTreeSet<usize>, _)| group.0.iter().map(|&at| parts[at].clone()).collect();
    groups.into_iter().map(members).collect()
}

/// One conjunction for each case of the first disjunction among three or more variables.
pub fn cases(parts: &[Formula]) -> Option<Vec<Vec<Formula>>> {
    let alternatives = |part: &Formula| match part {
        Formula::Any(all) => Some(all.clone()),
        Formula::Not(operand) if matches!(**operand, Formula::All(_)) => Some(
            operand
                .operands()
                .iter()
                .map(|one| one.clone().normal(false))
                .collect(),
        ),
        _ => None,
    };
    let mut wide = parts
        .iter()
        .enumerate()
        .filter(|(_, part)| part.free().len() > 2);
    let (index, all) = wide.find_map(|(index, part)| Some((index, alternatives(part)?)))?;
    let with = |one| [&parts[..index], &[one], &parts[index + 1..]].concat();
    Some(all.into_iter().map(with).collect())
}
