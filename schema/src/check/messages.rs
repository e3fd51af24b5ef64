//! Says why a step selects nothing, and what was probably meant.

use xpathc_compiler::diagnostic::{Diagnostic, Span};
use xpathc_compiler::typeck::XML_NAMESPACE;
use xpathc_compiler::typeck::hir::{Axis, NameTest, NodeTest, Step};

use super::Checker;
use super::nodes::{Nodes, principal};
use crate::error::printable;
use crate::graph::{DOCUMENT, Graph, Id, Kind, Namespaces, Vertex, members};

/// How many names or values a message lists.
const MOST_LISTED: usize = 12;

/// A step that selects nothing.
pub(super) struct Miss<'a> {
    pub checker: &'a Checker<'a>,
    pub step: &'a Step,
    pub axis: Axis,
    pub from: &'a Nodes,
    /// All that is on its axis.
    pub candidates: &'a Nodes,
}

impl Miss<'_> {
    pub fn of_text(&self) -> Diagnostic {
        Diagnostic::new(self.lack("text"), self.span())
    }

    pub fn of_name(&self, name: &NameTest) -> Diagnostic {
        let prefix = name
            .prefix
            .as_ref()
            .map(|prefix| format!("{prefix}:"))
            .unwrap_or_default();
        let written = format!("{prefix}{}", name.local.as_deref().unwrap_or("*"));
        let relation = self.relation();
        let what = match (principal(self.axis), &*written) {
            (Kind::Element, "*") if !relation.ends_with("element") => format!("{relation} element"),
            (_, "*") => relation.to_owned(),
            (Kind::Element, _) => format!("{relation} <{written}>"),
            _ => format!("{relation} `{written}`"),
        };
        let error = Diagnostic::new(self.lack(what.trim_start()), self.span());
        let help = self
            .other_namespace(name, self.candidates)
            .or_else(|| self.other_kind(name))
            .or_else(|| match (self.elsewhere(name), self.misspelling(name)) {
                (Some(place), Some(guess)) => Some(format!("{place}; or {guess}")),
                (place, guess) => place.or(guess),
            })
            .or_else(|| self.choices());
        Diagnostic {
            help: help.as_deref().map(printable),
            ..error
        }
    }

    /// A warning, if `name` matches only a wildcard and is close to one that is declared.
    pub fn under_wildcard(&self, name: &NameTest) -> Option<Diagnostic> {
        let local = name
            .local
            .as_ref()
            .filter(|_| principal(self.axis) == Kind::Element)?;
        let is_unqualified = name.namespace.as_deref() == Some("");
        let help = self
            .other_namespace(name, self.candidates)
            .filter(|_| is_unqualified);
        let help = help.or_else(|| {
            self.close_name(
                name,
                self.declared(self.candidates)
                    .filter(|vertex| is_in(vertex, name)),
            )
        })?;
        let message = format!("<{local}> is not declared here, and only a wildcard allows it");
        Some(Diagnostic::new(message, self.span()).with_help(printable(&help)))
    }

    fn graph(&self) -> &Graph {
        self.checker.graph
    }

    /// The step without its filters.
    fn span(&self) -> Span {
        let Span { start, end } = self.step.span;
        let text = self.checker.text.get(start..end).unwrap_or_default();
        Span::new(start, text.find('[').map_or(end, |len| start + len))
    }

    fn is_from_everywhere(&self) -> bool {
        let graph = self.graph();
        let is_left_out = |id: Id| graph.vertices[id].kind == Kind::Element && !self.from.set[id];
        self.from.set[DOCUMENT]
            && (self.axis == Axis::Descendant || !members(&graph.reachable).any(is_left_out))
    }

    fn relation(&self) -> &'static str {
        match self.axis {
            Axis::Attribute => "attribute",
            Axis::Namespace => "namespace",
            _ if self.is_from_everywhere() => "element",
            Axis::Child | Axis::FirstChild if members(&self.from.set).eq([DOCUMENT]) => {
                "root element"
            }
            Axis::Child | Axis::FirstChild => "child",
            Axis::Descendant | Axis::DescendantOrSelf => "descendant",
            Axis::Parent => "parent",
            Axis::Ancestor | Axis::AncestorOrSelf => "ancestor",
            Axis::Following => "following element",
            Axis::Preceding => "preceding element",
            Axis::Itself => "",
            _ => "sibling",
        }
    }

    /// That the context has no `what`.
    fn lack(&self, what: &str) -> String {
        let mut names = Vec::from_iter(self.from.vertices(self.graph()).map(|vertex| {
            match (vertex.kind, &vertex.local) {
                (Kind::Element, Some(local)) => format!("<{local}>"),
                (Kind::Attribute, Some(local)) => format!("`@{local}`"),
                (Kind::Document, _) => "the document".to_owned(),
                _ => String::new(),
            }
        }));
        // What a wildcard might stand for goes without saying.
        names.retain(|name| !name.is_empty());
        names.sort();
        names.dedup();
        let is_itself = self.axis == Axis::Itself;
        let message = match &names[..] {
            _ if self.is_from_everywhere() => format!("there is no {what}"),
            [one] if is_itself => format!("{one} is never {what}"),
            _ if is_itself => format!("no node here is {what}"),
            [one] => format!("{one} has no {what}"),
            [_, _] | [_, _, _] => format!("{} have no {what}", list(names.into_iter(), "and")),
            _ => format!("the nodes here have no {what}"),
        };
        printable(&message)
    }

    /// Those of `nodes` that have a name, and are of the kind that the step asks for.
    fn declared<'s>(&'s self, nodes: &'s Nodes) -> impl Iterator<Item = &'s Vertex> + Clone {
        let vertices = nodes.vertices(self.graph());
        vertices.filter(|vertex| vertex.kind == principal(self.axis) && vertex.local.is_some())
    }

    fn other_namespace(&self, name: &NameTest, among: &Nodes) -> Option<String> {
        let found = self.declared(among).find(|vertex| {
            name.local
                .as_ref()
                .is_none_or(|local| vertex.local.as_ref() == Some(local))
        })?;
        let (uri, local) = (uri(found)?, name.local.as_deref().unwrap_or("*"));
        let is_element = found.kind == Kind::Element;
        let has_default = self
            .checker
            .settings
            .default_namespace
            .as_ref()
            .is_some_and(|uri| !uri.is_empty());
        Some(match self.prefix(found) {
            _ if uri.is_empty() && is_element && has_default => {
                format!(
                    "`{local}` is in no namespace, but the query has a default one; write `*:{local}`"
                )
            }
            _ if uri.is_empty() => {
                format!("`{local}` is in no namespace; write it without a prefix")
            }
            Some(prefix) => format!("`{local}` is in the namespace {uri}; write `{prefix}{local}`"),
            None if is_element && name.prefix.is_none() => format!(
                "`{local}` is in the namespace {uri}; add `--default-ns '{uri}'`, or `default_ns(\"{uri}\")` in the macro"
            ),
            None => {
                let prefix = name.prefix.as_deref().unwrap_or("p");
                format!(
                    "`{local}` is in the namespace {uri}; bind a prefix to that, with `--ns '{prefix}={uri}'`, or `ns({prefix} = \"{uri}\")` in the macro"
                )
            }
        })
    }

    /// An attribute that was taken for an element, or the other way round.
    fn other_kind(&self, name: &NameTest) -> Option<String> {
        let graph = self.graph();
        let (others, advice) = match self.axis {
            Axis::Attribute => (self.from.along(graph, Axis::Child), "an element; write `"),
            Axis::Child => (
                self.from.along(graph, Axis::Attribute),
                "an attribute; write `@",
            ),
            Axis::Descendant => (
                self.from
                    .along(graph, Axis::DescendantOrSelf)
                    .along(graph, Axis::Attribute),
                "an attribute; write `@",
            ),
            _ => return None,
        };
        let local = name.local.as_ref()?;
        let found = others
            .vertices(graph)
            .find(|vertex| vertex.local.as_ref() == Some(local))?;
        Some(format!("`{local}` is {advice}{}`", self.written(found)))
    }

    fn elsewhere(&self, name: &NameTest) -> Option<String> {
        let (graph, local) = (self.graph(), name.local.as_ref()?);
        let anywhere = self.checker.anywhere();
        let ends = anywhere.matching(graph, self.axis, &NodeTest::Name(name.clone()));
        let ends = ends.filter(graph, |_, vertex| vertex.local.is_some());
        if ends.is_empty() {
            return self.other_namespace(name, &anywhere);
        }
        // A place near the context is the likelier one.
        let tops = graph.tops();
        let from_top = |ends: &Vec<bool>| match members(ends).find(|&id| tops[id]) {
            Some(top) => Some(vec![top]),
            None => graph
                .path(&tops, ends)
                .or_else(|| Some(graph.path(&Nodes::document(graph).set, ends)?[1..].to_vec())),
        };
        let context = self.from.filter(graph, |id, _| id != DOCUMENT);
        let near = graph.path(&context.set, &ends.set).and_then(|tail| {
            let head = from_top(&graph.set(|id, _| id == tail[0]))?;
            Some([&head[..], &tail[1..]].concat())
        });
        let path = near.or_else(|| from_top(&ends.set))?;
        let steps = path.iter().map(|&id| {
            let vertex = &graph.vertices[id];
            format!(
                "/{}{}",
                if vertex.kind == Kind::Attribute {
                    "@"
                } else {
                    ""
                },
                self.written(vertex)
            )
        });
        Some(format!("`{local}` is at {}", String::from_iter(steps)))
    }

    pub fn misspelling(&self, name: &NameTest) -> Option<String> {
        self.close_name(name, self.declared(self.candidates))
    }

    fn close_name<'v>(
        &self,
        name: &NameTest,
        known: impl Iterator<Item = &'v Vertex>,
    ) -> Option<String> {
        let names = known.filter_map(|vertex| vertex.local.as_deref());
        Diagnostic::new("", Span::default())
            .or_suggest(name.local.as_ref()?, names)
            .help
    }

    fn choices(&self) -> Option<String> {
        let names = self
            .declared(self.candidates)
            .map(|vertex| format!("`{}`", self.written(vertex)));
        Some(list(names, "or"))
            .filter(|names| !names.is_empty())
            .map(|names| format!("here it can be {names}"))
    }

    /// What stands before the local name of `vertex` in the query, if its namespace can be written.
    fn prefix(&self, vertex: &Vertex) -> Option<String> {
        let (settings, uri) = (self.checker.settings, uri(vertex)?);
        let default = settings
            .default_namespace
            .as_deref()
            .filter(|_| vertex.kind == Kind::Element);
        match settings.namespaces.iter().find(|binding| binding.1 == uri) {
            _ if uri == default.unwrap_or_default() => Some(String::new()),
            _ if uri == XML_NAMESPACE => Some("xml:".to_owned()),
            bound => Some(format!("{}:", bound?.0)),
        }
    }

    fn written(&self, vertex: &Vertex) -> String {
        self.prefix(vertex).unwrap_or_default() + vertex.local.as_deref().unwrap_or("*")
    }
}

fn uri(vertex: &Vertex) -> Option<&str> {
    match &vertex.namespaces {
        Namespaces::Only(uris) => uris.last().map(String::as_str),
        Namespaces::Except(_) => None,
    }
}

fn is_in(vertex: &Vertex, name: &NameTest) -> bool {
    name.namespace
        .as_ref()
        .is_none_or(|uri| vertex.namespaces.has(uri))
}

/// "a, b or c", without repeats and not too long.
pub(super) fn list(items: impl Iterator<Item = String>, conjunction: &str) -> String {
    let mut seen = std::collections::BTreeSet::new();
    let mut items = Vec::from_iter(items.filter(|item| seen.insert(item.clone())));
    if items.len() > MOST_LISTED {
        let more = items.split_off(MOST_LISTED - 1).len();
        items.push(format!("{more} others"));
    }
    printable(&match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    })
}
