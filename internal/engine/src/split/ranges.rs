//! Ranges of one file that are read in different processes.
//!
//! No leader is there to read a range again, and a range may be read without the one before it. So the
//! cuts are made certain first. Each process reads a block for no rows, from a cut that may be a guess, and
//! tells at which cut it ends. A planner then checks that each block starts as the one before it ends.

use alloc::vec::Vec;
use std::io::{self, Read};

use super::head::Head;
use super::leader::Leader;
use super::pieces::{Cutter, find_cut};
use super::{MarkupReader, MarkupWriter, RowReader, RowWriter};
use crate::batch::{Emit, Failure, Job, Reading};
use crate::machine::Machine;
use crate::xml::{Position, Snapshot};
use crate::{Input, Options};

/// How far into a block its first record is looked for.
const MOST_SEARCHED: usize = 16 << 20;
/// How many ways to make a head shorter are tried.
const MOST_TRIALS: usize = 8;

/// A place between records, and what a run needs in order to start there.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Its last gap ends at the cut.
    head: Head,
}

/// A [`Cut`] as plain data: its head, and for each gap the place in that, and the offset, the
/// lines and the columns before its end.
pub type CutParts = (Vec<u8>, Vec<(usize, u64, u64, u64)>);

impl Cut {
    /// Where it is in the file.
    pub fn offset(&self) -> u64 {
        self.head.gaps.last().map_or(0, |gap| gap.1.offset)
    }

    /// The place in `input` before the first start tag that seems to have this `name`, unless that is far in.
    /// What has been read is added to `bytes`.
    ///
    /// # Errors
    ///
    /// If `input` cannot be read.
    pub fn guess(
        input: &mut dyn Read,
        name: &[u8],
        bytes: &mut Vec<u8>,
    ) -> io::Result<Option<usize>> {
        let mut found = None;
        while found.is_none()
            && !name.is_empty()
            && bytes.len() < MOST_SEARCHED
            && (input.take(bytes.len().max(4096) as u64)).read_to_end(bytes)? > 0
        {
            found = find_cut(bytes, 0, name);
        }
        Ok(found)
    }
}

impl From<Cut> for CutParts {
    fn from(Cut { head }: Cut) -> Self {
        let numbers = |(at, position): (usize, Position)| {
            let (lines, columns) = (position.lines_before, position.columns_before);
            (at, position.offset, lines, columns)
        };
        (head.bytes, head.gaps.into_iter().map(numbers).collect())
    }
}

impl From<CutParts> for Cut {
    fn from((bytes, gaps): CutParts) -> Self {
        let gap = |(at, offset, lines_before, columns_before)| {
            let position = Position {
                offset,
                lines_before,
                columns_before,
                after_return: false,
            };
            (at, position)
        };
        let gaps = gaps.into_iter().map(gap).collect();
        Self {
            head: Head { bytes, gaps },
        }
    }
}

