//! The part of the DFA's cache that has one machine's types in it: frames, and the conditions of groups.

use super::memory::Berth::{self, Taken};
use super::memory::{Blank, Memory, Stretch, Table};
use super::symbols::Key;
use super::tape::Pieces;
use crate::driver::{Collector, GroupId, Run, Stack};
use crate::machine::{Goals, Kind, Machine, Node, View};

/// A guard works in the first two frames.
const SCRATCH: usize = 2;

/// What a guard asks of a machine.
#[derive(Clone, Copy)]
pub(crate) enum Test<'a> {
    /// What it makes of this node's attributes or value.
    Open(&'a Node<'a>),
    /// What it makes of the closing of a node of this kind, which has this string value.
    Close(Kind, Pieces<'a>),
}

/// Some frames, from a level on, and the groups that wait in them.
#[derive(Clone, Copy)]
struct Saved {
    level: u32,
    frames: Stretch,
    groups: Stretch,
}

#[derive(Clone, Copy)]
struct SavedGroup {
    level: u32,
    goal: u32,
    /// An index into the conditions.
    condition: u32,
    id: GroupId,
}

impl Blank for Saved {
    const BLANK: Self = Self {
        level: 0,
        frames: Stretch::EMPTY,
        groups: Stretch::EMPTY,
    };
}

impl Blank for SavedGroup {
    const BLANK: Self = Self {
        level: 0,
        goal: 0,
        condition: 0,
        id: 0,
    };
}

/// Which frames to save.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    /// All of them, between two outermost elements. Every machine gives such a rest the same number.
    Rest,
    /// The innermost and its parent's, for a guard.
    Guard,
}

pub(crate) struct Frames<M: Machine, Y: Memory> {
    frames: Y::Table<Berth<M::Frame>, 1>,
    conditions: Y::Table<Berth<M::Key>, 1>,
    groups: Y::Table<SavedGroup, 1>,
    rests: Y::Table<Saved, 1>,
    guards: Y::Table<Saved, 1>,
}

/// The number that a run's group has in the DFA, given its index and its members.
pub(super) type Numbering<T> = fn(usize, &T) -> GroupId;

impl<M: Machine, Y: Memory> Frames<M, Y> {
    pub const EMPTY: Self = Self {
        frames: Table::EMPTY,
        conditions: Table::EMPTY,
        groups: Table::EMPTY,
        rests: Table::EMPTY,
        guards: Table::EMPTY,
    };

    pub(crate) fn clear(&mut self, machine: &M) {
        self.frames.cut(0);
        for _ in 0..SCRATCH {
            self.frames.add(Taken(machine.frame()));
        }
        self.conditions.cut(0);
        self.groups.cut(0);
        self.rests.cut(0);
        self.guards.cut(0);
    }

