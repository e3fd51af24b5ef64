//! Expressions that select nodes.

use super::programs::Host;
use super::truth::effective;
use super::{Narrower, itself};
use crate::diagnostic::Span;
use crate::typeck::build::{
    arithmetic, bare, call, compared, constant, group, not, number, relative, root,
};
use crate::typeck::hir::{self, Axis, Comparison, ExprKind, Function, Step, StepKind};
use crate::typeck::xpath3::program::{Expr, Kind, Reading};

fn parts(nodes: hir::Expr) -> (bool, Vec<Step>) {
    match nodes.kind {
        ExprKind::Path(path) => (path.absolute, path.steps),
        _ => (false, vec![group(nodes)]),
    }
}

/// `left/right`
pub(super) fn join(left: hir::Expr, right: hir::Expr) -> hir::Expr {
    let span = left.span.to(right.span);
    // Later stages know a path that climbs by its first step.
    let (absolute, mut steps) = if left.is_context() {
        (false, Vec::new())
    } else {
        parts(left)
    };
    match &right.kind {
        ExprKind::Path(path) if path.absolute && steps.is_empty() => return right,
        ExprKind::Path(path) if path.absolute => steps.push(group(right)),
        _ => steps.extend(parts(right).1),
    }
    hir::Expr::path(absolute, steps, span)
}

/// `(nodes)[condition]`, or if `in_step` the condition on their last step.
pub(super) fn filtered(nodes: hir::Expr, condition: hir::Expr, in_step: bool) -> hir::Expr {
    let span = nodes.span.to(condition.span);
    let (absolute, mut steps) = match in_step || is_one_group(&nodes) || nodes.is_context() {
        true => parts(nodes),
        false => (false, vec![group(nodes)]),
    };
    if steps.is_empty() {
        steps.push(bare(Axis::Itself, span));
    }
    if let Some(last) = steps.last_mut() {
        last.span = last.span.to(condition.span);
        last.predicates.push(condition);
    }
    hir::Expr::path(absolute, steps, span)
}

fn is_one_group(nodes: &hir::Expr) -> bool {
    nodes
        .only_step()
        .is_some_and(|step| matches!(step.kind, StepKind::Group(_)))
}

/// `(nodes)[position() = 1]` and its kin.
fn against_first(nodes: hir::Expr, comparison: Comparison) -> hir::Expr {
    let span = nodes.span;
    let position = call(Function::Position, [], span);
    filtered(
        nodes,
        compared(comparison, position, number(1.0, span), span),
        false,
    )
}

/// `count(nodes) = 1` and its kin.
pub(super) fn counts(comparison: Comparison, nodes: hir::Expr, span: Span) -> hir::Expr {
    let count = call(Function::Count, [nodes], span);
    compared(comparison, count, number(1.0, span), span)
}

/// Respells `position()` and `last()` in a filter on `base` as counts of siblings, if `base` is a
/// child step whose own filters count no positions. Returns whether none is left.
fn count_siblings(expr: &mut hir::Expr, base: &hir::Expr) -> bool {
    let Some(step) = base.only_step() else {
        return false;
    };
    let StepKind::Axis(Axis::Child, test) = &step.kind else {
        return false;
    };
    let span = expr.span;
    let count = |steps| call(Function::Count, [relative(steps, span)], span);
    match expr.kind {
        _ if step.predicates.iter().any(hir::Expr::is_positional) => return false,
        ExprKind::Call(Function::Position, _) => {
            let kind = StepKind::Axis(Axis::PrecedingSibling, test.clone());
            let before = count(vec![Step {
                kind,
                ..step.clone()
            }]);
            *expr = arithmetic(hir::Operator::Add, before, number(1.0, span), span);
        }
        ExprKind::Call(Function::Last, _) => {
            *expr = count(vec![bare(Axis::Parent, span), step.clone()]);
        }
        _ => expr
            .operands_mut()
            .into_iter()
            .for_each(|operand| _ = count_siblings(operand, base)),
    }
    !expr.is_positional()
}

impl Narrower {
    /// The node-set with the nodes of `expr`. If `in_order`, `expr` has to be in document order and
    /// without repeats too.
    pub(super) fn nodes(&mut self, expr: &Expr, in_order: bool) -> Option<hir::Expr> {
        self.compact(expr, |this| this.try_nodes(expr, in_order))
            .map(|nodes| hir::Expr {
                span: expr.span,
                ..nodes
            })
    }

