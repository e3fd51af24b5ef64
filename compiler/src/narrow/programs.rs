//! Makes a program of an expression, by lifting out as inputs the parts that the machine can gather.

use std::sync::Arc;

use super::scalars::variable;
use super::{Narrower, Pending, all, compute, converted, footprint, hoist, itself, joins};
use crate::diagnostic::Span;
use crate::sorted::number_in;
use crate::typeck::build::{call, constant, not, nothing, root};
use crate::typeck::computed::Computation;
use crate::typeck::hir::{self, ExprKind, Function, Type};
use crate::typeck::xpath3::leaf;
use crate::typeck::xpath3::program::{Expr, Feed, Fold, Input, Kind, Program, Reading};
use crate::typeck::xpath3::types::{Items, SequenceType};

/// Where a program runs, which decides what its inputs can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Host {
    /// In a filter, where one node's text is cheap and a list of nodes needs the tree.
    Filter,
    /// On a row.
    Field,
    /// At each node of a feed. Its items may be nodes.
    Feed,
    /// The same, where the one node of the feed is the document node.
    Root,
    /// At the end of the document, on what the feeds have folded.
    Document,
}

/// Where a part stands within its program.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub host: Host,
    /// Whether its focus is the program's.
    pub is_outer: bool,
    pub is_guarded: bool,
    /// Whether it is an error for it to have two items.
    pub is_single: bool,
    /// A variable that is bound to the program's own context node, as `current()` is.
    pub context: Option<usize>,
    /// Whether a look-up may read a table.
    pub has_tables: bool,
}

impl Place {
    /// `expr` as the machine can read it, unless it needs a focus or a variable that only the program has.
    pub fn at_outer_focus(self, expr: &Expr) -> Option<Expr> {
        (self.is_outer || !expr.uses_focus()).then_some(())?;
        let outer = match self.context.filter(|&local| expr.uses(local) > 0) {
            Some(local) => expr.substituted(local, &Expr::item(Items::NODE, expr.span))?,
            None => expr.clone(),
        };
        (!outer.has_free_local()).then_some(outer)
    }
}

pub(super) type Inputs = Vec<(Input, hir::Expr)>;

pub(super) fn input(
    inputs: &mut Inputs,
    new: (Input, hir::Expr),
    ty: SequenceType,
    span: Span,
) -> Expr {
    Expr::new(Kind::Input(number_in(inputs, new)), Vec::new(), ty, span)
}

impl Narrower {
    pub(super) fn program(&mut self, expr: &Expr, host: Host, reading: Reading) -> hir::Expr {
        let (first, whole) = (self.checks.len(), joins::regrouped(expr));
        let (mut program, operands) = self.lifted(&whole, host, false);
        let needs_tree = !program.footprint.is_empty();
        if host == Host::Document && needs_tree {
            // The document node is then the one node of a feed.
            self.checks.truncate(first);
            let mut feed = self.feed_of(root(expr.span), expr, Fold::All, expr.span);
            let by_tables = self.by_tables(&whole, host, reading);
            feed.by_tables = by_tables.clone().filter(|_| reading == Reading::Items);
            let feed = compute(Computation::Feed(feed), vec![root(expr.span)], expr.span);
            return match reading {
                Reading::Items => feed,
                _ => self.over(expr, feed, (host, reading), by_tables),
            };
        } else if host == Host::Field && needs_tree {
            program.by_tables = self.by_tables(&whole, host, reading);
        }
        let program = Arc::new(program);
        if reading == Reading::Holds && program.body.can_fail() {
            self.check_program(&program, &operands, expr.span);
        }
        compute(Computation::Program(program, reading), operands, expr.span)
    }

    /// The program for `expr`, and its operands.
    fn lifted(&mut self, expr: &Expr, host: Host, has_tables: bool) -> (Program, Vec<hir::Expr>) {
        let place = Place {
            host,
            is_outer: true,
            is_guarded: false,
            is_single: self.is_single && host == Host::Field,
            context: None,
            has_tables,
        };
        let mut inputs = Vec::new();
        let body = self.lift(expr, place, &mut inputs);
        let gives_nodes =
            !matches!(host, Host::Filter | Host::Field) && expr.ty.items.meets(Items::NODE);
        let footprint = footprint::of(&body, &inputs, gives_nodes);
        let (body, slow) = hoist::hoisted(
            &body,
            &mut inputs,
            !matches!(host, Host::Root | Host::Document),
        );
        let (inputs, operands) = inputs.into_iter().unzip();
        let origin = self.origin.clone();
        (
            Program {
                body,
                inputs,
                footprint,
                slow,
                by_tables: None,
                origin,
            },
            operands,
        )
    }

