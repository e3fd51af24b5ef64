//! Follows the steps of a query over the tree of a head, and looks for near misses on the way.
//!
//! This is not an evaluator. A filter narrows the nodes only if it compares a path with a string, so
//! the nodes after a step are all that the step may select, and perhaps more.

use std::collections::HashSet;

use xpathc_compiler::typeck::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NameTest, NodeTest, Path, Step, StepKind, Type,
};
use xpathc_compiler::{Compiled, Datatype, Query, Shape, Use};
use xpathc_tokenizer::split;

use crate::tree::{Id, Kind, Tree};
use crate::{Note, Outcome};

/// The walk ends after it has visited so many nodes, since some axes take quadratic time.
const MOST_VISITS: usize = 1 << 18;

/// The notes for all the queries of `compiled`, and how many nodes it took to find them.
pub(crate) fn notes(tree: &Tree, compiled: &Compiled, outcome: Outcome) -> (Vec<Note>, usize) {
    let documents = Vec::from_iter(tree.of_kind(Kind::Document));
    let Some(query) = compiled.unit.queries.first() else {
        return (Vec::new(), 0);
    };
    let names = compiled.names();
    let names = names.iter().map(|(written, namespace)| {
        let kind = if written.starts_with('@') {
            Kind::Attribute
        } else {
            Kind::Element
        };
        (kind, split(written).1, &**namespace)
    });
    let mut walk = Walk {
        tree,
        compiled,
        names: names.collect(),
        query,
        outcome,
        notes: Vec::new(),
        visits: 0,
        routed: Vec::new(),
    };
    let all = compiled.unit.queries.iter().zip(&compiled.forward);
    for (query, expr) in all.filter(|(query, _)| query.used_as == Use::Route && !outcome.is_empty) {
        let nodes = walk.expr(expr, &documents).into_iter();
        let documents = distinct(nodes.map(|id| tree.document(id)).collect());
        walk.routed
            .extend(documents.into_iter().map(|id| (id, query)));
    }
    walk.notes.clear();
    let mut records = Vec::new();
    for (query, expr) in compiled.unit.queries.iter().zip(&compiled.forward) {
        walk.query = query;
        let is_field = query.used_as == Use::Field;
        if is_field && outcome.has_inferred_fields {
            break;
        }
        let nodes = walk.expr(expr, if is_field { &records } else { &documents });
        let is_text = query.fields.is_empty() && query.datatype != Some(Datatype::Xml);
        if is_field && is_text && !matches!(query.shape, Shape::Map(_))
            || outcome.reads_text && query.used_as != Use::Route
        {
            walk.note_text_in_attribute(expr, &nodes);
        }
        if !is_field {
            records = nodes;
        }
    }
    walk.note_xinclude();
    (walk.notes, walk.visits)
}

pub(crate) struct Walk<'a> {
    pub tree: &'a Tree,
    pub compiled: &'a Compiled,
    /// The names in all the queries: the kind of node, the local part or `*`, and the namespace.
    names: HashSet<(Kind, &'a str, &'a str)>,
    /// The query that is being followed.
    pub query: &'a Query,
    pub outcome: Outcome,
    pub notes: Vec<Note>,
    visits: usize,
    /// Each message that a route may match, with that route.
    routed: Vec<(Id, &'a Query)>,
}

/// A step's axis, and whether `//` stands before it. The two count as one step, so that `//link`
/// misses only if the whole document has no `link`.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    pub axis: Axis,
    pub is_deep: bool,
}

impl Stride {
    /// The kind of node that a name means.
    pub fn principal(self) -> Kind {
        match self.axis {
            Axis::Attribute => Kind::Attribute,
            _ => Kind::Element,
        }
    }
}

