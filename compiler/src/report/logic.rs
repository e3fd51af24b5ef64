//! The first-order reading of a query, after Genevès and Vion-Dury.
//!
//! A path is a formula in two variables and a filter a formula in one. Positions and values are
//! not first-order, and stand as XPath in brackets.

use crate::rewrite::terms::{counts_positions, plain};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Step, StepKind, Type};

/// The set that a node-set query selects.
pub fn print(query: &Expr) -> String {
    let selected = Logic { variables: 0 }.path(query, "r", "x");
    format!("{{ x | ∃r (root(r) ∧ {selected}) }}")
}

/// Each method gives an atom, a conjunction, or something in brackets.
struct Logic {
    variables: usize,
}

impl Logic {
    fn fresh(&mut self) -> String {
        self.variables += 1;
        format!("z{}", self.variables)
    }

    fn path(&mut self, expr: &Expr, x: &str, y: &str) -> String {
        match &expr.kind {
            ExprKind::Union(all) => any(all.iter().map(|arm| self.path(arm, x, y))),
            ExprKind::Intersect(p, q) => format!("{} ∧ {}", self.path(p, x, y), self.path(q, x, y)),
            ExprKind::Except(p, q) => format!("{} ∧ ¬({})", self.path(p, x, y), self.path(q, x, y)),
            ExprKind::Path(path) => {
                let mut from = if path.absolute { "r" } else { x }.to_owned();
                let Some((last, before)) = path.steps.split_last() else {
                    return format!("{from} = {y}");
                };
                let (mut bound, mut parts) = (Vec::new(), Vec::new());
                for step in before {
                    let to = self.fresh();
                    parts.push(self.step(step, &from, &to));
                    bound.push(to.clone());
                    from = to;
                }
                parts.push(self.step(last, &from, y));
                match bound.is_empty() {
                    true => all(parts),
                    false => format!("∃{} ({})", bound.join(","), all(parts)),
                }
            }
            _ => format!("[{expr}]({x}, {y})"),
        }
    }

    fn step(&mut self, step: &Step, x: &str, y: &str) -> String {
        let opaque = || format!("[{step}]({x}, {y})");
        let moves = match &step.kind {
            _ if counts_positions(step) => None,
            StepKind::Axis(axis, test) => Some(self.axis(*axis, test, x, y)),
            StepKind::Group(group) => Some(self.path(group, x, y)),
            StepKind::Plus(inner) => self.closure(inner, x, y),
            StepKind::Star(inner) => self
                .closure(inner, x, y)
                .map(|plus| any([format!("{x} = {y}"), plus])),
        };
        moves.map_or_else(opaque, |moves| {
            all([moves].into_iter().chain(self.filters(step, y)))
        })
    }

    fn axis(&mut self, axis: Axis, test: &NodeTest, x: &str, y: &str) -> String {
        let is_nearest = matches!(
            axis,
            Axis::FirstChild | Axis::FirstFollowingSibling | Axis::FirstPrecedingSibling
        );
        let moves = match axis {
            Axis::Itself => format!("{x} = {y}"),
            _ if is_nearest && matches!(test, NodeTest::Name(_)) => {
                format!("{}-element({x}, {y})", axis.name())
            }
            _ => format!("{}({x}, {y})", axis.name()),
        };
        let test = match axis {
            Axis::Attribute | Axis::Namespace if *test != NodeTest::Node => {
                Some(format!("@{test}({y})"))
            }
            _ => node_test(test, y),
        };
        all([moves].into_iter().chain(test))
    }

    /// `y` is that way from `x`, and every node on the way there, `y` included, passes the step.
    fn closure(&mut self, inner: &Step, x: &str, y: &str) -> Option<String> {
        let (axis, test) = plain(inner)?;
        let (way, is_sideways) = match axis {
            Axis::Child => ("descendant", false),
            Axis::Parent => ("ancestor", false),
            Axis::FirstFollowingSibling => ("following-sibling", true),
            _ => ("preceding-sibling", true),
        };
        let z = self.fresh();
        let passes = all(node_test(test, &z)
            .into_iter()
            .chain(self.filters(inner, &z)));
        let mut on_the_way = format!("{way}({x}, {z}) ∧ {way}-or-self({z}, {y})");
        if is_sideways && matches!(test, NodeTest::Name(_)) {
            on_the_way += &format!(" ∧ (*({z}) ∨ {z} = {y})");
        }
        Some(format!("{way}({x}, {y}) ∧ ∀{z} ({on_the_way} → {passes})"))
    }

    fn filters(&mut self, step: &Step, x: &str) -> Vec<String> {
        step.predicates
            .iter()
            .map(|filter| self.filter(filter, x))
            .collect()
    }

    fn filter(&mut self, expr: &Expr, x: &str) -> String {
        match &expr.kind {
            ExprKind::Or(arms) => any(arms.iter().map(|arm| self.filter(arm, x))),
            ExprKind::And(parts) | ExprKind::Call(Function::Boolean | Function::True, parts) => {
                all(parts.iter().map(|part| self.filter(part, x)))
            }
            ExprKind::Call(Function::False, _) => any([]),
            ExprKind::Call(Function::Not, only) => format!("¬({})", self.filter(&only[0], x)),
            ExprKind::Same(p, q) => {
                let z = self.fresh();
                format!("∃{z} ({} ∧ {})", self.path(p, x, &z), self.path(q, x, &z))
            }
            ExprKind::Subset(p, q) => {
                let z = self.fresh();
                format!("∀{z} ({} → {})", self.path(p, x, &z), self.path(q, x, &z))
            }
            _ if expr.ty() == Type::Nodes => {
                let z = self.fresh();
                format!("∃{z} ({})", self.path(expr, x, &z))
            }
            _ => format!("[{expr}]({x})"),
        }
    }
}

fn node_test(test: &NodeTest, x: &str) -> Option<String> {
    match test {
        NodeTest::Node => None,
        NodeTest::Name(name) if name.to_string() != "root" => Some(format!("{name}({x})")),
        _ => Some(format!("[self::{test}]({x})")),
    }
}

fn all(parts: impl IntoIterator<Item = String>) -> String {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() {
        "⊤".into()
    } else {
        parts.join(" ∧ ")
    }
}

fn any(parts: impl IntoIterator<Item = String>) -> String {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() {
        "⊥".into()
    } else {
        format!("({})", parts.join(" ∨ "))
    }
}
