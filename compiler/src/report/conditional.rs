//! From a separated formula back to Conditional XPath.
//!
//! `Down` and `Right` are filters. An `Up` or `Left` outside them is read backwards, as the path
//! that leads to the node. One that separation left beneath them is a reverse step.

use std::collections::HashMap;

use super::skeleton::Skeleton;
use crate::diagnostic::Span;
use crate::formula::{Atom, Direction, Formula, Kind, Kinds, Shape};
use crate::separate::is_not_first;
use crate::typeck::build::{bare, filter, group, not, relative, same};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Step, StepKind};

/// XPath cannot share parts, so a formula is only written out if it stays within these.
const LARGEST: usize = 20_000;
const DEEPEST: usize = 200;

/// The absolute path to the nodes where `formula` holds, unless it would be too large.
pub fn path(skeleton: &mut Skeleton, formula: Formula, span: Span) -> Option<Vec<Step>> {
    let mut extent: HashMap<Formula, (usize, usize)> = HashMap::new();
    for part in skeleton.formulas.subformulas([formula]) {
        let operands = skeleton.formulas.operands(part);
        let size = 1 + operands
            .iter()
            .map(|operand| extent[operand].0)
            .sum::<usize>();
        let depth = 1 + operands
            .iter()
            .map(|operand| extent[operand].1)
            .max()
            .unwrap_or(0);
        if size > LARGEST || depth > DEEPEST {
            return None;
        }
        extent.insert(part, (size, depth));
    }
    Some(Writer { skeleton, span }.path_to(formula))
}

struct Writer<'a> {
    skeleton: &'a mut Skeleton,
    span: Span,
}

