//! Conditions.

use xpathc_xpath3::Table;

use super::paths::{counts, filtered};
use super::programs::Host;
use super::scalars::variable;
use super::{Narrower, all, compute, converted};
use crate::typeck::build::{call, constant, not};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{self, Comparison, ExprKind, Function, Type};

use crate::typeck::xpath3::program::{Expr, Kind, Reading, Scan};
use crate::typeck::xpath3::types::{Items, SequenceType};

/// `boolean(expr)`
pub(super) fn effective(expr: &Expr) -> Expr {
    match SequenceType::one(Items::BOOLEAN) {
        ty if expr.ty == ty => expr.clone(),
        ty => expr.clone().passed_to("boolean", ty),
    }
}

/// `text` in the syntax of `regex-automata`.
pub(super) fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter.is_ascii_alphanumeric() {
        true => letter.into(),
        false => format!(r"\x{{{:X}}}", u32::from(letter)),
    };
    String::from_iter(text.chars().map(escape))
}

/// Whether `text` matches `source`, which is in that syntax and is shown as `shown`.
pub(super) fn matches(
    text: hir::Expr,
    source: &str,
    shown: &str,
    call: &Expr,
) -> Option<hir::Expr> {
    let scan = Scan::Matches(Table::new(source)?.into(), shown.into());
    Some(compute(Computation::Scan(scan), vec![text], call.span))
}

fn has_program(expr: &hir::Expr) -> bool {
    let is_one = matches!(&expr.kind, ExprKind::Compute(computation, _) if matches!(**computation, Computation::Program(_, Reading::Holds)));
    is_one || expr.operands().into_iter().any(has_program)
}

impl Narrower {
    /// A boolean or a node-set that is true just if `expr` is, which is one boolean.
    pub(super) fn truth(&mut self, expr: &Expr) -> hir::Expr {
        let (key, first) = ((expr.span.start, expr.clone()), self.checks.len());
        if let Some((known, checks)) = self.conditions.get(&key) {
            self.checks.extend_from_slice(checks);
            return known.clone();
        }
        let narrowed = self.compact(expr, |this| this.try_truth(expr));
        let narrowed = narrowed.unwrap_or_else(|| self.program(expr, Host::Filter, Reading::Holds));
        self.conditions
            .insert(key, (narrowed.clone(), self.checks[first..].to_vec()));
        narrowed
    }

    /// The same as a boolean, if it needs programs only within its paths.
    pub(super) fn plain_truth(&mut self, expr: &Expr) -> Option<hir::Expr> {
        let truth = self.compact(expr, |this| {
            this.try_truth(expr).filter(|truth| !has_program(truth))
        })?;
        Some(converted(truth, Type::Boolean))
    }

