//! Look-ups such as `/osm/node[@id = $ref]/@lat`, whose path and key are the same whatever `$ref` is.
//!
//! Each filter with a variable is first taken out of its step, so that the path before it stands alone. Where
//! nothing but values is wanted of the nodes, the machine can then file those under their keys as they pass, in
//! a *table*. `hoist.rs` indexes the look-ups that are left to the tree.

use super::programs::{Inputs, Place, input};
use super::{Narrower, compute, paths};
use crate::sorted::number_in;
use crate::typeck::computed::Computation;
use crate::typeck::hir::{self, Axis, ExprKind};
use crate::typeck::xpath3::functions::Function;
use crate::typeck::xpath3::path;
use crate::typeck::xpath3::program::{Expr, Fold, Input, Kind, Lookup};
use crate::typeck::xpath3::types::{Items, MANY, SequenceType};

/// `expr` with each `a/b[$x]` as `(a/b)[$x]`.
pub(super) fn regrouped(expr: &Expr) -> Expr {
    let taken_out = match (&expr.kind, &expr.operands[..]) {
        (Kind::Path, [left, step]) => filters_taken_out(Some(left), step),
        (Kind::Closure { .. }, _) => return expr.clone(),
        _ => filters_taken_out(None, expr),
    };
    taken_out.unwrap_or_else(|| with_operands_regrouped(expr))
}

fn with_operands_regrouped(expr: &Expr) -> Expr {
    let operand = |(index, operand)| match expr.kind {
        // A step and its filters stay one.
        Kind::Filter { in_step: true, .. } if index == 0 => with_operands_regrouped(operand),
        _ => regrouped(operand),
    };
    expr.with(expr.operands.iter().enumerate().map(operand).collect())
}

fn filters_taken_out(left: Option<&Expr>, step: &Expr) -> Option<Expr> {
    let (mut fixed, mut filters) = (step, Vec::new());
    while let (Kind::Filter { in_step: true, .. }, [base, _]) = (&fixed.kind, &fixed.operands[..])
        && fixed.has_free_local()
    {
        filters.insert(0, fixed);
        fixed = base;
    }
    let mut bare = Some(fixed).filter(|_| !filters.is_empty())?;
    while let (Kind::Filter { .. }, [base, _]) = (&bare.kind, &bare.operands[..]) {
        bare = base;
    }
    let Kind::Step(axis, _) = bare.kind else {
        return None;
    };
    let has_one_start = left.is_none_or(|left| left.ty.most <= 1);
    let counts = |filter: &Expr| filter.operands[1].is_positional();
    if filters.iter().any(|filter| counts(filter))
        && (axis.is_reverse() || !has_one_start && axis != Axis::Child)
    {
        return None;
    }
    let fixed = with_operands_regrouped(fixed);
    let base = match left {
        Some(left) => path(regrouped(left), fixed.clone(), left.span.to(fixed.span)),
        None => fixed,
    };
    Some(filters.into_iter().fold(base, |base, filter| {
        let by_parent = !has_one_start && counts(filter);
        let most = if has_one_start { filter.ty.most } else { MANY };
        let (ty, span) = (
            SequenceType::new(Items::NODE, 0, most),
            base.span.to(filter.span),
        );
        let kind = Kind::Filter {
            in_step: false,
            reverse: false,
            by_parent,
        };
        Expr::new(kind, vec![base, regrouped(&filter.operands[1])], ty, span)
    }))
}

/// `nodes[conditions][key = probe]/steps`, in which only the probe has variables.
struct Join<'e> {
    nodes: &'e Expr,
    conditions: Vec<&'e Expr>,
    key: &'e Expr,
    probe: &'e Expr,
    steps: Vec<&'e Expr>,
}

impl<'e> Join<'e> {
    fn of(mut expr: &'e Expr) -> Option<Self> {
        let is_plain = |part: &Expr| !part.has_free_local() && !part.is_positional();
        let (mut steps, mut conditions) = (Vec::new(), Vec::new());
        while let (Kind::Path, [left, step]) = (&expr.kind, &expr.operands[..]) {
            steps.insert(
                0,
                Some(step).filter(|step| step.ty.is_nodes() && is_plain(step))?,
            );
            expr = left;
        }
        while let (Kind::Filter { in_step: false, .. }, [base, condition]) =
            (&expr.kind, &expr.operands[..])
            && expr.has_free_local()
        {
            conditions.extend(condition.conjuncts());
            expr = base;
        }
        let varying = Vec::from_iter(conditions.extract_if(.., |condition| !is_plain(condition)));
        let [equality] = varying[..] else {
            return None;
        };
        let suits = |[key, probe]: &[&Expr; 2]| {
            // With another type the keys are cast, and with `eq` a second key is an error.
            let is_text = probe.ty.items.atomized().within(Items::TEXT) && !probe.uses_focus();
            let is_general = equality.name() == "=" || key.ty.most.max(probe.ty.most) <= 1;
            key.ty.is_nodes() && is_plain(key) && is_text && is_general
        };
        let [key, probe] = equality.equal_sides().into_iter().find(suits)?;
        Some(Self {
            nodes: expr,
            conditions,
            key,
            probe,
            steps,
        })
    }
}

