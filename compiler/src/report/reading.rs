//! Marx's translation of XPath into until formulas, in a form that can be read back.
//!
//! The translation for machines turns attributes into children and values into registers, and
//! neither has a way back to XPath. Here formulas speak only of the tree proper, and whatever they
//! cannot say is an atom that stands for its XPath.

use std::collections::HashMap;

use super::walk::Move;
use crate::formula::print::AtomNames;
use crate::formula::{Atom, Direction, Formula, Formulas, Kind, Kinds};
use crate::rewrite::lgq::Expose;
use crate::rewrite::terms::{
    counts_positions, group, has_reverse, is_context_free, localised, moved, plain, relative,
};
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NameTest, NodeTest, Path, Step, StepKind,
};

/// Formulas, and the XPath behind their atoms.
pub struct Reading {
    pub formulas: Formulas,
    pub atoms: HashMap<Formula, Expr>,
    tests: HashMap<Expr, usize>,
    expose: Expose,
}

impl Reading {
    pub fn new(expose: Expose) -> Self {
        Self {
            formulas: Formulas::default(),
            atoms: HashMap::new(),
            tests: HashMap::new(),
            expose,
        }
    }

    pub fn names(&self) -> AtomNames {
        let name = |expr: &Expr| match expr.to_string() {
            text if text.starts_with("self::")
                && !text.contains(['[', '/', ' '])
                && text != "self::root" =>
            {
                text.replace("self::", "")
            }
            text => format!("[{text}]"),
        };
        self.atoms
            .iter()
            .map(|(&atom, expr)| (atom, name(expr)))
            .collect()
    }

    /// The nodes of a query: those that the steps reach from where the formula holds.
    pub fn select(&mut self, query: &Expr) -> (Formula, Vec<Step>) {
        let mut selected = self.formulas.kind(Kinds::of(Kind::Document));
        let ExprKind::Path(Path { steps, .. }) = &query.kind else {
            return match self.set(query) {
                Some(formula) => (formula, Vec::new()),
                None => (selected, vec![group(query.clone())]),
            };
        };
        let mut rest = &steps[..];
        while let Some((walk, after)) = self.first_walk(rest) {
            (selected, rest) = (self.reached(&walk, selected), after);
        }
        (selected, rest.to_vec())
    }

    fn set(&mut self, query: &Expr) -> Option<Formula> {
        let operands = query.operands().into_iter();
        let all: Vec<Formula> = operands
            .map(|operand| self.set(operand))
            .collect::<Option<_>>()?;
        match query.kind {
            ExprKind::Path(_) => Some(self.select(query))
                .filter(|(_, rest)| rest.is_empty())
                .map(|found| found.0),
            ExprKind::Union(_) => Some(self.formulas.or(all)),
            ExprKind::Intersect(..) => Some(self.formulas.and(all)),
            ExprKind::Except(..) => {
                let outside = self.formulas.not(all[1]);
                Some(self.formulas.and([all[0], outside]))
            }
            _ => None,
        }
    }

