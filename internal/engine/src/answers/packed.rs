//! One type for the machines of all nested records whose frames fit a word, as nearly all do.
//!
//! The driver and the lazy DFA are compiled anew for each type of machine, which took most of the build of a
//! module with many records. Behind this one they are compiled once, in this crate. The price is a further
//! call for each event, and the DFA spares a nested machine most events.

use alloc::sync::Arc;

use crate::machine::{Goals, Kind, Machine, Node, Role, Signals, View};
use crate::xml::Landmarks;

/// A machine without matchers, a tree or XPath 3.1, whose frames and keys are words.
#[derive(Clone)]
pub(super) struct Packed(pub Arc<dyn OnWords>);

/// The methods of [`Machine`] that such a machine has.
pub(super) trait OnWords: Send + Sync {
    fn roles(&self) -> &[Role];
    fn landmarks(&self) -> Option<&Landmarks>;
    fn heeds_attribute(&self, local: &[u8]) -> bool;
    fn first_key(&self) -> u64;
    fn open(&self, parent: u64, frame: &mut u64, node: &Node<'_>, goals: &mut dyn Goals)
    -> Signals;
    fn learn(&self, kind: Kind, frames: [&mut u64; 2], goals: &mut dyn Goals) -> (bool, bool);
    fn close(&self, kind: Kind, parent: &mut u64, frame: u64, goals: &mut dyn Goals) -> bool;
    fn steps(&self) -> bool;
    fn ask(&self, question: Question<'_>, view: View<'_, u64>);
}

/// What a machine works out from a view, with the goal, the key, and the place for the answer.
pub(super) enum Question<'a> {
    Step(usize, &'a mut u64),
    Lift(usize, &'a mut u64),
    Verdict(usize, u64, &'a mut Option<bool>),
    Weight(usize, &'a mut f64),
    Prospects(&'a mut dyn Goals),
}

impl Goals for &mut dyn Goals {
    fn select(&mut self, goal: usize) {
        (**self).select(goal);
    }

    fn wait(&mut self, goal: usize) {
        (**self).wait(goal);
    }
}

impl<M: Machine<Key: Into<u64> + TryFrom<u64>> + Send + Sync> OnWords for M {
    fn roles(&self) -> &[Role] {
        Machine::roles(self)
    }

    fn landmarks(&self) -> Option<&Landmarks> {
        Machine::landmarks(self)
    }

    fn heeds_attribute(&self, local: &[u8]) -> bool {
        Machine::heeds_attribute(self, local)
    }

    fn first_key(&self) -> u64 {
        Machine::first_key(self).into()
    }

    fn open(
        &self,
        parent: u64,
        word: &mut u64,
        node: &Node<'_>,
        mut goals: &mut dyn Goals,
    ) -> Signals {
        let mut frame = self.frame();
        let signals = Machine::open(self, &self.unpack(parent), &mut frame, node, &mut goals);
        *word = self.pack(&frame).unwrap_or_default();
        signals
    }

    fn learn(
        &self,
        kind: Kind,
        [outer, own]: [&mut u64; 2],
        mut goals: &mut dyn Goals,
    ) -> (bool, bool) {
        let (mut parent, mut frame) = (self.unpack(*outer), self.unpack(*own));
        let changes = Machine::learn(self, kind, &mut parent, &mut frame, &mut goals);
        *outer = self.pack(&parent).unwrap_or_default();
        *own = self.pack(&frame).unwrap_or_default();
        changes
    }

    fn close(&self, kind: Kind, outer: &mut u64, own: u64, mut goals: &mut dyn Goals) -> bool {
        let mut parent = self.unpack(*outer);
        let has_changed = Machine::close(self, kind, &mut parent, &self.unpack(own), &mut goals);
        *outer = self.pack(&parent).unwrap_or_default();
        has_changed
    }

    fn steps(&self) -> bool {
        Machine::steps(self)
    }

    fn ask(
        &self,
        question: Question<'_>,
        View {
            kind,
            parent,
            frame,
        }: View<'_, u64>,
    ) {
        let (parent, frame) = (&self.unpack(*parent), &self.unpack(*frame));
        let view = View {
            kind,
            parent,
            frame,
        };
        let key = |word: u64| match word.try_into() {
            Ok(key) => key,
            Err(_) => unreachable!("the word was one of its keys"),
        };
        match question {
            Question::Step(goal, word) => *word = self.step(goal, &key(*word), view).into(),
            Question::Lift(goal, word) => *word = self.lift(goal, &key(*word), view).into(),
            Question::Verdict(goal, word, verdict) => {
                *verdict = self.verdict(goal, &key(word), view)
            }
            Question::Weight(goal, weight) => *weight = self.weight(goal, frame),
            Question::Prospects(mut goals) => self.prospects(view, &mut goals),
        }
    }
}

impl Machine for Packed {
    type Frame = u64;
    type Key = u64;

    const LISTENS: bool = false;
    const HAS_SLOTS: bool = true;
    const DROPS: bool = true;

    fn roles(&self) -> &[Role] {
        self.0.roles()
    }

    fn landmarks(&self) -> Option<&Landmarks> {
        self.0.landmarks()
    }

    fn heeds_attribute(&self, local: &[u8]) -> bool {
        self.0.heeds_attribute(local)
    }

    fn frame(&self) -> u64 {
        0
    }

    fn words(&self, frame: &u64, word: &mut dyn FnMut(u64)) -> bool {
        word(*frame);
        true
    }

    fn first_key(&self) -> u64 {
        self.0.first_key()
    }

    fn open(
        &self,
        parent: &u64,
        frame: &mut u64,
        node: &Node<'_>,
        goals: &mut impl Goals,
    ) -> Signals {
        self.0.open(*parent, frame, node, goals)
    }

    fn learn(
        &self,
        kind: Kind,
        parent: &mut u64,
        frame: &mut u64,
        goals: &mut impl Goals,
    ) -> (bool, bool) {
        self.0.learn(kind, [parent, frame], goals)
    }

    fn close(&self, kind: Kind, parent: &mut u64, frame: &u64, goals: &mut impl Goals) -> bool {
        self.0.close(kind, parent, *frame, goals)
    }

    fn steps(&self) -> bool {
        self.0.steps()
    }

    fn step(&self, goal: usize, &(mut key): &u64, view: View<'_, u64>) -> u64 {
        self.0.ask(Question::Step(goal, &mut key), view);
        key
    }

    fn lift(&self, goal: usize, &(mut key): &u64, view: View<'_, u64>) -> u64 {
        self.0.ask(Question::Lift(goal, &mut key), view);
        key
    }

    fn verdict(&self, goal: usize, key: &u64, view: View<'_, u64>) -> Option<bool> {
        let mut verdict = None;
        self.0
            .ask(Question::Verdict(goal, *key, &mut verdict), view);
        verdict
    }

    fn weight(&self, goal: usize, frame: &u64) -> f64 {
        let (mut weight, kind, parent) = (0.0, Kind::Element, &0);
        self.0.ask(
            Question::Weight(goal, &mut weight),
            View {
                kind,
                parent,
                frame,
            },
        );
        weight
    }

    fn prospects(&self, view: View<'_, u64>, goals: &mut impl Goals) {
        self.0.ask(Question::Prospects(goals), view);
    }
}
