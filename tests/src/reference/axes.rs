//! Axes and node tests.

use xpathc_compiler::typeck::hir::{Axis, NodeTest};

use super::{Document, Kind, NodeId};

impl Document {
    /// The nodes that `axis::test` selects from `from`, nearest first.
    pub fn step(&self, from: NodeId, axis: Axis, test: &NodeTest) -> Vec<NodeId> {
        let mut nodes = self.axis(from, axis);
        if matches!(
            axis,
            Axis::FirstChild | Axis::FirstFollowingSibling | Axis::FirstPrecedingSibling
        ) {
            if matches!(test, NodeTest::Name(_)) {
                nodes.retain(|&id| self.nodes[id].kind == Kind::Element);
            }
            nodes.truncate(1);
        }
        nodes.retain(|&id| self.passes(id, axis, test));
        nodes
    }

    /// Whether a node that was reached on `axis` passes `test`.
    pub fn passes(&self, id: NodeId, axis: Axis, test: &NodeTest) -> bool {
        let node = &self.nodes[id];
        let is =
            |wanted: &Option<String>, found: &str| wanted.as_deref().is_none_or(|w| w == found);
        let principal = match axis {
            Axis::Attribute => Kind::Attribute,
            Axis::Namespace => Kind::Namespace,
            _ => Kind::Element,
        };
        match test {
            NodeTest::Node => true,
            NodeTest::Text => node.kind == Kind::Text,
            NodeTest::Comment => node.kind == Kind::Comment,
            NodeTest::Instruction(target) => {
                node.kind == Kind::Instruction && is(target, &node.name)
            }
            NodeTest::Name(name) => {
                node.kind == principal
                    && is(&name.local, node.local())
                    && is(&name.namespace, &node.namespace)
            }
        }
    }

    fn axis(&self, from: NodeId, axis: Axis) -> Vec<NodeId> {
        let node = &self.nodes[from];
        let content = |id: &NodeId| !self.nodes[*id].is_in_tag();
        let or_self = |axis| [vec![from], self.axis(from, axis)].concat();
        let tag_nodes = |kind| {
            let all = node.tag_nodes.iter().copied();
            all.filter(|&id| self.nodes[id].kind == kind).collect()
        };
        let siblings = match node.parent {
            Some(parent) if !node.is_in_tag() => &self.nodes[parent].children[..],
            _ => &[],
        };
        let siblings = siblings.iter().copied();
        match axis {
            Axis::Itself => vec![from],
            Axis::Attribute => tag_nodes(Kind::Attribute),
            Axis::Namespace => tag_nodes(Kind::Namespace),
            Axis::Child | Axis::FirstChild => node.children.clone(),
            Axis::Descendant => (from + 1..node.end).filter(content).collect(),
            Axis::Parent => node.parent.into_iter().collect(),
            Axis::Ancestor => {
                std::iter::successors(node.parent, |&id| self.nodes[id].parent).collect()
            }
            Axis::FollowingSibling | Axis::FirstFollowingSibling => {
                siblings.filter(|&id| id > from).collect()
            }
            Axis::PrecedingSibling | Axis::FirstPrecedingSibling => {
                siblings.filter(|&id| id < from).rev().collect()
            }
            Axis::Following => (node.end..self.nodes.len()).filter(content).collect(),
            Axis::Preceding => {
                let closed = |id: &NodeId| self.nodes[*id].end <= from;
                (0..from).rev().filter(content).filter(closed).collect()
            }
            Axis::AncestorOrSelf => or_self(Axis::Ancestor),
            Axis::DescendantOrSelf => or_self(Axis::Descendant),
            Axis::FollowingSiblingOrSelf => or_self(Axis::FollowingSibling),
            Axis::PrecedingSiblingOrSelf => or_self(Axis::PrecedingSibling),
        }
    }
}
