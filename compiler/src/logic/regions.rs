//! "No node `z` lies so and so towards `x` and `y`", for any order among the three, as closures.
//!
//! This is one step of Marx's Theorem 4. The way from `x` to `y` goes up, sideways and down, and each other
//! node lies in one of a few *regions* around that way: left of a node on the way up, below one that is
//! passed, and so on. An order holds for all the nodes of a region or for none. So the atoms are worked out on
//! a *sketch*, a small tree with one node for each region, and what is left asks something of `z` alone.
//! That becomes a filter on the nodes of the way.

use super::conjunction::{components, conjuncts, flattened, variables};
use super::steps::{Steps, filtered};
use super::to_xpath::Writer;
use super::{Formula, Property, Relation, Var};
use crate::typeck::build::not;
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step};

/// A node of a sketch, by the rank of each node on the way to it among its siblings.
type Spot = Vec<u8>;

/// The ranks of a node on the way, and of the siblings before and after it.
const MIDDLE: u8 = 4;
const FIRST: u8 = 0;
const LAST: u8 = 8;

/// What the search for paths is charged for one sketch.
const FUEL_OF_SKETCH: usize = 200;

/// One way in which `y` can lie towards `x`.
#[derive(Clone, Copy)]
struct Sketch {
    goes_up: bool,
    /// The axis of one step sideways, if it has that part.
    sideways: Option<Axis>,
    goes_down: bool,
    /// Whether `x` is an attribute or a namespace node. Its element then stands for it.
    starts_in_tag: bool,
}

/// What no node `z` may satisfy.
struct Ban {
    z: Var,
    body: Vec<Formula>,
}

impl Writer<'_> {
    /// The path from `x` to `y`, if `parts` relate them only by orders, and by bans on one further node each.
    pub(super) fn by_regions(&mut self, parts: &[Formula], x: Var, y: Var) -> Option<Steps> {
        let (mut plain, mut bans) = (Vec::new(), Vec::new());
        for group in components(parts, &[x, y]) {
            match &group[..] {
                [Formula::Not(banned)]
                    if matches!(**banned, Formula::Exists(..))
                        && banned.free() == [x, y].into() =>
                {
                    bans.push(self.ban(banned, [x, y])?);
                }
                _ => plain.extend(group),
            }
        }
        (!self.ranges.places(y).may_be_attribute_like()).then_some(())?;
        let mut arms = Vec::new();
        for sketch in Sketch::all(self.ranges.places(x).may_be_attribute_like()) {
            let ends = [(x, sketch.start()), (y, sketch.end())];
            for (of_x, of_y) in self.separated(sketch.decide(&plain, &ends), x, y)? {
                self.fuel = self.fuel.checked_sub(FUEL_OF_SKETCH)?;
                let known = flattened(&[&of_x[..], &of_y].concat(), false);
                let mut way = Way {
                    writer: self,
                    sketch,
                    ends: &ends,
                    bans: &bans,
                    known: &known,
                };
                let (mut steps, start) = (way.steps()?, self.start_of(sketch, &of_x, x));
                steps
                    .last_mut()?
                    .predicates
                    .extend(self.conditions(&of_y, y));
                arms.push(self.ranges.path([start, steps].concat()));
            }
        }
        Some(vec![self.ranges.union(arms)])
    }

    /// The ban of `¬banned`, if just one of its variables is compared with the `ends`, and that is in the tree.
    fn ban(&self, banned: &Formula, ends: [Var; 2]) -> Option<Ban> {
        let body = conjuncts(std::slice::from_ref(banned), &ends);
        let mut compared = body
            .iter()
            .map(Formula::free)
            .filter(|free| ends.iter().any(|end| free.contains(end)));
        let z = compared.find_map(|free| free.into_iter().find(|z| !ends.contains(z)))?;
        (!self.ranges.places(z).may_be_attribute_like()).then_some(Ban { z, body })
    }

    /// The cases of `formula`, each as what it asks of `x` and what of `y`. `None` if some part needs both.
    fn separated(
        &mut self,
        formula: Formula,
        x: Var,
        y: Var,
    ) -> Option<Vec<(Vec<Formula>, Vec<Formula>)>> {
        let (mut work, mut cases) = (vec![flattened(&[formula], false)], Vec::new());
        while let Some(mut parts) = work.pop() {
            self.fuel = self.fuel.checked_sub(1 + parts.len())?;
            let is_mixed = |part: &Formula| [x, y].iter().all(|end| part.free().contains(end));
            let mixed = parts
                .iter()
                .position(|part| is_mixed(part) || *part == Formula::Any(Vec::new()));
            let arms = match mixed.map(|index| parts.remove(index)) {
                Some(Formula::Any(arms)) => arms,
                Some(Formula::Not(all)) if matches!(*all, Formula::All(_)) => {
                    Vec::from_iter(all.operands().iter().map(|one| one.clone().normal(false)))
                }
                Some(_) => return None,
                None => {
                    let (mut of_x, mut of_y) = (Vec::new(), Vec::new());
                    for group in components(&parts, &[x, y]) {
                        match [x, y].map(|end| variables(&group).contains(&end)) {
                            [true, true] => return None,
                            [_, true] => of_y.extend(group),
                            _ => of_x.extend(group),
                        }
                    }
                    cases.push((of_x, of_y));
                    continue;
                }
            };
            work.extend(
                arms.into_iter()
                    .map(|arm| flattened(&[&parts[..], &[arm]].concat(), false)),
            );
        }
        Some(cases)
    }

    /// The steps from `x`, which has to satisfy `of_x`, to the start of the way.
    fn start_of(&mut self, sketch: Sketch, of_x: &[Formula], x: Var) -> Steps {
        let (mut filters, ranges) = (self.conditions(of_x, x), &self.ranges);
        let (guard, up) = (ranges.guard(x), ranges.any(Axis::Parent));
        if !guard.is_empty() {
            let kinds = vec![ranges.path(guard), not(ranges.path(vec![up.clone()]))];
            let is_in_tree = Expr::new(ExprKind::Or(kinds), ranges.span);
            filters.push(if sketch.starts_in_tag {
                not(is_in_tree)
            } else {
                is_in_tree
            });
        }
        [ranges.here(filters)]
            .into_iter()
            .chain(sketch.starts_in_tag.then_some(up))
            .collect()
    }
}

