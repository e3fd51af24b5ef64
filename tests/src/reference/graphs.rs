//! LGQ by brute force: try every node for every variable.

use std::fmt::{self, Display, Formatter};

use xpathc_compiler::typeck::hir::{Axis, NodeTest};

use super::{Document, Kind, NodeId};

/// LGQ's relations, and the axes that they are.
pub const RELATIONS: [(&str, Axis); 16] = [
    ("child", Axis::Child),
    ("child+", Axis::Descendant),
    ("child*", Axis::DescendantOrSelf),
    ("par", Axis::Parent),
    ("par+", Axis::Ancestor),
    ("par*", Axis::AncestorOrSelf),
    ("nextSibl", Axis::FirstFollowingSibling),
    ("nextSibl+", Axis::FollowingSibling),
    ("nextSibl*", Axis::FollowingSiblingOrSelf),
    ("prevSibl", Axis::FirstPrecedingSibling),
    ("prevSibl+", Axis::PrecedingSibling),
    ("prevSibl*", Axis::PrecedingSiblingOrSelf),
    ("fstChild", Axis::FirstChild),
    ("self", Axis::Itself),
    ("foll", Axis::Following),
    ("prec", Axis::Preceding),
];

/// A program, which prints as LGQ. Variable 0 is each rule's head, and the last rule is the query.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The bodies of the rules.
    pub rules: Vec<Body>,
}

/// A formula over numbered variables.
#[derive(Clone, Debug)]
pub enum Body {
    /// A row of [`RELATIONS`], between two variables.
    Edge(usize, usize, usize),
    /// A variable has a property, or with `false` has it not.
    Is(bool, Property, usize),
    /// A conjunction, not empty.
    All(Vec<Body>),
    /// A disjunction, not empty.
    Any(Vec<Body>),
}

/// The unary atoms.
#[derive(Clone, Copy, Debug)]
pub enum Property {
    /// The document node.
    Root,
    /// An element of this name, in no namespace.
    Element(&'static str),
    /// A text node with this text.
    Text(&'static str),
    /// Selected by an earlier rule.
    Rule(usize),
}

impl Graph {
    /// The nodes that the query selects, in document order.
    pub fn select(&self, document: &Document) -> Vec<NodeId> {
        let all = 0..document.nodes.len();
        let table = |axis| {
            all.clone()
                .map(|x| document.step(x, axis, &NodeTest::Node))
                .collect()
        };
        let mut search = Search {
            document,
            nodes: all
                .clone()
                .filter(|&id| !document.nodes[id].is_in_tag())
                .collect(),
            related: RELATIONS.iter().map(|&(_, axis)| table(axis)).collect(),
            selected: Vec::new(),
        };
        for body in &self.rules {
            let heads = search.nodes.iter().copied();
            let selected = heads
                .filter(|&head| search.satisfies(body, &mut vec![head]))
                .collect();
            search.selected.push(selected);
        }
        search.selected.pop().unwrap_or_default()
    }
}

struct Search<'a> {
    document: &'a Document,
    nodes: Vec<NodeId>,
    /// By relation and source, the sinks.
    related: Vec<Vec<Vec<NodeId>>>,
    selected: Vec<Vec<NodeId>>,
}

impl Search<'_> {
    /// Whether some values for the variables after those `bound` make `body` true.
    fn satisfies(&self, body: &Body, bound: &mut Vec<NodeId>) -> bool {
        self.truth(body, bound).unwrap_or_else(|| {
            self.nodes.iter().any(|&node| {
                bound.push(node);
                let found = self.satisfies(body, bound);
                bound.pop();
                found
            })
        })
    }

    /// `None` while it depends on variables that are not yet bound.
    fn truth(&self, body: &Body, bound: &[NodeId]) -> Option<bool> {
        let fold = |parts: &[Body], decisive: bool| {
            let mut rest = Some(!decisive);
            for part in parts {
                match self.truth(part, bound) {
                    Some(truth) if truth == decisive => return Some(decisive),
                    truth => rest = rest.and(truth),
                }
            }
            rest
        };
        match body {
            Body::Edge(row, x, y) => {
                Some(self.related[*row][*bound.get(*x)?].contains(bound.get(*y)?))
            }
            Body::Is(wanted, property, x) => Some(self.has(*bound.get(*x)?, *property) == *wanted),
            Body::All(parts) => fold(parts, false),
            Body::Any(parts) => fold(parts, true),
        }
    }

    fn has(&self, id: NodeId, property: Property) -> bool {
        let node = &self.document.nodes[id];
        match property {
            Property::Root => id == Document::ROOT,
            Property::Element(name) => {
                node.kind == Kind::Element && node.name == name && node.namespace.is_empty()
            }
            Property::Text(text) => node.kind == Kind::Text && node.value == text,
            Property::Rule(rule) => self.selected[rule].contains(&id),
        }
    }
}

impl Display for Graph {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut rules = self.rules.iter().enumerate();
        rules.try_for_each(|(index, body)| writeln!(f, "R{index}(v0) :- {body}."))
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list = |parts: &[Body], between| {
            parts
                .iter()
                .map(Body::to_string)
                .collect::<Vec<_>>()
                .join(between)
        };
        match self {
            Self::Edge(row, x, y) => write!(f, "{}(v{x}, v{y})", RELATIONS[*row].0),
            Self::Is(wanted, property, x) => {
                let name = match property {
                    Property::Root => "root".into(),
                    Property::Element(name) => name.to_string(),
                    Property::Text(text) => format!("'{text}'"),
                    Property::Rule(rule) => format!("R{rule}"),
                };
                write!(f, "{}{name}(v{x})", if *wanted { "" } else { "not " })
            }
            Self::All(parts) => f.write_str(&list(parts, ", ")),
            Self::Any(parts) => write!(f, "({})", list(parts, " ; ")),
        }
    }
}
