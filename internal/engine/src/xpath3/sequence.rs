//! Sequences, and the expressions that go through one item by item.

use alloc::{borrow::Cow, boxed::Box, format, rc::Rc, string::String, vec::Vec};

use hashbrown::HashMap;
use xpathc_xpath3::{Atom, Fault, Outcome, Pattern, Type, fail};

use super::Fold;
use super::once::Shared;
use super::room::Gathered;
use crate::atoms::Lookup;
use crate::rows::Values;
use crate::tree::{Axis, Nodes, Place, Test};
use crate::value::{Totals, Variable};
use crate::xml::Kind;

#[derive(Clone, Debug)]
pub(crate) enum Item<'t> {
    Node(Place<'t>),
    /// A node of which the program wants nothing but its value.
    Text(Atom<'t>),
    Atom(Atom<'t>),
    /// A constant pattern with its flags, in the place of its string.
    Pattern(&'t Pattern),
}

/// The value of an expression.
#[derive(Clone, Debug)]
pub struct Sequence<'t>(Repr<'t>);

#[derive(Clone, Debug)]
enum Repr<'t> {
    Empty,
    One(Item<'t>),
    Many(Rc<Vec<Item<'t>>>),
    /// An input that failed. That is an error only if the program reads it.
    Failed(&'t Fault),
    /// An input that is not read yet.
    Shared(Rc<Shared<'t>>),
    /// An input that only the look-ups can read.
    Table(Lookup<'t>),
}

/// The context item, position and size.
#[derive(Clone, Copy, Debug)]
pub struct Focus<'f, 't> {
    item: &'f Item<'t>,
    position: usize,
    last: usize,
}

pub(super) fn text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

impl<'t> Item<'t> {
    /// Its typed value.
    pub fn atom(&self) -> Atom<'_> {
        match self {
            Self::Text(atom) | Self::Atom(atom) => atom.as_ref(),
            _ => self.clone().into_atom(),
        }
    }

    pub fn into_atom(self) -> Atom<'t> {
        match self {
            Self::Text(atom) | Self::Atom(atom) => atom,
            Self::Node(place) => {
                let value = match place.string() {
                    Cow::Borrowed(bytes) => text(bytes),
                    Cow::Owned(bytes) => crate::value::string::into_string(bytes).into(),
                };
                match place.kind() {
                    Kind::Comment | Kind::Instruction | Kind::Namespace => Atom::String(value),
                    _ => Atom::Untyped(value, self.line()),
                }
            }
            Self::Pattern(_) => Atom::String("".into()),
        }
    }

    /// Its line in the document, or 0.
    pub fn line(&self) -> u64 {
        match *self {
            Self::Node(place) => place.tree.source(place.id).line,
            Self::Text(Atom::Untyped(_, line)) | Self::Atom(Atom::Untyped(_, line)) => line,
            _ => 0,
        }
    }

    pub fn is_node(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(_))
    }

    pub(super) fn node(&self, code: &'static str) -> Outcome<Place<'t>> {
        match self {
            Self::Node(place) => Ok(*place),
            _ => fail(
                code,
                format!("a node is needed, but this is an {}", self.atom().ty()),
            ),
        }
    }
}

impl<'t> FromIterator<Item<'t>> for Sequence<'t> {
    fn from_iter<I: IntoIterator<Item = Item<'t>>>(items: I) -> Self {
        let mut items = items.into_iter();
        Self(match (items.next(), items.next()) {
            (None, _) => Repr::Empty,
            (Some(only), None) => Repr::One(only),
            (Some(first), Some(second)) => {
                Repr::Many(Rc::new([first, second].into_iter().chain(items).collect()))
            }
        })
    }
}

impl<'t> From<Vec<Item<'t>>> for Sequence<'t> {
    fn from(items: Vec<Item<'t>>) -> Self {
        match items.len() {
            0 | 1 => items.into_iter().collect(),
            _ => Self(Repr::Many(Rc::new(items))),
        }
    }
}

impl<'t> FromIterator<Atom<'t>> for Sequence<'t> {
    fn from_iter<I: IntoIterator<Item = Atom<'t>>>(atoms: I) -> Self {
        atoms.into_iter().map(Item::Atom).collect()
    }
}

