//! `explain --dot` and `explain --html`.
//!
//! `forest.rs` and `machine.rs` each turn a stage of the compiler into a graph, which is written for
//! Graphviz or as JSON. `recording.rs` runs the query over a sample document, and notes the state
//! after each tag, and `printing.rs` notes what `run` prints meanwhile. The page is `page/` with that JSON pasted in: its script only lays out and
//! replays what it is given, and never evaluates a query.

mod conditions;
mod forest;
mod graph;
mod machine;
mod printing;
mod recording;
mod state;
mod wording;

use quote::{format_ident, quote};
use serde_json::{Value, json};
use xpathc_compiler::{Compiled, emit, files};

pub use recording::{MAX_BYTES, record};

/// The forest and the machine, for Graphviz.
pub fn dot(compiled: &Compiled) -> String {
    let (forest, machine) = (
        forest::graph(compiled).to_dot("forest"),
        machine::graph(compiled).to_dot("machine"),
    );
    format!(
        "digraph xpathc {{\n  node [shape=box, fontname=monospace];\n  edge [fontsize=10];\n{forest}{machine}}}\n"
    )
}

/// One page with everything in it. `summary` is what `explain --json` prints.
pub fn html(compiled: &Compiled, summary: Value, recording: Option<Value>) -> String {
    let items = if compiled.unit.is_set() {
        emit::set(compiled)
    } else {
        emit::item(compiled, &quote!(pub), &format_ident!("Query"))
    };
    let rules = compiled.steps.iter().map(|steps| {
        steps
            .iter()
            .map(|step| json!({ "rule": step.rule, "term": step.term }))
            .collect()
    });
    let data = json!({
        "summary": summary,
        "has_tables": !compiled.plan.forest.rows.lookups.is_empty(),
        "rules": rules.collect::<Vec<Value>>(),
        "forest": forest::graph(compiled).to_json(),
        "machine": machine::graph(compiled).to_json(),
        "rust": files::source(items),
        "recording": recording,
    });
    // In JSON, `<` occurs only inside strings. Without it, nothing can end the element or open a comment.
    let data = data.to_string().replace('<', "\\u003c");
    let script = concat!(
        include_str!("page/elements.js"),
        include_str!("page/graph.js"),
        include_str!("page/stepper.js"),
        include_str!("page/main.js")
    );
    // The user's text goes in last, so that it is never searched for a placeholder.
    include_str!("page/index.html")
        .replace("/* style */", include_str!("page/style.css"))
        .replace("/* script */", script)
        .replacen("\"data goes here\"", &data, 1)
}
