//! A run that only takes down what it would tell its collector, so that the lazy DFA can learn it.
//!
//! A rehearsal works on the frames of the true run, which are put back afterwards. Each of its waiting
//! groups is a small number, which stands for the members that the true collector will have there.

use super::groups::Groups;
use super::stack::{Array, Level, Stack};
use super::{Collector, NOBODY, Run, goals};
use crate::machine::{Kind, Machine, Node, Role, Signals, drops};

/// The DFA leaves the input alone where more groups than this wait at once.
pub(crate) const MOST_GROUPS: usize = 8;
const MOST_CALLS: usize = 48;

/// The number of a waiting group, below [`MOST_GROUPS`].
pub(crate) type GroupId = u8;

/// A call of one of the [`Collector`]'s methods.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    Select {
        goal: u32,
    },
    Wait {
        goal: u32,
        group: GroupId,
    },
    Weigh {
        goal: u32,
        group: GroupId,
        weight: f64,
    },
    Merge {
        into: GroupId,
        from: GroupId,
    },
    Resolve {
        goal: u32,
        group: GroupId,
        is_selected: bool,
    },
    Route {
        route: u32,
    },
}

pub(crate) type Rehearsal<'a, M, S> = Run<M, Lent<'a, S>, Minutes>;

/// The calls of one event.
pub(crate) struct Minutes {
    calls: [Call; MOST_CALLS],
    /// How many have been made, and how many of those have been read.
    made: usize,
    read: usize,
    /// A bit for each group that waits here, and for each that waits in the rehearsal of another machine.
    groups: u8,
    elsewhere: u8,
    has_overflowed: bool,
    is_eager: bool,
    makes_holes: bool,
}

impl Minutes {
    fn note(&mut self, call: Call) {
        match self.calls.get_mut(self.made) {
            Some(free) => (*free, self.made) = (call, self.made + 1),
            None => self.has_overflowed = true,
        }
    }
}

impl<M: Machine> Collector<M> for Minutes {
    type Members = GroupId;

    fn is_eager(&self) -> bool {
        self.is_eager
    }

    fn select(&mut self, machine: &M, goal: usize, _: &Node<'_>) {
        if !drops(machine, goal) || self.makes_holes {
            self.note(Call::Select { goal: goal as u32 });
        }
    }

    fn match_route(&mut self, route: usize) {
        let route = route as u32;
        self.note(Call::Route { route });
    }

    fn wait(&mut self, machine: &M, goal: usize, _: &Node<'_>) -> Option<GroupId> {
        (!drops(machine, goal) || self.makes_holes).then_some(())?;
        let taken = self.groups | self.elsewhere;
        let (goal, group) = (goal as u32, taken.trailing_ones() as GroupId);
        self.has_overflowed |= usize::from(group) == MOST_GROUPS;
        self.groups |= 1_u8.checked_shl(group.into())?;
        self.note(Call::Wait { goal, group });
        Some(group)
    }

    fn weigh(&mut self, goal: usize, &mut group: &mut GroupId, weight: impl FnOnce() -> f64) {
        let (goal, weight) = (goal as u32, weight());
        self.note(Call::Weigh {
            goal,
            group,
            weight,
        });
    }

    fn merge(&mut self, &mut into: &mut GroupId, from: GroupId) {
        self.groups &= !(1 << from);
        self.note(Call::Merge { into, from });
    }

    fn resolve(&mut self, goal: usize, group: GroupId, is_selected: bool) {
        self.groups &= !(1 << group);
        let goal = goal as u32;
        self.note(Call::Resolve {
            goal,
            group,
            is_selected,
        });
    }
}

/// The frames of another run.
pub(crate) struct Lent<'a, S>(&'a mut S);

