//! Predicates as formulas.

use super::path::{DOCUMENT, relative_steps};
use super::position::picks_an_end;
use super::scalar::{Leaves, lower};
use super::value::Streamed;
use super::{Context, Translator};
use crate::formula::Test;
use crate::formula::reach::Reach;
use crate::formula::term::{NamePart, Opening, Term};
use crate::formula::walk::leads_to;
use crate::formula::{Atom, Direction, Formula, Kinds};
use crate::typeck::XML_NAMESPACE;
use crate::typeck::build::{bare, group};
use crate::typeck::hir::{Axis, Comparison, Expr, ExprKind, Function, Path, Step, Type};

/// A comparison of each node's value with a constant, as in `price > 10`.
pub(super) struct Bound<'a> {
    pub(super) comparison: Comparison,
    pub(super) value: Term,
    pub(super) source: &'a Expr,
}

impl Translator {
    /// The formula of a predicate. It is `None` only if its positions cannot be streamed.
    pub(super) fn truth(&mut self, expr: &Expr, context: Context) -> Option<Formula> {
        match &expr.kind {
            ExprKind::And(all) | ExprKind::Or(all) => {
                let operands: Option<Vec<Formula>> =
                    all.iter().map(|one| self.truth(one, context)).collect();
                Some(match expr.kind {
                    ExprKind::And(_) => self.forest.formulas.and(operands?),
                    _ => self.forest.formulas.or(operands?),
                })
            }
            ExprKind::Call(Function::Not, operands) => {
                let operand = self.truth(&operands[0], context)?;
                Some(self.forest.formulas.not(operand))
            }
            ExprKind::Call(Function::Boolean, operands) => self.truth(&operands[0], context),
            ExprKind::Call(Function::True, _) => Some(Formula::TRUE),
            ExprKind::Call(Function::False, _) => Some(Formula::FALSE),
            _ => match self.streamed_truth(expr, context) {
                None if !expr.is_positional() => self
                    .truth_elsewhere(expr, context.kinds)
                    .or_else(|| Some(self.buffer(expr, Reach::of(expr, context.kinds, false)))),
                streamed => streamed,
            },
        }
    }

    pub(super) fn streamed_truth(&mut self, expr: &Expr, context: Context) -> Option<Formula> {
        match &expr.kind {
            _ if expr.ty() == Type::Nodes => return self.exists(expr, None, context.kinds),
            ExprKind::Same(left, right) | ExprKind::Subset(left, right) => {
                let same = matches!(expr.kind, ExprKind::Same(..));
                let walk = self.walk_both(left, right, same, context.kinds)?;
                let some = leads_to(&mut self.forest.formulas, &walk, Formula::TRUE);
                return Some(if same {
                    some
                } else {
                    self.forest.formulas.not(some)
                });
            }
            ExprKind::Call(Function::Lang, operands) => return self.language(&operands[0], expr),
            ExprKind::Compare(comparison, left, right) => {
                if let Some(window) = self.window(expr, context.positions) {
                    return Some(window);
                }
                let either = |ty| left.ty() == ty || right.ty() == ty;
                if either(Type::Boolean) && comparison.is_equality() {
                    let (left, right) = (self.truth(left, context)?, self.truth(right, context)?);
                    return Some(self.agree(left, right, *comparison == Comparison::Equal));
                }
                if let Some((nodes, bound)) = self.bound(expr) {
                    return self.exists(nodes, Some(&bound), context.kinds);
                }
                if let Some(formula) = self.of_count(expr, context) {
                    return Some(formula);
                }
            }
            _ => {}
        }
        if let Some(formula) = self.of_first_node(expr, context.kinds) {
            return Some(formula);
        }
        let streamed = Streamed {
            translator: self,
            context,
        }
        .term_as(expr, Type::Boolean);
        let term = streamed.or_else(|| self.of_held_text(expr))?;
        self.value_test(term, expr)
    }

