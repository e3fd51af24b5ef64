//! Runs the machine over a held node.

use alloc::vec::Vec;

use super::HeapRun;
use crate::driver::Collector;
use crate::machine::{Kind, Machine, Node};
use crate::tree::{Id, Mark, Place, Tree};
use crate::xml::{Attribute, Halt, Sink, Tag, Want};

/// Reports `root` and its descendants to `run`, and returns what that wants after them.
pub(super) fn replay<M: Machine, C: Collector<M>>(
    tree: &Tree,
    root: Id,
    run: &mut HeapRun<M, C>,
) -> Result<Want, Halt> {
    let mut parts = TagParts::default();
    let (mut next, mut want) = (root, Want::EVERYTHING);
    let mut innermost = None;
    loop {
        if let Some(open) = innermost.filter(|&open| next == tree.end(open)) {
            want = run.leave(tree.kind(open) == Kind::Element, tree.source(open).span.end)?;
            if open == root {
                return Ok(want);
            }
            innermost = tree.parent(open);
            continue;
        }
        let node = Node::at(Place { tree, id: next });
        if !want.has(node.kind.wanted_as()) {
            next = tree.end(next);
            continue;
        }
        want = match node.kind {
            Kind::Document => run.enter_document(&node)?,
            Kind::Element => run.enter(&Node {
                tag: Some(&parts.tag(tree, next)),
                ..node
            })?,
            _ => run.enter(&node)?,
        };
        if tree.is_over_budget() || tree.refusal.get().is_some() {
            return Err(Halt);
        }
        if !matches!(node.kind, Kind::Document | Kind::Element) {
            run.content(tree.own_value(next))?;
        }
        (innermost, next) = (Some(next), tree.tag_nodes(next).end);
    }
}

#[derive(Default)]
struct TagParts<'t>((Vec<Attribute<'t>>, Vec<Declaration<'t>>));

/// A prefix and its URI.
type Declaration<'t> = (&'t [u8], &'t [u8]);

impl<'t> TagParts<'t> {
    fn tag(&mut self, tree: &'t Tree, element: Id) -> Tag<'_> {
        let (attributes, declarations) = &mut self.0;
        attributes.clear();
        declarations.clear();
        for id in tree.tag_nodes(element) {
            let (name, value) = (tree.name(id), tree.own_value(id));
            match (tree.kind(id), tree.mark(id)) {
                (Kind::Attribute, mark) => attributes.push(Attribute {
                    name,
                    value,
                    is_id: mark == Mark::Id,
                    span: tree.source(id).span,
                }),
                (_, Mark::Declaration) => declarations.push((name.local, value)),
                _ => {}
            }
        }
        let source = tree.source(element);
        Tag::new(tree.name(element), &self.0, source.span.start, source.line)
    }
}
