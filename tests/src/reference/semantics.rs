//! The denotational semantics: one clause for each form of expression.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use xpathc_compiler::typeck::hir::{Expr, ExprKind, Operator, Path, Step, StepKind};

use super::value::compare;
use super::{Document, NodeId, Value, Variables, functions};

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub node: NodeId,
    pub position: usize,
    pub size: usize,
}

impl Context {
    pub fn alone(node: NodeId) -> Self {
        Self {
            node,
            position: 1,
            size: 1,
        }
    }
}

pub(super) struct Evaluator<'a> {
    document: &'a Document,
    variables: &'a Variables,
    /// What each path selects from each start. Without it, nested filters take exponential time.
    selected: RefCell<HashMap<(*const Path, NodeId), Vec<NodeId>>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(document: &'a Document, variables: &'a Variables) -> Self {
        Self {
            document,
            variables,
            selected: RefCell::default(),
        }
    }

    pub fn value(&self, expr: &Expr, at: Context) -> Value {
        use ExprKind as E;
        let value = |expr: &Expr| self.value(expr, at);
        let truth = |expr: &Expr| value(expr).boolean();
        let number = |expr: &Expr| value(expr).number(self.document);
        let set = |expr: &Expr| BTreeSet::from_iter(value(expr).nodes().iter().copied());
        let nodes = |set: BTreeSet<NodeId>| Value::Nodes(set.into_iter().collect());
        match &expr.kind {
            E::Number(number) => Value::Number(number.get()),
            E::String(text) => Value::String(text.clone()),
            E::Compute(..) => panic!("the reference knows only XPath 1.0"),
            E::Variable(name, _) => self.variables[name].clone(),
            E::Call(function, arguments) => {
                let arguments: Vec<Value> = arguments.iter().map(value).collect();
                functions::call(self.document, *function, &arguments, at)
            }
            E::Or(all) => Value::Boolean(all.iter().any(truth)),
            E::And(all) => Value::Boolean(all.iter().all(truth)),
            E::Compare(how, a, b) => {
                Value::Boolean(compare(self.document, *how, &value(a), &value(b)))
            }
            E::Arithmetic(how, a, b) => Value::Number(arithmetic(*how, number(a), number(b))),
            E::Negate(operand) => Value::Number(-number(operand)),
            E::Path(path) if expr.is_positional() => Value::Nodes(self.path(path, at)),
            E::Path(path) => Value::Nodes(self.remembered(path, at.node)),
            E::Union(all) => nodes(all.iter().flat_map(set).collect()),
            E::Intersect(p, q) => nodes(&set(p) & &set(q)),
            E::Except(p, q) => nodes(&set(p) - &set(q)),
            E::Same(p, q) => Value::Boolean(!set(p).is_disjoint(&set(q))),
            E::Subset(p, q) => Value::Boolean(set(p).is_subset(&set(q))),
        }
    }

    fn remembered(&self, path: &Path, node: NodeId) -> Vec<NodeId> {
        let start = if path.absolute { Document::ROOT } else { node };
        let key = (std::ptr::from_ref(path), start);
        if let Some(known) = self.selected.borrow().get(&key) {
            return known.clone();
        }
        let nodes = self.path(path, Context::alone(start));
        self.selected.borrow_mut().insert(key, nodes.clone());
        nodes
    }

    fn path(&self, path: &Path, at: Context) -> Vec<NodeId> {
        let mut reached = BTreeSet::from([if path.absolute {
            Document::ROOT
        } else {
            at.node
        }]);
        for step in &path.steps {
            let from = |node| self.step(step, Context { node, ..at });
            reached = reached.into_iter().flat_map(from).collect();
        }
        reached.into_iter().collect()
    }

    fn step(&self, step: &Step, at: Context) -> Vec<NodeId> {
        let mut nodes = match &step.kind {
            StepKind::Axis(axis, test) => self.document.step(at.node, *axis, test),
            StepKind::Group(group) => self.value(group, at).nodes().to_vec(),
            StepKind::Plus(inner) => self.closure(inner, self.step(inner, at)),
            StepKind::Star(inner) => self.closure(inner, vec![at.node]),
        };
        for predicate in &step.predicates {
            let (size, mut position) = (nodes.len(), 0);
            nodes.retain(|&node| {
                position += 1;
                self.value(
                    predicate,
                    Context {
                        node,
                        position,
                        size,
                    },
                )
                .boolean()
            });
        }
        nodes
    }

    /// `work` and all that repeating `step` reaches from there, in document order.
    fn closure(&self, step: &Step, mut work: Vec<NodeId>) -> Vec<NodeId> {
        let mut reached = BTreeSet::new();
        while let Some(node) = work.pop() {
            if reached.insert(node) {
                work.extend(self.step(step, Context::alone(node)));
            }
        }
        reached.into_iter().collect()
    }
}

fn arithmetic(how: Operator, a: f64, b: f64) -> f64 {
    match how {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Modulo => a % b,
    }
}
