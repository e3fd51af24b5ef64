//! An engine between two records, where it can be compared with another and moved in the input.

use super::Engine;
use crate::answers::Answers;
use crate::answers::Sums;
use crate::machine::Machine;
use crate::xml::Snapshot;
use crate::xml::{self, Position};

/// All that an engine has added up, and that is no part of its snapshot.
pub(crate) struct Counted {
    tokenizer: xml::Sums,
    answers: Sums,
}

impl<M: Machine> Engine<M, Answers> {
    /// Its state, if it is between records and all answers have been taken.
    pub(crate) fn snapshot(&mut self) -> Option<Snapshot> {
        let mut snapshot = Snapshot::default();
        self.holder.run.collector.snapshot(&mut snapshot)?;
        self.tokenizer.snapshot(&mut snapshot)?;
        self.holder.snapshot(&mut snapshot)?;
        Some(snapshot)
    }

    /// Whether a tag may come next, and all that the input so far has begun has been handed on. That is less than
    /// a snapshot needs: a row that was settled late may have left text or tests under way that nobody will read.
    pub(crate) fn has_handed_on_all(&self) -> bool {
        self.tokenizer.is_outside_markup()
            && !self.holder.is_holding()
            && self.holder.run.collector.has_handed_on_all()
    }

    pub(crate) fn depth(&self) -> usize {
        self.tokenizer.depth()
    }

    pub(crate) fn position(&self) -> Position {
        self.tokenizer.position()
    }

    pub(crate) fn jump(&mut self, position: Position) {
        self.tokenizer.jump(position);
    }

    /// What it has added up since the last call.
    pub(crate) fn take_sums(&mut self) -> Counted {
        let run = &mut self.holder.run;
        Counted {
            tokenizer: self.tokenizer.take_sums(),
            answers: Sums {
                #[cfg(feature = "xpath3")]
                line: core::mem::take(run.line_for_faults()),
                ..run.collector.take_sums()
            },
        }
    }

    /// Adds what another engine found in the input that comes next, unless a limit may lie in it.
    pub(crate) fn add_sums(&mut self, sums: Counted) -> bool {
        if !self.tokenizer.add_sums(sums.tokenizer) {
            return false;
        }
        #[cfg(feature = "xpath3")]
        if sums.answers.line > 0 {
            *self.holder.run.line_for_faults() = sums.answers.line;
        }
        self.holder.run.collector.add_sums(&sums.answers);
        true
    }
}
