//! Records that are fields of other records.
//!
//! Each derive compiles its own machine, and cannot see another's. So the machine of a nested
//! record runs beside the outer one, hears the same events, and fills rows in the same store. It
//! sleeps outside the nodes that it reads, unless its fields look beyond them.

use alloc::{boxed::Box, vec::Vec};
use core::any::TypeId;

use crate::driver::{Collector, Level, Run};
use crate::machine::{Kind, Machine, Node};
use crate::rows::{Columns, Slots, Stance, Store, Tickets};
use crate::tree::Projection;
#[cfg(feature = "threads")]
use crate::xml::Snapshot;
use crate::xml::{Landmarks, Name, Sink, Want};

/// Which fields of a record are records themselves.
pub type NestedFields = fn(field: usize) -> Option<Nested>;

/// A type of record that can be a field.
#[derive(Clone, Copy)]
pub struct Nested {
    id: TypeId,
    machine: &'static (dyn Columns + Sync),
    /// `None` if its machine needs a tree.
    start: fn() -> Option<Box<dyn Reader>>,
    fields: NestedFields,
}

impl Nested {
    /// The record whose fields `machine` finds at any element.
    pub fn new<M>(machine: &'static M, fields: NestedFields) -> Self
    where
        M: Machine<Frame: Send, Key: Send> + Default + Send + Sync,
    {
        let start = || {
            let (machine, filler) = (M::default(), Filler::default());
            (!machine.uses_tree()).then(|| Box::new(Run::new(machine, Vec::new(), filler)) as _)
        };
        Self {
            id: TypeId::of::<M>(),
            machine,
            start,
            fields,
        }
    }
}

/// The machines of all nested records.
#[derive(Default)]
pub(super) struct Nest {
    /// By layout, after the outermost record's. Empty if they are read from a tree.
    runs: Vec<Running>,
    types: Vec<Nested>,
    /// If they are read from a tree: whether that has to be the whole document.
    pub from_tree: Option<bool>,
    /// What the machines that are awake want in the innermost open node.
    pub want: Want,
}

struct Running {
    reader: Box<dyn Reader>,
    /// The depth of the innermost node that it has entered, while it is awake.
    depth: Option<usize>,
    want: Want,
}

impl Nest {
    /// Finds all types of record below `fields`, and adds their slots.
    pub fn new(slots: &mut Slots, fields: NestedFields) -> Self {
        let (mut types, mut edges) = (Vec::<Nested>::new(), Vec::new());
        let mut layout = 0;
        while layout <= types.len() {
            let fields = layout
                .checked_sub(1)
                .map_or(fields, |index| types[index].fields);
            for (field, nested) in
                (0..slots.layouts[layout].fields).filter_map(|field| Some((field, fields(field)?)))
            {
                let known = types.iter().position(|known| known.id == nested.id);
                let inner = known.map_or_else(|| slots.declare(nested.machine), |index| index + 1);
                slots.layouts[inner].columns = Some(nested.machine);
                types.extend(known.is_none().then_some(nested));
                edges.push((layout, field, inner));
            }
            layout += 1;
        }
        let (recursive, mut streams) = (has_cycle(&edges), true);
        for &(outer, field, inner) in &edges {
            streams &= slots.nest(outer, field, inner, recursive && outer > 0);
        }
        let running = |nested: &Nested| {
            Some(Running {
                reader: (nested.start)()?,
                depth: None,
                want: Want::NOTHING,
            })
        };
        let runs: Option<Vec<_>> = types.iter().map(running).collect();
        let runs = runs.filter(|_| streams);
        Self {
            from_tree: runs.is_none().then(|| slots.read_nested_from_tree()),
            runs: runs.unwrap_or_default(),
            types,
            want: Want::NOTHING,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn project(&self, projection: &mut Projection) {
        self.types
            .iter()
            .for_each(|nested| nested.machine.keep(projection));
        projection.whole_document |= self.from_tree == Some(true);
    }

    /// The names that matter to any of the machines, given the outermost one's.
    pub fn landmarks(&self, outermost: Option<&Landmarks>) -> Option<Landmarks> {
        self.runs
            .iter()
            .try_fold(*outermost?, |all, run| Some(all.or(run.reader.names()?)))
    }

    pub fn start_document(&mut self, store: &mut Box<Store>) {
        for (layout, run) in (1..).zip(&mut self.runs) {
            let looks_outside = store.slots.layouts[layout].looks_outside;
            store.needed_from[layout] = looks_outside.then_some(0);
            (run.depth, run.want) = (
                looks_outside.then_some(0),
                run.reader.restart(store, layout),
            );
        }
        self.update_want();
    }

    /// Shows `node` to the machines that want it, and to those that it wakes.
    pub fn enter(&mut self, store: &mut Box<Store>, node: &Node<'_>) {
        let depth = store.depth();
        let mut index = 0;
        while let Some(run) = self.runs.get_mut(index) {
            index += 1;
            let wakes = run.depth.is_none() && store.needed_from[index].is_some();
            if (wakes || run.depth == Some(depth - 1)) && run.want.has(node.kind.wanted_as()) {
                (run.depth, run.want) = (Some(depth), run.reader.enter(store, node));
                // Its own fields may have woken one that was passed over.
                index = 0;
            }
        }
        self.update_want();
    }

    #[inline]
    pub fn content(&mut self, depth: usize, piece: &[u8]) {
        for run in self.runs.iter_mut().filter(|run| run.depth == Some(depth)) {
            run.reader.content(piece);
        }
    }

    pub fn leave(&mut self, store: &mut Box<Store>, offset: u64) {
        let depth = store.depth();
        for (layout, run) in (1..).zip(&mut self.runs) {
            if run.depth == Some(depth) {
                (run.depth, run.want) = (depth.checked_sub(1), run.reader.leave(store, offset));
            }
            if store.needed_from[layout] == Some(depth) {
                (store.needed_from[layout], run.depth) = (None, None);
            }
        }
        self.update_want();
    }

    /// Adds the stance of each machine towards the children of the node at `depth`.
    #[inline]
    pub fn stances(&self, depth: usize, stances: &mut Vec<Stance>) -> Option<()> {
        for run in &self.runs {
            stances.push(match (run.depth, run.reader.stance()?) {
                (None, Stance::Looking(frame)) => Stance::Asleep(frame),
                (entered, stance) if entered == Some(depth) => stance,
                _ => Stance::Blind,
            });
        }
        Some(())
    }

    #[cfg(feature = "threads")]
    pub fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        self.runs.iter().try_for_each(|run| {
            snapshot.add((run.depth, run.want));
            run.reader.snapshot(snapshot)
        })
    }

    fn update_want(&mut self) {
        let awake = self.runs.iter().filter(|run| run.depth.is_some());
        self.want = awake.fold(Want::NOTHING, |want, run| want.or(run.want));
    }
}

/// Whether some record contains itself. Each edge is an outer layout, a field and an inner layout.
fn has_cycle(edges: &[(usize, usize, usize)]) -> bool {
    let mut left = edges.to_vec();
    while let Some(leaf) = left
        .iter()
        .position(|edge| left.iter().all(|next| next.0 != edge.2))
    {
        left.swap_remove(leaf);
    }
    !left.is_empty()
}

/// A run of any machine. Each call borrows the store by swapping it for an empty one.
trait Reader: Send {
    fn names(&self) -> Option<&Landmarks>;
    fn stance(&self) -> Option<Stance>;
    #[cfg(feature = "threads")]
    fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()>;
    fn restart(&mut self, store: &mut Box<Store>, layout: usize) -> Want;
    fn enter(&mut self, store: &mut Box<Store>, node: &Node<'_>) -> Want;
    fn content(&mut self, piece: &[u8]);
    fn leave(&mut self, store: &mut Box<Store>, offset: u64) -> Want;
}

type NestedRun<M> = Run<M, Vec<Level<<M as Machine>::Frame>>, Filler>;

/// A [`Filler`] never halts.
#[inline(always)]
fn with_store<M: Machine, E>(
    run: &mut NestedRun<M>,
    store: &mut Box<Store>,
    event: impl FnOnce(&mut NestedRun<M>) -> Result<Want, E>,
) -> Want {
    core::mem::swap(&mut run.collector.store, store);
    let want = event(run).unwrap_or_default();
    core::mem::swap(&mut run.collector.store, store);
    want
}

impl<M: Machine<Frame: Send, Key: Send> + Send> Reader for NestedRun<M> {
    fn names(&self) -> Option<&Landmarks> {
        // A waiting group that steps has to see every sibling.
        self.machine.landmarks().filter(|_| !self.machine.steps())
    }