impl Sketch {
    fn all(may_start_in_tag: bool) -> impl Iterator<Item = Self> {
        let ways = [
            None,
            Some(Axis::FirstFollowingSibling),
            Some(Axis::FirstPrecedingSibling),
        ];
        let of_way = move |sideways| {
            (0..4 << u8::from(may_start_in_tag)).map(move |bits| Self {
                goes_up: bits & 1 != 0,
                goes_down: bits & 2 != 0,
                starts_in_tag: bits & 4 != 0,
                sideways,
            })
        };
        let turns_on_the_spot = |one: &Self| one.sideways.is_none() && one.goes_up && one.goes_down;
        ways.into_iter()
            .flat_map(of_way)
            .filter(move |one| !turns_on_the_spot(one))
    }

    /// The node at the top of the way up, and that at the top of the way down.
    fn tops(self) -> [Spot; 2] {
        let ranks = match self.sideways {
            None => [MIDDLE; 2],
            Some(Axis::FirstFollowingSibling) => [MIDDLE - 2, MIDDLE + 2],
            Some(_) => [MIDDLE + 2, MIDDLE - 2],
        };
        ranks.map(|rank| vec![MIDDLE, rank])
    }

    /// Where `x` is. Between it and its top there is one node, which stands for any number.
    fn start(self) -> Spot {
        [
            &self.tops()[0][..],
            &[MIDDLE; 2][..2 * usize::from(self.goes_up)],
        ]
        .concat()
    }

    fn end(self) -> Spot {
        [
            &self.tops()[1][..],
            &[MIDDLE; 2][..2 * usize::from(self.goes_down)],
        ]
        .concat()
    }

