//! Tells the lazy DFA what answers and rows need of each node.

use super::Answers;
use crate::answers::{Capture, Nest};
use crate::buffer::Lender;
use crate::dfa::Worth;
use crate::driver::{Need, Plan};
use crate::machine::{Machine, Node};
use crate::rows::Effects;
use crate::xml::Options;

impl Answers {
    pub(super) fn plan_for(&self, goal: usize, node: &Node<'_>, is_selected: bool) -> Plan {
        let Some(records) = self.records.as_ref().filter(|records| records.has(goal)) else {
            let need = self.need_of_answer(goal);
            return Plan {
                need,
                ..Plan::default()
            };
        };
        let (slots, mut effects) = (&records.store.slots, Effects::default());
        let (puts, need) = if let Some(scope) = slots.records_of_goal(goal) {
            slots.add_effects_of_row(scope, &mut effects);
            let tag = node
                .tag
                .filter(|_| matches!(self.capture, Capture::Rows { .. }))
                // Only the first table's records can wait without the store's help.
                .filter(|_| is_selected || scope == 0);
            (
                tag.and_then(|tag| slots.plan_record(scope, tag)),
                self.need_of_answer(0),
            )
        } else if let Some(slot) = slots.of_goal(goal) {
            slots.add_effects(slot, &mut effects);
            let tag = node.tag.filter(|_| is_selected);
            (tag.and_then(|tag| slots.plan_slot(slot, tag)), Need::Node)
        } else {
            return Plan::default();
        };
        Plan {
            need: match (puts, need) {
                (Some(puts), _) => Need::Puts(puts),
                _ if effects.takes_markup => Need::Markup,
                (_, Need::Nothing | Need::Node) if effects.takes_text => Need::Text,
                (_, Need::Nothing) => Need::Node,
                (_, need) => need,
            },
            wakes: effects.wakes,
            is_seen_by_siblings: effects.is_seen_by_siblings,
        }
    }

    /// Whether all that it ever records is the markup of answers, which the DFA can copy from the input.
    pub(super) fn can_be_copied_to(&self) -> bool {
        let takes_text = |goal| matches!(self.capture_for(goal), Capture::Text);
        matches!(self.capture, Capture::Xml)
            && self.records.is_none()
            && !(0..self.roles.len()).any(takes_text)
    }

    fn need_of_answer(&self, goal: usize) -> Need {
        match self.capture_for(goal) {
            Capture::Xml if self.can_be_copied_to() => Need::Copy,
            Capture::Count | Capture::Rows { .. } => Need::Nothing,
            Capture::Span | Capture::Path => Need::Node,
            Capture::Text => Need::Text,
            Capture::Xml => Need::Markup,
        }
    }
}

impl<M: Machine> Lender<M> for Answers {
    type Others = Nest;

    fn dfa_worth(&self, options: &Options) -> Option<Worth> {
        match self.capture {
            // A path counts every sibling, and a leaf takes its line from a parent that may be of no other use.
            Capture::Path => None,
            _ if self.lines.is_some() => None,
            Capture::Rows { .. } => Some(Worth::ROWS),
            _ if self
                .records
                .as_ref()
                .is_some_and(|records| records.is_of_document) =>
            {
                Some(Worth::ROWS)
            }
            _ if options.is_trusted() => None,
            Capture::Count => Some(Worth::COUNT),
            _ => Some(Worth::TEXT),
        }
    }

    fn lend_others(&mut self) -> Option<Nest> {
        let records = self
            .records
            .as_mut()
            .filter(|records| !records.nest.is_empty())?;
        let mut nest = core::mem::take(&mut records.nest);
        nest.note_depth(records.store.depth());
        Some(nest)
    }

    fn return_others(&mut self, nest: Nest) {
        if let Some(records) = &mut self.records {
            // The DFA reads whole elements, so any record that has woken a machine has ended.
            let depth = records.store.depth();
            for from in &mut records.store.needed_from {
                from.take_if(|from| *from > depth);
            }
            records.nest = nest;
        }
    }
}
