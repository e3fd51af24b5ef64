//! The contract between the runtime and a compiled query.

pub(crate) use crate::node::Node;
pub use crate::signals::Signals;
pub(crate) use crate::xml::Kind;
use crate::xml::{Landmarks, NamePart};
#[cfg(feature = "alloc")]
use crate::{
    rows::{Columns, Row, Slots},
    tree::{Field, Place, Projection},
    value::{Totals, Value},
};

#[cfg(feature = "xpath3")]
use crate::xpath3 as x3;

/// A pushdown transducer. The runtime keeps a frame for each open node and calls these in turn.
///
/// Whatever a query has no use for keeps its default.
#[allow(unused_variables)]
pub trait Machine: Clone {
    /// The state of one open node.
    type Frame: Clone;
    /// The condition that a group of answers waits under.
    type Key: Clone + PartialEq;

    /// Whether the machine may read a [`Place`]. If not, no code for trees is compiled.
    const USES_TREE: bool = false;

    /// Whether this machine reads a [`Place`]. The tables behind the interpreter know only at run time.
    fn uses_tree(&self) -> bool {
        Self::USES_TREE
    }

    /// Whether it is run from tables. Each node then costs more, so the lazy DFA pays sooner.
    const IS_INTERPRETED: bool = false;

    /// Whether it may ask for a string value. If not, no code for text matchers is compiled.
    const LISTENS: bool = true;

    /// All that it may ask for. No code is compiled for the kinds of node that it leaves out.
    const SIGNALS: Signals = Signals::ALL;

    /// Whether a node may have to wait for its verdict. If not, no code for groups is compiled.
    const WAITS: bool = true;

    /// Whether it may have [slots](Self::slots). If not, no code for rows is compiled.
    const HAS_SLOTS: bool = false;

    /// Whether it may have goals that [drop](Role::Dropped) nodes. If not, no code for that is compiled.
    const DROPS: bool = false;

    /// Whether a matcher may keep the text that it is fed.
    const HOLDS_TEXT: bool = false;

    /// How much text the matchers of a frame keep.
    fn held_bytes(&self, frame: &Self::Frame) -> usize {
        0
    }

    /// Whether it may have feeds or dynamic errors. If not, no code for them is compiled.
    const IS_XPATH3: bool = false;

    /// Whether its errors need the lines of start tags.
    fn counts_lines(&self) -> bool {
        false
    }

    /// Whether an error may be raised only after the node at fault has closed.
    fn defers_faults(&self) -> bool {
        false
    }

    /// The error of a filter that has failed at this `site`, for a node that has just opened or else
    /// is closing. The goals of that site come after those with roles, two for each.
    #[cfg(feature = "xpath3")]
    fn fault(
        &self,
        site: usize,
        view: View<'_, Self::Frame>,
        node: Option<&Node<'_>>,
    ) -> x3::Fault {
        x3::Fault::new("", "", "")
    }

    /// Declares its feeds.
    #[cfg(all(feature = "alloc", feature = "xpath3"))]
    fn feeds(&self, add: &mut dyn FnMut(x3::Feed<'_>)) {}

    /// The items that a node of a feed gives.
    #[cfg(all(feature = "alloc", feature = "xpath3"))]
    fn items<'t>(
        &'t self,
        goal: usize,
        node: &Node<'t>,
        totals: &'t Totals,
    ) -> x3::Outcome<x3::Sequence<'t>> {
        Ok(x3::Sequence::EMPTY)
    }

    /// What becomes of each goal's nodes.
    fn roles(&self) -> &[Role];

    /// The name of a query or route of a set.
    fn name(&self, query: usize) -> Option<&str> {
        None
    }

    /// The number of the first query that is a capture. All after it are.
    fn first_capture(&self) -> usize {
        usize::MAX
    }

    /// Lists the names in its queries: each as written, with `@` for an attribute, and its namespace.
    fn names(&self, name: &mut dyn FnMut(&str, &str)) {}

    /// The name of the field that rows have to wait or buffer for, if one is to blame.
    fn costly_field(&self) -> Option<&str> {
        None
    }

    /// The only element names that it reacts to, if subtrees without them may be skipped.
    fn landmarks(&self) -> Option<&Landmarks> {
        None
    }

    /// Whether an attribute with this local name may matter, where attributes are asked for and no
    /// group waits.
    fn heeds_attribute(&self, local: &[u8]) -> bool {
        true
    }

    /// A frame of zeros.
    fn frame(&self) -> Self::Frame;

    /// `frame` as one word, if it fits. The machine of a nested record has this method and the next.
    fn pack(&self, frame: &Self::Frame) -> Option<u64> {
        None
    }

    /// See [`pack`](Self::pack).
    fn unpack(&self, packed: u64) -> Self::Frame {
        self.frame()
    }

    /// Tells `word` all of `frame` but its matchers, and returns whether it can. The lazy DFA
    /// needs that, and a document is split among threads only where the frames are equal.
    fn words(&self, frame: &Self::Frame, word: &mut dyn FnMut(u64)) -> bool {
        false
    }

    /// The condition under which a node waits in its own frame.
    fn first_key(&self) -> Self::Key;

    /// Whether `node` has to be buffered whole before it opens. `frame` is scratch space.
    fn holds(&self, parent: &Self::Frame, frame: &mut Self::Frame, node: &Node<'_>) -> bool {
        false
    }