    /// Splits a comparison of a node-set with a constant number or string.
    pub(super) fn bound<'a>(&mut self, source: &'a Expr) -> Option<(&'a Expr, Bound<'a>)> {
        let ExprKind::Compare(comparison, left, right) = &source.kind else {
            return None;
        };
        let (comparison, nodes, value) = match (left.ty(), right.ty()) {
            (Type::Nodes, Type::Number | Type::String) => (*comparison, left, right),
            (Type::Number | Type::String, Type::Nodes) => (comparison.mirrored(), right, left),
            _ => return None,
        };
        let value = self.constant(value)?;
        let bound = Bound {
            comparison,
            value,
            source,
        };
        Some((nodes, bound))
    }

    /// True where `nodes` has a node, or one whose value is within `bound`.
    fn exists(&mut self, nodes: &Expr, bound: Option<&Bound>, from: Kinds) -> Option<Formula> {
        match &nodes.kind {
            ExprKind::Union(all) => {
                let all: Option<Vec<Formula>> = all
                    .iter()
                    .map(|one| self.exists(one, bound, from))
                    .collect();
                return Some(self.forest.formulas.or(all?));
            }
            // If a step selects any node, it has a first and a last.
            ExprKind::Path(path)
                if bound.is_none()
                    && path
                        .steps
                        .last()
                        .and_then(|step| step.predicates.last())
                        .is_some_and(picks_an_end) =>
            {
                let mut path = path.clone();
                path.steps.last_mut()?.predicates.pop();
                return self.exists(&Expr::new(ExprKind::Path(path), nodes.span), None, from);
            }
            // A named attribute is read from its element's tag, without visiting it as a node.
            ExprKind::Path(Path { absolute, steps }) => {
                if let Some((last, steps)) = steps.split_last()
                    && let Some((namespace, local)) = named_attribute(last)
                {
                    let walk = self.walk_steps(*absolute, steps, from)?;
                    let end = self.attribute_test(namespace, local, bound)?;
                    return Some(leads_to(&mut self.forest.formulas, &walk, end));
                }
            }
            _ => {}
        }
        let walk = self.walk(nodes, from)?;
        let end = match bound {
            Some(bound) => self.own_value_test(bound, self.kinds_after(&walk, from))?,
            None => Formula::TRUE,
        };
        Some(leads_to(&mut self.forest.formulas, &walk, end))
    }

    /// True at the nodes whose own value is within `bound`.
    pub(super) fn own_value_test(&mut self, bound: &Bound, kinds: Kinds) -> Option<Formula> {
        let term = self.compare_own_value(bound.comparison, bound.value.clone(), kinds)?;
        self.value_test(term, &on_itself(bound))
    }

    fn attribute_test(
        &mut self,
        namespace: &str,
        local: &str,
        bound: Option<&Bound>,
    ) -> Option<Formula> {
        let mut has = |value: Option<&String>| {
            self.forest.formulas.atom(Atom::Attribute {
                namespace: namespace.to_owned(),
                local: local.to_owned(),
                value: value.cloned(),
            })
        };
        let (present, passes) = match bound {
            None => return Some(has(None)),
            Some(Bound {
                comparison: Comparison::Equal,
                value: Term::String(value),
                ..
            }) => return Some(has(Some(value))),
            Some(bound) => {
                let value =
                    Term::Opening(Opening::Attribute(namespace.to_owned(), local.to_owned()));
                let term = Term::compare(bound.comparison, value, bound.value.clone());
                (has(None), self.value_test(term, &on_last_step(bound))?)
            }
        };
        Some(self.forest.formulas.and([present, passes]))
    }

    /// `lang(wanted)`: the nearest `xml:lang` decides.
    fn language(&mut self, wanted: &Expr, source: &Expr) -> Option<Formula> {
        let declared = Term::Opening(Opening::Attribute(
            XML_NAMESPACE.to_owned(),
            "lang".to_owned(),
        ));
        let matches = Term::Call(
            Function::Lang,
            vec![declared, self.constant(wanted)?.to(Type::String)],
        );
        let (matches, declares) = (
            self.value_test(matches, source)?,
            self.attribute_test(XML_NAMESPACE, "lang", None)?,
        );
        let formulas = &mut self.forest.formulas;
        let (here, silent) = (formulas.and([declares, matches]), formulas.not(declares));
        let above = formulas.until(Direction::Up, here, silent);
        let inherited = formulas.and([silent, above]);
        Some(formulas.or([here, inherited]))
    }

    fn agree(&mut self, left: Formula, right: Formula, equal: bool) -> Formula {
        let formulas = &mut self.forest.formulas;
        let right = if equal { right } else { formulas.not(right) };
        let neither = [formulas.not(left), formulas.not(right)];
        let cases = [formulas.and([left, right]), formulas.and(neither)];
        formulas.or(cases)
    }

    /// The atom of a boolean term, or `None` if the term needs a string from the start tag at the
    /// end tag.
    pub(super) fn value_test(&mut self, term: Term, source: &Expr) -> Option<Formula> {
        if let Term::Compare(Comparison::Equal, both) = &term
            && let [
                Term::Opening(Opening::Name(NamePart::Local)),
                Term::String(local),
            ] = &**both
        {
            return Some(self.forest.formulas.atom(Atom::Local(local.clone())));
        }
        let term = if term.is_closing() {
            self.at_close(term)?
        } else {
            term
        };
        Some(self.test(term, None, source))
    }

    pub(super) fn test(&mut self, term: Term, reach: Option<Reach>, source: &Expr) -> Formula {
        let (tests, query) = (&mut self.forest.tests, self.query);
        let number = *self.test_numbers.entry(term.clone()).or_insert_with(|| {
            tests.push(Test {
                term,
                reach,
                settled_by: None,
                source: source.clone(),
                query,
            });
            tests.len() - 1
        });
        self.forest.formulas.atom(Atom::Test(number))
    }

    /// The term of an expression that does not look at the document.
    pub(super) fn constant(&mut self, expr: &Expr) -> Option<Term> {
        lower(&mut Constants(self), expr)
    }

    /// A predicate on the document node.
    pub(super) fn truth_at_root(&mut self, expr: &Expr) -> Formula {
        let holds = self
            .truth(expr, Context::alone(DOCUMENT))
            .unwrap_or_else(|| self.buffer(expr, Reach::document()));
        let root = self.root();
        self.forest.formulas.and([root, holds])
    }
}

