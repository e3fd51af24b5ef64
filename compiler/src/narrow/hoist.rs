//! Takes out of each loop what does not depend on it, and gives each look-up an index.
//!
//! Nothing is moved, so nothing is evaluated that would not have been. A part stays where it is, within a
//! [`Kind::Once`], and its *cell* is declared outside the outermost loop that it does not depend on. A program
//! that is run for each record is itself the body of a loop. A part that reads nothing but the document node, or
//! one ancestor, has a cell that those runs share. The runtime's `xpath3/once.rs` has the cells.

use super::programs::Inputs;
use crate::diagnostic::Span;
use crate::typeck::hir::{self, Axis, ExprKind, Function};
use crate::typeck::xpath3::program::{Expr, Input, Kind, Sought};
use crate::typeck::xpath3::types::Items;

/// A look-up repeats its key and its probe, which must not compound as look-ups nest.
const MAX_REPEATED: usize = 200;

/// Something that binds a variable, or else the focus, for one of its operands.
struct Scope {
    local: Option<usize>,
    /// Whether that operand may be evaluated more than once, and whether for each of many nodes.
    is_loop: bool,
    is_long: bool,
    cells: Vec<usize>,
}

/// Where a cell is declared.
#[derive(Clone, Copy)]
enum Home {
    /// Round the loop with this index among the scopes.
    Loop(usize),
    /// With the input of this number, for all runs that share it.
    Input(usize),
}

/// What the user of an expression does with its items.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    /// It goes through all of them.
    Scans,
    /// It asks only whether there are any.
    Tests,
    /// It takes one, or passes them on.
    Takes,
}

struct Hoister<'i> {
    inputs: &'i mut Inputs,
    scopes: Vec<Scope>,
    /// Whether the part at hand is evaluated in each of many runs.
    is_repeated: bool,
    shared_cells: Vec<(usize, usize)>,
    cells: usize,
    /// The variables that are bound to a sequence as long as the document makes it.
    long_locals: Vec<usize>,
    slow: Option<Span>,
}

/// `body` with its cells, and the first part of it that still takes quadratic time.
pub(super) fn hoisted(body: &Expr, inputs: &mut Inputs, is_repeated: bool) -> (Expr, Option<Span>) {
    let mut hoister = Hoister {
        inputs,
        scopes: Vec::new(),
        is_repeated,
        shared_cells: Vec::new(),
        cells: 0,
        long_locals: Vec::new(),
        slow: None,
    };
    let body = hoister.visit(body, Usage::Takes);
    let cells = hoister
        .shared_cells
        .iter()
        .map(|&(cell, input)| Kind::Cell(cell, Some(input)));
    (cells.fold(body, wrapped), hoister.slow)
}

fn wrapped(expr: Expr, kind: Kind) -> Expr {
    let (ty, span) = (expr.ty, expr.span);
    Expr::new(kind, vec![expr], ty, span)
}

