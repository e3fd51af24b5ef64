//! Runs the statements of a plan.

use std::cell::Cell;

use smallvec::SmallVec;
use xpathc::__v1::{Goals, Node, Signals, View};
use xpathc_compiler::automaton::circuit::Place;
use xpathc_compiler::automaton::program::Action;
use xpathc_compiler::forest::{Fold, Register};
use xpathc_compiler::plan::statement::{Bits, Check, Statement};

use super::terms::Scope;
use super::{Frame, Shared, Words, convert};

/// For the programs that select nothing.
pub(super) struct NoGoals;

impl Goals for NoGoals {
    fn select(&mut self, _: usize) {}

    fn wait(&mut self, _: usize) {}
}

/// What one program reads, and what it gives.
pub(super) struct Event<'a> {
    shared: &'a Shared,
    view: View<'a, Frame>,
    node: Option<&'a Node<'a>>,
    goals: &'a mut dyn Goals,
    /// The parent's bits as they were when the event began.
    before: &'a [Cell<u64>],
    locals: SmallVec<[bool; 16]>,
    frame_changed: bool,
    pub(super) key: &'a [u64],
    pub(super) next_key: Words,
    pub(super) signals: Signals,
    pub(super) verdict: Option<bool>,
}

impl<'a> Event<'a> {
    #[inline]
    pub(super) fn new(
        shared: &'a Shared,
        view: View<'a, Frame>,
        node: Option<&'a Node<'a>>,
        goals: &'a mut dyn Goals,
    ) -> Self {
        Self {
            shared,
            view,
            node,
            goals,
            before: view.parent.words(),
            locals: SmallVec::new(),
            frame_changed: false,
            key: &[],
            next_key: Words::new(),
            signals: Signals::NONE,
            verdict: None,
        }
    }

    /// Runs a program that may change the parent. Returns whether that changed, and the frame.
    #[inline]
    pub(super) fn change(
        shared: &Shared,
        program: &[Statement],
        view: View<'_, Frame>,
        goals: &mut dyn Goals,
    ) -> (bool, bool) {
        if program.is_empty() {
            return (false, false);
        }
        let before: SmallVec<[Cell<u64>; 2]> = view.parent.words().iter().cloned().collect();
        let frame_changed = Event {
            before: &before,
            ..Event::new(shared, view, None, goals)
        }
        .run(program)
        .frame_changed;
        (!before.iter().eq(view.parent.words()), frame_changed)
    }

    pub(super) fn run(&mut self, block: &[Statement]) -> &Self {
        for statement in block {
            match statement {
                Statement::Let(local, check) => {
                    if self.locals.len() <= *local {
                        self.locals.resize(local + 1, false);
                    }
                    self.locals[*local] = self.check(check);
                }
                Statement::If(check, block) => {
                    if self.check(check) {
                        self.run(block);
                    }
                }
                Statement::Match(selector, arms) => {
                    let class = self.view.frame.class(*selector).get() as usize;
                    if let Ok(arm) = arms.binary_search_by_key(&class, |(class, _)| *class) {
                        self.run(&arms[arm].1);
                    }
                }
                Statement::Set(bits) => self.write(*bits, bits.mask),
                Statement::Clear(bits) => self.write(*bits, 0),
                Statement::Copy(bits, to) => {
                    let mask = self.read(*bits);
                    self.write(
                        Bits {
                            place: *to,
                            word: bits.word,
                            mask,
                        },
                        mask,
                    );
                }
                Statement::Do(action) => self.act(*action),
            }
        }
        self
    }

    #[inline]
    fn read(&self, Bits { place, word, mask }: Bits) -> u64 {
        mask & match place {
            Place::Parent => self.before[word].get(),
            Place::Frame => self.view.frame.words()[word].get(),
            Place::Key => self.key[word],
        }
    }

    #[inline]
    fn write(&mut self, Bits { place, word, mask }: Bits, value: u64) {
        let cell = match place {
            Place::Parent => &self.view.parent.words()[word],
            Place::Frame => &self.view.frame.words()[word],
            Place::Key => Cell::from_mut(&mut self.next_key[word]),
        };
        let old = cell.replace(cell.get() & !mask | value);
        self.frame_changed |= place == Place::Frame && old != cell.get();
    }

    #[inline]
    fn check(&self, check: &Check) -> bool {
        match check {
            Check::Any(bits) => self.read(*bits) != 0,
            Check::Is(selector, class) => self.view.frame.class(*selector).get() as usize == *class,
            Check::Kind(kinds) => kinds.has(convert::formula_kind(self.view.kind)),
            Check::Local(local) => self.locals[*local],
            _ => self.compound(check),
        }
    }

    fn compound(&self, check: &Check) -> bool {
        match check {
            Check::Test(test) => {
                let test = &self.shared.compiled.plan.forest.tests[*test];
                Scope {
                    at: test.reach.as_ref().and(self.node).map(Node::place),
                    ..self.scope()
                }
                .boolean(&test.term)
            }
            Check::Not(inner) => !self.check(inner),
            Check::And(all) => all.iter().all(|one| self.check(one)),
            Check::Or(all) => all.iter().any(|one| self.check(one)),
            simple => self.check(simple),
        }
    }

    fn scope(&self) -> Scope<'a, 'a> {
        Scope {
            node: self.node,
            parent: Some(self.view.parent),
            frame: Some(self.view.frame),
            ..Scope::new(self.shared)
        }
    }

    #[inline]
    fn act(&mut self, action: Action) {
        match action {
            Action::Classify(selector) => {
                let class = self
                    .node
                    .map_or(0, |node| self.shared.classifiers.class(selector, node));
                self.view.frame.class(selector).set(class as u64);
            }
            Action::Test { test, bit } if self.compound(&Check::Test(test)) => {
                self.set(Place::Frame, bit, true)
            }
            Action::Test { .. } => {}
            Action::Set(place, bit) => self.set(place, bit, true),
            Action::Clear(place, bit) => self.set(place, bit, false),
            Action::Initialize(register, plus_one) => self.initialize(register, plus_one),
            Action::Offer(register) => self.fold(register, false),
            Action::Merge(register) => self.fold(register, true),
            Action::Signal(signal) => self.signals |= convert::signal(signal),
            Action::Select(goal) => self.goals.select(goal),
            Action::Wait(goal) => self.goals.wait(goal),
            Action::Decide(verdict) => self.verdict = Some(verdict),
        }
    }

    fn set(&mut self, place: Place, bit: usize, value: bool) {
        let bits = Bits::one(place, bit);
        self.write(bits, if value { bits.mask } else { 0 });
    }

    fn initialize(&self, register: usize, plus_one: bool) {
        let value = self.scope().number(
            &self
                .shared
                .compiled
                .plan
                .forest
                .first_value(register, plus_one),
        );
        self.view.frame.registers[register].number.set(value);
    }

    /// Folds the node's own value into its parent's register, or if `below` those of its descendants.
    fn fold(&self, register: usize, below: bool) {
        let Register::Fold(Fold { first, value, .. }) =
            &self.shared.compiled.plan.forest.registers[register]
        else {
            unreachable!("only folds are offered to")
        };
        let (into, own) = (
            &self.view.parent.registers[register],
            &self.view.frame.registers[register],
        );
        let mut taken = into.first.get();
        match (first, below) {
            (false, false) => into.number.update(|sum| sum + self.scope().number(value)),
            (false, true) => into.number.update(|sum| sum + own.number.get()),
            (true, false) => taken.offer(self.scope().number(value)),
            (true, true) => taken.merge(own.first.get()),
        }
        into.first.set(taken);
    }
}
