//! A field's path as a chain of slots.
//!
//! The machine can only say that a node is wanted by *some* record. Which one has to follow from
//! where the node lies: so many levels below the record, or nearest on one side of it. So a path is
//! cut into runs of steps for which it does, and each run is a slot. The *anchor* of a run is a
//! formula that start tags decide, and that holds at least at the nodes where the run starts.

use super::path::{DOCUMENT, strides};
use super::position::{Pick, pick};
use super::{Context, Positions, Translator};
use crate::formula::slot::{Along, Among, Take};
use crate::formula::term::{NamePart, Term};
use crate::formula::timing::Timing;
use crate::formula::walk::{Move, reached_from};
use crate::formula::{Atom, Depth, Direction, Formula, Kind, Kinds, Shape};
use crate::typeck::build::{filter, group, relative};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Path, Step, StepKind};

/// Each union in a path repeats the rest of it, so their number is bounded.
const MAX_BRANCHES: usize = 64;

/// What is wanted of the nodes at the end of a path.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Wanted {
    Existence,
    Text,
    Name(NamePart),
    /// This number, which is known when the node closes.
    Weight(Term),
}

/// A slot that has no goal or scope yet, since its path may still turn out not to stream.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Draft {
    pub along: Along,
    /// The formula of its goal, unless it takes every node.
    pub formula: Option<Formula>,
    pub take: Take,
    /// The slots for the rest of the path. If there are any, each node of this slot gets a row of them.
    pub next: Vec<Draft>,
}

impl Draft {
    pub fn link(along: Along, formula: Option<Formula>, next: Vec<Self>) -> Self {
        Self {
            along,
            formula,
            take: Take::Nothing,
            next,
        }
    }
}

/// Drafts the slots of one node-set.
pub(super) struct Drafter<'a> {
    translator: &'a mut Translator,
    wanted: &'a Wanted,
    is_list: bool,
    branches: usize,
}

/// Which ways a path may still go. A row takes what it needs of earlier nodes as it opens, so a path
/// cannot look back once it has had to wait for a node: `../b` streams, but `following::a/..` does not.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Leeway {
    Back,
    Ahead,
    Down,
}

impl<'a> Drafter<'a> {
    pub fn new(translator: &'a mut Translator, wanted: &'a Wanted, is_list: bool) -> Self {
        Self {
            translator,
            wanted,
            is_list,
            branches: 0,
        }
    }

    /// `None` if `nodes` does not stream.
    pub fn draft(&mut self, nodes: &Expr, anchor: Formula) -> Option<Draft> {
        self.group(nodes, &[], anchor, Leeway::Back)
    }

    /// `nodes`, and then `rest`.
    fn group(
        &mut self,
        nodes: &Expr,
        rest: &[Step],
        anchor: Formula,
        leeway: Leeway,
    ) -> Option<Draft> {
        match &nodes.kind {
            ExprKind::Path(Path { absolute, steps }) => {
                let steps = [steps, rest].concat();
                if !absolute || self.kinds(anchor) == DOCUMENT {
                    return self.steps(&steps, anchor, leeway);
                }
                let root = self.translator.root();
                (leeway == Leeway::Back)
                    .then(|| self.ancestors(root, self.kinds(anchor).has(Kind::Document), &steps))?
            }
            _ => self
                .down(&[&[group(nodes.clone())], rest].concat(), anchor)
                .or_else(|| {
                    let ExprKind::Union(all) = &nodes.kind else {
                        return None;
                    };
                    self.branches += all.len();
                    let mut branch = |one| {
                        (self.branches <= MAX_BRANCHES)
                            .then(|| self.group(one, rest, anchor, leeway))?
                    };
                    let next: Option<Vec<Draft>> = all.iter().map(&mut branch).collect();
                    Some(Draft::link(
                        Along::Itself,
                        None,
                        next.filter(|next| !next.is_empty())?,
                    ))
                }),
        }
    }

