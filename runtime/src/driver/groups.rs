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
        for group in self
            .0
            .iter_mut()
            .rev()
            .take_while(|group| group.level >= outermost)
        {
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
        let first = self.0.len()
            - self
                .0
                .iter()
                .rev()
                .take_while(|group| group.level >= level)
                .count();
        // Going backwards, the group to remove is nearly always the last.
        for index in (first..self.0.len()).rev() {
            let Group {
                level,
                goal,
                ref key,
                ..
            } = self.0[index];
            if let Some(selected) = machine.verdict(goal, key, view(level)) {
                collector.resolve(goal, self.take(index), selected);
                continue;
            }
            let mut beside = self.0[first..index]
                .iter()
                .rev()
                .take_while(|other| other.level == level);
            if let Some(back) = beside.position(|other| other.goal == goal && other.key == *key) {
                let members = self.take(index);
                collector.merge(&mut self.0[index - 1 - back].members, members);
            }
        }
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
