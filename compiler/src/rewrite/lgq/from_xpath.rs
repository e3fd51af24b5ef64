//! From XPath to LGQ. What LGQ has no atoms for is kept as XPath in brackets.

use std::sync::Arc;

use super::{Body, HEAD, Program, Property, Relation, Rule, Var};
use crate::diagnostic::Span;
use crate::rewrite::Places;
use crate::rewrite::terms::{counts_positions, has_reverse, has_set_operator, localised};
use crate::typeck::build::{group, not};
use crate::typeck::hir::{Axis, Expr, ExprKind, Function, NodeTest, Step, StepKind, Type};

/// Which filters become atoms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expose {
    /// All that can, for reading.
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    All,
    /// Those with a reverse axis or a set operator. The rest would only multiply disjuncts.
    Needed,
}

/// The program that selects what `query`, a node-set, selects at the document node.
pub(crate) fn from_query(query: &Expr, expose: Expose) -> Program {
    let mut translator = Translator::new(expose);
    translator.rule(Places::TREE, query.span, |t| t.selected_from_root(query));
    translator.finish()
}

/// The program that holds of the nodes `at` these places where `filter` does.
pub(crate) fn from_filter(filter: &Expr, at: Places) -> Program {
    let mut translator = Translator::new(Expose::Needed);
    translator.rule(at, filter.span, |t| t.holds(filter, Node { var: HEAD, at }));
    translator.finish()
}

/// A variable, and where its node may be.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub var: Var,
    pub at: Places,
}

impl Node {
    pub fn in_tree(var: Var) -> Self {
        let at = Places::TREE;
        Self { var, at }
    }
}

pub(super) struct Translator {
    expose: Expose,
    rules: Vec<Rule>,
    /// How many variables the current rule has.
    variables: usize,
    /// Its variable for the document node, if it begins with one.
    root: Option<Var>,
}

impl Translator {
    fn new(expose: Expose) -> Self {
        Self {
            expose,
            rules: Vec::new(),
            variables: 0,
            root: None,
        }
    }

    fn finish(mut self) -> Program {
        if let Some(query) = self.rules.last_mut() {
            query.name = "Q".into();
        }
        Program {
            rules: self.rules,
            ..Program::default()
        }
    }

    /// Adds a rule, whose variables are its own.
    pub fn rule(
        &mut self,
        places: Places,
        span: Span,
        body: impl FnOnce(&mut Self) -> Body,
    ) -> Property {
        let outer = (self.variables, self.root);
        (self.variables, self.root) = (1, None);
        let mut body = body(self);
        if !body.mentions(HEAD) {
            body = Body::All(vec![Body::edge(Relation::Itself, HEAD, HEAD, span), body]);
        }
        let name = |variable| {
            if variable == HEAD {
                "x".into()
            } else {
                format!("v{variable}")
            }
        };
        self.rules.push(Rule {
            name: format!("N{}", self.rules.len() + 1),
            body,
            variables: (0..self.variables).map(name).collect(),
            places,
            span,
        });
        (self.variables, self.root) = outer;
        Property::Rule(self.rules.len() - 1)
    }

    pub fn fresh(&mut self) -> Var {
        self.variables += 1;
        self.variables - 1
    }

    /// The head is among what `query` selects at the document node.
    pub(crate) fn selected_from_root(&mut self, query: &Expr) -> Body {
        let var = self.fresh();
        self.root = Some(var);
        let selected = self.select(query, Node::in_tree(var), HEAD);
        Body::All(vec![
            Body::fact(Property::Root, var, false, query.span),
            selected,
        ])
    }

