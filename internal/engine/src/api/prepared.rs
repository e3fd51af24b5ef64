//! What every kind of query has: a machine, its options, and the engines that run them.

use alloc::vec::Vec;
use core::fmt;

use super::engine::{Counting, Engine};
use super::input::Source;
use super::spare::{Lease, Spare};
use crate::answers::{Answers, Capture, Counter};
use crate::machine::Machine;
use crate::{Error, NamespaceMiss, Options};

pub(crate) struct Prepared<M: Machine> {
    pub machine: M,
    pub options: Options,
    capturing: Spare<Engine<M, Answers>>,
    counting: Spare<Counting<M>>,
}

impl<M: Machine> Prepared<M> {
    pub fn new(machine: M, options: Options) -> Self {
        Self {
            machine,
            options,
            capturing: Spare::new(),
            counting: Spare::new(),
        }
    }

    /// With the default options, and the engine that this thread keeps for the type `T`.
    pub fn of_type<T>(machine: M) -> Self
    where
        M: 'static,
    {
        Self {
            capturing: Spare::of_type::<T>(),
            ..Self::new(machine, Options::default())
        }
    }

    pub fn with_options(&self, options: Options) -> Self {
        Self::new(self.machine.clone(), options)
    }

    /// An engine for `capture`. It reads several documents if `multi`, whatever the options say.
    pub fn capturing(&self, capture: Capture, multi: bool) -> Lease<Engine<M, Answers>> {
        self.capturing.lend(
            |engine| engine.is_for(capture, multi),
            || Engine::capturing(&self.machine, &self.options.clone().multi(multi), capture),
        )
    }

    pub fn counting(&self, counter: Counter) -> Lease<Counting<M>> {
        let enough = counter.enough;
        self.counting.lend(
            |engine| engine.enough() == enough,
            || Counting::new(&self.machine, &self.options, counter),
        )
    }

    pub fn namespace_misses(&self, source: impl Source) -> Result<Vec<NamespaceMiss>, Error> {
        super::namespaces::misses(&self.machine, &self.options, source)
    }
}

impl<M: Machine> Clone for Prepared<M> {
    fn clone(&self) -> Self {
        self.with_options(self.options.clone())
    }
}

impl<M: Machine> fmt::Debug for Prepared<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.options.fmt(formatter)
    }
}