    /// `parts` with each order among the variables in `spots` worked out. The first of those is `x`.
    fn decide(self, parts: &[Formula], spots: &[(Var, Spot)]) -> Formula {
        let mut all = Formula::All(parts.to_vec());
        let spot = |wanted: Var| Some(&spots.iter().find(|(variable, _)| *variable == wanted)?.1);
        let is_in_tag = |variable| self.starts_in_tag && variable == spots[0].0;
        all.for_each_atom(&mut |atom| {
            if let Formula::Binary(Relation::Axis(axis), from, to) = *atom
                && from != to
                && let Some((one, other)) = spot(from).zip(spot(to))
                && let Some(in_tree) = holds(axis, one, other)
            {
                *atom = constant(match axis {
                    _ if is_in_tag(to) => false,
                    _ if !is_in_tag(from) => in_tree,
                    Axis::Following => one < other,
                    Axis::Ancestor | Axis::AncestorOrSelf => one.starts_with(other),
                    _ => axis == Axis::Preceding && in_tree,
                });
            }
        });
        folded(all)
    }
}

/// Whether `to` is on `axis` from `from`. `None` for an axis that tells apart the nodes of one region.
fn holds(axis: Axis, from: &[u8], to: &[u8]) -> Option<bool> {
    let (is_below, is_above) = (to.starts_with(from), from.starts_with(to));
    let are_siblings = from[..from.len() - 1] == to[..to.len() - 1];
    Some(match axis {
        Axis::Itself => from == to,
        Axis::Descendant => is_below && !is_above,
        Axis::DescendantOrSelf => is_below,
        Axis::Ancestor => is_above && !is_below,
        Axis::AncestorOrSelf => is_above,
        Axis::Following => from < to && !is_below,
        Axis::Preceding => from > to && !is_above,
        Axis::FollowingSibling => are_siblings && from < to,
        Axis::FollowingSiblingOrSelf => are_siblings && from <= to,
        Axis::PrecedingSibling => are_siblings && from > to,
        Axis::PrecedingSiblingOrSelf => are_siblings && from >= to,
        _ => return None,
    })
}

/// Whether `known` is `atom`, or gives a name to a node that `atom` calls an element.
fn implies(known: &Formula, atom: &Formula) -> bool {
    let as_element = match *known {
        Formula::Unary(Property::Test(NodeTest::Name(_)), of) => {
            Some(Formula::Unary(Property::Test(NodeTest::ANY_NAME), of))
        }
        _ => None,
    };
    known == atom || as_element.as_ref() == Some(atom)
}

fn constant(truth: bool) -> Formula {
    if truth {
        Formula::All(Vec::new())
    } else {
        Formula::Any(Vec::new())
    }
}

/// `formula` without any constant within it.
fn folded(formula: Formula) -> Formula {
    let list = |all: Vec<Formula>, neutral: bool, join: fn(Vec<Formula>) -> Formula| {
        let mut all = Vec::from_iter(
            all.into_iter()
                .map(folded)
                .filter(|one| *one != constant(neutral)),
        );
        match all.len() {
            _ if all.contains(&constant(!neutral)) => constant(!neutral),
            1 => all.remove(0),
            _ => join(all),
        }
    };
    let is_constant = |one: &Formula| [constant(true), constant(false)].contains(one);
    match formula {
        Formula::All(all) => list(all, true, Formula::All),
        Formula::Any(any) => list(any, false, Formula::Any),
        Formula::Not(operand) => match folded(*operand) {
            operand if is_constant(&operand) => constant(operand == constant(false)),
            operand => operand.normal(false),
        },
        Formula::Exists(bound, body) => match folded(*body) {
            body if is_constant(&body) => body,
            body => Formula::exists(bound, body),
        },
        atom => atom,
    }
}

/// The way through one sketch, as it is being written.
struct Way<'w, 'a> {
    writer: &'w mut Writer<'a>,
    sketch: Sketch,
    ends: &'w [(Var, Spot); 2],
    bans: &'w [Ban],
    /// What is true of the ends anyway.
    known: &'w [Formula],
}

