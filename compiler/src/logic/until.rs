//! "Every node between `x` and `y`" as a closure, which is an until operator.

use super::conjunction::{conjuncts, variables};
use super::steps::{Steps, filtered};
use super::to_xpath::Writer;
use super::{Formula, Relation, Var};
use crate::rewrite::terms::without_self;
use crate::typeck::hir::{Axis, Expr};

/// An atom that says that two nodes are on one branch, or among one set of siblings.
#[derive(Clone, Copy)]
pub struct Line {
    /// Its axis without the self.
    pub axis: Axis,
    pub or_self: bool,
    pub from: Var,
    pub to: Var,
}

impl Line {
    pub fn of(atom: &Formula) -> Option<Self> {
        use Axis::{Ancestor, Descendant, FollowingSibling, PrecedingSibling};
        let &Formula::Binary(Relation::Axis(written), from, to) = atom else {
            return None;
        };
        let axis = without_self(written).unwrap_or(written);
        matches!(
            axis,
            Ancestor | Descendant | FollowingSibling | PrecedingSibling
        )
        .then_some(Self {
            axis,
            or_self: axis != written,
            from,
            to,
        })
    }

    /// The axis of one step along it, and that of one step back.
    fn steps(self) -> (Axis, Axis) {
        match self.axis {
            Axis::Descendant => (Axis::Child, Axis::Parent),
            Axis::Ancestor => (Axis::Parent, Axis::Child),
            Axis::FollowingSibling => (Axis::FirstFollowingSibling, Axis::FirstPrecedingSibling),
            _ => (Axis::FirstPrecedingSibling, Axis::FirstFollowingSibling),
        }
    }
}

/// The filters that nodes have to pass along a [`Line`].
#[derive(Default)]
pub struct Between {
    start: Vec<Expr>,
    inside: Vec<Expr>,
    end: Vec<Expr>,
}

impl Writer<'_> {
    /// Adds what `forbidden` asks of the nodes on `line`, if it says that some node there is amiss.
    pub(super) fn between(
        &mut self,
        line: Line,
        forbidden: &Formula,
        all: &mut Between,
    ) -> Option<()> {
        let ends = [line.from, line.to];
        let mut rest = conjuncts(std::slice::from_ref(forbidden), &ends);
        let z = variables(&rest).into_iter().find(|z| !ends.contains(z))?;
        // `ancestor` can start at an attribute, where `descendant` cannot end.
        let may_turn = line.axis != Axis::Ancestor || self.ranges.is_in_tree(line.from);
        let mut take = |from, to| {
            let fits = |part: Line| match part.axis == line.axis {
                true => (part.from, part.to) == (from, to),
                false => {
                    may_turn
                        && part.steps().0 == line.steps().1
                        && (part.to, part.from) == (from, to)
                }
            };
            let index = rest
                .iter()
                .position(|part| Line::of(part).is_some_and(fits))?;
            Some(Line::of(&rest.remove(index))?.or_self)
        };
        let (with_start, with_end) = (take(line.from, z)?, take(z, line.to)?);
        let mut passes = |at: Option<Var>| {
            let mut amiss = Formula::All(rest.clone());
            amiss.for_each_atom(&mut |atom| {
                let is = |end| [Some((z, end)), Some((end, z))].contains(&atom.equality());
                match ends.into_iter().find(|&end| is(end)) {
                    Some(end) if Some(end) == at => *atom = Formula::All(Vec::new()),
                    Some(_) => *atom = Formula::Any(Vec::new()),
                    None => {}
                }
            });
            let is_unary = amiss.free().iter().all(|&variable| variable == z);
            is_unary.then(|| self.conditions(&[amiss.normal(false)], z))
        };
        all.inside.extend(passes(None)?);
        if with_start {
            all.start.extend(passes(Some(line.from))?);
        }
        if with_end {
            all.end.extend(passes(Some(line.to))?);
        }
        Some(())
    }

    /// The path along `line` from `x`, which is one of its ends.
    pub(super) fn closure(&self, line: Line, all: Between, x: Var) -> Option<Steps> {
        let (Between { start, inside, end }, (onward, back), ranges) =
            (all, line.steps(), &self.ranges);
        let is_uniform = inside == end;
        let repeated =
            |axis, reflexive| ranges.closure(filtered(ranges.any(axis), inside), reflexive);
        Some(if x != line.from {
            let guard = if onward == Axis::Child {
                ranges.guard(x)
            } else {
                Vec::new()
            };
            let mut last = match onward {
                Axis::Parent => ranges.backwards(&Relation::Axis(onward), line.from, x)?,
                _ => vec![ranges.any(back)],
            };
            last.last_mut()?.predicates.extend(start);
            [guard, vec![ranges.here(end), repeated(back, true)], last].concat()
        } else if is_uniform {
            vec![ranges.here(start), repeated(onward, false)]
        } else {
            vec![
                ranges.here(start),
                repeated(onward, true),
                filtered(ranges.any(onward), end),
            ]
        })
    }
}