    fn steps(&mut self, steps: &[Step], anchor: Formula, leeway: Leeway) -> Option<Draft> {
        let Some((first, rest)) = steps.split_first() else {
            return self.down(&[], anchor);
        };
        // A field of one value takes its first node anyway, so a `[1]` on the last step can be dropped.
        let picks_first = !self.is_list
            && rest.is_empty()
            && first.predicates.last().and_then(pick) == Some(Pick::Nth(1));
        match &first.kind {
            StepKind::Group(group) if first.predicates.len() == usize::from(picks_first) => {
                self.group(group, rest, anchor, leeway)
            }
            StepKind::Axis(Axis::Itself, NodeTest::Node) if first.predicates.is_empty() => {
                self.steps(rest, anchor, leeway)
            }
            StepKind::Axis(Axis::Descendant | Axis::DescendantOrSelf, _) if picks_first => {
                let predicates = first.predicates[..first.predicates.len() - 1].to_vec();
                self.down(
                    &[Step {
                        predicates,
                        ..first.clone()
                    }],
                    anchor,
                )
            }
            StepKind::Axis(axis, test) => match axis {
                Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if leeway == Leeway::Back => {
                    self.up(*axis, test, first, rest, anchor)
                }
                Axis::PrecedingSibling | Axis::Preceding | Axis::FirstPrecedingSibling
                    if leeway == Leeway::Back =>
                {
                    self.beside(*axis, test, first, rest, anchor)
                }
                Axis::FollowingSibling | Axis::Following | Axis::FirstFollowingSibling
                    if leeway <= Leeway::Ahead =>
                {
                    self.beside(*axis, test, first, rest, anchor)
                }
                Axis::Itself => self.down(steps, anchor).or_else(|| {
                    let passes = self
                        .translator
                        .walk_step(first, false, self.kinds(anchor))?;
                    let goal = reached_from(&mut self.translator.forest.formulas, &passes, anchor);
                    Some(Draft::link(
                        Along::Itself,
                        Some(goal),
                        vec![self.steps(rest, anchor, leeway)?],
                    ))
                }),
                _ => self.down(steps, anchor),
            },
            _ => self.down(steps, anchor),
        }
    }

    /// Steps that stay within the anchor.
    fn down(&mut self, steps: &[Step], anchor: Formula) -> Option<Draft> {
        // A named attribute is read from its element's tag. In a union it is visited as a node instead,
        // so that it can be put in document order with the other branches.
        let from_tag = self.branches == 0
            && !self.translator.drops_attributes()
            && matches!(self.wanted, Wanted::Text | Wanted::Existence);
        let (last, any_depth) = strides(steps)
            .last()
            .map_or((None, false), |(any_depth, _, step)| {
                (Some(step), any_depth)
            });
        let attribute = last
            .and_then(take_from_tag)
            .filter(|_| from_tag && !any_depth);
        let (mut goal, mut levels, mut is_far, mut is_first) = (anchor, 0, false, true);
        let mut rest: &[Step] = &[];
        for (any_depth, index, step) in
            strides(&steps[..steps.len() - usize::from(attribute.is_some())])
        {
            let walk = self
                .translator
                .walk_step(step, any_depth, self.kinds(goal))?;
            let (far, near) = far_and_near(&walk);
            match far {
                Some(_) if !is_first => {
                    rest = &steps[index - usize::from(any_depth)..];
                    break;
                }
                // An attribute is its own `descendant-or-self`, but not that of the rows around it.
                Some(0) if self.kinds(goal).and(Kinds::ATTRIBUTE_LIKE) != Kinds::NONE => {
                    return None;
                }
                Some(least) => (is_far, levels) = (true, least),
                None => {}
            }
            // Below a step of any depth, nothing says how far it is back up to the anchor.
            levels = level_after(near, levels, usize::from(is_far && levels > 0))?;
            let before = goal;
            goal = reached_from(&mut self.translator.forest.formulas, &walk, goal);
            is_first &= goal == before && levels == 0 && !is_far;
        }
        let along = match levels {
            _ if is_far => Along::FarBelow(Depth(levels)),
            0 => Along::Itself,
            _ => Along::Below(Depth(levels)),
        };
        if !rest.is_empty() {
            let anchor = self.translator.anchor(goal);
            return Some(Draft::link(
                along,
                Some(goal),
                vec![self.steps(rest, anchor, Leeway::Down)?],
            ));
        }
        let take = match (attribute, self.wanted) {
            (Some(take), _) => take,
            (_, Wanted::Text) if self.kinds(goal).or(ELEMENTS) == ELEMENTS => Take::Element,
            (_, Wanted::Text) => Take::Text,
            (_, Wanted::Existence) => Take::Nothing,
            (_, Wanted::Name(part)) => Take::Name(*part),
            (_, Wanted::Weight(_)) => Take::Weight,
        };
        let goal = self.translator.unless_dropped(goal);
        let needs_goal = along != Along::Itself || goal != anchor || take == Take::Weight;
        Some(Draft {
            along,
            formula: needs_goal.then_some(goal),
            take,
            next: Vec::new(),
        })
    }

