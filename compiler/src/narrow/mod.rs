//! From XPath 3.1 to the checked form of XPath 1.0, which is all that the later stages know.
//!
//! Whatever means the same in both dialects is simply said in 1.0, so it gets the same machine. Where
//! the dialects differ only in how they read a text, as in `price > 10`, a *scan* reads it. What is
//! left becomes a *program* for the runtime's sequences, and the paths in it that need no variable
//! become its inputs. The machine gathers those, so a program seldom needs a tree.
//!
//! In 1.0 nothing can fail. So a filter that fails is false, and a [`Check`] says where that
//! happens on a node that the query reaches. Functions here return `None` for "not this way".

mod compare;
mod footprint;
mod hoist;
mod joins;
mod paths;
mod programs;
mod scalars;
mod truth;

use std::collections::HashMap;
use std::sync::Arc;

use crate::diagnostic::Span;
use crate::typeck::build::{call, constant, relative};
use crate::typeck::computed::{Check, Computation};
use crate::typeck::hir::{self, ExprKind, Function, Type};

use crate::typeck::xpath3::program::{Expr, Fold, Origin, Reading};
use crate::typeck::xpath3::types::Items;
use programs::Host;

/// How many times larger an expression may become.
const MAX_GROWTH: usize = 16;

/// What an expression is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Route,
    Query,
    Field,
    /// A field of a record within another. No goal knows which nodes are such records, so a program
    /// has to raise its errors. If the field selects nodes, that program is the `fails` of its only check.
    NestedField,
}

/// A [`Check`] that starts at the context node.
#[derive(Clone)]
struct Pending {
    /// What has to hold there for the failing part to be evaluated. It may count positions.
    guards: Vec<hir::Expr>,
    check: Check,
}

struct Narrower {
    origin: Arc<Origin>,
    checks: Vec<Pending>,
    /// Whether an input may bring checks with it.
    allows_checks: bool,
    /// Each condition so far, since an attempt that fails is followed by another on the same parts.
    conditions: HashMap<(usize, Expr), (hir::Expr, Vec<Pending>)>,
    /// Whether it is an error for the whole expression to have two items.
    is_single: bool,
    /// The nodes and the keys of each table so far.
    joins: Vec<[hir::Expr; 2]>,
}

/// `expr` in XPath 1.0, and its checks from the document node or the record.
pub(crate) fn narrow(
    expr: &Expr,
    origin: Origin,
    purpose: Purpose,
    is_single: bool,
) -> (hir::Expr, Vec<Check>) {
    let mut narrower = Narrower {
        origin: Arc::new(origin),
        checks: Vec::new(),
        allows_checks: true,
        conditions: HashMap::new(),
        is_single,
        joins: Vec::new(),
    };
    let mut narrowed = narrower.whole(expr, purpose);
    // A goal knows the position of a node in its step, but not that of a record among the others.
    let needs_position = |pending: &Pending| {
        pending
            .guards
            .iter()
            .chain([&pending.check.fails])
            .any(hir::Expr::is_positional)
    };
    if purpose == Purpose::NestedField && !narrower.checks.is_empty()
        || purpose == Purpose::Field && narrower.checks.iter().any(needs_position)
    {
        narrower.allows_checks = false;
        if narrowed.ty() == Type::Nodes {
            let probe = Check {
                nodes: itself(expr.span),
                fails: narrower.program(&truth::effective(expr), Host::Field, Reading::Items),
                error: Default::default(),
            };
            return (narrowed, vec![probe]);
        }
        narrowed = narrower.program(expr, Host::Field, Reading::Items);
        narrower.checks.clear();
    }
    narrower.within(0, &itself(expr.span));
    let mut checks: Vec<Check> = Vec::new();
    for Pending { check, .. } in narrower.checks {
        if !checks
            .iter()
            .any(|known| (&known.nodes, &known.fails) == (&check.nodes, &check.fails))
        {
            checks.push(check);
        }
    }
    (narrowed, checks)
}

/// The checks of a field, from the document node.
pub(crate) fn at_records(records: &hir::Expr, checks: &mut [Check]) {
    for check in checks {
        check.nodes = paths::join(records.clone(), check.nodes.clone());
    }
}