macro_rules! sequences_from {
    ($($value:ident: $ty:ty => $item:expr;)*) => {$(
        impl<'t> From<$ty> for Sequence<'t> {
            fn from($value: $ty) -> Self {
                Self(Repr::One($item))
            }
        }
    )*};
}

sequences_from! {
    atom: Atom<'t> => Item::Atom(atom);
    value: bool => Item::Atom(Atom::Boolean(value));
    value: i64 => Item::Atom(Atom::Integer(value));
    value: f64 => Item::Atom(Atom::Double(value));
    value: String => Item::Atom(Atom::String(value.into()));
    value: &'t str => Item::Atom(Atom::String(value.into()));
    pattern: &'t Pattern => Item::Pattern(pattern);
}

/// The inputs of a program.
impl<'t> Sequence<'t> {
    /// `()`
    pub const EMPTY: Self = Self(Repr::Empty);

    /// A decimal literal.
    pub fn decimal(digits: &'t str) -> Self {
        Atom::String(digits.into())
            .cast(Type::Decimal)
            .into_iter()
            .collect()
    }

    /// A string from the machine.
    pub fn string(bytes: &[u8]) -> Self {
        text(bytes).into_owned().into()
    }

    /// A count or position from the machine.
    pub fn integer(count: f64) -> Self {
        (count as i64).into()
    }

    /// A variable. A string is untyped.
    pub fn variable(variable: &'t Variable) -> Self {
        match variable {
            _ if variable.is_boolean() => variable.boolean().into(),
            _ if variable.is_long() => {
                Self::decimal(str::from_utf8(variable.string()).unwrap_or_default())
            }
            _ if variable.is_number() => variable.number().into(),
            _ => Atom::Untyped(text(variable.string()), 0).into(),
        }
    }

    /// A node by its string value, if there is one.
    pub fn text(value: Option<&'t [u8]>) -> Self {
        value
            .map(|bytes| Item::Text(Atom::Untyped(text(bytes), 0)))
            .into_iter()
            .collect()
    }

    /// The nodes of a slot.
    pub fn slot(values: Values<'t>) -> Self {
        let item = |node: crate::rows::Taken<'t>| {
            Item::Text(Atom::Untyped(text(node.text()), node.line()))
        };
        values.nodes().map(item).collect()
    }

    /// Nodes of the tree.
    pub fn nodes(nodes: &Nodes<'t>) -> Self {
        nodes.places().map(Item::Node).collect()
    }

    /// [`slot`](Self::slot), for nodes that many rows share.
    pub fn shared_slot(values: Values<'t>) -> Self {
        Self(Repr::Shared(Shared::Slot(values).into()))
    }

    /// [`nodes`](Self::nodes), for those that many nodes share.
    pub fn shared_nodes(nodes: &Nodes<'t>) -> Self {
        Self(Repr::Shared(Shared::Nodes(nodes.clone()).into()))
    }

    /// A column of the table that a slot leads to.
    pub fn table(values: Values<'t>, column: (usize, Fold)) -> Self {
        Self(Repr::Table(values.table(column)))
    }

    /// A column of the table in this slot of the document's own row.
    pub fn total_table(totals: &'t Totals, slot: usize, column: (usize, Fold)) -> Self {
        Self(Repr::Table(totals.tables.finished(slot, column)))
    }

    /// What the feed of `goal` has folded: values, or if `are_nodes` the nodes that have them.
    pub fn folded(totals: &'t Totals, goal: usize, are_nodes: bool) -> Self {
        let item = if are_nodes { Item::Text } else { Item::Atom };
        match &totals.folded[goal] {
            Ok(atoms) => atoms.iter().map(|atom| item(atom.as_ref())).collect(),
            Err(fault) => Self(Repr::Failed(fault)),
        }
    }

    /// Reads an input.
    pub fn read(&self) -> Outcome<Self> {
        match &self.0 {
            &Repr::Failed(fault) => Err(Box::new(fault.clone())),
            Repr::Shared(shared) => Ok(match &**shared {
                Shared::Nodes(nodes) => Self::nodes(nodes),
                Shared::Slot(values) => Self::slot(*values),
            }),
            _ => Ok(self.clone()),
        }
    }
}

