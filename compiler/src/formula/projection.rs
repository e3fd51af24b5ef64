//! Which nodes a buffered tree has to keep, judged by name.
//!
//! The machine runs over the buffered tree too, so this covers whole queries and not only their
//! buffered parts. The ancestors of a kept node, and the owner of a kept attribute, are always kept.

use super::reach::reads_values;
use crate::sorted::{SortedMap, sorted};
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NameTest, NodeTest, Step, StepKind, Type,
};

/// What is needed of an element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Need {
    /// Its string value is read.
    pub text: bool,
    /// It may be an answer.
    pub answer: bool,
}

/// The nodes that queries can notice. `None` in place of a local name stands for all.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    /// The elements, by local name. What is needed of all is needed of the document node too.
    pub elements: SortedMap<Option<String>, Need>,
    /// The attributes, by local name.
    pub attributes: SortedMap<Option<String>, ()>,
    /// Whether those of any element are, as in `//@id`, and not only those of a kept one.
    pub loose_attributes: bool,
    /// Whether text nodes are selected as nodes.
    pub text_nodes: bool,
    /// Whether comments or processing instructions are.
    pub misc: bool,
    /// Whether namespace nodes are.
    pub namespaces: bool,
    /// Whether elements are looked up by ID.
    pub ids: bool,
}

/// The local names of the elements that an expression may have selected.
type Names = Vec<Option<String>>;

impl Projection {
    /// Covers a query or a field, whose nodes are used as `need` says.
    pub(crate) fn cover(&mut self, expr: &Expr, context: &Names, need: Need) -> Names {
        if expr.ty() != Type::Nodes {
            if let ExprKind::Call(Function::Lang, _) = expr.kind {
                self.attributes.or(Some("lang".to_owned()), ());
            }
            let need = Need {
                text: reads_values(expr) && !is_feed(expr),
                answer: false,
            };
            for operand in expr.operands() {
                self.cover(operand, context, need);
            }
            #[cfg(feature = "xpath3")]
            self.cover_program(expr, context);
            return Vec::new();
        }
        let names = self.nodes(expr, context);
        if need != Need::default() {
            names.iter().for_each(|name| self.keep(name.clone(), need));
        }
        names
    }

    /// Covers what a feed or a program reads beyond its operands.
    #[cfg(feature = "xpath3")]
    fn cover_program(&mut self, expr: &Expr, context: &Names) {
        let ExprKind::Compute(computation, operands) = &expr.kind else {
            return;
        };
        if let crate::typeck::computed::Computation::Feed(feed) = &**computation {
            let names = self.cover(&operands[0], context, Need::default());
            self.cover(&feed.each, &names, Need::default());
        }
        let (text, answer) = (true, true);
        for read in computation.footprint() {
            self.cover(read, context, Need { text, answer });
        }
    }

    fn keep(&mut self, name: Option<String>, need: Need) {
        let kept = self.elements.or(name, Need::default());
        kept.text |= need.text;
        kept.answer |= need.answer;
    }

    fn nodes(&mut self, expr: &Expr, context: &Names) -> Names {
        match &expr.kind {
            ExprKind::Path(path) => {
                let mut names = if path.absolute {
                    vec![None]
                } else {
                    context.clone()
                };
                for (index, step) in path.steps.iter().enumerate() {
                    // `//` reaches only the parents of what the next step keeps.
                    match path.steps.get(index + 1) {
                        Some(next) if is_any_depth(step) && enters_children(next) => {
                            self.loose_attributes |=
                                matches!(next.kind, StepKind::Axis(Axis::Attribute, _));
                        }
                        _ => names = self.step(step, &names),
                    }
                }
                names
            }
            ExprKind::Call(_, operands) => {
                self.ids = true;
                let (text, answer) = (true, false);
                self.cover(&operands[0], context, Need { text, answer });
                vec![None]
            }
            _ => {
                let operands = expr.operands().into_iter();
                sorted(operands.flat_map(|operand| self.nodes(operand, context)))
            }
        }
    }

    fn step(&mut self, step: &Step, context: &Names) -> Names {
        let names = match &step.kind {
            StepKind::Axis(axis, test) => self.axis(*axis, test, context),
            StepKind::Group(group) => self.nodes(group, context),
            StepKind::Plus(inner) => self.step(inner, context),
            StepKind::Star(inner) => [self.step(inner, context), context.clone()].concat(),
        };
        for predicate in &step.predicates {
            self.cover(predicate, &names, Need::default());
        }
        names
    }

    fn axis(&mut self, axis: Axis, test: &NodeTest, context: &Names) -> Names {
        let name = match test {
            NodeTest::Name(NameTest { local, .. }) => local.clone(),
            _ => None,
        };
        let may_be_element = matches!(test, NodeTest::Name(_) | NodeTest::Node);
        match axis {
            Axis::Attribute => {
                self.attributes.or(name, ());
                return Vec::new();
            }
            Axis::Namespace => {
                self.namespaces = true;
                self.keep(None, Need::default());
                return Vec::new();
            }
            Axis::Itself if name.is_none() => return context.clone(),
            Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {}
            // The nearest node has to be there even when it fails the test.
            Axis::FirstChild | Axis::FirstFollowingSibling | Axis::FirstPrecedingSibling => {
                self.keep(None, Need::default());
                self.text_nodes |= !matches!(test, NodeTest::Name(_));
                self.misc |= !matches!(test, NodeTest::Name(_));
            }
            _ => {
                if may_be_element {
                    self.keep(name.clone(), Need::default());
                }
                self.text_nodes |= matches!(test, NodeTest::Node | NodeTest::Text);
                self.misc |= !matches!(test, NodeTest::Name(_) | NodeTest::Text);
            }
        }
        if may_be_element {
            vec![name]
        } else {
            Vec::new()
        }
    }
}

/// Whether `step` is the `descendant-or-self::node()` of a `//`.
pub(crate) fn is_any_depth(step: &Step) -> bool {
    step.is_bare(Axis::DescendantOrSelf)
}

/// Whether `step` goes exactly one level down.
pub(crate) fn enters_children(step: &Step) -> bool {
    matches!(
        step.kind,
        StepKind::Axis(Axis::Child | Axis::Attribute | Axis::Namespace, _)
    )
}

/// Whether `expr` is a feed of XPath 3.1, whose own program says what is read of its nodes.
#[allow(unused_variables)]
fn is_feed(expr: &Expr) -> bool {
    core::cfg_select! {
        feature = "xpath3" => matches!(&expr.kind, ExprKind::Compute(computation, _) if matches!(**computation, crate::typeck::computed::Computation::Feed(_))),
        _ => false,
    }
}
