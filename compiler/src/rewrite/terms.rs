//! What the rewrites ask of a term, and the small terms that they build.

use crate::diagnostic::Span;
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NameTest, NodeTest, Step, StepKind, Type,
};

/// How large a term is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// Its steps and operators.
    pub size: usize,
    /// The brackets around its deepest part.
    pub depth: usize,
}

impl Measure {
    pub fn of(expr: &Expr) -> Self {
        let mut measure = Self::default();
        walk(expr, 0, &mut |_, depth| {
            measure.size += 1;
            measure.depth = measure.depth.max(depth);
        });
        measure
    }

    pub fn flat(size: usize) -> Self {
        Self { size, depth: 0 }
    }
}

/// A step, or an expression other than a path.
#[derive(Clone, Copy)]
enum Part<'a> {
    Step(&'a Step),
    Expr(&'a Expr),
}

fn walk<'a>(expr: &'a Expr, depth: usize, visit: &mut dyn FnMut(Part<'a>, usize)) {
    if let ExprKind::Path(path) = &expr.kind {
        return path
            .steps
            .iter()
            .for_each(|step| walk_step(step, depth, visit));
    }
    visit(Part::Expr(expr), depth);
    let depth = depth + usize::from(matches!(expr.kind, ExprKind::Call(..)));
    for operand in expr.operands() {
        walk(operand, depth, visit);
    }
}

fn walk_step<'a>(step: &'a Step, depth: usize, visit: &mut dyn FnMut(Part<'a>, usize)) {
    visit(Part::Step(step), depth);
    match &step.kind {
        StepKind::Axis(..) => {}
        StepKind::Group(group) => walk(group, depth + 1, visit),
        StepKind::Plus(inner) | StepKind::Star(inner) => walk_step(inner, depth + 1, visit),
    }
    for predicate in &step.predicates {
        walk(predicate, depth + 1, visit);
    }
}

fn count(expr: &Expr, wanted: impl Fn(Part) -> bool) -> usize {
    let mut found = 0;
    walk(expr, 0, &mut |part, _| found += usize::from(wanted(part)));
    found
}

fn is_reverse(part: Part) -> bool {
    matches!(part, Part::Step(Step { kind: StepKind::Axis(axis, _), .. }) if axis.is_reverse())
}

/// How many steps in `expr` are on a reverse axis.
pub(crate) fn reverse_steps(expr: &Expr) -> usize {
    count(expr, is_reverse)
}

/// Whether a reverse axis occurs anywhere in `expr`.
pub(crate) fn has_reverse(expr: &Expr) -> bool {
    reverse_steps(expr) > 0
}

/// Whether a reverse axis occurs anywhere in `step`.
pub(crate) fn step_has_reverse(step: &Step) -> bool {
    let mut found = false;
    walk_step(step, 0, &mut |part, _| found |= is_reverse(part));
    found
}

/// Whether `intersect`, `except`, `==` or `subset` occurs anywhere in `expr`.
pub(crate) fn has_set_operator(expr: &Expr) -> bool {
    set_operators(expr) > 0
}

/// How many times they do.
pub fn set_operators(expr: &Expr) -> usize {
    use ExprKind::{Except, Intersect, Same, Subset};
    let is_one =
        |kind: &ExprKind| matches!(kind, Intersect(..) | Except(..) | Same(..) | Subset(..));
    count(
        expr,
        |part| matches!(part, Part::Expr(expr) if is_one(&expr.kind)),
    )
}

/// How many set operators in `expr` relate two paths from one context, which cannot stream.
pub(crate) fn relative_joins(expr: &Expr) -> usize {
    let is_join = |kind: &ExprKind| match kind {
        ExprKind::Same(p, q) => !is_context_free(p) && !is_context_free(q),
        ExprKind::Subset(_, q) => !is_context_free(q),
        ExprKind::Intersect(p, q) | ExprKind::Except(p, q) => {
            !is_context_free(p) || !is_context_free(q)
        }
        _ => false,
    };
    count(
        expr,
        |part| matches!(part, Part::Expr(expr) if is_join(&expr.kind)),
    )
}

/// Whether `expr` has one value throughout a document.
pub(crate) fn is_context_free(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Function::Position | Function::Last | Function::Lang, _) => false,
        ExprKind::Path(path) => path.absolute || starts_context_free(&path.steps),
        _ => expr.operands().into_iter().all(is_context_free),
    }
}

/// Whether `steps` begin like `(//a)[1]` or `id('x')`.
pub(crate) fn starts_context_free(steps: &[Step]) -> bool {
    matches!(steps.first(), Some(Step { kind: StepKind::Group(group), .. }) if is_context_free(group))
}

/// Whether a filter of `step` counts positions, so that neither its axis nor its test may change.
pub(crate) fn counts_positions(step: &Step) -> bool {
    step.predicates.iter().any(Expr::is_positional)
}

