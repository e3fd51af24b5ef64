//! A tokenizer joined to a machine.

#[cfg(feature = "threads")]
mod resting;

use alloc::boxed::Box;

#[cfg(feature = "threads")]
pub(crate) use resting::Counted;

use super::input::{Source, WINDOW};
use super::spare::Reusable;
use crate::Error;
use crate::answers::{Answers, Capture, Counter};
use crate::buffer::{Buffering, Holder, Lender};
use crate::driver::Collector;
use crate::machine::Machine;
use crate::rows::Row;
use crate::tree::Keep;
use crate::xml::{self, Options, Progress, Tokenizer};

/// An engine that has read more than this for one caller may have large buffers, and is not kept.
#[cfg(feature = "std")]
const MOST_BYTES_TO_KEEP: usize = 256 << 10;

pub(crate) struct Engine<M: Machine, C: Collector<M>> {
    tokenizer: Tokenizer,
    holder: Holder<M, C>,
    options: Options,
    /// How many bytes it has been fed since it was lent.
    fed: usize,
    /// Under a root round all documents: whether the input at hand has had any bytes.
    has_input: bool,
    #[cfg(feature = "quick-xml")]
    events: Option<Box<xml::Events>>,
    /// The last input was ended by an `Eof` event, so a `finish` after it has nothing to do.
    #[cfg(feature = "quick-xml")]
    has_seen_eof: bool,
}

/// An engine that only counts.
#[expect(clippy::large_enum_variant, reason = "its lease has boxed it already")]
pub(crate) enum Counting<M: Machine> {
    Plain(Engine<M, Counter>),
    /// The query has slots or feeds, which a plain counter does not have. It stops at this count.
    Filtered(Box<Engine<M, Answers>>, u64),
}

impl<M: Machine> Counting<M> {
    pub(crate) fn new(machine: &M, options: &Options, counter: Counter) -> Self {
        if M::HAS_SLOTS || M::IS_XPATH3 {
            let answers = answers(machine, options, Capture::Count);
            if answers.has_records() || answers.has_feeds() {
                return Self::Filtered(
                    Engine::of(machine, options, answers).into(),
                    counter.enough,
                );
            }
        }
        let mut buffering = Buffering {
            budget: options.buffer_budget(),
            ..Buffering::default()
        };
        buffering.projection.answers = Keep::Node;
        Self::Plain(Engine::new(machine.clone(), options, counter, buffering))
    }

    /// Reads the next bytes, or without any ends the input.
    pub(crate) fn feed(&mut self, bytes: Option<&[u8]>) -> Result<(), Error> {
        match self {
            Self::Plain(engine) => engine.feed_or_finish(bytes),
            Self::Filtered(engine, _) if M::HAS_SLOTS || M::IS_XPATH3 => {
                engine.feed_or_finish(bytes)
            }
            Self::Filtered(..) => Ok(()),
        }
    }

    pub(crate) fn so_far(&mut self) -> &mut u64 {
        match self {
            Self::Plain(engine) => &mut engine.collector().count,
            Self::Filtered(engine, _) => &mut engine.holder.run.collector.counts[0],
        }
    }

    /// The count at which to stop.
    pub(crate) fn enough(&self) -> u64 {
        match self {
            Self::Plain(engine) => engine.holder.run.collector.enough,
            Self::Filtered(_, enough) => *enough,
        }
    }

    /// Reads until the counter has enough.
    pub(crate) fn count(&mut self, mut source: impl Source) -> Result<u64, Error> {
        match self {
            Self::Plain(engine) => engine.prepare_for(&source),
            Self::Filtered(engine, _) => engine.prepare_for(&source),
        }
        loop {
            let mut fed = Ok(());
            let mut has_more = source.next(WINDOW, &mut |bytes| fed = self.feed(Some(bytes)))?;
            if !has_more {
                has_more = match self {
                    Self::Plain(engine) => engine.expects_further_input(),
                    Self::Filtered(engine, _) => engine.expects_further_input(),
                };
                fed = self.feed(None);
            }
            let count = *self.so_far();
            if count >= self.enough() || fed.map(|()| !has_more)? {
                return Ok(count);
            }
        }
    }
}