impl Narrower {
    /// `expr` as a look-up in a table, if it is one or is a total of one.
    pub(super) fn look_up(
        &mut self,
        expr: &Expr,
        place: Place,
        inputs: &mut Inputs,
    ) -> Option<Expr> {
        let picks_first = |condition: &Expr| {
            condition.equal_sides().iter().any(|[left, right]| {
                (&left.kind, &right.kind) == (&Kind::Position, &Kind::Integer(1))
            })
        };
        let (name, fold, looked_up) = match (&expr.kind, expr.name(), &expr.operands[..]) {
            (_, "distinct-values", [all]) => return self.keys(expr, all, inputs),
            (_, "count", [all]) => ("look up total", Fold::Count, all),
            (_, "exists" | "empty" | "boolean" | "not", [all]) => ("look up any", Fold::Count, all),
            (_, "sum", [all]) => ("look up total", Fold::Sum, all),
            (_, "avg", [all]) => ("look up total", Fold::Average, all),
            (_, "min", [all]) => ("look up total", Fold::Min, all),
            (_, "max", [all]) => ("look up total", Fold::Max, all),
            (_, "head", [all]) => ("look up first", Fold::All, all),
            (
                Kind::Filter {
                    in_step: false,
                    by_parent: false,
                    ..
                },
                _,
                [all, condition],
            ) if picks_first(condition) => ("look up first", Fold::All, all),
            _ if place.is_single => ("look up only", Fold::All, expr),
            _ => ("look up", Fold::All, expr),
        };
        let join = Join::of(looked_up)?;
        let (nodes, keys, values) = self.without_checks(|this| this.paths_of(&join, place))?;
        // A value must not be folded twice, as it would be under two keys, or for two nodes around it.
        let is_step_down = |step: &hir::Step| {
            matches!(
                step.axis(),
                Some(Axis::Child | Axis::Attribute | Axis::Itself)
            )
        };
        let has_one_owner =
            matches!(&values.kind, ExprKind::Path(path) if path.steps.iter().all(is_step_down));
        let is_test = matches!(expr.name(), "exists" | "empty" | "boolean" | "not");
        if fold != Fold::All && !is_test && (join.probe.ty.most > 1 || !has_one_owner) {
            return None;
        }
        number_in(&mut self.joins, [nodes.clone(), keys.clone()]);
        let table = table(
            nodes,
            Lookup {
                keys,
                values: Some((values, fold)),
            },
            expr,
            inputs,
        );
        let probe = self.lift(
            join.probe,
            Place {
                is_outer: false,
                is_guarded: true,
                is_single: false,
                ..place
            },
            inputs,
        );
        let call = |ty| {
            Expr::new(
                Kind::Call(Function::named(name)),
                vec![table, probe],
                ty,
                expr.span,
            )
        };
        Some(match expr.name() {
            "empty" | "not" => call(expr.ty).passed_to("not", expr.ty),
            _ => call(expr.ty),
        })
    }

    /// `distinct-values(all)`, if those are the keys of a table that the program has anyway.
    fn keys(&mut self, expr: &Expr, all: &Expr, inputs: &mut Inputs) -> Option<Expr> {
        let is_closed = !all.has_free_local() && !all.uses_focus();
        let all = self.without_checks(|this| is_closed.then(|| this.nodes(all, false))?)?;
        // Two expressions from different places in the query differ in their spans, but print alike.
        let is_it = |[nodes, keys]: &&[hir::Expr; 2]| {
            paths::join(nodes.clone(), keys.clone()).to_string() == all.to_string()
        };
        let [nodes, keys] = self.joins.iter().find(is_it)?.clone();
        Some(
            table(nodes, Lookup { keys, values: None }, expr, inputs).passed_to("keys of", expr.ty),
        )
    }

    /// The paths of the nodes, and from each of those to its keys and to its values.
    fn paths_of(
        &mut self,
        join: &Join<'_>,
        place: Place,
    ) -> Option<(hir::Expr, hir::Expr, hir::Expr)> {
        let mut nodes = self.nodes(&place.at_outer_focus(join.nodes)?, false)?;
        for condition in &join.conditions {
            nodes = paths::filtered(nodes, self.truth(condition), true);
        }
        let mut values = super::itself(join.nodes.span);
        for step in &join.steps {
            values = paths::join(values, self.nodes(step, false)?);
        }
        Some((nodes, self.nodes(join.key, false)?, values))
    }

    /// What `narrow` gives, unless that can fail.
    fn without_checks<T>(&mut self, narrow: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.checks.len();
        self.attempt(|this| narrow(this).filter(|_| this.checks.len() == before))
    }
}

fn table(nodes: hir::Expr, lookup: Lookup, source: &Expr, inputs: &mut Inputs) -> Expr {
    let operand = compute(Computation::Table(lookup), vec![nodes], source.span);
    input(
        inputs,
        (Input::Table, operand),
        SequenceType::EMPTY,
        source.span,
    )
}
