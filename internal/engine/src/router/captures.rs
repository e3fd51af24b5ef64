//! The values of captures, in arrays.
//!
//! A capture's goal selects only the first node of its path. A node that has to wait for its verdict
//! holds a buffer meanwhile, so a set with such a capture has more buffers than captures.

use crate::machine::{Kind, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    Waiting,
    Selected,
}

#[derive(Clone, Copy)]
struct Value<const BYTES: usize> {
    state: State,
    goal: usize,
    /// The depth of its node, while that is open.
    open_at: Option<usize>,
    /// The length of the whole text, which may be more than is kept.
    len: usize,
    text: [u8; BYTES],
}

/// What did not fit, by the goal that it was for.
#[derive(Clone, Copy)]
pub(super) enum Overflow {
    Value(usize),
    Candidates(usize),
}

/// `COUNT` buffers of `BYTES` each.
pub(super) struct Values<const BYTES: usize, const COUNT: usize> {
    values: [Value<BYTES>; COUNT],
    /// A goal for which there was no buffer.
    refused: Option<usize>,
    /// The depth of the innermost open node, and whether it is a comment or an instruction.
    depth: usize,
    in_misc: bool,
}

impl<const BYTES: usize> Value<BYTES> {
    fn append(&mut self, piece: &[u8]) {
        let room = self.text.get_mut(self.len..).unwrap_or_default();
        room.iter_mut()
            .zip(piece)
            .for_each(|(to, from)| *to = *from);
        self.len = self.len.saturating_add(piece.len());
    }

    fn is_open(&self) -> bool {
        self.state != State::Free && self.open_at.is_some()
    }
}

impl<const BYTES: usize, const COUNT: usize> Values<BYTES, COUNT> {
    pub const NEW: Self = Self {
        values: [Value {
            state: State::Free,
            goal: 0,
            open_at: None,
            len: 0,
            text: [0; BYTES],
        }; COUNT],
        refused: None,
        depth: 0,
        in_misc: false,
    };

    pub fn clear(&mut self) {
        for value in &mut self.values {
            value.state = State::Free;
        }
        (self.refused, self.depth) = (None, 0);
    }

    /// Starts on the value of `node`, and returns the index of its buffer.
    pub fn take(&mut self, goal: usize, node: &Node<'_>, is_selected: bool) -> Option<usize> {
        let mut values = self.values.iter_mut().enumerate();
        let Some((index, value)) = values.find(|(_, value)| value.state == State::Free) else {
            self.refused = Some(goal);
            return None;
        };
        value.state = if is_selected {
            State::Selected
        } else {
            State::Waiting
        };
        value.open_at = (node.kind != Kind::Attribute).then_some(self.depth);
        (value.goal, value.len) = (goal, 0);
        value.append(node.value);
        Some(index)
    }

    pub fn resolve(&mut self, index: usize, is_selected: bool) {
        if let Some(value) = self.values.get_mut(index) {
            value.state = if is_selected {
                State::Selected
            } else {
                State::Free
            };
        }
    }

    #[inline]
    pub fn wants_text(&self) -> bool {
        self.values.iter().any(Value::is_open)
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
        for value in &mut self.values {
            // A comment's content is no part of the elements around it.
            if value.is_open() && (!self.in_misc || value.open_at == Some(self.depth)) {
                value.append(piece);
            }
        }
    }

    #[inline]
    pub fn leave(&mut self) {
        for value in &mut self.values {
            value.open_at.take_if(|depth| *depth == self.depth);
        }
        if COUNT > 0 {
            self.depth = self.depth.saturating_sub(1);
        }
    }

    fn selected(&self) -> impl Iterator<Item = &Value<BYTES>> {
        let values = self.values.iter();
        values.filter(|value| value.state == State::Selected && !value.is_open())
    }

    /// The value for `goal`, once it is certain and whole.
    pub fn get(&self, goal: usize) -> Option<&[u8]> {
        let value = self.selected().find(|value| value.goal == goal)?;
        value.text.get(..value.len)
    }

    pub fn overflow(&self) -> Option<Overflow> {
        let long = self.selected().find(|value| value.len > BYTES);
        let refused = self.refused.filter(|_| COUNT > 0).map(Overflow::Candidates);
        long.map(|value| Overflow::Value(value.goal)).or(refused)
    }
}