impl<M: Machine> Reusable for Counting<M> {
    #[cfg(feature = "std")]
    fn clear(&mut self) -> bool {
        *self.so_far() = 0;
        match self {
            Self::Plain(engine) => {
                engine.reset();
                engine.has_read_little()
            }
            Self::Filtered(engine, _) => (M::HAS_SLOTS || M::IS_XPATH3) && engine.clear(),
        }
    }
}

impl<M: Machine> Reusable for Engine<M, Answers> {
    #[cfg(feature = "std")]
    fn clear(&mut self) -> bool {
        let is_small = self.has_read_little();
        if is_small {
            self.abandon();
            self.collector().counts.fill(0);
        }
        is_small
    }
}

/// The collector that takes `capture` of each answer of `machine`.
pub(crate) fn answers<M: Machine>(machine: &M, options: &Options, capture: Capture) -> Answers {
    let mut answers = Answers::new(machine.roles(), capture, options.buffer_budget());
    answers.first_capture = machine.first_capture();
    if M::USES_TREE && machine.omits() {
        answers.expect_policy();
    }
    if M::HAS_SLOTS {
        answers.add_records(machine, machine.landmarks());
    }
    #[cfg(feature = "xpath3")]
    if M::IS_XPATH3 {
        machine.feeds(&mut |feed| answers.add_feed(feed));
    }
    answers
}

impl<M: Machine> Engine<M, Answers> {
    pub(crate) fn capturing(machine: &M, options: &Options, capture: Capture) -> Self {
        Self::of(machine, options, answers(machine, options, capture))
    }

    pub(crate) fn of(machine: &M, options: &Options, answers: Answers) -> Self {
        let buffering = answers.buffering();
        Self::new(machine.clone(), options, answers, buffering)
    }

    pub(crate) fn is_for(&self, capture: Capture, multi: bool) -> bool {
        self.holder.run.collector.captures(capture) && self.options.multi == multi
    }

    /// Drops the document, and the answers that have not been taken.
    pub(crate) fn abandon(&mut self) {
        self.reset();
        self.collector().ready.clear();
        while self.next_row().is_some() {}
    }

    /// The next row that is settled.
    #[inline(always)]
    pub(crate) fn next_row(&mut self) -> Option<Row<'_>> {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            crate::xpath3::room::set_budget(self.options.buffer_budget());
        }
        let run = &mut self.holder.run;
        run.collector.next_row(&run.machine)
    }
}

impl<M: Machine, C: Lender<M>> Engine<M, C> {
    fn new(machine: M, options: &Options, collector: C, buffering: Buffering) -> Self {
        let mut options = options.clone();
        if options.recovers() {
            machine.names(&mut |name, uri| options.assume_prefix_of(name, uri));
        }
        let holder = Holder::new(machine, collector, buffering, &options);
        Self {
            tokenizer: Tokenizer::new(&options),
            holder,
            options,
            fed: 0,
            has_input: false,
            #[cfg(feature = "quick-xml")]
            events: None,
            #[cfg(feature = "quick-xml")]
            has_seen_eof: false,
        }
    }

