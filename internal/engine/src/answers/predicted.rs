//! Tells the tokenizer what each form of tag does to the records, so that it can read ahead.
//!
//! A tag can be predicted if every machine decides on it at once, and is left by its end as it was
//! before. The tokenizer's *state* is a number for the frames of all the machines together.

use alloc::vec::Vec;
use core::ops::Range;

use super::records::Records;
use crate::machine::{Kind, Node, Signals};
use crate::rows::{Columns, Put, Slots, Stance};
use crate::xml::predict::{Ahead, Memo, Move, State};
use crate::xml::{Halt, Leaf, Tag};

/// Inside an element whose text nodes matter, and which therefore must have no other children.
const ONLY_TEXT: State = State::MAX;

#[derive(Default)]
pub(super) struct Predictions {
    memo: Memo,
    moves: Moves,
}

#[derive(Default)]
struct Moves {
    /// For each state, the stance of each machine.
    states: Vec<Stance>,
    /// By the number of a move: whether it opens an outermost record, and its puts.
    scripts: Vec<(bool, Range<usize>)>,
    puts: Vec<Put>,
    /// The stances at hand, and room for working out one move.
    stances: Vec<Stance>,
    goals: Vec<usize>,
    new_puts: Vec<Put>,
    is_moved: Vec<bool>,
}

impl Predictions {
    pub fn new(slots: &Slots) -> Self {
        Self {
            memo: Memo::new(slots.tested.clone()),
            moves: Moves::default(),
        }
    }

    pub fn clear(&mut self) {
        self.memo.clear();
        self.moves.states.clear();
        self.moves.scripts.clear();
        self.moves.puts.clear();
    }
}

impl Moves {
    /// The state that has the stances at hand.
    fn state(&mut self) -> Option<State> {
        let mut all = self.states.chunks_exact(self.stances.len());
        let count = all.len();
        let known = all.position(|known| known == self.stances);
        let state = State::try_from(known.unwrap_or(count)).ok();
        let state = state.filter(|&state| state != ONLY_TEXT)?;
        if known.is_none() {
            self.states.extend_from_slice(&self.stances);
        }
        Some(state)
    }

    fn judge(
        &mut self,
        slots: &Slots,
        outermost: &dyn Columns,
        state: State,
        tag: &Tag<'_>,
    ) -> Option<Move> {
        let machines = slots.layouts.len();
        let outside = self.states.chunks(machines).nth(state.into())?;
        self.stances.clear();
        self.stances.extend_from_slice(outside);
        self.is_moved.clear();
        self.is_moved.resize(machines, false);
        self.new_puts.clear();
        let (mut opens_record, mut takes_text_node) = (false, false);
        let is_due = |moves: &Self, layout: usize| match moves.stances[layout] {
            Stance::Looking(frame) if !moves.is_moved[layout] => Some((layout, frame)),
            _ => None,
        };
        // One machine's goals may wake another.
        while let Some((layout, frame)) = (0..machines).find_map(|layout| is_due(self, layout)) {
            let machine = slots.layouts[layout]
                .columns
                .map_or(outermost, |machine| machine);
            self.goals.clear();
            let (inside, signals) =
                machine.transition(frame, &Node::element(tag), &mut self.goals)?;
            let of_element = self.goals.len();
            if signals.has(Signals::TEXT) {
                machine.transition(inside, &Node::leaf(Leaf::Text, 0), &mut self.goals)?;
            }
            takes_text_node |= self.goals.len() > of_element;
            self.is_moved[layout] = true;
            self.stances[layout] = if signals.has(Signals::ELEMENTS) {
                Stance::Looking(inside)
            } else {
                Stance::Blind
            };
            for (index, &goal) in self.goals.iter().enumerate() {
                let kind = if index < of_element {
                    Kind::Element
                } else {
                    Kind::Text
                };
                if (layout, goal) == (0, 0) {
                    opens_record = true;
                    slots
                        .plan_row(0, tag, &mut self.new_puts)
                        .filter(|()| kind == Kind::Element)?;
                    continue;
                }
                let goal = slots.layouts[layout].first_goal + goal;
                slots.plan(goal, kind, tag, &mut self.new_puts)?;
                if let Some(woken) = slots.woken_by(goal)
                    && let Stance::Asleep(frame) = self.stances[woken]
                {
                    self.stances[woken] = Stance::Looking(frame);
                }
            }
        }
        Some(Move {
            inside: if takes_text_node {
                ONLY_TEXT
            } else {
                self.state()?
            },
            takes_text: self.new_puts.iter().any(Put::takes_text),
            number: (opens_record || !self.new_puts.is_empty())
                .then(|| self.add_script(opens_record)),
        })
    }

    fn add_script(&mut self, opens_record: bool) -> u16 {
        if self.scripts.is_empty() {
            // A rare form of tag that comes late should not have to allocate.
            self.scripts.reserve(128);
            self.puts.reserve(512);
        }
        let first = self.puts.len();
        for turn in 0..3 {
            self.puts
                .extend(self.new_puts.iter().filter(|put| put.turn() == turn));
        }
        self.scripts.push((opens_record, first..self.puts.len()));
        (self.scripts.len() - 1) as u16
    }
}

impl Records {
    /// Reads ahead where the outermost `machine` has this `stance`. `see` hears of each new tag.
    #[inline(never)]
    pub(super) fn predict(
        &mut self,
        machine: &dyn Columns,
        stance: Option<Stance>,
        ahead: &mut Ahead<'_>,
        see: &mut dyn FnMut(&Tag<'_>),
    ) -> Result<(), Halt> {
        let Some(mut predictions) = self.predictions.take() else {
            return Ok(());
        };
        let (Predictions { memo, moves }, mut outcome) = (&mut *predictions, Ok(()));
        moves.stances.clear();
        moves.stances.extend(stance);
        if stance.is_some()
            && ahead.is_promising(memo)
            && self
                .nest
                .stances(self.store.depth(), &mut moves.stances)
                .is_some()
            && let Some(state) = moves.state()
        {
            ahead.read(memo, state, &mut |state, tag| {
                see(tag);
                moves.judge(&self.store.slots, machine, state, tag)
            });
            if !memo.tape.entries.is_empty() {
                outcome = self.replay(machine, &predictions, ahead);
            }
        }
        self.predictions = Some(predictions);
        outcome
    }

    #[inline(never)]
    fn replay(
        &mut self,
        machine: &dyn Columns,
        predictions: &Predictions,
        ahead: &Ahead<'_>,
    ) -> Result<(), Halt> {
        let (tape, moves) = (&predictions.memo.tape, &predictions.moves);
        let (texts, parent) = (ahead.texts(tape), self.store.depth());
        for entry in &tape.entries {
            let depth = parent + 1 + usize::from(entry.depth);
            if self
                .store
                .close_from(parent + 1 + usize::from(entry.shared_depth))
            {
                self.settle_within_budget(machine)?;
            }
            self.store.move_to(depth, entry.line);
            let (opens_record, puts) = &moves.scripts[usize::from(entry.number)];
            if *opens_record {
                self.open_empty();
            }
            self.store
                .put_all(&moves.puts[puts.clone()], entry, &tape.values, &texts);
        }
        self.store.close_from(parent + 1);
        self.store.move_to(parent, 0);
        self.settle_within_budget(machine)
    }
}