    /// Adds to `key` all of `run` that can change what it does with later input.
    pub(super) fn describe<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        id: Numbering<C::Members>,
        key: &mut Key<'_, Y>,
    ) -> Option<()> {
        let (top, ignored) = run.levels();
        key.number(top as u64);
        key.number(ignored as u64);
        for index in 0..top + 1 {
            let level = run.level(index);
            key.number((level.kind as u64) << 3 | u64::from(level.want.bits()));
            let word = &mut |word| key.number(word);
            run.machine.words(&level.frame, word).then_some(())?;
        }
        for (index, (level, goal, condition, members)) in run.groups().iter().enumerate() {
            let condition = number_of(&mut self.conditions, condition)?;
            for number in [
                1 + level,
                goal,
                condition as usize,
                id(index, members).into(),
            ] {
                key.number(number as u64);
            }
        }
        key.number(0);
        Some(())
    }

    /// Keeps a copy of some frames of `run`, and gives its number.
    pub(super) fn save<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        id: Numbering<C::Members>,
        occasion: Occasion,
    ) -> Option<u32> {
        let (top, _) = run.levels();
        let (level, first_of_groups) = match occasion {
            Occasion::Rest => (0, 0),
            Occasion::Guard => (top - 1, top - usize::from(run.machine.steps())),
        };
        let (mut frames, mut groups) = (Stretch::EMPTY, Stretch::EMPTY);
        (frames.start, groups.start) = (self.frames.end(), self.groups.end());
        for index in level..top + 1 {
            self.frames.add(Taken(run.level(index).frame.clone()))?;
        }
        for (index, (level, goal, condition, members)) in run.groups().iter().enumerate() {
            if level >= first_of_groups {
                self.groups.add(SavedGroup {
                    level: level as u32,
                    goal: goal as u32,
                    condition: number_of(&mut self.conditions, condition)?,
                    id: id(index, members),
                })?;
            }
        }
        (frames.end, groups.end) = (self.frames.end(), self.groups.end());
        let level = level as u32;
        let saved = Saved {
            level,
            frames,
            groups,
        };
        match occasion {
            Occasion::Rest => self.rests.add(saved),
            Occasion::Guard => self.guards.add(saved),
        }
    }

    /// Gives `run` the frames of the rest with this number.
    pub(crate) fn restore<S: Stack<M>, C: Collector<M>>(&self, rest: u32, run: &mut Run<M, S, C>) {
        let frames = self
            .rests
            .get(rest as usize)
            .map_or(Stretch::EMPTY, |rest| rest.frames);
        for (level, frame) in frames
            .of(&self.frames)
            .iter()
            .filter_map(Berth::get)
            .enumerate()
        {
            run.frame_mut(level).clone_from(frame);
        }
    }

    /// The level, goal, condition and number of each group that waits at that rest.
    pub(super) fn waiting(
        &self,
        rest: u32,
    ) -> impl Iterator<Item = (usize, usize, M::Key, GroupId)> {
        let groups = self
            .rests
            .get(rest as usize)
            .map_or(Stretch::EMPTY, |rest| rest.groups);
        groups.of(&self.groups).iter().filter_map(|group| {
            let condition = self
                .conditions
                .get(group.condition as usize)?
                .get()?
                .clone();
            Some((
                group.level as usize,
                group.goal as usize,
                condition,
                group.id,
            ))
        })
    }

    /// Runs the machine's own method on the frames that were saved for a guard, and writes all that
    /// comes of it to `outcome`. No other method sees those values, so the outcome decides all the rest.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        machine: &M,
        guard: u32,
        test: Test<'_>,
        outcome: &mut Key<'_, Y>,
    ) -> Option<()> {
        let saved = *self.guards.get(guard as usize)?;
        let ([Taken(parent), Taken(frame)], later) = self.frames.split_first_chunk_mut()? else {
            return None;
        };
        let first = (saved.frames.start as usize).wrapping_sub(SCRATCH);
        let [Taken(outer), Taken(inner)] = later.get(first..)?.first_chunk()? else {
            return None;
        };
        let changed = match test {
            Test::Open(node) => {
                let signals = machine.open(inner, frame, node, &mut Decisions(outcome));
                outcome.number(u64::from(signals.bits()) << 1);
                frame
            }
            Test::Close(kind, text) => {
                frame.clone_from(inner);
                for piece in text {
                    machine.text(frame, piece);
                }
                for group in saved.groups.of(&self.groups) {
                    let view = View {
                        kind,
                        parent: outer,
                        frame: &*frame,
                    };
                    let before = self.conditions.get(group.condition as usize)?.get()?;
                    let after = match group.level > saved.level {
                        true => machine.lift(group.goal as usize, before, view),
                        false => machine.step(group.goal as usize, before, view),
                    };
                    outcome.number(number_of(&mut self.conditions, &after)?.into());
                }
                parent.clone_from(outer);
                let has_changed = machine.close(kind, parent, frame, &mut Decisions(outcome));
                outcome.number(u64::from(has_changed) << 1);
                parent
            }
        };
        machine.words(changed, &mut |word| outcome.number(word));
        Some(())
    }

    /// What the node of a guard adds to the sum `goal`, if it has this string value.
    pub(super) fn weight(
        &mut self,
        machine: &M,
        guard: u32,
        goal: usize,
        text: Pieces<'_>,
    ) -> Option<f64> {
        let inner = self.guards.get(guard as usize)?.frames.start as usize + 1;
        let ([Taken(frame), _], later) = self.frames.split_first_chunk_mut()? else {
            return None;
        };
        frame.clone_from(later.get(inner.wrapping_sub(SCRATCH))?.get()?);
        for piece in text {
            machine.text(frame, piece);
        }
        Some(machine.weight(goal, frame))
    }
}

/// The index of `condition` in `known`, to which it is added if it is new. A query meets few.
#[inline]
fn number_of<K: Clone + PartialEq>(known: &mut impl Table<Berth<K>>, condition: &K) -> Option<u32> {
    const MOST: usize = 256;
    for (index, other) in known.iter().enumerate() {
        if other.get() == Some(condition) {
            return Some(index as u32);
        }
    }
    (known.len() < MOST).then(|| known.add(Taken(condition.clone())))?
}

/// Writes a machine's decisions into an outcome, as odd numbers. An even one ends the list.
struct Decisions<'a, 'k, Y: Memory>(&'a mut Key<'k, Y>);

impl<Y: Memory> Goals for Decisions<'_, '_, Y> {
    #[inline]
    fn select(&mut self, goal: usize) {
        self.0.number((goal as u64) << 2 | 1);
    }

    #[inline]
    fn wait(&mut self, goal: usize) {
        self.0.number((goal as u64) << 2 | 3);
    }
}
