//! `position()` and `last()` as formulas and counters.

use super::Translator;
use crate::formula::term::Term;
use crate::formula::timing::Timing;
use crate::formula::walk::{Move, Walk, leads_to};
use crate::formula::{Direction, Formula, Formulas, Kinds};
use crate::typeck::hir::{Axis, Comparison, Expr, ExprKind, Function, NodeTest, Operator, Step};

/// The furthest position that is spelled out as nested until operators, at a bit each.
const MAX_UNROLLED: f64 = 16.0;
/// Past this position a counter is cheaper, where one can be used.
const MAX_WITHOUT_COUNTER: f64 = 3.0;

/// What positions in a predicate count.
#[derive(Clone, Copy, Debug)]
pub(super) enum Positions {
    /// The siblings where this formula holds.
    Siblings(Formula),
    /// All nodes where this formula holds, in document order.
    Document(Formula),
    /// There is only the node itself.
    Alone,
    /// Positions depend on the node that the step came from, so they do not stream.
    Unknown,
}

/// A comparison of the position with a constant, as a range of how many nodes are passed over.
#[derive(Clone, Copy, Debug)]
struct Window {
    /// Whether they are counted from the last node rather than the first.
    from_end: bool,
    at_least: f64,
    fewer_than: f64,
    negated: bool,
}

impl Window {
    fn of(predicate: &Expr) -> Option<Self> {
        Self::of_any_size(predicate).filter(|window| window.furthest() <= MAX_UNROLLED)
    }

    fn of_any_size(predicate: &Expr) -> Option<Self> {
        let ExprKind::Compare(comparison, left, right) = &predicate.kind else {
            return None;
        };
        let is = |expr: &Expr, function| matches!(expr.kind, ExprKind::Call(called, _) if called == function);
        let (comparison, bound) = if is(left, Function::Position) {
            (*comparison, right)
        } else if is(right, Function::Position) {
            (comparison.mirrored(), left)
        } else {
            return None;
        };
        let (from_end, passed) = match &bound.kind {
            ExprKind::Number(position) => (false, position.get() - 1.0),
            ExprKind::Call(Function::Last, _) => (true, 0.0),
            ExprKind::Arithmetic(Operator::Subtract, last, back) if is(last, Function::Last) => {
                let ExprKind::Number(back) = back.kind else {
                    return None;
                };
                (true, back.get())
            }
            _ => return None,
        };
        let (up_to, past) = (passed.ceil().max(0.0), (passed.floor() + 1.0).max(0.0));
        let (at_least, fewer_than) = match if from_end {
            comparison.mirrored()
        } else {
            comparison
        } {
            Comparison::Equal | Comparison::NotEqual => (up_to, past),
            Comparison::Less => (0.0, up_to),
            Comparison::LessOrEqual => (0.0, past),
            Comparison::Greater => (past, f64::INFINITY),
            Comparison::GreaterOrEqual => (up_to, f64::INFINITY),
        };
        Some(Self {
            from_end,
            at_least,
            fewer_than,
            negated: comparison == Comparison::NotEqual,
        })
    }

    fn furthest(self) -> f64 {
        if self.fewer_than.is_finite() {
            self.fewer_than
        } else {
            self.at_least
        }
    }

    fn is_single(self) -> bool {
        !self.negated && self.fewer_than == self.at_least + 1.0
    }

    /// The formula, given the walk to any node that is passed over and the test of such nodes.
    fn formula(self, formulas: &mut Formulas, back: &[Move], counted: Formula) -> Formula {
        let mut passes_over = |count: f64| {
            if count.is_infinite() {
                return Formula::FALSE;
            }
            (0..count as usize).fold(Formula::TRUE, |rest, _| {
                let next = formulas.and([counted, rest]);
                leads_to(formulas, back, next)
            })
        };
        let (enough, too_many) = (passes_over(self.at_least), passes_over(self.fewer_than));
        let few_enough = formulas.not(too_many);
        let inside = formulas.and([enough, few_enough]);
        if self.negated {
            formulas.not(inside)
        } else {
            inside
        }
    }
}