    /// The program for `expr` with its look-ups in tables, if it then needs no tree and no further check.
    fn by_tables(&mut self, expr: &Expr, host: Host, reading: Reading) -> Option<hir::Expr> {
        let first = self.checks.len();
        // The first pass finds the tables, so that the second can read the keys of one that is used later.
        self.lifted(expr, host, true);
        let (program, operands) = self.lifted(expr, host, true);
        let added = self.checks.split_off(first);
        let is_known = |new: &Pending| {
            self.checks.iter().any(|old| {
                (&old.check.nodes, &old.check.fails) == (&new.check.nodes, &new.check.fails)
            })
        };
        let suits = program.inputs.contains(&Input::Table)
            && program.footprint.is_empty()
            && added.iter().all(is_known);
        suits.then(|| {
            compute(
                Computation::Program(program.into(), reading),
                operands,
                expr.span,
            )
        })
    }

    /// A program that is its one input, or for [`Reading::Sum`] the sum of that.
    pub(super) fn over(
        &mut self,
        expr: &Expr,
        operand: hir::Expr,
        (host, reading): (Host, Reading),
        by_tables: Option<hir::Expr>,
    ) -> hir::Expr {
        let kind = if host == Host::Document {
            Input::Folded { are_nodes: false }
        } else {
            Input::Nodes
        };
        let only = Expr::new(Kind::Input(0), Vec::new(), expr.ty, expr.span);
        let body = if reading == Reading::Sum {
            expr.with(vec![only])
        } else {
            only
        };
        let program = Program {
            body,
            inputs: vec![kind],
            footprint: Vec::new(),
            slow: None,
            by_tables,
            origin: self.origin.clone(),
        };
        compute(
            Computation::Program(program.into(), reading),
            vec![operand],
            expr.span,
        )
    }

    /// A program on one node's text is checked at that node, which alone has the text.
    fn check_program(&mut self, program: &Arc<Program>, operands: &[hir::Expr], span: Span) {
        let mut reading =
            (0..operands.len()).filter(|&index| program.inputs[index] != Input::Variable);
        let sole = reading.next().filter(|&index| {
            program.inputs[index] == Input::Node
                && program.footprint.is_empty()
                && reading.next().is_none()
        });
        let fails = |replacement: Option<hir::Expr>| {
            let mut operands = operands.to_vec();
            sole.zip(replacement)
                .into_iter()
                .for_each(|(index, new)| operands[index] = new);
            compute(
                Computation::Program(program.clone(), Reading::Fails),
                operands,
                span,
            )
        };
        let is_in_tag = |nodes: &hir::Expr| {
            nodes.only_step().and_then(hir::Step::axis) == Some(hir::Axis::Attribute)
        };
        let checks = match sole
            .map(|index| &operands[index])
            .filter(|nodes| !nodes.is_context() && !is_in_tag(nodes))
        {
            Some(nodes) => {
                let without = fails(Some(nothing(span)));
                vec![
                    (nodes.clone(), fails(Some(hir::Expr::context(span)))),
                    (itself(span), all(vec![not(nodes.clone()), without], span)),
                ]
            }
            None => vec![(itself(span), fails(None))],
        };
        for (nodes, fails) in checks {
            self.check(nodes, fails, "FORG0001", "a value cannot be computed", span);
        }
    }

