//! Tests that are restated so that the first input which can settle them does.
//!
//! A fold has its value only when its node closes, so `/feed[contains(title, 'News')]/entry` would hold
//! every entry. But a function of a path is a test of the path's first node, and a count passes a bound at
//! the node with that position. Both are formulas, which the machine reads in three-valued logic.

use super::fold::Descent;
use super::path::relative_steps;
use super::rows::may_be_several;
use super::scalar::{Leaves, lower};
use super::truth::named_attribute;
use super::value::{Streamed, negate_if};
use super::{Context, Translator};
use crate::formula::term::{NamePart, Term};
use crate::formula::timing::Timing;
use crate::formula::{Direction, Formula, Formulas, Kinds};
use crate::typeck::build::{call, compared, filter, number, relative};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{Axis, Comparison, Expr, ExprKind, Function, Type};

impl Translator {
    /// A test of one path's first node, as in `contains(title, 'x')`. That is
    /// `title[1][contains(., 'x')] or not(title) and contains('', 'x')`.
    pub(super) fn of_first_node(&mut self, test: &Expr, from: Kinds) -> Option<Formula> {
        let paths = first_nodes(test)?;
        let ways = paths.iter().map(|nodes| self.way_to_first(nodes, from));
        let ways: Vec<(Vec<Descent>, Expr)> = ways.collect::<Option<_>>()?;
        let (descents, there) = ways.first()?;
        let is_same = |(other, end): &(Vec<Descent>, Expr)| {
            let name = |end: &Expr| end.only_step().map(|step| step.kind.clone());
            other == descents && name(end) == name(there)
        };
        if !ways.iter().all(is_same) {
            return None;
        }
        let kinds = self.forest.formulas.kinds(descents.last()?.test);
        let without = NoNodes(self).term_as(test, Type::Boolean)?;
        let passes = self.truth(&with_nodes(test, there), Context::alone(kinds))?;
        let without = self.constant_test(without, test)?;
        let formulas = &mut self.forest.formulas;
        let (first_passes, has_any) = first_along(formulas, descents, passes);
        let none = [formulas.not(has_any), without];
        let cases = [first_passes, formulas.and(none)];
        Some(formulas.or(cases))
    }

    /// The steps down to the nodes that have the values of `nodes`, and how a value is read there: as `.`,
    /// or as the attribute that the path ends in.
    fn way_to_first(&mut self, nodes: &Expr, from: Kinds) -> Option<(Vec<Descent>, Expr)> {
        let (owners, there) = match relative_steps(nodes).and_then(<[_]>::split_last) {
            Some((last, steps)) if named_attribute(last).is_some() && !steps.is_empty() => {
                let attribute = relative(vec![last.clone()], nodes.span);
                let has_it = filter(vec![attribute.clone()], nodes.span);
                (relative([steps, &[has_it]].concat(), nodes.span), attribute)
            }
            Some((last, _)) if named_attribute(last).is_some() => return None,
            _ => (nodes.clone(), Expr::context(nodes.span)),
        };
        let descents = self.descents_in_order(&owners, from)?;
        let mut tests = descents.iter().map(|descent| descent.test);
        let is_in_time = tests.all(|test| self.decided_by(test, Timing::Close));
        is_in_time.then_some((descents, there))
    }

    /// A comparison of `count()` with a constant. `count(a) < 5` is `not(a[position() >= 5])`.
    pub(super) fn of_count(&mut self, test: &Expr, context: Context) -> Option<Formula> {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let ExprKind::Compare(comparison, left, right) = &test.kind else {
            return None;
        };
        let is_count = |side: &Expr| matches!(side.kind, ExprKind::Call(Function::Count, _));
        let (comparison, count, bound) = match is_count(left) {
            true => (*comparison, &**left, &**right),
            false => (comparison.mirrored(), &**right, &**left),
        };
        if !is_count(count) || bound.ty() != Type::Number {
            return None;
        }
        let limit = self.constant(bound)?;
        // Each side is tried at zero too, which no node has for its position and where NaN fails.
        let mut side = |comparison: Comparison, beyond: Comparison| {
            let at_zero = Term::compare(comparison, Term::number(0.0), limit.clone());
            let at_zero = self.constant_test(
                at_zero,
                &against(number(0.0, count.span), comparison, bound),
            )?;
            let is_beyond = self.reaches(count, beyond, bound, context)?;
            let formulas = &mut self.forest.formulas;
            let is_short = formulas.not(is_beyond);
            Some(match comparison == beyond {
                true => formulas.or([at_zero, is_beyond]),
                false => formulas.and([at_zero, is_short]),
            })
        };
        match comparison {
            Greater | GreaterOrEqual => side(comparison, comparison),
            Less => side(Less, GreaterOrEqual),
            LessOrEqual => side(LessOrEqual, Greater),
            Equal | NotEqual => {
                let both = [
                    side(GreaterOrEqual, GreaterOrEqual)?,
                    side(LessOrEqual, Greater)?,
                ];
                let formulas = &mut self.forest.formulas;
                let is_equal = formulas.and(both);
                Some(match comparison {
                    Equal => is_equal,
                    _ => formulas.not(is_equal),
                })
            }
        }
    }

