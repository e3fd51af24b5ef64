//! What a program looks at in the tree, as paths of XPath 1.0 without filters.
//!
//! The later stages judge from those what to buffer, as they do for any path. The program is run on
//! paths in place of nodes, after Marian and Siméon, "Projecting XML Documents".

use std::collections::HashMap;

use super::paths::join;
use crate::diagnostic::Span;
use crate::sorted::number_in;
use crate::typeck::build::{call, constant, relative, root};
use crate::typeck::hir::{self, Axis, ExprKind, Function, NodeTest, Step, StepKind};
use crate::typeck::xpath3::program::{Expr, Input, Kind};
use crate::typeck::xpath3::types::Items;

/// With more paths than this, an expression may have any node of the document.
const MAX_PATHS: usize = 32;

type Paths = Vec<hir::Expr>;

struct Search<'a> {
    inputs: &'a [(Input, hir::Expr)],
    locals: HashMap<usize, Paths>,
    found: Vec<hir::Expr>,
    /// Whether the values of the inputs are not enough.
    needs_tree: bool,
    span: Span,
}

/// The footprint of `body`, which is empty if it needs no tree.
pub(super) fn of(body: &Expr, inputs: &[(Input, hir::Expr)], gives_nodes: bool) -> Vec<hir::Expr> {
    let mut search = Search {
        inputs,
        locals: HashMap::new(),
        found: Vec::new(),
        needs_tree: gives_nodes,
        span: body.span,
    };
    let result = search.paths(body, &Vec::new());
    search.note(Function::String, &result);
    search
        .found
        .extend(result.into_iter().filter(|_| gives_nodes));
    search.found.push(constant(true, body.span));
    if search.needs_tree {
        search.found
    } else {
        Vec::new()
    }
}

impl Search<'_> {
    /// Notes that the nodes are looked for, or with `string` read.
    fn note(&mut self, function: Function, paths: &Paths) {
        for path in paths {
            number_in(&mut self.found, call(function, [path.clone()], self.span));
        }
    }

    fn along(&self, from: &Paths, steps: &[(Axis, NodeTest)]) -> Paths {
        let steps = Vec::from_iter(
            steps
                .iter()
                .map(|(axis, test)| Step::along(*axis, test.clone(), self.span)),
        );
        self.joined(from, &steps)
    }

    fn joined(&self, from: &Paths, steps: &[Step]) -> Paths {
        let on = |from: &hir::Expr| join(from.clone(), relative(steps.to_vec(), self.span));
        from.iter().map(on).collect()
    }

    fn root(&self) -> Paths {
        vec![root(self.span)]
    }

    /// Paths that select at least the nodes of `expr`.
    fn paths(&mut self, expr: &Expr, focus: &Paths) -> Paths {
        let mut distinct = Vec::new();
        for path in self.with_repeats(expr, focus) {
            number_in(&mut distinct, path);
        }
        if distinct.len() <= MAX_PATHS {
            return distinct;
        }
        self.note(Function::Boolean, &distinct);
        let all = self.along(&self.root(), &[(Axis::DescendantOrSelf, NodeTest::Node)]);
        let in_tags = [Axis::Attribute, Axis::Namespace]
            .map(|axis| self.along(&all, &[(axis, NodeTest::Node)]));
        [all, in_tags.concat()].concat()
    }

    fn with_repeats(&mut self, expr: &Expr, focus: &Paths) -> Paths {
        match (&expr.kind, &expr.operands[..]) {
            (&Kind::Input(index), _) => match &self.inputs[index] {
                (Input::Node | Input::Nodes, nodes) => vec![nodes.clone()],
                _ => Vec::new(),
            },
            (Kind::Item, _) => focus.clone(),
            (Kind::Local(local), _) => self.locals[local].clone(),
            (Kind::Step(axis, test), _) => {
                self.needs_tree = true;
                self.along(focus, &[(*axis, test.clone())])
            }
            (Kind::Closure { .. }, [once]) => {
                let mut step = once;
                while let [base, _] = &step.operands[..] {
                    step = base;
                }
                let Kind::Step(axis, test) = &step.kind else {
                    unreachable!("a closure repeats a step")
                };
                let step = Step::along(*axis, test.clone(), self.span).into();
                let reached = self.joined(focus, &[Step::new(StepKind::Star(step), self.span)]);
                self.paths(once, &reached);
                reached
            }
            (Kind::Let(local) | Kind::For(local) | Kind::Quantified(local, _), [value, body]) => {
                let value = self.paths(value, focus);
                self.note(Function::Boolean, &value);
                self.locals.insert(*local, value);
                self.paths(body, focus)
            }
            (Kind::Path | Kind::Map | Kind::Filter { .. }, [left, right]) => {
                let nodes = self.paths(left, focus);
                let is_filter = matches!(expr.kind, Kind::Filter { .. });
                // The path of a step covers the steps before it, and `//` alone would keep every node.
                let is_step = matches!(
                    right.kind,
                    Kind::Step(..) | Kind::Filter { in_step: true, .. }
                );
                if is_filter || !is_step {
                    self.note(Function::Boolean, &nodes);
                }
                self.needs_tree |= matches!(
                    expr.kind,
                    Kind::Filter {
                        by_parent: true,
                        ..
                    }
                );
                self.needs_tree |= expr.kind == Kind::Path && right.ty.items.meets(Items::NODE);
                let after = self.paths(right, &nodes);
                if is_filter { nodes } else { after }
            }
            (_, operands) => {
                let all = Vec::from_iter(operands.iter().map(|operand| self.paths(operand, focus)));
                self.of_call(expr, &all)
            }
        }
    }

    fn of_call(&mut self, expr: &Expr, operands: &[Paths]) -> Paths {
        let (name, all) = (expr.name(), operands.concat());
        let takes_nodes = |index| {
            expr.parameter(index)
                .is_some_and(|wanted| wanted.is_nodes())
        };
        self.needs_tree |= (0..operands.len()).any(takes_nodes);
        let reads_values = |index| {
            let is_atomic = expr
                .parameter(index)
                .is_some_and(|wanted| !wanted.items.meets(Items::NODE));
            is_atomic || matches!(name, "string" | "data") || name.starts_with("castable")
        };
        for (index, paths) in operands.iter().enumerate() {
            match reads_values(index) {
                true => self.note(Function::String, paths),
                false => self.note(Function::Boolean, paths),
            }
        }
        let above = (Axis::AncestorOrSelf, NodeTest::Node);
        let further = match name {
            // A parsed document is whole, so nothing that is read in it needs anything of the input.
            "parse-xml" => {
                self.needs_tree = true;
                return Vec::new();
            }
            "root" | "id" if operands.last().is_some_and(Vec::is_empty) => return Vec::new(),
            "root" => return self.root(),
            "id" => {
                return vec![call(
                    Function::Id,
                    [hir::Expr::new(ExprKind::String(String::new()), self.span)],
                    self.span,
                )];
            }
            "path" => self.along(&all, &[above, (Axis::PrecedingSibling, NodeTest::Node)]),
            "lang" => self.along(&all, &[above, (Axis::Attribute, NodeTest::Node)]),
            _ => Vec::new(),
        };
        self.note(Function::Boolean, &further);
        if expr.ty.items.meets(Items::NODE) {
            all
        } else {
            Vec::new()
        }
    }
}
