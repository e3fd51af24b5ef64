//! The rows of whole files, folders and archives.

use std::io::{self, Read};

use xpathc_engine::inspect::{Failure, Threads};
use xpathc_interpreter::Query;
use xpathc_notes::Tap;
use xpathc_table::{FirstPass, Inference, Job, Rules};
use xpathc_unpack::inputs::{Event, Input, Message};

use crate::background::{Outbox, Stop};
use crate::job::{Call, Setup};
use crate::sink::{Sink, Stopper, with_warnings};
use crate::source::{Awaited, Source};

/// What the records of `query` hold, and whether only a sample has been seen. Faults are left for the second pass.
pub fn infer(
    setup: &Setup,
    (query, rules): (&Query, &Rules),
    (inputs, threads): (&[Input], Threads),
    outbox: &Outbox,
) -> Result<(Inference, bool), Stop> {
    let pass = FirstPass {
        inputs,
        samples: &[],
        options: &with_warnings(setup, &setup.options).0,
        rules,
        walker: &setup.walker,
        threads,
    };
    Ok(pass.read(&mut |event, infer| match event {
        Event::Document(_, document) => infer(query, &mut Awaited(document, outbox.clone())),
        Event::Message(_) => Ok(outbox.expect_awaited()?),
    })?)
}

pub fn read(setup: &Setup, sources: &[Source], call: Call, outbox: &Outbox) -> Result<(), Stop> {
    let mut inputs = Vec::new();
    for source in sources {
        inputs.extend(source.inputs(outbox)?);
    }
    let (rules, threads) = (setup.rules(call, false), Threads::new(call.jobs));
    let infer = |query: &Query| infer(setup, (query, &rules), (&inputs, threads), outbox);
    let queries = setup.with_fields(&rules, infer)?;
    let job = Job::new(&queries, &rules)?;
    let mut reader = Reader {
        setup,
        queries: &queries,
        job: &job,
        sink: Sink::open(setup, (&job, &rules), call, outbox)?,
        outbox,
    };
    let read = inputs.iter().try_for_each(|input| {
        // A reader has no length, and is read ahead all the same.
        let count = input
            .length
            .map_or(call.jobs, |_| threads.count_for(input.length));
        reader.input(input, if call.limit.is_some() { 1 } else { count })
    });
    reader.sink.close(read)
}

struct Reader<'a> {
    setup: &'a Setup,
    queries: &'a [Query],
    job: &'a Job,
    sink: Sink<'a>,
    outbox: &'a Outbox,
}

impl Reader<'_> {
    fn input(&mut self, input: &Input, threads: usize) -> Result<(), Stop> {
        let (mut stopper, job) = (Stopper::default(), self.job);
        if job.has_enough() {
            return Ok(());
        }
        let walked = self.setup.walker.walk(input, threads, &mut |event| {
            match event {
                Event::Document(name, document) => self.document(name, document, threads)?,
                Event::Message(Message::Fault(fault)) => stopper.check(self.sink.fault(fault))?,
                Event::Message(Message::Note(text) | Message::Warning(text)) => {
                    self.sink.warn(text)?
                }
                Event::Message(Message::PassedOver(name)) => {
                    self.sink
                        .warn(format!("{name}: passed over, as it is not XML"))?;
                }
            }
            // The rest of an archive is not to be read either.
            match job.has_enough() {
                true => Err(io::Error::from(io::ErrorKind::QuotaExceeded).into()),
                false => Ok(()),
            }
        });
        stopper.explain(walked.or_else(|error| match error.kind() {
            io::ErrorKind::QuotaExceeded => Ok(()),
            _ => Err(error),
        }))
    }

    fn document(
        &mut self,
        name: &str,
        input: &mut dyn Read,
        threads: usize,
    ) -> Result<(), Failure> {
        let mut first = Vec::new();
        if self.setup.skips_empty {
            let read = input.take(1).read_to_end(&mut first);
            if read.map_err(|error| Failure::Input(error.into()))? == 0 {
                return Ok(());
            }
        }
        let mut input = Tap::new(Awaited(first.chain(input), self.outbox.clone()), None);
        let (options, warnings) = with_warnings(self.setup, &self.setup.options);
        let read = self.job.read(
            self.queries,
            (name, &mut input),
            (&options, Threads::new(threads)),
            &mut |table, rows| self.sink.rows(name, table, rows),
        );
        for warning in warnings.try_iter() {
            self.sink.warn(format!("{name}: {warning}"))?;
        }
        read.map(|()| self.sink.examine(self.queries, name, &input.into_head()))
    }
}
