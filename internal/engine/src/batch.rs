//! Reads a document, and hands on its answers in batches.
//!
//! A [`Job`] says what is made of each answer: a line of text, a struct, a row of a table. The same
//! job runs on one thread here, or on many in `split`.

use alloc::vec::Vec;
use std::io;

use crate::answers::{Answers, Capture};
use crate::api::engine::Engine;
use crate::api::input::{Source, WINDOW};
use crate::machine::Machine;
use crate::{Error, Options};

/// A batch that is larger than this is handed on at once. An answer that is larger is handed on
/// as it is read, if the job allows that and nothing stands before it.
pub(crate) const LARGE: usize = 1 << 20;

/// Why an input was not finished.
#[derive(Debug)]
pub enum Failure {
    /// The input is at fault. The next may do better.
    Input(Error),
    /// The output cannot be written.
    Output(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

pub(crate) trait Job {
    type Machine: Machine;
    type Batch;

    /// Whether it takes a long answer in pieces.
    const SPILLS: bool = false;

    fn machine(&self) -> &Self::Machine;
    fn capture(&self) -> Capture;
    fn batch(&self) -> Self::Batch;

    /// Moves the next answer into `batch`, if there is one, and returns roughly its size.
    fn take(
        &self,
        engine: &mut Engine<Self::Machine, Answers>,
        batch: &mut Self::Batch,
    ) -> Result<Option<usize>, Error>;
}

/// Empties a batch.
pub(crate) type Emit<'a, B> = &'a mut dyn FnMut(&mut B) -> io::Result<()>;

/// A job at work.
pub(crate) struct Reading<'a, J: Job> {
    job: &'a J,
    pub engine: Engine<J::Machine, Answers>,
    pub batch: J::Batch,
    /// The size of the batch, and the size at which it is handed on.
    held: usize,
    pub most_held: usize,
    /// Where the next byte stands in the input.
    pub offset: u64,
}

impl<'a, J: Job> Reading<'a, J> {
    pub fn new(job: &'a J, options: &Options) -> Self {
        Self {
            job,
            engine: Engine::capturing(job.machine(), options, job.capture()),
            batch: job.batch(),
            held: 0,
            most_held: LARGE,
            offset: 0,
        }
    }

    /// Reads all that is left, and returns the count of each goal. Each answer is handed on before
    /// the next read, which may block.
    pub fn read(
        mut self,
        source: &mut dyn Source,
        emit: Emit<'_, J::Batch>,
    ) -> Result<Vec<u64>, Failure> {
        while self.advance(source, emit)? {}
        let finished = self.engine.finish();
        self.drain(finished, emit)?;
        self.flush(emit)?;
        Ok(core::mem::take(&mut self.engine.collector().counts))
    }

    /// Reads the next piece of `source`, and returns whether there was one.
    pub fn advance(
        &mut self,
        source: &mut dyn Source,
        emit: Emit<'_, J::Batch>,
    ) -> Result<bool, Failure> {
        let (mut fed, window) = (Ok(()), self.engine.window());
        let read = source.next(window, &mut |bytes| fed = self.feed(bytes, emit));
        fed?;
        self.flush(emit)?;
        read.map_err(Failure::Input)
    }

    pub fn feed(&mut self, mut bytes: &[u8], emit: Emit<'_, J::Batch>) -> Result<(), Failure> {
        while !bytes.is_empty() {
            // Where a long answer is cut shows in the output, so it must not depend on the reads.
            let window = match J::SPILLS {
                true => WINDOW - (self.offset % WINDOW as u64) as usize,
                false => self.engine.window(),
            };
            let piece = bytes.split_off(..window.min(bytes.len()));
            let piece = piece.unwrap_or_default();
            let fed = self.engine.feed(piece);
            self.offset += piece.len() as u64;
            self.drain(fed, emit)?;
        }
        Ok(())
    }

    #[cfg(feature = "threads")]
    pub fn take_batch(&mut self) -> J::Batch {
        self.held = 0;
        core::mem::replace(&mut self.batch, self.job.batch())
    }

    pub fn flush(&mut self, emit: Emit<'_, J::Batch>) -> io::Result<()> {
        match core::mem::take(&mut self.held) {
            0 => Ok(()),
            _ => emit(&mut self.batch),
        }
    }

    /// Takes the answers that are ready. They come before the error of `fed`.
    fn drain(&mut self, fed: Result<(), Error>, emit: Emit<'_, J::Batch>) -> Result<(), Failure> {
        if J::SPILLS && (fed.is_err() || self.offset.is_multiple_of(WINDOW as u64)) {
            self.engine.collector().spill(LARGE);
        }
        let taken = loop {
            match self.job.take(&mut self.engine, &mut self.batch) {
                Ok(Some(size)) => self.held = self.held.saturating_add(size.max(1)),
                other => break other.and(fed),
            }
            if self.held > self.most_held {
                self.flush(emit)?;
            }
        };
        if taken.is_err() {
            self.flush(emit)?;
        }
        taken.map_err(Failure::Input)
    }
}
