//! What users call.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;
use std::{io, thread};

use super::Threads;
use crate::answers::{Answers, Capture, Item};
use crate::api::engine::Engine;
use crate::api::form::{Form, Records, Strings};
use crate::api::input::Lend;
use crate::api::record::FromRow;
use crate::batch::{Failure, Job};
use crate::machine::Machine;
use crate::{Error, Input, Options, Query, RecordQuery};

/// A query or a record that reads one large document on several threads.
///
/// The answers, the errors and their order are those of one thread. Where the query carries
/// something from one record to the next, one thread is what reads it. `xpathc explain` says so.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// use xpathc::Record;
///
/// #[derive(Record)]
/// #[xpath("/map/pin")]
/// struct Pin {
///     #[xpath("@h")] height: u32,
/// }
///
/// let xml = format!("<map>{}</map>", "<pin h='7'/>".repeat(100_000));
/// let mut total = 0;
/// Pin::query().parallel().try_for_each(&xml, |pin| pin.map(|pin| total += pin.height))?;
/// assert_eq!(total, 700_000);
/// assert_eq!(xpathc::xpath!("//@h").parallel().threads(4).count(&xml)?, 100_000);
/// # }
/// # Ok::<(), xpathc::Error>(())
/// ```
///
/// It reads about a megabyte ahead for each thread, so it does not suit a stream that trickles.
pub struct Parallel<M, F = Strings> {
    machine: M,
    options: Options,
    threads: Threads,
    form: PhantomData<fn() -> F>,
}

impl<M: Machine + Sync> Query<M> {
    /// The same query on all cores. It gives string values.
    pub fn parallel(&self) -> Parallel<M> {
        self.parallel_as()
    }

    /// The same, for any [form](crate::form) of answer.
    pub fn parallel_as<F: Form<M>>(&self) -> Parallel<M, F> {
        Parallel::new(&self.0.machine, &self.0.options)
    }
}

impl<T: FromRow<Machine: Sync>> RecordQuery<T> {
    /// The same query on all cores.
    pub fn parallel(&self) -> Parallel<T::Machine, Records<T>> {
        Parallel::new(&self.0.machine, &self.0.options)
    }
}

impl<M: Machine + Sync, F: Form<M>> Parallel<M, F> {
    fn new(machine: &M, options: &Options) -> Self {
        Self {
            machine: machine.clone(),
            options: options.clone(),
            threads: Threads::new(thread::available_parallelism().map_or(1, usize::from)),
            form: PhantomData,
        }
    }

    /// How many threads parse. The default is one for each core.
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.threads.count = count;
        self
    }

    /// How much input a thread takes at a time. The default is 512 KiB.
    #[must_use]
    pub fn piece_bytes(mut self, bytes: usize) -> Self {
        self.threads.piece_bytes = bytes.min(1 << 28);
        self
    }

    /// Calls `each` on this thread with what the iterator of one thread would give, until it fails.
    ///
    /// # Errors
    ///
    /// The first of `each`.
    pub fn try_for_each<K, E>(
        &self,
        input: impl Lend<K, F::Borrowed>,
        mut each: impl FnMut(Result<F::Output, Error>) -> Result<(), E>,
    ) -> Result<(), E>
    where
        F: Form<M, Item: Send, Borrowed: Sync>,
    {
        let (job, mut outcome) = (Converting(self, input.lend(), F::CAPTURE), Ok(()));
        let emit = &mut |batch: &mut Vec<F::Item>| {
            outcome = batch.drain(..).map(F::flatten).try_for_each(&mut each);
            let stop = outcome.is_err().then_some(io::ErrorKind::Other);
            stop.map_or(Ok(()), |stop| Err(stop.into()))
        };
        let source = &mut input.into_source();
        match super::read(&job, &self.options, source, self.threads, emit) {
            Err(Failure::Input(error)) => each(Err(error)),
            _ => outcome,
        }
    }

    /// All answers, in document order.
    ///
    /// # Errors
    ///
    /// The first in the input or in a record.
    pub fn collect<K>(&self, input: impl Lend<K, F::Borrowed>) -> Result<Vec<F::Output>, Error>
    where
        F: Form<M, Item: Send, Borrowed: Sync>,
    {
        let mut all = Vec::new();
        self.try_for_each(input, |answer| answer.map(|answer| all.push(answer)))?;
        Ok(all)
    }
}

impl<M: Machine + Sync> Parallel<M> {
    /// How many nodes it selects.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not well-formed, or passes a limit.
    pub fn count<K>(&self, input: impl Input<K>) -> Result<u64, Error> {
        let job = Converting(self, (), Capture::Count);
        let source = &mut input.into_source();
        match super::read(&job, &self.options, source, self.threads, &mut |_| Ok(())) {
            Ok(counts) => Ok(counts.first().copied().unwrap_or(0)),
            Err(Failure::Input(error)) => Err(error),
            Err(Failure::Output(error)) => Err(error.into()),
        }
    }
}

impl<M, F> fmt::Debug for Parallel<M, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Parallel")
            .field("threads", &self.threads.count)
            .finish_non_exhaustive()
    }
}

struct Converting<'a, M: Machine, F: Form<M>>(&'a Parallel<M, F>, F::Borrowed, Capture);

impl<M: Machine, F: Form<M>> Job for Converting<'_, M, F> {
    type Machine = M;
    type Batch = Vec<F::Item>;

    fn machine(&self) -> &M {
        &self.0.machine
    }

    fn capture(&self) -> Capture {
        self.2
    }

    fn batch(&self) -> Self::Batch {
        Vec::new()
    }

    #[inline]
    fn take(
        &self,
        engine: &mut Engine<M, Answers>,
        batch: &mut Self::Batch,
    ) -> Result<Option<usize>, Error> {
        let (item, size) = if matches!(F::CAPTURE, Capture::Rows { .. }) {
            let Some(row) = engine.next_row() else {
                return Ok(None);
            };
            (F::from_row(row, self.1), row.bytes())
        } else {
            match engine.collector().ready.pop() {
                Some(Item::Node(answer)) => {
                    let size = answer.text.len();
                    (F::convert(Item::Node(answer)), size)
                }
                Some(other) => (F::convert(other), 0),
                None => return Ok(None),
            }
        };
        batch.extend(item);
        Ok(Some(size + size_of::<F::Item>()))
    }
}
