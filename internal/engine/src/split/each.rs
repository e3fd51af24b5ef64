//! Many small documents on one engine, which keeps its DFA from each to the next.

use super::{MarkupReader, MarkupWriter, RowReader, RowWriter};
use crate::batch::{Failure, Job, Reading};
use crate::machine::Machine;
use crate::{Error, Options};

/// Is told how the last document has ended and shown the batch so far, and gives the next document.
type Next<'a, 'd, B> = &'a mut dyn FnMut(Result<(), Error>, &mut B) -> Option<&'d [u8]>;

impl<M: Machine, W: RowWriter> RowReader<'_, M, W> {
    /// Reads each document that `next` gives, on this thread. A bad one does not affect those after it.
    pub fn read_each(&self, next: Next<'_, '_, W::Batch>) {
        read_each(self, &self.options, next);
    }
}

impl<M: Machine, W: MarkupWriter> MarkupReader<'_, M, W> {
    /// The same as [`RowReader::read_each`].
    pub fn read_each(&self, next: Next<'_, '_, W::Batch>) {
        read_each(self, &self.options, next);
    }
}

fn read_each<J: Job>(job: &J, options: &Options, next: Next<'_, '_, J::Batch>) {
    let (mut reading, mut outcome) = (Reading::new(job, options), Ok(()));
    let keep = &mut |_: &mut J::Batch| Ok(());
    while let Some(document) = next(outcome, &mut reading.batch) {
        reading.offset = 0;
        outcome = match (reading.feed(document, keep)).and_then(|()| reading.finish(keep)) {
            Err(Failure::Input(error)) => {
                reading.engine.abandon();
                Err(error)
            }
            _ => Ok(()),
        };
    }
}
