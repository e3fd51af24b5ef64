//! Node-set expressions for the buffered tree, evaluated a set at a time.

use super::CacheId;
use super::term::{NamePart, Term};
use crate::policy::PolicyQuery;
use crate::typeck::hir::{Axis, Comparison, NodeTest, Type};

/// A node-set: the context node, passed through each stage in turn.
pub type Set = Vec<Stage>;

/// A function from node-sets to node-sets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    /// The document node.
    Root,
    /// One step from all nodes at once.
    Step(Axis, NodeTest),
    /// The nodes where a term without positions holds, remembered per node if there is a cache.
    Filter(Term, Option<CacheId>),
    /// The nodes where a term holds, given their positions in document order or its reverse.
    Rank { term: Term, reverse: bool },
    /// From each node, the one at this position among those on the axis that pass the terms.
    Nth(Axis, NodeTest, Vec<Term>, usize),
    /// The union of a set from each node.
    Each(Set),
    /// The same, remembered per node in a cache.
    Shared(CacheId, Set),
    /// The union of several sets.
    Union(Vec<Set>),
    /// From each node, what is in both sets.
    Intersect(Set, Set),
    /// From each node, what is in the first set only.
    Except(Set, Set),
    /// The set applied once or more, or any number of times.
    Closure { step: Set, reflexive: bool },
    /// The elements whose IDs are listed in the nodes' string values.
    IdOfNodes,
    /// From each node, the elements whose IDs are listed in a string.
    IdOf(Term),
    /// The last nodes of the traces that a policy accepts.
    Policed(Box<PolicyQuery>),
    /// The outermost nodes within an answer of such a query that the policy does not let it show. The
    /// query's traces are remembered in the cache.
    Forbidden(CacheId, Box<PolicyQuery>),
    /// A sideways step and the rest of its path, cut down to the nodes that its [`Ask`] needs.
    Side(Box<Side>),
    /// The nodes that the [`Ask`] needs: for `Extremes`, those with the least and the greatest number.
    Asked(Ask),
    /// From each node, up to so many of the `owners` on a sideways axis, from either end.
    Window {
        cache: CacheId,
        axis: Axis,
        count: usize,
        is_nearest: bool,
        owners: Set,
    },
}

/// `axis::owners/keys`, answered from an index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Side {
    /// Where the index is kept.
    pub cache: CacheId,
    /// `preceding`, `following` or a sibling axis.
    pub axis: Axis,
    /// What is wanted. A count or a sum is the value of the term whose set ends here.
    pub ask: Ask,
    /// All nodes that the step could select: from the parent on a sibling axis, else from the root.
    pub owners: Set,
    /// The rest of the path.
    pub keys: Set,
}

/// What is wanted of a node-set, where that is less than all of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ask {
    First,
    Extremes,
    Difference,
    Count,
    Sum,
}

impl Ask {
    /// Whether the answer is a number, rather than some of the nodes.
    pub(crate) fn is_total(self) -> bool {
        matches!(self, Self::Count | Self::Sum)
    }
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
    /// All the nodes, as the input of a program. Only a program can read this term.
    Nodes(Set),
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
    /// The position of the context node in the set.
    Rank(Set),
    /// The position of the record whose fields are being read.
    RecordPosition,
    /// How many records there are in the field that the nested record at hand belongs to.
    RecordCount,
}

/// An equality with everything on one side of the context node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Join {
    /// Where the index is kept.
    pub cache: CacheId,
    /// `preceding`, `following` or a sibling axis.
    pub axis: Axis,
    /// All nodes that the axis step could select, from the document node.
    pub owners: Set,
    /// The nodes that hold an owner's values.
    pub keys: Set,
    /// The values to look up: strings, unless this is a number.
    pub probe: Reading,
}

/// A node-set or a scalar, read from the tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Nodes(Set),
    Scalar(Term),
}

impl SetTerm {
    /// If it is a count or a sum that an index has: the stages before that, and the index.
    pub fn indexed_total(&self) -> Option<(&[Stage], &Side)> {
        match self {
            Self::Count(set) | Self::Sum(set)
                if let [before @ .., Stage::Side(side)] = &set[..] =>
            {
                side.ask.is_total().then_some((before, side))
            }
            _ => None,
        }
    }

    /// The type of its value.
    pub fn ty(&self) -> Type {
        match self {
            Self::Count(_)
            | Self::Sum(_)
            | Self::Rank(_)
            | Self::RecordPosition
            | Self::RecordCount => Type::Number,
            Self::String(_) | Self::Nodes(_) | Self::Name(..) => Type::String,
            _ => Type::Boolean,
        }
    }
}
