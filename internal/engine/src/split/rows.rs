//! The fields of each answer, for those who write tables.

use std::io::{self, Read};

use super::Threads;
use crate::answers::{Answers, Capture, Nested};
use crate::api::engine::{Engine, answers};
use crate::batch::{Failure, Job, LARGE};
use crate::machine::Machine;
use crate::rows::Row;
use crate::{Error, Input, Options};

/// Writes rows into batches, on any thread.
pub trait RowWriter: Sync {
    /// Some rows.
    type Batch: Send;

    /// Whether its errors need [`Row::line`].
    fn needs_lines(&self) -> bool;

    /// An empty batch.
    fn batch(&self) -> Self::Batch;

    /// Adds `row`, and returns roughly its size. After an error, no part of it is in the batch.
    fn write(&self, row: Row<'_>, batch: &mut Self::Batch) -> Result<usize, Error>;

    /// Whether it wants no more rows. Reading then stops.
    fn has_enough(&self) -> bool {
        false
    }
}

/// A machine with fields, and how to read and write for it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct RowReader<'a, M, W> {
    pub machine: M,
    /// The record of each table, of which the first is that of `machine`. Several have to be such as can
    /// [share a pass](Nested::machines_if_shared), and none of them may number its rows. Without any,
    /// the rows of `machine` have no nested records.
    pub tables: &'a [Nested],
    pub options: Options,
    pub writer: &'a W,
    pub threads: Threads,
}

impl<M: Machine + Sync, W: RowWriter> RowReader<'_, M, W> {
    /// Reads one input. `emit` is given the batches in order, and has to empty them.
    pub fn read(
        &self,
        input: &mut dyn Read,
        emit: &mut dyn FnMut(&mut W::Batch) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let source = &mut input.into_source();
        super::read(self, &self.options, source, self.threads, emit).map(drop)
    }
}

impl<M: Machine, W: RowWriter> Job for RowReader<'_, M, W> {
    type Machine = M;
    type Batch = W::Batch;

    fn machine(&self) -> &M {
        &self.machine
    }

    fn capture(&self) -> Capture {
        Capture::Rows {
            nested: |_| None,
            lines: self.writer.needs_lines(),
        }
    }

    fn batch(&self) -> W::Batch {
        self.writer.batch()
    }

    fn collector(&self, options: &Options) -> Answers {
        let (machine, mut collector) = (
            &self.machine,
            answers(&self.machine, options, self.capture()),
        );
        if let Some((first, further)) = self.tables.split_first() {
            collector.add_tables(machine, machine.landmarks(), Some(&first.fields()), further);
        }
        collector
    }

    #[inline]
    fn has_enough(&self) -> bool {
        self.writer.has_enough()
    }

    #[inline]
    fn take(
        &self,
        engine: &mut Engine<M, Answers>,
        batch: &mut W::Batch,
    ) -> Result<Option<usize>, Error> {
        let Some(mut row) = engine.next_row() else {
            return Ok(None);
        };
        if self.tables.len() > 1 {
            row = row.in_own_table();
        }
        let size = self.writer.write(row, batch)?;
        if size > LARGE {
            // Whoever is given the batch may copy it, and a huge value should not be held a further time.
            engine.collector().take_back_row();
        }
        Ok(Some(size))
    }
}
