//! Ranges of one file that are read in different processes.
//!
//! No leader is there to read a range again. So each reader verifies the cut at which its range
//! ends, which is where the next one starts, and fails if that was a wrong guess.

use alloc::vec::Vec;
use std::io::{self, Read};

use super::head::Head;
use super::{RowReader, RowWriter, read_noting_cuts};
use crate::batch::{Failure, Reading};
use crate::machine::Machine;
use crate::xml::Position;
use crate::{Error, Input};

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
    fn offset(&self) -> u64 {
        self.head.gaps.last().map_or(0, |gap| gap.1.offset)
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

impl<M: Machine + Sync, W: RowWriter> RowReader<'_, M, W> {
    /// Reads `input` for no rows, and tells `found` of certain cuts, at least `apart` bytes apart.
    /// It is also told the name of the start tag that follows, and says whether to go on.
    pub fn find_cuts(
        &self,
        input: &mut dyn Read,
        apart: u64,
        found: &mut dyn FnMut(Cut, &[u8]) -> bool,
    ) -> Result<(), Error> {
        let mut last = 0;
        let read = read_noting_cuts(
            self,
            &self.options,
            &mut input.into_source(),
            self.threads,
            &mut |batch| {
                *batch = self.writer.batch();
                Ok(())
            },
            &mut |context, name, position| {
                if position.offset - last < apart.max(1) {
                    return Ok(());
                }
                let mut head = context.head.clone();
                head.shorten(head.bytes.len(), position);
                last = position.offset;
                // A row can be settled before its record ends, at a place that depends on how the input
                // was cut. A head that stops within such a record may then not come to rest again.
                if head
                    .replay(self, &self.options.without_callbacks())
                    .is_none()
                {
                    return Ok(());
                }
                let goes_on = found(Cut { head }, name);
                goes_on.then_some(()).ok_or(io::ErrorKind::Other.into())
            },
        );
        match read {
            Err(Failure::Input(error)) => Err(error),
            _ => Ok(()),
        }
    }

    /// Reads from one cut to the next, or from the start or to the end of the file. `input` starts
    /// where the range does. Returns whether the range ends between records, and if `end` is a
    /// guess, in the state that it assumes.
    pub fn read_range(
        &self,
        [start, end]: [Option<&Cut>; 2],
        is_guess: bool,
        input: &mut dyn Read,
        emit: &mut dyn FnMut(&mut W::Batch) -> io::Result<()>,
    ) -> Result<bool, Failure> {
        let reading = match start {
            Some(cut) => cut.head.replay(self, &self.options),
            None => Some(Reading::new(self, &self.options)),
        };
        let Some(mut reading) = reading else {
            return Ok(false);
        };
        let Some(end) = end else {
            return reading.read(&mut input.into_source(), emit).and(Ok(true));
        };
        let len = end.offset().saturating_sub(reading.offset);
        let source = &mut input.take(len).into_source();
        while reading.advance(source, emit)? {}
        let is_assumed = |reached| {
            let next = end.head.replay(self, &self.options.without_callbacks());
            next.and_then(|mut next| next.engine.snapshot()) == Some(reached)
        };
        let reached = reading.engine.snapshot();
        let reached = reached.filter(|_| reading.offset == end.offset());
        Ok(reached.is_some_and(|reached| !is_guess || is_assumed(reached)))
    }
}
