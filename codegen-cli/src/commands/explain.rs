//! `xpathc explain`

use clap::Args;
use serde_json::json;
use xpathc_compiler::Compiled;
use xpathc_compiler::automaton::layout::{Selector, Subject};
use xpathc_compiler::diagnostic::{Diagnostic, Level};
use xpathc_compiler::plan::memory::Memory;

use crate::arguments::{QueryFlags, compile};
use crate::exit::{Outcome, print};

/// A machine may have thousands of bits; the JSON has them all.
const MAX_LISTED: usize = 40;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc explain '//order[billing/zip = shipping/zip]'
  xpathc explain -f routes.toml --json")]
pub struct Arguments {
    /// The query
    query: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: QueryFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let compiled = compile(&arguments.flags.unit(arguments.query.as_deref())?)?;
    if arguments.json {
        print(format!("{:#}\n", as_json(&compiled)))
    } else {
        print(as_text(&compiled))
    }
}

fn rewrites(compiled: &Compiled) -> Vec<&str> {
    compiled
        .rewrites
        .iter()
        .map(|strategy| strategy.name())
        .collect()
}

fn as_json(compiled: &Compiled) -> serde_json::Value {
    let (plan, queries) = (&compiled.plan, &compiled.unit.queries);
    let cause = plan.memory.cause.map(|(index, span)| json!({ "query": index, "start": span.start, "end": span.end, "text": queries[index].text.get(span.start..span.end) }));
    let queries = queries.iter().zip(&compiled.forward).map(|(query, forward)| json!({ "name": query.name, "text": query.text, "forward": forward.to_string() }));
    json!({
        "queries": queries.collect::<Vec<_>>(),
        "rewrites": rewrites(compiled),
        "memory": plan.memory.class.name(),
        "memory_to_count": plan.memory_to_count.class.name(),
        "memory_cause": cause,
        "frame": {
            "bits": plan.layout.bits.iter().map(|bit| json!({ "name": bit.name, "meaning": bit.meaning })).collect::<Vec<_>>(),
            "selectors": plan.layout.selectors.iter().map(describe).collect::<Vec<_>>(),
            "registers": plan.layout.registers.len(),
            "listeners": plan.layout.listeners.len(),
        },
        "condition_bits": plan.layout.key_bits,
        "warnings": compiled.warnings.iter().map(|warning| &warning.diagnostic.message).collect::<Vec<_>>(),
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
        row("forward", forward);
    }
    row(
        "rewrites",
        &if compiled.rewrites.is_empty() {
            "none".to_owned()
        } else {
            rewrites(compiled).join(", ")
        },
    );
    let layout = &plan.layout;
    row(
        "frame",
        &format!(
            "bits: {}, numbers: {}, text matchers: {}",
            layout.bits.len(),
            layout.registers.len(),
            layout.listeners.len()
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
    row("memory", &format!("{class}: it holds {}", class.holds()));
    if plan.memory_to_count.class != class {
        row(
            "",
            &format!("{} for count and exists", plan.memory_to_count.class),
        );
    }
    if let Some((index, span)) = cause {
        let pointer = compiled.unit.locate(
            index,
            Diagnostic::new(format!("this is what makes it `{class}`"), span),
        );
        text.extend([
            "note",
            pointer.render(Level::Warning).trim_start_matches("warning"),
            "\n",
        ]);
    }
    text
}