impl Narrower {
    fn whole(&mut self, expr: &Expr, purpose: Purpose) -> hir::Expr {
        if purpose == Purpose::Route {
            return self.truth(&truth::effective(expr));
        } else if let Some(same) = self.attempt(|this| this.same_value(expr)) {
            return same;
        } else if purpose != Purpose::Query {
            return self.program(expr, Host::Field, Reading::Items);
        } else if let Some(feed) = self.attempt(|this| this.answers(expr)) {
            return feed;
        }
        let reading = match expr.ty.items {
            _ if !expr.ty.is_one() => Reading::Items,
            Items::BOOLEAN => Reading::Scalar(Type::Boolean),
            items if items.within(Items::NUMBERS) => Reading::Scalar(Type::Number),
            items if items.within(Items::ATOMS) => Reading::Scalar(Type::String),
            _ => Reading::Items,
        };
        self.program(expr, Host::Document, reading)
    }

    /// `expr` as nodes, or as a scalar that prints the same in both dialects.
    fn same_value(&mut self, expr: &Expr) -> Option<hir::Expr> {
        match expr.ty.items {
            _ if expr.ty.is_nodes() => self.nodes(expr, true),
            _ if !expr.ty.is_one() => None,
            Items::BOOLEAN => self.plain_truth(expr),
            Items::STRING => self.string(expr).map(|text| converted(text, Type::String)),
            Items::INTEGER => {
                let number = self.number(expr)?;
                (number.kind == scalars::Exactness::Small).then_some(number.value)
            }
            _ => None,
        }
    }

    /// A query whose items can be given as its nodes pass.
    fn answers(&mut self, expr: &Expr) -> Option<hir::Expr> {
        match expr.name() {
            _ if expr.ty.is_one() => None,
            "distinct-values" => self.feed(&expr.operands[0], Fold::Distinct, expr.span),
            _ => self.feed(expr, Fold::All, expr.span),
        }
    }

    /// What `narrow` makes of `expr`, unless that is far larger. Some forms repeat an operand, which must
    /// not compound as they nest.
    fn compact(
        &mut self,
        expr: &Expr,
        narrow: impl FnOnce(&mut Self) -> Option<hir::Expr>,
    ) -> Option<hir::Expr> {
        self.attempt(|this| {
            narrow(this).filter(|narrowed| narrowed.size() <= MAX_GROWTH * expr.size())
        })
    }

    /// What `narrow` gives. If that is nothing, it leaves no checks.
    fn attempt<T>(&mut self, narrow: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.checks.len();
        let narrowed = narrow(self);
        if narrowed.is_none() {
            self.checks.truncate(before);
        }
        narrowed
    }

    fn check(&mut self, nodes: hir::Expr, fails: hir::Expr, code: &str, message: &str, span: Span) {
        let error = [code.into(), message.into(), self.origin.place(span)];
        self.checks.push(Pending {
            guards: Vec::new(),
            check: Check {
                nodes,
                fails,
                error,
            },
        });
    }

    /// Makes the checks from the index `first` on count only where `guard` holds.
    fn guard(&mut self, first: usize, guard: &hir::Expr) {
        for pending in &mut self.checks[first..] {
            pending.guards.insert(0, guard.clone());
        }
    }

    /// Makes those checks start from each of the `nodes`, as a further filter on them would.
    fn within(&mut self, first: usize, nodes: &hir::Expr) {
        for Pending { guards, check } in &mut self.checks[first..] {
            let span = check.fails.span;
            if check.fails.is_positional() {
                guards.push(std::mem::replace(&mut check.fails, constant(true, span)));
            }
            let mut start = nodes.clone();
            if !guards.is_empty() {
                start = paths::filtered(start, all(std::mem::take(guards), span), true);
            }
            check.nodes = paths::join(start, check.nodes.clone());
        }
    }
}

/// `.`, as a path without steps.
fn itself(span: Span) -> hir::Expr {
    relative(Vec::new(), span)
}

/// `boolean()` or `string()` of it, unless it is one.
fn converted(expr: hir::Expr, ty: Type) -> hir::Expr {
    let span = expr.span;
    let function = match ty {
        Type::Boolean => Function::Boolean,
        _ => Function::String,
    };
    if expr.ty() == ty {
        expr
    } else {
        call(function, [expr], span)
    }
}

fn all(mut conditions: Vec<hir::Expr>, span: Span) -> hir::Expr {
    match conditions.len() {
        1 => conditions.remove(0),
        _ => hir::Expr::new(ExprKind::And(conditions), span),
    }
}

fn compute(computation: Computation, operands: Vec<hir::Expr>, span: Span) -> hir::Expr {
    hir::Expr::new(ExprKind::Compute(Arc::new(computation), operands), span)
}
