//! Collectors: what becomes of selected nodes.

mod all;
mod counter;
mod markup;
mod path;
mod queue;
mod recorder;

use alloc::vec::Vec;
use core::ops::Range;

pub(crate) use all::Answers;
pub(crate) use counter::Counter;

use crate::buffer::Buffering;
use crate::machine::{Machine, Node};
use crate::tree::{Keep, Projection};
use crate::value::Value;

/// What is taken of each answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// Nothing: answers are counted.
    Count,
    /// Its string value.
    Text,
    /// The node as XML.
    Xml,
    /// Where it is in the input.
    Span,
    /// Where it is in the document.
    Path,
    /// Its [`Payload`].
    Record,
}

impl Capture {
    pub(crate) fn buffering(self, budget: usize, project: fn(&mut Projection)) -> Buffering {
        let answers = match self {
            Self::Text => Keep::Text,
            Self::Xml => Keep::Whole,
            _ => Keep::Node,
        };
        Buffering {
            answers,
            all_nodes: self == Self::Path,
            spans: self == Self::Span,
            lines: self == Self::Record,
            budget,
            project,
        }
    }
}

/// What is read from the buffered tree at each answer.
pub trait Payload<M: Machine> {
    /// Reads it.
    fn read(machine: &M, node: &Node<'_>) -> Self;

    /// Roughly how many bytes it points to.
    fn size(&self) -> usize {
        0
    }

    /// Says what it needs of the tree, besides what the machine does.
    fn project(_: &mut Projection) {}
}

/// The payload of answers that are not records.
pub type NoPayload = [u8; 0];

impl<M: Machine> Payload<M> for NoPayload {
    fn read(_: &M, _: &Node<'_>) -> Self {
        []
    }
}

/// Something that a run gives.
#[derive(Debug)]
pub enum Item<T> {
    /// A selected node.
    Node(Answer<T>),
    /// The start of the text or markup of the next node of this query, which is too long to wait for.
    Piece(usize, Vec<u8>),
    /// The value of the scalar query with this number, for one document.
    Value(usize, Value),
    /// The routes that one document matched, in order.
    Routes(Vec<usize>),
}

/// A selected node. Only the parts that were captured are filled in.
#[derive(Debug)]
pub struct Answer<T> {
    /// The number of its query.
    pub query: usize,
    /// Its string value, markup or path.
    pub text: Vec<u8>,
    /// Where it is in the input.
    pub span: Range<u64>,
    /// Its record.
    pub payload: T,
}
