//! The core function library.

use xpathc_compiler::typeck::hir::{Axis, Function, NodeTest};

use super::semantics::Context;
use super::value::{SPACE, parse_number};
use super::{Document, Node, NodeId, Value};

pub(super) fn call(document: &Document, function: Function, args: &[Value], at: Context) -> Value {
    use Function as F;
    let string = |index: usize| args[index].string(document);
    let number = |index: usize| args[index].number(document);
    let name = |part: fn(&Node) -> &str| {
        let first = args[0].nodes().first();
        Value::String(first.map_or("", |&id| part(&document.nodes[id])).into())
    };
    let around = |part: for<'a> fn((&'a str, &'a str)) -> &'a str| {
        Value::String(string(0).split_once(&string(1)).map_or("", part).into())
    };
    match function {
        F::Last => Value::Number(at.size as f64),
        F::Position => Value::Number(at.position as f64),
        F::Count => Value::Number(args[0].nodes().len() as f64),
        F::Id => Value::Nodes(id(document, &args[0])),
        F::LocalName => name(Node::local),
        F::NamespaceUri => name(|node| &node.namespace),
        F::Name => name(|node| &node.name),
        F::String => Value::String(string(0)),
        F::Concat => Value::String((0..args.len()).map(string).collect()),
        F::StartsWith => Value::Boolean(string(0).starts_with(&string(1))),
        F::Contains => Value::Boolean(string(0).contains(&string(1))),
        F::SubstringBefore => around(|(before, _)| before),
        F::SubstringAfter => around(|(_, after)| after),
        F::Substring => {
            let length = (args.len() > 2).then(|| number(2));
            Value::String(substring(&string(0), number(1), length))
        }
        F::StringLength => Value::Number(string(0).chars().count() as f64),
        F::NormalizeSpace => Value::String(words(&string(0)).join(" ")),
        F::Translate => Value::String(translate(&string(0), &string(1), &string(2))),
        F::Boolean => Value::Boolean(args[0].boolean()),
        F::Not => Value::Boolean(!args[0].boolean()),
        F::True => Value::Boolean(true),
        F::False => Value::Boolean(false),
        F::Lang => Value::Boolean(lang(document, at.node, &string(0))),
        F::Number => Value::Number(number(0)),
        F::Sum => {
            let add = |sum, &id| sum + parse_number(&document.string_value(id));
            Value::Number(args[0].nodes().iter().fold(0.0, add))
        }
        F::Floor => Value::Number(number(0).floor()),
        F::Ceiling => Value::Number(number(0).ceil()),
        F::Round => Value::Number(round(number(0))),
    }
}

fn words(text: &str) -> Vec<&str> {
    text.split(SPACE).filter(|word| !word.is_empty()).collect()
}

/// Halves go up, and the sign of a zero is kept.
fn round(number: f64) -> f64 {
    match number - number.floor() >= 0.5 {
        true => number.ceil(),
        false => number.floor(),
    }
}

fn substring(text: &str, start: f64, length: Option<f64>) -> String {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let inside = |&(position, _): &(u32, char)| (start..end).contains(&f64::from(position));
    (1..)
        .zip(text.chars())
        .filter(inside)
        .map(|(_, c)| c)
        .collect()
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let map = |c| match from.chars().position(|listed| listed == c) {
        Some(index) => to.chars().nth(index),
        None => Some(c),
    };
    text.chars().filter_map(map).collect()
}

/// Of several elements with one `xml:id`, only the first has it.
fn id(document: &Document, argument: &Value) -> Vec<NodeId> {
    let list = match argument {
        Value::Nodes(nodes) => nodes
            .iter()
            .map(|&id| document.string_value(id) + " ")
            .collect(),
        scalar => scalar.string(document),
    };
    let id_of = |node| Some(document.attribute(node, "xml:id")?.trim_matches(' '));
    let owner = |word| (0..document.nodes.len()).find(|&node| id_of(node) == Some(word));
    let mut found: Vec<NodeId> = words(&list).into_iter().filter_map(owner).collect();
    found.sort_unstable();
    found.dedup();
    found
}

fn lang(document: &Document, node: NodeId, wanted: &str) -> bool {
    let upwards = document.step(node, Axis::AncestorOrSelf, &NodeTest::Node);
    let declared = upwards
        .iter()
        .find_map(|&id| document.attribute(id, "xml:lang"));
    declared.is_some_and(|declared| {
        let dashed = |tag: &str| tag.to_ascii_lowercase() + "-";
        dashed(declared).starts_with(&dashed(wanted))
    })
}
