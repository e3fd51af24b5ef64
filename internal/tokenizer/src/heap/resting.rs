//! A tokenizer between two tags, where it can be compared with another and moved in the input.
//!
//! Only tokenizers that have read the same prolog are compared, so the DTD is left out.

use alloc::vec::Vec;

use crate::encoding::Encoding;
use crate::parser::{Inside, Phase};
use crate::snapshot::Snapshot;
use crate::{Position, Repair, Tokenizer};

/// What a tokenizer has counted.
pub struct Sums {
    expanded: u64,
    repairs: Vec<Repair>,
}

impl Tokenizer {
    /// Whether it has read whole tags and text, within the root element.
    pub fn is_outside_markup(&self) -> bool {
        let state = &self.feeder.parser.state;
        (state.phase, state.inside) == (Phase::Content, Inside::Nothing)
            && self.feeder.carry.is_empty()
    }

    /// Adds its state to `snapshot`, if it stands between two tokens within the root element.
    pub fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        let parser = &self.feeder.parser;
        let (state, scope) = (&parser.state, &parser.scope);
        let is_between_tags = self.is_outside_markup() && !state.in_leaf;
        // Offsets count UTF-8, so in any other encoding they are not those of the input.
        let is_utf8 = parser.profile.encoding == Encoding::Utf8;
        (is_between_tags && is_utf8 && parser.profile.chunks.is_none()).then_some(())?;
        snapshot.add((state.want, state.hidden, &*scope.arena, &*scope.names));
        snapshot.add(scope.bindings.len);
        for binding in scope.bindings.iter() {
            snapshot.add((binding.prefix, binding.uri.start, binding.uri.end));
        }
        Some(())
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.feeder.parser.scope.depth()
    }

    /// Where the input read so far ends.
    pub fn position(&self) -> Position {
        self.feeder.parser.state.position
    }

    /// Goes on as if the input so far had ended at `position`.
    pub fn jump(&mut self, position: Position) {
        let state = &mut self.feeder.parser.state;
        (state.position, state.base, state.mark) = (position, position.offset, position.offset);
    }

    /// What has added up since the last call.
    pub fn take_sums(&mut self) -> Sums {
        let heap = &mut self.feeder.parser.profile;
        Sums {
            expanded: core::mem::take(&mut heap.document.expanded),
            repairs: heap.repairs.take(),
        }
    }

    /// Returns false, and adds nothing, if the limit on entities may be passed on the way.
    pub fn add_sums(&mut self, sums: Sums) -> bool {
        let parser = &mut self.feeder.parser;
        let expanded = parser.profile.document.expanded + sums.expanded;
        let is_within = sums.expanded == 0 || expanded <= parser.most_expanded();
        if is_within {
            parser.profile.document.expanded = expanded;
            parser.profile.repairs.extend(sums.repairs);
        }
        is_within
    }
}
