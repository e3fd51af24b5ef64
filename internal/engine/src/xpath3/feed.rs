//! The goals whose nodes each give some items.

use super::Fold;

/// What a feed's program reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Each node as it opens: its start tag, or its place in the tree.
    Start,
    /// The string value of each node.
    Text,
    /// The totals, at the end of the document.
    Totals,
}

/// A goal whose nodes each give some items. If its role is `Answers` they are the answers, and
/// otherwise they are folded into its total.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Feed<'a> {
    pub goal: usize,
    pub source: Source,
    pub fold: Fold,
    /// The part of the query that folds.
    pub place: &'a str,
}
