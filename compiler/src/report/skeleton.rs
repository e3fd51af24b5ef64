//! The navigational skeleton of a path: the part that can become a formula and be written back.
//!
//! Lowering turns attributes into children and values into registers, and neither has a way back
//! to XPath. So a boolean variable first takes the place of each filter that does more than
//! navigate, or that never looks back. The formula then has an atom for it.

use std::collections::HashMap;

use crate::formula::{Atom, Direction, Formula, Formulas, Kinds, Shape};
use crate::lower::translate;
use crate::rewrite::terms::{
    counts_positions, has_reverse, is_context_free, localised, moved, plain,
};
use crate::sorted::number_in;
use crate::typeck::build::{filter, group, relative};
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NameTest, NodeTest, Step, StepKind, Type,
};

/// A path as a formula, and the steps that go on from where that holds.
pub struct Skeleton {
    pub formulas: Formulas,
    pub formula: Formula,
    pub rest: Vec<Step>,
    /// The filter that each atom stands for, unless it tests a node's kind.
    pub atoms: HashMap<Formula, Expr>,
}

impl Skeleton {
    /// `None` if lowering needs more than formulas for it.
    pub fn of(query: &Expr) -> Option<Self> {
        let mut hidden = Hidden::default();
        let (navigation, rest) = match &query.kind {
            ExprKind::Path(path) => {
                let (steps, rest) = hidden.steps(&path.steps);
                (Expr::path(true, steps, query.span), rest.to_vec())
            }
            _ => (hidden.nodes(query)?, Vec::new()),
        };
        let forest = translate(&navigation, Vec::new());
        let mut formulas = forest.formulas;
        let formula = without_attributes(&mut formulas, forest.goals[0].formula);
        let mut atoms = HashMap::new();
        for part in formulas.subformulas([formula]) {
            let number = match formulas.shape(part) {
                Shape::Atom(Atom::Test(test)) => match &forest.tests[*test].source.kind {
                    ExprKind::Variable(number, _) => number.parse().ok()?,
                    _ => return None,
                },
                Shape::Atom(Atom::Name(_, uri, local)) => {
                    hidden.names[&(uri.clone(), local.clone())]
                }
                _ => continue,
            };
            atoms.insert(part, hidden.filters[number].clone());
        }
        Some(Self {
            formulas,
            formula,
            rest,
            atoms,
        })
    }
}

/// `root` simplified for a tree without attributes, which a skeleton never visits.
fn without_attributes(formulas: &mut Formulas, root: Formula) -> Formula {
    let (mut done, content) = (HashMap::new(), formulas.kind(Kinds::CONTENT));
    for part in formulas.subformulas([root]) {
        let new = match *formulas.shape(part) {
            Shape::Atom(Atom::Kind(kinds)) => formulas.kind(match kinds.and(Kinds::CONTENT) {
                Kinds::CONTENT => kinds.or(Kinds::ATTRIBUTE_LIKE),
                _ => kinds.and(Kinds::ATTRIBUTE_LIKE.complement()),
            }),
            // Rule G5 applies only to targets that say so.
            Shape::Until(way, target, guard) if way != Direction::Up => {
                let target = formulas.and([content, done[&target]]);
                formulas.until(way, target, done[&guard])
            }
            _ => formulas.rebuild(part, |operand| done[&operand]),
        };
        done.insert(part, new);
    }
    done[&root]
}

/// What a skeleton leaves out.
#[derive(Default)]
struct Hidden {
    /// The variable `$n` stands for the filter with index `n`.
    filters: Vec<Expr>,
    /// The filter that tests for each namespace and local name, which still has its prefix.
    names: HashMap<(String, String), usize>,
}

impl Hidden {
    fn hide(&mut self, filter: Expr) -> Expr {
        let (span, name) = (
            filter.span,
            number_in(&mut self.filters, filter).to_string(),
        );
        Expr::new(ExprKind::Variable(name, Type::Boolean), span)
    }

    fn nodes(&mut self, expr: &Expr) -> Option<Expr> {
        let mut new = expr.clone();
        match &expr.kind {
            ExprKind::Path(path) => {
                let (steps, rest) = self.steps(&path.steps);
                return rest
                    .is_empty()
                    .then(|| Expr::path(path.absolute, steps, expr.span));
            }
            ExprKind::Union(_) => {}
            ExprKind::Intersect(..) | ExprKind::Except(..) if is_context_free(expr) => {}
            _ => return None,
        }
        for operand in new.operands_mut() {
            *operand = self.nodes(operand)?;
        }
        Some(new)
    }

