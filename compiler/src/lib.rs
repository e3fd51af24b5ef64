//! The compiler of `xpathc`: query text to plan, and plan to Rust.
//!
//! [`compile`] is the list of passes. Each stage is a module, and imports only from those above it.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`syntax`] | a faithful syntax tree |
//! | [`check`] | a typed expression with its names resolved |
//! | [`trace`] | under a policy, in place of any rewrite: a walk and the policy's automaton |
//! | [`rewrite`] | the expression, looking only forward, by rare or TRS3 |
//! | [`forest`] | until formulas, separated where they can be, and their value tests |
//! | [`automaton`] | the transducer, as boolean circuits |
//! | [`plan`] | statements, and the memory class |
//! | [`emit`] | Rust |
//!
//! ```
//! use xpathc_compiler::{Unit, compile, plan::memory::Class};
//!
//! let compiled = compile(&Unit::query("//zip/ancestor::item")).unwrap();
//! assert_eq!(compiled.rewrites[0].name(), "rare");
//! assert_eq!(compiled.plan.memory.class, Class::Pending);
//! ```

#![forbid(unsafe_code)]

pub mod automaton;
pub mod check;
pub mod diagnostic;
pub mod emit;
#[cfg(feature = "files")]
pub mod files;
pub mod forest;
mod passes;
pub mod plan;
mod policing;
pub mod rewrite;
pub mod syntax;
pub mod trace;
mod unit;

pub use unit::{Compiled, Language, Located, Query, Settings, Unit, Use};

/// Compiles the queries of `unit` into one machine.
///
/// # Errors
///
/// When a query is malformed, or passes a budget or the memory class that the settings demand.
pub fn compile(unit: &Unit) -> Result<Compiled, Located> {
    let sources = passes::parse_and_check(unit)?;
    let mut forms = match unit.settings.policy {
        Some(_) => passes::apply_policy(unit, &sources)?,
        None => passes::rewrite(unit, &sources)?,
    };
    let (forest, automaton) = passes::build_within_budget(unit, &sources, &mut forms)?;
    let plan = plan::Plan::new(forest, automaton);
    passes::conclude(unit, forms, plan)
}