/// The one node that a predicate keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pick {
    Nth(usize),
    Last,
}

/// What `predicate` picks, if it is `[last()]` or a small number.
pub(super) fn pick(predicate: &Expr) -> Option<Pick> {
    let window = Window::of(predicate).filter(|window| window.is_single())?;
    match window.from_end {
        true => (window.at_least == 0.0).then_some(Pick::Last),
        false => Some(Pick::Nth(window.at_least as usize + 1)),
    }
}

/// If `predicate` keeps only nodes among so many at one end, and counts from no other: how many,
/// and whether that is the far end.
pub(super) fn within_an_end(predicate: &Expr) -> Option<(usize, bool)> {
    let conjuncts = match &predicate.kind {
        ExprKind::And(all) => &all[..],
        _ => std::slice::from_ref(predicate),
    };
    let positional = conjuncts.iter().filter(|one| one.is_positional());
    let windows: Vec<Window> = positional.map(Window::of_any_size).collect::<Option<_>>()?;
    let from_end = windows.first()?.from_end;
    let bounds = windows.iter().filter(|window| !window.negated);
    let count = bounds.fold(f64::INFINITY, |count, window| count.min(window.fewer_than));
    (count < 1e9 && windows.iter().all(|window| window.from_end == from_end))
        .then_some((count as usize, from_end))
}

/// Whether `predicate` is `[1]` or `[last()]`.
pub(super) fn picks_an_end(predicate: &Expr) -> bool {
    matches!(pick(predicate), Some(Pick::Nth(1) | Pick::Last))
}

/// The walk to every node earlier in document order (`Left`) or later (`Right`).
fn in_document_order(side: Direction) -> Walk {
    let vertical = if side == Direction::Left {
        Direction::Up
    } else {
        Direction::Down
    };
    vec![Move::Either(vec![
        vec![Move::far(vertical)],
        vec![
            Move::or_self(Direction::Up),
            Move::far(side),
            Move::or_self(Direction::Down),
        ],
    ])]
}

impl Translator {
    /// A comparison of `position()` with a constant or with `last()`, if a formula suits it best.
    pub(super) fn window(&mut self, predicate: &Expr, positions: Positions) -> Option<Formula> {
        let window = Window::of(predicate)?;
        let side = if window.from_end {
            Direction::Right
        } else {
            Direction::Left
        };
        let (back, counted) = match positions {
            Positions::Siblings(counted) => (vec![Move::far(side)], counted),
            Positions::Document(counted) => (in_document_order(side), counted),
            Positions::Alone => (Vec::new(), Formula::FALSE),
            Positions::Unknown => return None,
        };
        if !window.from_end
            && window.furthest() > MAX_WITHOUT_COUNTER
            && self.position(positions).is_some()
        {
            return None;
        }
        Some(window.formula(&mut self.forest.formulas, &back, counted))
    }

    /// `position()`, from counters.
    pub(super) fn position(&mut self, positions: Positions) -> Option<Term> {
        let before = match positions {
            Positions::Siblings(counted) => self.count_before(counted, false)?,
            Positions::Document(counted) => self
                .count_ancestors(counted)?
                .plus(self.count_preceding(counted)?),
            Positions::Alone => Term::number(0.0),
            Positions::Unknown => return None,
        };
        Some(before.plus(Term::number(1.0)))
    }

    /// True at the first node in document order where `selected` holds.
    pub(super) fn first(&mut self, selected: Formula) -> Formula {
        let formulas = &mut self.forest.formulas;
        let earlier = leads_to(formulas, &in_document_order(Direction::Left), selected);
        let none_earlier = formulas.not(earlier);
        formulas.and([selected, none_earlier])
    }

