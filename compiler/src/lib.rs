//! The compiler of `xpathc`: query text to plan, and plan to Rust.
//!
//! Most build scripts call `xpathc-build`. Any other reads a [`Unit`] with `files::parse_query_file`, or makes one. It hands that to
//! [`compile`], the outcome to [`emit::set`] or [`emit::item`], and the tokens to `files::source`.
//!
//! ```
//! use xpathc_compiler::{MemoryClass, Unit, compile};
//!
//! let compiled = compile(&Unit::query("//zip/ancestor::item")).unwrap();
//! assert_eq!(compiled.memory(), MemoryClass::Pending);
//! ```
//!
//! All else is hidden, and changes in any release. It is there for the other crates of `xpathc`.

// `compile` is the list of passes. Each stage is a module, and imports only from those above it.
//
// | Stage     | Makes |
// | syntax    | a faithful syntax tree, in either dialect |
// | typeck    | a typed expression with its names resolved |
// | narrow    | from XPath 3.1, the same with programs in it; the feature `xpath3` |
// | rewrite   | the expression, looking only forward, by rare or TRS3 |
// | policy    | under a policy, in place of any rewrite: a walk and the policy's automaton |
// | formula   | nothing: it has the types that the later stages share |
// | lower     | until formulas, and their value tests |
// | separate  | the formulas, with reverse operators lifted out from beneath forward ones |
// | automaton | the transducer, as boolean circuits |
// | plan      | statements, and the memory class |
// | emit      | Rust |
// | report    | a query in other notations; a default feature, which the macros leave out |

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod automaton;
#[doc(hidden)]
pub mod diagnostic;
pub mod emit;
#[cfg(feature = "files")]
pub mod files;
#[doc(hidden)]
pub mod formula;
#[cfg(any(feature = "report", feature = "xpath3"))]
mod logic;
#[doc(hidden)]
pub mod lower;
#[cfg(feature = "xpath3")]
mod narrow;
mod pipeline;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod policy;
#[cfg(feature = "report")]
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod rewrite;
#[doc(hidden)]
pub mod separate;
mod sorted;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod typeck;
mod unit;

#[doc(inline)]
pub use diagnostic::{Diagnostic, Level, Span};
#[doc(inline)]
pub use formula::variable::Variable;
pub use pipeline::compile;
#[doc(inline)]
pub use plan::memory::Class as MemoryClass;
#[doc(inline)]
pub use rewrite::Strategy;
#[doc(inline)]
pub use typeck::hir::Type;
pub use unit::{Compiled, Datatype, Language, Located, Query, Records, Settings, Shape, Unit, Use};
