//! A claim about queries as a program for MONA, which decides it for all documents.
//!
//! Each query is written as its first-order reading, over the tree of `tree.mona`. A name, and a
//! test of a value, is an unknown set of nodes.

use std::slice::from_ref;

use crate::diagnostic::Diagnostic;
use crate::logic::conjunction::flattened;
use crate::logic::reading::Reader;
use crate::logic::{Formula, HEAD, Property, ROOT, Relation, Var};
use crate::rewrite::terms::{is_context_free, without_self};
use crate::rewrite::{self, Source};
use crate::sorted::number_in;
use crate::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Type};
use crate::{Language, Located, Settings, Unit};

/// The axes, and the predicate `document`.
pub const TREE: &str = include_str!("tree.mona");
/// The arguments of that predicate.
pub const KINDS: &str = "Node, Content, Element, Text, Comment, Instruction, Attribute, Namespace";

/// The program that is valid if the one query of `unit` can match, or if its first query is
/// contained in its second, and with `both_ways` the second in the first.
///
/// It fails when a query is malformed, or has a step that counts positions or calls `id()`.
pub fn program(unit: &Unit, both_ways: bool) -> Result<String, Located> {
    let mut writer = Writer {
        has_namespace_nodes: unit.settings.language == Language::Logic,
        ..Writer::default()
    };
    let (mut sides, mut are_sets, mut heading) = (Vec::new(), true, String::new());
    for (index, query) in unit.queries.iter().enumerate() {
        let side = writer
            .read(&query.text, &unit.settings)
            .and_then(|formula| {
                are_sets &= !matches!(formula, Formula::Unary(Property::Filter(_), ROOT));
                writer.formula(&formula)
            });
        sides.push(side.map_err(|error| unit.locate(index, error))?);
        heading += &format!("# Query {}: {:?}\n", index + 1, query.text);
    }
    let head = node(HEAD);
    let anywhere = |side: &str| format!("(ex1 {head}: {head} in Node & {side})");
    let operator = if both_ways { "<=>" } else { "=>" };
    let claim = match &sides[..] {
        [p, q] if are_sets => {
            format!("{head} in Node => (\n  {p}\n  {operator}\n  {q})")
        }
        [p, q] => format!("(\n  {}\n  {operator}\n  {})", anywhere(p), anywhere(q)),
        _ => format!("{head} in Node & {}", sides.concat()),
    };
    let (laws, mut sets) = (writer.laws().join("\n& "), KINDS.to_owned());
    for (index, set) in writer.sets.iter().enumerate() {
        sets += &format!(", S{index}");
        heading += &match set {
            Set::Local(name) => format!("# S{index}: local name {name:?}\n"),
            Set::Uri(uri) => format!("# S{index}: namespace {uri:?}\n"),
            Set::Filter(filter) => format!("# S{index}: filter {:?}\n", filter.to_string()),
        };
    }
    // A variable that stays free saves MONA a subset construction, and shows in a counterexample.
    Ok(match sides.len() {
        2 => format!("{heading}{TREE}\nvar2 {sets};\nvar1 {head};\n\n({laws})\n=> {claim};\n"),
        _ => format!("{heading}{TREE}\nex1 {head}: ex2 {sets}:\n  {laws}\n& {claim};\n"),
    })
}

/// What an unknown set holds.
#[derive(Clone, PartialEq)]
enum Set {
    Local(String),
    Uri(String),
    Filter(Expr),
}

#[derive(Default)]
struct Writer {
    reader: Reader,
    sets: Vec<Set>,
    /// The names that an element's tag can have only once.
    unique: Vec<[String; 2]>,
    has_namespace_nodes: bool,
}

fn node(variable: Var) -> String {
    match variable {
        ROOT => "root".into(),
        _ => format!("v{variable}"),
    }
}

impl Writer {
    fn read(&mut self, text: &str, settings: &Settings) -> Result<Formula, Diagnostic> {
        #[cfg(feature = "xpath3")]
        if settings.language == Language::Logic {
            let formula;
            (formula, self.reader) = settings.parse_formula(text)?;
            return Ok(formula);
        }
        let query = match settings.parse(text)? {
            Source::XPath(query) => query,
            program => rewrite::forward(&program, None, false)?.expr,
        };
        self.reader = Reader::default();
        Ok(match query.ty() {
            Type::Nodes => self.reader.path(&query, ROOT, HEAD),
            _ => Formula::Unary(Property::Filter(query), ROOT),
        })
    }

