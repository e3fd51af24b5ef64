//! Answers with parts left out, such as those that a policy hides.
//!
//! One node may be left out of an outer answer and shown in an inner one, so these answers share no
//! recording. Each is written from the buffered tree as its node opens.

use alloc::vec::Vec;

use super::Answers;
use crate::answers::queue::Chain;
use crate::answers::{Answer, Capture, from_tree};
use crate::machine::Node;
use crate::tree::Nodes;

impl Answers {
    /// Takes a held node that is selected, or else waits, without the subtrees of the nodes `omitted`.
    #[inline(never)]
    pub(super) fn take_without(
        &mut self,
        omitted: &Nodes<'_>,
        (goal, query): (usize, usize),
        node: &Node<'_>,
        is_selected: bool,
    ) -> Chain {
        let place = node.place();
        let omitted = Vec::from_iter(omitted.places().map(|place| place.id));
        let text = match self.capture {
            Capture::Xml => from_tree::markup(place, &omitted),
            _ => from_tree::text(place, &omitted),
        };
        // The caller can take no answer until the whole tree has been replayed.
        place.tree.charge(text.len());
        let answer = Answer {
            query,
            text,
            span: node.offset..node.offset,
            line: self.line(),
        };
        let slot = self.queue.push(goal, answer, is_selected, false);
        self.flush(goal);
        Chain::one(slot)
    }
}