fn distinct(mut nodes: Vec<Id>) -> Vec<Id> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Walk<'_> {
    /// The nodes that `expr` may select from any of the nodes `from`.
    fn expr(&mut self, expr: &Expr, from: &[Id]) -> Vec<Id> {
        if let ExprKind::Path(path) = &expr.kind {
            return self.path(path, from);
        }
        let operands = expr.operands();
        let mut nodes = Vec::from_iter(operands.iter().map(|operand| self.expr(operand, from)));
        match &expr.kind {
            ExprKind::Union(_) => return distinct(nodes.concat()),
            ExprKind::Intersect(..) | ExprKind::Except(..) => return nodes.swap_remove(0),
            ExprKind::Compare(comparison, left, right) => {
                let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
                for (subject, nodes, other) in [(left, &nodes[0], right), (right, &nodes[1], left)]
                {
                    match other.ty() {
                        Type::Boolean => {}
                        ty if is_order || ty == Type::Number => self.note_near_number(nodes),
                        _ => self.note_near_string(subject, nodes, other, |a, b| a == b),
                    }
                }
            }
            ExprKind::Call(Function::StartsWith, arguments) => {
                let fits = |text: &str, start: &str| text.starts_with(start);
                self.note_near_string(&arguments[0], &nodes[0], &arguments[1], fits);
            }
            ExprKind::Arithmetic(..)
            | ExprKind::Negate(_)
            | ExprKind::Call(
                Function::Sum
                | Function::Number
                | Function::Round
                | Function::Floor
                | Function::Ceiling,
                _,
            ) => self.note_near_number(&nodes.concat()),
            _ => {}
        }
        Vec::new()
    }

    fn path(&mut self, path: &Path, from: &[Id]) -> Vec<Id> {
        let mut nodes = match path.absolute {
            true => distinct(from.iter().map(|&id| self.tree.document(id)).collect()),
            false => from.to_vec(),
        };
        let is_slashes = |step: &&Step| {
            step.kind == StepKind::Axis(Axis::DescendantOrSelf, NodeTest::Node)
                && step.predicates.is_empty()
        };
        let mut steps = path.steps.iter().peekable();
        while let Some(step) = steps.next() {
            let is_axis = |next: &&Step| matches!(next.kind, StepKind::Axis(..));
            let fused = steps.next_if(|next| is_slashes(&step) && is_axis(next));
            let (step, is_deep) = (fused.unwrap_or(step), fused.is_some());
            nodes = match &step.kind {
                &StepKind::Axis(axis, ref test) => {
                    self.step(Stride { axis, is_deep }, test, &nodes)
                }
                StepKind::Group(group) => self.expr(group, &nodes),
                StepKind::Plus(_) | StepKind::Star(_) => Vec::new(),
            };
            for filter in &step.predicates {
                self.expr(filter, &nodes);
                self.narrow(filter, &mut nodes);
            }
        }
        nodes
    }

    /// Keeps the `nodes` that may pass a filter such as `@kind = 'price'`.
    fn narrow(&mut self, filter: &Expr, nodes: &mut Vec<Id>) {
        match &filter.kind {
            ExprKind::And(all) => all.iter().for_each(|part| self.narrow(part, nodes)),
            ExprKind::Compare(Comparison::Equal, left, right)
                if let (ExprKind::Path(path), ExprKind::String(text)) =
                    (&left.kind, &right.kind) =>
            {
                // The path has been judged for all the nodes together, which is what counts.
                let (known, tree) = (self.notes.len(), self.tree);
                let has_text = |id: &Id| tree.value(*id) == text;
                nodes.retain(|&id| self.path(path, &[id]).iter().any(has_text));
                self.notes.truncate(known);
            }
            _ => {}
        }
    }

    /// All that is on a stride from one node, whatever its name.
    pub fn candidates(&mut self, stride: Stride, from: Id) -> Vec<Id> {
        let (mut starts, mut found) = (Vec::new(), Vec::new());
        let first = match stride.is_deep {
            true => Axis::DescendantOrSelf,
            false => Axis::Itself,
        };
        if self.visits < MOST_VISITS {
            self.tree.along(from, first, &mut starts);
        }
        for start in starts {
            self.visits += 1;
            if self.visits + found.len() < MOST_VISITS {
                self.tree.along(start, stride.axis, &mut found);
            }
        }
        self.visits += found.len();
        found
    }

    fn passes(&self, id: Id, stride: Stride, test: &NodeTest) -> bool {
        let tree = self.tree;
        let fits = |wanted: &Option<String>, found| wanted.as_ref().is_none_or(|one| one == found);
        match test {
            NodeTest::Node => true,
            NodeTest::Text => tree.kind(id) == Kind::Text,
            NodeTest::Comment | NodeTest::Instruction(_) => false,
            NodeTest::Name(name) => {
                tree.kind(id) == stride.principal()
                    && fits(&name.local, tree.local(id))
                    && fits(&name.namespace, tree.namespace(id))
            }
        }
    }

    fn step(&mut self, stride: Stride, test: &NodeTest, from: &[Id]) -> Vec<Id> {
        // Downwards, each context node is judged on its own: a `cost` in one row does not excuse the
        // `p:cost` in the next. On the other axes, most context nodes are expected to find nothing.
        let is_downward = matches!(
            stride.axis,
            Axis::Child | Axis::Attribute | Axis::Descendant
        );
        let (mut selected, mut near) = (Vec::new(), None);
        let mut near_in_whole_context = None;
        for &context in from {
            let (candidates, before) = (self.candidates(stride, context), selected.len());
            selected.extend(
                candidates
                    .iter()
                    .filter(|&&id| self.passes(id, stride, test)),
            );
            if let NodeTest::Name(name) = test
                && selected.len() == before
                && let Some(id) = candidates
                    .into_iter()
                    .find(|&id| self.is_in_other_namespace(id, stride, name))
            {
                near.get_or_insert(id);
                if is_downward && self.tree.is_whole(context) {
                    near_in_whole_context.get_or_insert(id);
                }
            }
        }
        if let (NodeTest::Name(name), true) = (test, self.visits < MOST_VISITS) {
            match near_in_whole_context.or(near.filter(|_| selected.is_empty())) {
                Some(id) => self.note_namespace(id, stride, name),
                None if selected.is_empty() => self.note_absent_name(stride, name, from),
                None => {}
            }
        }
        distinct(selected)
    }

    /// Whether only its namespace keeps the node from matching `name`.
    fn is_in_other_namespace(&self, id: Id, stride: Stride, name: &NameTest) -> bool {
        let tree = self.tree;
        let prefix = || split(tree.name(id)).0;
        let is_alike = || match &name.local {
            Some(local) => local == tree.local(id),
            // Any name is near `p:*`, so the node has to have that prefix or the default namespace.
            None => {
                !tree.namespace(id).is_empty()
                    && [Some(""), name.prefix.as_deref()].contains(&Some(prefix()))
            }
        };
        tree.kind(id) == stride.principal() && is_alike() && !self.is_asked_for(id)
    }

    /// Whether the node is in a message that another route matches, or in a namespace that another route
    /// has. A router is sent many kinds of message, so that is no sign of a wrong binding.
    pub fn is_for_another_route(&self, id: Id) -> bool {
        let (message, namespace) = (self.tree.document(id), self.tree.namespace(id));
        let is_other = |&(routed, route): &(Id, &Query)| routed == message && route != self.query;
        let is_named =
            || !namespace.is_empty() && self.names.iter().any(|name| name.2 == namespace);
        self.routed.iter().any(is_other)
            || self.compiled.unit.of(Use::Route).count() > 1 && is_named()
    }

    /// Whether some name in the queries matches the node. No other name was meant for it then.
    pub fn is_asked_for(&self, id: Id) -> bool {
        let tree = self.tree;
        let has = |local| {
            self.names
                .contains(&(tree.kind(id), local, tree.namespace(id)))
        };
        has(tree.local(id)) || has("*")
    }
}