    fn set(&mut self, set: Set) -> String {
        format!("S{}", number_in(&mut self.sets, set))
    }

    fn joined(&mut self, all: &[Formula], operator: &str) -> Result<String, Diagnostic> {
        let all: Result<Vec<_>, _> = all.iter().map(|one| self.formula(one)).collect();
        Ok(format!("({})", all?.join(operator)))
    }

    fn formula(&mut self, formula: &Formula) -> Result<String, Diagnostic> {
        Ok(match formula {
            Formula::Unary(property, x) => self.property(property, *x)?,
            Formula::Binary(Relation::Path(path), ..) => {
                let error = Diagnostic::new("this step is not navigation", path.span);
                return Err(
                    error.with_help("MONA takes no positions and no `id()`; leave out --mona")
                );
            }
            Formula::Binary(Relation::Axis(axis), x, y) => {
                self.has_namespace_nodes |= *axis == Axis::Namespace;
                along(*axis, "Content", &node(*x), &node(*y))
            }
            Formula::Binary(Relation::Element(axis), x, y) => {
                along(*axis, "Element", &node(*x), &node(*y))
            }
            Formula::Not(operand) => format!("~{}", self.joined(from_ref(operand), "")?),
            Formula::All(none) if none.is_empty() => "true".into(),
            Formula::Any(none) if none.is_empty() => "false".into(),
            Formula::All(all) => self.joined(all, " & ")?,
            Formula::Any(all) => self.joined(all, " | ")?,
            Formula::Exists(variables, body) => self.exists(variables, body)?,
            Formula::Every(z, both) => {
                format!(
                    "(all1 {0}: {0} in Node => {1})",
                    node(*z),
                    self.joined(&both[..], " => ")?
                )
            }
        })
    }

    /// Each variable is bound as tightly as can be, or the automata track all of a path's at once.
    fn exists(&mut self, variables: &[Var], body: &Formula) -> Result<String, Diagnostic> {
        let mut parts = flattened(from_ref(body), false);
        if let &[z] = variables {
            let inner = Vec::from_iter(parts.extract_if(.., |part| part.free().contains(&z)));
            let inner = self.formula(&Formula::All(inner))?;
            let bound = format!("(ex1 {0}: {0} in Node & {inner})", node(z));
            return Ok(match parts.is_empty() {
                true => bound,
                false => format!("({} & {bound})", self.joined(&parts, " & ")?),
            });
        }
        for &z in variables {
            let inner = Vec::from_iter(parts.extract_if(.., |part| part.free().contains(&z)));
            parts.push(Formula::exists(vec![z], Formula::All(inner)));
        }
        self.formula(&Formula::All(parts))
    }

    fn property(&mut self, property: &Property, x: Var) -> Result<String, Diagnostic> {
        let (test, at) = match property {
            Property::Root => return Ok(format!("{} = root", node(x))),
            Property::Filter(filter) => return self.filter(filter, x),
            Property::Test(test) | Property::InTag(test) => (test, node(x)),
        };
        let mut sets = Vec::new();
        let kind = match test {
            NodeTest::Node => "Node",
            NodeTest::Text => "Text",
            NodeTest::Comment => "Comment",
            NodeTest::Instruction(target) => {
                sets.extend(target.clone().map(|target| self.set(Set::Local(target))));
                "Instruction"
            }
            NodeTest::Name(name) => {
                sets.extend(name.local.clone().map(|local| self.set(Set::Local(local))));
                sets.extend(name.namespace.clone().map(|uri| self.set(Set::Uri(uri))));
                match (property, <[String; 2]>::try_from(sets.clone())) {
                    (Property::Test(_), _) => "Element",
                    (_, whole) => {
                        self.unique
                            .extend(whole.ok().filter(|whole| !self.unique.contains(whole)));
                        "Attribute union Namespace"
                    }
                }
            }
        };
        let named: String = sets.iter().map(|set| format!(" & {at} in {set}")).collect();
        Ok(format!("({at} in {kind}{named})"))
    }

