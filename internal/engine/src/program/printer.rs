//! Runs a machine over one input and prints what it gives.

use std::io::{self, Read, Write};
use std::{string::ToString, vec, vec::Vec};

use super::format::{Format, Framing, Line, write_routes};
use crate::answers::{Answer, Answers, Capture, Counter, Item};
use crate::api::engine::{Counting, Engine, answers};
use crate::batch::{Emit, Failure, Job, LARGE, Limit, Reading};
use crate::machine::{Machine, Role};
#[cfg(feature = "threads")]
use crate::split::{self, Threads};
use crate::value::Value;
use crate::{Error, Input, Options};

/// What some inputs came to.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Whether anything was selected, matched, or other than `false`.
    pub found: bool,
    /// Whether some scalar was other than zero, empty or `false`.
    pub has_content: bool,
    /// The answers of each goal, if they are only counted.
    counts: Vec<u64>,
}

impl Tally {
    /// Adds the tally of another input.
    pub fn add(&mut self, other: &Self) {
        self.found |= other.found;
        self.has_content |= other.has_content;
        let goals = other.counts.len().max(self.counts.len());
        self.counts.resize(goals, 0);
        for (sum, count) in self.counts.iter_mut().zip(&other.counts) {
            *sum += count;
        }
    }
}

/// A machine, and how to read and print for it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Printer<M> {
    pub machine: M,
    pub options: Options,
    pub format: Format,
}