    /// A step with positions on an axis where they depend on the context node.
    pub(super) fn walk_ranked(&mut self, axis: Axis, node: Formula, step: &Step) -> Option<Walk> {
        let (predicates, plain) = (&step.predicates, step.plain_predicates());
        let counted = self.filter(node, &predicates[..plain], |_| Positions::Unknown)?;
        let window = Window::of(&predicates[plain]).filter(|window| !window.negated)?;
        let mut walk = match axis {
            Axis::Ancestor | Axis::AncestorOrSelf => {
                self.along(axis, Direction::Up, counted, window)
            }
            Axis::FollowingSibling => self.along(axis, Direction::Right, counted, window),
            Axis::PrecedingSibling => self.along(axis, Direction::Left, counted, window),
            _ if window.is_single() && window.at_least == 0.0 => {
                self.nearest(axis, counted, window.from_end)?
            }
            _ => return None,
        };
        let positions = if window.is_single() {
            |_| Positions::Alone
        } else {
            |_| Positions::Unknown
        };
        walk.push(Move::Test(self.filter(
            counted,
            &predicates[plain + 1..],
            positions,
        )?));
        Some(walk)
    }

    /// To the counted nodes within `window`, on an axis that is a straight line.
    fn along(
        &mut self,
        axis: Axis,
        direction: Direction,
        counted: Formula,
        window: Window,
    ) -> Walk {
        let mut whole = self.axis_moves(axis, &NodeTest::Node);
        let formulas = &mut self.forest.formulas;
        if window.from_end {
            whole.push(Move::Test(window.formula(
                formulas,
                &[Move::far(direction)],
                counted,
            )));
            return whole;
        }
        let other = formulas.not(counted);
        let next = vec![Move::Go(direction, other), Move::Test(counted)];
        let mut walk = match axis {
            Axis::AncestorOrSelf => vec![
                Move::maybe([vec![Move::Test(other)], next.clone()].concat()),
                Move::Test(counted),
            ],
            Axis::FollowingSibling => [
                vec![Move::Test(formulas.kind(Kinds::CONTENT))],
                next.clone(),
            ]
            .concat(),
            _ => next.clone(),
        };
        (0..window.at_least as usize).for_each(|_| walk.extend(next.clone()));
        if window.fewer_than.is_infinite() {
            walk.push(Move::or_self(direction));
        } else if window.fewer_than > window.at_least {
            let further = (window.fewer_than - window.at_least) as usize - 1;
            walk.extend(std::iter::repeat_n(Move::maybe(next), further));
        } else {
            walk.push(Move::Test(Formula::FALSE));
        }
        walk
    }

    /// To the first counted node on an axis that branches, or to the last descendant.
    fn nearest(&mut self, axis: Axis, counted: Formula, from_end: bool) -> Option<Walk> {
        use Direction::{Down, Left, Right, Up};
        let formulas = &mut self.forest.formulas;
        let inside = formulas.until(Down, counted, Formula::TRUE);
        let within = formulas.or([counted, inside]);
        let [not_here, not_inside, not_within] =
            [counted, inside, within].map(|formula| formulas.not(formula));
        let [none_left, none_right] = [Left, Right].map(|side| {
            let some = formulas.until(side, within, Formula::TRUE);
            formulas.not(some)
        });
        let first_below = vec![
            Move::Go(Down, formulas.and([not_here, none_left])),
            Move::Test(none_left),
        ];
        let last_below = vec![Move::Go(Down, none_right), Move::Test(none_right)];
        let first_within = Move::maybe([vec![Move::Test(not_here)], first_below.clone()].concat());
        let beside = |side, none| {
            vec![
                Move::maybe(vec![Move::Test(none), Move::Go(Up, none)]),
                Move::Go(side, not_within),
            ]
        };
        Some(match (axis, from_end) {
            (Axis::Descendant, false) => first_below,
            (Axis::Descendant, true) => [last_below, vec![Move::Test(not_inside)]].concat(),
            (Axis::Following, false) => [beside(Right, none_right), vec![first_within]].concat(),
            (Axis::Preceding, false) => [
                beside(Left, none_left),
                vec![Move::maybe(last_below), Move::Test(not_inside)],
            ]
            .concat(),
            _ => return None,
        })
    }

    /// Whether `formula` is decided by `moment`.
    pub(super) fn decided_by(&mut self, formula: Formula, moment: Timing) -> bool {
        self.forest.timing(formula) <= moment
    }
}