impl Hoister<'_> {
    fn visit(&mut self, expr: &Expr, usage: Usage) -> Expr {
        let Some(home) = self.home(expr, None) else {
            return self.visit_in_place(expr, usage);
        };
        let is_often = match home {
            Home::Loop(index) => self.scopes[index..]
                .iter()
                .any(|scope| scope.is_loop && scope.is_long),
            Home::Input(_) => true,
        };
        if usage != Usage::Takes && is_often && self.is_long(expr) {
            self.slow.get_or_insert(expr.span);
        }
        let is_costly = |part: &Expr| part.ty.most > 1 || matches!(part.kind, Kind::Step(..));
        match expr.kind {
            // An input is gathered each time that it is read, if the runs share it.
            Kind::Input(_)
                if let Some(index) = self.outermost_loop(0).filter(|_| self.is_long(expr)) =>
            {
                wrapped(
                    expr.clone(),
                    Kind::Once(self.declare(Home::Loop(index), expr)),
                )
            }
            Kind::Input(_) | Kind::Local(_) => expr.clone(),
            _ if !expr.any(&is_costly) => expr.clone(),
            _ => {
                let cell = self.declare(home, expr);
                wrapped(
                    self.once(home, |this| this.visit_in_place(expr, usage)),
                    Kind::Once(cell),
                )
            }
        }
    }

    /// Visits a part that is evaluated only once for its `home`, whatever loops lie between.
    fn once<T>(&mut self, home: Home, visit: impl FnOnce(&mut Self) -> T) -> T {
        let (loops, is_repeated) = (
            Vec::from_iter(self.scopes.iter().map(|scope| scope.is_loop)),
            self.is_repeated,
        );
        let first = match home {
            Home::Loop(index) => index,
            Home::Input(_) => 0,
        };
        self.is_repeated &= matches!(home, Home::Loop(_));
        self.scopes[first..]
            .iter_mut()
            .for_each(|scope| scope.is_loop = false);
        let visited = visit(self);
        self.scopes
            .iter_mut()
            .zip(loops)
            .for_each(|(scope, is_loop)| scope.is_loop = is_loop);
        self.is_repeated = is_repeated;
        visited
    }

    fn visit_in_place(&mut self, expr: &Expr, usage: Usage) -> Expr {
        if let Some(nth) = self.nth(expr) {
            return nth;
        }
        let is_often = self.is_repeated
            || self
                .scopes
                .iter()
                .any(|scope| scope.is_loop && scope.is_long);
        if is_often && walks_siblings(expr) {
            self.slow.get_or_insert(expr.span);
        }
        let (mut operands, mut cells) = (Vec::<Expr>::new(), Vec::new());
        for (index, operand) in expr.operands.iter().enumerate() {
            let local = match expr.kind {
                Kind::Let(local) | Kind::For(local) | Kind::Quantified(local, _) if index == 1 => {
                    Some(local)
                }
                _ => None,
            };
            let is_closure = matches!(expr.kind, Kind::Closure { .. });
            if local.is_none() && !expr.refocuses(index) && !is_closure {
                let takes_many = expr.parameter(index).is_none_or(|wanted| wanted.most > 1);
                let inner = match (&expr.kind, expr.name()) {
                    (_, "exists" | "empty") => Usage::Tests,
                    (_, "boolean" | "not") if operand.ty.is_nodes() => Usage::Tests,
                    (Kind::Let(_) | Kind::If, _) => Usage::Takes,
                    _ if takes_many => Usage::Scans,
                    _ => Usage::Takes,
                };
                let candidates = self.candidates(expr, index, usage);
                operands.push(candidates.unwrap_or_else(|| self.visit(operand, inner)));
                continue;
            }
            let is_let = matches!(expr.kind, Kind::Let(_));
            let is_long = operands.first().is_some_and(|all| self.is_long(all));
            self.long_locals.extend(local.filter(|_| is_let && is_long));
            let is_loop = is_closure || !is_let && expr.operands[0].ty.most > 1;
            self.scopes.push(Scope {
                local,
                is_loop,
                is_long,
                cells: Vec::new(),
            });
            operands.push(self.visit(operand, if is_let { Usage::Takes } else { Usage::Scans }));
            cells = self
                .scopes
                .pop()
                .map(|scope| scope.cells)
                .unwrap_or_default();
        }
        cells
            .into_iter()
            .map(|cell| Kind::Cell(cell, None))
            .fold(expr.with(operands), wrapped)
    }

    /// The operand of `expr` with this index, cut down to the candidates for a comparison that `expr` makes.
    fn candidates(&mut self, expr: &Expr, index: usize, usage: Usage) -> Option<Expr> {
        let base = Some(&expr.operands[index]).filter(|base| base.ty.most > 1)?;
        let (key, probe, sought) = match (&expr.kind, expr.name()) {
            (_, name @ ("=" | "!=" | "<" | "<=" | ">" | ">=")) if self.is_long(base) => {
                let probe = Some(&expr.operands[1 - index]).filter(|probe| {
                    self.home(probe, None).is_none() || index == 1 || !self.is_long(probe)
                })?;
                (
                    Expr::item(base.ty.items, base.span),
                    probe,
                    if name == "=" {
                        Sought::AnyEqual
                    } else {
                        Sought::Extremes
                    },
                )
            }
            _ => {
                let (key, probe) = key_and_probe(expr)?;
                let takes_one = match expr.kind {
                    Kind::Filter { .. } => usage == Usage::Tests,
                    _ => matches!(expr.kind, Kind::Quantified(..)),
                };
                // Any further test might fail on the one candidate, and hold for another.
                let is_enough = takes_one && expr.operands[1].name() == "=";
                (
                    key,
                    probe,
                    if is_enough {
                        Sought::AnyEqual
                    } else {
                        Sought::Equal
                    },
                )
            }
        };
        let home = self
            .home(base, Some(&key))
            .filter(|_| key.size() + probe.size() <= MAX_REPEATED)?;
        let cell = self.declare(home, &base.with(vec![base.clone(), key.clone()]));
        let [base, key] = self.once(home, |this| {
            let base = this.visit(base, Usage::Scans);
            this.scopes.push(Scope {
                local: None,
                is_loop: false,
                is_long: false,
                cells: Vec::new(),
            });
            let key = this.visit(&key, Usage::Scans);
            this.scopes.pop();
            [base, key]
        });
        let (ty, span) = (base.ty, base.span);
        Some(Expr::new(
            Kind::Candidates { cell, sought },
            vec![base, key, self.visit(probe, Usage::Scans)],
            ty,
            span,
        ))
    }

    /// `expr` from an index, if it is `base[$n]`.
    fn nth(&mut self, expr: &Expr) -> Option<Expr> {
        let (
            &Kind::Filter {
                in_step: false,
                by_parent,
                ..
            },
            [base, condition],
        ) = (&expr.kind, &expr.operands[..])
        else {
            return None;
        };
        let is_it = |[left, right]: &[&Expr; 2]| {
            left.kind == Kind::Position
                && !right.uses_focus()
                && right.ty.most == 1
                && right.ty.items.within(Items::NUMBERS)
        };
        let [_, position] = condition.equal_sides().into_iter().find(is_it)?;
        let home = self.home(base, None)?;
        let cell = self.declare(home, base);
        let operands = vec![
            self.once(home, |this| this.visit(base, Usage::Scans)),
            self.visit(position, Usage::Takes),
        ];
        Some(Expr::new(
            Kind::Nth { cell, by_parent },
            operands,
            expr.ty,
            expr.span,
        ))
    }

    /// Where the cell would be for `expr` and for a `key` of its items, unless they are evaluated once anyway.
    fn home(&self, expr: &Expr, key: Option<&Expr>) -> Option<Home> {
        let parts = || [expr].into_iter().chain(key);
        let is_used = |scope: &Scope| match scope.local {
            Some(local) => parts().any(|part| part.uses(local) > 0),
            None => expr.uses_focus(),
        };
        let first_free = self
            .scopes
            .iter()
            .rposition(is_used)
            .map_or(0, |index| index + 1);
        let shared = (first_free == 0 && self.is_repeated)
            .then(|| self.anchor(&Vec::from_iter(parts())))
            .flatten();
        shared
            .map(Home::Input)
            .or(self.outermost_loop(first_free).map(Home::Loop))
    }

    fn outermost_loop(&self, from: usize) -> Option<usize> {
        (from..self.scopes.len()).find(|&index| self.scopes[index].is_loop)
    }

    /// The list of nodes that decides the value of `parts`, given that the document is the same.
    fn anchor(&self, parts: &[&Expr]) -> Option<usize> {
        let is_used = |&index: &usize| {
            parts
                .iter()
                .any(|part| part.any(&|part| part.kind == Kind::Input(index)))
        };
        let is_list = |&index: &usize| matches!(self.inputs[index].0, Input::Nodes | Input::Shared);
        let (fixed, varying): (Vec<usize>, Vec<usize>) =
            (0..self.inputs.len()).filter(is_used).partition(|&index| {
                self.inputs[index].0 != Input::Tree && is_fixed(&self.inputs[index].1)
            });
        match varying[..] {
            [] => fixed.into_iter().find(is_list),
            [only] => Some(only).filter(|only| is_list(only) && climbs(&self.inputs[*only].1)),
            _ => None,
        }
    }

    /// A new cell for `expr`.
    fn declare(&mut self, home: Home, expr: &Expr) -> usize {
        self.cells += 1;
        match home {
            Home::Loop(index) => self.scopes[index].cells.push(self.cells),
            Home::Input(anchor) => {
                self.shared_cells.push((self.cells, anchor));
                for (index, (kind, _)) in self.inputs.iter_mut().enumerate() {
                    if *kind == Input::Nodes && expr.any(&|part| part.kind == Kind::Input(index)) {
                        *kind = Input::Shared;
                    }
                }
            }
        }
        self.cells
    }

    /// Whether `expr` may have as many items as the document has nodes. A look-up is taken to find few.
    fn is_long(&self, expr: &Expr) -> bool {
        expr.ty.most > 1
            && match expr.kind {
                Kind::Input(_) | Kind::Step(..) | Kind::Closure { .. } => true,
                Kind::Local(local) => self.long_locals.contains(&local),
                Kind::Candidates { .. } | Kind::Nth { .. } => false,
                Kind::Filter { .. } | Kind::Path => {
                    self.is_long(&expr.operands[0])
                        || expr.kind == Kind::Path
                            && expr.operands[0].ty.most == 1
                            && self.is_long(&expr.operands[1])
                }
                _ if expr.name() == "to" => {
                    expr.any(&|part| matches!(part.kind, Kind::Input(_) | Kind::Local(_)))
                }
                _ => expr.operands.iter().any(|operand| self.is_long(operand)),
            }
    }
}

