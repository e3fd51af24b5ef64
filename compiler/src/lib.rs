//! The compiler of `xpathc`: query text to plan, and plan to Rust.
//!
//! [`compile`] is the list of passes. Each stage is a module, and imports only from those above it.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`syntax`] | a faithful syntax tree |
//! | [`typeck`] | a typed expression with its names resolved |
//! | `narrow` | from XPath 3.1, the same with programs in it; the feature `xpath3` |
//! | [`rewrite`] | the expression, looking only forward, by rare or TRS3 |
//! | [`policy`] | under a policy, in place of any rewrite: a walk and the policy's automaton |
//! | [`formula`] | nothing: it has the types that the later stages share |
//! | [`lower`] | until formulas, and their value tests |
//! | [`separate`] | the formulas, with reverse operators lifted out from beneath forward ones |
//! | [`automaton`] | the transducer, as boolean circuits |
//! | [`plan`] | statements, and the memory class |
//! | [`emit`] | Rust |
//! | `report` | a query in other notations; a default feature, which the macros leave out |
//!
//! ```
//! use xpathc_compiler::{Unit, compile, plan::memory::Class};
//!
//! let compiled = compile(&Unit::query("//zip/ancestor::item")).unwrap();
//! assert_eq!(compiled.rewrites[0].name(), "rare");
//! assert_eq!(compiled.plan.memory.class, Class::Pending);
//! ```

#![forbid(unsafe_code)]
// Some helpers of the stages serve only `report`.
#![cfg_attr(not(feature = "report"), allow(dead_code))]

pub mod automaton;
mod compat;
pub mod diagnostic;
pub mod emit;
#[cfg(feature = "files")]
pub mod files;
pub mod formula;
#[cfg(any(feature = "report", feature = "xpath3"))]
mod logic;
pub mod lower;
#[cfg(feature = "xpath3")]
mod narrow;
mod pipeline;
pub mod plan;
pub mod policy;
#[cfg(feature = "report")]
pub mod report;
pub mod rewrite;
pub mod separate;
mod sorted;
pub mod syntax;
pub mod typeck;
mod unit;

#[doc(hidden)]
pub use compat::{check, forest, trace};
pub use pipeline::compile;
pub use unit::{Choice, Compiled, Language, Located, Query, Settings, Unit, Use};
