//! The markup of each answer, for those who look into it on the thread that has read it.

use std::io::{self, Read};

use super::Threads;
use crate::answers::{Answers, Capture, Item};
use crate::api::engine::Engine;
use crate::batch::{Failure, Job};
use crate::machine::Machine;
use crate::{Error, Input, Options};

/// Takes the markup of answers into batches, on any thread.
pub trait MarkupWriter: Sync {
    /// What is made of some answers.
    type Batch: Send;

    /// An empty batch.
    fn batch(&self) -> Self::Batch;

    /// Adds the next `markup`. A long answer comes in several pieces, of which the last `ends` it.
    fn write(&self, markup: &[u8], ends: bool, batch: &mut Self::Batch);

    /// Whether it wants no more answers. Reading then stops.
    fn has_enough(&self) -> bool;
}

/// A machine that selects nodes, and how to read and write for it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct MarkupReader<'a, M, W> {
    pub machine: M,
    pub options: Options,
    pub writer: &'a W,
    pub threads: Threads,
}

impl<M: Machine + Sync, W: MarkupWriter> MarkupReader<'_, M, W> {
    /// Reads one input. `emit` is given the batches in order. One that it is given may be added to, and come again.
    pub fn read(
        &self,
        input: &mut dyn Read,
        emit: &mut dyn FnMut(&mut W::Batch) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let source = &mut input.into_source();
        super::read(self, &self.options, source, self.threads, emit).map(drop)
    }
}

impl<M: Machine, W: MarkupWriter> Job for MarkupReader<'_, M, W> {
    type Machine = M;
    type Batch = W::Batch;
    const SPILLS: bool = true;

    fn machine(&self) -> &M {
        &self.machine
    }

    fn capture(&self) -> Capture {
        Capture::Xml
    }

    fn batch(&self) -> W::Batch {
        self.writer.batch()
    }

    fn has_enough(&self) -> bool {
        self.writer.has_enough()
    }

    fn take(
        &self,
        engine: &mut Engine<M, Answers>,
        batch: &mut W::Batch,
    ) -> Result<Option<usize>, Error> {
        match engine.collector().ready.pop() {
            Some(Item::Node(answer)) => self.writer.write(&answer.text, true, batch),
            Some(Item::Piece(answer)) => self.writer.write(&answer.text, false, batch),
            Some(_) => {}
            None => return Ok(None),
        }
        Ok(Some(0))
    }
}
