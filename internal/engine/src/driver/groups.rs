//! Undecided answers, grouped by the frame and the condition that they wait under.
//!
//! A group moves as a whole, however many answers it has.

use super::Collector;
use super::stack::List;
use crate::machine::{Machine, View};

/// With more groups than this in view, comparing each pair of them costs more than an index by goal.
#[cfg(feature = "alloc")]
const MANY: usize = 32;

/// All groups, outermost level first.
pub(crate) struct Groups<L>(L);

pub(crate) struct Group<K, T> {
    level: usize,
    goal: usize,
    key: K,
    members: T,
}

impl<K: Clone + PartialEq, T, L: List<Item = Group<K, T>>> Groups<L> {
    pub(super) const NEW: Self = Self(L::EMPTY);

    /// The level, goal, condition and members of each.
    pub(crate) fn iter<'a>(&'a self) -> impl Iterator<Item = (usize, usize, &'a K, &'a T)>
    where
        Group<K, T>: 'a,
    {
        let groups = (0..).map_while(|index| self.0.get(index));
        groups.map(|group| (group.level, group.goal, &group.key, &group.members))
    }

    /// Removes all groups, and puts their members into `places`, in order. Returns whether there were any.
    pub(crate) fn take_members(&mut self, places: &mut [Option<T>]) -> bool {
        let len = self.0.len();
        for (index, place) in places.iter_mut().enumerate().take(len).rev() {
            *place = self.0.remove(index).map(|group| group.members);
        }
        len > 0
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(crate) fn push(&mut self, level: usize, goal: usize, key: K, members: T) {
        self.0.push(Group {
            level,
            goal,
            key,
            members,
        });
    }

    /// The group before the one with this index, if it waits at `level` or further in.
    #[inline(always)]
    fn before(&self, index: usize, level: usize) -> Option<&Group<K, T>> {
        match self.0.get(index.wrapping_sub(1)) {
            Some(group) if group.level >= level => Some(group),
            _ => None,
        }
    }

    /// Whether any group waits at `level` or further in.
    #[inline(always)]
    pub(super) fn any_at(&self, level: usize) -> bool {
        self.before(self.0.len(), level).is_some()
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
        let affected = M::WAITS && self.any_at(outermost);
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
        let mut index = self.0.len();
        while self.before(index, outermost).is_some() {
            index -= 1;
        }
        while let Some(group) = self.0.get_mut(index) {
            index += 1;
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
        let mut index = if M::WAITS { self.0.len() } else { 0 };
        #[cfg(feature = "alloc")]
        if L::HAS_HEAP && index > MANY && self.before(index - MANY, level).is_some() {
            return self.review_many(machine, collector, level, &view);
        }
        while let Some(group) = self.before(index, level) {
            index -= 1;
            let goal = group.goal;
            if let Some(selected) = machine.verdict(goal, &group.key, view(group.level)) {
                if let Some(group) = self.0.remove(index) {
                    collector.resolve(goal, group.members, selected);
                }
            } else if let Some(twin) = self.twin(group, index)
                && let (Some(group), Some(twin)) = (self.0.remove(index), self.0.get_mut(twin))
            {
                collector.merge(&mut twin.members, group.members);
            }
        }
    }

    /// The same in linear time, for a machine with many goals. A twin is sought only among those of one goal.
    #[cfg(feature = "alloc")]
    #[cold]
    fn review_many<'a, M, C>(
        &mut self,
        machine: &M,
        collector: &mut C,
        level: usize,
        view: &dyn Fn(usize) -> View<'a, M::Frame>,
    ) where
        M: Machine<Key = K, Frame: 'a>,
        C: Collector<M, Members = T>,
    {
        let mut rest = alloc::vec::Vec::new();
        while self.any_at(level)
            && let Some(group) = self.0.remove(self.0.len() - 1)
        {
            rest.push(group);
        }
        // For each goal, the index of its latest group; and for each group, that of the one before it.
        let mut latest = alloc::vec![usize::MAX; machine.roles().len()];
        let mut earlier = alloc::vec![usize::MAX; self.0.len()];
        'groups: while let Some(group) = rest.pop() {
            if let Some(selected) = machine.verdict(group.goal, &group.key, view(group.level)) {
                collector.resolve(group.goal, group.members, selected);
                continue;
            }
            let mut index = latest[group.goal];
            while let Some(other) = self
                .0
                .get_mut(index)
                .filter(|other| other.level == group.level)
            {
                if other.key == group.key {
                    collector.merge(&mut other.members, group.members);
                    continue 'groups;
                }
                index = earlier[index];
            }
            earlier.push(core::mem::replace(&mut latest[group.goal], self.0.len()));
            self.0.push(group);
        }
    }

    /// A group before this index that waits in the same frame for the same thing.
    #[inline]
    fn twin(&self, group: &Group<K, T>, mut index: usize) -> Option<usize> {
        while let Some(other) = self.before(index, group.level) {
            index -= 1;
            if other.goal == group.goal && other.key == group.key {
                return Some(index);
            }
        }
        None
    }
}
