//! All that the DFA has learnt, but for the frames. It is bounded, and is cleared as a whole.

use super::frames::Test;
use super::memory::{Blank, Memory, Stretch, Table};
use super::replay::Action;
use super::symbols::{Key, Symbols};
use super::tape::{Forms, IS_TEXT, Place, Reading, Reads};
use crate::machine::Kind;
use crate::xml::dfa::{Edge, End, Entry};

/// The edges of a state are tried in turn, so past this many the general path is quicker.
const MOST_EDGES_OF_STATE: usize = 64;
/// A guard with more outcomes than this lets the values themselves into the state, as a sum does.
const MOST_OUTCOMES: usize = 64;
/// Likewise for the states between outermost elements, which a position makes endless.
const MOST_RESTS: usize = 256;

/// A point where what one machine does depends on values: those of a start tag, or a string value.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    pub machine: u8,
    /// The number under which that machine has saved its frames.
    pub saved: u32,
    pub place: Place,
    pub is_at_close: bool,
    /// How many entries back the value is that the machine reads first, or 0 if that is not known yet.
    pub value: u16,
    /// The number of its newest outcome, from 1, or 0.
    pub outcomes: u32,
}

#[derive(Clone, Copy)]
struct Outcome {
    key: Stretch,
    state: u32,
    /// The number of the outcome before it.
    earlier: u32,
}

impl Blank for Guard {
    const BLANK: Self = Self {
        machine: 0,
        saved: 0,
        place: Place::NOWHERE,
        is_at_close: false,
        value: 0,
        outcomes: 0,
    };
}

impl Blank for Outcome {
    const BLANK: Self = Self {
        key: Stretch::EMPTY,
        state: 0,
        earlier: 0,
    };
}

/// Asks the machine with this number about the frames that it has saved under the second number.
pub(super) trait Ask<Y: Memory>:
    FnMut(usize, u32, Test<'_>, &mut Key<'_, Y>) -> Option<()>
{
}

impl<Y: Memory, F: FnMut(usize, u32, Test<'_>, &mut Key<'_, Y>) -> Option<()>> Ask<Y> for F {}

pub(super) struct Guards<Y: Memory> {
    pub guards: Y::Table<Guard, 1>,
    outcomes: Y::Table<Outcome, 1>,
    verdicts: Y::Table<Verdict, 1>,
}

/// The state that a guard has led to for one short value. Keys and codes come again and again, and
/// looking one up here is quicker than asking the machine. A newer verdict simply replaces an older.
#[derive(Clone, Copy)]
struct Verdict {
    /// The value, with its length in the last byte.
    value: [u64; 2],
    guard: u32,
    /// 0 if there is no verdict.
    state: u32,
}

const VERDICTS: usize = 256;

impl Blank for Verdict {
    const BLANK: Self = Self {
        value: [0; _],
        guard: 0,
        state: 0,
    };
}

impl Guard {
    /// The value that it reads first, if that is short and in one piece.
    #[inline(always)]
    fn short_value(&self, entries: &[Entry], text: &[u8]) -> Option<[u64; 2]> {
        let entries = entries.get(entries.len().wrapping_sub(usize::from(self.value) + 1)..)?;
        let [entry, .., own] = entries else {
            return None;
        };
        let is_whole = !self.is_at_close
            || self.place.kind == Kind::Attribute
            || entry.note.opens <= self.place.depth
                && own.note.opens > self.place.depth
                && entry.note.uses & IS_TEXT != 0;
        let bytes = text
            .get(entry.text_start as usize..)?
            .first_chunk()
            .filter(|_| is_whole && entry.text_len < 16)?;
        let value = u128::from_le_bytes(*bytes) & !(u128::MAX << (8 * entry.text_len));
        Some([
            value as u64,
            (value >> 64) as u64 | u64::from(entry.text_len) << 56,
        ])
    }
}

