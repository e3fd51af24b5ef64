//! Undecided answers, grouped by the frame and the condition that they wait under.
//!
//! A group moves as a whole, however many answers it has.

use alloc::vec::Vec;

use super::Collector;
use crate::machine::{Machine, View};

/// All groups, outermost level first.
pub(super) struct Groups<K, T>(Vec<Group<K, T>>);

struct Group<K, T> {
    level: usize,
    goal: usize,
    key: K,
    members: T,
}

impl<K: Clone + PartialEq, T> Groups<K, T> {
    pub(super) const fn new() -> Self {
        Self(Vec::new())
    }

    #[cfg(feature = "std")]
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, usize, &K, &T)> {
        self.0
            .iter()
            .map(|group| (group.level, group.goal, &group.key, &group.members))
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, level: usize, goal: usize, key: K, members: T) {
        self.0.push(Group {
            level,
            goal,
            key,
            members,
        });
    }

    /// Whether any group waits at `level` or further in.
    #[inline]
    pub(super) fn any_at(&self, level: usize) -> bool {
        self.0.last().is_some_and(|group| group.level >= level)
    }

    /// The index of the first group at `level` or further in.
    #[inline]
    fn first_at(&self, level: usize) -> usize {
        let mut first = self.0.len();
        while first > 0 && self.0[first - 1].level >= level {
            first -= 1;
        }
        first
    }

    /// Moves the groups that the closing of `level` affects, and returns whether there were any.
    #[inline(always)]
    pub(super) fn carry<'a, M, C>(
        &mut self,
        machine: &M,
        collector: &mut C,
        level: usize,
        view: impl FnOnce() -> View<'a, M::Frame>,
    ) -> bool
    where
        M: Machine<Key = K, Frame: 'a>,
        C: Collector<M, Members = T>,
    {
        let outermost = level - usize::from(machine.steps());
        let affected = self.any_at(outermost);
        if affected {
            self.carry_from(machine, collector, outermost, level, view());
        }
        affected
    }

    fn carry_from<M, C>(
        &mut self,
        machine: &M,
        collector: &mut C,
        outermost: usize,
        level: usize,
        view: View<'_, M::Frame>,
    ) where
        M: Machine<Key = K>,
        C: Collector<M, Members = T>,
    {
        let first = self.first_at(outermost);
        for group in &mut self.0[first..] {
            if group.level < level {
                group.key = machine.step(group.goal, &group.key, view);
                continue;
            }
            if group.key == machine.first_key() {
                collector.weigh(group.goal, &mut group.members, || {
                    machine.weight(group.goal, view.frame)
                });
            }
            (group.key, group.level) = (machine.lift(group.goal, &group.key, view), level - 1);
        }
    }

    /// From `level` inwards, resolves the groups that are decided and merges those that are alike.
    #[inline]
    pub(super) fn review<'a, M, C>(
        &mut self,
        machine: &M,
        collector: &mut C,
        level: usize,
        view: impl Fn(usize) -> View<'a, M::Frame>,
    ) where
        M: Machine<Key = K, Frame: 'a>,
        C: Collector<M, Members = T>,
    {
        // Going backwards, the group to remove is nearly always the last.
        let mut index = self.0.len();
        while index > 0 && self.0[index - 1].level >= level {
            index -= 1;
            let Group {
                level,
                goal,
                ref key,
                ..
            } = self.0[index];
            if let Some(selected) = machine.verdict(goal, key, view(level)) {
                collector.resolve(goal, self.take(index), selected);
            } else if let Some(twin) = self.twin(index) {
                let members = self.take(index);
                collector.merge(&mut self.0[twin].members, members);
            }
        }
    }

    /// An earlier group that waits in the same frame for the same thing.
    #[inline]
    fn twin(&self, index: usize) -> Option<usize> {
        let (group, mut other) = (&self.0[index], index);
        while other > 0 && self.0[other - 1].level == group.level {
            other -= 1;
            if self.0[other].goal == group.goal && self.0[other].key == group.key {
                return Some(other);
            }
        }
        None
    }

    #[inline]
    fn take(&mut self, index: usize) -> T {
        let is_last = index + 1 == self.0.len();
        if is_last {
            self.0.swap_remove(index)
        } else {
            self.0.remove(index)
        }
        .members
    }
}
