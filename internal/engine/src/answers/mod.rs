//! Collectors: what becomes of selected nodes.

mod all;
mod counter;
mod from_tree;
mod holes;
mod inner;
mod markup;
mod nested;
mod packed;
mod path;
mod queue;
mod recorder;
mod records;

use alloc::vec::Vec;
use core::ops::Range;

pub(crate) use all::Answers;
#[cfg(feature = "threads")]
pub(crate) use all::Sums;
pub(crate) use counter::Counter;
pub(crate) use nested::{Fields, Nest};
pub use nested::{Nested, NestedFields};

use crate::value::Value;

/// What is taken of each answer.
#[derive(Clone, Copy, Debug)]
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
    /// The row of its fields.
    Rows {
        /// Which of them are records.
        nested: NestedFields,
        /// Whether each value knows its line.
        lines: bool,
    },
}

/// Something that a run gives.
#[derive(Debug)]
pub enum Item {
    /// A selected node.
    Node(Answer),
    /// The start of the text or markup of the next node, which is too long to wait for.
    Piece(Answer),
    /// The value of the scalar query with this number, for one document.
    Value(usize, Value),
    /// The routes that one document matched, in order.
    Routes(Vec<usize>),
}

/// A selected node. Only the parts that were captured are filled in.
#[derive(Debug, Default)]
pub struct Answer {
    /// The number of its query.
    pub query: usize,
    /// Its string value, markup or path.
    pub text: Vec<u8>,
    /// Where it is in the input.
    pub span: Range<u64>,
    /// The line of its start tag, or of its parent's. 0 unless lines are asked for.
    pub line: u64,
    /// Whether its text goes on from a [piece](Item::Piece) before it.
    pub is_continued: bool,
}
