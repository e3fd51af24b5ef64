//! Runs one program of a plan, for one event such as a start tag.

use std::cell::Cell;

use smallvec::SmallVec;
use xpathc_compiler::automaton::circuit::Place;
use xpathc_compiler::automaton::program::Action;
use xpathc_compiler::formula::Register;
use xpathc_compiler::plan::statement::Bits;
use xpathc_engine::v1::{Goals, Node, Signals, View};

use super::program::{Move, Program, What};
use super::terms::Env;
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

    /// Runs a program that may change the parent. Returns whether the parent changed, and
    /// whether the frame did.
    #[inline]
    pub(super) fn change(
        shared: &Shared,
        program: &Program,
        view: View<'_, Frame>,
        goals: &mut dyn Goals,
    ) -> (bool, bool) {
        if program.moves.is_empty() {
            return (false, false);
        }
        let before = match view.parent.words() {
            [word] => SmallVec::from_buf([word.clone()]),
            words => words.iter().cloned().collect(),
        };
        let frame_changed = Event {
            before: &before,
            ..Event::new(shared, view, None, goals)
        }
        .run(program)
        .frame_changed;
        (!before.iter().eq(view.parent.words()), frame_changed)
    }

    pub(super) fn run(&mut self, program: &Program) -> &Self {
        let (words, classes) = self.view.frame.words_and_classes();
        let (moves, mut label) = (&program.moves[..], program.start);
        while let Some(Move { what, next }) = moves.get(label as usize) {
            let holds = match *what {
                What::AnyOfParent(word, mask) => self.before[word].get() & mask != 0,
                What::AnyOfFrame(word, mask) => words[word].get() & mask != 0,
                What::AnyOfKey(word, mask) => self.key[word] & mask != 0,
                What::Kind(kinds) => kinds.has(convert::formula_kind(self.view.kind)),
                What::Is(selector, class) => classes[selector].get() as usize == class,
                What::Test(test) => self.test(test),
                What::Local(local) => self.locals[local],
                What::Match(selector, ref labels) => {
                    let class = classes[selector].get() as usize;
                    label = *labels.get(class).unwrap_or(&next[0]);
                    continue;
                }
                What::Let(local, value) => self.store(local, value),
                What::Write(bits, value) => {
                    self.write(bits, value);
                    true
                }
                What::Copy(mut bits, place) => {
                    (bits.mask, bits.place) = (self.read(bits), place);
                    self.write(bits, bits.mask);
                    true
                }
                What::Do(action) => {
                    self.act(action);
                    true
                }
            };
            label = if holds { next[1] } else { next[0] };
        }
        self
    }

    fn store(&mut self, local: usize, value: bool) -> bool {
        if self.locals.len() <= local {
            self.locals.resize(local + 1, false);
        }
        self.locals[local] = value;
        value
    }

    #[inline]
    fn read(&self, Bits { place, word, mask }: Bits) -> u64 {
        mask & match place {
            Place::Parent => self.before[word].get(),
            Place::Frame => self.view.frame.words()[word].get(),
            Place::Key => self.key[word],
        }
    }

    #[inline(always)]
    fn write(&mut self, Bits { place, word, mask }: Bits, value: u64) {
        let cell = match place {
            Place::Parent => &self.view.parent.words()[word],
            Place::Frame => &self.view.frame.words()[word],
            Place::Key => Cell::from_mut(&mut self.next_key[word]),
        };
        let old = cell.replace(cell.get() & !mask | value);
        self.frame_changed |= place == Place::Frame && old != cell.get();
    }

    #[inline(never)]
    fn test(&self, test: usize) -> bool {
        let test = &self.shared.compiled.plan.forest.tests[test];
        Env {
            at: test.reach.as_ref().and(self.node).map(Node::place),
            ..self.env()
        }
        .boolean(&test.term)
    }

    fn env(&self) -> Env<'a, 'a> {
        Env {
            node: self.node,
            parent: Some(self.view.parent),
            frame: Some(self.view.frame),
            ..Env::new(self.shared)
        }
    }

    #[inline(always)]
    fn act(&mut self, action: Action) {
        match action {
            Action::Classify(selector) => {
                let class = self
                    .node
                    .map_or(0, |node| self.shared.classifiers.class(selector, node));
                self.view.frame.words_and_classes().1[selector].set(class as u64);
            }
            Action::Test { test, bit } if self.test(test) => self.set(Place::Frame, bit, true),
            Action::Test { .. } => {}
            Action::Set(place, bit) => self.set(place, bit, true),
            Action::Clear(place, bit) => self.set(place, bit, false),
            Action::Initialize(register, plus_one) => self.initialize(register, plus_one),
            Action::Offer(register) => self.fold(register, false),
            Action::Merge(register) => self.fold(register, true),
            Action::Signal(signal) => self.signals |= convert::signal(signal),
            Action::Select(goal) => self.goals.select(goal.0),
            Action::Wait(goal) => self.goals.wait(goal.0),
            Action::Decide(verdict) => self.verdict = Some(verdict),
        }
    }

    fn set(&mut self, place: Place, bit: usize, value: bool) {
        let bits = Bits::one(place, bit);
        self.write(bits, if value { bits.mask } else { 0 });
    }

    #[inline(never)]
    fn initialize(&self, register: usize, plus_one: bool) {
        let forest = &self.shared.compiled.plan.forest;
        let value = self.env().number(&forest.first_value(register, plus_one));
        let own = &self.view.frame.registers[register];
        own.number.set(value);
        if forest.registers[register].is_optional() {
            own.first
                .set(self.view.parent.registers[register].first.get());
        }
    }

    /// Folds into the parent's register: the node's own value, or if `below` what the node has
    /// gathered from its descendants.
    #[inline(never)]
    fn fold(&self, register: usize, below: bool) {
        let kind = &self.shared.compiled.plan.forest.registers[register];
        let value = || self.env().number(kind.term());
        let (into, own) = (
            &self.view.parent.registers[register],
            &self.view.frame.registers[register],
        );
        let mut taken = into.first.get();
        match (kind, below) {
            (Register::Greatest { .. }, false) => taken.raise(value()),
            (Register::Greatest { .. }, true) => taken.raise(own.first.get().or(f64::NAN)),
            (_, false) if kind.is_optional() => taken.offer(value()),
            (_, true) if kind.is_optional() => taken.merge(own.first.get()),
            (_, false) => into.number.update(|sum| sum + value()),
            (_, true) => into.number.update(|sum| sum + own.number.get()),
        }
        into.first.set(taken);
    }
}
