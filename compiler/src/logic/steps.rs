//! The atoms of a formula as XPath, and where its variables may be.
//!
//! An attribute or namespace node has a parent without being its child, so an axis that is read
//! backwards is seldom just its opposite.

use std::collections::HashMap;

use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::diagnostic::Span;
use crate::rewrite::Places;
use crate::rewrite::terms::without_self;
use crate::typeck::build::{bare, filter, group, not, same};
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};

/// A relative path.
pub type Steps = Vec<Step>;

const IN_TAG: Places = Places::ATTRIBUTE.or(Places::NAMESPACE);
const ANYWHERE: Places = Places::TREE.or(IN_TAG);

/// For each variable, the places outside which the formula that binds it is false.
#[derive(Default)]
pub struct Ranges {
    places: HashMap<Var, Places>,
    /// The same by node tests alone, which still holds where an axis has to be checked.
    tested: HashMap<Var, Places>,
    /// The part of the formula at hand, which each step points at.
    pub span: Span,
}

impl Ranges {
    /// `query` is in normal form.
    pub fn of(query: &Formula, span: Span) -> Self {
        let mut ranges = Self {
            span,
            ..Self::default()
        };
        ranges.places.insert(ROOT, Places::TREE);
        // What is known of one variable narrows its neighbours.
        for _ in 0..3 {
            ranges.bind(&[HEAD], query);
        }
        ranges
    }

    fn bind(&mut self, variables: &[Var], body: &Formula) {
        for &variable in variables {
            self.places
                .insert(variable, self.implied(body, variable, true));
            self.tested
                .insert(variable, self.implied(body, variable, false));
        }
        match body {
            Formula::Exists(inner, body) => self.bind(inner, body),
            _ => body
                .operands()
                .iter()
                .for_each(|operand| self.bind(&[], operand)),
        }
    }

    fn implied(&self, formula: &Formula, v: Var, by_axes: bool) -> Places {
        let each = formula
            .operands()
            .iter()
            .map(|one| self.implied(one, v, by_axes));
        match *formula {
            Formula::Unary(Property::Root | Property::Test(_), x) if x == v => Places::TREE,
            Formula::Unary(Property::InTag(_), x) if x == v => IN_TAG,
            Formula::Binary(ref relation, x, y) if by_axes && y == v => match relation {
                Relation::Axis(Axis::Itself) => self.places(x),
                Relation::Axis(axis) if without_self(*axis).is_some() => {
                    self.places(x).or(Places::TREE)
                }
                Relation::Axis(axis) | Relation::Element(axis) => Places::on(*axis),
                Relation::Path(path) => self.places(x).of(path),
            },
            Formula::Binary(Relation::Axis(axis) | Relation::Element(axis), x, y)
                if by_axes && x == v =>
            {
                match axis {
                    Axis::Itself => self.places(y),
                    Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => ANYWHERE,
                    Axis::Following | Axis::Preceding => ANYWHERE,
                    _ if without_self(axis).is_some() => self.places(y).or(Places::TREE),
                    _ => Places::TREE,
                }
            }
            Formula::All(_) | Formula::Exists(..) => each.fold(ANYWHERE, Places::and),
            Formula::Any(_) => each.fold(Places::NOWHERE, Places::or),
            _ => ANYWHERE,
        }
    }

    pub fn places(&self, variable: Var) -> Places {
        *self.places.get(&variable).unwrap_or(&ANYWHERE)
    }

    /// Whether a test says that `variable` is no attribute or namespace node.
    pub fn is_in_tree(&self, variable: Var) -> bool {
        (self.tested.get(&variable)).is_some_and(|places| !places.may_be_attribute_like())
    }

    /// `axis::node()`
    pub fn any(&self, axis: Axis) -> Step {
        bare(axis, self.span)
    }

    /// `axis::*`
    fn elements(&self, axis: Axis) -> Step {
        Step::along(axis, NodeTest::ANY_NAME, self.span)
    }

    /// `self::node()[filters]`
    pub fn here(&self, filters: Vec<Expr>) -> Step {
        filter(filters, self.span)
    }

    /// The expression of a relative path. Brackets round the whole of it are left out.
    pub fn path(&self, steps: Steps) -> Expr {
        match &steps[..] {
            [step] if let (StepKind::Group(only), []) = (&step.kind, &step.predicates[..]) => {
                (**only).clone()
            }
            _ => Expr::path(false, steps, self.span),
        }
    }

    pub fn rooted(&self, steps: Steps) -> Expr {
        Expr::path(true, steps, self.span)
    }

    /// The step that takes any of `arms`.
    pub fn union(&self, arms: impl IntoIterator<Item = Expr>) -> Step {
        let mut arms = Vec::from_iter(arms);
        group(match arms.len() {
            1 => arms.remove(0),
            _ => Expr::new(ExprKind::Union(arms), self.span),
        })
    }

    /// `(step)+`, or `(step)*` if `reflexive`.
    pub fn closure(&self, step: Step, reflexive: bool) -> Step {
        let closure = if reflexive {
            StepKind::Star
        } else {
            StepKind::Plus
        };
        Step::new(closure(step.into()), self.span)
    }

    /// A step to every node that `variable` may be.
    pub fn everywhere(&self, variable: Var) -> Step {
        let in_tree = self.rooted(vec![self.any(Axis::DescendantOrSelf)]);
        self.with_tags(
            Some(in_tree),
            (true, vec![self.elements(Axis::Descendant)]),
            &NodeTest::Node,
            variable,
        )
    }