    /// The walk of the first step, or of an attribute step and the one that leaves it again.
    fn first_walk<'a>(&mut self, steps: &'a [Step]) -> Option<(Vec<Move>, &'a [Step])> {
        let (first, rest) = steps.split_first()?;
        if !matches!(
            first.kind,
            StepKind::Axis(Axis::Attribute | Axis::Namespace, _)
        ) {
            return Some((self.step(first)?, rest));
        }
        let (second, rest) = rest.split_first()?;
        let from_owner: &[Axis] = match plain(second)?.0 {
            Axis::Parent => &[Axis::Itself],
            Axis::Ancestor => &[Axis::AncestorOrSelf],
            Axis::Preceding => &[Axis::Preceding],
            Axis::Following => &[Axis::Descendant, Axis::Following],
            _ => return None,
        };
        let ways = from_owner
            .iter()
            .map(|&axis| self.step(&moved(second, axis)))
            .collect::<Option<_>>()?;
        let has_it = self.opaque(relative(vec![first.clone()], first.span));
        Some((vec![Move::Test(has_it), Move::Either(ways)], rest))
    }

    /// The walk of a relative path or union. What is left of a path becomes a test, if `tested`.
    fn walk(&mut self, nodes: &Expr, tested: bool) -> Option<Vec<Move>> {
        match &nodes.kind {
            ExprKind::Union(all) => {
                let all = all
                    .iter()
                    .map(|arm| self.walk(arm, tested))
                    .collect::<Option<_>>()?;
                Some(vec![Move::Either(all)])
            }
            ExprKind::Path(Path {
                absolute: false,
                steps,
            }) => {
                let (mut moves, mut rest) = (Vec::new(), &steps[..]);
                while let Some((walk, after)) = self.first_walk(rest) {
                    moves.extend(walk);
                    rest = after;
                }
                if !rest.is_empty() {
                    moves.push(Move::Test(self.opaque(relative(rest.to_vec(), nodes.span))));
                }
                (tested || rest.is_empty()).then_some(moves)
            }
            _ => None,
        }
    }

    fn step(&mut self, step: &Step) -> Option<Vec<Move>> {
        let mut moves = match &step.kind {
            _ if counts_positions(step) => return None,
            StepKind::Axis(axis, test) => {
                let mut moves = self.axis(*axis, test)?;
                moves.push(Move::Test(self.node_test(test, step)));
                moves
            }
            StepKind::Group(group) => self.walk(group, false)?,
            StepKind::Plus(inner) => self.closure(inner)?,
            StepKind::Star(inner) => vec![Move::Either(vec![Vec::new(), self.closure(inner)?])],
        };
        moves.extend(
            step.predicates
                .iter()
                .map(|filter| Move::Test(self.holds(filter))),
        );
        Some(moves)
    }

    /// A closure is one until, whose guard admits what the step does.
    fn closure(&mut self, inner: &Step) -> Option<Vec<Move>> {
        let mut moves = self.step(inner)?.into_iter();
        let Move::Until(way, skipped) = moves.next()? else {
            return None;
        };
        let passes = self.leads_to(moves.as_slice(), Formula::TRUE);
        Some(vec![
            Move::Until(way, self.formulas.or([skipped, passes])),
            Move::Test(passes),
        ])
    }

    fn node_test(&mut self, test: &NodeTest, step: &Step) -> Formula {
        let expr = relative(
            vec![Step::along(Axis::Itself, test.clone(), step.span)],
            step.span,
        );
        let (kind, is_whole_kind) = match test {
            NodeTest::Node => return Formula::TRUE,
            NodeTest::Name(NameTest {
                namespace: Some(namespace),
                local: Some(local),
                ..
            }) => {
                let atom =
                    self.formulas
                        .atom(Atom::Name(Kind::Element, namespace.clone(), local.clone()));
                self.atoms.insert(atom, expr);
                return atom;
            }
            NodeTest::Name(name) => (
                Kind::Element,
                name.namespace.is_none() && name.local.is_none(),
            ),
            NodeTest::Text => (Kind::Text, true),
            NodeTest::Comment => (Kind::Comment, true),
            NodeTest::Instruction(target) => (Kind::Instruction, target.is_none()),
        };
        let name = if is_whole_kind {
            Formula::TRUE
        } else {
            self.opaque(expr)
        };
        let kind = self.formulas.kind(Kinds::of(kind));
        self.formulas.and([kind, name])
    }

    /// True where a filter is.
    fn holds(&mut self, condition: &Expr) -> Formula {
        if self.expose == Expose::Needed && !has_reverse(condition) {
            return self.opaque(condition.clone());
        }
        let mut each = |all: &[Expr]| {
            all.iter()
                .map(|operand| self.holds(operand))
                .collect::<Vec<_>>()
        };
        let formula = match &condition.kind {
            ExprKind::Or(all) | ExprKind::Union(all) => {
                Some(each(all)).map(|all| self.formulas.or(all))
            }
            ExprKind::And(all) | ExprKind::Call(Function::Boolean, all) => {
                Some(each(all)).map(|all| self.formulas.and(all))
            }
            ExprKind::Call(Function::Not, only) => {
                Some(each(only)).map(|only| self.formulas.not(only[0]))
            }
            ExprKind::Same(p, q) if p.is_context() && is_context_free(q) => self.set(q),
            ExprKind::Same(p, q) if q.is_context() && is_context_free(p) => self.set(p),
            ExprKind::Path(Path { absolute: true, .. }) => self.set(condition).map(|selected| {
                let below = self.formulas.here_or(Direction::Down, selected);
                let root = self.formulas.kind(Kinds::of(Kind::Document));
                let at_root = self.formulas.and([root, below]);
                self.formulas.here_or(Direction::Up, at_root)
            }),
            ExprKind::Path(_) => self
                .walk(condition, true)
                .map(|walk| self.leads_to(&walk, Formula::TRUE)),
            _ => localised(condition).map(|path| self.holds(&path)),
        };
        formula.unwrap_or_else(|| self.opaque(condition.clone()))
    }

    fn opaque(&mut self, condition: Expr) -> Formula {
        let next = self.tests.len();
        let number = *self.tests.entry(condition.clone()).or_insert(next);
        let atom = self.formulas.atom(Atom::Test(number));
        self.atoms.insert(atom, condition);
        atom
    }
}
