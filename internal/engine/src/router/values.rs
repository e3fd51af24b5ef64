//! The nodes that a router holds for its captures and its rows, each in a buffer of fixed size.
//!
//! A capture's goal selects only the first node of its path. A node that has to wait for its verdict
//! holds a buffer meanwhile, so a set with such a capture has more buffers than captures.

use crate::machine::{Kind, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Free,
    Waiting,
    Selected,
}

/// One node, and its string value.
#[derive(Clone, Copy)]
pub(super) struct Value<const BYTES: usize> {
    pub state: State,
    pub is_open: bool,
    /// A row has no value of its own.
    is_row: bool,
    pub goal: usize,
    /// The depth of its node. An attribute has that of its element.
    pub depth: u32,
    /// The numbers of its node, and of the last within that, in document order. Only rows need these.
    pub first: u32,
    pub last: u32,
    /// While it waits, the index of the buffer that stands for its group.
    group: u32,
    /// The length of the whole text, which may be more than is kept.
    len: usize,
    text: [u8; BYTES],
}

/// `COUNT` buffers of `BYTES` each.
pub(super) struct Values<const BYTES: usize, const COUNT: usize> {
    pub all: [Value<BYTES>; COUNT],
    /// A goal for which there was no buffer.
    pub refused: Option<usize>,
    /// The depth of the innermost open node, and whether it is a comment or an instruction.
    depth: u32,
    in_misc: bool,
    /// The number of the latest node. It wraps around.
    pub number: u32,
}

impl<const BYTES: usize> Value<BYTES> {
    fn append(&mut self, piece: &[u8]) {
        let room = self.text.get_mut(self.len..).unwrap_or_default();
        room.iter_mut()
            .zip(piece)
            .for_each(|(to, from)| *to = *from);
        self.len = self.len.saturating_add(piece.len());
    }

    fn takes_text(&self) -> bool {
        self.state != State::Free && self.is_open && !self.is_row
    }

    /// Whether its node is selected, and has ended.
    pub fn is_settled(&self) -> bool {
        self.state == State::Selected && !self.is_open
    }

    /// Its text, unless that does not fit.
    pub fn text(&self) -> Option<&[u8]> {
        self.text.get(..self.len)
    }
}

impl<const BYTES: usize, const COUNT: usize> Values<BYTES, COUNT> {
    pub const NEW: Self = Self {
        all: [Value {
            state: State::Free,
            is_open: false,
            is_row: false,
            goal: 0,
            depth: 0,
            first: 0,
            last: 0,
            group: 0,
            len: 0,
            text: [0; BYTES],
        }; COUNT],
        refused: None,
        depth: 0,
        in_misc: false,
        number: 0,
    };

    pub fn clear(&mut self) {
        for value in &mut self.all {
            value.state = State::Free;
        }
        (self.refused, self.depth) = (None, 0);
    }

    /// Starts on `node`, and returns the index of its buffer.
    pub fn take(
        &mut self,
        goal: usize,
        node: &Node<'_>,
        state: State,
        is_row: bool,
    ) -> Option<usize> {
        let mut values = self.all.iter_mut().enumerate();
        let Some((index, value)) = values.find(|(_, value)| value.state == State::Free) else {
            self.refused = Some(goal);
            return None;
        };
        (value.state, value.is_open) = (state, node.kind != Kind::Attribute);
        (value.goal, value.depth, value.is_row) = (goal, self.depth, is_row);
        (value.first, value.last) = (self.number, self.number);
        (value.group, value.len) = (index as u32, 0);
        value.append(node.value);
        Some(index)
    }

    /// The nodes that wait in one group.
    fn members(&mut self, group: usize) -> impl Iterator<Item = &mut Value<BYTES>> {
        let values = self.all.iter_mut();
        values.filter(move |value| value.state == State::Waiting && value.group == group as u32)
    }

    /// Adds the nodes of the group `more` to `group`.
    pub fn merge(&mut self, group: usize, more: usize) {
        self.members(more)
            .for_each(|value| value.group = group as u32);
    }

    pub fn resolve(&mut self, group: usize, is_selected: bool) {
        for value in self.members(group) {
            value.state = if is_selected {
                State::Selected
            } else {
                State::Free
            };
        }
    }

    #[inline]
    pub fn wants_text(&self) -> bool {
        self.all.iter().any(Value::takes_text)
    }

    #[inline]
    pub fn enter(&mut self, kind: Kind) {
        if COUNT > 0 {
            self.depth += 1;
            self.in_misc = matches!(kind, Kind::Comment | Kind::Instruction);
        }
    }

    #[inline]
    pub fn content(&mut self, piece: &[u8]) {
        for value in &mut self.all {
            // A comment's content is no part of the elements around it.
            if value.takes_text() && (!self.in_misc || value.depth == self.depth) {
                value.append(piece);
            }
        }
    }

    #[inline]
    pub fn leave(&mut self) {
        for value in &mut self.all {
            if value.is_open && value.depth == self.depth {
                (value.is_open, value.last) = (false, self.number);
            }
        }
        if COUNT > 0 {
            self.depth = self.depth.saturating_sub(1);
        }
    }

    /// The value for `goal`, once it is certain and whole.
    pub fn get(&self, goal: usize) -> Option<&[u8]> {
        let mut values = self.all.iter();
        values
            .find(|value| value.is_settled() && value.goal == goal)?
            .text()
    }
}