    /// `in_tree`, and the nodes that pass `test` in the tags of `owners`, as far as `variable` may be
    /// either. `owners` starts at the root if `is_absolute`.
    fn with_tags(
        &self,
        in_tree: Option<Expr>,
        (is_absolute, owners): (bool, Steps),
        test: &NodeTest,
        variable: Var,
    ) -> Step {
        let places = self.places(variable);
        let in_tags = places.side_axes().map(|axis| {
            let last = Step::along(axis, test.clone(), self.span);
            Expr::path(is_absolute, [&owners[..], &[last]].concat(), self.span)
        });
        self.union(
            in_tree
                .filter(|_| places.meets(Places::TREE))
                .into_iter()
                .chain(in_tags),
        )
    }

    /// The filter of a property.
    pub fn test(&self, property: &Property, variable: Var) -> Expr {
        match property {
            Property::Root => not(self.path(vec![self.any(Axis::Parent)])),
            Property::Test(test) => {
                self.path(vec![Step::along(Axis::Itself, test.clone(), self.span)])
            }
            Property::InTag(test) => {
                let named = self.with_tags(
                    None,
                    (true, vec![self.elements(Axis::Descendant)]),
                    test,
                    variable,
                );
                same(Expr::context(self.span), self.path(vec![named]))
            }
            Property::Filter(filter) => crate::typeck::build::as_condition(filter.clone()),
        }
    }

    /// What a path has to begin with, to start only where `variable` is no attribute or namespace node.
    pub fn guard(&self, variable: Var) -> Steps {
        let tests = [
            NodeTest::ANY_NAME,
            NodeTest::Text,
            NodeTest::Comment,
            NodeTest::Instruction(None),
        ];
        let kinds = tests.map(|test| self.test(&Property::Test(test), variable));
        let is_content = Expr::new(ExprKind::Or(kinds.into()), self.span);
        Vec::from_iter((!self.is_in_tree(variable)).then(|| self.here(vec![is_content])))
    }

    /// The path from `y` to `x`, given `relation(x, y)`.
    pub fn backwards(&self, relation: &Relation, x: Var, y: Var) -> Option<Steps> {
        use Axis as A;
        let (among, axis) = match *relation {
            Relation::Axis(axis) => (NodeTest::Node, axis),
            Relation::Element(axis) => (NodeTest::ANY_NAME, axis),
            Relation::Path(_) => return None,
        };
        let guarded = |steps: Steps| [self.guard(y), steps].concat();
        let one = |step| self.path(vec![step]);
        let or_self = |other| vec![self.union([Expr::context(self.span), other])];
        let tags = |axis, owners| {
            self.with_tags(
                Some(one(self.any(axis))),
                (false, owners),
                &NodeTest::Node,
                x,
            )
        };
        let below = || tags(A::Descendant, vec![self.elements(A::DescendantOrSelf)]);
        let nearest = |way| match among {
            NodeTest::Node => vec![self.any(way)],
            _ => {
                let passed = filtered(self.any(way), vec![not(one(self.elements(A::Itself)))]);
                vec![
                    self.elements(A::Itself),
                    self.closure(passed, true),
                    self.any(way),
                ]
            }
        };
        Some(match axis {
            A::Itself => vec![self.any(A::Itself)],
            A::Child => guarded(vec![self.any(A::Parent)]),
            A::Descendant => guarded(vec![self.any(A::Ancestor)]),
            A::DescendantOrSelf if self.is_in_tree(y) => vec![self.any(A::AncestorOrSelf)],
            A::DescendantOrSelf => or_self(self.path(guarded(vec![self.any(A::Ancestor)]))),
            A::Parent => vec![tags(A::Child, Vec::new())],
            A::Ancestor => vec![below()],
            A::AncestorOrSelf => or_self(one(below())),
            A::Following => {
                let owners =
                    self.union([A::Preceding, A::Ancestor].map(|axis| one(self.elements(axis))));
                guarded(vec![tags(A::Preceding, vec![owners])])
            }
            A::Preceding => guarded(vec![tags(A::Following, vec![self.elements(A::Following)])]),
            A::FollowingSibling => vec![self.any(A::PrecedingSibling)],
            A::PrecedingSibling => vec![self.any(A::FollowingSibling)],
            A::FollowingSiblingOrSelf => vec![self.any(A::PrecedingSiblingOrSelf)],
            A::PrecedingSiblingOrSelf => vec![self.any(A::FollowingSiblingOrSelf)],
            A::FirstFollowingSibling => nearest(A::FirstPrecedingSibling),
            A::FirstPrecedingSibling => nearest(A::FirstFollowingSibling),
            A::FirstChild => {
                let [itself, before] = [A::Itself, A::PrecedingSibling]
                    .map(|axis| Step::along(axis, among.clone(), self.span));
                guarded(vec![
                    filtered(itself, vec![not(one(before))]),
                    self.any(A::Parent),
                ])
            }
            A::Attribute | A::Namespace => {
                let all = self.rooted(vec![self.elements(A::Descendant), self.any(axis)]);
                vec![
                    self.here(vec![same(Expr::context(self.span), all)]),
                    self.any(A::Parent),
                ]
            }
        })
    }

    /// The step from `x` to `y`, given `relation(x, y)`.
    pub fn forwards(&self, relation: &Relation) -> Step {
        match relation {
            Relation::Axis(axis) => self.any(*axis),
            Relation::Element(axis) => self.elements(*axis),
            Relation::Path(path) => group(path.clone()),
        }
    }
}

/// `step[filters]`
pub fn filtered(mut step: Step, filters: Vec<Expr>) -> Step {
    step.predicates.extend(filters);
    step
}