    /// `to` is among what `expr` selects at `from`.
    fn select(&mut self, expr: &Expr, from: Node, to: Var) -> Body {
        let opaque = || {
            Body::edge(
                Relation::of_step(group(expr.clone())),
                from.var,
                to,
                expr.span,
            )
        };
        match &expr.kind {
            ExprKind::Union(all) => {
                Body::Any(all.iter().map(|arm| self.select(arm, from, to)).collect())
            }
            ExprKind::Intersect(p, q) => {
                Body::All(vec![self.select(p, from, to), self.select(q, from, to)])
            }
            ExprKind::Except(p, q) => match self.complement(
                q,
                from,
                Node {
                    var: to,
                    at: from.at.of(p),
                },
            ) {
                Some(not_in_q) => Body::All(vec![self.select(p, from, to), not_in_q]),
                None => opaque(),
            },
            ExprKind::Path(path) if !path.absolute => self.steps(&path.steps, from, to, expr.span),
            ExprKind::Path(path) => {
                let var = self.root.unwrap_or_else(|| self.fresh());
                let steps = self.steps(&path.steps, Node::in_tree(var), to, expr.span);
                match self.root {
                    Some(_) => steps,
                    None => Body::All(vec![
                        Body::fact(Property::Root, var, false, expr.span),
                        steps,
                    ]),
                }
            }
            _ => opaque(),
        }
    }

    pub fn steps(&mut self, steps: &[Step], mut from: Node, to: Var, span: Span) -> Body {
        if steps.is_empty() {
            return Body::edge(Relation::Itself, from.var, to, span);
        }
        let mut atoms = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            let var = if index + 1 == steps.len() {
                to
            } else {
                self.fresh()
            };
            let next = Node {
                var,
                at: from.at.after(step),
            };
            self.step(step, from, next, &mut atoms);
            from = next;
        }
        Body::All(atoms)
    }

    fn step(&mut self, step: &Step, from: Node, to: Node, atoms: &mut Vec<Body>) {
        let edge = |relation| Body::edge(relation, from.var, to.var, step.span);
        match &step.kind {
            _ if counts_positions(step) => {
                return atoms.push(edge(Relation::of_step(step.clone())));
            }
            StepKind::Group(group) => atoms.push(self.select(group, from, to.var)),
            StepKind::Axis(axis, test) if is_relation_and_test(*axis, test) => {
                atoms.push(edge(Relation::along(*axis)));
                if *test != NodeTest::Node {
                    let test = Property::Test(Arc::new(test.clone()));
                    atoms.push(Body::fact(test, to.var, false, step.span));
                }
            }
            kind => atoms.push(edge(Relation::of_step(Step::new(kind.clone(), step.span)))),
        }
        atoms.extend(
            step.predicates
                .iter()
                .map(|predicate| self.holds(predicate, to)),
        );
    }

    /// `filter` is true at `node`.
    pub fn holds(&mut self, filter: &Expr, node: Node) -> Body {
        let span = filter.span;
        let opaque = || {
            Body::fact(
                Property::Filter(Arc::new(filter.clone())),
                node.var,
                false,
                span,
            )
        };
        if self.expose == Expose::Needed && !has_reverse(filter) && !has_set_operator(filter) {
            return opaque();
        }
        match &filter.kind {
            ExprKind::Or(all) => Body::Any(all.iter().map(|each| self.holds(each, node)).collect()),
            ExprKind::And(all) => {
                Body::All(all.iter().map(|each| self.holds(each, node)).collect())
            }
            ExprKind::Call(Function::Boolean, operand) => self.holds(&operand[0], node),
            ExprKind::Call(Function::Not, operand) => {
                let head = Node { var: HEAD, ..node };
                let rule = self.rule(node.at, span, |t| t.holds(&operand[0], head));
                Body::fact(rule, node.var, true, span)
            }
            ExprKind::Same(p, q) => {
                let shared = self.fresh();
                Body::All(vec![
                    self.select(p, node, shared),
                    self.select(q, node, shared),
                ])
            }
            ExprKind::Subset(p, q) => self.holds(
                &not(Expr::new(ExprKind::Except(p.clone(), q.clone()), span)),
                node,
            ),
            _ if filter.ty() == Type::Nodes => {
                let found = self.fresh();
                self.select(filter, node, found)
            }
            _ => localised(filter).map_or_else(opaque, |path| self.holds(&path, node)),
        }
    }
}

/// Whether `axis::test` is a relation of LGQ and then a test of the node that it leads to.
fn is_relation_and_test(axis: Axis, test: &NodeTest) -> bool {
    let counts_elements = axis.is_nearest() && matches!(test, NodeTest::Name(_));
    !counts_elements && !matches!(axis, Axis::Attribute | Axis::Namespace)
}
