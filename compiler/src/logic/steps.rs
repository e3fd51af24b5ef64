//! The atoms of a formula as XPath, and where its variables may be.
//!
//! An attribute or namespace node has a parent without being its child, so an axis that is read
//! backwards is seldom just its opposite.

use std::collections::HashMap;

use super::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::rewrite::Places;
use crate::rewrite::terms::without_self;
use crate::typeck::hir::Axis;

const IN_TAG: Places = Places::ATTRIBUTE.or(Places::NAMESPACE);
const ANYWHERE: Places = Places::TREE.or(IN_TAG);

/// Stays, unless it is at an attribute or namespace node.
const CONTENT: &str =
    "self::node()[self::* or self::text() or self::comment() or self::processing-instruction()]/";

/// For each variable, the places outside which the formula that binds it is false.
#[derive(Default)]
pub struct Ranges {
    places: HashMap<Var, Places>,
    /// The same by node tests alone, which still holds where an axis has to be checked.
    tested: HashMap<Var, Places>,
}

impl Ranges {
    /// `query` is in normal form.
    pub fn of(query: &Formula) -> Self {
        let mut ranges = Self::default();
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

    /// A step to every node that `variable` may be.
    pub fn everywhere(&self, variable: Var) -> String {
        self.with_tags(
            "/descendant-or-self::node()",
            "/descendant::*/",
            "node()",
            variable,
        )
    }

    /// `in_tree`, and the nodes in the tags of `owners`, as far as `variable` may be either.
    fn with_tags(&self, in_tree: &str, owners: &str, test: &str, variable: Var) -> String {
        let places = self.places(variable);
        let in_tree = (places.meets(Places::TREE) && !in_tree.is_empty()).then(|| in_tree.into());
        let in_tags = places
            .side_axes()
            .map(|axis| format!("{owners}{}::{test}", axis.name()));
        union(in_tree.into_iter().chain(in_tags))
    }

    /// The filter of a property other than [`Property::Filter`].
    pub fn test(&self, property: &Property, variable: Var) -> String {
        match property {
            Property::Test(test) => format!("self::{test}"),
            Property::InTag(test) => {
                let named = self.with_tags("", "/descendant::*/", &test.to_string(), variable);
                format!("(. == {named})")
            }
            _ => "not(parent::node())".into(),
        }
    }

    /// What a path has to begin with, to start only where `variable` is in the tree.
    pub fn guard(&self, variable: Var) -> &'static str {
        if self.is_in_tree(variable) {
            ""
        } else {
            CONTENT
        }
    }

    /// The path from `y` to `x`, given `relation(x, y)`.
    pub fn backwards(&self, relation: &Relation, x: Var, y: Var) -> Option<String> {
        use Axis as A;
        let guard = self.guard(y);
        let (among, axis) = match *relation {
            Relation::Axis(axis) => ("node()", axis),
            Relation::Element(axis) => ("*", axis),
            Relation::Path(_) => return None,
        };
        let tags = |in_tree, owners| self.with_tags(in_tree, owners, "node()", x);
        let nearest = |way: &str| match among {
            "*" => format!("self::*/({way}::node()[not(self::*)])*/{way}::node()"),
            _ => format!("{way}::node()"),
        };
        Some(match axis {
            A::Itself => "self::node()".into(),
            A::Child => format!("{guard}parent::node()"),
            A::Descendant => format!("{guard}ancestor::node()"),
            A::DescendantOrSelf if guard.is_empty() => "ancestor-or-self::node()".into(),
            A::DescendantOrSelf => format!("(. | {guard}ancestor::node())"),
            A::Parent => tags("child::node()", ""),
            A::Ancestor => tags("descendant::node()", "descendant-or-self::*/"),
            A::AncestorOrSelf => {
                format!(
                    "(. | {})",
                    tags("descendant::node()", "descendant-or-self::*/")
                )
            }
            A::Following => {
                guard.to_owned() + &tags("preceding::node()", "(preceding::* | ancestor::*)/")
            }
            A::Preceding => guard.to_owned() + &tags("following::node()", "following::*/"),
            A::FollowingSibling => "preceding-sibling::node()".into(),
            A::PrecedingSibling => "following-sibling::node()".into(),
            A::FollowingSiblingOrSelf => "preceding-sibling-or-self::node()".into(),
            A::PrecedingSiblingOrSelf => "following-sibling-or-self::node()".into(),
            A::FirstFollowingSibling => nearest("first-preceding-sibling"),
            A::FirstPrecedingSibling => nearest("first-following-sibling"),
            A::FirstChild => {
                format!("{guard}self::{among}[not(preceding-sibling::{among})]/parent::node()")
            }
            A::Attribute | A::Namespace => {
                format!(
                    "self::node()[. == /descendant::*/{}::node()]/parent::node()",
                    axis.name()
                )
            }
        })
    }
}

/// The step from `x` to `y`, given `relation(x, y)`.
pub fn forwards(relation: &Relation) -> String {
    match relation {
        Relation::Axis(axis) => format!("{}::node()", axis.name()),
        Relation::Element(axis) => format!("{}::*", axis.name()),
        Relation::Path(path) => format!("({path})"),
    }
}

/// The step that takes any of `arms`.
pub fn union(arms: impl IntoIterator<Item = String>) -> String {
    format!("({})", Vec::from_iter(arms).join(" | "))
}