    /// A node opens. `frame` holds leftovers, and is overwritten.
    fn open(
        &self,
        parent: &Self::Frame,
        frame: &mut Self::Frame,
        node: &Node<'_>,
        goals: &mut impl Goals,
    ) -> Signals;

    /// The next piece of the node's string value.
    fn text(&self, frame: &mut Self::Frame, piece: &[u8]) {}

    /// Whether [`learn`](Self::learn) may find something new after a piece of text.
    fn settles_on_text(&self) -> bool {
        false
    }

    /// Passes what has become certain between an open node and its parent. Returns whether the
    /// parent's frame changed, and whether the node's did.
    fn learn(
        &self,
        kind: Kind,
        parent: &mut Self::Frame,
        frame: &mut Self::Frame,
        goals: &mut impl Goals,
    ) -> (bool, bool) {
        (false, false)
    }

    /// A node closes. Returns whether the parent's frame changed.
    fn close(
        &self,
        kind: Kind,
        parent: &mut Self::Frame,
        frame: &Self::Frame,
        goals: &mut impl Goals,
    ) -> bool {
        false
    }

    /// Whether [`step`](Self::step) can change a condition.
    fn steps(&self) -> bool {
        false
    }

    /// The condition of a group in the parent's frame, once the node has closed.
    fn step(&self, goal: usize, key: &Self::Key, view: View<'_, Self::Frame>) -> Self::Key {
        key.clone()
    }

    /// The condition of a group in the node's frame, once it has moved to the parent's.
    fn lift(&self, goal: usize, key: &Self::Key, view: View<'_, Self::Frame>) -> Self::Key {
        key.clone()
    }

    /// Whether the condition of a group in the node's frame is known to hold or to fail.
    fn verdict(&self, goal: usize, key: &Self::Key, view: View<'_, Self::Frame>) -> Option<bool> {
        None
    }

    /// What a closing node adds to a sum.
    fn weight(&self, goal: usize, frame: &Self::Frame) -> f64 {
        0.0
    }

    /// Selects the routes that an open node may yet match, and waits on those that a node below
    /// it may.
    fn prospects(&self, view: View<'_, Self::Frame>, goals: &mut impl Goals) {}

    /// The numbers of the queries that give a scalar.
    fn scalars(&self) -> &[usize] {
        &[]
    }

    /// The value of such a query, at the end of a document.
    #[cfg(feature = "alloc")]
    fn value(&self, query: usize, totals: &Totals) -> Value {
        Value::Boolean(false)
    }

    /// Says which nodes a buffered tree has to keep.
    #[cfg(feature = "alloc")]
    fn project(&self, projection: &mut Projection) {}

    /// Whether parts of its answers may be [omitted](Self::omitted).
    fn omits(&self) -> bool {
        false
    }

    /// The nodes to leave out of the XML and the text of an answer, which is held whole, together with
    /// all that is in them.
    #[cfg(feature = "alloc")]
    fn omitted<'t>(&self, goal: usize, at: Place<'t>) -> crate::tree::Nodes<'t> {
        at.nodes().filter(|_| false)
    }

    /// Declares the slots of its records.
    #[cfg(feature = "alloc")]
    fn slots(&self, slots: &mut Slots) {}

    /// The value of a slot that is computed from the others.
    #[cfg(feature = "alloc")]
    fn scalar(&self, slot: usize, row: Row<'_>) -> Value {
        Value::Boolean(false)
    }

    /// What a slot of the record at a node reads in the tree.
    #[cfg(feature = "alloc")]
    fn field<'t>(&self, field: usize, at: Place<'t>) -> Field<'t> {
        Field::Value(Value::Boolean(false))
    }
}

#[cfg(feature = "alloc")]
impl<M: Machine> Columns for M {
    fn declare(&self, slots: &mut Slots) {
        self.slots(slots);
        slots.layout().drops = M::DROPS && self.roles().contains(&Role::Dropped);
    }

    fn compute(&self, slot: usize, row: Row<'_>) -> Value {
        self.scalar(slot, row)
    }

    fn read<'t>(&self, slot: usize, at: Place<'t>) -> Field<'t> {
        self.field(slot, at)
    }

    fn keep(&self, projection: &mut Projection) {
        self.project(projection);
    }
}

/// What becomes of a goal's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// They are the answers of the query with this number.
    Answers(usize),
    /// They are counted.
    Count,
    /// Their weights are added up, from -0.
    Sum,
    /// The string value of the only one is kept.
    Text,
    /// A part of the name of the only one is kept.
    Name(NamePart),
    /// Any of them makes the route match whose number is that of the goal.
    Route,
    /// They are left out of the text and the markup of answers and fields.
    Dropped,
}

/// Whether the nodes of `goal` are dropped.
#[inline(always)]
pub(crate) fn drops<M: Machine>(machine: &M, goal: usize) -> bool {
    M::DROPS && machine.roles().get(goal) == Some(&Role::Dropped)
}

/// Hears what a machine has decided about a node.
pub trait Goals {
    /// The node belongs to `goal`.
    fn select(&mut self, goal: usize);
    /// It may belong to `goal`.
    fn wait(&mut self, goal: usize);
}

/// An open node and its parent.
#[derive(Debug)]
pub struct View<'a, F> {
    /// The node's kind.
    pub kind: Kind,
    /// Its parent's frame.
    pub parent: &'a F,
    /// The node's own frame.
    pub frame: &'a F,
}

impl<F> Clone for View<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for View<'_, F> {}
