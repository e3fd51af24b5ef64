//! What no path can say, by the quantifiers of XPath 3.1, which run on the tree.
//!
//! This builds a syntax tree for the checker of that dialect. A filter of XPath 1.0 would mean something
//! else there, so the checker is given the set of nodes where it holds.

use std::collections::BTreeSet;

use super::conjunction::conjuncts;
use super::steps::Steps;
use super::to_xpath::Writer;
use super::{Formula, Property, ROOT, Relation, Var};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Binder, Kind, Later, Name, Namespace, Operator};
use crate::typeck::build::not;
use crate::typeck::computed::Computation;
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind};

/// A variable that may be anywhere.
const UNKNOWN: Var = Var::MAX;

impl Writer<'_> {
    /// The filter that any component puts on `x`.
    pub(super) fn on_tree(&mut self, parts: &[Formula], x: Var) -> Expr {
        let (mut given, span) = (Vec::new(), self.ranges.span);
        let body = self.quantified(parts, &BTreeSet::from([x]), &mut given);
        let mut last = ast::Expr::along("self", span);
        last.operands
            .push(self.bind(Binder::Let, x, self.of(Kind::Item, []), body));
        let query = self.of(
            Kind::Path,
            [
                self.node(ROOT),
                ast::Expr::along("descendant-or-self", span),
                last,
            ],
        );
        let filters = (self.check)(&query, &given).and_then(|query| match &query.kind {
            ExprKind::Path(path) if let Some(last) = path.steps.last() => {
                Ok(last.predicates.clone())
            }
            _ => Err(Diagnostic::new(
                "this formula is no filter in XPath 3.1",
                span,
            )),
        });
        filters
            .map(|all| Expr::new(ExprKind::And(all), span))
            .unwrap_or_else(|error| {
                self.error.get_or_insert(error);
                not(Expr::context(span))
            })
    }

    /// The condition that `parts` hold, given the `known` variables.
    fn quantified(
        &self,
        parts: &[Formula],
        known: &BTreeSet<Var>,
        given: &mut Vec<Expr>,
    ) -> ast::Expr {
        let mut rest = conjuncts(parts, &Vec::from_iter(known.iter().copied()));
        let ready = Vec::from_iter(rest.extract_if(.., |part| part.free().is_subset(known)));
        let mut all = Vec::from_iter(ready.iter().map(|part| self.closed(part, known, given)));
        let is_known = |variable| variable == ROOT || known.contains(&variable);
        // A variable that an axis leads to ranges over that axis, not over the document.
        let reached = rest
            .iter()
            .enumerate()
            .find_map(|(index, part)| match *part {
                Formula::Binary(ref relation, x, y) if is_known(x) => {
                    Some((Some(index), y, self.along(x, relation, given)))
                }
                Formula::Binary(ref relation, x, y) if is_known(y) => Some((
                    Some(index),
                    x,
                    self.from(y, self.ranges.backwards(relation, x, y)?),
                )),
                _ => None,
            });
        let any = || {
            let z = rest
                .iter()
                .flat_map(Formula::free)
                .find(|&z| !is_known(z))?;
            let tested = rest.iter().find_map(|part| match part {
                Formula::Unary(Property::Test(test), of) if *of == z => Some(Step::along(
                    Axis::Descendant,
                    test.clone(),
                    self.ranges.span,
                )),
                _ => None,
            });
            Some((
                None,
                z,
                tested.map_or_else(
                    || written_step(&self.ranges.everywhere(z)),
                    |step| self.from(ROOT, vec![step]),
                ),
            ))
        };
        if let Some((used, z, range)) = reached.or_else(any) {
            used.inspect(|&index| drop(rest.remove(index)));
            let body = self.quantified(&rest, &(known | &BTreeSet::from([z])), given);
            all.push(self.bind(Binder::Some, z, range, body));
        }
        self.list(Operator::And, all, "true")
    }

    fn closed(&self, formula: &Formula, known: &BTreeSet<Var>, given: &mut Vec<Expr>) -> ast::Expr {
        let each = formula.operands().iter();
        let operands = Vec::from_iter(
            each.map(|one| self.quantified(std::slice::from_ref(one), known, given)),
        );
        match *formula {
            Formula::Unary(Property::Filter(ref filter), x) => {
                self.passes(self.node(x), filter, x, given)
            }
            Formula::Unary(ref property, x) => {
                let tested = self.of(
                    Kind::Filter,
                    [self.node(x), written(&self.ranges.test(property, x))],
                );
                self.call("exists", vec![tested])
            }
            Formula::Binary(Relation::Axis(Axis::Itself), x, y) => {
                self.of(Kind::Operator(Operator::Is), [self.node(x), self.node(y)])
            }
            Formula::Binary(ref relation, x, y) => self.of(
                Kind::Operator(Operator::Same),
                [self.along(x, relation, given), self.node(y)],
            ),
            Formula::Not(_) => self.call("not", operands),
            _ => self.list(Operator::Or, operands, "false"),
        }
    }

    /// Whether `node`, which stands for `variable`, passes a filter of XPath 1.0.
    fn passes(
        &self,
        node: ast::Expr,
        filter: &Expr,
        variable: Var,
        given: &mut Vec<Expr>,
    ) -> ast::Expr {
        let steps = vec![
            self.ranges.everywhere(variable),
            self.ranges.here(vec![filter.clone()]),
        ];
        given.push(self.ranges.rooted(steps));
        let passing = self.of(Kind::Later(Later::Given(given.len() - 1)), []);
        self.of(Kind::Operator(Operator::Same), [node, passing])
    }

    /// The nodes that `relation` leads to from `x`.
    fn along(&self, x: Var, relation: &Relation, given: &mut Vec<Expr>) -> ast::Expr {
        let Relation::Path(Expr {
            kind: ExprKind::Path(path),
            ..
        }) = relation
        else {
            return self.from(x, vec![self.ranges.forwards(relation)]);
        };
        let filters = path.steps[0]
            .predicates
            .iter()
            .map(|filter| match filter.is_positional() {
                true => written(filter),
                false => self.passes(self.of(Kind::Item, []), filter, UNKNOWN, given),
            });
        self.of(
            Kind::Path,
            [
                self.node(x),
                with_filters(&path.steps[0], filters.collect()),
            ],
        )
    }

    fn from(&self, start: Var, steps: Steps) -> ast::Expr {
        self.of(
            Kind::Path,
            [self.node(start)]
                .into_iter()
                .chain(steps.iter().map(written_step)),
        )
    }

    fn node(&self, variable: Var) -> ast::Expr {
        match variable {
            ROOT => self.of(Kind::Root, []),
            _ => self.of(Kind::Variable(self.name(format!("v{variable}"))), []),
        }
    }

    fn bind(&self, binder: Binder, variable: Var, value: ast::Expr, body: ast::Expr) -> ast::Expr {
        self.of(
            Kind::Later(Later::Bind(binder, self.name(format!("v{variable}")))),
            [value, body],
        )
    }

    /// `all` joined by `operator`, or the constant function `unit` if there are none.
    fn list(&self, operator: Operator, mut all: Vec<ast::Expr>, unit: &str) -> ast::Expr {
        match all.len() {
            0 => self.call(unit, all),
            1 => all.remove(0),
            _ => self.of(Kind::Operator(operator), all),
        }
    }

    fn call(&self, function: &str, operands: Vec<ast::Expr>) -> ast::Expr {
        self.of(Kind::Call(self.name(function.into())), operands)
    }

    fn name(&self, text: String) -> Name {
        Name {
            text,
            span: self.ranges.span,
        }
    }

    fn of(&self, kind: Kind, operands: impl IntoIterator<Item = ast::Expr>) -> ast::Expr {
        ast::Expr::new(kind, operands.into_iter().collect(), self.ranges.span)
    }
}