    /// A step to the parent or to ancestors.
    fn up(
        &mut self,
        axis: Axis,
        test: &NodeTest,
        step: &Step,
        rest: &[Step],
        anchor: Formula,
    ) -> Option<Draft> {
        let named = self.translator.node_test(axis, test, self.kinds(anchor));
        if axis == Axis::Parent {
            let parents = self.translator.parents(anchor);
            let goal = self.and(parents, named);
            let next = self.steps(&filtered(step, &step.predicates, rest), goal, Leeway::Back)?;
            return Some(Draft::link(Along::Parent, Some(goal), vec![next]));
        }
        let or_self = axis == Axis::AncestorOrSelf;
        let (counted, picked, rest) = match self.picked(named, step, rest)? {
            (_, None, _) => {
                return self.ancestors(named, or_self, &filtered(step, &step.predicates, rest));
            }
            (counted, Some(Pick::Nth(nth)), rest)
                if self.translator.decided_by(counted, Timing::Open) =>
            {
                (counted, nth, rest)
            }
            // The last ancestor is the only one that has no other above it.
            (counted, Some(Pick::Last), rest)
                if self.translator.decided_by(counted, Timing::Open) =>
            {
                let formulas = &mut self.translator.forest.formulas;
                let is_inner = formulas.until(Direction::Up, counted, Formula::TRUE);
                let is_outermost = formulas.not(is_inner);
                (self.and(counted, is_outermost), 1, rest)
            }
            _ => return None,
        };
        let parents = self.translator.forest.formulas.kind(Kinds::PARENTS);
        let goal = self.and(counted, parents);
        let nth = |this: &mut Self, nth| {
            let end = this.steps(&rest, if nth == 0 { counted } else { goal }, Leeway::Back)?;
            Some(repeated(Along::NearestAncestor, goal, nth, end))
        };
        if !or_self {
            return nth(self, picked);
        }
        let other = self.translator.forest.formulas.not(counted);
        let mut branch = |here, skipped| {
            Some(Draft::link(
                Along::Itself,
                Some(self.and(anchor, here)),
                vec![nth(self, skipped)?],
            ))
        };
        Some(Draft::link(
            Along::Itself,
            None,
            vec![branch(counted, picked - 1)?, branch(other, picked)?],
        ))
    }

    fn ancestors(&mut self, named: Formula, or_self: bool, rest: &[Step]) -> Option<Draft> {
        let parents = self.translator.forest.formulas.kind(Kinds::PARENTS);
        let goal = self.and(named, parents);
        let above = Draft::link(
            Along::Ancestors,
            Some(goal),
            vec![self.steps(rest, goal, Leeway::Back)?],
        );
        if !or_self {
            return Some(above);
        }
        let here = Draft::link(
            Along::Itself,
            Some(named),
            vec![self.steps(rest, named, Leeway::Back)?],
        );
        Some(Draft::link(Along::Itself, None, vec![above, here]))
    }