impl<M: Machine, W: RowWriter> RowReader<'_, M, W> {
    /// Whether runs from two cuts of one file would make the same of what follows.
    pub fn are_alike(&self, one: &Cut, other: &Cut) -> bool {
        let state = self.state_after(&one.head);
        state.is_some() && state == self.state_after(&other.head)
    }

    fn state_after(&self, head: &Head) -> Option<Snapshot> {
        let mut reading = head.replay(self, &self.options.without_callbacks())?;
        reading.engine.snapshot()
    }

    /// Reads `input`, which stands at `start`, for no rows, and gives a cut past the offset `until`, with the name
    /// of the start tag there. If it can, that is the one which [`Cut::guess`] finds from `until` for `name`.
    /// There is none after a fault, which is left for the range that has it.
    ///
    /// # Errors
    ///
    /// If `input` cannot be read.
    pub fn next_cut(
        &self,
        start: Option<&Cut>,
        (until, name): (u64, &[u8]),
        input: &mut dyn Read,
    ) -> io::Result<Option<(Cut, Vec<u8>)>> {
        let options = &self.options.without_callbacks();
        let Some(reading) = resume(self, options, start) else {
            return Ok(None);
        };
        let mut leader = Leader::new(reading, self.threads.piece_bytes);
        if let Some(cut) = start {
            leader.resume(&cut.head, name);
        }
        match self.lead_past(&mut leader, (until, name), input) {
            Ok(head) => Ok(head.map(|(head, name)| (self.shortened(head), name))),
            Err(Failure::Input(error)) if error.kind() != crate::ErrorKind::Io => Ok(None),
            Err(Failure::Input(error)) => Err(io::Error::other(error)),
            Err(Failure::Output(error)) => Err(error),
        }
    }

    fn lead_past(
        &self,
        leader: &mut Leader<'_, Self>,
        (until, name): (u64, &[u8]),
        input: &mut dyn Read,
    ) -> Result<Option<(Head, Vec<u8>)>, Failure> {
        let discard = &mut |batch: &mut W::Batch| {
            *batch = self.writer.batch();
            Ok(())
        };
        let block = &mut input.take(until.saturating_sub(leader.reading.offset));
        let (block, piece_bytes) = (&mut block.into_source(), self.threads.piece_bytes);
        let mut cutter = Cutter::new(block, piece_bytes);
        while leader.read_alone(&mut cutter, discard)? {}
        cutter.expect_no_fault().map_err(Failure::Input)?;
        if leader.has_given_up() {
            return Ok(None);
        }

        // A row can be settled before its record ends, at a place that depends on how the input
        // was cut. A head that stops within such a record may then not come to rest again.
        let rests = |head: &Head| self.state_after(head).is_some();
        let mut searched = Vec::new();
        let guessed = Cut::guess(input, name, &mut searched)?;
        let (before, after) = searched.split_at(guessed.unwrap_or(0));
        leader.read(before, discard)?;
        if let Some(head) = guessed.and_then(|_| leader.head_here()).filter(rests) {
            return Ok(Some((head, name.to_vec())));
        }
        let rest = &mut after.chain(input).into_source();
        let mut cutter = Cutter::new(rest, piece_bytes);
        while !leader.has_given_up() && !cutter.uncut().is_empty() {
            let read = leader.read_to_context(cutter.uncut(), discard)?;
            cutter.consume(read);
            if let Some(name) = leader.guess().map(|(_, name, _)| name.to_vec())
                && let Some(head) = leader.head_here().filter(rests)
            {
                return Ok(Some((head, name)));
            }
        }
        cutter.expect_no_fault().map_err(Failure::Input)?;
        Ok(None)
    }

    /// Leaves out what lies between the start of `head` and its last stretch, if that makes no difference. A head
    /// would otherwise grow with each parent that the records have had.
    fn shortened(&self, head: Head) -> Cut {
        let (state, droppable) = (self.state_after(&head), head.gaps.len().saturating_sub(2));
        let mut shorter = (0..droppable.min(MOST_TRIALS)).map(|gap| head.skipping_from(gap));
        let shorter = shorter.find(|shorter| self.state_after(shorter) == state);
        Cut {
            head: shorter.unwrap_or(head),
        }
    }

    /// Reads from one cut to the next, or from the start or to the end of the file. `input` starts
    /// where the range does. Returns whether it fits its cuts, which it does unless the file has changed.
    pub fn read_range(
        &self,
        cuts: [Option<&Cut>; 2],
        input: &mut dyn Read,
        emit: &mut dyn FnMut(&mut W::Batch) -> io::Result<()>,
    ) -> Result<bool, Failure> {
        read_range(self, &self.options, cuts, input, emit)
    }
}

impl<M: Machine, W: MarkupWriter> MarkupReader<'_, M, W> {
    /// The same as [`RowReader::read_range`], between the cuts of a reader that takes each answer's text.
    pub fn read_range(
        &self,
        cuts: [Option<&Cut>; 2],
        input: &mut dyn Read,
        emit: &mut dyn FnMut(&mut W::Batch) -> io::Result<()>,
    ) -> Result<bool, Failure> {
        read_range(self, &self.options, cuts, input, emit)
    }
}

fn resume<'a, J: Job>(job: &'a J, options: &Options, at: Option<&Cut>) -> Option<Reading<'a, J>> {
    match at {
        Some(cut) => cut.head.replay(job, options),
        None => Some(Reading::new(job, options)),
    }
}

fn read_range<J: Job>(
    job: &J,
    options: &Options,
    [start, end]: [Option<&Cut>; 2],
    input: &mut dyn Read,
    emit: Emit<'_, J::Batch>,
) -> Result<bool, Failure> {
    let Some(mut reading) = resume(job, options, start) else {
        return Ok(false);
    };
    let Some(end) = end else {
        return reading.read(&mut input.into_source(), emit).and(Ok(true));
    };
    let len = end.offset().saturating_sub(reading.offset);
    let source = &mut input.take(len).into_source();
    while reading.advance(source, emit)? {}
    Ok(reading.offset == end.offset() && reading.engine.has_handed_on_all())
}