    /// Whether `count` is `beyond` the `bound`, given that zero is not.
    fn reaches(
        &mut self,
        count: &Expr,
        beyond: Comparison,
        bound: &Expr,
        context: Context,
    ) -> Option<Formula> {
        let mut nodes = count.operands()[0].clone();
        let at_one = Term::compare(beyond, Term::number(1.0), self.constant(bound)?);
        if known_truth(&at_one) == Some(true) {
            return self.streamed_truth(&nodes, context);
        }
        let ExprKind::Path(path) = &mut nodes.kind else {
            return None;
        };
        let (last, above) = path.steps.split_last_mut()?;
        let is_among_siblings = last.axis() == Some(Axis::Child);
        let position = call(Function::Position, [], count.span);
        last.predicates.push(against(position, beyond, bound));
        let starts_at_root = path.absolute || context.kinds == super::path::DOCUMENT;
        let has_one_parent =
            !may_be_several(&Expr::path(starts_at_root, above.to_vec(), count.span));
        let parents = match above {
            [only] if !path.absolute => Some(only.clone()),
            _ => None,
        };
        if !is_among_siblings {
            return None;
        } else if has_one_parent {
            return self.streamed_truth(&nodes, context);
        }
        // The children of one parent may be enough. If they are not, the whole count decides at the end.
        let whole = against(count.clone(), beyond, bound);
        let translator = &mut *self;
        let at_two = Term::compare(beyond, Term::number(2.0), translator.constant(bound)?);
        let across_parents = match (
            Streamed {
                translator,
                context,
            }
            .term(&whole),
            parents,
        ) {
            (Some(term), _) if term.is_closing() => self.value_test(term, &whole)?,
            // XPath 3.1 asks whether a path such as `ancestor::a/b` has a second node, which no fold can count.
            (None, Some(mut parents))
                if known_truth(&at_two) == Some(true) && parents.axis() == Some(Axis::Ancestor) =>
            {
                let ExprKind::Path(counted) = &count.operands()[0].kind else {
                    return None;
                };
                let is_second = against(
                    call(Function::Position, [], count.span),
                    Comparison::Equal,
                    &number(2.0, count.span),
                );
                parents
                    .predicates
                    .extend([relative(counted.steps[1..].to_vec(), count.span), is_second]);
                self.streamed_truth(&relative(vec![parents], count.span), context)?
            }
            _ => return None,
        };
        let either = [across_parents, self.streamed_truth(&nodes, context)?];
        Some(self.forest.formulas.or(either))
    }

    fn constant_test(&mut self, term: Term, source: &Expr) -> Option<Formula> {
        known_truth(&term)
            .map(Formula::constant)
            .or_else(|| self.value_test(term, source))
    }
}

fn against(value: Expr, comparison: Comparison, bound: &Expr) -> Expr {
    let span = value.span.to(bound.span);
    compared(comparison, value, bound.clone(), span)
}

/// Where the first node along `descents` is one that `passes`, and where there is any node along them.
fn first_along(
    formulas: &mut Formulas,
    descents: &[Descent],
    passes: Formula,
) -> (Formula, Formula) {
    let step_up = |(passes, has_any), &Descent { deep, test }: &Descent| {
        let here = formulas.and([test, has_any]);
        let below = formulas.until(Direction::Down, here, Formula::constant(deep));
        let within = if deep {
            formulas.or([here, below])
        } else {
            here
        };
        let earlier = formulas.until(Direction::Left, within, Formula::TRUE);
        let (is_first, is_other) = (formulas.not(earlier), formulas.not(here));
        let target = formulas.and([test, is_first, passes]);
        let between = formulas.and([Formula::constant(deep), is_other, is_first]);
        (formulas.until(Direction::Down, target, between), below)
    };
    descents.iter().rev().fold((passes, Formula::TRUE), step_up)
}

