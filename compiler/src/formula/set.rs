//! Node-set expressions for the buffered tree, evaluated a set at a time.

use super::term::{NamePart, Term};
use crate::policy::PolicyQuery;
use crate::typeck::hir::{Axis, Comparison, NodeTest, Type};

/// A node-set: the context node, passed through each stage in turn.
pub type Set = Vec<Stage>;

/// A function from node-sets to node-sets. A *slot* numbers one of the tree's caches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    /// The document node.
    Root,
    /// One step from all nodes at once.
    Step(Axis, NodeTest),
    /// The nodes where a term without positions holds, remembered per node if there is a slot.
    Filter(Term, Option<usize>),
    /// The nodes where a term holds, given their positions in document order or its reverse.
    #[allow(missing_docs)]
    Rank { term: Term, reverse: bool },
    /// From each node, the one at this position among those on the axis that pass the terms.
    Nth(Axis, NodeTest, Vec<Term>, usize),
    /// The union of a set from each node.
    Each(Set),
    /// The same, remembered per node in a slot.
    Shared(usize, Set),
    /// The union of several sets.
    Union(Vec<Set>),
    /// From each node, what is in both sets.
    Intersect(Set, Set),
    /// From each node, what is in the first set only.
    Except(Set, Set),
    /// The set applied once or more, or any number of times.
    #[allow(missing_docs)]
    Closure { step: Set, reflexive: bool },
    /// The elements whose IDs are listed in the nodes' string values.
    IdOfNodes,
    /// From each node, the elements whose IDs are listed in a string.
    IdOf(Term),
    /// The last nodes of the traces that a policy accepts.
    Policed(Box<PolicyQuery>),
}

/// A scalar that is read from node-sets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SetTerm {
    /// Whether the set has a node.
    Exists(Set),
    /// `count()`
    Count(Set),
    /// `sum()`
    Sum(Set),
    /// The string value of the first node.
    String(Set),
    /// A part of the name of the first node.
    Name(NamePart, Set),
    /// Whether some node compares so with a number or string.
    CompareValue(Comparison, Set, Term),
    /// Whether some pair of nodes compares so.
    CompareSets(Comparison, Set, Set),
    /// Whether the sets share a node.
    Same(Set, Set),
    /// Whether the first set lies within the second.
    Subset(Set, Set),
    /// `probe = axis::owners/keys`, answered from an index.
    Join(Join),
}

/// An equality with everything on one side of the context node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Join {
    /// Where the index is kept.
    pub slot: usize,
    /// `preceding`, `following` or a sibling axis.
    pub axis: Axis,
    /// All nodes that the axis step could select, from the document node.
    pub owners: Set,
    /// The nodes that hold an owner's values.
    pub keys: Set,
    /// The values to look up.
    pub probe: Reading,
}

/// A node-set or a scalar, read from the tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Reading {
    Nodes(Set),
    Scalar(Term),
}

impl SetTerm {
    /// The type of its value.
    pub fn ty(&self) -> Type {
        match self {
            Self::Count(_) | Self::Sum(_) => Type::Number,
            Self::String(_) | Self::Name(..) => Type::String,
            _ => Type::Boolean,
        }
    }
}