impl Writer<'_> {
    fn shape(&self, formula: Formula) -> Shape {
        self.skeleton.formulas.shape(formula).clone()
    }

    fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match self.shape(formula) {
            Shape::And(all) => all,
            _ => vec![formula],
        }
    }

    fn path_to(&mut self, formula: Formula) -> Vec<Step> {
        let mut conjuncts = self.conjuncts(formula);
        let arrival =
            (0..conjuncts.len()).find_map(|index| Some((index, self.arrival(conjuncts[index])?)));
        let mut steps = match arrival {
            Some((index, steps)) => {
                conjuncts.remove(index);
                steps
            }
            None => vec![bare(Axis::DescendantOrSelf, self.span)],
        };
        steps.push(self.filter(conjuncts, false));
        steps
    }

    /// The path to where `formula` holds, if the formula says how to get there.
    fn arrival(&mut self, formula: Formula) -> Option<Vec<Step>> {
        match self.shape(formula) {
            Shape::Atom(Atom::Kind(kinds)) if kinds == Kinds::of(Kind::Document) => {
                Some(Vec::new())
            }
            Shape::Until(way, source, guard) if !way.is_forward() => Some(
                [
                    self.path_to(source),
                    self.steps(way.opposite(), guard, false),
                ]
                .concat(),
            ),
            Shape::Or(all) => {
                if let Some((source, axis)) = all.iter().find_map(|&arm| self.or_self(formula, arm))
                {
                    return Some([self.path_to(source), vec![bare(axis, self.span)]].concat());
                }
                let looks_back = |arm: &Formula| {
                    let mut parts = self
                        .conjuncts(*arm)
                        .into_iter()
                        .map(|part| self.shape(part));
                    parts.any(|shape| matches!(shape, Shape::Until(way, ..) if !way.is_forward()))
                };
                all.iter().any(looks_back).then(|| {
                    let arms = all.iter().map(|&arm| self.selected(arm)).collect();
                    vec![group(Expr::new(ExprKind::Union(arms), self.span))]
                })
            }
            _ => None,
        }
    }

    /// If `whole` is `x or Up(x, true)` with `arm` as its second part, `x` and the axis from it.
    fn or_self(&mut self, whole: Formula, arm: Formula) -> Option<(Formula, Axis)> {
        let (source, axis) = match self.shape(arm) {
            Shape::Until(Direction::Up, source, Formula::TRUE) => (source, Axis::DescendantOrSelf),
            Shape::Until(Direction::Left, source, Formula::TRUE) => {
                (source, Axis::FollowingSiblingOrSelf)
            }
            _ => return None,
        };
        (self.skeleton.formulas.or([source, arm]) == whole).then_some((source, axis))
    }

    fn selected(&mut self, formula: Formula) -> Expr {
        Expr::path(true, self.path_to(formula), self.span)
    }

    /// One or more steps this way, with `guard` true between them.
    fn steps(&mut self, way: Direction, guard: Formula, beneath_forward: bool) -> Vec<Step> {
        let (once, any) = match way {
            Direction::Down => (Axis::Child, Axis::Descendant),
            Direction::Up => (Axis::Parent, Axis::Ancestor),
            Direction::Right => (Axis::FirstFollowingSibling, Axis::FollowingSibling),
            Direction::Left => (Axis::FirstPrecedingSibling, Axis::PrecedingSibling),
        };
        let once = bare(once, self.span);
        match guard {
            Formula::FALSE => vec![once],
            Formula::TRUE => vec![bare(any, self.span)],
            _ => {
                let predicates = self.filter(vec![guard], beneath_forward).predicates;
                let guarded = Box::new(Step {
                    predicates,
                    ..once.clone()
                });
                vec![Step::new(StepKind::Star(guarded), self.span), once]
            }
        }
    }

    fn filter(&mut self, conjuncts: Vec<Formula>, beneath_forward: bool) -> Step {
        let conditions = conjuncts
            .into_iter()
            .map(|each| self.condition(each, beneath_forward));
        filter(conditions.collect(), self.span)
    }

    fn condition(&mut self, formula: Formula, beneath_forward: bool) -> Expr {
        let span = self.span;
        let each = |writer: &mut Self, all: Vec<Formula>| {
            all.into_iter()
                .map(|each| writer.condition(each, beneath_forward))
                .collect()
        };
        match self.shape(formula) {
            Shape::Atom(Atom::Kind(kinds)) => self.kinds(kinds),
            Shape::Atom(_) => self.skeleton.atoms[&formula].clone(),
            Shape::Not(inner) => not(self.condition(inner, beneath_forward)),
            Shape::And(all) => Expr::new(ExprKind::And(each(self, all)), span),
            Shape::Or(all) => Expr::new(ExprKind::Or(each(self, all)), span),
            Shape::Until(way, ..)
                if !way.is_forward()
                    && (!beneath_forward || is_not_first(&self.skeleton.formulas, formula)) =>
            {
                same(Expr::context(span), self.selected(formula))
            }
            Shape::Until(way, target, guard) => {
                let mut steps = self.steps(way, guard, true);
                // The step itself says that its node is not the root, and may say that it is first.
                let mut conjuncts = self.conjuncts(target);
                let content = Shape::Atom(Atom::Kind(Kinds::CONTENT));
                conjuncts.retain(|&part| way == Direction::Up || self.shape(part) != content);
                let is_first = |&part: &Formula| matches!(self.shape(part), Shape::Not(inner) if is_not_first(&self.skeleton.formulas, inner));
                if way == Direction::Down
                    && guard == Formula::FALSE
                    && conjuncts.iter().any(is_first)
                {
                    conjuncts.retain(|part| !is_first(part));
                    steps = vec![bare(Axis::FirstChild, span)];
                }
                steps.push(self.filter(conjuncts, true));
                relative(steps, span)
            }
        }
    }

    fn kinds(&self, kinds: Kinds) -> Expr {
        let span = self.span;
        let content = kinds.and(Kinds::CONTENT);
        let is_root = || same(Expr::context(span), Expr::path(true, Vec::new(), span));
        let test = |kind| match kind {
            Kind::Text => NodeTest::Text,
            Kind::Comment => NodeTest::Comment,
            Kind::Instruction => NodeTest::Instruction(None),
            _ => NodeTest::ANY_NAME,
        };
        let is = |kind| relative(vec![Step::along(Axis::Itself, test(kind), span)], span);
        match kinds.has(Kind::Document) {
            true if content == Kinds::CONTENT => Expr::call(Function::True, Vec::new(), span),
            true if content == Kinds::NONE => is_root(),
            true => not(self.kinds(kinds.complement())),
            false if content == Kinds::CONTENT => not(is_root()),
            false => Expr::new(ExprKind::Union(content.iter().map(is).collect()), span),
        }
    }
}
