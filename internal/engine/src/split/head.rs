//! How another run is brought into the state of the true one.

use alloc::vec::Vec;

use crate::Options;
use crate::batch::{Job, Reading};
use crate::xml::Position;
use crate::xml::Snapshot;

/// The document so far, without the stretches that end in the state in which they began. It is
/// mostly the prolog, the start tags of the open elements, and any header that fields read.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    pub bytes: Vec<u8>,
    /// Where in `bytes` a stretch is left out, and the position after it.
    pub gaps: Vec<(usize, Position)>,
}

impl Head {
    /// Leaves out all after the first `len` bytes. What is added next stands at `position`.
    pub fn shorten(&mut self, len: usize, position: Position) {
        self.bytes.truncate(len);
        while self.gaps.pop_if(|gap| gap.0 >= len).is_some() {}
        self.gaps.push((len, position));
    }

    /// The same, but the `gap` with this number reaches to the last stretch.
    pub fn skipping_from(&self, gap: usize) -> Self {
        let mut shorter = self.clone();
        if let [.., (start, position), (_, end)] = self.gaps[..] {
            shorter.shorten(self.gaps[gap].0, position);
            shorter.bytes.extend_from_slice(&self.bytes[start..]);
            shorter.shorten(shorter.bytes.len(), end);
        }
        shorter
    }

    /// A new run that has read this, and has given none of the answers in it.
    pub fn replay<'a, J: Job>(&self, job: &'a J, options: &Options) -> Option<Reading<'a, J>> {
        let (mut reading, mut start) = (Reading::new(job, options), 0);
        let discard = &mut |batch: &mut J::Batch| {
            *batch = job.batch();
            Ok(())
        };
        for &(end, position) in &self.gaps {
            reading.feed(self.bytes.get(start..end)?, discard).ok()?;
            reading.engine.snapshot()?;
            reading.jump(position);
            start = end;
        }
        reading.flush(discard).ok()?;
        reading.engine.take_sums();
        Some(reading)
    }
}

/// A state that the document keeps coming back to.
pub(super) struct Context {
    pub snapshot: Snapshot,
    /// It ends in a gap.
    pub head: Head,
}

impl<J: Job> Reading<'_, J> {
    /// Goes on at `position`. The run has to be between records.
    pub(super) fn jump(&mut self, position: Position) {
        self.engine.jump(position);
        self.offset = position.offset;
    }
}
