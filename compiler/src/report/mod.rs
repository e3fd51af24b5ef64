//! The `rewrite` command: a query's forward form, in one of several notations.

mod conditional;
mod logic;
mod reading;
mod walk;

use std::str::FromStr;

use crate::diagnostic::Diagnostic;
use crate::formula::{Formula, print};
use crate::policy::{Walk, refusal};
use crate::rewrite::lgq::{self, Expose};
use crate::rewrite::terms::{anchor, has_reverse, has_set_operator, operands_mut, reverse_steps};
use crate::rewrite::{self, Source, Step, Strategy, simplified};
use crate::separate::{Limits, Separated, separate_within};
use crate::syntax::{self, DEFAULT_MAX_NESTING};
use crate::typeck::hir::{Expr, ExprKind, Type};
use reading::Reading;

pub use crate::rewrite::RuleSet;

/// The ways to write a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// A query that gives the same answers.
    #[default]
    XPath,
    /// An LGQ program that gives the same answers.
    Lgq,
    /// A formula of Marx's until logic, true at the selected nodes.
    Until,
    /// A formula of first-order logic.
    Logic,
    /// A formula of linear temporal logic, true of the traces of the query as it is written.
    Ltl,
}

impl FromStr for Notation {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = [
            ("xpath", Self::XPath),
            ("lgq", Self::Lgq),
            ("until", Self::Until),
            ("logic", Self::Logic),
            ("ltl", Self::Ltl),
        ];
        rewrite::one_of(name, &all)
    }
}

/// What the `rewrite` command prints.
#[derive(Clone, Debug)]
pub struct Report {
    /// A line for each step, if they were asked for, and then the result. It has no final line break.
    pub text: String,
    /// Remarks for standard error.
    pub notes: Vec<String>,
}

/// Rewrites `source` by `rules` alone, or by the `forced` strategy, or as the compiler would.
///
/// # Errors
///
/// When a budget is passed, or when a number, string or boolean is to be written other than as XPath.
pub fn rewrite_report(
    source: &Source,
    forced: Option<Strategy>,
    rules: Option<RuleSet>,
    to: Notation,
    steps: bool,
) -> Result<Report, Diagnostic> {
    if to == Notation::Ltl {
        return temporal(source, forced.is_some() || rules.is_some() || steps);
    }
    if let Source::XPath(query) = source
        && query.ty() != Type::Nodes
        && to != Notation::XPath
    {
        let message = format!(
            "this notation describes nodes, but the query is a {}",
            query.ty()
        );
        return Err(Diagnostic::new(message, query.span)
            .with_help("pass one of its paths, or use `--to xpath`"));
    }
    let (rewritten, program) = match rules {
        Some(rules) => rewrite::by_rules(source, rules, steps)?,
        None => (rewrite::for_reading(source, forced, steps)?, None),
    };
    let mut writer = Writer {
        steps: steps.then_some(rewritten.steps),
        notes: Vec::new(),
    };
    let mut query = rewritten.expr;
    let separates = rules.is_none() && matches!(forced, None | Some(Strategy::Separation));
    if separates && to != Notation::Until {
        writer.separate_each(&mut query);
    }
    if to != Notation::Until && has_reverse(&query) {
        writer.notes.push(REVERSE_STAYS.into());
    }
    if matches!(source, Source::XPath(input) if !has_set_operator(input))
        && (forced, rules) == (Some(Strategy::Rare), None)
        && has_set_operator(&query)
    {
        writer
            .notes
            .push("RuleSet2 passed its budget, so this is RuleSet1's form, with `==`".into());
    }
    if matches!(&simplified(anchored(&query)).kind, ExprKind::Union(none) if none.is_empty()) {
        writer.notes.push("the query can never match".into());
    }
    let result = match to {
        Notation::XPath => writer.xpath(&query),
        Notation::Lgq => program
            .unwrap_or_else(|| lgq::from_query(&simplified(anchored(&query)), Expose::All))
            .to_string(),
        Notation::Until => writer.until(&anchored(&query), separates),
        Notation::Logic => logic::print(&query),
        Notation::Ltl => unreachable!("that is of the query as written"),
    };
    let steps = writer.steps.iter().flatten();
    let lines: String = steps
        .map(|step| format!("{:<10} {}\n", step.rule, step.term))
        .collect();
    Ok(Report {
        text: lines + &result,
        notes: writer.notes,
    })
}

fn temporal(source: &Source, asks_for_rules: bool) -> Result<Report, Diagnostic> {
    let walk = match source {
        Source::XPath(query) => Walk::new(query)?,
        Source::Lgq(program) => return Err(refusal("LGQ", program.span())),
    };
    let note = "traces are those of the query as written, so no rule is applied";
    Ok(Report {
        text: walk.to_ltl(),
        notes: Vec::from_iter(asks_for_rules.then(|| note.into())),
    })
}

const REVERSE_STAYS: &str =
    "a reverse step has to stay, because these rules cannot remove it; the query still runs";

fn anchored(query: &Expr) -> Expr {
    let mut query = query.clone();
    anchor(&mut query);
    query
}

struct Writer {
    steps: Option<Vec<Step>>,
    notes: Vec<String>,
}

impl Writer {
    fn xpath(&mut self, query: &Expr) -> String {
        let text = query.to_string();
        if syntax::parse(&text, DEFAULT_MAX_NESTING).is_err() {
            self.notes
                .push("the result nests deeply; run it with a higher --max-query-nesting".into());
        }
        text
    }

    fn until(&mut self, query: &Expr, separates: bool) -> String {
        let mut reading = Reading::new(Expose::All);
        let (mut formula, rest) = reading.select(&simplified(query.clone()));
        if separates {
            let separated = self.separated(&mut reading, formula);
            self.notes
                .extend(separated.reverse_remains.then(|| REVERSE_STAYS.into()));
            self.steps
                .iter_mut()
                .for_each(|steps| steps.extend(separated.steps.clone()));
            formula = separated.formula;
        }
        let text = print::print(&reading.formulas, formula, &reading.names());
        match rest.is_empty() {
            true => text,
            false => format!("{text}\n  then {}", Expr::path(false, rest, query.span)),
        }
    }

    fn separated(&self, reading: &mut Reading, formula: Formula) -> Separated {
        let names = self.steps.is_some().then(|| reading.names());
        separate_within(
            &mut reading.formulas,
            formula,
            Limits::ROOMY,
            names.as_ref(),
        )
    }

    /// Puts each outermost path that looks back in its separated form, if that looks back less.
    fn separate_each(&mut self, expr: &mut Expr) {
        if !matches!(expr.kind, ExprKind::Path(_)) {
            return operands_mut(expr)
                .into_iter()
                .for_each(|operand| self.separate_each(operand));
        }
        if !has_reverse(expr) {
            return;
        }
        let mut reading = Reading::new(Expose::Needed);
        let (formula, rest) = reading.select(&simplified(anchored(expr)));
        let separated = self.separated(&mut reading, formula);
        let Some(steps) = conditional::path(&mut reading, separated.formula, expr.span) else {
            return self.notes.push(
                "the separated form is past the size budget for XPath; see `--to until`".into(),
            );
        };
        let forward = simplified(Expr::path(true, [steps, rest].concat(), expr.span));
        if reverse_steps(&forward) < reverse_steps(expr) {
            if let Some(steps) = &mut self.steps {
                let term = print::print(&reading.formulas, formula, &reading.names());
                steps.push(Step {
                    rule: "until".into(),
                    term: term.replace("\n  where", ";"),
                });
                steps.extend(separated.steps);
            }
            *expr = forward;
        }
    }
}
