//! First-order logic over the nodes of a document.
//!
//! [`reading`] gives a query its formula, after Genevès and Vion-Dury. [`parse`] reads a formula,
//! and [`to_xpath`] makes a query of it again.

// Without a front end, only the reports use this.
#![cfg_attr(not(feature = "xpath3"), allow(dead_code))]

pub mod conjunction;
#[cfg(feature = "xpath3")]
pub mod parse;
mod print;
#[cfg(feature = "xpath3")]
mod quantifiers;
pub mod reading;
#[cfg(feature = "xpath3")]
mod regions;
#[cfg(feature = "xpath3")]
mod steps;
#[cfg(feature = "xpath3")]
pub mod to_xpath;
#[cfg(feature = "xpath3")]
mod until;

use crate::typeck::hir::{Axis, Expr, NodeTest};

/// A variable. No two quantifiers bind the same one.
pub type Var = usize;

/// The document node.
pub const ROOT: Var = 0;
/// The free variable of a query.
pub const HEAD: Var = 1;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Unary(Property, Var),
    Binary(Relation, Var, Var),
    Not(Box<Formula>),
    /// True if empty.
    All(Vec<Formula>),
    /// False if empty.
    Any(Vec<Formula>),
    Exists(Vec<Var>, Box<Formula>),
    /// Wherever the first holds, so does the second.
    Every(Var, Box<[Formula; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Property {
    Root,
    /// What `self::test` asks. It is never `node()`.
    Test(NodeTest),
    /// An attribute or namespace node that passes this name test.
    InTag(NodeTest),
    Filter(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Relation {
    /// `axis::node()`. On `self` it is equality.
    Axis(Axis),
    /// `axis::*` on one of the three `first-` axes, which then pass over all but elements.
    Element(Axis),
    /// A path that is not first-order.
    Path(Expr),
}

impl Formula {
    pub fn along(axis: Axis, from: Var, to: Var) -> Self {
        Self::Binary(Relation::Axis(axis), from, to)
    }

    pub fn equal(one: Var, other: Var) -> Self {
        Self::along(Axis::Itself, one, other)
    }

    pub fn not(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn exists(variables: Vec<Var>, body: Self) -> Self {
        match variables.is_empty() {
            true => body,
            false => Self::Exists(variables, Box::new(body)),
        }
    }
}
