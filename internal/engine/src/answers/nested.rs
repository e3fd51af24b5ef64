//! Records that are fields of other records.
//!
//! Each derive compiles its own machine, and cannot see another's. So the machine of a nested
//! record runs beside the outer one, hears the same events, and fills rows in the same store. It
//! sleeps outside the nodes that it reads, unless its fields look beyond them. The machine of a
//! further table runs in the same way, and never sleeps.

use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::any::TypeId;

use super::packed::Packed;
use crate::dfa::{
    Cast, Frames, Growing, Key, Occasion, Others, Part, Player, Presence, Test, Understudy,
};
use crate::driver::{Collector, Level, Run};
use crate::machine::{Kind, Machine, Node, drops};
use crate::rows::{Columns, Layout, Slots, Store, Tickets};
use crate::tree::Projection;
#[cfg(feature = "threads")]
use crate::xml::Snapshot;
use crate::xml::{Landmarks, Name, Sink, Want};

/// Which fields of a record are records themselves.
pub type NestedFields = fn(field: usize) -> Option<Nested>;

/// A type of record that can be a field, or a further table.
#[derive(Clone)]
pub struct Nested {
    /// The type of a derived record. An interpreted one is told by the address of its machine.
    id: Option<TypeId>,
    machine: Arc<dyn Columns + Send + Sync>,
    runner: Arc<dyn Startable>,
    fields: Fields,
}

/// The records in the fields of another.
#[derive(Clone)]
pub(crate) enum Fields {
    Derived(NestedFields),
    Listed(Arc<[Option<Nested>]>),
}

impl Fields {
    fn get(&self, field: usize) -> Option<Nested> {
        match self {
            Self::Derived(fields) => fields(field),
            Self::Listed(fields) => fields.get(field)?.clone(),
        }
    }
}

/// A machine that can run beside another.
trait Startable: Send + Sync {
    /// `None` if it needs a tree.
    fn start(&self) -> Option<Box<dyn Reader>>;
}

impl<M: Machine<Frame: Send, Key: Send> + Send + Sync + 'static> Startable for M {
    fn start(&self) -> Option<Box<dyn Reader>> {
        (!self.uses_tree()).then(|| {
            Box::new(NestedRun {
                run: Run::new(self.clone(), Vec::new(), Filler::default()),
                frames: Frames::EMPTY,
            }) as _
        })
    }
}

/// It is not generic, so that the driver is compiled for `Packed` in this crate.
#[inline(never)]
fn runner(machine: Packed) -> Arc<dyn Startable> {
    Arc::new(machine)
}

impl Nested {
    /// The record whose fields `machine` finds at any element. `T` tells apart the instances of a generic one.
    pub fn new<T, M>(machine: M, fields: NestedFields) -> Self
    where
        M: Machine<Frame: Send, Key: Send> + Send + Sync + 'static,
    {
        Self {
            id: Some(typeid::of::<(T, M)>()),
            fields: Fields::Derived(fields),
            ..Self::interpreted(machine, Vec::new())
        }
    }

    /// The same for a machine that can [pack](Machine::pack) its frames. This is much quicker to build.
    pub fn packed<T, M>(machine: M, fields: NestedFields) -> Self
    where
        M: Machine<Key: Into<u64> + TryFrom<u64>> + Send + Sync + 'static,
    {
        let machine = Arc::new(machine);
        Self {
            id: Some(typeid::of::<(T, M)>()),
            runner: runner(Packed(machine.clone())),
            machine,
            fields: Fields::Derived(fields),
        }
    }

    /// The same for a machine that is made at run time, with the record of each field that has one.
    pub fn interpreted<M>(machine: M, fields: Vec<Option<Self>>) -> Self
    where
        M: Machine<Frame: Send, Key: Send> + Send + Sync + 'static,
    {
        let machine = Arc::new(machine);
        Self {
            id: None,
            runner: machine.clone(),
            machine,
            fields: Fields::Listed(fields.into()),
        }
    }

    #[cfg(feature = "threads")]
    pub(crate) fn fields(&self) -> Fields {
        self.fields.clone()
    }

    /// How many machines its rows need, if they can share a pass with those of other tables.
    pub fn machines_if_shared(&self) -> Option<usize> {
        let mut slots = Slots::default();
        slots.declare(&*self.machine);
        let streams = Nest::new(&mut slots, &self.fields, &[]).from_tree.is_none();
        let is_plain = !slots.layouts[0].has_filter && self.runner.start().is_some();
        (streams && is_plain).then_some(slots.layouts.len())
    }

    fn is(&self, other: &Self) -> bool {
        self.id.is_some() && self.id == other.id || Arc::ptr_eq(&self.machine, &other.machine)
    }
}