impl<M: Machine, S: Stack<M>> Stack<M> for Lent<'_, S> {
    type List<T> = Array<T, MOST_GROUPS>;

    fn reserve(&mut self, machine: &M, index: usize) {
        self.0.reserve(machine, index);
    }

    fn level(&self, index: usize) -> &Level<M::Frame> {
        self.0.level(index)
    }

    fn pair(&mut self, index: usize) -> (&mut Level<M::Frame>, &mut Level<M::Frame>) {
        self.0.pair(index)
    }
}

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    /// A rehearsal from where this run stands, but without its groups, and this run's other parts.
    pub(crate) fn rehearse(&mut self) -> (Rehearsal<'_, M, S>, &M, &C) {
        let minutes = Minutes {
            calls: [Call::Route { route: 0 }; _],
            made: 0,
            read: 0,
            groups: 0,
            elsewhere: 0,
            has_overflowed: false,
            is_eager: self.collector.is_eager(),
            makes_holes: C::MAKES_HOLES,
        };
        let rehearsal = Run {
            top: self.top,
            ignored: self.ignored,
            matching: NOBODY,
            ..Run::new(self.machine.clone(), Lent(&mut self.stack), minutes)
        };
        (rehearsal, &self.machine, &self.collector)
    }

    /// Whether a matcher is being fed, so that its frame has more in it than `words` tells.
    #[inline]
    pub(crate) fn is_matching(&self) -> bool {
        M::LISTENS && self.matching != NOBODY
    }

    /// The level of the innermost node that has a frame, and how many are open inside that one.
    #[inline]
    pub(crate) fn levels(&self) -> (usize, usize) {
        (self.top, self.ignored)
    }

    #[inline]
    pub(crate) fn level(&self, index: usize) -> &Level<M::Frame> {
        self.stack.level(index)
    }

    #[inline]
    pub(crate) fn frame_mut(&mut self, index: usize) -> &mut M::Frame {
        match index {
            0 => &mut self.stack.pair(1).0.frame,
            _ => &mut self.stack.pair(index).1.frame,
        }
    }

    #[inline]
    pub(crate) fn groups(&mut self) -> &mut Groups<S::List<super::GroupOf<M, C>>> {
        &mut self.groups
    }
}

impl<M: Machine, S: Stack<M>> Rehearsal<'_, M, S> {
    /// Makes this group wait.
    pub(crate) fn adopt(&mut self, level: usize, goal: usize, key: M::Key, group: GroupId) {
        self.collector.groups |= 1 << group;
        self.groups.push(level, goal, key, group);
    }

    /// Shows the machine `node` without opening it, to see what of it the machine reads.
    pub(crate) fn probe(&mut self, node: &Node<'_>) {
        self.stack.reserve(&self.machine, self.top + 1);
        let (parent, scratch) = self.stack.pair(self.top + 1);
        let goals = &mut goals::Probe(false);
        self.machine
            .open(&parent.frame, &mut scratch.frame, node, goals);
    }

    /// A bit for the number of each group that waits.
    pub(crate) fn group_numbers(&self) -> u8 {
        self.collector.groups
    }

    /// Opens `node`, but not its attributes. A new group gets none of the numbers that are `taken`.
    pub(crate) fn open_alone(&mut self, node: &Node<'_>, taken: u8) -> Signals {
        self.collector.elsewhere = taken & !self.collector.groups;
        if node.kind == Kind::Attribute || self.visits(node.kind) {
            return self.open_rare(node);
        }
        self.ignored += 1;
        Signals::NONE
    }

    /// Whether the innermost element's attribute with this local name gets a frame.
    pub(crate) fn heeds(&self, local: &[u8]) -> bool {
        self.machine.heeds_attribute(local) || self.has_stepping_groups()
    }

    /// Closes the innermost open node, whose matchers get all of its `text` only now.
    pub(crate) fn close_with<'t>(&mut self, text: impl Iterator<Item = &'t [u8]>) {
        if self.is_ignoring() {
            self.ignored -= 1;
            return;
        }
        for piece in text {
            self.machine
                .text(&mut self.stack.pair(self.top).1.frame, piece);
        }
        self.close_rare();
    }

    /// The next call that has not been read.
    pub(crate) fn next_call(&mut self) -> Option<Call> {
        let minutes = &mut self.collector;
        while minutes.read < minutes.made {
            minutes.read += 1;
            match *minutes.calls.get(minutes.read - 1)? {
                Call::Weigh { goal, .. }
                    if self.machine.roles().get(goal as usize) != Some(&Role::Sum) => {}
                call => return Some(call),
            }
        }
        (minutes.made, minutes.read) = (0, 0);
        None
    }

    /// Whether the calls say all that the run has done: none is lost, and no filter has failed.
    pub(crate) fn is_faithful(&self) -> bool {
        !self.collector.has_overflowed && self.faults.are_none()
    }
}
