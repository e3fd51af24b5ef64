//! Deciding early: what one open node has learnt spreads up the stack, and then down again.
//!
//! Each bit of a frame is learnt once, and the spreading stops at the first frame that learns
//! nothing, so the cost per node is constant on average.

use super::goals::Matching;
use super::{Collector, DOCUMENT, Run, Stack};
use crate::machine::{Goals, Kind, Machine};

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    /// Settles the innermost node, which is new or has `changed`.
    #[inline(always)]
    pub(super) fn settle_top(&mut self, kind: Kind, changed: bool) {
        // Firmware has flash for only one copy of `learn`.
        if super::SAVES_FLASH {
            return self.spread_from(self.top);
        }
        let (parent, level) = self.stack.pair(self.top);
        let learnt = self.machine.learn(
            kind,
            &mut parent.frame,
            &mut level.frame,
            &mut Matching::new(&self.machine, &mut self.collector, &mut self.faults),
        );
        if learnt.0 {
            self.spread_from(self.top - 1);
        } else if learnt.1 || changed {
            self.review(self.top);
        }
    }

    #[inline(never)]
    pub(super) fn spread_from(&mut self, changed: usize) {
        let (mut outermost, mut index) = (changed, changed.max(DOCUMENT));
        while index <= self.top {
            let (parent, level) = self.stack.pair(index);
            let (parent_changed, _) = self.machine.learn(
                level.kind,
                &mut parent.frame,
                &mut level.frame,
                &mut Matching::new(&self.machine, &mut self.collector, &mut self.faults),
            );
            index = if parent_changed && index > DOCUMENT {
                index - 1
            } else {
                index + 1
            };
            outermost = outermost.min(index);
        }
        self.review(outermost);
    }

    /// Marks each route that the rest of the document may still match, once the root has opened.
    pub(crate) fn prospects(&self, mark: impl FnMut(usize)) {
        let mut open = Open { mark, below: true };
        for index in DOCUMENT..self.top + 1 {
            // A document has one element, so once that is open its frame speaks for it.
            open.below =
                index > DOCUMENT || self.stack.level(index).want.has(crate::xml::Want::MISC);
            self.machine.prospects(self.stack.view(index), &mut open);
        }
    }
}

struct Open<F> {
    mark: F,
    below: bool,
}

impl<F: FnMut(usize)> Goals for Open<F> {
    fn select(&mut self, route: usize) {
        (self.mark)(route);
    }

    fn wait(&mut self, route: usize) {
        if self.below {
            (self.mark)(route);
        }
    }
}