    fn filter(&mut self, filter: &Expr, x: Var) -> Result<String, Diagnostic> {
        let reading = self.reader.filter(filter, x);
        if !matches!(&reading, Formula::Unary(Property::Filter(same), _) if same == filter) {
            return self.formula(&reading);
        }
        // `a/b = 1` is `a/b[. = 1]`, and a rewrite may turn either into the other.
        let mut at_node = filter.clone();
        if let ExprKind::Compare(_, left, right) = &mut at_node.kind {
            let (nodes, other) = if left.ty() == Type::Nodes {
                (left, right)
            } else {
                (right, left)
            };
            if nodes.ty() == Type::Nodes
                && matches!(other.ty(), Type::Number | Type::String)
                && is_context_free(other)
                && !nodes.is_context()
            {
                let (z, path) = (
                    self.reader.fresh(),
                    std::mem::replace(&mut **nodes, Expr::context(filter.span)),
                );
                let both = vec![
                    self.reader.path(&path, x, z),
                    Formula::Unary(Property::Filter(at_node), z),
                ];
                return self.formula(&Formula::exists(vec![z], Formula::All(both)));
            }
        }
        let at = if is_context_free(filter) { ROOT } else { x };
        Ok(format!(
            "{} in {}",
            node(at),
            self.set(Set::Filter(filter.clone()))
        ))
    }

    /// What makes the sets those of a document.
    fn laws(&mut self) -> Vec<String> {
        let mut laws = vec![format!("document({KINDS})")];
        if self.has_namespace_nodes {
            let xml = [
                self.set(Set::Local("xml".into())),
                self.set(Set::Uri(String::new())),
            ];
            let declares =
                |x, name| format!("(ex1 z: child({x}, z) & z in Namespace & z in {name})");
            laws.push(format!("Namespace sub {}", xml[1]));
            laws.push(format!(
                "(all1 x: x in Element => {})",
                declares("x", &xml[0])
            ));
            // A prefix stays in scope.
            for [prefix, _] in self
                .unique
                .iter()
                .filter(|name| name[1] == xml[1] && **name != xml)
            {
                let (outer, inner) = (declares("x", prefix), declares("y", prefix));
                laws.push(format!(
                    "(all1 x, y: (child(x, y) & y in Element & {outer}) => {inner})"
                ));
            }
        } else {
            laws.push("empty(Namespace)".into());
        }
        for [local, uri] in &self.unique {
            laws.push(format!(
                "(all1 x, y: (later(x, y) & {{x, y}} sub {local} inter {uri}) \
                 => ~({{x, y}} sub Attribute | {{x, y}} sub Namespace))"
            ));
        }
        for (index, one) in self.sets.iter().enumerate() {
            for (earlier, other) in self.sets[..index].iter().enumerate() {
                if let (Set::Local(_), Set::Local(_)) | (Set::Uri(_), Set::Uri(_)) = (one, other) {
                    laws.push(format!("empty(S{earlier} inter S{index})"));
                }
            }
        }
        laws
    }
}

/// The `first-` axes count the nodes that are `among` this set.
fn along(axis: Axis, among: &str, x: &str, y: &str) -> String {
    use Axis as A;
    if let Some(strict) = without_self(axis) {
        return format!("({x} = {y} | {})", along(strict, among, x, y));
    }
    match axis {
        A::Child => format!("(child({x}, {y}) & {y} in Content)"),
        A::Attribute => format!("(child({x}, {y}) & {y} in Attribute)"),
        A::Namespace => format!("(child({x}, {y}) & {y} in Namespace)"),
        A::Parent => format!("child({y}, {x})"),
        A::Descendant => format!("(above({x}, {y}) & {y} in Content)"),
        A::Ancestor => format!("above({y}, {x})"),
        A::FollowingSibling => format!("(later({x}, {y}) & {x} in Content)"),
        A::PrecedingSibling => format!("(later({y}, {x}) & {y} in Content)"),
        A::Following => format!("(before({x}, {y}) & {y} in Content)"),
        A::Preceding => format!("(before({y}, {x}) & {y} in Content)"),
        A::FirstChild => format!("(child({x}, {y}) & {y} in {among} & first({y}, {among}))"),
        A::FirstFollowingSibling => {
            format!("(adjacent({x}, {y}, {among}) & {x} in Content & {y} in {among})")
        }
        A::FirstPrecedingSibling => format!("(adjacent({y}, {x}, {among}) & {y} in {among})"),
        _ => format!("{x} = {y}"),
    }
}
