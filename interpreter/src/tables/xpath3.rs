//! Runs the scans and programs of XPath 3.1, with the calls that generated code would make.

use std::cell::RefCell;
use std::rc::Rc;

use xpathc_compiler::formula::set::SetTerm;
use xpathc_compiler::formula::slot::SlotTerm;
use xpathc_compiler::formula::term::{Closing, Opening, Term};
use xpathc_compiler::formula::xpath3::Source;
use xpathc_compiler::typeck::computed::Computation;
use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::typeck::xpath3::program::{
    Expr, Fold, Input, Kind, Program, Reading, Scan, Sought,
};
use xpathc_engine::v1::xpath3::{self as x3, Arguments, Focus, Once, Outcome, Sequence};
use xpathc_engine::v1::{Node, Totals, Value, View};

use super::terms::{Env, given, mistyped};
use super::{Frame, Shared, convert};

type Body = for<'t> fn(Arguments<'_, 't>) -> Outcome<Sequence<'t>>;

macro_rules! bodies {
    ($($body:ident $name:literal $parameters:literal -> $result:literal $totality:ident;)*) => {
        const BODIES: &[Body] = &[$(x3::functions::$body),*];
    };
}

xpathc_compiler::xpath3_function_table!(bodies);

macro_rules! same_variants {
    ($name:ident: $ty:ident { $($variant:ident)* }) => {
        pub(super) fn $name(value: $ty) -> x3::$ty {
            match value { $($ty::$variant => x3::$ty::$variant,)* }
        }
    };
}

xpathc_compiler::xpath3_folds!(same_variants);
same_variants!(source: Source { Start Text Totals });

/// One matcher for each kind of scan, of which a test of the text uses one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scanners(x3::Follower, x3::Doubles, x3::Dates);

impl Scanners {
    pub const NEW: Self = Self(x3::Follower::NEW, x3::Doubles::NEW, x3::Dates::NEW);

    pub fn feed(&mut self, scan: &Computation, piece: &[u8]) {
        match scan {
            Computation::Scan(Scan::Matches(..)) => self.0.feed(table(scan), piece),
            Computation::Scan(Scan::Double) => self.1.feed(piece),
            _ => self.2.feed(piece),
        }
    }

    /// Whether no further text can change whether a pattern matches.
    pub fn is_settled(&self) -> bool {
        self.0.is_settled()
    }

    pub fn verdict(&self, scan: &Computation) -> Value {
        match *scan {
            Computation::Scan(Scan::Date {
                has_time, instant, ..
            }) => Value::Number(self.2.verdict(has_time, instant)),
            Computation::Scan(Scan::Double) => Value::Number(self.1.verdict()),
            _ => Value::Boolean(self.0.verdict(table(scan))),
        }
    }
}

fn table(scan: &Computation) -> x3::Table<'_> {
    let Computation::Scan(Scan::Matches(table, _)) = scan else {
        mistyped(scan)
    };
    x3::Table {
        classes: &table.classes,
        width: table.width,
        next: &table.next,
    }
}

