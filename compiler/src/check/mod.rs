//! Resolves names and checks types: from the syntax tree to the [`hir`].

pub mod hir;
