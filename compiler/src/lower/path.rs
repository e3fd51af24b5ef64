//! Node-set expressions as walks.

use super::position::Positions;
use super::{Context, Translator};
use crate::formula::projection::{enters_children, is_any_depth};
use crate::formula::walk::{Move, Walk, leads_to, reached_from, root};
use crate::formula::{Atom, Direction, Formula, Kind, Kinds};
use crate::typeck::hir::{Axis, Expr, ExprKind, NameTest, NodeTest, Path, Step, StepKind};

impl Translator {
    /// The walk of a node-set expression, or `None` if it is not a regular path.
    pub(super) fn walk(&mut self, expr: &Expr, from: Kinds) -> Option<Walk> {
        match &expr.kind {
            ExprKind::Path(path) => self.walk_steps(path.absolute, &path.steps, from),
            ExprKind::Union(all) => {
                let walks: Option<Vec<Walk>> = all.iter().map(|one| self.walk(one, from)).collect();
                Some(vec![Move::Either(walks?)])
            }
            ExprKind::Intersect(left, right) => self.walk_both(left, right, true, from),
            ExprKind::Except(left, right) => self.walk_both(left, right, false, from),
            _ => None,
        }
    }

    pub(super) fn walk_steps(
        &mut self,
        absolute: bool,
        steps: &[Step],
        from: Kinds,
    ) -> Option<Walk> {
        let mut walk = Vec::new();
        let mut kinds = if absolute { DOCUMENT } else { from };
        if kinds != from {
            walk.push(Move::Root);
        }
        for (any_depth, _, step) in strides(steps) {
            let mut moves = self.walk_step(step, any_depth, kinds)?;
            // A filter such as `[/feed/@version = 2]` can fail early only if it knows that no `feed` follows.
            if walk == [Move::Root]
                && !any_depth
                && let Some(test) = root_test(step)
            {
                let named = self.node_test(Axis::Child, test, kinds);
                let earlier = self
                    .forest
                    .formulas
                    .until(Direction::Left, named, Formula::TRUE);
                moves.push(Move::Test(self.forest.formulas.not(earlier)));
            }
            kinds = self.kinds_after(&moves, kinds);
            walk.extend(moves);
        }
        Some(walk)
    }

    /// The walk of one step; with `any_depth`, of `//` and that step.
    pub(super) fn walk_step(&mut self, step: &Step, any_depth: bool, from: Kinds) -> Option<Walk> {
        let mut walk = match &step.kind {
            StepKind::Axis(axis, test) => {
                return self.walk_axis(*axis, test, step, any_depth, from);
            }
            StepKind::Group(group) => match merged(group, step) {
                Some(step) => return self.walk_step(&step, false, from),
                None if from == DOCUMENT || is_absolute(group) => {
                    let selected = self.select(group);
                    let selected = self.filter(selected, &step.predicates, Positions::Document)?;
                    return Some(jump(selected, from));
                }
                None => self.walk(group, from)?,
            },
            StepKind::Plus(inner) => self.walk_closure(inner)?,
            StepKind::Star(inner) => vec![Move::maybe(self.walk_closure(inner)?)],
        };
        let passes = self.filter(Formula::TRUE, &step.predicates, |_| Positions::Unknown)?;
        walk.push(Move::Test(passes));
        Some(walk)
    }

    fn walk_axis(
        &mut self,
        axis: Axis,
        test: &NodeTest,
        step: &Step,
        any_depth: bool,
        from: Kinds,
    ) -> Option<Walk> {
        let node = self.node_test(axis, test, from);
        let positions: fn(Formula) -> Positions = match axis {
            _ if from == DOCUMENT && !any_depth && root_test(step).is_some() => {
                |_| Positions::Alone
            }
            _ if enters_children(step) => Positions::Siblings,
            Axis::Descendant | Axis::DescendantOrSelf if from == DOCUMENT => Positions::Document,
            _ if axis.is_nearest() || matches!(axis, Axis::Itself | Axis::Parent) => {
                |_| Positions::Alone
            }
            _ if step.predicates.iter().any(Expr::is_positional) => {
                return self.walk_ranked(axis, node, step);
            }
            _ => |_| Positions::Unknown,
        };
        let passes = match self.filter(node, &step.predicates, positions) {
            Some(passes) => passes,
            None if enters_children(step) => self.buffer_among_siblings(node, step),
            None => return None,
        };
        let mut walk = if any_depth {
            vec![Move::far(Direction::Down)]
        } else {
            self.axis_moves(axis, test)
        };
        walk.push(Move::Test(passes));
        Some(walk)
    }

