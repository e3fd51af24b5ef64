//! `p except q`. LGQ cannot negate a relation, but can often say where else a node must be.

use super::from_xpath::{Node, Translator};
use super::{Body, Property, Relation};
use crate::diagnostic::Span;
use crate::rewrite::Places;
use crate::rewrite::terms::{is_context_free, moved, plain};
use crate::typeck::build::{bare, not, relative, same};
use crate::typeck::hir::{Axis, Expr, ExprKind, Step};

impl Translator {
    /// `y` is not among what `q` selects at `x`, if LGQ can say so.
    pub fn complement(&mut self, q: &Expr, x: Node, y: Node) -> Option<Body> {
        match &q.kind {
            _ if !x.at.of(q).meets(y.at) => Some(Body::All(Vec::new())),
            _ if is_context_free(q) => {
                let rule = self.rule(y.at, q.span, |t| t.selected_from_root(q));
                Some(Body::fact(rule, y.var, true, q.span))
            }
            ExprKind::Union(all) => {
                let parts: Option<_> = all.iter().map(|arm| self.complement(arm, x, y)).collect();
                parts.map(Body::All)
            }
            ExprKind::Path(path) if x.at == Places::TREE => {
                self.off_path(&path.steps, x, y, q.span)
            }
            _ => None,
        }
    }

    /// Peels off the steps that determine the node at their other end, until one step is left.
    fn off_path(&mut self, steps: &[Step], x: Node, y: Node, span: Span) -> Option<Body> {
        if steps.len() > LONGEST_PATH {
            return None;
        }
        let axes: Vec<Axis> = steps
            .iter()
            .map(|step| Some(plain(step)?.0))
            .collect::<Option<_>>()?;
        let fails =
            |t: &mut Self, step: Step, node| t.holds(&not(relative(vec![step], span)), node);
        let mut cases = Vec::new();
        match (&axes[..], steps) {
            ([.., Axis::Attribute], [before @ .., last]) if y.at == Places::ATTRIBUTE => {
                let anywhere = vec![bare(Axis::DescendantOrSelf, span), last.clone()];
                let passes = same(Expr::context(span), Expr::path(true, anywhere, span));
                cases.push(self.holds(&not(passes), y));
                cases.push(self.parent_off_path(before, x, y, span)?);
            }
            _ if y.at != Places::TREE => return None,
            ([.., Axis::Child], [before @ .., last]) => {
                cases.push(fails(self, moved(last, Axis::Itself), y));
                cases.push(Body::fact(Property::Root, y.var, false, span));
                cases.push(self.parent_off_path(before, x, y, span)?);
            }
            ([axis @ (Axis::Itself | Axis::Parent), ..], [first, rest @ ..]) => {
                let next = Node {
                    var: self.fresh(),
                    ..x
                };
                let there = Body::edge(Relation::along(*axis), x.var, next.var, span);
                cases.push(fails(self, first.clone(), x));
                cases.push(Body::All(vec![there, self.off_path(rest, next, y, span)?]));
            }
            ([axis], [only]) => {
                cases.push(fails(self, moved(only, Axis::Itself), y));
                cases.push(self.off_axis(*axis, x, y, span)?);
            }
            ([], _) => return self.off_axis(Axis::Itself, x, y, span),
            _ => return None,
        }
        Some(Body::Any(cases))
    }

    fn parent_off_path(&mut self, steps: &[Step], x: Node, y: Node, span: Span) -> Option<Body> {
        let parent = Node::in_tree(self.fresh());
        let up = Body::edge(Relation::along(Axis::Parent), y.var, parent.var, span);
        Some(Body::All(vec![up, self.off_path(steps, x, parent, span)?]))
    }

    /// The five main axes partition the tree, so to be off one is to be on another.
    fn off_axis(&mut self, axis: Axis, x: Node, y: Node, span: Span) -> Option<Body> {
        use Axis::{Ancestor, Descendant, Following, Itself, Parent, Preceding};
        let (covered, leftovers): (&[Axis], &[[Axis; 2]]) = match axis {
            Itself | Descendant | Ancestor | Following | Preceding => (&[axis], &[]),
            Axis::DescendantOrSelf => (&[Descendant, Itself], &[]),
            Axis::AncestorOrSelf => (&[Ancestor, Itself], &[]),
            Axis::FollowingSibling => (&[Following], &[[axis, Descendant], [Parent, Following]]),
            Axis::PrecedingSibling => (&[Preceding], &[[axis, Descendant], [Parent, Preceding]]),
            _ => return None,
        };
        let others = [Itself, Descendant, Ancestor, Following, Preceding].into_iter();
        let mut cases: Vec<Body> = others
            .filter(|other| !covered.contains(other))
            .map(|other| Body::edge(Relation::along(other), x.var, y.var, span))
            .collect();
        for way in leftovers {
            cases.push(self.steps(&way.map(|axis| bare(axis, span)), x, y.var, span));
        }
        Some(Body::Any(cases))
    }
}

/// Each step that is peeled off nests the body deeper.
const LONGEST_PATH: usize = 16;