    fn stance(&self) -> Option<Stance> {
        Run::stance(self)
    }

    #[cfg(feature = "threads")]
    fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        Run::snapshot(self, snapshot)
    }

    fn restart(&mut self, store: &mut Box<Store>, layout: usize) -> Want {
        self.collector.first_goal = store.slots.layouts[layout].first_goal;
        Run::restart(self);
        with_store(self, store, |run| {
            run.enter_document(&Node::new(Kind::Document, Name::default(), 0))
        })
    }

    fn enter(&mut self, store: &mut Box<Store>, node: &Node<'_>) -> Want {
        with_store(self, store, |run| Run::enter(run, node))
    }

    fn content(&mut self, piece: &[u8]) {
        _ = Sink::content(self, piece);
    }

    fn leave(&mut self, store: &mut Box<Store>, offset: u64) -> Want {
        with_store(self, store, |run| Run::leave(run, false, offset))
    }
}

/// Passes a nested machine's decisions on to the store.
#[derive(Default)]
struct Filler {
    store: Box<Store>,
    first_goal: usize,
}

impl<M: Machine> Collector<M> for Filler {
    type Members = Tickets;

    fn is_eager(&self) -> bool {
        true
    }

    fn select(&mut self, _: &M, goal: usize, node: &Node<'_>) {
        self.store.select(self.first_goal + goal, node);
    }

    fn wait(&mut self, _: &M, goal: usize, node: &Node<'_>) -> Option<Tickets> {
        self.store.wait(self.first_goal + goal, node)
    }

    fn weigh(&mut self, _: usize, tickets: &mut Tickets, weight: impl FnOnce() -> f64) {
        if self.store.is_weighed(*tickets) {
            self.store.weigh(*tickets, weight());
        }
    }

    fn merge(&mut self, tickets: &mut Tickets, more: Tickets) {
        self.store.merge(tickets, more);
    }

    fn resolve(&mut self, _: usize, tickets: Tickets, selected: bool) {
        self.store.resolve(tickets, selected);
    }

    fn before_tag_node(&mut self, end: u64) {
        self.store.enter_tag_node(end);
    }

    fn after_tag_node(&mut self, _: &M) {
        self.store.leave_tag_node();
    }
}