    /// The moves of an axis. The node test that follows them keeps out attributes.
    pub(super) fn axis_moves(&mut self, axis: Axis, test: &NodeTest) -> Walk {
        use Direction::{Down, Left, Right, Up};
        let formulas = &mut self.forest.formulas;
        let content = formulas.kind(Kinds::CONTENT);
        let counted = if matches!(test, NodeTest::Name(_)) {
            Kinds::of(Kind::Element)
        } else {
            Kinds::CONTENT
        };
        let (passed_over, counted) = (formulas.kind(counted.complement()), formulas.kind(counted));
        let or_self = Move::or_self;
        match axis {
            Axis::Itself => Vec::new(),
            Axis::Child | Axis::Attribute | Axis::Namespace => vec![Move::once(Down)],
            Axis::Descendant => vec![Move::far(Down)],
            Axis::DescendantOrSelf => vec![Move::maybe(vec![Move::far(Down), Move::Test(content)])],
            Axis::Parent => vec![Move::once(Up)],
            Axis::Ancestor => vec![Move::far(Up)],
            Axis::AncestorOrSelf => vec![or_self(Up)],
            Axis::FollowingSibling => vec![Move::Test(content), Move::far(Right)],
            Axis::PrecedingSibling => vec![Move::far(Left)],
            Axis::FollowingSiblingOrSelf => {
                vec![Move::maybe(vec![Move::Test(content), Move::far(Right)])]
            }
            Axis::PrecedingSiblingOrSelf => {
                vec![Move::maybe(vec![Move::far(Left), Move::Test(content)])]
            }
            Axis::Following => vec![or_self(Up), Move::far(Right), or_self(Down)],
            Axis::Preceding => vec![or_self(Up), Move::far(Left), or_self(Down)],
            Axis::FirstChild => {
                let later = formulas.until(Left, counted, Formula::TRUE);
                vec![Move::once(Down), Move::Test(formulas.not(later))]
            }
            Axis::FirstFollowingSibling => vec![Move::Test(content), Move::Go(Right, passed_over)],
            Axis::FirstPrecedingSibling => vec![Move::Go(Left, passed_over)],
        }
    }

    /// `(step)+`: one long move, with the step's test true all along it.
    fn walk_closure(&mut self, step: &Step) -> Option<Walk> {
        let mut once = self.walk_step(step, false, Kinds::ALL)?;
        let [.., Move::Go(_, guard), Move::Test(passes)] = &mut once[..] else {
            return None;
        };
        *guard = self.forest.formulas.or([*guard, *passes]);
        Some(once)
    }

    /// `left intersect right`, or `left except right`.
    pub(super) fn walk_both(
        &mut self,
        left: &Expr,
        right: &Expr,
        inside: bool,
        from: Kinds,
    ) -> Option<Walk> {
        if inside && from != DOCUMENT && is_absolute(left) && !is_absolute(right) {
            return self.walk_both(right, left, inside, from);
        }
        let mut walk = self.walk(left, from)?;
        let member = if from == DOCUMENT || is_absolute(right) {
            self.select(right)
        } else {
            let other = self.walk(right, from)?;
            self.membership(&walk, &other)?
        };
        walk.push(Move::Test(if inside {
            member
        } else {
            self.forest.formulas.not(member)
        }));
        Some(walk)
    }

    /// True at those ends of `walk` that `other` reaches from the same start, where that does not
    /// depend on the start.
    fn membership(&mut self, walk: &[Move], other: &[Move]) -> Option<Formula> {
        let formulas = &mut self.forest.formulas;
        let (moves, other_moves) = (untested(walk), untested(other));
        if moves == other_moves {
            return Some(leads_to(
                formulas,
                &other[other_moves.len()..],
                Formula::TRUE,
            ));
        }
        // A walk of child steps has one start for each end, a fixed number of levels up.
        let levels = |walk: &[Move]| {
            walk.iter().try_fold(0, |levels, step| match step {
                Move::Test(_) => Some(levels),
                _ => (*step == Move::once(Direction::Down)).then_some(levels + 1),
            })
        };
        let depth: usize = levels(walk)?;
        if other_moves == [Move::far(Direction::Down)] && depth > 0 {
            return Some(leads_to(formulas, &other[1..], Formula::TRUE));
        }
        Some(if levels(other)? == depth {
            reached_from(formulas, other, Formula::TRUE)
        } else {
            Formula::FALSE
        })
    }

    /// True at the nodes of `axis` that pass `test`.
    pub(super) fn node_test(&mut self, axis: Axis, test: &NodeTest, from: Kinds) -> Formula {
        let (principal, on_axis) = match axis {
            Axis::Attribute => (Kind::Attribute, Kinds::of(Kind::Attribute)),
            Axis::Namespace => (Kind::Namespace, Kinds::of(Kind::Namespace)),
            Axis::Itself => (Kind::Element, from),
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => (Kind::Element, Kinds::ALL),
            Axis::DescendantOrSelf
            | Axis::FollowingSiblingOrSelf
            | Axis::PrecedingSiblingOrSelf => (Kind::Element, from.or(Kinds::CONTENT)),
            _ => (Kind::Element, Kinds::CONTENT),
        };
        let (kinds, name) = match test {
            NodeTest::Node => (Kinds::ALL, None),
            NodeTest::Text => (Kinds::of(Kind::Text), None),
            NodeTest::Comment => (Kinds::of(Kind::Comment), None),
            NodeTest::Instruction(target) => (
                Kinds::of(Kind::Instruction),
                target
                    .clone()
                    .map(|target| Atom::Name(Kind::Instruction, String::new(), target)),
            ),
            NodeTest::Name(NameTest {
                namespace, local, ..
            }) => {
                let name = match (namespace.clone(), local.clone()) {
                    (Some(namespace), Some(local)) => Some(Atom::Name(principal, namespace, local)),
                    (Some(namespace), None) => Some(Atom::Namespace(namespace)),
                    (None, local) => local.map(Atom::Local),
                };
                (Kinds::of(principal), name)
            }
        };
        let formulas = &mut self.forest.formulas;
        let kind = formulas.kind(kinds.and(on_axis));
        let name = name.map_or(Formula::TRUE, |name| formulas.atom(name));
        formulas.and([kind, name])
    }