impl<Y: Memory> Guards<Y> {
    /// The index of the verdict on this value.
    #[inline(always)]
    fn index_of(&self, guard: u32, [low, high]: [u64; 2]) -> usize {
        let folded = (low ^ high.rotate_left(29)).wrapping_add(guard.into());
        let hash = ((folded ^ folded >> 32) as u32).wrapping_mul(0x9E37_79B9);
        ((u64::from(hash) * self.verdicts.len() as u64) >> 32) as usize
    }

    /// The state that a guard leads to, whose entry is the last, if it has had the same value lately.
    #[inline(always)]
    pub fn recall(&self, number: u32, entries: &[Entry], text: &[u8]) -> Option<u32> {
        let value = self
            .guards
            .get(number as usize)?
            .short_value(entries, text)?;
        let verdict = self.verdicts.get(self.index_of(number, value))?;
        (verdict.value == value && verdict.guard == number && verdict.state != 0)
            .then_some(verdict.state)
    }

    /// Evaluates a guard whose entry is the last of `tape`. Gives the state that its outcome leads to,
    /// or else the outcome, as the newest key.
    #[inline(never)]
    pub fn judge(
        &mut self,
        number: u32,
        tape: &Reading<'_>,
        symbols: &mut Symbols<Y>,
        mut ask: impl Ask<Y>,
    ) -> Option<Result<u32, Stretch>> {
        let (guard, entry) = (
            self.guards.get_mut(number as usize)?,
            tape.entries.len().checked_sub(1)?,
        );
        let (machine, place, mut key) = (guard.machine.into(), &guard.place, symbols.key());
        let mut only_value = tape.back_to_value(place);
        if guard.is_at_close {
            ask(
                machine,
                guard.saved,
                Test::Close(place.kind, tape.text_before(place, entry)),
                &mut key,
            )?;
            only_value = only_value.or(Some(1));
        } else {
            let tag = tape.tag(place, entry);
            tag.with_node(place, 0, |node| {
                ask(machine, guard.saved, Test::Open(node), &mut key)
            })?;
            if let Reads::One(later) = tag.reads.get() {
                only_value = Some(place.spot.back - later as u16);
            }
        }
        guard.value = only_value.unwrap_or(guard.value);
        let value = only_value.and_then(|_| guard.short_value(tape.entries, tape.text));
        let (key, mut earlier) = (key.finish()?, guard.outcomes);
        while let Some(outcome) = self.outcomes.get((earlier as usize).wrapping_sub(1)) {
            if symbols.are_equal(outcome.key, key) {
                symbols.forget(key);
                let (guard, state) = (number, outcome.state);
                if let Some((value, index)) =
                    value.map(|value| (value, self.index_of(guard, value)))
                {
                    *self.verdicts.get_mut(index)? = Verdict {
                        value,
                        guard,
                        state,
                    };
                }
                return Some(Ok(state));
            }
            earlier = outcome.earlier;
        }
        Some(Err(key))
    }

    /// Whether the guard with this number may have a further outcome.
    pub fn may_branch(&self, guard: u32) -> bool {
        let outcome = |number: u32| self.outcomes.get((number as usize).wrapping_sub(1));
        let newest = self
            .guards
            .get(guard as usize)
            .and_then(|guard| outcome(guard.outcomes));
        core::iter::successors(newest, |later| outcome(later.earlier)).count() < MOST_OUTCOMES
    }

    pub fn add_outcome(&mut self, guard: u32, key: Stretch, state: u32) -> Option<()> {
        let newest = &mut self.guards.get_mut(guard as usize)?.outcomes;
        let earlier = *newest;
        *newest = self.outcomes.add(Outcome {
            key,
            state,
            earlier,
        })? + 1;
        Some(())
    }
}