    /// The skeleton of as many steps as have one, and the rest.
    fn steps<'a>(&mut self, mut rest: &'a [Step]) -> (Vec<Step>, &'a [Step]) {
        let mut steps = Vec::new();
        while let [first, after @ ..] = rest {
            if let Some(step) = self.step(first) {
                steps.push(step);
                rest = after;
            } else if let Some(both) = after.first().and_then(|next| self.and_back(first, next)) {
                steps.extend(both);
                rest = &after[1..];
            } else {
                break;
            }
        }
        (steps, rest)
    }

    /// A step to an attribute and the one that leaves it again, as steps from its element.
    fn and_back(&mut self, there: &Step, back: &Step) -> Option<[Step; 2]> {
        let StepKind::Axis(Axis::Attribute | Axis::Namespace, _) = there.kind else {
            return None;
        };
        let axes: &[Axis] = match plain(back)?.0 {
            Axis::Parent => &[Axis::Itself],
            Axis::Ancestor => &[Axis::AncestorOrSelf],
            Axis::Preceding => &[Axis::Preceding],
            Axis::Following => &[Axis::Descendant, Axis::Following],
            _ => return None,
        };
        let way = |&axis| relative(vec![moved(back, axis)], back.span);
        let ways = Expr::new(ExprKind::Union(axes.iter().map(way).collect()), back.span);
        let has_it = self.hide(relative(vec![there.clone()], there.span));
        Some([filter(vec![has_it], there.span), group(self.nodes(&ways)?)])
    }

    fn step(&mut self, step: &Step) -> Option<Step> {
        let mut predicates = Vec::new();
        let kind = match &step.kind {
            _ if counts_positions(step) => return None,
            StepKind::Axis(Axis::Attribute | Axis::Namespace, _) => return None,
            StepKind::Axis(axis, test) => {
                let itself = Step::along(Axis::Itself, test.clone(), step.span);
                let itself = relative(vec![itself], step.span);
                let wider = match test {
                    NodeTest::Name(NameTest {
                        namespace: Some(uri),
                        local: Some(local),
                        ..
                    }) => {
                        let number = number_in(&mut self.filters, itself.clone());
                        self.names.insert((uri.clone(), local.clone()), number);
                        test.clone()
                    }
                    NodeTest::Name(_) => NodeTest::ANY_NAME,
                    NodeTest::Instruction(_) => NodeTest::Instruction(None),
                    _ => test.clone(),
                };
                predicates.extend((wider != *test).then(|| self.hide(itself)));
                StepKind::Axis(*axis, wider)
            }
            StepKind::Group(group) => StepKind::Group(Box::new(self.nodes(group)?)),
            StepKind::Plus(inner) => StepKind::Plus(Box::new(self.step(inner)?)),
            StepKind::Star(inner) => StepKind::Star(Box::new(self.step(inner)?)),
        };
        predicates.extend(step.predicates.iter().map(|one| self.filter(one)));
        Some(Step {
            predicates,
            ..Step::new(kind, step.span)
        })
    }

    fn filter(&mut self, condition: &Expr) -> Expr {
        let span = condition.span;
        let mut each = |all: &[Expr]| all.iter().map(|one| self.filter(one)).collect();
        let kind = match &condition.kind {
            _ if !has_reverse(condition) => None,
            ExprKind::Or(all) | ExprKind::Union(all) => Some(ExprKind::Or(each(all))),
            ExprKind::And(all) | ExprKind::Call(Function::Boolean, all) => {
                Some(ExprKind::And(each(all)))
            }
            ExprKind::Call(Function::Not, only) => Some(ExprKind::Call(Function::Not, each(only))),
            ExprKind::Same(here, set) | ExprKind::Same(set, here)
                if here.is_context() && is_context_free(set) =>
            {
                self.nodes(set)
                    .map(|set| ExprKind::Same(here.clone(), Box::new(set)))
            }
            ExprKind::Path(path) => {
                let (mut steps, rest) = self.steps(&path.steps);
                if !rest.is_empty() {
                    steps.push(filter(vec![self.hide(relative(rest.to_vec(), span))], span));
                }
                Some(Expr::path(path.absolute, steps, span).kind)
            }
            _ => localised(condition).map(|path| self.filter(&path).kind),
        };
        kind.map_or_else(
            || self.hide(condition.clone()),
            |kind| Expr::new(kind, span),
        )
    }
}