impl<M: Machine> Printer<M> {
    /// Reads one input. Each answer is flushed before the next read, which may block.
    pub fn print_answers(
        &self,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure> {
        self.print_framed(&Framing::default(), input, out)
    }

    /// The same, with `framing` around each answer.
    pub fn print_framed(
        &self,
        framing: &Framing,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure> {
        let capture = self.format.output().capture;
        if let (Capture::Count, [Role::Answers(_), ..], [], None, None) = (
            capture,
            self.machine.roles(),
            self.machine.scalars(),
            self.machine.name(0),
            self.options
                .on_bad_document
                .as_ref()
                .filter(|_| self.options.multi),
        ) {
            return self.count(input, framing.limit.as_deref());
        }
        let job = Printing(self, framing);
        job.print(out, |emit| {
            Reading::new(&job, &self.options).read(&mut input.into_source(), emit)
        })
    }

    /// The same on several threads, which read ahead.
    #[cfg(feature = "threads")]
    pub fn print_on(
        &self,
        threads: Threads,
        framing: &Framing,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure>
    where
        M: Sync,
    {
        if threads.count < 2 || self.format == Format::Exists {
            return self.print_framed(framing, input, out);
        }
        let job = Printing(self, framing);
        job.print(out, |emit| {
            split::read(&job, &self.options, &mut input.into_source(), threads, emit)
        })
    }

    fn count(&self, input: &mut dyn Read, limit: Option<&Limit>) -> Result<Tally, Failure> {
        let enough = limit.map_or(u64::MAX, Limit::left);
        let counter = match self.format {
            Format::Exists => Counter::ANY,
            _ => Counter { count: 0, enough },
        };
        let count = Counting::new(&self.machine, &self.options, counter)
            .count(input.into_source())
            .map_err(Failure::Input)?
            .min(enough);
        limit.inspect(|limit| limit.spend(count));
        Ok(Tally {
            found: count > 0,
            has_content: count > 0,
            counts: vec![count],
        })
    }

    /// Prints the counts of all inputs, if they are what was asked for.
    pub fn conclude(&self, tally: &Tally, out: &mut impl Write) -> io::Result<()> {
        self.conclude_framed(&Framing::default(), tally, out)
    }

    /// The same, with `framing` around each count.
    pub fn conclude_framed(
        &self,
        framing: &Framing,
        tally: &Tally,
        out: &mut impl Write,
    ) -> io::Result<()> {
        for (role, count) in self.machine.roles().iter().zip(&tally.counts) {
            let (query, text) = match (*role, self.format) {
                (Role::Answers(query), Format::Count) => (query, count.to_string()),
                (Role::Answers(query), Format::Exists) => (query, (*count > 0).to_string()),
                _ => continue,
            };
            self.write(framing, (query, 0), text.as_bytes(), [true; 2], out)?;
        }
        out.flush()
    }

    fn item(
        &self,
        framing: &Framing,
        item: Item,
        tally: &mut Tally,
        is_mid_line: &mut Option<bool>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (is_last, mut found, mut has_content) = (!matches!(item, Item::Piece(..)), true, true);
        let starts =
            !matches!(&item, Item::Node(answer) | Item::Piece(answer) if answer.is_continued);
        let (origin, text) = match item {
            Item::Node(answer) | Item::Piece(answer) => ((answer.query, answer.line), answer.text),
            Item::Value(query, value) => {
                (found, has_content) = (value != Value::Boolean(false), value.clone().into());
                ((query, 0), value.into_bytes())
            }
            Item::Routes(routes) => {
                tally.found |= !routes.is_empty();
                tally.has_content |= !routes.is_empty();
                let names = routes.iter().filter_map(|&route| self.machine.name(route));
                return write_routes(self.format, framing, &Vec::from_iter(names), out);
            }
        };
        tally.found |= found;
        tally.has_content |= has_content;
        *is_mid_line = Some(!is_last);
        self.write(framing, origin, &text, [starts, is_last], out)
    }

    fn write(
        &self,
        framing: &Framing,
        (query, number): (usize, u64),
        text: &[u8],
        [starts, ends]: [bool; 2],
        out: &mut impl Write,
    ) -> io::Result<()> {
        let line = Line {
            framing,
            query: self.machine.name(query),
            number,
            text,
            starts,
            ends,
        };
        (self.format.output().write)(&line, out)
    }
}

/// Answers that are ready to be written.
#[derive(Default)]
struct Lines {
    text: Vec<u8>,
    /// An answer after those, which is too long to copy.
    long: Option<Item>,
    tally: Tally,
    /// Whether the last of them is unfinished, if there has been one.
    is_mid_line: Option<bool>,
}

struct Printing<'a, M>(&'a Printer<M>, &'a Framing);

impl<M: Machine> Printing<'_, M> {
    /// Writes the batches that `read` gives.
    fn print(
        &self,
        out: &mut impl Write,
        read: impl FnOnce(Emit<'_, Lines>) -> Result<Vec<u64>, Failure>,
    ) -> Result<Tally, Failure> {
        let (Self(printer, framing), mut tally, mut is_mid_line) = (self, Tally::default(), false);
        let read = read(&mut |lines| {
            out.write_all(&lines.text)?;
            lines.text.clear();
            if let Some(item) = lines.long.take() {
                printer.item(framing, item, &mut tally, &mut lines.is_mid_line, out)?;
            }
            tally.add(&lines.tally);
            is_mid_line = lines.is_mid_line.take().unwrap_or(is_mid_line);
            out.flush()
        });
        if is_mid_line && matches!(read, Err(Failure::Input(_))) {
            out.write_all(&[framing.end()])?;
        }
        tally.counts = read?;
        tally.found |= tally.counts.iter().any(|&count| count > 0);
        Ok(tally)
    }
}

impl<M: Machine> Job for Printing<'_, M> {
    type Machine = M;
    type Batch = Lines;
    const SPILLS: bool = true;

    fn machine(&self) -> &M {
        &self.0.machine
    }

    fn capture(&self) -> Capture {
        self.0.format.output().capture
    }

    fn batch(&self) -> Lines {
        Lines::default()
    }

    fn collector(&self, options: &Options) -> Answers {
        let mut collector = answers(self.machine(), options, self.capture());
        collector.splits_answers = true;
        collector.lines = self.1.numbers_lines.then(Vec::new);
        collector
    }

    fn has_enough(&self) -> bool {
        self.1.limit.as_ref().is_some_and(|limit| limit.left() == 0)
    }

    fn take(
        &self,
        engine: &mut Engine<M, Answers>,
        lines: &mut Lines,
    ) -> Result<Option<usize>, Error> {
        let Some(item) = engine.collector().ready.pop() else {
            return Ok(None);
        };
        if let Some(limit) = &self.1.limit {
            limit.spend((!matches!(item, Item::Piece(_))).into());
        }
        if matches!(&item, Item::Node(Answer { text, .. }) | Item::Piece(Answer { text, .. }) if text.len() > LARGE)
        {
            lines.long = Some(item);
            return Ok(Some(usize::MAX));
        }
        let Lines {
            text,
            tally,
            is_mid_line,
            ..
        } = lines;
        let before = text.len();
        self.0.item(self.1, item, tally, is_mid_line, text)?;
        Ok(Some(text.len() - before))
    }
}