impl<'t> Sequence<'t> {
    pub(crate) fn items(&self) -> &[Item<'t>] {
        match &self.0 {
            Repr::Empty | Repr::Failed(_) | Repr::Shared(_) | Repr::Table(_) => &[],
            Repr::One(item) => core::slice::from_ref(item),
            Repr::Many(items) => items,
        }
    }

    pub(super) fn as_shared(&self) -> Option<&Shared<'t>> {
        match &self.0 {
            Repr::Shared(shared) => Some(shared),
            _ => None,
        }
    }

    pub(super) fn as_table(&self) -> Lookup<'t> {
        match self.0 {
            Repr::Table(table) => table,
            _ => unreachable!("the compiler gives each look-up a table"),
        }
    }

    /// Whether it is `true()`. The compiler has made each condition a boolean.
    pub fn is_true(&self) -> bool {
        matches!(self.items(), [Item::Atom(Atom::Boolean(true))])
    }

    pub(super) fn focuses(&self, reverse: bool) -> impl Iterator<Item = Focus<'_, 't>> {
        let last = self.items().len();
        let position = move |index| if reverse { last - index } else { index + 1 };
        self.items()
            .iter()
            .enumerate()
            .map(move |(index, item)| Focus {
                item,
                position: position(index),
                last,
            })
    }

    /// The focus on each node, with positions counted among those that have its parent.
    pub(super) fn among_siblings(&self) -> Vec<Focus<'_, 't>> {
        let parent = |item: &Item<'_>| Some(item.node("").ok()?.parent()?.order());
        let mut counts = HashMap::new();
        let mut all = Vec::from_iter(self.focuses(false));
        for focus in &mut all {
            focus.position = *counts
                .entry(parent(focus.item))
                .and_modify(|count| *count += 1)
                .or_insert(1);
        }
        for focus in &mut all {
            focus.last = counts[&parent(focus.item)];
        }
        all
    }

    /// `self[passes]`, as if each node had been reached by a step from its parent.
    pub fn filter_children(
        &self,
        mut passes: impl FnMut(Focus<'_, 't>) -> Outcome<Self>,
    ) -> Outcome<Self> {
        let mut kept = Vec::new();
        for focus in self.among_siblings() {
            kept.extend(
                focus
                    .apply(&mut passes)?
                    .is_true()
                    .then(|| focus.item.clone()),
            );
        }
        Ok(kept.into())
    }

    /// `self[passes]`, with positions from the back if `reverse`.
    pub fn filter(
        &self,
        reverse: bool,
        mut passes: impl FnMut(Focus<'_, 't>) -> Outcome<Self>,
    ) -> Outcome<Self> {
        self.gather(reverse, &mut |focus| {
            Ok(if passes(focus)?.is_true() {
                focus.item()
            } else {
                Self::EMPTY
            })
        })
    }

    /// `self ! each`, and `for`.
    pub fn map(&self, mut each: impl FnMut(Focus<'_, 't>) -> Outcome<Self>) -> Outcome<Self> {
        self.gather(false, &mut each)
    }

    fn gather(
        &self,
        reverse: bool,
        each: &mut dyn FnMut(Focus<'_, 't>) -> Outcome<Self>,
    ) -> Outcome<Self> {
        if let Repr::One(item) = &self.0 {
            return Focus {
                item,
                position: 1,
                last: 1,
            }
            .apply(each);
        }
        let mut all = Gathered::default();
        for focus in self.focuses(reverse) {
            for item in focus.apply(each)?.items() {
                all.push(item.clone())?;
            }
        }
        Ok(all.finish())
    }

    /// `some`, if `wanted` is true, or else `every`.
    pub fn quantify(
        &self,
        wanted: bool,
        mut test: impl FnMut(Focus<'_, 't>) -> Outcome<Self>,
    ) -> Outcome<Self> {
        for focus in self.focuses(false) {
            if focus.apply(&mut test)?.is_true() == wanted {
                return Ok(wanted.into());
            }
        }
        Ok((!wanted).into())
    }

    /// `self / each`, where `place` is that part of the query.
    pub fn path(
        &self,
        place: &str,
        mut each: impl FnMut(Focus<'_, 't>) -> Outcome<Self>,
    ) -> Outcome<Self> {
        self.walk(&mut each)
            .map_err(|fault| super::program::placed(fault, place))
    }

    fn walk(&self, each: &mut dyn FnMut(Focus<'_, 't>) -> Outcome<Self>) -> Outcome<Self> {
        let (mut nodes, mut atoms, mut distinct) = (Vec::new(), Gathered::default(), 0);
        for focus in self.focuses(false) {
            if !focus.item.is_node() {
                focus.item.node("XPTY0019")?;
            }
            for item in focus.apply(each)?.items() {
                match item {
                    Item::Node(place) => nodes.push(*place),
                    _ => atoms.push(item.clone())?,
                }
            }

            // The nodes from different items may overlap almost wholly.
            if nodes.len() > 2 * distinct + 1024 {
                distinct = sort(&mut nodes).len();
            }
        }
        match (nodes.is_empty(), atoms.is_empty()) {
            (true, _) => Ok(atoms.finish()),
            (_, true) => Ok(Self::in_order(nodes)),
            _ => fail("XPTY0018", "the last step gives both nodes and values"),
        }
    }

    pub(super) fn in_order(mut nodes: Vec<Place<'t>>) -> Self {
        sort(&mut nodes).iter().copied().map(Item::Node).collect()
    }
}

