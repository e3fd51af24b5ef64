//! What cannot stream: tests that read a buffered tree, and the part of the document to buffer.

use super::Translator;
use super::path::DOCUMENT;
use super::tree::Tree;
use crate::diagnostic::Span;
use crate::formula::Hold;
use crate::formula::reach::Reach;
use crate::formula::{Atom, Direction, Formula, Kinds, Shape};
use crate::typeck::build::{bare, group, same};
use crate::typeck::hir::{Axis, Expr, Step, Type};

impl Translator {
    /// The atom of a predicate that is evaluated on the tree.
    pub(super) fn buffer(&mut self, predicate: &Expr, reach: Reach) -> Formula {
        self.slow_step = None;
        let term = Tree::new(self).scalar(predicate, Type::Boolean);
        self.tests_that_hold += usize::from(reach != Reach::default());
        let atom = self.test(term, Some(reach), predicate);
        if let (Some(span), &Shape::Atom(Atom::Test(test))) =
            (self.slow_step.take(), self.forest.formulas.shape(atom))
        {
            self.forest.slow_tests.push((test, span));
        }
        atom
    }

    /// True at the `node`s that a child or attribute step selects from their parent.
    pub(super) fn buffer_among_siblings(&mut self, node: Formula, step: &Step) -> Formula {
        let span = step
            .predicates
            .iter()
            .find(|predicate| predicate.is_positional())
            .map_or(step.span, |predicate| predicate.span);
        let member = is_among(false, vec![bare(Axis::Parent, span), step.clone()], span);
        let member = self.buffer(
            &member,
            Reach::of(&member, self.forest.formulas.kinds(node), false),
        );
        self.forest.formulas.and([node, member])
    }

    /// True at the nodes that `steps` select from the document node, where the last of them has no
    /// walk. The smallest nodes that contain all of the work are buffered.
    pub(super) fn buffer_path(&mut self, steps: &[Step], span: Span) -> Formula {
        let is_plain = |step: &&Step| {
            step.stays_below()
                && step.predicates.iter().all(|predicate| {
                    !predicate.is_positional()
                        && Reach::of(predicate, Kinds::ALL, false) == Reach::default()
                })
        };
        let outside = steps.iter().take_while(is_plain).count();
        let anchor = (1..=(outside + 1).min(steps.len() - 1))
            .rev()
            .find_map(|length| {
                let (last, rest) = (&steps[length - 1], &steps[length..]);
                let unfiltered = Step {
                    predicates: Vec::new(),
                    ..last.clone()
                };
                let filter = Step {
                    predicates: last.predicates.clone(),
                    ..bare(Axis::Itself, span)
                };
                let inside = is_plain(&&unfiltered)
                    && !last.predicates.iter().any(Expr::is_positional)
                    && Reach::stays_inside(&[&[filter], rest].concat());
                inside
                    .then(|| {
                        self.walk_steps(
                            true,
                            &[&steps[..length - 1], &[unfiltered]].concat(),
                            DOCUMENT,
                        )
                    })
                    .flatten()
            });
        let anchor = self.reached_from_root(&anchor.unwrap_or_default());
        self.buffer_below(anchor, steps, span)
    }

    /// The same for any node-set expression, with the whole document buffered.
    pub(super) fn buffer_whole(&mut self, nodes: &Expr) -> Formula {
        let root = self.root();
        self.buffer_below(root, &[group(nodes.clone())], nodes.span)
    }

    fn buffer_below(&mut self, anchor: Formula, steps: &[Step], span: Span) -> Formula {
        self.forest.holds.push(Hold {
            at: anchor,
            reach: Reach::itself(),
            span,
            query: self.query,
        });
        let member = self.buffer(&is_among(true, steps.to_vec(), span), Reach::default());
        let inside = self.forest.formulas.here_or(Direction::Up, anchor);
        self.forest.formulas.and([inside, member])
    }
}

/// `. == steps`
fn is_among(absolute: bool, steps: Vec<Step>, span: Span) -> Expr {
    same(Expr::context(span), Expr::path(absolute, steps, span))
}
