//! What the rewrites ask of a term.

use crate::typeck::build::{filter, group, relative};
use crate::typeck::hir::{
    Axis, Expr, ExprKind, Function, NameTest, NodeTest, Step, StepKind, Type,
};
use crate::typeck::visit::Part;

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
        Part::Expr(expr).walk(0, &mut |part, depth| {
            // A path counts as its steps.
            if !matches!(part, Part::Expr(expr) if matches!(expr.kind, ExprKind::Path(_))) {
                measure.size += 1;
                measure.depth = measure.depth.max(depth);
            }
        });
        measure
    }

    pub fn flat(size: usize) -> Self {
        Self { size, depth: 0 }
    }
}

fn count_operators(expr: &Expr, wanted: fn(&ExprKind) -> bool) -> usize {
    Part::Expr(expr).count(&|part| matches!(part, Part::Expr(expr) if wanted(&expr.kind)))
}

fn is_reverse(part: Part) -> bool {
    matches!(part, Part::Step(step) if step.axis().is_some_and(Axis::is_reverse))
}

/// How many steps in `expr` are on a reverse axis.
pub(crate) fn reverse_steps(expr: &Expr) -> usize {
    Part::Expr(expr).count(&is_reverse)
}

/// Whether a reverse axis occurs anywhere in `expr`.
pub(crate) fn has_reverse(expr: &Expr) -> bool {
    reverse_steps(expr) > 0
}

/// Whether a reverse axis occurs anywhere in `step`.
pub(crate) fn step_has_reverse(step: &Step) -> bool {
    Part::Step(step).count(&is_reverse) > 0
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
    count_operators(expr, is_one)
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
    count_operators(expr, is_join)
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

/// `step` with its test and filters, on another axis.
pub fn moved(step: &Step, axis: Axis) -> Step {
    let mut step = step.clone();
    if let StepKind::Axis(old, _) = &mut step.kind {
        *old = axis;
    }
    step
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
