//! The markup and the path of a node in the buffered tree. They serve answers and fields that cannot be
//! taken down as they pass, such as those that are not in document order.

use alloc::{collections::BTreeMap, vec::Vec};

use super::markup::{escape, tag_node, write_attribute, write_declaration};
use crate::machine::{Kind, Node};
use crate::tree::{Id, Mark, Place, Tree};

/// The node as XML.
pub(super) fn markup(place: Place<'_>) -> Vec<u8> {
    let Place { tree, id: top } = place;
    if tree.is_in_tag(top) {
        return tag_node(&Node::at(place));
    }
    let (mut out, mut open, mut id) = (Vec::new(), Vec::<Id>::new(), top);
    while id < tree.end(top) {
        let (name, value, content) = (
            tree.name(id).qualified,
            tree.own_value(id),
            tree.tag_nodes(id).end,
        );
        match tree.kind(id) {
            Kind::Element => {
                out.extend([b"<", name].concat());
                write_tag(&mut out, tree, id, id == top);
                let is_empty = content >= tree.end(id);
                out.extend_from_slice(if is_empty { b"/>" } else { b">" });
                open.extend((!is_empty).then_some(id));
            }
            Kind::Text => escape::<false>(&mut out, value),
            Kind::Comment => out.extend([b"<!--", value, b"-->"].concat()),
            Kind::Instruction => {
                out.extend([b"<?", name, &b" "[..value.len().min(1)], value, b"?>"].concat())
            }
            _ => {}
        }
        id = content;
        while let Some(element) = open.pop_if(|element| tree.end(*element) <= id) {
            out.extend([b"</", tree.name(element).qualified, b">"].concat());
        }
    }
    out
}

fn write_tag(out: &mut Vec<u8>, tree: &Tree, element: Id, is_outermost: bool) {
    let mut declarations = if is_outermost {
        inherited(tree, element)
    } else {
        BTreeMap::new()
    };
    let own = tree
        .tag_nodes(element)
        .filter(|&id| tree.mark(id) == Mark::Declaration);
    declarations.extend(own.map(|id| (tree.name(id).local, tree.own_value(id))));
    for (prefix, uri) in declarations {
        out.push(b' ');
        write_declaration(out, prefix, uri);
    }
    for attribute in tree
        .tag_nodes(element)
        .filter(|id| tree.kind(*id) == Kind::Attribute)
    {
        out.push(b' ');
        write_attribute(
            out,
            tree.name(attribute).qualified,
            tree.own_value(attribute),
        );
    }
}

/// The declarations above `element` that names within it use.
fn inherited(tree: &Tree, element: Id) -> BTreeMap<&[u8], &[u8]> {
    let mut in_scope = BTreeMap::new();
    let above = core::iter::successors(tree.parent(element), |&id| tree.parent(id));
    for id in above
        .flat_map(|id| tree.tag_nodes(id))
        .filter(|&id| tree.mark(id) == Mark::Declaration)
    {
        in_scope
            .entry(tree.name(id).local)
            .or_insert(tree.own_value(id));
    }
    let used = (element..tree.end(element))
        .map(|id| tree.name(id))
        .map(|name| {
            let prefix = (name.qualified.len() - name.local.len()).saturating_sub(1);
            (&name.qualified[..prefix], name.namespace)
        });
    used.filter(|(prefix, uri)| !uri.is_empty() && in_scope.get(prefix) == Some(uri))
        .collect()
}

/// The tree lacks the earlier siblings of the open nodes, so `open` speaks for those, down to `at`.
#[cfg(feature = "xpath3")]
pub(super) fn path(place: Place<'_>, at: &Node<'_>, open: &super::path::Paths) -> Vec<u8> {
    use crate::tree::{Axis, Test};
    use alloc::format;
    let [chain, open_chain] =
        [place, at.place()].map(|end| end.nodes().step(Axis::AncestorOrSelf, Test::Node));
    let mut path = Vec::new();
    for (depth, node) in chain.places().enumerate().skip(1) {
        let name = node.tree.name(node.id).qualified;
        let written = match node.kind() {
            Kind::Attribute => return [&path, &b"/@"[..], name].concat(),
            Kind::Namespace => return [&path, &b"/namespace::"[..], name].concat(),
            _ if core::ptr::eq(node.tree, at.place().tree) && node.nodes().meets(&open_chain) => {
                path.extend(open.step(depth - 1).into_bytes());
                continue;
            }
            Kind::Text => "text()",
            Kind::Comment => "comment()",
            Kind::Instruction => "processing-instruction()",
            _ => "*",
        };
        path.extend(format!("/{written}[{}]", node.position_among_like(false)).into_bytes());
    }
    if path.is_empty() { b"/".into() } else { path }
}