impl Shared {
    pub(super) fn feeds(&self, add: &mut dyn FnMut(x3::Feed<'_>)) {
        for feed in &self.compiled.plan.forest.xpath3.feeds {
            add(x3::Feed {
                goal: feed.goal.0,
                source: source(feed.source),
                fold: fold(feed.fold),
                place: &feed.place,
            });
        }
    }

    pub(super) fn items<'t>(
        &'t self,
        goal: usize,
        node: &Node<'t>,
        totals: &'t Totals,
    ) -> Outcome<Sequence<'t>> {
        let feeds = &self.compiled.plan.forest.xpath3.feeds;
        let items = &given(feeds.iter().find(|feed| feed.goal.0 == goal)).items;
        let env = Env {
            node: Some(node),
            totals: Some(totals),
            at: items.reads_tree().then(|| node.place()),
            ..Env::new(self)
        };
        let (program, operands) = program(items);
        let input = |(&kind, operand): (&Input, &Term)| match (kind, operand) {
            (Input::Node | Input::Nodes, Term::Opening(Opening::Value)) => {
                Sequence::text(Some(node.value()))
            }
            (Input::Node | Input::Nodes, Term::Opening(Opening::Attribute(namespace, local))) => {
                Sequence::text(node.attribute(namespace.as_bytes(), local.as_bytes()))
            }
            (Input::Variable, &Term::Variable(number, _)) => {
                Sequence::variable(&self.variables[number])
            }
            (Input::Folded { are_nodes }, &Term::Total(goal, _)) => {
                Sequence::folded(totals, goal.0, are_nodes)
            }
            (_, Term::Slot(slot)) if let SlotTerm::Table(slot, column, kept) = **slot => {
                Sequence::total_table(totals, slot.0, (column, fold(kept)))
            }
            _ => env.detached_input(kind, operand),
        };
        Run::program(
            self,
            program,
            &Vec::from_iter(program.inputs.iter().zip(operands).map(input)),
        )
    }

    pub(super) fn fault(
        &self,
        site: usize,
        view: View<'_, Frame>,
        node: Option<&Node<'_>>,
    ) -> x3::Fault {
        let fault = &self.compiled.plan.forest.xpath3.faults[site];
        let failure = fault
            .program
            .as_ref()
            .filter(|term| node.is_some() || !term.reads_node())
            .and_then(|term| {
                let at = node.filter(|_| term.reads_tree()).map(Node::place);
                let env = Env {
                    node,
                    parent: Some(view.parent),
                    frame: Some(view.frame),
                    at,
                    ..Env::new(self)
                };
                let (program, operands) = program(term);
                env.outcome(program, operands, |outcome| outcome.err())
            });
        let [code, message, place] = fault.error.clone();
        failure.map_or_else(|| x3::Fault::new(code, message, place), |fault| *fault)
    }
}

fn program(term: &Term) -> (&Program, &[Term]) {
    match term {
        Term::Compute(computation, operands)
            if let Computation::Program(program, _) = &**computation =>
        {
            (program, operands)
        }
        _ => mistyped(term),
    }
}

impl<'a, 't> Env<'a, 't> {
    pub(super) fn xpath3_value(&self, computation: &Computation, operands: &[Term]) -> Value {
        match computation {
            Computation::Scan(Scan::Double) => {
                Value::Number(x3::double(&self.string(&operands[0])))
            }
            Computation::Scan(_) => {
                let mut scanners = Scanners::NEW;
                scanners.feed(computation, &self.string(&operands[0]));
                scanners.verdict(computation)
            }
            Computation::IsInvalid => Value::Boolean(x3::is_invalid(self.number(&operands[0]))),
            Computation::Program(program, reading) => {
                self.outcome(program, operands, |outcome| match reading {
                    Reading::Holds => Value::Boolean(x3::holds(outcome)),
                    Reading::Fails => Value::Boolean(x3::fails(outcome)),
                    Reading::Sum => Value::Number(x3::sum(outcome)),
                    Reading::Scalar(_) => x3::scalar(outcome),
                    Reading::Items => x3::items(outcome),
                })
            }
            _ => mistyped(computation),
        }
    }

    fn outcome<T>(
        &self,
        program: &Program,
        operands: &[Term],
        read: impl FnOnce(Outcome<Sequence<'_>>) -> T,
    ) -> T {
        let input = |(&kind, operand): (&Input, &Term)| match (kind, operand) {
            (Input::Variable, &Term::Variable(number, _)) => {
                Sequence::variable(&self.shared.variables[number])
            }
            (Input::Folded { are_nodes }, &Term::Total(goal, _)) => {
                Sequence::folded(given(self.totals), goal.0, are_nodes)
            }
            (_, Term::Slot(slot)) if let SlotTerm::Table(slot, column, kept) = **slot => {
                match self.row {
                    Some(row) => Sequence::table(row.slot(slot.0), (column, fold(kept))),
                    None => Sequence::total_table(given(self.totals), slot.0, (column, fold(kept))),
                }
            }
            (Input::Shared, Term::Slot(slot)) if let SlotTerm::String(slot) = **slot => {
                Sequence::shared_slot(given(self.row).slot(slot.0))
            }
            (Input::Node | Input::Nodes, _) if let Some(nodes) = self.by_value(operand) => nodes,
            _ => self.detached_input(kind, operand),
        };
        let inputs: Vec<_> = program.inputs.iter().zip(operands).map(input).collect();
        read(Run::program(self.shared, program, &inputs))
    }

    /// Nodes of which only the values are at hand.
    fn by_value(&self, operand: &Term) -> Option<Sequence<'a>> {
        Some(match operand {
            Term::Opening(Opening::Value) => Sequence::text(Some(given(self.node).value())),
            Term::Opening(Opening::Attribute(namespace, local)) => {
                Sequence::text(given(self.node).attribute(namespace.as_bytes(), local.as_bytes()))
            }
            Term::Closing(Closing::Matcher(matcher, _)) => {
                Sequence::text(Some(given(self.frame).extras[*matcher].held.text()))
            }
            Term::Slot(slot) if let SlotTerm::String(slot) = **slot => {
                Sequence::slot(given(self.row).slot(slot.0))
            }
            _ => return None,
        })
    }