pub(crate) struct Cache<Y: Memory> {
    pub(super) edges: Y::Table<Edge, 2>,
    pub(super) actions: Y::Table<Action, 4>,
    pub(super) symbols: Symbols<Y>,
    pub(super) forms: Forms<Y>,
    pub(super) guards: Guards<Y>,
    /// The state of each rest, in the order of the numbers under which the machines have saved them.
    pub(super) rests: Y::Table<u32, 1>,
    /// A lower bound than the table's own, for tests.
    pub(super) most_edges: Option<core::num::NonZeroU32>,
}

impl<Y: Memory> Cache<Y> {
    pub(super) const EMPTY: Self = Self {
        edges: Table::EMPTY,
        actions: Table::EMPTY,
        symbols: Symbols::EMPTY,
        forms: Forms::EMPTY,
        guards: Guards {
            guards: Table::EMPTY,
            outcomes: Table::EMPTY,
            verdicts: Table::EMPTY,
        },
        rests: Table::EMPTY,
        most_edges: None,
    };

    /// Forgets all, and makes it ready for use.
    pub(super) fn clear(&mut self) {
        self.edges.cut(0);
        self.edges.add(Edge::UNKNOWN);
        self.actions.cut(0);
        self.symbols.clear();
        self.forms.clear();
        self.guards.guards.cut(0);
        self.guards.outcomes.cut(0);
        self.guards.verdicts.room(VERDICTS).fill(Verdict::BLANK);
        self.rests.cut(0);
    }

    fn add_edge(&mut self, edge: Edge) -> Option<u32> {
        let has_room = self
            .most_edges
            .is_none_or(|most| self.edges.end() < most.get());
        has_room.then(|| self.edges.add(edge))?
    }

    /// A state without edges.
    pub(super) fn add_state(&mut self) -> Option<u32> {
        self.add_edge(Edge::UNKNOWN)
    }

    /// The state that the newest key describes.
    pub(super) fn state(&mut self, key: Stretch) -> Option<u32> {
        let symbol = self.symbols.intern(key)?;
        let known = *self.symbols.meaning(symbol)?;
        if known != 0 {
            return Some(known);
        }
        let state = self.add_state()?;
        *self.symbols.meaning(symbol)? = state;
        Some(state)
    }

    pub(super) fn add_rest(&mut self, state: u32) -> Option<u32> {
        (self.rests.len() < MOST_RESTS).then(|| self.rests.add(state))?
    }

    pub(super) fn rest_of(&self, state: u32) -> u32 {
        let rest = self.rests.iter().position(|&known| known == state);
        debug_assert!(rest.is_some(), "the DFA stops only at a rest");
        rest.unwrap_or(0) as u32
    }

    /// The edges of `state` in the order that they are tried, each with its index.
    pub(super) fn edges_of(&self, state: u32) -> impl Iterator<Item = (u32, &Edge)> {
        let edge = |index: u32| {
            let edge = self.edges.get(index as usize)?;
            (edge.end() != End::Unknown).then_some((index, edge))
        };
        core::iter::successors(edge(state), move |(_, earlier)| edge(earlier.other))
    }

    pub(super) fn may_branch(&self, state: u32) -> bool {
        self.edges_of(state).count() < MOST_EDGES_OF_STATE
    }

    /// Gives `state` a further edge. It goes before any whose run is a start of its own, which would
    /// otherwise always be taken in its place.
    pub(super) fn insert(&mut self, state: u32, mut edge: Edge) -> Option<()> {
        let shorter = self
            .edges_of(state)
            .find(|(_, known)| edge.run().starts_with(known.run()));
        let shorter = shorter.map(|(index, known)| (index, *known));
        let last = self.edges_of(state).last().map(|(index, _)| index);
        let index = match (shorter, last) {
            (Some((index, known)), _) => {
                edge.other = self.add_edge(known)?;
                index
            }
            (None, Some(last)) => {
                let index = self.add_state()?;
                self.edges.get_mut(last as usize)?.other = index;
                index
            }
            (None, None) => state,
        };
        *self.edges.get_mut(index as usize)? = edge;
        Some(())
    }
}