struct Constants<'a>(&'a mut Translator);

impl Leaves for Constants<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.0
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        lower(self, expr)
    }

    fn nodes_as(&mut self, _: &Expr, _: Type) -> Option<Term> {
        None
    }
}

/// The namespace and local name in a plain `@name` step.
pub(super) fn named_attribute(step: &Step) -> Option<(&str, &str)> {
    step.attribute_name().filter(|_| step.predicates.is_empty())
}

/// Whether `expr` is `.`.
pub(super) fn is_itself(expr: &Expr) -> bool {
    relative_steps(expr).is_some_and(<[Step]>::is_empty)
}

/// How the comparison reads at the compared node itself: `. > 10`.
fn on_itself(bound: &Bound) -> Expr {
    with_steps(bound.source, |_| {
        vec![bare(Axis::Itself, bound.source.span)]
    })
}

/// How it reads one step before: `@price > 10`.
fn on_last_step(bound: &Bound) -> Expr {
    with_steps(bound.source, |nodes| match &nodes.kind {
        ExprKind::Path(path) => path.steps.last().cloned().into_iter().collect(),
        _ => vec![group(nodes.clone())],
    })
}

fn with_steps(comparison: &Expr, steps: impl Fn(&Expr) -> Vec<Step>) -> Expr {
    let mut comparison = comparison.clone();
    if let ExprKind::Compare(_, left, right) = &mut comparison.kind {
        let nodes = if left.ty() == Type::Nodes {
            left
        } else {
            right
        };
        **nodes = Expr::path(false, steps(nodes), nodes.span);
    }
    comparison
}