    /// An input that borrows from the tree at most.
    fn detached_input(&self, kind: Input, operand: &Term) -> Sequence<'t> {
        match (kind, operand) {
            (Input::Boolean, _) => self.boolean(operand).into(),
            (Input::Double, _) => self.number(operand).into(),
            (Input::Integer, _) => Sequence::integer(self.number(operand)),
            (Input::String, _) => Sequence::string(&self.string(operand)),
            (Input::Shared, Term::Tree(set)) if let SetTerm::Nodes(set) = &**set => {
                Sequence::shared_nodes(&self.set(set))
            }
            (_, Term::Tree(set)) if let SetTerm::Nodes(set) = &**set => {
                Sequence::nodes(&self.set(set))
            }
            _ => Sequence::EMPTY,
        }
    }
}

/// A program at work.
struct Run<'r, 't> {
    shared: &'t Shared,
    program: &'t Program,
    inputs: &'r [Sequence<'t>],
    /// The variables that are bound, innermost last.
    locals: Vec<(usize, Sequence<'t>)>,
    /// The cells that are declared, likewise.
    cells: Vec<(usize, Rc<Once<'r, 't>>)>,
}

impl<'r, 't> Run<'r, 't> {
    fn program(
        shared: &'t Shared,
        program: &'t Program,
        inputs: &'r [Sequence<'t>],
    ) -> Outcome<Sequence<'t>> {
        Self {
            shared,
            program,
            inputs,
            locals: Vec::new(),
            cells: Vec::new(),
        }
        .expr(&program.body, None)
    }

    fn bound(
        &mut self,
        local: usize,
        value: Sequence<'t>,
        body: &'t Expr,
        focus: Option<Focus<'_, 't>>,
    ) -> Outcome<Sequence<'t>> {
        self.locals.push((local, value));
        let outcome = self.expr(body, focus);
        self.locals.pop();
        outcome
    }

    fn expr(&mut self, expr: &'t Expr, focus: Option<Focus<'_, 't>>) -> Outcome<Sequence<'t>> {
        let operands = &expr.operands;
        Ok(match &expr.kind {
            Kind::Boolean(value) => (*value).into(),
            Kind::Integer(value) => (*value).into(),
            Kind::Double(value) => value.get().into(),
            Kind::String(text) => text.as_str().into(),
            Kind::Decimal(digits) => Sequence::decimal(digits),
            Kind::Pattern(regex) => (&regex.compiled).into(),
            Kind::Input(index) => self.inputs[*index].read()?,
            Kind::Local(local) => given(self.locals.iter().rfind(|bound| bound.0 == *local))
                .1
                .clone(),
            Kind::Item => given(focus).item(),
            Kind::Position => given(focus).position(),
            Kind::Last => given(focus).last(),
            Kind::Step(axis, test) => {
                given(focus).step(convert::axis(*axis), convert::test(test))?
            }
            Kind::Closure { reflexive } => {
                given(focus).closure(*reflexive, |from| self.expr(&operands[0], Some(from)))?
            }
            Kind::Call(_) | Kind::User(..) => self.call(expr, focus)?,
            Kind::And | Kind::Or => {
                let decisive = expr.kind == Kind::Or;
                for operand in operands {
                    if self.expr(operand, focus)?.is_true() == decisive {
                        return Ok(decisive.into());
                    }
                }
                (!decisive).into()
            }
            Kind::Cell(cell, home) => {
                let once =
                    home.map_or_else(Once::new, |input| Once::shared(&self.inputs[input], *cell));
                self.cells.push((*cell, once.into()));
                let outcome = self.expr(&operands[0], focus);
                self.cells.pop();
                outcome?
            }
            Kind::Once(cell) | Kind::Candidates { cell, .. } | Kind::Nth { cell, .. } => {
                self.through_cell(*cell, expr, focus)?
            }
            Kind::Variable(..) | Kind::Root | Kind::Given(_) | Kind::Tree => mistyped(expr),
            _ => {
                let first = self.expr(&operands[0], focus)?;
                return self.given_first(expr, first, focus);
            }
        })
    }

    fn through_cell(
        &mut self,
        cell: usize,
        expr: &'t Expr,
        focus: Option<Focus<'_, 't>>,
    ) -> Outcome<Sequence<'t>> {
        let once = given(self.cells.iter().rfind(|known| known.0 == cell))
            .1
            .clone();
        // The cell calls one operand at a time.
        let run = RefCell::new(self);
        let operand = |index: usize| run.borrow_mut().expr(&expr.operands[index], focus);
        match expr.kind {
            Kind::Candidates { sought, .. } => once.candidates(
                match sought {
                    Sought::Equal => x3::Sought::Equal,
                    Sought::AnyEqual => x3::Sought::AnyEqual,
                    Sought::Extremes => x3::Sought::Extremes,
                },
                || operand(0),
                |each| run.borrow_mut().expr(&expr.operands[1], Some(each)),
                || operand(2),
            ),
            Kind::Nth { by_parent, .. } => once.nth(by_parent, || operand(0), || operand(1)),
            _ => once.get(|| operand(0)),
        }
    }

    fn given_first(
        &mut self,
        expr: &'t Expr,
        first: Sequence<'t>,
        focus: Option<Focus<'_, 't>>,
    ) -> Outcome<Sequence<'t>> {
        let second = &expr.operands[1];
        match expr.kind {
            Kind::If => self.expr(&expr.operands[if first.is_true() { 1 } else { 2 }], focus),
            Kind::Let(local) => self.bound(local, first, second, focus),
            Kind::For(local) => first.map(|each| self.bound(local, each.item(), second, focus)),
            Kind::Quantified(local, is_some) => first.quantify(is_some, |each| {
                self.bound(local, each.item(), second, focus)
            }),
            Kind::Map => first.map(|each| self.expr(second, Some(each))),
            Kind::Filter {
                by_parent: true, ..
            } => first.filter_children(|each| self.expr(second, Some(each))),
            Kind::Filter { reverse, .. } => {
                first.filter(reverse, |each| self.expr(second, Some(each)))
            }
            _ => first
                .path("", |each| self.expr(second, Some(each)))
                .map_err(|fault| self.placed(fault, expr)),
        }
    }

    fn call(&mut self, expr: &'t Expr, focus: Option<Focus<'_, 't>>) -> Outcome<Sequence<'t>> {
        let arguments: Vec<_> = expr
            .operands
            .iter()
            .map(|operand| self.expr(operand, focus))
            .collect::<Outcome<_>>()?;
        let body = |given: Arguments<'_, 't>| match &expr.kind {
            Kind::Call(function) => BODIES[function.index()](given),
            Kind::User(number, function) => {
                let argument = |(index, ty): (usize, &Type)| match ty {
                    Type::Boolean => given.boolean(index).map(Value::Boolean),
                    Type::Number => given.double(index).map(Value::Number),
                    _ => given
                        .string(index)
                        .map(|text| Value::string(text.as_bytes())),
                };
                let all: Vec<_> = function
                    .parameters
                    .iter()
                    .enumerate()
                    .map(argument)
                    .collect::<Outcome<_>>()?;
                Ok(match self.shared.functions[*number].call(&all) {
                    Value::Boolean(value) => value.into(),
                    Value::Number(value) => value.into(),
                    text => String::from(text).into(),
                })
            }
            _ => mistyped(expr),
        };
        x3::call(body, &arguments, "").map_err(|fault| self.placed(fault, expr))
    }

    /// Generated code has each place as a constant. Here it is worked out only for an error.
    fn placed(&self, mut fault: Box<x3::Fault>, expr: &Expr) -> Box<x3::Fault> {
        if fault.place.is_empty() {
            fault.place = self.program.origin.place(expr.span).into();
        }
        fault
    }
}
