//! Where a node is, as a path that selects it alone: `/*[1]/*[3]/text()[2]`.

use alloc::{format, string::String, vec::Vec};

use crate::machine::{Kind, Node};

const TESTS: [&str; 4] = ["*", "text()", "comment()", "processing-instruction()"];

/// The open nodes, starting with the document node.
#[derive(Debug, Default)]
pub(super) struct Paths(Vec<Open>);

#[derive(Debug, Default)]
struct Open {
    /// Which of the tests its latest child passes.
    latest: usize,
    /// How many of its children have passed each.
    children: [u64; 4],
}

impl Paths {
    /// Notes a node that opens at `depth`, which is 1 for the root element.
    pub(super) fn enter(&mut self, kind: Kind, depth: usize) {
        self.0.resize_with(depth, Open::default);
        if let Some(parent) = self.0.last_mut() {
            parent.latest = [Kind::Element, Kind::Text, Kind::Comment]
                .iter()
                .take_while(|&&listed| listed != kind)
                .count();
            parent.children[parent.latest] += 1;
        }
    }

    /// The step from the open node at `depth` to its latest child.
    pub(super) fn step(&self, depth: usize) -> String {
        let open = &self.0[depth];
        format!("/{}[{}]", TESTS[open.latest], open.children[open.latest])
    }

    /// The path of `node`, which is the latest to open, or one of its attributes.
    pub(super) fn of(&self, node: &Node<'_>) -> Vec<u8> {
        let steps = (0..self.0.len()).map(|depth| self.step(depth));
        let last: &[&[u8]] = match node.kind {
            Kind::Document => &[b"/"],
            Kind::Attribute => &[b"/@", node.name.qualified],
            Kind::Namespace => &[b"/namespace::", node.name.qualified],
            _ => &[],
        };
        steps
            .flat_map(|step| step.into_bytes())
            .chain(last.concat())
            .collect()
    }
}