    /// A step to one earlier or later node.
    fn beside(
        &mut self,
        axis: Axis,
        test: &NodeTest,
        step: &Step,
        rest: &[Step],
        anchor: Formula,
    ) -> Option<Draft> {
        let is_ahead = matches!(
            axis,
            Axis::FollowingSibling | Axis::Following | Axis::FirstFollowingSibling
        );
        let siblings = !matches!(axis, Axis::Following | Axis::Preceding);
        let named = self.translator.node_test(axis, test, self.kinds(anchor));
        let (mut counted, picked, rest) = if axis.is_nearest() {
            let nearest = if matches!(test, NodeTest::Name(_)) {
                ELEMENTS
            } else {
                Kinds::CONTENT
            };
            let itself = Step {
                kind: StepKind::Axis(Axis::Itself, test.clone()),
                ..step.clone()
            };
            (
                self.translator.forest.formulas.kind(nearest),
                Some(Pick::Nth(1)),
                [&[itself], rest].concat(),
            )
        } else {
            self.picked(named, step, rest)?
        };
        let among = if siblings {
            Among::Siblings
        } else {
            Among::Document
        };
        let (nearest, first) = match is_ahead {
            true => (Along::Next(among), Along::Next(among)),
            false => (Along::Previous(among), Along::Earliest(among)),
        };
        let (along, times) = match picked {
            Some(Pick::Nth(nth)) if nth == 1 || siblings => (nearest, nth),
            Some(Pick::Last) if !is_ahead => (first, 1),
            // The first node of the whole path is in the first node of this step that has one,
            // unless nodes of this step can lie in one another.
            None if !self.is_list && rest.iter().all(|step| stays_below(step, siblings)) => {
                let path = relative(rest.clone(), step.span);
                let has_one = self
                    .translator
                    .truth(&path, Context::alone(self.kinds(counted)))?;
                counted = self.and(counted, has_one);
                (first, 1)
            }
            _ => return None,
        };
        // On `following`, a record may lie inside a candidate. It has to know at its own start tag whether
        // that candidate is chosen, so the candidate's start tag has to decide.
        let deadline = if along == Along::Next(Among::Document) {
            Timing::Open
        } else {
            Timing::Close
        };
        if !self.translator.decided_by(counted, deadline) {
            return None;
        }
        if siblings {
            let parents = self.translator.parents(anchor);
            let is_sibling =
                self.translator
                    .forest
                    .formulas
                    .until(Direction::Up, parents, Formula::FALSE);
            counted = self.and(counted, is_sibling);
        }
        let anchor = self.translator.anchor(counted);
        let end = self.steps(
            &rest,
            anchor,
            if is_ahead {
                Leeway::Ahead
            } else {
                Leeway::Back
            },
        )?;
        Some(repeated(along, counted, times, end))
    }

    /// The nodes that positions count on `step`, the one that it picks if any, and what follows.
    fn picked(
        &mut self,
        named: Formula,
        step: &Step,
        rest: &[Step],
    ) -> Option<(Formula, Option<Pick>, Vec<Step>)> {
        let plain = step.plain_predicates();
        let counted = self
            .translator
            .filter(named, &step.predicates[..plain], |_| Positions::Unknown)?;
        Some(match step.predicates[plain..].split_first() {
            Some((position, later)) => {
                (counted, Some(pick(position)?), filtered(step, later, rest))
            }
            None => (counted, None, rest.to_vec()),
        })
    }

    fn kinds(&self, formula: Formula) -> Kinds {
        self.translator.forest.formulas.kinds(formula)
    }

    fn and(&mut self, one: Formula, other: Formula) -> Formula {
        self.translator.forest.formulas.and([one, other])
    }
}

const ELEMENTS: Kinds = Kinds::of(Kind::Element);

/// What a plain `@name` or `@*:name` takes from the start tag of its element.
fn take_from_tag(step: &Step) -> Option<Take> {
    let StepKind::Axis(Axis::Attribute, NodeTest::Name(name)) = &step.kind else {
        return None;
    };
    let local = name.local.clone().filter(|_| step.predicates.is_empty())?;
    Some(match name.namespace.clone() {
        Some(namespace) => Take::Attribute(namespace, local),
        None => Take::Attributes(local),
    })
}

/// `end`, after going `along` to a node of `goal` so many `times`.
fn repeated(along: Along, goal: Formula, times: usize, end: Draft) -> Draft {
    (0..times).fold(end, |next, _| Draft::link(along, Some(goal), vec![next]))
}

