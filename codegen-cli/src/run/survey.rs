//! Reads the inputs a first time, in order to infer the fields of their records.

use xpathc_compiler::Unit;
use xpathc_engine::Options;
use xpathc_engine::inspect::{Limit, Threads};
use xpathc_interpreter::Query;
use xpathc_table::{FirstPass, Inference, Inferring, Rules, SAMPLED_RECORDS};
use xpathc_unpack::inputs;

use super::doc_ns::{self, Queries};
use super::joined::{self, Current};
use crate::exit::{Message, Status, Stop};
use crate::flags::QueryFlags;
use crate::input::{self, Event, Input, Progress, Walker};
use crate::schemas::Checker;

/// The inputs, and how they are going to be read.
pub struct Survey<'a> {
    pub inputs: &'a [Input],
    pub flags: &'a QueryFlags,
    /// Under `--doc-ns`, what checks the query for each document's namespaces.
    pub by_document: Option<&'a Checker>,
    pub options: &'a Options,
    pub rules: &'a Rules,
    pub walker: &'a Walker,
    pub threads: Threads,
}

impl Survey<'_> {
    /// What the records of `rows` hold, and whether there may be others than those that were seen. `tell` hears
    /// what there is to say of the inputs. The records before a fault count all the same.
    pub fn read(
        &self,
        rows: &Unit,
        tell: &mut dyn FnMut(Message),
    ) -> Result<(Inference, bool), Stop> {
        let rows = &self.flags.with_drops(rows.clone());
        let by_document = self
            .by_document
            .map(|checker| Queries::new(vec![rows.clone()], self.flags, checker));
        let unit = by_document
            .as_ref()
            .and_then(|queries| queries.provisional().pop());
        let builder = self.flags.builder(unit.unwrap_or_else(|| rows.clone()));
        let usual = [builder.build().map_err(Stop::usage)?];
        Inference::expect_elements(&usual[0]).map_err(Stop::usage)?;
        if self.options.root.is_some() {
            return self.read_joined((&usual, by_document.as_ref()));
        }
        let has_stream = self.inputs.iter().any(Input::is_stream);
        let samples = match self.flags.samples() {
            paths @ [_, ..] if has_stream => input::all_at(paths)?,
            _ => Vec::new(),
        };
        let progress = Progress::new(self.inputs, true);
        let pass = FirstPass {
            inputs: self.inputs,
            samples: &samples,
            options: self.options,
            rules: self.rules,
            walker: &progress.watch(self.walker),
            threads: self.threads,
        };
        let read = pass.read(&mut |event, infer| {
            let message = match event {
                Event::Message(message) => Some(message.into()),
                Event::Document(name, document) => doc_ns::with_queries(
                    (&usual, by_document.as_ref()),
                    (name, document),
                    self.options,
                    |queries, document| infer(&queries[0], document),
                )?,
            };
            if let Some(message) = message {
                progress.suspend(|| tell(message));
            }
            Ok(())
        });
        progress.finish();
        read.map_err(|too_many| Stop::new(Status::BadDocument, too_many))
    }

    /// The same under `--root`. Any fault is left for the second pass to report.
    fn read_joined(
        &self,
        queries: (&[Query], Option<&Queries<'_>>),
    ) -> Result<(Inference, bool), Stop> {
        let has_stream = self.inputs.iter().any(Input::is_stream);
        let most = self
            .rules
            .limit
            .into_iter()
            .chain(has_stream.then_some(SAMPLED_RECORDS));
        let (limit, mut inference) = (most.min().map(Limit::new), Inference::default());
        let walk = |visit: inputs::Visit<'_>| {
            for input in self.inputs {
                _ = input.reading_ahead(self.options.buffer_budget(), || {
                    self.walker.walk(input, 1, visit)
                });
            }
        };
        let (read, _) = joined::read(walk, &Current::default(), |input| {
            doc_ns::with_queries(queries, ("", input), self.options, |queries, input| {
                let reading = (self.options, self.threads);
                inference.read((&queries[0], self.rules), input, reading, limit.as_ref())
            })
        })?;
        Ok((
            inference,
            read.is_err() || limit.is_some_and(|limit| limit.left() == 0),
        ))
    }

    /// The mapping of `rows`, for a run that is going to read the inputs again and report on them.
    pub fn mapping(&self, rows: &Unit) -> Result<Unit, Stop> {
        let (inference, is_sample) = self.read(rows, &mut |_| {})?;
        let purpose = Inferring {
            taken_names: &Vec::from_iter(self.rules.origins.iter().map(|origin| origin.name())),
            is_sample,
            has_unknown_default: self.by_document.is_some()
                && rows.settings.default_namespace.is_none(),
            has_solid_lists: false,
        };
        inference
            .mapping(rows, &purpose)
            .map_err(|too_many| Stop::new(Status::BadDocument, too_many))
    }
}
