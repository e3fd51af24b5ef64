//! The first-order reading of XPath: a path is a formula in two variables, and a filter in one.
//!
//! Positions and values are not first-order, and stay XPath. `proofs/Semantics.v` proves that the
//! reading is the usual semantics, and `proofs/closures.mona` does so for closures.

use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::rewrite::terms::{counts_positions, plain};
use crate::typeck::build::relative;
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Step, StepKind, Type};

/// Hands out variables.
#[derive(Clone)]
pub struct Reader {
    last: Var,
    /// Where the quantifier of each variable stands, if that is written in a formula.
    pub quantifiers: std::collections::BTreeMap<Var, crate::diagnostic::Span>,
}

impl Default for Reader {
    fn default() -> Self {
        Self {
            last: HEAD,
            quantifiers: Default::default(),
        }
    }
}

impl Reader {
    pub fn fresh(&mut self) -> Var {
        self.last += 1;
        self.last
    }

    /// `expr` selects `y` from `x`.
    pub fn path(&mut self, expr: &Expr, x: Var, y: Var) -> Formula {
        match &expr.kind {
            ExprKind::Union(all) => {
                Formula::Any(all.iter().map(|arm| self.path(arm, x, y)).collect())
            }
            ExprKind::Intersect(p, q) => Formula::All(vec![self.path(p, x, y), self.path(q, x, y)]),
            ExprKind::Except(p, q) => {
                Formula::All(vec![self.path(p, x, y), self.path(q, x, y).not()])
            }
            ExprKind::Path(path) => {
                let mut from = if path.absolute { ROOT } else { x };
                let Some((last, before)) = path.steps.split_last() else {
                    return Formula::equal(from, y);
                };
                let (mut bound, mut parts) = (Vec::new(), Vec::new());
                for step in before {
                    let to = self.fresh();
                    parts.extend(self.step(step, from, to));
                    bound.push(to);
                    from = to;
                }
                parts.extend(self.step(last, from, y));
                Formula::exists(bound, Formula::All(parts))
            }
            _ => Formula::Binary(Relation::Path(expr.clone()), x, y),
        }
    }

    fn step(&mut self, step: &Step, x: Var, y: Var) -> Vec<Formula> {
        let moves = match &step.kind {
            _ if counts_positions(step) => None,
            StepKind::Axis(axis, test) => Some(along(*axis, test, x, y)),
            StepKind::Group(group) => Some(vec![self.path(group, x, y)]),
            StepKind::Plus(inner) => self.closure(inner, x, y),
            StepKind::Star(inner) => self
                .closure(inner, x, y)
                .map(|plus| vec![Formula::Any(vec![Formula::equal(x, y), Formula::All(plus)])]),
        };
        match moves {
            Some(moves) => [moves, self.filters(step, y)].concat(),
            None => {
                let whole = relative(vec![step.clone()], step.span);
                vec![Formula::Binary(Relation::Path(whole), x, y)]
            }
        }
    }

    /// `y` is that way from `x`, and every node on the way there, `y` included, passes the step.
    fn closure(&mut self, inner: &Step, x: Var, y: Var) -> Option<Vec<Formula>> {
        let (axis, test) = plain(inner)?;
        let (way, or_self) = match axis {
            Axis::Child => (Axis::Descendant, Axis::DescendantOrSelf),
            Axis::Parent => (Axis::Ancestor, Axis::AncestorOrSelf),
            Axis::FirstFollowingSibling => (Axis::FollowingSibling, Axis::FollowingSiblingOrSelf),
            _ => (Axis::PrecedingSibling, Axis::PrecedingSiblingOrSelf),
        };
        let z = self.fresh();
        let passes = passes(test, z).into_iter().chain(self.filters(inner, z));
        let mut on_the_way = vec![Formula::along(way, x, z), Formula::along(or_self, z, y)];
        if axis.is_nearest() && matches!(test, NodeTest::Name(_)) {
            let is_element = Formula::Unary(Property::Test(NodeTest::ANY_NAME), z);
            on_the_way.push(Formula::Any(vec![is_element, Formula::equal(z, y)]));
        }
        let both = [Formula::All(on_the_way), Formula::All(passes.collect())];
        Some(vec![
            Formula::along(way, x, y),
            Formula::Every(z, Box::new(both)),
        ])
    }

    fn filters(&mut self, step: &Step, x: Var) -> Vec<Formula> {
        self.each(&step.predicates, x)
    }

    fn each(&mut self, filters: &[Expr], x: Var) -> Vec<Formula> {
        filters
            .iter()
            .map(|filter| self.filter(filter, x))
            .collect()
    }

    /// `expr` is true at `x`.
    pub fn filter(&mut self, expr: &Expr, x: Var) -> Formula {
        match &expr.kind {
            ExprKind::Or(arms) => Formula::Any(self.each(arms, x)),
            ExprKind::And(parts) | ExprKind::Call(Function::Boolean | Function::True, parts) => {
                Formula::All(self.each(parts, x))
            }
            ExprKind::Call(Function::False, _) => Formula::Any(Vec::new()),
            ExprKind::Call(Function::Not, only) => self.filter(&only[0], x).not(),
            ExprKind::Same(p, q) => {
                let z = self.fresh();
                let both = vec![self.path(p, x, z), self.path(q, x, z)];
                Formula::exists(vec![z], Formula::All(both))
            }
            ExprKind::Subset(p, q) => {
                let z = self.fresh();
                Formula::Every(z, Box::new([self.path(p, x, z), self.path(q, x, z)]))
            }
            _ if expr.ty() == Type::Nodes => {
                let z = self.fresh();
                Formula::exists(vec![z], self.path(expr, x, z))
            }
            _ => Formula::Unary(Property::Filter(expr.clone()), x),
        }
    }
}

fn along(axis: Axis, test: &NodeTest, x: Var, y: Var) -> Vec<Formula> {
    let has_name = matches!(test, NodeTest::Name(_));
    let relation = match has_name && axis.is_nearest() {
        true => Relation::Element(axis),
        false => Relation::Axis(axis),
    };
    let test = match axis {
        Axis::Attribute | Axis::Namespace if has_name => {
            Some(Formula::Unary(Property::InTag(test.clone()), y))
        }
        _ => passes(test, y),
    };
    [Formula::Binary(relation, x, y)]
        .into_iter()
        .chain(test)
        .collect()
}

fn passes(test: &NodeTest, x: Var) -> Option<Formula> {
    (*test != NodeTest::Node).then(|| Formula::Unary(Property::Test(test.clone()), x))
}
