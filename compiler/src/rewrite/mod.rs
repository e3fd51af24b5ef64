//! Rewrites a checked query into one that looks only forward.
//!
//! [`rare`] removes reverse axes from positive paths, and [`trs`] turns the graph-shaped queries of
//! [`lgq`] into forests. What they decline is left as it was, for separation and the transducer.

mod budget;
mod choice;
#[cfg(feature = "report")]
pub(crate) mod for_reading;
mod joins;
pub mod lgq;
mod places;
pub mod rare;
mod simplify;
pub(crate) mod terms;
pub mod trs;

use std::str::FromStr;

use crate::diagnostic::Diagnostic;
use crate::typeck::hir::Expr;

pub(crate) use choice::Rewriter;
pub(crate) use places::Places;
pub(crate) use simplify::simplified;

/// A query in either language.
#[derive(Clone, Debug)]
pub enum Source {
    /// XPath, with the document node as its context.
    XPath(Expr),
    /// Datalog rules, from [`lgq::parse`].
    Lgq(lgq::Program),
}

/// The three ways to remove reverse axes, cheapest first, and the choice of none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// For positive paths.
    Rare,
    /// For graphs: LGQ and the set operators.
    Trs3,
    /// For the rest. It works on formulas, in a later stage.
    Separation,
    /// No rewrite: the transducer carries every reverse step, and joins are buffered.
    Off,
}

impl Strategy {
    /// The three rewrites, in the order in which they run.
    pub(crate) const REWRITES: [Self; 3] = [Self::Trs3, Self::Rare, Self::Separation];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rare => "rare",
            Self::Trs3 => "trs3",
            Self::Separation => "separation",
            Self::Off => "none",
        }
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = [Self::Rare, Self::Trs3, Self::Separation, Self::Off];
        one_of(name, &all.map(|strategy| (strategy.name(), strategy)))
    }
}

pub(crate) fn one_of<T: Copy>(name: &str, all: &[(&str, T)]) -> Result<T, String> {
    let found = all.iter().find(|(known, _)| *known == name);
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = all.iter().map(|&(known, _)| known).collect();
        format!("`{name}` is not one of {}", names.join(", "))
    })
}

/// One application of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The rule's number, or `simplify`.
    pub rule: String,
    /// The term after it.
    pub term: String,
}

/// A query after rewriting.
#[derive(Clone, Debug)]
pub struct Rewritten {
    /// It has the same value as the source. One that can never match may be `()`.
    pub expr: Expr,
    /// The rewrites that changed it, in order. Separation comes later, and is never among them.
    pub ran: Vec<Strategy>,
    /// The rules that were applied, if they were asked for.
    pub steps: Vec<Step>,
}

/// Rewrites `query` by the `forced` strategy, or else by the cheapest that keeps it small.
///
/// LGQ always goes through TRS3. So do set operators between relative paths, unless rewriting is off.
///
/// It fails when LGQ or a forced strategy outgrows its budget, which the error names.
pub fn forward(
    query: &Source,
    forced: Option<Strategy>,
    record_steps: bool,
) -> Result<Rewritten, Diagnostic> {
    Rewriter::new(record_steps).forward(query, forced)
}