fn sort<'a, 't>(nodes: &'a mut Vec<Place<'t>>) -> &'a [Place<'t>] {
    nodes.sort_by_key(|place| place.order());
    nodes.dedup_by_key(|place| place.order());
    nodes
}

impl<'t> Focus<'_, 't> {
    /// `.`
    pub fn item(self) -> Sequence<'t> {
        Sequence(Repr::One(self.item.clone()))
    }

    /// `position()`
    pub fn position(self) -> Sequence<'t> {
        (self.position as i64).into()
    }

    /// `last()`
    pub fn last(self) -> Sequence<'t> {
        (self.last as i64).into()
    }

    /// `axis::test`, in document order.
    pub fn step(self, axis: Axis, test: Test<'_>) -> Outcome<Sequence<'t>> {
        Ok(Sequence::nodes(
            &self.item.node("XPTY0020")?.nodes().step(axis, test),
        ))
    }

    /// `(step)+`, or `(step)*` if `reflexive`.
    pub fn closure(
        self,
        reflexive: bool,
        mut step: impl FnMut(Focus<'_, 't>) -> Outcome<Sequence<'t>>,
    ) -> Outcome<Sequence<'t>> {
        // Each step of a closure leads away from the start, so no node is met twice.
        let (mut found, mut newest) = (Vec::new(), self.item());
        found.extend(reflexive.then_some(self.item.node("XPTY0020")?));
        while !newest.items().is_empty() {
            newest = newest.walk(&mut step)?;
            found.extend(newest.items().iter().filter_map(|item| item.node("").ok()));
        }
        Ok(Sequence::in_order(found))
    }

    /// An error that has no line yet gets that of the context item.
    fn apply(
        self,
        each: &mut dyn FnMut(Focus<'_, 't>) -> Outcome<Sequence<'t>>,
    ) -> Outcome<Sequence<'t>> {
        each(self).map_err(|mut fault| {
            fault.locate(self.item.line());
            fault
        })
    }
}
