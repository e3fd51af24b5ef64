//! `xpathc check`: satisfiability, containment and equivalence.
//!
//! Each is a [`search`] for a document where one query selects a node that another does not.

mod labels;
mod laws;
mod problem;
mod search;
mod solver;
mod specimen;
mod subject;
mod table;
mod values;

use clap::Args;
use xpathc_compiler::Unit;
use xpathc_compiler::check::hir::Type;

use crate::arguments::QueryFlags;
use crate::exit::{Outcome, Status, Stop, print, say};
use search::{Finding, find};
use subject::Subject;

const DEFAULT_BUDGET: u64 = 20_000_000;
/// It shares its number with bad usage: neither is a verdict.
const UNDECIDED: Status = Status::BadUsage;
/// Diagrams are walked by recursion, three levels for each step of a query.
const STACK_BYTES: usize = 256 << 20;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc check '/a/b[not(parent::a)]'
  xpathc check '//a[b/c]' --contained-in '//a[.//c]'
  xpathc check '//b/parent::a' --equivalent-to '//a[b]'
  xpathc check -f routes.toml

Exit status: 0 yes, 1 no, 2 cannot decide. Standard output has a document that shows
the answer, where there can be one. With -f it lists the faults.")]
pub struct Arguments {
    /// The query. On its own: can it match?
    query: Option<String>,
    /// Does this query select, in every document, all that QUERY does?
    #[arg(
        long,
        value_name = "QUERY",
        conflicts_with = "file",
        allow_hyphen_values = true
    )]
    contained_in: Option<String>,
    /// Do the two select the same in every document?
    #[arg(long, value_name = "QUERY", conflicts_with_all = ["file", "contained_in"], allow_hyphen_values = true)]
    equivalent_to: Option<String>,
    /// The most steps of one search, each of which may take 30 bytes
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_BUDGET)]
    budget: u64,
    #[command(flatten)]
    flags: QueryFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, || check(arguments));
        let thread =
            thread.map_err(|error| Stop::usage(format!("cannot start the search: {error}")))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn check(arguments: &Arguments) -> Outcome {
    let (unit, variables) = (
        arguments.flags.unit(arguments.query.as_deref())?,
        arguments.flags.values(),
    );
    if unit.settings.policy.is_some() {
        return Err(Stop::usage(
            "`check` compares queries by their answers alone, and takes no --policy",
        ));
    }
    if unit.is_set() {
        return table::check(&unit, &variables, arguments.budget);
    }
    let mut query = Subject::new(&unit, 0, &variables)?;
    let Some(other) = arguments
        .contained_in
        .as_ref()
        .or(arguments.equivalent_to.as_ref())
    else {
        if query.expr.ty() != Type::Nodes {
            query.make_route();
        }
        return Ok(can_match(&query, arguments.budget));
    };
    let other = Subject::new(
        &Unit {
            settings: unit.settings,
            ..Unit::query(other)
        },
        0,
        &variables,
    )?;
    let mut both = [query, other];
    if let Some(scalar) = both
        .iter()
        .find(|one| matches!(one.expr.ty(), Type::Number | Type::String))
    {
        return Err(Stop::usage(format!(
            "only node-sets and booleans can be compared, but `{}` is a {}",
            scalar.text(),
            scalar.expr.ty()
        )));
    }
    if both.iter().any(|one| one.expr.ty() == Type::Boolean) {
        both.iter_mut().for_each(Subject::make_route);
    }
    Ok(compare(
        &both,
        arguments.equivalent_to.is_some(),
        arguments.budget,
    ))
}

fn can_match(query: &Subject<'_>, budget: u64) -> Status {
    match find(query, None, budget) {
        Finding::Example { xml, .. } => {
            conclude(Status::Success, "yes: it matches this document", Some(&xml))
        }
        Finding::Impossible => conclude(Status::No, "no: it matches no document", None),
        Finding::Unknown(doubt) => conclude(
            UNDECIDED,
            &format!("cannot decide: {}", doubt.explain(budget)),
            None,
        ),
    }
}

fn compare([first, second]: &[Subject<'_>; 2], both_ways: bool, budget: u64) -> Status {
    let mut doubts = Vec::new();
    for (inside, outside, which) in [(first, second, "first"), (second, first, "second")]
        .into_iter()
        .take(1 + usize::from(both_ways))
    {
        match find(inside, Some(outside), budget) {
            Finding::Impossible => {}
            Finding::Unknown(doubt) => doubts.push(doubt),
            Finding::Example { xml, node } => {
                let does = if inside.is_route {
                    "is true of".to_owned()
                } else {
                    format!("selects {node} in")
                };
                return conclude(
                    Status::No,
                    &format!("no: only the {which} query {does} this document"),
                    Some(&xml),
                );
            }
        }
    }
    match doubts.first() {
        Some(doubt) => conclude(
            UNDECIDED,
            &format!("cannot decide: {}", doubt.explain(budget)),
            None,
        ),
        None if both_ways => conclude(Status::Success, "yes: they are equivalent", None),
        None => conclude(
            Status::Success,
            "yes: the first query is contained in the second",
            None,
        ),
    }
}

/// The status stands even if nobody reads the document.
fn conclude(status: Status, message: &str, document: Option<&str>) -> Status {
    say(message);
    let _ = document.map(|xml| print(format!("{xml}\n")));
    status
}