    pub(crate) fn collector(&mut self) -> &mut C {
        &mut self.holder.run.collector
    }

    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        #[cfg(feature = "quick-xml")]
        {
            self.has_seen_eof = false;
        }
        self.resume()?;
        self.fed = self.fed.saturating_add(bytes.len());
        self.has_input = true;
        if let Some(count) = &self.options.on_progress {
            count.tell(&Progress::Fed(bytes.len()));
        }
        let fed = core::cfg_select! {
            debug_assertions => self.tokenizer.feed_erased(bytes, &mut self.holder),
            _ => self.tokenizer.feed(bytes, &mut self.holder),
        };
        self.pause(fed)
    }

    fn feed_or_finish(&mut self, bytes: Option<&[u8]>) -> Result<(), Error> {
        match bytes {
            Some(bytes) => self.feed(bytes),
            None => self.finish(),
        }
    }

    /// Ends the input, and makes ready for another.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        #[cfg(feature = "quick-xml")]
        if self.events.is_some() {
            return self.event(&quick_xml::events::Event::Eof);
        } else if core::mem::take(&mut self.has_seen_eof) {
            return Ok(());
        }
        self.resume()?;
        if !core::mem::take(&mut self.has_input) && self.options.root.is_some() {
            let closed = self.holder.leave_root();
            self.pause(Ok(()))?;
            let field = self.holder.run.machine.costly_field();
            return closed
                .map_err(|_| Error::over_budget(None, self.options.buffer_budget(), field));
        }
        let finished = core::cfg_select! {
            debug_assertions => self.tokenizer.finish_erased(&mut self.holder),
            _ => self.tokenizer.finish(&mut self.holder),
        };
        let finished = self.pause(finished);
        match self.options.root {
            Some(_) => self.tokenizer.reset(),
            None => self.reset(),
        }
        finished
    }

    /// Whether more may follow the end of the input at hand, under a root round all documents.
    pub(crate) fn expects_further_input(&self) -> bool {
        self.has_input && self.options.root.is_some()
    }

    /// Makes ready to run the machine, unless the collector cannot take its answers.
    #[inline]
    fn resume(&self) -> Result<(), Error> {
        let run = &self.holder.run;
        if (M::USES_TREE || M::DROPS)
            && let Some(refusal) = run.collector.refusal()
        {
            return Err(Error::usage(refusal));
        }
        #[cfg(feature = "xpath3")]
        crate::xpath3::room::set_budget(self.options.buffer_budget());
        Ok(())
    }

    /// Lets the collector catch up, so that all that the input so far decides is ready.
    fn pause(&mut self, read: Result<(), xml::Error>) -> Result<(), Error> {
        let run = &mut self.holder.run;
        run.collector.pause(&run.machine);
        run.expect_no_fault(read.as_ref().err())?;
        #[cfg(feature = "xpath3")]
        if let Some(fault) = crate::xpath3::room::take_refusal() {
            // A filter may have been taken for false.
            run.collector.withdraw();
            return Err(Error::query(fault));
        }
        if M::USES_TREE
            && let Some(message) = self.holder.take_refusal()
        {
            return Err(Error::refusal(message));
        }
        let run = &mut self.holder.run;
        if let Some((line, message)) = run
            .collector
            .store()
            .and_then(|store| store.second_header.clone())
        {
            return Err(Error::record(Some(line), message));
        }
        let (budget, field) = (self.options.buffer_budget(), run.machine.costly_field());
        read.map_err(|error| Error::while_buffering(error, budget, field))
    }

    pub(crate) fn reset(&mut self) {
        self.tokenizer.reset();
        self.holder.run.forget_faults();
        if let Some(store) = self.collector().store() {
            store.second_header = None;
        }
        #[cfg(feature = "quick-xml")]
        {
            (self.events, self.has_seen_eof) = (None, false);
        }
    }

    /// Whether it has been fed little since this was last asked.
    #[cfg(feature = "std")]
    fn has_read_little(&mut self) -> bool {
        core::mem::take(&mut self.fed) <= MOST_BYTES_TO_KEEP
    }

    /// How much input to read before answers are taken.
    pub(crate) fn window(&mut self) -> usize {
        self.collector().window().min(WINDOW)
    }

    /// Keeps a string from being decoded a second time.
    pub(crate) fn prepare_for(&mut self, source: &dyn Source) {
        if source.is_text() {
            self.tokenizer.assume_utf8();
        }
    }

    /// Reads the next piece of `source`, or ends the input. Returns whether there is more.
    pub(crate) fn advance(&mut self, source: &mut dyn Source) -> Result<bool, Error> {
        self.prepare_for(source);
        let (mut fed, window) = (Ok(()), self.window());
        if source.next(window, &mut |bytes| fed = self.feed(bytes))? {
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
        self.resume()?;
        // Events do not say how long they were, so the engine is taken to have read much.
        self.fed = usize::MAX;
        let events = self
            .events
            .get_or_insert_with(|| xml::Events::with_options(&self.options).into());
        let pushed = events.push(event, &mut self.holder);
        let pushed = self.pause(pushed);
        if matches!(event, quick_xml::events::Event::Eof) {
            self.reset();
            self.has_seen_eof = true;
        }
        pushed
    }
}
