//! Reads a document, and hands on its answers in batches.
//!
//! A [`Job`] says what is made of each answer: a line of text, a struct, a row of a table. The same
//! job runs on one thread here, or on many in `split`.

#[cfg(feature = "threads")]
mod resuming;

use alloc::{string::String, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::io;

use crate::answers::{Answers, Capture};
use crate::api::engine::{Engine, answers};
use crate::api::input::{Source, WINDOW};
use crate::machine::Machine;
use crate::xml::Callback;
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

/// How many more answers are wanted, of all the inputs together. One thread has to read them.
#[derive(Debug)]
pub struct Limit(AtomicU64);

impl Limit {
    /// A limit of so many answers.
    pub fn new(answers: u64) -> Self {
        Self(answers.into())
    }

    /// How many are still wanted.
    pub fn left(&self) -> u64 {
        self.0.load(Relaxed)
    }

    /// Counts so many answers.
    pub fn spend(&self, answers: u64) {
        self.0.store(self.left().saturating_sub(answers), Relaxed);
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

    /// The collector for its machine.
    fn collector(&self, options: &Options) -> Answers {
        answers(self.machine(), options, self.capture())
    }

    /// Whether it wants no more answers. Reading then stops, and a later fault goes unseen.
    fn has_enough(&self) -> bool {
        false
    }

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
    /// Who hears of a bad document among several, if reading is to go on with the next.
    on_bad_document: Option<Callback<String>>,
}

impl<'a, J: Job> Reading<'a, J> {
    pub fn new(job: &'a J, options: &Options) -> Self {
        Self {
            job,
            engine: Engine::of(job.machine(), options, job.collector(options)),
            batch: job.batch(),
            held: 0,
            most_held: LARGE,
            offset: 0,
            on_bad_document: options.on_bad_document.clone().filter(|_| options.multi),
        }
    }

    /// Reads all that is left, and returns the count of each goal. Each answer is handed on before
    /// the next read, which may block.
    pub fn read(
        mut self,
        source: &mut dyn Source,
        emit: Emit<'_, J::Batch>,
    ) -> Result<Vec<u64>, Failure> {
        match self.on_bad_document.clone() {
            #[cfg(feature = "threads")]
            Some(tell) => self.read_resuming(source, emit, &tell)?,
            _ => loop {
                while !self.job.has_enough() && self.advance(source, emit)? {}
                let goes_on = self.engine.expects_further_input();
                self.finish(emit)?;
                if !goes_on || self.job.has_enough() {
                    break;
                }
                self.flush(emit)?;
            },
        }
        self.flush(emit)?;
        Ok(core::mem::take(&mut self.engine.collector().counts))
    }

    /// Ends the input, and makes ready for another.
    pub fn finish(&mut self, emit: Emit<'_, J::Batch>) -> Result<(), Failure> {
        let finished = self.engine.finish();
        self.drain(finished, emit)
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
        while !bytes.is_empty() && !self.job.has_enough() {
            // An error shows whether an answer has become long, so that must not depend on the reads.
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
        // After an answer that a bad document has cut short, the next would go on in the same line.
        let spills = J::SPILLS && self.on_bad_document.is_none();
        if spills {
            let (offset, collector) = (self.offset, self.engine.collector());
            let ends_window = fed.is_ok() && offset.is_multiple_of(WINDOW as u64);
            // Threads can share an answer only once it is long, however little of it is kept.
            let counts_input = ends_window && collector.splits_answers;
            collector.spill(|start, recorded| {
                (ends_window || fed.is_err()) && recorded > LARGE
                    || counts_input && offset.saturating_sub(start) > LARGE as u64
            });
        }
        let taken = loop {
            if self.job.has_enough() {
                break Ok(());
            }
            match self.job.take(&mut self.engine, &mut self.batch) {
                Ok(Some(size)) => self.held = self.held.saturating_add(size.max(1)),
                other => break other.and(fed),
            }
            if self.held > self.most_held {
                self.flush(emit)?;
            }
        };
        if taken.is_err() {
            // The batch may have something to say of the fault, even if it has no answer.
            self.held = self.held.max(1);
            self.flush(emit)?;
        }
        taken.map_err(Failure::Input)
    }
}
