//! The first-order semantics: a path is a formula in two variables, and a filter in one.
//!
//! No node-set is ever built. Each formula is a table of truth values, quantifiers run over the
//! whole document, and axes are defined from the parent relation and document order alone.

use xpathc_compiler::typeck::hir::{
    Axis, Expr, ExprKind, Function, NodeTest, Step, StepKind, Type,
};

use super::value::compare;
use super::{Document, Kind, NodeId, Value, Variables, evaluate_at};

/// The truth of a formula in `x` and `y`, indexed `[x][y]`.
pub type Relation = Vec<Vec<bool>>;

/// Where `path` relates `x` to `y`.
///
/// # Panics
///
/// On positions, and on values other than a path compared with a constant.
pub fn relation(document: &Document, path: &Expr) -> Relation {
    Model(document).path(path)
}

struct Model<'a>(&'a Document);

impl Model<'_> {
    fn path(&self, expr: &Expr) -> Relation {
        let both = |p, q, join: fn(bool, bool) -> bool| {
            let (p, q) = (self.path(p), self.path(q));
            self.dyadic(|x, y| join(p[x][y], q[x][y]))
        };
        match &expr.kind {
            ExprKind::Union(all) => {
                let all: Vec<Relation> = all.iter().map(|p| self.path(p)).collect();
                self.dyadic(|x, y| all.iter().any(|p| p[x][y]))
            }
            ExprKind::Intersect(p, q) => both(p, q, |p, q| p && q),
            ExprKind::Except(p, q) => both(p, q, |p, q| p && !q),
            ExprKind::Path(path) => {
                let start = self.dyadic(|x, y| match path.absolute {
                    true => !self.exists(|z| self.parent(z, y)),
                    false => x == y,
                });
                let steps = path.steps.iter();
                steps.fold(start, |p, step| self.compose(&p, &self.step(step)))
            }
            _ => panic!("`{expr}` has no first-order reading"),
        }
    }

    fn step(&self, step: &Step) -> Relation {
        let moves = match &step.kind {
            StepKind::Axis(axis, test) => {
                self.dyadic(|x, y| self.0.passes(y, *axis, test) && self.axis(*axis, test, x, y))
            }
            StepKind::Group(group) => self.path(group),
            StepKind::Plus(inner) => self.closure(&self.step(inner)),
            StepKind::Star(inner) => {
                let plus = self.closure(&self.step(inner));
                self.dyadic(|x, y| x == y || plus[x][y])
            }
        };
        let filters: Vec<_> = step.predicates.iter().map(|q| self.filter(q)).collect();
        self.dyadic(|x, y| moves[x][y] && filters.iter().all(|q| q[y]))
    }

    fn filter(&self, expr: &Expr) -> Vec<bool> {
        let each = |all: &[Expr]| all.iter().map(|q| self.filter(q)).collect::<Vec<_>>();
        match &expr.kind {
            ExprKind::Call(Function::True, _) => self.monadic(|_| true),
            ExprKind::Call(Function::False, _) => self.monadic(|_| false),
            ExprKind::Call(Function::Not, q) => self.filter(&q[0]).iter().map(|q| !q).collect(),
            ExprKind::And(all) => {
                let all = each(all);
                self.monadic(|x| all.iter().all(|q| q[x]))
            }
            ExprKind::Or(all) => {
                let all = each(all);
                self.monadic(|x| all.iter().any(|q| q[x]))
            }
            ExprKind::Same(p, q) => {
                let (p, q) = (self.path(p), self.path(q));
                self.monadic(|x| self.exists(|z| p[x][z] && q[x][z]))
            }
            ExprKind::Subset(p, q) => {
                let (p, q) = (self.path(p), self.path(q));
                self.monadic(|x| !self.exists(|z| p[x][z] && !q[x][z]))
            }
            ExprKind::Compare(how, p, constant) if constant.ty() != Type::Nodes => {
                let constant = evaluate_at(self.0, constant, Document::ROOT, &Variables::new());
                let passes = |z| compare(self.0, *how, &Value::Nodes(vec![z]), &constant);
                let p = self.path(p);
                self.monadic(|x| self.exists(|z| p[x][z] && passes(z)))
            }
            _ => {
                let p = self.path(expr);
                self.monadic(|x| self.exists(|z| p[x][z]))
            }
        }
    }

    fn axis(&self, axis: Axis, test: &NodeTest, x: NodeId, y: NodeId) -> bool {
        let kind = |z: NodeId| self.0.nodes[z].kind;
        let content = |z: NodeId| !self.0.nodes[z].is_in_tag();
        let along = |axis, z| self.axis(axis, test, x, z);
        let siblings =
            || content(x) && content(y) && self.exists(|z| self.parent(z, x) && self.parent(z, y));
        let counts = |z| kind(z) == Kind::Element || !matches!(test, NodeTest::Name(_));
        let nearest = |axis| {
            let between = |z| x.min(y) < z && z < x.max(y);
            along(axis, y) && !self.exists(|z| between(z) && counts(z) && along(axis, z))
        };
        match axis {
            Axis::Itself => x == y,
            Axis::Child => self.parent(x, y) && content(y),
            Axis::Attribute => self.parent(x, y) && kind(y) == Kind::Attribute,
            Axis::Namespace => self.parent(x, y) && kind(y) == Kind::Namespace,
            Axis::Parent => self.parent(y, x),
            Axis::Descendant => self.above(x, y) && content(y),
            Axis::Ancestor => self.above(y, x),
            Axis::FollowingSibling => x < y && siblings(),
            Axis::PrecedingSibling => y < x && siblings(),
            Axis::Following => x < y && content(y) && !self.above(x, y),
            Axis::Preceding => y < x && content(y) && !self.above(y, x),
            Axis::DescendantOrSelf => x == y || along(Axis::Descendant, y),
            Axis::AncestorOrSelf => x == y || along(Axis::Ancestor, y),
            Axis::FollowingSiblingOrSelf => x == y || along(Axis::FollowingSibling, y),
            Axis::PrecedingSiblingOrSelf => x == y || along(Axis::PrecedingSibling, y),
            Axis::FirstChild => nearest(Axis::Child),
            Axis::FirstFollowingSibling => nearest(Axis::FollowingSibling),
            Axis::FirstPrecedingSibling => nearest(Axis::PrecedingSibling),
        }
    }

    fn parent(&self, x: NodeId, y: NodeId) -> bool {
        self.0.nodes[y].parent == Some(x)
    }

    fn above(&self, x: NodeId, y: NodeId) -> bool {
        self.0.nodes[y]
            .parent
            .is_some_and(|z| z == x || self.above(x, z))
    }

    fn compose(&self, p: &Relation, q: &Relation) -> Relation {
        self.dyadic(|x, y| self.exists(|z| p[x][z] && q[z][y]))
    }

    /// The least transitive relation that contains `p`.
    fn closure(&self, p: &Relation) -> Relation {
        let twice = self.compose(p, p);
        let wider = self.dyadic(|x, y| p[x][y] || twice[x][y]);
        if wider == *p {
            wider
        } else {
            self.closure(&wider)
        }
    }

    fn exists(&self, formula: impl Fn(NodeId) -> bool) -> bool {
        (0..self.0.nodes.len()).any(formula)
    }

    fn monadic<T>(&self, formula: impl Fn(NodeId) -> T) -> Vec<T> {
        (0..self.0.nodes.len()).map(formula).collect()
    }

    fn dyadic(&self, formula: impl Fn(NodeId, NodeId) -> bool) -> Relation {
        self.monadic(|x| self.monadic(|y| formula(x, y)))
    }
}