impl core::fmt::Debug for Nested {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.debug_struct("Nested").finish_non_exhaustive()
    }
}

/// The machines of all nested records.
#[derive(Default)]
pub(crate) struct Nest {
    /// By layout, after the outermost record's. Empty if they are read from a tree.
    runs: Vec<Running>,
    types: Vec<Nested>,
    /// If they are read from a tree: whether that has to be the whole document.
    pub from_tree: Option<bool>,
    /// What the machines that are awake want in the innermost open node.
    pub want: Want,
    /// While it is lent to the lazy DFA: the depth of the parent of the elements that the DFA reads.
    depth: usize,
}

struct Running {
    reader: Box<dyn Reader>,
    first_goal: usize,
    /// The depth of the innermost node that it has entered, while it is awake.
    depth: Option<usize>,
    want: Want,
}

impl Nest {
    /// Adds the slots of the further `tables`, and of all types of record below them and below `fields`.
    pub fn new(slots: &mut Slots, fields: &Fields, tables: &[Nested]) -> Self {
        let declare = |slots: &mut Slots, nested: &Nested| {
            slots.machines.push(nested.machine.clone());
            slots.declare(&*nested.machine)
        };
        tables.iter().for_each(|table| _ = declare(slots, table));
        slots.further_tables = tables.len();
        let (mut types, mut edges) = (tables.to_vec(), Vec::new());
        let mut layout = 0;
        while layout <= types.len() {
            let inner = layout.checked_sub(1).map(|index| &types[index].fields);
            let fields = inner.unwrap_or(fields).clone();
            for field in 0..slots.layouts[layout].fields {
                let Some(nested) = fields.get(field) else {
                    continue;
                };
                let known = types.iter().position(|known| known.is(&nested));
                let inner = known.map_or_else(|| declare(slots, &nested), |index| index + 1);
                types.extend(known.is_none().then_some(nested));
                edges.push((layout, field, inner));
            }
            layout += 1;
        }
        let (recursive, mut streams) = (has_cycle(&edges), true);
        for &(outer, field, inner) in &edges {
            streams &= slots.nest(outer, field, inner, recursive && outer > 0);
        }
        let running = |(nested, layout): (&Nested, &Layout)| {
            Some(Running {
                reader: nested.runner.start()?,
                first_goal: layout.first_goal,
                depth: None,
                want: Want::NOTHING,
            })
        };
        let runs: Option<Vec<_>> = types.iter().zip(&slots.layouts[1..]).map(running).collect();
        let runs = runs.filter(|_| streams);
        Self {
            from_tree: runs.is_none().then(|| slots.read_nested_from_tree()),
            runs: runs.unwrap_or_default(),
            types,
            ..Self::default()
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
            let looks_outside =
                layout <= store.slots.further_tables || store.slots.layouts[layout].looks_outside;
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

    pub fn note_depth(&mut self, depth: usize) {
        self.depth = depth;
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

impl Running {
    fn presence(&self, parent: usize) -> Presence {
        match self.depth {
            None => Presence::Asleep,
            Some(depth) if depth == parent => Presence::AwakeFrom(0),
            Some(_) => Presence::Absent,
        }
    }
}

impl Others<Growing> for Nest {
    fn describe(&mut self, key: &mut Key<'_, Growing>) -> Option<()> {
        // Sets of machines are the bits of a word, and the query's own is one of them.
        (self.runs.len() < u64::BITS as usize).then_some(())?;
        self.runs.iter_mut().try_for_each(|run| {
            key.number(run.presence(self.depth).number());
            run.reader.describe(key)
        })
    }

    fn save(&mut self) -> Option<()> {
        self.runs
            .iter_mut()
            .try_for_each(|run| run.reader.save(Occasion::Rest).map(drop))
    }

    fn restore(&mut self, rest: u32) {
        self.runs
            .iter_mut()
            .for_each(|run| run.reader.restore(rest));
    }

    fn clear(&mut self) {
        self.runs
            .iter_mut()
            .for_each(|run| run.reader.forget_frames());
    }

    fn judge(
        &mut self,
        machine: usize,
        guard: u32,
        test: Test<'_>,
        outcome: &mut Key<'_, Growing>,
    ) -> Option<()> {
        self.runs[machine - 1].reader.judge(guard, test, outcome)
    }

    fn rehearse(
        &mut self,
        first: Part<'_, Growing>,
        learn: &mut dyn FnMut(&mut [Part<'_, Growing>]),
    ) {
        let cast = |run: &Running| (run.presence(self.depth), run.first_goal as u32);
        let roles = Vec::from_iter(self.runs.iter().map(cast));
        let mut understudies =
            Vec::from_iter(self.runs.iter_mut().map(|run| run.reader.understudy()));
        let others =
            understudies
                .iter_mut()
                .zip(roles)
                .map(|(understudy, (presence, first_goal))| Part {
                    understudy: &mut **understudy,
                    presence,
                    first_goal,
                });
        let first = Part {
            understudy: &mut *first.understudy,
            ..first
        };
        learn(&mut Vec::from_iter([first].into_iter().chain(others)));
    }
}

/// A run of any machine. Each event borrows the store by swapping it for an empty one.
trait Reader: Player<Growing> + Send {
    fn names(&self) -> Option<&Landmarks>;
    #[cfg(feature = "threads")]
    fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()>;
    fn restart(&mut self, store: &mut Box<Store>, layout: usize) -> Want;
    fn enter(&mut self, store: &mut Box<Store>, node: &Node<'_>) -> Want;
    fn content(&mut self, piece: &[u8]);
    fn leave(&mut self, store: &mut Box<Store>, offset: u64) -> Want;
    fn restore(&mut self, rest: u32);
    fn forget_frames(&mut self);
    fn understudy(&mut self) -> Box<dyn Understudy<Growing> + '_>;
}

type FillingRun<M> = Run<M, Vec<Level<<M as Machine>::Frame>>, Filler>;

struct NestedRun<M: Machine> {
    run: FillingRun<M>,
    /// What the lazy DFA has saved of it.
    frames: Frames<M, Growing>,
}

impl<M: Machine> NestedRun<M> {
    /// A [`Filler`] never halts.
    #[inline(always)]
    fn with_store<E>(
        &mut self,
        store: &mut Box<Store>,
        event: impl FnOnce(&mut FillingRun<M>) -> Result<Want, E>,
    ) -> Want {
        core::mem::swap(&mut self.run.collector.store, store);
        let want = event(&mut self.run).unwrap_or_default();
        core::mem::swap(&mut self.run.collector.store, store);
        want
    }

    fn cast(&mut self) -> Cast<'_, &mut FillingRun<M>, M, Growing> {
        let Self { run, frames } = self;
        Cast { run, frames }
    }
}

impl<M: Machine> Player<Growing> for NestedRun<M> {
    fn describe(&mut self, key: &mut Key<'_, Growing>) -> Option<()> {
        let is_idle = self.run.groups().iter().next().is_none();
        is_idle.then(|| self.cast().describe(key))?
    }

    fn save(&mut self, occasion: Occasion) -> Option<u32> {
        self.cast().save(occasion)
    }

    fn judge(&mut self, guard: u32, test: Test<'_>, outcome: &mut Key<'_, Growing>) -> Option<()> {
        self.cast().judge(guard, test, outcome)
    }
}

impl<M: Machine<Frame: Send, Key: Send> + Send> Reader for NestedRun<M> {
    fn names(&self) -> Option<&Landmarks> {
        // A waiting group that steps has to see every sibling.
        self.run
            .machine
            .landmarks()
            .filter(|_| !self.run.machine.steps())
    }

    #[cfg(feature = "threads")]
    fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        self.run.snapshot(snapshot)
    }

    fn restart(&mut self, store: &mut Box<Store>, layout: usize) -> Want {
        self.run.collector.first_goal = store.slots.layouts[layout].first_goal;
        self.run.restart();
        self.with_store(store, |run| {
            run.enter_document(&Node::new(Kind::Document, Name::default(), 0))
        })
    }

    fn enter(&mut self, store: &mut Box<Store>, node: &Node<'_>) -> Want {
        self.with_store(store, |run| run.enter(node))
    }

    fn content(&mut self, piece: &[u8]) {
        _ = self.run.content(piece);
    }

    fn leave(&mut self, store: &mut Box<Store>, offset: u64) -> Want {
        self.with_store(store, |run| run.leave(false, offset))
    }

    fn restore(&mut self, rest: u32) {
        self.frames.restore(rest, &mut self.run);
    }

    fn forget_frames(&mut self) {
        self.frames.clear(&self.run.machine);
    }

    fn understudy(&mut self) -> Box<dyn Understudy<Growing> + '_> {
        let ((run, ..), frames) = (self.run.rehearse(), &mut self.frames);
        Box::new(Cast { run, frames })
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
    const MAKES_HOLES: bool = false;

    fn is_eager(&self) -> bool {
        true
    }

    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        if !drops(machine, goal) {
            self.store.select(self.first_goal + goal, node);
        }
    }

    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<Tickets> {
        (!drops(machine, goal)).then(|| self.store.wait(self.first_goal + goal, node))?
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
