//! The fast path: it runs ahead over the common tokens, and stops at anything that it cannot
//! prove sound. It never reports a fault of the document; the exact parser does.
//!
//! [`index`] lists the *marks* of the next few kilobytes: the places where markup starts. [`walk`]
//! goes from mark to mark and reports to the sink, and is the only code that is compiled once per
//! sink. Elements that the sink has no interest in go to [`skip`], which only checks them, or to
//! [`gather`], which keeps their text as well, or to [`verbatim`], which finds how much can be copied
//! as XML. On trusted input, [`skim`] does not even check.
//! At any start tag, a sink may take over with its lazy DFA.

mod classes;
mod elements;
mod gather;
mod index;
mod lines;
pub(crate) mod references;
mod shapes;
mod skim;
mod skip;
mod tag;
#[cfg(test)]
mod tests;
mod text;
mod verbatim;
mod walk;

pub(super) use classes::{Bytes, PlainEnd, lanes};
pub(super) use index::is_legal;
pub(super) use lines::{Advance, Lines};
pub(super) use shapes::Shapes;
pub(super) use tag::lex;

use super::heap::Heap;
use super::parser::{Feeder, Inside, Parser, Phase};
use super::{Error, FastPath, Sink, Want, dfa};
use index::Index;
use skim::Skim;

/// Input shorter than this is not worth an index.
const LEAST_INPUT: usize = 16;
/// The walk does not check the length of tokens up to this.
const SHORT_TOKEN: usize = 64;

/// A root element is offered to the lazy DFA only if it may well end within the slice.
const LONGEST_MESSAGE: usize = 16 << 10;

/// One slice of input, being read by the walk and the exact parser in turns.
struct Run<'a> {
    input: &'a [u8],
    at: usize,
    /// The exact parser has to read up to here.
    obstacle_end: usize,
    index: Index,
}

/// Reads as much of `input` as is complete, and returns how much that is.
pub(super) fn read(
    parser: &mut Parser<Heap>,
    input: &[u8],
    sink: &mut impl Sink,
) -> Result<usize, Error> {
    let options = &parser.profile.options;
    if input.len() < LEAST_INPUT
        || options.max_tag_bytes < SHORT_TOKEN
        || !options.allows(FastPath::Walk)
    {
        return Feeder::read_all(parser, input, sink);
    }
    let mut run = Run {
        input,
        at: 0,
        obstacle_end: 0,
        index: Index::new(),
    };
    while run.prepare(parser, sink)? {
        if let Err(fault) = run.walk(parser, sink) {
            return Err(parser.fail(input, fault));
        }
    }
    Ok(run.at)
}

impl Run<'_> {
    /// Does all that has to be done before the walk can go on. False at the end of the input.
    #[inline(never)]
    fn prepare(&mut self, parser: &mut Parser<Heap>, sink: &mut dyn Sink) -> Result<bool, Error> {
        loop {
            let obstacle_end = self.obstacle_end;
            let is_clear = |parser: &Parser<Heap>, at| {
                at >= obstacle_end
                    && parser.state.phase == Phase::Content
                    && parser.state.inside == Inside::Nothing
            };
            if !is_clear(parser, self.at) {
                let is_at_root = |parser: &Parser<Heap>, at| {
                    parser.state.phase == Phase::Prolog && self.input.get(at) == Some(&b'<')
                };
                let is_enough =
                    |parser: &Parser<Heap>, at| is_clear(parser, at) || is_at_root(parser, at);
                let progress = parser.read(self.input, self.at, sink, is_enough)?;
                self.at = progress.at;
                if progress.is_stalled {
                    return Ok(false);
                } else if parser.state.phase == Phase::Prolog {
                    self.offer_root(parser, sink)?;
                    continue;
                }
            }
            if self.at < self.index.end {
                return Ok(true);
            } else if self.at == self.input.len() {
                return Ok(false);
            } else if parser.profile.options.trusted
                && (parser.state.hidden > 0 || parser.state.want == Want::NOTHING)
            {
                self.skim(parser);
            } else if let Err(end) = self.index.fill(parser.profile.engine, self.input, self.at) {
                self.obstacle_end = end;
            } else {
                if sink.wants_lines() {
                    parser.locate(self.input, self.at);
                    let Heap { lines, engine, .. } = &mut parser.profile;
                    lines.fill(
                        *engine,
                        &self.input[self.at..self.index.end],
                        parser.state.position,
                        self.index.has_carriage_returns,
                    );
                }
                return Ok(true);
            }
        }
    }

    fn offer_root(&mut self, parser: &mut Parser<Heap>, sink: &mut dyn Sink) -> Result<(), Error> {
        let options = &parser.profile.options;
        // An external DTD is read only as the root opens.
        if (options.multi || self.input.len() <= LONGEST_MESSAGE)
            && options.dtd.is_empty()
            && dfa::is_due(parser, self.input, self.at, sink)
        {
            let offered = dfa::offer(parser, self.input, self.at, sink);
            self.at = offered.map_err(|fault| parser.fail(self.input, fault))?;
        }
        Ok(())
    }

    /// Moves to the next thing that may end the innermost element, and leaves that to the parser.
    fn skim(&mut self, parser: &mut Parser<Heap>) {
        parser.profile.skimming.get_or_insert(0);
        let name = parser
            .scope
            .innermost()
            .expect("content lies in an element");
        let stop = parser.profile.engine.run(Skim {
            input: self.input,
            at: self.at,
            name,
        });
        self.index.skipped(stop - self.at);
        (self.at, self.obstacle_end) = (stop, stop + 1);
    }
}