    fn try_nodes(&mut self, expr: &Expr, in_order: bool) -> Option<hir::Expr> {
        let (span, first) = (expr.span, self.checks.len());
        let step = |kind| Some(relative(vec![Step::new(kind, span)], span));
        let set = |kind| Some(hir::Expr::new(kind, span));
        match (&expr.kind, expr.name(), &expr.operands[..]) {
            _ if !expr.ty.is_nodes() => None,
            (Kind::Item, ..) => Some(hir::Expr::context(span)),
            (Kind::Root, ..) => Some(root(span)),
            (Kind::Given(nodes), ..) => Some((**nodes).clone()),
            (Kind::Step(axis, test), ..) => step(StepKind::Axis(*axis, test.clone())),
            (Kind::Closure { reflexive }, _, [once]) => {
                let once = Box::new(parts(self.nodes(once, true)?).1.pop()?);
                let any_number = step(StepKind::Star(once.clone()))?;
                self.within(first, &any_number);
                if *reflexive {
                    Some(any_number)
                } else {
                    step(StepKind::Plus(once))
                }
            }
            (Kind::Path | Kind::Map, _, [left, right]) if !right.is_positional() => {
                let sorts = expr.kind == Kind::Path;
                if in_order && !sorts && left.ty.most > 1 {
                    return None;
                }
                let left = self.nodes(left, false)?;
                let first = self.checks.len();
                let right = self.nodes(right, in_order && !sorts)?;
                self.within(first, &left);
                Some(join(left, right))
            }
            (Kind::Filter { in_step, .. }, _, [base, condition]) => {
                let (counts, span) = (condition.is_positional(), base.span);
                let mut base = self.nodes(base, in_order || counts)?;
                if !in_step && !is_one_group(&base) && !base.is_context() {
                    base = relative(vec![group(base)], span);
                }
                let own = self.checks.len();
                let condition = self.truth(condition);
                // The error of a program is worked out at the node alone, where it has no position.
                let mut programs = self.checks[own..]
                    .iter_mut()
                    .map(|pending| &mut pending.check.fails);
                let is_placed =
                    programs.all(|fails| !fails.is_positional() || count_siblings(fails, &base));
                if is_placed || !self.allows_checks {
                    self.within(own, &base);
                } else {
                    self.checks.truncate(first);
                    self.allows_checks = false;
                    self.program(&effective(expr), Host::Filter, Reading::Holds);
                    self.allows_checks = true;
                }
                Some(filtered(base, condition, true))
            }
            (Kind::If, _, [condition, then, otherwise]) if !condition.is_positional() => {
                let holds = self.truth(condition);
                let mut branch = |branch, guard: hir::Expr| {
                    let first = self.checks.len();
                    let nodes = self.nodes(branch, in_order)?;
                    self.guard(first, &guard);
                    Some(join(filtered(itself(span), guard, true), nodes))
                };
                set(ExprKind::Union(vec![
                    branch(then, holds.clone())?,
                    branch(otherwise, not(holds))?,
                ]))
            }
            (_, name @ ("|" | ","), all) if name == "|" || !in_order || all.is_empty() => {
                set(ExprKind::Union(
                    all.iter()
                        .map(|one| self.nodes(one, false))
                        .collect::<Option<_>>()?,
                ))
            }
            (_, name @ ("intersect" | "except"), [left, right]) => {
                let (left, right) = (
                    self.nodes(left, false)?.into(),
                    self.nodes(right, false)?.into(),
                );
                set(if name == "except" {
                    ExprKind::Except(left, right)
                } else {
                    ExprKind::Intersect(left, right)
                })
            }
            (_, "head", [all]) => Some(against_first(self.nodes(all, true)?, Comparison::Equal)),
            (_, "reverse", [all]) if !in_order => self.nodes(all, false),
            (_, "root", [node]) if matches!(node.kind, Kind::Item | Kind::Root) => Some(root(span)),
            (_, "id", [list, owner])
                if matches!(owner.kind, Kind::Item | Kind::Root)
                    && owner.ty.is_nodes()
                    && !list.is_positional() =>
            {
                Some(call(
                    Function::Id,
                    [self.nodes(list, false).or_else(|| self.string(list))?],
                    span,
                ))
            }
            _ => None,
        }
    }

    /// The nodes of `expr`, with a check that there is at most one.
    pub(super) fn single(&mut self, expr: &Expr) -> Option<hir::Expr> {
        self.single_or(expr, "XPTY0004")
    }

    pub(super) fn single_or(&mut self, expr: &Expr, code: &str) -> Option<hir::Expr> {
        let (nodes, span) = (self.nodes(expr, expr.ty.most > 1)?, expr.span);
        if expr.ty.most > 1 {
            // A second node is known as it opens, which is cheaper than a count and has its line.
            let is_children = matches!(&nodes.kind, ExprKind::Path(path) if matches!(path.steps[..], [Step { kind: StepKind::Axis(Axis::Child, _), .. }]));
            let (at, fails) = if is_children || !expr.uses_focus() {
                let second = against_first(nodes.clone(), Comparison::Greater);
                (second, constant(true, span))
            } else {
                (
                    itself(span),
                    counts(Comparison::Greater, nodes.clone(), span),
                )
            };
            let message = "at most one item is allowed, but there are more";
            self.check(at, fails, code, message, span);
        }
        Some(nodes)
    }

    /// Checks `fails` of each of the `nodes`, which it is given.
    pub(super) fn check_each(
        &mut self,
        nodes: &hir::Expr,
        fails: impl FnOnce(hir::Expr) -> hir::Expr,
        message: &str,
    ) {
        let (span, (absolute, mut steps)) = (nodes.span, parts(nodes.clone()));
        // A named attribute is read from its element's tag, without visiting it as a node.
        let is_named =
            |step: &mut Step| step.attribute_name().is_some() && step.predicates.is_empty();
        let fails = match steps
            .pop_if(is_named)
            .map(|step| relative(vec![step], span))
        {
            Some(attribute) => super::all(vec![attribute.clone(), fails(attribute)], span),
            None => fails(hir::Expr::context(span)),
        };
        self.check(
            hir::Expr::path(absolute, steps, span),
            fails,
            "FORG0001",
            message,
            span,
        );
    }
}