/// A checked expression as a syntax tree again.
fn written(expr: &Expr) -> ast::Expr {
    let (name, mut operands) = (
        |text: &str| Name {
            text: text.into(),
            span: expr.span,
        },
        Vec::from_iter(expr.operands().into_iter().map(written)),
    );
    let kind = match &expr.kind {
        _ if let Some(operator) = expr.operator() => Kind::Operator(operator),
        ExprKind::Number(number) => Kind::Number(number.get().to_string()),
        ExprKind::String(text) => Kind::String(text.clone()),
        ExprKind::Variable(variable, _) => Kind::Variable(name(variable)),
        ExprKind::Call(function, _) => Kind::Call(name(function.name())),
        ExprKind::Compute(computation, _)
            if let Computation::User(_, function) = &**computation =>
        {
            Kind::Call(name(&function.name))
        }
        ExprKind::Subset(..) => Kind::Call(name("subset")),
        ExprKind::Negate(_) => Kind::Negate,
        ExprKind::Path(path) => {
            let start = if path.absolute {
                Kind::Root
            } else {
                Kind::Item
            };
            operands.push(ast::Expr::new(start, Vec::new(), expr.span));
            operands.extend(path.steps.iter().map(written_step));
            Kind::Path
        }
        _ => Kind::Sequence,
    };
    ast::Expr::new(kind, operands, expr.span)
}

fn written_step(step: &Step) -> ast::Expr {
    with_filters(step, step.predicates.iter().map(written).collect())
}

/// `step` with these `filters` in place of its own.
fn with_filters(step: &Step, mut filters: Vec<ast::Expr>) -> ast::Expr {
    let (span, reflexive) = (step.span, matches!(step.kind, StepKind::Star(_)));
    let base = match &step.kind {
        StepKind::Axis(axis, test) => {
            let test = match test.clone() {
                NodeTest::Name(name) => ast::NodeTest::Name(
                    name.namespace.map_or(Namespace::Any, Namespace::Uri),
                    name.local,
                ),
                NodeTest::Node => ast::NodeTest::Node,
                NodeTest::Text => ast::NodeTest::Text,
                NodeTest::Comment => ast::NodeTest::Comment,
                NodeTest::Instruction(target) => ast::NodeTest::Instruction(target),
            };
            let axis = ast::Axis::Named(Name {
                text: axis.name().into(),
                span,
            });
            return ast::Expr::new(Kind::Step(axis, test, span), filters, span);
        }
        StepKind::Group(group) => written(group),
        StepKind::Plus(inner) | StepKind::Star(inner) => {
            ast::Expr::new(Kind::Closure { reflexive }, vec![written_step(inner)], span)
        }
    };
    filters.insert(0, base);
    ast::Expr::new(Kind::Filter, filters, span)
}
