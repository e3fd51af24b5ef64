//! The first pass over some inputs: all of each file, and a sample of each stream.

use std::io::{self, Read};

use xpathc_engine::Options;
use xpathc_engine::inspect::{Failure, Limit, Threads};
use xpathc_interpreter::Query;
use xpathc_unpack::inputs::{Event, Input, Message, Walker};

use super::{Inference, SAMPLED_RECORDS};
use crate::Rules;

/// Adds the records that a query selects in a document.
pub type Infer<'a> = &'a mut dyn FnMut(&Query, &mut dyn Read) -> Result<(), Failure>;

/// Some inputs, and how they are going to be read.
pub struct FirstPass<'a> {
    /// The files and streams. A stream is read from its start again afterwards.
    pub inputs: &'a [Input],
    /// If there are any, they stand for the streams.
    pub samples: &'a [Input],
    /// How documents are read.
    pub options: &'a Options,
    /// How values are read.
    pub rules: &'a Rules,
    /// How inputs are opened.
    pub walker: &'a Walker,
    /// The threads for each file.
    pub threads: Threads,
}

impl FirstPass<'_> {
    /// What the records hold, and whether there may be others than those that were seen. `visit` hears of all
    /// that is found, and has to give each document to its second argument. The records before a fault count.
    ///
    /// # Errors
    ///
    /// If there are too many columns, or `visit` fails. The message names the input.
    pub fn read(
        &self,
        visit: &mut dyn FnMut(Event<'_>, Infer<'_>) -> Result<(), Failure>,
    ) -> io::Result<(Inference, bool)> {
        let (mut inference, mut is_sample) = (Inference::default(), !self.samples.is_empty());
        let wanted = self.rules.limit.map(Limit::new);
        let is_read = |input: &&Input| self.samples.is_empty() || !input.is_stream();
        for input in self
            .samples
            .iter()
            .chain(self.inputs.iter().filter(is_read))
        {
            let left = wanted.as_ref().map_or(u64::MAX, Limit::left);
            let sampled = Limit::new(left.min(SAMPLED_RECORDS));
            let limit = match input.is_stream() {
                true => Some(&sampled),
                false => wanted.as_ref().filter(|_| self.samples.is_empty()),
            };
            let has_enough = || limit.is_some_and(|limit| limit.left() == 0);
            let count = match input.length {
                // No thread may go on reading a stream once that is no longer kept.
                _ if input.is_stream() => 1,
                None => self.threads.count,
                length => self.threads.count_for(length),
            };
            let threads = Threads {
                count,
                ..self.threads
            };
            let infer: Infer<'_> = &mut |query, document| {
                inference.read(
                    (query, self.rules),
                    document,
                    (self.options, threads),
                    limit,
                )
            };
            let walk = || {
                self.walker.walk(input, count, &mut |event| {
                    match event {
                        Event::Document(..) if has_enough() => return Ok(()),
                        // A stream may have failed only because no more of it can be kept.
                        Event::Message(Message::Fault(_)) => is_sample |= input.is_stream(),
                        _ => {}
                    }
                    visit(event, infer)
                })
            };
            let walked = input.reading_ahead(self.options.buffer_budget(), walk);
            walked.map_err(|error| io::Error::other(format!("{}: {error}", input.name)))?;
            is_sample |= has_enough();
        }
        Ok((inference, is_sample))
    }
}