/// The node-sets in `expr`, if it reads nothing of the document but the first node of each.
pub(super) fn first_nodes(expr: &Expr) -> Option<Vec<&Expr>> {
    let takes_first = |index: usize| match &expr.kind {
        ExprKind::Call(Function::Boolean | Function::Not | Function::Count | Function::Sum, _) => {
            false
        }
        ExprKind::Call(..) | ExprKind::Arithmetic(..) | ExprKind::Negate(_) => true,
        ExprKind::Compute(computation, _) => match &**computation {
            Computation::User(_, function) => function.parameters[index] != Type::Boolean,
            #[cfg(feature = "xpath3")]
            other => super::xpath3::takes_one_node(other, index),
        },
        _ => false,
    };
    let uses_context = matches!(
        expr.kind,
        ExprKind::Call(Function::Position | Function::Last | Function::Lang, _)
    );
    if uses_context || expr.ty() == Type::Nodes || expr.reads().len() > expr.operands().len() {
        return None;
    }
    let mut all = Vec::new();
    for (index, operand) in expr.operands().into_iter().enumerate() {
        match operand.ty() {
            Type::Nodes => all.push(takes_first(index).then_some(operand)?),
            _ => all.extend(first_nodes(operand)?),
        }
    }
    Some(all)
}

/// `expr` with `nodes` in the place of each of its node-sets.
fn with_nodes(expr: &Expr, nodes: &Expr) -> Expr {
    if expr.ty() == Type::Nodes {
        return nodes.clone();
    }
    let mut replaced = expr.clone();
    for operand in replaced.operands_mut() {
        *operand = with_nodes(operand, nodes);
    }
    replaced
}

/// Reads every node-set as empty. What a matcher would be asked is answered without a heap here too.
struct NoNodes<'a>(&'a mut Translator);

impl Leaves for NoNodes<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.0
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        match (self.0.asked(expr), &expr.kind) {
            (Some((asked, negated)), _) => Some(negate_if(negated, asked.of_nothing())),
            (_, ExprKind::Call(function, _)) if NamePart::of(*function).is_some() => {
                Some(Term::String(String::new()))
            }
            _ => lower(self, expr),
        }
    }

    fn term_as(&mut self, expr: &Expr, ty: Type) -> Option<Term> {
        match self.0.asked_as(expr, ty) {
            Some((asked, negated)) => Some(negate_if(negated, asked.of_nothing())),
            None if expr.ty() == Type::Nodes => self.nodes_as(expr, ty),
            None => Some(self.term(expr)?.to(ty)),
        }
    }

    fn nodes_as(&mut self, _: &Expr, ty: Type) -> Option<Term> {
        Some(Term::String(String::new()).to(ty))
    }

    fn input(&mut self, _: &Expr, _: bool, _: bool) -> Option<Term> {
        Some(Term::NO_NODES)
    }
}

/// The value of a constant test, in the plain cases. The machine works out the others as it runs.
fn known_truth(term: &Term) -> Option<bool> {
    match term {
        Term::Boolean(value) => Some(*value),
        Term::Call(Function::Not, only) => known_truth(&only[0]).map(|value| !value),
        Term::Compare(comparison, both) => {
            let order = match (&**both, both.each_ref().map(known_number)) {
                ([Term::String(left), Term::String(right)], _) => left.partial_cmp(right),
                (_, [Some(left), Some(right)]) => left.partial_cmp(&right),
                (_, numbers) if numbers.into_iter().flatten().any(f64::is_nan) => None,
                _ => return None,
            };
            Some(match comparison {
                Comparison::Equal => order.is_some_and(|order| order.is_eq()),
                Comparison::NotEqual => order.is_none_or(|order| order.is_ne()),
                Comparison::Less => order.is_some_and(|order| order.is_lt()),
                Comparison::LessOrEqual => order.is_some_and(|order| order.is_le()),
                Comparison::Greater => order.is_some_and(|order| order.is_gt()),
                Comparison::GreaterOrEqual => order.is_some_and(|order| order.is_ge()),
            })
        }
        _ => None,
    }
}

/// A literal, or the NaN that the empty string gives and arithmetic keeps.
fn known_number(term: &Term) -> Option<f64> {
    match term {
        Term::Number(value) => Some(value.get()),
        Term::Call(Function::Number, only) if only[0] == Term::String(String::new()) => {
            Some(f64::NAN)
        }
        Term::Arithmetic(..)
        | Term::Negate(_)
        | Term::Call(Function::Floor | Function::Ceiling | Function::Round, _) => {
            let mut numbers = term.operands().iter().filter_map(known_number);
            numbers.find(|number| number.is_nan())
        }
        _ => None,
    }
}
