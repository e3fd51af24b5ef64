//! `xpathc check`: satisfiability, containment and equivalence.

mod file;

use clap::Args;
use xpathc_compiler::Language;
use xpathc_compiler::report::mona;
use xpathc_compiler::typeck::hir::Type;
use xpathc_solver::{Finding, Subject, find};

use crate::exit::{Outcome, Status, Stop, conclude, say};
use crate::flags::QueryFlags;

const DEFAULT_BUDGET: u64 = 20_000_000;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc check '/a/b[not(parent::a)]'
  xpathc check '//a[b/c]' --contained-in '//a[.//c]'
  xpathc check '//b/parent::a' --equivalent-to '//a[b]'
  xpathc check '//b/parent::a' --equivalent-to '//a[b]' --mona > claim.mona
  xpathc check 'a[b[c]]' --equivalent-to 'a[b/c]' --any-context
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
    /// Let the queries start at any one node, and not only at the document node
    #[arg(long, conflicts_with_all = ["file", "mona", "schemas", "samples"])]
    any_context: bool,
    /// The most steps of one search, each of which may take 30 bytes
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_BUDGET)]
    budget: u64,
    /// Print the claim as a program for MONA, which finds it valid if the answer is yes
    #[arg(long, conflicts_with_all = ["file", "budget"])]
    mona: bool,
    #[command(flatten)]
    flags: QueryFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let flags = &arguments.flags;
    flags.expect_no_drops("check")?;
    let mut unit = flags.unit(arguments.query.as_deref())?;
    if unit.settings.policy.is_some() {
        return Err(Stop::usage(
            "`check` compares queries by their answers alone, and takes no --policy",
        ));
    }
    if arguments.any_context && matches!(unit.settings.language, Language::Lgq | Language::Logic) {
        return Err(Stop::usage(
            "--any-context is for XPath; a query in LGQ or logic has no context node",
        ));
    }
    let checker = flags.checker(&Default::default())?;
    checker.check(&unit)?;
    let variables = &flags.variables();
    if unit.is_set() {
        return file::check(&unit, variables, arguments.budget);
    }
    let mut query = Subject::new(&unit, 0, variables)?;
    let (contained_in, equivalent_to) = (&arguments.contained_in, &arguments.equivalent_to);
    let Some(other) = contained_in.as_ref().or(equivalent_to.as_ref()) else {
        if arguments.mona {
            return print_claim(&[query], false);
        }
        if arguments.any_context {
            query = query.at_any_context(query.expr.ty() != Type::Nodes)?;
        } else if query.expr.ty() != Type::Nodes {
            query.make_route();
        }
        return can_match(&query, arguments.budget);
    };
    unit.queries[0].text.clone_from(other);
    checker.check(&unit)?;
    let mut both = [query, Subject::new(&unit, 0, variables)?];
    if let Some(scalar) = both.iter().find(|one| one.is_number_or_string()) {
        return Err(Stop::usage(format!(
            "only node-sets and booleans can be compared, but `{}` is a {}",
            scalar.text(),
            scalar.expr.ty()
        )));
    }
    if arguments.mona {
        return print_claim(&both, equivalent_to.is_some());
    }
    let is_truth = both.iter().any(|one| one.expr.ty() == Type::Boolean);
    if arguments.any_context {
        both = [
            both[0].at_any_context(is_truth)?,
            both[1].at_any_context(is_truth)?,
        ];
    } else if is_truth {
        both.iter_mut().for_each(Subject::make_route);
    }
    compare(&both, equivalent_to.is_some(), arguments.budget)
}

fn print_claim(subjects: &[Subject<'_>], both_ways: bool) -> Outcome {
    let mut unit = subjects[0].unit.clone();
    unit.queries = subjects
        .iter()
        .map(|one| one.unit.queries[0].clone())
        .collect();
    conclude(Status::of(true), mona::program(&unit, both_ways)?)
}

fn can_match(query: &Subject<'_>, budget: u64) -> Outcome {
    match find(query, None, budget) {
        Finding::Example { xml, .. } => verdict(true, "it matches this document", Some(&xml)),
        Finding::Impossible => verdict(false, "it matches no document", None),
        Finding::Unknown(doubt) => undecided(&doubt),
    }
}

fn compare([first, second]: &[Subject<'_>; 2], both_ways: bool, budget: u64) -> Outcome {
    let ways = [(first, second, "first"), (second, first, "second")];
    let mut doubts = Vec::new();
    for (inside, outside, which) in &ways[..1 + usize::from(both_ways)] {
        match find(inside, Some(outside), budget) {
            Finding::Impossible => {}
            Finding::Unknown(doubt) => doubts.push(doubt),
            Finding::Example { xml, node } => {
                let does = match inside.is_route {
                    true => "is true of".to_owned(),
                    false => format!("selects {node} in"),
                };
                let reason = format!("only the {which} query {does} this document");
                return verdict(false, &reason, Some(&xml));
            }
        }
    }
    match doubts.first() {
        Some(doubt) => undecided(doubt),
        None if both_ways => verdict(true, "they are equivalent", None),
        None => verdict(true, "the first query is contained in the second", None),
    }
}

/// The status stands even if nobody reads the document.
fn verdict(yes: bool, reason: &str, document: Option<&str>) -> Outcome {
    say(format!("{}: {reason}", if yes { "yes" } else { "no" }));
    conclude(
        Status::of(yes),
        document.map_or(String::new(), |xml| format!("{xml}\n")),
    )
}

fn undecided(doubt: &str) -> Outcome {
    say(format!("cannot decide: {doubt}"));
    Ok(Status::UNDECIDED)
}