    /// `node` and all the predicates, each counting positions among what the earlier ones left.
    pub(super) fn filter(
        &mut self,
        node: Formula,
        predicates: &[Expr],
        positions: fn(Formula) -> Positions,
    ) -> Option<Formula> {
        predicates.iter().try_fold(node, |passed, predicate| {
            let context = Context {
                kinds: self.forest.formulas.kinds(passed),
                positions: positions(passed),
            };
            let holds = self.truth(predicate, context)?;
            Some(self.forest.formulas.and([passed, holds]))
        })
    }

    /// The kinds of node at which `walk` may end.
    pub(super) fn kinds_after(&self, walk: &[Move], from: Kinds) -> Kinds {
        walk.iter().fold(from, |kinds, step| match step {
            Move::Test(test) => kinds.and(self.forest.formulas.kinds(*test)),
            Move::Go(..) => Kinds::ALL,
            Move::Either(walks) => walks.iter().fold(Kinds::NONE, |all, walk| {
                all.or(self.kinds_after(walk, kinds))
            }),
            Move::Root => DOCUMENT,
        })
    }

    pub(super) fn root(&mut self) -> Formula {
        root(&mut self.forest.formulas)
    }
}

pub(super) const DOCUMENT: Kinds = Kinds::of(Kind::Document);

/// The steps with their indices. A `//` before a step down is left out, and that step is marked as
/// going to any depth: `a//b` gives `(false, 0, a)` and `(true, 2, b)`.
pub(super) fn strides(steps: &[Step]) -> impl Iterator<Item = (bool, usize, &Step)> {
    let swallowed = |index: usize| {
        is_any_depth(&steps[index]) && steps.get(index + 1).is_some_and(enters_children)
    };
    (0..steps.len())
        .filter(move |&index| !swallowed(index))
        .map(move |index| (index > 0 && swallowed(index - 1), index, &steps[index]))
}

/// The test of a step that, from the document node, selects the root element or nothing.
fn root_test(step: &Step) -> Option<&NodeTest> {
    match &step.kind {
        StepKind::Axis(Axis::Child, test @ NodeTest::Name(_)) => Some(test),
        _ => None,
    }
}

/// Whether a node-set is the same from every context node.
pub(super) fn is_absolute(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(Path { absolute: true, .. }) => true,
        ExprKind::Path(path) => {
            matches!(path.steps.first(), Some(Step { kind: StepKind::Group(group), .. }) if is_absolute(group))
        }
        ExprKind::Union(_) | ExprKind::Intersect(..) | ExprKind::Except(..) => {
            expr.operands().into_iter().all(is_absolute)
        }
        _ => false,
    }
}

/// The steps of a relative path, without any `.`.
pub(super) fn relative_steps(expr: &Expr) -> Option<&[Step]> {
    let ExprKind::Path(Path {
        absolute: false,
        steps,
    }) = &expr.kind
    else {
        return None;
    };
    let is_dot = |step: &&Step| step.is_bare(Axis::Itself);
    Some(&steps[steps.iter().take_while(is_dot).count()..])
}

/// `(a)[p]` as `a[p]` and `(.//a)[p]` as `descendant::a[p]`, where positions count alike.
fn merged(group: &Expr, outer: &Step) -> Option<Step> {
    use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Following, FollowingSibling};
    let steps = relative_steps(group)?;
    let mut step = steps.last()?.clone();
    let StepKind::Axis(axis, _) = &mut step.kind else {
        return None;
    };
    match (steps, *axis) {
        ([_], Child | Attribute | Descendant | DescendantOrSelf) => {}
        ([_], Following | FollowingSibling) => {}
        ([first, last], Child)
            if is_any_depth(first) && !last.predicates.iter().any(Expr::is_positional) =>
        {
            *axis = Descendant
        }
        _ => return None,
    }
    step.predicates.extend(outer.predicates.iter().cloned());
    Some(step)
}

/// From anywhere to the nodes where `selected` holds.
fn jump(selected: Formula, from: Kinds) -> Walk {
    let to_root = (from != DOCUMENT).then_some(Move::Root);
    to_root
        .into_iter()
        .chain([Move::or_self(Direction::Down), Move::Test(selected)])
        .collect()
}

/// `walk` without the tests at its end.
fn untested(walk: &[Move]) -> &[Move] {
    let tests = walk
        .iter()
        .rev()
        .take_while(|step| matches!(step, Move::Test(_)))
        .count();
    &walk[..walk.len() - tests]
}
