//! The `rewrite` command: a query's forward form, in one of several notations.
//!
//! Nothing here translates: formulas come from [`lower`](crate::lower), as a machine's do. To show
//! separation as XPath, the navigational part of a path is lowered, separated and written back.

mod conditional;
#[doc(hidden)]
pub mod mona;
mod skeleton;

use std::str::FromStr;

use crate::diagnostic::Diagnostic;
use crate::formula::{Atom, Shape, print};
use crate::logic::reading::Reader;
use crate::logic::{HEAD, ROOT};
use crate::lower::translate;
use crate::policy::{Walk, refusal};
use crate::rewrite::for_reading::{by_rules, for_reading};
use crate::rewrite::lgq::{self, Expose};
use crate::rewrite::terms::{anchor, has_reverse, has_set_operator, reverse_steps};
use crate::rewrite::{self, Source, Step, Strategy, simplified};
use crate::separate::{Limits, separate_within};
use crate::syntax::{self, DEFAULT_MAX_NESTING};
use crate::typeck::hir::{Expr, ExprKind, Type};
use skeleton::Skeleton;

pub use crate::rewrite::for_reading::RuleSet;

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
/// It fails when a budget is passed, or when a number, string or boolean is to be written other than as XPath.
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
        Some(rules) => by_rules(source, rules, steps)?,
        None => (for_reading(source, forced, steps)?, None),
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
        Notation::Until => writer.until(&query, separates),
        Notation::Logic => {
            let selected = Reader::default().path(&query, ROOT, HEAD);
            format!("{{ x | ∃r (root(r) ∧ {selected}) }}")
        }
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
        // A program of XPath 3.1 is shown in braces, which no limit makes a query.
        let parses = |limit| syntax::parse(&text, limit).is_ok();
        if !parses(DEFAULT_MAX_NESTING) && parses(usize::MAX) {
            self.notes
                .push("the result nests deeply; run it with a higher --max-query-nesting".into());
        }
        text
    }

    /// The formula that a machine would be built from.
    fn until(&mut self, query: &Expr, separates: bool) -> String {
        let mut forest = translate(query, Vec::new());
        let (mut formula, names) = (forest.goals[0].formula, print::test_names(&mut forest));
        if separates {
            let names = self.steps.is_some().then_some(&names);
            let separated = separate_within(&mut forest.formulas, formula, Limits::ROOMY, names);
            self.notes
                .extend(separated.reverse_remains.then(|| REVERSE_STAYS.into()));
            if let Some(steps) = &mut self.steps {
                steps.extend(separated.steps);
            }
            formula = separated.formula;
        }
        print::print(&forest.formulas, formula, &names)
    }

    /// Puts each outermost path that looks back in its separated form, if that looks back less.
    fn separate_each(&mut self, expr: &mut Expr) {
        if !matches!(expr.kind, ExprKind::Path(_)) {
            return expr
                .operands_mut()
                .into_iter()
                .for_each(|operand| self.separate_each(operand));
        }
        if !has_reverse(expr) {
            return;
        }
        let Some(mut skeleton) = Skeleton::of(&simplified(anchored(expr))) else {
            return;
        };
        let name = |(&atom, filter): (_, &Expr)| (atom, format!("[{filter}]"));
        let is_test = |(atom, _): &(&_, _)| {
            matches!(skeleton.formulas.shape(**atom), Shape::Atom(Atom::Test(_)))
        };
        let (formula, names) = (
            skeleton.formula,
            skeleton.atoms.iter().filter(is_test).map(name).collect(),
        );
        let separated = separate_within(
            &mut skeleton.formulas,
            formula,
            Limits::ROOMY,
            self.steps.is_some().then_some(&names),
        );
        let Some(steps) = conditional::path(&mut skeleton, separated.formula, expr.span) else {
            return self.notes.push(
                "the separated form is past the size budget for XPath; see `--to until`".into(),
            );
        };
        let forward = simplified(Expr::path(true, [steps, skeleton.rest].concat(), expr.span));
        if reverse_steps(&forward) < reverse_steps(expr) {
            if let Some(steps) = &mut self.steps {
                let term = print::print(&skeleton.formulas, formula, &names);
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
