//! The small imperative language that is both emitted as Rust and run as tables.

use crate::automaton::circuit::Place;
use crate::automaton::program::Action;
use crate::formula::Kinds;

/// Bits are numbered through words of this many.
pub const WORD_BITS: usize = 64;

/// Statements that run in order.
pub type Block = Vec<Statement>;

/// One statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Stores a value in the local with this number.
    Let(usize, Check),
    /// Runs the block if the check passes.
    If(Check, Block),
    /// Runs the block of the frame's class for this selector. The classes are in order.
    Match(usize, Vec<(usize, Block)>),
    /// Sets bits.
    Set(Bits),
    /// Clears bits.
    Clear(Bits),
    /// Sets those of these bits that are set at the other place.
    Copy(Bits, Place),
    /// Does anything but set or clear bits.
    Do(Action),
}

/// Some bits within one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    /// Whose they are.
    pub place: Place,
    /// Which word.
    pub word: usize,
    /// Which bits of it.
    pub mask: u64,
}

impl Bits {
    /// The bit with this number.
    pub fn one(place: Place, bit: usize) -> Self {
        Self {
            place,
            word: bit / WORD_BITS,
            mask: 1 << (bit % WORD_BITS),
        }
    }
}

/// A boolean expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    /// One of these bits is set.
    Any(Bits),
    /// The node is of one of these kinds.
    Kind(Kinds),
    /// The frame has this class for this selector.
    Is(usize, usize),
    /// This value test holds.
    Test(usize),
    /// A local.
    Local(usize),
    /// Negation.
    Not(Box<Check>),
    /// Conjunction, from left to right.
    And(Vec<Check>),
    /// Disjunction, from left to right.
    Or(Vec<Check>),
}
