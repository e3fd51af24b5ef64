//! Rows without a heap: each entry of a list goes to a callback, with its fields.
//!
//! A row and each of its fields is a goal. For `//port` with the field `name`, the goals are `//port` and
//! `//port/name`. Their nodes take buffers as those of captures do. A field's node belongs to the row
//! that it lies in, so many levels up as the field's path goes down. Once a row has ended and all its
//! nodes are decided, it is delivered and its buffers are free again.

use super::messages::{Matches, Messages};
use super::values::{State, Value};
use super::{RouteSet, Router, Set};
use crate::Error;
use crate::xml::{Halt, Leaf, Refusal, Sink, Tag, Want};

/// What a goal is to the rows. The fields of a row follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// It selects rows.
    Row,
    /// It selects a field's nodes, which lie so many levels below their row.
    Field(u32),
    /// The same at any depth.
    DeepField,
}

/// A set that has rows.
pub trait Rows: Set {
    /// The enum of its rows, with their fields.
    type Row<'a>;

    /// The row that `entry` is.
    fn row(entry: Entry<'_>) -> Self::Row<'_>;
}

/// A row of any kind.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The index of its kind among the set's [`PARTS`](Set::PARTS).
    pub part: usize,
    /// From the index of a field among those, to its value.
    pub(crate) cell: &'a dyn Fn(usize) -> Option<&'a [u8]>,
}

impl<'a> Entry<'a> {
    /// The value of the field with this index.
    pub fn field(self, index: usize) -> Option<&'a str> {
        str::from_utf8((self.cell)(self.part + 1 + index)?).ok()
    }
}

pub(crate) type OnRow<'a> = &'a mut dyn FnMut(Entry<'_>);

impl<M: Set, const VALUE: usize, const VALUES: usize> Matches<M, VALUE, VALUES> {
    /// The goal of the first part.
    pub(super) const FIRST_PART: usize = M::ROUTES.len() + M::QUERIES.len();

    /// What `goal` is to the rows, if anything.
    pub(super) fn part(goal: usize) -> Option<Part> {
        M::PARTS.get(goal.checked_sub(Self::FIRST_PART)?).copied()
    }

    /// The goal and the part of each field of `row`.
    fn fields(row: &Value<VALUE>) -> impl Iterator<Item = (usize, Part)> + use<M, VALUE, VALUES> {
        let field = |goal| Some((goal, Self::part(goal).filter(|&part| part != Part::Row)?));
        (row.goal + 1..).map_while(field)
    }

    /// Whether `cell` holds a node for one of the fields of `row`.
    fn has(row: &Value<VALUE>, cell: &Value<VALUE>) -> bool {
        let is_at_depth = |(goal, part)| {
            goal == cell.goal
                && !matches!(part, Part::Field(below) if cell.depth != row.depth + below)
        };
        cell.state != State::Free
            && cell.first.wrapping_sub(row.first) <= row.last.wrapping_sub(row.first)
            && Self::fields(row).any(is_at_depth)
    }

    /// The buffer of the row that has ended first, if all of it is decided.
    fn next_row(&self) -> Option<usize> {
        let values = &self.values;
        let has_ended = |(_, row): &(usize, &Value<VALUE>)| {
            row.state != State::Free && !row.is_open && Self::part(row.goal) == Some(Part::Row)
        };
        let ended = values.all.iter().enumerate().filter(has_ended);
        let (index, row) = ended.max_by_key(|(_, row)| {
            let age = values.number.wrapping_sub(row.last);
            (age, row.depth, usize::MAX - row.goal)
        })?;
        let waits = |cell| Self::has(row, cell) && cell.state == State::Waiting;
        (row.state == State::Selected && !values.all.iter().any(waits)).then_some(index)
    }

    /// Why `row` cannot be delivered, and the goal that is at fault.
    fn fault_in(&self, row: &Value<VALUE>) -> Option<(Refusal, usize)> {
        let all = &self.values.all;
        let is_around = |other: &Value<VALUE>| {
            other.state != State::Free && other.goal == row.goal && other.depth < row.depth
        };
        Self::fields(row).find_map(|(goal, part)| {
            let mut cells = all
                .iter()
                .filter(|cell| cell.goal == goal && Self::has(row, cell));
            let first = cells.next()?;
            match cells.next() {
                _ if part == Part::DeepField && all.iter().any(is_around) => {
                    Some((Refusal::NestedRow, row.goal))
                }
                Some(_) => Some((Refusal::SecondNode, goal)),
                None => first.text().is_none().then_some((Refusal::Field, goal)),
            }
        })
    }

    /// Gives `on_row` the rows that are ready. Once a row is refused, no later one of the message follows.
    pub(super) fn deliver(&mut self, on_row: OnRow<'_>) {
        while let Some(index) = (!M::PARTS.is_empty()).then(|| self.next_row()).flatten() {
            let Some(row) = self.values.all.get(index) else {
                return;
            };
            self.bad_row = self.bad_row.or_else(|| self.fault_in(row));
            if self.bad_row.is_none() && self.values.refused.is_none() {
                let cell = &|part| {
                    let mut cells = self.values.all.iter();
                    cells
                        .find(|cell| cell.goal == Self::FIRST_PART + part && Self::has(row, cell))?
                        .text()
                };
                let part = row.goal - Self::FIRST_PART;
                on_row(Entry { part, cell });
            }
            self.release(index);
        }
    }

    /// Frees the buffer of a row, and those of its fields.
    fn release(&mut self, index: usize) {
        for other in 0..VALUES {
            if let Ok([row, cell]) = self.values.all.get_disjoint_mut([index, other])
                && Self::has(row, cell)
            {
                cell.state = State::Free;
            }
        }
        if let Some(row) = self.values.all.get_mut(index) {
            row.state = State::Free;
        }
    }
}

/// Delivers the rows that each event completes. It takes no whole elements by the lazy DFA, which
/// would complete more rows at once than there are buffers.
pub(super) struct WithRows<'a, 'f, S> {
    pub messages: &'a mut S,
    pub on_row: &'a mut (dyn FnMut(Entry<'_>) + 'f),
}

