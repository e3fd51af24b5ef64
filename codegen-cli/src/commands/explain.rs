//! `xpathc explain`

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;
use xpathc_compiler::automaton::layout::{Selector, Subject};
use xpathc_compiler::diagnostic::{Diagnostic, Level};
use xpathc_compiler::formula::{Kind, Role};
use xpathc_compiler::plan::memory::Memory;
use xpathc_compiler::plan::splitting::Splitting;
use xpathc_compiler::typeck::hir::{Axis, Expr, ExprKind, StepKind};
use xpathc_compiler::{Compiled, Use};

use crate::exit::{Outcome, Status, Stop, print};
use crate::flags::{QueryFlags, pair};
use crate::input;
use crate::output_file;
use crate::viewer;
use xpathc_interpreter::Query;

/// A machine may have thousands of bits; the JSON has them all.
const MAX_LISTED: usize = 40;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc explain '//order[billing/zip = shipping/zip]'
  xpathc explain //entry --field id=@id --field feed=/feed/title
  xpathc explain -f routes.toml --json
  xpathc explain '//item[payment]/name' --dot | dot -Tsvg > machine.svg
  xpathc explain '//item[payment]/name' --html page.html --document sample.xml")]
pub struct Arguments {
    /// The query
    query: Option<String>,
    /// A field of each answer, as for `run`: the class and the machine are then those of the rows
    #[arg(long, value_name = "NAME=QUERY", value_parser = pair, conflicts_with = "file")]
    field: Vec<(String, String)>,
    /// Print JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Print the forest and the machine for Graphviz
    #[arg(long, group = "format")]
    dot: bool,
    /// Write a page with every stage, which works offline
    #[arg(long, value_name = "FILE", group = "format")]
    html: Option<PathBuf>,
    /// A small document for that page to step through
    #[arg(long, value_name = "FILE", requires = "html", conflicts_with_all = ["json", "dot"])]
    document: Option<PathBuf>,
    #[command(flatten)]
    flags: QueryFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut unit = arguments.flags.unit(arguments.query.as_deref())?;
    for (name, text) in &arguments.field {
        unit.push(Use::Field, name, text);
    }
    unit = arguments.flags.with_drops(unit);
    unit.settings.records_steps = arguments.html.is_some();
    arguments.flags.checker(&Default::default())?.check(&unit)?;
    let query = arguments.flags.compile(unit)?;
    let compiled = query.compiled();
    match &arguments.html {
        Some(path) => {
            let recording = arguments
                .document
                .as_ref()
                .map(|document| record(&query, document))
                .transpose()?;
            let page = viewer::html(compiled, as_json(compiled), recording);
            let mut inputs = arguments.flags.files();
            inputs.extend(arguments.document.clone());
            output_file::replace(&[(path, &page)], &inputs)?;
            Ok(Status::Success)
        }
        None if arguments.dot => print(viewer::dot(compiled)),
        None if arguments.json => print(format!("{:#}\n", as_json(compiled))),
        None => print(as_text(compiled)),
    }
}

fn record(query: &Query, path: &Path) -> Result<serde_json::Value, Stop> {
    let failed = |error: String| input::bad(path, error);
    let mut document = Vec::new();
    input::for_each_document(path, &xpathc_engine::Options::default(), |_, input| {
        let mut input = input.take(viewer::MAX_BYTES as u64 + 1);
        // Of an archive, the first document is shown.
        if document.is_empty() {
            input.read_to_end(&mut document)?;
        }
        Ok(())
    })?;
    viewer::record(query, &input::name(path), &document).map_err(failed)
}

fn rewrites(compiled: &Compiled) -> Vec<&str> {
    compiled
        .rewrites
        .iter()
        .map(|strategy| strategy.name())
        .collect()
}

/// The rules that shaped the machine, each once.
fn rules(compiled: &Compiled) -> Vec<&str> {
    let (all, mut seen) = (compiled.choices.iter(), HashSet::new());
    let rules = all.flat_map(|choice| &choice.rules).map(String::as_str);
    rules.filter(|&rule| seen.insert(rule)).collect()
}

/// For each rewrite that a query did not get: the query's index, the rewrite's name, and the reason.
fn passed_over(compiled: &Compiled) -> impl Iterator<Item = (usize, &str, &str)> {
    compiled
        .choices
        .iter()
        .enumerate()
        .flat_map(|(query, choice)| {
            let all = choice.passed_over.iter();
            all.map(move |(rewrite, reason)| (query, rewrite.name(), &**reason))
        })
}

fn as_json(compiled: &Compiled) -> serde_json::Value {
    let (plan, queries) = (&compiled.plan, &compiled.unit.queries);
    let cause = plan.memory.cause.map(|(index, span)| json!({ "query": index, "start": span.start, "end": span.end, "text": queries[index].text.get(span.start..span.end) }));
    let queries = queries.iter().zip(&compiled.forward).map(|(query, forward)| json!({ "name": query.name, "use": query.used_as.to_string(), "text": query.text, "forward": forward.to_string() }));
    json!({
        "queries": queries.collect::<Vec<_>>(),
        "policy": compiled.unit.settings.policy,
        "rewrites": rewrites(compiled),
        "rules": rules(compiled),
        "passed_over": passed_over(compiled).map(|(query, rewrite, reason)| json!({ "query": query, "rewrite": rewrite, "reason": reason })).collect::<Vec<_>>(),
        "memory": plan.memory.class.name(),
        "memory_to_count": plan.memory_to_count.class.name(),
        "memory_cause": cause,
        "holds": plan.holds(),
        "splits": plan.splitting() == Splitting::BetweenRecords,
        "splitting": splitting(compiled),
        "lazy_dfa": !plan.uses_tree,
        "answers_may_nest": may_nest(compiled),
        "frame": {
            "bits": plan.layout.bits.iter().map(|bit| json!({ "name": bit.name, "meaning": bit.meaning })).collect::<Vec<_>>(),
            "selectors": plan.layout.selectors.iter().map(describe).collect::<Vec<_>>(),
            "registers": plan.layout.registers.len(),
            "matchers": plan.layout.matchers.len(),
        },
        "condition_bits": plan.layout.key_bits,
        "warnings": compiled.warnings.iter().map(|warning| &warning.diagnostic.message).collect::<Vec<_>>(),
    })
}

