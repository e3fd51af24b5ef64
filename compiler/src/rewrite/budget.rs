//! Budgets, and the record of steps. Both rare and TRS3 can be exponential.

use super::Step;
use super::terms::Measure;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::DEFAULT_MAX_NESTING;

/// How far a rewrite may go.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Steps and operators, or atoms, in the term at any one time.
    size: usize,
    /// The same, summed over every disjunct that a rule is tried on.
    work: usize,
    nesting: usize,
}

impl Budget {
    /// For a rewrite that is optional, and only of use if its result is small.
    pub fn tight(input: Measure) -> Self {
        Self {
            size: 32 + 4 * input.size,
            work: (300 * input.size).min(60_000),
            nesting: input.depth.max(DEFAULT_MAX_NESTING),
        }
    }

    /// For one that was asked for, but has a linear form to fall back on.
    pub fn roomy(input: Measure) -> Self {
        Self {
            size: 500 + 4 * input.size,
            work: 200_000,
            ..Self::tight(input)
        }
    }

    /// For one that has nothing to fall back on.
    pub(crate) fn last_resort(input: Measure) -> Self {
        Self {
            size: 50_000,
            work: 2_000_000,
            ..Self::tight(input)
        }
    }
}

/// Why a rewrite ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GaveUp {
    /// It passed the budget of this name and size.
    Budget(&'static str, usize),
    /// It met a join that its rules cannot remove.
    Stuck,
}

impl GaveUp {
    /// Why the rewrite was passed over.
    pub fn reason(self) -> String {
        match self {
            Self::Budget(name, limit) => format!("it passed its {name} budget of {limit}"),
            Self::Stuck => "its rules cannot remove every reverse step and join".into(),
        }
    }

    /// The error for a user who needed `rewrite` to succeed.
    pub fn error(self, rewrite: &str, span: Span) -> Diagnostic {
        match self {
            Self::Budget(name, limit) => {
                let message = format!("{rewrite} passed its {name} budget of {limit}");
                Diagnostic::new(message, span).with_help(
                    "leave the choice of rewrite to the compiler, or use fewer alternatives and joins",
                )
            }
            Self::Stuck => {
                let message =
                    format!("{rewrite} cannot remove a join on a bracketed XPath relation");
                Diagnostic::new(message, span).with_help("use LGQ's own relations in the join")
            }
        }
    }
}

/// Steps are for reading, so the record stops at this many bytes.
const LONGEST_RECORD: usize = 1 << 20;

/// Counts the work of one attempt at a rewrite against its budget, and notes its steps.
#[derive(Debug)]
pub struct Meter {
    budget: Budget,
    work: usize,
    /// How many more bytes of steps to record.
    room: usize,
    pub steps: Vec<Step>,
    /// The numbers of the rules that were applied, each once.
    pub rules: Vec<String>,
}

impl Meter {
    pub fn new(budget: Budget, record_steps: bool) -> Self {
        Self {
            budget,
            work: 0,
            room: if record_steps { LONGEST_RECORD } else { 0 },
            steps: Vec::new(),
            rules: Vec::new(),
        }
    }

    /// Accounts for trying the rules on a disjunct of this size.
    pub fn spend(&mut self, size: usize) -> Result<(), GaveUp> {
        self.work += size;
        within("work", self.work, self.budget.work)
    }

    /// Checks the size and depth of the whole term.
    pub fn allow(&self, term: Measure) -> Result<(), GaveUp> {
        within("size", term.size, self.budget.size)?;
        within("nesting", term.depth, self.budget.nesting)
    }

    pub(crate) fn is_recording(&self) -> bool {
        cfg!(feature = "report") && self.room > 0
    }

    /// Notes that `rule` led to `term`.
    pub fn record(&mut self, rule: &str, term: impl FnOnce() -> String) {
        if !matches!(rule, "simplify" | "lgq") && !self.rules.iter().any(|known| known == rule) {
            self.rules.push(rule.into());
        }
        if !self.is_recording() {
            return;
        }
        let (rule, term) = (rule.into(), term());
        self.room = self.room.saturating_sub(term.len());
        self.steps.push(Step { rule, term });
        if !self.is_recording() {
            let (rule, term) = ("...".into(), "later steps are not shown".into());
            self.steps.push(Step { rule, term });
        }
    }
}

fn within(name: &'static str, used: usize, limit: usize) -> Result<(), GaveUp> {
    match used <= limit {
        true => Ok(()),
        false => Err(GaveUp::Budget(name, limit)),
    }
}