impl<M: Set, const DEPTH: usize, const TAGS: usize, const VALUE: usize, const VALUES: usize>
    WithRows<'_, '_, Messages<M, DEPTH, TAGS, VALUE, VALUES>>
{
    fn deliver<T>(&mut self, reply: Result<T, Halt>) -> Result<T, Halt> {
        reply.inspect(|_| self.messages.run.collector.deliver(self.on_row))
    }
}

impl<M: Set, const DEPTH: usize, const TAGS: usize, const VALUE: usize, const VALUES: usize> Sink
    for WithRows<'_, '_, Messages<M, DEPTH, TAGS, VALUE, VALUES>>
{
    fn is_root(&self, tag: &[u8]) -> bool {
        self.messages.is_root(tag)
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.messages.start_document(offset)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let reply = self.messages.start(tag);
        self.deliver(reply)
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        let reply = self.messages.end(offset);
        self.deliver(reply)
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.messages.start_leaf(leaf, offset)
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.messages.content(piece)
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        let reply = self.messages.end_leaf(offset);
        self.deliver(reply)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.messages.end_document(offset)
    }
}

super::for_routers! {
    impl Router {
        /// [`next_message`](Self::next_message), which also gives each row to `on_row` as it ends.
        ///
        /// The message may yet turn out to be bad, so act on its rows only once it has routes.
        ///
        /// # Errors
        ///
        /// As `next_message`. Also if a field has a second node, or the rows exceed a capacity.
        pub fn next_message_with(
            &mut self,
            input: &mut &[u8],
            mut on_row: impl FnMut(M::Row<'_>),
        ) -> Result<Option<RouteSet<M>>, Error>
        where
            M: Rows,
        {
            self.next_message_to(input, &mut |entry| on_row(M::row(entry)))
        }

        /// The same for [`route`](Self::route).
        ///
        /// # Errors
        ///
        /// As [`next_message_with`](Self::next_message_with).
        pub fn route_with(
            &mut self,
            message: &[u8],
            mut on_row: impl FnMut(M::Row<'_>),
        ) -> Result<RouteSet<M>, Error>
        where
            M: Rows,
        {
            self.route_to(message, &mut |entry| on_row(M::row(entry)))
        }

        /// The same for [`feed`](Self::feed).
        ///
        /// # Errors
        ///
        /// As `feed`.
        pub fn feed_with(&mut self, bytes: &[u8], mut on_row: impl FnMut(M::Row<'_>)) -> Result<(), Error>
        where
            M: Rows,
        {
            self.feed_to(bytes, &mut |entry| on_row(M::row(entry)))
        }

        /// The same for [`finish`](Self::finish), which may decide the last rows.
        ///
        /// # Errors
        ///
        /// As [`next_message_with`](Self::next_message_with).
        pub fn finish_with(&mut self, mut on_row: impl FnMut(M::Row<'_>)) -> Result<RouteSet<M>, Error>
        where
            M: Rows,
        {
            self.finish_to(&mut |entry| on_row(M::row(entry)))
        }
    }
}