/// Whether `expr` goes through all that lies beside a node, as `following::x` and `../x` do.
fn walks_siblings(expr: &Expr) -> bool {
    let is_up = |part: &Expr| matches!(part.kind, Kind::Step(Axis::Parent | Axis::Ancestor, _));
    match (&expr.kind, &expr.operands[..]) {
        (Kind::Step(axis, _), _) => matches!(
            axis,
            Axis::Following | Axis::FollowingSibling | Axis::Preceding | Axis::PrecedingSibling
        ),
        (Kind::Path, [left, right]) => {
            let goes_down = matches!(
                right.kind,
                Kind::Step(Axis::Child | Axis::Descendant | Axis::DescendantOrSelf, _)
            );
            goes_down && (is_up(left) || left.kind == Kind::Path && is_up(&left.operands[1]))
        }
        _ => false,
    }
}

/// If `expr` passes over each item of its first operand unless `key = probe`: that key, as seen from the item,
/// and the probe, which does not depend on the item.
fn key_and_probe(expr: &Expr) -> Option<(Expr, &Expr)> {
    let body = expr.operands.get(1)?;
    let (local, condition) = match (&expr.kind, &body.kind, &body.operands[..]) {
        (Kind::Filter { in_step: false, .. }, ..) => (None, body),
        (&Kind::Quantified(local, true), ..) => (Some(local), body),
        (Kind::Map, Kind::If, [condition, _, otherwise]) if otherwise.ty.most == 0 => {
            (None, condition)
        }
        (&Kind::For(local), Kind::If, [condition, _, otherwise]) if otherwise.ty.most == 0 => {
            (Some(local), condition)
        }
        _ => return None,
    };
    if local.is_none() && body.is_positional() {
        return None;
    }
    let items = expr.operands[0].ty.items;
    let mut sides = condition
        .conjuncts()
        .into_iter()
        .flat_map(Expr::equal_sides);
    sides.find_map(|[key, probe]| match local {
        None => (key.uses_focus() && !probe.uses_focus()).then(|| (key.clone(), probe)),
        Some(local) => (key.uses(local) > 0 && probe.uses(local) == 0)
            .then(|| Some((key.refocused(local, items)?, probe)))?,
    })
}

/// Whether `expr` has the same value from every context node.
fn is_fixed(expr: &hir::Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(path) => {
            let starts_fixed = |step: &hir::Step| matches!(&step.kind, hir::StepKind::Group(group) if is_fixed(group));
            path.absolute || path.steps.first().is_some_and(starts_fixed)
        }
        ExprKind::Call(Function::Position | Function::Last | Function::Lang, _) => false,
        _ => expr.reads().into_iter().all(is_fixed),
    }
}

fn climbs(nodes: &hir::Expr) -> bool {
    let first = |path: &hir::Path| path.steps.first().and_then(hir::Step::axis);
    matches!(&nodes.kind, ExprKind::Path(path) if matches!(first(path), Some(Axis::Parent | Axis::Ancestor)))
}