/// The axis and test of a step that counts no positions.
pub fn plain(step: &Step) -> Option<(Axis, &NodeTest)> {
    match &step.kind {
        StepKind::Axis(axis, test) if !counts_positions(step) => Some((*axis, test)),
        _ => None,
    }
}

/// What is left of an `-or-self` axis without the self.
pub(crate) fn without_self(axis: Axis) -> Option<Axis> {
    match axis {
        Axis::AncestorOrSelf => Some(Axis::Ancestor),
        Axis::DescendantOrSelf => Some(Axis::Descendant),
        Axis::FollowingSiblingOrSelf => Some(Axis::FollowingSibling),
        Axis::PrecedingSiblingOrSelf => Some(Axis::PrecedingSibling),
        _ => None,
    }
}

/// The test that a node passes if it passes both, unless none can.
pub fn meet(a: &NodeTest, b: &NodeTest) -> Option<NodeTest> {
    fn both(a: &Option<String>, b: &Option<String>) -> Option<Option<String>> {
        (a.is_none() || b.is_none() || a == b).then(|| a.clone().or(b.clone()))
    }
    match (a, b) {
        (NodeTest::Node, test) | (test, NodeTest::Node) => Some(test.clone()),
        (NodeTest::Instruction(a), NodeTest::Instruction(b)) => {
            both(a, b).map(NodeTest::Instruction)
        }
        (NodeTest::Name(a), NodeTest::Name(b)) => Some(NodeTest::Name(NameTest {
            prefix: a.prefix.clone().or(b.prefix.clone()),
            namespace: both(&a.namespace, &b.namespace)?,
            local: both(&a.local, &b.local)?,
        })),
        _ => (a == b).then(|| a.clone()),
    }
}

/// Makes the paths that start at the context start at the document node.
pub fn anchor(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Path(path) => match path.steps.first_mut().map(|step| &mut step.kind) {
            Some(StepKind::Group(group)) => anchor(group),
            _ => path.absolute = true,
        },
        _ => expr.operands_mut().into_iter().for_each(anchor),
    }
}

/// `axis::node()`
pub fn bare(axis: Axis, span: Span) -> Step {
    Step::along(axis, NodeTest::Node, span)
}

/// `step` with its test and filters, on another axis.
pub fn moved(step: &Step, axis: Axis) -> Step {
    let mut step = step.clone();
    if let StepKind::Axis(old, _) = &mut step.kind {
        *old = axis;
    }
    step
}

/// `self::node()[predicates]`
pub fn filter(predicates: Vec<Expr>, span: Span) -> Step {
    let predicates = predicates.into_iter().map(as_condition).collect();
    Step {
        predicates,
        ..bare(Axis::Itself, span)
    }
}

/// `(expr)` as a step.
pub fn group(expr: Expr) -> Step {
    let span = expr.span;
    Step::new(StepKind::Group(Box::new(expr)), span)
}

/// A relative path.
pub fn relative(steps: Vec<Step>, span: Span) -> Expr {
    Expr::path(false, steps, span)
}

/// `not(expr)`
pub fn not(expr: Expr) -> Expr {
    let span = expr.span;
    Expr::call(Function::Not, vec![expr], span)
}

/// `left == right`
pub fn same(left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(ExprKind::Same(Box::new(left), Box::new(right)), span)
}

/// `()`
pub fn nothing(span: Span) -> Expr {
    Expr::new(ExprKind::Union(Vec::new()), span)
}

/// `expr`, in a form that means its truth when it is a predicate.
pub(crate) fn as_condition(expr: Expr) -> Expr {
    let span = expr.span;
    match expr.ty() {
        Type::Number => Expr::call(Function::Boolean, vec![expr], span),
        _ => expr,
    }
}

/// Rule 3.1.11, `x/s θ /y` → `x[s θ /y]`, where `x` ends at the last reverse step.
///
/// The result is only fit for testing: it is a node-set, where `comparison` was a boolean.
pub(crate) fn localised(comparison: &Expr) -> Option<Expr> {
    let (ExprKind::Compare(_, left, right) | ExprKind::Same(left, right)) = &comparison.kind else {
        return None;
    };
    let fits = |path: &Expr, fixed: &Expr| {
        (path.ty() == Type::Nodes && fixed.ty() != Type::Boolean)
            && (is_context_free(fixed) && !is_context_free(path) && has_reverse(path))
    };
    let side = [fits(left, right), fits(right, left)]
        .iter()
        .position(|&fits| fits)?;
    let mut inner = comparison.clone();
    let path = inner.operands_mut().swap_remove(side);
    let mut steps = match &mut path.kind {
        ExprKind::Path(path) => std::mem::take(&mut path.steps),
        _ => vec![group(path.clone())],
    };
    let end = steps.iter().rposition(step_has_reverse)? + 1;
    *path = match end == steps.len() {
        true => Expr::context(path.span),
        false => relative(steps.split_off(end), path.span),
    };
    steps.push(filter(vec![inner], comparison.span));
    Some(relative(steps, comparison.span))
}