/// Whether one document can be read on several threads.
fn splitting(compiled: &Compiled) -> String {
    match compiled.plan.splitting() {
        Splitting::BetweenParents(reason) => {
            format!("not among siblings, as {reason}; only between their parents")
        }
        Splitting::Never(reason) => format!("no, as {reason}"),
        _ => "yes, wherever nothing is undecided".to_owned(),
    }
}

/// Whether one answer can lie within another: they can be elements, and at different depths.
fn may_nest(compiled: &Compiled) -> bool {
    use Axis::{Child, FollowingSibling, Itself, Parent, PrecedingSibling};
    let forest = &compiled.plan.forest;
    let has_one_depth = |query: &Expr| match &query.kind {
        ExprKind::Path(path) => path.steps.iter().all(|step| {
            matches!(
                step.kind,
                StepKind::Axis(
                    Child | Itself | Parent | FollowingSibling | PrecedingSibling,
                    _
                )
            )
        }),
        _ => false,
    };
    forest.goals.iter().any(|goal| {
        goal.role == Role::Answers
            && forest.rows.fields == 0
            && forest.formulas.kinds(goal.formula).has(Kind::Element)
            && !has_one_depth(&compiled.forward[goal.query])
    })
}

fn describe(selector: &Selector) -> String {
    let subject = match &selector.subject {
        Subject::Name => "the name".to_owned(),
        Subject::Local => "the local name".to_owned(),
        Subject::Namespace => "the namespace".to_owned(),
        Subject::Attribute(_, local) => format!("@{local}"),
    };
    format!("{subject}, in {} classes", selector.classes.len())
}

fn as_text(compiled: &Compiled) -> String {
    let (plan, mut text) = (&compiled.plan, String::new());
    let mut row = |label: &str, value: &dyn std::fmt::Display| {
        text.push_str(&format!("{label:<9} {value}\n"))
    };
    for (query, forward) in compiled.unit.queries.iter().zip(&compiled.forward) {
        let name = query
            .name
            .as_ref()
            .map(|name| format!("{name}: "))
            .unwrap_or_default();
        row(&query.used_as.to_string(), &format!("{name}{}", query.text));
        match &compiled.unit.settings.policy {
            Some(policy) => row("policy", policy),
            None => row("forward", forward),
        }
    }
    match &rewrites(compiled)[..] {
        [] => row("rewrites", &"none"),
        all => {
            row("rewrites", &all.join(", "));
            row("rules", &rules(compiled).join(", "));
        }
    }
    let mut seen = HashSet::new();
    passed_over(compiled)
        .filter(|&(_, rewrite, reason)| {
            !rewrites(compiled).contains(&rewrite) && seen.insert((rewrite, reason))
        })
        .take(MAX_LISTED)
        .for_each(|(_, rewrite, reason)| row("unused", &format!("{rewrite}: {reason}")));
    let layout = &plan.layout;
    row(
        "frame",
        &format!(
            "bits: {}, numbers: {}, text matchers: {}",
            layout.bits.len(),
            layout.registers.len(),
            layout.matchers.len()
        ),
    );
    let parts = layout.selectors.iter().map(describe).chain(
        layout
            .bits
            .iter()
            .map(|bit| format!("{}: {}", bit.name, bit.meaning)),
    );
    let more = (layout.selectors.len() + layout.bits.len())
        .checked_sub(MAX_LISTED + 1)
        .map(|more| format!("and {} more", more + 1));
    parts
        .take(MAX_LISTED)
        .chain(more)
        .for_each(|part| row("", &part));
    let Memory { class, cause } = plan.memory;
    row("memory", &format!("{class}: it holds {}", plan.holds()));
    if plan.memory_to_count.class != class {
        row(
            "",
            &format!("{} for count and exists", plan.memory_to_count.class),
        );
    }
    row("splits", &splitting(compiled));
    if compiled.plan.uses_tree {
        row("slower", &"the lazy DFA cannot run it, as it reads a tree");
    }
    if may_nest(compiled) {
        row(
            "nesting",
            &"an answer within another waits for the outer one, whose text is held and shared",
        );
    }
    if let Some((index, span)) = cause {
        let blamed = if compiled.unit.settings.policy.is_some() {
            "the policy on these traces"
        } else {
            "this"
        };
        let pointer = compiled.unit.locate(
            index,
            Diagnostic::new(format!("{blamed} is what makes it `{class}`"), span),
        );
        text.extend([
            "note",
            pointer.render(Level::Warning).trim_start_matches("warning"),
            "\n",
        ]);
    }
    text
}