    /// `expr` is at most one boolean, and the empty sequence counts as false.
    fn try_truth(&mut self, expr: &Expr) -> Option<hir::Expr> {
        let span = expr.span;
        match (&expr.kind, expr.name(), &expr.operands[..]) {
            (&Kind::Boolean(value), ..) => Some(constant(value, span)),
            (Kind::Variable(name, Some(Type::Boolean)), ..) => {
                Some(variable(name, Type::Boolean, expr))
            }
            (Kind::And | Kind::Or, _, operands) => {
                let (is_and, mut done) = (expr.kind == Kind::And, Vec::<hir::Expr>::new());
                let start = self.checks.len();
                for operand in operands {
                    let first = self.checks.len();
                    let narrowed = self.truth(operand);
                    self.drop_repeats(start, first);
                    for earlier in done.iter().rev().cloned() {
                        self.guard(first, &if is_and { earlier } else { not(earlier) });
                    }
                    done.push(narrowed);
                }
                let join = if is_and { ExprKind::And } else { ExprKind::Or };
                Some(hir::Expr::new(join(done), span))
            }
            (Kind::If, _, [condition, then, otherwise]) => {
                let holds = self.truth(condition);
                let branches =
                    [(then, holds.clone()), (otherwise, not(holds))].map(|(branch, guard)| {
                        let first = self.checks.len();
                        let branch = self.truth(&effective(branch));
                        self.guard(first, &guard);
                        all(vec![guard, branch], span)
                    });
                Some(hir::Expr::new(ExprKind::Or(branches.into()), span))
            }
            (&Kind::Quantified(local, is_some), _, [domain, test]) => {
                let (nodes, test) = (
                    self.nodes(domain, false)?,
                    test.refocused(local, Items::NODE)?,
                );
                let some = self.any_of(nodes, &test, is_some);
                Some(if is_some { some } else { not(some) })
            }
            (_, "boolean", [operand]) => self.effective(operand),
            (_, "not", [operand]) => Some(not(self.truth(&effective(operand)))),
            (_, "exists", [nodes]) => self.nodes(nodes, false),
            (_, "empty", [nodes]) => self.nodes(nodes, false).map(not),
            (_, "is", [left, right]) => Some(hir::Expr::new(
                ExprKind::Same(self.single(left)?.into(), self.single(right)?.into()),
                span,
            )),
            (_, "starts-with", _) => self.same_call(Function::StartsWith, expr),
            (_, "contains", _) => self.same_call(Function::Contains, expr),
            (_, "lang", [wanted, node]) if node.kind == Kind::Item && node.ty.is_nodes() => {
                Some(call(Function::Lang, [self.string(wanted)?], span))
            }
            (_, "ends-with", [text, end]) => {
                let source = escaped(end.as_string()?) + "$";
                matches(self.string(text)?, &source, &source, expr)
            }
            (_, "matches", [text, pattern]) if let Kind::Pattern(regex) = &pattern.kind => {
                let text = self.string(text)?;
                matches(text, regex.compiled.source()?, &regex.pattern, expr)
            }
            (_, "contains-token", [text, token]) if text.ty.most <= 1 => {
                let token = Some(token.as_string()?.trim_ascii()).filter(|token| {
                    !token.is_empty() && !token.contains(xpathc_xpath3::is_space)
                })?;
                let source = format!(r"(^|[ \t\n\r]){}($|[ \t\n\r])", escaped(token));
                matches(self.string(text)?, &source, &source, expr)
            }
            (_, name, [nodes, optional])
                if name.starts_with("castable as")
                    && optional.kind == Kind::Boolean(false)
                    && nodes.ty.most > 1 =>
            {
                let set = self.nodes(nodes, true)?;
                let own = expr.with(vec![Expr::item(Items::NODE, nodes.span), optional.clone()]);
                let is_one = counts(Comparison::Equal, set.clone(), span);
                Some(all(vec![is_one, self.any_of(set, &own, true)], span))
            }
            _ => self.comparison(expr),
        }
    }

    fn effective(&mut self, expr: &Expr) -> Option<hir::Expr> {
        match (expr.ty.items, &expr.kind, &expr.operands[..]) {
            (_, Kind::If, _) => self.try_truth(expr),
            _ if expr.ty.is_nodes() => self.nodes(expr, false),
            (_, Kind::Path | Kind::Map, [left, right])
                if right.ty.is_one()
                    && right.ty.items.within(Items::ATOMS)
                    && !right.is_positional() =>
            {
                let nodes = self.single_or(left, "FORG0006")?;
                Some(self.any_of(nodes, &effective(right), true))
            }
            _ if expr.ty.most > 1 => None,
            (Items::BOOLEAN, ..) => self.try_truth(expr),
            (items, ..) if items.within(Items::NUMBERS) => {
                Some(converted(self.number(expr)?.value, Type::Boolean))
            }
            _ => Some(converted(
                converted(self.string(expr)?, Type::String),
                Type::Boolean,
            )),
        }
    }

    /// Those of the `nodes` at which `test`, which counts no positions, has the value `wanted`.
    pub(super) fn any_of(&mut self, nodes: hir::Expr, test: &Expr, wanted: bool) -> hir::Expr {
        let first = self.checks.len();
        let test = self.truth(test);
        self.within(first, &nodes);
        filtered(nodes, if wanted { test } else { not(test) }, true)
    }

    /// Drops each check from the index `first` on that one from `start` on already makes in any case.
    fn drop_repeats(&mut self, start: usize, first: usize) {
        let mut later = self.checks.split_off(first);
        let earlier = self.checks[start..]
            .iter()
            .filter(|earlier| earlier.guards.is_empty());
        later.retain(|new| {
            !earlier.clone().any(|old| {
                (&old.check.nodes, &old.check.fails) == (&new.check.nodes, &new.check.fails)
            })
        });
        self.checks.extend(later);
    }
}
