//! Where a node is, as a path that selects it alone: `/*[1]/*[3]/text()[2]`.

use alloc::{format, string::String, sync::Arc, vec::Vec};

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
    /// The path of that child, once some answer has needed it.
    path: Option<Arc<Path>>,
}

/// A path that the paths below it share. Most candidates in a deep document may be rejected, so none is
/// written out before it is selected.
#[derive(Debug)]
pub(super) struct Path {
    parent: Option<Arc<Path>>,
    step: Vec<u8>,
}

impl Path {
    pub(super) fn written(&self) -> Vec<u8> {
        let upwards = core::iter::successors(Some(self), |path| path.parent.as_deref());
        let steps = Vec::from_iter(upwards.map(|path| &path.step));
        steps.into_iter().rev().flatten().copied().collect()
    }
}

/// A long path is dropped by a loop, as recursion could overflow the stack.
impl Drop for Path {
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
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
            parent.path = None;
        }
    }

    /// The step from the open node at `depth` to its latest child.
    pub(super) fn step(&self, depth: usize) -> String {
        let open = &self.0[depth];
        format!("/{}[{}]", TESTS[open.latest], open.children[open.latest])
    }

    /// The path of `node`, which is the latest to open, or one of its attributes.
    pub(super) fn of(&mut self, node: &Node<'_>) -> Arc<Path> {
        let known = self.0.iter().rposition(|open| open.path.is_some());
        let mut parent = known.and_then(|depth| self.0[depth].path.clone());
        for depth in known.map_or(0, |depth| depth + 1)..self.0.len() {
            let step = self.step(depth).into_bytes();
            parent = Some(Arc::new(Path { parent, step }));
            self.0[depth].path = parent.clone();
        }
        let last: &[&[u8]] = match node.kind {
            Kind::Document => &[b"/"],
            Kind::Attribute => &[b"/@", node.name.qualified],
            Kind::Namespace => &[b"/namespace::", node.name.qualified],
            _ => &[],
        };
        Arc::new(Path {
            parent,
            step: last.concat(),
        })
    }
}
