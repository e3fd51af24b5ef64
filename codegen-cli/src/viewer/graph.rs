//! A drawing of boxes and arrows, for Graphviz or for the page.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Something that is read from the document.
    Input,
    Connective,
    /// An until formula, or what a frame keeps for one.
    State,
    Output,
}

struct Node {
    role: Role,
    label: String,
    /// A longer description.
    note: String,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    edges: BTreeMap<(usize, usize), BTreeSet<&'static str>>,
}

impl Graph {
    pub fn add(&mut self, role: Role, label: String, note: String) -> usize {
        self.nodes.push(Node { role, label, note });
        self.nodes.len() - 1
    }

    /// Arrows between the same two nodes become one, with all their labels.
    pub fn link(&mut self, from: usize, to: usize, label: Option<&'static str>) {
        self.edges.entry((from, to)).or_default().extend(label);
    }

    fn labelled_edges(&self) -> impl Iterator<Item = (usize, usize, String)> {
        self.edges.iter().map(|(&(from, to), labels)| {
            (from, to, Vec::from_iter(labels.iter().copied()).join(", "))
        })
    }

    /// A cluster of a DOT graph.
    pub fn to_dot(&self, name: &str) -> String {
        let nodes = self
            .nodes
            .iter()
            .enumerate()
            .map(|(index, Node { role, label, note })| {
                let style =
                    ["style=rounded", "shape=plain", "style=solid", "style=bold"][*role as usize];
                format!(
                    "    {name}{index} [label={}, tooltip={}, {style}];\n",
                    quoted(label),
                    quoted(note)
                )
            });
        let edges = self.labelled_edges().map(|(from, to, label)| {
            format!(
                "    {name}{from} -> {name}{to} [label={}];\n",
                quoted(&label)
            )
        });
        format!(
            "  subgraph cluster_{name} {{\n    label={name};\n{}  }}\n",
            nodes.chain(edges).collect::<String>()
        )
    }

    pub fn to_json(&self) -> Value {
        let nodes = self.nodes.iter().map(|node| json!({ "role": format!("{:?}", node.role).to_lowercase(), "label": node.label, "note": node.note }));
        let edges = self
            .labelled_edges()
            .map(|(from, to, label)| json!({ "from": from, "to": to, "label": label }));
        json!({ "nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>() })
    }
}

/// Graphviz expands both backslash escapes and character references in a string.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ");
    format!("\"{escaped}\"")
}