impl Way<'_, '_> {
    fn steps(&mut self) -> Option<Steps> {
        let (sketch, [first_top, last_top]) = (self.sketch, self.sketch.tops());
        let below = |top: &[u8]| [top, &[MIDDLE]].concat();
        let mut steps = Vec::new();
        if sketch.goes_up {
            steps.extend(self.to(Axis::Itself, &sketch.start(), &[FIRST, LAST], true)?);
            steps.push(self.past(Axis::Parent, &below(&first_top), &[FIRST, LAST], false)?);
        }
        let (outside, is_bottom) = match sketch.sideways {
            None => (&[FIRST, LAST][..], !sketch.goes_up && !sketch.goes_down),
            Some(Axis::FirstFollowingSibling) => (&[FIRST][..], !sketch.goes_up),
            Some(_) => (&[LAST][..], !sketch.goes_up),
        };
        let axis = if sketch.goes_up {
            Axis::Parent
        } else {
            Axis::Itself
        };
        steps.extend(self.to(axis, &first_top, outside, is_bottom)?);
        // All that is above the way, and beside those nodes.
        let (above, ranges) = (
            self.filters(&[MIDDLE], &[FIRST, LAST], false)?,
            &self.writer.ranges,
        );
        let is_amiss = |filter| {
            not(ranges.path(vec![filtered(
                ranges.any(Axis::Ancestor),
                vec![not(filter)],
            )]))
        };
        steps
            .last_mut()?
            .predicates
            .extend(above.into_iter().map(is_amiss));
        if let Some(axis) = sketch.sideways {
            steps.push(self.past(axis, &[MIDDLE; 2], &[], true)?);
            steps.extend(self.to(
                axis,
                &last_top,
                &[FIRST + LAST - outside[0]],
                !sketch.goes_down,
            )?);
        }
        if sketch.goes_down {
            steps.push(self.past(Axis::Child, &below(&last_top), &[FIRST, LAST], false)?);
            steps.extend(self.to(Axis::Child, &sketch.end(), &[FIRST, LAST], true)?);
        }
        Some(steps)
    }

    /// One step to the node at `spot`. The other arguments are those of [`filters`](Self::filters).
    fn to(&mut self, axis: Axis, spot: &[u8], sides: &[u8], is_bottom: bool) -> Option<Steps> {
        let filters = self.filters(spot, sides, is_bottom)?;
        Some(vec![filtered(self.writer.ranges.any(axis), filters)])
    }

    /// Any number of such steps.
    fn past(&mut self, axis: Axis, spot: &[u8], sides: &[u8], is_bottom: bool) -> Option<Step> {
        let step = self.to(axis, spot, sides, is_bottom)?.pop()?;
        Some(self.writer.ranges.closure(step, true))
    }

    /// What the bans ask at `spot`: of that node, of its siblings on these `sides` and all within those, and
    /// if the way `is_bottom` there, of all within it.
    fn filters(&mut self, spot: &[u8], sides: &[u8], is_bottom: bool) -> Option<Vec<Expr>> {
        let within = |spot: &[u8]| [spot, &[MIDDLE]].concat();
        let mut regions = vec![(vec![Axis::Itself], spot.to_vec())];
        regions.extend(is_bottom.then(|| (vec![Axis::Descendant], within(spot))));
        for &side in sides {
            let axis = if side == FIRST {
                Axis::PrecedingSibling
            } else {
                Axis::FollowingSibling
            };
            let sibling = [&spot[..spot.len() - 1], &[side]].concat();
            regions.extend([
                (vec![axis, Axis::Descendant], within(&sibling)),
                (vec![axis], sibling),
            ]);
        }
        let mut filters = Vec::new();
        for ((axes, spot), Ban { z, body }) in regions
            .iter()
            .flat_map(|region| self.bans.iter().map(move |ban| (region, ban)))
        {
            let mut amiss = self
                .sketch
                .decide(body, &[&self.ends[..], &[(*z, spot.clone())]].concat());
            amiss.for_each_atom(&mut |atom| {
                if self.known.iter().any(|known| implies(known, atom)) {
                    *atom = constant(true);
                }
            });
            let amiss = folded(amiss);
            if self.ends.iter().any(|(end, _)| amiss.free().contains(end)) {
                return None;
            } else if amiss != constant(false) {
                let (tests, ranges) = (self.writer.conditions(&[amiss], *z), &self.writer.ranges);
                let mut steps = Vec::from_iter(axes.iter().map(|&axis| ranges.any(axis)));
                steps.last_mut()?.predicates.extend(tests);
                filters.push(not(ranges.path(steps)));
            }
        }
        Some(filters)
    }
}