/// `self::node()[predicates]/rest`
fn filtered(step: &Step, predicates: &[Expr], rest: &[Step]) -> Vec<Step> {
    match predicates {
        [] => rest.to_vec(),
        _ => [&[filter(predicates.to_vec(), step.span)], rest].concat(),
    }
}

/// Whether `step` stays in its node's start tag, or if `content` anywhere within the node.
fn stays_below(step: &Step, content: bool) -> bool {
    matches!(step.axis(), Some(Axis::Itself | Axis::Attribute)) || content && step.stays_below()
}

/// If `walk` starts by going down any number of levels, the least number; and the rest of it.
fn far_and_near(walk: &[Move]) -> (Option<usize>, &[Move]) {
    let far = Move::far(Direction::Down);
    match walk {
        [first, rest @ ..] if *first == far => (Some(1), rest),
        // `descendant-or-self`
        [Move::Either(ways), rest @ ..] if matches!(&ways[..], [stay, go] if stay.is_empty() && go.len() == 2 && go[0] == far && matches!(go[1], Move::Test(_))) => {
            (Some(0), rest)
        }
        _ => (None, walk),
    }
}

/// How far below the anchor `walk` ends if it starts at `level`, unless that can vary, or the walk
/// rises above the level `floor`.
fn level_after(walk: &[Move], level: usize, floor: usize) -> Option<usize> {
    walk.iter().try_fold(level, |level, step| match step {
        Move::Test(_) => Some(level),
        Move::Go(Direction::Down, Formula::FALSE) => Some(level + 1),
        Move::Go(Direction::Up, Formula::FALSE) => {
            level.checked_sub(1).filter(|&level| level >= floor)
        }
        Move::Go(Direction::Left | Direction::Right, _) => Some(level).filter(|&level| level > 0),
        Move::Either(walks) => {
            let mut levels = walks.iter().map(|walk| level_after(walk, level, floor));
            let first = levels.next()??;
            levels.all(|other| other == Some(first)).then_some(first)
        }
        Move::Go(..) | Move::Root => None,
    })
}

impl Translator {
    /// A formula that start tags decide without a tree, and that holds wherever `formula` does.
    pub(super) fn anchor(&mut self, formula: Formula) -> Formula {
        let mut bounds = std::collections::HashMap::new();
        for part in self.forest.formulas.subformulas([formula]) {
            let is_open = self.decided_by(part, Timing::Open);
            let formulas = &mut self.forest.formulas;
            let is_exact = formulas
                .operands(part)
                .iter()
                .all(|operand| bounds[operand] == *operand);
            let bound = match *formulas.shape(part) {
                Shape::Atom(Atom::Test(test)) if self.forest.tests[test].reach.is_some() => {
                    Formula::TRUE
                }
                _ if is_open && is_exact => part,
                Shape::And(_) | Shape::Or(_) | Shape::Until(Direction::Up, ..) => {
                    formulas.rebuild(part, |operand| bounds[&operand])
                }
                _ => formulas.kind(formulas.kinds(part)),
            };
            bounds.insert(part, bound);
        }
        bounds[&formula]
    }

    /// A formula that holds at the parent of each node where `anchor` does.
    pub(super) fn parents(&mut self, anchor: Formula) -> Formula {
        let any = self.forest.formulas.kind(Kinds::PARENTS);
        let known = match self.forest.formulas.shape(anchor).clone() {
            Shape::And(all) => {
                let all: Vec<Formula> = all.into_iter().map(|one| self.parents(one)).collect();
                self.forest.formulas.and(all)
            }
            Shape::Or(all) => {
                let all: Vec<Formula> = all.into_iter().map(|one| self.parents(one)).collect();
                self.forest.formulas.or(all)
            }
            Shape::Until(Direction::Up, target, guard) => {
                let further = self.forest.formulas.and([guard, anchor]);
                self.forest.formulas.or([target, further])
            }
            _ => any,
        };
        self.forest.formulas.and([any, known])
    }
}