    pub(super) fn lift(&mut self, expr: &Expr, place: Place, inputs: &mut Inputs) -> Expr {
        if let (&Kind::Let(local) | &Kind::For(local), [value, body]) =
            (&expr.kind, &expr.operands[..])
            && place.is_outer
            && place.context.is_none()
            && (&value.kind, value.ty.items) == (&Kind::Item, Items::NODE)
        {
            return self.lift(
                body,
                Place {
                    context: Some(local),
                    ..place
                },
                inputs,
            );
        } else if place.has_tables
            && let Some(look_up) = self.look_up(expr, place, inputs)
        {
            return look_up;
        }
        if let Some(outer) = place.at_outer_focus(expr) {
            let (first, allows_checks) =
                (self.checks.len(), self.allows_checks && !place.is_guarded);
            let lifted = self.attempt(|this| {
                this.as_input(&outer, place)
                    .filter(|_| allows_checks || this.checks.len() == first)
            });
            if let Some((kind, operand)) = lifted {
                let ty = if kind == Input::Node {
                    SequenceType { most: 1, ..expr.ty }
                } else {
                    expr.ty
                };
                return self
                    .with_sum_of_nothing(input(inputs, (kind, operand), ty, expr.span), inputs);
            }
        }
        let mut lift = |(index, operand)| {
            let inner = Place {
                is_outer: place.is_outer && !expr.refocuses(index),
                is_guarded: place.is_guarded || expr.guards(index),
                is_single: expr.parameter(index).is_some_and(|wanted| wanted.most == 1),
                ..place
            };
            // A step and its filters are one, and a closure's step starts from many nodes.
            let is_step = matches!(
                expr.kind,
                Kind::Filter { in_step: true, .. } | Kind::Closure { .. }
            );
            let is_outer = inner.is_outer && !(is_step && index == 0);
            self.lift(operand, Place { is_outer, ..inner }, inputs)
        };
        let lifted = expr.with(expr.operands.iter().enumerate().map(&mut lift).collect());
        let is_step = matches!(
            expr.kind,
            Kind::Step(..) | Kind::Filter { in_step: true, .. } | Kind::Closure { .. }
        );
        if !(place.is_outer && is_step) {
            return lifted;
        }
        // A program has no focus of its own.
        let context = input(
            inputs,
            (Input::Node, hir::Expr::context(expr.span)),
            SequenceType::one(Items::NODE),
            expr.span,
        );
        Expr::new(Kind::Path, vec![context, lifted], expr.ty, expr.span)
    }

    /// The machine's sums are doubles, but the sum of nothing is an integer.
    fn with_sum_of_nothing(&mut self, lifted: Expr, inputs: &mut Inputs) -> Expr {
        let (ty, span) = (lifted.ty, lifted.span);
        if let Kind::Input(index) = lifted.kind
            && let (Input::Double, sum) = &inputs[index]
            && let ExprKind::Compute(_, nodes) = &sum.kind
        {
            let has_any = (Input::Boolean, converted(nodes[0].clone(), Type::Boolean));
            let has_any = input(inputs, has_any, SequenceType::one(Items::BOOLEAN), span);
            let zero = leaf(Kind::Integer(0), Items::INTEGER, span);
            return Expr::new(Kind::If, vec![has_any, lifted, zero], ty, span);
        }
        lifted
    }

