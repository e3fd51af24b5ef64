//! A tokenizer joined to a machine.

use super::input::Source;
use crate::Error;
use crate::answers::{Answers, Capture, Counter, Payload};
use crate::buffer::{Buffering, Holder};
use crate::driver::Collector;
use crate::machine::Machine;
use crate::xml::{self, Options, Tokenizer};

pub(crate) struct Engine<M: Machine, C: Collector<M>> {
    tokenizer: Tokenizer,
    holder: Holder<M, C>,
    options: Options,
    #[cfg(feature = "quick-xml")]
    events: Option<alloc::boxed::Box<xml::Events>>,
}

impl<M: Machine> Engine<M, Counter> {
    pub(crate) fn counting(machine: M, options: &Options, counter: Counter) -> Self {
        Self::new(
            machine,
            options,
            counter,
            Capture::Count.buffering(options.buffer_budget(), |_| ()),
        )
    }

    /// Reads until the counter has enough.
    pub(crate) fn count(mut self, source: impl Source) -> Result<u64, Error> {
        let read = self.read(source);
        let counter = self.collector();
        if counter.has_enough() {
            Ok(counter.count)
        } else {
            read.and(Ok(counter.count))
        }
    }
}

impl<M: Machine, T: Payload<M>> Engine<M, Answers<T>> {
    pub(crate) fn capturing(machine: M, options: &Options, capture: Capture) -> Self {
        let budget = options.buffer_budget();
        let answers = Answers::new(machine.roles(), capture, budget);
        Self::new(
            machine,
            options,
            answers,
            capture.buffering(budget, T::project),
        )
    }
}

impl<M: Machine, C: Collector<M>> Engine<M, C> {
    fn new(machine: M, options: &Options, collector: C, buffering: Buffering) -> Self {
        Self {
            tokenizer: Tokenizer::new(options),
            holder: Holder::new(machine, collector, buffering, options.multi),
            options: options.clone(),
            #[cfg(feature = "quick-xml")]
            events: None,
        }
    }

    pub(crate) fn collector(&mut self) -> &mut C {
        &mut self.holder.run.collector
    }

    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let fed = core::cfg_select! {
            debug_assertions => self.tokenizer.feed_erased(bytes, &mut self.holder),
            _ => self.tokenizer.feed(bytes, &mut self.holder),
        };
        explained(fed, &self.options)
    }

    /// Ends the input, and makes ready for another.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        let finished = core::cfg_select! {
            debug_assertions => self.tokenizer.finish_erased(&mut self.holder),
            _ => self.tokenizer.finish(&mut self.holder),
        };
        self.reset();
        explained(finished, &self.options)
    }

    pub(crate) fn reset(&mut self) {
        self.tokenizer.reset();
        #[cfg(feature = "quick-xml")]
        self.events.take();
    }

    /// Reads the next piece of `source`, or ends the input. Returns whether there is more.
    pub(crate) fn advance(&mut self, source: &mut dyn Source) -> Result<bool, Error> {
        let mut fed = Ok(());
        if source.next(&mut |bytes| fed = self.feed(bytes))? {
            fed.and(Ok(true))
        } else {
            self.finish().and(Ok(false))
        }
    }

    /// Reads all of `source`.
    pub(crate) fn read(&mut self, mut source: impl Source) -> Result<(), Error> {
        while self.advance(&mut source)? {}
        Ok(())
    }

    #[cfg(feature = "quick-xml")]
    pub(crate) fn event(&mut self, event: &quick_xml::events::Event<'_>) -> Result<(), Error> {
        let events = self
            .events
            .get_or_insert_with(|| xml::Events::with_options(&self.options).into());
        let pushed = events.push(event, &mut self.holder);
        if matches!(event, quick_xml::events::Event::Eof) {
            self.reset();
        }
        explained(pushed, &self.options)
    }
}

fn explained(result: Result<(), xml::Error>, options: &Options) -> Result<(), Error> {
    result.map_err(|error| Error::while_buffering(error, options.buffer_budget()))
}