    fn as_input(&mut self, expr: &Expr, place: Place) -> Option<(Input, hir::Expr)> {
        let (span, in_document) = (expr.span, place.host == Host::Document);
        let of_nodes = expr
            .operands
            .first()
            .is_some_and(|first| first.ty.is_nodes());
        let fold = match expr.name() {
            "count" if !of_nodes => Some(Fold::Count),
            "sum" if !of_nodes && expr.operands.len() == 1 => Some(Fold::Sum),
            "min" => Some(Fold::Min),
            "max" => Some(Fold::Max),
            "avg" => Some(Fold::Average),
            "distinct-values" => Some(Fold::Distinct),
            _ => None,
        };
        Some(match (&expr.kind, expr.name()) {
            (Kind::Variable(name, ty), _) => (
                Input::Variable,
                variable(name, ty.unwrap_or(Type::String), expr),
            ),
            (Kind::Tree, _) => (Input::Tree, constant(true, span)),
            (Kind::Position, _) => (Input::Integer, call(Function::Position, [], span)),
            (Kind::Last, _) => (Input::Integer, call(Function::Last, [], span)),
            _ if in_document && let Some(fold) = fold => (
                Input::Folded { are_nodes: false },
                self.feed(&expr.operands[0], fold, span)?,
            ),
            (_, "count") => (Input::Integer, self.number(expr)?.value),
            (_, "sum") if expr.operands.len() == 1 => (Input::Double, self.sum(expr)?),
            (_, "name" | "local-name" | "namespace-uri") => (Input::String, self.string(expr)?),
            (_, "boolean" | "not" | "exists" | "empty") if of_nodes => {
                (Input::Boolean, self.plain_truth(expr)?)
            }
            (_, "lang") => (Input::Boolean, self.plain_truth(expr)?),
            (_, "=" | "!=" | "<" | "<=" | ">" | ">=") if in_document && of_nodes => {
                (Input::Boolean, self.plain_truth(expr)?)
            }
            _ if in_document
                && expr.ty.most > 0
                && (expr.ty.is_nodes() || !expr.ty.items.meets(Items::NODE)) =>
            {
                let fold = if place.is_single {
                    Fold::Two
                } else {
                    Fold::All
                };
                let feed = match expr.ty.is_nodes() {
                    true => {
                        let nodes = self.nodes(expr, true)?;
                        self.feed_from(nodes, &value_of(Expr::item(Items::NODE, span)), fold, span)
                    }
                    false => self.feed(expr, fold, span)?,
                };
                (
                    Input::Folded {
                        are_nodes: expr.ty.is_nodes(),
                    },
                    feed,
                )
            }
            _ if !expr.ty.is_nodes() || expr.ty.most == 0 => return None,
            _ if expr.ty.most == 1
                || place.is_single
                    && place.host == Host::Filter
                    && !place.is_guarded
                    && self.allows_checks =>
            {
                (Input::Node, self.single(expr)?)
            }
            _ => (Input::Nodes, self.nodes(expr, true)?),
        })
    }

    /// `expr` as some nodes, and what it makes of each in turn. Unless `in_order`, its order and its
    /// repeats do not matter.
    pub(super) fn split(&mut self, expr: &Expr, in_order: bool) -> Option<(hir::Expr, Expr)> {
        if let Some(nodes) = self.nodes(expr, in_order) {
            return Some((nodes, Expr::item(Items::NODE, expr.span)));
        }
        let [first, rest @ ..] = &expr.operands[..] else {
            return None;
        };
        let goes_item_by_item = match (&expr.kind, rest) {
            (Kind::Path, [each]) => !each.is_positional() && !each.ty.items.meets(Items::NODE),
            (Kind::Map | Kind::Filter { in_step: false, .. }, [each]) => !each.is_positional(),
            (Kind::For(_), [body]) => !body.uses_focus(),
            _ => expr.name() == "data",
        };
        let (nodes, each) = goes_item_by_item.then(|| self.split(first, in_order))??;
        let each = match (&expr.kind, rest) {
            (Kind::Path | Kind::Map, [next]) if each.kind == Kind::Item => next.clone(),
            _ => expr.with([&[each], rest].concat()),
        };
        Some((nodes, each))
    }

    /// The feed for the items of `expr`.
    pub(super) fn feed(&mut self, expr: &Expr, fold: Fold, span: Span) -> Option<hir::Expr> {
        let (nodes, mut each) = self.split(expr, true)?;
        if fold != Fold::All && each.ty.items.meets(Items::NODE) {
            each = value_of(each);
        }
        Some(self.feed_from(nodes, &each, fold, span))
    }

    fn feed_from(&mut self, nodes: hir::Expr, each: &Expr, fold: Fold, span: Span) -> hir::Expr {
        let feed = self.feed_of(nodes.clone(), each, fold, span);
        compute(Computation::Feed(feed), vec![nodes], span)
    }

    fn feed_of(&mut self, nodes: hir::Expr, each: &Expr, fold: Fold, span: Span) -> Feed {
        let (first, host) = (
            self.checks.len(),
            if nodes == root(nodes.span) {
                Host::Root
            } else {
                Host::Feed
            },
        );
        let each = self.program(each, host, Reading::Items);
        self.within(first, &nodes);
        Feed {
            each,
            fold,
            place: self.origin.place(span),
            by_tables: None,
        }
    }
}

/// `data(expr)`
fn value_of(expr: Expr) -> Expr {
    let (items, ty) = (expr.ty.items.atomized(), expr.ty);
    expr.passed_to("data", SequenceType { items, ..ty })
}
